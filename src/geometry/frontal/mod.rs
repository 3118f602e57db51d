//! A multifrontal LDLᵀ solver (Duff and Reid 1983) for Laplacians whose unknowns come in a dissection's order.
//!
//! A general sparse solver spends longer analysing a contact's region than this takes to factorise it. The kernels
//! use no fused multiply-add and sum in a fixed order, so every processor gives the same bits.

mod dense;

use std::ops::Range;
use std::sync::Arc;

use dense::{Band, Group, LANES, Lanes};

use super::{Lists, vectorized};

/// Larger fronts, in groups, go back to the allocator. If all were reused, each would grow to the size of the largest.
const LARGEST_SPARE: usize = 1 << 13;

/// Unknowns that are eliminated together, in one dense matrix with those that they touch.
struct Block {
    pivots: Range<usize>,
    /// The block that takes over what is left of the front, if any is.
    parent: Option<usize>,
}

/// Where a [`Band`] lies in a factor and in [`Layout::columns`].
struct BandPlace {
    offset: usize,
    count: usize,
    columns: Range<usize>,
}

/// What all matrices on one graph share.
pub(crate) struct Fronts {
    blocks: Vec<Block>,
    /// For each block, the later unknowns in its front, ascending; and the place of each in the parent's front.
    borders: Lists,
    places: Vec<u32>,
    /// For each unknown, the place in its front of each later neighbour.
    edge_places: Lists,
    layout: Arc<Layout>,
}

/// All that a factor needs of its [`Fronts`], which can then be freed.
struct Layout {
    bands: Vec<BandPlace>,
    /// The unknowns of each front in turn.
    columns: Vec<u32>,
    length: usize,
}

impl Fronts {
    /// `later` lists each unknown's later neighbours. Runs of unknowns with the same `block_of` make a block.
    pub fn new(later: &Lists, block_of: &[u32]) -> Self {
        let (mut blocks, mut block_at) = (Vec::new(), Vec::with_capacity(later.len()));
        for run in block_of.chunk_by(u32::eq) {
            let pivots = block_at.len()..block_at.len() + run.len();
            block_at.resize(pivots.end, blocks.len() as u32);
            blocks.push(Block { pivots, parent: None });
        }
        let (mut borders, mut places, mut edge_places) = (Lists::default(), Vec::new(), later.clone());
        let (mut bands, mut columns) = (Vec::with_capacity(later.len() / 2), Vec::with_capacity(4 * later.len()));
        // Each block's children are a linked list.
        let (mut last_child, mut sibling) = (vec![None; blocks.len()], vec![None; blocks.len()]);
        let (mut last_seen, mut place) = (vec![u32::MAX; later.len()], vec![0; later.len()]);
        let (mut border, mut length) = (Vec::new(), 0);
        for (index, block) in blocks.iter_mut().enumerate() {
            let pivots = block.pivots.clone();
            let edges = later.span(pivots.start).start..later.span(pivots.end - 1).end;
            let children = std::iter::successors(last_child[index], |&child: &usize| sibling[child]);
            for touched in children.clone().map(|child| &borders[child]).chain([&later.items()[edges.clone()]]) {
                let mut count = border.len();
                border.resize(count + touched.len(), 0);
                for &unknown in touched {
                    border[count] = unknown;
                    let is_new = std::mem::replace(&mut last_seen[unknown as usize], index as u32) != index as u32;
                    count += usize::from(is_new & (unknown as usize >= pivots.end));
                }
                border.truncate(count);
            }
            border.sort_unstable();
            let start = columns.len();
            columns.extend(pivots.start as u32..pivots.end as u32);
            columns.extend_from_slice(&border);
            columns[start..].iter().zip(0..).for_each(|(&unknown, at)| place[unknown as usize] = at);
            for span in children.map(|child| borders.span(child)) {
                places[span.clone()]
                    .iter_mut()
                    .zip(&borders.items()[span])
                    .for_each(|(at, &unknown)| *at = place[unknown as usize]);
            }
            edge_places.items_mut()[edges].iter_mut().for_each(|entry| *entry = place[*entry as usize]);

            block.parent = border.first().map(|&first| block_at[first as usize] as usize);
            sibling[index] = block.parent.and_then(|parent| last_child[parent].replace(index));
            for first in (0..pivots.len()).step_by(LANES) {
                let band = BandPlace {
                    offset: length,
                    count: LANES.min(pivots.len() - first),
                    columns: start + first..columns.len(),
                };
                length += band.count * band.columns.len().div_ceil(LANES);
                bands.push(band);
            }
            places.resize(places.len() + border.len(), 0);
            borders.push(border.drain(..));
        }
        Self { blocks, borders, places, edge_places, layout: Arc::new(Layout { bands, columns, length }) }
    }

