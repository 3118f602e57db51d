//! Values on ports: what form they have, and reading and setting them on a frame.

use glam::{DVec2, DVec3};

use super::{INPUTS, Inlet, Sheet};
use crate::graph::{Condition, Interpolation, Keys, Source};
use crate::node::{AnyField, FilePath, Limits, Literal, Registry, Scalars, Shape, Type, Vectors};

/// How a value of some type is typed in.
pub enum Form<'a> {
    Switch,
    Whole,
    Number,
    /// With two or three coordinates.
    Point(usize),
    Text,
    Path,
    Choice,
    /// Text that needs no quotes, though the type takes other values too.
    Name,
    /// `("name", number)`.
    NamedNumber,
    Optional(&'a Type),
    List(&'a Type),
    /// As RON, if at all.
    Other,
}

impl<'a> Form<'a> {
    pub fn of(port_type: &'a Type, registry: &Registry) -> Self {
        match &port_type.0 {
            Shape::Optional(inner) => Self::Optional(inner),
            Shape::List(item) => Self::List(item),
            _ if port_type.holds::<bool>() || port_type.holds::<Condition>() => Self::Switch,
            _ if port_type.holds::<u32>() || port_type.holds::<i64>() => Self::Whole,
            _ if port_type.holds::<f64>() || port_type.holds::<Scalars>() || port_type.holds::<AnyField>() => {
                Self::Number
            }
            _ if port_type.holds::<DVec2>() => Self::Point(2),
            _ if port_type.holds::<DVec3>() || port_type.holds::<Vectors>() => Self::Point(3),
            _ if port_type.holds::<String>() => Self::Text,
            _ if port_type.holds::<FilePath>() || registry.reader_of(port_type).is_some() => Self::Path,
            _ if !port_type.choices().is_empty() => Self::Choice,
            _ if port_type.read(&"a name".into()).is_ok() => Self::Name,
            _ if port_type.read(&named_number("a name", 1.0)).is_ok() => Self::NamedNumber,
            _ => Self::Other,
        }
    }

    /// Whether a port of this type is mostly fed by a wire, rather than typed in.
    pub fn is_for_wires(port_type: &Type, registry: &Registry) -> bool {
        let single = port_type.innermost_type();
        let is_made =
            || registry.kinds().flat_map(|kind| &kind.outputs).any(|output| single.accepts(&output.port_type));
        let is_field = single.holds::<Scalars>() || single.holds::<Vectors>() || single.holds::<AnyField>();
        is_field
            || single.holds::<Condition>()
            || (matches!(Form::of(single, registry), Form::Path | Form::Other) && is_made())
    }
}

pub fn named_number(name: &str, number: f64) -> Literal {
    Literal::Tuple(vec![name.into(), number.into()])
}

pub fn name_and_number(pair: &Literal) -> Option<(&str, f64)> {
    let (Literal::Tuple(parts) | Literal::List(parts)) = pair else { return None };
    if let [Literal::Text(name), Literal::Number(number)] = &parts[..] { Some((name, *number)) } else { None }
}

/// The plainest value that a port takes, if any can be guessed.
pub fn blank_of(port_type: &Type, limits: &Limits) -> Option<Literal> {
    let ends = [limits.low, limits.high].map(|end| if let std::ops::Bound::Included(end) = end { end } else { 0.5 });
    let numbers = [0.0, 1.0]
        .into_iter()
        .chain(ends)
        .flat_map(|n| [n.into(), (n, n).into(), (n, n, n).into(), Literal::Tuple(vec![n.into(), (n, n, n).into()])]);
    let choice = port_type.choices().first().map(|(name, _)| Literal::Name((*name).into()));
    let mut all = numbers.chain([false.into(), "".into(), Literal::List(Vec::new())]).chain(choice);
    all.find(|literal| port_type.read(literal).is_ok_and(|value| value.check_limits(limits).is_ok()))
}

fn with_key(mut keys: Keys, frame: f64, value: Literal) -> Keys {
    keys.keys.retain(|(at, _)| *at != frame);
    keys.keys.insert(keys.keys.partition_point(|(at, _)| *at < frame), (frame, value));
    keys
}

impl Sheet {
    /// Where a port's value is written: at the port, or as the default of the graph's input that feeds it.
    pub fn home_of(&self, inlet: &Inlet) -> Inlet {
        match self.source(inlet) {
            Some(Source::Input(name)) if self.document.inputs.contains_key(&name) => Inlet::new(INPUTS, &name),
            _ => inlet.clone(),
        }
    }

    /// The value on a frame, unless it comes by wire.
    pub fn value_at(&self, inlet: &Inlet, frame: f64) -> Option<Literal> {
        match self.source(inlet)? {
            Source::Literal(literal) => Some(literal),
            Source::Keys(keys) => keys.check().is_ok().then(|| keys.at(frame)),
            _ => None,
        }
    }

    /// Sets a value. If the port has keys, that sets the one on this frame.
    pub fn set_value(&mut self, inlet: &Inlet, frame: f64, value: Literal) {
        let source = match self.source(inlet) {
            Some(Source::Keys(keys)) => with_key(keys, frame, value).into(),
            _ => value.into(),
        };
        self.set_source(inlet, Some(source));
    }

    /// Changes a list on all its keys alike, since keys of two lengths can't be interpolated.
    pub fn change_list(&mut self, inlet: &Inlet, change: impl Fn(&mut Vec<Literal>)) {
        let mut source = self.source(inlet);
        let values = match &mut source {
            Some(Source::Literal(literal)) => vec![literal],
            Some(Source::Keys(keys)) => keys.keys.iter_mut().map(|key| &mut key.1).collect(),
            _ => return,
        };
        for value in values {
            if let Literal::List(items) = value {
                change(items);
            }
        }
        self.set_source(inlet, source);
    }

    /// Keys the present value on a frame, or removes the key that is there.
    pub fn toggle_key(&mut self, inlet: &Inlet, frame: f64, is_whole: bool) {
        let Some(value) = self.value_at(inlet, frame) else { return };
        let source = match self.source(inlet) {
            Some(Source::Keys(mut keys)) if keys.keys.iter().any(|(at, _)| *at == frame) => {
                keys.keys.retain(|(at, _)| *at != frame);
                if keys.keys.is_empty() { value.into() } else { keys.into() }
            }
            Some(Source::Keys(keys)) => with_key(keys, frame, value).into(),
            _ => {
                let smooth = Keys::new(Interpolation::Smooth, [(frame, value)]);
                let can_blend = smooth.check().is_ok() && !is_whole;
                if can_blend { smooth.into() } else { Keys { interpolation: Interpolation::Step, ..smooth }.into() }
            }
        };
        self.set_source(inlet, Some(source));
    }
}
