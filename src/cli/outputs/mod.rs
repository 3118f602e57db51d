//! The files that `eval` writes.

mod claim;
mod fields;
mod ledger;
mod spool;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use claim::{Claim, Work};
use clap::ValueEnum;
use ledger::Ledger;
use spool::{Spool, faces_key};

use super::warnings::listed;
use super::{Failure, dump};
use crate::frame::Frame;
use crate::geometry::Mesh;
use crate::graph::{Engine, Evaluation, Frames, Graph, Sources, Target};
use crate::io::alembic::write_alembic;
use crate::io::gltf::{MAX_TARGETS, check_glb_size, write_glb};
use crate::io::ply::{Ply, write_ply};
use crate::io::usd::write_usda;
use crate::io::{CacheWriter, Draft, Sample, Shot, materials_of, real_path, write_obj};
use crate::node::Port;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, ValueEnum)]
pub enum Format {
    /// A file for each frame, with polygons, UVs and groups
    #[default]
    Obj,
    /// A file for each frame, which can hold fields
    Ply,
    /// One point cache for all frames
    Pc2,
    /// The same, in LightWave's format
    Mdd,
    /// One animated glTF file
    Glb,
    /// One USD file, which can hold fields and changing faces
    #[value(alias = "usd")]
    Usda,
    /// One Alembic file, which can hold fields and changing faces
    Abc,
}

