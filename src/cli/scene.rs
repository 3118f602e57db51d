//! The arguments that say what to evaluate.

use std::path::PathBuf;

use super::Failure;
use super::wanted::Wanted;
use crate::graph::{Document, Frames, Graph, Inputs};
use crate::node::Registry;

#[derive(clap::Args)]
pub(super) struct Scene {
    /// A file, or the name of a stock graph
    pub graph: PathBuf,
    /// Set an input of the graph to RON, or to a bare path or name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// 7, 1-48, -2-48x0.25 or all [default: the graph's frames, or 1]
    #[arg(long, allow_hyphen_values = true)]
    pub frames: Option<Wanted>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

pub(super) fn setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.trim().into(), value.into())).ok_or("expected NAME=VALUE")
}

impl Scene {
    /// The graph with its inputs set, `instead` taking the place of any setting of the same name, and its frames.
    pub fn compile(&self, registry: &Registry, instead: Option<&(String, String)>) -> Result<(Graph, Frames), Failure> {
        let kept = self.set.iter().filter(|(name, _)| instead.is_none_or(|other| other.0 != *name));
        let inputs = kept.chain(instead).fold(Inputs::new(), |inputs, (name, value)| inputs.set_typed(name, value));
        let graph = Graph::compile(&Document::open(&self.graph)?, registry, &inputs)?;
        let frames = self.frames.map_or(Ok(graph.frames()), |wanted| wanted.of(&graph))?;
        Ok((graph, frames))
    }
}

/// Unless their number is given, there is a thread for each core.
pub(super) fn on_threads<T: Send>(
    count: Option<u16>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.map_or(0, usize::from));
    // As much stack as the main thread has, since all the work is done on these.
    let pool = pool.stack_size(8 << 20).build();
    pool.map_err(|error| Failure::new(format!("can't start threads: {error}")))?.install(work)
}
