//! Times the box tree beside parry3d's, and the multifrontal solver beside faer, on the work of one frame.
//!
//! `cargo bench --no-default-features --bench libraries`

// Neither is public, so their module is built again here.
#[allow(dead_code, unused_imports)]
#[path = "../../src/geometry/mod.rs"]
mod geometry;
mod solvers;
mod trees;

use std::hint::black_box;
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    println!("| Work | Ours, ms | The library, ms | Ratio |\n|---|---|---|---|");
    [4, 5, 6].into_iter().for_each(trees::compare);
    [4, 5, 6].into_iter().for_each(solvers::compare);
}

/// Prints a row with the median times. The two take turns, so that a busy machine slows both alike.
fn race<A, B>(work: &str, mut ours: impl FnMut() -> A, mut theirs: impl FnMut() -> B) {
    const RUNS: usize = 41;
    let (mut own, mut other): (Vec<f64>, Vec<f64>) = (0..RUNS).map(|_| (time(&mut ours), time(&mut theirs))).unzip();
    let [own, other] = [&mut own, &mut other].map(|times| *times.select_nth_unstable_by(RUNS / 2, f64::total_cmp).1);
    println!("| {work} | {own:.2} | {other:.2} | {:.1} |", other / own);
}

fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64() * 1e3
}
