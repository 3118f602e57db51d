use super::kernel::largest::with_largest;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Measures by how much edges have grown or shrunk. Edges that had no length are left out.
    #[kind = "measure.stretch"]
    pub(super) struct Stretch {
        /// The deformed mesh.
        mesh: Mesh,
        /// The mesh before the deformation.
        reference: Mesh,
    }
    pub(super) struct Stretched {
        /// At each vertex, the most that an edge has grown, as a share of its length: 1 if it has doubled.
        #[shown(Unsigned)]
        stretch: Scalars,
        /// The most that an edge has shrunk: 0.5 if it has halved.
        #[shown(Unsigned)]
        squash: Scalars,
        /// The largest stretch.
        largest: f64,
    }
}

impl Node for Stretch {
    fn run(self, _: &Context) -> Result<Stretched> {
        check_pose(&self.reference, &self.mesh, "reference")?;
        let [mut grown, mut shrunk] = [(); 2].map(|()| vec![0.0f64; self.mesh.vertex_count()]);
        for [a, b] in self.mesh.topology().edges().map(|edge| edge.map(|end| end as usize)) {
            let [before, after] =
                [&self.reference, &self.mesh].map(|pose| pose.positions()[a].distance(pose.positions()[b]));
            let strain = if before > 0.0 { after / before - 1.0 } else { 0.0 };
            for end in [a, b] {
                (grown[end], shrunk[end]) = (grown[end].max(strain), shrunk[end].max(-strain));
            }
        }
        let (stretch, largest) = with_largest(&self.mesh, grown);
        Ok(Stretched { stretch, squash: with_largest(&self.mesh, shrunk).0, largest })
    }
}
