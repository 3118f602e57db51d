//! Keyframes.

use crate::node::Literal;

/// How a value gets from one key to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// It holds until the next key.
    Step,
    /// At a constant rate.
    Linear,
    /// Along a C¹ cubic that starts and ends at rest, and never overshoots a key.
    Smooth,
}

/// A value that changes with the frame. It holds before the first key and after the last.
#[derive(Clone, Debug, PartialEq)]
pub struct Keys {
    pub(crate) interpolation: Interpolation,
    pub(crate) keys: Vec<(f64, Literal)>,
}

impl Keys {
    /// Keys from `(frame, value)` pairs, in rising order of frame.
    pub fn new<V: Into<Literal>>(interpolation: Interpolation, keys: impl IntoIterator<Item = (f64, V)>) -> Self {
        Self { interpolation, keys: keys.into_iter().map(|(frame, value)| (frame, value.into())).collect() }
    }

    /// How the value gets from one key to the next.
    pub fn interpolation(&self) -> Interpolation {
        self.interpolation
    }

    /// Each key's frame and value.
    pub fn keys(&self) -> &[(f64, Literal)] {
        &self.keys
    }

    /// Says why the keys can't be sampled, if so.
    pub(crate) fn check(&self) -> Result<(), String> {
        let Some((_, first)) = self.keys.first() else { return Err("there must be at least one key".into()) };
        if let Some((frame, _)) = self.keys.iter().find(|(frame, _)| !(-1e9..=1e9).contains(frame)) {
            return Err(format!("a key can't be at frame {frame:?}"));
        }
        if let Some([(before, _), (after, _)]) = self.keys.array_windows().find(|[a, b]| a.0 >= b.0) {
            return Err(format!("the frames of keys must rise, but {after} follows {before}"));
        }
        match self.keys.iter().find(|(_, value)| !can_blend(first, value)) {
            Some((frame, value)) if self.interpolation != Interpolation::Step => Err(format!(
                "{value} at frame {frame} can't be interpolated: use finite numbers of one shape, or `Step` keys"
            )),
            _ => Ok(()),
        }
    }

    /// The value at a frame. The keys must have passed [`Self::check`].
    pub(crate) fn at(&self, frame: f64) -> Literal {
        let next = self.keys.partition_point(|(at, _)| *at <= frame);
        let previous = next.saturating_sub(1);
        if next == 0 || next == self.keys.len() || self.interpolation == Interpolation::Step {
            return self.keys[previous].1.clone();
        }
        let around = [previous.saturating_sub(1), previous, next, (next + 1).min(self.keys.len() - 1)];
        let frames = around.map(|key| self.keys[key].0);
        let length = frames[2] - frames[1];
        let t = (frame - frames[1]) / length;
        blend(around.map(|key| &self.keys[key].1), &|values| {
            let [_, from, to, _] = values;
            let mut value = from + (to - from) * t;
            if self.interpolation == Interpolation::Smooth {
                let [leaving, arriving] = [0, 1].map(|i| length * slope(&frames[i..i + 3], &values[i..i + 3]));
                value += t * (1.0 - t) * ((1.0 - t) * (leaving - (to - from)) - t * (arriving - (to - from)));
            }
            // Rounding must not carry a value past its keys, which may sit on a port's limit.
            value.clamp(from.min(to), from.max(to))
        })
    }
}

/// The slope at the middle of three keys: Fritsch and Butland's harmonic mean, which keeps the cubic monotone.
fn slope(frames: &[f64], values: &[f64]) -> f64 {
    let (before, after) = (frames[1] - frames[0], frames[2] - frames[1]);
    let (rise_before, rise_after) = (values[1] - values[0], values[2] - values[1]);
    if rise_before.signum() != rise_after.signum() || rise_before == 0.0 || rise_after == 0.0 {
        return 0.0;
    }
    let (weight_before, weight_after) = (2.0 * after + before, after + 2.0 * before);
    (weight_before + weight_after) / (weight_before * before / rise_before + weight_after * after / rise_after)
}

fn can_blend(a: &Literal, b: &Literal) -> bool {
    match (a, b) {
        (Literal::Number(a), Literal::Number(b)) => a.is_finite() && b.is_finite(),
        (Literal::Tuple(a) | Literal::List(a), Literal::Tuple(b) | Literal::List(b)) => {
            // Text that stays the same may label the numbers beside it.
            let is_label = |a: &Literal, b: &Literal| matches!(a, Literal::Text(_)) && a == b;
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_label(a, b) || can_blend(a, b))
        }
        _ => false,
    }
}

/// Mixes four literals of one shape, number by number.
fn blend(values: [&Literal; 4], mix: &impl Fn([f64; 4]) -> f64) -> Literal {
    let item = |index: usize| {
        let items = values.map(|value| match value {
            Literal::Tuple(items) | Literal::List(items) => &items[index],
            other => other,
        });
        blend(items, mix)
    };
    match values[0] {
        Literal::Tuple(items) => Literal::Tuple((0..items.len()).map(item).collect()),
        Literal::List(items) => Literal::List((0..items.len()).map(item).collect()),
        label @ Literal::Text(_) => label.clone(),
        _ => Literal::Number(mix(values.map(|value| if let Literal::Number(n) = value { *n } else { f64::NAN }))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number_at(keys: &Keys, frame: f64) -> f64 {
        let Literal::Number(number) = keys.at(frame) else { panic!("not a number") };
        number
    }

    #[test]
    fn each_interpolation_meets_its_closed_form() {
        for (interpolation, quarter) in
            [(Interpolation::Step, 2.0), (Interpolation::Linear, 4.0), (Interpolation::Smooth, 3.25)]
        {
            let keys = Keys::new(interpolation, [(1.0, 2.0), (5.0, 10.0)]);
            assert_eq!([0.0, 1.0, 2.0, 5.0, 9.0].map(|f| number_at(&keys, f)), [2.0, 2.0, quarter, 10.0, 10.0]);
        }
        let vectors = Keys::new(Interpolation::Linear, [(1.0, (0.0, 2.0, 4.0)), (3.0, (2.0, 2.0, 0.0))]);
        assert_eq!(vectors.at(2.0), (1.0, 2.0, 2.0).into());
    }

    #[test]
    fn smooth_keys_have_one_slope_at_each_key_and_are_monotone_between() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let pairs: Vec<_> = (0..6).map(|i| (3.0 * f64::from(i) + 2.0 * random.f64(), random.f64())).collect();
            let keys = Keys::new(Interpolation::Smooth, pairs.clone());
            for &(frame, value) in &pairs {
                let [before, after] = [-1e-6, 1e-6].map(|step| (number_at(&keys, frame + step) - value) / step);
                assert!((before - after).abs() < 1e-4, "{before} and {after}");
            }
            for [(start, from), (end, to)] in pairs.array_windows() {
                let at = |i: i32| number_at(&keys, start + (end - start) * f64::from(i) / 20.0);
                assert!((0..20).all(|i| (at(i + 1) - at(i)) * (to - from) > 0.0));
            }
        }
    }
}
