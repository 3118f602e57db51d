use std::sync::Arc;

use super::field::{Implicit, LEVEL, Solid};
use super::meshing::mesh_of;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a closed mesh of quads that face outward, with normals, from an implicit field.
    ///
    /// Solids that touch without blending each become a body, in order.
    #[kind = "implicit.isosurface"]
    pub(super) struct Isosurface {
        /// The field.
        field: Arc<Implicit>,
        /// The one body of flesh to mesh, counted from 0, with all its pieces. Unless set, all.
        body: Option<u32>,
        /// The length of an edge. 0 is automatic.
        #[range(0.0..=1e30)]
        cell: f64 = 0.0,
        /// The field's value on the surface.
        #[range(0.01..=0.99)]
        level: f64 = LEVEL,
    }
    pub(super) struct Meshed {
        /// The surface.
        mesh: Mesh,
    }
}

impl Node for Isosurface {
    fn run(self, _: &Context) -> Result<Meshed> {
        let cell = |solid: &dyn Solid| if self.cell > 0.0 { self.cell } else { solid.detail() };
        let solids = self.field.0.iter().filter(|solid| self.body.is_none_or(|body| body as usize == solid.body()));
        let mut bodies =
            solids.map(|solid| mesh_of(&**solid, cell(&**solid), self.level)).collect::<Result<Vec<_>>>()?;
        if bodies.is_empty() {
            return Err(Error::at_port("body", format!("the field has no body {}", self.body.unwrap_or(0))));
        }
        Ok(Meshed { mesh: if bodies.len() == 1 { bodies.remove(0) } else { Mesh::merged(&bodies) } })
    }
}
