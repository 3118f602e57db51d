//! Each kind of value gets its widget.

use eframe::egui::accesskit::Role;

use super::*;
use crate::editor::model::{Form, INPUTS};
use crate::graph::{Interface, parse_source, stock_graphs};
use crate::node::Literal;

#[test]
fn no_input_of_a_stock_graph_is_left_to_ron() {
    let registry = Arc::new(crate::nodes::registry());
    // That one passes on a value of any type.
    for name in stock_graphs().filter(|name| *name != "steps/pass") {
        let mut document = Document::stock(name).unwrap();
        document.inputs.values_mut().for_each(|input| input.group.clear());
        let interface = Interface::of(&document, &registry).unwrap();
        let mut session = Session::new(document.clone(), Vec::new(), registry.clone(), || {});
        let pins = session.sheet().signatures[INPUTS].outputs.clone();
        let show = |ui: &mut eframe::egui::Ui| crate::editor::parameters::ui(ui, &mut session);
        let harness = Harness::builder().with_size([400.0, 2000.0]).build_ui(show);
        for pin in pins {
            let (place, own) = (format!("`{}` of {name}", pin.name), pin.port_type.as_ref());
            let own = own.unwrap_or_else(|| panic!("{place} has no type")).innermost_type();
            if let Some((compiled, _)) = interface.inputs.get(&pin.name) {
                assert_eq!(own.to_string(), compiled.innermost_type().to_string(), "{place}");
            }
            let row = harness.query_all_by_label(pin.title()).next_back().unwrap().rect();
            let has =
                |role| harness.query_all_by_role(role).any(|widget| row.y_range().contains(widget.rect().center().y));
            let is_right = match (Form::of(own, &registry), &pin.default) {
                (_, Some(Source::Literal(Literal::List(_)))) => !has(Role::TextInput),
                (Form::Path | Form::Name, Some(_)) => has(Role::TextInput),
                (Form::Other, _) | (_, None) => continue,
                (Form::Switch, _) | (_, Some(Source::Literal(Literal::None))) => has(Role::CheckBox),
                (Form::Whole | Form::Number | Form::Point(_), _) => has(Role::SpinButton),
                (Form::Choice, _) => has(Role::ComboBox),
                _ => has(Role::MultilineTextInput),
            };
            assert!(is_right, "{place}");
        }
        assert!(harness.query_all_by_value("None").next().is_none(), "{name}");
    }
}

#[test]
fn a_name_needs_no_quotes() {
    let mut user = User::with(r#"(version: 1, nodes: {play: (node: "skin.clip", clip: "Idle")})"#);
    user.select("play");
    let mut old = "Idle";
    for (typed, meant) in
        [("Walk Cycle", "Walk Cycle".into()), ("2", Literal::from(2)), ("007", "007".into()), (" ", Literal::None)]
    {
        user.retype(old, typed);
        assert_eq!(user.source("play", "clip"), Some(meant.into()));
        old = typed;
    }
}

#[test]
fn named_numbers_are_added_keyed_renamed_and_removed() {
    let mut user =
        User::with(r#"(version: 1, nodes: {by: (node: "skin.joint_field", background: 7, values: [("arm", 0.5)])})"#);
    user.select("by");
    user.choose("Key values");
    user.session().frame = 9.0;
    user.retype("0.5", "0.25");
    user.retype("", "lower leg*");
    user.session().frame = 5.0;
    user.retype("arm", "*.L");
    let keys = r#"Keys(Smooth, [(1, [("*.L", 0.5), ("lower leg*", 1)]), (9, [("*.L", 0.25), ("lower leg*", 1)])])"#;
    assert_eq!(user.source("by", "values"), parse_source(keys));
    user.choose("Remove lower leg*");
    assert_eq!(user.source("by", "values"), parse_source(&keys.replace(r#", ("lower leg*", 1)"#, "")));
    user.undo();
    assert_eq!(user.source("by", "values"), parse_source(keys));
}
