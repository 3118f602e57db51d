use super::kernel::largest::with_largest;
use crate::geometry::Mesh;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Counts the pairs of triangles that cross, by exact predicates. Triangles that touch exactly may count.
    #[kind = "measure.crossings"]
    pub(super) struct Crossings {
        /// The mesh.
        mesh: Mesh,
        /// If set, only crossings between the two meshes count, and none within either.
        other: Option<Mesh>,
    }
    pub(super) struct Crossed {
        /// For each vertex of `mesh`, how many crossings its triangles are in.
        #[shown(Unsigned)]
        crossings: Scalars,
        /// The number of pairs.
        count: u32,
    }
}

impl Node for Crossings {
    fn run(self, context: &Context) -> Result<Crossed> {
        let all = self.other.as_ref().map_or(self.mesh.clone(), |other| Mesh::merged([&self.mesh, other]));
        let trees = TriangleTrees::new(&all);
        let mut pairs = trees.close_pieces();
        match self.other {
            Some(_) => pairs.retain(|&[a, b]| trees.body_of(a) != trees.body_of(b)),
            None => pairs.extend((0..all.topology().piece_count()).map(|piece| [piece; 2])),
        }
        let (mut counts, mut count) = (vec![0.0; all.vertex_count()], 0);
        for pieces in pairs {
            context.check_cancelled()?;
            for segment in crossings(&trees, all.positions(), pieces) {
                segment
                    .triangles
                    .iter()
                    .flat_map(|&t| all.triangles()[t as usize])
                    .for_each(|v| counts[v as usize] += 1.0);
                count += 1;
            }
        }
        counts.truncate(self.mesh.vertex_count());
        Ok(Crossed { crossings: with_largest(&self.mesh, counts).0, count })
    }
}
