use std::sync::Arc;

use indexmap::IndexSet;

use super::kernel::rig::{Rig, for_each_body};
use super::{Joint, Skeleton, Weights};
use crate::geometry::{DAffine3, Mesh};
use crate::io::character::Attachment;
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Gathers what holds on all frames about a scene's bodies: their rest poses, skin weights and stiffnesses.
    #[kind = "skin.bodies"]
    pub(super) struct Bodies {
        /// The bodies, in any pose.
        meshes: Vec<Mesh>,
        /// The same list again. A rigged file in it gives its rig.
        rigs: Vec<Rig>,
        /// For each body, its skin weights or `None`. They stand in for a rig, on a body that comes posed.
        weights: Vec<Option<Arc<Weights>>>,
        /// For each body, its rest pose or `None`. That is otherwise the weights', or else the mesh as it was first made.
        rests: Vec<Option<Mesh>>,
        /// For each body, a number or a field on it. Unless set, all are alike.
        #[range(0.0..=f64::INFINITY)]
        stiffnesses: Vec<Scalars>,
    }
    pub(super) struct Gathered {
        /// All bodies at rest, as one mesh.
        rest: Mesh,
        /// The weights of all. Each object that has none gets a joint of its own name.
        weights: Arc<Weights>,
        /// The stiffness of each vertex.
        #[shown(Unsigned)]
        stiffness: Scalars,
    }
}

impl Node for Bodies {
    fn run(self, _: &Context) -> Result<Gathered> {
        let meshes = &self.meshes;
        if meshes.iter().all(|mesh| mesh.vertex_count() == 0) {
            return Err(Error::at_port("meshes", "there must be a body with a vertex"));
        }
        let given =
            for_each_body(self.weights, meshes, "weights")?.into_iter().zip(for_each_body(self.rigs, meshes, "rigs")?);
        let weights: Vec<_> = given.map(|(own, rig)| own.flatten().or(rig.and_then(|rig| Some(rig.0?.0)))).collect();
        let (mut rests, mut stiffness) = (Vec::new(), Vec::new());
        let given = for_each_body(self.rests, meshes, "rests")?.into_iter().zip(for_each_body(
            self.stiffnesses,
            meshes,
            "stiffnesses",
        )?);
        for ((mesh, weights), (rest, own)) in meshes.iter().zip(&weights).zip(given) {
            let (rest, own) = (rest.flatten(), own.unwrap_or(1.0.into()));
            rest.iter().try_for_each(|rest| check_pose(rest, mesh, "rests"))?;
            weights.iter().try_for_each(|weights| check_pose(weights.rest(), mesh, "weights"))?;
            own.check_on(mesh, "stiffnesses")?;
            let rest = rest.or_else(|| Some(weights.as_ref()?.rest().clone()));
            rests.push(rest.unwrap_or_else(|| mesh.with_positions(mesh.topology().rest_positions().to_vec())));
            stiffness.extend((0..mesh.vertex_count()).map(|vertex| own.at(vertex)));
        }
        let rest = Mesh::merged(&rests);
        Ok(Gathered { weights: Arc::new(merged(&rest, &weights)?), stiffness: Scalars::on(&rest, stiffness), rest })
    }
}

/// The weights of all bodies of `rest`, on one skeleton.
fn merged(rest: &Mesh, weights: &[Option<Arc<Weights>>]) -> Result<Weights> {
    let (mut joints, mut attachments, mut lists) = (Vec::new(), Vec::new(), Vec::<Vec<(u32, f64)>>::new());
    for (vertices, weights) in rest.topology().body_ranges().into_iter().zip(weights) {
        let first = joints.len();
        if let Some(weights) = weights {
            let own = weights.skeleton().joints().iter().cloned();
            joints.extend(own.map(|joint| Joint { parent: joint.parent.map(|parent| first + parent), ..joint }));
            let list =
                |vertex| weights.at(vertex).iter().map(|&(joint, weight)| (first as u32 + joint, weight)).collect();
            lists.extend((0..vertices.len()).map(list));
            attachments.extend(weights.attachments.iter().map(|own| Attachment {
                vertices: vertices.start + own.vertices.start..vertices.start + own.vertices.end,
                joint: first + own.joint,
                is_prop: own.is_prop,
            }));
        } else {
            let mut names = IndexSet::new();
            lists.extend(
                vertices.map(|vertex| vec![((first + names.insert_full(rest.body_name(vertex)).0) as u32, 1.0)]),
            );
            joints.extend(names.into_iter().map(|name| Joint::new(name, None, DAffine3::IDENTITY)));
        }
    }
    let mut all = Weights::new(rest.clone(), &Skeleton::new(joints)?, lists);
    all.attachments = attachments;
    Ok(all)
}
