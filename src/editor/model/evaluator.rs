//! Evaluation on a thread of its own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use crate::editor::hooks::{self, Clip, PLAYER};
use crate::frame::Frame;
use crate::graph::{Document, Engine, Fault, Frames, Graph, Inputs, NodeReport};
use crate::node::{Cancel, FilePath, Registry, View};
use crate::render::{Beside, Ports, Subject};

/// All that decides what is to be evaluated.
#[derive(Clone, PartialEq)]
pub struct Wish {
    /// Changes with the documents, the settings, and the files that nodes read.
    pub revision: [u64; 2],
    pub frame: f64,
    pub shown: Option<String>,
    pub ghost: Option<String>,
    pub compared: Option<Beside>,
    pub painted: Option<String>,
    pub guide: Option<String>,
    pub shows_moves: bool,
    /// Whether to go on from the shown port to the graph's outputs, for every node's time and faults.
    pub is_thorough: bool,
}

/// A graph as it stands in the editor, saved or not.
#[derive(Clone)]
pub struct Recipe {
    /// The outermost graph first.
    pub documents: Vec<Arc<Document>>,
    pub inputs: Inputs,
    pub registry: Arc<Registry>,
}

pub struct Answer {
    /// That of the wish.
    pub revision: [u64; 2],
    pub frame: f64,
    /// The second answer to a wish has none.
    pub sight: Option<Sight>,
    pub nodes: Vec<NodeReport>,
    pub faults: Vec<Fault>,
    /// The files that nodes read, as they were beforehand.
    pub files: Vec<FilePath>,
    /// The frames that simulations have reached and kept.
    pub simulated: Vec<i32>,
    pub is_last: bool,
}

pub struct Sight {
    pub subject: Subject,
    pub extent: Extent,
    pub guide: View,
    /// Each step that plays clips, with those that it can choose from.
    pub players: Vec<(String, Vec<Clip>)>,
}

/// How much a subject has of what was asked for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Extent {
    Whole,
    Partial,
    /// Nothing. The meshes that are loaded so far stand in, if there are any.
    #[default]
    StandIn,
}

struct Job {
    wish: Wish,
    recipe: Recipe,
    cancel: Cancel,
}

pub struct Evaluator {
    jobs: Sender<Job>,
    /// `None` ends each job.
    answers: Receiver<Option<Answer>>,
    asked: Option<Wish>,
    running: Option<(Instant, Cancel)>,
}

impl Recipe {
    pub fn compile(&self) -> (Graph, Vec<Fault>) {
        Graph::compile_partly(&self.documents[0], &self.registry, &self.inputs, &self.documents[1..])
    }

    /// Runs work on threads of its own, which have as much stack as those of `pliant eval`.
    pub fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        match rayon::ThreadPoolBuilder::new().stack_size(8 << 20).build() {
            Ok(pool) => pool.install(work),
            Err(_) => work(),
        }
    }
}

impl Evaluator {
    /// `wake` is called whenever there is an answer.
    pub fn new(wake: impl Fn() + Send + 'static) -> Self {
        let ((jobs, queue), (sender, answers)) = (channel::<Job>(), channel());
        let serve = move || {
            let engine = Engine::new();
            let send = |answer| sender.send(answer).map(|()| wake()).unwrap_or_default();
            for job in queue {
                // A bug in some type's view must not leave the editor waiting for ever. The panic is printed.
                let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                    job.run(&engine, |answer| send(Some(answer)))
                }));
                send(None);
            }
        };
        std::thread::spawn(|| Recipe::on_own_threads(serve));
        Self { jobs, answers, asked: None, running: None }
    }

    /// Works towards a wish, and gives the answers so far. Outdated work is cancelled once it has had `patience`.
    pub fn pursue(&mut self, wish: Wish, patience: Duration, recipe: impl FnOnce() -> Recipe) -> Vec<Answer> {
        let mut answers = Vec::new();
        for answer in self.answers.try_iter() {
            self.running.take_if(|_| answer.is_none());
            answers.extend(answer);
        }
        let is_covered =
            |asked: &Wish| *asked == Wish { is_thorough: wish.is_thorough || asked.is_thorough, ..wish.clone() };
        match &self.running {
            _ if self.asked.as_ref().is_some_and(is_covered) => {}
            Some((start, cancel)) if start.elapsed() >= patience => {
                cancel.cancel();
                self.asked = None;
            }
            Some(_) => {}
            None => {
                let cancel = Cancel::default();
                self.asked = Some(wish.clone());
                self.running = self
                    .jobs
                    .send(Job { wish, recipe: recipe(), cancel: cancel.clone() })
                    .ok()
                    .map(|()| (Instant::now(), cancel));
            }
        }
        answers
    }

    /// How long the present job has run.
    pub fn busy_for(&self) -> Option<Duration> {
        self.running.as_ref().map(|(start, _)| start.elapsed())
    }
}

