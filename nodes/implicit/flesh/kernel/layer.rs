//! The implicit layer at one instant: its pieces' fields, and the terms that contact adds to them (§III-B).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use smallvec::SmallVec;

use super::blending::{Blending, ranges};
use super::flesh::{Base, Flesh};
use super::obstacle::{Obstacle, TangentPlane};
use super::primitive::Primitive;
use crate::node::{Error, Result};
use crate::nodes::implicit::kernel::field::{FieldSample, LEVEL, Sampler, Solid};
use crate::nodes::implicit::kernel::solids::Implicit;

/// Blending is noted for each two skeletons.
const MOST_SKELETONS: usize = 2000;

/// Skeletons that share one surface.
#[derive(Clone)]
pub(crate) struct Piece {
    pub body: usize,
    pub skeletons: Vec<usize>,
    /// Whether all of them blend fully, so that the field is a plain sum.
    is_plain: bool,
}

/// What a body can touch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Other {
    Body(usize),
    Obstacle(usize),
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub bodies: Vec<Arc<Flesh>>,
    pub primitives: Vec<Primitive>,
    pub blending: Blending,
    pub pieces: Vec<Piece>,
    pub obstacles: Vec<Obstacle>,
    /// The greatest compression of a body's field by another.
    pub compressions: BTreeMap<(usize, Other), f64>,
}

/// Some of a piece's skeletons: those near a place.
pub(crate) struct Cluster<'a> {
    pub piece: &'a Piece,
    pub skeletons: Vec<usize>,
}

/// Something that a piece may be pressed by.
pub(crate) enum Collider<'a> {
    Flesh(Cluster<'a>),
    /// An obstacle, and one of its pieces.
    Mesh(usize, usize),
}

/// A piece, and all else that is near a place.
pub(crate) struct Neighbourhood<'a> {
    layer: &'a Layer,
    pub own: Cluster<'a>,
    /// Each with the height of the bulge that it raises, and whether it is rigid. Rigid ones come last.
    pub colliders: Vec<(Collider<'a>, f64, bool)>,
}

impl Layer {
    pub fn new(bodies: Vec<Arc<Flesh>>, obstacles: Vec<Obstacle>) -> Result<Self> {
        let primitives: Vec<Primitive> = bodies.iter().flat_map(|body| body.primitives()).copied().collect();
        if !(1..=MOST_SKELETONS).contains(&primitives.len()) {
            return Err(Error::at_port(
                "bodies",
                format!("they have {} skeletons, but must have 1 to {MOST_SKELETONS}", primitives.len()),
            ));
        }
        let blending = Blending::new(&bodies, &primitives);
        let mut layer =
            Self { bodies, primitives, blending, pieces: Vec::new(), obstacles, compressions: BTreeMap::new() };
        layer.find_pieces();
        Ok(layer)
    }

    pub fn find_pieces(&mut self) {
        let pieces = ranges(&self.bodies).into_iter().enumerate().flat_map(|(body, range)| {
            let parts = if self.bodies[body].base == Base::Particles {
                self.blending.pieces(range)
            } else {
                vec![range.collect()]
            };
            parts.into_iter().map(move |skeletons| (body, skeletons))
        });
        let is_plain = |all: &[usize]| all.iter().all(|&a| all.iter().all(|&b| self.blending.weight(a, b) == 1.0));
        self.pieces =
            pieces.map(|(body, skeletons)| Piece { body, is_plain: is_plain(&skeletons), skeletons }).collect();
    }

