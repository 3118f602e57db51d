use std::fs;

use super::*;

const TRIANGLE: &str = "v 2 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n";

#[test]
fn saving_changes_only_what_was_edited() {
    let marked = format!("\u{feff}{}", SCENE.replace('\n', "\r\n"));
    let mut user = User::with(&marked);
    user.select("ball");
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.read("graph.ron"), marked);

    let mut user = User::with(SCENE);
    user.select("big");
    user.retype("3", "4.5");
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.read("graph.ron"), SCENE.replace("radius: 3", "radius: 4.5"));
    user.undo();
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.read("graph.ron"), SCENE);
}

#[test]
fn a_faulty_graph_shows_its_faults_and_the_rest_and_loses_nothing() {
    let faulty = "odd: (node: \"studio.warp\", mesh: Wire(\"ball\"), amount: (1, 2)), // From a plug-in.
        gone: (node: \"scene.subdivide\", mesh: \"gone.obj\"),
        after: (node: \"scene.merge\", meshes: [Wire(\"odd.warped\")]),
        big:";
    let text = SCENE.replace("big:", faulty).replace("{shape:", "{lost: Wire(\"gone\"), late: Wire(\"after\"), shape:");
    let mut user = User::with(&text);
    let statuses = user.session().results.statuses("");
    assert!(statuses["odd"].errors[0].contains("no kind of node `studio.warp`"));
    assert!(statuses["gone"].errors[0].contains("gone.obj"));
    assert_eq!(user.radius(), 1.0);
    user.outlet("odd", "warped");
    user.select("odd");
    user.session().set_value("ball", "radius", 2.into());
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.read("graph.ron"), text.replace("1.0", "2"));

    fs::write(user.path("gone.obj"), TRIANGLE).unwrap();
    user.pause();
    assert!(user.session().results.statuses("")["gone"].errors.is_empty());
}

#[test]
fn changes_on_disk_are_reloaded_but_never_over_unsaved_edits() {
    let mut user = User::with(SCENE);
    fs::write(user.path("graph.ron"), SCENE.replace("Wire(\"ball\")", "\"mesh.obj\"")).unwrap();
    fs::write(user.path("mesh.obj"), TRIANGLE).unwrap();
    user.pause();
    assert_eq!(user.radius(), 2.0);
    fs::write(user.path("mesh.obj"), TRIANGLE.replace("v 2", "v 2.5")).unwrap();
    user.pause();
    assert_eq!(user.radius(), 2.5);
    fs::write(user.path("graph.ron"), "(version: 1, nodes: {").unwrap();
    user.pause();
    assert!(user.notice().contains("can't be read") && user.radius() == 2.5);

    user.session().set_value("moved", "scale", (2.0, 2.0, 2.0).into());
    fs::write(user.path("graph.ron"), SCENE).unwrap();
    user.pause();
    assert_eq!(user.radius(), 5.0);
    user.choose("Reload");
    assert_eq!(user.radius(), 1.0);
    user.undo();
    assert_eq!(user.radius(), 5.0);
}

#[test]
fn unsaved_changes_outlive_a_crash_and_are_asked_about() {
    let mut user = User::with(SCENE);
    user.session().set_value("ball", "radius", 2.into());
    user.pause();
    let mut user = user.reopen("graph.ron");
    user.pause();
    user.choose("Recover");
    assert_eq!((user.radius(), user.read("graph.ron")), (2.0, SCENE.into()));

    user.press(Modifiers::COMMAND, Key::N);
    user.choose("Cancel");
    assert_eq!(user.radius(), 2.0);
    user.press(Modifiers::COMMAND, Key::N);
    user.choose("Save");
    assert!(user.document().nodes.is_empty());
    assert_eq!(user.read("graph.ron"), SCENE.replace("1.0", "2"));
    assert_eq!(user.path("recovery").read_dir().unwrap().count(), 0);
}

#[test]
fn saving_elsewhere_keeps_paths_pointing_at_their_files() {
    let mut user = User::with(&SCENE.replace("Wire(\"ball\")", "\"mesh.obj\""));
    fs::write(user.path("mesh.obj"), TRIANGLE).unwrap();
    fs::create_dir(user.path("shot")).unwrap();
    fs::write(user.path("shot/copy.ron"), "precious").unwrap();
    user.session().set_value("moved", "scale", (2.0, 2.0, 2.0).into());
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    user.enter(&user.path("shot/copy.ron").display().to_string());
    assert_eq!(user.read("shot/copy.ron"), "precious");
    user.press(Modifiers::NONE, Key::Enter);
    assert!(user.read("shot/copy.ron").contains("\"../mesh.obj\"") && user.radius() == 4.0);
    user.undo();
    assert_eq!(user.radius(), 2.0);

    let mut user = User::start(Document::stock("demos/friction"), user.folder);
    let (path, registry) = (user.path("friction.ron"), crate::nodes::registry());
    user.session().project.save_as(&path, &registry).unwrap();
    crate::graph::Graph::check(&Document::open(path).unwrap(), &registry).unwrap();
}

#[test]
fn a_range_is_exported_with_the_unsaved_edits() {
    let mut user = User::with(SCENE);
    user.session().set_value("ball", "radius", 2.into());
    user.press(Modifiers::COMMAND, Key::E);
    user.choose("Export");
    user.wait_until(|user| user.harness.query_by_label_contains("Wrote 9 frames").is_some());
    assert_eq!(crate::io::read_obj(&user.path("out/shape.0009.obj")).unwrap().positions(), user.mesh().positions());
}

#[test]
fn an_export_asks_before_it_replaces_files_and_tells_its_warnings() {
    let mut user = User::with(
        r#"(version: 1, frames: (1, 2), outputs: {shape: Wire("pressed.a")}, nodes: {
            ball: (node: "scene.sphere", subdivisions: 2),
            inside: (node: "scene.sphere", subdivisions: 2, radius: 0.2),
            pressed: (graph: "contact", a: Wire("ball"), b: Wire("inside"))})"#,
    );
    let warning = user.session().results.statuses("")["pressed"].warnings[0].clone();
    fs::create_dir(user.path("out")).unwrap();
    ["out/shape.0002.obj", "out/shape.0003.obj"]
        .iter()
        .for_each(|name| fs::write(user.path(name), "precious").unwrap());
    user.press(Modifiers::COMMAND, Key::E);
    user.settle();
    user.choose("Export");
    user.harness.get_by_label("shape.0002.obj is there already.");
    user.choose("Cancel");
    assert!(user.read("out/shape.0002.obj") == "precious" && !user.path("out/shape.0001.obj").exists());
    user.choose("Export");
    user.choose("Replace");
    user.wait_until(|user| user.harness.query_by_label_contains("Wrote 2 frames").is_some());
    assert!(user.read("out/shape.0002.obj") != "precious" && user.read("out/shape.0003.obj") == "precious");
    user.harness.get_by_label_contains(&format!("frames 1-2: {}", warning.replace('`', "")));
}

