//! A value on a wire.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::{Limits, Port, PortType, Result, View};

/// A value of any port type. Cloning is cheap.
#[derive(Clone)]
pub struct Value(pub(super) Contents);

#[derive(Clone)]
pub(super) enum Contents {
    None,
    Single(Arc<dyn Erased>),
    List(Arc<[Value]>),
}

/// The part of [`PortType`] that works through a trait object.
pub(super) trait Erased: Any + Send + Sync {
    fn name(&self) -> &'static str;
    fn size(&self) -> usize;
    fn layers(&self) -> View;
    fn within(&self, limits: &Limits) -> Result<()>;
    fn sound(&self) -> Result<()>;
}

impl<T: PortType> Erased for T {
    fn name(&self) -> &'static str {
        T::NAME
    }

    fn size(&self) -> usize {
        size_of::<T>() + self.heap_size()
    }

    fn layers(&self) -> View {
        self.view()
    }

    fn within(&self, limits: &Limits) -> Result<()> {
        self.check_limits(limits)
    }

    fn sound(&self) -> Result<()> {
        self.check_output()
    }
}

impl Value {
    /// The value of an optional port that has none.
    pub const NONE: Self = Self(Contents::None);

    /// The value of a list.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self(Contents::List(items.into_iter().collect()))
    }

    /// The value as a `T`, or `None` if it is of another type.
    pub fn get<T: Port>(&self) -> Option<T> {
        T::from_value(self)
    }

    /// The items of a list, or `None` for any other value.
    pub fn items(&self) -> Option<&[Self]> {
        if let Contents::List(items) = &self.0 { Some(items) } else { None }
    }

    /// How the value is drawn and dumped; a list shows all its items.
    pub fn view(&self) -> View {
        match &self.0 {
            Contents::None => View::new(),
            Contents::Single(single) => single.layers(),
            Contents::List(items) => View { layers: items.iter().flat_map(|item| item.view().layers).collect() },
        }
    }

    pub(crate) fn size(&self) -> usize {
        match &self.0 {
            Contents::None => 0,
            Contents::Single(single) => single.size(),
            Contents::List(items) => items.iter().map(Self::size).sum(),
        }
    }

    pub(crate) fn check_limits(&self, limits: &Limits) -> Result<()> {
        self.try_each(&|single| single.within(limits))
    }

    pub(crate) fn check_output(&self) -> Result<()> {
        self.try_each(&|single| single.sound())
    }

    fn try_each(&self, check: &impl Fn(&dyn Erased) -> Result<()>) -> Result<()> {
        match &self.0 {
            Contents::None => Ok(()),
            Contents::Single(single) => check(&**single),
            Contents::List(items) => items.iter().try_for_each(|item| item.try_each(check)),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Contents::None => f.write_str("None"),
            Contents::Single(single) => f.write_str(single.name()),
            Contents::List(items) => items.fmt(f),
        }
    }
}
