//! What the pointer is on, and what a drag does, in the graph pane.

use eframe::egui::{self, Painter, PointerButton, Pos2, Rect, Response, Stroke, StrokeKind, Vec2, vec2};

use super::Canvas;
use super::cards::ROW_FONT;
use super::drawing::ZOOM;
use super::notes::Hold;
use super::popup::{Menu, Topic};
use super::routing::curve;
use super::search::Link;
use crate::editor::model::{Inlet, Outlet, Refusal, Session, Sheet};
use crate::editor::theme;

/// A drag that goes on.
pub enum Gesture {
    Pan,
    Move {
        offset: Vec2,
    },
    Hold(Hold),
    Select {
        from: Pos2,
    },
    /// `lifted` is the inlet that the wire was pulled off.
    Wire {
        fixed: End,
        lifted: Option<Inlet>,
    },
    Cut {
        path: Vec<Pos2>,
    },
}

#[derive(Clone)]
pub enum End {
    Out(Outlet),
    In(Inlet),
}

pub enum Hit {
    Pin(End),
    Node(String),
    Wire(Outlet, Inlet),
    Nothing,
}

impl Canvas {
    /// What is at a point of the graph. Labels count as their pins, except to start a drag.
    pub(super) fn hit(&self, at: Pos2, with_labels: bool) -> Hit {
        let node = self.places.nodes.iter().rev().find(|(_, rect)| rect.contains(at)).map(|(name, _)| name);
        let is_on = |owner: &String, (pin, label): &(Pos2, Rect)| {
            let area = Rect::from_center_size(*pin, vec2(22.0, label.height()));
            node.is_none_or(|node| node == owner) && (area.contains(at) || (with_labels && label.contains(at)))
        };
        let outlet = self.places.outlets.iter().find(|(end, place)| is_on(&end.node, place));
        let inlet = self.places.inlets.iter().find(|(end, place)| is_on(&end.node, place));
        if let Some(end) = outlet.map(|(end, _)| End::Out(end.clone())).or(inlet.map(|(end, _)| End::In(end.clone()))) {
            return Hit::Pin(end);
        }
        if let Some(node) = node {
            return Hit::Node(node.clone());
        }
        let wire = self.nearest_wire(at, |_, point| point.distance(at) < 7.0);
        wire.map_or(Hit::Nothing, |(from, to)| Hit::Wire(from, to))
    }

    /// The wire at a point. Where wires run in a bundle, it is easier to point at the input that one ends at.
    pub(super) fn wire_at(&self, at: Pos2) -> Option<(Outlet, Inlet)> {
        match self.hit(at, true) {
            Hit::Wire(from, to) => Some((from, to)),
            Hit::Pin(End::In(inlet)) => self.places.wires.iter().find(|(_, to)| *to == inlet).cloned(),
            _ => None,
        }
    }

    fn nearest_wire(&self, at: Pos2, counts: impl Fn(&(Outlet, Inlet), Pos2) -> bool) -> Option<(Outlet, Inlet)> {
        let points = self.places.wires.iter().flat_map(|wire| self.places.along(wire).map(move |point| (wire, point)));
        let nearest = points
            .filter(|&(wire, point)| counts(wire, point))
            .min_by(|a, b| a.1.distance(at).total_cmp(&b.1.distance(at)));
        nearest.map(|(wire, _)| wire.clone())
    }

    /// The wire that the dragged node would be spliced into: it must be alone, and feed nothing yet.
    fn wire_under(&self, pointer: Pos2, session: &Session, sheet: &Sheet) -> Option<(Outlet, Inlet)> {
        let node = session.selection.first().filter(|_| session.selection.len() == 1)?;
        let rect =
            self.places.nodes.get(node).filter(|_| self.places.wires.iter().all(|(from, _)| from.node != *node))?;
        let is_free = |inlet: Inlet| self.places.wires.iter().all(|(_, to)| *to != inlet);
        let fits =
            |(from, to): &&(Outlet, Inlet)| sheet.splice_ports(node, from, to).is_some_and(|(inlet, _)| is_free(inlet));
        let fitting: Vec<_> = self.places.wires.iter().filter(fits).collect();
        self.nearest_wire(pointer, |wire, point| rect.contains(point) && fitting.contains(&wire))
    }

