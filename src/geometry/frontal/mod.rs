//! A multifrontal LDLᵀ solver (Duff and Reid 1983) for Laplacians whose unknowns come in a dissection's order.
//!
//! A general sparse solver spends longer analysing a contact's region than this takes to factorise it. The kernels
//! use no fused multiply-add and sum in a fixed order, so every processor gives the same bits.

mod dense;

use std::ops::Range;
use std::sync::Arc;

use dense::{LANES, Lanes};

use super::{Lists, vectorized};

/// Unknowns that are eliminated together, in one dense matrix with those that they touch.
struct Block {
    pivots: Range<usize>,
    /// The block that takes over what is left of the front, if any is.
    parent: Option<usize>,
    /// Where its rows start in a factor.
    offset: usize,
}

/// What all matrices on one graph share.
pub(crate) struct Fronts {
    blocks: Vec<Block>,
    /// For each block, the later unknowns in its front, ascending; and the place of each in the parent's front.
    borders: Lists,
    places: Vec<u32>,
    /// For each unknown, the place in its front of each later neighbour.
    edge_places: Lists,
    length: usize,
}

impl Fronts {
    /// `later` lists each unknown's later neighbours. Runs of unknowns with the same `block_of` make a block.
    pub fn new(later: &Lists, block_of: &[u32]) -> Arc<Self> {
        let (mut blocks, mut block_at) = (Vec::new(), Vec::with_capacity(later.len()));
        for run in block_of.chunk_by(u32::eq) {
            let pivots = block_at.len()..block_at.len() + run.len();
            block_at.resize(pivots.end, blocks.len() as u32);
            blocks.push(Block { pivots, parent: None, offset: 0 });
        }
        let (mut borders, mut places, mut edge_places) = (Lists::default(), Vec::new(), Lists::default());
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); blocks.len()];
        let (mut last_seen, mut place) = (vec![u32::MAX; later.len()], vec![0; later.len()]);
        let (mut border, mut length) = (Vec::new(), 0);
        for (index, block) in blocks.iter_mut().enumerate() {
            let pivots = block.pivots.clone();
            let own = &later.items()[later.span(pivots.start).start..later.span(pivots.end - 1).end];
            let own_children = std::mem::take(&mut children[index]);
            for touched in own_children.iter().map(|&child| &borders[child]).chain([own]) {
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
            pivots
                .clone()
                .chain(border.iter().map(|&unknown| unknown as usize))
                .zip(0..)
                .for_each(|(unknown, at)| place[unknown] = at);
            for span in own_children.into_iter().map(|child| borders.span(child)) {
                places[span.clone()]
                    .iter_mut()
                    .zip(&borders.items()[span])
                    .for_each(|(at, &unknown)| *at = place[unknown as usize]);
            }
            pivots
                .clone()
                .for_each(|pivot| edge_places.push(later[pivot].iter().map(|&unknown| place[unknown as usize])));

            block.parent = border.first().map(|&first| block_at[first as usize] as usize);
            block.parent.into_iter().for_each(|parent| children[parent].push(index));
            block.offset = length;
            let width = (pivots.len() + border.len()).div_ceil(LANES);
            length += (0..pivots.len()).map(|pivot| width - pivot / LANES).sum::<usize>();
            places.resize(places.len() + border.len(), 0);
            borders.push(border.drain(..));
        }
        Arc::new(Self { blocks, borders, places, edge_places, length })
    }

    /// Factorises the symmetric matrix with this diagonal, and minus one weight for each edge in the order of
    /// `later`. Fails if that is not positive definite.
    pub fn factorize(self: &Arc<Self>, diagonal: &[f64], weights: &[f64]) -> Option<Factor> {
        let mut factor =
            Factor { fronts: self.clone(), rows: Vec::with_capacity(self.length), inverses: vec![0.0; diagonal.len()] };
        vectorized(
            #[inline(always)]
            || self.eliminate(diagonal, weights, &mut factor),
        );
        factor.inverses.iter().all(|inverse| (f64::MIN_POSITIVE..f64::INFINITY).contains(inverse)).then_some(factor)
    }

    #[inline(always)]
    fn eliminate(&self, diagonal: &[f64], weights: &[f64], factor: &mut Factor) {
        // A front is made when its first child is done, so that only the path to the root is held at once.
        let mut waiting: Vec<Vec<Lanes>> = vec![Vec::new(); self.blocks.len()];
        let (mut spare, mut multipliers): (Vec<Vec<Lanes>>, _) = (Vec::new(), Vec::new());
        for (index, block) in self.blocks.iter().enumerate() {
            let (pivot_count, width) = (block.pivots.len(), self.width(index));
            let mut front = std::mem::take(&mut waiting[index]);
            clear_if_new(&mut front, width, &mut spare);
            for (row, (pivot, entries)) in block.pivots.clone().zip(front.chunks_exact_mut(width)).enumerate() {
                let entries = entries.as_flattened_mut();
                entries[row] += diagonal[pivot];
                for (&place, weight) in self.edge_places[pivot].iter().zip(&weights[self.edge_places.span(pivot)]) {
                    entries[place as usize] -= weight;
                }
            }
            let inverses = &mut factor.inverses[block.pivots.clone()];
            dense::eliminate(&mut front, width, inverses, &mut multipliers);
            dense::keep_rows(&front, width, inverses, &mut factor.rows);

            if let Some(parent) = block.parent {
                let (places, parent_width) = (&self.places[self.borders.span(index)], self.width(parent));
                clear_if_new(&mut waiting[parent], parent_width, &mut spare);
                let rows = front.chunks_exact(width).skip(pivot_count).zip(places).enumerate();
                for (row, (entries, &place)) in rows {
                    let target = waiting[parent][place as usize * parent_width..][..parent_width].as_flattened_mut();
                    for (&place, entry) in places[row..].iter().zip(&entries.as_flattened()[pivot_count + row..]) {
                        target[place as usize] += entry;
                    }
                }
            }
            spare.push(front);
        }
    }

    /// The size of a block's front, in groups of lanes.
    #[inline(always)]
    fn width(&self, block: usize) -> usize {
        (self.blocks[block].pivots.len() + self.borders[block].len()).div_ceil(LANES)
    }
}

