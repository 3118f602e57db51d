//! Handles, and their path from rest to their targets.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::basis::Basis;
use super::tets::outer;
use crate::geometry::best_fit;
use crate::io::MAX_COORDINATE;
use crate::node::{Error, Limits, Literal, PortType, Result};

/// A vertex, and where it must go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Handle {
    pub vertex: u32,
    pub target: DVec3,
}

impl PortType for Handle {
    const NAME: &str = "(vertex, (x, y, z))";

    fn from_literal(literal: &Literal) -> Result<Self> {
        match literal {
            Literal::Tuple(items) | Literal::List(items) if items.len() == 2 => {
                let target = DVec3::from_literal(&items[1])?;
                target.check_limits(&Limits::new(-MAX_COORDINATE..=MAX_COORDINATE))?;
                Ok(Self { vertex: u32::from_literal(&items[0])?, target })
            }
            _ => Err(Error::new(format!("expected a handle {}, found {literal}", Self::NAME))),
        }
    }
}

/// The handles in order of their vertices, each once, with a seam's copies taken for their original.
pub(crate) fn checked(handles: &[Handle], basis: &Basis) -> Result<Vec<Handle>> {
    let (originals, mut known) = (basis.tets.mesh.topology().originals(), BTreeMap::new());
    for (index, handle) in handles.iter().enumerate() {
        let missing =
            || format!("handle {index} is on vertex {}, but the mesh has {} vertices", handle.vertex, originals.len());
        let vertex = *originals.get(handle.vertex as usize).ok_or_else(|| Error::at_port("handles", missing()))?;
        let first = *known.entry(vertex).or_insert(index);
        if handles[first].target.distance(handle.target) > 1e-6 * basis.tets.size {
            let seam = if handles[first].vertex == handle.vertex {
                String::new()
            } else {
                format!(", which is one with vertex {}", handles[first].vertex)
            };
            return Err(Error::at_port(
                "handles",
                format!("handles {first} and {index} give two targets to vertex {}{seam}", handle.vertex),
            ));
        }
    }
    Ok(known.into_iter().map(|(vertex, index)| Handle { vertex, ..handles[index] }).collect())
}

/// The rigid motion that best fits the handles of one piece.
#[derive(Clone, Copy, Default)]
struct Screw {
    centre: DVec3,
    turn: DVec3,
    shift: DVec3,
}

/// The handles go along with their piece's rigid motion, and cover what is left in straight lines. Straight lines alone
/// would crush a shape that is turned round.
pub(crate) struct HandlePath {
    /// For each piece.
    screws: Vec<Screw>,
    /// For each handle: its piece, its place at rest, and what the rigid motion leaves of its move.
    residuals: Vec<(usize, DVec3, DVec3)>,
}

impl HandlePath {
    pub fn new(handles: &[Handle], basis: &Basis) -> Self {
        let piece_of = |handle: &Handle| basis.pieces[basis.tets.point_at(handle.vertex)] as usize;
        let rest = |handle: &Handle| basis.tets.mesh.positions()[handle.vertex as usize];
        let screw = |piece: usize| {
            let own = || handles.iter().filter(move |handle| piece_of(handle) == piece);
            let count = own().count().max(1) as f64;
            let (centre, end) =
                (own().map(rest).sum::<DVec3>() / count, own().map(|handle| handle.target).sum::<DVec3>() / count);
            let covariance: DMat3 = own().map(|handle| outer(handle.target - end, rest(handle) - centre)).sum();
            Screw { centre, turn: best_fit(covariance).to_scaled_axis(), shift: end - centre }
        };
        let mut way = Self { screws: (0..basis.piece_count()).map(screw).collect(), residuals: Vec::new() };
        let left = |handle: &Handle| {
            way.motion(piece_of(handle), 1.0).inverse().transform_point3(handle.target) - rest(handle)
        };
        way.residuals = handles.iter().map(|handle| (piece_of(handle), rest(handle), left(handle))).collect();
        way
    }

    /// That of a piece, at a share of the way.
    fn motion(&self, piece: usize, share: f64) -> DAffine3 {
        let Screw { centre, turn, shift } = self.screws[piece];
        DAffine3::from_rotation_translation(DQuat::from_scaled_axis(share * turn), centre + share * shift)
            * DAffine3::from_translation(-centre)
    }

    /// That of each piece, from one share of the way to another.
    pub fn motions(&self, from: f64, to: f64) -> Vec<DAffine3> {
        (0..self.screws.len()).map(|piece| self.motion(piece, to) * self.motion(piece, from).inverse()).collect()
    }

    pub fn places(&self, share: f64) -> impl Iterator<Item = DVec3> {
        self.residuals
            .iter()
            .map(move |&(piece, rest, left)| self.motion(piece, share).transform_point3(rest + share * left))
    }

    /// Enough steps for no handle to go farther than `stride` in one. The rigid motion counts only if it `can_collide`.
    pub fn step_count(&self, stride: f64, diagonal: f64, can_collide: bool) -> f64 {
        let strain = self.residuals.iter().map(|leg| leg.2.length()).fold(0.0, f64::max);
        let turn = self.screws.iter().map(|screw| screw.turn.length()).fold(0.0, f64::max);
        let sweep = self.screws.iter().map(|screw| screw.shift.length()).fold(0.0, f64::max) + turn * diagonal / 2.0;
        let is_alone = !can_collide && self.screws.len() == 1;
        ((strain + if is_alone { 0.0 } else { sweep }) / stride).max(turn / 0.5)
    }
}