    /// `is_near` may rule out more skeletons than the box does.
    pub fn neighbourhood(&self, piece: usize, bounds: Aabb, is_near: impl Fn(&Primitive) -> bool) -> Neighbourhood<'_> {
        let reaches = |&skeleton: &usize| {
            self.primitives[skeleton].bounds().intersects(&bounds) && is_near(&self.primitives[skeleton])
        };
        let cluster = |piece: usize| Cluster {
            piece: &self.pieces[piece],
            skeletons: self.pieces[piece].skeletons.iter().copied().filter(reaches).collect(),
        };
        let (own, body) = (cluster(piece), self.pieces[piece].body);
        let height =
            |other| (self.bodies[body].bulge * self.compressions.get(&(body, other)).unwrap_or(&0.0)).min(LEVEL / 4.0);
        let flesh = (0..self.pieces.len())
            .filter(|&other| other != piece)
            .map(cluster)
            .filter(|other| !other.skeletons.is_empty());
        let flesh = flesh
            .map(|other| (other.piece.body, other))
            .map(|(body, other)| (Collider::Flesh(other), height(Other::Body(body)), self.bodies[body].rigid));
        let margin = self.primitives[self.pieces[piece].skeletons[0]].profile.radius;
        let meshes = self.obstacles.iter().enumerate().flat_map(|(index, obstacle)| {
            obstacle
                .pieces_near(bounds.loosened(margin))
                .map(move |part| (Collider::Mesh(index, part), height(Other::Obstacle(index)), true))
        });
        let mut colliders: Vec<_> = flesh.chain(meshes).collect();
        colliders.sort_by_key(|collider| collider.2);
        Neighbourhood { layer: self, own, colliders }
    }

    /// Each body that has a skeleton within another's flesh or an obstacle, where contact can no longer push it back.
    pub fn breaches(&self) -> BTreeSet<(usize, Other)> {
        let mut breaches = BTreeSet::new();
        for (index, piece) in
            self.pieces.iter().enumerate().filter(|(_, piece)| self.bodies[piece.body].base != Base::Keyed)
        {
            for point in piece.skeletons.iter().map(|&skeleton| self.primitives[skeleton].centre()) {
                let near = self.neighbourhood(index, Aabb::new(point, point), |_| true);
                for (collider, ..) in &near.colliders {
                    let other = match collider {
                        Collider::Flesh(cluster) => Other::Body(cluster.piece.body),
                        &Collider::Mesh(obstacle, _) => Other::Obstacle(obstacle),
                    };
                    let field = near.field_of(collider, near.tangent_plane(collider, point), point);
                    breaches.extend(
                        (other != Other::Body(piece.body) && field.value > LEVEL).then_some((piece.body, other)),
                    );
                }
            }
        }
        breaches
    }

    /// Eq. 1. Where not all skeletons blend, it is the greatest sum over one and those that it blends with.
    #[inline]
    pub fn field(&self, cluster: &Cluster, point: DVec3) -> FieldSample {
        self.blend(cluster, self.slopes(cluster, point))
    }

    /// The fields of a cluster's skeletons that reach a point.
    #[inline]
    pub fn slopes(&self, cluster: &Cluster, point: DVec3) -> impl Iterator<Item = (usize, FieldSample)> {
        cluster.skeletons.iter().filter_map(move |&skeleton| Some((skeleton, self.primitives[skeleton].at(point)?)))
    }

    #[inline]
    pub fn blend(&self, cluster: &Cluster, slopes: impl Iterator<Item = (usize, FieldSample)>) -> FieldSample {
        if cluster.piece.is_plain {
            return slopes.fold(FieldSample::default(), |sum, (_, slope)| sum + slope);
        }
        let slopes: SmallVec<[_; 16]> = slopes.filter(|(_, slope)| slope.value > 0.0).collect();
        let strongest = slopes.iter().map(|(_, slope)| slope.value).fold(0.0, f64::max);
        let sums = slopes.iter().map(|&(centre, own)| {
            // A skeleton's group fades with it, so that the field has no step.
            let fade = (2.0 * own.value / strongest).min(1.0);
            slopes.iter().fold(FieldSample::default(), |sum, &(other, slope)| {
                sum + slope * (fade * self.blending.weight(centre, other))
            })
        });
        sums.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default()
    }

    pub fn into_field(self) -> Implicit {
        let layer = Arc::new(self);
        Implicit((0..layer.pieces.len()).map(|piece| Arc::new(PieceSolid(layer.clone(), piece)) as _).collect())
    }
}

/// Eq. 10 with k = 1 and w = 6a₀, in units of the other body's field: the value and its derivative. That width is the
/// greatest with one crest, and vanishes with the contact. Below 0 it is the compression term of Eq. 5.
#[inline]
pub(crate) fn propagation(x: f64, height: f64) -> (f64, f64) {
    let width = (6.0 * height).min(LEVEL);
    if x <= 0.0 {
        (x, 1.0)
    } else if x >= width {
        (0.0, 0.0)
    } else if x < width / 2.0 {
        let (cube, square) =
            (4.0 * (width - 4.0 * height) / width.powi(3), 4.0 * (3.0 * height - width) / width.powi(2));
        (((cube * x + square) * x + 1.0) * x, (3.0 * cube * x + 2.0 * square) * x + 1.0)
    } else {
        // The paper's second branch is garbled. This one has a₀ and no slope at w/2, and neither at w.
        let scale = 4.0 * height / width.powi(3);
        (scale * (x - width).powi(2) * (4.0 * x - width), 6.0 * scale * (x - width) * (2.0 * x - width))
    }
}

