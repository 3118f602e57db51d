//! The language of `field.expression`: parsed, compiled to steps, and run on many vertices at a time.

mod compile;
mod functions;
#[cfg(feature = "editor")]
pub(crate) mod help;
mod noise;
mod program;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use scope::{Scope, names_in};
