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
    #[staticmethod]
    fn _named(name: String) -> Self {
        Self { name }
    }

    fn __repr__(&self) -> String {
        format!("<pliant.Opaque {}>", self.name)
    }
}

/// A value of a type, and a key that is the same for the same value.
pub fn value_of(object: &Bound<PyAny>, port_type: &Type) -> PyResult<(Value, u128)> {
    let wrong = || refusal(format!("expected {port_type}, found {}", described(object)));
    if let Some(inner) = port_type.as_optional() {
        return if object.is_none() { Ok((Value::NONE, 0)) } else { value_of(object, inner) };
    }
    if let Some(item_type) = port_type.as_list() {
        if !(object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() || object.hasattr("tolist")?) {
            return Err(wrong());
        }
        let items = object.try_iter().map_err(|_| wrong())?.map(|item| value_of(&item?, item_type));
        let (values, keys): (Vec<_>, Vec<_>) = items.collect::<PyResult<_>>()?;
        return Ok((Value::list(values), key_of(keys, &[])));
    }
    if port_type.holds::<geometry::Mesh>() {
        let mesh = object.cast::<Mesh>().map_err(|_| wrong())?.get();
        Ok((mesh.inner.clone().into_value(), mesh.key()))
    } else if port_type.holds::<skin::Skeleton>() {
        let skeleton = object.cast::<Skeleton>().map_err(|_| wrong())?.get();
        Ok((skeleton.inner.clone().into_value(), skeleton.key()))
    } else if port_type.holds::<skin::Weights>() {
        let weights = object.cast::<Weights>().map_err(|_| wrong())?.get();
        Ok((weights.inner.clone().into_value(), weights.serial.into()))
    } else if let Ok(field) = object.cast::<Field>().map(Bound::get) {
        match &field.inner {
            Values::Scalars(values) if port_type.holds::<Scalars>() => Ok((values.clone().into_value(), field.key())),
            Values::Vectors(values) if port_type.holds::<Vectors>() => Ok((values.clone().into_value(), field.key())),
            Values::Scalars(_) => Err(refusal(format!("expected {port_type}, found a scalar field"))),
            Values::Vectors(_) => Err(refusal(format!("expected {port_type}, found a vector field"))),
        }
    } else {
        let literal = literal_of(object).map_err(|_| wrong())?;
        Ok((port_type.read(&literal).map_err(|_| wrong())?, key_of(literal.to_string(), &[])))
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
