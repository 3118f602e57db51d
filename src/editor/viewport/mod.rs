//! The 3D pane.

mod arrivals;
mod bars;
mod brush;
mod command;
mod contents;
mod gizmo;
mod gpu;
mod handles;
mod navigation;
mod paint;
mod picking;
mod points;
mod seeking;
mod toolbar;

use eframe::egui::{self, Color32, Painter, Pos2, Rect, Sense, Stroke, Ui, layers::ShapeIdx, vec2};
use eframe::egui_wgpu::RenderState;
use glam::{DVec2, DVec3};

use self::arrivals::Arrivals;
use self::brush::Brush;
use self::gizmo::Gizmo;
use self::gpu::Gpu;
use self::handles::HandleTool;
use self::points::PointTool;
use super::hooks::{GUIDE, Hook};
use super::model::{Inlet, Outlet, Session};
use super::theme;
use super::tools::active_tool;
use crate::render::{Bounds, Camera, Look, Scale, Scene, overlay};

const HINT: &str = "Drag: orbit    Shift or right drag: pan    Wheel: zoom    F: frame    S: section    D: how far it moved    Double-click: orbit there";
const BRUSH_HINT: &str = "Drag: paint    Ctrl and drag: erase    Alt or middle drag: orbit    [ and ]: size";

const POINT_HINT: &str = "Click a point, then drag its arrows";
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

pub struct Viewport {
    pub look: Look,
    pub window: Window,
    /// Where what is compared is shown.
    pub left: Option<Rect>,
    /// One for each side.
    pub scenes: Vec<Scene>,
    /// The version of the results and the look that they were made from.
    made_from: Option<(u64, Look)>,
    arrivals: Arrivals,
    /// What is typed into the list of fields.
    field_filter: String,
    is_framed: bool,
    is_hovered: bool,
    /// That of the tool in use.
    hint: &'static str,
    /// The ports that were on show, and the one that was the ghost.
    ports: [Option<String>; 2],
    gizmo: Gizmo,
    brush: Brush,
    handle_tool: HandleTool,
    point_tool: PointTool,
    gpu: Option<Gpu>,
}

impl Viewport {
    pub fn new(state: Option<RenderState>) -> Self {
        Self {
            look: Look { has_grid: true, ..Look::default() },
            window: Window { camera: Camera::default(), rect: Rect::from_min_size(Pos2::ZERO, vec2(1.0, 1.0)) },
            left: None,
            scenes: Vec::new(),
            made_from: None,
            arrivals: Arrivals::default(),
            field_filter: String::new(),
            is_framed: false,
            is_hovered: false,
            hint: HINT,
            ports: [None, None],
            gizmo: Gizmo::default(),
            brush: Brush::default(),
            handle_tool: HandleTool::default(),
            point_tool: PointTool::default(),
            gpu: state.map(Gpu::new),
        }
    }

    /// Forgets all about the graph that was open.
    pub fn reset(&mut self) {
        *self = Self { gpu: self.gpu.take(), ..Self::new(None) };
    }

    pub fn scale(&self) -> Option<&Scale> {
        self.scenes.first()?.scale.as_ref()
    }

