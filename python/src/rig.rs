//! `pliant.Skeleton` and `pliant.Weights`.

use std::sync::Arc;

use pliant::geometry::DAffine3;
use pliant::nodes::skin::{self, Joint};
use pyo3::prelude::*;

use crate::arrays::{array, floats, integers, key_of, matrix_array, serial};
use crate::mesh::Mesh;
use crate::refusal;

#[pyclass(frozen, module = "pliant")]
pub struct Skeleton {
    pub inner: Arc<skin::Skeleton>,
    /// Shared with its other poses.
    serial: u64,
}

impl From<Arc<skin::Skeleton>> for Skeleton {
    fn from(inner: Arc<skin::Skeleton>) -> Self {
        Self { inner, serial: serial() }
    }
}

impl Skeleton {
    pub fn key(&self) -> u128 {
        let numbers: Vec<f64> = self.inner.posed_from_rest().iter().flat_map(DAffine3::to_cols_array).collect();
        key_of(self.serial, &numbers)
    }

    fn joints(&self) -> std::ops::Range<usize> {
        0..self.inner.joint_count()
    }
}

#[pymethods]
impl Skeleton {
    #[new]
    #[pyo3(signature = (names, parents, rest, tails=None))]
    fn new(
        names: &Bound<PyAny>,
        parents: &Bound<PyAny>,
        rest: &Bound<PyAny>,
        tails: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let names: Vec<String> =
            names.extract().map_err(|error| refusal(format!("names must be a list of text: {error}")))?;
        let (parents, rest) = (integers(parents, "parents")?.flat()?, floats(rest, "rest")?);
        let rest = match rest.shape[..] {
            [_, 3] => rest.points()?.into_iter().map(DAffine3::from_translation).collect(),
            _ => rest.matrices()?,
        };
        let tails = tails.map(|tails| floats(tails, "tails")?.points()).transpose()?;
        let counts =
            [("parents", parents.len()), ("rest", rest.len()), ("tails", tails.as_ref().map_or(names.len(), Vec::len))];
        if let Some((what, count)) = counts.into_iter().find(|(_, count)| *count != names.len()) {
            return Err(refusal(format!("there are {} names, but `{what}` has {count}", names.len())));
        }
        let joints = names.into_iter().zip(parents).zip(rest).enumerate().map(|(index, ((name, parent), rest))| {
            if parent < -1 {
                return Err(refusal(format!("joint `{name}`: its parent is {parent}, but a root's is -1")));
            }
            let mut joint = Joint::new(name, parent.try_into().ok(), rest);
            joint.tip = tails.as_ref().map(|tails| tails[index]);
            Ok(joint)
        });
        Ok(Arc::new(skin::Skeleton::new(joints.collect::<PyResult<_>>()?).map_err(refusal)?).into())
    }

    fn posed(&self, world_from_bone: &Bound<PyAny>) -> PyResult<Self> {
        let inner = self.inner.with_pose(&floats(world_from_bone, "the pose")?.matrices()?).map_err(refusal)?;
        Ok(Self { inner: Arc::new(inner), serial: self.serial })
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.joints().map(|joint| self.inner.name(joint)).collect()
    }

    #[getter]
    fn parents<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let parents: Vec<i64> =
            self.joints().map(|joint| self.inner.parent(joint).map_or(-1, |up| up as i64)).collect();
        array(py, &parents, &[parents.len()])
    }

    #[getter]
    fn rest<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        matrix_array(py, self.joints().map(|joint| self.inner.rest_world_from_bone(joint)))
    }

    #[getter]
    fn pose<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        matrix_array(py, self.joints().map(|joint| self.inner.world_from_bone(joint)))
    }

    #[getter]
    fn skinning_matrices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        matrix_array(py, self.inner.posed_from_rest().iter().copied())
    }

    /// Its joints at rest.
    fn _unposed(&self) -> PyResult<Vec<u8>> {
        let joints: Vec<_> = self.inner.joints().iter().map(|own| (&own.name, own.parent, own.rest, own.tip)).collect();
        postcard::to_stdvec(&joints).map_err(refusal)
    }

    #[staticmethod]
    fn _from_unposed(bytes: &[u8]) -> PyResult<Self> {
        let joints: Vec<(String, _, _, _)> = postcard::from_bytes(bytes).map_err(refusal)?;
        let joints = joints.into_iter().map(|(name, parent, rest, tip)| {
            let mut joint = Joint::new(name, parent, rest);
            joint.tip = tip;
            joint
        });
        Ok(Arc::new(skin::Skeleton::new(joints.collect()).map_err(refusal)?).into())
    }

    fn __repr__(&self) -> String {
        format!("<pliant.Skeleton of {} joints>", self.inner.joint_count())
    }
}

