//! Inputs that can't give a good result are warned of or refused, and those that do raise no alarm.

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::{Document, Engine, Error, Graph, Inputs};

use crate::gltf_files::rigged;
use crate::probes::{assert_says, evaluate, mesh_of};
use crate::scratch::{Scratch, TRIANGLE, apart};

fn ball(subdivisions: u32, height: f64) -> Mesh {
    mesh_of(&format!(r#"m: (node: "scene.sphere", subdivisions: {subdivisions}, center: (0, {height}, 0))"#), "m.mesh")
}

/// The first output, and all warnings.
fn outcome(document: &Document, inputs: &Inputs, frame: i32) -> Result<(Mesh, String), Error> {
    let evaluation = evaluate(&Engine::new(), &Graph::compile(document, &pliant::nodes::registry(), inputs)?, frame)?;
    Ok((evaluation.values[0].get().unwrap(), evaluation.nodes.iter().flat_map(|node| node.messages()).collect()))
}

fn warnings(graph: &str, inputs: &Inputs, frame: i32) -> Result<String, Error> {
    outcome(&Document::open(graph).unwrap(), inputs, frame).map(|outcome| outcome.1)
}

fn pair(a: Mesh, b: Mesh) -> Inputs {
    Inputs::new().set_value("a", a).set_value("b", b)
}

#[test]
fn bodies_in_the_same_place_are_warned_of_and_fail_their_tests() {
    let scratch = Scratch::new();
    for height in [0.0, 1e-9, 0.01] {
        pliant::io::write_obj(&scratch.path("a.obj"), &ball(2, 0.0)).unwrap();
        pliant::io::write_obj(&scratch.path("b.obj"), &ball(2, height)).unwrap();
        let scene = r#"scene-contact --set meshes=["a.obj","b.obj"] --set samples=500"#;
        for (graph, check) in
            [("contact --set a=a.obj --set b=b.obj", "bodies_are_apart"), (scene, "contact_is_resolved")]
        {
            let told =
                |command: &str, status| String::from_utf8(scratch.run(&format!("{command} {graph}"), status).stderr);
            assert_says(told("eval", 0).unwrap(), &["warning", "are in the same place"]);
            assert_says(told("test", 1).unwrap(), &["FAIL", check]);
        }
    }
}

#[test]
fn a_clearance_in_the_wrong_unit_is_refused() {
    let inputs = pair(ball(4, 0.85), ball(4, -0.85)).set("clearance", 1.0);
    assert_says(warnings("contact", &inputs, 1).unwrap_err(), &["`clearance`", "edges of the mesh", "unit"]);
}

#[test]
fn a_body_that_all_but_keeps_its_shape_raises_no_alarm() {
    for stiffness in [1e-300, 1e-20, 1e-7] {
        let inputs = pair(ball(3, 0.85), ball(3, -0.85)).set("stiffness_a", stiffness);
        assert_eq!(warnings("contact", &inputs, 1).unwrap(), "");
    }
}

#[test]
fn a_part_with_no_area_only_follows_its_bone() {
    let (scratch, low) = (Scratch::new(), ball(2, -2.0));
    let speck = low.with_positions(vec![2.0 * DVec3::Y; low.vertex_count()]);
    scratch.write("rig.gltf", rigged(&Mesh::merged([&low, &speck])).text());
    let inputs = Inputs::new().set("character", scratch.path("rig.gltf").to_str().unwrap());
    assert_says(warnings("implicit-skin", &inputs, 1).unwrap(), &["`upper` can't be fitted"]);
}

#[test]
fn flesh_that_falls_through_is_warned_of_on_every_later_frame() {
    let soft = std::fs::read_to_string("graphs/soft-balls.ron").unwrap().replace("firmness: 32", "firmness: 12");
    let (_, told) = outcome(&Document::parse(&soft).unwrap(), &Inputs::new(), 40).unwrap();
    assert_says(told, &["body 1 has sunk into body 0", "`firmness`"]);
    assert_eq!(warnings("soft-balls", &Inputs::new(), 40).unwrap(), "");
}

#[test]
fn a_floor_that_is_too_coarse_for_its_print_is_named() {
    let step = |cells: u32| {
        let text = format!(
            r#"(version: 1, outputs: {{floor: Wire("print.b")}}, nodes: {{
            foot: (node: "scene.sphere", radius: 0.45, center: Keys(Linear, [(1, (0, 0.35, 0)), (2, (0, 0.6, 0))])),
            floor: (node: "scene.grid", size: (6, 6), columns: {cells}, rows: {cells}),
            print: (graph: "imprint", a: Wire("foot"), b: Wire("floor"), stiffness_b: 0)}})"#
        );
        outcome(&Document::parse(&text).unwrap(), &Inputs::new(), 2).unwrap().1
    };
    assert_says(step(20), &["body 1", "too coarse"]);
    assert_eq!(step(60), "");
}

#[test]
fn a_button_that_is_sunk_in_its_cloth_goes_with_it() {
    let cloth = mesh_of(r#"m: (node: "scene.grid", size: (4, 4), columns: 12, rows: 12)"#, "m.mesh");
    let button =
        mesh_of(r#"m: (node: "scene.sphere", subdivisions: 1, radius: 0.2, center: (0.1, 0.05, 0.2))"#, "m.mesh");
    let (mesh, lift) = (Mesh::merged([&cloth, &button]), 0.5 * DVec3::Y);
    let handle = |vertex: usize| format!("({vertex}, {:?})", <(f64, f64, f64)>::from(mesh.positions()[vertex] + lift));
    let handles = format!("[{}]", [0, 12, 168].map(handle).join(", "));
    let inputs = Inputs::new().set_value("mesh", mesh.clone()).set_typed("handles", &handles);
    let (posed, told) = outcome(&Document::open("pose").unwrap(), &inputs, 1).unwrap();
    let lifted = mesh.with_positions(mesh.positions().iter().map(|position| position + lift).collect());
    assert!(apart(&posed, &lifted) < 1e-3 && told.is_empty(), "{told}");
}

#[test]
fn a_simulation_that_starts_ages_ago_is_refused() {
    let inputs = Inputs::new().set_value("mesh", ball(1, 0.0)).set("start_frame", -10_000_000);
    assert_says(warnings("jiggle", &inputs, 1).unwrap_err(), &["frame -10000000", "`start_frame`"]);
}

#[test]
fn only_a_frame_number_is_taken_off_a_name() {
    let scratch = Scratch::new();
    let names =
        [("pil2_0", "pil2_0"), ("pil2_19", "pil2_19"), ("pil2.0012", "pil2"), ("pil_0012.5", "pil"), ("0012", "0012")];
    for (file, name) in names {
        scratch.write(&format!("{file}.obj"), TRIANGLE);
        let told = scratch.run(&format!("eval contact --set a={file}.obj --set b={file}.obj"), 0).stderr;
        assert_says(String::from_utf8(told).unwrap(), &[&format!("body 0 (`{name}`)")]);
    }
}
