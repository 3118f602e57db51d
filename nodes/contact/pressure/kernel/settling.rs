//! Rounds that measure a deformed scene again, part what is still in contact, and give the volume back.

use glam::DVec3;
use rayon::prelude::*;

use super::between::probes::Place;
use super::easing::ease;
use super::edit::Penetration;
use super::hull::groups::Volumes;
use super::material::Flesh;
use super::parameters::{EASING, LATER};
use super::pressing::{Moves, Pressing, part_within, within};
use super::scene_pose::ScenePose;
use crate::geometry::SHARE;
use crate::node::Vectors;

pub(crate) struct Settling<'a> {
    pressing: &'a Pressing,
    /// Each body that has a bulge, with that. It is the part of the deformation that is scaled to keep the volume.
    bulges: Vec<(&'a Flesh, Vec<DVec3>)>,
    /// Seam copies stay behind.
    pub pose: ScenePose<'a>,
}

impl<'a> Settling<'a> {
    pub fn new(pressing: &'a Pressing, bulge: &Vectors, positions: &[DVec3]) -> Self {
        let bulges = pressing.soft.iter().filter_map(|flesh| Some((flesh, flesh.part_of(bulge)?))).collect();
        Self { pressing, bulges, pose: pressing.contacts.pose().moved_to(positions) }
    }

    /// Those of each body with a bulge, in the pose that is given for it.
    pub fn volumes<'b>(&self, pose: impl Fn(&Flesh) -> &'b [DVec3]) -> Vec<Volumes<'b>>
    where
        'a: 'b,
    {
        self.bulges.iter().map(|(flesh, _)| flesh.depths.hull.groups.volumes(pose(flesh))).collect()
    }

    /// A round over all contacts. A body that has not moved keeps its contacts with itself, so it is not measured.
    pub fn round(&mut self, volumes: &[Volumes]) {
        let soft = &self.pressing.soft;
        let covers: Vec<_> = soft.iter().map(|flesh| self.part_within(flesh)).collect();
        self.part_between();
        for (flesh, cover) in soft.iter().zip(covers) {
            if self.pose.deformed(flesh.body).is_some() {
                ease(&flesh.depths, cover.as_ref().unwrap_or(&flesh.depths.cover), self.pose.of_mut(flesh.body));
            }
        }
        self.restore(volumes);
    }

    /// A round over the contacts between bodies alone. It changes nothing if there are none.
    pub fn round_between(&mut self) {
        if !self.pressing.contacts.between.is_empty() {
            let before = self.pose.clone();
            self.part_between();
            self.restore(&self.volumes(|flesh| before.of(flesh.body)));
        }
    }

    /// Gives the cover that it measured, if the body has moved.
    fn part_within(&mut self, flesh: &Flesh) -> Option<Vec<f32>> {
        let depths = &flesh.depths;
        let now = depths.deformed(self.pose.deformed(flesh.body)?);
        let found = depths.matches_on(&now);
        let left = found.list.iter().enumerate().map(|(index, own)| {
            let moved = now.moves[own.sample as usize] + found.partners.blend_numbers(index, &now.moves);
            let kept = self.pressing.edits.kept_depth(flesh.corners(own.sample));
            left(depths.penetration(own), kept, f64::from(moved) * depths.unit())
        });
        self.apply(part_within(flesh, &found, left, &LATER));
        Some(now.cover)
    }

    fn part_between(&mut self) {
        let (pressing, contacts) = (self.pressing, &self.pressing.contacts);
        let touches = contacts.between.touches(&self.pose);
        let moved = |(&body, place): (&usize, &Place)| {
            let Some(now) = self.pose.deformed(body) else { return 0.0 };
            let start = self.pose.start_of(body);
            place.entries().map(|(v, weight)| now[v as usize].distance(start[v as usize]) * f64::from(weight)).sum()
        };
        let left = touches.iter().map(|touch| {
            let moved = touch.bodies.iter().zip(&touch.places).map(moved).sum();
            left(touch.penetration, pressing.edits.kept_depth(contacts.corners(touch)), moved)
        });
        self.apply(pressing.part_between(&touches, &left.collect::<Vec<_>>()));
    }

    fn apply(&mut self, moves: Moves) {
        for (body, steps) in moves {
            let positions = self.pose.of_mut(body);
            steps.into_iter().for_each(|(vertex, step)| positions[vertex as usize] += step);
        }
    }

    /// Holds the dent within its limits, and scales the bulge to give each body these volumes.
    fn restore(&mut self, volumes: &[Volumes]) {
        for flesh in &self.pressing.soft {
            let (Some(limits), Some(_)) = (self.pressing.limits_of(flesh), self.pose.deformed(flesh.body)) else {
                continue;
            };
            let bulge = self.bulges.iter().find(|own| own.0.body == flesh.body).map(|own| &own.1);
            let start = self.pose.start_of(flesh.body);
            for (vertex, position) in self.pose.of_mut(flesh.body).iter_mut().enumerate() {
                let pressed = *position - start[vertex] - bulge.map_or(DVec3::ZERO, |own| own[vertex]);
                *position += within(pressed, limits[vertex]) - pressed;
            }
        }
        for ((flesh, bulge), volumes) in self.bulges.iter().zip(volumes) {
            let positions = self.pose.of_mut(flesh.body);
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
