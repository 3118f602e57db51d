//! Grouping and ungrouping change no result.

use std::fs;

use super::*;
use crate::graph::{Engine, Uses, stock_graphs};

const WIRED: &str = r#"(
    version: 1,
    inputs: {size: (default: 2), unset: (default: None), flat: (default: false)},
    nodes: {
        ball: (node: "scene.sphere", radius: Input("size"), subdivisions: 1),
        moved: (node: "scene.transform", mesh: Wire("ball"), scale: Input("unset"), translate: (1, 0, 0)), // Aside.
        swollen: (node: "scene.displace", mesh: Wire("moved"), amount: 0.5, bypass: Input("flat")),
        all: (node: "scene.merge", meshes: [Wire("swollen"), Wire("ball"), Wire("moved")]),
    },
    outputs: {shape: Wire("all")},
)"#;

impl User {
    pub(super) fn select_all_of(&mut self, nodes: &[&str]) {
        self.select(nodes[0]);
        self.session().selection.extend(nodes.iter().map(|node| node.to_string()));
    }

    fn ungroup(&mut self, node: &str) {
        self.pause();
        self.select(node);
        self.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::G);
    }
}

#[test]
fn nodes_are_grouped_ungrouped_and_undone() {
    let mut user = User::with(WIRED);
    let (document, mesh) = (user.document(), user.mesh());
    fs::write(user.path("precious.ron"), "precious").unwrap();
    user.select_all_of(&["moved", "swollen"]);
    user.press(Modifiers::COMMAND, Key::G);
    user.enter("precious");
    assert!(user.notice().contains("exists") && user.read("precious.ron") == "precious" && user.document() == document);
    user.enter("2");
    let inner = Document::open(user.path("precious2.ron")).unwrap();
    assert!(inner.inputs.keys().eq(["mesh", "unset", "flat"]) && inner.outputs.keys().eq(["mesh", "moved"]));
    assert!(user.document().nodes.keys().eq(["ball", "precious2", "all"]));
    assert!(user.session().results.faults.is_empty() && user.mesh().positions() == mesh.positions());
    user.press(Modifiers::COMMAND, Key::S);
    assert!(user.read("graph.ron").contains("// Aside."));

    user.ungroup("precious2");
    assert_eq!(user.document().nodes, document.nodes);
    (0..2).for_each(|_| user.undo());
    assert!(user.document() == document && user.path("precious2.ron").exists());
}

#[test]
fn a_group_needs_a_saved_graph_and_no_node_between() {
    let mut user = User::start(Document::parse(WIRED).ok(), Arc::new(tempfile::tempdir().unwrap()));
    user.select_all_of(&["ball", "swollen"]);
    user.press(Modifiers::COMMAND, Key::G);
    assert!(user.notice().contains("`moved` lies between"));
    user.session().selection.insert("moved".into());
    user.choose("Group…");
    user.enter(&user.path("shot").display().to_string());
    user.press(Modifiers::NONE, Key::Enter);
    assert_eq!(user.document().nodes["group"].uses, Uses::Graph("group.ron".into()));
}

#[test]
fn ungrouping_mends_paths_and_names_and_keeps_defaults_and_notes() {
    let mut user = User::with(
        r#"(version: 1, outputs: {shape: Wire("moved")}, nodes: {
            part: (graph: "parts/part.ron"),
            moved: (node: "scene.transform", mesh: Wire("part"), scale: (2, 2, 2))})"#,
    );
    fs::create_dir(user.path("parts")).unwrap();
    fs::write(user.path("parts/mesh.obj"), "v 2 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n").unwrap();
    let part = r#"(version: 1, inputs: {file: (default: "mesh.obj"), by: (default: (1, 0, 0)), unset: (default: None)},
        nodes: {moved: (node: "scene.transform", mesh: Input("file"), translate: Input("by"), scale: Input("unset"))},
        outputs: {mesh: Wire("moved")}, notes: {why: (text: "Kept")})"#;
    fs::write(user.path("parts/part.ron"), part).unwrap();
    user.pause();
    assert_eq!(user.radius(), 6.0);
    user.ungroup("part");
    assert_eq!(user.source("moved2", "mesh"), Some("parts/mesh.obj".into()));
    assert!(user.session().results.faults.is_empty() && user.radius() == 6.0);
    assert!(user.document().notes[0].text == "Kept" && user.read("parts/part.ron") == part);
}

#[test]
fn two_ungrouped_deformers_give_the_same_vertices() {
    let text = Document::stock("demos/chain").unwrap().to_ron().replace("../contact.ron", "contact");
    let mut user =
        User::with(&text.replace("subdivisions: 5", "subdivisions: 3").replace("segments: 48", "segments: 12"));
    let positions_on = |user: &mut User, frame: f64| {
        user.session().frame = frame;
        user.settle();
        assert!(user.session().results.faults.is_empty());
        user.mesh().positions().to_vec()
    };
    let before = [24.0, 48.0].map(|frame| positions_on(&mut user, frame));
    assert!(before[0] != before[1]);
    for node in ["poked", "squashed"] {
        user.ungroup(node);
        assert!(!user.document().nodes.contains_key(node));
        user.choose("Frame");
    }
    assert!([24.0, 48.0].map(|frame| positions_on(&mut user, frame)) == before);
}

/// Equal fingerprints stand for the same nodes on the same values, so nothing needs to be evaluated.
#[test]
fn every_demo_compiles_ungrouped_and_is_the_same_when_grouped() {
    let registry = Arc::new(crate::nodes::registry());
    let fingerprints = |session: &Session| {
        let (graph, faults) = session.recipe().compile();
        assert!(faults.is_empty(), "{}", faults[0].message);
        let frames = crate::graph::Frames::new(2, 2, 1).unwrap();
        Engine::new().fingerprints(&graph, graph.outputs(), frames).unwrap()
    };
    for name in stock_graphs().filter(|name| name.starts_with("demos/")) {
        let folder = tempfile::tempdir().unwrap();
        let mut session = Session::new(Document::stock(name).unwrap(), Vec::new(), registry.clone(), || {});
        session.project.save_as(&folder.path().join("demo.ron"), &registry).unwrap();
        for (node, _) in session
            .sheet()
            .document
            .nodes
            .iter()
            .filter(|(_, entry)| matches!(entry.uses, Uses::Graph(_)) && entry.bypass.is_none())
        {
            let inner = session.contents_of(node).unwrap();
            let added = session.try_edit("Ungroup", |sheet| sheet.ungroup(node, inner, [0.0; 2]));
            assert!(added.is_some(), "{name}: {}", session.notice.take().unwrap().text);
        }
        let before = fingerprints(&session);
        let sheet = session.sheet();
        let middle = sheet.document.nodes.get_index(sheet.document.nodes.len() / 2).unwrap().0;
        session.selection = sheet.upstream(middle);
        session.group((*sheet).clone(), "half", "graph").unwrap();
        assert_eq!(fingerprints(&session), before, "{name}");
    }
}
