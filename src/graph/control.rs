//! The ports of `repeat`, `simulate` and `switch`, and the kinds of the steps that stand for them.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::{GraphInput, Source, Uses};
use crate::node::{
    AnyField, InputPort, Limits, Literal, NodeKind, OutputPort, Port, PortType, Result, Role, Scalars, Type, Vectors,
};

/// The most rounds of one `repeat`.
const MAX_ROUNDS: u32 = 10_000;
/// Parts a `repeat` node's name from the number of a round, in the names of that round's steps.
pub(crate) const ROUND_MARK: char = '#';
/// Before the name of an output, it names the port that a `switch` gives while its graph does not run.
pub(crate) const ELSE: &str = "else_";

/// Whether a `switch` runs its graph.
#[derive(Clone, Copy)]
pub(crate) struct Condition(pub bool);

impl PortType for Condition {
    const NAME: &'static str = "condition";

    fn from_literal(literal: &Literal) -> Result<Self> {
        match *literal {
            // A mistyped word must not count as true.
            Literal::Name(_) => bool::from_literal(literal).map(Self),
            Literal::Bool(holds) => Ok(Self(holds)),
            Literal::Number(number) => Ok(Self(number != 0.0)),
            Literal::List(ref items) => Ok(Self(!items.is_empty())),
            _ => Ok(Self(*literal != Literal::None)),
        }
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<bool>(), TypeId::of::<Scalars>()].contains(&other) || Scalars::converts_from(other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        let field = other.downcast_ref().cloned().or_else(|| Scalars::convert(other));
        let holds_anywhere = |field: Scalars| match field.values() {
            Some(values) => values.iter().any(|&value| value != 0.0),
            None => field.at(0) != 0.0,
        };
        other.downcast_ref().copied().or(field.map(holds_anywhere)).map(Self)
    }
}

/// Whether an input that feeds ports of both types should have the second. A condition takes nearly anything.
pub(crate) fn is_narrowed_by(known: &Type, other: &Type) -> bool {
    known.accepts(other) || known.holds::<Condition>()
}

impl GraphInput {
    /// The type for its widget, if its ports take `taken`. A formula's variable and a condition take values of several
    /// types, so the default tells which is meant.
    pub(crate) fn settled_type(&self, taken: &Type) -> Type {
        match &self.default {
            Some(Source::Literal(Literal::Tuple(_))) if taken.holds::<AnyField>() => Vectors::port_type(),
            _ if taken.holds::<AnyField>() => Scalars::port_type(),
            Some(Source::Literal(Literal::Number(_))) if taken.holds::<Condition>() => f64::port_type(),
            _ if taken.holds::<Condition>() => bool::port_type(),
            _ => taken.clone(),
        }
    }
}

impl Uses {
    /// The port that says how its graph is run, if it has one.
    pub(crate) fn control(&self) -> Option<InputPort> {
        match self {
            Self::Node(_) | Self::Graph(_) => None,
            Self::Repeat(_) => Some(
                InputPort::new::<u32>("times", &["How often the graph runs. 0 passes the inputs on."])
                    .range(0..=MAX_ROUNDS)
                    .with_default(1),
            ),
            Self::Simulate(_) => Some(start_frame()),
            Self::Switch(_) => Some(when()),
        }
    }
}

fn start_frame() -> InputPort {
    InputPort::new::<i64>("start_frame", &["The frame of the first step."]).with_role(Role::StartFrame).with_default(1)
}

fn when() -> InputPort {
    let help =
        "Whether the graph runs. It does not on false, `None`, an empty list, 0, or a field that is 0 everywhere.";
    InputPort::new::<Condition>("when", &[help])
}

fn unlimited(name: &str, port_type: &Type) -> InputPort {
    let mut port = InputPort::of_type(name, "", port_type.clone());
    port.limits = Limits::ANY;
    port
}

/// The two ends of a `simulate`, each with the start frame and then these ports. The first gives the last frame's
/// state, or its own inputs at the start. The second takes the new state.
pub(super) fn simulation_ends(state: &[(String, Type)]) -> [Arc<NodeKind>; 2] {
    let ports = state.iter().map(|(name, port_type)| unlimited(name, port_type));
    let inputs: Vec<_> = std::iter::once(start_frame()).chain(ports).collect();
    let outputs: Vec<_> =
        state.iter().map(|(name, port_type)| OutputPort::of_type(name, "", port_type.clone())).collect();
    let first = NodeKind::new("graph.last_state", &[], inputs.clone(), outputs.clone(), |values, context| {
        Ok(if context.last_outputs().is_empty() { &values.as_slice()[1..] } else { context.last_outputs() }.to_vec())
    });
    let second = NodeKind::new("graph.simulate", &[], inputs, outputs, |values, _| Ok(values.as_slice()[1..].to_vec()));
    [first, second].map(|kind| Arc::new(kind.simulates()))
}

/// Takes a condition and two sides. The engine passes the chosen side on, and never runs it.
pub(super) fn switch(output: &str, port_type: &Type) -> Arc<NodeKind> {
    let inputs = vec![when(), unlimited(output, port_type), unlimited(&format!("{ELSE}{output}"), port_type)];
    let outputs = vec![OutputPort::of_type(output, "", port_type.clone())];
    Arc::new(NodeKind::new("graph.switch", &[], inputs, outputs, |_, _| Ok(Vec::new())))
}

/// A step's name without the numbers of rounds, which is the name of the same step in the last round.
pub(crate) fn without_rounds(step: &str) -> String {
    let parts = step.split('/').map(|part| part.split(ROUND_MARK).next().unwrap_or(part));
    parts.collect::<Vec<_>>().join("/")
}
