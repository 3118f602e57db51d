//! The principal components of the frames' offsets in the bind pose, and how well they play the frames.

use faer::{Mat, Side};
use glam::DVec3;
use rayon::prelude::*;

use super::samples::{Samples, Skinning};
use crate::graph::Error;
use crate::io::character::Model;
use crate::io::gltf::{Keys, MAX_TARGETS};

/// Of the frames' offsets together: 1.6 GB.
const MAX_NUMBERS: usize = 200_000_000;

/// Offsets below this share of the largest move are left out, which keeps the targets sparse.
const NEGLIGIBLE: f64 = 1e-3;

/// Twice the most targets, so that emphasis has some to choose from.
const MAX_COMPONENTS: usize = 2 * MAX_TARGETS;

const ROUNDS: usize = 6;

/// How one frame is played.
#[derive(Clone, Copy, Default)]
pub struct Residual {
    pub sum_of_squares: f64,
    pub largest: f64,
    pub vertex: usize,
}

/// All frames' offsets in the bind pose, and their leading components.
pub struct Components<'a> {
    model: &'a Model,
    samples: &'a Samples,
    /// The vertices that move on some frame, ascending.
    moving: Vec<u32>,
    /// A column for each sample, with three rows for each of those.
    offsets: Mat<f64>,
    /// A row for each sample: its coordinate along each component, and how much of it went into that.
    coordinates: Mat<f64>,
    shares: Mat<f64>,
    largest_move: f64,
}

/// Shapes, and their weights on each frame.
pub struct Fit<'a> {
    components: &'a Components<'a>,
    /// A column for each shape, laid out as the offsets.
    shapes: Mat<f64>,
    /// A row for each sample, and a column for each shape. None exceeds 1 in size.
    weights: Mat<f64>,
    /// Laid out as the weights: how much of each sample went into each shape.
    pub shares: Mat<f64>,
    pub residuals: Vec<Residual>,
}

/// The eigenvalues of a symmetric matrix and its eigenvectors, the largest first.
fn eigen(matrix: Mat<f64>) -> Result<(Vec<f64>, Mat<f64>), Error> {
    if matrix.nrows() == 0 {
        return Ok((Vec::new(), matrix));
    }
    let eigen = matrix
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::new("the frames can't be fitted: their numbers are too large"))?;
    Ok((eigen.S().column_vector().iter().rev().copied().collect(), eigen.U().reverse_cols().to_owned()))
}

impl<'a> Components<'a> {
    pub fn new(model: &'a Model, samples: &'a Samples) -> Result<Self, Error> {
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
        let (values, vectors) = eigen(offsets.transpose() * &offsets)?;
        let count = values.iter().take(MAX_COMPONENTS).take_while(|&&value| value > 1e-8 * values[0]).count();
        let scaled =
            |power: f64| Mat::from_fn(frames, count, |frame, at| vectors[(frame, at)] * values[at].powf(power));
        let (coordinates, shares) = (scaled(0.5), scaled(-0.5));
        let largest_move = moves().map(|own| f64::from(own.1.length())).fold(0.0, f64::max);
        Ok(Self { model, samples, moving, offsets, coordinates, shares, largest_move })
    }

