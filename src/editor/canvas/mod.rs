//! The graph pane.

mod cards;
mod clicks;
mod commands;
mod drawing;
mod gestures;
mod grouping;
mod import;
mod layout;
mod menu;
mod notes;
mod overview;
mod placing;
mod popup;
mod purposes;
mod routing;
mod search;

use eframe::egui::emath::TSTransform;
use eframe::egui::{self, Id, LayerId, Pos2, Rect, Sense, Ui, UiBuilder, Vec2, vec2};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use self::cards::Card;
use self::drawing::{Places, ZOOM};
use self::gestures::Gesture;
use self::notes::Panel;
use self::popup::Menu;
use super::dialogs::{Dialog, Purpose};
use super::model::{INPUTS, Inlet, NoteId, NoteKind, OUTPUTS, Outlet, Session, Sheet};
use super::theme;

pub const HINT: &str = "Tab: add a node    Click an output: show it    Drag: select    Middle drag: pan    Y and drag: cut wires    B: bypass";

/// Coordinates beyond this, in a file's layout, are taken for mistakes.
const FARTHEST: f64 = 1e5;

/// A graph opens no smaller than this, at which its ports can still be read.
const LEGIBLE_ZOOM: f32 = 0.7;

#[derive(Default)]
pub struct Canvas {
    /// The graph on show, as its prefix and the number of its file.
    level: (String, usize),
    /// From the graph's coordinates to those within the pane, for each graph that has been seen.
    views: FxHashMap<String, TSTransform>,
    pane: Option<Rect>,
    /// For nodes that the document gives no place.
    automatic: FxHashMap<String, Pos2>,
    positions: IndexMap<String, Pos2>,
    sizes: Vec<Vec2>,
    places: Places,
    panels: Vec<Panel>,
    selected_note: Option<NoteId>,
    gesture: Option<Gesture>,
    menu: Option<Menu>,
    /// A node that was just added, and is to be brought into sight.
    newcomer: Option<String>,
    /// One that the pane wants opened.
    pub dialog: Option<Dialog>,
}

impl Canvas {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        egui::Panel::top("trail").frame(theme::bar()).show(ui, |ui| ui.horizontal(|ui| self.bar(ui, session)));
        self.overview(ui);
        // Clear of the handles by which the panes are resized.
        let pane = ui.available_rect_before_wrap().shrink2(vec2(3.0, 0.0));
        if pane.size().min_elem() < 8.0 {
            return;
        }
        self.pane = Some(pane);
        let sheet = session.sheet();
        let level = (session.prefix(), session.project.current());
        if self.level != level {
            (self.level, self.gesture, self.selected_note) = (level, None, None);
            self.automatic.clear();
        }
        let mut cards = cards::cards(session, &sheet, ui.painter());
        self.place(&mut cards, &sheet);
        self.selected_note.take_if(|_| !session.selection.is_empty());
        self.panels = self.panels_of(&sheet);
        if !self.views.contains_key(&self.level.0) {
            self.open_legibly();
        }
        self.reveal_newcomer(pane);
        if let Some(Gesture::Move { offset }) = self.gesture {
            cards.iter_mut().filter(|card| card.is_selected).for_each(|card| card.position += offset);
        }
        if let Some(Gesture::Hold(hold)) = &self.gesture {
            cards.iter_mut().filter(|card| hold.carries(&card.name)).for_each(|card| card.position += hold.offset);
            self.panels.iter_mut().for_each(|panel| panel.rect = hold.rect_of(panel).unwrap_or(panel.rect));
        }
        let mut wires = cards::visible_wires(session, &sheet);
        wires.retain(
            |(_, to)| !matches!(&self.gesture, Some(Gesture::Wire { lifted: Some(lifted), .. }) if lifted == to),
        );

