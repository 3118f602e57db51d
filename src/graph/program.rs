//! A checked graph, flattened into steps.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use super::feed::Feed;
use super::frames::check_pre_roll;
use super::pattern::FilePattern;
use super::{Error, Frames, Live, Place};
use crate::frame::Frame;
use crate::io::split_path;
use crate::node::{Limits, NodeKind, Role, Shown, Type, Value, View, suggestion};

/// One node, with the graphs around it dissolved.
#[derive(Debug)]
pub(super) struct Step {
    /// `outer/inner` within a graph that is used as a node.
    pub name: Arc<str>,
    pub kind: Arc<NodeKind>,
    /// One for each of the kind's inputs.
    pub feeds: Vec<Feed>,
    /// Whether it or anything upstream changes with the frame.
    pub is_animated: bool,
    /// How many frames late it runs: above 0 in a copy that serves a [`Recent`](crate::node::Recent) input.
    pub delay: i32,
    /// For a step that stands for the host, where its values come from.
    pub live: Option<Live>,
    pub control: Control,
    pub place: Option<Place>,
}

/// What the engine does for a step besides running it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Control {
    None,
    /// It reads its first feed, and then only the second or the third.
    Switch,
    /// Its last state is that of a later step: the end of its `simulate`, once that is compiled.
    LastStateOf(Option<usize>),
}

impl Step {
    /// The later step whose last state it reads, if there is one.
    pub fn loop_end(&self) -> Option<usize> {
        if let Control::LastStateOf(end) = self.control { end } else { None }
    }

    /// The frame that it works on while the graph is at `frame`.
    pub fn frame_at(&self, frame: Frame) -> Frame {
        frame.earlier(self.delay)
    }

    /// For a simulation, the frame of its first state.
    pub fn start_frame(&self) -> i32 {
        let feed = self.kind.start_frame_input().and_then(|input| self.feeds.get(input));
        let Some(Feed::Constant(value, _)) = feed else { return 1 };
        let start = value.get::<i64>().or(value.get::<u32>().map(i64::from));
        start.map_or(1, |start| start.clamp((-Frames::MAX).into(), Frames::MAX.into()) as i32)
    }
}

/// How a message refers to a step. One that loads a path typed into a port is no node that the user wrote.
pub(crate) fn subject_of(step_name: &str) -> String {
    match step_name.strip_suffix(')').and_then(|name| name.split_once('(')) {
        Some(("Input", input)) => format!("input `{input}`"),
        Some(("Output", output)) => format!("output `{output}`"),
        Some((node, port)) => format!("node `{node}`: port `{port}`"),
        None => format!("node `{step_name}`"),
    }
}

/// A graph that is checked and ready for an [`Engine`](super::Engine).
#[derive(Debug)]
pub struct Graph {
    /// Edges run from a step to those that it reads, which all have lower indices.
    pub(super) steps: DiGraph<Step, ()>,
    pub(super) outputs: Vec<Target>,
    pub(super) ports: IndexMap<String, Target>,
    /// Of the inputs that were left open.
    pub(super) input_types: IndexMap<String, (Type, Limits)>,
    /// For each of those, the role that all its ports share.
    pub(super) input_roles: IndexMap<String, Option<Role>>,
    /// The files of the graph and of those that it uses.
    pub(super) documents: Vec<PathBuf>,
    pub(super) frames: Frames,
    pub(super) fps: f64,
    /// Tells this graph's targets from another's.
    pub(super) id: u64,
    /// The node that reads USD for the stock readers, if a host has declared it.
    pub(super) usd_reader: Option<Arc<NodeKind>>,
}

/// A port of one [`Graph`] that can be evaluated.
#[derive(Clone, Debug)]
pub struct Target {
    pub(super) name: String,
    pub(super) feed: Feed,
    pub(super) port_type: Type,
    pub(super) shown: Option<Shown>,
    pub(super) graph: u64,
}

impl Graph {
    /// The graph's outputs, in the document's order.
    pub fn outputs(&self) -> &[Target] {
        &self.outputs
    }

    /// An output of the graph, or any port as `node.port` or `outer/inner.port`.
    /// Where a node has an input and an output of one name, it is the output.
    pub fn target(&self, name: &str) -> Result<Target, Error> {
        let found = self.outputs.iter().find(|output| output.name == name).or(self.ports.get(name));
        found.cloned().ok_or_else(|| {
            let node = format!("{}.", name.split('.').next().unwrap_or_default());
            let all = || self.outputs.iter().chain(self.ports.values()).map(Target::name);
            let of_node: Vec<&str> = all().filter(|port| port.starts_with(&node)).collect();
            let hint = if of_node.is_empty() { suggestion(name, all()) } else { suggestion(name, of_node) };
            Error::new(format!("there is no port `{name}`{hint}"))
        })
    }

