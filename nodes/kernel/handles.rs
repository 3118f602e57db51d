//! Points that are dragged in the viewport.

use std::sync::Arc;

use super::sketch::Sketch;
use crate::geometry::DVec3;
use crate::node::{Error, Limits, Literal, PortType, Result, View};

/// How far one of a node's points has moved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PointMove(usize, DVec3);

impl PortType for PointMove {
    const NAME: &'static str = "point and move";

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Tuple(items) | Literal::List(items) = literal
            && let [point, by] = &items[..]
        {
            // Keys that agree on a point's number may still interpolate it with rounding.
            let whole = |number: &f64| (number - number.round()).abs() < 1e-6;
            let point = if let Literal::Number(number) = point
                && whole(number)
            {
                &number.round().into()
            } else {
                point
            };
            return Ok(Self(u32::from_literal(point)? as usize, DVec3::from_literal(by)?));
        }
        Err(Error::new(format!("expected (point, (x, y, z)), found {literal}")))
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        self.1.check_limits(limits)
    }
}

/// The move of each of `count` points, from the port `moves`.
pub(crate) fn moves_by_point(moves: &[PointMove], count: usize) -> Result<Vec<DVec3>> {
    let mut all = vec![DVec3::ZERO; count];
    for &PointMove(point, by) in moves {
        let missing =
            || Error::at_port("moves", format!("there is no point {point}: there are {count}, counted from 0"));
        *all.get_mut(point).ok_or_else(missing)? += by;
    }
    Ok(all)
}

/// What the editor draws over the result, with a handle on each point.
pub(crate) fn guide(lines: Vec<[DVec3; 2]>, handles: Vec<DVec3>) -> Arc<Sketch> {
    Sketch::of(View::new().segments("lines", lines).points("handles", handles))
}
