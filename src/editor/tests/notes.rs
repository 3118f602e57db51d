//! Notes and backdrops.

use super::*;

#[test]
fn a_note_keeps_any_text_and_is_moved_resized_and_deleted() {
    const TEXT: &str = r#"Wire("ball"), // `not` \ code: ü "#;
    let mut user = User::with(SCENE);
    let spot = user.spot(0.02, 0.03);
    user.point_at(spot);
    user.press(Modifiers::NONE, Key::N);
    user.harness.event(Event::Text(TEXT.into()));
    user.press(Modifiers::SHIFT, Key::Enter);
    user.harness.event(Event::Text("more".into()));
    user.press(Modifiers::COMMAND, Key::S);
    let text = format!("{TEXT}\nmore");
    let mut user = user.reopen("graph.ron");
    let before = user.document().notes["note"].clone();
    assert_eq!((&before.text, user.radius()), (&text, 1.0));

    let held = user.editor().canvas.panel_with(&text).min + vec2(10.0, 10.0);
    user.drag(held, held + vec2(30.0, 0.0));
    let grip = user.editor().canvas.panel_with(&text).max - vec2(4.0, 4.0);
    user.drag(grip, grip - vec2(40.0, 0.0));
    let after = user.document().notes["note"].clone();
    assert!(after.at[0] > before.at[0] && after.size[0] < before.size[0] && after.size[1] == before.size[1]);
    user.click(held + vec2(30.0, 0.0));
    user.press(Modifiers::NONE, Key::Delete);
    user.press(Modifiers::COMMAND, Key::S);
    assert!(!user.read("graph.ron").contains("notes") && user.document().nodes.len() == 4);
    user.undo();
    assert_eq!(user.document().notes["note"], after);
}

#[test]
fn a_backdrop_carries_its_nodes() {
    let mut user = User::with(SCENE);
    user.select("moved");
    user.press(Modifiers::SHIFT, Key::N);
    user.choose("Green");
    user.enter("Placing");
    let before = user.document();
    let title = user.editor().canvas.panel_with("Placing").center_top() + vec2(0.0, 8.0);
    user.drag(title, title + vec2(0.0, 40.0));
    let after = user.document();
    let moved = after.backdrops["backdrop"].at[1] - before.backdrops["backdrop"].at[1];
    assert!(moved > 0.0 && after.layout["moved"][1] - before.layout["moved"][1] == moved);
    assert!(after.layout["ball"] == before.layout["ball"] && after.backdrops["backdrop"].color.is_some());
    assert_eq!(Document::parse(&after.to_ron_as_written()).unwrap(), after);
}

#[test]
fn odd_notes_are_drawn_or_refused_with_a_reason() {
    let mut user = User::with("(version: 1, notes: {a: (at: (inf, 1e300), size: (-5, inf)), b: ()})");
    assert!(user.editor().canvas.panel_with("").is_finite());
    let error = Document::parse("(version: 1, backdrops: {a: (color: (0.5, 0, 0))})").unwrap_err();
    assert!(error.to_string().contains("from 0 to 255"));
}
