//! `pliant test`.

use std::fs;

use pliant::geometry::{DAffine3, DVec3, shapes};
use pliant::graph::{Document, stock_graphs};
use pliant::io::{read_mesh, write_obj};

use crate::gltf_files::rigged;
use crate::probes::assert_says;
use crate::scratch::{RISE, Scratch};

fn fails(scratch: &Scratch, arguments: &str) -> String {
    String::from_utf8(scratch.run(arguments, 1).stderr).unwrap()
}

#[test]
fn every_stock_graph_that_needs_no_input_has_assertions_that_hold() {
    let scratch = Scratch::new();
    for name in stock_graphs() {
        let document = Document::open(name).unwrap();
        if document.inputs.values().all(|input| input.default.is_some()) {
            let frames = document.frames.unwrap_or_default();
            let step = (frames.last() - frames.first()) / 3;
            scratch.succeeds(&format!("test {name} --frames {}-{}x{}", frames.first(), frames.last(), step.max(1)));
        }
    }
}

#[test]
fn contact_holds_on_files() {
    let scratch = Scratch::new();
    let ball = shapes::icosphere(1.0, 3);
    write_obj(&scratch.path("a.obj"), &ball).unwrap();
    write_obj(&scratch.path("b.obj"), &ball.transformed(DAffine3::from_translation(1.7 * DVec3::X))).unwrap();
    scratch.succeeds("test contact --set a=a.obj --set b=b.obj");
}

#[test]
fn skin_contact_holds_in_a_pose_that_needs_it() {
    let scratch = Scratch::new();
    scratch.write("legs.glb", fs::read("docs/legs.glb").unwrap());
    let squat = "skin-contact --set character=legs.glb --set clip=1 --set samples=2500 --frames 25";
    scratch.succeeds(&format!("eval {squat}"));
    let [skinned, resolved] =
        ["skinned", "resolved"].map(|name| read_mesh(&scratch.path(&format!("out/{name}.0025.obj"))).unwrap());
    assert!(skinned.positions().iter().zip(resolved.positions()).any(|(from, to)| from.distance(*to) > 0.01));
    assert_says(scratch.succeeds(&format!("test {squat}")), &["4 passed, 0 failed"]);
}

