use eframe::egui::accesskit::Role;

use super::*;

const VERSIONS: &str = r#"(version: 1, outputs: {skinned: Wire("ball"), resolved: Wire("moved")}, nodes: {
    ball: (node: "scene.sphere", subdivisions: 2),
    moved: (node: "scene.transform", mesh: Wire("ball"), translate: (0.05, 0, 0)),
    x: (node: "field.expression", mesh: Wire("ball"), expression: "1 + x"),
    twice: (node: "field.expression", mesh: Wire("ball"), expression: "2 + 2 * x")})"#;

const FAR_TRIANGLE: &str = "v 100 0 0\nv 140 0 0\nv 100 40 0\nf 1 2 3\n";

impl User {
    fn show(&mut self, port: &str) {
        self.session().shown = Some(port.into());
        self.settle();
    }

    fn sees(&mut self, point: DVec3) -> bool {
        let window = self.editor().viewport.window;
        window.to_screen(point).is_some_and(|at| window.rect.contains(at))
    }
}

#[test]
fn of_two_versions_of_a_mesh_in_one_place_one_is_drawn_at_a_time() {
    let mut user = User::with(VERSIONS);
    assert_eq!(user.visible_bodies(), ["resolved"]);
    for name in ["skinned", "resolved"] {
        user.harness.get_by_role_and_label(Role::CheckBox, name).click();
        user.settle();
        assert_eq!(user.visible_bodies(), [name]);
    }
    user.set("moved", "translate", 3.0 * DVec3::X);
    assert_eq!(user.visible_bodies(), ["skinned", "resolved"]);
}

#[test]
fn before_and_after_or_two_ports_share_a_camera_and_a_scale() {
    let mut user = User::with(VERSIONS);
    let rest = user.mesh();
    user.choose("Compare");
    let subject = user.session().results.subject.clone();
    assert_eq!(subject.beside.as_ref().unwrap().bodies()[0].mesh.positions(), rest.positions());
    let (left, right) = (user.editor().viewport.left.unwrap(), user.editor().viewport.window);
    assert!(left.right() < right.rect.left() && (left.width() - right.rect.width()).abs() <= 1.0);
    user.drag(left.center(), left.center() + vec2(50.0, 0.0));
    assert_ne!(user.editor().viewport.window.camera.yaw, right.camera.yaw);

    user.show("twice.field");
    user.choose_like("with before");
    user.choose("Keep twice.field on the left");
    user.show("x.field");
    let highs: Vec<f64> =
        user.editor().viewport.scenes.iter().map(|scene| scene.scale.as_ref().unwrap().high).collect();
    assert!(highs.len() == 2 && highs.iter().all(|high| (high - 4.0).abs() < 0.1), "{highs:?}");
    user.session().edit("Delete", |sheet| sheet.delete("twice"));
    user.settle();
    assert!(user.editor().viewport.left.is_none());
}

#[test]
fn the_fields_of_many_joints_are_in_a_menu() {
    let points: Vec<String> = (0..40).map(|joint| format!("(0, {}, 0)", 0.05 * f64::from(joint) - 1.0)).collect();
    let mut user = User::with(&format!(
        r#"(version: 1, outputs: {{ball: Wire("ball")}}, nodes: {{
            ball: (node: "scene.sphere", subdivisions: 2),
            bones: (node: "skin.skeleton", points: [{}]),
            weights: (node: "skin.harmonic_weights", mesh: Wire("ball"), skeleton: Wire("bones"))}})"#,
        points.join(", ")
    ));
    let before = user.editor().viewport.window.rect;
    user.show("weights.weights");
    assert_eq!(user.editor().viewport.window.rect, before);
    user.choose("Fields");
    user.choose("weight_3_joint3");
    assert_eq!(user.editor().viewport.scale().unwrap().title, "weight_3_joint3");
}

#[test]
fn a_hidden_body_takes_its_curves_with_it_but_not_those_that_it_shares() {
    let mut user = User::start(Document::stock("demos/press"), Arc::new(tempfile::tempdir().unwrap()));
    user.session().frame = 24.0;
    for (port, share) in [("map_regions.mapping", 0.2..0.8), ("zone.zones", 0.2..0.8), ("intersect.overlaps", 1.0..1.1)]
    {
        user.show(port);
        let all = user.editor().viewport.scenes[0].curve_count();
        user.choose("body 0");
        let left = user.editor().viewport.scenes[0].curve_count();
        assert!(share.contains(&(left as f64 / all as f64)), "{port}: {left} of {all}");
        user.choose("body 1");
        assert_eq!(user.editor().viewport.scenes[0].curve_count(), 0);
        user.editor().viewport.look.hidden.clear();
    }
}

#[test]
fn a_mesh_that_is_loaded_is_shown_and_framed_though_it_feeds_nothing() {
    let mut user = User::with(&SCENE.replace("big:", "file: (node: \"scene.mesh_file\"), big:"));
    std::fs::write(user.path("far.obj"), FAR_TRIANGLE).unwrap();
    user.set("file", "path", "far.obj");
    assert!(user.mesh().vertex_count() == 3 && user.sees(DVec3::new(120.0, 20.0, 0.0)));
}

#[test]
fn the_first_mesh_of_a_contact_is_shown_before_the_second_is_given() {
    let mut user = User::start(Document::stock("contact"), Arc::new(tempfile::tempdir().unwrap()));
    let path = user.path("far.obj");
    std::fs::write(&path, FAR_TRIANGLE).unwrap();
    user.set(INPUTS, "a", path.to_str().unwrap());
    assert!(user.mesh().vertex_count() == 3 && user.sees(DVec3::new(120.0, 20.0, 0.0)));
    assert!(!user.session().results.is_stale && user.session().results.faults[0].message.contains("`b`"));
}

#[test]
fn the_grid_is_switched_in_the_view_menu() {
    let mut user = User::with(SCENE);
    assert!(user.editor().viewport.scenes[0].look().has_grid);
    user.choose("View");
    user.choose("Ground grid");
    assert!(!user.editor().viewport.scenes[0].look().has_grid);
}
