//! After the dent: what could not be dented moves aside.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::constraints::{DepthTable, pleas};
use super::kernel::flow::Flow;
use super::kernel::penetrations::{Sounder, Sunk};
use super::kernel::shape_diameter::PosedGirth;
use crate::geometry::Mesh;
use crate::geometry::volumes::swept::Cubic;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};
use crate::nodes::contact::kernel::fields::across_seams;
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::contact::kernel::stiffness::own_share;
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

/// Each round takes up what the last one left, and what it ran into.
const ROUNDS: i32 = 7;
/// From round to round the flow narrows by this factor at most: first a limb bends, and then it flattens.
const NARROWING: f64 = 0.5;
/// The most that a body swells to make its volume exact, as a share of its move.
const MOST_SWELLING: f64 = 0.2;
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
        let girth = PosedGirth::of(&self.overlaps.mesh);
        let before = self.sunk(&self.overlaps, &girth);
        let parted = self.parted(context, &girth, &DepthTable::of(&before, |_| 1.0))?;
        let steps = self.mesh.positions().iter().zip(parted.positions()).map(|(from, to)| to - from);
        let moves: Vec<DVec3> =
            steps.enumerate().map(|(vertex, step)| step * (1.0 - self.through.at(vertex))).collect();
        let mesh = self.mesh.deformed(self.with_volume_kept(&moves));
        self.report(context, before, self.sunk(&self.overlaps.again(mesh.clone()), &girth));
        Ok(GivenWay { mesh, moves: across_seams(&self.mesh, moves) })
    }
}

impl GiveWay {
    /// The flow is as wide as the depths before the dent ask for, so it keeps its shape as it takes over.
    fn parted(&self, context: &Context, girth: &PosedGirth, before: &DepthTable) -> Result<Mesh> {
        let (mut mesh, mut allowed) = (self.mesh.clone(), None);
        for round in 0..ROUNDS {
            context.check_cancelled()?;
            let overlaps = self.overlaps.again(mesh.clone());
            let sunk = self.sunk(&overlaps, girth);
            let share = |sunk: &Sunk| own_share(self.strain.at(sunk.vertex as usize));
            let allowed = allowed.get_or_insert_with(|| DepthTable::of(&sunk, share));
            let sounder = Sounder { overlaps: &overlaps, girth, stiffness: &self.stiffness };
            let by_body = pleas(&sounder, &sunk, allowed, |sunk| before.at(sunk) * NARROWING.powi(round));
            if by_body.is_empty() {
                break;
            }
            let mut positions = mesh.positions().to_vec();
            by_body.iter().for_each(|(&body, pleas)| self.carry(body, &Flow::meeting(pleas), &mut positions));
            mesh = mesh.deformed(positions);
        }
        Ok(mesh)
    }

    fn sunk(&self, overlaps: &Overlaps, girth: &PosedGirth) -> Vec<Sunk> {
        let sounder = Sounder { overlaps, girth, stiffness: &self.stiffness };
        overlaps.contacts.par_iter().flat_map_iter(|contact| sounder.deeper_than(contact, 0.0)).collect()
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
        let (start, piece_of) = (self.mesh.positions(), self.mesh.topology().piece_of());
        let mut moved = BTreeMap::<u32, Vec<[u32; 3]>>::new();
        for face in self.mesh.triangles().iter().filter(|face| face.iter().any(|&v| moves[v as usize] != DVec3::ZERO)) {
            moved.entry(piece_of[face[0] as usize]).or_default().push(*face);
        }
        let swelling = |vertex: usize| self.mesh.normals()[vertex] * moves[vertex].length();
        let amount = |(piece, faces): (u32, Vec<[u32; 3]>)| {
            let swept = Cubic::swept(faces.into_iter(), |v| [start[v], moves[v], swelling(v)]);
            (piece, swept.descend([-MOST_SWELLING, MOST_SWELLING]))
        };
        let amounts: BTreeMap<u32, f64> = moved.into_iter().map(amount).collect();
        let end = |v: usize| start[v] + moves[v] + swelling(v) * amounts.get(&piece_of[v]).copied().unwrap_or(0.0);
        (0..start.len()).map(end).collect()
    }

    /// The deepest of the strained vertices, for each pair of bodies. The guard reports on the others.
    fn deepest(&self, sunk: Vec<Sunk>) -> BTreeMap<[usize; 2], Sunk> {
        let mut by_pair = BTreeMap::<[usize; 2], Sunk>::new();
        for sunk in sunk.into_iter().filter(|sunk| self.strain.at(sunk.vertex as usize) > 0.0) {
            let [own, other] = sunk.pieces.map(|piece| self.overlaps.trees.body_of(piece));
            let pair = [own.min(other), own.max(other)];
            if by_pair.get(&pair).is_none_or(|known| known.depth < sunk.depth) {
                by_pair.insert(pair, sunk);
            }
        }
        by_pair
    }

    fn report(&self, context: &Context, before: Vec<Sunk>, after: Vec<Sunk>) {
        let after = self.deepest(after);
        for (pair, before) in self.deepest(before) {
            let (left, [first, second]) = (after.get(&pair), pair.map(|body| body as f64));
            let depths = [("depth", before.depth), ("penetration_left", left.map_or(0.0, |sunk| sunk.depth))];
            let place =
                [-2.0, 2.0].map(|side| self.overlaps.mesh.positions()[before.vertex as usize] + side * before.depth);
            let mut pieces = before.pieces;
            pieces.sort_unstable();
            let numbers = [("first_body", first), ("second_body", second), depths[0], depths[1]];
            context.report_at("giving_way", self.overlaps.names(pieces), place, numbers);
            if let Some(sunk) = left.filter(|sunk| sunk.depth > NOTICEABLE * before.depth) {
                let body = self.overlaps.trees.body_of(sunk.pieces[0]);
                let [own, other] = sunk.pieces.map(|piece| self.overlaps.label(piece));
                let vertex = sunk.vertex as usize - self.mesh.topology().body_ranges()[body].start;
                let state = if self.through.at(sunk.vertex as usize) > 0.0 { "passes through" } else { "is left in" };
                context.warn(format!("{own} {state} {other} at its vertex {vertex}"));
            }
        }
    }
}
