//! Stage 1: where bodies pass through each other.

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::BoundingVolume;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::enclosure::{Enclosure, enclose};
use super::kinship::{Cloud, kinship};
use crate::geometry::Mesh;
use crate::geometry::normals::clearance;
use crate::geometry::predicates::{Segment, cross_triangles};
use crate::geometry::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, View, node};

node! {
    /// Finds where the bodies of a merged mesh pass through each other: the curves along which they cross, and the
    /// regions that those enclose. Each connected overlap is one contact.
    #[kind = "contact.intersect"]
    pub(super) struct Intersect {
        /// The bodies, from `scene.merge`. Pieces of one body ignore each other.
        bodies: Mesh,
        /// The working region: vertices under 0.5 stay put, and contacts among them are let be. By default the
        /// region is found for each contact.
        #[on(bodies)]
        mask: Option<Scalars>,
    }
    pub(super) struct Intersected {
        /// The contacts.
        overlaps: Arc<Overlaps>,
    }
}

impl Node for Intersect {
    fn run(self, context: &Context) -> Result<Intersected> {
        let (overlaps, swallowed) = Overlaps::find(&self.bodies, self.mask);
        for pieces in swallowed {
            let [inner, outer] = pieces.map(|piece| overlaps.trees.body_of(piece));
            context
                .warn(format!("a piece of body {inner} is wholly inside body {outer}, so no surface can push it out"));
        }
        Ok(Intersected { overlaps: Arc::new(overlaps) })
    }
}

impl PortType for Overlaps {
    const NAME: &str = "overlaps";

    fn heap_size(&self) -> usize {
        let sides = self.contacts.iter().flat_map(|contact| &contact.sides);
        self.trees.heap_size() + sides.map(|side| 12 * side.vertices.len() + 128 * side.cut_cells.len()).sum::<usize>()
    }

    fn view(&self) -> View {
        let inside = self.contacts.iter().flat_map(|contact| &contact.sides).flat_map(|side| &side.vertices);
        View::new()
            .surface(&self.mesh)
            .scalars("inside", Shown::Mask, super::sparse_field(&self.mesh, inside.map(|&vertex| (vertex, 1.0))))
            .segments("curves", self.contacts.iter().flat_map(|contact| &contact.curve).copied().collect())
    }
}

/// One connected overlap of two surfaces.
pub(crate) struct Contact {
    pub pieces: [usize; 2],
    pub sides: [Enclosure; 2],
    pub curve: Vec<[DVec3; 2]>,
    /// The contacts whose integrals count towards this one's, itself included, and by how much.
    pub kin: Vec<(usize, f64)>,
    /// That of the larger side.
    pub area: f64,
}

impl Contact {
    /// A point amid the curve.
    pub fn middle(&self) -> DVec3 {
        self.curve.iter().map(|segment| segment[0]).sum::<DVec3>() / self.curve.len() as f64
    }
}

/// All contacts on a mesh.
pub(crate) struct Overlaps {
    pub mesh: Mesh,
    pub trees: TriangleTrees,
    pub contacts: Vec<Contact>,
    mask: Option<Scalars>,
}

impl Overlaps {
    /// Also gives each pair of pieces `[inner, outer]` of which one lies wholly within the other.
    pub(super) fn find(mesh: &Mesh, mask: Option<Scalars>) -> (Self, Vec<[usize; 2]>) {
        let trees = TriangleTrees::new(mesh);
        let mut found = Self { mesh: mesh.clone(), trees, contacts: Vec::new(), mask };
        let pairs = found.rival_pieces(&found.trees);
        let by_pair: Vec<_> = pairs.par_iter().map(|&pieces| found.contacts_between(pieces)).collect();
        let mut swallowed = Vec::new();
        for (&[a, b], contacts) in pairs.iter().zip(by_pair) {
            match contacts {
                Some(contacts) => found.add(contacts),
                None => swallowed.extend([[a, b], [b, a]].into_iter().filter(|&pair| found.lies_within(pair))),
            }
        }
        (found, swallowed)
    }

