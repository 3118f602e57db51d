//! `pliant.Mesh`, and caches of its poses.

use std::path::PathBuf;
use std::sync::Arc;

use pliant::geometry::{self, Polygons, Statement};
use pliant::io::CacheWriter;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::{array, floats, integers, key_of, point_array, serial};
use crate::{refusal, workers};

#[pyclass(frozen, module = "pliant")]
pub struct Mesh {
    pub inner: geometry::Mesh,
    /// Shared with its other poses.
    serial: u64,
    positions: PyOnceLock<Py<PyAny>>,
}

impl From<geometry::Mesh> for Mesh {
    fn from(inner: geometry::Mesh) -> Self {
        Self { inner, serial: serial(), positions: PyOnceLock::new() }
    }
}

impl Mesh {
    pub fn key(&self) -> u128 {
        key_of(self.serial, bytemuck::cast_slice(self.inner.positions()))
    }

    fn face_lists(&self) -> &geometry::Lists {
        &self.inner.topology().polygons().faces
    }
}

/// The number of corners of each face, and their vertices face after face.
fn corners(faces: &Bound<PyAny>, counts: Option<&Bound<PyAny>>) -> PyResult<(Vec<i64>, Vec<i64>)> {
    if let Some(counts) = counts {
        return Ok((integers(counts, "counts")?.flat()?, integers(faces, "faces with counts")?.flat()?));
    }
    let is_sequence = faces.is_instance_of::<PyList>() || faces.is_instance_of::<PyTuple>();
    if is_sequence || faces.getattr("dtype").is_ok_and(|dtype| dtype.eq("object").unwrap_or(false)) {
        let (mut counts, mut vertices) = (Vec::new(), Vec::new());
        for (index, face) in faces.try_iter()?.enumerate() {
            let no_face = |error| refusal(format!("face {index} must be a list of whole numbers: {error}"));
            let face: Vec<i64> = face?.extract().map_err(no_face)?;
            counts.push(face.len() as i64);
            vertices.extend(face);
        }
        return Ok((counts, vertices));
    }
    let table = integers(faces, "faces")?;
    match table.shape[..] {
        [faces, corners] => Ok((vec![corners as i64; faces], table.items)),
        [0] => Ok(Default::default()),
        _ => Err(table.wrong_shape("(faces, corners), unless `counts` is given")),
    }
}

fn polygons(counts: &[i64], mut vertices: &[i64]) -> PyResult<Polygons> {
    let (mut polygons, total) = (Polygons::default(), vertices.len());
    for (face, &count) in counts.iter().enumerate() {
        let split = usize::try_from(count).ok().and_then(|count| vertices.split_at_checked(count));
        let unfit = || refusal(format!("face {face} has {count} corners, but {} indices are left", vertices.len()));
        let (own, rest) = split.ok_or_else(unfit)?;
        if let Some(vertex) = own.iter().find(|&&vertex| u32::try_from(vertex).is_err()) {
            return Err(refusal(format!("face {face} names vertex {vertex}, but vertices are counted from 0")));
        }
        polygons.faces.push(own.iter().map(|&vertex| vertex as u32));
        vertices = rest;
    }
    if !vertices.is_empty() {
        return Err(refusal(format!("the counts sum to {}, but there are {total} indices", total - vertices.len())));
    }
    Ok(polygons)
}

