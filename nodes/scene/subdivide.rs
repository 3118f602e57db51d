use super::kernel::shapes::check_resolution;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};

node! {
    /// Splits each face into smaller ones.
    ///
    /// A body of triangles stays triangles (Loop's scheme); any other becomes quads (Catmull and Clark's). UVs and
    /// vertex colours are interpolated linearly, and groups and materials are kept.
    #[kind = "scene.subdivide"]
    pub struct Subdivide {
        /// The mesh.
        mesh: Mesh,
        /// How often to split. Each level has about four times the vertices.
        #[range(0..=10)]
        levels: u32 = 1,
        /// Whether to round the shape, which drops a file's shading normals. If not, vertices stay where they are.
        smooth: bool = true,
    }
    pub struct SubdivideOutputs {
        /// The finer mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Subdivide {
    fn run(self, context: &Context) -> Result<SubdivideOutputs> {
        let Self { mut mesh, levels, smooth } = self;
        if levels > 0 {
            let faces = &mesh.topology().polygons().faces;
            let corners_for_each_vertex = if faces.iter().all(|face| face.len() == 3) { 6.0 } else { 4.0 };
            check_resolution(
                "levels",
                faces.items().len() as f64 * 4_f64.powi(levels as i32) / corners_for_each_vertex,
            )?;
        }
        for _ in 0..levels {
            context.check_cancelled()?;
            mesh = mesh.subdivided(smooth);
        }
        Ok(SubdivideOutputs { mesh })
    }
}