impl Format {
    pub fn extension(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    fn has_file_for_each_frame(self) -> bool {
        matches!(self, Self::Obj | Self::Ply)
    }
}

/// The arguments that say what to write, and where.
#[derive(clap::Args, Default)]
pub(super) struct Destination {
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// The format of the meshes
    #[arg(long, value_enum, default_value_t = Format::Obj, ignore_case = true)]
    pub format: Format,
    /// Write a field with the meshes that it lies on, in Alembic, USD or PLY
    #[arg(long, value_name = "[NAME=]NODE.PORT")]
    pub field: Vec<String>,
    /// Also write any port as PLY, with its fields
    #[arg(long, value_name = "NODE.PORT")]
    pub dump: Vec<String>,
}

pub(super) struct Outputs {
    folder: PathBuf,
    format: Format,
    frames: Frames,
    fps: f64,
    /// The meshes, then what is dumped, then the fields.
    targets: Vec<Target>,
    mesh_count: usize,
    field_names: Vec<String>,
    /// One for each mesh, if frames go straight into point caches. Then nothing is left to resume from.
    caches: Vec<CacheWriter>,
    /// For each mesh, the first frame that came, and its faces.
    faces: Vec<OnceLock<(Frame, u64)>>,
    ledger: Ledger,
    claim: Option<Claim>,
}

pub(super) fn create_folder(folder: &Path) -> Result<(), Failure> {
    let failure = |error| Failure::new(format!("can't make the folder {}: {error}", folder.display()));
    std::fs::create_dir_all(folder).map_err(failure)
}

impl Outputs {
    /// Meshes among the graph's outputs are written in the chosen format, and its other outputs as PLY. Nothing is
    /// written yet, but it fails if a file would overwrite one of the graph's inputs.
    pub fn new(graph: &Graph, destination: &Destination, frames: Frames) -> Result<Self, Failure> {
        let is_mesh = |output: &Target| Mesh::port_type().accepts(output.port_type());
        let (mut targets, others): (Vec<_>, Vec<_>) = graph.outputs().iter().cloned().partition(is_mesh);
        let mesh_count = targets.len();
        targets.extend(others);
        for name in destination.dump.iter().collect::<BTreeSet<_>>() {
            targets.push(graph.target(name)?);
        }
        if targets.is_empty() {
            return Err(Failure::new("the graph has no outputs; add one, or use --dump"));
        }
        if !destination.field.is_empty() && !matches!(destination.format, Format::Ply | Format::Usda | Format::Abc) {
            return Err(Failure::new("--field needs a format that holds fields: usda or ply, or abc"));
        }
        let (field_names, fields): (Vec<_>, Vec<_>) =
            destination.field.iter().map(|field| fields::find(graph, field)).collect::<Result<_, _>>()?;
        targets.extend(fields);
        let names: Vec<&str> = targets.iter().map(Target::name).collect();
        let ledger = Ledger::new(&destination.out, (destination.format, &names, &field_names, graph.fps().to_bits()));
        let (folder, format, faces) = (destination.out.clone(), destination.format, vec![OnceLock::new(); mesh_count]);
        let outputs = Self {
            folder,
            format,
            frames,
            fps: graph.fps(),
            targets,
            mesh_count,
            field_names,
            caches: Vec::new(),
            faces,
            ledger,
            claim: None,
        };
        (0..mesh_count).try_for_each(|mesh| outputs.check_size(mesh, 0))?;
        Sources::of(graph).refuse_if(|file| outputs.will_write(file))?;
        Ok(outputs)
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    fn dumped(&self) -> std::ops::Range<usize> {
        self.mesh_count..self.targets.len() - self.field_names.len()
    }

    fn path_of(&self, mesh: usize, frame: Frame) -> PathBuf {
        let frame = if self.format.has_file_for_each_frame() { format!(".{}", frame.padded(4)) } else { String::new() };
        self.folder.join(format!("{}{frame}.{}", self.targets[mesh].name(), self.format.extension()))
    }

    /// `path` must be a [real path](real_path).
    pub fn will_write(&self, path: &Path) -> bool {
        let name = path.file_name().and_then(|name| name.to_str());
        name.is_some_and(|name| self.has_file(name)) && path.parent() == Some(&real_path(&self.folder))
    }

    fn has_file(&self, file: &str) -> bool {
        // The frame is the last word before the extension, or the last two if it has a fraction.
        let words: Vec<&str> = file.rsplit('.').collect();
        let numbers =
            [words.get(1).map(|word| word.to_string()), words.get(2).map(|whole| format!("{whole}.{}", words[1]))];
        let frames = numbers.into_iter().flatten().filter_map(|number| number.parse().ok()).map(Frame::nearest);
        frames.filter(|&frame| self.frames.index_of(frame).is_some()).chain([self.frames.first]).any(|frame| {
            let is_dump = |target: &Target| {
                file.starts_with(&format!("{}.", dump::stem(target)))
                    && file.ends_with(&format!(".{}.ply", frame.padded(4)))
            };
            (0..self.mesh_count).any(|mesh| self.path_of(mesh, frame) == self.folder.join(file))
                || self.targets[self.dumped()].iter().any(is_dump)
        })
    }

    /// Gets ready to write `frames`, and gives those that are to do: all, unless it `resumes`.
    pub fn begin(&mut self, graph: &Graph, frames: Frames, resumes: bool) -> Result<Vec<Frame>, Failure> {
        create_folder(&self.folder)?;
        if !resumes && matches!(self.format, Format::Pc2 | Format::Mdd) && self.mesh_count > 0 {
            self.caches = (0..self.mesh_count).map(|mesh| self.start_cache(mesh)).collect::<Result<_, _>>()?;
            return Ok(frames.each().collect());
        }
        // A task can tell that the job is finished only by all its frames.
        let known = if self.ledger.was_closed() { self.frames } else { frames };
        let fingerprints: Vec<_> = known.each().zip(Engine::new().fingerprints(graph, &self.targets, known)?).collect();
        self.ledger.open(fingerprints.iter().copied())?;
        let meshes = (0..self.mesh_count).map(|mesh| self.path_of(mesh, Frame::ONE));
        let dumps = self.targets[self.dumped()].iter().map(|target| dump::stem(target).into());
        let work = Work {
            files: meshes.chain(dumps).filter_map(|path| Some(path.file_name()?.to_string_lossy().into())).collect(),
            range: (!self.format.has_file_for_each_frame()).then(|| self.frames.to_string()),
            fingerprints: fingerprints.into_iter().map(|(frame, own)| (frame.to_string(), own as u64)).collect(),
        };
        self.claim = Some(Claim::take(&self.folder, &work)?);
        let is_joined = resumes && self.ledger.is_done(None);
        Ok(frames.each().filter(|&frame| !(is_joined || (resumes && self.ledger.is_done(Some(frame))))).collect())
    }

    fn start_cache(&self, mesh: usize) -> Result<CacheWriter, Failure> {
        Ok(CacheWriter::create_exact(&self.path_of(mesh, Frame::ONE), self.frames.iter_exact().collect(), self.fps)?)
    }

    fn spool(&self, mesh: usize) -> Spool {
        Spool::new(self.ledger.folder(), mesh, matches!(self.format, Format::Glb | Format::Usda | Format::Abc))
    }

    pub fn write(&self, evaluation: &Evaluation) -> Result<(), Failure> {
        let (frame, values) = (evaluation.at(), &evaluation.values);
        let meshes = self.targets.iter().zip(values).take(self.mesh_count).map(|(target, value)| {
            value.get().ok_or_else(|| Failure::new(format!("output `{}` has no mesh on frame {frame}", target.name())))
        });
        let samples =
            fields::attach(meshes.collect::<Result<_, _>>()?, &self.field_names, &values[self.dumped().end..])?;
        let mut written = Vec::new();
        for (index, sample) in samples.into_iter().enumerate() {
            let (path, mesh) = (self.path_of(index, frame), &sample.mesh);
            self.check_size(index, mesh.vertex_count())?;
            self.check_faces(index, frame, || faces_key(mesh))?;
            match (self.format, self.caches.get(index)) {
                (Format::Obj, _) => write_obj(&path, mesh)?,
                (Format::Ply, _) => write_ply(&path, &Ply::of(mesh, sample.columns))?,
                (_, Some(cache)) => {
                    cache.write_sample((frame - self.frames.first).steps_of(self.frames.step), mesh.positions())?
                }
                (_, None) => written.push(self.spool(index).put(frame, &sample)?),
            }
            written.extend(self.format.has_file_for_each_frame().then_some(path));
        }
        for index in self.dumped() {
            written.extend(dump::write(&self.folder, &self.targets[index], &values[index], frame)?);
        }
        self.ledger.record(Some(frame), &written)
    }

    /// Fails before the work is done if the frames won't fit into their file.
    fn check_size(&self, mesh: usize, vertices: usize) -> Result<(), Failure> {
        let fits = if self.format == Format::Glb { check_glb_size(self.frames.each().len(), vertices) } else { Ok(()) };
        fits.map_err(|cause| Failure::new(format!("{}: {cause}", self.path_of(mesh, Frame::ONE).display())))
    }

    /// Fails if the format has room for one topology only, and another frame had other faces.
    fn check_faces(&self, mesh: usize, frame: Frame, faces: impl FnOnce() -> u64) -> Result<(), Failure> {
        if !matches!(self.format, Format::Pc2 | Format::Mdd | Format::Glb) {
            return Ok(());
        }
        let faces = faces();
        let &(other, usual) = self.faces[mesh].get_or_init(|| (frame, faces));
        if faces == usual {
            return Ok(());
        }
        Err(Failure::new(format!(
            "output `{}` has other vertices or faces on frame {} than on frame {}, but a .{} file holds one topology; \
            use --format usda, obj or ply, or abc",
            self.targets[mesh].name(),
            frame.max(other),
            frame.min(other),
            self.format.extension()
        )))
    }

    /// Fails if another run has written over some of these frames, as it can where the file system has no locks.
    pub fn check_own(&self, frames: &[Frame]) -> Result<(), Failure> {
        let lost: Vec<Frame> = frames.iter().copied().filter(|&frame| self.ledger.is_another_runs(frame)).collect();
        if lost.is_empty() {
            return Ok(());
        }
        let (folder, lost) = (self.folder.display(), listed(&lost, self.frames.step));
        Err(Failure::new(format!("another run into {folder} has overwritten these frames: {lost}")))
    }

    /// Makes the files that hold all frames, and gives warnings. No file gets its name before all are complete.
    pub fn finish(mut self) -> Result<BTreeSet<String>, Failure> {
        let mut warnings = Vec::new();
        if self.format.has_file_for_each_frame() || self.ledger.is_done(None) && self.ledger.is_unchanged() {
            return Ok(BTreeSet::new());
        }
        let drafts: Vec<Draft> = match std::mem::take(&mut self.caches) {
            caches if caches.is_empty() => {
                (0..self.mesh_count).map(|mesh| self.join(mesh, &mut warnings)).collect::<Result<_, _>>()?
            }
            caches => caches.into_iter().map(CacheWriter::into_draft).collect::<Result<_, _>>()?,
        };
        drafts.into_iter().try_for_each(Draft::publish)?;
        self.ledger.close(&(0..self.mesh_count).map(|mesh| self.path_of(mesh, Frame::ONE)).collect::<Vec<_>>())?;
        Ok(warnings.into_iter().collect())
    }

    fn join(&self, mesh: usize, warnings: &mut Vec<String>) -> Result<Draft, Failure> {
        let (mut spool, frames) = (self.spool(mesh), self.frames.each().collect::<Vec<_>>());
        let cache = matches!(self.format, Format::Pc2 | Format::Mdd).then(|| self.start_cache(mesh)).transpose()?;
        for (sample, &frame) in frames.iter().enumerate() {
            let kept = spool.get(frame).map_err(|error| Failure::new(error.to_string()))?;
            self.check_faces(mesh, frame, || kept.faces)?;
            cache.iter().try_for_each(|cache| cache.write_sample(sample, &kept.positions))?;
        }
        if let Some(cache) = cache {
            return Ok(cache.into_draft()?);
        }
        let sample = &mut |frame| -> std::io::Result<Sample> { spool.sample(frame) };
        let shot = &mut Shot { name: self.targets[mesh].name(), fps: self.fps, frames: &frames, sample };
        let path = self.path_of(mesh, Frame::ONE);
        Ok(match self.format {
            Format::Abc => write_alembic(&path, shot)?,
            Format::Glb => {
                warnings.extend((frames.len() > MAX_TARGETS).then(|| format!(
                    "{} frames in a .glb file take a morph target each, and engines refuse more than {MAX_TARGETS}; \
                    `pliant bake` needs only a few, on a character's own rig", frames.len())));
                Draft::written(&path, |out| write_glb(out, shot, &mut |file| materials_of(file, warnings)))?
            }
            _ => Draft::written(&path, |out| write_usda(out, shot))?,
        })
    }
}
