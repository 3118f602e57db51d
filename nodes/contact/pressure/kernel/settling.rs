//! Rounds that measure a deformed scene again, part what is still in contact, and give the volume back.

use glam::DVec3;
use rayon::prelude::*;

use super::easing::ease;
use super::edit::Penetration;
use super::hull::groups::Volumes;
use super::material::Flesh;
use super::parameters::{EASING, LATER};
use super::pressing::{Moves, Pressing, part_within, within};
use crate::geometry::SHARE;
use crate::node::Vectors;

pub(crate) struct Settling<'a> {
    pressing: &'a Pressing,
    /// Each body that has a bulge, with that. It is the part of the deformation that is scaled to keep the volume.
    bulges: Vec<(&'a Flesh, Vec<DVec3>)>,
    /// Seam copies stay behind.
    pub positions: Vec<DVec3>,
}

impl<'a> Settling<'a> {
    pub fn new(pressing: &'a Pressing, bulge: &Vectors, positions: Vec<DVec3>) -> Self {
        let bulges = pressing.soft.iter().filter_map(|flesh| Some((flesh, flesh.part_of(bulge)?))).collect();
        Self { pressing, bulges, positions }
    }

    /// Those of each body with a bulge, in a pose of the scene.
    pub fn volumes<'b>(&self, pose: &'b [DVec3]) -> Vec<Volumes<'b>>
    where
        'a: 'b,
    {
        self.bulges.iter().map(|(flesh, _)| flesh.depths.hull.groups.volumes(&pose[flesh.vertices.clone()])).collect()
    }

    /// A round over all contacts. A body that has not moved keeps its contacts with itself, so it is not measured.
    pub fn round(&mut self, volumes: &[Volumes]) {
        let has_moved =
            |own: &Self, flesh: &Flesh| own.positions[flesh.vertices.clone()] != *flesh.depths.mesh.positions();
        let soft = &self.pressing.soft;
        let covers: Vec<_> = soft.iter().map(|flesh| has_moved(self, flesh).then(|| self.part_within(flesh))).collect();
        self.part_between();
        for (flesh, cover) in soft.iter().zip(covers) {
            if cover.is_some() || has_moved(self, flesh) {
                let cover = cover.as_ref().unwrap_or(&flesh.depths.cover);
                ease(&flesh.depths, cover, &mut self.positions[flesh.vertices.clone()]);
            }
        }
        self.restore(volumes);
    }

    /// A round over the contacts between bodies alone. It changes nothing if there are none.
    pub fn round_between(&mut self) {
        if !self.pressing.contacts.between.is_empty() {
            let end = self.bulges.last().map_or(0, |(flesh, _)| flesh.vertices.end);
            let before = self.positions[..end].to_vec();
            self.part_between();
            self.restore(&self.volumes(&before));
        }
    }

    /// Gives the cover that it measured.
    fn part_within(&mut self, flesh: &Flesh) -> Vec<f32> {
        let depths = &flesh.depths;
        let now = depths.deformed(&self.positions[flesh.vertices.clone()]);
        let found = depths.matches_on(&now);
        let left = found.list.iter().enumerate().map(|(index, own)| {
            let moved = now.moves[own.sample as usize] + found.partners.blend_numbers(index, &now.moves);
            let kept = self.pressing.edits.kept_depth(flesh.corners(own.sample));
            left(depths.penetration(own), kept, f64::from(moved) * depths.unit())
        });
        self.apply(part_within(flesh, &found, left, &LATER));
        now.cover
    }

    fn part_between(&mut self) {
        let (pressing, contacts) = (self.pressing, &self.pressing.contacts);
        let touches = contacts.between.touches(&self.positions);
        let moved =
            |(v, weight): (usize, f32)| self.positions[v].distance(contacts.mesh.positions()[v]) * f64::from(weight);
        let left = touches.iter().map(|touch| {
            let moved = contacts.corners(touch, 0).chain(contacts.corners(touch, 1)).map(moved).sum();
            left(touch.penetration, pressing.edits.kept_depth(contacts.corners(touch, 0)), moved)
        });
        self.apply(pressing.part_between(&touches, &left.collect::<Vec<_>>()));
    }

    fn apply(&mut self, moves: Moves) {
        moves.into_iter().for_each(|(vertex, step)| self.positions[vertex] += step);
    }

    /// Holds the dent within its limits, and scales the bulge to give each body these volumes.
    fn restore(&mut self, volumes: &[Volumes]) {
        let start = self.pressing.contacts.mesh.positions();
        for flesh in self.pressing.soft.iter().filter(|_| !self.pressing.limits.is_empty()) {
            let bulge = self.bulges.iter().find(|own| own.0.body == flesh.body).map(|own| &own.1);
            for (index, vertex) in flesh.vertices.clone().enumerate() {
                let pressed = self.positions[vertex] - start[vertex] - bulge.map_or(DVec3::ZERO, |own| own[index]);
                self.positions[vertex] += within(pressed, self.pressing.limits[vertex]) - pressed;
            }
        }
        for ((flesh, bulge), volumes) in self.bulges.iter().zip(volumes) {
            let positions = &mut self.positions[flesh.vertices.clone()];
            let amount = volumes.amounts(positions, bulge, EASING.bulge_fit);
            let vertices = positions.par_iter_mut().zip(bulge).enumerate().with_min_len(SHARE);
            vertices.for_each(|(vertex, (position, step))| *position += step * amount(vertex));
        }
    }
}

/// What a later round asks of a contact that is meant to keep some depth. It may move by no more than it has `moved` so
/// far, so what the first solve left alone stays so.
fn left(own: Penetration, kept: f64, moved: f64) -> Penetration {
    Penetration { depth: (own.depth - kept).min(moved), ..own }
}
