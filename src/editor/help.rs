//! The Help menu, and its windows: the keys, and a reference of all nodes and stock graphs.

use eframe::egui::{self, ScrollArea, Ui};

use super::model::Session;
use super::theme;
use crate::graph::{Uses, stock_graphs};

const FORMULA_NODE: &str = "field.expression";

/// For each pane: keys, and what they do.
const KEYS: [(&str, &[(&str, &str)]); 3] = [
    (
        "Anywhere",
        &[
            ("Space", "Play or pause"),
            ("Left, Right; Home, End", "Step; go to the first or last frame"),
            ("Ctrl+Space", "Let the pane under the pointer fill the window, or show all again"),
            ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
        ],
    ),
    (
        "In the graph",
        &[
            ("Tab", "Add a node; over a wire, splice one in"),
            ("Click an output; V", "Show it; step through a node's outputs"),
            ("Double-click or I; U", "Enter a graph node; go up"),
            ("Middle drag; wheel; F; L", "Pan; zoom; frame; lay out"),
            ("B; F2; Ctrl+D; Delete", "Bypass; rename; duplicate; delete"),
            ("Y and drag", "Cut wires"),
            ("Ctrl+G; Ctrl+Shift+G", "Group; ungroup"),
            ("N; Shift+N", "Add a note; a backdrop"),
        ],
    ),
    (
        "In the viewport",
        &[
            ("Drag; Shift and drag; wheel; F", "Orbit; pan; zoom; frame"),
            ("1, 3, 7; 5", "Look from the front, right, top; switch perspective"),
            ("D", "Show how far each vertex has moved"),
            ("C; O", "Compare before and after; show the graph's outputs"),
            ("Z; S; W; G", "X-ray; section; wireframe; ghost"),
            ("T, R, E", "Move, rotate or scale with the gizmo"),
        ],
    ),
];

#[derive(Default)]
pub struct Help {
    has_keys: bool,
    has_reference: bool,
    filter: String,
    /// The node or graph that the reference shows.
    page: Option<Uses>,
}

impl Help {
    pub fn menu(&mut self, ui: &mut Ui) {
        self.has_keys |= ui.button("Keys and mouse").clicked();
        self.has_reference |= ui.button("Nodes and stock graphs").clicked();
        if ui.button("Formulas").clicked() {
            (self.has_reference, self.page) = (true, Some(Uses::Node(FORMULA_NODE.into())));
        }
        ui.separator();
        ui.weak(concat!("Pliant ", env!("CARGO_PKG_VERSION")));
    }

    pub fn ui(&mut self, context: &egui::Context, session: &mut Session) {
        let window = |title| egui::Window::new(title).collapsible(false).default_pos([300.0, 80.0]);
        window("Keys").open(&mut self.has_keys).resizable(false).show(context, keys);
        let mut is_open = self.has_reference;
        window("Reference").open(&mut is_open).default_size([820.0, 560.0]).show(context, |ui| {
            egui::Panel::left("pages").exact_size(220.0).show(ui, |ui| self.pages(ui, session));
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &self.page {
                Some(uses) => page(ui, uses, session),
                None => _ = ui.weak("Choose a node or a graph."),
            });
        });
        self.has_reference = is_open;
    }

    fn pages(&mut self, ui: &mut Ui, session: &Session) {
        ui.add(egui::TextEdit::singleline(&mut self.filter).hint_text("Find by name"));
        let graphs = stock_graphs().filter(|name| !name.contains('/')).map(|name| Uses::Graph(name.into()));
        let all = graphs.chain(session.registry.kinds().map(|kind| Uses::Node(kind.name.into())));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for uses in all.filter(|uses| uses.name().contains(&self.filter.to_lowercase())) {
                ui.selectable_value(&mut self.page, Some(uses.clone()), uses.name());
            }
        });
    }
}

fn keys(ui: &mut Ui) {
    egui::Grid::new("keys").spacing([20.0, 2.0]).show(ui, |ui| {
        for (pane, keys) in KEYS {
            ui.heading(pane);
            ui.end_row();
            for (key, effect) in keys {
                ui.label(*key);
                ui.weak(*effect);
                ui.end_row();
            }
        }
    });
}

fn page(ui: &mut Ui, uses: &Uses, session: &mut Session) {
    let signature = session.signature_of(uses).unwrap_or_default();
    ui.heading(uses.name());
    ui.label(theme::prose(&signature.help, theme::TEXT));
    for (title, pins) in [("Inputs", &signature.inputs), ("Outputs", &signature.outputs)] {
        ui.separator();
        ui.strong(title);
        for pin in pins {
            ui.label(theme::prose(&pin.describe_with_default(), theme::FAINT));
        }
    }
}
