//! Stands in for the commands that a build without the feature `editor` lacks.

use super::Failure;
use crate::node::Registry;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
    _ignored: Vec<std::ffi::OsString>,
}

pub(super) fn run(_: &Arguments, _: &Registry) -> Result<(), Failure> {
    Err(Failure::new(
        "this build can't draw, as it lacks the feature `editor`; build Pliant without --no-default-features",
    ))
}
