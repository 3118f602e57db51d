use super::*;
use crate::editor::model::OUTPUTS;
use crate::graph::Uses;

#[test]
fn a_graph_is_built_wired_undone_saved_and_reopened() {
    let mut user = User::start(None, Arc::new(tempfile::tempdir().unwrap()));
    user.choose("New graph");
    let spots = [0.1, 0.3].map(|x| user.spot(x, 0.2));
    user.add("sphere", spots[0]);
    user.add("subdiv", spots[1]);
    user.wire(["sphere", "mesh"], ["subdivide", "mesh"]);
    user.wire(["sphere", "mesh"], [OUTPUTS, ""]);
    let coarse = user.mesh().vertex_count();
    user.wire(["subdivide", "mesh"], [OUTPUTS, "sphere"]);
    let fine = user.mesh().vertex_count();
    assert!(fine > 3 * coarse);
    user.undo();
    assert_eq!(user.mesh().vertex_count(), coarse);
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);

    user.press(Modifiers::COMMAND, Key::S);
    user.enter(&user.path("made").display().to_string());
    assert!(!user.session().project.is_modified());
    let saved = user.document();
    let mut user = user.reopen("made.ron");
    assert_eq!((user.document(), user.mesh().vertex_count()), (saved, fine));
}

#[test]
fn rewiring_changes_the_mesh_and_bad_wires_are_explained() {
    let mut user = User::with(SCENE);
    assert_eq!(user.radius(), 1.0);
    user.wire(["big", "mesh"], ["moved", "mesh"]);
    assert_eq!(user.radius(), 3.0);

    let before = user.document();
    user.wire(["mask", "field"], ["moved", "mesh"]);
    assert!(user.notice().contains("cycle: `mask` already depends on `moved`"));
    assert_eq!(user.document(), before);
    let spot = user.spot(0.05, 0.1);
    user.add("normals", spot);
    user.wire(["mask", "field"], ["normals", "mesh"]);
    assert!(user.notice().contains("takes mesh, but this wire carries scalar field"));

    // Pulled off one inlet and put on another, then dropped in the void.
    let (from, to) = (user.inlet("mask", "mesh"), user.inlet("normals", "mesh"));
    user.drag(from, to);
    assert_eq!([user.source("mask", "mesh"), user.source("normals", "mesh")], [None, Some(Source::wire("moved"))]);
    let void = user.spot(0.9, 0.9);
    user.drag(to, void);
    assert_eq!(user.source("normals", "mesh"), None);
}

#[test]
fn a_node_is_spliced_in_bypassed_renamed_and_deleted() {
    let mut user = User::with(SCENE);
    let spot = user.spot(0.05, 0.1);
    user.add("scene.displace", spot);
    user.session().set_value("displace", "amount", 0.5.into());
    let (from, wire) = (user.header("displace"), user.outlet("ball", "mesh").lerp(user.inlet("moved", "mesh"), 0.5));
    user.drag(from, wire);
    assert_eq!(user.source("displace", "mesh"), Some(Source::wire("ball")));
    assert!((user.radius() - 1.5).abs() < 1e-3);
    user.press(Modifiers::NONE, Key::B);
    assert_eq!(user.radius(), 1.0);
    user.press(Modifiers::NONE, Key::F2);
    user.enter("swell");
    assert_eq!(user.source("moved", "mesh"), Some(Source::wire("swell")));
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(user.source("moved", "mesh"), Some(Source::wire("ball")));

    (0..6).for_each(|_| user.undo());
    assert_eq!(user.document().to_ron_as_written(), SCENE);
}

#[test]
fn a_node_added_on_a_wired_input_goes_into_that_wire() {
    let mut user = User::with(SCENE);
    let pin = user.inlet("mask", "mesh");
    user.add("smooth", pin);
    assert_eq!(user.source("smooth", "mesh"), Some(Source::wire("moved")));
    assert_eq!(user.source("mask", "mesh"), Some(Source::wire("smooth")));
    let [before, own, after] = ["moved", "smooth", "mask"].map(|node| user.header(node).x);
    assert!(before + 100.0 < own && own + 100.0 < after);
}

#[test]
fn boxed_nodes_are_duplicated_copied_pasted_and_cut_apart() {
    let mut user = User::with(SCENE);
    let (from, to) = (user.header("ball") - vec2(0.0, 26.0), user.header("moved"));
    user.drag(from, to);
    assert_eq!(user.session().selection.iter().collect::<std::collections::BTreeSet<_>>().len(), 2);
    user.harness.event(Event::Copy);
    user.harness.step();
    let commands = &user.harness.output().platform_output.commands;
    let Some(eframe::egui::OutputCommand::CopyText(copied)) = commands.first().cloned() else {
        panic!("nothing was copied")
    };
    assert_eq!(Document::parse(&copied).unwrap().nodes.len(), 2);
    user.press(Modifiers::COMMAND, Key::D);
    assert_eq!(user.source("moved2", "mesh"), Some(Source::wire("ball2")));
    user.undo();

    let spot = user.spot(0.02, 0.7);
    user.point_at(spot);
    for text in [&copied, r#"lone: (node: "scene.body", mesh: Wire("nowhere"))"#, "<html>"] {
        user.harness.event(Event::Paste(text.into()));
        user.settle();
    }
    assert!(user.notice().contains("holds no nodes"));
    assert_eq!(user.source("moved2", "mesh"), Some(Source::wire("ball2")));
    assert!(user.document().nodes["lone"].inputs.is_empty());

    let wire = user.outlet("ball", "mesh").lerp(user.inlet("moved", "mesh"), 0.5);
    user.harness.key_down(Key::Y);
    user.drag(wire - vec2(0.0, 30.0), wire + vec2(0.0, 30.0));
    assert_eq!(user.source("moved", "mesh"), None);
}

