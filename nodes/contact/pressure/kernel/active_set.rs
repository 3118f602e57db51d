//! The part of a hull that some matches press on.
//!
//! The matches are shared between two halves, which two threads can work on at once. Only the nodes that both reach
//! pass from one to the other. There are always two, so the result doesn't depend on the threads.

use glam::{Vec3, Vec4};

use super::csr::Rows;
use super::hull::Hull;
use super::lattice::{Lattice, Levels};
use super::matching::Matches;
use super::material::Flesh;
use super::numbering::Numbering;
use super::prolongation::OCTET;

pub(super) struct Half {
    /// Its matches' numbers among all.
    pub matches: Vec<usize>,
    /// For each match: its sample, and those that it faces with their weights negated.
    pub ends: Rows,
    /// The same, with no weight negated.
    pub unsigned: Rows,
    pub corners: Rows,
    pub lattice: Lattice,
    /// For each level, the number in the hull of each octet.
    pub octets: Vec<Vec<u32>>,
}

pub(super) struct Footing {
    pub halves: [Half; 2],
    /// For each level, the octets that both halves have, by their number in each.
    shared: Vec<Vec<[usize; 2]>>,
}

impl Footing {
    /// `positions` are those of the samples.
    pub fn new(hull: &Hull, found: &Matches, positions: &[Vec3], flesh: &Flesh) -> Self {
        let at = |index: usize| positions[found.list[index].sample as usize];
        let mut order: Vec<usize> = (0..found.list.len()).collect();
        let [low, high] =
            order.iter().fold([at(0); 2], |[low, high], &index| [low.min(at(index)), high.max(at(index))]);
        let (axis, middle) = ((high - low).max_position(), order.len() / 2);
        order.select_nth_unstable_by(middle, |&a, &b| at(a)[axis].total_cmp(&at(b)[axis]).then(a.cmp(&b)));
        let halves = both(<[_; 2]>::from(order.split_at(middle)), |own| Half::new(hull, found, own.to_vec(), flesh));
        let shared = halves[0].octets.iter().zip(&halves[1].octets).zip(&hull.reaches).map(|((first, second), all)| {
            let mut numbers = vec![None; all.len() / OCTET];
            first.iter().enumerate().for_each(|(own, &octet)| numbers[octet as usize] = Some(own));
            second.iter().enumerate().filter_map(|(own, &octet)| Some([numbers[octet as usize]?, own])).collect()
        });
        Self { shared: shared.collect(), halves }
    }

    /// Gives both halves the whole of what each has gathered in part.
    pub fn pooled(&self, [mut first, mut second]: [Levels; 2]) -> [Levels; 2] {
        for ((first, second), shared) in first.iter_mut().zip(&mut second).zip(&self.shared) {
            for &[a, b] in shared {
                for (a, b) in first[a * OCTET..][..OCTET].iter_mut().zip(&mut second[b * OCTET..][..OCTET]) {
                    *a += *b;
                    *b = *a;
                }
            }
        }
        [first, second]
    }

    /// The halves' values on the whole hull, and zero elsewhere.
    pub fn on_hull(&self, hull: &Hull, parts: &[Levels; 2]) -> Levels {
        let count = parts[0].len().max(parts[1].len());
        let mut all: Levels = hull.reaches[..count].iter().map(|own| vec![Vec4::ZERO; own.len()]).collect();
        for (half, levels) in self.halves.iter().zip(parts) {
            for ((all, values), octets) in all.iter_mut().zip(levels).zip(&half.octets) {
                for (values, &octet) in values.chunks(OCTET).zip(octets) {
                    all[octet as usize * OCTET..][..OCTET].copy_from_slice(values);
                }
            }
        }
        all
    }
}

impl Half {
    fn new(hull: &Hull, found: &Matches, mut matches: Vec<usize>, flesh: &Flesh) -> Self {
        matches.sort_unstable();
        let (mut ends, mut samples) = (Rows::new(0), Numbering::new(found.partners.column_count));
        for &index in &matches {
            let own = (samples.of(found.list[index].sample), 1.0);
            let others = found.partners.row(index).iter().map(|&(other, weight)| (samples.of(other), -weight));
            ends.push(std::iter::once(own).chain(others));
        }
        ends.column_count = samples.used.len();
        let mut unsigned = ends.clone();
        unsigned.reweigh(|_, weight| weight.abs());
        let (mut corners, vertices) = hull.sampling.corners.part(samples.used.into_iter());
        corners.reweigh(|local, weight| weight * flesh.mobility(vertices[local] as usize));
        let (lattice, octets) = hull.lattice.part(&vertices);
        Self { matches, ends, unsigned, corners, lattice, octets }
    }

    /// Shares a value of each match out among the nodes of the first `count` levels, by these `ends`.
    pub fn gather(&self, ends: &Rows, values: &[Vec4], count: usize) -> Levels {
        self.lattice.gather(&self.corners.distribute(&ends.distribute(values)), count)
    }

    /// The transpose of [`Self::gather`], from the sum of the levels.
    pub fn at_matches(&self, ends: &Rows, finest: &[Vec4]) -> Vec<Vec4> {
        ends.interpolate(&self.corners.interpolate(&self.lattice.splines.interpolate(finest)))
    }
}

/// Works on a thing of each half at once.
pub(super) fn both<T: Send, R: Send>([first, second]: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    rayon::join(|| work(first), || work(second)).into()
}
