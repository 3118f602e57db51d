//! The choice of how a graph that is used as a node is run.

use eframe::egui::Ui;

/// Each one's keyword, label and help.
const WAYS: [(&str, &str, &str); 4] = [
    ("graph", "Once", "Runs it once, like any node."),
    ("repeat", "Repeat", "Runs it several times within a frame. Each output feeds the input of its name."),
    ("simulate", "Simulate", "Runs it once a frame. Each output feeds the input of its name on the next frame."),
    ("switch", "Switch", "Runs it only while a condition holds."),
];

/// Gives the keyword of the way that is clicked.
pub fn way_of_running(ui: &mut Ui, current: &str) -> Option<&'static str> {
    let clicked = ui.horizontal(|ui| {
        let ways = WAYS.into_iter();
        ways.filter(|(keyword, label, help)| {
            ui.selectable_label(*keyword == current, *label).on_hover_text(*help).clicked()
        })
        .last()
    });
    clicked.inner.map(|(keyword, ..)| keyword).filter(|keyword| *keyword != current)
}
