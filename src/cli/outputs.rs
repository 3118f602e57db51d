//! The files that `eval` writes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Failure, dump};
use crate::geometry::Mesh;
use crate::graph::{Evaluation, Frames, Graph, Target};
use crate::io::{Pc2Writer, write_obj};
use crate::node::{Port, Value};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A file for each frame, with polygons, UVs and groups
    Obj,
    /// One point cache for all frames
    Pc2,
}

enum Sink {
    Obj,
    Pc2(Pc2Writer),
    Ply,
}

pub(super) struct Outputs {
    folder: PathBuf,
    frames: Frames,
    targets: Vec<Target>,
    /// One for each target.
    sinks: Vec<Sink>,
}

pub(super) fn create_folder(folder: &Path) -> Result<(), Failure> {
    let failure = |error| Failure::new(format!("can't make the folder {}: {error}", folder.display()));
    std::fs::create_dir_all(folder).map_err(failure)
}

impl Outputs {
    /// Meshes among the graph's outputs are written in `format`; its other outputs, and `dumps`, as PLY.
    pub fn new(
        graph: &Graph,
        dumps: &[String],
        folder: &Path,
        format: Format,
        frames: Frames,
    ) -> Result<Self, Failure> {
        let dumps = dumps.iter().collect::<BTreeSet<_>>().into_iter().map(|name| graph.target(name));
        let dumps = dumps.collect::<Result<Vec<_>, _>>()?;
        create_folder(folder)?;
        let mut sinks = Vec::new();
        for output in graph.outputs() {
            sinks.push(match format {
                _ if !Mesh::port_type().accepts(output.port_type()) => Sink::Ply,
                Format::Obj => Sink::Obj,
                Format::Pc2 => {
                    let path = folder.join(format!("{}.pc2", output.name()));
                    Sink::Pc2(Pc2Writer::create(
                        &path,
                        frames.first().into(),
                        frames.step().into(),
                        frames.iter().len(),
                    )?)
                }
            });
        }
        sinks.extend(dumps.iter().map(|_| Sink::Ply));
        Ok(Self { folder: folder.into(), frames, targets: [graph.outputs(), &dumps].concat(), sinks })
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// Fails if one of the files to be written, or the report, is among the `sources`.
    pub fn refuse_to_overwrite(
        &self,
        sources: impl Iterator<Item = PathBuf>,
        report: Option<&Path>,
    ) -> Result<(), Failure> {
        let (folder, report) = (self.folder.canonicalize().ok(), report.and_then(|path| path.canonicalize().ok()));
        for source in sources {
            let Ok(real) = source.canonicalize() else { continue };
            let name = real.file_name().unwrap_or_default().to_string_lossy();
            if Some(&real) == report.as_ref() || (real.parent() == folder.as_deref() && self.will_write(&name)) {
                let source = source.display();
                return Err(Failure::new(format!("{source} is an input, and would be overwritten; write elsewhere")));
            }
        }
        Ok(())
    }

    fn will_write(&self, file: &str) -> bool {
        let frame = file.rsplit('.').nth(1).and_then(|number| number.parse().ok());
        let (first, last, step) = (self.frames.first(), self.frames.last(), self.frames.step());
        let frame = frame.filter(|frame| (first..=last).contains(frame) && (frame - first) % step == 0);
        self.targets.iter().zip(&self.sinks).any(|(target, sink)| match sink {
            Sink::Obj => frame.is_some_and(|frame| file == obj_name(target, frame)),
            Sink::Pc2(_) => file == format!("{}.pc2", target.name()),
            Sink::Ply => false,
        })
    }

    pub fn write(&self, evaluation: &Evaluation) -> Result<(), Failure> {
        let frame = evaluation.frame;
        for ((target, sink), value) in self.targets.iter().zip(&self.sinks).zip(&evaluation.values) {
            let missing = || Failure::new(format!("output `{}` has no mesh on frame {frame}", target.name()));
            let mesh = |value: &Value| value.get::<Mesh>().ok_or_else(missing);
            match sink {
                Sink::Obj => write_obj(&self.folder.join(obj_name(target, frame)), &mesh(value)?)?,
                Sink::Pc2(writer) => {
                    let sample = (frame - self.frames.first()) / self.frames.step();
                    writer.write_sample(sample as usize, mesh(value)?.positions())?;
                }
                Sink::Ply => dump::write(&self.folder, target, value, frame)?,
            }
        }
        Ok(())
    }

    /// Puts the point caches under their names.
    pub fn finish(self) -> Result<(), Failure> {
        for sink in self.sinks {
            if let Sink::Pc2(writer) = sink {
                writer.finish()?;
            }
        }
        Ok(())
    }
}

fn obj_name(target: &Target, frame: i32) -> String {
    format!("{}.{frame:04}.obj", target.name())
}
