//! A template in Open Job Description, version 2023-09.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Job;
use crate::cli::Failure;
use crate::io::write_atomically;

pub(super) fn write(job: &Job) -> Result<PathBuf, Failure> {
    if let Some(word) = job.command.iter().find(|word| word.contains(char::is_control)) {
        return Err(Failure::new(format!("Open Job Description can't pass on the control character in {word:?}")));
    }
    // The format has no escape for its own braces, but a parameter's value is not looked into.
    let literal = |word: &String| -> String {
        let pieces = word.chars().map(|c| match c {
            '{' => "{{Param.OpeningBrace}}".into(),
            '}' => "{{Param.ClosingBrace}}".into(),
            c => c.to_string(),
        });
        pieces.collect()
    };
    let words: Vec<String> = job.command.iter().map(literal).collect();
    let script =
        |more: &[String]| json!({"actions": {"onRun": {"command": words[0], "args": ([&words[1..], more].concat())}}});
    let mut of_task = vec![format!("--chunk={}", job.chunk), "--task={{Task.Param.Task}}".into()];
    of_task.extend(job.threads.map(|threads| format!("--threads={threads}")));
    let tasks = json!({"name": "Task", "type": "INT", "range": format!("1-{}", job.task_count)});
    let mut template = json!({
        "specificationVersion": "jobtemplate-2023-09",
        "name": job.name,
        "steps": [
            {"name": "Frames", "parameterSpace": {"taskParameterDefinitions": [tasks]}, "script": script(&of_task)},
            {"name": "Join", "dependencies": [{"dependsOn": "Frames"}], "script": script(&["--join".into()])},
        ],
    });
    if words != job.command {
        let parameter = |(name, text)| -> Value { json!({"name": name, "type": "STRING", "default": text}) };
        template["parameterDefinitions"] = [("OpeningBrace", "{"), ("ClosingBrace", "}")].map(parameter).into();
    }
    let path = job.folder.join("template.json");
    write_atomically(&path, |out| writeln!(out, "{template:#}"))?;
    Ok(path)
}
