//! A character's clips and contacts.

use base64::Engine;
use eframe::egui::accesskit::Role;

use super::*;

/// A triangle with two clips that move it along x: by 1 in a second, and by 2 in two.
fn two_clips() -> String {
    let numbers: [f32; 25] =
        [0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 1., 0., 2., 0., 0., 0., 1., 0., 0., 0., 0., 0., 2., 0., 0.];
    let data = base64::engine::general_purpose::STANDARD.encode(numbers.map(f32::to_le_bytes).as_flattened());
    let accessor = |first: usize, count: usize, kind: &str| serde_json::json!({"bufferView": 0, "byteOffset": 4 * first, "componentType": 5126, "count": count, "type": kind});
    let clip = |name: &str, times: usize| {
        serde_json::json!({"name": name, "samplers": [{"input": times, "output": times + 2}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]})
    };
    let file = serde_json::json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "buffers": [{"byteLength": 100, "uri": format!("data:application/octet-stream;base64,{data}")}],
        "bufferViews": [{"buffer": 0, "byteLength": 100}],
        "accessors": [accessor(0, 3, "VEC3"), accessor(9, 2, "SCALAR"), accessor(11, 2, "SCALAR"),
            accessor(13, 2, "VEC3"), accessor(19, 2, "VEC3")],
        "animations": [clip("Walk", 1), clip("Long run", 2)],
    });
    file.to_string()
}

#[test]
fn choosing_a_clip_sets_it_and_the_frames_in_one_step() {
    let mut user = User::with(
        r#"(version: 1, inputs: {take: (default: None), fps: (default: 10)}, outputs: {mesh: Wire("skinned")}, nodes: {
            file: (node: "skin.character"),
            play: (node: "skin.clip", clips: Wire("file.clips"), clip: Input("take"), first_frame: 5),
            skinned: (node: "skin.linear_blend", mesh: Wire("play.mesh"), weights: Wire("file.weights"),
                skeleton: Wire("play.skeleton"))})"#,
    );
    std::fs::write(user.path("two.gltf"), two_clips()).unwrap();
    user.set("file", "path", "two.gltf");
    let before = user.document();
    user.harness.get_by_value("Walk").click();
    user.settle();
    user.choose_like("Long run");
    let frames = user.session().frames();
    assert_eq!((user.source(INPUTS, "take"), frames.first(), frames.last()), (Some("Long run".into()), 5, 25));
    user.press(Modifiers::NONE, Key::End);
    assert_eq!(user.mesh().positions()[0], 2.0 * DVec3::X);
    user.undo();
    assert!(user.document() == before);
}

/// A finger that is bent far at its first joint, and less at its second.
fn finger(amounts: &str) -> User {
    User::with(&format!(
        r#"(version: 1, frames: (1, 9), outputs: {{skinned: Wire("skinned"), resolved: Wire("contact")}}, nodes: {{
            skin: (node: "scene.capsule", radius: 0.5, length: 5, segments: 12),
            bones: (node: "skin.skeleton", points: [(0, -2.9, 0), (0, -1, 0), (0, 1, 0), (0, 2.9, 0)]),
            weights: (node: "skin.harmonic_weights", mesh: Wire("skin"), skeleton: Wire("bones"), blend: 0.3),
            pose: (node: "skin.pose", skeleton: Wire("bones"), rotate: [("joint1", (0, 0, -155)), ("joint2", (0, 0, 135))]),
            skinned: (node: "skin.linear_blend", mesh: Wire("skin"), weights: Wire("weights"), skeleton: Wire("pose")),
            contact: (graph: "self-contact", mesh: Wire("skinned"), rest: Wire("skin"), weights: Wire("weights"),
                samples: 1500, {amounts})}})"#
    ))
}

impl User {
    /// Drags a joint's slider to its left end.
    fn turn_off(&mut self, joint: &str) {
        let rail = self.harness.get_by_role_and_label(Role::Slider, joint).rect();
        self.drag(rail.center(), rail.left_center() - vec2(3.0, 0.0));
    }