#[pymethods]
impl Mesh {
    #[new]
    #[pyo3(signature = (positions, faces, counts=None, *, name=None))]
    fn new(
        positions: &Bound<PyAny>,
        faces: &Bound<PyAny>,
        counts: Option<&Bound<PyAny>>,
        name: Option<&str>,
    ) -> PyResult<Self> {
        let (points, (counts, vertices)) = (floats(positions, "positions")?.points()?, corners(faces, counts)?);
        let mut polygons = polygons(&counts, &vertices)?;
        polygons.statements.extend(name.map(|name| (0, Statement::Object(name.replace(char::is_control, " ")))));
        workers::run(positions.py(), |_| geometry::Mesh::try_new(points, polygons))?.map(Self::from).map_err(refusal)
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        workers::run(py, move |_| pliant::io::read_mesh(&path).map(Self::from).map_err(refusal))?
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj")) {
            return Err(refusal(format!("can't write {}: a mesh is written as .obj", path.display())));
        }
        let mesh = self.inner.clone();
        workers::run(py, move |_| pliant::io::write_obj(&path, &mesh).map_err(refusal))?
    }

    fn with_positions(&self, positions: &Bound<PyAny>) -> PyResult<Self> {
        let points = floats(positions, "positions")?.points()?;
        let inner = positions.py().detach(|| self.inner.try_with_positions(points)).map_err(refusal)?;
        let is_turned = !Arc::ptr_eq(inner.topology(), self.inner.topology());
        Ok(Self { inner, serial: if is_turned { !self.serial } else { self.serial }, positions: PyOnceLock::new() })
    }

    fn is_pose_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.inner.topology(), other.inner.topology())
    }

    #[getter]
    fn positions(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.positions.get_or_try_init(py, || point_array(py, self.inner.positions()).map(Bound::unbind))
    }

    #[getter]
    fn rest_positions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        point_array(py, self.inner.topology().rest_positions())
    }

    #[getter]
    fn normals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        point_array(py, py.detach(|| self.inner.normals()))
    }

    #[getter]
    fn vertex_count(&self) -> usize {
        self.inner.vertex_count()
    }

    #[getter]
    fn volume(&self) -> f64 {
        self.inner.volume()
    }

    #[getter]
    fn triangles<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let corners: Vec<i64> = self.inner.triangles().as_flattened().iter().map(|&vertex| vertex.into()).collect();
        array(py, &corners, &[corners.len() / 3, 3])
    }

    #[getter]
    fn faces(&self) -> Vec<Vec<u32>> {
        self.face_lists().iter().map(<[u32]>::to_vec).collect()
    }

    #[getter]
    fn face_counts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let counts: Vec<i64> = self.face_lists().iter().map(|face| face.len() as i64).collect();
        array(py, &counts, &[counts.len()])
    }

    #[getter]
    fn face_indices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let indices: Vec<i64> = self.face_lists().items().iter().map(|&vertex| vertex.into()).collect();
        array(py, &indices, &[indices.len()])
    }

    #[getter]
    fn bodies(&self) -> Vec<Self> {
        (0..self.inner.body_count()).filter_map(|body| self.inner.body(body)).map(Self::from).collect()
    }

    /// Its polygons and rest pose.
    fn _unposed(&self) -> PyResult<Vec<u8>> {
        let topology = self.inner.topology();
        postcard::to_stdvec(&(topology.polygons(), topology.rest_positions())).map_err(refusal)
    }

    #[staticmethod]
    fn _from_unposed(bytes: &[u8]) -> PyResult<Self> {
        let (polygons, rest) = postcard::from_bytes(bytes).map_err(refusal)?;
        geometry::Mesh::try_new(rest, polygons).map(Self::from).map_err(refusal)
    }

    /// Unlike `with_positions`, it never turns the faces.
    fn _posed(&self, positions: &Bound<PyAny>) -> PyResult<Self> {
        let points = floats(positions, "positions")?.points()?;
        self.inner.try_with_positions(points.clone()).map_err(refusal)?;
        Ok(Self { inner: self.inner.with_positions(points), serial: self.serial, positions: PyOnceLock::new() })
    }

    #[staticmethod]
    fn _merged(bodies: Vec<Py<Self>>) -> Self {
        geometry::Mesh::merged(bodies.iter().map(|body| &body.get().inner)).into()
    }

    fn __repr__(&self) -> String {
        format!("<pliant.Mesh of {} vertices and {} faces>", self.vertex_count(), self.face_lists().len())
    }
}

/// A point cache that is being written. Unless it is finished, no file is left.
#[pyclass(module = "pliant._native")]
pub struct PointCache(Option<CacheWriter>);

#[pymethods]
impl PointCache {
    #[new]
    fn new(path: PathBuf, frames: Vec<f64>, fps: f64) -> PyResult<Self> {
        Ok(Self(Some(CacheWriter::create_exact(&path, frames, fps).map_err(refusal)?)))
    }

    fn write(&self, sample: usize, positions: &Bound<PyAny>) -> PyResult<()> {
        let points = floats(positions, "positions")?.points()?;
        self.0.iter().try_for_each(|writer| writer.write_sample(sample, &points)).map_err(refusal)
    }

    fn close(&mut self, is_complete: bool) -> PyResult<()> {
        self.0.take().filter(|_| is_complete).map_or(Ok(()), CacheWriter::finish).map_err(refusal)
    }
}
