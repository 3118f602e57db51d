//! After the dent: what could not be dented moves aside.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::constraints::{DepthTable, constraints};
use super::kernel::feature_sizes::PosedFeatureSizes;
use super::kernel::flow::Flow;
use super::kernel::parameters::FLOW;
use super::kernel::penetrations::{Penetration, PenetrationQuery};
use crate::geometry::Mesh;
use crate::geometry::volumes::restore::restore_pieces;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::fields::across_seams;
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::contact::kernel::stiffness::guard_share;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Parts the strained contacts by a smooth flow of space, which keeps the volume and makes no folds. A finger, an
    /// ear or a fin bends or moves aside. Reports the depth that it took on and what is left of it.
    #[kind = "contact.give_way"]
    pub(super) struct GiveWay {
        /// The bodies, with their dents.
        mesh: Mesh,
        /// All their contacts before that.
        overlaps: Arc<Overlaps>,
        /// Where to give way, from `contact.strain`.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        strain: Scalars,
        /// Where to let the bodies pass through each other instead.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        through: Scalars = 0.0,
        /// Stiffer bodies give way less, and `inf` not at all.
        #[range(0.0..=f64::INFINITY)]
        #[on(mesh)]
        stiffness: Scalars = 1.0,
    }
    pub(super) struct GivenWay {
        /// The bodies, parted.
        #[bypass(mesh)]
        mesh: Mesh,
        /// How far each vertex gave way.
        moves: Vectors,
    }
}

/// The share of a depth that is worth a warning if it is left.
const NOTICEABLE: f64 = 0.04;

impl Node for GiveWay {
    fn run(self, context: &Context) -> Result<GivenWay> {
        check_pose(&self.overlaps.mesh, &self.mesh, "overlaps")?;
        let mut inside =
            self.overlaps.contacts.iter().flat_map(|contact| &contact.sides).flat_map(|side| &side.vertices);
        if inside.all(|&vertex| self.strain.at(vertex as usize) == 0.0) {
            return Ok(GivenWay { moves: Vectors::sparse(&self.mesh, DVec3::ZERO, []), mesh: self.mesh });
        }
        let feature_sizes = PosedFeatureSizes::of(&self.overlaps.mesh);
        let before = self.penetrations(&self.overlaps, &feature_sizes);
        let parted = self.parted(context, &feature_sizes, &DepthTable::of(&before, |_| 1.0))?;
        let steps = self.mesh.positions().iter().zip(parted.positions()).map(|(from, to)| to - from);
        let moves: Vec<DVec3> =
            steps.enumerate().map(|(vertex, step)| step * (1.0 - self.through.at(vertex))).collect();
        let mesh = self.mesh.deformed(self.with_volume_kept(&moves));
        self.report(context, before, self.penetrations(&self.overlaps.again(mesh.clone()), &feature_sizes));
        Ok(GivenWay { mesh, moves: across_seams(&self.mesh, moves) })
    }
}

impl GiveWay {
    /// The flow is as wide as the depths before the dent ask for, so it keeps its shape as it takes over.
    fn parted(&self, context: &Context, feature_sizes: &PosedFeatureSizes, before: &DepthTable) -> Result<Mesh> {
        let (mut mesh, mut allowed) = (self.mesh.clone(), None);
        for round in 0..FLOW.rounds {
            context.check_cancelled()?;
            let overlaps = self.overlaps.again(mesh.clone());
            let penetrations = self.penetrations(&overlaps, feature_sizes);
            let share = |inside: &Penetration| guard_share(self.strain.at(inside.vertex as usize));
            let allowed = allowed.get_or_insert_with(|| DepthTable::of(&penetrations, share));
            let query = PenetrationQuery { overlaps: &overlaps, feature_sizes, stiffness: &self.stiffness };
            // A contact that is given up must not set the flow for the body's other contacts.
            let excess = |inside: &Penetration| {
                (inside.depth - allowed.at(inside))
                    * (1.0 - self.through.at(inside.vertex as usize).powi(FLOW.release_power))
            };
            let by_body =
                constraints(&query, &penetrations, excess, |inside| before.at(inside) * FLOW.narrowing.powi(round));
            if by_body.is_empty() {
                break;
            }
            let mut positions = mesh.positions().to_vec();
            by_body
                .iter()
                .for_each(|(&body, constraints)| self.carry(body, &Flow::satisfying(constraints), &mut positions));
            mesh = mesh.deformed(positions);
        }
        Ok(mesh)
    }

