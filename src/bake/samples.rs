//! Plays the clips through the graph, and keeps how each frame differs from plain skinning.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::frame::Frame;
use crate::geometry::{Mesh, damped_inverse, diagonal};
use crate::graph::{Engine, Error, Graph, Inputs, Target};
use crate::io::character::{Clip, Model, Piece};
use crate::node::{Cancel, Port};
use crate::nodes::Span;
use crate::nodes::skin::Clips;

/// The fit takes a square matrix of this side.
const MAX_FRAMES: usize = 8192;

/// The graph's `skin.clip` node.
pub struct Played {
    pub clips: Arc<Clips>,
    /// Those of the clip's first and last key.
    frames: Option<[f64; 2]>,
}

impl Played {
    pub fn find(graph: &Graph, cancel: &Cancel) -> Result<Self, Error> {
        let ports = graph.ports().filter(|port| port.port_type().holds::<Clips>()).find_map(|clips| {
            let frames = graph.target(&format!("{}.frames", clips.name().strip_suffix(".clips")?)).ok()?;
            Some([clips.clone(), frames])
        });
        let missing = || Error::new("the graph plays no clip; to be baked, it needs a `skin.clip` node");
        let values = Engine::new().evaluate(graph, &ports.ok_or_else(missing)?, 1, cancel)?.values;
        Ok(Self {
            clips: values[0].get().ok_or_else(missing)?,
            frames: values[1].get::<Arc<Span>>().and_then(|span| span.0),
        })
    }
}

pub struct Sample {
    pub clip: usize,
    pub frame: f64,
    pub seconds: f64,
    /// The model's vertices that the graph moves, ascending, and how far in the pose.
    pub moves: Vec<(u32, Vec3)>,
}

/// Plain skinning on one frame.
pub struct Skinning<'a> {
    model: &'a Model,
    pub positions: Vec<DVec3>,
    matrices: Vec<DAffine3>,
}

/// Of a vertex's matrix, relative to its size. Directions that skinning flattens more than this are not made up for.
const DAMPING: f64 = 0.1;

impl<'a> Skinning<'a> {
    pub fn new(model: &'a Model, clip: usize, seconds: f64) -> Self {
        let (positions, matrices) = model.skinned(&[&model.rig.clips[clip]], seconds);
        Self { model, positions, matrices }
    }

    /// What skinning does to an offset of a vertex.
    pub fn matrix(&self, vertex: usize) -> DMat3 {
        self.model.influences[vertex]
            .iter()
            .map(|&(joint, weight)| self.matrices[joint as usize].matrix3 * weight)
            .sum()
    }

    /// The offset in the bind pose that skinning turns into this one, by damped least squares. A second step takes
    /// away nearly all that the damping costs where the matrix is sound.
    pub fn unskinned(&self, vertex: usize, posed: DVec3) -> DVec3 {
        let matrix = self.matrix(vertex);
        let inverse = damped_inverse(matrix, DAMPING);
        let first = inverse * posed;
        Some(first + inverse * (posed - matrix * first)).filter(|offset| offset.is_finite()).unwrap_or_default()
    }
}

pub struct Samples {
    /// Clip after clip, each in the order of time.
    pub all: Vec<Sample>,
    /// The clips that end as they begin, but for what a simulation remembers.
    pub loops_to_close: Vec<usize>,
    pub warnings: Vec<String>,
}

/// Compiles the graph with these inputs.
pub type Compile<'a> = &'a (dyn Fn(&Inputs) -> Result<Graph, Error> + Sync);

/// Is told how many frames are done, and of how many.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

impl Samples {
    /// `given` are the clips as the graph reads them, and `model` is their whole file.
    pub fn take(
        names: &[String],
        output: Option<&str>,
        given: &Clips,
        model: &Model,
        (compile, inputs): (Compile, &Inputs),
        cancel: &Cancel,
        progress: Progress,
    ) -> Result<Self, Error> {
        let mut plans = Vec::new();
        for clip in chosen(names, given)? {
            let graph = compile(&inputs.clone().set("clip", &*selector(&given.rig.clips, clip)))?;
            if let Some(ends) = Played::find(&graph, cancel)?.frames {
                plans.push((clip, times(&model.rig.clips[clip], ends), graph));
            }
        }
        let total: usize = plans.iter().map(|plan| plan.1.len()).sum();
        if !(1..=MAX_FRAMES).contains(&total) {
            return Err(Error::new(match total {
                0 => format!("{} has no clip to bake", given.file.path().display()),
                _ => format!("the clips have more than {MAX_FRAMES} frames; bake fewer, or at a lower `fps`"),
            }));
        }
        progress(0, total);

        let (engine, vertices, done) = (Engine::new(), vertices_in(model, &given.rig.pieces), AtomicUsize::new(0));
        let still = 1e-7 * diagonal(&model.positions);
        let mut samples = Self { all: Vec::new(), loops_to_close: Vec::new(), warnings: Vec::new() };
        for (clip, times, graph) in plans {
            let (target, taken) = (result_of(&graph, output)?, Mutex::new(BTreeMap::new()));
            let (targets, frames) = (std::slice::from_ref(&target), Vec::from_iter(times.keys().copied()));
            engine.evaluate_each(&graph, targets, &frames, cancel, |evaluation| {
                let (frame, mesh) = (evaluation.at(), evaluation.values[0].get::<Mesh>());
                let mesh = mesh.filter(|mesh| mesh.vertex_count() == vertices.len()).ok_or_else(|| {
                    let (name, count) = (target.name(), vertices.len());
                    Error::new(format!("`{name}` is no pose of the character on frame {frame}: it lacks its {count} vertices, or has more"))
                })?;
                let skinned = Skinning::new(model, clip, times[&frame]).positions;
                let moves = vertices.iter().zip(mesh.positions()).map(|(&vertex, p)| (vertex, p - skinned[vertex as usize]));
                let moves = moves.filter(|(_, by)| by.length() > still).map(|(vertex, by)| (vertex, by.as_vec3())).collect();
                let sample = Sample { clip, frame: frame.exact(), seconds: times[&frame], moves };
                let warnings: Vec<String> = evaluation.nodes.iter().flat_map(|node| node.messages()).collect();
                taken.lock().unwrap_or_else(PoisonError::into_inner).insert(frame, (sample, warnings));
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
                Ok::<(), Error>(())
            })?;
            for (sample, warnings) in taken.into_inner().unwrap_or_else(PoisonError::into_inner).into_values() {
                samples.all.push(sample);
                warnings.into_iter().for_each(|warning| samples.warn(warning));
            }
            samples.loops_to_close.extend((graph.simulates(targets) && is_loop(model, clip)).then_some(clip));
        }
        Ok(samples)
    }

