//! The profile H: a clamped uniform cubic B-spline whose first two control points vary from vertex to vertex.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use crate::geometry::vectorized;
use crate::geometry::volumes::swept::Cubic;

/// The half-axes of the ellipse on which the second control point slides: along `u`, and in amplitudes.
const ELLIPSE: DVec2 = DVec2::new(0.2, 0.4);

/// How many vertices [`ProfileCurve::at_each`] takes at once.
const LANES: usize = 32;

/// One knot span, as cubics in a parameter that runs from 0 to 1 across it.
struct Span {
    first_basis: Cubic,
    second_basis: Cubic,
    /// What the remaining control points add to each coordinate.
    u: Cubic,
    bulge: Cubic,
}

pub(crate) struct ProfileCurve {
    spans: Vec<Span>,
    wrinkle_count: f64,
    wrinkle_height: f64,
}

/// The profile's value is `dent + h·bulge`, with `h` the height that the volume asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Height {
    pub dent: f64,
    pub bulge: f64,
}

impl ProfileCurve {
    /// `shape` holds the control points between the second and the last, which is `(1, 0)`.
    pub fn new(shape: &[DVec2], wrinkle_count: f64, wrinkle_height: f64) -> Result<Self, String> {
        if shape.is_empty() {
            return Err("the profile needs at least one control point".into());
        }
        let mut previous = ELLIPSE.x;
        for point in shape {
            if !(previous < point.x && point.x < 1.0) {
                return Err(format!(
                    "the control point ({}, {}) must lie after {previous} and before 1",
                    point.x, point.y
                ));
            }
            previous = point.x;
        }
        let points: Vec<DVec2> = [DVec2::ZERO; 2].into_iter().chain(shape.iter().copied()).chain([DVec2::X]).collect();
        let span_count = points.len() - 3;
        let spans = (0..span_count).map(|span| {
            let basis = span_basis(span, span_count);
            let combine = |value: &dyn Fn(usize) -> f64| {
                Cubic(std::array::from_fn(|power| (0..4).map(|k| basis[k].0[power] * value(span + k)).sum()))
            };
            Span {
                first_basis: combine(&|point| f64::from(point == 0)),
                second_basis: combine(&|point| f64::from(point == 1)),
                u: combine(&|point| points[point].x),
                bulge: combine(&|point| points[point].y),
            }
        });
        Ok(Self { spans: spans.collect(), wrinkle_count, wrinkle_height })
    }

    /// The profile at `u`, for the curve that starts at `−amplitude` with the given slope.
    pub fn at(&self, u: f64, amplitude: f64, slope: f64) -> Height {
        if u <= 0.0 {
            return Height { dent: -amplitude, bulge: 0.0 };
        }
        if u >= 1.0 {
            return Height { dent: 0.0, bulge: 0.0 };
        }
        let second = second_point(amplitude, slope);
        let span = self.span_at(u, second);
        let mut height = span.height(invert(span.abscissa(second), u), amplitude, second);
        if self.wrinkle_height != 0.0 {
            // The window and its slope vanish at both ends, which keeps the surface smooth there.
            height.bulge += self.wrinkle_height * (TAU * self.wrinkle_count * u).sin() * (PI * u).sin().powi(2);
        }
        height
    }

    #[inline(always)]
    fn span_at(&self, u: f64, second: DVec2) -> &Span {
        &self.spans[self.spans[1..].iter().map(|span| usize::from(span.abscissa(second).0[0] <= u)).sum::<usize>()]
    }

    /// [`Self::at`] for many vertices, by vectors. `given` has each one's `u`, amplitude and slope.
    pub fn at_each(&self, given: &[[f64; 3]]) -> Vec<Height> {
        let mut heights = Vec::with_capacity(given.len());
        if self.wrinkle_height == 0.0 {
            vectorized(
                #[inline(always)]
                || {
                    for batch in given.as_chunks().0 {
                        self.at_lanes(batch, &mut heights);
                    }
                },
            );
        }
        heights.extend(given[heights.len()..].iter().map(|&[u, amplitude, slope]| self.at(u, amplitude, slope)));
        heights
    }

