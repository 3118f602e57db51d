//! The JSON file of `eval --report`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indexmap::IndexMap;
use serde::Serialize;

use super::Failure;
use super::outputs::create_folder;
use crate::frame::Frame;
use crate::geometry::DVec3;
use crate::graph::Evaluation;
use crate::io::write_atomically;

pub(super) struct Report {
    path: PathBuf,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    nodes: IndexMap<Arc<str>, NodeTotal>,
    frames: BTreeMap<Frame, OfFrame>,
}

#[derive(Serialize)]
struct Json<'a> {
    graph: String,
    threads: usize,
    seconds: f64,
    nodes: Vec<&'a NodeTotal>,
    frames: Vec<&'a OfFrame>,
}

#[derive(Serialize)]
struct NodeTotal {
    node: Arc<str>,
    kind: &'static str,
    runs: usize,
    milliseconds: f64,
}

#[derive(Default, Serialize)]
struct OfFrame {
    frame: Frame,
    milliseconds: IndexMap<Arc<str>, f64>,
    figures: Vec<Row>,
    warnings: Vec<Warning>,
}

#[derive(Serialize)]
struct Row {
    node: Arc<str>,
    subject: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    names: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<[DVec3; 2]>,
    values: IndexMap<&'static str, f64>,
}

#[derive(Serialize)]
struct Warning {
    node: Arc<str>,
    message: String,
}

impl Report {
    /// Makes the report's folder now, so that a bad path doesn't fail only after a long run.
    pub fn new(path: &Path) -> Result<Self, Failure> {
        if path.is_dir() {
            return Err(Failure::new(format!("--report needs a file, but {} is a folder", path.display())));
        }
        path.parent().map(create_folder).transpose()?;
        Ok(Self { path: path.into(), contents: Mutex::default() })
    }

    pub fn add(&self, evaluation: &Evaluation) {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        let mut frame = OfFrame { frame: evaluation.at(), ..OfFrame::default() };
        for report in &evaluation.nodes {
            let node = || report.name.clone();
            let unused = NodeTotal { node: node(), kind: report.kind, runs: 0, milliseconds: 0.0 };
            let total = contents.nodes.entry(node()).or_insert(unused);
            if let Some(milliseconds) = report.time.map(|time| time.as_nanos() as f64 / 1e6) {
                total.runs += 1;
                total.milliseconds += milliseconds;
                frame.milliseconds.insert(node(), milliseconds);
            }
            for row in &report.figures {
                let values = row.numbers.iter().copied().collect();
                frame.figures.push(Row {
                    node: node(),
                    subject: row.subject,
                    names: row.names.clone(),
                    bounds: row.bounds,
                    values,
                });
            }
            frame.warnings.extend(report.warnings.iter().map(|text| Warning { node: node(), message: text.clone() }));
        }
        contents.frames.insert(evaluation.at(), frame);
    }

    pub fn write(self, graph: &Path, elapsed: Duration) -> Result<(), Failure> {
        let contents = self.contents.into_inner().unwrap_or_else(PoisonError::into_inner);
        let json = Json {
            graph: graph.display().to_string(),
            threads: rayon::current_num_threads(),
            seconds: elapsed.as_secs_f64(),
            nodes: contents.nodes.values().collect(),
            frames: contents.frames.values().collect(),
        };
        Ok(write_atomically(&self.path, |out| {
            serde_json::to_writer_pretty(&mut *out, &json)?;
            writeln!(out)
        })?)
    }
}
