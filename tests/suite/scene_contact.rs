//! The stock graph `scene-contact`: soft bodies among props, straps and the ground.

use pliant::geometry::{DAffine3, DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Inputs};

use crate::gltf_files::rigged;
use crate::probes::{assert_says, compile, evaluate, graph_text};
use crate::scratch::Scratch;
use crate::shots::{depth, folds, shifted};

pub struct Solved {
    pub bodies: Vec<Mesh>,
    pub warnings: String,
}

/// The first output of the node `last`. The meshes are the inputs `m0`, `m1` and so on.
pub fn solved(engine: &Engine, meshes: &[&Mesh], nodes: &str) -> Solved {
    let (mut inputs, mut names) = (Inputs::new(), String::new());
    for (index, &mesh) in meshes.iter().enumerate() {
        inputs = inputs.set_value(&format!("m{index}"), mesh.clone());
        names += &format!("m{index}: (), ");
    }
    let graph = compile(&graph_text(&names, nodes), &inputs).unwrap_or_else(|error| panic!("{error}"));
    let done = evaluate(engine, &graph, 1).unwrap_or_else(|error| panic!("{error}"));
    let all: Mesh = done.values[0].get().unwrap();
    Solved {
        bodies: (0..all.body_count()).filter_map(|body| all.body(body)).collect(),
        warnings: done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect(),
    }
}