    fn penetrations(&self, overlaps: &Overlaps, feature_sizes: &PosedFeatureSizes) -> Vec<Penetration> {
        let query = PenetrationQuery { overlaps, feature_sizes, stiffness: &self.stiffness };
        overlaps.contacts.par_iter().flat_map_iter(|contact| query.deeper_than(contact, 0.0)).collect()
    }

    /// Moves what is free of a body along a flow.
    fn carry(&self, body: usize, flow: &Flow, positions: &mut [DVec3]) {
        let range = self.mesh.topology().body_ranges().swap_remove(body);
        for (vertex, step) in range.clone().zip(flow.moves(&positions[range])) {
            if self.overlaps.may_move(vertex as u32) && self.stiffness.at(vertex).is_finite() {
                positions[vertex] += step;
            }
        }
    }

    /// Flat triangles follow a curved flow only roughly, which a slight swelling makes up for.
    fn with_volume_kept(&self, moves: &[DVec3]) -> Vec<DVec3> {
        let (start, triangles) = (self.mesh.positions(), self.mesh.triangles());
        let is_moved = |&triangle: &u32| triangles[triangle as usize].iter().any(|&v| moves[v as usize] != DVec3::ZERO);
        let swelling = |vertex: usize| self.mesh.normals()[vertex] * moves[vertex].length();
        let amounts = restore_pieces(
            self.mesh.topology(),
            (0..triangles.len() as u32).filter(is_moved),
            |v| [start[v], moves[v], swelling(v)],
            [-FLOW.max_swelling, FLOW.max_swelling],
        );
        (0..start.len()).map(|v| start[v] + moves[v] + swelling(v) * amounts[v]).collect()
    }

    /// The deepest of the strained vertices, for each pair of bodies. The guard reports on the others.
    fn deepest(&self, penetrations: Vec<Penetration>) -> BTreeMap<[usize; 2], Penetration> {
        let mut by_pair = BTreeMap::<[usize; 2], Penetration>::new();
        for inside in penetrations.into_iter().filter(|inside| self.strain.at(inside.vertex as usize) > 0.0) {
            let [own, other] = inside.pieces.map(|piece| self.overlaps.trees.body_of(piece));
            let pair = [own.min(other), own.max(other)];
            if by_pair.get(&pair).is_none_or(|known| known.depth < inside.depth) {
                by_pair.insert(pair, inside);
            }
        }
        by_pair
    }

    fn report(&self, context: &Context, before: Vec<Penetration>, after: Vec<Penetration>) {
        let after = self.deepest(after);
        for (pair, before) in self.deepest(before) {
            let (left, [first, second]) = (after.get(&pair), pair.map(|body| body as f64));
            let depths = [("depth", before.depth), ("penetration_left", left.map_or(0.0, |inside| inside.depth))];
            let place =
                [-2.0, 2.0].map(|side| self.overlaps.mesh.positions()[before.vertex as usize] + side * before.depth);
            let mut pieces = before.pieces;
            pieces.sort_unstable();
            let numbers = [("first_body", first), ("second_body", second), depths[0], depths[1]];
            context.report_at("giving_way", self.overlaps.names(pieces), place, numbers);
            if let Some(inside) = left.filter(|inside| inside.depth > NOTICEABLE * before.depth) {
                let body = self.overlaps.trees.body_of(inside.pieces[0]);
                let [own, other] = inside.pieces.map(|piece| self.overlaps.label(piece));
                let vertex = inside.vertex as usize - self.mesh.topology().body_ranges()[body].start;
                let state = if self.through.at(inside.vertex as usize) > 0.0 { "passes through" } else { "is left in" };
                context.warn(format!("{own} {state} {other} at its vertex {vertex}"));
            }
        }
    }
}
