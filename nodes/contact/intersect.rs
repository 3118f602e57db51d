//! Stage 1: where bodies pass through each other.

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::BoundingVolume;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::kernel::Nesting;
use super::kernel::enclosure::{Enclosure, enclose};
use super::kernel::fold::{Fold, Folds};
use super::kernel::kinship::{Cloud, kinship};
use super::rest_overlaps::Ignored;
use crate::geometry::crossings::crossings;
use crate::geometry::normals::clearance;
use crate::geometry::predicates::Segment;
use crate::geometry::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, View, node};

node! {
    /// Finds where the bodies of a merged mesh pass through each other: the curves along which they cross, and the
    /// regions that those enclose. Each connected overlap is one contact.
    #[kind = "contact.intersect"]
    pub(super) struct Intersect {
        /// The bodies, from `scene.merge`. Without `parts`, pieces of one body ignore each other.
        bodies: Mesh,
        /// The working region: vertices under 0.5 stay put, and contacts among them are let be. By default the
        /// region is found for each contact.
        #[on(bodies)]
        mask: Option<Scalars>,
        /// Turns self-contact on: a whole number for each vertex, which tells the two sides of a fold apart. Pieces
        /// of one body then meet too. `skin.crease_cut` gives one.
        #[on(bodies)]
        parts: Option<Scalars>,
        /// Overlaps to leave alone, from `contact.rest_overlaps`.
        ignore: Option<Arc<Ignored>>,
    }
    pub(super) struct Intersected {
        /// The contacts.
        overlaps: Arc<Overlaps>,
    }
}

impl Node for Intersect {
    fn run(self, context: &Context) -> Result<Intersected> {
        if let Some(ignored) = &self.ignore {
            super::check_same_mesh(&ignored.mesh, &self.bodies, "ignore")?;
        }
        let (overlaps, swallowed) = Overlaps::find(self);
        for pieces in swallowed {
            let [inner, outer] = pieces.map(|piece| overlaps.label(piece));
            context.warn(format!("a piece of {inner} is wholly inside {outer}, so no surface can push it out"));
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
#[derive(Clone)]
pub(crate) struct Contact {
    pub pieces: [usize; 2],
    pub sides: [Enclosure; 2],
    pub curve: Vec<[DVec3; 2]>,
    /// The contacts whose integrals count towards this one's, itself included, and by how much.
    pub kin: Vec<(usize, f64)>,
    /// That of the larger side.
    pub area: f64,
    /// Set if both sides are one piece.
    pub fold: Option<Fold>,
    /// The share of its dent that is made.
    pub dented: f64,
}

impl Contact {
    pub(super) fn new(pieces: [usize; 2]) -> Self {
        let (curve, kin) = (Vec::new(), Vec::new());
        Self { pieces, sides: Default::default(), curve, kin, area: 0.0, fold: None, dented: 1.0 }
    }

    /// Which side of `other` is pushed the same way as `side` of this one. A fold's sides come in no set order.
    pub fn side_of(&self, other: &Self, side: usize) -> usize {
        if self.alignment(other) < 0.0 { 1 - side } else { side }
    }

    fn alignment(&self, other: &Self) -> f64 {
        self.fold.as_ref().zip(other.fold.as_ref()).map_or(1.0, |(own, other)| own.axis.dot(other.axis))
    }

    /// A point amid the curve.
    pub fn middle(&self) -> DVec3 {
        self.curve.iter().map(|segment| segment[0]).sum::<DVec3>() / self.curve.len() as f64
    }
}

/// How much a contact with this share of its dent counts for its neighbours, so that they don't jump when it goes.
pub(super) fn presence(dented: f64) -> f64 {
    smoothstep(0.0, 0.05, dented)
}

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
    /// Also gives each pair of pieces `[inner, outer]` of which one lies wholly within the other.
    fn find(Intersect { bodies, mask, parts, ignore }: Intersect) -> (Self, Vec<[usize; 2]>) {
        let mut found = Self {
            trees: TriangleTrees::new(&bodies),
            nesting: Nesting::of(&bodies),
            mesh: bodies,
            contacts: Vec::new(),
            folded: FxHashSet::default(),
            folding_pieces: Vec::new(),
            mask: mask.filter(|mask| mask.as_constant().is_none_or(|everywhere| everywhere < 0.5)),
            ignored: ignore,
            parts: parts.clone(),
        };
        let pairs = found.rival_pieces(&found.trees);
        let by_pair: Vec<_> = pairs.par_iter().map(|&pieces| found.contacts_between(pieces)).collect();
        let mut swallowed = Vec::new();
        for (&[a, b], contacts) in pairs.iter().zip(by_pair) {
            match contacts {
                Some(contacts) => found.add(contacts),
                None => swallowed.extend([[a, b], [b, a]].into_iter().filter(|&pair| found.lies_within(pair))),
            }
        }
        let Some(parts) = parts else { return (found, swallowed) };
        let pieces = (0..found.mesh.topology().piece_count()).into_par_iter();
        let folds: Vec<Folds> = pieces.filter_map(|piece| Folds::find(&found, piece, &parts)).collect();
        for mut folds in folds {
            folds.contacts.retain(|contact| found.is_working(contact));
            found.add(folds.contacts);
            found.folded.extend(folds.vertices);
            found.folding_pieces.push((folds.piece, folds.edge_length));
        }
        (found, swallowed)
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
        Self::find(Intersect {
            bodies,
            mask: self.mask.clone(),
            parts: self.parts.clone(),
            ignore: self.ignored.clone(),
        })
        .0
    }

    /// With each contact's dent less by a share, and without those that have none left.
    pub fn eased(&self, shares: &[f64]) -> Self {
        let kept: Vec<usize> = (0..shares.len()).filter(|&contact| shares[contact] < 1.0).collect();
        let eased = kept.iter().map(|&index| {
            let contact = self.contacts[index].clone();
            let kin = contact.kin.iter().filter_map(|&(other, weight)| {
                Some((
                    kept.binary_search(&other).ok()?,
                    if other == index { 1.0 } else { weight * presence(1.0 - shares[other]) },
                ))
            });
            Contact { kin: kin.collect(), dented: contact.dented * (1.0 - shares[index]), ..contact }
        });
        Self { contacts: eased.collect(), ..self.clone() }
    }

    /// Whether a vertex is in the working region.
    #[inline]
    pub fn may_move(&self, vertex: u32) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.at(vertex as usize) >= 0.5)
            && self.ignored.as_ref().is_none_or(|ignored| !ignored.holds(vertex))
    }

