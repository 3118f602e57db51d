//! Scripts for Slurm. What users wrote appears only in single quotes, and never in an `#SBATCH` line.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::Job;
use crate::cli::Failure;
use crate::cli::outputs::create_folder;
use crate::io::write_atomically;

/// The last step runs however the tasks ended, so that it can name the frames that are missing.
const SUBMIT: &str = r#"# Submits the job. Any arguments go to sbatch. Run it again to redo the frames that are missing.
set -eu
cd "$(dirname "$0")"
# In the path of a log, Slurm gives % a meaning, and can't take a backslash at all.
logs=$(printf '%s/logs' "$PWD" | sed 's/%/%%/g')
case $logs in *\\*) echo "error: Slurm can't keep logs in $PWD; choose another folder with --job" >&2 && exit 2 ;; esac
frames=$(sbatch --parsable --output="$logs/frames-%a.log" "$@" frames.sh)
# The join is one task, so it gets the same options but for --array.
unset SBATCH_ARRAY_INX
is_value=
for option do
    shift
    case $is_value:$option in
        :-a | :--array) is_value=yes ;;
        yes:* | :-a?* | :--ar*=*) is_value= ;;
        *) set -- "$@" "$option" ;;
    esac
done
join=$(sbatch --parsable --output="$logs/join.log" "$@" --dependency="afterany:${frames%%;*}" join.sh)
echo "Submitted job $frames for the frames, and job $join to check and join them"
"#;

fn quoted(word: &str) -> String {
    // Slurm refuses a script in which a carriage return comes before a line feed.
    format!("'{}'", word.replace('\'', r"'\''").replace('\r', "\r''"))
}

/// Gives the script that submits the job.
pub(super) fn write(job: &Job) -> Result<PathBuf, Failure> {
    let Job { name, chunk, task_count, .. } = job;
    let limit = job.concurrent.map(|most| format!("%{most}")).unwrap_or_default();
    let command = job.command.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" \\\n    ");
    let frames = format!(
        "#SBATCH --job-name={name}\n#SBATCH --array=1-{task_count}{limit}\n#SBATCH --cpus-per-task={}\n\
        exec {command} \\\n    --threads=\"${{SLURM_CPUS_PER_TASK:-1}}\" --chunk={chunk} --task=\"$SLURM_ARRAY_TASK_ID\"\n",
        job.threads.unwrap_or(1)
    );
    let join = format!("#SBATCH --job-name={name}-join\nexec {command} \\\n    --join\n");
    create_folder(&job.folder.join("logs"))?;
    for (file, script) in [("frames.sh", frames.as_str()), ("join.sh", &join), ("submit.sh", SUBMIT)] {
        let path = job.folder.join(file);
        write_atomically(&path, |out| write!(out, "#!/bin/sh\n{script}"))?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            // Whoever may read it may run it. Where that can't be set, `sh` still runs it.
            let mode = path.metadata().map_or(0o644, |data| data.permissions().mode());
            _ = std::fs::set_permissions(&path, std::fs::Permissions::from_mode(mode | (mode & 0o444) >> 2));
        }
    }
    Ok(job.folder.join("submit.sh"))
}

pub(super) fn submit(script: &Path, options: &[String]) -> Result<(), Failure> {
    match Command::new("sh").arg(Path::new(".").join(script)).args(options).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(Failure::new(format!("sbatch did not take the job; run {} where it works", script.display()))),
        Err(error) => Err(Failure::new(format!("can't run {}: {error}", script.display()))),
    }
}