/// The nodes that give a scene of `count` meshes.
pub fn scene_nodes(count: usize, settings: &str) -> String {
    let meshes: String = (0..count).map(|index| format!(r#"Input("m{index}"), "#)).collect();
    format!(
        r#"scene: (graph: "scene-contact", meshes: [{meshes}], samples: 2000, {settings}),
        last: (node: "scene.transform", mesh: Wire("scene.bodies")),"#
    )
}

fn scene(meshes: &[&Mesh], settings: &str) -> Solved {
    solved(&Engine::new(), meshes, &scene_nodes(meshes.len(), settings))
}

pub fn largest_difference(a: &Mesh, b: &Mesh) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
}

fn ball() -> Mesh {
    shapes::icosphere(1.0, 4)
}

/// It is 0.15 deep in the top of the ball.
fn marble() -> Mesh {
    shifted(&shapes::icosphere(0.4, 3), 1.25 * DVec3::Y)
}

#[test]
fn a_ball_flattens_on_the_ground_as_on_a_floor_of_any_triangles_and_keeps_its_volume() {
    let on_ground = scene(&[&ball()], "ground: -0.85");
    let flat = &on_ground.bodies[0];
    let [low, high] = flat.bounds();
    assert!((low.y + 0.85).abs() < 0.003 && high.x > 1.002, "{low} {high}");
    assert!((flat.volume() / ball().volume() - 1.0).abs() < 1e-9 && on_ground.warnings.is_empty());
    for (size, cells) in [(1e4, 1), (4.0, 30)] {
        let floor = shifted(&shapes::grid([size; 2], [cells; 2]), -0.85 * DVec3::Y);
        let on_floor = scene(&[&ball(), &floor], "stiffnesses: [1, inf]").bodies;
        assert!(largest_difference(&on_floor[0], flat) < 0.01, "{cells}");
        assert_eq!(on_floor[1].positions(), floor.positions());
    }
}

#[test]
fn two_soft_bodies_share_a_depth_by_their_stiffness_though_they_overlap_at_rest() {
    let above = Mesh::from_faces(shifted(&ball(), 1.8 * DVec3::Y).positions().to_vec(), ball().triangles());
    for (stiffness, share) in [(1.0, 0.5), (3.0, 0.75)] {
        let after = scene(&[&ball(), &above], &format!("stiffnesses: [1, {stiffness}]")).bodies;
        assert!(depth(&after[0], &after[1]) < 0.01);
        assert!((largest_difference(&after[0], &ball()) / 0.2 - share).abs() < 0.07, "{stiffness}");
    }
}

#[test]
fn a_strap_that_is_thinner_than_its_dent_squeezes_and_the_flesh_bulges_on_both_sides() {
    let limb = shapes::capsule(0.5, 2.4, 40);
    let inward = shapes::tube(0.42, 0.3, [40, 2]);
    let inward = inward.with_positions(inward.positions().iter().map(|p| p.with_y(-p.y)).collect());
    for strap in [shapes::torus(0.44, 0.02, [48, 8]), inward] {
        let after = scene(&[&limb, &strap], "stiffnesses: [1, inf]").bodies.remove(0);
        let widest = |heights: std::ops::Range<f64>| {
            let there = after.positions().iter().filter(|p| heights.contains(&p.y));
            there.map(|p| p.with_y(0.0).length()).fold(0.0, f64::max)
        };
        assert!((0.39..0.44).contains(&widest(-0.05..0.05)), "{}", widest(-0.05..0.05));
        assert!(widest(0.1..1.0) > 0.505 && widest(-1.0..-0.1) > 0.505);
        assert_eq!(folds(&limb, &after), 0);
    }
}

#[test]
fn a_cushion_does_not_tremble_as_a_ball_slides_deep_through_its_edge() {
    let squared_off = |p: &DVec3| *p * DVec3::new(1.0, 0.6, 1.0) / p.powf(6.0).element_sum().powf(1.0 / 6.0);
    let cushion = Mesh::from_faces(ball().positions().iter().map(squared_off).collect(), ball().triangles());
    let (marble, step) = (shapes::icosphere(0.5, 3), DVec3::new(0.002, -0.002, 0.0));
    for stiffnesses in ["stiffnesses: [0.3, 1]", "stiffnesses: [0.3, inf]"] {
        let (engine, nodes) = (Engine::new(), scene_nodes(2, stiffnesses));
        let dented = (0..10).map(|index| {
            let marble = shifted(&marble, DVec3::new(0.93, 0.58, 0.03) + step * f64::from(index));
            solved(&engine, &[&cushion, &marble], &nodes).bodies.remove(0)
        });
        let dented: Vec<Mesh> = dented.collect();
        assert!(largest_difference(&dented[0], &cushion) > 0.3);
        let fastest = dented.windows(2).map(|pair| largest_difference(&pair[0], &pair[1])).fold(0.0, f64::max);
        assert!(fastest < 2.0 * step.length(), "{stiffnesses}: {fastest}");
    }
}

#[test]
fn a_dent_does_not_push_a_thin_body_into_the_ground_that_it_rests_on() {
    let flat = ball().transformed(DAffine3::from_scale(DVec3::new(1.0, 0.1, 1.0)));
    let flat = Mesh::from_faces(flat.positions().to_vec(), flat.triangles());
    let marble = shifted(&shapes::icosphere(0.4, 3), 0.44 * DVec3::Y);
    let after = scene(&[&flat, &marble], "stiffnesses: [1, inf], ground: -0.1001").bodies;
    assert!(depth(&after[0], &after[1]) < 0.009, "{}", depth(&after[0], &after[1]));
    assert!(after[0].bounds()[0].y > -0.106, "{}", after[0].bounds()[0].y);
}

#[test]
fn a_lone_sheet_bulges_around_its_dent() {
    let (snow, foot) = (shapes::grid([4.0; 2], [40; 2]), shifted(&shapes::icosphere(0.5, 3), 0.35 * DVec3::Y));
    let [low, high] = scene(&[&snow, &foot], "stiffnesses: [1, inf]").bodies[0].bounds();
    assert!((low.y + 0.15).abs() < 0.02 && high.y > 0.005, "{low} {high}");
}

#[test]
fn turning_moving_and_scaling_the_scene_changes_nothing() {
    let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 1.0, -2.0));
    let map = DAffine3::from_scale_rotation_translation(DVec3::splat(100.0), turn, DVec3::splat(7.0));
    let made_there = |mesh: Mesh| Mesh::from_faces(mesh.transformed(map).positions().to_vec(), mesh.triangles());
    let here = scene(&[&ball(), &marble()], "").bodies;
    let there = scene(&[&made_there(ball()), &made_there(marble())], "").bodies;
    assert!(here.iter().zip(there).all(|(a, b)| largest_difference(a, &b.transformed(map.inverse())) < 1e-3));
}

