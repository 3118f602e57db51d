//! A body of flesh: its skeletons, its material and what moves it (§II-B).

use std::sync::Arc;

use glam::DVec3;

use super::primitive::Primitive;
use super::skeleton_set::SkeletonSet;
use crate::node::{PortType, View, choice};

choice! {
    /// What moves a body's skeletons.
    pub enum Base {
        /// They go where the graph puts them on each frame.
        Keyed,
        /// One mass that does not turn.
        MassPoint,
        /// One rigid body.
        Rigid,
        /// A rigid body for each link of a chain or each bone, joined by hinges.
        Hinged,
        /// A particle for each skeleton. They draw and push each other, and the body can part and fuse.
        Particles,
    }
}

/// The ports of `implicit.flesh` tell what each field means.
pub(crate) struct Flesh {
    pub skeletons: Vec<Arc<SkeletonSet>>,
    pub base: Base,
    pub rigid: bool,
    pub bulge: f64,
    pub firmness: f64,
    pub friction: f64,
    pub density: f64,
    pub velocity: DVec3,
    pub spin: DVec3,
    pub volume_control: bool,
    pub volumes: Vec<f64>,
    pub hinge_axis: DVec3,
    pub hinge_limit: f64,
    pub cohesion: f64,
    pub viscosity: f64,
    pub fusion: f64,
}

impl Flesh {
    pub fn primitives(&self) -> impl Iterator<Item = &Primitive> {
        self.skeletons.iter().flat_map(|set| &set.primitives)
    }
}

impl PortType for Flesh {
    const NAME: &str = "flesh";

    fn view(&self) -> View {
        let mut view = View::new();
        view.layers.extend(self.skeletons.iter().flat_map(|set| set.view().layers));
        view
    }
}
