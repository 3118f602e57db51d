//! The list of a character's clips.

use eframe::egui::{self, Ui};

use crate::editor::hooks::{Clip, PLAYER};
use crate::editor::model::Session;
use crate::graph::{Frames, Source};
use crate::node::Literal;

const WIDTH: f32 = 150.0;
const MOST_HEIGHT: f32 = 400.0;

fn title_of(clips: &[Clip], index: usize) -> String {
    clips[index].name.clone().unwrap_or(format!("clip {index}"))
}

/// The one clip that a port's value stands for.
fn chosen_by(source: Option<&Source>, clips: &[Clip]) -> Option<usize> {
    let name = match source {
        None | Some(Source::Literal(Literal::None)) => return Some(0),
        Some(Source::Literal(Literal::Text(name) | Literal::Name(name))) => name.clone(),
        Some(other) => other.to_string(),
    };
    let named = clips.iter().position(|clip| clip.name.as_ref() == Some(&name));
    named.or(name.parse().ok()).filter(|&index| index < clips.len())
}

/// Its name, which outlasts a change in the order of the clips; or its index, if the name would give another.
fn source_for(clips: &[Clip], index: usize) -> Source {
    let named = clips[index].name.as_deref().map(Source::from);
    named.filter(|name| chosen_by(Some(name), clips) == Some(index)).unwrap_or((index as u32).into())
}

/// A list for the selected character, or else for the first.
pub fn ui(ui: &mut Ui, session: &mut Session) {
    let selected = session.selection.last().map(|node| session.prefix() + node);
    let is_selected = |step: &str| {
        let within = selected.as_ref().and_then(|node| step.strip_prefix(node));
        within.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let players = session.results.players.iter().filter(|(_, clips)| !clips.is_empty());
    let Some((step, clips)) = players.min_by_key(|(step, _)| !is_selected(step)) else { return };
    let home = session.home_of_step(step, PLAYER.clip);
    let playing = home.as_ref().ok().and_then(|home| chosen_by(home.source.as_ref(), clips));
    let mut choice = None;
    let list = egui::ComboBox::from_id_salt("clips").width(WIDTH).height(MOST_HEIGHT).truncate();
    let list = list.selected_text(playing.map_or("Choose a clip".into(), |index| title_of(clips, index)));
    ui.allocate_ui(egui::vec2(WIDTH, ui.spacing().interact_size.y), |ui| {
        let list = list.show_ui(ui, |ui| {
            for (index, clip) in clips.iter().enumerate() {
                let frames = clip.frames.map(|[first, last]| format!("{first} to {last}")).unwrap_or_default();
                let row = egui::Button::selectable(playing == Some(index), title_of(clips, index));
                if ui.add(row.shortcut_text(frames)).clicked() {
                    choice = Some((source_for(clips, index), clip.frames));
                }
            }
        });
        list.response.on_hover_text(format!("The clip that {step} plays. Choosing one sets the frames too."));
    });
    let Some((source, frames)) = choice else { return };
    let (Some(home), label) = (session.report(home), "Choose a clip") else { return };
    session.set_at(&home, label, source);
    let frames = frames.map(|[first, last]| Frames::exact(first, last, session.frames().step.exact()));
    if let Some(frames) = frames.and_then(|frames| session.report(frames.map_err(|error| error.to_string()))) {
        session.set_frames(label, frames);
        session.frame = session.frame.clamp(frames.first.exact(), frames.last.exact());
    }
}
