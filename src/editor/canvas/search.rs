//! The searchable list of nodes to add.

use eframe::egui::{self, Button, Key, Modifiers, Ui};

use super::purposes::purpose_of;
use crate::editor::model::{Inlet, Outlet, Pin, Session, Sheet};
use crate::editor::theme;
use crate::graph::{Uses, stock_graphs};
use crate::node::{FilePath, Type};

struct Entry {
    uses: Uses,
    name: String,
    help: String,
    purpose: &'static str,
    /// Whether it has a port for a file, and whether it is the node that reads a path typed for a wire.
    takes_file: bool,
    is_reader: bool,
}

/// That of the list, which has room for all purposes.
const HEIGHT: f32 = 330.0;

/// What other programs call the nodes that take a file.
const FILE_WORDS: [&str; 5] = ["file", "import", "load", "open", "read"];

/// How well a word of the query fits, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Name,
    WordOfStockGraph,
    Family,
    ShortName,
    StartOfName,
    StartOfWord,
    Help,
    /// Offered only if nothing fits better, lest `file` find `profile`.
    WithinWord,
}

#[derive(Default)]
pub struct Search {
    query: String,
    cursor: usize,
    entries: Option<Vec<Entry>>,
}

/// Every kind of node, stock graph and graph beside this one that can be wired as asked.
fn entries(link: &Link, session: &mut Session) -> Vec<Entry> {
    let kinds: Vec<Uses> = session.registry.kinds().map(|kind| Uses::Node(kind.name.into())).collect();
    let own = session.project.files()[session.project.current()].path();
    let beside = own.and_then(|path| path.parent()?.read_dir().ok()).into_iter().flatten().flatten();
    let beside =
        beside.filter(|file| Some(&*file.path()) != own).filter_map(|file| file.file_name().into_string().ok());
    let mut graphs: Vec<String> = beside.filter(|name| name.ends_with(".ron")).collect();
    graphs.sort();
    graphs.extend(stock_graphs().filter(|name| !name.contains('/')).map(String::from));

    let mut sheet = Sheet::clone(&session.sheet());
    let all = kinds.into_iter().chain(graphs.into_iter().map(Uses::Graph)).chain([Uses::Switch("steps/pass".into())]);
    let entries = all.filter_map(|uses| {
        let signature = session.signature_of(&uses).ok()?;
        let help = signature.help.lines().next().unwrap_or_default().to_string();
        let is_file = |pin: &Pin| pin.port_type.as_ref().is_some_and(Type::holds::<FilePath>);
        let takes_file =
            signature.inputs.iter().any(|pin| is_file(pin) && (pin.default.is_none() || pin.name == "path"));
        let is_reader =
            matches!(&uses, Uses::Node(kind) if session.registry.get(kind).is_some_and(|kind| kind.reads_paths));
        let node = sheet.add(uses.clone(), signature);
        let fits = match link {
            Link::None => true,
            Link::From(from) => !sheet.inlets_for(from, &node).is_empty(),
            Link::To(to) => !sheet.outlets_for(&node, to).is_empty(),
            Link::Into(from, to) => sheet.splice_ports(&node, from, to).is_some(),
        };
        let name = if let Uses::Switch(_) = uses { uses.keyword() } else { uses.name() }.into();
        fits.then_some(Entry { purpose: purpose_of(&uses).1, uses, name, help, takes_file, is_reader })
    });
    let mut entries: Vec<Entry> = entries.collect();
    entries.sort_by_cached_key(|entry| purpose_of(&entry.uses));
    entries
}

impl Entry {
    /// That of the query's word which fits worst.
    fn rank(&self, query: &str) -> Option<Fit> {
        let (name, help) = (self.name.to_lowercase(), self.help.to_lowercase());
        let (family, short) = match self.uses {
            Uses::Node(_) => name.split_once('.').unwrap_or(("", &name)),
            _ => ("", name.trim_end_matches(".ron")),
        };
        let is_stock_graph = matches!(self.uses, Uses::Graph(_)) && short == name;
        let fits = query.split_whitespace().map(|word| {
            let is_file_word = self.takes_file && FILE_WORDS.iter().any(|known| known.starts_with(word));
            let tests = [
                (name == word, Fit::Name),
                (is_stock_graph && name.split('-').any(|part| part == word), Fit::WordOfStockGraph),
                (family == word, Fit::Family),
                (short == word, Fit::ShortName),
                (short.starts_with(word), Fit::StartOfName),
                (starts_a_word(&name, word) || is_file_word, Fit::StartOfWord),
                (starts_a_word(&help, word), Fit::Help),
                (name.contains(word), Fit::WithinWord),
            ];
            tests.into_iter().find_map(|(holds, fit)| holds.then_some(fit))
        });
        fits.collect::<Option<Vec<Fit>>>().map(|fits| fits.into_iter().max().unwrap_or(Fit::Name))
    }
}

