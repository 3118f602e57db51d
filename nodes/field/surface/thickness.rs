use rayon::prelude::*;

use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::ray_cone::Cone;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, Result, Scalars, node};

/// A wider cone measures a ball as thinner than it is; a narrower one no longer rides over small holes.
const CONE: Cone<5> = Cone { tilts: [0.01, 0.12], turn: 0.4 };

node! {
    /// Measures how thick each piece is beneath its surface, by the median of a narrow cone of rays.
    ///
    /// It is slow beside the other fields, so give it the rest pose where that will do.
    #[kind = "field.thickness"]
    pub(super) struct Thickness {
        /// The mesh.
        mesh: Mesh,
    }
    pub(super) struct Thicknesses {
        /// The distance through the piece to its other side; 0 where there is none, as on a sheet.
        #[shown(Unsigned)]
        field: Scalars,
    }
}

impl Node for Thickness {
    fn run(self, context: &Context) -> Result<Thicknesses> {
        let (mesh, trees) = (&self.mesh, TriangleTrees::new(&self.mesh));
        let under = |triangle: usize| {
            context.check_cancelled().map(|()| CONE.thickness_under(&trees, mesh.positions(), triangle as u32))
        };
        let by_triangle: Vec<f64> = (0..mesh.triangles().len()).into_par_iter().map(under).collect::<Result<_>>()?;
        let at_vertex = |around: &[u32]| {
            let found =
                around.iter().map(|&triangle| triangle as usize).filter(|&triangle| by_triangle[triangle].is_finite());
            let (sum, total) = found.fold((0.0, 0.0), |(sum, total), triangle| {
                let area = area_normal(mesh.positions(), mesh.triangles()[triangle]).length();
                (sum + area * by_triangle[triangle], total + area)
            });
            if total > 0.0 { sum / total } else { 0.0 }
        };
        let mut values: Vec<f64> = mesh.topology().triangles_at().iter().map(at_vertex).collect();
        mesh.topology().copy_across_seams(&mut values);
        Ok(Thicknesses { field: Scalars::on(mesh, values) })
    }
}
