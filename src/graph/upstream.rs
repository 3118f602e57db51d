//! Finds the mesh that a value was made from.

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
        let inputs = inputs.collect::<indexmap::IndexSet<_>>().into_iter().map(|(step, output)| Target {
            name: self.steps[step].name.to_string(),
            feed: Feed::Wire { step: step.index(), output },
            port_type: Mesh::port_type(),
            shown: None,
            graph: self.id,
        });
        inputs.collect()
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
                if readers.filter(|reader| search.discovered[reader.index()]).count() > 1 {
                    return found;
                }
            }
            reader = step;
        }
    }
}
