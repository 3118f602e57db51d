//! The direction in which the two sides of a joint are pushed apart (§6).

use std::sync::Arc;

use glam::DVec3;

use super::Skeleton;
use super::kernel::shared_regions::{SharedRegion, SharedRegions};
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};

node! {
    /// Gives each joint the direction across the plane that halves the angle between its bones. A bone runs from the
    /// joint to the centre of its flesh. Without a skeleton, the line between the two regions' centres serves.
    #[kind = "skin.bisector"]
    pub(super) struct Bisector {
        /// The posed skin.
        mesh: Mesh,
        /// The shared regions.
        shared: Arc<SharedRegions>,
        /// The partition of unity.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        beta: Scalars,
        /// The posed skeleton.
        skeleton: Option<Arc<Skeleton>>,
        /// A direction for all joints, in place of the bisector's. Zero is automatic.
        direction: DVec3 = DVec3::ZERO,
    }
    pub(super) struct Bisected {
        /// In each shared region, the way in which the side where β is 1 is pushed.
        direction: Vectors,
        /// That, times `trust`: the hint for `contact.map_direction`.
        hint: Vectors,
        /// The direction out of the body, which changes sign with β: the guide for `contact.direction_field`.
        guide: Vectors,
        /// 1 at a hinge that is straight at rest, such as an elbow; 0 where the bisector says little, as at a shoulder.
        #[shown(Mask)]
        trust: Scalars,
    }
}

impl Node for Bisector {
    fn run(self, _: &Context) -> Result<Bisected> {
        let mesh = &self.mesh;
        self.shared.check_pose(mesh, "mesh")?;
        let skeleton = self.skeleton.as_deref().filter(|_| self.shared.working.follow_joints);
        if let Some(count) = skeleton.map(Skeleton::joint_count).filter(|&count| count < self.shared.centres.len()) {
            let needed = self.shared.centres.len();
            return Err(Error::at_port("skeleton", format!("it has {count} joints, but the weights use {needed}")));
        }
        let mut directions = vec![DVec3::ZERO; mesh.vertex_count()];
        let mut trusts = vec![0.0; mesh.vertex_count()];
        for region in &self.shared.regions {
            let (automatic, trust) = match skeleton {
                Some(skeleton) => self.across_bones(region, skeleton),
                None => (self.across_flesh(region), 0.0),
            };
            let (direction, trust) = match self.direction.try_normalize() {
                Some(chosen) => (chosen * chosen.dot(automatic).signum(), 1.0),
                None => (automatic, trust),
            };
            region.vertices.iter().for_each(|&v| (directions[v as usize], trusts[v as usize]) = (direction, trust));
        }
        mesh.topology().copy_across_seams(&mut directions);
        mesh.topology().copy_across_seams(&mut trusts);
        let scaled = |by: &dyn Fn(usize) -> f64| {
            Vectors::on(mesh, directions.iter().enumerate().map(|(v, d)| d * by(v)).collect::<Vec<_>>())
        };
        let (hint, guide) = (scaled(&|v| trusts[v]), scaled(&|v| 1.0 - 2.0 * self.beta.at(v)));
        Ok(Bisected { direction: Vectors::on(mesh, directions), hint, guide, trust: Scalars::on(mesh, trusts) })
    }
}

impl Bisector {
    /// The direction, and how far to trust it.
    fn across_bones(&self, region: &SharedRegion, skeleton: &Skeleton) -> (DVec3, f64) {
        let [first, second] = region.parts.map(|part| part as usize);
        let descends =
            |joint: usize, from: usize| std::iter::successors(Some(joint), |&j| skeleton.parent(j)).any(|j| j == from);
        let Some(hinge) = [(first, second), (second, first)].into_iter().find(|&(joint, from)| descends(joint, from))
        else {
            return (self.across_flesh(region), 0.0);
        };
        let pivot = skeleton.rest_head(hinge.0);
        let bones = [first, second].map(|part| (self.shared.centres[part] - pivot).normalize_or_zero());
        let posed = [0, 1].map(|side| {
            skeleton.posed_from_rest()[region.parts[side] as usize].transform_vector3(bones[side]).normalize_or_zero()
        });
        ((posed[0] - posed[1]).normalize_or_zero(), smoothstep(0.6, 0.85, -bones[0].dot(bones[1])))
    }

    fn across_flesh(&self, region: &SharedRegion) -> DVec3 {
        let vertices = || {
            region
                .vertices
                .iter()
                .map(|&vertex| (self.mesh.positions()[vertex as usize], self.beta.at(vertex as usize)))
        };
        let centre = vertices().map(|vertex| vertex.0).sum::<DVec3>() / region.vertices.len() as f64;
        vertices().map(|(position, beta)| (position - centre) * beta).sum::<DVec3>().normalize_or_zero()
    }
}
