//! The part of a hull that some matches press on.
//!
//! The matches are shared between two halves, which two threads can work on at once. Only the nodes that both reach
//! pass from one to the other. There are always two, so the result doesn't depend on the threads.

use glam::{Vec3, Vec4};

use super::csr::Csr;
use super::hull::Hull;
use super::lattice::prolongation::BLOCK;
use super::lattice::{Lattice, Levels};
use super::material::Flesh;
use super::numbering::Numbering;
use super::self_contact::matching::Matches;

pub(crate) struct Half {
    /// Its matches' numbers among all.
    pub matches: Vec<usize>,
    /// For each match: its sample, and those that it faces with their weights negated.
    pub ends: Csr,
    /// The same, with no weight negated.
    pub unsigned: Csr,
    pub corners: Csr,
    pub lattice: Lattice,
    /// For each level, the number in the hull of each block.
    pub blocks: Vec<Vec<u32>>,
}

pub(crate) struct ActiveSet {
    pub halves: [Half; 2],
    /// For each level, the blocks that both halves have, by their number in each.
    shared: Vec<Vec<[usize; 2]>>,
}

impl ActiveSet {
    /// `positions` are those of the samples.
    pub fn new(hull: &Hull, found: &Matches, positions: &[Vec3], flesh: &Flesh) -> Self {
        let at = |index: usize| positions[found.list[index].sample as usize];
        let mut order: Vec<usize> = (0..found.list.len()).collect();
        let [low, high] =
            order.iter().fold([at(0); 2], |[low, high], &index| [low.min(at(index)), high.max(at(index))]);
        let (axis, middle) = ((high - low).max_position(), order.len() / 2);
        order.select_nth_unstable_by(middle, |&a, &b| at(a)[axis].total_cmp(&at(b)[axis]).then(a.cmp(&b)));
        let halves = both(<[_; 2]>::from(order.split_at(middle)), |own| Half::new(hull, found, own.to_vec(), flesh));
        let shared =
            halves[0].blocks.iter().zip(&halves[1].blocks).zip(&hull.supports).map(|((first, second), all)| {
                let mut numbers = vec![None; all.len() / BLOCK];
                first.iter().enumerate().for_each(|(own, &block)| numbers[block as usize] = Some(own));
                second.iter().enumerate().filter_map(|(own, &block)| Some([numbers[block as usize]?, own])).collect()
            });
        Self { shared: shared.collect(), halves }
    }

    /// Gives both halves the whole of what each has gathered in part.
    pub fn pooled(&self, [mut first, mut second]: [Levels; 2]) -> [Levels; 2] {
        for ((first, second), shared) in first.iter_mut().zip(&mut second).zip(&self.shared) {
            for &[a, b] in shared {
                for (a, b) in first[a * BLOCK..][..BLOCK].iter_mut().zip(&mut second[b * BLOCK..][..BLOCK]) {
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
        let mut all: Levels = hull.supports[..count].iter().map(|own| vec![Vec4::ZERO; own.len()]).collect();
        for (half, levels) in self.halves.iter().zip(parts) {
            for ((all, values), blocks) in all.iter_mut().zip(levels).zip(&half.blocks) {
                for (values, &block) in values.chunks(BLOCK).zip(blocks) {
                    all[block as usize * BLOCK..][..BLOCK].copy_from_slice(values);
                }
            }
        }
        all
    }
}

impl Half {
    fn new(hull: &Hull, found: &Matches, mut matches: Vec<usize>, flesh: &Flesh) -> Self {
        matches.sort_unstable();
        let (mut ends, mut samples) = (Csr::new(0), Numbering::new(found.partners.column_count));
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
        let (lattice, blocks) = hull.lattice.part(&vertices);
        Self { matches, ends, unsigned, corners, lattice, blocks }
    }

    /// Shares a value of each match out among the nodes of the first `count` levels, by these `ends`.
    pub fn gather(&self, ends: &Csr, values: &[Vec4], count: usize) -> Levels {
        self.lattice.gather(&self.corners.distribute(&ends.distribute(values)), count)
    }

    /// The transpose of [`Self::gather`], from the sum of the levels.
    pub fn at_matches(&self, ends: &Csr, finest: &[Vec4]) -> Vec<Vec4> {
        ends.interpolate(&self.corners.interpolate(&self.lattice.splines.interpolate(finest)))
    }
}

/// Works on a thing of each half at once.
pub(crate) fn both<T: Send, R: Send>([first, second]: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    rayon::join(|| work(first), || work(second)).into()
}
