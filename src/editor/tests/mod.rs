//! The editor as a user works it, with a pointer and keys but no window.

mod files;
mod graph_pane;
mod grouping;
mod layouts;
mod loading;
mod loops;
mod notes;
mod panes;
mod tools;
mod typing;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{Event, Galley, Key, Modifiers, PointerButton, Pos2, Shape, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use tempfile::TempDir;

use super::Launch;
use super::app::Editor;
use super::model::{Inlet, Outlet, Session};
use crate::geometry::Mesh;
use crate::graph::{Document, Source};

const SCENE: &str = r#"// Two shapes.
(
    version: 1,
    frames: (1, 9),
    nodes: {
        // The one on show.
        ball: (node: "scene.sphere", radius: 1.0, subdivisions: 3),
        big: (node: "scene.sphere", radius: 3, subdivisions: 1),
        moved: (node: "scene.transform", mesh: Wire("ball")), // In place, so far.
        mask: (node: "field.sphere_mask", mesh: Wire("moved")),
    },
    outputs: {shape: Wire("moved")},
)
"#;

struct User {
    harness: Harness<'static, Option<Editor>>,
    folder: Arc<TempDir>,
}

impl User {
    /// Opens a graph as `graph.ron` in a folder of its own.
    fn with(text: &str) -> Self {
        let folder = Arc::new(tempfile::tempdir().unwrap());
        std::fs::write(folder.path().join("graph.ron"), text).unwrap();
        Self::start(Document::open(folder.path().join("graph.ron")).ok(), folder)
    }

    fn start(document: Option<Document>, folder: Arc<TempDir>) -> Self {
        let (registry, exporter) = (crate::nodes::registry(), crate::cli::edit::exporter());
        let (mut launch, recovery) =
            (Some(Launch { document, settings: Vec::new(), registry, exporter }), folder.path().join("recovery"));
        let show = move |ui: &mut eframe::egui::Ui, editor: &mut Option<Editor>| {
            editor
                .get_or_insert_with(|| Editor::new(launch.take().unwrap(), ui.ctx(), None, recovery.clone()))
                .show(ui);
        };
        let harness = Harness::builder().with_size([1600.0, 1000.0]).with_step_dt(0.1).build_ui_state(show, None);
        let mut user = Self { harness, folder };
        user.settle();
        user
    }

    /// Another editor on one of the files, as after a crash.
    fn reopen(self, name: &str) -> Self {
        Self::start(Some(Document::open(self.path(name)).unwrap()), self.folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn editor(&mut self) -> &mut Editor {
        self.harness.state_mut().as_mut().unwrap()
    }

    fn session(&mut self) -> &mut Session {
        &mut self.editor().session
    }

    fn document(&mut self) -> Document {
        self.session().sheet().document.clone()
    }

    fn source(&mut self, node: &str, port: &str) -> Option<Source> {
        self.session().sheet().written(&Inlet::new(node, port)).cloned()
    }

    fn notice(&mut self) -> String {
        self.session().notice.take().map(|notice| notice.text).unwrap_or_default()
    }

    fn mesh(&mut self) -> Mesh {
        self.session().results.subject.bodies()[0].mesh.clone()
    }

    fn radius(&mut self) -> f64 {
        (1e6 * self.mesh().positions()[0].length()).round() / 1e6
    }

    fn wait_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "the editor never got there");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
    }

    /// Lets the input take effect and the evaluation end.
    fn settle(&mut self) {
        self.harness.run_steps(2);
        self.wait_until(|user| user.session().busy_for().is_none());
        self.harness.step();
    }

    /// Long enough for the editor to look at the disk, and for the next click to be no double one.
    fn pause(&mut self) {
        self.harness.run_steps(7);
        self.settle();
    }

    fn header(&mut self, node: &str) -> Pos2 {
        self.editor().canvas.header_of(node)
    }

    fn outlet(&mut self, node: &str, port: &str) -> Pos2 {
        self.editor().canvas.pin_of_outlet(&Outlet::new(node, port))
    }

    fn inlet(&mut self, node: &str, port: &str) -> Pos2 {
        self.editor().canvas.pin_of_inlet(&Inlet::new(node, port))
    }

    fn spot(&mut self, x: f32, y: f32) -> Pos2 {
        self.editor().canvas.spot(x, y)
    }

    fn point_at(&mut self, at: Pos2) {
        self.harness.hover_at(at);
        self.harness.run_steps(2);
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.harness.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
    }

    fn click(&mut self, at: Pos2) {
        self.point_at(at);
        self.button(at, true);
        self.button(at, false);
        self.settle();
    }

    /// Pans until a node is in sight.
    fn reveal(&mut self, node: &str) {
        self.editor().canvas.reveal(node);
        self.harness.run_steps(2);
    }

    /// All text that is painted, with its place.
    fn painted(&self) -> Vec<(Arc<Galley>, Pos2)> {
        let texts = self.harness.output().shapes.iter().filter_map(|clipped| match &clipped.shape {
            Shape::Text(text) if clipped.clip_rect.contains(text.pos) => Some((text.galley.clone(), text.pos)),
            _ => None,
        });
        texts.collect()
    }

    fn reads(&self, text: &str) -> bool {
        self.painted().iter().any(|(own, _)| own.text() == text)
    }

    fn select(&mut self, node: &str) {
        self.reveal(node);
        let at = self.header(node);
        self.click(at);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.point_at(from);
        self.button(from, true);
        [0.3, 0.7, 1.0, 1.0].into_iter().for_each(|share| self.harness.hover_at(from.lerp(to, share)));
        self.button(to, false);
        self.settle();
    }

    fn wire(&mut self, [node, output]: [&str; 2], [reader, input]: [&str; 2]) {
        let (from, to) = (self.outlet(node, output), self.inlet(reader, input));
        self.drag(from, to);
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn choose(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.settle();
    }

    /// Types over what is selected, and presses Enter.
    fn enter(&mut self, text: &str) {
        self.harness.event(Event::Text(text.into()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn add(&mut self, search: &str, at: Pos2) {
        self.point_at(at);
        self.press(Modifiers::NONE, Key::Tab);
        self.enter(search);
    }

    fn undo(&mut self) {
        self.press(Modifiers::COMMAND, Key::Z);
    }

    /// Types into the field that shows a value.
    fn retype(&mut self, old: &str, new: &str) {
        self.type_over(old, new);
        self.press(Modifiers::NONE, Key::Enter);
    }

    /// The same, but stays in the field.
    fn type_over(&mut self, old: &str, new: &str) {
        let field = self.harness.query_all_by_value(old).next_back().unwrap().rect();
        self.click(field.left_center() + vec2(8.0, 0.0));
        self.press(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(new.into()));
        self.settle();
    }
}
