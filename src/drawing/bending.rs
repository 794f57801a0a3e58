//! What the hand does to a curve that it drags.

use super::Refusal;
use super::curve::CurveId;
use super::document::Document;
use super::dragging::Handle;
use super::model::Hold;
use crate::geometry::{Affine, Shape, Spline, Vec2, wrap};
use crate::solve::placement::{self, Condition, Grant, Wish};

/// A spline that is pulled follows over about this share of its length to either side.
const PULL: f64 = 0.12;

/// Moves a curve's mark as the hand asks. Its ties then have their say.
pub fn drag(doc: &mut Document, id: CurveId, handle: &Handle, offset: Vec2) -> Result<(), Refusal> {
    let (curve, shape) = (&doc.curves[id], doc.curves[id].shape());
    if curve.hold == Hold::Locked {
        return Err("That is locked. Unlock it to move it.".into());
    }
    let stays = |end: usize| Condition::At(end, shape.ends()[end]);
    let moved = match (handle, shape) {
        (&Handle::End(_, end), _) => {
            granted(shape, vec![Condition::At(end, shape.ends()[end] + offset), stays(1 - end)])
        }
        (&Handle::Rim(_, u), Shape::Spline(spline)) => Some(pulled(spline, u, offset)),
        (&Handle::Rim(_, u), Shape::Conic(conic)) if conic.is_closed() => {
            let scale = (shape.at(u) + offset).distance(conic.centre) / shape.at(u).distance(conic.centre);
            Some(shape.transformed(Affine::scale_about(scale, conic.centre)))
        }
        (&Handle::Rim(_, u), _) => granted(shape, vec![stays(0), stays(1), Condition::Through(shape.at(u) + offset)]),
        _ => Some(shape.transformed(Affine::translate(offset))),
    };
    let moved = moved
        .filter(|it| it.is_sound() && it.length() > curve.mark.sigma)
        .ok_or("The curve cannot be bent that far.")?;
    doc.edit_curve(id, |curve| {
        curve.mark = curve.mark.laid_on(&moved).into();
        curve.set_shape(moved);
    });
    Ok(())
}

fn granted(shape: &Shape, conditions: Vec<Condition>) -> Option<Shape> {
    let (placed, grants) = placement::place(shape, &[Wish { conditions, limit: f64::INFINITY }]);
    (grants[0] != Grant::Refused).then_some(placed)
}

/// A spline whose point at `u` has moved by `offset`, and whose ends have not.
fn pulled(spline: &Spline, u: f64, offset: Vec2) -> Shape {
    let (count, reach) = (spline.control.len(), PULL.max(1.0 / spline.control.len() as f64));
    let shares: Vec<f64> = (0..count)
        .map(|at| match spline.closed {
            true => (-(wrap(spline.greville(at % (count - 3)) - u, 1.0) / reach).powi(2)).exp(),
            false if at == 0 || at + 1 == count => 0.0,
            false => (-((spline.greville(at) - u) / reach).powi(2)).exp(),
        })
        .collect();
    let span = spline.span(u);
    let gain: f64 = spline.weights(span, u).iter().zip(&shares[span..]).map(|(weight, share)| weight * share).sum();
    let control = spline.control.iter().zip(shares).map(|(&point, share)| point + offset * share / gain.max(0.2));
    Shape::Spline(Spline { control: control.collect(), ..spline.clone() })
}

/// Lays the marks of the curves that the edit in hand has moved where those are now, as the user has put them there.
pub fn restate_moved(doc: &mut Document) {
    for id in doc.curves.changes().filter(|(.., now)| now.is_some()).map(|(id, ..)| id).collect::<Vec<_>>() {
        doc.edit_curve(id, |curve| curve.mark = curve.mark.laid_on(curve.shape()).into());
    }
}
