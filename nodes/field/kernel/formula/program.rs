//! Straight-line code on numbers. Each step handles a block of vertices, so dispatch costs next to nothing.

use glam::DVec3;
use rayon::prelude::*;

pub(super) const LANES: usize = 128;

pub(super) type Block = [f64; LANES];
/// Fills a block from three others, of which it may use fewer.
pub(super) type Kernel = fn(&mut Block, [&Block; 3]);

/// Where a variable's numbers come from.
#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Constant(f64),
    Scalars(&'a [f64]),
    Component(&'a [DVec3], usize),
    VertexIndex,
}

/// One column for a number, or three for a vector.
pub(super) type Variable<'a> = Vec<Column<'a>>;

pub(super) enum Step<'a> {
    Load(Column<'a>),
    /// The operands are earlier steps.
    Apply(Kernel, [usize; 3]),
}

/// A compiled expression, bound to its variables.
pub(super) struct Program<'a> {
    pub(super) steps: Vec<Step<'a>>,
    pub(super) results: Vec<usize>,
}

impl Program<'_> {
    /// 1 if the result is a number, 3 if it is a vector.
    pub fn width(&self) -> usize {
        self.results.len()
    }

    /// The results, vertex after vertex.
    pub fn run(&self, vertex_count: usize) -> Vec<f64> {
        let width = self.width();
        let mut results = vec![0.0; vertex_count * width];
        let constant = |step: &Step| [if let Step::Load(Column::Constant(value)) = *step { value } else { 0.0 }; LANES];
        let blocks = results.par_chunks_mut(LANES * width).with_min_len(32).enumerate();
        blocks.for_each_init(
            || self.steps.iter().map(constant).collect::<Vec<Block>>(),
            |registers, (block, results)| {
                self.run_block(registers, block * LANES..block * LANES + results.len() / width);
                for (lane, result) in results.chunks_mut(width).enumerate() {
                    result.iter_mut().zip(&self.results).for_each(|(value, &step)| *value = registers[step][lane]);
                }
            },
        );
        results
    }

    fn run_block(&self, registers: &mut [Block], vertices: std::ops::Range<usize>) {
        for (index, step) in self.steps.iter().enumerate() {
            let (earlier, later) = registers.split_at_mut(index);
            let out = &mut later[0];
            match *step {
                Step::Apply(kernel, operands) => kernel(out, operands.map(|operand| &earlier[operand])),
                Step::Load(Column::Constant(_)) => {}
                Step::Load(Column::Scalars(values)) => out[..vertices.len()].copy_from_slice(&values[vertices.clone()]),
                Step::Load(Column::Component(vectors, axis)) => {
                    out.iter_mut().zip(&vectors[vertices.clone()]).for_each(|(out, vector)| *out = vector[axis]);
                }
                Step::Load(Column::VertexIndex) => {
                    out.iter_mut().zip(vertices.clone()).for_each(|(out, vertex)| *out = vertex as f64);
                }
            }
        }
    }
}
