//! The 3D pane.

mod brush;
mod gizmo;
mod handles;
mod navigation;
mod picking;
mod toolbar;

use eframe::egui::{self, Color32, Painter, Pos2, Rect, Sense, Stroke, TextureId, Ui, pos2, vec2};
use eframe::egui_wgpu::RenderState;
use glam::{DVec2, DVec3};

use self::brush::Brush;
use self::gizmo::Gizmo;
use self::handles::HandleTool;
use super::hooks::{self, Hook};
use super::model::{Inlet, Outlet, Session};
use super::theme;
use crate::render::{Camera, Look, Renderer, Scale, Scene, overlay};

const HINT: &str =
    "Drag: orbit    Shift or right drag: pan    Wheel: zoom    F: frame    S: section    Double-click: orbit there";
const BRUSH_HINT: &str = "Drag: paint    Ctrl and drag: erase    Alt or middle drag: orbit    [ and ]: size";

const HANDLE_HINT: &str = "Click: add or pick a handle    Drag the gizmo: move it    Ctrl and click: remove it";

/// A camera and the part of the screen that it fills.
#[derive(Clone, Copy)]
pub struct Window {
    pub camera: Camera,
    pub rect: Rect,
}

impl Window {
    pub fn to_screen(self, point: DVec3) -> Option<Pos2> {
        let seen = self.camera.project(point)?;
        Some(self.rect.center() + self.rect.height() * vec2(seen.x as f32, -seen.y as f32))
    }

    fn ray(self, screen: Pos2) -> (DVec3, DVec3) {
        let seen = (screen - self.rect.center()) / self.rect.height();
        self.camera.ray(DVec2::new(seen.x.into(), (-seen.y).into()))
    }

    /// The length in the scene of one point on the screen, at some depth.
    fn point_size_at(self, point: DVec3) -> f64 {
        self.camera.span_at(point) / f64::from(self.rect.height())
    }
}

struct Gpu {
    state: RenderState,
    renderer: Renderer,
    texture: Option<TextureId>,
    /// The camera and size of the picture in the texture, unless the scene has changed since.
    drawn: Option<(Camera, [u32; 2])>,
}

pub struct Viewport {
    pub look: Look,
    pub window: Window,
    /// With the version of the results and the look that it was made from.
    scene: Option<(Scene, u64, Look)>,
    is_framed: bool,
    is_hovered: bool,
    /// That of the tool in use.
    hint: &'static str,
    /// The ports that were on show, and the one that was the ghost.
    ports: [Option<String>; 2],
    gizmo: Gizmo,
    brush: Brush,
    handle_tool: HandleTool,
    gpu: Option<Gpu>,
}

impl Viewport {
    pub fn new(state: Option<RenderState>) -> Self {
        let gpu = state.map(|state| Gpu {
            renderer: Renderer::new(&state.device, &state.queue),
            state,
            texture: None,
            drawn: None,
        });
        Self {
            look: Look::default(),
            window: Window { camera: Camera::default(), rect: Rect::from_min_size(Pos2::ZERO, vec2(1.0, 1.0)) },
            scene: None,
            is_framed: false,
            is_hovered: false,
            hint: HINT,
            ports: [None, None],
            gizmo: Gizmo::default(),
            brush: Brush::default(),
            handle_tool: HandleTool::default(),
            gpu,
        }
    }

    /// Forgets all about the graph that was open.
    pub fn reset(&mut self) {
        *self = Self { gpu: self.gpu.take(), ..Self::new(None) };
    }

    pub fn scale(&self) -> Option<&Scale> {
        self.scene.as_ref()?.0.scale.as_ref()
    }