    pub(super) fn handle_pointer(
        &mut self,
        response: &Response,
        painter: &Painter,
        session: &mut Session,
        sheet: &Sheet,
    ) {
        let input = response.ctx.input(|input| input.clone());
        let Some(screen) = input.pointer.latest_pos() else { return self.gesture = None };
        let at = self.to_graph(screen);
        if response.contains_pointer() {
            let view = self.view();
            let scaling = view.scaling * input.zoom_delta() * (0.003 * input.smooth_scroll_delta.y).exp();
            let scaling = scaling.clamp(*ZOOM.start(), *ZOOM.end());
            view.translation += (view.scaling - scaling) * at.to_vec2() + vec2(input.smooth_scroll_delta.x, 0.0);
            view.scaling = scaling;
        }
        if response.drag_started() {
            let from = self.to_graph(input.pointer.press_origin().unwrap_or(screen));
            self.gesture = Some(self.begin(from, &input, session));
        }
        if input.key_pressed(egui::Key::Escape) {
            self.gesture = None;
        }
        if let Some(mut gesture) = self.gesture.take() {
            if response.drag_stopped() {
                self.finish(gesture, at, &input, session, sheet);
            } else if response.dragged() {
                self.drag_on(&mut gesture, at, &input, painter, session, sheet);
                self.gesture = Some(gesture);
            }
        } else if response.clicked() {
            self.click(at, response.double_clicked(), input.modifiers, session, sheet);
        } else if response.secondary_clicked() {
            self.open_context_menu(screen, session);
        } else if response.hovered() && self.menu.is_none() {
            let lit = self.wire_at(at).and_then(|wire| self.places.curve_of(&wire, Stroke::new(2.5, theme::TEXT)));
            painter.extend(lit);
            self.explain(at, response, session, sheet);
        }
    }

    fn begin(&self, from: Pos2, input: &egui::InputState, session: &mut Session) -> Gesture {
        let is_primary = input.pointer.button_down(PointerButton::Primary);
        if input.key_down(egui::Key::Y)
            || (input.modifiers.command && input.pointer.button_down(PointerButton::Secondary))
        {
            return Gesture::Cut { path: vec![from] };
        }
        let lift = |from: &Outlet, to: Inlet| Gesture::Wire { fixed: End::Out(from.clone()), lifted: Some(to) };
        match self.hit(from, false) {
            _ if !is_primary || input.modifiers.alt => Gesture::Pan,
            Hit::Pin(End::In(inlet)) => match self.places.wires.iter().find(|(_, to)| *to == inlet) {
                Some((from, _)) => lift(from, inlet),
                None => Gesture::Wire { fixed: End::In(inlet), lifted: None },
            },
            Hit::Pin(fixed) => Gesture::Wire { fixed, lifted: None },
            Hit::Node(node) => {
                if !session.selection.contains(&node) && !input.modifiers.shift {
                    session.selection.clear();
                }
                session.selection.insert(node);
                Gesture::Move { offset: Vec2::ZERO }
            }
            Hit::Wire(..) | Hit::Nothing => self.hold(from).map_or(Gesture::Select { from }, Gesture::Hold),
        }
    }

    fn drag_on(
        &mut self,
        gesture: &mut Gesture,
        at: Pos2,
        input: &egui::InputState,
        painter: &Painter,
        session: &Session,
        sheet: &Sheet,
    ) {
        match gesture {
            Gesture::Pan => self.view().translation += input.pointer.delta(),
            Gesture::Move { offset } => {
                *offset = input.pointer.press_origin().map_or(*offset, |origin| at - self.to_graph(origin));
                let wire = self.wire_under(at, session, sheet);
                painter.extend(wire.and_then(|wire| self.places.curve_of(&wire, Stroke::new(4.0, theme::SELECTED))));
            }
            Gesture::Hold(hold) => {
                hold.offset = input.pointer.press_origin().map_or(hold.offset, |origin| at - self.to_graph(origin));
            }
            Gesture::Select { from } => {
                let (fill, stroke) = (theme::SELECTED.gamma_multiply(0.08), Stroke::new(1.0, theme::SELECTED));
                painter.rect(Rect::from_two_pos(*from, at), 0.0, fill, stroke, StrokeKind::Inside);
            }
            Gesture::Cut { path } => {
                path.push(at);
                painter.line(path.clone(), Stroke::new(1.5, theme::ERROR));
            }
            Gesture::Wire { fixed, .. } => self.draw_loose_wire(fixed, at, painter, sheet),
        }
    }

    /// Also rings the pins that the wire fits, and says why it does not fit the one that it is over.
    fn draw_loose_wire(&self, fixed: &End, at: Pos2, painter: &Painter, sheet: &Sheet) {
        let (ends, pin, fitting): (_, _, Vec<Pos2>) = match fixed {
            End::Out(from) => {
                let upstream = sheet.upstream(&from.node);
                let fits = |to: &Inlet| !upstream.contains(&to.node) && sheet.fit(from, to).is_ok();
                let pins = self.places.inlets.iter().filter(|(to, _)| fits(to)).map(|(_, place)| place.0);
                (self.places.outlets.get(from).map(|place| [place.0, at]), sheet.output(from), pins.collect())
            }
            End::In(to) => {
                let fits = |from: &Outlet| sheet.fit(from, to).is_ok() && sheet.check(from, to).is_ok();
                let pins = self.places.outlets.iter().filter(|(from, _)| fits(from)).map(|(_, place)| place.0);
                (self.places.inlets.get(to).map(|place| [at, place.0]), sheet.input(to), pins.collect())
            }
        };
        let refusal = self.joined(fixed, at).and_then(|(from, to)| sheet.check(&from, &to).err());
        let colour = if refusal.is_some() {
            theme::ERROR
        } else {
            theme::type_colour(pin.and_then(|pin| pin.port_type.as_ref()))
        };
        painter.extend(ends.map(|[from, to]| egui::Shape::line(curve(from, to), Stroke::new(2.5, colour))));
        painter
            .extend(fitting.into_iter().map(|pin| egui::Shape::circle_stroke(pin, 7.5, Stroke::new(1.2, theme::TEXT))));
        if let Some(refusal) = refusal {
            let text = painter.layout(refusal, ROW_FONT, theme::ERROR, 280.0);
            let rect = Rect::from_min_size(at + vec2(16.0, 18.0), text.size());
            painter.rect(rect.expand(5.0), 4.0, theme::CANVAS, Stroke::new(1.0, theme::ERROR), StrokeKind::Inside);
            painter.galley(rect.min, text, theme::ERROR);
        }
    }

