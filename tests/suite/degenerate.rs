//! Every node and stock graph on degenerate meshes and at the ends of its ranges: a result or a clear error.

use std::ops::Bound;

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::{Document, Engine, Graph, GraphInput, Inputs, Interface, NodeEntry, Source, stock_graphs};
use pliant::node::{Limits, Literal, Registry, Type};
use pliant::nodes::registry;
use rayon::prelude::*;

use crate::probes::evaluate;
use crate::registry::{every_node, node_name, two_balls, write_scene, write_scene_of};

/// Counts, such as of samples, stop here: more of them only take longer.
const MOST_COUNT: f64 = 300.0;

/// A node or a stock graph, in a document that feeds it and shows its outputs.
struct Subject {
    name: String,
    document: Document,
    ports: Vec<(String, Type, Limits)>,
}

/// All meshes come from the input `mesh`, and the input `sound` is spare.
fn subjects(registry: &Registry, scene: &str) -> Vec<Subject> {
    let mut all = every_node(registry, scene);
    all.inputs.extend(["mesh", "sound"].map(|name| (name.into(), GraphInput::default())));
    let mesh = || Source::Input("mesh".into());
    for kind in registry.kinds() {
        for port in kind.inputs.iter().filter(|port| port.port_type.holds::<Mesh>() && port.name != "curve") {
            if let Some(source) = all.nodes[&node_name(kind)].inputs.get_mut(port.name) {
                *source = if port.port_type.as_list().is_some() { Source::List(vec![mesh(), mesh()]) } else { mesh() };
            }
        }
    }
    let showing = |name: &str, outputs: Vec<String>| {
        let mut document = all.clone();
        document.outputs =
            outputs.into_iter().map(|port| (port.clone(), Source::wire(&format!("{name}.{port}")))).collect();
        document
    };
    let nodes = registry.kinds().map(|kind| Subject {
        name: node_name(kind),
        document: showing(&node_name(kind), kind.outputs.iter().map(|port| port.name.into()).collect()),
        ports: kind.inputs.iter().map(|port| (port.name.into(), port.port_type.clone(), port.limits)).collect(),
    });
    // Demos and benchmarks make their own meshes, and feed them to the other graphs.
    let graphs = stock_graphs().filter(|name| !name.contains('/') || name.starts_with("steps/")).map(|graph| {
        let (inner, name) = (Document::open(graph).unwrap(), format!("graph-{}", graph.replace('/', "-")));
        let Interface { inputs, outputs, .. } = Interface::of(&inner, registry).unwrap();
        let required = inner.inputs.iter().filter(|(_, input)| input.default.is_none()).map(|(name, _)| name.as_str());
        let entry = required.fold(NodeEntry::graph(graph), |entry, input| {
            let character = || Source::from(scene.replace(".obj", ".gltf").as_str());
            let source = match input {
                "character" => character(),
                "meshes" if graph == "scene-contact" => Source::List(vec![character(), scene.into()]),
                "meshes" => Source::List(vec![mesh(), mesh()]),
                "weights" => Source::wire("skin-character.weights"),
                "skeleton" => Source::wire("skin-character.skeleton"),
                _ => mesh(),
            };
            entry.with(input, source)
        });
        let mut document = showing(&name, outputs.into_keys().collect());
        document.add(&name, entry);
        Subject { name, document, ports: inputs.into_iter().map(|(name, (own, limits))| (name, own, limits)).collect() }
    });
    let mut subjects: Vec<Subject> = nodes.chain(graphs).collect();
    for Subject { name, document, ports } in &mut subjects {
        let own = ports.iter().any(|port| port.0 == "samples").then_some((name.as_str(), "samples"));
        for (node, count) in [("contact-hull", "samples"), ("pose-embed", "points")].into_iter().chain(own) {
            document.nodes[node].inputs.insert(count.into(), MOST_COUNT.into());
        }
    }
    subjects
}

fn degenerate_meshes() -> Vec<(&'static str, Mesh)> {
    let corners = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, -DVec3::ONE];
    let (balls, none) = (two_balls(), Vec::<[u32; 3]>::new());
    let moved = |to: fn(DVec3) -> DVec3| {
        Mesh::from_faces(balls.positions().iter().copied().map(to).collect(), balls.triangles())
    };
    vec![
        ("nothing", Mesh::from_faces(Vec::new(), &none)),
        ("no faces", Mesh::from_faces(corners.clone(), &none)),
        ("one triangle", Mesh::from_faces(corners[..3].to_vec(), [[0, 1, 2]])),
        ("a triangle with no area", Mesh::from_faces(vec![DVec3::ZERO, DVec3::X, 2.0 * DVec3::X], [[0, 1, 2]])),
        ("all in a point", moved(|_| DVec3::ONE)),
        ("all on a line", moved(|point| point * DVec3::Y)),
        ("all in a plane", moved(|point| point.with_z(0.0))),
        ("doubled faces", Mesh::from_faces(balls.positions().to_vec(), balls.triangles().repeat(2))),
        ("doubled bodies", Mesh::merged([&balls, &balls])),
        ("three faces on an edge", Mesh::from_faces(corners.clone(), [[0, 1, 2], [0, 1, 3], [1, 0, 4]])),
        ("two faces on a vertex", Mesh::from_faces(corners, [[0, 1, 2], [0, 3, 4]])),
    ]
}

