//! What can be written in a graph, to and from Python's values and the classes of `pliant._sources`.

use std::path::PathBuf;

use pliant::graph::{Interpolation, Keys, Source};
use pliant::node::Literal;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList, PyString, PyTuple};

use crate::refusal;

/// A list may hold itself.
const MAX_DEPTH: usize = 32;

const INTERPOLATIONS: [(&str, Interpolation); 3] =
    [("Step", Interpolation::Step), ("Linear", Interpolation::Linear), ("Smooth", Interpolation::Smooth)];

fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("pliant._sources")?.getattr(name)
}

/// A value as a message shows it.
pub fn described(object: &Bound<PyAny>) -> String {
    let shortened = object.py().import("reprlib").and_then(|module| module.call_method1("repr", (object,)));
    let name = object.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    match shortened {
        Ok(text) if object.is_none() || ["str", "int", "float", "bool", "list", "tuple"].contains(&&*name) => {
            text.to_string()
        }
        _ => format!("a value of type {name}"),
    }
}

pub fn literal_of(object: &Bound<PyAny>) -> PyResult<Literal> {
    literal_within(object, 0)
}

fn literal_within(object: &Bound<PyAny>, depth: usize) -> PyResult<Literal> {
    if depth > MAX_DEPTH {
        return Err(refusal(format!("lists are nested deeper than the limit of {MAX_DEPTH}")));
    }
    let items = || object.try_iter()?.map(|item| literal_within(&item?, depth + 1)).collect::<PyResult<Vec<_>>>();
    let no_text = |_| refusal(format!("{} is not valid Unicode", described(object)));
    Ok(if object.is_none() {
        Literal::None
    } else if let Ok(switch) = object.cast::<PyBool>() {
        Literal::Bool(switch.is_true())
    } else if object.is_instance_of::<PyString>() {
        let text = object.extract().map_err(no_text)?;
        if object.is_instance(&class(object.py(), "Name")?)? { Literal::Name(text) } else { Literal::Text(text) }
    } else if object.is_instance_of::<PyTuple>() {
        Literal::Tuple(items()?)
    } else if object.is_instance_of::<PyList>() {
        Literal::List(items()?)
    } else if object.hasattr("tolist")? {
        literal_within(&object.call_method0("tolist")?, depth + 1)?
    } else if object.hasattr("__fspath__")? {
        Literal::Text(
            object
                .py()
                .import("os")?
                .call_method1("fsdecode", (object.extract::<PathBuf>()?,))?
                .extract()
                .map_err(no_text)?,
        )
    } else {
        Literal::Number(
            object.extract().map_err(|_| refusal(format!("{} can't be written in a graph", described(object))))?,
        )
    })
}

pub fn source_of(object: &Bound<PyAny>) -> PyResult<Source> {
    source_within(object, 0)
}

fn source_within(object: &Bound<PyAny>, depth: usize) -> PyResult<Source> {
    let is = |name| object.is_instance(&class(object.py(), name)?);
    if is("Wire")? {
        return Ok(Source::Wire(object.getattr("source")?.extract()?));
    }
    if is("Input")? {
        return Ok(Source::Input(object.getattr("name")?.extract()?));
    }
    if is("Keys")? {
        let name: String = object.getattr("interpolation")?.extract()?;
        let unknown = || refusal(format!("`{name}` is no interpolation; choose from `Step`, `Linear`, `Smooth`"));
        let interpolation = INTERPOLATIONS.iter().find(|(known, _)| *known == name).ok_or_else(unknown)?.1;
        let keys = object.getattr("keys")?.extract::<Vec<(f64, Bound<PyAny>)>>();
        let keys = keys.map_err(|error| refusal(format!("keys must be a list of (frame, value): {error}")))?;
        let keys = keys.iter().map(|(frame, value)| Ok((*frame, literal_of(value)?))).collect::<PyResult<Vec<_>>>()?;
        return Ok(Keys::new(interpolation, keys).into());
    }
    if object.is_instance_of::<PyList>() && depth < MAX_DEPTH {
        let items = object.try_iter()?.map(|item| source_within(&item?, depth + 1)).collect::<PyResult<Vec<_>>>()?;
        let literals =
            items.iter().map(|item| if let Source::Literal(literal) = item { Some(literal.clone()) } else { None });
        return Ok(literals
            .collect::<Option<_>>()
            .map_or(Source::List(items), |all| Source::Literal(Literal::List(all))));
    }
    literal_within(object, depth).map(Source::Literal)
}

pub fn literal_to_python<'py>(py: Python<'py>, literal: &Literal) -> PyResult<Bound<'py, PyAny>> {
    let all = |items: &[Literal]| items.iter().map(|item| literal_to_python(py, item)).collect::<PyResult<Vec<_>>>();
    match literal {
        Literal::Bool(switch) => switch.into_bound_py_any(py),
        Literal::Number(number) => number.into_bound_py_any(py),
        Literal::Text(text) => text.into_bound_py_any(py),
        Literal::Name(name) => class(py, "Name")?.call1((name,)),
        Literal::Tuple(items) => PyTuple::new(py, all(items)?)?.into_bound_py_any(py),
        Literal::List(items) => all(items)?.into_bound_py_any(py),
        _ => Ok(py.None().into_bound(py)),
    }
}

pub fn source_to_python<'py>(py: Python<'py>, source: &Source) -> PyResult<Bound<'py, PyAny>> {
    match source {
        Source::Literal(literal) => literal_to_python(py, literal),
        Source::Input(name) => class(py, "Input")?.call1((name,)),
        Source::Wire(wire) => class(py, "Wire")?.call1((wire,)),
        Source::List(items) => {
            items.iter().map(|item| source_to_python(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Source::Keys(keys) => {
            let pairs = keys.keys().iter().map(|(frame, value)| Ok((*frame, literal_to_python(py, value)?)));
            class(py, "Keys")?.call1((pairs.collect::<PyResult<Vec<_>>>()?, format!("{:?}", keys.interpolation())))
        }
        other => Err(refusal(format!("{other} has no form in Python"))),
    }
}
