//! A node's declaration, as data.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::{Bound, RangeBounds};
use std::panic::AssertUnwindSafe;
use std::slice::Iter;
use std::sync::{Arc, Mutex, PoisonError};

use super::context::Callee;
use super::port::Shape;
use super::{AnyField, Context, Error, Limits, Literal, Port, Result, Role, Shown, Type, Value};

/// A struct that [`node!`](crate::node!) declared.
pub trait Declared {
    /// The struct of its outputs.
    type Outputs;

    /// Its name, help and ports.
    fn declaration() -> NodeKind;
}

/// What a node does.
pub trait Node: Declared {
    /// Computes the outputs. They must depend on nothing but the inputs and the context's time.
    fn run(self, context: &Context) -> Result<Self::Outputs>;
}

type Compiled = fn(&mut Iter<'_, Value>, &Context) -> Result<Vec<Value>>;
type Closure = dyn Fn(&[Value], &Context) -> Result<Vec<Value>> + Send + Sync;

#[derive(Clone)]
pub(super) enum Runner {
    Compiled(Compiled),
    /// With its version.
    RunTime(String, Arc<AssertUnwindSafe<Box<Closure>>>),
}

impl std::fmt::Debug for Runner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Compiled(_) => f.write_str("Compiled"),
            Self::RunTime(version, _) => write!(f, "RunTime({version:?})"),
        }
    }
}

/// A node's declaration, from which checks, help and widgets derive.
#[derive(Debug)]
pub struct NodeKind {
    /// The name that graphs use: `family.name`.
    pub name: &'static str,
    /// What it does, in Markdown with each paragraph on one line.
    pub help: String,
    /// Its inputs, in the order declared.
    pub inputs: Vec<InputPort>,
    /// Its outputs, in the order declared.
    pub outputs: Vec<OutputPort>,
    /// Whether it reads the frame.
    pub uses_time: bool,
    /// Whether it goes on from its own outputs of the frame before.
    pub simulates: bool,
    pub(crate) reads_paths: bool,
    /// Set if its first input is a formula. It finds the names that one leaves to the node's inputs.
    read_formula: Option<fn(&str) -> FormulaNames>,
    /// How many of its last inputs the user has named.
    variable_count: usize,
    runner: Runner,
}

/// What a formula takes from outside.
pub(crate) struct FormulaNames {
    /// The names that it neither defines nor finds in the language.
    pub free: Vec<String>,
    pub uses_time: bool,
    /// Whether it could be read. If not, every word counts as free.
    #[cfg_attr(not(feature = "editor"), expect(dead_code))]
    pub is_sound: bool,
}

/// The declaration of an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InputPort {
    /// The name that graphs use.
    pub name: &'static str,
    /// What it is for.
    pub help: String,
    /// What it takes.
    pub port_type: Type,
    /// The numbers that it takes.
    pub limits: Limits,
    /// Its value if a graph gives none; `None` if it is required.
    pub default: Option<Literal>,
    /// What it means to the engine and to hosts. A graph's input takes the role that all its ports share.
    pub role: Option<Role>,
    pub(crate) looks_back: bool,
}

/// The declaration of an output.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputPort {
    /// The name that graphs use.
    pub name: &'static str,
    /// What it is.
    pub help: String,
    /// What it gives.
    pub port_type: Type,
    /// The input that it repeats when the node is bypassed.
    pub bypass: Option<&'static str>,
    /// What its scalar field means.
    pub shown: Option<Shown>,
}

/// Joins the lines of a doc comment into paragraphs; items of a list keep their own lines.
fn unwrapped(lines: &[&str]) -> String {
    let mut text = String::new();
    for line in lines.iter().map(|line| line.trim()) {
        match line {
            "" => text.push_str("\n\n"),
            _ if text.is_empty() || text.ends_with('\n') => {}
            _ if line.starts_with("- ") || line.starts_with("| ") || line.starts_with("|-") => text.push('\n'),
            _ => text.push(' '),
        }
        text.push_str(line);
    }
    text
}

/// Names live as long as the program. Each is stored once, however often it is declared.
pub(super) fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let name = names.get(name).copied().unwrap_or_else(|| Box::leak(name.into()));
    names.insert(name);
    name
}

/// Takes the next input's value as the type that it is declared with.
pub fn next_input<T: Port>(values: &mut Iter<'_, Value>, port: &str) -> Result<T> {
    values.next().and_then(T::from_value).ok_or_else(|| Error::at_port(port, format!("expected {}", T::port_type())))
}

impl Callee for NodeKind {
    fn call(&self, inputs: &[Value], context: &Context) -> Result<Vec<(&'static str, Value)>> {
        Ok(self.outputs.iter().map(|port| port.name).zip(self.run(inputs, context)?).collect())
    }
}

impl NodeKind {
    /// The first sentence of the help.
    pub fn summary(&self) -> &str {
        let paragraph = self.help.lines().next().unwrap_or_default();
        let ends_sentence = |&(at, _): &(usize, &str)| paragraph[at + 2..].starts_with(char::is_uppercase);
        paragraph.match_indices(". ").find(ends_sentence).map_or(paragraph, |(at, _)| &paragraph[..=at])
    }

    pub(crate) fn run(&self, inputs: &[Value], context: &Context) -> Result<Vec<Value>> {
        match &self.runner {
            Runner::Compiled(run) => run(&mut inputs.iter(), context),
            Runner::RunTime(_, run) => (run.0)(inputs, context),
        }
    }

