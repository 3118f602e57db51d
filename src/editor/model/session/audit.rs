//! What is known to be wrong on each frame, from those that were shown and from a check of them all.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use crate::editor::model::evaluator::{Answer, Recipe};
use crate::frame::Frame;
use crate::graph::{Engine, Fault, Frames, NodeReport};
use crate::node::Cancel;

#[derive(Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

struct Check {
    found: Receiver<(Frame, Findings)>,
    cancel: Cancel,
    /// The frames done, and all.
    progress: [usize; 2],
}

#[derive(Default)]
pub struct Audit {
    /// Only frames with something wrong.
    pub frames: BTreeMap<Frame, Findings>,
    /// That of the graph which they were found in.
    revision: [u64; 2],
    check: Option<Check>,
}

impl Findings {
    /// The warnings of nodes that are the same on every frame are left out, as they would mark them all.
    fn new(nodes: &[NodeReport], faults: &[Fault]) -> Self {
        let animated = nodes.iter().filter(|node| node.is_animated);
        let warnings = animated.flat_map(|node| node.warnings.iter().map(|text| format!("`{}`: {text}", node.name)));
        Self { warnings: warnings.collect(), errors: faults.iter().map(|fault| fault.message.clone()).collect() }
    }

    fn is_empty(&self) -> bool {
        self.warnings.is_empty() && self.errors.is_empty()
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

impl Audit {
    /// Forgets all about an earlier graph, and takes in what the check has found. When that ends, gives the number of
    /// frames with something wrong, and of all.
    pub(super) fn keep_up(&mut self, revision: [u64; 2]) -> Option<[usize; 2]> {
        if revision != self.revision {
            *self = Self { revision, ..Self::default() };
        }
        while let Some(check) = &mut self.check {
            match check.found.try_recv() {
                Ok((frame, findings)) => {
                    check.progress[0] += 1;
                    self.frames.extend((!findings.is_empty()).then_some((frame, findings)));
                }
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    return self.check.take().map(|check| [self.frames.len(), check.progress[0]]);
                }
            }
        }
        None
    }

    pub(super) fn take(&mut self, answer: &Answer) {
        let findings = Findings::new(&answer.nodes, &answer.faults);
        if answer.revision == self.revision && !findings.is_empty() {
            self.frames.insert(Frame::nearest(answer.frame), findings);
        }
    }

    pub(super) fn start(&mut self, recipe: Recipe, frames: Frames) {
        let ((sender, found), cancel) = (channel(), Cancel::default());
        self.check = Some(Check { found, cancel: cancel.clone(), progress: [0, frames.each().len()] });
        let check = move || {
            let ((graph, faults), engine) = (recipe.compile(), Engine::new());
            frames.each().try_for_each(|frame| {
                let survey = engine.survey(&graph, graph.outputs(), frame, &cancel).ok()?;
                sender.send((frame, Findings::new(&survey.nodes, &[faults.clone(), survey.faults].concat()))).ok()
            })
        };
        std::thread::spawn(|| Recipe::on_own_threads(check));
    }

    pub fn stop(&mut self) {
        self.check = None;
    }

    /// While a check runs: the frames done, and all.
    pub fn progress(&self) -> Option<[usize; 2]> {
        self.check.as_ref().map(|check| check.progress)
    }
}