    /// Factorises `M` symmetric matrices side by side. Each has its own diagonal, and minus one weight for each edge
    /// in the order of `later`. Fails if one is not positive definite.
    ///
    /// A factor that is `rounded` takes half the memory, and gives seven digits if its matrix is far from singular.
    pub fn factorize<const M: usize>(
        &self,
        diagonals: &[[f64; M]],
        weights: &[f64],
        rounded: [bool; M],
    ) -> Option<[Factor; M]> {
        let factors = vectorized(
            #[inline(always)]
            || self.eliminate(diagonals, weights, rounded),
        );
        let is_positive = |inverse: &f64| (f64::MIN_POSITIVE..f64::INFINITY).contains(inverse);
        factors.iter().all(|factor| factor.inverses.iter().all(is_positive)).then_some(factors)
    }

    #[inline(always)]
    fn eliminate<const M: usize>(&self, diagonals: &[[f64; M]], weights: &[f64], rounded: [bool; M]) -> [Factor; M] {
        let mut factors = rounded.map(|is_rounded| Factor {
            layout: self.layout.clone(),
            rows: match is_rounded {
                true => Rows::Rounded(Vec::with_capacity(self.layout.length)),
                false => Rows::Exact(Vec::with_capacity(self.layout.length)),
            },
            inverses: Vec::with_capacity(diagonals.len()),
        });
        // A front is made when its first child is done, so that only the path to the root is held at once.
        let mut waiting: Vec<Vec<Group<M>>> = self.blocks.iter().map(|_| Vec::new()).collect();
        let (mut spare, mut multipliers, mut inverses, mut padded) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, block) in self.blocks.iter().enumerate() {
            let (pivot_count, width) = (block.pivots.len(), self.width(index));
            let mut front = std::mem::take(&mut waiting[index]);
            clear_if_new(&mut front, width, &mut spare);
            for (row, (pivot, entries)) in block.pivots.clone().zip(front.chunks_exact_mut(width)).enumerate() {
                let entries = entries.as_flattened_mut();
                dense::add(&mut entries[row], diagonals[pivot]);
                for (&place, weight) in self.edge_places[pivot].iter().zip(&weights[self.edge_places.span(pivot)]) {
                    dense::add(&mut entries[place as usize], [-weight; M]);
                }
            }
            inverses.resize(pivot_count, [0.0; M]);
            dense::eliminate(&mut front, width, &mut inverses, &mut multipliers);
            for (m, factor) in factors.iter_mut().enumerate() {
                match &mut factor.rows {
                    Rows::Exact(rows) => dense::keep_rows(&front, width, &inverses, m, rows, |entry| entry),
                    Rows::Rounded(rows) => dense::keep_rows(&front, width, &inverses, m, rows, |entry| entry as f32),
                }
                factor.inverses.extend(inverses.iter().map(|inverse| inverse[m]));
            }

            if let Some(parent) = block.parent {
                let (places, parent_width) = (&self.places[self.borders.span(index)], self.width(parent));
                clear_if_new(&mut waiting[parent], parent_width, &mut spare);
                padded.clear();
                padded.extend_from_slice(places);
                padded.extend([places[places.len() - 1]; LANES - 1]);
                let (parent, entries) = (waiting[parent].as_flattened_mut(), front.as_flattened());
                for (row, &place) in places.iter().enumerate() {
                    let diagonal = (pivot_count + row) * (width * LANES + 1);
                    dense::add_at(
                        &mut parent[place as usize * parent_width * LANES..],
                        &padded[row..],
                        &entries[diagonal..],
                    );
                }
            }
            spare.extend((front.len() <= LARGEST_SPARE).then_some(front));
        }
        factors
    }

    /// The size of a block's front, in groups of lanes.
    #[inline(always)]
    fn width(&self, block: usize) -> usize {
        (self.blocks[block].pivots.len() + self.borders[block].len()).div_ceil(LANES)
    }
}

#[inline(always)]
fn clear_if_new<const M: usize>(front: &mut Vec<Group<M>>, width: usize, spare: &mut Vec<Vec<Group<M>>>) {
    if front.is_empty() {
        // One group more, which the last row's padding reads.
        let (size, zeros) = (width * width * LANES + 1, [[0.0; M]; LANES]);
        *front = spare.pop_if(|_| size <= LARGEST_SPARE).unwrap_or_default();
        front.iter_mut().take(size).for_each(|group| *group = zeros);
        if front.len() < size {
            front.resize(size, zeros);
        }
    }
}