#[test]
fn a_bake_is_reported_and_compared_with_the_live_result() {
    let legs = std::path::absolute("docs/legs.glb").unwrap();
    let mut user = User::with(&format!(
        r#"(version: 1, inputs: {{character: (default: {legs:?}), clip: (default: "Deep squat")}}, nodes: {{
            file: (node: "skin.character", path: Input("character")),
            clip: (node: "skin.clip", clips: Wire("file.clips"), clip: Input("clip")),
            round: (node: "skin.dual_quaternion", mesh: Wire("clip.mesh"), weights: Wire("file.weights"), skeleton: Wire("clip.skeleton")),
        }}, outputs: {{soft: Wire("round")}})"#
    ));
    ["File", "Bake for an engine… ", "Bake"].into_iter().for_each(|label| user.choose(label));
    user.wait_until(|user| user.harness.query_by_label_contains("bytes added").is_some());
    user.settle();
    user.choose("Compare with the live result");
    let session = user.session();
    assert_eq!(session.shown.as_deref(), Some("baked.error"));
    assert!(session.compared.is_some() && session.recipe().compile().1.is_empty() && user.path("baked.glb").exists());
    fs::remove_file(user.path("baked.glb")).unwrap();
    ["File", "Bake for an engine… ", "Bake"].into_iter().for_each(|label| user.choose(label));
    user.wait_until(|user| user.path("baked.glb").exists());
}