    pub fn hint(&self) -> Option<&'static str> {
        self.is_hovered.then_some(self.hint)
    }

    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let [shown, ghost] = std::mem::replace(&mut self.ports, [session.shown.clone(), session.ghost.clone()]);
        self.look.range.take_if(|_| shown != session.shown);
        self.look.has_ghost |= session.ghost.is_some() && ghost != session.ghost;
        self.arrivals.watch(session);
        let hook = active_tool(session);
        let has_points = hook.as_ref().filter(|(_, hook)| matches!(hook, Hook::Points(_)));
        session.guide = has_points.map(|(node, _)| format!("{}{node}.{GUIDE}", session.prefix()));
        session.painted = match &hook {
            Some((node, Hook::Paint(ports))) => self.brush.field(session, node, ports),
            _ => None,
        };
        egui::Panel::top("viewport bar").frame(theme::bar()).show(ui, |ui| self.toolbar(ui, session));
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        if rect.size().min_elem() < 8.0 {
            return;
        }
        let (subject, middle) = (session.results.subject.clone(), rect.center().x.round());
        self.left = subject.beside.is_some().then(|| rect.with_max_x(middle - 1.0));
        self.window.rect = if self.left.is_some() { rect.with_min_x(middle + 1.0) } else { rect };
        self.is_hovered = response.contains_pointer();
        let whole = ui.painter_at(rect);
        let (places, painter) = ([(); 2].map(|()| whole.add(egui::Shape::Noop)), ui.painter_at(self.window.rect));

        self.update_scenes(session);
        let pointer = response.hover_pos();
        let side = usize::from(pointer.zip(self.left).is_some_and(|(pointer, left)| left.contains(pointer)));
        let under = self.windows().nth(side).unwrap_or(self.window);
        let any_hit = pointer.and_then(|pointer| {
            picking::pick(subject.sides().nth(side)?, self.scenes.get(side)?.look(), under, pointer)
        });
        // Tools work on what is shown, not on what it is compared with.
        let hit = any_hit.as_ref().filter(|_| side == 0);
        self.hint = HINT;
        let is_busy = match &hook {
            Some((node, Hook::Transform(ports))) => {
                self.gizmo.interact(&response, &painter, self.window, session, node, ports)
            }
            Some((node, Hook::Paint(ports))) if session.painted.is_some() => {
                self.hint = BRUSH_HINT;
                self.brush.interact(&response, &painter, self.window, hit, session, node, ports)
            }
            Some((node, Hook::Handles(ports))) if session.shows_alone(&Outlet::new(node, ports.scene)) => {
                self.hint = HANDLE_HINT;
                self.handle_tool.interact(
                    &response,
                    &painter,
                    self.window,
                    hit,
                    session,
                    &Inlet::new(node, ports.handles),
                )
            }
            Some((node, Hook::Points(ports))) => {
                self.hint = POINT_HINT;
                self.point_tool.interact(&response, &painter, self.window, session, node, ports)
            }
            _ => false,
        };
        self.navigate(&response, under, any_hit.as_ref(), is_busy, session);
        session.sought.take().into_iter().for_each(|place| self.frame_place(place, &subject));

        self.paint_sides(&whole, places, session);
        if let Some(hit) = any_hit.filter(|_| !response.dragged() && !is_busy) {
            hit.describe(&whole, Window { rect: under.rect, ..self.window });
        }
        session.marked.iter().for_each(|&point| mark(&painter, self.window, point));
        self.tool_options(ui, session, hook.as_ref());
        self.faults(ui, session);
    }

    fn update_scenes(&mut self, session: &Session) {
        let made_from = Some((session.results.version, self.look.clone()));
        if self.made_from != made_from {
            let before = self.bounds();
            (self.scenes, self.made_from) = (Scene::of_sides(&session.results.subject, &self.look), made_from);
            self.gpu.iter_mut().for_each(|gpu| gpu.upload(&self.scenes));
            self.is_framed &= !self.arrivals.needs_framing(session, before, self.bounds());
        }
        if !self.is_framed {
            self.frame();
        }
    }

    /// Those of [`Subject::sides`](crate::render::Subject::sides).
    fn windows(&self) -> impl Iterator<Item = Window> + use<> {
        let window = self.window;
        std::iter::once(window).chain(self.left.map(|rect| Window { rect, ..window }))
    }

    /// Draws each side's picture, in a place that was kept for it beneath the tools.
    fn paint_sides(&mut self, painter: &Painter, places: [ShapeIdx; 2], session: &Session) {
        let tint = Color32::from_gray(if session.results.is_stale { 120 } else { 255 });
        let sides = self.windows().zip(&self.scenes).zip(session.results.subject.sides());
        for (side, ((window, scene), subject)) in sides.enumerate() {
            if let Some(gpu) = &mut self.gpu {
                painter.set(places[side], gpu.picture(side, scene, window, painter.pixels_per_point(), tint));
            }
            let painter = painter.with_clip_rect(window.rect);
            if !subject.parts.is_empty() || side > 0 {
                let caption = format!("{}  ·  frame {}", subject.caption(scene.look()), session.results.frame);
                overlay::paint(&painter, window.rect, scene, &window.camera, &caption);
            }
            session.outlined.iter().for_each(|(name, bounds)| outline(&painter, window, name, *bounds));
        }
    }

    /// Lists what is wrong at the foot of the picture. A click goes to the node.
    fn faults(&self, ui: &mut Ui, session: &mut Session) {
        const MOST: usize = 3;
        let area = self.window.rect.union(self.left.unwrap_or(self.window.rect)).shrink2(vec2(84.0, 10.0));
        let mut ui =
            ui.new_child(egui::UiBuilder::new().max_rect(area).layout(egui::Layout::bottom_up(egui::Align::Center)));
        let of_scene = self
            .scenes
            .iter()
            .take(1)
            .flat_map(|scene| &scene.warnings)
            .map(|text| (text.clone(), None, theme::WARNING));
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

/// Marks the corners of the rectangle that a place takes up on the screen.
fn outline(painter: &Painter, window: Window, name: &str, bounds: Bounds) {
    const ARM: f32 = 10.0;
    let corners: Option<Vec<Pos2>> = bounds.corners().into_iter().map(|corner| window.to_screen(corner)).collect();
    let Some(rect) = corners.map(|corners| Rect::from_points(&corners).expand(0.5 * ARM)) else { return };
    for corner in [rect.left_top(), rect.right_top(), rect.left_bottom(), rect.right_bottom()] {
        let inward = rect.center() - corner;
        let arms = [vec2(ARM.copysign(inward.x), 0.0), vec2(0.0, 0.0), vec2(0.0, ARM.copysign(inward.y))];
        painter.line(arms.map(|arm| corner + arm).into(), Stroke::new(2.0, theme::SELECTED));
    }
    let text = painter.layout_no_wrap(name.into(), egui::FontId::proportional(12.5), theme::SELECTED);
    let plate = egui::Align2::CENTER_TOP.anchor_size(rect.center_bottom() + vec2(0.0, 6.0), text.size());
    painter.rect_filled(plate.expand(3.0), 3.0, theme::CANVAS.gamma_multiply(0.8));
    painter.galley(plate.min, text, theme::SELECTED);
}
