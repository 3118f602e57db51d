//! Port types and roles, to and from `pliant.PortType` and `pliant.Role`.

use std::sync::Arc;

use pliant::geometry::{DVec3, Mesh};
use pliant::node::{FilePath, Port, Role, Scalars, Type, Vectors};
use pliant::nodes::skin::{Skeleton, Weights};
use pyo3::prelude::*;

use crate::refusal;

/// A `pliant.PortType`. That of an input which no port reads is empty.
pub fn type_to_python<'py>(py: Python<'py>, port_type: Option<&Type>) -> PyResult<Bound<'py, PyAny>> {
    if let Some(inner) = port_type.and_then(Type::as_optional) {
        type_to_python(py, Some(inner))?.call_method0("optional")
    } else if let Some(item) = port_type.and_then(Type::as_list) {
        type_to_python(py, Some(item))?.call_method0("list")
    } else {
        py.import("pliant._types")?.call_method1("PortType", (port_type.map(Type::to_string).unwrap_or_default(),))
    }
}

/// Ports' names, each with its `pliant.PortType`.
pub type Typed<'py> = Vec<(String, Bound<'py, PyAny>)>;

pub fn typed<'a, 'py>(py: Python<'py>, ports: impl Iterator<Item = (&'a str, &'a Type)>) -> PyResult<Typed<'py>> {
    ports.map(|(name, port_type)| Ok((name.into(), type_to_python(py, Some(port_type))?))).collect()
}

/// The type that a `pliant.PortType` stands for, among those that Python can give.
pub fn type_of(object: &Bound<PyAny>) -> PyResult<Type> {
    if object.getattr("is_optional")?.is_truthy()? {
        return type_of(&object.getattr("required")?).map(Type::optional);
    }
    let item = object.getattr("item")?;
    if !item.is_none() {
        return type_of(&item).map(Type::list);
    }
    let all = [
        Mesh::port_type,
        Scalars::port_type,
        Vectors::port_type,
        Arc::<Skeleton>::port_type,
        Arc::<Weights>::port_type,
        f64::port_type,
        i64::port_type,
        bool::port_type,
        DVec3::port_type,
        String::port_type,
        FilePath::port_type,
    ];
    let element: String = object.getattr("element")?.extract()?;
    let found = all.into_iter().map(|make| make()).find(|known| known.to_string() == element);
    found.ok_or_else(|| refusal(format!("expected {element}, which can't be given from memory")))
}

/// The role that a `pliant.Role` stands for.
pub fn role_of(object: &Bound<PyAny>) -> PyResult<Role> {
    let name = object.getattr("value").and_then(|value| value.extract::<String>());
    name.map_err(|_| refusal(format!("expected a `pliant.Role`, found {object:?}")))?.parse().map_err(refusal)
}
