use std::sync::Arc;

use super::kernel::timing::{Timeline, Timing};
use crate::geometry::Mesh;
use crate::io::CacheReader;
use crate::node::{Context, Error, FilePath, Node, Result, node};
use crate::nodes::kernel::span::Span;

node! {
    /// Poses a mesh from a PC2 or MDD point cache, as a graph's `scene.point_cache` does with its automatic timing.
    #[kind = "scene.point_cache"]
    #[uses_time]
    pub struct PointCache {
        /// The mesh that the cache was made from.
        mesh: Mesh,
        /// The cache. With none, the mesh passes through.
        path: Option<FilePath>,
        /// The frame that shows the first sample.
        first_frame: i64 = 1,
    }
    pub struct PointCacheOutputs {
        /// The posed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for PointCache {
    fn run(self, context: &Context) -> Result<PointCacheOutputs> {
        let Self { mesh, path, first_frame } = self;
        let played = PlayCache { mesh, path, first_frame, cache_timing: Timing::Automatic }.run(context)?;
        Ok(PointCacheOutputs { mesh: played.mesh })
    }
}

node! {
    /// Poses a mesh from a PC2 or MDD point cache.
    ///
    /// Between two samples it interpolates. Outside the cache the nearest sample is held, with a warning.
    #[kind = "scene.point_cache"]
    #[uses_time]
    pub(super) struct PlayCache {
        /// The mesh that the cache was made from.
        mesh: Mesh,
        /// The cache. With none, the mesh passes through.
        path: Option<FilePath>,
        /// The frame that shows the first sample. Any but 1 overrules the start in the header.
        first_frame: i64 = 1,
        /// What puts the samples on frames.
        cache_timing: Timing = Timing::Automatic,
    }
    pub(super) struct Played {
        /// The posed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The frames that the cache covers.
        frames: Arc<Span>,
    }
}

impl Node for PlayCache {
    fn run(self, context: &Context) -> Result<Played> {
        let Some(path) = self.path.as_ref().map(FilePath::path) else {
            return Ok(Played { mesh: self.mesh, frames: Arc::new(Span(None)) });
        };
        let mut cache = CacheReader::open(path)?;
        let (name, points, vertices) = (path.display(), cache.point_count(), self.mesh.vertex_count());
        if points != vertices {
            return Err(Error::new(format!("{name} has {points} points, but the mesh has {vertices} vertices")));
        }
        let (frame, stated) = (context.exact_frame(), cache.stated_frames(context.fps())?);
        let choose = |frame: f64| {
            Timeline::choose(self.cache_timing, stated.clone(), self.first_frame as f64, frame)
                .map_err(|error| Error::new(format!("{name}: {error}")))
        };
        let (timeline, warning) = choose(frame)?;
        warning.iter().for_each(|warning| context.warn(format!("{name}: {warning}")));
        if timeline.distance(frame) > 0.0 {
            let [first, last] = timeline.ends();
            context.warn(format!("{name} covers frames {first} to {last}; frame {} is held", frame.clamp(first, last)));
        }
        let (sample, share) = timeline.place(frame);
        let mut positions = cache.read_sample(sample)?;
        if share > 0.0 {
            positions.iter_mut().zip(cache.read_sample(sample + 1)?).for_each(|(at, next)| *at = at.lerp(next, share));
        }
        // The header's frames, if all of them play that way.
        let frames = choose(if self.first_frame == 1 { stated[0] } else { self.first_frame as f64 })?.0.ends();
        Ok(Played { mesh: self.mesh.posed_outward(positions), frames: Arc::new(Span(Some(frames))) })
    }
}
