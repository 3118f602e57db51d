//! The functions that act on numbers, and on vectors one component at a time.

use glam::DVec3;

use super::noise::{noise, random};
use super::program::Kernel;

macro_rules! kernel {
    (|$x:ident| $value:expr) => {
        kernel!(|$x, _y, _z| $value)
    };
    (|$x:ident, $y:ident| $value:expr) => {
        kernel!(|$x, $y, _z| $value)
    };
    (|$x:ident, $y:ident, $z:ident| $value:expr) => {
        |out, operands| {
            for (lane, out) in out.iter_mut().enumerate() {
                let ($x, $y, $z) = (operands[0][lane], operands[1][lane], operands[2][lane]);
                *out = f64::from($value);
            }
        }
    };
}

pub(super) const ADD: Kernel = kernel!(|x, y| x + y);
pub(super) const SUBTRACT: Kernel = kernel!(|x, y| x - y);
pub(super) const MULTIPLY: Kernel = kernel!(|x, y| x * y);
const POWER: Kernel = kernel!(|x, y| if y == 2.0 { x * x } else { x.powf(y) });
pub(super) const ROOT: Kernel = kernel!(|x| x.sqrt());
pub(super) const NEGATE: Kernel = kernel!(|x| -x);
pub(super) const NOT: Kernel = kernel!(|x| x == 0.0);
pub(super) const DIVIDE_OR_ZERO: Kernel = kernel!(|x, y| if y == 0.0 { 0.0 } else { x / y });
pub(super) const SINE: Kernel = kernel!(|x| x.sin());
pub(super) const COSINE: Kernel = kernel!(|x| x.cos());
pub(super) const ANGLE: Kernel = kernel!(|y, x| y.atan2(x));
pub(super) const NOISE: Kernel = kernel!(|x, y, z| noise(DVec3::new(x, y, z)));
/// How far a seed shifts noise along an axis: far enough that no feature is met again.
pub(super) const NOISE_SHIFT: Kernel = kernel!(|axis, seed| 4096.0 * random(axis, seed));

/// Each one's name, parameters and kernel.
pub(super) const FUNCTIONS: &[(&str, &str, Kernel)] = &[
    ("abs", "x", kernel!(|x| x.abs())),
    ("acos", "x", kernel!(|x| x.acos())),
    ("asin", "x", kernel!(|x| x.asin())),
    ("atan", "x", kernel!(|x| x.atan())),
    ("atan2", "y, x", ANGLE),
    ("ceil", "x", kernel!(|x| x.ceil())),
    ("clamp", "x, low, high", kernel!(|x, low, high| greater(low, lesser(x, high)))),
    ("cos", "x", COSINE),
    ("degrees", "x", kernel!(|x| x.to_degrees())),
    ("exp", "x", kernel!(|x| x.exp())),
    ("floor", "x", kernel!(|x| x.floor())),
    ("fract", "x", kernel!(|x| x - x.floor())),
    (
        "if",
        "condition, then, otherwise",
        kernel!(|condition, then, otherwise| if condition != 0.0 { then } else { otherwise }),
    ),
    ("log", "x", kernel!(|x| x.ln())),
    ("max", "x, y", kernel!(|x, y| greater(x, y))),
    ("min", "x, y", kernel!(|x, y| lesser(x, y))),
    ("mix", "from, to, share", kernel!(|from, to, share| from * (1.0 - share) + to * share)),
    ("mod", "x, y", kernel!(|x, y| x - y * (x / y).floor())),
    ("pow", "x, power", POWER),
    ("radians", "x", kernel!(|x| x.to_radians())),
    ("random", "index, seed", kernel!(|index, seed| random(index, seed))),
    ("round", "x", kernel!(|x| x.round())),
    ("sign", "x", kernel!(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("sin", "x", SINE),
    ("smoothstep", "from, to, x", kernel!(|from, to, x| smoothstep(from, to, x))),
    ("sqrt", "x", ROOT),
    ("step", "edge, x", kernel!(|edge, x| x >= edge)),
    ("tan", "x", kernel!(|x| x.tan())),
    ("tanh", "x", kernel!(|x| x.tanh())),
];

pub(super) fn operator(operator: &str) -> Option<Kernel> {
    Some(match operator {
        "+" => ADD,
        "-" => SUBTRACT,
        "*" => MULTIPLY,
        "/" => kernel!(|x, y| x / y),
        "^" => POWER,
        "==" => kernel!(|x, y| x == y),
        "!=" => kernel!(|x, y| x != y),
        "<" => kernel!(|x, y| x < y),
        "<=" => kernel!(|x, y| x <= y),
        ">" => kernel!(|x, y| x > y),
        ">=" => kernel!(|x, y| x >= y),
        "&&" => kernel!(|x, y| x != 0.0 && y != 0.0),
        "||" => kernel!(|x, y| x != 0.0 || y != 0.0),
        _ => return None,
    })
}

/// Unlike `f64::min`, lets a NaN through to be reported.
fn lesser(x: f64, y: f64) -> f64 {
    if x < y || x.is_nan() { x } else { y }
}

fn greater(x: f64, y: f64) -> f64 {
    -lesser(-x, -y)
}

/// Also falls, if `from` is the greater.
fn smoothstep(from: f64, to: f64, x: f64) -> f64 {
    let share = if from == to { f64::from(x >= to) } else { (x - from) / (to - from) };
    crate::geometry::smoothstep(0.0, 1.0, share)
}
