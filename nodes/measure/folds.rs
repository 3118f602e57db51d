use super::kernel::largest::with_largest;
use crate::geometry::Mesh;
use crate::geometry::folds::new_fold;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Finds the edges that were smooth, with their faces within 45°, and now fold back on themselves.
    #[kind = "measure.folds"]
    pub(super) struct Folds {
        /// The deformed mesh.
        mesh: Mesh,
        /// The mesh before the deformation.
        reference: Mesh,
        /// The angle between two faces' normals, in degrees, from which their edge is folded.
        #[range(45.0..=180.0)]
        angle: f64 = 120.0,
    }
    pub(super) struct Folded {
        /// 1 at the ends of folded edges.
        #[shown(Mask)]
        folded: Scalars,
        /// The number of folded edges.
        count: u32,
    }
}

impl Node for Folds {
    fn run(self, _: &Context) -> Result<Folded> {
        check_pose(&self.reference, &self.mesh, "reference")?;
        let (topology, sharp) = (self.mesh.topology(), self.angle.to_radians().cos());
        let poses = [self.reference.positions(), self.mesh.positions()];
        let (mut folded, mut count) = (vec![0.0; self.mesh.vertex_count()], 0);
        for edge in topology.edges().filter(|&edge| new_fold(topology, poses, edge, sharp).is_some()) {
            edge.into_iter().for_each(|end| folded[end as usize] = 1.0);
            count += 1;
        }
        Ok(Folded { folded: with_largest(&self.mesh, folded).0, count })
    }
}
