//! All contacts of a scene in one pose: those of each soft body with itself, and those between bodies.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::between::parameters::PROBING;
use super::between::{Between, Touch};
use super::bodies::{Bodies, Body};
use super::edit::Penetration;
use super::overlap::{Overlap, OverlapLeft};
use super::scene_pose::ScenePose;
use super::self_contact::Depths;
use crate::geometry::Mesh;

pub(crate) struct Contacts {
    pub bodies: Arc<Bodies>,
    pub mesh: Mesh,
    /// For each body; None if it is rigid.
    pub own: Vec<Option<Arc<Depths>>>,
    pub between: Between,
    pub touches: Vec<Touch>,
    /// The deepest penetration at each vertex that has any, ascending. Seam copies are not among them.
    pub shown: Vec<(u32, Penetration)>,
}

impl Contacts {
    /// Each body's contacts with itself are parted along `line`, unless that is zero.
    pub fn new(bodies: Arc<Bodies>, mesh: Mesh, line: DVec3, ground: Option<f64>, clearance: f64) -> Self {
        let depths = |body: &Body| Some(body.soft.as_ref()?.depths(&mesh.positions()[body.vertices.clone()], line));
        let own: Vec<_> = bodies.list.iter().map(depths).collect();
        let between = Between::new(bodies.clone(), own.clone(), ground, clearance);
        let touches = between.touches(&ScenePose::new(&bodies, mesh.positions()));
        let mut contacts = Self { bodies, mesh, own, between, touches, shown: Vec::new() };
        contacts.shown = contacts.deepest_at_vertices();
        contacts
    }

    /// The pose that they were found in, to deform.
    pub fn pose(&self) -> ScenePose<'_> {
        ScenePose::new(&self.bodies, self.mesh.positions())
    }

    /// Each soft body's number, its first vertex, and its contacts with itself.
    pub fn soft(&self) -> impl Iterator<Item = (usize, usize, &Arc<Depths>)> {
        let bodies = self.bodies.list.iter().zip(&self.own).enumerate();
        bodies.filter_map(|(index, (body, own))| Some((index, body.vertices.start, own.as_ref()?)))
    }

    /// The scene's vertices at the soft end of a touch, with their weights.
    pub fn corners(&self, touch: &Touch) -> impl Iterator<Item = (usize, f32)> + use<> {
        let first = self.bodies.list[touch.bodies[0]].vertices.start;
        touch.places[0].entries().map(move |(vertex, weight)| (first + vertex as usize, weight))
    }

    fn overlap_of(&self, touch: &Touch) -> Overlap {
        let near = |end: usize| {
            Some(self.bodies.list.get(touch.bodies[end])?.vertices.start + touch.places[end].nearest_vertex())
        };
        let spacing = self.own[touch.bodies[0]].as_ref().map_or(0.0, |depths| depths.unit());
        Overlap { vertex: near(0).unwrap_or_default(), other: near(1), depth: touch.overlap, area: touch.area, spacing }
    }

    /// All that overlaps in this pose, whether or not it can be resolved.
    pub fn overlaps(&self) -> impl Iterator<Item = Overlap> {
        let between = self.touches.iter().filter(|touch| touch.overlap > 0.0).map(|touch| self.overlap_of(touch));
        self.soft().flat_map(|(_, first, depths)| depths.overlaps(first)).chain(between)
    }

    /// A vertex of each two bodies that lie in the same place.
    pub fn coincident(&self) -> Vec<[usize; 2]> {
        self.between.coincident(&self.pose())
    }

    /// For each two bodies that overlap in a deformed pose, at vertices that were meant to move in full.
    pub fn overlaps_left(&self, pose: &ScenePose, is_meant: impl Fn(usize) -> bool) -> Vec<OverlapLeft> {
        let deepest = |touches: &[Touch]| {
            let mut pairs = BTreeMap::<[usize; 2], Overlap>::new();
            for (touch, own) in touches.iter().map(|touch| (touch, self.overlap_of(touch))) {
                let pair = [touch.bodies[0].min(touch.bodies[1]), touch.bodies[0].max(touch.bodies[1])];
                let counts = is_meant(own.vertex) && own.other.is_none_or(&is_meant);
                if counts && own.depth > 0.0 {
                    let known = pairs.entry(pair).or_insert(Overlap { area: 0.0, ..own });
                    *known =
                        Overlap { area: known.area + own.area, ..if own.depth > known.depth { own } else { *known } };
                }
            }
            // Less than any one probe of a soft body is a speck, such as a prop that was shrunk to hide it.
            pairs.retain(|_, own| own.area >= f64::from(PROBING.least_area) * own.spacing.powi(2));
            pairs
        };
        let before = deepest(&self.touches);
        let left = deepest(&self.between.overlaps(pose)).into_iter().map(|(pair, own)| {
            let depth = before.get(&pair).map_or(0.0, |own| own.depth).max(PROBING.least_depth * own.spacing);
            OverlapLeft { vertex: own.vertex, other: own.other, share: own.depth / depth }
        });
        left.collect()
    }

    fn deepest_at_vertices(&self) -> Vec<(u32, Penetration)> {
        let mut all = Vec::new();
        for (_, first, depths) in self.soft() {
            for own in &depths.found.list {
                let (hull, sample) = (&depths.hull, own.sample as usize);
                let vertices =
                    hull.sampling.corners.row(sample).iter().map(|corner| &corner.0).chain(&hull.owned[sample]);
                all.extend(vertices.map(|vertex| (first as u32 + vertex, depths.penetration(own))));
            }
        }
        for touch in &self.touches {
            all.extend(self.corners(touch).map(|(vertex, _)| (vertex as u32, touch.penetration)));
        }
        all.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.demand().total_cmp(&a.1.demand())));
        all.dedup_by_key(|entry| entry.0);
        all.iter_mut().for_each(|(_, own)| own.depth = own.depth.max(0.0));
        all
    }

    pub fn heap_size(&self) -> usize {
        let own: usize = self.soft().map(|(.., depths)| depths.heap_size()).sum();
        own + self.between.heap_size() + size_of_val(&self.touches[..]) + size_of_val(&self.shown[..])
    }
}
