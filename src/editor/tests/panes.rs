//! What the panes show, and how they share the window.

use super::*;
use crate::node::VertexData;

const DENTED: &str = r#"(version: 1, frames: (1, 9), outputs: {ball: Wire("swollen")}, nodes: {
    ball: (node: "scene.sphere", subdivisions: 2, radius: Keys(Linear, [(1, 1), (5, 3)])),
    height: (node: "field.expression", mesh: Wire("ball"), expression: "max(y, 0)"),
    swollen: (node: "scene.displace", mesh: Wire("ball"), amount: Wire("height")),
    nearest: (node: "field.nearest", mesh: Wire("swollen"), target: Wire("ball"))})"#;

#[test]
fn each_pane_fills_the_window_and_gives_it_back() {
    let mut user = User::with(SCENE);
    let (view, graph) = (user.editor().viewport.window.rect, user.spot(0.5, 0.9));
    let places = [view.center(), graph, Pos2::new(1500.0, 700.0), view.right_center() + vec2(100.0, 0.0)];
    let marks = [
        "Wireframe",
        "Lay out",
        "The graph has no inputs. Promote a parameter from its menu to make one.",
        "Skip zeros",
    ];
    for (index, place) in places.into_iter().enumerate() {
        user.point_at(place);
        user.press(Modifiers::CTRL, Key::Space);
        assert!(
            [0, 1, 3].into_iter().all(|pane| user.reads(marks[pane]) == (pane == index)) && !user.session().is_playing
        );
        assert!(user.reads(marks[index]) && (index > 0 || user.editor().viewport.window.rect.width() > 1500.0));
        user.press(Modifiers::CTRL, Key::Space);
        assert!(marks.into_iter().all(|mark| user.reads(mark)));
    }
}

#[test]
fn keys_show_how_far_each_vertex_moved_and_an_x_ray() {
    let mut user = User::with(DENTED);
    let view = user.editor().viewport.window.rect.center();
    user.point_at(view);
    [Key::D, Key::Z].into_iter().for_each(|key| user.press(Modifiers::NONE, key));
    assert!(user.editor().viewport.look.is_x_ray);
    let subject = user.session().results.subject.clone();
    let Some(VertexData::Scalars(_, moves)) = subject.bodies()[0].field(Some("moved")) else { panic!("no field") };
    assert!(moves.iter().zip(subject.ghosts[0].positions()).all(|(moved, at)| (moved - at.y.max(0.0)).abs() < 1e-12));
    user.press(Modifiers::NONE, Key::D);
    assert!(user.session().results.subject.field_names().is_empty());
}

#[test]
fn the_help_menu_has_the_keys_and_the_language_of_formulas() {
    let mut user = User::with("(version: 1)");
    for (item, text) in [("Keys and mouse", "In the viewport"), ("Formulas", "field.expression")] {
        user.choose("Help");
        user.choose(item);
        assert!(user.reads(text));
    }
    assert!(user.harness.query_by_label_contains("smoothstep(from, to, x)").is_some());
}

