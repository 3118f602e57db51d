//! The exact volume that a fixed set of triangles sweeps.
//!
//! It is the change of the cones from one apex to the triangles, and the cones to the walls that their border sweeps.
//! A cone is far cheaper than the prism under a triangle, and the border is short.

use std::iter::repeat_n;

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::volumes::swept::Cubic;
use crate::geometry::{BitSet, SHARE, vectorized};

/// A cubic is found from its values at these amounts, which are evenly spaced and span the usual ones. With a
/// negative or a whole one among them, the four are no longer computed as one vector.
const AMOUNTS: [f64; 4] = [0.0, 0.625, 1.25, 1.875];

#[derive(Clone)]
pub(crate) struct Shell {
    /// Two triangles each, which meet between the first and the third corner. A lone one repeats its first corner.
    quads: Vec<[u32; 4]>,
    /// The sides that no opposite one cancels.
    border: Vec<[u32; 2]>,
}

/// A shell in the pose that it sweeps from.
pub(crate) struct Sweep<'a> {
    shell: &'a Shell,
    start: &'a [DVec3],
    /// On the shell, so that no digits are lost far from the origin.
    apex: DVec3,
    /// Six times the cones' volume.
    cones: f64,
}

impl Shell {
    pub fn new(triangles: &[[u32; 3]]) -> Self {
        // A side is known by the place of its first corner among all corners.
        let corners = |side: u32| [0, 1, 2].map(|step| triangles[side as usize / 3][(side as usize + step) % 3]);
        let edge = |&side: &u32| {
            let [a, b, _] = corners(side);
            [a.min(b), a.max(b)]
        };
        let mut sides: Vec<u32> = (0..3 * triangles.len() as u32).collect();
        sides.sort_by_cached_key(edge);
        let (mut quads, mut border, mut paired) = (Vec::new(), Vec::new(), BitSet::new(triangles.len()));
        for uses in sides.chunk_by(|a, b| edge(a) == edge(b)) {
            let [low, high] = edge(&uses[0]);
            let rising = uses.iter().filter(|&&side| corners(side)[0] == low).count();
            let falling = uses.len() - rising;
            border.extend(repeat_n(if rising > falling { [low, high] } else { [high, low] }, rising.abs_diff(falling)));
            if let (&[left, right], 1) = (uses, rising)
                && left / 3 != right / 3
                && !paired.contains(left / 3)
                && paired.insert(right / 3)
            {
                paired.insert(left / 3);
                let ([c, a, b], [.., d]) = (corners(left), corners(right));
                quads.push([a, b, c, d]);
            }
        }
        let lone = triangles.iter().zip(0..).filter(|&(_, triangle)| !paired.contains(triangle));
        quads.extend(lone.map(|(&[a, b, c], _)| [a, b, c, a]));
        // So that the vertices are read about in order.
        quads.sort_by_key(|&[a, _, c, _]| a.min(c));
        Self { quads, border }
    }

    pub fn sweep_from<'a>(&'a self, start: &'a [DVec3]) -> Sweep<'a> {
        let apex = self.quads.first().map_or(DVec3::ZERO, |corners| start[corners[0] as usize]);
        let [cones] = total(
            &self.quads,
            #[inline(always)]
            |[a, b, c, d]| [cone(apex, [start[a as usize], start[b as usize], start[c as usize], start[d as usize]])],
        );
        Sweep { shell: self, start, apex, cones }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.quads[..]) + size_of_val(&self.border[..])
    }
}

impl Sweep<'_> {
    /// The volume that is swept on the straight way to `now + h·scaled`, as a cubic in `h`.
    pub fn to(&self, now: &[DVec3], scaled: &[DVec3]) -> Cubic {
        let (&Self { shell, start, apex, .. }, scaled) = (self, &scaled[..now.len()]);
        let cones = total(
            &shell.quads,
            #[inline(always)]
            move |[a, b, c, d]| {
                let (a, b, c, d) =
                    (path(now, scaled, a), path(now, scaled, b), path(now, scaled, c), path(now, scaled, d));
                at_amounts(
                    #[inline(always)]
                    |h| cone(apex, [a(h), b(h), c(h), d(h)]),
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

/// Six times the volume of the cone to a quad.
#[inline(always)]
fn cone(apex: DVec3, [a, b, c, d]: [DVec3; 4]) -> f64 {
    (a - apex).dot((c - a).cross(d - b))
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
fn cubic_through([value, first, second, third]: [f64; 4]) -> Cubic {
    let ([first, second, third], step) = ([first, second, third].map(|other| other - value), AMOUNTS[1]);
    let cube = (third + 3.0 * (first - second)) / 6.0;
    let square = second / 2.0 - first - 3.0 * cube;
    Cubic([value, (first - square - cube) / step, square / (step * step), cube / (step * step * step)])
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
            let shell = Shell::new(&triangles);
            let sweep = shell.sweep_from(&start);
            assert!(sweep.to(&now, &scaled).0.iter().zip(prisms.0).all(|(a, b)| (a - b).abs() < 1e-11), "{count}");
            assert_eq!(sweep.to(&start, &scaled).0[0], 0.0);
        }
        assert!(Shell::new(ball.triangles()).border.is_empty());
    }
}