#[inline(always)]
fn clear_if_new(front: &mut Vec<Lanes>, width: usize, spare: &mut Vec<Vec<Lanes>>) {
    if front.is_empty() {
        *front = spare.pop().unwrap_or_default();
        front.clear();
        front.resize(width * width * LANES, [0.0; LANES]);
    }
}

/// A factorised matrix.
pub(crate) struct Factor {
    fronts: Arc<Fronts>,
    /// The rows of Lᵀ without their unit diagonal, each from the group of lanes that holds that diagonal.
    rows: Vec<Lanes>,
    /// Of D.
    inverses: Vec<f64>,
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
        let fronts = &*self.fronts;
        let mut front: Vec<[Lanes; N]> = Vec::new();
        let forward = (0..fronts.blocks.len()).map(|index| (index, true));
        for (index, is_forward) in forward.chain((0..fronts.blocks.len()).rev().map(|index| (index, false))) {
            let (block, border) = (&fronts.blocks[index], &fronts.borders[index]);
            let (pivots, count) = (block.pivots.clone(), block.pivots.len());
            // Values enter at the zones' boundary only, so on the way up most blocks have nothing to pass on.
            if is_forward && sides[pivots.clone()].as_flattened().iter().all(|&side| side == 0.0) {
                continue;
            }
            front.clear();
            front.resize(fronts.width(index), [[0.0; LANES]; N]);
            let mut set = |place: usize, values: [f64; N]| {
                (0..N).for_each(|n| front[place / LANES][n][place % LANES] = values[n])
            };
            pivots.clone().enumerate().for_each(|(place, pivot)| set(place, sides[pivot]));
            border.iter().enumerate().for_each(|(place, &unknown)| set(count + place, sides[unknown as usize]));
            let get = |front: &[[Lanes; N]], place: usize| front[place / LANES].map(|lanes| lanes[place % LANES]);
            if is_forward {
                dense::forward(&self.rows[block.offset..], count, &mut front);
                pivots
                    .enumerate()
                    .for_each(|(place, pivot)| sides[pivot] = get(&front, place).map(|x| x * self.inverses[pivot]));
                border
                    .iter()
                    .enumerate()
                    .for_each(|(place, &unknown)| sides[unknown as usize] = get(&front, count + place));
            } else {
                let end = fronts.blocks.get(index + 1).map_or(fronts.length, |next| next.offset);
                dense::backward(&self.rows[..end], count, &mut front);
                pivots.enumerate().for_each(|(place, pivot)| sides[pivot] = get(&front, place));
            }
        }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(self.rows.as_slice()) + size_of_val(self.inverses.as_slice())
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
            let (factor, mut solved) = (fronts.factorize(&diagonal, &weights).unwrap(), sides.clone());
            factor.solve(&mut solved);

            let mut scalar = Factor { fronts: fronts.clone(), rows: Vec::new(), inverses: vec![0.0; extra.len()] };
            let mut plain = sides.clone();
            fronts.eliminate(&diagonal, &weights, &mut scalar);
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
        assert!(Fronts::new(&later, &[0, 0]).factorize(&[1.0, 1.0], &[2.0]).is_none());
    }
}
