//! The viewport's switches.

use eframe::egui::{self, DragValue, Ui};
use glam::DVec3;

use super::Viewport;
use super::bars::{panel_menu, tool_row};
use crate::editor::hooks::Hook;
use crate::editor::model::Session;
use crate::render::{VIEWS, short_number};

impl Viewport {
    pub(super) fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        ui.horizontal_wrapped(|ui| {
            ui.menu_button("View", |ui| self.view_menu(ui, session));
            if ui
                .selectable_label(session.shown.is_none(), "Outputs")
                .on_hover_text("Show the graph's outputs (O)")
                .clicked()
            {
                session.shown = None;
            }
            ui.toggle_value(&mut self.look.has_wireframe, "Wireframe").on_hover_text("W");
            ui.toggle_value(&mut self.look.is_x_ray, "X-ray").on_hover_text("See through surfaces (Z)");
            ui.toggle_value(&mut session.shows_moves, "Moved").on_hover_text("How far each vertex has moved (D)");
            ui.toggle_value(&mut self.look.has_ghost, "Ghost")
                .on_hover_text("The mesh from before the deformation (G)");
            if ui
                .selectable_label(self.look.section.is_some(), "Section")
                .on_hover_text("Cut the meshes open (S)")
                .clicked()
            {
                self.toggle_section();
            }
            self.section_controls(ui);
            super::contents::comparison(ui, session);
            self.body_switches(ui, &session.results.subject);
            self.field_choice(ui, &session.results.subject);
            if let Some(ends) = self.scale().map(|scale| [scale.low, scale.high]) {
                panel_menu(ui, "Colours", |ui| self.colour_menu(ui, ends));
            }
        });
    }

    fn view_menu(&mut self, ui: &mut Ui, session: &mut Session) {
        if ui.add(egui::Button::new("Frame all").shortcut_text("F")).clicked() {
            self.frame();
        }
        for ((name, angles), key) in VIEWS.into_iter().zip(["1", "Ctrl+1", "3", "Ctrl+3", "7", "Ctrl+7"]) {
            if ui.add(egui::Button::new(format!("From the {name}")).shortcut_text(key)).clicked() {
                self.look_along(angles);
            }
        }
        ui.checkbox(&mut self.window.camera.is_orthographic, "Orthographic");
        ui.checkbox(&mut self.window.camera.is_z_up, "Z is up");
        ui.checkbox(&mut self.look.has_grid, "Ground grid");
        ui.checkbox(&mut self.look.has_textures, "Textures");
        ui.checkbox(&mut self.look.has_occlusion, "Ambient occlusion");
        ui.separator();
        if ui.button("Copy as a render command").clicked() {
            ui.ctx().copy_text(self.render_command(session));
            session.tell("Copied the command. It draws the graph as it is saved.");
        }
    }

    fn section_controls(&mut self, ui: &mut Ui) {
        let Some(mut section) = self.look.section else { return };
        for (axis, name) in DVec3::AXES.into_iter().zip(["X", "Y", "Z"]) {
            if ui.selectable_label(section.normal == axis, name).clicked() {
                section = self.section_across(axis);
            }
        }
        let reach = self.bounds().map_or([0.0; 8], |bounds| bounds.corners().map(|corner| section.normal.dot(corner)));
        let range =
            reach.into_iter().fold(f64::INFINITY, f64::min)..=reach.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let slider =
            egui::Slider::new(&mut section.offset, range).clamping(egui::SliderClamping::Never).smart_aim(false);
        ui.add(slider.trailing_fill(false).custom_formatter(|offset, _| short_number(offset)));
        if ui.button("Face").on_hover_text("Look straight at the cut").clicked() {
            self.window.camera.look_from(section.facing(&self.window.camera).normal);
            self.window.camera.is_orthographic = true;
        }
        if ui.button("Align").on_hover_text("Turn the plane to face you, through the point that you orbit").clicked() {
            let normal = self.window.camera.axes().z_axis;
            section = crate::render::Section { normal, offset: normal.dot(self.window.camera.target) };
        }
        self.look.section = Some(section).filter(|section| section.offset.is_finite()).or(self.look.section);
    }

    fn colour_menu(&mut self, ui: &mut Ui, mut ends: [f64; 2]) {
        ui.checkbox(&mut self.look.has_isolines, "Isolines");
        let mut is_fixed = self.look.range.is_some();
        ui.checkbox(&mut is_fixed, "Hold the range").on_hover_text("Keep the colours' meaning from frame to frame");
        let speed = (ends[1] - ends[0]) / 200.0;
        ui.horizontal(|ui| {
            for end in &mut ends {
                let field = DragValue::new(end).speed(speed).update_while_editing(false);
                is_fixed |= ui.add(field.custom_formatter(|end, _| short_number(end))).changed();
            }
        });
        if ends[0] < ends[1] && ends.iter().all(|end| end.is_finite()) {
            self.look.range = is_fixed.then_some(ends);
        }
    }

    /// The options of the selected node's tool, in the picture's corner.
    pub(super) fn tool_options(&mut self, ui: &mut Ui, session: &mut Session, hook: Option<&(String, Hook)>) {
        let Some((node, hook @ (Hook::Transform(_) | Hook::Paint(_) | Hook::Handles(_)))) = hook else { return };
        let area = self.window.rect.shrink(10.0);
        let mut ui =
            ui.new_child(egui::UiBuilder::new().max_rect(area).layout(egui::Layout::top_down(egui::Align::Max)));
        match hook {
            Hook::Paint(ports) => self.brush.options(&mut ui, session, &self.look, node, ports),
            Hook::Handles(ports) => tool_row(&mut ui, |ui| super::handles::options(ui, session, node, ports)),
            _ => tool_row(&mut ui, |ui| self.gizmo.options(ui, self.is_hovered)),
        }
    }
}
