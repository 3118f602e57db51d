use crate::geometry::normals::area_normal;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{DVec3, Mesh, tabulated};
use crate::node::{Context, Field, MemoKey, Node, Result, Scalars, Vectors, node};

node! {
    /// Casts a ray from each vertex, and finds where it first meets another mesh. No ray slips between two faces.
    #[kind = "field.raycast"]
    pub(super) struct Raycast {
        /// The vertices that the rays start from.
        mesh: Mesh,
        /// The surface to hit, from either side. It may be the mesh itself.
        target: Mesh,
        /// Which way each ray goes; its length does not count. With none, along the outward normal.
        #[on(mesh)]
        direction: Option<Vectors>,
        /// How far a ray goes.
        #[range(0.0..=f64::INFINITY)]
        #[on(mesh)]
        reach: Scalars = f64::INFINITY,
        /// Whether a ray also goes backwards. The nearer hit counts.
        both_ways: bool = false,
    }
    pub(super) struct Hits {
        /// 1 where the ray hits, and 0 where it misses.
        #[shown(Mask)]
        hit: Scalars,
        /// How far the hit is; negative backwards, and 0 for a miss.
        #[shown(Signed)]
        distance: Scalars,
        /// The point that is hit; for a miss, the vertex itself.
        point: Vectors,
        /// The normal of the face that is hit; zero for a miss.
        normal: Vectors,
    }
}

impl Node for Raycast {
    fn run(self, context: &Context) -> Result<Hits> {
        let Self { mesh, target, direction, reach, both_ways } = self;
        // On its own mesh, each ray would hit the vertex that it starts from.
        let near = if mesh.positions() == target.positions() { f64::MIN_POSITIVE } else { 0.0 };
        let trees = context.memo(MemoKey::new().pose(&target), || Ok(TriangleTrees::new(&target)))?;
        let directions = direction.unwrap_or_else(|| Vectors::on(&mesh, mesh.normals().to_vec()));
        let hits = Field::on(
            &mesh,
            tabulated(mesh.vertex_count(), |vertex| {
                let (origin, ray) = (mesh.positions()[vertex], directions.at(vertex).try_normalize());
                let cast = |sign: f64, reach: f64| {
                    let hit = trees.first_hit(&target, [origin, sign * ray?], [near, reach])?;
                    let normal = area_normal(target.positions(), target.triangles()[hit.point.triangle as usize]);
                    Some(Outcome {
                        hit: 1.0,
                        distance: sign * hit.distance,
                        point: origin + sign * hit.distance * ray?,
                        normal: normal.normalize_or_zero(),
                    })
                };
                let ahead = cast(1.0, reach.at(vertex));
                let behind = both_ways.then(|| cast(-1.0, ahead.map_or(reach.at(vertex), |ahead| ahead.distance)));
                behind.flatten().or(ahead).unwrap_or(Outcome { point: origin, ..Outcome::default() })
            }),
        );
        Ok(Hits {
            hit: hits.map(|own| own.hit),
            distance: hits.map(|own| own.distance),
            point: hits.map(|own| own.point),
            normal: hits.map(|own| own.normal),
        })
    }
}

/// The outputs at one vertex.
#[derive(Clone, Copy, Default)]
struct Outcome {
    hit: f64,
    distance: f64,
    point: DVec3,
    normal: DVec3,
}
