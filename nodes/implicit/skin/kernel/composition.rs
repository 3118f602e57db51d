//! The implicit skin: the parts' fields in a pose, joined by operators (§4.1).

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::operator::Operator;
use super::parts::Parts;
use crate::node::{PortType, View};
use crate::nodes::implicit::kernel::field::{FieldSample, Sampler, Solid};
use crate::nodes::implicit::kernel::solids::Implicit;
use crate::nodes::skin::Skeleton;

#[derive(Clone)]
pub(crate) struct Composition {
    pub parts: Arc<Parts>,
    /// For each part, how it joins those before it.
    pub operators: Arc<[Arc<Operator>]>,
    pub skeleton: Skeleton,
    /// Of each muscle.
    pub radii: Vec<DVec3>,
    /// For each part: `part_from_posed`, and a box that holds its field. None if its bone is scaled to nothing.
    places: Vec<Option<(DAffine3, Aabb)>>,
}

impl Composition {
    pub fn new(parts: Arc<Parts>, operators: Arc<[Arc<Operator>]>, skeleton: Skeleton, radii: Vec<DVec3>) -> Self {
        let places = parts.parts.iter().enumerate().map(|(index, part)| {
            let (posed_from_rest, muscles) = (skeleton.posed_from_rest()[part.joint], parts.muscles.iter().zip(&radii));
            let reach = |radii: &DVec3| radii * (1.0 + 1.2 * part.reach / radii.min_element());
            let boxes = muscles
                .filter(|(muscle, _)| muscle.part == index)
                .map(|(muscle, radii)| Aabb::from_half_extents(muscle.centre, reach(radii)));
            let posed =
                |bounds: Aabb, map: DAffine3| Aabb::from_points(bounds.vertices().map(|at| map.transform_point3(at)));
            let posed_from_part = posed_from_rest * part.rest_from_part;
            let bounds = boxes.fold(posed(part.distances.bounds, posed_from_part), |all, own| {
                all.merged(&posed(own, posed_from_rest))
            });
            Some((posed_from_part.inverse(), bounds)).filter(|place| place.0.is_finite())
        });
        Self { places: places.collect(), parts, operators, skeleton, radii }
    }

    pub fn at_rest(&self) -> Self {
        let radii = self.parts.muscles.iter().map(|muscle| muscle.radii).collect();
        Self::new(self.parts.clone(), self.operators.clone(), self.parts.partition.weights.skeleton().clone(), radii)
    }

    /// The skin on the way from `earlier` to this one.
    pub fn since(&self, earlier: &Self, share: f64) -> Self {
        let radii = self.radii.iter().zip(&earlier.radii).map(|(now, before)| before.lerp(*now, share)).collect();
        Self::new(self.parts.clone(), self.operators.clone(), earlier.skeleton.toward(&self.skeleton, share), radii)
    }

    /// The parts whose fields may reach into a box, in order.
    #[inline]
    pub fn parts_near(&self, bounds: Aabb) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(move |&part| self.may_reach(part, &bounds))
    }

    #[inline]
    pub fn may_reach(&self, part: usize, bounds: &Aabb) -> bool {
        self.places[part].as_ref().is_some_and(|place| place.1.intersects(bounds))
    }

    /// Draws into the cache what some parts' fields at some points need. In this short loop the misses overlap, and
    /// among the work of [`Self::part_at`] they don't.
    #[inline]
    pub fn fetch(&self, readings: impl Iterator<Item = (usize, DVec3)>) {
        let glances = readings.filter_map(|(part, point)| {
            Some(self.parts.parts[part].distances.prefetch(self.places[part].as_ref()?.0.transform_point3(point)))
        });
        std::hint::black_box(glances.sum::<f32>());
    }

    /// One part's field: its distance, mapped to a compact support by the quintic of Vaillant et al. 2013.
    #[inline]
    pub fn part_at(&self, index: usize, point: DVec3) -> FieldSample {
        let (Some((part_from_posed, _)), part) = (&self.places[index], &self.parts.parts[index]) else {
            return FieldSample::default();
        };
        let point = part_from_posed.transform_point3(point);
        let mut distance =
            part.distances.at(point).unwrap_or(FieldSample { value: 4.0 * part.reach, gradient: DVec3::ZERO });
        for (muscle, &radii) in self.parts.muscles.iter().zip(&self.radii).filter(|(muscle, _)| muscle.part == index) {
            let (axes, at_rest) = (part.rest_from_part.matrix3, part.rest_from_part.transform_point3(point));
            distance = muscle.blended(radii, at_rest, FieldSample { gradient: axes * distance.gradient, ..distance });
            distance.gradient = axes.mul_transpose_vec3(distance.gradient);
        }
        let x = (distance.value / part.reach).clamp(-1.0, 1.0);
        let slope = -15.0 / 16.0 * (1.0 - x * x).powi(2) / part.reach;
        let value = 0.5 - x * (15.0 / 16.0 - x * x * (5.0 / 8.0 - 3.0 / 16.0 * x * x));
        FieldSample { value, gradient: part_from_posed.matrix3.mul_transpose_vec3(distance.gradient * slope) }
    }

    /// The skin's field from some parts' own, given in order.
    #[inline]
    pub fn joined(&self, slopes: impl Iterator<Item = (usize, FieldSample)>) -> FieldSample {
        slopes.fold(FieldSample::default(), |all, (part, slope)| self.operators[part].join(all, slope))
    }
}

impl Solid for Composition {
    fn bounds(&self) -> Aabb {
        self.places
            .iter()
            .flatten()
            .map(|place| place.1)
            .reduce(|all, own| all.merged(&own))
            .unwrap_or(Aabb::new(DVec3::ZERO, DVec3::ZERO))
    }

    fn detail(&self) -> f64 {
        let finest = self.parts.parts.iter().map(|part| part.reach / 6.0).reduce(f64::min).unwrap_or(1.0);
        finest.max(self.bounds().extents().max_element() / 200.0)
    }

    fn within(&self, bounds: Aabb) -> Option<Sampler<'_>> {
        let near = Some(self.parts_near(bounds).collect::<Vec<_>>()).filter(|near| !near.is_empty())?;
        Some(Box::new(move |point| self.joined(near.iter().map(|&part| (part, self.part_at(part, point))))))
    }
}

impl PortType for Composition {
    const NAME: &str = "implicit skin";

    fn heap_size(&self) -> usize {
        size_of_val(self.places.as_slice()) + self.skeleton.heap_size()
    }

    fn view(&self) -> View {
        Implicit(vec![Arc::new(self.clone())]).view()
    }
}