        let (id, to_screen) = (Id::new(("canvas", &self.level)), self.to_screen());
        self.places = drawing::draw(
            &mut ui.new_child(UiBuilder::new().max_rect(pane)),
            id,
            &cards,
            &self.panels,
            wires,
            to_screen,
            std::mem::take(&mut self.places),
        );
        // Over all that snarl drew, in its layer, so that every gesture comes here.
        let seen = to_screen.inverse() * pane;
        let mut cover = ui.new_child(UiBuilder::new().layer_id(LayerId::new(ui.layer_id().order, id)).max_rect(seen));
        cover.set_clip_rect(seen);
        let response = cover.interact(seen, id.with("cover"), Sense::CLICK | Sense::DRAG);
        self.handle_pointer(&response, cover.painter(), session, &sheet);
        if response.contains_pointer() && self.menu.is_none() && self.gesture.is_none() && !ui.ctx().text_edit_focused()
        {
            self.handle_keys(ui.ctx(), session);
        }
        self.show_menu(ui.ctx(), session);
        if sheet.document.nodes.is_empty() {
            let hint = "Press Tab here to add a node";
            let at = seen.center_top() + vec2(0.0, 30.0);
            cover.painter().text(at, egui::Align2::CENTER_TOP, hint, cards::NAME_FONT, theme::FAINT);
        }
    }

    fn bar(&mut self, ui: &mut Ui, session: &mut Session) {
        let trail = session.project.trail().iter().map(|level| level.node.clone());
        let names: Vec<String> = [session.project.root().name()].into_iter().chain(trail).collect();
        for (depth, name) in names.iter().enumerate() {
            if depth > 0 {
                ui.weak("›");
            }
            if ui.selectable_label(depth > 0 && depth + 1 == names.len(), name).clicked() {
                return session.project.go_up_to(depth);
            }
            if let Some(count) =
                depth.checked_sub(1).and_then(|level| session.round_count(level)).filter(|&count| count > 1)
            {
                let mut round = session.project.trail()[depth - 1].round.unwrap_or(count).min(count);
                let field = egui::DragValue::new(&mut round)
                    .range(1..=count)
                    .speed(0.05)
                    .prefix("round ")
                    .suffix(format!(" of {count}"));
                if ui.add(field).on_hover_text("The round whose values are shown").changed() {
                    session.show_round(depth - 1, round);
                }
            }
        }
        if session.project.is_read_only() {
            ui.colored_label(theme::WARNING, "A stock graph, read-only.");
            if ui.button("Edit a copy…").clicked() {
                self.dialog = Some(Dialog::path(Purpose::EditCopy, session));
            }
        }
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if ui.button("Frame").on_hover_text("Bring all nodes into sight (F)").clicked() {
                self.frame(|_| true);
            }
            if ui.button("Lay out").on_hover_text("Arrange all nodes anew (L)").clicked() {
                self.lay_out(session);
            }
            if ui.button("Group…").on_hover_text("Make the selected nodes a graph of their own (Ctrl+G)").clicked() {
                self.begin_group(session);
            }
            let notes = [
                (NoteKind::Backdrop, "Backdrop", "Put a panel behind the selected nodes (Shift+N)"),
                (NoteKind::Note, "Note", "Add a note (N)"),
            ];
            for (kind, name, help) in notes {
                if ui.button(name).on_hover_text(help).clicked()
                    && let Some(pane) = self.pane
                {
                    self.add_note(kind, self.to_graph(pane.lerp_inside(vec2(0.4, 0.1))), session);
                }
            }
            if ui.button("Add node").on_hover_text("Tab, or right-click").clicked()
                && let Some(pane) = self.pane
            {
                self.open_search(pane.center() - vec2(0.0, 0.3 * pane.height()), search::Link::None);
            }
        });
    }

    /// Gives each card its place: the document's, or else an automatic one that stays until the graph is left.
    fn place(&mut self, cards: &mut [Card], sheet: &Sheet) {
        let written = |name: &str| sheet.document.layout.get(name).copied().and_then(from_layout);
        if cards.iter().any(|card| written(&card.name).is_none() && !self.automatic.contains_key(&card.name)) {
            let fixed = cards.iter().filter_map(|card| Some(Rect::from_min_size(written(&card.name)?, card.size())));
            let fixed = fixed.reduce(Rect::union);
            let is_free = |card: &&Card| written(&card.name).is_none();
            let free: IndexMap<&str, Vec2> =
                cards.iter().filter(is_free).map(|card| (&*card.name, card.size())).collect();
            let below = fixed.map_or(Vec2::ZERO, |fixed| fixed.left_bottom().to_vec2() + vec2(0.0, 50.0));
            self.automatic = arrange(&free, sheet, &[]).into_iter().map(|(name, at)| (name, at + below)).collect();
            if let Some(fixed) = fixed {
                let width = free.get(INPUTS).map_or(0.0, |size| size.x);
                self.automatic.insert(INPUTS.into(), fixed.left_top() - vec2(width + 50.0, 0.0));
                self.automatic.insert(OUTPUTS.into(), fixed.right_top() + vec2(50.0, 0.0));
            }
        }
        for card in cards.iter_mut() {
            card.position = written(&card.name).or(self.automatic.get(&card.name).copied()).unwrap_or_default();
        }
        self.positions = cards.iter().map(|card| (card.name.clone(), card.position)).collect();
        self.sizes = cards.iter().map(Card::size).collect();
    }

    fn to_screen(&self) -> TSTransform {
        let corner = self.pane.map_or(Vec2::ZERO, |pane| pane.min.to_vec2());
        TSTransform::from_translation(corner) * self.views.get(&self.level.0).copied().unwrap_or_default()
    }

    fn to_graph(&self, screen: Pos2) -> Pos2 {
        self.to_screen().inverse() * screen
    }

    fn view(&mut self) -> &mut TSTransform {
        self.views.entry(self.level.0.clone()).or_default()
    }

    fn rects(&self) -> impl Iterator<Item = (&String, Rect)> {
        self.positions.iter().zip(&self.sizes).map(|((name, &at), &size)| (name, Rect::from_min_size(at, size)))
    }

    fn reveal_newcomer(&mut self, pane: Rect) {
        let newcomer = self.newcomer.take();
        let Some((_, rect)) = self.rects().find(|(name, _)| Some(*name) == newcomer.as_ref()) else { return };
        let rect = self.to_screen() * rect.expand(14.0);
        self.view().translation += (pane.max - rect.max).min(Vec2::ZERO).max(pane.min - rect.min);
    }

    /// Those of some nodes, and with all nodes those of the panels too.
    fn bounds(&self, is_chosen: impl Fn(&str) -> bool) -> Option<Rect> {
        let is_all = self.positions.keys().all(|name| is_chosen(name));
        let panels = self.panels.iter().filter(|_| is_all).map(|panel| panel.rect);
        let nodes = self.rects().filter(|(name, _)| is_chosen(name)).map(|(_, rect)| rect);
        Some(nodes.chain(panels).reduce(Rect::union)?.translate(-drawing::MARGIN.left_top()).expand(18.0))
    }

    /// Brings some nodes into sight.
    fn frame(&mut self, is_chosen: impl Fn(&str) -> bool) {
        self.fit(self.bounds(is_chosen), *ZOOM.start());
    }

    /// Shows the whole graph, or its start if that would be too small to read.
    fn open_legibly(&mut self) {
        // Long wires run above the backdrops.
        let with_wires = |bounds: Rect| bounds.with_min_y(bounds.top() - 24.0);
        self.fit(self.bounds(|_| true).map(with_wires), LEGIBLE_ZOOM);
    }

    fn fit(&mut self, bounds: Option<Rect>, least_zoom: f32) {
        let Some((pane, bounds)) = self.pane.zip(bounds) else { return };
        let scaling = (pane.size() / bounds.size()).min_elem().clamp(least_zoom, 1.0);
        let margin = 0.5 * (pane.size() - scaling * bounds.size()).max(Vec2::ZERO);
        *self.view() = TSTransform::new(margin - scaling * bounds.min.to_vec2(), scaling);
    }
}