    /// With `count` shapes at most.
    ///
    /// Least squares would pass over a brief, small contact, which is seen as a pop. So each round gives more emphasis
    /// to the frames with the largest errors, and the round with the least product of mean and largest error is kept.
    pub fn fit(&'a self, count: usize) -> Result<Fit<'a>, Error> {
        let (mut emphases, mut best) = (vec![1.0; self.samples.all.len()], None::<Fit>);
        let score =
            |fit: &Fit| fit.largest_error() * fit.residuals.iter().map(|own| own.sum_of_squares).sum::<f64>().sqrt();
        for _ in 0..ROUNDS {
            let fit = self.emphasised(count, &emphases)?;
            let largest = fit.largest_error().max(f64::MIN_POSITIVE);
            emphases
                .iter_mut()
                .zip(&fit.residuals)
                .for_each(|(emphasis, own)| *emphasis *= 1.0 + (own.largest / largest).powi(2));
            best = best.filter(|best| score(best) <= score(&fit)).or(Some(fit));
        }
        Ok(best.expect("there is a round"))
    }

    fn emphasised(&'a self, count: usize, emphases: &[f64]) -> Result<Fit<'a>, Error> {
        let coordinates = &self.coordinates;
        let weighed = Mat::from_fn(coordinates.nrows(), coordinates.ncols(), |frame, at| {
            emphases[frame] * coordinates[(frame, at)]
        });
        let (count, directions) = (count.min(coordinates.ncols()), eigen(weighed.transpose() * &weighed)?.1);
        let (mut weights, mut shares) =
            (coordinates * directions.subcols(0, count), &self.shares * directions.subcols(0, count));
        close_loops(self.samples, &mut weights);
        for shape in 0..count {
            let peak = weights.col(shape).iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
            weights.col_mut(shape).iter_mut().for_each(|weight| *weight /= peak);
            shares.col_mut(shape).iter_mut().for_each(|share| *share *= peak);
        }
        let mut shapes = &self.offsets * &shares;
        for shape in 0..count {
            let vectors = shapes.col_as_slice_mut(shape).chunks_exact_mut(3);
            vectors
                .filter(|own| DVec3::from_slice(own).length() < NEGLIGIBLE * self.largest_move)
                .for_each(|own| own.fill(0.0));
        }
        let fit = Fit { components: self, shapes, weights, shares, residuals: Vec::new() };
        Ok(Fit { residuals: fit.measured(), ..fit })
    }

    /// With as few shapes as bisection finds to keep the tolerance; or, if none do, to come about as near as the `most`.
    pub fn fit_within(&'a self, tolerance: f64, most: usize, warnings: &mut Vec<String>) -> Result<Fit<'a>, Error> {
        let (mut too_few, mut enough) = (0, self.fit(most)?);
        let (count, least) = (enough.count(), enough.largest_error());
        if least > tolerance {
            warnings.push(format!("the tolerance can't be kept: even {count} targets leave an error of {least:.3e}"));
        }
        while too_few + 1 < enough.count() {
            let fit = self.fit(too_few.midpoint(enough.count()))?;
            match fit.largest_error() <= if least > tolerance { 1.05 * least } else { tolerance } {
                true => enough = fit,
                false => too_few = fit.count(),
            }
        }
        Ok(enough)
    }
}

impl Fit<'_> {
    pub fn count(&self) -> usize {
        self.shapes.ncols()
    }

    fn largest_error(&self) -> f64 {
        self.residuals.iter().map(|own| own.largest).fold(0.0, f64::max)
    }

    /// The vertices that move on some frame, ascending.
    pub fn moving(&self) -> &[u32] {
        &self.components.moving
    }

    /// A shape's offset for each moving vertex.
    pub fn shape(&self, shape: usize) -> impl Iterator<Item = DVec3> {
        self.shapes.col_as_slice(shape).chunks_exact(3).map(DVec3::from_slice)
    }

    pub fn keys(&self) -> Vec<Keys> {
        let keys = self.components.samples.by_clip().map(|(first, own)| Keys {
            clip: own[0].clip,
            times: own.iter().map(|sample| sample.seconds).collect(),
            weights: (first..first + own.len())
                .flat_map(|row| (0..self.count()).map(move |shape| self.weights[(row, shape)]))
                .collect(),
        });
        keys.collect()
    }

    /// For each sample, how far the skinned shapes are from the graph's result.
    fn measured(&self) -> Vec<Residual> {
        let Components { model, samples, moving, .. } = self.components;
        let residuals = samples.all.par_iter().enumerate().map(|(row, sample)| {
            let mut offsets = vec![DVec3::ZERO; moving.len()];
            for shape in 0..self.count() {
                offsets.iter_mut().zip(self.shape(shape)).for_each(|(sum, by)| *sum += self.weights[(row, shape)] * by);
            }
            let (skinning, mut moves) =
                (Skinning::new(model, sample.clip, sample.seconds), sample.moves.iter().peekable());
            let mut residual = Residual::default();
            for (&vertex, offset) in moving.iter().zip(offsets) {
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
