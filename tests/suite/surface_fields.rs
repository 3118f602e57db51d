//! Fields that are worked out along a surface, against closed forms.

use pliant::geometry::DVec3;
use pliant::node::Vectors;

use crate::probes::{ports_at, scalar_error, vector_error};

const SHEET: &str = r#"sheet: (node: "scene.grid", size: (2, 2), columns: 40, rows: 40)"#;

/// NaN, which asks for nothing, unless a condition holds.
fn only_if(holds: bool, value: f64) -> f64 {
    if holds { value } else { f64::NAN }
}

#[test]
fn curvatures_of_a_ball_and_a_torus() {
    for radius in [1e-5, 2.0, 1e5] {
        let nodes = format!(
            r#"ball: (node: "scene.sphere", radius: {radius}, subdivisions: 3), bend: (node: "field.curvature", mesh: Wire("ball"))"#
        );
        assert!(scalar_error(&nodes, "bend.mean", |_| 1.0 / radius) * radius < 1e-4);
        assert!(scalar_error(&nodes, "bend.gaussian", |_| radius.powi(-2)) * radius * radius < 1e-4);
    }
    let nodes = r#"ring: (node: "scene.torus", radius: 1, tube_radius: 0.25), bend: (node: "field.curvature", mesh: Wire("ring"), smoothing: 0)"#;
    let from_axis = |p: DVec3| p.with_y(0.0).length();
    assert!(scalar_error(nodes, "bend.greatest", |_| 4.0) < 0.1);
    assert!(scalar_error(nodes, "bend.least", |p| (from_axis(p) - 1.0) / 0.25 / from_axis(p)) < 0.1);
}

#[test]
fn tension_finds_a_stretch_and_its_lines_however_the_mesh_has_turned() {
    let nodes = format!(
        r#"{SHEET}, posed: (node: "scene.transform", mesh: Wire("sheet"), scale: (1.5, 1, 0.7), rotate: (90, 0, 0)),
        tension: (node: "field.tension", mesh: Wire("posed")),
        lines: (node: "field.vector_expression", expression: "(abs(g.x), abs(l.y), abs(r.z))", g: Wire("tension.greatest_direction"), l: Wire("tension.least_direction"), r: Wire("tension.rest_direction"))"#
    );
    assert!(
        scalar_error(&nodes, "tension.least", |_| 0.7) < 1e-6
            && scalar_error(&nodes, "tension.greatest", |_| 1.5) < 1e-6
    );
    assert!(vector_error(&nodes, "lines.field", |_| DVec3::ONE) < 1e-6);
    let shrunk = r#"ring: (node: "scene.torus"), small: (node: "scene.transform", mesh: Wire("ring"), scale: (0.5, 0.5, 0.5)),
        tension: (node: "field.tension", mesh: Wire("small"), smoothing: 9)"#;
    assert!(
        scalar_error(shrunk, "tension.least", |_| 0.5) < 1e-6
            && scalar_error(shrunk, "tension.greatest", |_| 0.5) < 1e-6
    );
}

#[test]
fn a_membrane_fills_in_a_line_and_a_thin_plate_a_cubic() {
    let fill = |formula: &str, thin_plate: bool| {
        format!(
            r#"{SHEET}, pins: (node: "field.expression", mesh: Wire("sheet"), expression: "max(abs(x), abs(z)) > 0.82"),
            values: (node: "field.expression", expression: "if(pins, {formula}, 99)", pins: Wire("pins")),
            fill: (node: "field.fill", field: Wire("values"), pins: Wire("pins"), thin_plate: {thin_plate})"#
        )
    };
    assert!(scalar_error(&fill("x - z", false), "fill.field", |p| p.x - p.z) < 1e-8);
    assert!(scalar_error(&fill("x^3 + z^2", true), "fill.field", |p| p.x.powi(3) + p.z * p.z) < 1e-6);
}

