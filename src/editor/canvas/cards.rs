//! What the graph pane draws of each node.

use eframe::egui::{Color32, FontId, Painter, Pos2, Vec2, vec2};

use crate::editor::model::{Form, INPUTS, Inlet, OUTPUTS, Outlet, Pin, Session, Sheet, Status, items_of};
use crate::editor::theme;
use crate::graph::{Source, Uses};

pub const HEADER_HEIGHT: f32 = 30.0;
pub const ROW_HEIGHT: f32 = 17.0;
pub const NAME_FONT: FontId = FontId::proportional(15.0);
pub const ROW_FONT: FontId = FontId::proportional(13.5);
pub const SMALL_FONT: FontId = FontId::proportional(11.5);

/// A path widens its node no further than this, which is about the width of the longest kind's name.
const WIDEST_PATH: f32 = 130.0;

pub struct Row<T> {
    pub end: T,
    pub label: String,
    pub width: f32,
    pub colour: Color32,
    /// Whether it has a wire, or for an outlet, is in the viewport.
    pub is_lit: bool,
}

pub struct Card {
    pub name: String,
    pub title: String,
    pub kind: String,
    pub colour: Color32,
    pub position: Pos2,
    pub width: f32,
    pub inlets: Vec<Row<Inlet>>,
    pub outlets: Vec<Row<Outlet>>,
    pub is_bypassed: bool,
    pub is_selected: bool,
    pub is_ghost: bool,
    pub status: Status,
}

impl Card {
    /// With its frame.
    pub fn size(&self) -> Vec2 {
        vec2(self.width + 20.0, HEADER_HEIGHT + 14.0 + ROW_HEIGHT * self.inlets.len().max(self.outlets.len()) as f32)
    }

    pub fn message(&self) -> Option<(&str, Color32)> {
        let error = self.status.errors.first().map(|error| (error.as_str(), theme::ERROR));
        error.or(self.status.warnings.first().map(|warning| (warning.as_str(), theme::WARNING)))
    }
}

/// The wires to draw. Those that bring a plain value from an input of the graph would cross everything, so they are
/// named on their row instead, and drawn only while the inputs are selected.
pub fn visible_wires(session: &Session, sheet: &Sheet) -> Vec<(Outlet, Inlet)> {
    let mut wires = sheet.wires();
    wires.retain(|(from, _)| !is_setting(sheet, from) || session.selection.contains(INPUTS));
    wires
}

pub fn is_setting(sheet: &Sheet, from: &Outlet) -> bool {
    from.node == INPUTS && sheet.output(from).is_some_and(|pin| pin.default.is_some())
}

