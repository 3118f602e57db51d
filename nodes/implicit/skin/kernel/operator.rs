//! Operators `g(f₁, f₂)` that compose two fields (§4):
//!
//! `Δ²g = 0`, with `g = ½` on a profile curve and the boundary values of Eq. 1

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::solvers::cholesky::Pattern;
use crate::geometry::{shapes, smoothstep};
use crate::node::{PortType, Shown, View};
use crate::nodes::implicit::kernel::field::{FieldSample, LEVEL};

/// Cells along each side of a table. It is even, so that 0.5 lies on the lattice.
pub(crate) const CELLS: usize = 48;

/// Tables, from no contact to full.
pub(crate) const SLICES: usize = 9;

pub(crate) struct Operator {
    /// By slice, the lesser value, and the greater less the lesser: the contact surface is then a line of the lattice.
    table: Vec<f32>,
    /// The slice, at even steps of the cosine between the gradients from -1 to 1.
    controller: Vec<f64>,
    /// For each slice, its curve where the first value is the greater.
    pub profiles: Vec<Vec<DVec2>>,
}

/// The value that Eq. 1 or the profile fixes at a node whose first value is the greater.
fn fixed_value(profile: &[DVec2], point: DVec2) -> Option<f64> {
    if point.y == 0.0 || point.x == 1.0 {
        return Some(point.x);
    }
    let offsets = profile.windows(2).map(|ends| {
        let way = ends[1] - ends[0];
        let offset =
            point - ends[0] - way * (way.dot(point - ends[0]) / way.length_squared().max(1e-30)).clamp(0.0, 1.0);
        offset.length().copysign(if way == DVec2::ZERO { 1.0 } else { offset.perp_dot(way) + 1e-12 })
    });
    let distance = offsets.min_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    (distance.abs() < 1.1 / CELLS as f64).then_some(LEVEL + distance)
}

/// Minimises the squared Laplacian over half the square, mirrored at the diagonal and at the axis.
fn interpolate(profile: &[DVec2]) -> Option<Vec<f32>> {
    let number = |a: usize, b: usize| a.max(b) * (a.max(b) + 1) / 2 + a.min(b);
    let nodes: Vec<[usize; 2]> = (0..=CELLS).flat_map(|high| (0..=high).map(move |low| [high, low])).collect();
    let fixed: Vec<_> =
        nodes.iter().map(|node| fixed_value(profile, DVec2::from(node.map(|k| k as f64 / CELLS as f64)))).collect();
    let mut entries = std::collections::BTreeMap::new();
    let (mut sums, mut sides) = (vec![0.0; nodes.len()], vec![[0.0]; nodes.len()]);
    for &[i, j] in nodes.iter().filter(|node| node[0] < CELLS) {
        let stencil =
            [(i, j, -4.0), (i + 1, j, 1.0), (i.abs_diff(1), j, 1.0), (i, j + 1, 1.0), (i, j.abs_diff(1), 1.0)];
        let (stencil, share) =
            (stencil.map(|(a, b, weight)| (number(a, b), weight)), if i == j || j == 0 { 0.5 } else { 1.0 });
        for ((row, first), (column, second)) in stencil.into_iter().flat_map(|a| stencil.map(|b| (a, b))) {
            let entry = share * first * second;
            match (fixed[row], fixed[column]) {
                (Some(_), _) => {}
                (None, Some(value)) => sides[row][0] -= entry * value,
                (None, None) => {
                    sums[row] += entry;
                    if row < column {
                        *entries.entry([column as u32, row as u32]).or_insert(0.0) -= entry;
                    }
                }
            }
        }
    }
    fixed
        .iter()
        .enumerate()
        .for_each(|(node, value)| value.iter().for_each(|&value| (sums[node], sides[node]) = (1.0, [value])));
    let pattern = Pattern::new(nodes.len(), entries.keys().map(|&[column, row]| [row, column]))?;
    pattern.factorize_laplacian(entries.values().copied(), &sums)?.solve(&mut sides);
    let value =
        |low: usize, high: usize| if high > CELLS { 1.0 } else { sides[number(high, low)][0].clamp(0.0, 1.0) as f32 };
    Some((0..=CELLS).flat_map(|low| (0..=CELLS).map(move |lead| value(low, low + lead))).collect())
}