#[test]
fn pieces_with_no_pin_or_source_are_left_finite() {
    let nodes = r#"a: (node: "scene.sphere", subdivisions: 3), b: (node: "scene.sphere", subdivisions: 1, center: (5, 0, 0)),
        both: (node: "scene.merge", meshes: [Wire("a"), Wire("b")]),
        top: (node: "field.expression", mesh: Wire("both"), expression: "y > 0.9 && x < 2"), x: (node: "field.expression", mesh: Wire("both"), expression: "x"),
        fill: (node: "field.fill", field: Wire("x"), pins: Wire("top")), away: (node: "field.geodesic", source: Wire("top"))"#;
    assert!(scalar_error(nodes, "fill.field", |p| only_if(p.x > 2.0, p.x)) < 1e-9);
    assert_eq!(scalar_error(nodes, "away.reached", |p| f64::from(p.x < 2.0)), 0.0);
    let exact = |p: DVec3| (if p.x < 2.0 { p.y } else { -1.0 }.clamp(-1.0, 1.0).acos() - 0.9f64.acos()).max(0.0);
    assert!(scalar_error(nodes, "away.distance", exact) < 0.15);
}

#[test]
fn gradient_thickness_averages_and_statistics() {
    let nodes = format!(
        r#"{SHEET}, f: (node: "field.expression", mesh: Wire("sheet"), expression: "3 * x + z + 1"), slope: (node: "field.gradient", field: Wire("f")),
        right: (node: "field.expression", mesh: Wire("sheet"), expression: "x > -0.01"), mean: (node: "field.average", field: Wire("f"), passes: 3),
        all: (node: "field.statistics", field: Wire("f")), some: (node: "field.statistics", field: Wire("f"), mask: Wire("right")),
        slab: (node: "scene.box", size: (4, 0.3, 4)), thick: (node: "field.thickness", mesh: Wire("slab")), thin: (node: "field.thickness", mesh: Wire("sheet"))"#
    );
    assert!(vector_error(&nodes, "slope.field", |_| DVec3::new(3.0, 0.0, 1.0)) < 1e-6);
    assert!(
        scalar_error(&nodes, "mean.field", |p| only_if(p.abs().max_element() < 0.8, 3.0 * p.x + p.z + 1.0)) < 1e-12
    );
    let found: [f64; 4] = ports_at(&nodes, ["all.mean", "all.least", "all.greatest", "some.least"], 1);
    assert!(found.iter().zip([1.0, -3.0, 5.0, 0.0]).all(|(found, exact)| (found - exact).abs() < 1e-9), "{found:?}");
    assert!(scalar_error(&nodes, "thick.field", |p| only_if(p.abs().max_element() < 1.7, 0.3)) < 0.005);
    assert_eq!(scalar_error(&nodes, "thin.field", |_| 0.0), 0.0);
}

#[test]
fn frames_carry_a_vector_as_the_mesh_has_turned() {
    let nodes = r#"ring: (node: "scene.torus"), posed: (node: "scene.transform", mesh: Wire("ring"), rotate: (0, 0, 90), scale: (3, 3, 3)),
        old: (node: "field.frames", mesh: Wire("ring")), new: (node: "field.frames", mesh: Wire("posed")), fit: (node: "field.rotations", mesh: Wire("posed")),
        local: (node: "field.into_frames", field: (1, 0, 2), frames: Wire("old")), carried: (node: "field.out_of_frames", field: Wire("local"), frames: Wire("new")),
        turned: (node: "field.out_of_frames", field: (1, 0, 2), frames: Wire("fit"))"#;
    for port in ["carried.field", "turned.field"] {
        assert!(vector_error(nodes, port, |_| DVec3::new(0.0, 1.0, 2.0)) < 1e-4, "{port}");
    }
    assert!(scalar_error(nodes, "fit.scale", |_| 3.0) < 1e-5);
    // A torus has u round its axis.
    assert!(vector_error(nodes, "old.tangent", |p| DVec3::Y.cross(p).normalize()) < 0.05);
    let [tangents]: [Vectors; 1] =
        ports_at(r#"ball: (node: "scene.sphere"), f: (node: "field.frames", mesh: Wire("ball"))"#, ["f.tangent"], 1);
    let normals = tangents.mesh().unwrap().normals();
    assert!(
        normals
            .iter()
            .enumerate()
            .all(|(v, normal)| tangents.at(v).is_normalized() && tangents.at(v).dot(*normal).abs() < 1e-9)
    );
}