#[test]
fn a_broken_graph_fails_with_its_node_frame_vertex_and_figure() {
    let scratch = Scratch::new();
    let press = fs::read_to_string("graphs/demos/press.ron").unwrap();
    scratch.write("a&b.ron", press.replace(r#"bulge: Wire("profile.bulge"),"#, ""));
    let message = fails(&scratch, "test a&b.ron --frames 1-24x23 --junit logs/junit.xml");
    assert_says(&message, &["FAIL a&b.ron: node `checks/volume_is_kept`, frame 24: ", " at vertex ", "limit of 0.001"]);
    assert_eq!(scratch.files("failures/a_b"), ["checks.volume_is_kept.verdict.0024.ply"]);
    assert_says(
        String::from_utf8(scratch.read("logs/junit.xml")).unwrap(),
        &["a&#38;b.ron", r#"failures="1""#, "<failure message=", "limit of 0.001", "</failure>"],
    );
    fails(&scratch, "test a&b.ron --frames 24 --bless");
    assert!(!scratch.path("a&b.recorded").exists());
}

#[test]
fn a_failure_in_a_scene_names_its_body_and_any_joint() {
    let scratch = Scratch::new();
    scratch.write("arm.gltf", rigged(&shapes::capsule(0.3, 2.0, 20)).text());
    scratch.write("wall.obj", "o wall\nv 5 0 0\nv 5 1 0\nv 5 0 1\nf 1 2 3\n");
    let nodes = r#"scene: (graph: "scene-contact", meshes: ["arm.gltf", "wall.obj"], stiffnesses: [1, inf], samples: 500),
        far: (node: "field.expression", mesh: Wire("scene.before"), expression: "x"),
        high: (node: "field.expression", mesh: Wire("scene.before"), expression: "y * (x < 4)"),
        near: (node: "measure.assert", value: Wire("far")),
        low: (node: "measure.assert", value: Wire("high")),"#;
    scratch.write("shot.ron", format!("(version: 1, nodes: {{{nodes}}}, outputs: {{}})"));
    let message = fails(&scratch, "test shot.ron --frames 1");
    assert_says(message, &["it is in body 1 (`wall`);", "it is on the joint `upper` in body 0"]);
}

#[test]
fn outputs_are_compared_with_their_record() {
    let scratch = Scratch::new();
    scratch
        .write("shot/rise.ron", RISE.replace(r#"risen: Wire("moved")"#, r#"risen: Wire("moved"), near: Wire("near")"#));
    assert_says(scratch.refuses("test shot/rise.ron"), &["nothing to test"]);
    scratch.succeeds("test shot/rise.ron --bless");
    assert_says(scratch.succeeds("test shot/rise.ron"), &["2 passed, 0 failed"]);
    let message = fails(&scratch, "test shot/rise.ron --set scale=(1,1.001,1)");
    assert_says(message, &["output `risen`, frame 1: its position at vertex 2 is 1.0000e-3", "worst of 3 frames"]);
    assert_says(String::from_utf8(scratch.read("failures/shot_rise/risen.0001.ply")).unwrap(), &["double difference"]);
    scratch.succeeds("test shot/rise.ron --set scale=(1,1.001,1) --tolerance 0.01");
    assert_says(fails(&scratch, "test shot/rise.ron --frames 4"), &["there is no record", "--bless"]);

    scratch.write("shot/rise.ron", String::from_utf8(scratch.read("shot/rise.ron")).unwrap().replace("0.5", "1.5"));
    assert_says(fails(&scratch, "test shot/rise.ron"), &["output `near`", "its `near` at vertex"]);
}

#[test]
fn the_frame_before_is_evaluated_whichever_frames_are_asked_for() {
    let scratch = Scratch::new();
    let nodes = r#"nodes: {
        step: (node: "measure.change", mesh: Wire("moved")),
        tracing: (node: "scene.displace", mesh: Wire("moved"), amount: Wire("step"), direction: (0, 0, 1)),
        again: (node: "measure.change", mesh: Wire("tracing")),
        slow: (node: "measure.assert", value: Wire("again.largest"), max: 1, min: 1),"#;
    scratch.write("shot/rise.ron", RISE.replace("nodes: {", nodes));
    scratch.succeeds("test shot/rise.ron --frames 3-9x3");
    assert_says(fails(&scratch, "test shot/rise.ron --frames 1"), &["frame 1: 0.0000e0 is below"]);
    assert_says(fails(&scratch, "test shot/rise.ron --frames 2"), &["frame 2: 2.0000e0 is above"]);
}

#[test]
fn a_record_is_small_and_one_of_version_1_is_still_compared() {
    let scratch = Scratch::new();
    scratch.write("legs.glb", fs::read("docs/legs.glb").unwrap());
    let rise = "shot/rise.ron --set mesh=legs.glb --frames 2 --set scale=(1.1,1,1)";
    scratch.succeeds(&format!("eval {rise} --format ply --out shot/rise.recorded"));
    scratch.succeeds(&format!("test {rise} --tolerance 0"));
    assert_says(fails(&scratch, &format!("test {rise} --set scale=(1.1001,1,1)")), &["from the record", "in `Legs`"]);
    let as_text = scratch.read("shot/rise.recorded/risen.0002.ply").len();
    scratch.succeeds(&format!("test {rise} --bless"));
    assert_eq!(scratch.files("shot/rise.recorded"), ["risen.0002.ply.gz"]);
    assert!(3 * scratch.read("shot/rise.recorded/risen.0002.ply.gz").len() < as_text);
    scratch.succeeds(&format!("test {rise} --tolerance 0"));
    fails(&scratch, &format!("test {rise} --tolerance 0 --set scale=(1.1000001,1,1)"));
}
