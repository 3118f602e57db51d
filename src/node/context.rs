//! What a running node can ask of the engine.

use std::any::Any;
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Error, Memo, MemoKey, PortType, Result, Value};
use crate::frame::Frame;
use crate::geometry::DVec3;

/// The kind of node through which the stock readers take USD files. The Python package declares it.
pub(crate) const USD_READER: &str = "usd.scene";

/// A kind of node as another node runs it.
pub(crate) trait Callee: Send + Sync + RefUnwindSafe {
    /// Gives its outputs by name.
    fn call(&self, inputs: &[Value], context: &Context) -> Result<Vec<(&'static str, Value)>>;
}

/// Stops an evaluation from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks for a stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether a stop was asked for.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// One row of a node's report, such as the figures of one contact.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// What the row is about, such as `"contact"`.
    pub subject: &'static str,
    /// Its named numbers.
    pub numbers: Vec<(&'static str, f64)>,
    /// The joints or objects that it is about, if they have names.
    pub names: Vec<String>,
    /// The lowest and highest corner of a box around its place, if it has one.
    pub bounds: Option<[DVec3; 2]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub frame: Frame,
    pub fps: f64,
}

/// What a running node can ask of the engine. The default one, or [`Self::at`], runs a node by itself.
#[derive(Default)]
pub struct Context {
    time: Option<Time>,
    cancel: Cancel,
    memo: Arc<Memo>,
    last_outputs: Vec<Value>,
    variables: Vec<(&'static str, Value)>,
    usd_reader: Option<Arc<dyn Callee>>,
    warnings: Mutex<Vec<String>>,
    figures: Mutex<Vec<Figures>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Context {
    pub(crate) fn new(time: Option<Time>, cancel: Cancel, memo: Arc<Memo>) -> Self {
        Self { time, cancel, memo, ..Self::default() }
    }

    /// Gives a simulation node its outputs of the frame before.
    pub fn after(self, last_outputs: Vec<Value>) -> Self {
        Self { last_outputs, ..self }
    }

    /// For a node that is declared `#[simulates]`: its first output of this type on the last whole frame, or none up
    /// to its start. That is frame 1, unless an input has the role [`StartFrame`](super::Role::StartFrame).
    pub fn last_state<T: PortType>(&self) -> Option<Arc<T>> {
        self.last_outputs.iter().find_map(Value::get)
    }

    pub(crate) fn last_outputs(&self) -> &[Value] {
        &self.last_outputs
    }

    pub(crate) fn with_variables(self, variables: Vec<(&'static str, Value)>) -> Self {
        Self { variables, ..self }
    }

    pub(crate) fn with_usd_reader(self, usd_reader: Option<Arc<dyn Callee>>) -> Self {
        Self { usd_reader, ..self }
    }

    pub(crate) fn usd_reader(&self) -> Option<&dyn Callee> {
        self.usd_reader.as_deref()
    }

    /// For a node with a formula: the inputs that its user has named.
    pub(crate) fn variables(&self) -> &[(&'static str, Value)] {
        &self.variables
    }

    /// A context for running a node that uses time outside a graph.
    pub fn at(frame: i32, fps: f64) -> Self {
        Self::new(Some(Time { frame: frame.into(), fps }), Cancel::default(), Arc::default())
    }

    /// The frame, rounded down.
    ///
    /// # Panics
    /// Like [`Self::fps`] and [`Self::seconds`], unless the node is declared `#[uses_time]`.
    pub fn frame(&self) -> i32 {
        self.time().frame.floor()
    }

    /// The frame, with its fraction.
    pub fn exact_frame(&self) -> f64 {
        self.time().frame.exact()
    }

    /// For a simulation: the frames since its last state. That is 1, or a fraction between two whole frames.
    pub fn frames_since_state(&self) -> f64 {
        (self.time().frame - self.time().frame.whole_before().into()).exact()
    }

    /// Frames in a second.
    pub fn fps(&self) -> f64 {
        self.time().fps
    }

    /// The time since frame 1.
    pub fn seconds(&self) -> f64 {
        (self.exact_frame() - 1.0) / self.fps()
    }

    /// Tells the user of something that the node had to work around. The node and frame are added.
    pub fn warn(&self, message: impl Into<String>) {
        let (mut warnings, message) = (lock(&self.warnings), message.into());
        if !warnings.contains(&message) {
            warnings.push(message);
        }
    }

    /// The engine gives a simulation no state before its start.
    pub(crate) fn warn_if_before(&self, start_frame: i64) {
        if self.exact_frame() < start_frame as f64 {
            self.warn(format!("nothing is simulated before `start_frame`, which is {start_frame}"));
        }
    }

    /// Adds a row of named numbers to the report. Rows keep the order of the calls.
    pub fn report(&self, subject: &'static str, numbers: impl IntoIterator<Item = (&'static str, f64)>) {
        let numbers = numbers.into_iter().collect();
        lock(&self.figures).push(Figures { subject, numbers, names: Vec::new(), bounds: None });
    }

    /// As [`Self::report`], for a row about some joints or objects where these points are.
    pub(crate) fn report_at(
        &self,
        subject: &'static str,
        names: Vec<String>,
        points: impl IntoIterator<Item = DVec3>,
        numbers: impl IntoIterator<Item = (&'static str, f64)>,
    ) {
        let bounds = points.into_iter().map(|p| [p; 2]).reduce(|[low, high], [p, _]| [low.min(p), high.max(p)]);
        lock(&self.figures).push(Figures { subject, numbers: numbers.into_iter().collect(), names, bounds });
    }

    /// Fails if the result is no longer wanted. Call it between long steps.
    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancel.is_cancelled() { Err(Error::new("cancelled")) } else { Ok(()) }
    }

    /// The result of `make`, kept for this node's other frames. Each node keeps its last four.
    ///
    /// `make` must depend on nothing outside `key`, and should not warn. It may use rayon.
    pub fn memo<T: Any + Send + Sync>(&self, key: MemoKey, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.memo.get_or_make(key, make)
    }

    /// The warnings so far, sorted so that they don't depend on the order of threads.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = lock(&self.warnings).clone();
        warnings.sort();
        warnings
    }

    /// The rows reported so far.
    pub fn figures(&self) -> Vec<Figures> {
        lock(&self.figures).clone()
    }

    fn time(&self) -> Time {
        self.time.expect("a node that reads the time must be declared #[uses_time]")
    }
}
