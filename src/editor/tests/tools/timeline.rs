use super::*;
use crate::frame::Frame;

const KEYED: &str = r#"(version: 1, frames: (1, 9), outputs: {ball: Wire("ball")}, nodes: {
    ball: (node: "scene.sphere", subdivisions: 1, radius: Keys(Linear, [(1, 1), (5, 3)]),
        center: Keys(Linear, [(5, (0, 0, 0))]))})"#;

impl User {
    fn key(&mut self, frame: i32) -> Pos2 {
        self.harness.get_by_label(&format!("Key on frame {frame}")).rect().center()
    }

    fn written(&mut self, node: &str, port: &str) -> String {
        self.source(node, port).unwrap().to_string()
    }

    fn marked_frames(&mut self) -> Vec<i32> {
        self.session().audit.frames.keys().copied().map(Frame::floor).collect()
    }
}

#[test]
fn keys_are_moved_and_deleted_but_never_overwritten() {
    let mut user = User::with(KEYED);
    user.select("ball");
    let (first, fifth) = (user.key(1), user.key(5));
    user.drag(fifth, first);
    assert!(user.notice().contains("already") && !user.session().project.is_modified());
    user.drag(fifth, first.lerp(fifth, 1.5));
    assert_eq!(user.written("ball", "radius"), "Keys(Linear, [(1, 1), (7, 3)])");
    assert_eq!(user.written("ball", "center"), "Keys(Linear, [(7, (0, 0, 0))])");

    let seventh = user.key(7);
    user.click(seventh);
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(
        [user.written("ball", "radius"), user.written("ball", "center")],
        ["Keys(Linear, [(1, 1)])", "(0, 0, 0)"]
    );
    user.undo();
    user.undo();
    assert!(!user.session().project.is_modified());
}

#[test]
fn the_curve_passes_over_the_keys() {
    let mut user = User::with(KEYED);
    user.select("ball");
    user.choose("Curves");
    let (first, fifth) = (user.key(1), user.key(5));
    let paths = user.harness.output().shapes.iter().filter_map(|shape| match &shape.shape {
        eframe::egui::Shape::Path(path) if path.points.len() > 100 => Some(&path.points),
        _ => None,
    });
    let heights = paths.map(|points| {
        [0.0, 0.5, 1.0, 1.5]
            .map(|share| points.iter().find(|at| at.x >= first.lerp(fifth, share).x).map_or(0.0, |at| at.y))
    });
    let rises = |[low, middle, high, held]: [f32; 4]| {
        low - high > 50.0 && (middle - low.midpoint(high)).abs() < 2.0 && held == high
    };
    assert_eq!(heights.filter(|&heights| rises(heights)).count(), 1);
}

#[test]
fn frames_with_warnings_are_marked_when_seen_or_checked_and_forgotten_after_an_edit() {
    // From frame 7 on, the small ball is wholly inside the other.
    let mut user = User::with(
        r#"(version: 1, frames: (1, 9), outputs: {overlaps: Wire("meet")}, nodes: {
            big: (node: "scene.sphere", radius: 3, subdivisions: 1),
            small: (node: "scene.sphere", subdivisions: 1, center: Keys(Step, [(1, (9, 0, 0)), (7, (0, 0, 0))])),
            both: (node: "scene.merge", meshes: [Wire("big"), Wire("small")]),
            meet: (node: "contact.intersect", bodies: Wire("both"))})"#,
    );
    user.press(Modifiers::NONE, Key::End);
    assert_eq!(user.marked_frames(), [9]);
    user.choose("Check");
    user.wait_until(|user| user.session().audit.progress().is_none());
    assert_eq!(user.marked_frames(), [7, 8, 9]);
    assert!(user.notice().contains("3 of 9"));

    user.select("small");
    let above = user.key(7) - vec2(0.0, 14.0);
    user.point_at(above);
    user.harness.run_steps(10);
    assert!(user.offers("Frame 7") && user.harness.query_by_label_contains("wholly inside").is_some());
    user.set("big", "radius", 0.01);
    user.set("big", "center", 20.0 * DVec3::Y);
    assert!(user.marked_frames().is_empty());
}
