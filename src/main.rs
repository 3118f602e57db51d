//! The `pliant` command.

fn main() -> std::process::ExitCode {
    pliant::cli::main(&pliant::nodes::registry())
}