#[test]
fn a_click_on_any_output_shows_it() {
    let text = Document::open("demos/press").unwrap().to_ron().replace("subdivisions: 5", "subdivisions: 3");
    let mut user = User::with(&text);
    user.session().frame = 24.0;
    let sheet = user.session().sheet();
    for node in sheet.document.nodes.keys() {
        user.reveal(node);
        for pin in &sheet.signatures[node].outputs {
            let at = user.outlet(node, &pin.name);
            user.click(at);
            let subject = user.session().results.subject.clone();
            assert_eq!(subject.parts[0].name, format!("{node}.{}", pin.name));
            assert!(subject.layers().count() > 0 || subject.parts[0].constant.is_some(), "{}", subject.parts[0].name);
        }
    }
    assert!(!user.session().project.is_modified());
}

#[test]
fn a_stock_subgraph_is_entered_copied_and_edited() {
    let mut user = User::with(
        r#"(version: 1, outputs: {a: Wire("pressed.a")}, nodes: {
            a: (node: "scene.sphere", subdivisions: 3, center: (0, 1.6, 0)),
            b: (node: "scene.sphere", subdivisions: 3),
            pressed: (graph: "contact", a: Wire("a"), b: Wire("b"))})"#,
    );
    let pressed = user.mesh();
    user.select("pressed");
    user.press(Modifiers::NONE, Key::I);
    user.reveal("heat");
    let pin = user.outlet("heat", "u");
    user.click(pin);
    assert_eq!(user.session().results.subject.parts[0].name, "pressed/heat.u");
    user.session().set_value("gamma", "a", 0.into());
    assert!(user.notice().contains("read-only"));

    user.choose("Edit a copy…");
    user.press(Modifiers::NONE, Key::Enter);
    user.session().set_value("gamma", "a", 0.into());
    user.choose("Outputs");
    assert!(user.mesh().volume() < 0.999 * pressed.volume());
    user.press(Modifiers::COMMAND, Key::S);
    assert!(
        user.read("graph.ron").contains(r#"graph: "contact.ron""#)
            && user.read("contact.ron").contains("gamma: (default: 0")
    );
    let spot = user.spot(0.5, 0.5);
    user.point_at(spot);
    user.press(Modifiers::NONE, Key::U);
    assert!(user.document().nodes.contains_key("pressed"));
}

#[test]
fn a_search_finds_what_is_meant_first() {
    let mut user = User::with("(version: 1)");
    let spot = user.spot(0.3, 0.1);
    let reader = Uses::Node("scene.mesh_file".into());
    let profile = Uses::Node("contact.profile".into());
    for (query, meant) in
        [("contact", &Uses::Graph("contact".into())), ("file", &reader), ("import", &reader), ("rofil", &profile)]
    {
        user.add(query, spot);
        assert_eq!(&user.document().nodes[0].uses, meant);
        user.undo();
    }
    user.press(Modifiers::NONE, Key::Tab);
    user.harness.event(Event::Text("file".into()));
    user.settle();
    assert!(user.harness.query_by_label_contains("profile").is_none());
}

#[test]
fn a_long_path_leaves_the_next_node_clear() {
    let path = "../library/of/the/studio/deformers/for/characters/version-12/contact.ron";
    let mut user = User::with(&format!(
        r#"(version: 1, layout: {{far: (0, 0), next: (200, 0)}},
            nodes: {{far: (graph: "{path}"), next: (node: "scene.smooth", mesh: Wire("far.a"))}})"#
    ));
    assert!(user.outlet("far", "a").x + 20.0 < user.inlet("next", "mesh").x);
}

#[test]
fn new_paint_starts_from_what_its_port_had() {
    let scene = |amount: &str| {
        format!(
            r#"(version: 1, inputs: {{much: (default: 0.25), all: (default: inf)}}, outputs: {{shape: Wire("swollen")}}, nodes: {{
                ball: (node: "scene.sphere", subdivisions: 1),
                mask: (node: "field.sphere_mask", mesh: Wire("ball"), radius: 2),
                swollen: (node: "scene.displace", mesh: Wire("ball"), amount: {amount})}})"#
        )
    };
    let finite = ["0.5", "Keys(Linear, [(1, 0.5), (9, 1)])", "Input(\"much\")", "Wire(\"mask\")"];
    for amount in finite.into_iter().chain(["inf", "Input(\"all\")"]) {
        let mut user = User::with(&scene(amount));
        let before = finite.contains(&amount).then(|| (user.source("swollen", "amount").unwrap(), user.radius()));
        let pin = user.inlet("swollen", "amount");
        user.add("painted", pin);
        assert_eq!(user.source("swollen", "amount"), Some(Source::wire("painted")));
        assert_eq!(user.source("painted", "background").map(|source| (source, user.radius())), before);
        assert_eq!(user.source("painted", "mesh"), Some(Source::wire("ball")));
    }
    let mut user = User::with(&scene("0.5"));
    let spot = user.spot(0.02, 0.05);
    user.add("painted", spot);
    user.wire(["painted", "field"], ["swollen", "amount"]);
    assert_eq!(user.source("painted", "background"), Some(0.5.into()));
}