/// What is wrong with the outcome, if anything. The second frame makes simulations take a step.
fn complaint(document: &Document, registry: &Registry, mesh: &Mesh) -> Option<String> {
    let inputs = Inputs::new().set_value("mesh", mesh.clone()).set_value("sound", two_balls());
    let outcome = Graph::compile(document, registry, &inputs).and_then(|graph| evaluate(&Engine::new(), &graph, 2));
    let message = match outcome {
        Ok(evaluation) => {
            evaluation.values.iter().for_each(|value| drop(value.view()));
            evaluation.nodes.iter().flat_map(|node| node.messages()).collect::<Vec<_>>().join("; ")
        }
        Err(error) => error.to_string(),
    };
    ["a bug in", "NaN"].iter().any(|sign| message.contains(sign)).then_some(message)
}

#[test]
fn degenerate_meshes_give_a_result_or_a_clear_error() {
    let (registry, mut random, mut complaints) = (registry(), fastrand::Rng::with_seed(1), Vec::new());
    for (what, mesh) in degenerate_meshes() {
        let folder = tempfile::tempdir().unwrap();
        let mut cases = Vec::new();
        for Subject { name, document, ports } in subjects(&registry, &write_scene_of(folder.path(), &mesh)) {
            // Once more with a sound mesh on one port, so that each meets the other kind.
            let meshes = ports.iter().filter(|port| port.1.holds::<Mesh>() && port.1.as_list().is_none());
            if let Some((port, ..)) = random.choice(meshes.collect::<Vec<_>>()) {
                let mut mixed = document.clone();
                mixed.nodes[&name].inputs.insert(port.clone(), Source::Input("sound".into()));
                cases.push((format!("{name} with a sound `{port}`"), mixed));
            }
            cases.push((name, document));
        }
        let failure = |(name, document): &(String, Document)| {
            complaint(document, &registry, &mesh).map(|message| format!("{name} on {what}: {message}"))
        };
        complaints.par_extend(cases.par_iter().filter_map(failure));
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

/// Each number that a port admits at or next to an end of its range, and around zero.
fn ends(port_type: &Type, limits: Limits) -> Vec<Literal> {
    let end = |bound: Bound<f64>, outward: f64| match bound {
        Bound::Included(end) => end,
        Bound::Excluded(end) => {
            if outward > 0.0 {
                end.next_down()
            } else {
                end.next_up()
            }
        }
        Bound::Unbounded => outward * 1e30,
    };
    let is_count = port_type.read(&0.5.into()).is_err() && port_type.read(&1.into()).is_ok();
    let highest = if is_count { end(limits.high, 1.0).min(MOST_COUNT) } else { end(limits.high, 1.0) };
    let mut numbers = vec![end(limits.low, -1.0), 0.0, 1e-300, highest];
    numbers.dedup();
    let literal = |n: f64| {
        let forms: [Literal; 5] = [n.into(), (n, n).into(), (n, n, n).into(), [n].into(), [(n, n, n)].into()];
        forms.into_iter().find(|form| port_type.read(form).is_ok())
    };
    numbers.into_iter().filter(|&number| limits.admits(number)).filter_map(literal).collect()
}

#[test]
fn the_ends_of_ranges_give_a_result_or_a_clear_error() {
    let (registry, folder, mesh) = (registry(), tempfile::tempdir().unwrap(), two_balls());
    let mut cases = Vec::new();
    for Subject { name, document, ports } in subjects(&registry, &write_scene(folder.path())) {
        for (port, literal) in
            ports.iter().flat_map(|(port, own, limits)| ends(own, *limits).into_iter().map(move |end| (port, end)))
        {
            let (what, mut document) = (format!("{name} with {port} = {literal}"), document.clone());
            document.nodes[&name].inputs.insert(port.clone(), literal.into());
            cases.push((what, document));
        }
    }
    let failure = |(what, document): &(String, Document)| {
        complaint(document, &registry, &mesh).map(|message| format!("{what}: {message}"))
    };
    let complaints: Vec<String> = cases.par_iter().filter_map(failure).collect();
    assert!(cases.len() > 1000 && complaints.is_empty(), "{}", complaints.join("\n"));
}
