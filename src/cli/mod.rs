//! The command line: a file for each subcommand.

mod bake;
mod bench;
mod check;
mod completions;
mod dump;
#[cfg(feature = "editor")]
pub(crate) mod edit;
mod eval;
mod farm;
#[cfg(not(feature = "editor"))]
mod headless;
mod nodes;
mod outputs;
mod progress;
#[cfg(feature = "editor")]
mod render;
mod report;
mod scene;
mod test;
#[cfg(feature = "editor")]
pub(crate) mod viewed;
mod wanted;
mod warnings;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
#[cfg(not(feature = "editor"))]
use {headless as edit, headless as render};

use crate::graph;
use crate::node::Registry;

/// Why a command stopped: a message for each fault.
#[derive(Debug)]
pub(crate) struct Failure(Vec<String>);

impl Failure {
    fn new(message: impl Into<String>) -> Self {
        Self(vec![message.into()])
    }
}

impl From<graph::Error> for Failure {
    fn from(error: graph::Error) -> Self {
        Self(error.faults().iter().map(ToString::to_string).collect())
    }
}

impl From<crate::io::FileError> for Failure {
    fn from(error: crate::io::FileError) -> Self {
        Self::new(error.to_string())
    }
}

/// Deforms meshes with node graphs.
#[derive(Parser)]
#[command(name = "pliant", version, after_help = stock_help())]
struct Program {
    /// Work as if started in this folder
    #[arg(long, short = 'C', value_name = "DIR")]
    directory: Option<std::path::PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Evaluate a graph and write its outputs
    #[command(after_help = stock_help())]
    Eval(eval::Arguments),
    /// Bake a graph into a character's own file, as corrective morph targets
    Bake(bake::Arguments),
    /// Check graphs without evaluating them
    Check(check::Arguments),
    /// List the kinds of node, or describe one or a graph
    Nodes(nodes::Arguments),
    /// Open a graph in the editor
    #[command(after_help = stock_help())]
    Edit(edit::Arguments),
    /// Draw any port of a graph to a PNG file
    #[command(after_help = stock_help())]
    Render(Box<render::Arguments>),
    /// Time a graph's frames, as during playback
    Bench(bench::Arguments),
    /// Check graphs' assertions, and compare their outputs with recorded ones
    Test(test::Arguments),
    /// Write a job that spreads a graph's frames over a farm
    Farm(farm::Arguments),
    /// Print a script that completes this command in a shell
    Completions(completions::Arguments),
}

fn stock_help() -> String {
    format!("Stock graphs: {}", graph::stock_graphs().collect::<Vec<_>>().join(", "))
}

/// Runs the `pliant` command on the process's arguments. Call it from a `main` of your own to add your nodes.
pub fn main(registry: &Registry) -> ExitCode {
    main_from(registry, &[], std::env::args_os()).into()
}

/// Runs the `pliant` command within another program, such as an interpreter, and gives its exit status.
///
/// `arguments` begin with the command's name. `launcher` is the program and the arguments by which a farm's machines
/// start it with the same nodes; if it is empty, they run this executable.
pub fn main_from(registry: &Registry, launcher: &[OsString], arguments: impl IntoIterator<Item = OsString>) -> u8 {
    match Program::try_parse_from(arguments) {
        Ok(program) => run(program, registry, launcher).unwrap_or_else(|Failure(messages)| {
            messages.iter().for_each(|message| tell(&format!("error: {message}")));
            2
        }),
        Err(usage) => {
            let _ = usage.print();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}

fn run(Program { directory, command }: Program, registry: &Registry, launcher: &[OsString]) -> Result<u8, Failure> {
    if let Some(folder) = directory {
        std::env::set_current_dir(&folder)
            .map_err(|error| Failure::new(format!("can't enter {}: {error}", folder.display())))?;
    }
    match command {
        Command::Eval(arguments) => eval::run(&arguments, registry)?,
        Command::Bake(arguments) => bake::run(arguments, registry)?,
        Command::Bench(arguments) => bench::run(&arguments, registry)?,
        Command::Check(arguments) => check::run(&arguments, registry)?,
        Command::Nodes(arguments) => nodes::run(&arguments, registry)?,
        Command::Edit(arguments) => edit::run(&arguments, registry)?,
        Command::Render(arguments) => render::run(&arguments, registry)?,
        Command::Farm(arguments) => farm::run(&arguments, registry, launcher)?,
        Command::Completions(arguments) => completions::run(&arguments)?,
        Command::Test(arguments) => return test::run(&arguments, registry),
    }
    Ok(0)
}

/// Writes to standard output. A reader that has seen enough, as `head` has, is no failure.
fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("can't write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails there is nobody left to tell.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}