impl Operator {
    /// From a profile for each slice, and the angles at which contact begins and is full.
    pub fn new(profiles: Vec<Vec<DVec2>>, [start, end]: [f64; 2]) -> Option<Self> {
        let slices: Option<Vec<_>> = profiles.par_iter().map(|profile| interpolate(profile)).collect();
        let table = slices?.concat();
        let angle = |step: i32| (f64::from(step) / 128.0 - 1.0).min(1.0).acos().to_degrees();
        let controller = (0..=257).map(|step| (SLICES - 1) as f64 * smoothstep(start, end, angle(step))).collect();
        Some(Self { table, controller, profiles })
    }

    /// The paper's d, in slices, for two fields' gradients.
    #[inline]
    pub fn contact(&self, first: DVec3, second: DVec3) -> f64 {
        let sizes = first.length_squared() * second.length_squared();
        let place = if sizes > 0.0 { 128.0 * (1.0 + first.dot(second) / sizes.sqrt()).max(0.0) } else { 256.0 };
        let step = (place as usize).min(256);
        self.controller[step] + (self.controller[step + 1] - self.controller[step]) * (place - step as f64)
    }

    /// The value, and its derivatives by the greater and by the lesser argument.
    #[inline]
    pub fn at(&self, high: f64, low: f64, contact: f64) -> [f64; 3] {
        if high >= 1.0 {
            return [1.0, 0.0, 0.0];
        }
        let split =
            |place: f64, last: usize| ((place as usize).min(last - 1), place - (place as usize).min(last - 1) as f64);
        let ((slice, s), (row, v), (column, u)) =
            (split(contact, SLICES - 1), split(low * CELLS as f64, CELLS), split((high - low) * CELLS as f64, CELLS));
        let first = (slice * (CELLS + 1) + row) * (CELLS + 1) + column;
        let node = |step: usize| {
            f64::from(self.table[first + step]) * (1.0 - s)
                + f64::from(self.table[first + step + (CELLS + 1).pow(2)]) * s
        };
        let (a, b, c, d) = (node(0), node(1), node(CELLS + 1), node(CELLS + 2));
        let (by_lead, by_low) = ((b - a) + v * (a - b - c + d), (c - a) + u * (a - b - c + d));
        [a + u * (b - a) + v * by_low, by_lead * CELLS as f64, (by_low - by_lead) * CELLS as f64]
    }

    /// Like the paper, it leaves the controller out of the gradient.
    #[inline]
    pub fn join(&self, first: FieldSample, second: FieldSample) -> FieldSample {
        let (high, low) = if first.value >= second.value { (first, second) } else { (second, first) };
        if low.value <= 0.0 {
            return high;
        }
        let [value, by_high, by_low] = self.at(high.value, low.value, self.contact(high.gradient, low.gradient));
        FieldSample { value, gradient: by_high * high.gradient + by_low * low.gradient }
    }
}

impl PortType for Operator {
    const NAME: &str = "composition operator";

    fn heap_size(&self) -> usize {
        size_of_val(self.table.as_slice())
    }

    fn view(&self) -> View {
        let (square, mut view) = (shapes::grid([1.0; 2], [2 * CELLS as u32; 2]), View::new());
        let arguments: Vec<DVec2> = square.positions().iter().map(|p| DVec2::new(p.x + 0.5, 0.5 - p.z)).collect();
        for (slice, shift) in [(0, 0.0), (SLICES / 2, 1.1), (SLICES - 1, 2.2)] {
            let place = |point: &DVec2| point.extend(0.0) + shift * DVec3::X;
            let values: Vec<f64> =
                arguments.iter().map(|f| self.at(f.max_element(), f.min_element(), slice as f64)[0]).collect();
            let halves = self.profiles[slice]
                .windows(2)
                .flat_map(|ends| [[ends[0], ends[1]], [ends[0], ends[1]].map(|p| DVec2::new(p.y, p.x))]);
            view = (view.surface(&square.with_positions(arguments.iter().map(place).collect())).scalars(
                "g",
                Shown::Unsigned,
                values,
            ))
            .segments("profile", halves.map(|ends| ends.each_ref().map(place)).collect());
        }
        view
    }
}