impl Neighbourhood<'_> {
    pub fn tangent_plane(&self, collider: &Collider, point: DVec3) -> Option<TangentPlane> {
        if let &Collider::Mesh(obstacle, piece) = collider {
            self.layer.obstacles[obstacle].tangent_plane(piece, point)
        } else {
            None
        }
    }

    /// A mesh is given a field that is as steep as the piece's own.
    #[inline]
    pub fn field_of(&self, collider: &Collider, tangent_plane: Option<TangentPlane>, point: DVec3) -> FieldSample {
        match (collider, tangent_plane) {
            (Collider::Flesh(cluster), _) => self.layer.field(cluster, point),
            (_, None) => FieldSample::default(),
            (_, Some(tangent_plane)) => {
                let gradient =
                    -self.layer.primitives[self.own.piece.skeletons[0]].profile.steepness * tangent_plane.outward;
                FieldSample { value: LEVEL + gradient.dot(point - tangent_plane.point), gradient }
            }
        }
    }

    /// The piece's field `own` with the terms of contact. `tangent_plane_of` gives the tangent plane of each collider
    /// by its number.
    #[inline]
    pub fn deformed(
        &self,
        mut own: FieldSample,
        point: DVec3,
        tangent_plane_of: impl Fn(usize) -> Option<TangentPlane>,
    ) -> FieldSample {
        if self.layer.bodies[self.own.piece.body].rigid || own.value <= 0.0 {
            return own;
        }
        for (index, &(ref collider, height, is_rigid)) in self.colliders.iter().enumerate() {
            let other = self.field_of(collider, tangent_plane_of(index), point);
            let room = FieldSample { value: 1.0 - other.value, gradient: -other.gradient };
            let distance = LEVEL - other.value;
            let (term, slope) =
                propagation(if is_rigid { distance.max((3.0 * height).min(LEVEL / 2.0)) } else { distance }, height);
            own = own
                + FieldSample {
                    value: term,
                    gradient: room.gradient * if is_rigid && term == 0.0 { 0.0 } else { slope },
                };
            if is_rigid && other.value > 0.0 {
                // Eq. 8 takes the lesser of the two. Rounding that corner keeps the surface smooth where it lifts off.
                let rounding = (2.0 * height).max(1e-9) * (4.0 * other.value).min(1.0);
                let share = (0.5 + 0.5 * (own.value - room.value) / rounding).clamp(0.0, 1.0);
                own = own * (1.0 - share) + room * share;
                own.value -= rounding * share * (1.0 - share);
            }
        }
        own
    }
}

struct PieceSolid(Arc<Layer>, usize);

impl PieceSolid {
    fn primitives(&self) -> impl Iterator<Item = &Primitive> {
        self.0.pieces[self.1].skeletons.iter().map(|&skeleton| &self.0.primitives[skeleton])
    }
}

impl Solid for PieceSolid {
    fn body(&self) -> usize {
        self.0.pieces[self.1].body
    }
    fn bounds(&self) -> Aabb {
        self.primitives().fold(Aabb::new_invalid(), |all, primitive| all.merged(&primitive.bounds()))
    }

    fn detail(&self) -> f64 {
        let count = self.0.bodies[self.0.pieces[self.1].body].primitives().count() as f64;
        // More skeletons make a larger body, which needs fewer cells for each.
        let finest = self.primitives().map(|primitive| primitive.profile.thickness).fold(f64::INFINITY, f64::min);
        (finest * count.cbrt() / 12.0).min(finest / 3.0).max(self.bounds().extents().max_element() / 400.0)
    }

    fn within(&self, bounds: Aabb) -> Option<Sampler<'_>> {
        let near =
            Some(self.0.neighbourhood(self.1, bounds, |_| true)).filter(|near| !near.own.skeletons.is_empty())?;
        Some(Box::new(move |point| {
            near.deformed(self.0.field(&near.own, point), point, |index| {
                near.tangent_plane(&near.colliders[index].0, point)
            })
        }))
    }
}
