//! The parts' fields in a pose, joined into the implicit skin (§4.1).

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::fit::Parts;
use super::operator::Operator;
use crate::node::{Context, Error, Node, PortType, Result, View, node};
use crate::nodes::implicit::kernel::field::{Implicit, Sampler, Slope, Solid};
use crate::nodes::skin::Skeleton;

node! {
    /// Moves each part's field with its bone, and joins them, from the root outward, by each joint's operator.
    #[kind = "implicit.compose"]
    pub(super) struct Compose {
        /// The parts' fields.
        parts: Arc<Parts>,
        /// The pose.
        skeleton: Arc<Skeleton>,
        /// The operator of every joint that `joints` does not name.
        operator: Arc<Operator>,
        /// The names of the joints that have an operator of their own.
        joints: Vec<String>,
        /// One operator for all those joints, or one for each.
        operators: Vec<Arc<Operator>>,
    }
    pub(super) struct Composed {
        /// The implicit skin, for `implicit.track`.
        skin: Arc<Composition>,
        /// The same as a plain field.
        field: Arc<Implicit>,
    }
}

impl Node for Compose {
    fn run(self, _: &Context) -> Result<Composed> {
        let weights = &self.parts.partition.weights;
        weights.check_fit(weights.rest(), &self.skeleton)?;
        let mut of_joint = vec![&self.operator; self.skeleton.joint_count()];
        let (count, needed) = (self.operators.len(), self.joints.len());
        if count != 1 && count != needed {
            return Err(Error::at_port(
                "operators",
                format!("there are {count} for {needed} joints; give one, or one for each"),
            ));
        }
        for (name, operator) in self.joints.iter().zip(self.operators.iter().cycle()) {
            of_joint[self.skeleton.find(name).map_err(|error| Error::at_port("joints", error))?] = operator;
        }
        let operators = self.parts.parts.iter().map(|part| of_joint[part.joint].clone()).collect();
        let radii = self.parts.muscles.iter().map(|muscle| muscle.radii_in(&self.skeleton)).collect();
        let skin = Arc::new(Composition::new(self.parts, operators, (*self.skeleton).clone(), radii));
        Ok(Composed { field: Arc::new(Implicit(vec![skin.clone()])), skin })
    }
}

#[derive(Clone)]
pub(super) struct Composition {
    pub parts: Arc<Parts>,
    /// For each part, how it joins those before it.
    pub operators: Arc<[Arc<Operator>]>,
    pub skeleton: Skeleton,
    /// Of each muscle.
    pub radii: Vec<DVec3>,
    /// For each part: `rest_from_posed`, and a box that holds its field. None if its bone is scaled to nothing.
    places: Vec<Option<(DAffine3, Aabb)>>,
}

impl Composition {
    fn new(parts: Arc<Parts>, operators: Arc<[Arc<Operator>]>, skeleton: Skeleton, radii: Vec<DVec3>) -> Self {
        let places = parts.parts.iter().enumerate().map(|(index, part)| {
            let (posed_from_rest, muscles) = (skeleton.posed_from_rest()[part.joint], parts.muscles.iter().zip(&radii));
            let reach = |radii: &DVec3| radii * (1.0 + 1.2 * part.reach / radii.min_element());
            let boxes = muscles
                .filter(|(muscle, _)| muscle.part == index)
                .map(|(muscle, radii)| Aabb::from_half_extents(muscle.centre, reach(radii)));
            let corners = boxes.fold(part.distances.bounds, |all, own| all.merged(&own)).vertices();
            let bounds = Aabb::from_points(corners.map(|corner| posed_from_rest.transform_point3(corner)));
            Some((posed_from_rest.inverse(), bounds)).filter(|place| place.0.is_finite())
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

    /// One part's field: its distance, mapped to a compact support by the quintic of Vaillant et al. 2013.
    #[inline]
    pub fn part_at(&self, index: usize, point: DVec3) -> Slope {
        let (Some((rest_from_posed, _)), part) = (&self.places[index], &self.parts.parts[index]) else {
            return Slope::default();
        };
        let point = rest_from_posed.transform_point3(point);
        let mut distance = part.distances.at(point).unwrap_or(Slope { value: 4.0 * part.reach, gradient: DVec3::ZERO });
        for (muscle, &radii) in self.parts.muscles.iter().zip(&self.radii).filter(|(muscle, _)| muscle.part == index) {
            distance = muscle.blended(radii, point, distance);
        }
        let x = (distance.value / part.reach).clamp(-1.0, 1.0);
        let slope = -15.0 / 16.0 * (1.0 - x * x).powi(2) / part.reach;
        let value = 0.5 - x * (15.0 / 16.0 - x * x * (5.0 / 8.0 - 3.0 / 16.0 * x * x));
        Slope { value, gradient: rest_from_posed.matrix3.mul_transpose_vec3(distance.gradient * slope) }
    }

    /// The skin's field from some parts' own, given in order.
    #[inline]
    pub fn joined(&self, slopes: impl Iterator<Item = (usize, Slope)>) -> Slope {
        slopes.fold(Slope::default(), |all, (part, slope)| self.operators[part].join(all, slope))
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
