//! The types that ports carry.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;

use super::value::Contents;
use super::{Error, Limits, Literal, Result, Value, View};

/// A type that can travel on a wire. Only [`Self::NAME`] is required.
///
/// A port of type `T` clones its value for each reader; a port of type `Arc<T>` shares it.
pub trait PortType: Any + Send + Sync + Sized {
    /// The name in help and messages, such as `"contact zones"`.
    const NAME: &'static str;

    /// For a [`choice!`](crate::choice!), each variant and its help.
    const CHOICES: &'static [(&'static str, &'static str)] = &[];

    /// Roughly the bytes that the value keeps alive, for the cache's budget.
    fn heap_size(&self) -> usize {
        0
    }

    /// How the value is drawn and dumped.
    fn view(&self) -> View {
        View::new()
    }

    /// What a bypassed node gives on an output of this type that repeats no input.
    fn neutral() -> Option<Self> {
        None
    }

    /// Reads a value that was typed in a graph.
    fn from_literal(literal: &Literal) -> Result<Self> {
        Err(Error::new(format!("expected a wire that carries {}, found {literal}", Self::NAME)))
    }

    /// Whether a wire of another type may feed this one, through [`Self::convert`].
    fn converts_from(_other: TypeId) -> bool {
        false
    }

    /// Makes a value from one of a type that [`Self::converts_from`] accepts.
    fn convert(_other: &dyn Any) -> Option<Self> {
        None
    }

    /// Fails if the value is outside the limits of the input that it arrives at.
    fn check_limits(&self, _limits: &Limits) -> Result<()> {
        Ok(())
    }

    /// Fails if no node should give out this value, as when it holds a NaN.
    fn check_output(&self) -> Result<()> {
        Ok(())
    }
}

/// What a port can be declared as: a [`PortType`], an `Arc` of one, or an `Option` or `Vec` of those.
pub trait Port: Sized {
    /// Set by [`Recent`] alone.
    #[doc(hidden)]
    const LOOKS_BACK: bool = false;
    /// The type as graphs check it.
    fn port_type() -> Type;

    /// Wraps the value for a wire.
    fn into_value(self) -> Value;

    /// Unwraps a value, or gives `None` if it has another type.
    fn from_value(value: &Value) -> Option<Self>;
}

impl<T: PortType + Clone> Port for T {
    fn port_type() -> Type {
        Arc::<T>::port_type()
    }

    fn into_value(self) -> Value {
        Arc::new(self).into_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        Arc::<T>::from_value(value).map(Arc::unwrap_or_clone)
    }
}

impl<T: PortType> Port for Arc<T> {
    fn port_type() -> Type {
        Type(Shape::Single(Single {
            id: TypeId::of::<T>(),
            name: T::NAME,
            choices: T::CHOICES,
            neutral: || T::neutral().map(|value| Arc::new(value).into_value()),
            from_literal: |literal| T::from_literal(literal).map(|value| Arc::new(value).into_value()),
            converts_from: T::converts_from,
        }))
    }

    fn into_value(self) -> Value {
        Value(Contents::Single(self))
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Contents::Single(single) = &value.0 else { return None };
        let any: Arc<dyn Any + Send + Sync> = single.clone();
        any.downcast().map_or_else(|other| T::convert(&*other).map(Arc::new), Some)
    }
}

impl<T: Port> Port for Option<T> {
    fn port_type() -> Type {
        T::port_type().optional()
    }

    fn into_value(self) -> Value {
        self.map_or(Value::NONE, T::into_value)
    }

    fn from_value(value: &Value) -> Option<Self> {
        if matches!(value.0, Contents::None) { Some(None) } else { T::from_value(value).map(Some) }
    }
}

impl<T: Port> Port for Vec<T> {
    fn port_type() -> Type {
        T::port_type().list()
    }

    fn into_value(self) -> Value {
        Value::list(self.into_iter().map(T::into_value))
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Contents::List(items) = &value.0 else { return None };
        items.iter().map(T::from_value).collect()
    }
}

/// An input's value on this frame and on the one before. A graph feeds it as a plain `T`.
///
/// The node stays pure: the engine evaluates what lies upstream on both frames.
#[derive(Clone, Debug)]
pub struct Recent<T> {
    /// On this frame.
    pub now: T,
    /// On the frame before; on frame 1, the same as `now`.
    pub before: T,
}

impl<T: Port> Port for Recent<T> {
    const LOOKS_BACK: bool = true;