    #[inline(always)]
    fn at_lanes(&self, given: &[[f64; 3]; LANES], heights: &mut Vec<Height>) {
        let [mut us, mut xs, mut ys, mut ts, mut errors] = [[0.0; LANES]; 5];
        for k in 0..LANES {
            (us[k], DVec2 { x: xs[k], y: ys[k] }) = (given[k][0], second_point(given[k][1], given[k][2]));
        }
        let (mut spans, mut terms) = ([&self.spans[0]; LANES], [[0.0; LANES]; 4]);
        for k in 0..LANES {
            spans[k] = self.span_at(us[k], DVec2::new(xs[k], ys[k]));
            [terms[0][k], terms[1][k], terms[2][k], terms[3][k]] = spans[k].abscissa(DVec2::new(xs[k], ys[k])).0;
        }
        for k in 0..LANES {
            (ts[k], errors[k]) = invert_quickly(Cubic([terms[0][k], terms[1][k], terms[2][k], terms[3][k]]), us[k]);
        }
        for (k, &[u, amplitude, slope]) in given.iter().enumerate() {
            heights.push(match 0.0 < u && u < 1.0 && errors[k] < PRECISION {
                true => spans[k].height(ts[k], amplitude, DVec2::new(xs[k], ys[k])),
                false => self.at(u, amplitude, slope),
            });
        }
    }
}

impl Span {
    #[inline(always)]
    fn abscissa(&self, second: DVec2) -> Cubic {
        let term = |power: usize| self.u.0[power] + second.x * self.second_basis.0[power];
        Cubic([term(0), term(1), term(2), term(3)])
    }

    #[inline(always)]
    fn height(&self, t: f64, amplitude: f64, second: DVec2) -> Height {
        Height {
            dent: second.y * self.second_basis.at(t) - amplitude * self.first_basis.at(t),
            bulge: self.bulge.at(t),
        }
    }
}

#[inline(always)]
fn second_point(amplitude: f64, slope: f64) -> DVec2 {
    let way = DVec2::new(amplitude.abs() * (ELLIPSE.y / ELLIPSE.x), slope);
    let scale = way.length_recip();
    let is_sound = (0.0 < scale) & (scale < f64::INFINITY);
    let (cosine, sine) = (if is_sound { way.x * scale } else { 1.0 }, if is_sound { way.y * scale } else { 0.0 });
    DVec2::new(ELLIPSE.x * cosine, amplitude.abs() * ELLIPSE.y * sine - amplitude)
}

/// The bulge's part of the profile, to plot.
#[cfg(feature = "editor")]
pub(crate) fn trace_bulge(shape: &[DVec2], wrinkle_count: f64, wrinkle_height: f64) -> Option<Vec<DVec2>> {
    let curve = ProfileCurve::new(shape, wrinkle_count, wrinkle_height).ok()?;
    const STEPS: i32 = 400;
    Some(
        (0..=STEPS)
            .map(|step| f64::from(step) / f64::from(STEPS))
            .map(|u| DVec2::new(u, curve.at(u, 1.0, 0.0).bulge))
            .collect(),
    )
}

/// To which `u` is met.
const PRECISION: f64 = 1e-10;
/// Enough for halving alone to meet that.
const MOST_STEPS: usize = 50;

/// Four steps of Newton's method, which nearly always do, and their error.
#[inline(always)]
fn invert_quickly(cubic: Cubic, value: f64) -> (f64, f64) {
    let [constant, linear, square, cube] = cubic.0;
    // The parabola with the same ends and first slope is close, also where that slope is zero.
    let rise = value - constant;
    let mut t = 2.0 * rise / (linear + (linear * linear + 4.0 * (square + cube) * rise).abs().sqrt());
    for _ in 0..4 {
        t -= (cubic.at(t) - value) / cubic.slope_at(t);
    }
    (t, if (t - 0.5).abs() <= 0.5 { (cubic.at(t) - value).abs() } else { 1.0 })
}

