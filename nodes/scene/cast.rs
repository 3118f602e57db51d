use std::sync::Arc;

use super::Merge;
use super::kernel::timing::Timing;
use super::point_cache::PlayCache;
use crate::geometry::Mesh;
use crate::node::{Context, Error, FilePath, Node, Result, Scalars, node};
use crate::nodes::kernel::span::Span;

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
        /// What puts the caches' samples on frames.
        cache_timing: Timing = Timing::Automatic,
    }
    pub(super) struct Posed {
        /// All bodies.
        mesh: Mesh,
        /// The stiffness of each vertex.
        #[shown(Unsigned)]
        stiffness: Scalars,
        /// The frames that the caches cover.
        frames: Arc<Span>,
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
        let play =
            |mesh| PlayCache { mesh, path: caches.next().flatten(), first_frame: 1, cache_timing: self.cache_timing };
        let played: Vec<_> = self.meshes.into_iter().map(play).map(|node| node.run(context)).collect::<Result<_>>()?;
        let frames = Arc::new(Span::union(played.iter().map(|body| body.frames.0)));
        let mesh = Merge { meshes: played.into_iter().map(|body| body.mesh).collect() }.run(context)?.mesh;
        let stiffness = if stiffness.is_empty() { 1.0.into() } else { Scalars::on(&mesh, stiffness) };
        Ok(Posed { stiffness, mesh, frames })
    }
}