#[test]
fn a_limit_a_clearance_painted_stiffness_and_the_bulges_direction_hold_beside_a_prop() {
    let pressed = |settings: &str| {
        let nodes = scene_nodes(2, settings)
            + r#"firm: (node: "field.expression", mesh: Input("m0"), expression: "if(y > 0, 100, 1)"),"#;
        solved(&Engine::new(), &[&ball(), &marble()], &nodes).bodies.remove(0)
    };
    let rigid = |settings: &str| pressed(&format!("stiffnesses: [1, inf], {settings}"));
    let (plain, dent) = (rigid(""), |mesh: &Mesh| largest_difference(mesh, &ball()));
    assert!((dent(&plain) - 0.15).abs() < 0.01);
    assert!((0.03..0.055).contains(&dent(&rigid("limit: 0.05"))));
    assert!((-0.035..-0.0199).contains(&depth(&rigid("clearance: 0.02"), &marble())));
    assert!(dent(&pressed(r#"stiffnesses: [Wire("firm"), 1]"#)) < 0.3 * dent(&pressed("")));
    for settings in ["wrinkle_height: 0.8", "shape: [(0.3, 0), (0.6, 3), (0.8, 0)]"] {
        let shaped = rigid(settings);
        assert!(largest_difference(&shaped, &plain) > 0.003, "{settings}");
        assert!((shaped.volume() / ball().volume() - 1.0).abs() < 1e-6, "{settings}");
    }
}

#[test]
fn the_stages_take_back_edited_fields() {
    let stages = |depth: &str, press: &str, map: &str| {
        let nodes = format!(
            r#"all: (node: "scene.merge", meshes: [Input("m0"), Input("m1")]),
            stiffness: (node: "field.per_body", mesh: Wire("all"), values: [1, inf]),
            hull: (node: "contact.hull", rest: Wire("all"), samples: 2000, separate_bodies: true, stiffness: Wire("stiffness")),
            depth: (node: "contact.depth", mesh: Wire("all"), hull: Wire("hull"), {depth}),
            half: (node: "field.expression", a: Wire("depth.depth"), expression: "a / 2"),
            thin: (node: "field.expression", a: Wire("hull.thickness"), expression: "a / 5"),
            tilted: (node: "field.vector_expression", va: Wire("depth.push"), expression: "normalize(va + (0.5, 0, 0))"),
            press: (node: "contact.press", depths: Wire("depth"), stiffness: Wire("stiffness"), {press}),
            map: (node: "field.expression", mesh: Wire("all"), expression: "{map}"),
            swell: (node: "contact.swell", flesh: Wire("press"), dent: Wire("press.dent"), bulge_map: Wire("map")),
            displace: (node: "contact.displace", bodies: Wire("all"), dent: Wire("press.dent"), bulge: Wire("swell")),
            last: (node: "contact.settle", mesh: Wire("displace"), flesh: Wire("press"), bulge: Wire("displace.bulge"))"#
        );
        solved(&Engine::new(), &[&ball(), &marble()], &nodes).bodies.remove(0)
    };
    let (plain, dent) = (stages("", "", "1"), |mesh: &Mesh| largest_difference(mesh, &ball()));
    assert!((dent(&stages("", r#"depth: Wire("half")"#, "1")) / dent(&plain) - 0.5).abs() < 0.1);
    assert_eq!(dent(&stages("", "trust: 0", "1")), 0.0);
    let drift = |mesh: Mesh| mesh.positions().iter().zip(plain.positions()).map(|(a, b)| a.x - b.x).fold(0.0, f64::max);
    assert!(drift(stages("", r#"push: Wire("tilted")"#, "1")) > 0.03);
    assert!(largest_difference(&stages(r#"thickness: Wire("thin")"#, "", "1"), &plain) > 0.005);
    let mapped = stages("", "", "x < 0");
    let height = |side: f64| {
        mapped.positions().iter().filter(|p| p.x * side > 0.1).map(|p| p.length() - 1.0).fold(0.0, f64::max)
    };
    assert!(height(-1.0) > 0.01 && height(1.0) < 1e-3);
}

#[test]
fn a_rigid_garment_that_overlaps_at_rest_moves_the_skin_no_farther_than_that() {
    let (limb, sleeve) = (shapes::capsule(0.5, 2.4, 32), shapes::tube(0.46, 1.5, [24, 8]));
    let nodes = r#"all: (node: "scene.merge", meshes: [Input("m0"), Input("m1")]),
        stiffness: (node: "field.per_body", mesh: Wire("all"), values: [1, inf]),
        last: (graph: "self-contact", mesh: Wire("all"), rest: Wire("all"), stiffness: Wire("stiffness"), resolve_rest: true, samples: 2000)"#;
    let after = solved(&Engine::new(), &[&limb, &sleeve], nodes).bodies;
    assert!(largest_difference(&after[0], &limb) < 1.5 * 0.04);
    assert_eq!(after[1].positions(), sleeve.positions());
}

#[test]
fn a_body_that_passes_through_another_leaves_their_other_contacts_alone() {
    let limb = shapes::capsule(0.5, 3.0, 32);
    let finger = shapes::capsule(0.15, 1.0, 16).transformed(DAffine3::from_rotation_x(1.57));
    let (finger, rod) = (shifted(&finger, DVec3::new(0.55, 1.0, 0.0)), shapes::capsule(0.3, 2.0, 24));
    let rod = shifted(&rod.transformed(DAffine3::from_rotation_z(1.57)), -0.8 * DVec3::Y);
    let older = r#"last: (graph: "contact-many", meshes: [Input("m0"), Input("m1"), Input("m2")])"#;
    for nodes in [older, &scene_nodes(3, "")] {
        let Solved { bodies, warnings } = solved(&Engine::new(), &[&limb, &finger, &rod], nodes);
        assert!(depth(&bodies[0], &bodies[1]) < 0.15 * depth(&limb, &finger), "{nodes}");
        assert_says(warnings, &["body 2"]);
    }
}

#[test]
fn the_older_graphs_take_back_a_move_that_far_exceeds_the_overlap() {
    let bounded = |factor: f64| {
        let nodes = format!(
            r#"all: (node: "scene.merge", meshes: [Input("m0"), Input("m1")]),
            intersect: (node: "contact.intersect", bodies: Wire("all")),
            cap: (node: "field.expression", mesh: Wire("all"), expression: "{factor} * 0.15 * (y > 0.9) * (y <= 1)"),
            moved: (node: "scene.displace", mesh: Wire("all"), amount: Wire("cap"), direction: (0, -1, 0)),
            last: (node: "contact.bound", mesh: Wire("moved"), overlaps: Wire("intersect"))"#
        );
        let Solved { bodies, warnings } = solved(&Engine::new(), &[&ball(), &marble()], &nodes);
        (largest_difference(&bodies[0], &ball()) / 0.15, warnings)
    };
    let ((fair, silence), (wild, warning)) = (bounded(1.0), bounded(30.0));
    assert!((fair - 1.0).abs() < 1e-9 && silence.is_empty() && wild < 1.5, "{fair} {wild}");
    assert_says(warning, &["body 0", "scene-contact"]);
}

#[test]
fn a_rigged_file_plays_among_props_and_warnings_name_its_joint_and_the_prop() {
    let scratch = Scratch::new();
    std::fs::write(scratch.path("arm.gltf"), rigged(&shapes::capsule(0.3, 2.0, 20)).text()).unwrap();
    let wall = |x: f64| format!("o wall\nv {x} -9 -9\nv {x} 9 -9\nv {x} 9 9\nv {x} -9 9\nf 1 2 3 4\n");
    let scene = r#"eval scene-contact --set meshes=["arm.gltf","wall.obj"] --set clips=["bend",None] --set stiffnesses=[1,inf] --set samples=1500 --frames 25"#;
    let leftmost = |settings: &str| {
        let warnings = String::from_utf8(scratch.run(&format!("{scene}{settings} --out out"), 0).stderr).unwrap();
        let mesh = pliant::io::read_mesh(&scratch.path("out/bodies.0025.obj")).unwrap();
        (mesh.bounds()[0].x, warnings)
    };
    std::fs::write(scratch.path("wall.obj"), wall(-1.2)).unwrap();
    let (pressed, warnings) = leftmost("");
    assert!(pressed > -1.205 && !warnings.contains("wall"), "{pressed} {warnings}");
    assert!((leftmost(r#" --set amounts=[("upper",0.5)]"#).0 + 1.25).abs() < 0.01);
    std::fs::write(scratch.path("wall.obj"), wall(-0.6)).unwrap();
    assert_says(leftmost("").1, &["`upper` of body 0", "stays in body 1 (`wall`)"]);
    assert_says(
        scratch.refuses(&scene.replace("[1,inf]", "[1]")),
        &["stiffnesses", "the list has 1", "`meshes` has 2"],
    );
}
