mod painting;
mod points;
mod shots;
mod timeline;
mod viewing;

use glam::DVec3;

use super::*;
use crate::editor::hooks::{self, pairs};
use crate::editor::model::{INPUTS, Sheet};
use crate::editor::tools::active_tool;
use crate::graph::NodeEntry;
use crate::node::{Literal, VertexData};

impl User {
    fn in_viewport(&mut self, point: DVec3) -> Pos2 {
        self.editor().viewport.window.to_screen(point).unwrap()
    }

    fn choose_like(&mut self, part: &str) {
        self.harness.query_all_by_label_contains(part).next_back().expect(part).click();
        self.settle();
    }

    fn offers(&self, label: &str) -> bool {
        self.harness.query_all_by_label(label).next().is_some()
    }

    fn set(&mut self, node: &str, port: &str, value: impl Into<Literal>) {
        self.session().set_value(node, port, value.into());
        self.settle();
    }

    fn visible_bodies(&mut self) -> Vec<String> {
        let subject = self.session().results.subject.clone();
        self.editor().viewport.look.visible(&subject).into_iter().map(|(_, body)| body.name).collect()
    }

    fn vector(&mut self, node: &str, port: &str) -> DVec3 {
        self.session().value(node, port).and_then(|value| value.numbers()).unwrap().into()
    }
}

#[test]
fn a_parameter_is_kept_in_range_keyed_promoted_and_reset() {
    let mut user = User::with(SCENE);
    user.select("ball");
    user.retype("3", "2.4");
    assert_eq!(user.source("ball", "subdivisions"), Some(2.into()));
    user.session().set_value("ball", "radius", 1.25.into());
    user.settle();
    user.retype("1.25", "-1");
    assert!(user.notice().contains("out of range") && user.radius() == 1.25);

    user.choose("Key radius");
    user.press(Modifiers::NONE, Key::End);
    user.retype("1.25", "2.75");
    user.session().frame = 5.0;
    user.settle();
    assert_eq!(user.radius(), 2.0);

    user.harness.get_by_label("radius").click_secondary();
    user.settle();
    user.choose("Promote to an input of the graph");
    assert_eq!(user.source("ball", "radius"), Some(Source::input("radius")));
    assert!(matches!(user.source(INPUTS, "radius"), Some(Source::Keys(_))) && user.radius() == 2.0);
    user.harness.get_by_label("radius").click_secondary();
    user.settle();
    user.choose("Reset to the default");
    assert_eq!(user.radius(), 1.0);
}

#[test]
fn playing_shows_each_frame_in_turn() {
    let mut user = User::with(SCENE);
    user.harness.key_press(Key::Space);
    for frame in [3, 9, 1] {
        user.wait_until(|user| user.session().results.frame == f64::from(frame));
    }
}

#[test]
fn the_gizmo_moves_and_turns_by_as_much_as_the_pointer_in_one_step_each() {
    let mut user = User::with(SCENE);
    user.select("moved");
    let origin = user.in_viewport(DVec3::ZERO);
    user.point_at(origin);
    user.press(Modifiers::NONE, Key::Num1);
    let (grip, unit) = (origin + vec2(60.0, 0.0), user.in_viewport(DVec3::X) - origin);
    user.drag(grip, grip + 0.5 * unit + vec2(0.0, 30.0));
    assert!(user.vector("moved", "translate").distance(0.5 * DVec3::X) < 0.01);
    user.undo();
    assert_eq!(user.source("moved", "translate"), None);

    user.press(Modifiers::NONE, Key::R);
    user.drag(origin + vec2(57.0, -57.0), origin + vec2(-57.0, -57.0));
    assert_eq!(user.vector("moved", "rotate"), 90.0 * DVec3::Z);
    user.press(Modifiers::NONE, Key::E);
    user.drag(origin - vec2(0.0, 80.0), origin - vec2(0.0, 160.0));
    assert_eq!(user.vector("moved", "scale"), DVec3::new(2.0, 1.0, 1.0));
}

#[test]
fn the_brush_paints_near_the_pointer_into_the_graph() {
    let mut user = User::with(SCENE);
    let (from, void) = (user.outlet("mask", "field"), user.spot(0.8, 0.7));
    user.drag(from, void);
    user.enter("painted");
    assert_eq!(user.source("painted", "mesh"), Some(Source::wire("moved")));
    user.session().edit("Cut", |sheet| sheet.disconnect(&Inlet::new("painted", "background")));
    user.choose("Paint");
    let front = user.editor().viewport.window.camera.axes().z_axis;
    let at = user.in_viewport(front);
    user.drag(at - vec2(20.0, 0.0), at + vec2(20.0, 0.0));

    let painted = pairs(&user.session().value("painted", "values").unwrap()).unwrap();
    let subject = user.session().results.subject.clone();
    let (mesh, VertexData::Scalars(_, values)) = (user.mesh(), &subject.bodies()[0].fields[0].1) else { panic!() };
    assert!(painted.iter().any(|&[_, value]| value > 0.5));
    for [vertex, value] in painted {
        assert!(
            values[vertex as usize] == value && value <= 1.0 && mesh.positions()[vertex as usize].distance(front) < 0.6
        );
    }
    user.undo();
    assert_eq!(user.source("painted", "values"), None);
}

