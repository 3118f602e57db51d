//! `pliant.Field`.

use pliant::node::{Layer, PortType, Scalars, Vectors, VertexData, View};
use pyo3::prelude::*;

use crate::arrays::{array, floats, key_of, point_array};
use crate::mesh::Mesh;
use crate::refusal;

/// Never a constant.
#[derive(Clone)]
pub enum Values {
    Scalars(Scalars),
    Vectors(Vectors),
}

#[pyclass(frozen, module = "pliant")]
pub struct Field {
    #[pyo3(get)]
    name: String,
    #[pyo3(get)]
    mesh: Py<Mesh>,
    pub inner: Values,
}

impl Field {
    pub fn on(py: Python, mesh: &pliant::geometry::Mesh, inner: Values) -> PyResult<Self> {
        Ok(Self { name: String::new(), mesh: Py::new(py, Mesh::from(mesh.clone()))?, inner })
    }

    pub fn all_in(py: Python, view: View) -> PyResult<Vec<Self>> {
        let mut all = Vec::new();
        for layer in view.layers {
            let Layer::Surface(mesh, fields) = layer else { continue };
            for (name, data) in fields {
                let inner = match data {
                    VertexData::Scalars(_, values) => Values::Scalars(Scalars::on(&mesh, values)),
                    VertexData::Vectors(values) => Values::Vectors(Vectors::on(&mesh, values)),
                    _ => continue,
                };
                all.push(Self { name, ..Self::on(py, &mesh, inner)? });
            }
        }
        Ok(all)
    }

    pub fn key(&self) -> u128 {
        key_of(
            self.mesh.get().key(),
            match &self.inner {
                Values::Scalars(field) => field.values().unwrap_or_default(),
                Values::Vectors(field) => bytemuck::cast_slice(field.values().unwrap_or_default()),
            },
        )
    }
}

#[pymethods]
impl Field {
    #[new]
    fn new(mesh: Py<Mesh>, values: &Bound<PyAny>) -> PyResult<Self> {
        let (on, values) = (&mesh.get().inner, floats(values, "a field's values")?);
        let inner = match values.shape[..] {
            [_] => Scalars::try_on(on, values.items).and_then(|f| f.check_output().map(|()| Values::Scalars(f))),
            [_, 3] => Vectors::try_on(on, values.points()?).and_then(|f| f.check_output().map(|()| Values::Vectors(f))),
            _ => return Err(values.wrong_shape("(n) or (n, 3)")),
        };
        Ok(Self { name: String::new(), inner: inner.map_err(refusal)?, mesh })
    }

    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match &self.inner {
            Values::Scalars(field) => {
                array(py, field.values().unwrap_or_default(), &[self.mesh.get().inner.vertex_count()])
            }
            Values::Vectors(field) => point_array(py, field.values().unwrap_or_default()),
        }
    }

    fn _named(&self, py: Python, name: String) -> Self {
        Self { name, mesh: self.mesh.clone_ref(py), inner: self.inner.clone() }
    }

    fn __repr__(&self) -> String {
        format!("<pliant.Field {:?} on {} vertices>", self.name, self.mesh.get().inner.vertex_count())
    }
}
