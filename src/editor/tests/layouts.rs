//! How graphs are laid out, and how nodes are found and put into them.

use super::*;
use crate::graph::stock_graphs;

fn stock(name: &str) -> User {
    User::start(Document::stock(name), Arc::new(tempfile::tempdir().unwrap()))
}

#[test]
fn every_stock_graph_reads_from_left_to_right_on_titled_backdrops() {
    let mut user = User::with("(version: 1)");
    for name in stock_graphs() {
        let mut document = Document::stock(name).unwrap();
        let named: Vec<&String> = document.backdrops.values().flat_map(|backdrop| &backdrop.around).collect();
        assert_eq!(named.len(), document.nodes.len(), "{name}");
        assert!(document.nodes.keys().all(|node| named.contains(&node)), "{name}");
        // With no outputs, nothing is evaluated.
        document.outputs.clear();
        user.editor().open(document.clone());
        user.harness.run_steps(3);
        let canvas = &user.editor().canvas;
        assert_eq!(canvas.stray_wires(), [] as [&(Outlet, Inlet); 0], "{name}");
        for backdrop in document.backdrops.values() {
            let panel = canvas.panel_with(&backdrop.text);
            for node in document.nodes.keys() {
                assert_eq!(panel.intersects(canvas.rect_of(node)), backdrop.around.contains(node), "{name}: {node}");
                assert!(canvas.rect_of(node).width() > 70.0, "{name}: {node} is too small to read");
            }
        }
    }
}

#[test]
fn the_overview_scrolls_and_a_spliced_node_covers_no_other() {
    let mut user = stock("contact");
    let (overview, right) = (user.harness.get_by_label("Overview").rect(), user.spot(1.0, 0.0).x);
    assert!(user.header("review").x > right);
    user.click(overview.right_center() - vec2(20.0, 0.0));
    assert!((0.0..right).contains(&user.header("review").x));

    for is_input in [true, false] {
        user.reveal("displace");
        let pin = if is_input { user.inlet("displace", "bulge") } else { user.outlet("displace", "bulge") };
        user.add("vector_expression", pin);
        user.settle();
        let (new, nodes) = (user.session().selection[0].clone(), user.document().nodes);
        assert_eq!(
            user.source(&new, "va"),
            Some(Source::wire(if is_input { "profile.bulge" } else { "displace.bulge" }))
        );
        let canvas = &user.editor().canvas;
        let around = canvas.rect_of(&new).expand2(vec2(15.0, 0.0));
        assert!(nodes.keys().all(|node| *node == new || !canvas.rect_of(node).intersects(around)));
    }
}

#[test]
fn a_backdrop_follows_the_nodes_that_it_names_until_it_is_resized() {
    let backdrops =
        r#"backdrops: {one: (text: "One", around: ["moved", "mask"]), two: (text: "Two", around: ["big"])},"#;
    let mut user = User::with(&SCENE.replace("    outputs:", &format!("{backdrops} outputs:")));
    user.session().rename("moved", "placed");
    user.settle();
    user.select("big");
    user.press(Modifiers::NONE, Key::Delete);
    user.press(Modifiers::COMMAND, Key::S);
    assert!(user.read("graph.ron").contains(r#"{one: (text: "One", around: ["placed", "mask"])}"#));
    let before = user.editor().canvas.panel_with("One");
    user.drag(before.max - vec2(4.0, 4.0), before.max + vec2(10.0, 4.0));
    assert!(user.document().backdrops["one"].around.is_empty());
    assert_eq!(user.editor().canvas.panel_with("One").min, before.min);
}

#[test]
fn the_tab_menu_opens_on_whole_deformers_and_prefers_everyday_nodes() {
    let mut user = User::with(SCENE);
    let spot = user.spot(0.02, 0.05);
    user.point_at(spot);
    user.press(Modifiers::NONE, Key::Tab);
    assert!(user.reads("scene-contact") && !user.reads("amplitude"));
    user.choose("Stages of contact");
    assert!(user.reads("amplitude") && !user.reads("scene-contact"));
    user.press(Modifiers::NONE, Key::Escape);
    user.add("displace", spot);
    assert_eq!(user.document().nodes["displace"].uses.name(), "scene.displace");
}

#[test]
fn a_copy_within_a_stock_graph_copies_that_too() {
    let mut user = User::with(r#"(version: 1, nodes: {outer: (graph: "skin-contact")})"#);
    std::fs::write(user.path("skin-contact.ron"), "taken").unwrap();
    user.session().go_to("outer/contact/press");
    user.settle();
    user.choose("Edit a copy…");
    let path = user.path("mine.ron");
    user.enter(path.to_str().unwrap());
    assert!(user.editor().dialog.is_none() && !user.session().project.is_read_only());
    user.press(Modifiers::COMMAND, Key::S);
    assert!(
        user.read("graph.ron").contains("skin-contact-2.ron") && user.read("skin-contact-2.ron").contains("mine.ron")
    );
    assert!(user.read("mine.ron").contains("contact.press") && user.read("skin-contact.ron") == "taken");
}

#[test]
fn the_input_of_a_group_has_the_help_of_the_port_that_it_feeds() {
    let mut user = User::with(SCENE);
    let help_of = |user: &mut User, node: &str| user.session().sheet().signatures[node].inputs[0].help.clone();
    let before = help_of(&mut user, "moved");
    user.select("moved");
    user.press(Modifiers::COMMAND, Key::G);
    user.enter("placing");
    assert_eq!(help_of(&mut user, "placing"), before);
}
