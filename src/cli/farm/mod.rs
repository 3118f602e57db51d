//! `pliant farm`: a job whose tasks run `eval --chunk N --task K`, and whose last step runs `eval --join`.

mod open_job;
mod slurm;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::outputs::{Destination, Outputs, create_folder};
use super::scene::Scene;
use super::{Failure, print, tell};
use crate::node::Registry;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scheduler {
    /// An array job
    Slurm,
    /// An Open Job Description template
    Openjd,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: Scene,
    #[command(flatten)]
    destination: Destination,
    /// The number of frames in a task
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u32).range(1..))]
    chunk: u32,
    /// On Slurm, the most tasks that run at once
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    concurrent: Option<u32>,
    /// What to write the job for
    #[arg(long, value_enum, default_value_t = Scheduler::Slurm, ignore_case = true)]
    scheduler: Scheduler,
    /// The folder for the job's files and logs [default: DIR/job]
    #[arg(long, value_name = "FOLDER")]
    job: Option<PathBuf>,
    /// The program that the farm's machines run [default: this one]
    #[arg(long, value_name = "PATH")]
    program: Option<PathBuf>,
    /// Submit the job to Slurm, and pass on what follows `--` to sbatch
    #[arg(long)]
    submit: bool,
    /// Options for sbatch, such as --partition=fast
    #[arg(last = true, requires = "submit", value_name = "SBATCH_OPTION")]
    sbatch_options: Vec<String>,
}

/// What both kinds of scheduler are told.
struct Job {
    /// Safe to use anywhere.
    name: String,
    folder: PathBuf,
    /// The program and the arguments that all steps share.
    command: Vec<String>,
    chunk: usize,
    task_count: usize,
    concurrent: Option<u32>,
    threads: Option<u16>,
}

fn text_of(path: &Path) -> Result<String, Failure> {
    path.to_str()
        .map(Into::into)
        .ok_or_else(|| Failure::new(format!("{} is not UTF-8, so it can't go in a job", path.display())))
}

pub(super) fn run(arguments: &Arguments, registry: &Registry, launcher: &[OsString]) -> Result<(), Failure> {
    let Arguments { scene, destination, .. } = arguments;
    if arguments.submit && arguments.scheduler != Scheduler::Slurm {
        return Err(Failure::new(
            "--submit is for Slurm; give the template to `openjd run` or to your farm's submitter",
        ));
    }
    if arguments.concurrent.is_some() && arguments.scheduler != Scheduler::Slurm {
        return Err(Failure::new(
            "--concurrent is for Slurm; with Open Job Description, set the limit in your submitter",
        ));
    }
    let (graph, frames) = scene.compile(registry, None)?;
    let simulates = graph.simulates(Outputs::new(&graph, destination, frames)?.targets());
    if let Some(missing) = graph.files(frames).into_iter().find(|file| !file.exists()) {
        return Err(Failure::new(format!("the graph reads {}, which is not there", missing.display())));
    }
    let unknown = |error| Failure::new(format!("can't tell where this program and the working directory are: {error}"));
    // Tasks start in another folder. A bare name that is no file here is left to each machine's PATH.
    let program = match &arguments.program {
        Some(name) if name.components().count() == 1 && !name.is_file() => Ok(name.clone()),
        Some(path) => std::path::absolute(path),
        None => launcher.first().map_or_else(std::env::current_exe, |program| Ok(program.into())),
    };
    let program = program.map_err(unknown)?;
    let mut command = vec![text_of(&program)?];
    command.extend(launcher.iter().skip(1).map(|word| text_of(word.as_ref())).collect::<Result<Vec<_>, _>>()?);
    command.extend([
        format!("--directory={}", text_of(&std::env::current_dir().map_err(unknown)?)?),
        "eval".into(),
        text_of(&scene.graph).map(|graph| if graph.starts_with('-') { format!("./{graph}") } else { graph })?,
        format!("--frames={frames}"),
        format!("--out={}", text_of(&destination.out)?),
        format!("--format={}", destination.format.extension()),
    ]);
    command.extend(scene.set.iter().map(|(name, value)| format!("--set={name}={value}")));
    command.extend(destination.field.iter().map(|field| format!("--field={field}")));
    command.extend(destination.dump.iter().map(|port| format!("--dump={port}")));

    let (count, mut chunk) = (frames.iter().len(), arguments.chunk as usize);
    if simulates && chunk < count {
        tell("warning: the graph simulates, so each frame needs all before it; they all go in one task");
        chunk = count;
    }
    let stem = scene.graph.file_stem().unwrap_or_default().to_string_lossy();
    let job = Job {
        name: format!("pliant-{:.40}", stem.replace(|c: char| !c.is_ascii_alphanumeric(), "-")),
        folder: arguments.job.clone().unwrap_or_else(|| destination.out.join("job")),
        command,
        chunk,
        task_count: count.div_ceil(chunk),
        concurrent: arguments.concurrent,
        threads: scene.threads,
    };
    create_folder(&job.folder)?;
    let (written, how) = match arguments.scheduler {
        Scheduler::Slurm => (slurm::write(&job)?, "Submit it by running"),
        Scheduler::Openjd => (open_job::write(&job)?, "Its template is"),
    };
    print(&format!(
        "Wrote a job of {count} frames, with {} to do in parallel. {how} {}\n",
        job.task_count,
        written.display()
    ))?;
    if arguments.submit { slurm::submit(&written, &arguments.sbatch_options) } else { Ok(()) }
}
