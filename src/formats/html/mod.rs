//! A comparison as one page that needs no other file: its figures, a map, histograms and the worst cases.

use super::differences::Compared;
use super::hex;
use crate::compare::{CANDIDATE, Comparison, Item, Outcome, Pair, REFERENCE};
use crate::geometry::{Affine, Point, Polygon, Rect};

/// The map has at most so many outlines, the disagreements first; and so many units a side.
const MOST_MAPPED: usize = 30_000;
const MAP_UNITS: f64 = 100_000.0;
const CASES: usize = 12;
const BINS: usize = 20;

pub fn write(compared: &Compared) -> String {
    let (comparison, [reference, candidate]) = (&compared.comparison, compared.names.each_ref().map(|it| escaped(it)));
    let sections = compared.sections().into_iter().map(|(heading, lines)| {
        let rows = lines.iter().map(|(name, value)| format!("<tr><td>{name}<td>{value}"));
        format!("<table><caption>{heading}</caption>{}</table>", String::from_iter(rows))
    });
    let warnings = compared.warnings.iter().map(|it| format!("<p class=warning>{}", escaped(it)));
    let colours = Outcome::ALL.map(|it| format!(".{}{{color:{}}}", it.name(), hex(it.colour()))).concat();
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><meta name=viewport content=\"width=device-width\">\n\
         <title>{candidate} against {reference}</title>\n<style>{}{colours}</style>\n\
         <h1>Comparison</h1><p><b>Reference</b> {reference}: {}<br><b>Candidate</b> {candidate}: {}{}\n\
         <div class=figures>{}</div>\n{}\n",
        include_str!("page.css"),
        compared.tally(REFERENCE),
        compared.tally(CANDIDATE),
        String::from_iter(warnings),
        String::from_iter(sections),
        map(compared),
    );
    if !comparison.pairs.is_empty() {
        let of = |value: fn(&Pair) -> f64| Vec::from_iter(comparison.pairs.iter().map(value));
        let lengths = |name: &str, values: Vec<f64>| {
            histogram(&format!("{name}, {}", compared.unit()), 0.0, upper_bound(values.clone()), &values)
        };
        let charts = [
            histogram("IoU", comparison.summary.matches.iou, 1.0, &of(|it| it.iou)),
            lengths("PoLiS", of(|it| it.polis)),
            lengths("Hausdorff distance", of(|it| it.hausdorff)),
        ];
        page += &format!("<h2>Matches</h2><div class=charts>{}</div>\n", charts.concat());
    }
    let mut loosest = Vec::from_iter(comparison.pairs.iter().filter(|it| it.iou < 0.9995));
    loosest.sort_by(|a, b| a.iou.total_cmp(&b.iou));
    let loosest = loosest.into_iter().map(|it| (REFERENCE, it.buildings[REFERENCE])).collect();
    for (heading, cases) in [("The largest disagreements", comparison.disagreements()), ("The worst matches", loosest)]
    {
        if !cases.is_empty() && !compared.is_of_lines() {
            let cases = cases.into_iter().take(CASES).map(|it| case(compared, it));
            page += &format!("<h2>{heading}</h2><div class=cases>{}</div>\n", String::from_iter(cases));
        }
    }
    page + &format!("<script>{}</script>\n", include_str!("map.js"))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// To a picture whose longer side is `units`, and that picture's view box.
fn view(extent: Rect, metric: Affine, units: f64) -> (Affine, String) {
    let upright = Affine::FLIP_Y * metric * Affine::translate(-extent.center().to_vec2());
    let size = upright.transform_rect_bbox(extent).size();
    let scale = 0.92 * units / size.max_side().max(f64::MIN_POSITIVE);
    let [width, height] = [size.width, size.height].map(|it| (it * scale + 0.08 * units).round());
    (Affine::scale(scale) * upright, format!("{} {} {width} {height}", -width / 2.0, -height / 2.0))
}

fn data(points: &[Point], to_view: Affine) -> String {
    let points = points.iter().map(|&it| (to_view * it).round()).map(|it| format!("{} {} ", it.x, it.y));
    format!("M{}", String::from_iter(points))
}

fn label(comparison: &Comparison, (side, at): (usize, usize)) -> String {
    let Item { number, name, .. } = &comparison.sides[side].buildings[at];
    let name = name.as_deref().map(|it| format!(" ({})", escaped(it))).unwrap_or_default();
    format!("{} {number}{name}", ["reference", "candidate"][side])
}

fn outline(comparison: &Comparison, (side, at): (usize, usize), to_view: Affine) -> String {
    let rings = comparison.sides[side].buildings[at].polygons.iter().flat_map(Polygon::rings);
    format!(
        "<path class=\"{} {}\" d=\"{}\"><title>{}: {}</title></path>",
        ["r", "c"][side],
        comparison.findings[side][at].outcome.name(),
        String::from_iter(rings.map(|it| data(it, to_view) + "Z")),
        label(comparison, (side, at)),
        comparison.verdict((side, at)),
    )
}

