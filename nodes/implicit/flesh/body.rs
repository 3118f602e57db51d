//! Makes a body of flesh (§II-B).

use std::sync::Arc;

use glam::DVec3;

use super::kernel::flesh::{Base, Flesh};
use super::kernel::skeleton_set::SkeletonSet;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a soft body from skeletons, for `implicit.contact` or `implicit.simulate`.
    #[kind = "implicit.flesh"]
    pub(super) struct MakeFlesh {
        /// The skeletons. Unless the base is `Keyed`, they are read on frame 1.
        skeletons: Vec<Arc<SkeletonSet>>,
        /// What moves them. The skeletons of a `Keyed` or `Hinged` body blend only if they touch at first; the
        /// others collide.
        base: Base = Base::Keyed,
        /// Whether its surface keeps its shape, as a tool's does.
        rigid: bool = false,
        /// How high it bulges beside a contact, as a share of the compression.
        #[range(0.0..=1.0)]
        bulge: f64 = 0.25,
        /// How hard it pushes back, as the rate at which it would wobble, in radians a second.
        #[range(0.0..=10_000.0)]
        firmness: f64 = 30.0,
        /// Its share in friction and damping: the two bodies' are multiplied.
        #[range(0.0..=100.0)]
        friction: f64 = 0.3,
        /// Its mass for each unit of volume.
        #[range(1e-20..=1e20)]
        density: f64 = 1.0,
        /// Its velocity on frame 1.
        velocity: DVec3 = DVec3::ZERO,
        /// How it turns on frame 1: an axis, as long as the degrees in a second.
        spin: DVec3 = DVec3::ZERO,
        /// Whether each skeleton keeps the volume of its territory.
        volume_control: bool = false,
        /// The volumes to keep, as multiples of those on frame 1: one for all skeletons, or one for each.
        #[range(0.01..=100.0)]
        volumes: Vec<f64> = [1.0],
        /// For `Hinged`: the axis of the hinges. Zero makes ball joints.
        hinge_axis: DVec3 = DVec3::ZERO,
        /// For `Hinged`: how far a joint turns either way, in degrees.
        #[range(0.0..=180.0)]
        hinge_limit: f64 = 100.0,
        /// For `Particles`: how strongly they hold their spacing, in radians a second.
        #[range(0.0..=10_000.0)]
        cohesion: f64 = 30.0,
        /// For `Particles`: how quickly neighbours take on each other's speed, each second.
        #[range(0.0..=10_000.0)]
        viscosity: f64 = 8.0,
        /// For `Particles`: the compression of the field past which two parted pieces fuse. 0 is at a touch.
        #[range(0.0..=f64::INFINITY)]
        fusion: f64 = 0.05,
    }
    pub(super) struct Made {
        /// The body.
        body: Arc<Flesh>,
    }
}

impl Node for MakeFlesh {
    fn run(self, _: &Context) -> Result<Made> {
        let Self {
            skeletons,
            base,
            rigid,
            bulge,
            firmness,
            friction,
            density,
            velocity,
            spin,
            volume_control,
            volumes,
            hinge_axis,
            hinge_limit,
            cohesion,
            viscosity,
            fusion,
        } = self;
        let flesh = Flesh {
            skeletons,
            base,
            rigid,
            bulge,
            firmness,
            friction,
            density,
            velocity,
            spin,
            volume_control,
            volumes,
            hinge_axis,
            hinge_limit,
            cohesion,
            viscosity,
            fusion,
        };
        let (count, given) = (flesh.primitives().count(), flesh.volumes.len());
        if count == 0 {
            return Err(Error::at_port("skeletons", "a body needs at least one"));
        }
        if given != 1 && given != count {
            return Err(Error::at_port(
                "volumes",
                format!("there are {given} for {count} skeletons; give one, or one for each"),
            ));
        }
        Ok(Made { body: Arc::new(flesh) })
    }
}
