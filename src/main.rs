//! The `pliant` command.

/// A frame allocates and frees many large arrays, for which the system's allocator goes to the kernel each time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pliant::cli::main(&pliant::nodes::registry())
}
