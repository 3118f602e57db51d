//! The order in which a pass runs its steps, and when it frees their outputs.

use std::sync::atomic::{AtomicUsize, Ordering};

/// A step that has to run, and the steps that it reads, each once.
pub(super) type Task = (usize, Vec<usize>);

/// The steps that have to run, and how far they have got. All lists are by step.
pub(super) struct Schedule {
    reads: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    /// How many of the steps that it reads are unfinished.
    waiting: Vec<AtomicUsize>,
    /// How many readers are still to run, or `None` if its outputs must stay after them.
    unread: Vec<Option<AtomicUsize>>,
}

fn counts_down(count: &AtomicUsize) -> bool {
    count.fetch_sub(1, Ordering::AcqRel) == 1
}

impl Schedule {
    /// Also gives the steps that can start at once.
    pub fn new(
        step_count: usize,
        tasks: Vec<Task>,
        has_result: impl Fn(usize) -> bool,
        may_free: impl Fn(usize) -> bool,
    ) -> (Self, Vec<usize>) {
        let (mut reads, mut readers) = (vec![Vec::new(); step_count], vec![Vec::new(); step_count]);
        let (mut waiting, mut is_freed, mut ready) = (vec![0; step_count], vec![false; step_count], Vec::new());
        for (step, own) in tasks {
            own.iter().for_each(|&read| readers[read].push(step));
            waiting[step] = own.iter().filter(|&&read| !has_result(read)).count();
            ready.extend((waiting[step] == 0).then_some(step));
            (reads[step], is_freed[step]) = (own, may_free(step));
        }
        let unread = readers.iter().zip(is_freed).map(|(readers, is_freed)| is_freed.then(|| readers.len().into()));
        (
            Self { unread: unread.collect(), waiting: waiting.into_iter().map(Into::into).collect(), reads, readers },
            ready,
        )
    }

    pub fn reads(&self, step: usize) -> &[usize] {
        &self.reads[step]
    }

    /// Notes that a step has run, and gives the steps whose outputs can now be freed.
    pub fn spent_by(&self, step: usize) -> impl Iterator<Item = usize> {
        self.reads[step].iter().copied().filter(|&read| self.unread[read].as_ref().is_some_and(counts_down))
    }

    /// Notes that a step has run, and gives the steps that can now start.
    pub fn readied_by(&self, step: usize) -> impl Iterator<Item = usize> {
        self.readers[step].iter().copied().filter(|&reader| counts_down(&self.waiting[reader]))
    }
}
