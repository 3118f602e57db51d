//! The exact volume that a surface sweeps as its points move along straight lines by `m`:
//!
//! `ΔV = ∫₀¹ ∫ m · n(t) dA(t) dt`

use glam::DVec3;

use crate::geometry::vectorized;

/// The triangles in a batch. With few, the vector loads wait for the last of the scalar stores.
const LANES: usize = 16;

/// The coefficients of a cubic, lowest power first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cubic(pub [f64; 4]);

impl std::ops::AddAssign for Cubic {
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|power| self.0[power] + other.0[power]);
    }
}

impl Cubic {
    /// The volume that triangles sweep when their corners move by `fixed + h·scaled`, as a cubic in `h`. `at` gives
    /// a vertex's position, `fixed` and `scaled`.
    ///
    /// Over a closed surface this is its change of volume. Unlike a sum of cones it needs no origin, so it holds for
    /// open surfaces too, and loses no digits far from the origin.
    #[inline(always)]
    pub fn swept(mut triangles: impl Iterator<Item = [u32; 3]>, at: impl Fn(usize) -> [DVec3; 3]) -> Self {
        let sums = vectorized(
            #[inline(always)]
            || {
                let (mut sums, mut batch, mut count) = ([[0.0; LANES]; 4], [[[[0.0; LANES]; 3]; 3]; 3], LANES);
                let mut faces = [[0; 3]; LANES];
                while count == LANES {
                    count = faces.iter_mut().zip(triangles.by_ref()).map(|(face, corners)| *face = corners).count();
                    for (k, corners) in faces[..count].iter().enumerate() {
                        for corner in 0..3 {
                            for (axes, vector) in batch.iter_mut().zip(at(corners[corner] as usize)) {
                                [axes[corner][0][k], axes[corner][1][k], axes[corner][2][k]] = vector.to_array();
                            }
                        }
                    }
                    if count < LANES {
                        batch.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|axis| axis[count..].fill(0.0));
                    }
                    #[expect(clippy::needless_range_loop, reason = "the loop over lanes is the one to vectorise")]
                    for k in 0..LANES {
                        let parts = [lane(&batch[0], k), lane(&batch[1], k), lane(&batch[2], k)];
                        let terms = terms(parts);
                        for power in 0..4 {
                            sums[power][k] += terms[power];
                        }
                    }
                }
                sums
            },
        );
        Self(sums.map(|lanes| lanes.iter().sum::<f64>() / 6.0))
    }

    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        self.0[0] + x * (self.0[1] + x * (self.0[2] + x * self.0[3]))
    }

    #[inline]
    pub fn slope_at(&self, x: f64) -> f64 {
        self.0[1] + x * (2.0 * self.0[2] + x * 3.0 * self.0[3])
    }

    /// Walks downhill in magnitude from zero, and stops at the first root, turning point or bound. That is the root
    /// nearest zero wherever one is in reach, and it moves continuously when the root goes out of reach.
    pub fn descend(&self, [low, high]: [f64; 2]) -> f64 {
        let [value, slope, square, cube] = self.0;
        if value == 0.0 || slope == 0.0 {
            return 0.0;
        }
        let mut far = if (value > 0.0) == (slope > 0.0) { low } else { high };
        let discriminant = square * square - 3.0 * cube * slope;
        if discriminant > 0.0 {
            let q = -(square + discriminant.sqrt().copysign(square));
            for turn in [q / (3.0 * cube), slope / q] {
                if (0.0..1.0).contains(&(turn / far)) {
                    far = turn;
                }
            }
        }
        let mut near = 0.0;
        for _ in 0..200 {
            let middle = (near + far) / 2.0;
            if middle == near || middle == far {
                break;
            }
            *(if (self.at(middle) > 0.0) == (value > 0.0) { &mut near } else { &mut far }) = middle;
        }
        far
    }
}

/// The volume that one triangle sweeps from one pose to another, and its area normals in both.
#[inline(always)]
pub(crate) fn swept_between(from: [DVec3; 3], to: [DVec3; 3]) -> (f64, [DVec3; 2]) {
    let (old, new) = ([from[1] - from[0], from[2] - from[0]], [to[1] - to[0], to[2] - to[0]]);
    let step = 3.0 * (to[0] - from[0]) + (new[0] + new[1]) - (old[0] + old[1]);
    let (both, normals) = ((old[0] + new[0]).cross(old[1] + new[1]), [old[0].cross(old[1]), new[0].cross(new[1])]);
    // The normal is quadratic along the move, so Simpson's rule is exact.
    (step.dot(normals[0] + normals[1] + both) * (1.0 / 36.0), normals)
}

/// Six times one triangle's coefficients.
#[inline(always)]
fn terms([corners, fixed, scaled]: [[DVec3; 3]; 3]) -> [f64; 4] {
    const THIRD: f64 = 1.0 / 3.0;
    let sides = |[a, b, c]: [DVec3; 3]| (b - a, c - a, a + b + c);
    let ((e1, e2, _), (f1, f2, fixed), (s1, s2, scaled)) = (sides(corners), sides(fixed), sides(scaled));
    // The normal, averaged over the motion, is quadratic in h.
    let later = e2 * 0.5 + f2 * THIRD;
    let constant = e1.cross(e2 + f2 * 0.5) + f1.cross(later);
    let linear = (e1 * 0.5 + f1 * THIRD).cross(s2) + s1.cross(later);
    let square = s1.cross(s2) * THIRD;
    [
        fixed.dot(constant),
        fixed.dot(linear) + scaled.dot(constant),
        fixed.dot(square) + scaled.dot(linear),
        scaled.dot(square),
    ]
}

#[inline(always)]
fn lane([a, b, c]: &[[[f64; LANES]; 3]; 3], k: usize) -> [DVec3; 3] {
    [
        DVec3::new(a[0][k], a[1][k], a[2][k]),
        DVec3::new(b[0][k], b[1][k], b[2][k]),
        DVec3::new(c[0][k], c[1][k], c[2][k]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mesh, shapes};

    #[test]
    fn swept_volume_is_the_change_of_a_closed_volume() {
        let mut random = fastrand::Rng::with_seed(3);
        let mesh = shapes::icosphere(1.0, 0);
        let mut points = || [(); 12].map(|()| DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5);
        for h in [-2.0, 0.3, 1.0, 5.0] {
            let (fixed, scaled) = (points(), points());
            let total = Cubic::swept(mesh.triangles().iter().copied(), |v| [mesh.positions()[v], fixed[v], scaled[v]]);
            let moved = mesh.with_positions((0..12).map(|v| mesh.positions()[v] + fixed[v] + h * scaled[v]).collect());
            let corners = |pose: &Mesh, face: &[u32; 3]| face.map(|corner| pose.positions()[corner as usize]);
            let each = mesh.triangles().iter().map(|face| swept_between(corners(&mesh, face), corners(&moved, face)).0);
            assert!((total.at(h) - each.sum::<f64>()).abs() < 1e-11);
            assert!((total.at(h) - (moved.volume() - mesh.volume())).abs() < 1e-11);
        }
    }

    #[test]
    fn descent_ends_at_a_root_a_turning_point_or_a_bound() {
        let roots_1_2_3 = Cubic([-6.0, 11.0, -6.0, 1.0]);
        assert!((roots_1_2_3.descend([-9.0, 9.0]) - 1.0).abs() < 1e-14);
        assert_eq!(roots_1_2_3.descend([-9.0, 0.5]), 0.5);
        assert!((Cubic([2.0, 2.0, 1.0, 0.0]).descend([-9.0, 9.0]) + 1.0).abs() < 1e-14);
    }
}
