//! The guard's working pose: the pushes so far, and the bulge and rims that give their volume back.

use std::collections::BTreeMap;

use glam::DVec3;

use super::parameters::GUARD;
use super::penetration::Detector;
use super::regions::Regions;
use super::separation::Separation;
use crate::geometry::motion::Part;
use crate::geometry::normals::vertex_normal;
use crate::geometry::volumes::restore::{Restoration, restore_volume};
use crate::geometry::{BitSet, Mesh, SparseMap};
use crate::node::Vectors;

/// What rounding may leave of a lost volume that was given back in full.
const RESTORED: f64 = 1e-9;
/// The share of a lost volume that a rim may fail to give back without a warning.
const SHORT_OF_ROOM: f64 = 0.1;

pub(crate) struct Correction<'a> {
    regions: &'a Regions,
    deformed: &'a Mesh,
    /// Empty until something has to move.
    moved: Vec<DVec3>,
    /// How far vertices were pushed out.
    pushed: SparseMap<DVec3>,
    /// A move for each vertex, which is zero between uses. Empty until something has to move.
    further: Vec<DVec3>,
    /// The vertices that are not where they were before the contact, and their triangles by piece.
    touched: BitSet,
    triangles: BTreeMap<usize, Vec<u32>>,
    /// What was added to each piece's bulge so far, in multiples of it.
    growth: BTreeMap<usize, f64>,
    /// The pieces whose bulge has given their volume back in this round, and those for which not even a rim has.
    restored: Vec<usize>,
    pub short_of_room: Vec<usize>,
}

impl<'a> Correction<'a> {
    pub fn new(regions: &'a Regions, deformed: &'a Mesh) -> Self {
        let before = regions.mesh();
        let mut correction = Self {
            regions,
            deformed,
            moved: Vec::new(),
            pushed: SparseMap::default(),
            further: Vec::new(),
            touched: BitSet::new(before.vertex_count()),
            triangles: BTreeMap::new(),
            growth: BTreeMap::new(),
            restored: Vec::new(),
            short_of_room: Vec::new(),
        };
        let moved = &deformed.motion_from(before).part;
        moved.vertices.iter().for_each(|&vertex| _ = correction.touched.insert(vertex));
        correction.triangles = moved.triangles.clone();
        correction
    }

    pub fn positions(&self) -> &[DVec3] {
        if self.moved.is_empty() { self.deformed.positions() } else { &self.moved }
    }

    pub fn into_mesh(self) -> Mesh {
        if self.moved.is_empty() {
            return self.deformed.clone();
        }
        let part = Part { vertices: self.touched.to_vec(), triangles: self.triangles };
        self.deformed.deformed(self.moved).differing_in(part, self.regions.mesh())
    }

    /// For each piece, the triangles that are not where they were before the contact.
    pub fn triangles(&self) -> &BTreeMap<usize, Vec<u32>> {
        &self.triangles
    }

    #[inline]
    fn touch(&mut self, vertex: u32) {
        if self.touched.contains(vertex) {
            return;
        }
        let topology = self.regions.mesh().topology();
        let is_new =
            |&&triangle: &&u32| !topology.triangles()[triangle as usize].iter().any(|&v| self.touched.contains(v));
        let new = topology.triangles_at()[vertex as usize].iter().filter(is_new);
        self.triangles.entry(topology.piece_of()[vertex as usize] as usize).or_default().extend(new);
        self.touched.insert(vertex);
    }

    pub fn apply(&mut self, separation: &Separation) {
        if self.moved.is_empty() {
            self.moved = self.deformed.positions().to_vec();
            self.further = vec![DVec3::ZERO; self.moved.len()];
        }
        let has_limits = self.regions.surfaces().limit.as_constant() != Some(f64::INFINITY);
        for (&vertex, step) in separation.vertices.iter().zip(separation.moves()) {
            let step = if has_limits { self.within_limit(vertex, step) } else { step };
            self.moved[vertex as usize] += step;
            *self.pushed.get_or(vertex, DVec3::default) += step;
            self.touch(vertex);
        }
    }

    #[inline]
    fn pushed_at(&self, vertex: u32) -> DVec3 {
        self.pushed.get(vertex).copied().unwrap_or_default()
    }

    /// As much of a step as dents a vertex no deeper than its limit.
    fn within_limit(&self, vertex: u32, step: DVec3) -> DVec3 {
        let (before, limit) = (self.regions.mesh(), self.regions.surfaces().limit.at(vertex as usize));
        let so_far = self.moved[vertex as usize] - before.positions()[vertex as usize];
        let total = so_far + step;
        if total.length() <= limit || total.dot(vertex_normal(before.topology(), before.positions(), vertex)) >= 0.0 {
            return step;
        }
        total.clamp_length_max(limit.max(so_far.length())) - so_far
    }

