//! The base structures that carry the skeletons (§II-B).

use std::collections::BTreeMap;

use glam::{DMat3, DQuat, DVec3};

use super::blending::ranges;
use super::flesh::Base;
use super::layer::Layer;
use super::primitive::weighted;
use super::sampling::Sample;

/// What moves as one.
#[derive(Clone)]
pub(crate) struct Link {
    pub body: usize,
    pub mass: f64,
    /// About its centre, as it lay on frame 1.
    pub inertia: DMat3,
    pub centre: DVec3,
    pub turn: DQuat,
    pub velocity: DVec3,
    pub spin: DVec3,
}

/// Two links, and the joint's place from the centre of each.
#[derive(Clone)]
pub(crate) struct Hinge {
    pub links: [usize; 2],
    pub anchors: [DVec3; 2],
}

/// A force and a torque on a link.
pub(crate) type Load = [DVec3; 2];

#[derive(Clone)]
pub(crate) struct Structure {
    pub links: Vec<Link>,
    pub hinges: Vec<Hinge>,
    /// For each skeleton.
    pub link_of: Vec<usize>,
    /// Its corners from its link's centre, on frame 1.
    offsets: Vec<[DVec3; 3]>,
    /// Those of its corners, if it is keyed.
    pub keyed_velocities: Vec<[DVec3; 3]>,
}

impl Structure {
    /// Masses come from the territories.
    pub fn new(layer: &Layer, samples: &[Vec<Sample>]) -> Self {
        let (mut numbers, mut link_of, mut joints) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (index, body) in layer.bodies.iter().enumerate() {
            for (number, set) in body.skeletons.iter().enumerate() {
                for &link in &set.links {
                    let within = match body.base {
                        Base::Hinged => [number, link],
                        Base::Particles => [0, link_of.len()],
                        _ => [0, 0],
                    };
                    let next = numbers.len();
                    link_of.push(*numbers.entry((index, within)).or_insert(next));
                }
                let hinges = set.hinges.iter().filter(|_| body.base == Base::Hinged);
                joints
                    .extend(hinges.map(|(links, place)| (links.map(|link| numbers[&(index, [number, link])]), *place)));
            }
        }
        let mut links: Vec<_> = numbers
            .iter()
            .map(|(&(body, _), &link)| (link, Self::link(layer, samples, body, |s| link_of[s] == link)))
            .collect();
        links.sort_by_key(|link| link.0);
        let mut links: Vec<Link> = links.into_iter().map(|link| link.1).collect();
        for (index, body) in layer.bodies.iter().enumerate() {
            let own = || links.iter().filter(|link| link.body == index);
            let centre =
                own().map(|link| link.mass * link.centre).sum::<DVec3>() / own().map(|link| link.mass).sum::<f64>();
            for link in links.iter_mut().filter(|link| link.body == index && body.base != Base::Keyed) {
                let spin = body.spin.map(f64::to_radians);
                link.velocity = body.velocity + spin.cross(link.centre - centre);
                link.spin = if matches!(body.base, Base::Rigid | Base::Hinged) { spin } else { DVec3::ZERO };
            }
        }
        Self {
            hinges: joints
                .into_iter()
                .map(|(ends, place)| Hinge { links: ends, anchors: ends.map(|end| place - links[end].centre) })
                .collect(),
            offsets: layer
                .primitives
                .iter()
                .zip(&link_of)
                .map(|(own, &link)| own.corners.map(|corner| corner - links[link].centre))
                .collect(),
            keyed_velocities: vec![[DVec3::ZERO; 3]; link_of.len()],
            links,
            link_of,
        }
    }

    fn link(layer: &Layer, samples: &[Vec<Sample>], body: usize, is_own: impl Fn(usize) -> bool) -> Link {
        let (flesh, range) = (&layer.bodies[body], ranges(&layer.bodies).swap_remove(body));
        let first = &layer.primitives[range.clone().find(|&skeleton| is_own(skeleton)).unwrap_or(range.start)];
        let is_particle = flesh.base == Base::Particles;
        // Particles share their body's mass equally. A link whose territories are empty still has a little.
        let parts =
            range.clone().filter(|&skeleton| is_particle || is_own(skeleton)).flat_map(|skeleton| &samples[skeleton]);
        let parts = parts
            .map(|sample| (sample.origin.lerp(sample.point, 0.75), sample.volume))
            .chain([(first.corners[0], 0.01 * first.profile.thickness.powi(3))]);
        let volume: f64 = parts.clone().map(|part| part.1).sum();
        let centre = if is_particle {
            first.corners[0]
        } else {
            parts.clone().map(|(point, own)| point * own).sum::<DVec3>() / volume
        };
        let moments = parts.map(|(point, own)| (point - centre, own)).map(|(arm, own)| {
            let outer = DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
            (DMat3::IDENTITY * (arm.length_squared() + 0.01 * first.profile.thickness.powi(2)) - outer) * own
        });
        let mass = flesh.density * volume / if is_particle { range.len() as f64 } else { 1.0 };
        Link {
            body,
            mass,
            inertia: moments.sum::<DMat3>() * flesh.density,
            centre,
            turn: DQuat::IDENTITY,
            velocity: DVec3::ZERO,
            spin: DVec3::ZERO,
        }
    }

    pub fn turns(&self) -> Vec<DQuat> {
        self.link_of.iter().map(|&link| self.links[link].turn).collect()
    }

    /// That of the flesh at a point of a skeleton's territory.
    pub fn velocity(&self, layer: &Layer, skeleton: usize, point: DVec3) -> DVec3 {
        let link = &self.links[self.link_of[skeleton]];
        link.velocity
            + link.spin.cross(point - link.centre)
            + weighted(self.keyed_velocities[skeleton], layer.primitives[skeleton].nearest_weights(point))
    }

    /// Moves the links that don't turn, by the symplectic Euler step.
    pub fn move_masses(&mut self, layer: &Layer, loads: &[Load], gravity: DVec3, seconds: f64) {
        for (link, [force, _]) in self.links.iter_mut().zip(loads) {
            if matches!(layer.bodies[link.body].base, Base::MassPoint | Base::Particles) {
                link.velocity += (gravity + force / link.mass) * seconds;
                link.centre += link.velocity * seconds;
            }
        }
    }

    /// Puts the skeletons where their links are.
    pub fn carry(&self, layer: &mut Layer, seconds: f64) {
        for (skeleton, primitive) in layer.primitives.iter_mut().enumerate() {
            let link = &self.links[self.link_of[skeleton]];
            primitive.corners = match layer.bodies[link.body].base {
                Base::Keyed => [0, 1, 2].map(|k| primitive.corners[k] + seconds * self.keyed_velocities[skeleton][k]),
                _ => self.offsets[skeleton].map(|offset| link.centre + link.turn * offset),
            };
        }
    }
}