#[test]
fn inputs_have_labels_and_groups_fold_unless_one_of_theirs_is_set() {
    let mut user = User::with(r#"(version: 1, nodes: {pressed: (graph: "contact", clearance: 0.1)})"#);
    user.select("pressed");
    assert!(user.reads("Softness") && user.reads("Bulge") && user.reads("Gap") && !user.reads("Forward bias"));
    user.choose("Shape of the bulge");
    user.pause();
    assert!(user.reads("Forward bias"));
    let label = user.harness.get_by_label("Softness").rect().center();
    user.point_at(label);
    user.pause();
    assert!(user.harness.query_by_label_contains("tau: number").is_some());
}

#[test]
fn a_formula_has_a_wide_box_with_its_fault_marked_and_takes_functions_from_a_list() {
    let mut user = User::with(&DENTED.replace("max(y, 0)", "k = 2; // ü\nk * maks(y, 0)"));
    user.select("height");
    let marked = |user: &User| {
        let (text, _) = user.painted().into_iter().find(|(text, _)| text.text().starts_with("k = 2")).unwrap();
        let marked = text.job.sections.iter().filter(|section| section.format.underline.width > 0.0);
        marked.map(|section| &text.text()[section.byte_range.start.0..section.byte_range.end.0]).collect::<String>()
    };
    assert_eq!(marked(&user), "maks");
    let size = user.harness.query_all_by_value("k = 2; // ü\nk * maks(y, 0)").next().unwrap().rect().size();
    assert!(size.x > 300.0 && size.y > 60.0);
    user.retype("k = 2; // ü\nk * maks(y, 0)", "k = 2; k * ");
    user.choose("Functions");
    user.choose("abs(x)");
    user.enter("y");
    assert_eq!((user.source("height", "expression"), marked(&user)), (Some("k = 2; k * abs(y)".into()), String::new()));
}

#[test]
fn the_table_lists_all_fields_of_a_node_and_sorts_by_any() {
    let mut user = User::with(DENTED);
    user.session().show(&Outlet::new("nearest", "distance"));
    let table = user.editor().viewport.window.rect.right_center() + vec2(100.0, 0.0);
    user.point_at(table);
    user.press(Modifiers::CTRL, Key::Space);
    for (heading, is_falling) in [("point.y", true), ("⏷ point.y", false)] {
        let button = user.harness.get_by_label_contains(heading).rect();
        user.click(button.center());
        let cells = user
            .painted()
            .into_iter()
            .filter(|(_, at)| button.x_range().contains(at.x) && (button.bottom()..800.0).contains(&at.y));
        let cells: Vec<f64> = cells.map(|(text, _)| text.text().parse().unwrap()).collect();
        assert!(
            cells.len() > 20 && cells[0].abs() > 0.95 && cells.is_sorted_by(|a, b| a == b || (a > b) == is_falling)
        );
    }
    assert!(["distance", "normal.x", "z"].into_iter().all(|heading| user.reads(heading)));
}

#[test]
fn the_table_keeps_its_rows_below_the_contacts() {
    let mut user = User::start(Document::stock("demos/lips"), Arc::new(tempfile::tempdir().unwrap()));
    user.press(Modifiers::NONE, Key::End);
    assert!(user.harness.query_by_label_contains("Contacts (").is_some());
    let view = user.editor().viewport.window.rect;
    let numbers = user.painted().into_iter().filter(|(_, at)| at.x > view.right() && at.y < view.bottom() - 12.0);
    assert!(numbers.into_iter().any(|(text, at)| text.text() == "6" && at.x < view.right() + 70.0));
}

#[test]
fn a_key_is_dragged_in_time_and_value_within_its_range_as_one_step_to_undo() {
    let mut user = User::with(DENTED);
    user.select("ball");
    user.choose("Curves");
    let plot = user.harness.get_by_label("Plot of the keys").rect().shrink(9.0);
    let [first, fifth] =
        [1, 5].map(|frame| user.harness.get_by_label(&format!("Key on frame {frame}")).rect().center().x);
    let top = Pos2::new(fifth, plot.top());
    user.drag(top, Pos2::new(fifth + 0.5 * (fifth - first), plot.center().y));
    assert_eq!(user.source("ball", "radius").unwrap().to_string(), "Keys(Linear, [(1, 1), (7, 2)])");
    user.undo();
    assert!(!user.session().project.is_modified());
    user.drag(top, Pos2::new(first, plot.bottom() + 90.0));
    assert!(
        user.session().results.faults.is_empty()
            && user.source("ball", "radius").unwrap().to_string().contains("(1, 1), (")
    );
}

#[test]
fn a_mesh_file_opens_with_its_fields() {
    let folder = Arc::new(tempfile::tempdir().unwrap());
    let header = ["x", "y", "z", "heat"].map(|name| format!("property float {name}\n")).concat();
    let rest =
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0 7\n1 0 0 8\n0 1 0 9\n3 0 1 2\n";
    let path = folder.path().join("heat.ply");
    std::fs::write(&path, format!("ply\nformat ascii 1.0\nelement vertex 3\n{header}{rest}")).unwrap();
    let mut user = User::start(crate::cli::viewed::open(&path).ok(), folder);
    assert!(user.session().results.subject.field_names() == ["heat"] && user.reads("mean 8"));
}
