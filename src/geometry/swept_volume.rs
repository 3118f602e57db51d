//! The exact volume that a surface sweeps as it moves, and the amount of a motion that sweeps a wanted volume.

use glam::DVec3;

/// The coefficients of a cubic, lowest power first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cubic(pub [f64; 4]);

impl std::ops::AddAssign for Cubic {
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|power| self.0[power] + other.0[power]);
    }
}

impl Cubic {
    /// The volume that a triangle sweeps when its corners move by `fixed + h·scaled`, as a cubic in `h`.
    ///
    /// Summed over a closed surface this is its change of volume. Unlike a sum of cones it needs no origin, so it
    /// holds for open surfaces too, and loses no digits far from the origin.
    #[inline]
    pub fn swept(corners: [DVec3; 3], fixed: [DVec3; 3], scaled: [DVec3; 3]) -> Self {
        let sides = |[a, b, c]: [DVec3; 3]| (b - a, c - a, (a + b + c) / 6.0);
        let ((e1, e2, _), (f1, f2, fixed_mean), (s1, s2, scaled_mean)) = (sides(corners), sides(fixed), sides(scaled));
        // The normal, averaged over the motion, is quadratic in h.
        let constant = e1.cross(e2 + f2 / 2.0) + f1.cross(e2 / 2.0 + f2 * THIRD);
        let linear = (e1 / 2.0 + f1 * THIRD).cross(s2) + s1.cross(e2 / 2.0 + f2 * THIRD);
        let square = s1.cross(s2) * THIRD;
        Self([
            fixed_mean.dot(constant),
            fixed_mean.dot(linear) + scaled_mean.dot(constant),
            fixed_mean.dot(square) + scaled_mean.dot(linear),
            scaled_mean.dot(square),
        ])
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

const THIRD: f64 = 1.0 / 3.0;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Mesh;

    #[test]
    fn swept_volume_is_the_change_of_a_closed_volume() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut points = || [(); 4].map(|()| DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5);
        let corners = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z];
        let mesh = Mesh::from_faces(corners, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);
        for h in [-2.0, 0.3, 1.0, 5.0] {
            let (fixed, scaled) = (points(), points());
            let mut total = Cubic::default();
            for corners in mesh.triangles() {
                let of = |values: &[DVec3]| corners.map(|v| values[v as usize]);
                total += Cubic::swept(of(mesh.positions()), of(&fixed), of(&scaled));
            }
            let moved = mesh.with_positions((0..4).map(|v| mesh.positions()[v] + fixed[v] + h * scaled[v]).collect());
            assert!((total.at(h) - (moved.volume() - mesh.volume())).abs() < 1e-12);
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
