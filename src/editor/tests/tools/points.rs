//! Dragging the points of lattices, curves and axes.

use super::*;

/// Selects the node `shaped` of a box, and drags its point at a place by 0.2 along x.
fn dragged(node: &str, point: DVec3) -> User {
    let mut user = User::with(&format!(
        r#"(version: 1, frames: (1, 9), outputs: {{mesh: Wire("shaped")}}, nodes: {{
            box: (node: "scene.box", segments: 4), shaped: ({node}, mesh: Wire("box"))}})"#
    ));
    user.select("shaped");
    let at = user.in_viewport(point);
    user.click(at);
    let unit = user.in_viewport(point + 0.01 * DVec3::X) - at;
    let grip = at + 50.0 * unit.normalized();
    user.drag(grip, grip + 20.0 * unit);
    assert!(user.session().results.faults.is_empty());
    user
}

#[test]
fn a_lattice_point_is_dragged_and_joins_every_key() {
    let mut user =
        dragged(r#"node: "deform.lattice", moves: Keys(Linear, [(1, []), (9, [])])"#, DVec3::new(-0.5, 0.5, 0.5));
    assert!(user.mesh().positions().iter().any(|p| p.distance(DVec3::new(-0.3, 0.5, 0.5)) < 0.03));
    user.session().frame = 9.0;
    assert_eq!(user.session().value("shaped", "moves").unwrap().to_string(), "[(24, (0, 0, 0))]");
}

#[test]
fn an_end_of_an_axis_is_set_by_dragging_it() {
    let mut user = dragged(r#"node: "deform.twist", angle: 30"#, 0.5 * DVec3::Y);
    assert!(user.vector("shaped", "end").distance(DVec3::new(0.2, 0.5, 0.0)) < 0.03);
}
