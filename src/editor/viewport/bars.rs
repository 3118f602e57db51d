//! What the bars of the viewport and of its tools are made of.

use eframe::egui::containers::menu;
use eframe::egui::{self, PopupCloseBehavior, Ui};

use crate::editor::theme;

/// A menu that stays open while things in it are switched.
pub(super) fn panel_menu(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    let config = menu::MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    menu::MenuButton::new(name).config(config).ui(ui, contents);
}

/// A row of a tool's options, from right to left.
pub(super) fn tool_row(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.with_layout(egui::Layout::right_to_left(egui::Align::Min), |ui| {
        theme::bar().corner_radius(5).show(ui, |ui| ui.horizontal(contents))
    });
}
