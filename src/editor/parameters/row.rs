//! One port in the parameter pane: its name, its value or wire, its key, and its menu.

use eframe::egui::{self, Button, Color32, RichText, Sense, Ui, vec2};
use indexmap::IndexMap;

use super::Draft;
use super::pairs::Pairs;
use super::widgets::{self, Field, label_of, mark_keyed};
use crate::editor::model::{Form, INPUTS, Inlet, Pin, Session, Sheet, blank_of, items_of, name_and_number};
use crate::editor::theme;
use crate::graph::{Interpolation, Keys, Source, parse_source};
use crate::node::{Literal, Type};

const NAME_WIDTH: f32 = 112.0;

/// That of the key and the menu.
const TAIL_WIDTH: f32 = 46.0;

/// Longer lists are only counted.
const MOST_ITEMS: usize = 16;

/// Enough to name each joint of a large rig.
const MOST_PAIRS: usize = 500;

/// A node's ports. Those of a group are folded away under its title, unless one of them is set.
pub fn ports(ui: &mut Ui, session: &mut Session, sheet: &Sheet, node: &str, pins: &[&Pin]) {
    let mut groups: IndexMap<&str, Vec<&Pin>> = [("", Vec::new())].into();
    pins.iter().for_each(|pin| groups.entry(&pin.group).or_default().push(pin));
    for (title, pins) in groups {
        let is_set = |pin: &&Pin| match node {
            INPUTS => pin.default.is_none() || session.setting_from_outside(&pin.name).is_some(),
            _ => {
                pin.default.is_none()
                    || !matches!(sheet.written(&Inlet::new(node, &pin.name)), None | Some(Source::Input(_)))
            }
        };
        let header = egui::CollapsingHeader::new(title).default_open(pins.iter().any(is_set));
        let mut rows = |ui: &mut Ui| {
            for pin in &pins {
                ui.push_id(&pin.name, |ui| port(ui, session, sheet, &Inlet::new(node, &pin.name), pin));
            }
        };
        if title.is_empty() { rows(ui) } else { _ = header.show_unindented(ui, rows) }
    }
}

/// A port, and below it the items of its list.
fn port(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin) {
    row(ui, session, sheet, inlet, pin, pin.title());
    let home = session.home_of(inlet);
    if let Some((item_type, pairs)) = named_numbers(session, sheet, &home, pin) {
        return Pairs { home: &home, item_type: &item_type, limits: pin.limits, pairs }.ui(ui, session, sheet);
    }
    let list = sheet.source(inlet).as_ref().and_then(items_of).filter(|items| items.len() <= MOST_ITEMS);
    for index in 0..list.map_or(0, |items| items.len()) {
        let item = Pin { port_type: item_type(pin, session), default: None, ..pin.clone() };
        ui.push_id(index, |ui| row(ui, session, sheet, &inlet.item(index), &item, &format!("     {index}")));
    }
}

/// The type of a list's items and their values on this frame, if they are `("name", number)`.
fn named_numbers(session: &Session, sheet: &Sheet, home: &Inlet, pin: &Pin) -> Option<(Type, Vec<Literal>)> {
    let item = item_type(pin, session).filter(|item| matches!(Form::of(item, &session.registry), Form::NamedNumber))?;
    let Literal::List(pairs) = sheet.value_at(home, session.frame)? else { return None };
    (pairs.len() <= MOST_PAIRS && pairs.iter().all(|pair| name_and_number(pair).is_some())).then_some((item, pairs))
}

fn counted(ui: &mut Ui, count: usize) {
    ui.weak(format!("{count} item{}", if count == 1 { "" } else { "s" }));
}

fn item_type(pin: &Pin, session: &Session) -> Option<Type> {
    let mut port_type = pin.port_type.as_ref()?;
    loop {
        match Form::of(port_type, &session.registry) {
            Form::Optional(inner) => port_type = inner,
            Form::List(item) => return Some(item.clone()),
            _ => return None,
        }
    }
}

