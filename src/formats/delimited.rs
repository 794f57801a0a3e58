//! Tables of coordinates in text, as spreadsheets and instruments save them.

use std::path::{Path, PathBuf};

use crate::error::{Blame, Error, Result};
use crate::text::{self, number};

/// What the columns of coordinates may be called.
pub const EASTINGS: [&str; 9] = ["x", "easting", "east", "e", "longitude", "lon", "lng", "long", "rechtswert"];
pub const NORTHINGS: [&str; 7] = ["y", "northing", "north", "n", "latitude", "lat", "hochwert"];

/// The delimiter is found from so many lines.
const SAMPLED_LINES: usize = 5000;

/// A row with the number of its line.
pub type Row = (u64, Vec<String>);

pub struct Delimited {
    path: PathBuf,
    /// In lower case, with only letters and digits. Empty if the file has none.
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    /// The lines that begin with #, without it.
    pub comments: Vec<String>,
}

impl Delimited {
    /// Finds the delimiter, and passes over titles above the header.
    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read_prose(path)?.replace("\r\n", "\n").replace('\r', "\n");
        let comments = text.lines().filter_map(|line| line.strip_prefix('#')).map(str::to_owned).collect();
        let numbers = |cells: &[String]| cells.iter().filter(|cell| number(cell).is_some()).count();
        let head = String::from_iter(text.split_inclusive('\n').take(SAMPLED_LINES));
        let numeric = |&it: &u8| split(&head, it).iter().flatten().filter(|row| numbers(&row.1) > 1).count();
        // A comma may be a decimal one, so it is the delimiter only if no other will do as well.
        let delimiter = [b',', b' ', b'|', b'\t', b';'].into_iter().max_by_key(numeric).unwrap_or(b',');
        let mut rows = split(&text, delimiter).blame(path)?;
        let first = rows.iter().position(|row| numbers(&row.1) > 1);
        let first = first.ok_or_else(|| Error::at(path, "no row holds two coordinates"))?;
        // Rows of the same shape that hold one number are faulty, and must not pass for titles.
        let is_faulty = |row: &&Row| numbers(&row.1) == 1 && row.1.len() == rows[first].1.len();
        let first = first - rows[..first].iter().rev().take_while(is_faulty).count();

        let plain = |cell: &String| {
            let name = cell.split(['(', '[']).next().unwrap_or_default();
            name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
        };
        let above = rows[..first].iter().filter(|row| row.1.iter().filter(|cell| !cell.is_empty()).count() > 1);
        // The last row above the numbers, unless that gives the units of the one before.
        let names_x = |names: &Vec<String>| names.iter().any(|name| EASTINGS.contains(&name.as_str()));
        let header = above.map(|row| row.1.iter().map(plain).collect()).max_by_key(names_x).unwrap_or_default();
        Ok(Self { path: path.into(), header, rows: rows.split_off(first), comments })
    }

    /// The column with the first of these names that any has.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.header.iter().position(|it| it == name))
    }

    pub fn number(&self, (line, cells): &Row, column: usize) -> Result<f64> {
        let cell = cells.get(column).map_or("", String::as_str);
        let why =
            if cell.is_empty() { "a coordinate is missing".into() } else { format!("“{cell}” is not a number") };
        number(cell).ok_or_else(|| Error::at(&self.path, format!("line {line}: {why}")))
    }
}

fn split(text: &str, delimiter: u8) -> Result<Vec<Row>, csv::Error> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All).comment(Some(b'#'));
    let mut rows = Vec::new();
    for record in reader.from_reader(text.as_bytes()).records() {
        let record = record?;
        // The reader's position lies before the blank lines and comments that it has passed over.
        let line = record.position().map_or(0, |at| {
            let passed = text[at.byte() as usize..].lines().take_while(|line| line.is_empty() || line.starts_with('#'));
            at.line() + passed.count() as u64
        });
        let cells: Vec<String> =
            record.iter().filter(|cell| delimiter != b' ' || !["", ","].contains(cell)).map(str::to_owned).collect();
        rows.extend(cells.iter().any(|cell| !cell.is_empty()).then_some((line, cells)));
    }
    Ok(rows)
}
