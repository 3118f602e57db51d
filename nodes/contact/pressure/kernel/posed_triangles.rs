//! The triangles of one pose, in single precision.

use glam::{DVec3, Mat4, Vec3A, Vec4};
use rayon::prelude::*;

use crate::geometry::{SHARE, vectorized};

/// The share of its area normal by which a face must change to be found. A face that is crushed or turned has changed by
/// 0.6, and the rest is room for rounding.
const CHANGED: f32 = 0.5;
/// The change, in squared spacings, that rounding may hide. Faces that small are always found.
const ROUNDING: f32 = 2e-4;

pub(crate) struct PosedTriangles {
    origin: DVec3,
    scale: f64,
    /// For each triangle, its normal times its area, and that area.
    pub moments: Vec<Vec4>,
}

impl PosedTriangles {
    /// Lengths are taken from `origin`, and multiplied by `scale`.
    pub fn new(triangles: &[[u32; 3]], positions: &[DVec3], origin: DVec3, scale: f64) -> Self {
        let mut all = Self { origin, scale, moments: vec![Vec4::ZERO; triangles.len()] };
        let local = &all.local(positions)[..];
        all.moments.par_chunks_mut(SHARE).zip(triangles.par_chunks(SHARE)).for_each(|(moments, triangles)| {
            vectorized(
                #[inline(always)]
                move || {
                    for (own, &corners) in moments.iter_mut().zip(triangles) {
                        *own = moment(local, corners).extend(0.0);
                    }
                    measure(moments);
                },
            );
        });
        all
    }

    /// Ascending, all triangles that may be crushed or turned in another pose, and few others. `unit` is the spacing.
    pub fn changed(&self, triangles: &[[u32; 3]], positions: &[DVec3], unit: f64) -> Vec<u32> {
        let (local, rounding) = (&self.local(positions)[..], ROUNDING * (unit * self.scale).powi(2) as f32);
        let of_share = |(index, (moments, triangles)): (usize, (&[Vec4], &[[u32; 3]]))| {
            vectorized(
                #[inline(always)]
                move || {
                    let mut found = Vec::new();
                    for (at, (&old, &corners)) in moments.iter().zip(triangles).enumerate() {
                        let change = (moment(local, corners) - Vec3A::from_vec4(old)).length_squared();
                        if change + rounding * rounding >= CHANGED * CHANGED * old.w * old.w {
                            found.push((index * SHARE + at) as u32);
                        }
                    }
                    found
                },
            )
        };
        let shares = self.moments.par_chunks(SHARE).zip(triangles.par_chunks(SHARE));
        shares.enumerate().map(of_share).collect::<Vec<_>>().concat()
    }

    fn local(&self, positions: &[DVec3]) -> Vec<Vec3A> {
        let (origin, scale) = (self.origin, self.scale);
        positions.par_iter().with_min_len(SHARE).map(|position| ((position - origin) * scale).as_vec3a()).collect()
    }
}

#[inline(always)]
fn moment(positions: &[Vec3A], [a, b, c]: [u32; 3]) -> Vec3A {
    (positions[b as usize] - positions[a as usize]).cross(positions[c as usize] - positions[a as usize]) * 0.5
}

/// Sets each last component to the length of the others. Four roots at once take as long as one.
#[inline(always)]
fn measure(moments: &mut [Vec4]) {
    let (fours, rest) = moments.as_chunks_mut();
    for [a, b, c, d] in fours {
        let squares = Mat4::from_cols(*a * *a, *b * *b, *c * *c, *d * *d).transpose();
        [a.w, b.w, c.w, d.w] = (squares.x_axis + squares.y_axis + squares.z_axis).sqrt().to_array();
    }
    rest.iter_mut().for_each(|moment| moment.w = moment.truncate().length());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::normals::area_normal;
    use crate::geometry::shapes;

    #[test]
    fn the_faces_that_changed_much_are_found_and_those_that_changed_little_are_not() {
        let (ball, mut random) = (shapes::icosphere(40.0, 4), fastrand::Rng::with_seed(25));
        let shaken = |position: &DVec3| position + 2.0 * DVec3::new(random.f64(), random.f64(), random.f64());
        let after: Vec<DVec3> = ball.positions().iter().map(shaken).collect();
        let triangles = PosedTriangles::new(ball.triangles(), ball.positions(), DVec3::ONE, 0.5);
        let found = triangles.changed(ball.triangles(), &after, 2.0);
        assert!((100..5000).contains(&found.len()), "{}", found.len());
        for (&corners, triangle) in ball.triangles().iter().zip(0..) {
            let (old, new) = (area_normal(ball.positions(), corners), area_normal(&after, corners));
            let change = old.distance(new) / old.length();
            assert!(if found.binary_search(&triangle).is_ok() { change > 0.49 } else { change < 0.51 });
        }
    }
}
