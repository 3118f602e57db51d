//! Says where on a mesh a check has failed.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::frame::Frame;
use crate::geometry::Mesh;
use crate::graph::{Engine, Graph};
use crate::io::ply::Ply;
use crate::node::Cancel;
use crate::nodes::skin::Weights;

const JOINTS_NAMED: usize = 5;

/// The graph's skin weights for a mesh of these faces.
fn weights_of(graph: &Graph, frame: Frame, ply: &Ply) -> Option<Arc<Weights>> {
    let engine = Engine::new();
    graph.ports().filter(|port| port.port_type().holds::<Weights>()).find_map(|port| {
        let evaluation = engine.evaluate_exact(graph, std::slice::from_ref(port), frame.exact(), &Cancel::default());
        let weights: Arc<Weights> = evaluation.ok()?.values[0].get()?;
        let rest = weights.rest();
        (rest.vertex_count() == ply.positions.len() && rest.topology().polygons().faces == ply.polygons.faces)
            .then_some(weights)
    })
}

/// Names the worst vertex's object and joint, and the other joints where the first column is at least half as bad.
pub(super) fn place(graph: &Graph, frame: Frame, ply: &Ply, worst: usize) -> Option<String> {
    let (values, weights) = (&ply.columns.first()?.values, weights_of(graph, frame, ply));
    let gap = |vertex: usize| (values[vertex] - values[worst]).abs();
    let mut bad: Vec<usize> = (0..values.len()).filter(|&vertex| gap(vertex) <= 0.5 * values[worst].abs()).collect();
    bad.sort_by(|&a, &b| gap(a).total_cmp(&gap(b)));
    let joint_at = |vertex: usize| {
        let weights = weights.as_ref()?;
        let name = weights.skeleton().name(weights.at(vertex)[0].0 as usize);
        // A body with no rig has one joint, named after itself.
        (weights.rest().body_count() == 1 || name != weights.rest().body_name(vertex)).then_some(name)
    };
    let joints: IndexSet<&str> = [worst].into_iter().chain(bad).filter_map(joint_at).collect();
    let object = Mesh::try_new(ply.positions.clone(), ply.polygons.clone()).ok().and_then(|mesh| mesh.object_at(worst));
    let scene = weights.as_ref().map(|own| own.rest()).filter(|rest| rest.body_count() > 1);
    let object = scene.map(|scene| scene.body_label(worst)).or(object.map(|name| format!("`{name}`")));
    let others = Vec::from_iter(joints.iter().take(JOINTS_NAMED).skip(1).copied());
    let parts = [
        joints.first().map(|joint| format!(" on the joint `{joint}`")),
        object.map(|name| format!(" in {name}")),
        (!others.is_empty()).then(|| format!(", and at least half as bad on `{}`", others.join("`, `"))),
    ];
    Some(parts.into_iter().flatten().collect::<String>())
        .filter(|text| !text.is_empty())
        .map(|text| format!("it is{text}"))
}
