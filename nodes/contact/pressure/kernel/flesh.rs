//! How the skin of one pose gives way.

use glam::DVec3;
use rayon::prelude::*;

use super::bulge::Swelling;
use super::dent::{Solve, dent};
use super::easing::ease;
use super::hull::groups::Volumes;
use super::material::Flesh;
use crate::geometry::{SHARE, tabulated};
use crate::nodes::contact::kernel::limit::limited;

/// Steps of the first solve, and of each later one. With fewer, the middle of a wide contact stays sunk.
const STEPS: [usize; 2] = [20, 15];

/// A later round may move a contact by as much as it has moved so far. So what the first solve left alone stays so.
const MOST_GROWTH: f32 = 1.0;

/// The most that a bulge is scaled by to make the volume exact, and what a later round may take from or add to it.
const FIRST_FIT: [f64; 2] = [0.0, 2.0];

const LATER_FIT: [f64; 2] = [-0.5, 1.0];

/// A deformed skin on its way to be clear of itself.
pub(crate) struct Settling<'a> {
    flesh: &'a Flesh,
    /// Those that it began with, and keeps.
    volumes: Volumes<'a>,
    bulge: &'a [DVec3],
    /// Seam copies stay behind.
    pub positions: Vec<DVec3>,
}

impl Flesh {
    /// The moves that part the contacts, as far as they are trusted.
    pub fn dent(&self) -> Vec<(u32, DVec3)> {
        let (cloud, found) = (&self.depths.cloud, &self.depths.found);
        let demands = found.list.iter().map(|own| own.depth.min(own.depth * own.trust)).collect();
        let mut dent = dent(self, cloud, found, &Solve { demands, steps: STEPS[0], adheres: true });
        if !self.limits.is_empty() {
            dent.iter_mut().for_each(|(vertex, step)| *step = within(*step, self.limits[*vertex as usize]));
        }
        dent
    }

    /// The swelling that gives back the volume of `dent`. `extent` is 0 if it is automatic.
    pub fn bulge(
        &self,
        dent: impl Fn(usize) -> DVec3 + Sync,
        extent: impl Fn(usize) -> f64 + Sync,
        omega: f64,
    ) -> Vec<DVec3> {
        let (start, scale) = (self.depths.mesh.positions(), self.depths.unit().recip());
        if (0..start.len()).all(|vertex| dent(vertex) == DVec3::ZERO) {
            return vec![DVec3::ZERO; start.len()];
        }
        let swelling = Swelling::new(self, &dent, omega as f32);
        let (mut bulge, (volumes, dented)) = rayon::join(
            || swelling.bulge(|vertex| (extent(vertex) * scale) as f32),
            || (self.depths.hull.groups.volumes(start), tabulated(start.len(), |vertex| start[vertex] + dent(vertex))),
        );
        let amount = volumes.amounts(&dented, &bulge, FIRST_FIT);
        bulge.par_iter_mut().enumerate().with_min_len(SHARE).for_each(|(vertex, step)| *step *= amount(vertex));
        bulge
    }

    /// `bulge` is the part of the deformation that is scaled to keep the volume of `displaced`.
    pub fn settling<'a>(&'a self, displaced: &'a [DVec3], bulge: &'a [DVec3]) -> Settling<'a> {
        let (volumes, positions) = rayon::join(|| self.depths.hull.groups.volumes(displaced), || displaced.to_vec());
        Settling { flesh: self, volumes, bulge, positions }
    }
}

impl Settling<'_> {
    /// Parts what is still in contact, and gives the volume back.
    pub fn round(&mut self) {
        let (flesh, bulge, positions) = (self.flesh, self.bulge, &mut self.positions);
        let depths = &flesh.depths;
        let now = depths.deformed(positions);
        let found = depths.matches_on(&now);
        let demands = found.list.iter().enumerate().map(|(index, own)| {
            let most = MOST_GROWTH * (now.moves[own.sample as usize] + found.partners.blend_numbers(index, &now.moves));
            own.depth.min(own.trust * own.depth.min(most))
        });
        let solve = Solve { demands: demands.collect(), steps: STEPS[1], adheres: false };
        dent(flesh, &now.cloud, &found, &solve).into_iter().for_each(|(v, step)| positions[v as usize] += step);
        ease(depths, &now.cover, positions);
        for (vertex, &limit) in flesh.limits.iter().enumerate() {
            let pressed = positions[vertex] - depths.mesh.positions()[vertex] - bulge[vertex];
            positions[vertex] += within(pressed, limit) - pressed;
        }
        let amount = self.volumes.amounts(positions, bulge, LATER_FIT);
        let vertices = positions.par_iter_mut().zip(bulge).enumerate().with_min_len(SHARE);
        vertices.for_each(|(vertex, (position, step))| *position += step * amount(vertex));
    }
}

fn within(step: DVec3, limit: f64) -> DVec3 {
    step.clamp_length_max(limited(step.length(), limit).0)
}
