//! A document with its inputs and its cache, for `pliant.Graph`.

use std::collections::HashMap;
use std::error::Error as _;
use std::sync::{Arc, OnceLock, Weak};

use pliant::graph::{self, Engine, Graph, Inputs, Interface, Live, Source, Target};
use pliant::node::Registry;
use pyo3::prelude::*;

use crate::bake::{Baked, Order};
use crate::document::Document;
use crate::field::Field;
use crate::nodes::{self, Info, info};
use crate::sources::{source_of, source_to_python};
use crate::types::{Typed, type_of, typed};
use crate::values::{to_python, value_of};
use crate::{refusal, workers};

/// The cache that a graph starts with. A host's poses seldom come again, and to fill a gigabyte with them takes
/// fresh memory on every frame, which can cost as much as the graph.
const SMALL_BUDGET: usize = 96 << 20;

/// How an input was last set, so that the same again costs nothing.
enum Setting {
    Source(Source),
    Ron(String),
    Value(u128),
    Live(Origin),
}

/// Whether samples come from a function, and not from the calls. The two are kept apart.
type Origin = bool;

#[pyclass(module = "pliant._native")]
pub struct Runner {
    document: graph::Document,
    /// As it was at the start, so that a node's function and its cached results stay together.
    registry: Registry,
    interface: Interface,
    engine: Arc<Engine>,
    /// Whether the engine has the small budget, and is to be replaced if that proves too little.
    may_grow: bool,
    inputs: Inputs,
    settings: HashMap<String, Setting>,
    /// They outlast a call that sets their input otherwise.
    samples: HashMap<(String, Origin), Live>,
    compiled: Option<Arc<Graph>>,
    /// The one that was last evaluated.
    last_graph: Weak<Graph>,
}

/// A Python node's exception becomes the cause.
fn raised(py: Python, error: graph::Error) -> PyErr {
    let raised = refusal(&error);
    raised
        .set_cause(py, error.source().and_then(|cause| cause.downcast_ref::<PyErr>()).map(|cause| cause.clone_ref(py)));
    raised
}

impl Runner {
    fn change(&mut self, name: &str, setting: Option<Setting>, apply: impl FnOnce(Inputs) -> Inputs) {
        self.inputs = apply(std::mem::take(&mut self.inputs));
        self.settings.remove(name);
        self.settings.extend(setting.map(|setting| (name.into(), setting)));
        self.compiled = None;
    }

    /// The compiled graph, and these ports of it or else its outputs.
    fn targets(&mut self, ports: Option<Vec<String>>) -> PyResult<(Arc<Graph>, Vec<Target>)> {
        let graph = match self.compiled.take() {
            Some(graph) => graph,
            None => Arc::new(Graph::compile(&self.document, &self.registry, &self.inputs).map_err(refusal)?),
        };
        self.compiled = Some(graph.clone());
        let targets = match ports {
            Some(ports) => ports.iter().map(|port| graph.target(port)).collect::<Result<_, _>>().map_err(refusal)?,
            None => graph.outputs().to_vec(),
        };
        Ok((graph, targets))
    }

    /// The inputs that are live now.
    fn lives(&self) -> impl Iterator<Item = (&String, &Live)> {
        let is_used = |(name, origin): &(String, Origin)| matches!(self.settings.get(name), Some(Setting::Live(own)) if own == origin);
        self.samples.iter().filter(move |(key, _)| is_used(key)).map(|((name, _), live)| (name, live))
    }
}