    pub fn is_masked(&self) -> bool {
        self.mask.is_some()
    }

    /// The pairs of pieces that may not overlap, and are close in the pose that `trees` fit.
    pub fn rival_pieces(&self, trees: &TriangleTrees) -> Vec<[usize; 2]> {
        let mut pairs = trees.close_pieces();
        pairs.retain(|&[a, b]| self.parts.is_some() || trees.body_of(a) != trees.body_of(b));
        // A hollow body counts as solid, and its inner wall follows the outer one.
        pairs.retain(|pair| pair.iter().all(|&piece| !self.nesting.is_cavity[piece]));
        pairs.retain(|pair| self.ignored.as_ref().is_none_or(|ignored| !ignored.pairs.contains(pair)));
        pairs
    }

    /// Adds contacts that could merge with each other.
    fn add(&mut self, mut contacts: Vec<Contact>) {
        let curves: Vec<Cloud> = contacts.iter().map(|contact| Cloud::new(contact.curve.concat())).collect();
        let area: f64 = contacts.iter().map(|contact| contact.area).sum();
        // Folds that touch but face different ways, as in a fist, stay apart.
        let likeness = |i: usize, j: usize| smoothstep(0.6, 0.9, contacts[i].alignment(&contacts[j]).abs());
        let kinship = kinship(&curves, (area / std::f64::consts::PI).sqrt(), likeness);
        for (contact, kin) in contacts.iter_mut().zip(kinship) {
            contact.kin = kin.into_iter().map(|(other, weight)| (self.contacts.len() + other, weight)).collect();
        }
        self.contacts.extend(contacts);
    }

    /// `None` if the surfaces do not cross.
    fn contacts_between(&self, pieces: [usize; 2]) -> Option<Vec<Contact>> {
        let positions = self.mesh.positions();
        let segments = crossings(&self.trees, positions, pieces);
        if segments.is_empty() {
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
