use std::sync::Arc;

use super::kernel::field::{LEVEL, Solid};
use super::kernel::meshing::mesh_of;
use super::kernel::solids::Implicit;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, node};

node! {
    /// Makes a closed mesh of quads that face outward, with normals, from an implicit field.
    ///
    /// Each body of flesh becomes a body of the mesh, in order, however many pieces it is in.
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
    fn run(self, context: &Context) -> Result<Meshed> {
        let cell = |solid: &dyn Solid| if self.cell > 0.0 { self.cell } else { solid.detail() };
        let solids = self.field.0.iter().filter(|solid| self.body.is_none_or(|body| body as usize == solid.body()));
        let pieces = solids
            .map(|solid| Ok((solid.body(), mesh_of(&**solid, cell(&**solid), self.level)?)))
            .collect::<Result<Vec<_>>>()?;
        for (body, _) in pieces.iter().filter(|piece| piece.1.vertex_count() == 0) {
            context.warn(format!("body {body} gives no surface: it is thinner than `cell`, or inside an obstacle"));
        }
        let body = |own: &[(usize, Mesh)]| {
            if let [(_, whole)] = own { whole.clone() } else { Mesh::merged(own.iter().map(|piece| &piece.1)) }
        };
        let mut bodies: Vec<Mesh> = pieces.chunk_by(|a, b| a.0 == b.0).map(body).collect();
        if bodies.is_empty() {
            return Err(Error::at_port("body", format!("the field has no body {}", self.body.unwrap_or(0))));
        }
        Ok(Meshed { mesh: if pieces.len() == 1 { bodies.remove(0) } else { Mesh::merged(&bodies) } })
    }
}