    /// How much of `further` gives a piece the volume that it came to the guard with.
    #[inline]
    fn restore(&self, piece: usize, further: &[DVec3], bounds: [f64; 2]) -> Restoration {
        let (all, start) = (self.deformed.triangles(), self.deformed.positions());
        let (now, further) = (&self.positions()[..start.len()], &further[..start.len()]);
        let own = self.triangles.get(&piece).map_or(&[][..], Vec::as_slice);
        let triangles = own.iter().map(|&triangle| all[triangle as usize]);
        restore_volume(triangles, |v| [start[v], now[v] - start[v], further[v]], bounds)
    }

    /// Grows the bulge, along the other body where it has met it, towards the volume that each piece came with.
    pub fn grow_bulges(&mut self, bulge: &Vectors, detector: &Detector) {
        let mut growth = std::mem::take(&mut self.further);
        let regions = self.regions;
        for region in &regions.pieces {
            let piece = regions.zones_of(region).piece;
            let vertices = || region.patch.vertices[..region.patch.free_count()].iter().map(|&vertex| vertex as usize);
            let noticeable = GUARD.deflecting_push * detector.scale(piece);
            for (vertex, &bulge) in vertices().zip(regions.gathered(region, bulge).iter()) {
                if bulge != DVec3::ZERO {
                    self.touch(vertex as u32);
                }
                growth[vertex] = self.pushed.get(vertex as u32).map_or(bulge, |pushed| {
                    bulge - pushed * (pushed.dot(bulge).min(0.0) / (pushed.length_squared() + noticeable * noticeable))
                });
            }
            let so_far = self.growth.get(&piece).copied().unwrap_or(0.0);
            let bounds = [(-1.0 - so_far).min(0.0), (GUARD.max_bulge_growth - so_far).max(0.0)];
            let Restoration { amount, error_before, error_after } = self.restore(piece, &growth, bounds);
            self.growth.insert(piece, so_far + amount);
            if error_after.abs() <= RESTORED * error_before.abs() {
                self.restored.push(piece);
            }
            vertices().for_each(|vertex| self.moved[vertex] += amount * std::mem::take(&mut growth[vertex]));
        }
        self.further = growth;
    }

    /// Gives back what the bulge could not, as a low rim around what was pushed. A point that is pressed between the
    /// vertices of a coarse mesh has no zone, and so no bulge.
    pub fn raise_rims(&mut self, detector: &Detector, may_follow: impl Fn(u32) -> bool) {
        let (topology, restored) = (self.deformed.topology(), std::mem::take(&mut self.restored));
        let pieces: Vec<usize> = self.triangles.keys().copied().filter(|piece| !restored.contains(piece)).collect();
        self.short_of_room.clear();
        if pieces.is_empty() {
            return;
        }
        let mut rim = std::mem::take(&mut self.further);
        let heights = self.rim_heights(may_follow);
        for &(vertex, height) in &heights {
            rim[vertex as usize] = vertex_normal(topology, self.deformed.positions(), vertex) * height;
            self.touch(vertex);
        }
        let mut amounts = vec![0.0; topology.piece_count()];
        for piece in pieces {
            let Restoration { amount, error_before, error_after } =
                self.restore(piece, &rim, [-GUARD.max_rim_height, GUARD.max_rim_height]);
            amounts[piece] = amount;
            // The slivers that the guard takes from a contact just born are not worth a warning.
            if error_after.abs() > (SHORT_OF_ROOM * error_before.abs()).max(detector.scale(piece).powi(3)) {
                self.short_of_room.push(piece);
            }
        }
        for vertex in heights.iter().map(|entry| entry.0 as usize) {
            self.moved[vertex] += amounts[topology.piece_of()[vertex] as usize] * std::mem::take(&mut rim[vertex]);
        }
        self.further = rim;
    }

    /// The blurred lengths of the pushes, lowered where a vertex was itself pushed.
    fn rim_heights(&self, may_follow: impl Fn(u32) -> bool) -> Vec<(u32, f64)> {
        let rings = self.deformed.topology().neighbours();
        let (mut heights, mut reached) = (vec![0.0; rings.len()], BitSet::new(rings.len()));
        for &(vertex, push) in self.pushed.entries().iter().filter(|entry| entry.1.length() > 0.0) {
            heights[vertex as usize] = push.length();
            reached.insert(vertex);
        }
        let (mut vertices, mut surrounded) = (reached.to_vec(), 0);
        for _ in 0..GUARD.rim_sweeps {
            for index in std::mem::replace(&mut surrounded, vertices.len())..surrounded {
                let ring = &rings[vertices[index] as usize];
                vertices.extend(ring.iter().filter(|&&next| may_follow(next) && reached.insert(next)));
            }
            let mean = |ring: &[u32]| ring.iter().map(|&next| heights[next as usize]).sum::<f64>() / ring.len() as f64;
            let means: Vec<f64> = vertices.iter().map(|&vertex| mean(&rings[vertex as usize])).collect();
            vertices.iter().zip(means).for_each(|(&vertex, mean)| heights[vertex as usize] = mean);
        }
        let lowered = |vertex: u32| {
            let (height, pushed) = (heights[vertex as usize], self.pushed_at(vertex).length_squared());
            (vertex, height.powi(3) / (height * height + pushed).max(f64::MIN_POSITIVE))
        };
        vertices.into_iter().map(lowered).collect()
    }
}
