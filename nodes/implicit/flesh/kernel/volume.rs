//! A proportional-derivative controller for the volume of each skeleton's territory (§IV):
//!
//! `Δε = −(kₚ e + k_d Δe) · thickness / 3 − k_body · excess / area`, with `e = volume / target − 1`

use super::blending::ranges;
use super::layer::Layer;
use super::sampling::Sample;

/// The gains of Eq. 25, for each step: on a skeleton's own error, on its change, and on the error of its whole body.
/// The last spares the skeletons inside a body from passing their errors out one by one.
const GAINS: [f64; 3] = [0.25, 0.05, 0.4];

#[derive(Clone)]
pub(crate) struct Controllers {
    /// Each territory's volume on frame 1.
    pub first: Vec<f64>,
    errors: Vec<f64>,
}

fn volumes(samples: &[Vec<Sample>]) -> Vec<f64> {
    samples.iter().map(|own| own.iter().map(|sample| sample.volume).sum::<f64>().max(f64::MIN_POSITIVE)).collect()
}

impl Controllers {
    pub fn new(samples: &[Vec<Sample>]) -> Self {
        Self { first: volumes(samples), errors: vec![0.0; samples.len()] }
    }

    pub fn update(&mut self, layer: &mut Layer, samples: &[Vec<Sample>]) {
        let volumes = volumes(samples);
        for (body, range) in layer.bodies.iter().zip(ranges(&layer.bodies)).filter(|(body, _)| body.volume_control) {
            let target =
                |skeleton: usize| self.first[skeleton] * body.volumes[(skeleton - range.start) % body.volumes.len()];
            let excess = volumes[range.clone()].iter().sum::<f64>() - range.clone().map(target).sum::<f64>();
            let on_surface = samples[range.clone()].iter().flatten().filter(|sample| sample.is_valid);
            let area: f64 =
                on_surface.map(|at| 3.0 * at.volume / at.point.distance(at.origin).max(f64::MIN_POSITIVE)).sum();
            let too_far = excess / area.max(f64::MIN_POSITIVE);
            for skeleton in range.clone() {
                let (primitive, error) =
                    (&mut layer.primitives[skeleton], (volumes[skeleton] / target(skeleton) - 1.0).min(1.0));
                let change = error - self.errors[skeleton];
                let thickness = primitive.profile.thickness;
                // A ball's volume grows three times as fast as its radius.
                let step = (GAINS[0] * error + GAINS[1] * change) * thickness / 3.0
                    + (GAINS[2] * too_far).clamp(-0.1 * thickness, 0.1 * thickness);
                (primitive.swelling, self.errors[skeleton]) =
                    ((primitive.swelling - step).clamp(-0.9 * thickness, 4.0 * thickness), error);
            }
        }
    }
}