impl Drop for Evaluator {
    fn drop(&mut self) {
        self.running.iter().for_each(|(_, cancel)| cancel.cancel());
    }
}

impl Job {
    /// Gives up with `None` when it is cancelled.
    fn run(&self, engine: &Engine, send: impl Fn(Answer)) -> Option<()> {
        let Wish { revision, frame, shown, ghost, compared, painted, guide, shows_moves, is_thorough } = &self.wish;
        let (graph, faults) = self.recipe.compile();
        let files: Vec<_> =
            graph.files(Frames::exact(*frame, *frame, 1.0).ok()?).into_iter().map(FilePath::new).collect();
        let ghost = ghost.as_deref().filter(|ghost| graph.target(ghost).is_ok());
        let mut ports = Ports::new(&graph, shown.as_slice(), ghost).ok();
        if let Some(ports) = &mut ports {
            // A port that is missing here has a fault of its own, which is told.
            let _ = compared.as_ref().map(|beside| ports.compare(&graph, beside));
            painted.iter().flat_map(|field| graph.target(field)).for_each(|field| ports.drape(field));
            shown.iter().for_each(|port| ports.add_fields_beside(&graph, port));
            ports.shows_moves = *shows_moves && painted.is_none();
        }
        let mut targets = ports.as_ref().map(|ports| ports.targets.clone()).unwrap_or_default();
        let survey = |targets: &[_], is_last| {
            let survey = engine.survey(&graph, targets, Frame::nearest(*frame), &self.cancel).ok()?;
            let faults = [faults.clone(), survey.faults].concat();
            Some((
                survey.values,
                Answer {
                    frame: *frame,
                    revision: *revision,
                    sight: None,
                    nodes: survey.nodes,
                    faults,
                    files: files.clone(),
                    simulated: survey.simulated,
                    is_last,
                },
            ))
        };
        let goes_on = *is_thorough && shown.is_some();
        let (values, answer) = survey(&targets, !goes_on)?;
        let mut subject = ports.map(|ports| ports.subject(values)).unwrap_or_default();
        let wanted = if shown.is_some() { 1 } else { self.recipe.documents[0].outputs.len() };
        let extent = match subject.parts.len() {
            0 => Extent::StandIn,
            count if count == wanted => Extent::Whole,
            _ => Extent::Partial,
        };
        if extent == Extent::StandIn && shown.is_none() {
            let loaded = Ports::loaded(&graph);
            subject = loaded.subject(survey(&loaded.targets, false)?.0);
        }
        let mut players = Vec::new();
        for step in graph.steps_of_kind(PLAYER.kind) {
            let timing: Vec<_> =
                PLAYER.timing.iter().flat_map(|port| graph.target(&format!("{step}.{port}"))).collect();
            players.extend(hooks::clips_of(&survey(&timing, false)?.0, graph.fps()).map(|clips| (step.into(), clips)));
        }
        let extent = if wanted == 0 && subject.parts.is_empty() { Extent::Whole } else { extent };
        let guide: Vec<_> = guide.iter().flat_map(|port| graph.target(port)).collect();
        let guide = survey(&guide, false)?.0.into_iter().flatten().next().map(|value| value.view()).unwrap_or_default();
        send(Answer { sight: Some(Sight { subject, extent, guide, players }), ..answer });
        if goes_on {
            targets.extend_from_slice(graph.outputs());
            send(survey(&targets, true)?.1);
        }
        Some(())
    }
}
