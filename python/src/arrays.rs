//! Numbers to and from numpy.

use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pliant::geometry::{DAffine3, DVec3};
use pyo3::prelude::*;
use xxhash_rust::xxh3::Xxh3Default;

use crate::refusal;

/// The contents of an array, row after row.
pub struct Numbers<T> {
    what: &'static str,
    pub shape: Vec<usize>,
    pub items: Vec<T>,
}

impl<T: Element + Copy> Numbers<T> {
    /// `kinds` are those of numpy's types that convert without loss of meaning.
    fn read(object: &Bound<PyAny>, what: &'static str, kinds: &str, expected: &str) -> PyResult<Self> {
        let py = object.py();
        let numpy = py.import("numpy")?;
        let array = numpy.call_method1("asarray", (object,));
        let array = array.map_err(|error| refusal(format!("{what} must be an array of {expected}: {error}")))?;
        let (dtype, untyped) = (array.getattr("dtype")?, array.cast::<PyUntypedArray>()?);
        if !kinds.contains(&dtype.getattr("kind")?.extract::<String>()?) && !untyped.is_empty() {
            return Err(refusal(format!("{what} must be an array of {expected}, not of {dtype}")));
        }
        let plain = numpy.call_method1("require", (&array, numpy::dtype::<T>(py), "CA"))?;
        let items = plain.extract::<PyReadonlyArrayDyn<T>>()?.as_slice()?.to_vec();
        Ok(Self { what, shape: untyped.shape().to_vec(), items })
    }

    pub fn wrong_shape(&self, expected: &str) -> PyErr {
        let shape = self.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        refusal(format!("{} must have the shape {expected}, not ({shape})", self.what))
    }

    pub fn flat(self) -> PyResult<Vec<T>> {
        if self.shape.len() == 1 { Ok(self.items) } else { Err(self.wrong_shape("(n)")) }
    }
}

pub fn floats(object: &Bound<PyAny>, what: &'static str) -> PyResult<Numbers<f64>> {
    Numbers::read(object, what, "biuf", "numbers")
}

pub fn integers(object: &Bound<PyAny>, what: &'static str) -> PyResult<Numbers<i64>> {
    Numbers::read(object, what, "iu", "whole numbers")
}

impl Numbers<f64> {
    pub fn points(&self) -> PyResult<Vec<DVec3>> {
        match self.shape[..] {
            [_, 3] | [0] => Ok(bytemuck::cast_slice(&self.items).to_vec()),
            _ => Err(self.wrong_shape("(n, 3)")),
        }
    }

    pub fn matrices(&self) -> PyResult<Vec<DAffine3>> {
        let [_, 4, 4] = self.shape[..] else { return Err(self.wrong_shape("(n, 4, 4)")) };
        let matrices = self.items.as_chunks::<16>().0.iter().enumerate().map(|(index, rows)| {
            // Hosts invert their matrices in single precision.
            if rows[12..].iter().zip([0.0, 0.0, 0.0, 1.0]).all(|(own, affine)| (own - affine).abs() < 1e-4) {
                return Ok(DAffine3::from_cols_array(&std::array::from_fn(|at| rows[4 * (at % 3) + at / 3])));
            }
            let advice = "transpose matrices that hold their translation there";
            Err(refusal(format!("{}: the last row of matrix {index} is {:?}; {advice}", self.what, &rows[12..])))
        });
        matrices.collect()
    }
}

/// Read-only, since a change to it would not reach what it came from.
pub fn array<'py, T: Element>(py: Python<'py>, items: &[T], shape: &[usize]) -> PyResult<Bound<'py, PyAny>> {
    let array = PyArray1::from_slice(py, items).reshape(shape)?;
    array.call_method1("setflags", (false,))?;
    Ok(array.into_any())
}

pub fn point_array<'py>(py: Python<'py>, points: &[DVec3]) -> PyResult<Bound<'py, PyAny>> {
    array::<f64>(py, bytemuck::cast_slice(points), &[points.len(), 3])
}

pub fn matrix_array(py: Python<'_>, matrices: impl Iterator<Item = DAffine3>) -> PyResult<Bound<'_, PyAny>> {
    let rows = |matrix: DAffine3| {
        let columns = matrix.to_cols_array();
        (0..12).map(move |at| columns[3 * (at % 4) + at / 4]).chain([0.0, 0.0, 0.0, 1.0])
    };
    let items: Vec<f64> = matrices.flat_map(rows).collect();
    array(py, &items, &[items.len() / 16, 4, 4])
}

/// A number that nothing else has, to stand for a topology or a rig in cache keys.
pub fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub fn key_of(owner: impl Hash, numbers: &[f64]) -> u128 {
    let mut hasher = Xxh3Default::new();
    owner.hash(&mut hasher);
    hasher.update(bytemuck::cast_slice(numbers));
    hasher.digest128()
}
