//! How the skin of one pose gives way.

use glam::DVec3;

use super::bulge::{bulge, fit_volume};
use super::dent::{Solve, dent};
use super::easing::ease;
use super::limit::limited;
use super::material::Flesh;
use crate::geometry::{Mesh, tabulated};

/// Steps of the first solve, and of each later one. With fewer, the middle of a wide contact stays sunk.
const STEPS: [usize; 2] = [20, 15];

/// A later round may move a contact by as much as it has moved so far. So what the first solve left alone stays so.
const LEASH: f32 = 1.0;

/// The most that a bulge is scaled by to make the volume exact, and what a later round may take from or add to it.
const FIRST_FIT: [f64; 2] = [0.0, 2.0];

const LATER_FIT: [f64; 2] = [-0.5, 1.0];

impl Flesh {
    /// The move that parts the contacts, as far as they are trusted.
    pub fn dent(&self) -> Vec<DVec3> {
        let demands = self.depths.found.list.iter().map(|own| own.depth.min(own.depth * own.trust));
        let mut dent = dent(&self.depths, self, &Solve { demands: demands.collect(), steps: STEPS[0], clings: true });
        dent.iter_mut().zip(&self.limits).for_each(|(step, &limit)| *step = within(*step, limit));
        dent
    }

    /// The swelling that gives back the volume of `dent`. `extent` is 0 if it is automatic.
    pub fn bulge(&self, dent: &[DVec3], extent: impl Fn(usize) -> f64, omega: f64) -> Vec<DVec3> {
        if dent.iter().all(|&step| step == DVec3::ZERO) {
            return dent.to_vec();
        }
        let start = self.depths.mesh.positions();
        let mut bulge = bulge(self, dent, |vertex| (extent(vertex) / self.depths.unit()) as f32, omega as f32);
        fit_volume(&self.depths.hull, [start, &moved(start, dent)], &mut bulge, FIRST_FIT);
        bulge
    }

    /// Parts what is still in contact on `mesh`, and scales `bulge` to keep the volume that `displaced` has.
    pub fn settle(&self, mesh: Mesh, displaced: &Mesh, bulge: &[DVec3]) -> Mesh {
        let gone = self.depths.moves(&mesh);
        let now = self.depths.again(mesh, &gone);
        let demands = now.found.list.iter().enumerate().map(|(index, own)| {
            let leash = LEASH * (gone[own.sample as usize].x + now.found.partners.blend(index, &gone).x);
            own.depth.min(own.trust * own.depth.min(leash))
        });
        let solve = Solve { demands: demands.collect(), steps: STEPS[1], clings: false };
        let (mut parted, mut more) = (moved(now.mesh.positions(), &dent(&now, self, &solve)), bulge.to_vec());
        ease(&self.depths, &now.cover, &mut parted);
        for (vertex, &limit) in self.limits.iter().enumerate() {
            let pressed = parted[vertex] - self.depths.mesh.positions()[vertex] - bulge[vertex];
            parted[vertex] += within(pressed, limit) - pressed;
        }
        fit_volume(&now.hull, [displaced.positions(), &parted], &mut more, LATER_FIT);
        now.mesh.deformed(moved(&parted, &more))
    }
}

fn within(step: DVec3, limit: f64) -> DVec3 {
    step.clamp_length_max(limited(step.length(), limit).0)
}

fn moved(positions: &[DVec3], steps: &[DVec3]) -> Vec<DVec3> {
    tabulated(positions.len(), |vertex| positions[vertex] + steps[vertex])
}
