//! Brings simulation nodes up to a frame, from their start or from their latest checkpoint.

use super::cache::States;
use super::lock;
use super::pass::{Keep, Pass};
use super::plan::Plan;
use crate::frame::Frame;
use crate::graph::Error;
use crate::graph::frames::check_pre_roll;

/// The states of every this many frames are dropped from the cache last.
const CHECKPOINT_SPACING: i32 = 16;

pub(super) struct Replay<'a> {
    /// Holds the results that all frames share.
    shared: Pass<'a>,
    /// The steps that it does not hold.
    steps: Vec<usize>,
    keep: Keep,
    /// The whole frame that `states` are of, or the one before the start.
    frame: i32,
    states: States,
}

fn cached_states(plan: &Plan, frame: Frame) -> Option<States> {
    let mut cache = lock(&plan.engine.cache);
    plan.simulations.iter().map(|&step| cache.get(plan.simulation_key(step, frame))).collect()
}

impl<'a> Replay<'a> {
    pub fn new(shared: Pass<'a>, steps: Vec<usize>, keep: Keep) -> Self {
        Self { frame: shared.plan().start - 1, shared, steps, keep, states: Vec::new() }
    }

    /// A pass for a frame later than any before, in which simulations can take their step.
    pub fn pass_at(&mut self, frame: Frame) -> Result<Pass<'a>, Error> {
        let plan = self.shared.plan();
        if let Some(states) = cached_states(plan, frame) {
            return Ok(self.shared.continued_at(frame, Vec::new()).with_simulated(states));
        }
        plan.simulations.iter().try_for_each(|_| check_pre_roll(self.frame + 1, frame))?;
        let checkpoint = (self.frame + 1..=frame.whole_before())
            .rev()
            .find_map(|earlier| Some((earlier, cached_states(plan, earlier.into())?)));
        checkpoint.into_iter().for_each(|checkpoint| (self.frame, self.states) = checkpoint);
        while self.frame < frame.whole_before() {
            plan.engine.on_pre_roll.iter().for_each(|tell| lock(tell)(self.frame + 1, frame));
            let mut pass = self.shared.continued_at((self.frame + 1).into(), self.states.clone());
            pass.run(&self.steps, &plan.simulations, self.keep)?;
            self.follow(&pass);
            // In a graph that was compiled with faults, a simulation may not have run.
            if self.states.len() < plan.simulations.len() {
                return Ok(self.shared.continued_at(frame, Vec::new()));
            }
            self.renew_checkpoints();
        }
        self.renew_checkpoints();
        Ok(self.shared.continued_at(frame, self.states.clone()))
    }

    /// Evaluates the targets on a frame later than any before.
    pub fn run(&mut self, frame: Frame) -> Result<Pass<'a>, Error> {
        let (mut pass, plan) = (self.pass_at(frame)?, self.shared.plan());
        pass.run(&self.steps, &[&plan.wanted[..], &plan.simulations].concat(), self.keep)?;
        self.follow(&pass);
        Ok(pass)
    }

    /// A step to a fraction of a frame leads nowhere, so that whole frames don't depend on what else is asked for.
    fn follow(&mut self, pass: &Pass) {
        let (frame, states) = pass.states();
        if frame.is_whole() && frame.floor() > self.frame {
            (self.frame, self.states) = (frame.floor(), states);
        }
    }

    /// Marks them as just used. Their spacing widens with the frames, so that their number stays bounded.
    fn renew_checkpoints(&self) {
        let before = self.shared.plan().start - 1;
        let spacing = CHECKPOINT_SPACING.max(((self.frame - before) as u32 / 64).next_power_of_two() as i32);
        for frame in (before + spacing..=self.frame).step_by(spacing as usize).filter(|_| self.keep != Keep::Nothing) {
            cached_states(self.shared.plan(), frame.into());
        }
    }
}
