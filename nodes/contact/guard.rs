//! After the paper's stages: keeps the bulge, and whatever the zones missed, out of the other body.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::heat_param::Regions;
use super::penetration::{Approach, Detector};
use super::profile::TALLEST_BY_EXTENT;
use super::separation::Separation;
use super::surface::Surfaces;
use crate::geometry::Mesh;
use crate::geometry::swept_volume::Cubic;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Pushes out what still penetrates after the profile, shared by stiffness, and gives the volume that this
    /// takes to the free part of the bulge. Reports each contact's depth, what is left of it, and the change of
    /// volume.
    #[kind = "contact.guard"]
    pub(super) struct Guard {
        /// The deformed bodies.
        mesh: Mesh,
        /// The deformable regions, which know the contacts and the stiffness.
        regions: Arc<Regions>,
        /// The part of the deformation that may grow to keep the volume.
        #[on(mesh)]
        bulge: Vectors = DVec3::ZERO,
        /// The penetration to accept, as a share of the contact's depth.
        #[range(0.0..=1.0)]
        tolerance: f64 = 0.002,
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

/// How much the guard may add to the bulge, in multiples of it: the first even if that is already at its tallest.
const GROWTH: [f64; 2] = [0.15, 2.0];

impl Node for Guard {
    fn run(self, context: &Context) -> Result<Guarded> {
        let overlaps = self.surfaces().overlaps();
        let (before, topology) = (overlaps.mesh.positions(), overlaps.mesh.topology());
        super::check_same_mesh(&self.mesh, &overlaps.mesh, "mesh")?;
        if overlaps.contacts.is_empty() && overlaps.folding_pieces.is_empty() {
            return Ok(Guarded { penetration: Scalars::on(&self.mesh, vec![0.0; before.len()]), mesh: self.mesh });
        }
        let detector = Detector::new(self.surfaces());
        let mut work = Work::new(&self);
        let mut trees = overlaps.trees.clone();
        trees.refit(self.mesh.positions(), work.triangles.values().flatten().copied());
        let mut approaches = detector.approaches(&trees, self.mesh.positions());
        let is_too_deep =
            |approach: &Approach| approach.softness.is_some() && approach.depth > self.tolerance * approach.scale;
        for round in 0..self.rounds {
            if !approaches.iter().any(is_too_deep) {
                break;
            }
            context.check_cancelled()?;
            let may_follow = |vertex: u32| {
                let index = vertex as usize;
                let is_pinned = topology.on_border()[index] && self.mesh.positions()[index] == before[index];
                overlaps.may_move(vertex) && self.surfaces().stiffness.at(index).is_finite() && !is_pinned
            };
            // Deep inside a bulge the nearest face is a poor guide, so faces are pushed only once it is flattened.
            work.apply(&Separation::new(topology, &approaches, round > 0, may_follow));
            work.restore_volumes(&detector);
            trees.refit(work.positions(), work.triangles.values().flatten().copied());
            approaches = detector.approaches(&trees, work.positions());
        }
        self.report(context, &work, &approaches);

        let mut penetration = vec![0.0f64; before.len()];
        for approach in &approaches {
            penetration[approach.vertex as usize] = penetration[approach.vertex as usize].max(approach.depth);
        }
        topology.copy_across_seams(&mut penetration);
        let mesh = if work.moved.is_empty() { self.mesh.clone() } else { self.mesh.deformed(work.moved) };
        Ok(Guarded { penetration: Scalars::on(&mesh, penetration), mesh })
    }
}

impl Guard {
    fn surfaces(&self) -> &Surfaces {
        &self.regions.zones.surfaces
    }

    fn report(&self, context: &Context, work: &Work, approaches: &[Approach]) {
        let overlaps = self.surfaces().overlaps();
        let (contacts, piece_of) = (&overlaps.contacts, overlaps.mesh.topology().piece_of());
        let middles: Vec<DVec3> = contacts.iter().map(|contact| contact.middle()).collect();
        let mut left = vec![0.0f64; contacts.len()];
        for approach in approaches.iter().filter(|approach| approach.depth > 0.0) {
            let vertex = approach.vertex as usize;
            let distance = |contact: usize| middles[contact].distance_squared(work.positions()[vertex]);
            let pieces = [piece_of[vertex] as usize, overlaps.trees.piece_of_triangle(approach.nearest.triangle)];
            let involved =
                (0..contacts.len()).filter(|&contact| contacts[contact].pieces.iter().any(|p| pieces.contains(p)));
            if let Some(nearest) = involved.min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
                left[nearest] = left[nearest].max(approach.depth);
            }
        }
        let changes: BTreeMap<usize, f64> = (work.triangles.iter())
            .map(|(&piece, triangles)| {
                (piece, work.swept(triangles, overlaps.mesh.positions(), |_| DVec3::ZERO).at(0.0))
            })
            .collect();
        for (index, contact) in contacts.iter().enumerate() {
            let [first, second] = contact.pieces.map(|piece| overlaps.trees.body_of(piece) as f64);
            let [first_change, second_change] = contact.pieces.map(|piece| changes.get(&piece).copied().unwrap_or(0.0));
            let depth = self.surfaces().maps.depth(index);
            context.report(
                "contact",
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
        let stuck = approaches.iter().filter(|approach| approach.softness.is_some() && self.rounds > 0);
        if let Some(worst) = stuck.max_by(|a, b| (a.depth / a.scale).total_cmp(&(b.depth / b.scale)))
            && worst.depth > worst.scale * self.tolerance.max(0.1)
        {
            let body = overlaps.trees.body_of(piece_of[worst.vertex as usize] as usize);
            let share = 100.0 * worst.depth / worst.scale;
            context.warn(format!("body {body} still penetrates by {share:.0}% of the contact's depth; try more `rounds`, a lower `tau` or a larger extent"));
        }
        for (&piece, _) in work.growth.iter().filter(|(_, growth)| growth.is_short) {
            let (body, change) = (overlaps.trees.body_of(piece), changes[&piece]);
            context.warn(format!(
                "body {body} has no room for its bulge, and its volume changes by {change:.3e}; try a larger extent"
            ));
        }
    }
}

#[derive(Default)]
struct Growth {
    /// What was added to the bulge so far, in multiples of it.
    total: f64,
    is_short: bool,
}

struct Work<'a> {
    guard: &'a Guard,
    /// Empty until something has to move.
    moved: Vec<DVec3>,
    /// For each vertex, how far it was pushed out. Empty likewise.
    pushed: Vec<DVec3>,
    /// For each piece, its vertices and triangles that are not where they were before the contact.
    vertices: BTreeMap<usize, Vec<u32>>,
    triangles: BTreeMap<usize, Vec<u32>>,
    is_listed: Vec<bool>,
    growth: BTreeMap<usize, Growth>,
}

impl<'a> Work<'a> {
    fn new(guard: &'a Guard) -> Self {
        let before = guard.surfaces().overlaps().mesh.positions();
        let mut work = Self {
            guard,
            moved: Vec::new(),
            pushed: Vec::new(),
            vertices: BTreeMap::new(),
            triangles: BTreeMap::new(),
            is_listed: vec![false; before.len()],
            growth: BTreeMap::new(),
        };
        let changed = before.iter().zip(guard.mesh.positions()).zip(0..).filter(|((before, after), _)| before != after);
        changed.for_each(|(_, vertex)| work.list(vertex));
        work
    }

    fn positions(&self) -> &[DVec3] {
        if self.moved.is_empty() { self.guard.mesh.positions() } else { &self.moved }
    }

    fn list(&mut self, vertex: u32) {
        let topology = self.guard.surfaces().overlaps().mesh.topology();
        let (piece, around) =
            (topology.piece_of()[vertex as usize] as usize, &topology.triangles_at()[vertex as usize]);
        if self.is_listed[vertex as usize] || around.is_empty() {
            return;
        }
        let is_new =
            |triangle: &&u32| topology.triangles()[**triangle as usize].iter().all(|&v| !self.is_listed[v as usize]);
        self.triangles.entry(piece).or_default().extend(around.iter().filter(is_new));
        self.vertices.entry(piece).or_default().push(vertex);
        self.is_listed[vertex as usize] = true;
    }

    fn apply(&mut self, separation: &Separation) {
        if self.moved.is_empty() {
            self.moved = self.guard.mesh.positions().to_vec();
            self.pushed = vec![DVec3::ZERO; self.moved.len()];
        }
        for (&vertex, &step) in separation.vertices.iter().zip(&separation.moves) {
            self.moved[vertex as usize] += step;
            self.pushed[vertex as usize] += step;
            self.list(vertex);
        }
    }

    /// The volume swept from `start` to the present pose, and on by a multiple of `further`.
    fn swept(&self, triangles: &[u32], start: &[DVec3], further: impl Fn(usize) -> DVec3) -> Cubic {
        let (all, now) = (self.guard.surfaces().overlaps().mesh.triangles(), self.positions());
        let mut total = Cubic::default();
        for &triangle in triangles {
            let corners = all[triangle as usize].map(|corner| corner as usize);
            total += Cubic::swept(corners.map(|v| start[v]), corners.map(|v| now[v] - start[v]), corners.map(&further));
        }
        total
    }

    /// Grows the bulge, along the other body where it has met it, until each piece has the volume that it came with.
    fn restore_volumes(&mut self, detector: &Detector) {
        let mut growth = vec![DVec3::ZERO; self.moved.len()];
        for region in &self.guard.regions.pieces {
            let piece = self.guard.regions.zones_of(region).piece;
            let Some(vertices) = self.vertices.get(&piece) else { continue };
            let noticeable = 0.02 * detector.scale(piece);
            for vertex in vertices.iter().map(|&vertex| vertex as usize) {
                let (bulge, pushed) = (self.guard.bulge.at(vertex), self.pushed[vertex]);
                let blocked = pushed.dot(bulge).min(0.0) / (pushed.length_squared() + noticeable * noticeable);
                growth[vertex] = bulge - pushed * blocked;
            }
            let change = self.swept(&self.triangles[&piece], self.guard.mesh.positions(), |vertex| growth[vertex]);
            let so_far = self.growth.entry(piece).or_default();
            let tallest =
                vertices.iter().map(|&v| self.guard.bulge.at(v as usize).length_squared()).fold(0.0, f64::max);
            let most = (TALLEST_BY_EXTENT * region.widest_extent() / tallest.sqrt() - 1.0).clamp(GROWTH[0], GROWTH[1]);
            let amount = change.descend([(-1.0 - so_far.total).min(0.0), (most - so_far.total).max(0.0)]);
            so_far.total += amount;
            so_far.is_short = change.0[1] != 0.0 && change.at(amount).abs() > 1e-3 * change.0[1].abs();
            vertices.iter().for_each(|&vertex| self.moved[vertex as usize] += amount * growth[vertex as usize]);
        }
    }
}
