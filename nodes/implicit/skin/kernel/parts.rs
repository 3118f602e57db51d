//! The parts of a skin, one for each bone, and their fields at rest (§3).

use std::sync::Arc;

use glam::DAffine3;

use super::distance_grid::DistanceGrid;
use super::ellipsoid::Muscle;
use super::hermite::Sample;
use crate::geometry::Lists;
use crate::node::{PortType, Shown, View};
use crate::nodes::skin::Weights;

pub(crate) struct Partition {
    pub weights: Arc<Weights>,
    /// For each vertex, the joints whose parts it is in: one, unless their weights tie.
    pub joints: Lists,
}

impl PortType for Partition {
    const NAME: &str = "partition";

    fn heap_size(&self) -> usize {
        size_of_val(self.joints.items()) * 2
    }

    fn view(&self) -> View {
        let joints: Vec<f64> = self.joints.iter().map(|joints| f64::from(joints[0])).collect();
        View::new().surface(self.weights.rest()).scalars("joint", Shown::Unsigned, joints)
    }
}

pub(crate) struct Part {
    pub joint: usize,
    /// How far its field reaches to either side of its surface.
    pub reach: f64,
    /// The principal axes of its surface. `distances` is in this frame.
    pub rest_from_part: DAffine3,
    pub distances: DistanceGrid,
    pub samples: Vec<Sample>,
}

#[derive(Clone)]
pub(crate) struct Parts {
    pub partition: Arc<Partition>,
    /// Parents before their children.
    pub parts: Arc<[Part]>,
    pub muscles: Vec<Muscle>,
}

impl PortType for Parts {
    const NAME: &str = "implicit parts";

    fn heap_size(&self) -> usize {
        self.parts.iter().map(|part| part.distances.heap_size()).sum::<usize>() / Arc::strong_count(&self.parts)
    }

    fn view(&self) -> View {
        let normals = self
            .parts
            .iter()
            .flat_map(|part| part.samples.iter().map(|&(point, normal)| [point, point + 0.3 * part.reach * normal]));
        self.partition.view().segments("samples", normals.collect())
    }
}
