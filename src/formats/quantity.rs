//! Lengths, angles and coordinates as people type them.

use crate::geometry::MapPoint;
use crate::text::number;

/// In metres, and in degrees.
const LENGTHS: [(&[&str], f64); 8] = [
    (&["m"], 1.0),
    (&["cm"], 0.01),
    (&["mm"], 0.001),
    (&["km"], 1000.0),
    (&["ft", "feet", "foot", "'", "′"], 0.3048),
    (&["usft", "ftus"], 1200.0 / 3937.0),
    (&["in", "inch", "\"", "″"], 0.0254),
    (&["yd"], 0.9144),
];
const ANGLES: [(&[&str], f64); 4] =
    [(&["°", "d", "deg"], 1.0), (&["gon", "g", "grad"], 0.9), (&["'", "′"], 1.0 / 60.0), (&["\"", "″"], 1.0 / 3600.0)];

/// The sum of numbers with units, as in 40 ft 6 in. A number alone is in the unit that counts one.
fn sum(text: &str, units: &[(&[&str], f64)]) -> Option<f64> {
    let (text, is_numeral) = (text.trim().to_lowercase(), |it: char| it.is_ascii_digit() || it == '.' || it == ',');
    let (mut rest, mut total) = (text.as_str(), None);
    while !rest.is_empty() {
        let (digits, after) = rest.split_at(rest.find(|it| !is_numeral(it)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(is_numeral).unwrap_or(after.len()));
        let is_alone = unit.is_empty() && total.is_none();
        let size = if is_alone { 1.0 } else { units.iter().find(|it| it.0.contains(&unit.trim()))?.1 };
        (rest, total) = (after, Some(total.unwrap_or(0.0) + number(digits)? * size));
    }
    total
}

/// In metres.
pub fn length(text: &str) -> Result<f64, String> {
    match sum(text, &LENGTHS) {
        _ if text.trim_start().starts_with(['-', '−']) => Err("A length cannot be negative.".into()),
        length => length.ok_or_else(|| format!("“{}” is not a length, such as 12.4, 12,4 or 40 ft.", text.trim())),
    }
}

/// In radians.
pub fn angle(text: &str) -> Result<f64, String> {
    let degrees = sum(text, &ANGLES).filter(|&it| it > 0.0 && it < 180.0);
    degrees
        .map(f64::to_radians)
        .ok_or_else(|| format!("“{}” is not an angle between 0 and 180°, such as 87.5 or 97 gon.", text.trim()))
}

/// Two numbers. A comma alone parts them only if nothing else does.
pub fn place(text: &str) -> Result<MapPoint, String> {
    let spaced =
        Vec::from_iter(text.split([' ', ';', '\t']).map(|it| it.trim_end_matches(',')).filter(|it| !it.is_empty()));
    let parts = if spaced.len() == 1 { spaced[0].split(',').collect() } else { spaced };
    match parts.into_iter().map(number).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[x, y]) => Ok(MapPoint { x, y }),
        _ => Err(format!("“{}” is not an x and a y, such as 512400.25 5403200.5.", text.trim())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_as_they_are_typed() {
        let lengths =
            [("12.4", 12.4), (" 12,4 m", 12.4), ("40 FT", 12.192), ("40'6\"", 12.3444), ("1240cm", 12.4), (",5", 0.5)];
        lengths
            .into_iter()
            .for_each(|(text, metres)| assert!((length(text).unwrap() - metres).abs() < 1e-12, "{text}"));
        assert!(
            ["", "-3", "3 4", "40 ft 6", "1.2.3", "3 furlongs", "90°", "m"].into_iter().all(|it| length(it).is_err())
        );
        assert_eq!(["100 gon", "89°30' 1800\"", "90"].map(|it| angle(it).unwrap().to_degrees().round()), [90.0; 3]);
        assert!(
            ["1.5 -2", "1,5; -2", "1.5, -2", "1.5,-2"]
                .into_iter()
                .all(|it| place(it) == Ok(MapPoint { x: 1.5, y: -2.0 }))
        );
        assert!(place("1,5,2,5").is_err() && angle("180").is_err());
    }
}
