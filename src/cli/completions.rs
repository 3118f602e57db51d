//! `pliant completions`.

use clap::CommandFactory;

use super::{Failure, Program, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell to complete for
    shell: clap_complete::Shell,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Program::command(), "pliant", &mut script);
    print(&String::from_utf8_lossy(&script))
}