pub fn cards(session: &Session, sheet: &Sheet, painter: &Painter) -> Vec<Card> {
    let width_of = |text: &str, font: FontId| painter.layout_no_wrap(text.into(), font, Color32::WHITE).size().x.ceil();
    let fits = |path: &str| width_of(path, SMALL_FONT) <= WIDEST_PATH;
    let mut statuses = session.results.statuses(&session.prefix());
    let drawn = sheet.signatures.iter().filter(|(name, signature)| *name != INPUTS || !signature.outputs.is_empty());
    let cards = drawn.map(|(name, signature)| {
        let entry = sheet.document.nodes.get(name);
        let (title, kind, family) = match entry.map(|entry| &entry.uses) {
            Some(Uses::Node(kind)) => (name.as_str(), kind.clone(), kind.split('.').next()),
            Some(Uses::Graph(graph)) => (name.as_str(), format!("{} ›", tail_of(graph, fits)), Some("graph")),
            Some(uses) => {
                (name.as_str(), format!("{} {} ›", uses.keyword(), tail_of(uses.name(), fits)), Some(uses.keyword()))
            }
            None if name == INPUTS => ("Inputs", "of the graph".into(), None),
            None => ("Outputs", "of the graph".into(), None),
        };
        let colour_of = |pin: &Pin| theme::type_colour(pin.port_type.as_ref());
        let mut inlets = Vec::new();
        for pin in &signature.inputs {
            inlets.extend(rows_of(session, sheet, Inlet::new(name, &pin.name), pin).into_iter().map(|(end, label)| {
                let from = sheet.source(&end).and_then(|source| sheet.outlet_of(&source));
                let setting = from.as_ref().filter(|from| is_setting(sheet, from));
                let label = match setting {
                    Some(from) if from.port == label => format!("${label}"),
                    Some(from) => format!("{label} = ${}", from.port),
                    None => label,
                };
                Row { end, width: width_of(&label, ROW_FONT), label, colour: colour_of(pin), is_lit: from.is_some() }
            }));
        }
        if name == OUTPUTS {
            let (end, colour) = (Inlet::new(OUTPUTS, ""), theme::type_colour(None));
            inlets.push(Row { end, label: "+".into(), width: 10.0, colour, is_lit: false });
        }
        let is_in = |slot: &Option<String>, end: &Outlet| slot.is_some() && *slot == session.port_name(sheet, end);
        // A graph's folded inputs have their pins while their wires are drawn.
        let is_folded = |pin: &Pin| name == INPUTS && !pin.group.is_empty() && pin.default.is_some();
        let outlets = signature.outputs.iter().filter(|pin| !is_folded(pin) || session.selection.contains(INPUTS));
        let outlets = outlets.map(|pin| {
            let end = Outlet::new(name, &pin.name);
            let (width, is_lit) = (width_of(&pin.name, ROW_FONT), is_in(&session.shown, &end));
            Row { end, label: pin.name.clone(), width, colour: colour_of(pin), is_lit }
        });
        let outlets: Vec<Row<Outlet>> = outlets.collect();
        let widest_in = inlets.iter().map(|row| row.width).fold(0.0, f32::max);
        let widest_out = outlets.iter().map(|row| row.width).fold(0.0, f32::max);
        // The time has its room from the start, so that a node keeps its size.
        let header = (width_of(title, NAME_FONT) + 46.0).max(width_of(&kind, SMALL_FONT));
        Card {
            name: name.clone(),
            title: title.into(),
            kind,
            colour: theme::family_colour(family),
            position: Pos2::ZERO,
            width: header.max(widest_in + widest_out + 14.0).max(84.0),
            is_bypassed: entry.is_some_and(|entry| entry.bypass == Some(true.into())),
            is_selected: session.selection.contains(name),
            is_ghost: outlets.iter().any(|row| is_in(&session.ghost, &row.end)),
            status: statuses.remove(name).unwrap_or_default(),
            inlets,
            outlets,
        }
    });
    cards.collect()
}

/// As much of a path's end as fits.
fn tail_of(path: &str, fits: impl Fn(&str) -> bool) -> String {
    if fits(path) {
        return path.into();
    }
    let tails = path.char_indices().rev().map(|(start, _)| format!("…{}", &path[start..]));
    tails.take_while(|tail| fits(tail)).last().unwrap_or_default()
}

/// The rows of one input. One that is mostly typed in, or folded away, has none until it is wired.
fn rows_of(session: &Session, sheet: &Sheet, inlet: Inlet, pin: &Pin) -> Vec<(Inlet, String)> {
    let is_for_wires = pin.port_type.as_ref().is_none_or(|port_type| Form::is_for_wires(port_type, &session.registry));
    let is_wired = |source: &Source| sheet.outlet_of(source).is_some();
    let source = sheet.source(&inlet);
    if let Some(items) = source.as_ref().and_then(items_of) {
        let items = items.iter().enumerate().filter(|(_, item)| is_wired(item));
        let mut rows: Vec<_> = items.map(|(index, _)| (inlet.item(index), format!("{} {index}", pin.name))).collect();
        let label = if rows.is_empty() { pin.name.clone() } else { "+".into() };
        rows.extend((is_for_wires && (pin.group.is_empty() || !rows.is_empty())).then_some((inlet, label)));
        return rows;
    }
    let is_shown =
        (is_for_wires && pin.group.is_empty()) || inlet.node == OUTPUTS || source.as_ref().is_some_and(is_wired);
    is_shown.then(|| (inlet, pin.name.clone())).into_iter().collect()
}
