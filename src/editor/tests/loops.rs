//! Making, entering and viewing graphs that repeat, simulate and switch.

use super::*;
use crate::graph::Uses;

const SWELL: &str = r#"(version: 1, frames: (1, 9), outputs: {shape: Wire("swollen")}, nodes: {
    ball: (node: "scene.sphere", subdivisions: 1),
    swollen: (node: "scene.transform", mesh: Wire("ball"), scale: (2, 2, 2))})"#;

fn grouped_as(way: &str) -> User {
    let mut user = User::with(SWELL);
    user.select_all_of(&["swollen"]);
    user.press(Modifiers::COMMAND, Key::G);
    user.choose(way);
    user.press(Modifiers::NONE, Key::Enter);
    user
}

#[test]
fn a_repeat_is_made_entered_and_shown_round_by_round() {
    let mut user = grouped_as("Repeat");
    assert_eq!(user.document().nodes["group"].uses, Uses::Repeat("group.ron".into()));
    user.retype("1", "3");
    assert_eq!(user.radius(), 8.0);
    user.choose("Enter");
    let outlet = user.outlet("swollen", "mesh");
    user.click(outlet);
    user.retype("round 3 of 3", "1");
    assert_eq!((user.radius(), user.session().shown.clone()), (2.0, Some("group#1/swollen.mesh".into())));
    user.session().go_to("group#2/swollen");
    assert_eq!(user.session().prefix(), "group#2/");
}

#[test]
fn a_simulation_becomes_a_switch_and_back() {
    let mut user = grouped_as("Simulate");
    user.session().frame = 4.0;
    user.settle();
    assert_eq!(user.radius(), 16.0);
    user.choose("Switch");
    for (when, radius) in [(false, 1.0), (true, 2.0)] {
        user.session().set_value("group", "when", when.into());
        user.settle();
        assert_eq!(user.radius(), radius);
    }
    user.choose("Once");
    assert!(user.source("group", "when").is_none() && user.session().results.faults.is_empty());
    let spot = user.spot(0.5, 0.85);
    user.add("switch", spot);
    assert_eq!(user.document().nodes["switch"].uses, Uses::Switch("steps/pass".into()));
}

#[test]
fn a_name_in_a_formula_becomes_a_pin() {
    let mut user = User::with(
        r#"(version: 1, outputs: {shape: Wire("pushed")}, nodes: {
            ball: (node: "scene.sphere", subdivisions: 1), mask: (node: "field.sphere_mask", mesh: Wire("ball"), radius: 9),
            formula: (node: "field.expression", expression: "0.25"), pushed: (node: "scene.displace", mesh: Wire("ball"), amount: Wire("formula"))})"#,
    );
    user.select("formula");
    user.retype("0.25", "2 * inside");
    user.wire(["mask", "field"], ["formula", "inside"]);
    assert_eq!(user.radius(), 3.0);
}