#[pymethods]
impl Runner {
    #[new]
    fn new(document: &Document, budget: Option<usize>) -> PyResult<Self> {
        let (document, registry) = (document.0.clone(), nodes::registry());
        let interface = Interface::of(&document, &registry).map_err(refusal)?;
        let may_grow = budget.is_none() && !interface.simulates;
        let engine =
            Arc::new(budget.or(may_grow.then_some(SMALL_BUDGET)).map_or_else(Engine::new, Engine::with_budget));
        Ok(Self {
            document,
            registry,
            interface,
            engine,
            may_grow,
            last_graph: Weak::new(),
            inputs: Inputs::new(),
            settings: HashMap::new(),
            samples: HashMap::new(),
            compiled: None,
        })
    }

    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Info<'py>>> {
        let inputs = self.document.inputs.iter().map(|(name, input)| {
            let default = input.default.as_ref().map(|default| source_to_python(py, default)).transpose()?;
            info(py, name, &input.help, default, self.interface.inputs.get(name).map(|(of, limits)| (of, *limits)))
        });
        inputs.collect()
    }

    fn roles(&self) -> Vec<(&str, String)> {
        self.interface.roles.iter().map(|(name, role)| (&**name, role.to_string())).collect()
    }

    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Typed<'py>> {
        typed(py, self.interface.outputs.iter().map(|(name, of)| (&**name, of)))
    }

    fn ports<'py>(&self, py: Python<'py>) -> PyResult<Typed<'py>> {
        typed(py, self.interface.ports.iter().map(|(name, of)| (&**name, of)))
    }

    fn simulates(&self) -> bool {
        self.interface.simulates
    }

    fn set_source(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let source = source_of(value)?;
        if !matches!(self.settings.get(name), Some(Setting::Source(known)) if *known == source) {
            self.change(name, Some(Setting::Source(source.clone())), |inputs| inputs.set(name, source));
        }
        Ok(())
    }

    fn set_ron(&mut self, name: &str, text: &str) {
        if !matches!(self.settings.get(name), Some(Setting::Ron(known)) if known == text) {
            self.change(name, Some(Setting::Ron(text.into())), |inputs| inputs.set_typed(name, text));
        }
    }

    fn set_value(&mut self, name: &str, port_type: &Bound<PyAny>, value: &Bound<PyAny>) -> PyResult<()> {
        let port_type = type_of(port_type)?;
        let (value, key) = value_of(value, &port_type)?;
        if !matches!(self.settings.get(name), Some(Setting::Value(known)) if *known == key) {
            self.change(name, Some(Setting::Value(key)), |inputs| inputs.set_value_as(name, value, port_type));
        }
        Ok(())
    }

    /// Makes the input live too, unless it is.
    fn set_sample(
        &mut self,
        name: &str,
        origin: Origin,
        port_type: &Bound<PyAny>,
        frame: f64,
        value: &Bound<PyAny>,
    ) -> PyResult<()> {
        let port_type = type_of(port_type)?;
        let (value, key) = value_of(value, &port_type)?;
        let live = self.samples.entry((name.into(), origin)).or_insert_with(|| Live::new(port_type)).clone();
        live.set_keyed(frame, value, key).map_err(refusal)?;
        if !matches!(self.settings.get(name), Some(Setting::Live(own)) if *own == origin) {
            self.change(name, Some(Setting::Live(origin)), |inputs| inputs.set_live(name, &live));
        }
        Ok(())
    }

    fn unset(&mut self, name: &str) {
        if self.settings.contains_key(name) {
            self.change(name, None, |inputs| inputs.unset(name));
        }
    }

    /// Drops an input's samples from `first` to `last`.
    fn drop_samples(&self, name: &str, origin: Origin, first: f64, last: f64) {
        if let Some(live) = self.samples.get(&(name.into(), origin)) {
            live.retain(|frame| !(first..=last).contains(&frame));
        }
    }

    /// Whether the ports depend on a simulation, and for each live input the frames that they need and it lacks.
    fn lacking(&mut self, frame: f64, ports: Option<Vec<String>>) -> PyResult<(bool, HashMap<String, Vec<f64>>)> {
        let (graph, targets) = self.targets(ports)?;
        let lacking = self.lives().map(|(name, live)| {
            let needed = graph.frames_needed(name, &targets, frame).map_err(refusal)?;
            Ok((name.clone(), needed.into_iter().filter(|&frame| !live.has(frame)).collect()))
        });
        Ok((graph.simulates(&targets), lacking.collect::<PyResult<_>>()?))
    }

    /// `progress` is called on the threads that work. Its first exception ends the bake.
    fn bake(&self, py: Python, order: Order, progress: Option<Py<PyAny>>) -> PyResult<Baked> {
        let (document, registry, inputs) = (self.document.clone(), self.registry.clone(), self.inputs.clone());
        let bake = order.into_bake();
        let baked = workers::run(py, move |cancel| {
            let failure = OnceLock::new();
            let tell = |done, total| {
                if let Some(Err(error)) = progress.as_ref().map(|own| Python::attach(|py| own.call1(py, (done, total))))
                {
                    failure.get_or_init(|| error);
                    cancel.cancel();
                }
            };
            let report = bake.run(&document, &registry, &inputs, cancel, &tell);
            failure.into_inner().map_or(Ok(report), Err)
        });
        baked??.map(Baked::from).map_err(|error| raised(py, error))
    }

    fn evaluate(&mut self, py: Python, frame: f64, ports: Option<Vec<String>>) -> PyResult<Evaluation> {
        let ((graph, targets), engine) = (self.targets(ports)?, self.engine.clone());
        let was_empty = engine.cached_bytes() == 0;
        let is_same_graph = std::mem::replace(&mut self.last_graph, Arc::downgrade(&graph)).ptr_eq(&self.last_graph);
        let evaluated = workers::run(py, move |cancel| {
            engine.evaluate_exact(&graph, &targets, frame, cancel).map(|inner| Evaluation { inner, targets })
        });
        let evaluation = evaluated?.map_err(|error| raised(py, error))?;
        // One frame fills half of the cache, or has pushed out what is the same on all.
        let has_rerun = evaluation.inner.nodes.iter().any(|node| !node.is_animated && node.time.is_some());
        let is_tight = self.engine.cached_bytes() > SMALL_BUDGET / 2 && (was_empty || (is_same_graph && has_rerun));
        if self.may_grow && is_tight {
            (self.engine, self.may_grow) = (Arc::default(), false);
        }
        Ok(evaluation)
    }
}