fn row(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin, name: &str) {
    let home = session.home_of(inlet);
    ui.horizontal_top(|ui| {
        let is_default = sheet.written(inlet).is_none();
        let name = RichText::new(name).color(if is_default { theme::FAINT } else { theme::TEXT });
        let width = (ui.available_width() - NAME_WIDTH - TAIL_WIDTH - 12.0).max(60.0);
        let label = cell(ui, NAME_WIDTH, |ui| ui.add(egui::Label::new(name).truncate().sense(Sense::CLICK)));
        let help = if inlet.node == INPUTS { pin.describe() } else { pin.describe_with_default() };
        let label = label.on_hover_text(theme::prose(&help, theme::TEXT));
        ui.allocate_ui_with_layout(vec2(width, 20.0), egui::Layout::top_down(egui::Align::Min), |ui| {
            ui.set_width(width);
            cell(ui, width, |ui| value(ui, session, sheet, &home, pin));
            if home != *inlet {
                ui.label(RichText::new(format!("the graph's input {}", home.port)).small().weak());
            }
            let fed_by = if let Some(Source::Input(name)) = sheet.source(inlet) { Some(name) } else { None };
            let input = fed_by.or((inlet.node == INPUTS && inlet.item.is_none()).then(|| inlet.port.clone()));
            if let Some(setting) = input.and_then(|input| session.setting_from_outside(&input)) {
                let note = RichText::new(format!("set outside to {setting}")).small().color(theme::WARNING);
                ui.add(egui::Label::new(note).truncate());
            }
        });
        ui.spacing_mut().item_spacing.x = 2.0;
        key_button(ui, session, sheet, &home, pin);
        let more = ui.add(Button::new("…").frame_when_inactive(false));
        for popup in [egui::Popup::menu(&more), egui::Popup::context_menu(&label)] {
            let popup = popup.close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            popup.show(|ui| menu(ui, session, sheet, inlet, pin));
        }
    });
}

fn cell<T>(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let cell = ui.allocate_ui_with_layout(vec2(width, 20.0), egui::Layout::left_to_right(egui::Align::Center), |ui| {
        ui.set_width(width);
        contents(ui)
    });
    cell.inner
}

fn value(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin) {
    let (source, frame) = (sheet.source(inlet), session.frame);
    if let Some(from) = source.as_ref().and_then(|source| sheet.outlet_of(source)) {
        let text = if from.node == INPUTS { format!("${}", from.port) } else { format!("{}.{}", from.node, from.port) };
        let text = RichText::new(text).color(theme::type_colour(pin.port_type.as_ref()));
        if ui
            .add(Button::new(text).frame_when_inactive(false).truncate())
            .on_hover_text("Show what this wire carries")
            .clicked()
        {
            session.show(&from);
        }
    } else if let Some((_, pairs)) = named_numbers(session, sheet, inlet, pin) {
        counted(ui, pairs.len());
    } else if let Some(items) = source.as_ref().and_then(items_of) {
        counted(ui, items.len());
        let blank = item_type(pin, session).and_then(|item| blank_of(&item, &pin.limits));
        if let Some(blank) = blank.filter(|_| items.len() < MOST_ITEMS)
            && ui.button("+").on_hover_text("Add an item").clicked()
        {
            session.edit("Add an item", |sheet| sheet.set_source(&inlet.item(items.len()), Some(blank.into())));
        }
    } else {
        let literal = sheet.value_at(inlet, frame);
        mark_keyed(ui, source.as_ref());
        let Some(mut port_type) = pin.port_type.clone().filter(|_| literal.is_some() || source.is_none()) else {
            return as_ron(ui, session, inlet, source.as_ref());
        };
        // An input of a graph may be left unset, whatever the ports that it feeds take.
        if pin.default == Some(Literal::None.into()) && port_type.read(&Literal::None).is_err() {
            port_type = port_type.optional();
        }
        let mut field = Field::new(&port_type, pin.limits, session);
        let changed = field.ui(ui, literal.as_ref());
        field.typed.into_iter().for_each(|value| Draft { inlet: inlet.clone(), value }.post(ui.ctx()));
        if let Some(value) = changed {
            session.edit(&label_of(inlet), |sheet| sheet.set_value(inlet, frame, value));
        }
    }
}

/// Lets anything be typed that a file could hold.
fn as_ron(ui: &mut Ui, session: &mut Session, inlet: &Inlet, source: Option<&Source>) {
    let Some(text) = widgets::ron_text(ui, &source.map(Source::to_string).unwrap_or_default()) else { return };
    session.try_edit(&label_of(inlet), |sheet| {
        let source = Some(text.trim()).filter(|text| !text.is_empty());
        let source = source.map(|text| parse_source(text).ok_or(format!("`{text}` is not RON; text goes in quotes.")));
        source.transpose().map(|source| sheet.set_source(inlet, source))
    });
}

