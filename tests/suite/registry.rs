//! What must hold for every stock node and graph.

use std::path::Path;
use std::process::Command;

use pliant::geometry::Mesh;
use pliant::graph::{Document, Engine, Evaluation, Graph, Inputs, NodeEntry, Source, stock_graphs};
use pliant::node::{FilePath, InputPort, Layer, Limits, Literal, NodeKind, Registry, Scalars, Type, Value, Vectors};
use pliant::nodes::registry;

use crate::gltf_files::rigged;
use crate::probes::{assert_says, evaluate, ran, write_png};

/// Two balls that overlap, read from a file that also has a group and colours. A rigged copy, a tetrahedron, a picture and a PLY file lie beside it.
pub fn write_scene(folder: &Path) -> String {
    write_scene_of(folder, &two_balls())
}

pub fn two_balls() -> Mesh {
    let text = r#"(version: 1, outputs: {both: Wire("both")}, nodes: {
        a: (node: "scene.sphere", subdivisions: 2, center: (0.1, 0.8, 0)),
        b: (node: "scene.sphere", subdivisions: 2, center: (0, -0.9, 0.05)),
        both: (node: "scene.merge", meshes: [Wire("a"), Wire("b")])})"#;
    let graph = Graph::compile(&Document::parse(text).unwrap(), &registry(), &Inputs::new()).unwrap();
    evaluate(&Engine::new(), &graph, 1).unwrap().values[0].get().unwrap()
}

pub fn write_scene_of(folder: &Path, mesh: &Mesh) -> String {
    let vertices = mesh.positions().iter().map(|p| format!("v {} {} {} 0.5 0.5 0.5\n", p.x, p.y, p.z));
    let faces = mesh.triangles().iter().map(|[a, b, c]| format!("f {}/1 {}/1 {}/1\n", a + 1, b + 1, c + 1));
    let path = folder.join("scene.obj");
    std::fs::write(&path, vertices.chain(["vt 0 0\ng default\n".into()]).chain(faces).collect::<String>()).unwrap();
    write_png(&path.with_extension("png"), [1, 1], &[128]);
    let header = "property float x\nproperty float y\nproperty float z\nproperty float default\nend_header\n";
    let rows = "0 0 0 1\n".repeat(mesh.vertex_count());
    let ply = format!("ply\nformat ascii 1.0\nelement vertex {}\n{header}{rows}", mesh.vertex_count());
    std::fs::write(path.with_extension("ply"), ply).unwrap();
    std::fs::write(path.with_extension("gltf"), rigged(mesh).text()).unwrap();
    let tets =
        "MeshVersionFormatted 1 Dimension 3 Vertices 4 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1 0 Tetrahedra 1 1 2 3 4 0 End";
    std::fs::write(path.with_extension("mesh"), tets).unwrap();
    path.to_str().unwrap().into()
}

/// A document with one node of each kind, each required input fed by a literal or by an earlier node.
pub fn every_node(registry: &Registry, scene: &str) -> Document {
    let mut document = Document::new();
    let mut wires: Vec<(Type, Source)> = Vec::new();
    let wants_wires = |port: &InputPort| ["skeletons", "bodies", "poses"].contains(&port.name);
    for _ in registry.kinds() {
        for kind in registry.kinds() {
            let feed = |port: &InputPort| {
                if kind.name == "skin.character" && port.name == "path" {
                    return Some(scene.replace(".obj", ".gltf").as_str().into());
                }
                if kind.name == "pose.tet_file" && port.name == "path" {
                    return Some(scene.replace(".obj", ".mesh").as_str().into());
                }
                match (kind.name, port.name) {
                    ("field.texture", "path") => return Some(scene.replace(".obj", ".png").as_str().into()),
                    ("field.property" | "field.properties", "path") => {
                        return Some(scene.replace(".obj", ".ply").as_str().into());
                    }
                    ("deform.wire", "curve") => return Some(Source::wire("scene-curve")),
                    _ => {}
                }
                if ["animations", "caches", "include", "exclude"].contains(&port.name)
                    || (kind.name, port.name) == ("skin.play", "clips")
                {
                    return None;
                }
                if port.port_type.holds::<Mesh>() || port.port_type.holds::<FilePath>() {
                    return Some(if port.default.is_some() { [scene].into() } else { scene.into() });
                }
                let literals = [Literal::from(0.5), 1.into(), (0.0, 1.0, 0.0).into(), "default".into(), [1].into()];
                let literal = literals.into_iter().find(|literal| port.port_type.read(literal).is_ok());
                let wire = wires.iter().find(|(carried, _)| port.port_type.accepts(carried));
                let item =
                    wires.iter().find(|(carried, _)| port.port_type.to_string().ends_with(&format!(" of {carried}")));
                let list = item.filter(|_| wants_wires(port)).map(|(_, wire)| Source::List(vec![wire.clone()]));
                literal.map(Source::from).or(wire.map(|(_, wire)| wire.clone())).or(list)
            };
            let is_empty_list = |port: &InputPort| port.default == Some(Literal::List(Vec::new()));
            let wants_item = |port: &InputPort| is_empty_list(port) && (wants_wires(port) || feed(port).is_some());
            let mut needed = kind.inputs.iter().filter(|port| port.default.is_none() || wants_item(port));
            let entry =
                needed.try_fold(NodeEntry::node(kind.name), |entry, port| Some(entry.with(port.name, feed(port)?)));
            let name = node_name(kind);
            if let Some(entry) = entry.filter(|_| !document.nodes.contains_key(&name)) {
                document.add(&name, entry);
                let wire = |port: &str| Source::wire(&format!("{name}.{port}"));
                // A scene's weights have a joint for each object, which no skeleton on a wire has.
                // A field that takes either kind would stand in for all others.
                let outputs = kind.outputs.iter().filter(|port| (kind.name, port.name) != ("skin.bodies", "weights"));
                let outputs = outputs.filter(|port| port.port_type.to_string() != "field");
                wires.extend(outputs.map(|port| (port.port_type.clone(), wire(port.name))));
            }
        }
    }
    assert_eq!(document.nodes.len(), registry.kinds().count(), "some node needs a type that no node gives");
    document
}

