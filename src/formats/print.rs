//! PDF and EPS. Both take the same stream of operators, once EPS has been taught PDF's names for them.

use kurbo::{BezPath, PathEl};
use pdf_writer::{Pdf, Rect, Ref, TextStr};

use super::plot::{Plot, number};
use crate::geometry::Point;

const OPERATORS: &str = "/m /moveto load def /l /lineto load def /c /curveto load def /h /closepath load def
/S /stroke load def /w /setlinewidth load def /RG /setrgbcolor load def /J /setlinecap load def /j /setlinejoin load def
/f /fill load def /rg /setrgbcolor load def /d /setdash load def";

pub fn pdf(plot: &Plot) -> Vec<u8> {
    let (mut pdf, size) = (Pdf::new(), plot.size());
    let [catalog, pages, page, contents, info] = [1, 2, 3, 4, 5].map(Ref::new);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let paper = Rect::new(0.0, 0.0, size.width as f32, size.height as f32);
    pdf.page(page).parent(pages).media_box(paper).contents(contents).resources();
    pdf.stream(contents, stream(plot).as_bytes());
    pdf.document_info(info).title(TextStr(&plot.title)).creator(TextStr("Eaves"));
    pdf.finish()
}

pub fn eps(plot: &Plot) -> String {
    let kurbo::Size { width, height } = plot.size();
    format!(
        "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 {} {}\n%%HiResBoundingBox: 0 0 {width:.4} {height:.4}\n\
         %%Title: {}\n%%Creator: Eaves\n%%LanguageLevel: 2\n%%EndComments\n\
         gsave 20 dict begin\n{OPERATORS}\n{}end grestore showpage\n%%EOF\n",
        width.ceil(),
        height.ceil(),
        plot.title,
        stream(plot)
    )
}

fn stream(plot: &Plot) -> String {
    let mut stream = String::from("1 J 1 j\n");
    for (path, fill) in &plot.fills {
        stream += &format!("{} rg\n{}f\n", colour(*fill), operators(plot, path.clone()));
    }
    for sheet in &plot.sheets {
        stream += &format!("{} RG\n", colour(sheet.colour));
        for figure in &sheet.figures {
            let points = |length: f64| number(length * plot.points_per_unit, 1.0).to_string();
            let dash = figure.dash.map(|it| it.map(points).join(" ")).unwrap_or_default();
            stream +=
                &format!("{} w [{dash}] 0 d\n{}S\n", points(figure.width), operators(plot, plot.path(&figure.shape)));
        }
    }
    stream
}

fn colour(colour: [u8; 3]) -> String {
    colour.map(|channel| format!("{:.4}", f64::from(channel) / 255.0)).join(" ")
}

fn operators(plot: &Plot, path: BezPath) -> String {
    let pair = |point: Point| format!("{} {}", number(point.x, 1.0), number(point.y, 1.0));
    let steps = (plot.to_paper() * path).into_iter().map(|step| match step {
        PathEl::MoveTo(to) => format!("{} m\n", pair(to)),
        PathEl::LineTo(to) | PathEl::QuadTo(_, to) => format!("{} l\n", pair(to)),
        PathEl::CurveTo(a, b, to) => format!("{} {} {} c\n", pair(a), pair(b), pair(to)),
        PathEl::ClosePath => "h\n".into(),
    });
    steps.collect()
}
