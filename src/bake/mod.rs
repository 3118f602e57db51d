//! Bakes a graph into a character's own file, as a few corrective morph targets that plain skinning plays.

mod fit;
mod normals;
mod report;
mod samples;

use std::path::{Path, PathBuf};

pub use report::{ClipReport, Report};

use crate::graph::{Document, Error, Graph, Inputs, Sources};
use crate::io::gltf::{MAX_TARGETS, buffer_files};
use crate::io::rewrite::{Rewrite, without_correctives};
use crate::io::{FileError, write_atomically};
use crate::node::{Cancel, Registry};
use fit::Components;
use samples::{Compile, Played, Progress, Samples};

/// How many targets to add.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// So many, or fewer if those are exact.
    Targets(usize),
    /// As few as keep every vertex within this distance of the graph's result.
    Tolerance(f64),
}

impl Default for Budget {
    fn default() -> Self {
        Self::Targets(32)
    }
}

/// What to bake, and where to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bake {
    /// The `.glb` file to write.
    pub out: PathBuf,
    /// The clips' names or indices. If there are none, all are baked.
    pub clips: Vec<String>,
    /// How many targets to add.
    pub budget: Budget,
    /// The output or port that has the result. Unless set it is `resolved`, or else the graph's last mesh.
    pub output: Option<String>,
}

impl Bake {
    /// All clips, with the default budget.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self { out: out.into(), clips: Vec::new(), budget: Budget::default(), output: None }
    }

    /// Bakes a graph that has the inputs `character` and `clip`, and whose result is a pose of that character.
    ///
    /// `progress` is told how many frames are done, and of how many.
    pub fn run(
        &self,
        document: &Document,
        registry: &Registry,
        inputs: &Inputs,
        cancel: &Cancel,
        progress: Progress,
    ) -> Result<Report, Error> {
        self.run_with(document, &|inputs| Graph::compile(document, registry, inputs), inputs, cancel, progress)
    }

    pub(crate) fn run_with(
        &self,
        document: &Document,
        compile: Compile,
        inputs: &Inputs,
        cancel: &Cancel,
        progress: Progress,
    ) -> Result<Report, Error> {
        self.check(document)?;
        let graph = compile(inputs)?;
        let given = Played::find(&graph, cancel)?.clips;
        let source = given.file.path();
        let sources = Sources::of(&graph);
        sources.refuse_to_write(&self.out)?;

        // The graph must not deform what an earlier bake has deformed already.
        let unbaked = without_correctives(source)?.map(|glb| {
            let mut file = tempfile::Builder::new().suffix(".glb").tempfile()?;
            glb.write(&mut file).map(|_| file)
        });
        let unbaked =
            unbaked.transpose().map_err(|cause| Error::new(format!("can't write a temporary file: {cause}")))?;
        let path = unbaked.as_ref().map_or(source, |file| file.path());
        let inputs = match &unbaked {
            Some(file) => inputs.clone().set("character", &*file.path().to_string_lossy()),
            None => inputs.clone(),
        };
        let file = Rewrite::open(path, given.animation.as_ref().map(|file| file.path()))?;
        let mut samples = Samples::take(
            self.clips.as_slice(),
            self.output.as_deref(),
            &given,
            &file.model,
            (compile, &inputs),
            cancel,
            progress,
        )?;
        let mut warnings = std::mem::take(&mut samples.warnings);

        let own_targets = file.model.rig.hierarchy.still.iter().map(|pose| pose.morph_weights.len()).max().unwrap_or(0);
        let (components, most) =
            (Components::new(&file.model, &samples)?, MAX_TARGETS.saturating_sub(own_targets).max(1));
        let fit = match self.budget {
            Budget::Targets(count) => components.fit(count)?,
            Budget::Tolerance(tolerance) => components.fit_within(tolerance, most, &mut warnings)?,
        };
        warnings.extend(advice(&file, own_targets, fit.count()));
        let glb = file.with_correctives(&normals::shapes(&file, &samples, &fit), &fit.keys(), &mut warnings)?;
        if cancel.is_cancelled() {
            return Err(Error::cancelled());
        }
        sources.check_unchanged(graph.frames().first)?;
        let mut bytes = 0;
        write_atomically(&self.out, |out| glb.write(out).map(|length| bytes = length))?;
        let before: u64 = buffer_files(source).iter().map(PathBuf::as_path).chain([source]).map(length_of).sum();
        let clips = ClipReport::of_all(&file.model, &samples, &fit);
        Ok(Report { targets: fit.count(), bytes, bytes_added: bytes as i64 - before as i64, clips, warnings })
    }

    fn check(&self, document: &Document) -> Result<(), Error> {
        if let Some(input) = ["character", "clip"].iter().find(|input| !document.inputs.contains_key(**input)) {
            return Err(Error::new(format!(
                "a graph is baked through its inputs `character` and `clip`, but this has no `{input}`"
            )));
        }
        if !self.out.extension().is_some_and(|own| own.eq_ignore_ascii_case("glb")) {
            return Err(FileError::new(&self.out, "a baked file is binary glTF, so its name must end in .glb").into());
        }
        if !self.out.with_file_name(".").is_dir() {
            return Err(FileError::new(&self.out, "its folder does not exist").into());
        }
        match self.budget {
            Budget::Targets(1..=MAX_TARGETS) => Ok(()),
            Budget::Targets(count) => {
                Err(Error::new(format!("the targets must be from 1 to {MAX_TARGETS}, not {count}")))
            }
            Budget::Tolerance(distance) if distance > 0.0 && distance.is_finite() => Ok(()),
            Budget::Tolerance(distance) => {
                Err(Error::new(format!("the tolerance must be a distance above 0, not {distance}")))
            }
        }
    }
}

fn length_of(file: &Path) -> u64 {
    file.metadata().map_or(0, |own| own.len())
}

/// What could keep an engine from showing the result.
fn advice(file: &Rewrite, own_targets: usize, targets: usize) -> impl Iterator<Item = String> {
    let joints = file.model.influences.iter().map(Vec::len).max().unwrap_or(0);
    [
        (targets == 0).then(|| "the graph's result is plain skinning on these clips, so no target is added".into()),
        (own_targets + targets > MAX_TARGETS).then(|| {
            format!("with its own {own_targets}, a mesh has more than the {MAX_TARGETS} targets that engines take")
        }),
        (joints > 4)
            .then(|| format!("a vertex has {joints} joints; an engine that takes only four will skin it otherwise")),
    ]
    .into_iter()
    .flatten()
}
