//! Node kinds that are declared while the program runs, as by a script.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::kind::{Runner, interned};
use super::{Context, Error, InputPort, NodeKind, OutputPort, Result, Type, Value};

impl NodeKind {
    /// A kind for [`Registry::insert`](super::Registry::insert). `run` gets a value for each input, and gives one
    /// for each output.
    ///
    /// Results are cached, and frames resumed, by `version` too, so it must change whenever what `run` does changes.
    pub fn at_run_time(
        name: &str,
        version: &str,
        help: &str,
        inputs: Vec<InputPort>,
        outputs: Vec<OutputPort>,
        run: impl Fn(&[Value], &Context) -> Result<Vec<Value>> + Send + Sync + 'static,
    ) -> Self {
        let declared = outputs.clone();
        let checked = move |inputs: &[Value], context: &Context| {
            let values = run(inputs, context)?;
            if values.len() != declared.len() {
                return Err(Error::new(format!("it gave {} outputs, but declares {}", values.len(), declared.len())));
            }
            match declared.iter().zip(&values).find(|(port, value)| !port.port_type.describes(value)) {
                Some((OutputPort { name, port_type, .. }, value)) => {
                    Err(Error::new(format!("output `{name}`: expected {port_type}, found {value:?}")))
                }
                None => Ok(values),
            }
        };
        let runner = Runner::RunTime(version.into(), Arc::new(AssertUnwindSafe(Box::new(checked))));
        Self::with_runner(interned(name), &help.lines().collect::<Vec<_>>(), inputs, outputs, runner)
    }
}

impl InputPort {
    /// An input for [`NodeKind::at_run_time`]. Set its `default`, `limits` and `role` afterwards.
    pub fn of_type(name: &str, help: &str, port_type: Type) -> Self {
        Self::typed(interned(name), &[help], port_type)
    }
}

impl OutputPort {
    /// An output for [`NodeKind::at_run_time`].
    pub fn of_type(name: &str, help: &str, port_type: Type) -> Self {
        Self { name: interned(name), help: help.into(), port_type, bypass: None, shown: None }
    }
}
