//! The plain port types: switches, numbers, vectors, text and meshes.

use std::any::{Any, TypeId};

use glam::{DVec2, DVec3};

use super::{Error, Limits, Literal, PortType, Result, View, suggestion};
use crate::geometry::{Mesh, are_finite};

pub(super) fn expected(what: &str, found: &Literal) -> Error {
    Error::new(format!("expected {what}, found {found}"))
}

/// The index of the variant that a literal names.
pub fn choose(choices: &[(&str, &str)], literal: &Literal) -> Result<usize> {
    let name = match literal {
        Literal::Name(name) | Literal::Text(name) => name.clone(),
        other => other.to_string(),
    };
    let names = || choices.iter().map(|(name, _)| *name);
    let unknown = || Error::new(format!("`{name}` is not one of the choices{}", suggestion(&name, names())));
    names().position(|choice| choice == name).ok_or_else(unknown)
}

pub(super) fn check_finite(vectors: &[DVec3]) -> Result<()> {
    if are_finite(vectors) {
        return Ok(());
    }
    match vectors.iter().position(|vector| !vector.is_finite()) {
        Some(vertex) => Err(Error::new(format!("{} at vertex {vertex} is not finite", Literal::from(vectors[vertex])))),
        None => Ok(()),
    }
}

impl PortType for bool {
    const NAME: &'static str = "bool";

    fn neutral() -> Option<Self> {
        Some(false)
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Bool(value) = literal { Ok(*value) } else { Err(expected("true or false", literal)) }
    }
}

macro_rules! whole_number {
    ($type:ty, $name:literal, $range:expr) => {
        impl PortType for $type {
            const NAME: &'static str = $name;

            fn neutral() -> Option<Self> {
                Some(0)
            }

            fn from_literal(literal: &Literal) -> Result<Self> {
                match *literal {
                    Literal::Number(number) if number.fract() == 0.0 => {
                        Limits::new($range).check(number).map(|()| number as Self)
                    }
                    _ => Err(expected("a whole number", literal)),
                }
            }

            fn check_limits(&self, limits: &Limits) -> Result<()> {
                limits.check(*self as f64)
            }
        }
    };
}

// Literals pass through an f64, which holds every whole number up to 9e15.
whole_number!(i64, "integer", -9e15..=9e15);
whole_number!(u32, "count", 0..=u32::MAX);

impl PortType for f64 {
    const NAME: &'static str = "number";

    fn neutral() -> Option<Self> {
        Some(0.0)
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Number(number) = literal { Ok(*number) } else { Err(expected("a number", literal)) }
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<i64>(), TypeId::of::<u32>()].contains(&other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        other.downcast_ref::<i64>().map(|&whole| whole as f64).or(other.downcast_ref::<u32>().map(|&n| n.into()))
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        limits.check(*self)
    }

    fn check_output(&self) -> Result<()> {
        if self.is_nan() { Err(Error::new("the number is NaN")) } else { Ok(()) }
    }
}

macro_rules! vector {
    ($type:ty, $name:literal, $form:literal) => {
        impl PortType for $type {
            const NAME: &'static str = $name;

            fn neutral() -> Option<Self> {
                Some(Self::ZERO)
            }

            fn from_literal(literal: &Literal) -> Result<Self> {
                literal.numbers().map(Self::from_array).ok_or_else(|| expected($form, literal))
            }

            fn check_limits(&self, limits: &Limits) -> Result<()> {
                self.to_array().into_iter().try_for_each(|component| limits.check(component))
            }

            fn check_output(&self) -> Result<()> {
                self.check_limits(&Limits::FINITE)
            }
        }
    };
}

vector!(DVec2, "2D point", "a point (x, y)");
vector!(DVec3, "vector", "a vector (x, y, z)");

impl PortType for String {
    const NAME: &'static str = "text";

    fn heap_size(&self) -> usize {
        self.len()
    }

    fn neutral() -> Option<Self> {
        Some(Self::new())
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Text(text) = literal { Ok(text.clone()) } else { Err(expected("text in quotes", literal)) }
    }
}

impl PortType for Mesh {
    const NAME: &'static str = "mesh";

    fn heap_size(&self) -> usize {
        // Positions and normals, and the topology if few others share it, as in a sequence of files.
        let topology = 200 * self.vertex_count() / std::sync::Arc::strong_count(self.topology());
        2 * size_of_val(self.positions()) + topology
    }

    fn view(&self) -> View {
        match self.triangles().is_empty().then(|| self.lines()).filter(|lines| !lines.is_empty()) {
            Some(lines) => View::new().surface(self).segments("curve", lines),
            None => View::new().surface(self),
        }
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        Err(expected("a wire from a mesh, or a path in quotes", literal))
    }

    fn check_output(&self) -> Result<()> {
        if self.is_finite() { Ok(()) } else { check_finite(self.positions()) }
    }
}
