//! SVG, with circles, ellipses and their arcs as what they are.

use std::f64::consts::PI;

use kurbo::{BezPath, PathEl};

use super::hex;
use super::plot::{Plot, Sheet, number};
use crate::geometry::{Point, Section, Shape, evenly};

pub fn write(plot: &Plot) -> String {
    let n = |value| number(value, plot.points_per_unit);
    let (page, size) = (plot.page, plot.size());
    let mut svg = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.4}pt\" height=\"{:.4}pt\" viewBox=\"{} {} {} {}\">\n\
         <title>{}</title>\n",
        size.width,
        size.height,
        n(page.x0),
        n(page.y0),
        n(page.width()),
        n(page.height()),
        plot.title
    );
    if !plot.fills.is_empty() {
        let fills = plot
            .fills
            .iter()
            .map(|(path, colour)| format!("<path fill=\"{}\" d=\"{}\"/>\n", hex(*colour), data(plot, path)));
        svg += &format!("<g id=\"regions\">\n{}</g>\n", String::from_iter(fills));
    }
    for Sheet { name, colour, figures } in &plot.sheets {
        let colour = hex(*colour);
        svg += &format!(
            "<g id=\"{name}\" fill=\"none\" stroke=\"{colour}\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n"
        );
        for figure in figures {
            let dash =
                figure.dash.map(|[on, off]| format!(" stroke-dasharray=\"{} {}\"", n(on), n(off))).unwrap_or_default();
            svg += &format!("<{} stroke-width=\"{}\"{dash}/>\n", element(plot, &figure.shape), n(figure.width));
        }
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

/// The name and the geometric attributes of a shape's element.
fn element(plot: &Plot, shape: &Shape) -> String {
    let n = |value| number(value, plot.points_per_unit);
    match (shape, shape.round()) {
        (Shape::Line(line), _) => {
            format!("line x1=\"{}\" y1=\"{}\" x2=\"{}\" y2=\"{}\"", n(line.0.x), n(line.0.y), n(line.1.x), n(line.1.y))
        }
        (_, None) => format!("path d=\"{}\"", data(plot, &plot.path(shape))),
        (_, Some(conic)) => {
            let ([a, b], x, y) = (conic.radii().map(n), n(conic.centre.x), n(conic.centre.y));
            let turn = number(conic.axes[0].atan2().to_degrees(), 1e3);
            match conic.section {
                Section::Circle if conic.is_closed() => format!("circle cx=\"{x}\" cy=\"{y}\" r=\"{a}\""),
                _ if conic.is_closed() => {
                    format!("ellipse cx=\"{x}\" cy=\"{y}\" rx=\"{a}\" ry=\"{b}\" transform=\"rotate({turn} {x} {y})\"")
                }
                // An arc is given by its ends, which say little about its centre near a half or a whole turn.
                _ => {
                    let sweep = u8::from(conic.axes[0].cross(conic.axes[1]) > 0.0);
                    let points = evenly((conic.sweep / (0.7 * PI)).ceil() as usize).map(|u| pair(plot, shape.at(u)));
                    format!("path d=\"M{}\"", points.collect::<Vec<_>>().join(&format!("A{a} {b} {turn} 0 {sweep} ")))
                }
            }
        }
    }
}

fn pair(plot: &Plot, point: Point) -> String {
    format!("{} {}", number(point.x, plot.points_per_unit), number(point.y, plot.points_per_unit))
}

fn data(plot: &Plot, path: &BezPath) -> String {
    let steps = path.iter().map(|step| match step {
        PathEl::MoveTo(to) => format!("M{}", pair(plot, to)),
        PathEl::LineTo(to) | PathEl::QuadTo(_, to) => format!("L{}", pair(plot, to)),
        PathEl::CurveTo(a, b, to) => format!("C{} {} {}", pair(plot, a), pair(plot, b), pair(plot, to)),
        PathEl::ClosePath => "Z".into(),
    });
    steps.collect()
}
