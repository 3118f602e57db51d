//! What is written over the picture: a caption, the legend and the axes.

use eframe::egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Stroke, pos2, vec2};
use glam::DVec3;

use super::{Camera, Scale, Scene, short_number};
use crate::node::Shown;

pub const AXIS_COLOURS: [Color32; 3] =
    [Color32::from_rgb(240, 84, 96), Color32::from_rgb(136, 204, 64), Color32::from_rgb(72, 148, 250)];

const MARGIN: f32 = 14.0;

pub fn paint(painter: &Painter, rect: Rect, scene: &Scene, camera: &Camera, caption: &str) {
    let (rect, backdrop) = (rect.shrink(MARGIN), scene.look.backdrop);
    let pen = Pen { painter, ink: backdrop.ink(), paper: backdrop.gradient()[1].gamma_multiply(0.7) };
    let title = painter.layout_no_wrap(caption.into(), FontId::proportional(15.0), pen.ink);
    pen.plate(Rect::from_min_size(rect.min, title.size()));
    painter.galley(rect.min, title, pen.ink);
    for (index, (name, colour)) in scene.keys.iter().enumerate() {
        let at = rect.min + vec2(0.0, 38.0 + 22.0 * index as f32);
        let label = painter.layout_no_wrap(name.clone(), FontId::proportional(12.5), pen.ink);
        pen.plate(Rect::from_min_size(at - vec2(0.0, 7.0), vec2(24.0 + label.size().x, 14.0)));
        painter.line_segment([at, at + vec2(17.0, 0.0)], Stroke::new(3.0, *colour));
        pen.text(at + vec2(24.0, 0.0), Align2::LEFT_CENTER, name);
    }
    if let Some(scale) = &scene.scale {
        pen.legend(rect, scale);
    }
    axes(painter, rect.left_bottom() + vec2(24.0, -24.0), camera);
}

struct Pen<'a> {
    painter: &'a Painter,
    ink: Color32,
    paper: Color32,
}

impl Pen<'_> {
    fn text(&self, at: Pos2, anchor: Align2, text: &str) {
        self.painter.text(at, anchor, text, FontId::proportional(12.5), self.ink);
    }

    fn width_of(&self, text: &str) -> f32 {
        self.painter.layout_no_wrap(text.into(), FontId::proportional(12.5), self.ink).size().x
    }

    /// Keeps writing legible in front of a mesh.
    fn plate(&self, rect: Rect) {
        self.painter.rect_filled(rect.expand2(vec2(7.0, 4.0)), 4.0, self.paper);
    }

    fn legend(&self, rect: Rect, scale: &Scale) {
        const BANDS: u32 = 32;
        let height = (0.5 * rect.height()).min(200.0);
        let bar = Rect::from_min_max(rect.max - vec2(13.0, height + 5.0), rect.max - vec2(0.0, 5.0));
        let y_of = |share: f64| bar.bottom() - height * share as f32;
        // The ends are always named, and between them as many isolines as have room.
        let mut labels = vec![scale.low, scale.high];
        let mut ticks: Vec<f64> = scale.ticks().filter(|_| scale.shown != Shown::Mask).collect();
        ticks.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        for &tick in &ticks {
            if labels.iter().all(|&other| (y_of(scale.share(other)) - y_of(scale.share(tick))).abs() > 17.0) {
                labels.push(tick);
            }
        }
        let widths = labels.iter().map(|&label| 19.0 + self.width_of(&short_number(label)));
        let width = widths.fold(self.width_of(&scale.title), f32::max);
        self.plate(Rect::from_min_max(pos2(rect.right() - width, bar.top() - 28.0), rect.max + vec2(0.0, 2.0)));

        let mut mesh = Mesh::default();
        for band in 0..=BANDS {
            let share = f64::from(band) / f64::from(BANDS);
            for x in [bar.left(), bar.right()] {
                mesh.colored_vertex(pos2(x, y_of(share)), scale.colour(share));
            }
        }
        (0..2 * BANDS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
        self.painter.add(mesh);
        for tick in ticks {
            self.painter.hline(
                bar.x_range(),
                y_of(scale.share(tick)),
                Stroke::new(1.0, Color32::from_black_alpha(110)),
            );
        }
        for label in labels {
            self.text(pos2(bar.left() - 6.0, y_of(scale.share(label))), Align2::RIGHT_CENTER, &short_number(label));
        }
        self.text(bar.right_top() - vec2(0.0, 12.0), Align2::RIGHT_BOTTOM, &scale.title);
    }
}

fn axes(painter: &Painter, centre: Pos2, camera: &Camera) {
    let mut axes = [0, 1, 2].map(|axis| (axis, camera.axes().transpose() * DVec3::AXES[axis]));
    axes.sort_by(|a, b| a.1.z.total_cmp(&b.1.z));
    for (axis, seen) in axes {
        let tip = centre + 24.0 * vec2(seen.x as f32, -seen.y as f32);
        painter.line_segment([centre, tip], Stroke::new(2.0, AXIS_COLOURS[axis]));
        painter.circle_filled(tip, 7.0, AXIS_COLOURS[axis]);
        painter.text(tip, Align2::CENTER_CENTER, ["X", "Y", "Z"][axis], FontId::monospace(10.0), Color32::BLACK);
    }
}
