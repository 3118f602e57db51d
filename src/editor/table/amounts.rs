//! Sliders that turn the deformation down joint by joint.

use eframe::egui::{self, Ui};

use crate::editor::model::Session;
use crate::editor::theme;
use crate::graph::{Keys, Source};
use crate::io::fits;
use crate::node::{Literal, Role};

/// That of a joint which no entry names.
const IN_FULL: f64 = 1.0;
const MOST_HEIGHT: f32 = 130.0;
/// What a row needs for its number and its button.
const TAIL_WIDTH: f32 = 82.0;

/// Patterns of joints' names, each with its amount. A later one covers an earlier one.
type Entries = Vec<(String, f64)>;

fn read(literal: &Literal) -> Option<Entries> {
    let Literal::List(items) = literal else { return None };
    let entry = |item: &Literal| {
        let (Literal::Tuple(pair) | Literal::List(pair)) = item else { return None };
        let [Literal::Text(name), Literal::Number(amount)] = &pair[..] else { return None };
        Some((name.clone(), *amount))
    };
    items.iter().map(entry).collect()
}

fn written(entries: Entries) -> Literal {
    Literal::List(entries.into_iter().map(|(name, amount)| Literal::Tuple(vec![name.into(), amount.into()])).collect())
}

fn on_frame(source: &Source, frame: f64) -> Option<Entries> {
    match source {
        Source::Literal(literal) => read(literal),
        Source::Keys(keys) if keys.check().is_ok() => read(&keys.at(frame)),
        _ => None,
    }
}

fn amount_of(entries: &Entries, joint: &str) -> f64 {
    entries.iter().rfind(|(pattern, _)| fits(pattern, joint)).map_or(IN_FULL, |entry| entry.1)
}

/// Gives a joint an entry of its own that nothing covers, with the amount that it has, and returns that amount.
fn own_entry<'a>(entries: &'a mut Entries, joint: &str) -> &'a mut f64 {
    let own = entries.iter().rposition(|(pattern, _)| fits(pattern, joint)).filter(|&index| entries[index].0 == joint);
    let index = own.unwrap_or_else(|| {
        let amount = amount_of(entries, joint);
        entries.retain(|(pattern, _)| pattern != joint);
        entries.push((joint.into(), amount));
        entries.len() - 1
    });
    &mut entries[index].1
}

/// Changes a list on all its keys alike, since keys of two shapes can't be interpolated.
fn changed(source: &Source, change: impl Fn(&mut Entries)) -> Option<Source> {
    let apply = |literal: &Literal| {
        let mut entries = read(literal)?;
        change(&mut entries);
        Some(written(entries))
    };
    match source {
        Source::Literal(literal) => apply(literal).map(Source::from),
        Source::Keys(keys) => {
            let pairs = keys.keys.iter().map(|(frame, value)| Some((*frame, apply(value)?)));
            Some(Keys::new(keys.interpolation, pairs.collect::<Option<Vec<_>>>()?).into())
        }
        _ => None,
    }
}

/// If there are keys, this sets the one on the frame.
fn with_amount(source: &Source, frame: f64, joint: &str, amount: f64) -> Option<Source> {
    let source = changed(source, |entries| _ = own_entry(entries, joint))?;
    let mut entries = on_frame(&source, frame)?;
    *own_entry(&mut entries, joint) = amount;
    let Source::Keys(mut keys) = source else { return Some(written(entries).into()) };
    keys.keys.retain(|(at, _)| *at != frame);
    keys.keys.insert(keys.keys.partition_point(|(at, _)| *at < frame), (frame, written(entries)));
    Some(keys.into())
}

/// A slider for each of a contact's joints, and for whatever else is turned down in the graph that holds its step.
pub fn ui(ui: &mut Ui, session: &mut Session, step: &str, joints: &[String]) {
    let home = match session.home_around(step, Role::JointAmounts) {
        Some(Ok(home)) => home,
        Some(Err(refusal)) => {
            ui.label(theme::prose(&refusal, theme::FAINT));
            return;
        }
        None => return,
    };
    let (source, frame) = (home.source.clone().unwrap_or(Literal::List(Vec::new()).into()), session.frame);
    let Some(entries) = on_frame(&source, frame) else { return };
    let names: indexmap::IndexSet<&String> = joints.iter().chain(entries.iter().map(|(name, _)| name)).collect();
    if names.is_empty() {
        ui.weak("Click a contact to turn its joints down.");
    }
    if matches!(source, Source::Keys(_)) {
        ui.visuals_mut().selection.bg_fill = theme::KEYED;
    }
    egui::ScrollArea::vertical().id_salt(Role::JointAmounts).max_height(MOST_HEIGHT).show(ui, |ui| {
        for name in names {
            let (mut amount, is_set) = (amount_of(&entries, name), entries.iter().any(|entry| entry.0 == *name));
            let label = ui.add(egui::Label::new(name).truncate());
            let row = egui::UiBuilder::new().id(egui::Id::new((Role::JointAmounts, name)));
            let new = ui.scope_builder(row, |ui| {
                ui.spacing_mut().slider_width = (ui.available_width() - TAIL_WIDTH).max(40.0);
                let row = ui.horizontal(|ui| {
                    let slider = egui::Slider::new(&mut amount, 0.0..=IN_FULL).clamping(egui::SliderClamping::Never);
                    let slider = ui.add(slider.max_decimals(2).update_while_editing(false)).labelled_by(label.id);
                    if slider.changed() && amount.is_finite() {
                        return with_amount(&source, frame, name, amount.max(0.0));
                    }
                    let reset = ui.add_visible(is_set, egui::Button::new("×").frame_when_inactive(false));
                    let is_reset = reset.on_hover_text("Remove this entry").clicked();
                    is_reset.then(|| changed(&source, |entries| entries.retain(|entry| entry.0 != *name)))?
                });
                row.inner
            });
            if let Some(new) = new.inner {
                session.set_at(&home, &format!("Change the amount of {name}"), new);
            }
        }
    });
}
