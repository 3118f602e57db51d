use super::*;

/// The result is the painted ball, moved along x. The collider has the same vertices.
const CANVAS: &str = r#"(version: 1, outputs: {collider: Wire("collider"), result: Wire("moved")}, nodes: {
    ball: (node: "scene.sphere", subdivisions: 3),
    collider: (node: "scene.sphere", subdivisions: 3, center: (-3, 0, 0)),
    moved: (node: "scene.transform", mesh: Wire("ball"), translate: (1, 0, 0)),
    paint: (node: "field.painted", mesh: Wire("ball"), background: 0.25)})"#;

impl User {
    /// With the brush in hand, looking from the front.
    fn painter() -> Self {
        let mut user = Self::with(CANVAS);
        user.select("paint");
        user.choose("Paint");
        let centre = user.in_viewport(DVec3::ZERO);
        user.point_at(centre);
        user.press(Modifiers::NONE, Key::Num1);
        user
    }

    fn dab(&mut self, point: DVec3) {
        let at = self.in_viewport(point);
        self.drag(at, at + vec2(2.0, 0.0));
    }

    fn paint(&mut self) -> Vec<[f64; 2]> {
        pairs(&self.session().value("paint", "values").unwrap()).unwrap()
    }

    fn field(&mut self) -> Vec<f64> {
        self.session().results.subject.drape.as_ref().unwrap().values.to_vec()
    }

    fn warnings(&mut self) -> String {
        self.session().results.statuses("").remove("paint").unwrap().warnings.concat()
    }
}

#[test]
fn paint_from_another_mesh_is_left_out_with_a_warning_until_it_is_kept_or_cleared() {
    let mut user = User::painter();
    user.dab(DVec3::Z);
    let (paint, field) = (user.paint(), user.field());
    user.set("ball", "radius", 1.1);
    assert!(!paint.is_empty() && user.field() == field && user.warnings().is_empty());

    user.set("ball", "subdivisions", 4);
    assert!(user.warnings().contains("another mesh") && user.field().iter().all(|&value| value == 0.25));
    user.dab(DVec3::Z);
    assert!(user.notice().contains("another mesh") && user.paint() == paint);
    user.choose("Keep it");
    assert!(user.warnings().is_empty() && user.field()[..field.len()] == field);
    user.undo();
    user.choose("Clear it");
    assert!(user.paint().is_empty() && user.warnings().is_empty());
}

#[test]
fn paint_with_no_stamp_goes_on_any_mesh() {
    let mut user = User::painter();
    user.set("paint", "values", vec![(7.0, 3.0)]);
    user.set("ball", "subdivisions", 2);
    assert!(user.field()[7] == 3.0 && user.warnings().is_empty());
    let kind = user.session().registry.get("field.painted").unwrap().clone();
    assert!(kind.inputs.iter().any(|port| Some(port.name) == hooks::starts_from(kind.name)));
}

#[test]
fn the_result_is_painted_where_it_is_seen_and_the_collider_is_not() {
    let mut user = User::painter();
    let rest = user.mesh();
    user.choose("On the result");
    assert_eq!(user.visible_bodies(), ["collider", "result"]);
    user.dab(DVec3::new(-3.0, 0.0, 1.0));
    assert!(user.paint().is_empty());
    user.dab(DVec3::new(1.0, 0.0, 1.0));
    let (paint, subject) = (user.paint(), user.session().results.subject.clone());
    let [collider, result] = &subject.bodies()[..] else { panic!() };
    let VertexData::Scalars(_, shown) = &result.fields[0].1 else { panic!() };
    assert!(collider.fields.is_empty() && !paint.is_empty());
    for [vertex, value] in paint {
        assert!(rest.positions()[vertex as usize].z > 0.8 && shown[vertex as usize] == value);
    }
}

#[test]
fn the_brush_mirrors_smooths_and_floods() {
    let mut user = User::painter();
    user.choose("X");
    user.dab(DVec3::new(0.6, 0.0, 0.8));
    let (mesh, field) = (user.mesh(), user.field());
    let sum = |side: f64| -> f64 {
        field.iter().zip(mesh.positions()).filter(|(_, at)| side * at.x > 0.0).map(|(value, _)| value - 0.25).sum()
    };
    assert!(sum(1.0) > 0.5 && (sum(1.0) - sum(-1.0)).abs() < 1e-9, "{} and {}", sum(1.0), sum(-1.0));

    let peak = |user: &mut User| user.field().into_iter().fold(0.0, f64::max);
    let before = peak(&mut user);
    user.choose("Smooth");
    user.dab(DVec3::new(0.6, 0.0, 0.8));
    let after = peak(&mut user);
    user.choose("Flood");
    assert!(after < before && (0.26..after).contains(&peak(&mut user)));
    assert!(user.paint().len() < field.len() / 2, "what is even gets no entry");
    user.choose("Smooth");
    user.choose("Flood");
    assert!(user.field().iter().all(|&value| value == 1.0));
}