fn starts_a_word(text: &str, start: &str) -> bool {
    text.match_indices(start).any(|(at, _)| !text[..at].ends_with(char::is_alphanumeric))
}

/// Lists the purposes. Gives the first entry of one that is newly pointed at.
fn purposes(ui: &mut Ui, found: &[(Fit, &Entry)], open: &str) -> Option<usize> {
    let (mut first, mut picked) = (0, None);
    for group in found.chunk_by(|a, b| a.1.purpose == b.1.purpose) {
        let purpose = group[0].1.purpose;
        let button = ui.add(Button::selectable(purpose == open, purpose));
        // A pointer that goes to the right is on its way to the list.
        let is_browsing = ui.input(|input| input.pointer.delta().y.abs() > input.pointer.delta().x.max(0.0));
        if purpose != open && (button.clicked() || (button.hovered() && is_browsing)) {
            picked = Some(first);
        }
        first += group.len();
    }
    picked
}

impl Search {
    pub fn ui(&mut self, ui: &mut Ui, link: &Link, session: &mut Session) -> Option<Uses> {
        let [up, down] =
            [Key::ArrowUp, Key::ArrowDown].map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let before = self.query.clone();
        match link {
            Link::None => {}
            Link::From(from) => _ = ui.weak(format!("After {}.{}", from.node, from.port)),
            Link::To(to) => _ = ui.weak(format!("Before {}.{}", to.node, to.port)),
            Link::Into(_, to) => _ = ui.weak(format!("On the wire to {}.{}", to.node, to.port)),
        }
        let is_entered = theme::focused_line(ui, &mut self.query, "Search for a node", false);
        let query = self.query.to_lowercase();
        let entries = self.entries.get_or_insert_with(|| entries(link, session));
        let mut found: Vec<(Fit, &Entry)> =
            entries.iter().filter_map(|entry| Some((entry.rank(&query)?, entry))).collect();
        found.sort_by_key(|(fit, entry)| (*fit, query.is_empty() || !entry.is_reader));
        if found.first().is_some_and(|(fit, _)| *fit < Fit::WithinWord) {
            found.retain(|(fit, _)| *fit < Fit::WithinWord);
        }
        let has_moved = up || down || before != self.query;
        self.cursor =
            if before == self.query { (self.cursor + usize::from(down)).saturating_sub(usize::from(up)) } else { 0 };
        self.cursor = self.cursor.min(found.len().saturating_sub(1));

        let mut chosen = found.get(self.cursor).filter(|_| is_entered);
        // With no query, the list has the entries of one purpose, which the cursor chooses.
        let open = found.get(self.cursor).map(|(_, entry)| entry.purpose).filter(|_| query.trim().is_empty());
        let list = egui::ScrollArea::vertical().id_salt(open).max_height(HEIGHT).min_scrolled_height(HEIGHT);
        let mut cursor = self.cursor;
        let rows = |ui: &mut Ui| {
            let listed =
                found.iter().enumerate().filter(|(_, (_, entry))| open.is_none_or(|open| entry.purpose == open));
            for (index, row @ (_, entry)) in listed {
                let (family, short) = match &entry.uses {
                    Uses::Node(kind) => kind.split_once('.').unwrap_or(("", kind)),
                    _ => ("graph", entry.name.as_str()),
                };
                let button = ui.add(Button::selectable(index == self.cursor, short).shortcut_text(family));
                if button.hovered() && ui.input(|input| input.pointer.is_moving()) && !has_moved {
                    cursor = index;
                }
                if index == self.cursor && has_moved {
                    button.scroll_to_me(None);
                }
                chosen = chosen.or(button.clicked().then_some(row));
            }
        };
        let column = egui::Layout::top_down_justified(egui::Align::Min);
        let picked = ui.horizontal_top(|ui| {
            let picked = open.and_then(|open| {
                ui.allocate_ui_with_layout(egui::vec2(160.0, HEIGHT), column, |ui| purposes(ui, &found, open)).inner
            });
            ui.with_layout(column, |ui| list.auto_shrink(false).show(ui, rows));
            picked
        });
        self.cursor = picked.inner.unwrap_or(cursor);
        ui.separator();
        ui.allocate_ui_with_layout(
            egui::vec2(ui.available_width(), 50.0),
            egui::Layout::top_down(egui::Align::Min),
            |ui| {
                ui.set_min_height(50.0);
                let help = found.get(self.cursor).map_or("No node of that name fits here.", |(_, entry)| &entry.help);
                ui.label(theme::prose(help, theme::FAINT));
            },
        );
        chosen.map(|(_, entry)| entry.uses.clone())
    }
}

/// How a new node is to be wired.
pub enum Link {
    None,
    From(Outlet),
    To(Inlet),
    Into(Outlet, Inlet),
}