    /// Whether a vertex is in the working region.
    #[inline]
    pub fn may_move(&self, vertex: u32) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.at(vertex as usize) >= 0.5)
    }

    pub fn is_masked(&self) -> bool {
        self.mask.is_some()
    }

    /// The pieces of different bodies that are close in the pose that `trees` fit.
    pub fn rival_pieces(&self, trees: &TriangleTrees) -> Vec<[usize; 2]> {
        trees.close_pieces().into_iter().filter(|&[a, b]| trees.body_of(a) != trees.body_of(b)).collect()
    }

    /// Adds contacts that could merge with each other.
    fn add(&mut self, mut contacts: Vec<Contact>) {
        let curves: Vec<Cloud> = contacts.iter().map(|contact| Cloud::new(contact.curve.concat())).collect();
        let area: f64 = contacts.iter().map(|contact| contact.area).sum();
        for (contact, kin) in contacts.iter_mut().zip(kinship(&curves, (area / std::f64::consts::PI).sqrt())) {
            contact.kin = kin.into_iter().map(|(other, weight)| (self.contacts.len() + other, weight)).collect();
        }
        self.contacts.extend(contacts);
    }

    /// `None` if the surfaces do not cross.
    fn contacts_between(&self, pieces: [usize; 2]) -> Option<Vec<Contact>> {
        let (positions, triangles) = (self.mesh.positions(), self.mesh.triangles());
        let mut segments = Vec::new();
        self.trees
            .close_triangles(positions, pieces, |pair| segments.extend(cross_triangles(positions, triangles, pair)));
        if segments.is_empty() {
            return None;
        }
        segments.sort_unstable_by_key(|segment| segment.triangles);
        let mirrored: Vec<Segment> = segments.iter().map(Segment::mirrored).collect();
        let sides = [enclose(&self.mesh, &segments), enclose(&self.mesh, &mirrored)];

        let first_count = sides[0].regions.len();
        let mut joined = UnionFind::new(first_count + sides[1].regions.len());
        for (&first, &second) in sides[0].region_of_segment.iter().zip(&sides[1].region_of_segment) {
            joined.union(first, first_count + second);
        }
        let labels = joined.into_labeling();
        let empty = || Contact { pieces, sides: Default::default(), curve: Vec::new(), kin: Vec::new(), area: 0.0 };
        let mut contacts: Vec<Contact> = labels.iter().map(|_| empty()).collect();
        for (segment, &region) in segments.iter().zip(&sides[0].region_of_segment) {
            contacts[labels[region]].curve.push(segment.ends.map(|end| end.position(positions)));
        }
        for (index, region) in sides.into_iter().flat_map(|side| side.regions).enumerate() {
            contacts[labels[index]].sides[usize::from(index >= first_count)].append(region);
        }
        contacts.retain_mut(|contact| !contact.curve.is_empty() && self.is_working(contact) && self.measure(contact));
        Some(contacts)
    }

    fn is_working(&self, contact: &Contact) -> bool {
        let corners = |triangle: u32| self.mesh.triangles()[triangle as usize];
        contact.sides.iter().all(|side| side.triangles().flat_map(corners).any(|vertex| self.may_move(vertex)))
    }

    /// Sets the contact's area, and tells whether it has any depth: faces that merely touch have none.
    fn measure(&self, contact: &mut Contact) -> bool {
        let middle = contact.middle();
        let [first, second] = contact.sides.each_ref().map(|side| side.area_and_cone(&self.mesh, middle));
        contact.area = first.0.max(second.0);
        let rounding = 64.0 * f64::EPSILON * middle.abs().max_element();
        contact.area > 0.0 && (first.1 + second.1).abs() > contact.area * rounding.max(1e-7 * contact.area.sqrt())
    }

    fn lies_within(&self, [inner, outer]: [usize; 2]) -> bool {
        let (positions, vertex) = (self.mesh.positions(), self.trees.leaf_vertices(inner, 0)[0]);
        let point = positions[vertex as usize];
        self.trees.is_closed(outer)
            && self.trees.bounds(outer).contains(&self.trees.bounds(inner))
            && clearance(self.mesh.topology(), positions, point, self.trees.nearest(positions, outer, point, None))
                .is_some_and(|clearance| clearance.distance < 0.0)
    }
}
