//! The start screen.

use eframe::egui::{self, Button, RichText, Ui};

use super::app::Editor;
use super::dialogs::{Dialog, Errand, Purpose, buttons};
use crate::graph::{Document, stock_graphs};

/// The demo that shows best what a graph is.
const FIRST_DEMO: &str = "demos/press";

/// The stock graphs that need no input, with the benchmarks last.
fn demos() -> Vec<(&'static str, Document)> {
    let demos = stock_graphs().filter_map(|name| Some((name, Document::stock(name)?)));
    let mut demos: Vec<_> =
        demos.filter(|(_, demo)| demo.inputs.values().all(|input| input.default.is_some())).collect();
    demos.sort_by_key(|(name, _)| (*name != FIRST_DEMO, name.starts_with("bench/"), !name.starts_with("demos/")));
    demos
}

impl Editor {
    /// Gives the dialog to show next.
    pub fn welcome(&mut self, ui: &mut Ui) -> Option<Dialog> {
        ui.label(RichText::new("Pliant").size(28.0));
        ui.weak("Drop a character, or a mesh or two, on this window. Or open a demo, then click any output pin to see what it carries.");
        ui.add_space(6.0);
        let mut chosen = None;
        let height = 0.6 * ui.ctx().content_rect().height();
        egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
            for (name, demo) in demos() {
                ui.horizontal(|ui| {
                    let button = ui.add_sized([120.0, 34.0], Button::new(name.trim_start_matches("demos/")));
                    ui.add(egui::Label::new(RichText::new(&demo.help).weak()).wrap());
                    chosen = chosen.take().or(button.clicked().then_some(demo));
                });
            }
        });
        match buttons(ui, &["Load a mesh or character…", "Open a graph…", "New graph"]) {
            Some(0) => return Some(Dialog::path(Purpose::Start, &self.session)),
            Some(1) => return Some(Dialog::path(Purpose::Open, &self.session)),
            Some(_) => chosen = Some(Document::new()),
            None => {}
        }
        chosen.map(|document| self.ask(Errand::Open(Box::new(document)))).is_none().then_some(Dialog::Welcome)
    }
}