fn key_button(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin) {
    let (rect, response) = ui.allocate_exact_size(vec2(14.0, 20.0), Sense::CLICK);
    let Some(single) = pin.port_type.as_ref().map(Type::innermost_type) else { return };
    let (form, frame) = (Form::of(single, &session.registry), session.frame);
    let is_wired_only = matches!(form, Form::Other) && Form::is_for_wires(single, &session.registry);
    if is_wired_only
        || matches!(form, Form::Path)
        || sheet.value_at(inlet, frame).is_none_or(|value| value == Literal::None)
    {
        return;
    }
    let keys = if let Some(Source::Keys(keys)) = sheet.source(inlet) { keys.keys } else { Vec::new() };
    let is_keyed_here = keys.iter().any(|(at, _)| *at == frame);
    let outline = match (keys.is_empty(), response.hovered()) {
        (false, _) => theme::KEYED,
        (true, true) => theme::TEXT,
        (true, false) => Color32::from_gray(105),
    };
    ui.painter().add(theme::diamond(
        rect.center(),
        if is_keyed_here { theme::KEYED } else { Color32::TRANSPARENT },
        outline,
    ));
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Key {}", pin.name)));
    if response
        .on_hover_text(if is_keyed_here { "Remove this frame's key" } else { "Set a key on this frame" })
        .clicked()
    {
        session.edit("Key", |sheet| sheet.toggle_key(inlet, frame, matches!(form, Form::Whole)));
    }
}

pub fn menu(ui: &mut Ui, session: &mut Session, sheet: &Sheet, inlet: &Inlet, pin: &Pin) {
    ui.set_width(240.0);
    let chosen = |ui: &mut Ui, name: &str| ui.button(name).clicked().then(|| ui.close()).is_some();
    let (source, home, frame) = (sheet.source(inlet), session.home_of(inlet), session.frame);
    let reset = match inlet.item {
        Some(_) => "Remove this item",
        None if inlet.node == INPUTS => "Make it required",
        None if pin.default.is_some() => "Reset to the default",
        None => "Clear",
    };
    if sheet.written(inlet).or(source.as_ref().filter(|_| inlet.item.is_some())).is_some() && chosen(ui, reset) {
        session.edit(reset, |sheet| sheet.set_source(inlet, None));
    }
    let is_plain = matches!(source, None | Some(Source::Literal(_) | Source::Keys(_)));
    if inlet.node != INPUTS && is_plain && chosen(ui, "Promote to an input of the graph") {
        session.try_edit("Promote", |sheet| sheet.promote(inlet));
    }
    if let Some(Source::Keys(keys)) = sheet.source(&home) {
        if chosen(ui, "Remove all keys") {
            session
                .edit("Remove keys", |sheet| sheet.set_source(&home, sheet.value_at(&home, frame).map(Source::from)));
        }
        for interpolation in [Interpolation::Step, Interpolation::Linear, Interpolation::Smooth] {
            if ui.radio(keys.interpolation == interpolation, format!("{interpolation:?}")).clicked() {
                let keys = Keys { interpolation, ..keys.clone() };
                session.edit("Change the interpolation", |sheet| sheet.set_source(&home, Some(keys.into())));
            }
        }
    }
    if inlet.node == INPUTS && inlet.item.is_none() {
        input_menu(ui, session, sheet, &pin.name);
    }
    ui.weak("As RON");
    as_ron(ui, session, inlet, source.as_ref());
}

/// What can be done to an input besides giving it a value.
fn input_menu(ui: &mut Ui, session: &mut Session, sheet: &Sheet, name: &str) {
    let input = &sheet.document.inputs[name];
    if ui.button("Remove the input").clicked() {
        session.edit("Remove an input", |sheet| sheet.remove_input(name));
    }
    ui.weak("Name");
    if let Some(new) = theme::deferred_text(ui, "name", name, |text| text) {
        session.try_edit("Rename an input", |sheet| sheet.rename_port(INPUTS, name, new.trim()));
    }
    for (index, (title, text)) in
        [("Label", &input.label), ("Group", &input.group), ("Help", &input.help)].into_iter().enumerate()
    {
        ui.weak(title);
        if let Some(text) = theme::deferred_text(ui, title, text, |text| text) {
            session.edit("Describe an input", |sheet| {
                let input = &mut sheet.document.inputs[name];
                *[&mut input.label, &mut input.group, &mut input.help][index] = text;
            });
        }
    }
    ui.weak("Range");
    let range = input.range.map(|[low, high]| Literal::from((low, high)).to_string()).unwrap_or_default();
    if let Some(text) = theme::deferred_text(ui, "range", &range, |text| text.hint_text("(lowest, highest)")) {
        session.try_edit("Change an input's range", |sheet| {
            let range = if let Some(Source::Literal(ends)) = parse_source(&text) { ends.numbers() } else { None };
            sheet.document.inputs[name].range = range;
            if range.is_some() || text.trim().is_empty() { Ok(()) } else { Err("Write a range as (0, 1).".into()) }
        });
    }
}