    fn port_type() -> Type {
        T::port_type()
    }

    fn into_value(self) -> Value {
        vec![self.now, self.before].into_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        let [now, before] = Vec::from_value(value)?.try_into().ok()?;
        Some(Self { now, before })
    }
}

/// The type of a port, known at run time. It prints as its name in help.
#[derive(Clone, Debug)]
pub struct Type(pub(crate) Shape);

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Single(Single),
    Optional(Box<Type>),
    List(Box<Type>),
}

#[derive(Clone, Debug)]
pub(crate) struct Single {
    pub id: TypeId,
    name: &'static str,
    choices: &'static [(&'static str, &'static str)],
    neutral: fn() -> Option<Value>,
    pub from_literal: fn(&Literal) -> Result<Value>,
    converts_from: fn(TypeId) -> bool,
}

impl Type {
    /// The type of an `Option` of this.
    pub fn optional(self) -> Self {
        Self(Shape::Optional(Box::new(self)))
    }

    /// The type of a `Vec` of this.
    pub fn list(self) -> Self {
        Self(Shape::List(Box::new(self)))
    }

    /// If this is the type of an `Option`, that of its value.
    pub fn as_optional(&self) -> Option<&Self> {
        if let Shape::Optional(inner) = &self.0 { Some(inner) } else { None }
    }

    /// If this is the type of a `Vec`, that of its items.
    pub fn as_list(&self) -> Option<&Self> {
        if let Shape::List(item) = &self.0 { Some(item) } else { None }
    }

    /// Whether a value is of this type, with no conversion.
    pub(crate) fn describes(&self, value: &Value) -> bool {
        match (&self.0, &value.0) {
            (Shape::Single(single), Contents::Single(held)) => (&**held as &dyn Any).type_id() == single.id,
            (Shape::Optional(_), Contents::None) => true,
            (Shape::Optional(inner), _) => inner.describes(value),
            (Shape::List(inner), Contents::List(items)) => items.iter().all(|item| inner.describes(item)),
            _ => false,
        }
    }

    /// Whether this is `T`, or options or lists of it.
    pub fn holds<T: PortType>(&self) -> bool {
        self.innermost().id == TypeId::of::<T>()
    }

    /// Whether a wire from an output of type `other` may feed an input of this type.
    pub fn accepts(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Shape::Single(this), Shape::Single(other)) => this.id == other.id || (this.converts_from)(other.id),
            (Shape::Optional(this), Shape::Optional(other)) | (Shape::List(this), Shape::List(other)) => {
                this.accepts(other)
            }
            (Shape::Optional(this), _) => this.accepts(other),
            _ => false,
        }
    }

    /// The variants of a choice, each with its help; empty for other types.
    pub fn choices(&self) -> &'static [(&'static str, &'static str)] {
        self.innermost().choices
    }

    /// Reads a literal as this type.
    pub fn read(&self, literal: &Literal) -> Result<Value> {
        match (&self.0, literal) {
            (Shape::Single(single), _) => (single.from_literal)(literal),
            (Shape::Optional(_), Literal::None) => Ok(Value::NONE),
            (Shape::Optional(inner), _) => inner.read(literal),
            (Shape::List(inner), Literal::List(items)) => {
                Ok(Value::list(items.iter().map(|item| inner.read(item)).collect::<Result<Vec<_>>>()?))
            }
            (Shape::List(_), _) => Err(Error::new(format!("expected a {self} in square brackets, found {literal}"))),
        }
    }

    pub(crate) fn neutral(&self) -> Option<Value> {
        match &self.0 {
            Shape::Single(single) => (single.neutral)(),
            Shape::Optional(_) => Some(Value::NONE),
            Shape::List(_) => Some(Value::list([])),
        }
    }

    pub(crate) fn innermost_type(&self) -> &Self {
        match &self.0 {
            Shape::Single(_) => self,
            Shape::Optional(inner) | Shape::List(inner) => inner.innermost_type(),
        }
    }

    pub(crate) fn innermost(&self) -> &Single {
        match &self.0 {
            Shape::Single(single) => single,
            Shape::Optional(inner) | Shape::List(inner) => inner.innermost(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Shape::Single(single) => f.write_str(single.name),
            Shape::Optional(inner) => write!(f, "optional {inner}"),
            Shape::List(inner) => write!(f, "list of {inner}"),
        }
    }
}
