use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Scalars, Vectors, node};

node! {
    /// Moves each vertex by `amount` times `direction`.
    #[kind = "scene.displace"]
    pub struct Displace {
        /// The mesh.
        mesh: Mesh,
        /// How far each vertex moves; negative is backwards.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// Which way, and a further factor if it is not of unit length. With none, the outward normal.
        #[on(mesh)]
        direction: Option<Vectors>,
    }
    pub struct DisplaceOutputs {
        /// The displaced mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Displace {
    fn run(self, _: &Context) -> Result<DisplaceOutputs> {
        let Self { mesh, amount, direction } = self;
        let direction = |v: usize| direction.as_ref().map_or_else(|| mesh.normals()[v], |field| field.at(v));
        let moved = mesh.positions().iter().enumerate().map(|(v, position)| position + amount.at(v) * direction(v));
        Ok(DisplaceOutputs { mesh: mesh.deformed(moved.collect()) })
    }
}
