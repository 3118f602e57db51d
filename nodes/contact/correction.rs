//! The pose that the guard works on.

use std::collections::BTreeMap;

use glam::DVec3;

use super::heat_param::Regions;
use super::penetration::Detector;
use super::profile::TALLEST_BY_EXTENT;
use super::separation::Separation;
use crate::geometry::swept_volume::Cubic;
use crate::geometry::{BitSet, Mesh};
use crate::node::Vectors;

/// How much the guard may add to the bulge, in multiples of it: the first even if that is already at its tallest.
const GROWTH: [f64; 2] = [0.15, 2.0];

#[derive(Default)]
pub(super) struct Growth {
    /// What was added to the bulge so far, in multiples of it.
    total: f64,
    pub is_short: bool,
}

pub(super) struct Correction<'a> {
    regions: &'a Regions,
    deformed: &'a Mesh,
    /// Empty until something has to move.
    moved: Vec<DVec3>,
    /// For each vertex, how far it was pushed out. Empty likewise.
    pushed: Vec<DVec3>,
    /// The triangles that are not where they were before the contact, as a set and by piece.
    touched: BitSet,
    triangles: BTreeMap<usize, Vec<u32>>,
    pub growth: BTreeMap<usize, Growth>,
}

impl<'a> Correction<'a> {
    pub fn new(regions: &'a Regions, deformed: &'a Mesh) -> Self {
        let before = regions.mesh();
        let mut correction = Self {
            regions,
            deformed,
            moved: Vec::new(),
            pushed: Vec::new(),
            touched: BitSet::new(before.triangles().len()),
            triangles: BTreeMap::new(),
            growth: BTreeMap::new(),
        };
        let pairs = before.positions().iter().zip(deformed.positions()).zip(0..);
        let moved: Vec<u32> = pairs.filter(|((before, after), _)| before != after).map(|(_, vertex)| vertex).collect();
        correction.touch(&moved);
        correction
    }

    pub fn positions(&self) -> &[DVec3] {
        if self.moved.is_empty() { self.deformed.positions() } else { &self.moved }
    }

    pub fn into_mesh(self) -> Mesh {
        if self.moved.is_empty() { self.deformed.clone() } else { self.deformed.deformed(self.moved) }
    }

    /// For each piece, the triangles that are not where they were before the contact.
    pub fn triangles(&self) -> &BTreeMap<usize, Vec<u32>> {
        &self.triangles
    }

    fn touch(&mut self, vertices: &[u32]) {
        let topology = self.regions.mesh().topology();
        let (triangles_at, piece_of) = (topology.triangles_at(), topology.piece_of());
        for &vertex in vertices {
            triangles_at[vertex as usize].iter().for_each(|&triangle| _ = self.touched.insert(triangle));
        }
        let piece = |triangle: &u32| piece_of[topology.triangles()[*triangle as usize][0] as usize] as usize;
        self.triangles.clear();
        for run in self.touched.to_vec().chunk_by(|a, b| piece(a) == piece(b)) {
            self.triangles.entry(piece(&run[0])).or_default().extend(run);
        }
    }

    pub fn apply(&mut self, separation: &Separation) {
        if self.moved.is_empty() {
            self.moved = self.deformed.positions().to_vec();
            self.pushed = vec![DVec3::ZERO; self.moved.len()];
        }
        for (&vertex, &step) in separation.vertices.iter().zip(&separation.moves) {
            self.moved[vertex as usize] += step;
            self.pushed[vertex as usize] += step;
        }
        self.touch(&separation.vertices);
    }

    /// The volume swept from `start` to the present pose, and on by a multiple of `further`.
    #[inline]
    fn swept(&self, piece: usize, start: &[DVec3], further: impl Fn(usize) -> DVec3) -> Cubic {
        let (all, now) = (self.regions.mesh().triangles(), self.positions());
        let own = self.triangles.get(&piece).map_or(&[][..], Vec::as_slice);
        Cubic::swept(own.iter().map(|&triangle| all[triangle as usize]), |v| [start[v], now[v] - start[v], further(v)])
    }

    /// Since before the contact.
    pub fn volume_change(&self, piece: usize) -> f64 {
        self.swept(piece, self.regions.mesh().positions(), |_| DVec3::ZERO).0[0]
    }

    /// Grows the bulge, along the other body where it has met it, until each piece has the volume that it came with.
    pub fn restore_volumes(&mut self, bulge: &Vectors, detector: &Detector) {
        let mut growth = vec![DVec3::ZERO; self.moved.len()];
        for region in &self.regions.pieces {
            let piece = self.regions.zones_of(region).piece;
            let vertices = || region.patch.vertices[..region.patch.free_count()].iter().map(|&vertex| vertex as usize);
            let (noticeable, mut tallest) = (0.02 * detector.scale(piece), 0.0f64);
            for vertex in vertices() {
                let (bulge, pushed) = (bulge.at(vertex), self.pushed[vertex]);
                let blocked = pushed.dot(bulge).min(0.0) / (pushed.length_squared() + noticeable * noticeable);
                growth[vertex] = bulge - pushed * blocked;
                tallest = tallest.max(bulge.length_squared());
            }
            let change = self.swept(piece, self.deformed.positions(), |vertex| growth[vertex]);
            let so_far = self.growth.entry(piece).or_default();
            let most = (TALLEST_BY_EXTENT * region.widest_extent() / tallest.sqrt() - 1.0).clamp(GROWTH[0], GROWTH[1]);
            let amount = change.descend([(-1.0 - so_far.total).min(0.0), (most - so_far.total).max(0.0)]);
            so_far.total += amount;
            // The slivers that the guard takes from a contact just born are not worth a warning.
            let negligible = (1e-3 * change.0[1].abs()).max(2e-3 * region.widest_extent().powi(3));
            so_far.is_short = change.0[1] != 0.0 && change.at(amount).abs() > negligible;
            vertices().for_each(|vertex| self.moved[vertex] += amount * growth[vertex]);
        }
    }
}
