use super::{Merge, PointCache};
use crate::geometry::Mesh;
use crate::node::{Context, Error, FilePath, Node, Result, Scalars, node};

node! {
    /// Poses a list of meshes, each by its own point cache, and merges them as the bodies of one mesh.
    #[kind = "scene.cast"]
    #[uses_time]
    pub(super) struct Cast {
        /// The bodies.
        meshes: Vec<Mesh>,
        /// For each body in order, a cache or `None`. Unless set, none has one.
        caches: Vec<Option<FilePath>>,
        /// For each body in order, its stiffness. Unless set, all are alike.
        #[range(0.0..=f64::INFINITY)]
        stiffnesses: Vec<f64>,
    }
    pub(super) struct Posed {
        /// All bodies.
        mesh: Mesh,
        /// The stiffness of each vertex.
        #[shown(Unsigned)]
        stiffness: Scalars,
    }
}

impl Node for Cast {
    fn run(self, context: &Context) -> Result<Posed> {
        for (port, count) in [("caches", self.caches.len()), ("stiffnesses", self.stiffnesses.len())] {
            if ![0, self.meshes.len()].contains(&count) {
                return Err(Error::at_port(
                    port,
                    format!("the list has {count}, but `meshes` has {}", self.meshes.len()),
                ));
            }
        }
        let by_vertex =
            self.meshes.iter().zip(&self.stiffnesses).flat_map(|(mesh, &own)| vec![own; mesh.vertex_count()]);
        let stiffness: Vec<f64> = by_vertex.collect();
        let mut caches = self.caches.into_iter();
        let posed = |mesh| PointCache { mesh, path: caches.next().flatten(), first_frame: 1 }.run(context);
        let meshes = self.meshes.into_iter().map(posed).map(|posed| Ok(posed?.mesh)).collect::<Result<_>>()?;
        let mesh = Merge { meshes }.run(context)?.mesh;
        Ok(Posed { stiffness: if stiffness.is_empty() { 1.0.into() } else { Scalars::on(&mesh, stiffness) }, mesh })
    }
}
