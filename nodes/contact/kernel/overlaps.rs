//! All contacts on a mesh: the result of stage 1.

use std::sync::Arc;

use parry3d_f64::bounding_volume::BoundingVolume;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::affinity::{Outline, affinities};
use super::contact::{Contact, presence};
use super::enclosure::enclose;
use super::fields::{IN_MASK, sparse_field};
use super::fold::Folds;
use super::nesting::Nesting;
use crate::geometry::normals::clearance;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::predicates::Segment;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, smoothstep};
use crate::node::{PortType, Scalars, Shown, View};
use crate::nodes::kernel::ignored::Ignored;

/// The cosines between two folds' axes over which they become related. With less, the creases of a fist share one
/// direction; with more, two halves of one crease jump as they merge.
const ALIGNED: [f64; 2] = [0.6, 0.9];
/// The mean depth under which faces merely touch: in the size of their coordinates, and in the contact's width. With
/// less, rounding makes contacts between faces that lie on each other.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
const SHALLOWEST: f64 = 1e-7;

/// All contacts on a mesh.
#[derive(Clone)]
pub(crate) struct Overlaps {
    pub mesh: Mesh,
    pub trees: TriangleTrees,
    pub contacts: Vec<Contact>,
    /// The vertices that are inside their own piece.
    pub folded: FxHashSet<u32>,
    /// The pieces that cross themselves, each with the mean length of the edges there.
    pub folding_pieces: Vec<(usize, f64)>,
    mask: Option<Scalars>,
    ignored: Option<Arc<Ignored>>,
    parts: Option<Scalars>,
    nesting: Arc<Nesting>,
}

impl Overlaps {
    /// Also gives each pair of pieces `[inner, outer]` of which one lies wholly within the other, or on it.
    pub fn find(
        bodies: Mesh,
        mask: Option<Scalars>,
        parts: Option<Scalars>,
        ignore: Option<Arc<Ignored>>,
    ) -> (Self, Vec<[usize; 2]>) {
        let mut found = Self {
            trees: TriangleTrees::new(&bodies),
            nesting: Nesting::of(&bodies),
            mesh: bodies,
            contacts: Vec::new(),
            folded: FxHashSet::default(),
            folding_pieces: Vec::new(),
            mask: mask.filter(|mask| mask.as_constant().is_none_or(|everywhere| everywhere < IN_MASK)),
            ignored: ignore,
            parts: parts.clone(),
        };
        let pairs = found.collision_pairs(&found.trees);
        let by_pair: Vec<_> = pairs.par_iter().map(|&pieces| found.contacts_between(pieces)).collect();
        let mut contained = Vec::new();
        for (&[a, b], contacts) in pairs.iter().zip(by_pair) {
            match contacts {
                Some(contacts) => found.add(contacts),
                None if found.trees.coincide(found.mesh.positions(), [a, b]) => contained.push([a, b]),
                None => contained.extend([[a, b], [b, a]].into_iter().filter(|&pair| found.lies_within(pair))),
            }
        }
        let Some(parts) = parts else { return (found, contained) };
        let pieces = (0..found.mesh.topology().piece_count()).into_par_iter();
        let folds_of = |piece| Folds::find(&found.mesh, &found.trees, piece, &parts, |vertex| found.may_move(vertex));
        let folds: Vec<Folds> = pieces.filter_map(folds_of).collect();
        for mut folds in folds {
            folds.contacts.retain(|contact| found.is_working(contact));
            found.add(folds.contacts);
            found.folded.extend(folds.vertices);
            found.folding_pieces.push((folds.piece, folds.edge_length));
        }
        (found, contained)
    }

    /// How a warning names the body of a piece.
    pub fn label(&self, piece: usize) -> String {
        self.mesh.body_label(self.trees.leaf_vertices(piece, 0)[0] as usize)
    }

    /// How a report names the bodies of two pieces.
    pub fn names(&self, pieces: [usize; 2]) -> Vec<String> {
        pieces.map(|piece| self.mesh.body_name(self.trees.leaf_vertices(piece, 0)[0] as usize)).into()
    }