    pub fn hint(&self) -> Option<&'static str> {
        self.is_hovered.then_some(self.hint)
    }

    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let [shown, ghost] = std::mem::replace(&mut self.ports, [session.shown.clone(), session.ghost.clone()]);
        self.look.range.take_if(|_| shown != session.shown);
        self.look.has_ghost |= session.ghost.is_some() && ghost != session.ghost;
        let hook = hooks::active(session);
        egui::Panel::top("viewport bar").frame(theme::bar()).show(ui, |ui| self.toolbar(ui, session));
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        if rect.size().min_elem() < 8.0 {
            return;
        }
        (self.window.rect, self.is_hovered) = (rect, response.contains_pointer());
        let painter = ui.painter_at(rect);
        let picture = painter.add(egui::Shape::Noop);

        let hit = response
            .hover_pos()
            .and_then(|pointer| picking::pick(&session.results.subject, &self.look, self.window, pointer));
        self.hint = HINT;
        let is_busy = match &hook {
            Some((node, Hook::Transform(ports))) => {
                self.gizmo.interact(&response, &painter, self.window, session, node, ports)
            }
            Some((node, Hook::Paint(ports))) if self.brush.is_ready(session, node, ports) => {
                self.hint = BRUSH_HINT;
                self.brush.interact(&response, &painter, self.window, hit.as_ref(), session, node, ports)
            }
            Some((node, Hook::Handles(ports))) if session.shows_alone(&Outlet::new(node, ports.scene)) => {
                self.hint = HANDLE_HINT;
                self.handle_tool.interact(
                    &response,
                    &painter,
                    self.window,
                    hit.as_ref(),
                    session,
                    &Inlet::new(node, ports.handles),
                )
            }
            _ => false,
        };
        self.navigate(&response, hit.as_ref(), is_busy, session);

        self.update_scene(session);
        painter.set(picture, self.picture(ui.ctx(), session.results.is_stale));
        if let Some((scene, ..)) = self.scene.as_ref().filter(|_| !session.results.subject.parts.is_empty()) {
            let caption = format!("{}  ·  frame {}", session.results.subject.caption(), session.results.frame);
            overlay::paint(&painter, rect, scene, &self.window.camera, &caption);
        }
        if let Some(hit) = hit.filter(|_| !response.dragged() && !is_busy) {
            hit.describe(&painter, self.window);
        }
        session.marked.iter().for_each(|&point| mark(&painter, self.window, point));
        self.tool_options(ui, session, hook.as_ref());
        self.faults(ui, session);
    }

    fn update_scene(&mut self, session: &Session) {
        let version = session.results.version;
        if !self.scene.as_ref().is_some_and(|(_, made_from, look)| *made_from == version && *look == self.look) {
            let scene = Scene::new(&session.results.subject, &self.look);
            if let Some(gpu) = &mut self.gpu {
                gpu.renderer.upload(&scene);
                gpu.drawn = None;
            }
            self.scene = Some((scene, version, self.look.clone()));
        }
        if !self.is_framed {
            self.frame();
        }
    }

    fn picture(&mut self, context: &egui::Context, is_stale: bool) -> egui::Shape {
        let (Some(gpu), Some((scene, ..))) = (&mut self.gpu, &self.scene) else { return egui::Shape::Noop };
        let Window { camera, rect } = self.window;
        let size = [rect.width(), rect.height()].map(|side| (side * context.pixels_per_point()).round() as u32);
        if gpu.drawn.replace((camera, size)) != Some((camera, size)) {
            let view = gpu.renderer.draw(scene, &camera, size, context.pixels_per_point());
            let (mut textures, filter) = (gpu.state.renderer.write(), wgpu::FilterMode::Nearest);
            match gpu.texture {
                Some(id) => textures.update_egui_texture_from_wgpu_texture(&gpu.state.device, &view, filter, id),
                None => gpu.texture = Some(textures.register_native_texture(&gpu.state.device, &view, filter)),
            }
        }
        let (whole, tint) =
            (Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::from_gray(if is_stale { 120 } else { 255 }));
        gpu.texture.map_or(egui::Shape::Noop, |id| egui::Shape::image(id, rect, whole, tint))
    }

    /// Lists what is wrong at the foot of the picture. A click goes to the node.
    fn faults(&self, ui: &mut Ui, session: &mut Session) {
        const MOST: usize = 3;
        let area = self.window.rect.shrink2(vec2(84.0, 10.0));
        let mut ui =
            ui.new_child(egui::UiBuilder::new().max_rect(area).layout(egui::Layout::bottom_up(egui::Align::Center)));
        let of_scene =
            self.scene.iter().flat_map(|(scene, ..)| &scene.warnings).map(|text| (text.clone(), None, theme::WARNING));
        let faults =
            session.results.faults.iter().map(|fault| (fault.message.clone(), fault.node.clone(), theme::ERROR));
        let mut lines: Vec<_> = faults.chain(of_scene).collect();
        if lines.len() > MOST {
            lines[MOST - 1] = (format!("and {} more", lines.len() + 1 - MOST), lines[MOST - 1].1.clone(), theme::ERROR);
        }
        for (text, node, colour) in lines.into_iter().take(MOST).rev() {
            let line = egui::Button::new(theme::prose(&text, colour)).fill(theme::CANVAS).truncate();
            if ui.add(line).clicked()
                && let Some(node) = node
            {
                session.go_to(&node);
            }
        }
    }
}

fn mark(painter: &Painter, window: Window, point: DVec3) {
    if let Some(at) = window.to_screen(point) {
        painter.circle(at, 3.5, Color32::WHITE, Stroke::new(1.5, Color32::BLACK));
    }
}
