//! The principal components of the frames' offsets in the bind pose, and how well they play the frames.

use faer::{Mat, Side};
use glam::DVec3;
use rayon::prelude::*;

use super::samples::{Samples, Skinning};
use crate::graph::Error;
use crate::io::character::Model;
use crate::io::gltf::Keys;

/// Of the frames' offsets together: 1.6 GB.
const MAX_NUMBERS: usize = 200_000_000;

/// Offsets below this share of the largest move are left out, which keeps the targets sparse.
const NEGLIGIBLE: f64 = 1e-3;

/// How one frame is played.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    pub sum_of_squares: f64,
    pub largest: f64,
    pub vertex: usize,
}

pub struct Fit<'a> {
    model: &'a Model,
    samples: &'a Samples,
    /// The vertices that move on some frame, ascending.
    pub moving: Vec<u32>,
    /// A column for each shape, with three rows for each of those.
    shapes: Mat<f64>,
    /// A row for each sample, and a column for each shape. None exceeds 1 in size.
    weights: Mat<f64>,
    /// Laid out as the weights: how much of each sample went into each shape.
    pub shares: Mat<f64>,
    count: usize,
}

impl<'a> Fit<'a> {
    /// With `count` shapes at most.
    pub fn new(model: &'a Model, samples: &'a Samples, count: usize) -> Result<Self, Error> {
        let moves = || samples.all.iter().flat_map(|sample| &sample.moves);
        let mut is_moving = vec![false; model.positions.len()];
        moves().for_each(|own| is_moving[own.0 as usize] = true);
        let moving: Vec<u32> = (0..).zip(is_moving).filter_map(|(vertex, is)| is.then_some(vertex)).collect();
        let frames = samples.all.len();
        if 3 * moving.len() * frames > MAX_NUMBERS {
            let vertices = moving.len();
            return Err(Error::new(format!(
                "{frames} frames of {vertices} moving vertices are too many to fit; bake fewer clips, or at a lower `fps`"
            )));
        }
        let mut offsets = Mat::<f64>::zeros(3 * moving.len(), frames);
        Vec::from_iter(offsets.col_iter_mut()).into_par_iter().zip(&samples.all).for_each(|(mut column, sample)| {
            let skinning = Skinning::new(model, sample.clip, sample.seconds);
            for &(vertex, by) in &sample.moves {
                let (row, offset) = (
                    3 * moving.partition_point(|&own| own < vertex),
                    skinning.unskinned(vertex as usize, by.as_dvec3()),
                );
                (0..3).for_each(|axis| column[row + axis] = offset[axis]);
            }
        });

        // There are fewer frames than coordinates, so the components come from the frames' products with each other.
        let eigen = (offsets.transpose() * &offsets).self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| Error::new("the frames can't be fitted: their numbers are too large"))?;
        let (values, from_last) = (eigen.S().column_vector(), |shape: usize| frames - 1 - shape);
        let count =
            (0..count.min(frames)).take_while(|&shape| values[from_last(shape)] > 1e-8 * values[frames - 1]).count();
        let mut shares = Mat::from_fn(frames, count, |frame, shape| eigen.U()[(frame, from_last(shape))]);
        let mut weights = shares.clone();
        close_loops(samples, &mut weights);
        for shape in 0..count {
            let peak = weights.col(shape).iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
            weights.col_mut(shape).iter_mut().for_each(|weight| *weight /= peak);
            shares.col_mut(shape).iter_mut().for_each(|share| *share *= peak);
        }
        let mut shapes = &offsets * &shares;
        let negligible = NEGLIGIBLE * moves().map(|own| f64::from(own.1.length())).fold(0.0, f64::max);
        for shape in 0..count {
            let vectors = shapes.col_as_slice_mut(shape).chunks_exact_mut(3);
            vectors.filter(|own| DVec3::from_slice(own).length() < negligible).for_each(|own| own.fill(0.0));
        }
        Ok(Self { model, samples, moving, shapes, weights, shares, count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// A shape's offset for each moving vertex.
    pub fn shape(&self, shape: usize) -> impl Iterator<Item = DVec3> {
        self.shapes.col_as_slice(shape).chunks_exact(3).map(DVec3::from_slice)
    }

    pub fn keys(&self) -> Vec<Keys> {
        let keys = self.samples.by_clip().map(|(first, own)| Keys {
            clip: own[0].clip,
            times: own.iter().map(|sample| sample.seconds).collect(),
            weights: (first..first + own.len())
                .flat_map(|row| (0..self.count).map(move |shape| self.weights[(row, shape)]))
                .collect(),
        });
        keys.collect()
    }

    /// For each sample, how far the skinned shapes are from the graph's result.
    pub fn residuals(&self) -> Vec<Residual> {
        let residuals = self.samples.all.par_iter().enumerate().map(|(row, sample)| {
            let mut offsets = vec![DVec3::ZERO; self.moving.len()];
            for shape in 0..self.count {
                offsets.iter_mut().zip(self.shape(shape)).for_each(|(sum, by)| *sum += self.weights[(row, shape)] * by);
            }
            let (skinning, mut moves) =
                (Skinning::new(self.model, sample.clip, sample.seconds), sample.moves.iter().peekable());
            let mut residual = Residual::default();
            for (&vertex, offset) in self.moving.iter().zip(offsets) {
                let wanted = moves.next_if(|own| own.0 == vertex).map_or(DVec3::ZERO, |own| own.1.as_dvec3());
                let error = (skinning.matrix(vertex as usize) * offset).distance(wanted);
                residual.sum_of_squares += error * error;
                if error > residual.largest {
                    (residual.largest, residual.vertex) = (error, vertex as usize);
                }
            }
            residual
        });
        residuals.collect()
    }

    /// With as few shapes as bisection finds to keep the tolerance; or, if none do, to come about as near as all.
    pub fn thinned_to(mut self, tolerance: f64, warnings: &mut Vec<String>) -> Self {
        let largest = |fit: &Self| fit.residuals().iter().map(|own| own.largest).fold(0.0, f64::max);
        let (best, mut too_few, mut enough) = (largest(&self), 0, self.count);
        if best > tolerance {
            warnings.push(format!("the tolerance can't be kept: even {enough} targets leave an error of {best:.3e}"));
        }
        while too_few + 1 < enough {
            self.count = too_few.midpoint(enough);
            match largest(&self) <= if best > tolerance { 1.05 * best } else { tolerance } {
                true => enough = self.count,
                false => too_few = self.count,
            }
        }
        Self { count: enough, ..self }
    }
}

/// A simulation starts at rest, but ends in motion. So a loop starts with its last weights, which fade over its first half.
fn close_loops(samples: &Samples, weights: &mut Mat<f64>) {
    for (first, own) in samples.by_clip().filter(|(_, own)| samples.loops_to_close.contains(&own[0].clip)) {
        for mut column in weights.col_iter_mut() {
            let gap = column[first + own.len() - 1] - column[first];
            for step in 0..own.len() / 2 {
                let gone = step as f64 / (own.len() / 2) as f64;
                column[first + step] += gap * (1.0 - gone * gone * (3.0 - 2.0 * gone));
            }
        }
    }
}
