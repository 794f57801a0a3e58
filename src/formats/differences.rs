//! A comparison as a table to read, as JSON, and as a row for each building in a CSV or a GIS layer.

use std::path::Path;

use serde::Serialize;

use super::layers::{Content, Table, fields, measure};
use super::{ExportOptions, Format, Staged, extension, gis, html};
use crate::compare::{CANDIDATE, Comparison, Means, Outcome, REFERENCE, Ratios, Summary, Tally};
use crate::drawing::{FieldKind, Value};
use crate::error::{Blame, Error, Result};
use crate::raster::Frame;
use crate::words::count;

/// A comparison, with what it takes to tell of it.
pub struct Compared {
    pub comparison: Comparison,
    /// Of the reference and the candidate.
    pub names: [String; 2],
    /// What its coordinates are in.
    pub frame: Frame,
    pub warnings: Vec<String>,
}

/// A heading, and lines of a name and a value.
pub type Section = (String, Vec<(&'static str, String)>);

/// Says why a comparison cannot be written under a name, if it cannot.
pub fn check(path: &Path) -> Result<()> {
    match (extension(path).as_str(), Format::of(path)) {
        ("csv" | "json" | "html" | "htm", _) | (_, Ok(Format::Gis(_))) => Ok(()),
        _ => Err(Error::at(
            path,
            "the extension picks the format; use .geojson, .shp, .gpkg, .fgb, .csv, .json or .html",
        )),
    }
}

impl Compared {
    pub fn unit(&self) -> &'static str {
        if self.frame.crs.is_some() { "m" } else { "units" }
    }

    /// Whether there is nothing but lines on one side.
    pub fn is_of_lines(&self) -> bool {
        self.comparison.sides.iter().any(|side| side.buildings.is_empty() && !side.lines.is_empty())
    }

    /// The figures, as they are shown everywhere.
    pub fn sections(&self) -> Vec<Section> {
        let (summary, unit) = (&self.comparison.summary, self.unit());
        let share = |value: Option<f64>| value.map_or("–".into(), |it| format!("{:.1} %", 100.0 * it));
        let plain = |value: Option<f64>| value.map_or("–".into(), |it| format!("{it:.3}"));
        let length = |value: Option<f64>| value.map_or("–".into(), |it| format!("{it:.3} {unit}"));
        let ratios = |it: Ratios| {
            vec![
                ("completeness", share(it.completeness)),
                ("correctness", share(it.correctness)),
                ("quality", share(it.quality)),
            ]
        };
        let (matches, outcomes, mut sections) = (&summary.matches, &summary.outcomes, Vec::new());
        let means = |it: &Means| {
            vec![
                ("mean IoU", plain(it.mean_iou)),
                ("mean PoLiS", length(it.mean_polis)),
                ("mean Hausdorff", length(it.mean_hausdorff)),
                ("corner RMSE", length(it.corner_rmse)),
            ]
        };
        if !self.is_of_lines() {
            let counts = [
                ("matched", outcomes.matched),
                ("changed", outcomes.changed),
                ("missing", outcomes.missing),
                ("extra", outcomes.extra),
                ("splits", outcomes.splits),
                ("merges", outcomes.merges),
            ];
            let rates = vec![
                ("precision", share(matches.precision)),
                ("recall", share(matches.recall)),
                ("F1", plain(matches.f1)),
            ];
            sections.extend([
                ("Buildings".into(), counts.map(|(name, count)| (name, count.to_string())).into()),
                ("By area".into(), ratios(summary.area.ratios)),
                (format!("By object, {:.0} % covered", 100.0 * summary.objects.cover), ratios(summary.objects.ratios)),
                (format!("Matches, IoU above {}", matches.iou), [rates, means(&matches.means)].concat()),
            ]);
        }
        if let Some(shift) = &summary.shift {
            let lines = [("east", shift.x), ("north", shift.y), ("standard error", shift.standard_error)];
            let heading = if shift.significant { "Shift of the candidate" } else { "Shift, not significant" };
            sections.push((
                heading.into(),
                lines.map(|(name, value)| (name, length(Some((value * 1e3).round() / 1e3 + 0.0)))).into(),
            ));
            sections.extend(shift.without.iter().map(|it| ("Matches without the shift".into(), means(it))));
        }
        sections.extend(
            summary.lines.iter().map(|it| (format!("By length, within {} {unit}", it.buffer), ratios(it.ratios))),
        );
        sections
    }

    /// What became of the features of a side.
    pub fn tally(&self, side: usize) -> String {
        let Tally { features, repaired, null, too_small, outside, .. } = self.comparison.sides[side].tally;
        let remarks = [
            (repaired, "repaired"),
            (null, "without an area or a line"),
            (too_small, "too small"),
            (outside, "outside the area"),
        ];
        let remarks = remarks.into_iter().filter(|it| it.0 > 0).map(|(count, what)| format!(", {count} {what}"));
        count(features, "feature") + &String::from_iter(remarks)
    }

    pub fn text(&self) -> String {
        let sides = [("Reference", REFERENCE), ("Candidate", CANDIDATE)]
            .map(|(role, side)| format!("{role}  {}: {}", self.names[side], self.tally(side)));
        let sections = self.sections().into_iter().map(|(heading, lines)| {
            format!(
                "\n{heading}{}",
                String::from_iter(lines.iter().map(|(name, value)| format!("\n  {name:<16}{value:>12}")))
            )
        });
        Vec::from_iter(sides.into_iter().chain(sections)).join("\n")
    }

    pub fn json(&self) -> Result<String> {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            unit: Option<&'a str>,
            warnings: &'a [String],
        }
        let unit = self.frame.crs.is_some().then_some("m");
        serde_json::to_string_pretty(&Whole { summary: &self.comparison.summary, unit, warnings: &self.warnings })
            .map_err(Error::new)
    }

    /// Writes it beside `path`, in the format of its extension.
    pub fn stage(&self, path: &Path, options: &ExportOptions, warnings: &mut Vec<String>) -> Result<Staged> {
        check(path)?;
        let text = match (Format::of(path), extension(path).as_str()) {
            (Ok(Format::Gis(format)), _) => {
                return gis::write(vec![self.table()], &self.frame, &[], path, format, options, warnings);
            }
            (_, "csv") => csv(self.table()).blame(path)?,
            (_, "json") => (self.json()? + "\n").into_bytes(),
            _ => html::write(self).into_bytes(),
        };
        Staged::with(path, options.force, &text)
    }

    fn table(&self) -> Table<'_> {
        use FieldKind::{Integer, Real, Text};
        let Comparison { sides, findings, pairs, pieces, .. } = &self.comparison;
        let (text, whole) = (|it: &str| Some(Value::Text(it.into())), |it: usize| Some(Value::Integer(it as i64)));
        if self.is_of_lines() {
            let rows = pieces.iter().map(move |it| {
                (
                    Content::Path(it.points.clone()),
                    vec![text(it.outcome.name()), whole(it.number), Some(measure(it.length))],
                )
            });
            return Table::new(
                "differences",
                fields(&[("outcome", Text), ("feature", Integer), ("length", Real)]),
                rows,
            );
        }
        let rows = self.comparison.buildings().map(move |(side, at)| {
            let (item, finding) = (&sides[side].buildings[at], findings[side][at]);
            let partner = finding.nearest.filter(|_| finding.outcome <= Outcome::Changed);
            let mut numbers = [whole(item.number), partner.and_then(|it| whole(sides[1 - side].buildings[it].number))];
            numbers.rotate_left(side);
            let [reference, candidate] = numbers;
            let mut values = vec![
                text(finding.outcome.name()),
                finding.regrouping.and_then(|it| text(it.name())),
                text(["reference", "candidate"][side]),
                reference,
                candidate,
                item.name.as_deref().and_then(text),
            ];
            let pair = finding.pair.map(|it| pairs[it]);
            let measures = pair.map_or([None; 6], |it| {
                [Some(it.iou), Some(it.polis), Some(it.hausdorff), it.corner_rmse(), Some(it.shift.x), Some(it.shift.y)]
            });
            let rounded = |it: f64| Value::Real((it * 1e4).round() / 1e4 + 0.0);
            values.extend(
                [Some(sides[side].areas[at]), Some(finding.covered)]
                    .into_iter()
                    .chain(measures)
                    .map(|it| it.map(rounded)),
            );
            (Content::Area((&item.polygons).into()), values)
        });
        let names = [
            ("outcome", Text),
            ("regrouped", Text),
            ("side", Text),
            ("reference", Integer),
            ("candidate", Integer),
            ("name", Text),
        ];
        let measures =
            ["area", "covered", "iou", "polis", "hausdorff", "rmse", "shift_x", "shift_y"].map(|name| (name, Real));
        Table::new("differences", fields(&[&names[..], &measures].concat()), rows)
    }
}

fn csv(table: Table) -> Result<Vec<u8>, csv::Error> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(table.fields.iter().map(|field| &field.name))?;
    for (_, values) in table.rows {
        writer.write_record(values.iter().map(|value| match value {
            // A spreadsheet would run it as a formula.
            Some(Value::Text(text)) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            value => value.as_ref().map(Value::to_string).unwrap_or_default(),
        }))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}
