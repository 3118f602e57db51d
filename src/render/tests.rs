use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, Vec3};

use super::*;
use crate::graph::{Document, Engine, Graph, Inputs};
use crate::node::{Cancel, Shown};

fn subject_of(document: &Document, ports: &[&str], frame: i32) -> Subject {
    let graph = Graph::compile(document, &crate::nodes::registry(), &Inputs::new()).unwrap();
    let ports = Ports::new(&graph, &ports.iter().map(|&port| port.into()).collect::<Vec<_>>(), None).unwrap();
    let evaluation = Engine::new().evaluate(&graph, &ports.targets, frame, &Cancel::default()).unwrap();
    ports.subject(evaluation.values.into_iter().map(Some))
}

fn shapes(port: &str) -> Subject {
    let text = r#"(version: 1, nodes: {
        ball: (node: "scene.sphere", radius: 2, subdivisions: 4),
        floor: (node: "scene.grid", columns: 4, rows: 3),
        both: (node: "scene.merge", meshes: [Wire("ball"), Wire("floor")]),
        normals: (node: "field.normals", mesh: Wire("ball")),
    })"#;
    subject_of(&Document::parse(text).unwrap(), &[port], 1)
}

#[test]
fn rays_projections_and_the_matrix_agree() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let mut number = || 2.0 * random.f64() - 1.0;
        let target = DVec3::new(number(), number(), number());
        let (is_orthographic, is_z_up) = (number() > 0.0, number() > 0.0);
        let mut camera = Camera { target, span: 3.0 + number(), is_orthographic, is_z_up, ..Camera::default() };
        let from = DVec3::new(number(), number(), number()).normalize();
        camera.look_from(from);
        assert!(camera.axes().z_axis.distance(from) < 1e-9);

        let seen = DVec2::new(number(), number());
        let (start, direction) = camera.ray(seen);
        let point = start + direction * number();
        assert!(camera.project(point).unwrap().distance(seen) < 1e-9);
        let clip = camera.clip_from_scene(target, 8.0, 2.0).project_point3((point - target) / 8.0);
        assert!(clip.truncate().distance(seen * DVec2::new(1.0, 2.0)) < 1e-9 && (0.0..1.0).contains(&clip.z));
    }
}

#[test]
fn a_ball_is_cut_in_a_circle_and_capped_but_a_sheet_is_not() {
    let subject = shapes("both.mesh");
    let section = Section { normal: DVec3::X, offset: 0.3 };
    let (cuts, radius) = (section.cut(&subject.bodies()[0]), 3.91f64.sqrt());
    let length: f64 = cuts.iter().map(|cut| cut.ends[0].distance(cut.ends[1])).sum();
    assert!((length / (TAU * radius) - 1.0).abs() < 0.005);

    let scene = Scene::new(&subject, &Look { section: Some(section), ..Look::default() });
    let areas = scene.caps[0].as_chunks().0.iter().map(|corners: &[_; 3]| {
        let [a, b, c] = corners.map(|corner| Vec3::from(corner.position).as_dvec3() * scene.radius);
        0.5 * (b - a).cross(c - a).x
    });
    assert!((areas.sum::<f64>().abs() / (PI * radius * radius) - 1.0).abs() < 0.01);
    assert!(scene.caps[1].is_empty() && scene.cuts.len() > cuts.len());
}

#[test]
fn bodies_of_a_merged_mesh_hide_and_the_wireframe_has_no_diagonals() {
    let subject = shapes("both.mesh");
    let scene = Scene::new(&subject, &Look { hidden: [0].into(), ..Look::default() });
    assert_eq!(scene.solid.len(), 4 * 3 * 2 * 3);
    let floor = &subject.bodies()[1];
    for facet in &facets::facets(floor.mesh.topology())[floor.triangles.clone()] {
        assert_eq!(facet.is_edge.iter().filter(|&&is_edge| is_edge).count(), 2);
    }
}

#[test]
fn arrows_follow_the_field_and_keep_apart() {
    let subject = shapes("normals.field");
    let body = &subject.bodies()[0];
    let arrows = arrows::arrows(&[(body, body.mesh.normals())]);
    assert!((300..1000).contains(&arrows.len()), "{}", arrows.len());
    assert!(arrows.iter().all(|&[tail, tip]| (tip - tail).normalize().dot(tail.normalize()) > 0.999));
}

#[test]
fn the_ghost_is_the_mesh_that_the_stages_start_from() {
    let document = Document::open("demos/press").unwrap();
    let before = subject_of(&document, &["bodies.mesh"], 24);
    for ports in [&[][..], &["surface.surfaces"], &["guard.mesh"]] {
        let [ghost] = &subject_of(&document, ports, 24).ghosts[..] else { panic!("one ghost for {ports:?}") };
        assert_eq!(ghost.positions(), before.bodies()[0].mesh.positions());
    }
}

#[test]
fn the_ghost_is_from_before_the_contact_though_late_stages_share_a_bulge() {
    for (demo, first) in [("demos/finger", "skinned"), ("demos/stiffness", "pressed/bodies")] {
        let graph = Graph::compile(&Document::open(demo).unwrap(), &crate::nodes::registry(), &Inputs::new()).unwrap();
        let ghosts = graph.input_meshes(graph.outputs());
        assert_eq!(ghosts.iter().map(|ghost| ghost.name()).collect::<Vec<_>>(), [first]);
    }
}

#[test]
fn scales_have_round_ticks_at_any_size() {
    let ticks = |ends| Scale::new(String::new(), Shown::Signed, ends).ticks().map(short_number).collect::<Vec<_>>();
    assert_eq!(ticks([0.0, 0.31]), ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]);
    assert_eq!(ticks([-1e-9, 1.3e-9]), ["-1e-9", "-5e-10", "0", "5e-10", "1e-9"]);
    assert!(ticks([0.0, 0.0]).len() > 1 && ticks([-1e308, 1e308]).len() > 1);
}
