//! Rigid and hinged bodies, on rapier. It only integrates them: all contact is the implicit layer's.

use glam::{DQuat, DVec3};
use rapier3d_f64::prelude::{
    GenericJointBuilder, JointAxesMask, JointAxis, MassProperties, PhysicsWorld, Pose, RigidBodyBuilder,
    RigidBodyHandle,
};

use super::base::{Load, Structure};
use super::flesh::Base;
use super::layer::Layer;

/// Lasts one frame, so that a frame's state is plain data.
pub(crate) struct RigidWorld {
    world: PhysicsWorld,
    /// For each link, its body if it has one.
    handles: Vec<Option<RigidBodyHandle>>,
}

impl RigidWorld {
    pub fn new(layer: &Layer, structure: &Structure, gravity: DVec3, seconds: f64) -> Self {
        let mut world = PhysicsWorld { gravity, ..PhysicsWorld::default() };
        world.integration_parameters.dt = seconds;
        world.integration_parameters.length_unit = 5.0 * layer.primitives[0].profile.thickness;
        let handles = structure.links.iter().map(|link| {
            let body = RigidBodyBuilder::dynamic()
                .pose(Pose::from_parts(link.centre, link.turn))
                .linvel(link.velocity)
                .angvel(link.spin)
                .can_sleep(false)
                .additional_mass_properties(MassProperties::with_inertia_matrix(DVec3::ZERO, link.mass, link.inertia));
            matches!(layer.bodies[link.body].base, Base::Rigid | Base::Hinged).then(|| world.insert_body(body))
        });
        let handles: Vec<_> = handles.collect();
        for hinge in &structure.hinges {
            let (flesh, [Some(first), Some(second)]) =
                (&layer.bodies[structure.links[hinge.links[0]].body], hinge.links.map(|link| handles[link]))
            else {
                continue;
            };
            let (axis, limit) = (flesh.hinge_axis.try_normalize(), flesh.hinge_limit.to_radians());
            let frame = |side: usize| {
                Pose::from_parts(hinge.anchors[side], DQuat::from_rotation_arc(DVec3::X, axis.unwrap_or(DVec3::X)))
            };
            let (locked, free) = match axis {
                Some(_) => (JointAxesMask::LOCKED_REVOLUTE_AXES, &[JointAxis::AngX][..]),
                None => {
                    (JointAxesMask::LOCKED_SPHERICAL_AXES, &[JointAxis::AngX, JointAxis::AngY, JointAxis::AngZ][..])
                }
            };
            let joint = GenericJointBuilder::new(locked).local_frame1(frame(0)).local_frame2(frame(1));
            world.insert_impulse_joint(
                first,
                second,
                free.iter().fold(joint, |joint, &axis| joint.limits(axis, [-limit, limit])),
            );
        }
        Self { world, handles }
    }

    pub fn step(&mut self, structure: &mut Structure, loads: &[Load]) {
        if self.world.bodies.is_empty() {
            return;
        }
        for (handle, &[force, torque]) in self.handles.iter().zip(loads) {
            let Some(body) = handle.and_then(|handle| self.world.bodies.get_mut(handle)) else { continue };
            body.reset_forces(false);
            body.reset_torques(false);
            body.add_force(force, true);
            body.add_torque(torque, true);
        }
        self.world.step();
        for (handle, link) in self.handles.iter().zip(&mut structure.links) {
            let Some(body) = handle.and_then(|handle| self.world.bodies.get(handle)) else { continue };
            (link.centre, link.turn) = (body.position().translation, body.position().rotation);
            (link.velocity, link.spin) = (body.linvel(), body.angvel());
        }
    }
}
