use glam::{DMat3, Vec3, Vec3A, Vec3Swizzles};
use rayon::prelude::*;

use super::kernel::shapes::check_resolution;
use crate::geometry::spatial::triangle_tree::{SurfacePoint, TriangleTrees};
use crate::geometry::{DVec3, Mesh, SHARE, add_at, vectorized};
use crate::node::{Context, Error, MemoKey, Node, Result, node};

node! {
    /// Carries a cage's deformation to a finer mesh, smoothly and with its detail. Deform the cage, and render the
    /// mesh.
    ///
    /// Each vertex keeps its place over the nearest point of the cage's subdivision surface. So a mesh that was
    /// subdivided from the cage deforms as that surface does, and sculpted detail turns and scales with it.
    #[kind = "scene.wrap"]
    pub(super) struct Wrap {
        /// The fine mesh, at rest. It should lie near the cage: what is midway between two parts of that is torn.
        mesh: Mesh,
        /// The deformed cage.
        cage: Mesh,
        /// The cage at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
        /// How often the cage is subdivided. Unless set, until it has about as many vertices as the mesh.
        #[range(0..=4)]
        levels: Option<u32>,
    }
    pub(super) struct Wrapped {
        /// The fine mesh, deformed.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

/// With more levels the cage's facets would be no less visible, and a frame would take longer.
const MOST_LEVELS: f64 = 3.0;
/// Vertices are bound in runs of this many, each starting from the last one's triangle.
const RUN: usize = 1024;

/// Where a vertex lies over a triangle of the subdivided cage.
#[derive(Clone, Copy)]
struct Anchor {
    corners: [u32; 3],
    /// Along the triangle's two sides, and along its blended normal.
    place: Vec3,
    /// What that misses the vertex by at rest.
    miss: DVec3,
}

/// The subdivided cage in one pose.
struct Surface {
    mesh: Mesh,
    /// For each vertex, its normal times the square root of its area, so that heights scale with the cage.
    ups: Vec<Vec3A>,
    /// The cage's size, which those are counted in, so that single precision holds at any scale.
    unit: f64,
}

impl Surface {
    fn of(cage: &Mesh, levels: u32) -> Self {
        let (mesh, [low, high]) = ((0..levels).fold(cage.clone(), |mesh, _| mesh.subdivided(true)), cage.bounds());
        let unit = (high - low).max_element().max(f64::MIN_POSITIVE);
        let (positions, scale, mut ups) = (mesh.positions(), unit.recip(), vec![Vec3A::ZERO; mesh.vertex_count()]);
        let (triangles, sums) = (mesh.triangles(), ups.as_mut_slice());
        vectorized(
            #[inline(always)]
            move || {
                for &[a, b, c] in triangles {
                    let side = |to: u32| ((positions[to as usize] - positions[a as usize]) * scale).as_vec3a();
                    add_at(sums, [a, b, c], [side(b).cross(side(c)); 3]);
                }
                sums.iter_mut().for_each(|up| *up /= up.length().sqrt() + f32::MIN_POSITIVE);
            },
        );
        Self { mesh, ups, unit }
    }

    /// The origin and the axes of the places over a triangle.
    #[inline(always)]
    fn frame(&self, [a, b, c]: [u32; 3], place: Vec3) -> (DVec3, DMat3) {
        let (positions, [a, b, c]) = (self.mesh.positions(), [a as usize, b as usize, c as usize]);
        let (ups, within) = (&self.ups[..positions.len()], Vec3A::from(place).clamp(Vec3A::ZERO, Vec3A::ONE));
        let up = ups[a] + within.xxx() * (ups[b] - ups[a]) + within.yyy() * (ups[c] - ups[a]);
        let origin = positions[a];
        (origin, DMat3::from_cols(positions[b] - origin, positions[c] - origin, up.as_dvec3() * self.unit))
    }

    #[inline(always)]
    fn point(&self, anchor: &Anchor) -> DVec3 {
        let (origin, axes) = self.frame(anchor.corners, anchor.place);
        origin + axes * anchor.place.as_dvec3() + anchor.miss
    }

    fn points(&self, anchors: &[Anchor]) -> Vec<DVec3> {
        let mut points = vec![DVec3::ZERO; anchors.len()];
        points.par_chunks_mut(SHARE).zip(anchors.par_chunks(SHARE)).for_each(|(points, anchors)| {
            vectorized(
                #[inline(always)]
                move || {
                    for (point, anchor) in points.iter_mut().zip(anchors) {
                        *point = self.point(anchor);
                    }
                },
            );
        });
        points
    }

    /// The place whose normal passes through a point, as nearly as a few steps from its foot find it.
    fn anchor(&self, point: DVec3, foot: SurfacePoint) -> Anchor {
        let corners = self.mesh.triangles()[foot.triangle as usize];
        let mut place = DVec3::new(foot.weights[1], foot.weights[2], 0.0).as_vec3();
        for _ in 0..3 {
            let (origin, axes) = self.frame(corners, place);
            let better = (axes.inverse() * (point - origin)).as_vec3();
            // A sliver gives no frame, and would throw a vertex far as it deforms.
            if better.truncate().abs().max_element() < 10.0 && better.is_finite() {
                place = better;
            }
        }
        let anchor = Anchor { corners, place, miss: DVec3::ZERO };
        Anchor { miss: point - self.point(&anchor), ..anchor }
    }

    fn bind(&self, points: &[DVec3], context: &Context) -> Result<Vec<Anchor>> {
        let (trees, positions) = (TriangleTrees::new(&self.mesh), self.mesh.positions());
        let bind = |run: &[DVec3]| {
            context.check_cancelled()?;
            let mut triangle = 0;
            let anchors = run.iter().map(|&point| {
                let mut best = trees.nearest_on(positions, triangle, point);
                for piece in 0..self.mesh.topology().piece_count() {
                    let nearer = trees.nearest_where(positions, piece, point, best.0, |_| true);
                    best = nearer.map_or(best, |foot| trees.nearest_on(positions, foot.triangle, point));
                }
                triangle = best.1.triangle;
                self.anchor(point, best.1)
            });
            Ok(anchors.collect())
        };
        let runs: Vec<Vec<Anchor>> = points.par_chunks(RUN).map(bind).collect::<Result<_>>()?;
        Ok(runs.concat())
    }
}

impl Node for Wrap {
    fn run(self, context: &Context) -> Result<Wrapped> {
        let Self { mesh, cage, rest, levels } = self;
        let rest = rest.as_ref().map_or(cage.topology().rest_positions(), Mesh::positions);
        if rest.len() != cage.vertex_count() {
            let counts = format!("it has {} vertices, but the cage has {}", rest.len(), cage.vertex_count());
            return Err(Error::at_port("rest", counts));
        }
        if cage.triangles().is_empty() {
            return Err(Error::at_port("cage", "it has no faces"));
        }
        let finer = mesh.vertex_count() as f64 / cage.vertex_count() as f64;
        let levels = levels.unwrap_or(finer.log(4.0).round().clamp(0.0, MOST_LEVELS) as u32);
        check_resolution("levels", cage.vertex_count() as f64 * 4_f64.powi(levels as i32))?;

        let numbers = [mesh.positions(), rest].map(bytemuck::cast_slice::<_, u8>);
        let key = MemoKey::new().topology(cage.topology()).with((levels, numbers));
        let bind = || Surface::of(&cage.with_positions(rest.to_vec()), levels).bind(mesh.positions(), context);
        let (anchors, posed) = (context.memo(key, bind)?, Surface::of(&cage, levels));
        Ok(Wrapped { mesh: mesh.deformed(posed.points(&anchors)) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{DAffine3, DQuat, shapes};

    fn wrapped(mesh: &Mesh, cage: &Mesh) -> Mesh {
        Wrap { mesh: mesh.clone(), cage: cage.clone(), rest: None, levels: None }.run(&Context::default()).unwrap().mesh
    }

    fn apart(a: &Mesh, b: &Mesh) -> f64 {
        a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
    }

    fn moved(mesh: &Mesh, to: impl Fn(DVec3) -> DVec3) -> Mesh {
        mesh.with_positions(mesh.positions().iter().map(|&p| to(p)).collect())
    }

    fn twist(p: DVec3) -> DVec3 {
        DQuat::from_rotation_y(0.8 * p.y) * p + DVec3::X * 0.3 * p.y * p.y
    }

    #[test]
    fn a_subdivided_cage_deforms_as_its_subdivision_surface() {
        for cage in [shapes::icosphere(1.0, 1), shapes::torus(1.0, 0.4, [10, 6]), shapes::grid([2.0; 2], [9; 2])] {
            let fine = |cage: &Mesh| cage.subdivided(true).subdivided(true);
            let posed = moved(&cage, |p| twist(DVec3::new(p.z, p.x, p.y)));
            assert!(apart(&wrapped(&fine(&cage), &posed), &fine(&posed)) < 1e-12);
        }
    }

    #[test]
    fn detail_stays_at_rest_and_follows_turns_and_scales() {
        let cage = shapes::icosphere(1.0, 2);
        let bumpy = moved(&shapes::icosphere(1.0, 4), |p| p * (1.0 + 0.05 * (9.0 * p.x).sin() * (7.0 * p.y).cos()));
        assert!(apart(&wrapped(&bumpy, &cage), &bumpy) < 1e-14);
        let mut random = fastrand::Rng::with_seed(19);
        for _ in 0..5 {
            let (axis, scale) =
                (DVec3::new(random.f64(), random.f64(), random.f64()), 10f64.powf(6.0 * random.f64() - 3.0));
            let map = DAffine3::from_scale_rotation_translation(
                DVec3::splat(scale),
                DQuat::from_scaled_axis(3.0 * axis),
                axis,
            );
            let error = apart(&wrapped(&bumpy, &cage.transformed(map)), &bumpy.transformed(map));
            assert!(error < 1e-5 * scale.max(1.0), "{error} at {scale}");
        }
    }

    #[test]
    fn it_converges_to_a_smooth_deformation_at_second_order() {
        let fine = shapes::icosphere(1.0, 5);
        let error = |level| apart(&wrapped(&fine, &moved(&shapes::icosphere(1.0, level), twist)), &moved(&fine, twist));
        assert!(error(3) < 0.3 * error(2) && error(3) < 0.01, "{} {}", error(2), error(3));
    }
}
