//! Runs long work with the GIL released, so that other Python threads go on and Ctrl+C is heard.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pliant::node::Cancel;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::refusal;

/// How often signals are looked for. Each look takes the GIL.
const PATIENCE: Duration = Duration::from_millis(50);

/// A forked process has none of its parent's threads, so it starts its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let built = ThreadPoolBuilder::new().stack_size(8 << 20).build();
    let pool = Arc::new(built.map_err(|error| refusal(format!("can't start threads: {error}")))?);
    // Dropping the parent's pool would signal threads that are not there.
    std::mem::forget(known.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

/// If a signal's handler raises, the work is cancelled and left to wind down by itself.
pub fn run<T: Send + 'static>(py: Python, work: impl FnOnce(&Cancel) -> T + Send + 'static) -> PyResult<T> {
    let cancel = Cancel::default();
    let flag = cancel.clone();
    let guarded = move || {
        catch_unwind(AssertUnwindSafe(|| work(&flag))).map_err(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            refusal(format!("a bug in Pliant: {}", cause.unwrap_or("no message")))
        })
    };
    // Within a Python node. To wait for another worker there could take the last one.
    if rayon::current_thread_index().is_some() {
        return py.detach(guarded);
    }
    let (sender, receiver) = channel();
    pool()?.spawn(move || drop(sender.send(guarded())));
    py.detach(move || {
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => return Err(refusal("a worker thread ended")),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel())?
                }
            }
        }
    })
}