/// Where on `0..=1` a rising cubic reaches `value`: Newton's method, kept within a bracket.
fn invert(cubic: Cubic, value: f64) -> f64 {
    let (quick, error) = invert_quickly(cubic, value);
    if error < PRECISION {
        return quick;
    }
    let (mut low, mut t, mut high) = (0.0, 0.5, 1.0);
    for _ in 0..MOST_STEPS {
        let error = cubic.at(t) - value;
        if error.abs() < PRECISION {
            break;
        }
        *(if error < 0.0 { &mut low } else { &mut high }) = t;
        t -= error / cubic.slope_at(t);
        if !(low < t && t < high) {
            t = (low + high) / 2.0;
        }
    }
    t
}

/// The four basis functions that live on a span, by the recurrence of Cox and de Boor.
fn span_basis(span: usize, span_count: usize) -> [Cubic; 4] {
    let knot = |k: usize| (span + k).clamp(3, span_count + 3) as f64 - (span + 3) as f64;
    // `cubic · (t − from) / (to − from)`
    let ramped = |cubic: Cubic, from: f64, to: f64| {
        let scale = if from == to { 0.0 } else { (to - from).recip() };
        Cubic(std::array::from_fn(|p| scale * (if p == 0 { 0.0 } else { cubic.0[p - 1] } - from * cubic.0[p])))
    };
    let mut basis = [Cubic::default(); 5];
    basis[3].0[0] = 1.0;
    for degree in 1..=3 {
        for k in 0..4 {
            basis[k] = ramped(basis[k], knot(k), knot(k + degree));
            basis[k] += ramped(basis[k + 1], knot(k + degree + 1), knot(k + 1));
        }
    }
    [basis[0], basis[1], basis[2], basis[3]]
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHAPE: [DVec2; 3] = [DVec2::new(0.33, 1.0), DVec2::new(0.6, 0.0), DVec2::new(0.8, 0.0)];

    #[test]
    fn starts_with_the_amplitude_and_slope_and_ends_flat() {
        let curve = ProfileCurve::new(&SHAPE, 3.0, 0.2).unwrap();
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..200 {
            let (amplitude, slope) = (0.1 + random.f64(), 4.0 * random.f64() - 2.0);
            let height = |u| {
                let Height { dent, bulge } = curve.at(u, amplitude, slope);
                dent + bulge
            };
            assert_eq!(height(0.0), -amplitude);
            assert!(((height(1e-6) - height(0.0)) / 1e-6 - slope).abs() < 0.01, "{amplitude} {slope}");
            assert!(height(1.0 - 1e-4).abs() < 1e-8);
        }
    }

    #[test]
    fn the_vector_form_is_the_scalar_form() {
        let (curve, mut random) = (ProfileCurve::new(&SHAPE, 0.0, 0.0).unwrap(), fastrand::Rng::with_seed(5));
        let mut draw = |low: f64, high: f64| if random.u8(..) < 20 { 0.0 } else { low + (high - low) * random.f64() };
        let given: Vec<_> = (0..1003).map(|_| [draw(-0.1, 1.1), draw(-1.0, 1.0), draw(-50.0, 50.0)]).collect();
        let expected: Vec<_> = given.iter().map(|&[u, amplitude, slope]| curve.at(u, amplitude, slope)).collect();
        assert_eq!(curve.at_each(&given), expected);
    }

    #[test]
    fn a_single_span_is_the_bezier_curve() {
        let curve = ProfileCurve::new(&[DVec2::new(0.5, 2.0)], 0.0, 0.0).unwrap();
        let height = curve.at((3.0 * 0.2 + 3.0 * 0.5 + 1.0) / 8.0, 1.0, 0.0);
        assert!((height.dent + 0.5).abs() < 1e-9 && (height.bulge - 0.75).abs() < 1e-9);
    }

    #[test]
    fn the_basis_sums_to_one_and_is_uniform_inside() {
        for span in 0..7 {
            assert!((span_basis(span, 7).iter().map(|basis| basis.at(0.3)).sum::<f64>() - 1.0).abs() < 1e-14);
        }
        assert!((span_basis(3, 7)[1].at(0.0) - 4.0 / 6.0).abs() < 1e-14);
    }

    #[test]
    fn control_points_must_be_in_order() {
        let error = ProfileCurve::new(&[SHAPE[1], SHAPE[0]], 0.0, 0.0).err().unwrap();
        assert_eq!(error, "the control point (0.33, 1) must lie after 0.6 and before 1");
    }
}
