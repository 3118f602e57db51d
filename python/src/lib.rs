//! The native half of the Python package. `pliant/_native.pyi` documents it.

mod arrays;
mod bake;
mod document;
mod field;
mod mesh;
mod nodes;
mod rig;
mod runner;
mod sources;
mod types;
mod values;
mod workers;

use std::ffi::OsString;

use pyo3::prelude::*;

/// A frame allocates and frees many large arrays, for which the system's allocator goes to the kernel each time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(pliant._errors, Error);

/// A `pliant.Error`.
fn refusal(cause: impl std::fmt::Display) -> PyErr {
    Error::new_err(cause.to_string())
}

#[pyfunction]
fn stock_graphs() -> Vec<&'static str> {
    pliant::graph::stock_graphs().collect()
}

#[pyfunction]
fn main(py: Python, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    let registry = nodes::registry();
    py.detach(|| pliant::cli::main_from(&registry, &launcher, arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<document::Document>()?;
    module.add_class::<field::Field>()?;
    module.add_class::<mesh::Mesh>()?;
    module.add_class::<mesh::PointCache>()?;
    module.add_class::<rig::Skeleton>()?;
    module.add_class::<rig::Weights>()?;
    module.add_class::<runner::Evaluation>()?;
    module.add_class::<runner::Runner>()?;
    module.add_class::<values::Opaque>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(nodes::declare, module)?)?;
    module.add_function(wrap_pyfunction!(nodes::node_kinds, module)?)?;
    module.add_function(wrap_pyfunction!(stock_graphs, module)?)
}