#[test]
fn a_click_adds_a_handle_on_every_key_and_the_gizmo_drags_the_shape() {
    let mut user = User::with(
        r#"(version: 1, frames: (1, 9), outputs: {mesh: Wire("posed")}, nodes: {
            ball: (node: "scene.sphere", subdivisions: 2),
            tets: (node: "pose.embed", mesh: Wire("ball"), points: 200),
            basis: (node: "pose.basis", tets: Wire("tets"), roots: 10),
            posed: (node: "pose.solve", basis: Wire("basis"), handles: Keys(Linear, [(1, []), (9, [])]))})"#,
    );
    user.select("posed");
    user.choose("Handles");
    let centre = user.in_viewport(DVec3::ZERO);
    user.point_at(centre);
    user.press(Modifiers::NONE, Key::Num1);
    let (rest, at) = (user.mesh(), user.in_viewport(DVec3::Z));
    user.click(at);
    let handles = user.session().value("posed", "handles").unwrap().to_string();
    assert!(handles.ends_with("(0, 0, 1))]") && user.session().results.faults.is_empty(), "{handles}");

    let (grip, unit) = (at + vec2(60.0, 0.0), user.in_viewport(DVec3::new(1.0, 0.0, 1.0)) - at);
    user.drag(grip, grip + 0.5 * unit);
    let is_moved = |(new, old): (&DVec3, &DVec3)| new.distance(old + 0.5 * DVec3::X) < 0.02;
    assert!(user.mesh().positions().iter().zip(rest.positions()).all(is_moved));
    user.session().frame = 9.0;
    user.settle();
    assert_eq!(user.session().value("posed", "handles").unwrap().to_string(), handles);

    user.harness.event(Event::ModifiersChanged(Modifiers::COMMAND));
    user.click(at);
    assert_eq!(user.session().value("posed", "handles"), Some(Literal::List(Vec::new())));
}

#[test]
fn the_profile_is_dragged_and_its_points_stay_in_order() {
    let mut user = User::start(Document::stock("demos/press"), Arc::new(tempfile::tempdir().unwrap()));
    user.select("profile");
    let point = user.harness.get_by_label("Point 0").rect().center();
    user.drag(point, point + vec2(150.0, 40.0));
    let shape = pairs(&user.session().value("profile", "shape").unwrap()).unwrap();
    assert!(shape[0][0] == 0.61 && shape[0][1] < 0.9, "{shape:?}");
    assert!(user.session().results.faults.is_empty());
}

#[test]
fn every_node_has_a_pane_that_changes_nothing_unasked_and_hooks_name_real_ports() {
    let mut document = Document::new();
    for (index, kind) in crate::nodes::registry().kinds().enumerate() {
        document.add(&format!("n{index}"), NodeEntry::node(kind.name));
    }
    let mut user = User::with(&document.to_ron());
    let (sheet, mut hook_count): (Arc<Sheet>, _) = (user.session().sheet(), 0);
    for (node, signature) in &sheet.signatures {
        user.session().select(node);
        user.harness.step();
        for pin in &signature.inputs {
            assert!(user.harness.query_all_by_label(&pin.name).next().is_some(), "{}", pin.name);
        }
        let ports = match active_tool(user.session()) {
            Some((_, hooks::Hook::Transform(ports))) => vec![ports.translate, ports.rotate, ports.scale, ports.pivot],
            Some((_, hooks::Hook::Paint(ports))) => vec![ports.values],
            Some((_, hooks::Hook::Curve(ports))) => vec![ports.points],
            Some((_, hooks::Hook::Handles(ports))) => vec![ports.handles],
            Some((_, hooks::Hook::Points(hooks::Points::Positions(ports)))) => {
                assert!(
                    ports.iter().all(|port| signature.input(port).is_some())
                        && signature.output(hooks::GUIDE).is_some()
                );
                Vec::new()
            }
            Some((_, hooks::Hook::Points(hooks::Points::Moves(port)))) => vec![port],
            None => continue,
        };
        assert!(
            ports
                .iter()
                .all(|port| matches!(user.session().value(node, port), Some(Literal::Tuple(_) | Literal::List(_))))
        );
        hook_count += 1;
    }
    assert!(hook_count >= 3 && !user.session().project.is_modified());
}
