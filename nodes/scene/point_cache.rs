use crate::geometry::Mesh;
use crate::io::CacheReader;
use crate::node::{Context, Error, FilePath, Node, Result, node};

node! {
    /// Poses a mesh from a PC2 or MDD point cache.
    ///
    /// Each frame shows the next sample, whatever start and rate the file states. Outside the cache the nearest
    /// sample is held, with a warning.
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
        let Some(path) = self.path.as_ref().map(FilePath::path) else {
            return Ok(PointCacheOutputs { mesh: self.mesh });
        };
        let mut cache = CacheReader::open(path)?;
        let (name, points, vertices) = (path.display(), cache.point_count(), self.mesh.vertex_count());
        if points != vertices {
            return Err(Error::new(format!("{name} has {points} points, but the mesh has {vertices} vertices")));
        }
        let (first, last) = (self.first_frame, self.first_frame + cache.sample_count() as i64 - 1);
        let frame = i64::from(context.frame());
        let shown = frame.clamp(first, last);
        if shown != frame {
            context.warn(format!("{name} covers frames {first} to {last}; frame {shown} is held"));
        }
        Ok(PointCacheOutputs { mesh: self.mesh.posed_outward(cache.read_sample((shown - first) as usize)?) })
    }
}