#[pyclass(frozen, module = "pliant")]
pub struct Weights {
    pub inner: Arc<skin::Weights>,
    pub serial: u64,
}

impl From<Arc<skin::Weights>> for Weights {
    fn from(inner: Arc<skin::Weights>) -> Self {
        Self { inner, serial: serial() }
    }
}

#[pymethods]
impl Weights {
    #[new]
    #[pyo3(signature = (rest_mesh, skeleton, weights, joints=None))]
    fn new(
        rest_mesh: &Mesh,
        skeleton: &Skeleton,
        weights: &Bound<PyAny>,
        joints: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let (weights, joint_count) = (floats(weights, "weights")?, skeleton.inner.joint_count());
        let [vertices, width] = weights.shape[..] else { return Err(weights.wrong_shape("(vertices, joints)")) };
        let joints = joints.map(|joints| integers(joints, "joints")).transpose()?;
        match &joints {
            Some(joints) if joints.shape != weights.shape => return Err(joints.wrong_shape("of the weights")),
            None if width != joint_count => return Err(weights.wrong_shape(&format!("({vertices}, {joint_count})"))),
            _ => {}
        }
        let list = |vertex: usize| {
            let used = (vertex * width..(vertex + 1) * width).filter(|&at| weights.items[at] != 0.0);
            let pairs = used.map(|at| {
                let joint = joints.as_ref().map_or((at % width) as i64, |joints| joints.items[at]);
                let unknown =
                    |_| refusal(format!("vertex {vertex} names joint {joint}, but joints are counted from 0"));
                Ok((u32::try_from(joint).map_err(unknown)?, weights.items[at]))
            });
            pairs.collect::<PyResult<Vec<_>>>()
        };
        let lists = (0..vertices).map(list).collect::<PyResult<Vec<_>>>()?;
        Ok(Arc::new(skin::Weights::try_new(rest_mesh.inner.clone(), &skeleton.inner, &lists).map_err(refusal)?).into())
    }

    #[getter]
    fn rest(&self) -> Mesh {
        self.inner.rest().clone().into()
    }

    #[getter]
    fn skeleton(&self) -> Skeleton {
        Arc::new(self.inner.skeleton().clone()).into()
    }

    fn dense<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let shape @ [vertices, joints] = [self.inner.rest().vertex_count(), self.inner.skeleton().joint_count()];
        let all: Vec<f64> = (0..vertices * joints).map(|at| self.inner.weight(at / joints, at % joints)).collect();
        array(py, &all, &shape)
    }

    /// Each vertex's joints and weights.
    fn _influences(&self) -> PyResult<Vec<u8>> {
        let lists: Vec<_> = (0..self.inner.rest().vertex_count()).map(|vertex| self.inner.at(vertex)).collect();
        postcard::to_stdvec(&lists).map_err(refusal)
    }

    #[staticmethod]
    fn _from_influences(rest: &Mesh, skeleton: &Skeleton, bytes: &[u8]) -> PyResult<Self> {
        let lists: Vec<Vec<(u32, f64)>> = postcard::from_bytes(bytes).map_err(refusal)?;
        Ok(Arc::new(skin::Weights::try_new(rest.inner.clone(), &skeleton.inner, &lists).map_err(refusal)?).into())
    }

    fn _attached(&self) -> Vec<(usize, usize, usize, bool)> {
        self.inner.attached()
    }

    fn _with_attached(&self, attached: Vec<(usize, usize, usize, bool)>) -> PyResult<Self> {
        Ok(Arc::new(self.inner.with_attached(&attached).map_err(refusal)?).into())
    }

    fn __repr__(&self) -> String {
        format!("<pliant.Weights of {} vertices>", self.inner.rest().vertex_count())
    }
}
