//! After the paper's stages: keeps the bulge, and whatever the zones missed, out of the other body.

use std::sync::Arc;

use glam::DVec3;

use super::kernel::correction::Correction;
use super::kernel::penetration::{Detector, Proximity};
use super::kernel::regions::Regions;
use super::kernel::separation::Separation;
use super::kernel::surfaces::Surfaces;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Pushes out what still penetrates after the profile, shared by stiffness, and gives the volume that this
    /// takes to the free part of the bulge, or to a low rim. Reports each contact's depth, what is left of it, and the
    /// change of volume.
    #[kind = "contact.guard"]
    pub(super) struct Guard {
        /// The deformed bodies.
        mesh: Mesh,
        /// The deformable regions, which know the contacts and the stiffness.
        regions: Arc<Regions>,
        /// The part of the deformation that may grow to keep the volume.
        #[on(mesh)]
        bulge: Vectors = DVec3::ZERO,
        /// Where to leave the work to `contact.give_way`, from `contact.strain`.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        strain: Scalars = 0.0,
        /// The penetration to accept, as a share of the contact's depth.
        #[range(0.0..=1.0)]
        tolerance: f64 = 0.006,
        /// How often to push out and restore the volume at most. 0 only measures.
        #[range(0..=100)]
        rounds: u32 = 8,
    }
    pub(super) struct Guarded {
        /// The bodies, clear of each other.
        #[bypass(mesh)]
        mesh: Mesh,
        /// How deep each vertex still is in another body.
        #[shown(Unsigned)]
        penetration: Scalars,
    }
}

/// The share of a contact's depth that may be left without a warning, whatever the tolerance. With less, slivers that
/// can't be seen are warned of; with more, visible overlaps are not.
const WORTH_A_WARNING: f64 = 0.1;

impl Node for Guard {
    fn run(self, context: &Context) -> Result<Guarded> {
        let overlaps = self.surfaces().overlaps();
        let (before, topology) = (overlaps.mesh.positions(), overlaps.mesh.topology());
        check_pose(&self.mesh, &overlaps.mesh, "mesh")?;
        if overlaps.contacts.is_empty() && overlaps.folding_pieces.is_empty() {
            return Ok(Guarded { penetration: Scalars::sparse(&self.mesh, 0.0, []), mesh: self.mesh });
        }
        let detector = Detector::new(&self.regions.zones, self.tolerance, &self.strain);
        let mut work = Correction::new(&self.regions, &self.mesh);
        let mut trees = overlaps.trees.clone();
        trees.refit(self.mesh.positions(), work.triangles());
        let mut proximities = detector.proximities(&trees, self.mesh.positions(), &[]);
        let is_too_deep =
            |proximity: &Proximity| proximity.softness.is_some() && proximity.depth > self.tolerance * proximity.scale;
        for round in 0..self.rounds {
            if !proximities.iter().any(is_too_deep) {
                break;
            }
            context.check_cancelled()?;
            let may_follow = |vertex: u32| {
                let index = vertex as usize;
                let is_pinned = topology.on_border()[index] && self.mesh.positions()[index] == before[index];
                overlaps.may_move(vertex) && self.surfaces().stiffness.at(index).is_finite() && !is_pinned
            };
            work.apply(&Separation::new(topology, &proximities, round == 0, may_follow));
            work.grow_bulges(&self.bulge, &detector);
            work.raise_rims(&detector, may_follow);
            trees.refit(work.positions(), work.triangles());
            proximities = detector.proximities(&trees, work.positions(), &proximities);
        }
        let short_of_room = std::mem::take(&mut work.short_of_room);
        let mesh = work.into_mesh();
        self.report(context, &mesh, &proximities, &short_of_room);

        proximities.retain(|proximity| proximity.depth > 0.0);
        proximities.sort_unstable_by(|a, b| a.vertex.cmp(&b.vertex).then(b.depth.total_cmp(&a.depth)));
        proximities.dedup_by_key(|proximity| proximity.vertex);
        let depths = proximities.iter().map(|proximity| (proximity.vertex, proximity.depth));
        Ok(Guarded { penetration: Scalars::sparse(&mesh, 0.0, depths), mesh })
    }
}

impl Guard {
    fn surfaces(&self) -> &Surfaces {
        self.regions.surfaces()
    }

    fn report(&self, context: &Context, mesh: &Mesh, proximities: &[Proximity], short_of_room: &[usize]) {
        let overlaps = self.surfaces().overlaps();
        let (contacts, piece_of) = (&overlaps.contacts, overlaps.mesh.topology().piece_of());
        let middles: Vec<DVec3> = contacts.iter().map(|contact| contact.middle()).collect();
        let mut left = vec![0.0f64; contacts.len()];
        for proximity in proximities.iter().filter(|proximity| proximity.depth > 0.0) {
            let vertex = proximity.vertex as usize;
            let distance = |contact: usize| middles[contact].distance_squared(mesh.positions()[vertex]);
            let pieces = [piece_of[vertex] as usize, overlaps.trees.piece_of_triangle(proximity.nearest.triangle)];
            let involved =
                (0..contacts.len()).filter(|&contact| contacts[contact].pieces.iter().any(|p| pieces.contains(p)));
            if let Some(nearest) = involved.min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
                left[nearest] = left[nearest].max(proximity.depth);
            }
        }
        let motion = mesh.motion_from(&overlaps.mesh);
        for (index, contact) in contacts.iter().enumerate() {
            let [first, second] = contact.pieces.map(|piece| overlaps.trees.body_of(piece) as f64);
            let [first_change, second_change] = contact.pieces.map(|piece| motion.gain(piece));
            let depth = self.surfaces().maps.depth(index);
            context.report_at(
                "contact",
                overlaps.names(contact.pieces),
                contact.curve.iter().map(|segment| segment[0]),
                [
                    ("first_body", first),
                    ("second_body", second),
                    ("depth", depth),
                    ("penetration_left", left[index]),
                    ("first_volume_change", first_change),
                    ("second_volume_change", second_change),
                ],
            );
        }
        let stuck = proximities.iter().filter(|proximity| proximity.softness.is_some() && self.rounds > 0);
        if let Some(worst) = stuck.max_by(|a, b| (a.depth / a.scale).total_cmp(&(b.depth / b.scale)))
            && worst.depth > worst.scale * self.tolerance.max(WORTH_A_WARNING)
        {
            let body = overlaps.label(piece_of[worst.vertex as usize] as usize);
            let share = 100.0 * worst.depth / worst.scale;
            context.warn(format!(
                "{body} still penetrates by {share:.0}% of the contact's depth; try a lower `tau` or a larger extent"
            ));
        }
        for &piece in short_of_room {
            let (body, change) = (overlaps.label(piece), motion.gain(piece));
            context.warn(format!(
                "{body} has no room for its bulge, and its volume changes by {change:.3e}; try a larger extent"
            ));
        }
    }
}
