//! Names places on a posed scene, by the joints and objects there.

use std::collections::BTreeMap;

use super::skeleton::Skeleton;
use super::weights::Weights;
use crate::geometry::Mesh;

/// How many places of each kind one frame warns of.
const MOST_PLACES: usize = 4;

pub(crate) struct Places<'a> {
    pub mesh: &'a Mesh,
    /// A place is named by the joint that weighs most there, or else by the nearest one of the skeleton.
    pub weights: Option<&'a Weights>,
    pub skeleton: Option<&'a Skeleton>,
    /// Whether there are several bodies, whose joints may have the same names.
    pub is_scene: bool,
}

impl Places<'_> {
    fn joint(&self, vertex: usize) -> Option<(&Skeleton, usize)> {
        if let Some(weights) = self.weights {
            return Some((weights.skeleton(), weights.at(vertex)[0].0 as usize));
        }
        let skeleton = self.skeleton?;
        let distance = |joint: &usize| skeleton.head(*joint).distance(self.mesh.positions()[vertex]);
        Some((skeleton, (0..skeleton.joint_count()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?))
    }

    /// None too for the joint that stands for an object with no rig.
    fn joint_name(&self, vertex: usize) -> Option<&str> {
        let name = self.joint(vertex).map(|(rig, joint)| rig.name(joint));
        name.filter(|name| !self.is_scene || *name != self.mesh.body_name(vertex))
    }

    /// For a report: a vertex's joint, or else its object.
    pub fn owner(&self, vertex: usize) -> Option<String> {
        self.joint(vertex).map(|(rig, joint)| rig.name(joint).into()).or_else(|| self.mesh.object_at(vertex))
    }

    /// For a warning.
    pub fn name(&self, vertex: usize) -> String {
        match (self.joint_name(vertex), self.mesh.object_at(vertex)) {
            (Some(joint), _) if self.is_scene => format!("`{joint}` of {}", self.mesh.body_label(vertex)),
            (Some(joint), _) => format!("`{joint}`"),
            (None, _) if self.is_scene => {
                let first = self.mesh.topology().body_ranges().into_iter().find(|body| body.contains(&vertex));
                format!("vertex {} of {}", vertex - first.map_or(0, |body| body.start), self.mesh.body_label(vertex))
            }
            (None, Some(object)) => format!("vertex {vertex} (`{object}`)"),
            (None, None) => format!("vertex {vertex}"),
        }
    }

    /// The same for what a place is sunk in. A prop's nearest vertex may be far away, so it is named as a whole.
    pub fn name_of_part(&self, vertex: usize) -> String {
        if self.joint_name(vertex).is_some() { self.name(vertex) } else { self.mesh.body_label(vertex) }
    }

    /// Sums `(vertex, item, weight)` by joint. Gives each joint's heaviest item with that sum, the largest sums first.
    pub fn worst(&self, items: impl Iterator<Item = (usize, usize, f32)>) -> Vec<(usize, f32)> {
        let mut joints = BTreeMap::<Option<usize>, (usize, f32, f32)>::new();
        for (vertex, item, weight) in items {
            let (heaviest, most, sum) = joints.entry(self.joint(vertex).map(|joint| joint.1)).or_default();
            if weight > *most {
                (*heaviest, *most) = (item, weight);
            }
            *sum += weight;
        }
        let mut places: Vec<(usize, f32)> = joints.into_values().map(|(item, _, sum)| (item, sum)).collect();
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        places.truncate(MOST_PLACES);
        places
    }
}
