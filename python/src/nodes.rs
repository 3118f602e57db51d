//! Nodes that run Python functions, and the registry that holds them.

use std::ops::Bound as End;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use pliant::node::{self, Context, InputPort, Limits, NodeKind, OutputPort, Registry, Type, Value};
use pyo3::prelude::*;

use crate::refusal;
use crate::sources::{literal_of, literal_to_python};
use crate::types::{Typed, role_of, type_of, type_to_python, typed};
use crate::values::{to_python, value_of};

fn shared() -> MutexGuard<'static, Registry> {
    static REGISTRY: LazyLock<Mutex<Registry>> = LazyLock::new(|| Mutex::new(pliant::nodes::registry()));
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The stock nodes, and those declared so far.
pub fn registry() -> Registry {
    shared().clone()
}

/// The fields of `pliant.InputInfo`.
pub type Info<'py> =
    (String, Bound<'py, PyAny>, String, Option<Bound<'py, PyAny>>, bool, Option<f64>, Option<f64>, Vec<&'static str>);

pub fn info<'py>(
    py: Python<'py>,
    name: &str,
    help: &str,
    default: Option<Bound<'py, PyAny>>,
    typed: Option<(&Type, Limits)>,
) -> PyResult<Info<'py>> {
    let choices = typed.map(|(of, _)| of.choices()).unwrap_or_default();
    let limits = typed.map_or(Limits::FINITE, |(_, limits)| limits);
    let number = |end, inward: fn(f64) -> f64| match end {
        End::Included(number) => Some(number).filter(|number: &f64| number.is_finite()),
        End::Excluded(number) => Some(inward(number)),
        End::Unbounded => None,
    };
    let (low, high, is_required) =
        (number(limits.low, f64::next_up), number(limits.high, f64::next_down), default.is_none());
    Ok((
        name.into(),
        type_to_python(py, typed.map(|(of, _)| of))?,
        help.into(),
        default,
        is_required,
        low,
        high,
        choices.iter().map(|choice| choice.0).collect(),
    ))
}

/// A kind's name, help, inputs, and the names and types of its outputs.
type KindInfo<'py> = (&'static str, String, Vec<Info<'py>>, Typed<'py>);

#[pyfunction]
pub fn node_kinds(py: Python<'_>) -> PyResult<Vec<KindInfo<'_>>> {
    let input = |port: &InputPort| {
        let default = port.default.as_ref().map(|default| literal_to_python(py, default)).transpose()?;
        info(py, port.name, &port.help, default, Some((&port.port_type, port.limits)))
    };
    let registry = registry();
    let kinds = registry.kinds().map(|kind| {
        let outputs = typed(py, kind.outputs.iter().map(|port| (port.name, &port.port_type)))?;
        Ok((kind.name, kind.help.clone(), kind.inputs.iter().map(input).collect::<PyResult<_>>()?, outputs))
    });
    kinds.collect()
}

/// A `pliant._nodes.Port`.
#[derive(FromPyObject)]
pub struct Declaration<'py> {
    name: String,
    port_type: Bound<'py, PyAny>,
    help: String,
    /// Empty if the port is required.
    default: Vec<Bound<'py, PyAny>>,
    limits: Option<(f64, f64)>,
    role: Option<Bound<'py, PyAny>>,
}

impl Declaration<'_> {
    fn input(&self) -> PyResult<InputPort> {
        let mut port = InputPort::of_type(&self.name, &self.help, type_of(&self.port_type)?);
        port.default = self.default.first().map(literal_of).transpose()?.or(port.default);
        port.limits = self.limits.map_or(Limits::FINITE, |(low, high)| Limits::new(low..=high));
        port.role = self.role.as_ref().map(role_of).transpose()?;
        Ok(port)
    }

    fn output(&self) -> PyResult<OutputPort> {
        Ok(OutputPort::of_type(&self.name, &self.help, type_of(&self.port_type)?))
    }
}

fn call(
    py: Python,
    function: &Py<PyAny>,
    inputs: &[Value],
    time: Option<(f64, f64)>,
    outputs: &[OutputPort],
) -> PyResult<(Vec<Value>, Vec<String>)> {
    let arguments = inputs.iter().map(|value| to_python(py, value)).collect::<PyResult<Vec<_>>>()?;
    let (results, warnings): (Vec<Bound<PyAny>>, Vec<String>) =
        function.bind(py).call1((arguments, time))?.extract()?;
    let values = results.iter().zip(outputs).map(|(result, OutputPort { name, port_type, .. })| {
        let at_output = |error: PyErr| refusal(format!("output `{name}`: {}", error.value(py)));
        Ok(value_of(result, port_type).map_err(at_output)?.0)
    });
    Ok((values.collect::<PyResult<_>>()?, warnings))
}

fn failure(py: Python, error: PyErr) -> node::Error {
    let exception = error.clone_ref(py).into_value(py);
    let told = py.import("pliant._errors").and_then(|module| module.call_method1("describe", (exception,))?.extract());
    node::Error::new(told.unwrap_or_else(|_| error.to_string())).caused_by(error)
}

#[pyfunction]
pub fn declare(
    kind: &str,
    version: &str,
    help: &str,
    inputs: Vec<Declaration>,
    outputs: Vec<Declaration>,
    uses_time: bool,
    function: Py<PyAny>,
) -> PyResult<()> {
    let outputs: Vec<_> = outputs.iter().map(Declaration::output).collect::<PyResult<_>>()?;
    let declared = outputs.clone();
    let run = move |inputs: &[Value], context: &Context| {
        let time = uses_time.then(|| (context.exact_frame(), context.fps()));
        let called =
            Python::try_attach(|py| call(py, &function, inputs, time, &declared).map_err(|error| failure(py, error)));
        let (values, warnings) = called.ok_or_else(|| node::Error::new("Python is shutting down"))??;
        warnings.into_iter().for_each(|warning| context.warn(warning));
        Ok(values)
    };
    let inputs = inputs.iter().map(Declaration::input).collect::<PyResult<_>>()?;
    let kind = NodeKind::at_run_time(kind, version, help, inputs, outputs, run);
    // To drop a replaced node may run Python, which must not find the registry locked.
    let _replaced = shared().get(kind.name).cloned();
    shared().insert(if uses_time { kind.uses_time() } else { kind }).map_err(refusal)
}