    /// The contacts of the same bodies in another pose.
    pub fn again(&self, bodies: Mesh) -> Self {
        Self::find(bodies, self.mask.clone(), self.parts.clone(), self.ignored.clone()).0
    }

    /// With each contact's dent less by a share, and without those that have none left.
    pub fn faded(&self, shares: &[f64]) -> Self {
        let kept: Vec<usize> = (0..shares.len()).filter(|&contact| shares[contact] < 1.0).collect();
        let faded = kept.iter().map(|&index| {
            let contact = self.contacts[index].clone();
            let related = contact.related.iter().filter_map(|&(other, weight)| {
                Some((
                    kept.binary_search(&other).ok()?,
                    if other == index { 1.0 } else { weight * presence(1.0 - shares[other]) },
                ))
            });
            Contact { related: related.collect(), dented: contact.dented * (1.0 - shares[index]), ..contact }
        });
        Self { contacts: faded.collect(), ..self.clone() }
    }

    /// Whether a vertex is in the working region.
    #[inline]
    pub fn may_move(&self, vertex: u32) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.at(vertex as usize) >= IN_MASK)
            && self.ignored.as_ref().is_none_or(|ignored| !ignored.holds(vertex))
    }

    pub fn is_masked(&self) -> bool {
        self.mask.is_some()
    }

    /// The pairs of pieces that may not overlap, and are close in the pose that `trees` fit.
    pub fn collision_pairs(&self, trees: &TriangleTrees) -> Vec<[usize; 2]> {
        let mut pairs = trees.close_pieces();
        pairs.retain(|&[a, b]| self.parts.is_some() || trees.body_of(a) != trees.body_of(b));
        // A hollow body counts as solid, and its inner wall follows the outer one.
        pairs.retain(|pair| pair.iter().all(|&piece| !self.nesting.is_cavity[piece]));
        pairs.retain(|pair| self.ignored.as_ref().is_none_or(|ignored| !ignored.pairs.contains(pair)));
        pairs
    }

    /// Adds contacts that could merge with each other.
    fn add(&mut self, mut contacts: Vec<Contact>) {
        let curves: Vec<Outline> = contacts.iter().map(|contact| Outline::new(contact.curve.concat())).collect();
        let area: f64 = contacts.iter().map(|contact| contact.area).sum();
        // Folds that touch but face different ways, as in a fist, stay apart.
        let likeness =
            |i: usize, j: usize| smoothstep(ALIGNED[0], ALIGNED[1], contacts[i].alignment(&contacts[j]).abs());
        let all = affinities(&curves, (area / std::f64::consts::PI).sqrt(), likeness);
        for (contact, related) in contacts.iter_mut().zip(all) {
            contact.related =
                related.into_iter().map(|(other, weight)| (self.contacts.len() + other, weight)).collect();
        }
        self.contacts.extend(contacts);
    }

    /// `None` if the surfaces do not cross, or coincide.
    fn contacts_between(&self, pieces: [usize; 2]) -> Option<Vec<Contact>> {
        let positions = self.mesh.positions();
        let segments = crossings(&self.trees, positions, pieces);
        if segments.is_empty() || self.trees.coincide(positions, pieces) {
            return None;
        }
        let mirrored: Vec<Segment> = segments.iter().map(Segment::mirrored).collect();
        let sides = [&segments, &mirrored].map(|segments| enclose(&self.mesh, segments, false));

        let first_count = sides[0].regions.len();
        let mut joined = UnionFind::new(first_count + sides[1].regions.len());
        for (&first, &second) in sides[0].region_of_segment.iter().zip(&sides[1].region_of_segment) {
            joined.union(first, first_count + second);
        }
        let labels = joined.into_labeling();
        let mut contacts: Vec<Contact> = labels.iter().map(|_| Contact::new(pieces)).collect();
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
        let rounding = ROUNDING * middle.abs().max_element();
        contact.area > 0.0 && (first.1 + second.1).abs() > contact.area * rounding.max(SHALLOWEST * contact.area.sqrt())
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
            .scalars("inside", Shown::Mask, sparse_field(&self.mesh, inside.map(|&vertex| (vertex, 1.0))))
            .segments("curves", self.contacts.iter().flat_map(|contact| &contact.curve).copied().collect())
    }
}