fn map(compared: &Compared) -> String {
    let Comparison { sides, findings, pieces, .. } = &compared.comparison;
    let Some(first) = sides.iter().flat_map(|it| it.buildings.iter().chain(&it.lines)).next() else {
        return String::new();
    };
    let (to_view, view_box) = view(sides[REFERENCE].extent().union(sides[CANDIDATE].extent()), first.metric, MAP_UNITS);
    let line =
        |class: &str, points: &[Point]| format!("<path class=\"line {class}\" d=\"{}\"/>", data(points, to_view));
    let (total, mut shapes): (usize, Vec<String>) = if compared.is_of_lines() {
        let rings = sides[REFERENCE]
            .buildings
            .iter()
            .flat_map(|it| &it.polygons)
            .flat_map(Polygon::rings)
            .map(|it| [it, &it[..1]].concat());
        let under = Vec::from_iter(sides[REFERENCE].lines.iter().flat_map(|it| it.paths.clone()).chain(rings));
        let shapes = pieces
            .iter()
            .map(|it| line(it.outcome.name(), &it.points))
            .chain(under.iter().map(|it| line("matched", it)));
        (pieces.len() + under.len(), shapes.take(MOST_MAPPED).collect())
    } else {
        let mut all = Vec::from_iter(
            [CANDIDATE, REFERENCE].into_iter().flat_map(|side| (0..findings[side].len()).map(move |at| (side, at))),
        );
        // Of too many, an even sample of each kind.
        let sample = |(side, at): (usize, usize)| (findings[side][at].outcome == Outcome::Matched, at.reverse_bits());
        if all.len() > MOST_MAPPED {
            all.sort_by_key(|&it| sample(it));
        }
        (all.len(), all.iter().take(MOST_MAPPED).map(|&it| outline(&compared.comparison, it, to_view)).collect())
    };
    shapes.reverse();
    let legend = Outcome::ALL.map(|it| format!("<span><b class={0}>■</b> {0}</span>", it.name())).concat();
    let part = if total > MOST_MAPPED {
        format!(" It shows {MOST_MAPPED} of {total} outlines, the disagreements first.")
    } else {
        String::new()
    };
    let styles = if compared.is_of_lines() { "" } else { "The reference is filled, and the candidate an outline. " };
    format!(
        "<h2>Map</h2><p class=legend>{legend}<svg id=map viewBox=\"{view_box}\">{}</svg><p class=note>{styles}Drag to pan; the wheel zooms.{part}",
        shapes.concat()
    )
}

/// A round number that all but the last hundredth of the values are below.
fn upper_bound(mut values: Vec<f64>) -> f64 {
    let at = values.len() * 99 / 100;
    let high = values.select_nth_unstable_by(at, f64::total_cmp).1.max(1e-3);
    let decade = 10_f64.powf(high.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|it| it * decade).find(|&it| it >= high).unwrap_or(10.0 * decade)
}

/// The last bar has everything beyond it too.
fn histogram(title: &str, low: f64, high: f64, values: &[f64]) -> String {
    let (mut counts, step) = ([0_usize; BINS], (high - low) / BINS as f64);
    values.iter().for_each(|it| counts[(((it - low) / step) as usize).min(BINS - 1)] += 1);
    let (most, edge) =
        (counts.into_iter().fold(1, usize::max), |at: usize| ((low + step * at as f64) * 1e5).round() / 1e5);
    let bars = counts.iter().enumerate().map(|(at, &count)| {
        let height = (100 * count).div_ceil(most);
        format!(
            "<rect x={} y={} width=14 height={height}><title>{count} from {}</title></rect>",
            15 * at,
            114 - height,
            edge(at)
        )
    });
    let ticks = [(0, "start"), (BINS / 2, "middle"), (BINS, "end")]
        .map(|(at, anchor)| format!("<text x={} y=130 text-anchor={anchor}>{}</text>", 15 * at, edge(at)));
    format!(
        "<figure><svg viewBox=\"0 0 300 134\">{}<path d=\"M0 114.5H300M0 13.5H300\"/><text y=10>{most}</text>{}</svg><figcaption>{title}</figcaption></figure>",
        String::from_iter(bars),
        ticks.concat()
    )
}

fn case(compared: &Compared, (side, at): (usize, usize)) -> String {
    let comparison = &compared.comparison;
    let (item, finding) = (&comparison.sides[side].buildings[at], comparison.findings[side][at]);
    let extent = finding
        .nearest
        .map_or(item.extent(), |it| item.extent().union(comparison.sides[1 - side].buildings[it].extent()));
    let (to_view, view_box) = view(extent, item.metric, 1000.0);
    let near = [REFERENCE, CANDIDATE]
        .into_iter()
        .flat_map(|side| comparison.sides[side].boxes.within(extent).into_iter().take(40).map(move |at| (side, at)));
    let figure = match finding.pair {
        Some(pair) => format!("IoU {:.2}", comparison.pairs[pair].iou),
        None => format!("{:.0} {}²", comparison.sides[side].areas[at], compared.unit()),
    };
    format!(
        "<figure><svg viewBox=\"{view_box}\">{}</svg><figcaption><b>{}</b>, {figure}<br>{}</figcaption></figure>",
        String::from_iter(near.map(|it| outline(comparison, it, to_view))),
        comparison.verdict((side, at)),
        label(comparison, (side, at)),
    )
}
