//! The line along which a bent joint's skin is told apart into two sides (§6).

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::shared_regions::{SharedRegion, SharedRegions};
use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, Vectors, View, node};

node! {
    /// Cuts each shared region in two by a minimum cut that follows the silhouette, as seen along the joint's
    /// direction, and keeps near β = 0.5. The cut jumps from edge to edge, but only through skin that runs along the
    /// push and is in no contact zone, so it does not show.
    #[kind = "skin.crease_cut"]
    pub(super) struct CreaseCut {
        /// The posed skin.
        mesh: Mesh,
        /// The shared regions.
        shared: Arc<SharedRegions>,
        /// The partition of unity.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        beta: Scalars,
        /// The direction in which the sides are pushed apart.
        #[on(mesh)]
        direction: Vectors,
    }
    pub(super) struct Cut {
        /// For each vertex, the number of its truncated working region.
        #[shown(Unsigned)]
        parts: Scalars,
        /// The cuts, as lines.
        creases: Arc<Creases>,
    }
}

impl Node for CreaseCut {
    fn run(self, _: &Context) -> Result<Cut> {
        self.shared.check_pose(&self.mesh, "mesh")?;
        let normals = self.mesh.normals();
        let cuts: Vec<Vec<bool>> = self.shared.regions.par_iter().map(|region| self.cut(region, normals)).collect();
        let mut parts: Vec<f64> = self.shared.working.primary.iter().map(|&home| home.into()).collect();
        for (region, is_first) in self.shared.regions.iter().zip(cuts) {
            for (&vertex, is_first) in region.vertices.iter().zip(is_first) {
                parts[vertex as usize] = region.parts[usize::from(!is_first)].into();
            }
        }
        self.mesh.topology().copy_across_seams(&mut parts);
        let parts = Scalars::on(&self.mesh, parts);
        Ok(Cut { creases: Arc::new(Creases { mesh: self.mesh, parts: parts.clone() }), parts })
    }
}

impl CreaseCut {
    fn cut(&self, region: &SharedRegion, normals: &[DVec3]) -> Vec<bool> {
        let vertices = || region.vertices.iter().map(|&vertex| vertex as usize);
        let facings: Vec<f64> = vertices().map(|v| normals[v].dot(self.direction.at(v).normalize_or_zero())).collect();
        let capacities = region.network.edges().map(|ends| {
            let [from, to] = ends.map(|end| facings[end]);
            0.1 + if from * to > 0.0 { from.abs().min(to.abs()) } else { 0.0 }
        });
        // Vertices outnumber the edges of a cut more and more on finer meshes, and would drown out the silhouette.
        let scale = (4.0 / (facings.len() as f64).sqrt()).min(1.0);
        let pulls = vertices().zip(&region.exits).map(|(vertex, exits)| {
            scale * (2.0 * self.beta.at(vertex) - 1.0) + 1e3 * (f64::from(exits[0]) - f64::from(exits[1]))
        });
        region.network.cut(capacities, pulls.collect())
    }
}

pub(super) struct Creases {
    mesh: Mesh,
    parts: Scalars,
}

impl PortType for Creases {
    const NAME: &str = "creases";

    fn view(&self) -> View {
        let lines = self.mesh.triangles().iter().flat_map(|corners| {
            let [a, b, c] = corners.map(|corner| corner as usize);
            let at = |vertex: usize| self.mesh.positions()[vertex];
            let centre = (at(a) + at(b) + at(c)) / 3.0;
            let severed =
                [[a, b], [b, c], [c, a]].into_iter().filter(|&[from, to]| self.parts.at(from) != self.parts.at(to));
            severed.map(move |[from, to]| [at(from).midpoint(at(to)), centre])
        });
        let parts: Vec<f64> = (0..self.mesh.vertex_count()).map(|vertex| self.parts.at(vertex)).collect();
        View::new().surface(&self.mesh).scalars("parts", Shown::Unsigned, parts).segments("creases", lines.collect())
    }
}