    /// Makes its first input a formula, whose free names are further inputs.
    pub(crate) fn with_formula(self, read: fn(&str) -> FormulaNames) -> Self {
        Self { read_formula: Some(read), ..self }
    }

    pub(crate) fn formula_input(&self) -> Option<&InputPort> {
        self.read_formula.and(self.inputs.first())
    }

    /// What a formula leaves to the inputs, if this kind has one and it is text.
    pub(crate) fn names_in(&self, formula: &Literal) -> Option<FormulaNames> {
        if let Literal::Text(text) = formula { self.read_formula.map(|read| read(text)) } else { None }
    }

    /// The kind with an input for each of `wished` that the formula names; for all, if that is not known. It reads
    /// the frame only if the formula does.
    pub(crate) fn for_formula<'a>(&self, formula: Option<&Literal>, wished: impl Iterator<Item = &'a str>) -> Self {
        let names = formula.and_then(|formula| self.names_in(formula));
        let is_new = |name: &&str| self.inputs.iter().all(|port| port.name != *name);
        let is_used = |name: &&str| names.as_ref().is_none_or(|names| names.free.iter().any(|free| free == name));
        let variable = |name| InputPort::typed(interned(name), &["A variable of the formula."], AnyField::port_type());
        let variables: Vec<InputPort> = wished.filter(is_new).filter(is_used).map(variable).collect();
        Self {
            help: String::new(),
            variable_count: variables.len(),
            inputs: [self.inputs.clone(), variables].concat(),
            outputs: self.outputs.clone(),
            uses_time: names.is_none_or(|names| names.uses_time),
            runner: self.runner.clone(),
            ..*self
        }
    }

    /// The inputs that the user has named.
    pub(crate) fn variables(&self) -> &[InputPort] {
        &self.inputs[self.inputs.len() - self.variable_count..]
    }

    /// Adds all that tells its results from those of another kind on the same values.
    pub(crate) fn hash_identity(&self, hasher: &mut impl Hasher) {
        (self.name, self.version()).hash(hasher);
        self.variables().iter().for_each(|port| port.name.hash(hasher));
    }

    /// The index of the input that says when its simulation starts.
    pub(crate) fn start_frame_input(&self) -> Option<usize> {
        let start = Some(Role::StartFrame);
        let declared = self.inputs.iter().position(|port| port.role == start);
        declared.or_else(|| self.inputs.iter().position(|port| Role::implied_by_name(port.name) == start))
    }

    /// Its version, if it was declared at run time.
    pub(crate) fn version(&self) -> Option<&str> {
        if let Runner::RunTime(version, _) = &self.runner { Some(version) } else { None }
    }

    /// Lets it read the frame, as `#[uses_time]` does.
    pub fn uses_time(self) -> Self {
        Self { uses_time: true, ..self }
    }

    /// Lets it go on from its last state, as `#[simulates]` does.
    pub fn simulates(self) -> Self {
        Self { simulates: true, ..self.uses_time() }
    }

    pub(super) fn with_runner(
        name: &'static str,
        help: &[&str],
        inputs: Vec<InputPort>,
        outputs: Vec<OutputPort>,
        runner: Runner,
    ) -> Self {
        let help = unwrapped(help);
        Self {
            name,
            help,
            inputs,
            outputs,
            uses_time: false,
            simulates: false,
            reads_paths: false,
            read_formula: None,
            variable_count: 0,
            runner,
        }
    }
}

#[doc(hidden)]
impl NodeKind {
    pub fn new(
        name: &'static str,
        help: &[&str],
        inputs: Vec<InputPort>,
        outputs: Vec<OutputPort>,
        runner: Compiled,
    ) -> Self {
        Self::with_runner(name, help, inputs, outputs, Runner::Compiled(runner))
    }

    pub fn reads_paths(self) -> Self {
        Self { reads_paths: true, ..self }
    }
}

#[doc(hidden)]
impl InputPort {
    pub fn new<T: Port>(name: &'static str, help: &[&str]) -> Self {
        Self { looks_back: T::LOOKS_BACK, ..Self::typed(name.trim_start_matches("r#"), help, T::port_type()) }
    }

    pub(super) fn typed(name: &'static str, help: &[&str], port_type: Type) -> Self {
        let default = match port_type.0 {
            Shape::Single(_) => None,
            Shape::Optional(_) => Some(Literal::None),
            Shape::List(_) => Some(Literal::List(Vec::new())),
        };
        Self { name, help: unwrapped(help), port_type, limits: Limits::FINITE, default, role: None, looks_back: false }
    }

    pub fn range<T: Copy + Into<f64>>(self, range: impl RangeBounds<T>) -> Self {
        Self { limits: Limits::new(range), ..self }
    }

    pub fn above(self, low: impl Into<f64>) -> Self {
        Self { limits: Limits { low: Bound::Excluded(low.into()), ..self.limits }, ..self }
    }

    pub fn with_role(self, role: Role) -> Self {
        Self { role: Some(role), ..self }
    }

    pub fn with_default(self, default: impl Into<Literal>) -> Self {
        Self { default: Some(default.into()), ..self }
    }
}

#[doc(hidden)]
impl OutputPort {
    pub fn new<T: Port>(name: &'static str, help: &[&str]) -> Self {
        let name = name.trim_start_matches("r#");
        Self { name, help: unwrapped(help), port_type: T::port_type(), bypass: None, shown: None }
    }

    pub fn with_bypass(self, input: &'static str) -> Self {
        Self { bypass: Some(input.trim_start_matches("r#")), ..self }
    }

    pub fn shown_as(self, shown: Shown) -> Self {
        Self { shown: Some(shown), ..self }
    }
}