#[pyclass(frozen, module = "pliant._native")]
pub struct Evaluation {
    inner: graph::Evaluation,
    targets: Vec<Target>,
}

/// The fields of `pliant.NodeReport`.
type Report<'a> = (&'a str, &'a str, Option<f64>, Vec<String>, Vec<Row<'a>>);

/// Those of `pliant.Figures`.
type Row<'a> = (&'a str, Vec<String>, Option<[[f64; 3]; 2]>, Vec<(&'a str, f64)>);

#[pymethods]
impl Evaluation {
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Bound<'py, PyAny>)>> {
        self.targets
            .iter()
            .zip(&self.inner.values)
            .map(|(target, value)| Ok((target.name(), to_python(py, value)?)))
            .collect()
    }

    fn fields(&self, py: Python, port: &str) -> PyResult<Vec<Field>> {
        let found = self.targets.iter().zip(&self.inner.values).find(|(target, _)| target.name() == port);
        let (target, value) = found.ok_or_else(|| refusal(format!("the port `{port}` was not evaluated")))?;
        Field::all_in(py, py.detach(|| target.view(value)))
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.nodes.iter().flat_map(graph::NodeReport::messages).collect()
    }

    fn nodes(&self) -> Vec<Report<'_>> {
        let reports = self.inner.nodes.iter().map(|node| {
            let figures = node
                .figures
                .iter()
                .map(|row| {
                    (row.subject, row.names.clone(), row.bounds.map(|ends| ends.map(Into::into)), row.numbers.clone())
                })
                .collect();
            (&*node.name, node.kind, node.time.map(|time| time.as_secs_f64()), node.warnings.clone(), figures)
        });
        reports.collect()
    }
}
