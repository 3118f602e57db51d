//! A balanced tree of boxes over leaves that come in the order of a k-d tree.
//!
//! Its shape follows from the number of leaves, so fitting it to a pose is one linear pass with nothing to copy, and
//! a few leaves can move at the cost of their ancestors alone. Parry's tree refits as a whole.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;

#[derive(Clone)]
pub(crate) struct BoxTree {
    /// From the leaves up. Box `i` of a level holds boxes `2i` and `2i + 1` of the one before.
    levels: Vec<Vec<Aabb>>,
}

/// A level, and a box in it.
type Place = (usize, usize);

#[inline]
fn joined(pair: &[Aabb]) -> Aabb {
    let (first, last) = (&pair[0], &pair[pair.len() - 1]);
    Aabb::new(first.mins.min(last.mins), first.maxs.max(last.maxs))
}

#[inline]
fn overlap(a: &Aabb, b: &Aabb) -> bool {
    (a.mins.cmple(b.maxs) & b.mins.cmple(a.maxs)).all()
}

#[inline]
pub(super) fn squared_distance(low: DVec3, high: DVec3, point: DVec3) -> f64 {
    (low - point).max(point - high).max(DVec3::ZERO).length_squared()
}

impl BoxTree {
    /// There must be at least one leaf.
    pub fn new(leaves: Vec<Aabb>) -> Self {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            levels.push(below.chunks(2).map(joined).collect());
        }
        Self { levels }
    }

    /// Gives some leaves, in ascending order, new boxes.
    pub fn update(&mut self, mut stale: Vec<u32>, boxes: Vec<Aabb>) {
        stale.iter().zip(boxes).for_each(|(&leaf, new)| self.levels[0][leaf as usize] = new);
        for level in 1..self.levels.len() {
            stale.iter_mut().for_each(|index| *index /= 2);
            stale.dedup();
            for &index in &stale {
                let children = self.children((level, index as usize));
                self.levels[level][index as usize] = joined(&self.levels[level - 1][children]);
            }
        }
    }

    pub fn bounds(&self) -> Aabb {
        *self.at(self.root())
    }

    pub fn heap_size(&self) -> usize {
        2 * size_of_val(self.levels[0].as_slice())
    }

    fn root(&self) -> Place {
        (self.levels.len() - 1, 0)
    }

    #[inline]
    fn at(&self, (level, index): Place) -> &Aabb {
        &self.levels[level][index]
    }

    #[inline]
    fn children(&self, (level, index): Place) -> std::ops::Range<usize> {
        2 * index..self.levels[level - 1].len().min(2 * index + 2)
    }

    /// The pairs of a leaf of each tree whose boxes overlap.
    pub fn pairs_with(&self, other: &Self) -> Vec<[u32; 2]> {
        self.pairs_up_to(usize::MAX, Some(other)).unwrap_or_default()
    }

    /// The pairs of its own leaves whose boxes overlap, the lower first, and each leaf with itself.
    pub fn pairs_within(&self) -> Vec<[u32; 2]> {
        self.pairs_up_to(usize::MAX, None).unwrap_or_default()
    }

    /// The pairs with another tree or within this one, unless some level has more than `most`. It goes down a level at
    /// a time, which needs no branch on the outcome of a test.
    pub fn pairs_up_to(&self, most: usize, other: Option<&Self>) -> Option<Vec<[u32; 2]>> {
        let (is_same, other) = (other.is_none(), other.unwrap_or(self));
        let mut pairs = Vec::from_iter(overlap(&self.bounds(), &other.bounds()).then_some([0, 0]));
        let (mut levels, mut finer) = ([self.root().0, other.root().0], Vec::new());
        while levels != [0, 0] && !pairs.is_empty() {
            let splits = [levels[0] >= levels[1], levels[1] >= levels[0]].map(u32::from);
            levels = [levels[0] - splits[0] as usize, levels[1] - splits[1] as usize];
            let (firsts, seconds) = (&self.levels[levels[0]], &other.levels[levels[1]]);
            finer.resize(4 * pairs.len(), [0; 2]);
            let mut count = 0;
            for &[first, second] in &pairs {
                for a in first << splits[0]..((first + 1) << splits[0]).min(firsts.len() as u32) {
                    for b in second << splits[1]..((second + 1) << splits[1]).min(seconds.len() as u32) {
                        finer[count] = [a, b];
                        count +=
                            usize::from(overlap(&firsts[a as usize], &seconds[b as usize]) & (!is_same | (a <= b)));
                    }
                }
            }
            if count > most {
                return None;
            }
            finer.truncate(count);
            std::mem::swap(&mut pairs, &mut finer);
        }
        Some(pairs)
    }

    /// Visits the leaves whose boxes, and all boxes above them, pass a test.
    pub fn visit(&self, passes: &impl Fn(&Aabb) -> bool, visit: &mut impl FnMut(u32)) {
        self.any(passes, |leaf| {
            visit(leaf);
            false
        });
    }

    /// Whether any such leaf is wanted. It stops at the first.
    #[inline]
    pub fn any(&self, passes: impl Fn(&Aabb) -> bool, mut is_wanted: impl FnMut(u32) -> bool) -> bool {
        let (mut level, mut index) = self.root();
        loop {
            match self.levels[level].get(index).is_some_and(&passes) {
                true if level > 0 => (level, index) = (level - 1, 2 * index),
                true if is_wanted(index as u32) => return true,
                _ => {
                    // On to the sibling of the nearest ancestor that is a first child.
                    let up = index.trailing_ones() as usize;
                    (level, index) = (level + up, (index >> up) + 1);
                    if level + 1 >= self.levels.len() {
                        return false;
                    }
                }
            }
        }
    }

    /// Goes down into each box that `enter` passes, that nearer to `point` first. A leaf's box comes with its number.
    #[inline(always)]
    pub fn visit_from(&self, point: DVec3, mut enter: impl FnMut(&Aabb, Option<u32>) -> bool) {
        let (mut waiting, mut count) = ([(self.root().0 as u32, 0u32); 34], 1);
        while count > 0 {
            count -= 1;
            let (level, index) = waiting[count];
            if enter(&self.levels[level as usize][index as usize], (level == 0).then_some(index)) && level > 0 {
                let below = &self.levels[level as usize - 1][2 * index as usize..];
                let gap = |bounds: &Aabb| (bounds.mins + bounds.maxs).distance_squared(2.0 * point);
                let nearer = u32::from(below.get(1).is_some_and(|second| gap(second) < gap(&below[0])));
                waiting[count] = (level - 1, 2 * index + 1 - nearer);
                count += usize::from(below.len() > 1);
                waiting[count] = (level - 1, 2 * index + nearer);
                count += 1;
            }
        }
    }

    /// Visits the leaves within reach of a point, the nearer first. `visit` may shorten the squared reach. A leaf that
    /// is known to be near, as `first`, saves the way down to it.
    #[inline(always)]
    pub fn visit_near(
        &self,
        point: DVec3,
        first: Option<u32>,
        mut squared_reach: f64,
        mut visit: impl FnMut(u32, &mut f64),
    ) {
        let distance = |bounds: &Aabb| squared_distance(bounds.mins, bounds.maxs, point);
        let (mut waiting, mut count) = ([(0u32, 0u32, 0.0); 34], 0);
        if let Some(leaf) = first {
            visit(leaf, &mut squared_reach);
            // All else lies under the siblings of its ancestors.
            for (level, boxes) in self.levels.iter().enumerate().rev() {
                let sibling = (leaf >> level) ^ 1;
                let gap = boxes.get(sibling as usize).map_or(f64::INFINITY, distance);
                waiting[count] = (level as u32, sibling, gap);
                count += usize::from(gap < squared_reach);
            }
        } else {
            (waiting[0].0, count) = (self.root().0 as u32, 1);
        }
        while count > 0 {
            count -= 1;
            let (level, index, gap) = waiting[count];
            if gap >= squared_reach {
                continue;
            }
            if level == 0 {
                visit(index, &mut squared_reach);
                continue;
            }
            let below = &self.levels[level as usize - 1][2 * index as usize..];
            let gaps = [distance(&below[0]), below.get(1).map_or(f64::INFINITY, distance)];
            let nearer = usize::from(gaps[1] < gaps[0]);
            for child in [1 - nearer, nearer] {
                waiting[count] = (level - 1, 2 * index + child as u32, gaps[child]);
                count += usize::from(gaps[child] < squared_reach);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_agree_with_trying_every_leaf() {
        let mut random = fastrand::Rng::with_seed(9);
        let mut boxes = |count: usize| -> Vec<Aabb> {
            let mut point = || DVec3::new(random.f64(), random.f64(), random.f64());
            (0..count).map(|_| (point(), point())).map(|(low, size)| Aabb::new(low, low + 0.3 * size)).collect()
        };
        for counts in [[1, 1], [1, 9], [37, 5], [64, 65]] {
            let [old, first, second] = [counts[0], counts[0], counts[1]].map(&mut boxes);
            let (mut tree, other) = (BoxTree::new(old), BoxTree::new(second.clone()));
            tree.update((0..counts[0] as u32).collect(), first.clone());
            let expected = |others: &[Aabb], is_same: bool| -> Vec<[u32; 2]> {
                let all =
                    (0..first.len()).flat_map(|a| (if is_same { a } else { 0 }..others.len()).map(move |b| [a, b]));
                all.filter(|&[a, b]| overlap(&first[a], &others[b])).map(|pair| pair.map(|leaf| leaf as u32)).collect()
            };
            let (mut between, mut within) = (tree.pairs_with(&other), tree.pairs_within());
            between.sort_unstable();
            within.sort_unstable();
            assert_eq!((between, within), (expected(&second, false), expected(&first, true)));

            let gap = |bounds: &Aabb| squared_distance(bounds.mins, bounds.maxs, DVec3::splat(1.5));
            for start in (0..counts[0] as u32).map(Some).chain([None]) {
                let mut nearest = f64::INFINITY;
                tree.visit_near(DVec3::splat(1.5), start, nearest, |leaf, reach| {
                    nearest = nearest.min(gap(&first[leaf as usize]));
                    *reach = nearest;
                });
                assert_eq!(nearest, first.iter().map(gap).fold(f64::INFINITY, f64::min));
            }
        }
    }
}
