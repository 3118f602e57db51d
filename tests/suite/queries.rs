//! Fields that come from other meshes, from files and from formulas, against closed forms.

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::Engine;
use pliant::node::{Scalars, Vectors};

use crate::probes::{
    assert_says, evaluate, fault_of, graph_of, mesh_of, ports_at, scalar_error, vector_error, write_png,
};
use crate::scratch::Scratch;

const SHEET: &str = r#"sheet: (node: "scene.grid", size: (4, 4), columns: 16, rows: 16)"#;

#[test]
fn the_distance_to_a_box_is_exact_at_any_scale() {
    for size in [1e-6, 1.0, 1e6] {
        let nodes = format!(
            r#"ball: (node: "scene.sphere", radius: {}, subdivisions: 4), box: (node: "scene.box", size: ({size}, {size}, {size}), segments: 3),
            near: (node: "field.nearest", mesh: Wire("ball"), target: Wire("box"))"#,
            0.65 * size
        );
        let exact =
            |p: DVec3| (p.abs() - 0.5 * size).max(DVec3::ZERO).length() + (p.abs() - 0.5 * size).max_element().min(0.0);
        assert!(scalar_error(&nodes, "near.distance", exact) < 1e-12 * size);
        assert!((mesh_of(&nodes, "box.mesh").volume() / size.powi(3) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn the_nearest_point_may_be_on_a_border_or_a_curve() {
    let nodes = format!(
        r#"{SHEET}, patch: (node: "scene.grid", size: (1, 1), center: (0, 1, 0)), line: (node: "scene.curve", points: [(0, 1, 0), (1, 1, 0)]),
        to_patch: (node: "field.nearest", mesh: Wire("sheet"), target: Wire("patch")),
        to_line: (node: "field.nearest", mesh: Wire("sheet"), target: Wire("line"))"#
    );
    let on_patch = |p: DVec3| p.clamp(DVec3::splat(-0.5), DVec3::splat(0.5)).with_y(1.0);
    assert!(vector_error(&nodes, "to_patch.point", on_patch) < 1e-12);
    assert!(scalar_error(&nodes, "to_patch.distance", |p| -p.distance(on_patch(p))) < 1e-12);
    assert!(vector_error(&nodes, "to_line.point", |p| DVec3::new(p.x.clamp(0.0, 1.0), 1.0, 0.0)) < 1e-12);
    let empty = format!(
        r#"{SHEET}, none: (node: "scene.merge"), last: (node: "field.nearest", mesh: Wire("sheet"), target: Wire("none"))"#
    );
    assert_says(fault_of(&empty), &["`target`", "no face"]);
}

#[test]
fn rays_that_are_aimed_at_vertices_and_edges_all_hit() {
    let mut random = fastrand::Rng::with_seed(29);
    for _ in 0..5 {
        let turn = [(); 3].map(|()| 360.0 * random.f64());
        let nodes = format!(
            r#"coarse: (node: "scene.box", segments: 4), fine: (node: "scene.box", size: (0.5, 0.5, 0.5), segments: 8),
            outer: (node: "scene.transform", mesh: Wire("coarse"), rotate: {turn:?}), inner: (node: "scene.transform", mesh: Wire("fine"), rotate: {turn:?}),
            away: (node: "field.vector_expression", mesh: Wire("inner"), expression: "p"),
            ray: (node: "field.raycast", mesh: Wire("inner"), target: Wire("outer"), direction: Wire("away"))"#
        );
        assert!(vector_error(&nodes, "ray.point", |p| 2.0 * p) < 1e-12);
    }
    let own = r#"ball: (node: "scene.sphere"), ray: (node: "field.raycast", mesh: Wire("ball"), target: Wire("ball"), both_ways: true)"#;
    assert!(scalar_error(own, "ray.distance", |_| -2.0) < 0.01);
    let nodes = |ports: &str| {
        format!(
            r#"{SHEET}, below: (node: "scene.grid", size: (9, 9), center: (0, -2, 0)), ray: (node: "field.raycast", mesh: Wire("sheet"), target: Wire("below"), {ports})"#
        )
    };
    for (ports, distance) in [
        ("", 0.0),
        ("both_ways: true", -2.0),
        ("both_ways: true, reach: 1.9", 0.0),
        ("direction: (0, -9, 0)", 2.0),
        ("direction: (0, 0, 0)", 0.0),
    ] {
        assert!(scalar_error(&nodes(ports), "ray.distance", |_| distance) < 1e-12, "{ports}");
    }
}

#[test]
fn a_transfer_keeps_linear_fields_and_their_kind() {
    let nodes = format!(
        r#"{SHEET}, small: (node: "scene.grid", columns: 7, rows: 5, center: (0, 1, 0)),
        numbers: (node: "field.expression", mesh: Wire("sheet"), expression: "x - 2 * z"), vectors: (node: "field.vector_expression", mesh: Wire("sheet"), expression: "p"),
        a: (node: "field.transfer", mesh: Wire("small"), field: Wire("numbers")), b: (node: "field.transfer", mesh: Wire("small"), field: Wire("vectors"))"#
    );
    assert!(
        scalar_error(&nodes, "a.field", |p| p.x - 2.0 * p.z) < 1e-12
            && vector_error(&nodes, "b.field", |p| p.with_y(0.0)) < 1e-12
    );
    let wrong = format!(r#"{nodes}, last: (node: "scene.displace", mesh: Wire("small"), amount: Wire("b"))"#);
    assert_says(fault_of(&wrong), &["expected scalar field", "carries vector field"]);
}

#[test]
fn a_texture_is_read_upright_and_a_bad_one_is_refused() {
    let scratch = Scratch::new();
    write_png(&scratch.path("corner.png"), [2, 2], &[255, 0, 0, 0]);
    let nodes = |name: &str| {
        format!(r#"{SHEET}, last: (node: "field.texture", mesh: Wire("sheet"), path: {:?})"#, scratch.path(name))
    };
    // The grid has u along x and v along -z, and a pixel's centre is a quarter of the way in.
    let ramp = |along: f64| (0.5 - 0.5 * along).clamp(0.0, 1.0);
    assert!(scalar_error(&nodes("corner.png"), "last.gray", |p| ramp(p.x) * ramp(p.z)) < 1e-12);
    let whole = scratch.read("corner.png");
    for (bytes, says) in [(&whole[..45], "no sound PNG"), (b"\xff\xd8\xff", "no sound JPEG"), (b"GIF89a", "neither")] {
        scratch.write("bad.png", bytes);
        assert_says(fault_of(&nodes("bad.png")), &["bad.png", says]);
    }
}

#[test]
fn a_dumped_field_comes_back_as_a_property() {
    let scratch = Scratch::new();
    let fields = r#"wind: (node: "field.vector_expression", mesh: Wire("sheet"), expression: "p + 1"), near: (node: "field.sphere_mask", mesh: Wire("sheet"))"#;
    scratch.write("a.ron", format!(r#"(version: 1, nodes: {{{SHEET}, {fields}}}, outputs: {{}})"#));
    scratch.succeeds("eval a.ron --dump wind.field --out out");
    let file = scratch.path("out").join(&scratch.files("out")[0]);
    let nodes = |mesh: &str, name: &str| {
        format!(r#"{mesh}, last: (node: "field.property", mesh: Wire("sheet"), path: {file:?}, name: "{name}")"#)
    };
    assert!(vector_error(&nodes(SHEET, "Field"), "last.field", |p| p + 1.0) < 1e-6);
    assert!(scalar_error(&nodes(SHEET, "field_x"), "last.field", |p| p.x + 1.0) < 1e-6);
    assert_says(fault_of(&nodes(SHEET, "feld_x")), &["no property `feld_x`", "`field_x`"]);
    assert_says(fault_of(&nodes(r#"sheet: (node: "scene.grid")"#, "field")), &["289 values", "1089 vertices"]);
}

#[test]
fn formulas_take_named_inputs_the_rest_pose_uvs_and_rotations() {
    let formula = |text: &str, ports: &str| {
        format!(
            r#"{SHEET}, up: (node: "scene.transform", mesh: Wire("sheet"), translate: (0, 5, 0)), last: (node: "field.vector_expression", mesh: Wire("up"), expression: "{text}", {ports})"#
        )
    };
    let holds = |text: &str, ports: &str, exact: fn(DVec3) -> DVec3| {
        assert!(vector_error(&formula(text, ports), "last.field", exact) < 1e-12, "{text}")
    };
    holds("gain * wind + rest", "wind: (1, 0, 0), gain: 3", |p| p.with_y(0.0) + 3.0 * DVec3::X);
    holds("uv", "", |p| DVec3::new(0.5 + p.x / 4.0, 0.5 - p.z / 4.0, 0.0));
    holds("rotate(p, (0, 7, 0), pi / 2) + rotate(p, (0, 0, 0), 1)", "", |p| DVec3::new(p.z, p.y, -p.x) + p);
    holds("align(n, n, p) * length(p) + align(p, n, n) * angle(n, (1, 0, 0)) / pi", "", |p| 1.5 * p);
    assert_says(fault_of(&formula("gain * p", "gian: 2")), &["no input `gian`"]);
    assert_says(fault_of(&formula("gain * (p", "gain: 2")), &["never closed"]);
    assert_says(
        fault_of(
            r#"ball: (node: "scene.sphere"), last: (node: "field.vector_expression", mesh: Wire("ball"), expression: "uv")"#,
        ),
        &["no UVs"],
    );

    // The names are a part of the key, and only a formula that reads the time reruns.
    let engine = Engine::new();
    for (ports, expected) in [("u: 5, w: 2", 3.0), ("w: 5, u: 2", -3.0)] {
        let evaluation = evaluate(
            &engine,
            &graph_of(&format!(r#"last: (node: "field.expression", expression: "u - w", {ports})"#)),
            1,
        )
        .unwrap();
        assert!(evaluation.values[0].get::<Scalars>().unwrap().at(0) == expected && !evaluation.nodes[0].is_animated);
    }
}

#[test]
fn noise_is_smooth_bounded_centred_and_seeded() {
    let nodes = r#"sheet: (node: "scene.grid", size: (20, 20), columns: 200, rows: 200),
        a: (node: "field.vector_expression", mesh: Wire("sheet"), expression: "vector_noise(p, 1)"),
        b: (node: "field.vector_expression", mesh: Wire("sheet"), expression: "(noise(p, 1), noise(p, 2), random(index, 1))")"#;
    let ([a, b], sheet): ([Vectors; 2], Mesh) =
        (ports_at(nodes, ["a.field", "b.field"], 1), mesh_of(nodes, "sheet.mesh"));
    let mean =
        |value: &dyn Fn(usize) -> f64| (0..sheet.vertex_count()).map(value).sum::<f64>() / sheet.vertex_count() as f64;
    let power = mean(&|v| a.at(v).x.powi(2));
    assert!(power > 0.03 && mean(&|v| a.at(v).x).abs() < 0.05 && (mean(&|v| b.at(v).z) - 0.5).abs() < 0.01, "{power}");
    assert!(
        mean(&|v| a.at(v).x * a.at(v).y).abs() < 0.2 * power && mean(&|v| a.at(v).x * b.at(v).y).abs() < 0.2 * power
    );
    assert!((0..sheet.vertex_count()).all(|v| a.at(v).x == b.at(v).x && a.at(v).abs().max_element() <= 1.0));
    assert!(
        sheet
            .triangles()
            .iter()
            .all(|&[first, second, _]| (a.at(first as usize).x - a.at(second as usize).x).abs() < 0.5)
    );
}
