//! The values on wires, to and from Python.

use std::sync::Arc;

use pliant::geometry::{self, DVec3};
use pliant::node::{FilePath, Port, Scalars, Type, Value, Vectors};
use pliant::nodes::skin;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::{array, key_of};
use crate::field::{Field, Values};
use crate::mesh::Mesh;
use crate::refusal;
use crate::rig::{Skeleton, Weights};
use crate::sources::{described, literal_of};

/// A value of a type that has no form in Python.
#[pyclass(frozen, module = "pliant")]
pub struct Opaque {
    #[pyo3(get, name = "type")]
    name: String,
}

#[pymethods]
impl Opaque {
    fn __repr__(&self) -> String {
        format!("<pliant.Opaque {}>", self.name)
    }
}

/// The type that prints as `name`, among those that Python can give.
pub fn type_named(name: &str) -> PyResult<Type> {
    if let Some(inner) = name.strip_prefix("optional ") {
        return type_named(inner).map(Type::optional);
    }
    if let Some(item) = name.strip_prefix("list of ") {
        return type_named(item).map(Type::list);
    }
    let all = [
        geometry::Mesh::port_type,
        Scalars::port_type,
        Vectors::port_type,
        Arc::<skin::Skeleton>::port_type,
        Arc::<skin::Weights>::port_type,
        f64::port_type,
        i64::port_type,
        bool::port_type,
        DVec3::port_type,
        String::port_type,
        FilePath::port_type,
    ];
    let found = all.into_iter().map(|make| make()).find(|known| known.to_string() == name);
    found.ok_or_else(|| refusal(format!("expected {name}, which can't be given from memory")))
}

/// A value of the named type, and a key that is the same for the same value.
pub fn value_of(object: &Bound<PyAny>, type_name: &str) -> PyResult<(Value, u128)> {
    let wrong = || refusal(format!("expected {type_name}, found {}", described(object)));
    if let Some(inner) = type_name.strip_prefix("optional ") {
        return if object.is_none() { Ok((Value::NONE, 0)) } else { value_of(object, inner) };
    }
    if let Some(item_type) = type_name.strip_prefix("list of ") {
        if !(object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() || object.hasattr("tolist")?) {
            return Err(wrong());
        }
        let items = object.try_iter().map_err(|_| wrong())?.map(|item| value_of(&item?, item_type));
        let (values, keys): (Vec<_>, Vec<_>) = items.collect::<PyResult<_>>()?;
        return Ok((Value::list(values), key_of(keys, &[])));
    }
    match (type_name, object.cast::<Field>().map(Bound::get)) {
        ("mesh", _) => object
            .cast::<Mesh>()
            .map_err(|_| wrong())
            .map(|mesh| (mesh.get().inner.clone().into_value(), mesh.get().key())),
        ("skeleton", _) => object
            .cast::<Skeleton>()
            .map_err(|_| wrong())
            .map(|rig| (rig.get().inner.clone().into_value(), rig.get().key())),
        ("skin weights", _) => object
            .cast::<Weights>()
            .map_err(|_| wrong())
            .map(|own| (own.get().inner.clone().into_value(), own.get().serial.into())),
        (_, Ok(field)) => match (type_name, &field.inner) {
            ("scalar field", Values::Scalars(values)) => Ok((values.clone().into_value(), field.key())),
            ("vector field", Values::Vectors(values)) => Ok((values.clone().into_value(), field.key())),
            (_, Values::Scalars(_)) => Err(refusal(format!("expected {type_name}, found a scalar field"))),
            (_, Values::Vectors(_)) => Err(refusal(format!("expected {type_name}, found a vector field"))),
        },
        _ => {
            let literal = literal_of(object).map_err(|_| wrong())?;
            let value = type_named(type_name)?.read(&literal).map_err(|_| wrong())?;
            Ok((value, key_of(literal.to_string(), &[])))
        }
    }
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    let vector = |vector: DVec3| array(py, &vector.to_array(), &[3]);
    if let Some(items) = value.items() {
        items.iter().map(|item| to_python(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
    } else if let Some(mesh) = value.get::<geometry::Mesh>() {
        Mesh::from(mesh).into_bound_py_any(py)
    } else if let Some(switch) = value.get::<Option<bool>>() {
        switch.into_bound_py_any(py)
    } else if let Some(whole) = value.get::<i64>().or(value.get::<u32>().map(i64::from)) {
        whole.into_bound_py_any(py)
    } else if let Some(field) = value.get::<Scalars>() {
        match field.mesh() {
            Some(mesh) => Field::on(py, mesh, Values::Scalars(field.clone()))?.into_bound_py_any(py),
            None => field.at(0).into_bound_py_any(py),
        }
    } else if let Some(field) = value.get::<Vectors>() {
        match field.mesh() {
            Some(mesh) => Field::on(py, mesh, Values::Vectors(field.clone()))?.into_bound_py_any(py),
            None => vector(field.at(0)),
        }
    } else if let Some(text) = value.get::<String>() {
        text.into_bound_py_any(py)
    } else if let Some(file) = value.get::<FilePath>() {
        py.import("pathlib")?.call_method1("Path", (file.path(),))
    } else if let Some(skeleton) = value.get::<Arc<skin::Skeleton>>() {
        Skeleton::from(skeleton).into_bound_py_any(py)
    } else if let Some(weights) = value.get::<Arc<skin::Weights>>() {
        Weights::from(weights).into_bound_py_any(py)
    } else {
        Opaque { name: format!("{value:?}") }.into_bound_py_any(py)
    }
}
