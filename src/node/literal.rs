//! Values as they are typed in a graph.

use std::fmt;

use glam::{DVec2, DVec3};

/// A value as it is typed in a graph, before a port gives it a type. It prints as RON.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Literal {
    /// `None`: no value, for an optional port.
    None,
    /// `true` or `false`.
    Bool(bool),
    /// `3`, `0.5` or `inf`.
    Number(f64),
    /// `"text"`.
    Text(String),
    /// A bare name, such as `Smooth`.
    Name(String),
    /// `(0, 1, 0)`.
    Tuple(Vec<Literal>),
    /// `[1, 2, 3]`.
    List(Vec<Literal>),
}

impl Literal {
    /// The numbers of a tuple or list that holds exactly `N` of them.
    pub fn numbers<const N: usize>(&self) -> Option<[f64; N]> {
        let (Self::Tuple(items) | Self::List(items)) = self else { return None };
        let numbers = items.iter().map(|item| if let Self::Number(number) = item { Some(*number) } else { None });
        numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
    }

    /// A measure of its size: itself and all that is within it.
    pub(crate) fn item_count(&self) -> usize {
        match self {
            Self::Tuple(items) | Self::List(items) => 1 + items.iter().map(Self::item_count).sum::<usize>(),
            Self::Text(text) | Self::Name(text) => 1 + text.len() / 16,
            _ => 1,
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |items: &[Self]| items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Self::None => f.write_str("None"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => write!(f, "{number}"),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&ron::to_string(text).map_err(|_| fmt::Error)?),
            Self::Name(name) if name.starts_with(|c: char| c.is_ascii_digit()) || name.contains(['+', '-', '.']) => {
                write!(f, "r#{name}")
            }
            Self::Name(name) => f.write_str(name),
            Self::Tuple(items) => write!(f, "({})", joined(items)),
            Self::List(items) => write!(f, "[{}]", joined(items)),
        }
    }
}

macro_rules! literal_from {
    ($($type:ty => |$value:pat_param| $literal:expr;)+) => {$(
        impl From<$type> for Literal {
            fn from($value: $type) -> Self {
                $literal
            }
        }
    )+};
}

literal_from! {
    bool => |value| Self::Bool(value);
    f64 => |number| Self::Number(number);
    i32 => |number| Self::Number(number.into());
    u32 => |number| Self::Number(number.into());
    &str => |text| Self::Text(text.into());
    String => |text| Self::Text(text);
    (f64, f64) => |(x, y)| Self::Tuple(vec![x.into(), y.into()]);
    (f64, f64, f64) => |(x, y, z)| Self::Tuple(vec![x.into(), y.into(), z.into()]);
    DVec2 => |point| (point.x, point.y).into();
    DVec3 => |vector| (vector.x, vector.y, vector.z).into();
}

impl<T: Into<Literal>, const N: usize> From<[T; N]> for Literal {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

impl<T: Into<Literal>> From<Vec<T>> for Literal {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
