use super::kernel::moved::moved;
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::{check_pose, rest_pose};

node! {
    /// Adds sculpted shapes to a mesh: each one's difference from the rest pose, times its weight and its mask.
    ///
    /// Put it before skinning, so that the differences turn with the joints.
    #[kind = "deform.blend_shapes"]
    pub(super) struct BlendShapes {
        /// The mesh.
        mesh: Mesh,
        /// The shapes, each with the mesh's vertices.
        shapes: Vec<Mesh>,
        /// A weight for each shape. Unless set, all are 1.
        #[on(mesh)]
        weights: Vec<Scalars>,
        /// A mask for each shape. Unless set, none is masked.
        #[on(mesh)]
        masks: Vec<Scalars>,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct Blended {
        /// The blended mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for BlendShapes {
    fn run(self, _: &Context) -> Result<Blended> {
        let Self { mesh, shapes, weights, masks, amount, rest } = self;
        let rest = rest_pose(&mesh, rest)?;
        shapes.iter().try_for_each(|shape| check_pose(shape, &mesh, "shapes"))?;
        let for_each_shape = |port: &str, given: Vec<Scalars>| match given.len() {
            0 => Ok(vec![1.0.into(); shapes.len()]),
            count if count == shapes.len() => Ok(given),
            count => Err(Error::at_port(port, format!("the list has {count}, but `shapes` has {}", shapes.len()))),
        };
        let factors = for_each_shape("weights", weights)?.into_iter().zip(for_each_shape("masks", masks)?);
        let active: Vec<_> =
            shapes.iter().zip(factors).filter(|(_, (weight, _))| weight.as_constant() != Some(0.0)).collect();
        let mesh = moved(&mesh, &amount, |v, _| {
            let parts = active.iter().map(|(shape, (weight, mask))| {
                weight.at(v) * mask.at(v) * (shape.positions()[v] - rest.positions()[v])
            });
            parts.sum::<DVec3>()
        });
        Ok(Blended { mesh })
    }
}