    /// Keeps the first of the warnings that differ only in their numbers.
    fn warn(&mut self, warning: String) {
        let words = |text: &str| text.replace(|letter: char| letter.is_ascii_digit() || ".-".contains(letter), "");
        if self.warnings.iter().all(|known| words(known) != words(&warning)) {
            self.warnings.push(warning);
        }
    }

    /// The samples of each clip, and the number of the first.
    pub fn by_clip(&self) -> impl Iterator<Item = (usize, &[Sample])> {
        let clips = self.all.chunk_by(|first, second| first.clip == second.clip);
        clips.scan(0, |next, own| Some((std::mem::replace(next, *next + own.len()), own)))
    }
}

/// The clips' numbers, each once.
fn chosen(names: &[String], given: &Clips) -> Result<Vec<usize>, Error> {
    let mut is_chosen = vec![names.is_empty(); given.rig.clips.len()];
    for name in names {
        for found in given.find(name).map_err(|error| Error::new(error.to_string()))? {
            given.rig.clips.iter().zip(&mut is_chosen).for_each(|(clip, is)| *is |= std::ptr::eq(clip, found));
        }
    }
    Ok((0..is_chosen.len()).filter(|&clip| is_chosen[clip]).collect())
}

/// Text that chooses a clip by its number. A name would come first, so it has as many zeros before it as make it none.
fn selector(clips: &[Clip], clip: usize) -> String {
    let mut text = clip.to_string();
    while clips.iter().any(|own| own.name.as_ref() == Some(&text)) {
        text.insert(0, '0');
    }
    text
}

/// The frames of a clip's first and last key and the whole ones between, each with its seconds. No more are made than
/// it takes to pass the limit.
fn times(clip: &Clip, [first, last]: [f64; 2]) -> BTreeMap<Frame, f64> {
    let between =
        (0..MAX_FRAMES).map(|step| (first + 0.05).ceil() + step as f64).take_while(|&frame| frame < last - 0.05);
    let seconds = |frame: f64| clip.start + (clip.duration - clip.start) * (frame - first) / (last - first);
    let all = between.map(|frame| (frame, seconds(frame))).chain([(first, clip.start), (last, clip.duration)]);
    all.map(|(frame, seconds)| (Frame::nearest(frame), seconds)).collect()
}

fn result_of(graph: &Graph, output: Option<&str>) -> Result<Target, Error> {
    let is_mesh = |target: &Target| Mesh::port_type().accepts(target.port_type());
    let last = || graph.outputs().iter().rfind(|target| is_mesh(target)).cloned();
    let target = match output {
        Some(name) => Some(graph.target(name)?),
        None => graph.target("resolved").ok().or_else(last),
    };
    target
        .filter(is_mesh)
        .ok_or_else(|| Error::new("there is no mesh to bake; give the graph an output `resolved` that is one"))
}

/// The model's number for each vertex of these pieces, which are some of its own.
fn vertices_in(model: &Model, pieces: &[Piece]) -> Vec<u32> {
    let is_read =
        |own: &&Piece| pieces.iter().any(|piece| (piece.node, &piece.primitives) == (own.node, &own.primitives));
    model.rig.pieces.iter().filter(is_read).flat_map(|own| own.vertices.clone()).map(|vertex| vertex as u32).collect()
}

/// Whether a clip's last pose is its first, but for a step along the ground.
fn is_loop(model: &Model, clip: usize) -> bool {
    let Clip { start, duration, .. } = model.rig.clips[clip];
    let [first, last] = [start, duration].map(|seconds| Skinning::new(model, clip, seconds).positions);
    let (step, slack) = ((last[0] - first[0]).with_y(0.0), 2e-3 * diagonal(&first));
    first.iter().zip(&last).all(|(from, to)| (from + step).distance(*to) <= slack)
}