pub fn node_name(kind: &NodeKind) -> String {
    kind.name.replace('.', "-")
}

fn showing(document: &Document, kind: &NodeKind) -> Document {
    let mut document = document.clone();
    let wire = |port: &str| Source::wire(&format!("{}.{port}", node_name(kind)));
    document.outputs = kind.outputs.iter().map(|port| (port.name.into(), wire(port.name))).collect();
    document
}

/// Every number that can be seen of the values, and all that the nodes said.
fn fingerprint(evaluation: &Evaluation) -> String {
    let layer = |layer: &Layer| match layer {
        Layer::Surface(mesh, fields) => format!("{:?}{:?}{fields:?}", mesh.positions(), mesh.triangles()),
        other => format!("{other:?}"),
    };
    let value = |value: &Value| {
        let layers: String = value.view().layers.iter().map(layer).collect();
        format!("{layers}{:?}{:?}", value.get::<Scalars>(), value.get::<Vectors>())
    };
    let notes = evaluation.nodes.iter().map(|node| format!("{:?}{:?}", node.warnings, node.figures));
    evaluation.values.iter().map(value).chain(notes).collect()
}

/// Literals near an input's default, which it may or may not accept.
fn variations(port: &InputPort) -> Vec<Literal> {
    let mut all = match port.default {
        Some(Literal::Number(number)) => vec![(number - 1.0).into(), (number + 1.0).into(), (number + 0.01).into()],
        _ => vec![true.into(), false.into(), 0.25.into(), (0.25, 0.75, 0.5).into()],
    };
    all.extend(port.port_type.choices().iter().map(|(name, _)| Literal::Name((*name).into())));
    all.retain(|literal| Some(literal) != port.default.as_ref());
    all
}

#[test]
pub fn every_node_and_port_is_named_plainly_and_has_help() {
    let is_plain = |name: &str| name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
    for kind in registry().kinds() {
        assert!(kind.name.split('.').all(is_plain) && kind.summary().ends_with('.'), "{}", kind.name);
        let inputs = kind.inputs.iter().map(|port| (port.name, &port.help));
        for (name, help) in inputs.chain(kind.outputs.iter().map(|port| (port.name, &port.help))) {
            assert!(is_plain(name) && help.len() > 5 && help.ends_with('.'), "{} {name}: {help:?}", kind.name);
        }
    }
}

#[test]
fn the_reference_page_is_current() {
    let made = Command::new(env!("CARGO_BIN_EXE_pliant")).args(["nodes", "--markdown"]).output().unwrap().stdout;
    let kept = std::fs::read_to_string("docs/nodes.md").unwrap().replace("\r\n", "\n");
    assert!(made == kept.as_bytes(), "run `cargo run -- nodes --markdown > docs/nodes.md`");
}