    fn joined(&self, fixed: &End, at: Pos2) -> Option<(Outlet, Inlet)> {
        match (fixed.clone(), self.hit(at, true)) {
            (End::Out(from), Hit::Pin(End::In(to))) | (End::In(to), Hit::Pin(End::Out(from))) => Some((from, to)),
            _ => None,
        }
    }

    fn finish(&mut self, gesture: Gesture, at: Pos2, input: &egui::InputState, session: &mut Session, sheet: &Sheet) {
        match gesture {
            Gesture::Pan => {}
            Gesture::Hold(hold) => self.release(&hold, session),
            Gesture::Move { offset } => self.drop_nodes(offset, self.wire_under(at, session, sheet), session),
            Gesture::Select { from } => {
                let inside = self.places.nodes.iter().filter(|(_, rect)| rect.intersects(Rect::from_two_pos(from, at)));
                let inside: Vec<String> = inside.map(|(name, _)| name.clone()).collect();
                session
                    .selection
                    .retain(|node| input.modifiers.shift || (input.modifiers.command && !inside.contains(node)));
                session.selection.extend(inside.into_iter().filter(|_| !input.modifiers.command));
            }
            Gesture::Cut { path } => {
                let is_crossed = |wire: &&(Outlet, Inlet)| {
                    let points: Vec<Pos2> = self.places.along(wire).collect();
                    points.array_windows().any(|&a| path.array_windows().any(|&b| cross(a, b)))
                };
                let cut = self.places.wires.iter().filter(is_crossed).map(|(_, to)| to.clone()).collect();
                session.edit("Cut wires", |sheet| sheet.disconnect_all(cut));
            }
            Gesture::Wire { fixed, lifted } => self.drop_wire(fixed, lifted, at, session, sheet),
        }
    }

    fn drop_wire(&mut self, fixed: End, lifted: Option<Inlet>, at: Pos2, session: &mut Session, sheet: &Sheet) {
        let screen = self.to_screen() * at;
        let node = match self.hit(at, true) {
            Hit::Node(node) | Hit::Pin(End::In(Inlet { node, .. }) | End::Out(Outlet { node, .. })) => Some(node),
            Hit::Wire(..) | Hit::Nothing => None,
        };
        let mut choices: Vec<(Outlet, Inlet)> = match (self.joined(&fixed, at), node, &fixed, &lifted) {
            (Some(wire), ..) => vec![wire],
            (_, Some(node), End::Out(Outlet { node: own, .. }) | End::In(Inlet { node: own, .. }), _)
                if node == *own =>
            {
                return;
            }
            (_, Some(node), End::Out(from), _) => {
                sheet.inlets_for(from, &node).into_iter().map(|to| (from.clone(), to)).collect()
            }
            (_, Some(node), End::In(to), _) => {
                sheet.outlets_for(&node, to).into_iter().map(|from| (from, to.clone())).collect()
            }
            (_, None, _, Some(lifted)) => return session.edit("Cut a wire", |sheet| sheet.disconnect(lifted)),
            (_, None, End::Out(from), None) => return self.open_search(screen, Link::From(from.clone())),
            (_, None, End::In(to), None) => return self.open_search(screen, Link::To(to.clone())),
        };
        match choices.len() {
            0 => _ = session.report(Err::<(), Refusal>("That node has no port that this wire fits.".into())),
            1 => rewire(choices.remove(0), lifted, session),
            _ => {
                self.menu = Some(Menu::new(
                    screen,
                    Topic::Ports { choices, lifted, is_from_outlet: matches!(fixed, End::Out(_)) },
                ))
            }
        }
    }
}

/// Makes a wire, and cuts the one that it was pulled from.
pub(super) fn rewire((from, to): (Outlet, Inlet), lifted: Option<Inlet>, session: &mut Session) {
    if lifted.as_ref() != Some(&to) {
        session.try_edit("Wire", |sheet| {
            sheet.feed(&from, &to).map(|()| sheet.disconnect_all(lifted.into_iter().collect()))
        });
    }
}

fn cross(a: [Pos2; 2], b: [Pos2; 2]) -> bool {
    let parts = |[from, to]: [Pos2; 2], ends: [Pos2; 2]| {
        let [first, second] = ends.map(|end| (to - from).rot90().dot(end - from) > 0.0);
        first != second
    };
    parts(a, b) && parts(b, a)
}
