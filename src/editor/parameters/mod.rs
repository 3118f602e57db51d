//! The parameters of the selected node, built from its declaration.

mod curve;
mod draft;
mod formula;
mod interface;
mod pairs;
mod row;
mod widgets;

use eframe::egui::{self, Ui};

pub use self::draft::Draft;
use super::hooks::Hook;
use super::model::{INPUTS, Inlet, OUTPUTS, Session, Sheet, Status};
use super::running::way_of_running;
use super::theme;
use super::tools::active_tool;
use crate::graph::{NodeEntry, Uses};
use crate::render::short_number;

/// Rows of figures beyond this are left to `--report`.
const MOST_FIGURES: usize = 20;

pub fn ui(ui: &mut Ui, session: &mut Session) {
    let sheet = session.sheet();
    let node = session.selection.last().cloned().unwrap_or(INPUTS.into());
    theme::contained(ui, |ui| {
        // With an identity for each node, so that text in the making never lands on another.
        ui.push_id((session.prefix(), &node), |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match sheet.document.nodes.get(&node) {
                Some(entry) => of_node(ui, session, &sheet, &node, entry),
                None if node == OUTPUTS => interface::outputs(ui, session, &sheet),
                None => interface::inputs(ui, session, &sheet),
            });
        });
    });
}

fn of_node(ui: &mut Ui, session: &mut Session, sheet: &Sheet, node: &str, entry: &NodeEntry) {
    let signature = &sheet.signatures[node];
    if let Some(name) = theme::deferred_text(ui, "name", node, |text| text.font(egui::TextStyle::Heading)) {
        session.rename(node, name.trim());
    }
    ui.horizontal(|ui| {
        let mut is_bypassed = entry.bypass == Some(true.into());
        if ui.checkbox(&mut is_bypassed, "Bypass").changed() {
            session.try_edit("Bypass", |sheet| sheet.toggle_bypass(&[node.into()].into()));
        }
        match &entry.uses {
            Uses::Node(kind) => _ = ui.weak(kind),
            uses => {
                if ui.button("Enter").clicked() {
                    session.project.enter(node);
                }
                if let Some(graph) = theme::deferred_text(ui, "graph", uses.name(), |text| text) {
                    session.edit("Use another graph", |sheet| sheet.document.nodes[node].uses.set_name(graph));
                }
            }
        }
    });
    if let Some(keyword) = entry.uses.graph().and_then(|_| way_of_running(ui, entry.uses.keyword())) {
        session.edit("Change how it runs", |sheet| sheet.run_as(node, keyword));
    }
    let (summary, more) = signature.help.split_once("\n\n").unwrap_or((&signature.help, ""));
    ui.label(theme::prose(summary, theme::FAINT));
    let status = session.results.statuses(&session.prefix()).remove(node).unwrap_or_default();
    ui.separator();
    let mut pins: Vec<_> = signature.inputs.iter().collect();
    let formula = session.registry.get(entry.uses.name()).and_then(|kind| Some(kind.formula_input()?.name));
    pins.retain(|pin| {
        Some(&*pin.name) != formula
            || !formula::ui(ui, session, sheet, &Inlet::new(node, &pin.name), pin, &status.errors)
    });
    row::ports(ui, session, sheet, node, &pins);
    // Below the rows, which would otherwise jump about while a formula is typed.
    messages(ui, &status);
    if let Some((_, Hook::Curve(ports))) = active_tool(session) {
        ui.separator();
        curve::ui(ui, session, node, &ports);
    }
    if !status.figures.is_empty() {
        egui::CollapsingHeader::new("Figures").default_open(true).show(ui, |ui| figures(ui, &status));
    }
    if !more.is_empty() {
        egui::CollapsingHeader::new("Help")
            .default_open(true)
            .show(ui, |ui| ui.label(theme::prose(more, theme::FAINT)));
    }
}

fn messages(ui: &mut Ui, status: &Status) {
    let errors = status.errors.iter().map(|text| (text, theme::ERROR));
    for (text, colour) in errors.chain(status.warnings.iter().map(|text| (text, theme::WARNING))) {
        ui.add(egui::Label::new(theme::prose(text, colour)).selectable(true));
    }
}

fn figures(ui: &mut Ui, status: &Status) {
    for (index, row) in status.figures.iter().take(MOST_FIGURES).enumerate() {
        ui.label(if row.names.is_empty() {
            row.subject.into()
        } else {
            format!("{}: {}", row.subject, row.names.join(", "))
        });
        egui::Grid::new(index).min_row_height(0.0).spacing([14.0, 1.0]).show(ui, |ui| {
            for (name, number) in &row.numbers {
                ui.weak(*name);
                ui.label(short_number(*number));
                ui.end_row();
            }
        });
    }
    if status.figures.len() > MOST_FIGURES {
        ui.weak(format!("and {} more", status.figures.len() - MOST_FIGURES));
    }
}