    /// The document's frames, or else frame 1.
    pub fn frames(&self) -> Frames {
        self.frames
    }

    /// Every port of every node.
    pub(crate) fn ports(&self) -> impl Iterator<Item = &Target> {
        self.ports.values()
    }

    pub(crate) fn fps(&self) -> f64 {
        self.fps
    }

    /// Whether one of the targets depends on a simulation, and so on every earlier frame.
    pub fn simulates(&self, targets: &[Target]) -> bool {
        let own = targets.iter().filter(|target| target.graph == self.id);
        self.steps_behind(own.flat_map(|target| target.feed.steps())).iter().any(|&step| self.step(step).kind.simulates)
    }

    /// The frames, rising, on which a [`Live`] input is read when the targets are evaluated on `frame`. Nodes that
    /// look back add the frames before, and a simulation adds all from its start.
    pub fn frames_needed(&self, input: &str, targets: &[Target], frame: f64) -> Result<Vec<f64>, Error> {
        let (frame, name) = (Frames::exact(frame, frame, 1.0)?.first, format!("Input({input})"));
        let steps = self.steps_behind(self.steps_of(targets)?);
        let (simulations, start) = self.simulations_among(&steps);
        simulations.iter().try_for_each(|_| check_pre_roll(start, frame))?;
        let readers = |steps: Vec<usize>| {
            steps.into_iter().map(|step| self.step(step)).filter(|step| step.live.is_some() && *step.name == name)
        };
        let mut frames: BTreeSet<Frame> = readers(steps).map(|step| step.frame_at(frame)).collect();
        for step in readers(self.steps_behind(simulations)) {
            frames.extend((start..=frame.whole_before()).map(|earlier| step.frame_at(earlier.into())));
        }
        Ok(frames.into_iter().map(Frame::exact).collect())
    }

    pub(super) fn step(&self, step: usize) -> &Step {
        &self.steps[NodeIndex::new(step)]
    }

    /// Those of the steps that go on from the frame before, and the frame on which the first of them starts.
    pub(super) fn simulations_among(&self, steps: &[usize]) -> (Vec<usize>, i32) {
        let simulations: Vec<usize> = steps.iter().copied().filter(|&step| self.step(step).kind.simulates).collect();
        let start = simulations.iter().map(|&step| self.step(step).start_frame()).min().unwrap_or(1);
        (simulations, start)
    }

    /// The steps that the targets read directly.
    pub(super) fn steps_of(&self, targets: &[Target]) -> Result<Vec<usize>, Error> {
        if let Some(stranger) = targets.iter().find(|target| target.graph != self.id) {
            return Err(Error::new(format!("the target `{}` belongs to another compiled graph", stranger.name)));
        }
        Ok(targets.iter().flat_map(|target| target.feed.steps()).collect())
    }

    /// These steps and all upstream of them, on this frame or an earlier one, upstream first.
    pub(super) fn steps_behind(&self, steps: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut search = Dfs::empty(&self.steps);
        search.stack.extend(steps.into_iter().map(NodeIndex::new));
        let mut steps = Vec::new();
        while let Some(step) = search.next(&self.steps) {
            search.stack.extend(self.steps[step].loop_end().map(NodeIndex::new));
            steps.push(step.index());
        }
        steps.sort_unstable();
        steps
    }

    /// The first and the last frame of each sequence of files, and of each file that changes with time.
    pub(crate) fn sequences(&self) -> Vec<[i32; 2]> {
        self.patterns().iter().filter_map(FilePattern::span).collect()
    }

    /// The files that nodes are given on these frames.
    pub fn files(&self, frames: Frames) -> BTreeSet<PathBuf> {
        let of_pattern = |file: FilePattern| {
            let count = if file.is_animated() { usize::MAX } else { 1 };
            frames.each().take(count).map(move |frame| file.paths_at(frame))
        };
        let paths = self.patterns().into_iter().flat_map(of_pattern);
        paths.flat_map(|(path, next)| [path].into_iter().chain(next)).map(|path| split_path(&path).0.into()).collect()
    }

    /// The paths that nodes are given.
    pub(super) fn patterns(&self) -> Vec<FilePattern> {
        let mut patterns = Vec::new();
        for feed in self.steps.node_weights().flat_map(|step| &step.feeds) {
            feed.for_each_leaf(&mut |leaf| {
                if let Feed::File(file) = leaf {
                    patterns.push(file.clone());
                }
            });
        }
        patterns
    }
}

impl Target {
    /// The name that it was asked for by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type of its values.
    pub fn port_type(&self) -> &Type {
        &self.port_type
    }

    /// How to draw one of its values, with fields named and coloured as the port declares.
    pub fn view(&self, value: &Value) -> View {
        value.view().labelled(self.name.rsplit('.').next().unwrap_or_default(), self.shown)
    }
}