/// A factorised matrix.
pub(crate) struct Factor {
    layout: Arc<Layout>,
    /// The rows of Lᵀ, each from the group of lanes that holds its diagonal.
    rows: Rows,
    /// Of D.
    inverses: Vec<f64>,
}

enum Rows {
    Exact(Vec<Lanes<f64>>),
    Rounded(Vec<Lanes<f32>>),
}

impl Factor {
    /// Solves for `N` right-hand sides at once, in place.
    pub fn solve<const N: usize>(&self, sides: &mut [[f64; N]]) {
        vectorized(
            #[inline(always)]
            || self.substitute(sides),
        );
    }

    #[inline(always)]
    fn substitute<const N: usize>(&self, sides: &mut [[f64; N]]) {
        match &self.rows {
            Rows::Exact(rows) => self.substitute_in(rows, sides),
            Rows::Rounded(rows) => self.substitute_in(rows, sides),
        }
    }

    #[inline(always)]
    fn substitute_in<T: Copy + Into<f64>, const N: usize>(&self, rows: &[Lanes<T>], sides: &mut [[f64; N]]) {
        let band = |place: &BandPlace| Band {
            rows: &rows[place.offset..],
            count: place.count,
            columns: &self.layout.columns[place.columns.clone()],
        };
        for place in &self.layout.bands {
            band(place).forward(&self.inverses, sides);
        }
        for place in self.layout.bands.iter().rev() {
            band(place).backward(sides);
        }
    }

    pub fn heap_size(&self) -> usize {
        self.layout.length * size_of::<Lanes<f64>>() + size_of_val(self.inverses.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::cholesky::Pattern;
    use crate::geometry::dissection::Dissection;
    use crate::geometry::shapes;

    /// A random Laplacian on a random part of a torus: its later neighbours, blocks, weights and added diagonal.
    fn random_system(random: &mut fastrand::Rng) -> (Lists, Vec<u32>, Vec<f64>, Vec<f64>) {
        let mesh = shapes::torus(1.0, 0.4, [random.u32(3..40), random.u32(3..25)]);
        let (order, share) = (Dissection::of(mesh.topology()), 0.3 + random.f64());
        let kept: Vec<u32> = (0..mesh.vertex_count() as u32).filter(|_| random.f64() < share).collect();
        let mut later = Lists::default();
        for &rank in &kept {
            later.push(
                order.later[rank as usize].iter().filter_map(|other| Some(kept.binary_search(other).ok()? as u32)),
            );
        }
        let weights = later.items().iter().map(|_| 0.01 + random.f64()).collect();
        let extra = kept.iter().map(|_| 0.01 * (0.1 + random.f64())).collect();
        (later, kept.iter().map(|&rank| order.block_at[rank as usize]).collect(), weights, extra)
    }

    #[test]
    fn agrees_with_faer_and_with_its_own_scalar_form() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..60 {
            let (later, blocks, weights, extra) = random_system(&mut random);
            let ends = later.iter().zip(0..).flat_map(|(others, low)| others.iter().map(move |&high| [low, high]));
            let mut edges: Vec<([u32; 2], f64)> = ends.zip(weights.iter().copied()).collect();
            let mut diagonal = extra.clone();
            edges.iter().for_each(|(ends, weight)| ends.iter().for_each(|&end| diagonal[end as usize] += weight));
            let sides: Vec<[f64; 2]> = extra
                .iter()
                .map(|_| [random.f64(), -random.f64()].map(|x| x * f64::from(random.u8(..) < 30)))
                .collect();

            let fronts = Fronts::new(&later, &blocks);
            let pairs: Vec<[f64; 2]> = diagonal.iter().map(|&entry| [entry + 1.0, entry]).collect();
            let ([_, factor], mut solved) = (fronts.factorize(&pairs, &weights, [true, false]).unwrap(), sides.clone());
            factor.solve(&mut solved);

            let ([scalar], mut plain) =
                (fronts.eliminate::<1>(diagonal.as_chunks().0, &weights, [false]), sides.clone());
            scalar.substitute(&mut plain);
            assert_eq!(solved, plain);

            edges.sort_by_key(|edge| edge.0[1]);
            let (pattern, mut expected) = (Pattern::new(extra.len(), edges.iter().map(|edge| edge.0)).unwrap(), sides);
            pattern.factorize_laplacian(edges.iter().map(|edge| edge.1), &extra).unwrap().solve(&mut expected);
            assert!(solved.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }

    #[test]
    fn an_indefinite_matrix_is_refused() {
        let mut later = Lists::default();
        later.push([1]);
        later.push([]);
        assert!(Fronts::new(&later, &[0, 0]).factorize(&[[1.0], [1.0]], &[2.0], [false]).is_none());
    }
}
