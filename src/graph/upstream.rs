//! Finds where values come from: the mesh that one was made from, and the steps that read files or play clips.

use petgraph::Direction;
use petgraph::graph::NodeIndex;
use petgraph::visit::Dfs;

use super::feed::Feed;
use super::{Graph, Target};
use crate::geometry::Mesh;
use crate::node::Port;

/// A step, and one of its outputs.
type Outlet = (NodeIndex, usize);

fn outlet(feed: &Feed) -> Option<Outlet> {
    match feed {
        Feed::Wire { step, output } => Some((NodeIndex::new(*step), *output)),
        Feed::Limited(inner, ..) => outlet(inner),
        _ => None,
    }
}

impl Graph {
    /// The meshes that the targets were made from, each once.
    pub(crate) fn input_meshes(&self, targets: &[Target]) -> Vec<Target> {
        let inputs = targets.iter().filter_map(|target| self.input_mesh(outlet(&target.feed)?.0));
        inputs.collect::<indexmap::IndexSet<_>>().into_iter().map(|outlet| self.mesh_target(outlet)).collect()
    }

    /// The meshes as they are read from their files.
    pub(crate) fn loaded_meshes(&self) -> Vec<Target> {
        let loaded = self.steps.node_indices().filter_map(|index| {
            let step = &self.steps[index];
            let reads_file = step.feeds.iter().any(|feed| matches!(feed, Feed::File(_)));
            let is_first = step.delay == 0 && step.feeds.iter().all(|feed| feed.steps().is_empty());
            let output = step.kind.outputs.iter().position(|output| output.port_type.holds::<Mesh>())?;
            (reads_file && is_first).then(|| self.mesh_target((index, output)))
        });
        loaded.collect()
    }

    /// The names of the steps of one kind.
    pub(crate) fn steps_of_kind(&self, kind: &str) -> impl Iterator<Item = &str> {
        self.steps.node_weights().filter(move |step| step.kind.name == kind && step.delay == 0).map(|step| &*step.name)
    }

    fn mesh_target(&self, (step, output): Outlet) -> Target {
        Target {
            name: self.steps[step].name.to_string(),
            feed: Feed::Wire { step: step.index(), output },
            port_type: Mesh::port_type(),
            shown: None,
            graph: self.id,
        }
    }

    fn reads(&self, reader: NodeIndex, read: Outlet) -> bool {
        let mut does = false;
        for feed in &self.steps[reader].feeds {
            feed.for_each_leaf(&mut |leaf| does |= outlet(leaf) == Some(read));
        }
        does
    }

    /// Goes up the chain of main inputs to the mesh at which a deformer's stages begin: the first that several of
    /// them read. Failing that, it stops where the animation begins.
    fn input_mesh(&self, start: NodeIndex) -> Option<Outlet> {
        let mut search = Dfs::new(&self.steps, start);
        while search.next(&self.steps).is_some() {}
        let is_mesh = |&(step, output): &Outlet| self.steps[step].kind.outputs[output].port_type.holds::<Mesh>();
        let (mut reader, mut found) = (start, None);
        loop {
            let wires = || self.steps[reader].feeds.iter().filter_map(outlet);
            let Some(read @ (step, _)) = wires().find(is_mesh).or(wires().next()) else { return found };
            if found.is_some() && self.steps[reader].is_animated && !self.steps[step].is_animated {
                return found;
            }
            if is_mesh(&read) {
                found = Some(read);
                let readers = self.steps.neighbors_directed(step, Direction::Incoming);
                let readers = readers.filter(|&reader| search.discovered[reader.index()] && self.reads(reader, read));
                if readers.collect::<indexmap::IndexSet<_>>().len() > 1 {
                    return found;
                }
            }
            reader = step;
        }
    }
}
