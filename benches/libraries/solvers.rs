//! What contact solves on each frame: two matrices on a region that is new, and three solves with seven sides in all.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, Par, Side};
use glam::Vec4;

use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::solvers::frontal::Fronts;
use crate::geometry::{Lists, shapes};

/// What the two matrices add to the Laplacian's diagonal.
const MASSES: [f64; 2] = [1e-3, 0.1];
/// The solves, by their matrix and their number of sides.
const SOLVES: [(usize, usize); 3] = [(1, 4), (0, 2), (0, 1)];

/// A belt of a ball, in the order of the whole ball's dissection. Every edge weighs 1.
struct Region {
    edges: Arc<Vec<[u32; 2]>>,
    later: Lists,
    earlier: Lists,
    blocks: Vec<u32>,
}

pub fn compare(subdivisions: u32) {
    let ball = shapes::icosphere(1.0, subdivisions);
    let order = Dissection::of(ball.topology());
    let height = |rank: u32| ball.positions()[order.vertex_at[rank as usize] as usize].y;
    let kept: Vec<u32> = (0..ball.vertex_count() as u32).filter(|&rank| (-0.85..0.3).contains(&height(rank))).collect();
    let mut later = Lists::default();
    for &rank in &kept {
        later.push(order.later[rank as usize].iter().filter_map(|other| Some(kept.binary_search(other).ok()? as u32)));
    }
    let edges = later.iter().zip(0..).flat_map(|(others, low)| others.iter().map(move |&high| (high, low)));
    let (earlier, edges) = (Lists::grouped(kept.len(), edges.clone()), edges.map(|(high, low)| [low, high]).collect());
    let region = Region {
        edges: Arc::new(edges),
        later,
        earlier,
        blocks: kept.iter().map(|&rank| order.block_at[rank as usize]).collect(),
    };
    for (name, ordering) in [("its own order", SymmetricOrdering::Amd), ("our order", SymmetricOrdering::Identity)] {
        assert!((region.ours() / region.theirs(ordering) - 1.0).abs() < 1e-5, "the solvers disagree");
        let work = format!("Solves for {} unknowns, faer in {name}", kept.len());
        crate::race(&work, || region.ours(), || region.theirs(ordering));
    }
}

impl Region {
    fn diagonal(&self, unknown: usize, mass: f64) -> f64 {
        (self.later[unknown].len() + self.earlier[unknown].len()) as f64 + mass
    }

    /// Gives one value of the last solve.
    fn ours(&self) -> f64 {
        let (size, weights) = (self.blocks.len(), vec![1.0; self.edges.len()]);
        let [first, second] = MASSES.map(|mass| vec![mass as f32; size]);
        let factors = Fronts::new(self.edges.clone(), &self.blocks).factorize(&weights, [&first, &second]).unwrap();
        let solved =
            SOLVES.map(|(matrix, _)| std::hint::black_box(factors[matrix].solve(vec![Vec4::ONE; size]))[0].x.into());
        solved[SOLVES.len() - 1]
    }

    fn theirs(&self, ordering: SymmetricOrdering<u32>) -> f64 {
        let (size, mut upper) = (self.blocks.len(), Lists::default());
        self.earlier.iter().zip(0..).for_each(|(rows, column)| upper.push(rows.iter().copied().chain([column])));
        let starts: Vec<u32> = [0].into_iter().chain((0..size).map(|column| upper.span(column).end as u32)).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, upper.items());
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default()).unwrap();
        let needs = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(needs.or(symbolic.solve_in_place_scratch::<f64>(4, Par::Seq)));
        let mut values = MASSES.map(|_| vec![0.0; symbolic.len_val()]);
        let factors = values.iter_mut().zip(MASSES).map(|(values, mass)| {
            let mut entries = vec![-1.0; upper.items().len()];
            (0..size).for_each(|column| entries[upper.span(column).end - 1] = self.diagonal(column, mass));
            let (matrix, stack) = (SparseColMatRef::new(pattern, &entries), MemStack::new(&mut scratch));
            let (regularization, parameters) = Default::default();
            symbolic
                .factorize_numeric_llt(values, matrix, Side::Upper, regularization, Par::Seq, stack, parameters)
                .unwrap()
        });
        let factors: Vec<_> = factors.collect();
        let solved = SOLVES.map(|(matrix, count)| {
            let mut sides = Mat::from_fn(size, count, |_, _| 1.0);
            factors[matrix].solve_in_place_with_conj(Conj::No, sides.as_mut(), Par::Seq, MemStack::new(&mut scratch));
            std::hint::black_box(sides)[(0, 0)]
        });
        solved[SOLVES.len() - 1]
    }
}