#[test]
pub fn every_node_survives_a_round_trip_with_its_defaults_written_out() {
    let registry = registry();
    let mut document = every_node(&registry, "scene.obj");
    for kind in registry.kinds() {
        for (port, default) in kind.inputs.iter().filter_map(|port| Some((port.name, port.default.clone()?))) {
            document.nodes[&node_name(kind)].inputs.entry(port.into()).or_insert(default.into());
        }
    }
    let read = Document::parse(&document.to_ron()).unwrap();
    assert_eq!(read, document);
    Graph::check(&read, &registry).unwrap();
}

#[test]
fn every_range_is_enforced() {
    let registry = registry();
    let document = every_node(&registry, "scene.obj");
    for kind in registry.kinds() {
        for port in kind.inputs.iter().filter(|port| port.limits != Limits::FINITE) {
            // A range may be there only to admit `inf`.
            let Some(outside) = [-1e9, 1e9].into_iter().find(|&n| !port.limits.admits(n)) else { continue };
            let forms = [
                outside.into(),
                (outside, outside).into(),
                (outside, outside, outside).into(),
                [outside].into(),
                [(outside, outside)].into(),
            ];
            let fits = |form: &&Literal| port.port_type.read(form).is_ok();
            let mut broken = document.clone();
            let literal = forms.iter().find(fits).unwrap_or(&forms[0]).clone();
            broken.nodes[&node_name(kind)].inputs.insert(port.name.into(), literal.into());
            assert_says(Graph::check(&broken, &registry).expect_err(port.name), &[port.name, "out of range"]);
        }
    }
}

#[test]
fn every_input_reruns_its_node_and_cached_results_match_cold_ones() {
    let (registry, folder) = (registry(), tempfile::tempdir().unwrap());
    let all = every_node(&registry, &write_scene(folder.path()));
    let engine = Engine::new();
    for kind in registry.kinds() {
        let (name, document) = (node_name(kind), showing(&all, kind));
        let graph = Graph::compile(&document, &registry, &Inputs::new()).unwrap();
        let cold = evaluate(&Engine::new(), &graph, 1).unwrap_or_else(|error| panic!("{error}"));
        evaluate(&engine, &graph, 1).unwrap();
        let cached = evaluate(&engine, &graph, 1).unwrap();
        assert!(ran(&cached).is_empty() && fingerprint(&cached) == fingerprint(&cold), "{name}");

        // Times differ from run to run.
        for port in kind.inputs.iter().filter(|port| port.default.is_some() && port.name != "timed") {
            let edited = variations(port).into_iter().find_map(|literal| {
                let mut edited = document.clone();
                edited.nodes[&name].inputs.insert(port.name.into(), literal.into());
                Graph::compile(&edited, &registry, &Inputs::new()).ok()
            });
            let Some(edited) = edited else { continue };
            match (evaluate(&engine, &edited, 1), evaluate(&Engine::new(), &edited, 1)) {
                (Ok(warm), Ok(cold)) => {
                    assert_eq!(ran(&warm), [&name], "{}", port.name);
                    assert!(fingerprint(&warm) == fingerprint(&cold), "{name} {}", port.name);
                }
                (Err(warm), Err(cold)) => {
                    assert!(warm.faults() == cold.faults() && !warm.to_string().contains("a bug"), "{warm}")
                }
                _ => panic!("{name} {}: only one of the cached and the cold run failed", port.name),
            }
        }
    }
}

#[test]
fn every_stock_graph_is_sound_built_in_and_on_disk() {
    let registry = registry();
    for name in stock_graphs() {
        let (built_in, on_disk) =
            (Document::open(name).unwrap(), Document::open(format!("graphs/{name}.ron")).unwrap());
        assert_eq!(built_in, on_disk);
        assert_eq!(Document::parse(&built_in.to_ron()).unwrap(), built_in);
        assert!(!built_in.help.is_empty() && built_in.inputs.values().all(|input| !input.help.is_empty()), "{name}");
        for document in [built_in, on_disk] {
            Graph::check(&document, &registry).unwrap_or_else(|error| panic!("{error}"));
        }
    }
}

#[test]
fn every_demo_gives_the_same_frame_after_another_as_alone() {
    for name in stock_graphs().filter(|name| name.starts_with("demos/")) {
        let graph = Graph::compile(&Document::open(name).unwrap(), &registry(), &Inputs::new()).unwrap();
        let (engine, middle) = (Engine::new(), graph.frames().first().midpoint(graph.frames().last()));
        evaluate(&engine, &graph, graph.frames().last()).unwrap();
        let [warm, cold] =
            [engine, Engine::new()].map(|engine| fingerprint(&evaluate(&engine, &graph, middle).unwrap()));
        assert!(warm == cold, "{name}");
    }
}
