//! A field that is still being typed counts for whatever is done next.

use eframe::egui::{ViewportEvent, ViewportId};

use super::*;

fn typing_a_radius() -> User {
    let mut user = User::with(SCENE);
    user.select("ball");
    user.type_over("1", "2.5");
    assert!(!user.session().project.is_modified());
    user
}

#[test]
fn saving_takes_in_a_number_and_a_name() {
    let mut user = typing_a_radius();
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.read("graph.ron"), SCENE.replace("1.0", "2.5"));
    user.type_over("ball", "globe");
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    user.enter(&user.path("copy.ron").display().to_string());
    assert!(user.read("copy.ron").contains("Wire(\"globe\")"));

    user.select("big");
    user.press(Modifiers::NONE, Key::F2);
    user.harness.event(Event::Text("huge".into()));
    user.press(Modifiers::COMMAND, Key::S);
    assert!(user.read("copy.ron").contains("huge: ("));
}

#[test]
fn a_refused_field_is_not_passed_off_as_saved() {
    let mut user = User::with(SCENE);
    user.select("ball");
    user.type_over("ball", "big");
    user.press(Modifiers::COMMAND, Key::S);
    assert_eq!(user.notice(), "Stopped, as what you typed was refused: The name `big` is taken.");
}

#[test]
fn quitting_closing_and_opening_ask_about_it() {
    let ways: [fn(&mut User); 4] = [
        |user| user.press(Modifiers::COMMAND, Key::Q),
        |user| user.press(Modifiers::COMMAND, Key::N),
        |user| {
            user.harness.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
            user.settle();
        },
        |user| {
            user.press(Modifiers::COMMAND, Key::O);
            user.enter(&user.path("graph.ron").display().to_string());
        },
    ];
    for leave in ways {
        let mut user = typing_a_radius();
        leave(&mut user);
        user.settle();
        assert!(!user.editor().is_closing);
        user.choose("Save");
        assert_eq!(user.read("graph.ron"), SCENE.replace("1.0", "2.5"));
    }
}

#[test]
fn an_export_has_it() {
    let mut user = typing_a_radius();
    user.press(Modifiers::COMMAND, Key::E);
    user.settle();
    user.choose("Export");
    user.wait_until(|user| user.harness.query_by_label_contains("Wrote 9 frames").is_some());
    let written = crate::io::read_obj(&user.path("out/shape.0001.obj")).unwrap();
    assert!((written.positions()[0].length() - 2.5).abs() < 1e-9);
}

#[test]
fn it_outlives_a_crash() {
    let mut user = typing_a_radius();
    user.pause();
    let mut user = user.reopen("graph.ron");
    user.pause();
    user.choose("Recover");
    assert_eq!(user.radius(), 2.5);
}