fn from_layout([x, y]: [f64; 2]) -> Option<Pos2> {
    (x.abs() < FARTHEST && y.abs() < FARTHEST).then(|| Pos2::new(x as f32, y as f32))
}

/// Automatic places for nodes of these sizes. Those that a backdrop names stay together, as do those of `clusters`.
fn arrange(sizes: &IndexMap<&str, Vec2>, sheet: &Sheet, clusters: &[Vec<String>]) -> Vec<(String, Pos2)> {
    let ends = |(from, to): (Outlet, Inlet)| Some([sizes.get_index_of(&*from.node)?, sizes.get_index_of(&*to.node)?]);
    let (settings, mut drawn): (Vec<_>, Vec<_>) =
        sheet.wires().into_iter().partition(|(from, _)| cards::is_setting(sheet, from));
    // With no wire at all, the inputs would be stacked under a node, where its warnings go.
    if drawn.iter().all(|(from, _)| from.node != INPUTS) {
        drawn.extend(settings);
    }
    let clusters = sheet.document.backdrops.values().map(|backdrop| &backdrop.around).chain(clusters);
    let clusters = clusters.map(|nodes| nodes.iter().filter_map(|node| sizes.get_index_of(&**node)).collect());
    let positions = layout::arrange(
        &sizes.values().copied().collect::<Vec<_>>(),
        &drawn.into_iter().filter_map(ends).collect::<Vec<_>>(),
        &clusters.filter(|nodes: &Vec<usize>| !nodes.is_empty()).collect::<Vec<_>>(),
    );
    sizes.keys().map(|&name| name.into()).zip(positions).collect()
}

/// Where things are on the screen, for tests to point at.
#[cfg(test)]
impl Canvas {
    /// Pans to a node that is out of sight.
    pub fn reveal(&mut self, node: &str) {
        self.newcomer = Some(node.into());
    }

    pub fn header_of(&self, node: &str) -> Pos2 {
        self.to_screen() * (self.places.nodes[node].center_top() + vec2(0.0, 12.0))
    }

    pub fn pin_of_outlet(&self, outlet: &Outlet) -> Pos2 {
        self.to_screen() * self.places.outlets[outlet].0
    }

    pub fn pin_of_inlet(&self, inlet: &Inlet) -> Pos2 {
        self.to_screen() * self.places.inlets[inlet].0
    }

    pub fn panel_with(&self, text: &str) -> Rect {
        self.to_screen() * self.panels.iter().find(|panel| panel.text == text).unwrap().rect
    }

    /// The wires that run backward, or through a node.
    pub fn stray_wires(&self) -> Vec<&(Outlet, Inlet)> {
        let is_stray = |wire: &&(Outlet, Inlet)| {
            let is_hidden = |point| self.places.nodes.values().any(|node| node.shrink(3.0).contains(point));
            self.places.outlets[&wire.0].0.x >= self.places.inlets[&wire.1].0.x
                || self.places.along(wire).any(is_hidden)
        };
        self.places.wires.iter().filter(is_stray).collect()
    }

    pub fn rect_of(&self, node: &str) -> Rect {
        self.to_screen() * self.places.nodes[node]
    }

    pub fn spot(&self, x: f32, y: f32) -> Pos2 {
        self.pane.unwrap().lerp_inside(vec2(x, y))
    }
}