    /// How far contact has moved the skin, summed over the vertices below the first joint.
    fn lower_deformation(&mut self) -> f64 {
        let subject = self.session().results.subject.clone();
        let [skinned, resolved] = [0, 1].map(|body| subject.bodies()[body].mesh);
        let lower = (0..skinned.vertex_count()).filter(|&vertex| skinned.topology().rest_positions()[vertex].y < -1.3);
        lower.map(|vertex| skinned.positions()[vertex].distance(resolved.positions()[vertex])).sum()
    }
}

#[test]
fn the_worst_contact_is_found_by_name_framed_turned_down_and_saved() {
    let mut user = finger("");
    let (contacts, whole) = (user.session().results.contacts.clone(), user.editor().viewport.window.camera);
    assert!(contacts.len() >= 2 && contacts.is_sorted_by(|a, b| a.depth >= b.depth));
    assert_eq!(contacts[0].names, ["joint0", "joint1"]);
    user.choose_like("joint0 and joint1");
    let camera = user.editor().viewport.window.camera;
    assert!(camera.target == contacts[0].bounds.centre() && camera != whole);

    let before = user.lower_deformation();
    user.turn_off("joint0");
    assert!(user.lower_deformation() < 0.1 * before);
    user.press(Modifiers::COMMAND, Key::S);
    assert!(user.read("graph.ron").contains(r#"amounts: [("joint0", 0)]"#), "{}", user.read("graph.ron"));
    user.undo();
    assert_eq!((user.source("contact", "amounts"), user.lower_deformation()), (None, before));
}

#[test]
fn a_slider_keys_amounts_that_have_keys_and_keeps_what_patterns_gave() {
    let mut user = finger(r#"amounts: Keys(Linear, [(1, [("joint*", 0.5)]), (9, [("joint*", 1)])])"#);
    user.session().frame = 4.0;
    user.settle();
    user.choose_like("joint0 and joint1");
    assert!(!user.session().project.is_modified(), "a slider rounds only what it is dragged to");
    user.turn_off("joint1");
    let key = |frame, all, own| format!(r#"({frame}, [("joint*", {all}), ("joint1", {own})])"#);
    let keys = [key(1, 0.5, 0.5), key(4, 0.6875, 0.0), key(9, 1.0, 1.0)].join(", ");
    assert_eq!(user.source("contact", "amounts").unwrap().to_string(), format!("Keys(Linear, [{keys}])"));
    assert!(user.session().results.faults.is_empty());
}

#[test]
fn sliders_go_to_the_input_with_the_role_or_else_the_old_name() {
    let found = |inputs: &str| {
        let document = crate::graph::Document::parse(&format!("(version: 1, inputs: {{{inputs}}})")).unwrap();
        document.input_with_role(crate::node::Role::JointAmounts).map(String::from)
    };
    assert_eq!(found("amounts: (), damping: (role: JointAmounts)").as_deref(), Some("damping"));
    assert_eq!(found("damping: (), amounts: ()").as_deref(), Some("amounts"));
    assert_eq!(found("damping: (), amounts: (role: RestPose)"), None);
}

#[test]
fn a_contact_is_framed_from_a_side_that_nothing_hides() {
    let mut user = User::with(
        r#"(version: 1, outputs: {a: Wire("pressed.a"), b: Wire("pressed.b"), screen: Wire("screen")}, nodes: {
            a: (node: "scene.sphere", subdivisions: 2, center: (0, 0.85, 0)),
            b: (node: "scene.sphere", subdivisions: 2, center: (0, -0.85, 0)),
            screen: (node: "scene.sphere", subdivisions: 2, radius: 2, center: (2.4, 1.5, 4.1)),
            pressed: (graph: "contact", a: Wire("a"), b: Wire("b")) })"#,
    );
    let is_screened = |user: &mut User| {
        let (towards, screen) = (user.editor().viewport.window.camera.axes().z_axis, DVec3::new(2.4, 1.5, 4.1));
        towards.dot(screen) > 0.0 && screen.reject_from(towards).length() < 1.9
    };
    assert!(is_screened(&mut user));
    user.choose_like("body 0 and body 1");
    assert!(!is_screened(&mut user) && user.session().outlined.is_some());
}
