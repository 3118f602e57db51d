//! The exact volume that a fixed set of triangles sweeps.
//!
//! It is the change of the cones from one apex to the triangles, and the cones to the walls that their border sweeps.
//! A cone is far cheaper than the prism under a triangle, and the border is short.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::swept_volume::Cubic;
use crate::geometry::{SHARE, vectorized};

/// A cubic is found from its values at these amounts, which are evenly spaced and span the usual ones.
const AMOUNTS: [f64; 4] = [-0.75, 0.0, 0.75, 1.5];

pub(super) struct Shell {
    triangles: Vec<[u32; 3]>,
    /// The sides that no opposite one cancels.
    border: Vec<[u32; 2]>,
}

/// A shell in the pose that it sweeps from.
pub(super) struct Sweep<'a> {
    shell: &'a Shell,
    start: &'a [DVec3],
    /// On the shell, so that no digits are lost far from the origin.
    apex: DVec3,
    /// Six times the cones' volume.
    cones: f64,
}

impl Shell {
    pub fn new(mut triangles: Vec<[u32; 3]>) -> Self {
        // So that the vertices are read about in order.
        triangles.sort_by_key(|&[a, b, c]| a.min(b).min(c));
        let unordered = |&[a, b]: &[u32; 2]| [a.min(b), a.max(b)];
        let mut sides: Vec<[u32; 2]> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        sides.sort_unstable_by_key(unordered);
        let border = sides.chunk_by(|a, b| unordered(a) == unordered(b)).flat_map(|uses| {
            let [low, high] = unordered(&uses[0]);
            let rising = uses.iter().filter(|side| side[0] == low).count();
            let falling = uses.len() - rising;
            std::iter::repeat_n(if rising > falling { [low, high] } else { [high, low] }, rising.abs_diff(falling))
        });
        Self { border: border.collect(), triangles }
    }

    pub fn sweep_from<'a>(&'a self, start: &'a [DVec3]) -> Sweep<'a> {
        let apex = self.triangles.first().map_or(DVec3::ZERO, |corners| start[corners[0] as usize]);
        let [cones] = total(
            &self.triangles,
            #[inline(always)]
            |[a, b, c]| [cone(apex, start[a as usize], start[b as usize], start[c as usize])],
        );
        Sweep { shell: self, start, apex, cones }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.triangles[..]) + size_of_val(&self.border[..])
    }
}

impl Sweep<'_> {
    /// The volume that is swept on the straight way to `now + h·scaled`, as a cubic in `h`.
    pub fn to(&self, now: &[DVec3], scaled: &[DVec3]) -> Cubic {
        let (&Self { shell, start, apex, .. }, scaled) = (self, &scaled[..now.len()]);
        let cones = total(
            &shell.triangles,
            #[inline(always)]
            move |[a, b, c]| {
                let (a, b, c) = (path(now, scaled, a), path(now, scaled, b), path(now, scaled, c));
                at_amounts(
                    #[inline(always)]
                    |h| cone(apex, a(h), b(h), c(h)),
                )
            },
        );
        let walls = total(
            &shell.border,
            #[inline(always)]
            move |[a, b]| {
                let from = (start[a as usize] - apex, start[b as usize] - apex);
                let (a, b) = (path(now, scaled, a), path(now, scaled, b));
                at_amounts(
                    #[inline(always)]
                    |h| wall(from, (a(h) - apex, b(h) - apex)),
                )
            },
        );
        cubic_through(std::array::from_fn(|lane| (cones[lane] - self.cones + walls[lane]) / 6.0))
    }
}

/// A vertex's position for each amount.
#[inline(always)]
fn path(now: &[DVec3], scaled: &[DVec3], vertex: u32) -> impl Fn(f64) -> DVec3 + use<> {
    let (now, scaled) = (now[vertex as usize], scaled[vertex as usize]);
    move |amount| now + scaled * amount
}

#[inline(always)]
fn at_amounts(value: impl Fn(f64) -> f64) -> [f64; 4] {
    [value(AMOUNTS[0]), value(AMOUNTS[1]), value(AMOUNTS[2]), value(AMOUNTS[3])]
}

/// Six times the volume.
#[inline(always)]
fn cone(apex: DVec3, a: DVec3, b: DVec3, c: DVec3) -> f64 {
    (a - apex).dot((b - a).cross(c - a))
}

/// The same from the origin to the patch that a side sweeps, which is the mean over its two ways to be split.
#[inline(always)]
fn wall((a, b): (DVec3, DVec3), (later_a, later_b): (DVec3, DVec3)) -> f64 {
    (a.cross(b - a).dot(later_a + later_b) - later_a.cross(later_b - later_a).dot(a + b)) / 2.0
}

/// Share by share, so that it doesn't depend on the threads.
fn total<T: Copy + Sync, const N: usize>(items: &[T], terms: impl Fn(T) -> [f64; N] + Sync + Copy) -> [f64; N] {
    let of_share = |share: &[T]| {
        vectorized(
            #[inline(always)]
            move || {
                let mut sums = [0.0; N];
                for &item in share {
                    let terms = terms(item);
                    for lane in 0..N {
                        sums[lane] += terms[lane];
                    }
                }
                sums
            },
        )
    };
    let shares: Vec<[f64; N]> = items.par_chunks(SHARE).map(of_share).collect();
    std::array::from_fn(|lane| shares.iter().map(|sums| sums[lane]).sum())
}

/// From its values at [`AMOUNTS`]. If they are equal, it is exactly constant.
fn cubic_through([before, value, next, last]: [f64; 4]) -> Cubic {
    let ([before, next, last], step) = ([before, next, last].map(|other| other - value), AMOUNTS[2]);
    let cube = (last - 3.0 * next - before) / 6.0;
    let (slope, square) = ((next - before) / 2.0 - cube, (next + before) / 2.0);
    Cubic([value, slope / step, square / (step * step), cube / (step * step * step)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn cones_and_walls_give_the_sum_of_prisms_on_any_set_of_triangles() {
        let (ball, mut random) = (shapes::icosphere(1.0, 4), fastrand::Rng::with_seed(24));
        let start: Vec<DVec3> = ball.positions().iter().map(|position| position + 100.0).collect();
        for count in [0, 1, 3000, 9000] {
            let triangles: Vec<[u32; 3]> = (0..count).map(|_| *random.choice(ball.triangles()).unwrap()).collect();
            let mut noise = |_| 0.1 * DVec3::new(random.f64(), random.f64(), random.f64());
            let now: Vec<DVec3> = start.iter().map(|position| position + noise(position)).collect();
            let scaled: Vec<DVec3> = start.iter().map(noise).collect();
            let prisms = Cubic::swept(triangles.iter().copied(), |v| [start[v], now[v] - start[v], scaled[v]]);
            let shell = Shell::new(triangles);
            let sweep = shell.sweep_from(&start);
            assert!(sweep.to(&now, &scaled).0.iter().zip(prisms.0).all(|(a, b)| (a - b).abs() < 1e-11), "{count}");
            assert_eq!(sweep.to(&start, &scaled).0[0], 0.0);
        }
        assert!(Shell::new(ball.triangles().to_vec()).border.is_empty());
    }
}
