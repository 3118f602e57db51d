//! One connected overlap of two surfaces.

use glam::DVec3;

use super::enclosure::Enclosure;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::predicates::Segment;
use crate::geometry::{Mesh, smoothstep};

/// The share of its dent from which a contact counts in full for its neighbours. With less, they jump as it goes; with
/// more, a contact that still dents is partly ignored.
const PRESENT: f64 = 0.05;
/// A triangle's edge over the root of twice its area: 1.07 if it is equilateral, and 1.14 on average for half a square.
const EDGE_BY_AREA: f64 = 1.1;
/// The least area of a fold, in the square of its curve's length; a circle has 0.08. With less, a new crease has no
/// extent to bulge in; with more, a long one deforms too widely.
const LEAST_SPAN: f64 = 0.02;

/// One connected overlap of two surfaces.
#[derive(Clone)]
pub(crate) struct Contact {
    pub pieces: [usize; 2],
    pub sides: [Enclosure; 2],
    pub curve: Vec<[DVec3; 2]>,
    /// The contacts whose integrals count towards this one's, itself included, each with its affinity from 0 to 1.
    pub related: Vec<(usize, f64)>,
    /// That of the larger side.
    pub area: f64,
    /// Set if both sides are one piece.
    pub fold: Option<Fold>,
    /// The share of its dent that is made.
    pub dented: f64,
}

impl Contact {
    pub fn new(pieces: [usize; 2]) -> Self {
        let (curve, related) = (Vec::new(), Vec::new());
        Self { pieces, sides: Default::default(), curve, related, area: 0.0, fold: None, dented: 1.0 }
    }

    /// Which side of `other` is pushed the same way as `side` of this one. A fold's sides come in no set order.
    pub fn side_of(&self, other: &Self, side: usize) -> usize {
        if self.alignment(other) < 0.0 { 1 - side } else { side }
    }

    pub fn alignment(&self, other: &Self) -> f64 {
        self.fold.as_ref().zip(other.fold.as_ref()).map_or(1.0, |(own, other)| own.axis.dot(other.axis))
    }

    /// A point amid the curve.
    pub fn middle(&self) -> DVec3 {
        self.curve.iter().map(|segment| segment[0]).sum::<DVec3>() / self.curve.len() as f64
    }
}

/// How much a contact with this share of its dent counts for its neighbours, so that they don't jump when it goes.
pub(crate) fn presence(dented: f64) -> f64 {
    smoothstep(0.0, PRESENT, dented)
}

/// What the curve alone tells of a contact within one piece.
#[derive(Clone)]
pub(crate) struct Fold {
    /// The way in which the first side is pushed: the mean difference of the two sides' normals.
    pub axis: DVec3,
    pub centre: DVec3,
    /// Of the fan that spans the curve.
    pub area: f64,
    pub edge_length: f64,
    /// The triangles along the curve, each with its share of the length.
    pub shares: Vec<(u32, f64)>,
}

impl Fold {
    pub fn new(mesh: &Mesh, segments: &[Segment], curve: &[[DVec3; 2]]) -> Option<Self> {
        let length: f64 = curve.iter().map(|[from, to]| from.distance(*to)).sum();
        let (mut axis, mut centre, mut edge_length, mut shares) = (DVec3::ZERO, DVec3::ZERO, 0.0, Vec::new());
        for (segment, [from, to]) in segments.iter().zip(curve) {
            let share = from.distance(*to) / length / 2.0;
            centre += share * (from + to);
            for (triangle, sign) in segment.triangles.into_iter().zip([-1.0, 1.0]) {
                let (normal, twice_area) =
                    area_normal(mesh.positions(), mesh.triangles()[triangle as usize]).normalize_and_length();
                axis += sign * share * normal;
                edge_length += share * EDGE_BY_AREA * twice_area.sqrt();
                shares.push((triangle, share));
            }
        }
        let spanned = curve.iter().map(|[from, to]| (from - centre).cross(to - centre)).sum::<DVec3>().length() / 2.0;
        // A crease starts as a nearly straight curve, which spans nothing.
        let area = spanned.max(LEAST_SPAN * length * length);
        Some(Self { axis: axis.try_normalize()?, centre, area, edge_length, shares })
    }
}
