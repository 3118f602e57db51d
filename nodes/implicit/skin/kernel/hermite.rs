//! Hermite radial basis functions with the kernel `φ = r³` (Macêdo et al. 2011):
//!
//! `f(x) = Σ αⱼ φ(x − pⱼ) − βⱼ · ∇φ(x − pⱼ) + linear`, such that `f(pᵢ) = 0` and `∇f(pᵢ) = nᵢ`

use faer::Mat;
use faer::linalg::solvers::Solve;
use glam::{DVec3, DVec4};

use crate::geometry::vectorized;

/// A point of a surface, and its outward normal.
pub(crate) type Sample = (DVec3, DVec3);

/// About the signed distance to the sampled surface, near it.
pub(crate) struct Hermite {
    /// Each centre, with the weights of the kernel's gradient and then of the kernel.
    terms: Vec<(DVec3, DVec4)>,
    /// The gradient and the constant of a linear function.
    linear: DVec4,
}

/// The gradient and then the value of one term, at an offset from its centre.
#[inline(always)]
fn term(offset: DVec3, weights: DVec4) -> DVec4 {
    let (length, dipole) = (offset.length(), weights.truncate());
    let along = dipole.dot(offset);
    let gradient = offset * (3.0 * weights.w * length - along / (length + 1e-30)) - dipole * length;
    gradient.extend(length * (weights.w * length * length - along))
}

impl Hermite {
    /// The samples should be about one unit across. Fails if they determine no function.
    pub fn through(samples: &[Sample]) -> Option<Self> {
        let size = 4 * samples.len();
        let linear =
            |sample: usize, axis: usize| DVec4::AXES[axis].truncate().extend(samples[sample].0.extend(1.0)[axis]);
        let matrix = Mat::from_fn(size + 4, size + 4, |row, column| match (row < size, column < size) {
            (true, true) => term(samples[row / 4].0 - samples[column / 4].0, DVec4::AXES[column % 4])[row % 4],
            (true, false) => linear(row / 4, column - size)[row % 4],
            // The kernel's gradient carries a factor of 3, which `term` leaves out.
            (false, true) => linear(column / 4, row - size)[column % 4] * if column % 4 == 3 { 3.0 } else { 1.0 },
            (false, false) => 0.0,
        });
        let sides = Mat::from_fn(size + 4, 1, |row, _| {
            samples.get(row / 4).map_or(0.0, |sample| sample.1.extend(0.0)[row % 4])
        });
        let solved = matrix.partial_piv_lu().solve(&sides);
        let weights = |sample: usize| DVec4::from([0, 1, 2, 3].map(|k| solved[(4 * sample + k, 0)]));
        let terms: Vec<_> = samples.iter().enumerate().map(|(index, sample)| (sample.0, weights(index))).collect();
        let fitted = Self { terms, linear: weights(samples.len()) };
        samples.iter().all(|&(point, normal)| fitted.at(point).abs_diff_eq(normal.extend(0.0), 1e-3)).then_some(fitted)
    }

    /// The gradient and then the value.
    pub fn at(&self, point: DVec3) -> DVec4 {
        let linear = self.linear.truncate().extend(self.linear.dot(point.extend(1.0)));
        self.terms.iter().fold(linear, |sum, &(centre, weights)| sum + term(point - centre, weights))
    }

    /// [`Self::at`] for points that follow each other along x, by vectors.
    pub fn along_row(&self, first: DVec3, spacing: f64, count: usize) -> impl Iterator<Item = DVec4> {
        let xs: Vec<f64> = (0..count).map(|step| first.x + spacing * step as f64).collect();
        let mut sums = [(); 4].map(|()| vec![0.0; count]);
        let [dx, dy, dz, values] = &mut sums;
        vectorized(
            #[inline(always)]
            || {
                for &(centre, weights) in &self.terms {
                    for ((((x, dx), dy), dz), value) in
                        xs.iter().zip(&mut *dx).zip(&mut *dy).zip(&mut *dz).zip(&mut *values)
                    {
                        let own = term(first.with_x(*x) - centre, weights);
                        (*dx, *dy, *dz, *value) = (*dx + own.x, *dy + own.y, *dz + own.z, *value + own.w);
                    }
                }
            },
        );
        xs.into_iter().enumerate().map(move |(step, x)| {
            let linear = self.linear.truncate().extend(self.linear.dot(first.with_x(x).extend(1.0)));
            linear + DVec4::from([0, 1, 2, 3].map(|k| sums[k][step]))
        })
    }
}
