//! A curve whose control points are dragged.

use eframe::egui::{Color32, Rect, Sense, Stroke, Ui, Vec2};
use egui_plot::{Line, Plot, PlotBounds, PlotPoint};
use glam::DVec2;

use crate::editor::hooks::{Curve, pairs};
use crate::editor::model::Session;
use crate::editor::theme;
use crate::node::Literal;

/// The least distance along x between control points.
const GAP: f64 = 0.01;

pub fn ui(ui: &mut Ui, session: &mut Session, node: &str, ports: &Curve) {
    let Some(old) = session.value(node, ports.points).as_ref().and_then(pairs) else { return };
    let old: Vec<DVec2> = old.into_iter().map(DVec2::from).collect();
    let mut number =
        |port: &str| if let Some(Literal::Number(number)) = session.value(node, port) { number } else { 0.0 };
    let trace = (ports.trace)(&old, &mut number).unwrap_or_default();

    // The plot holds still under a dragged point.
    let id = ui.id().with("curve");
    let heights = old.iter().chain(&trace).map(|point| point.y).filter(|height| height.abs() < 1e6);
    let fitting =
        heights.fold([-0.3, 1.3], |[low, high]: [f64; 2], height| [low.min(1.2 * height), high.max(1.2 * height)]);
    let held = ui.data(|data| data.get_temp(id)).filter(|_| ui.ctx().dragged_id().is_some());
    let [low, high] = held.unwrap_or(fitting);
    ui.data_mut(|data| data.insert_temp(id, [low, high]));

    let line = |points: &[DVec2]| {
        Line::new("", points.iter().map(|point| point.to_array()).collect::<Vec<_>>()).allow_hover(false)
    };
    let plot = theme::still(Plot::new(id.with("plot")))
        .height(180.0)
        .grid_spacing(30.0..=300.0)
        .show_x(false)
        .show_y(false)
        .allow_double_click_reset(false);
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max([-0.02, low], [1.02, high]));
        plot.line(line(&old).color(Color32::from_gray(110)));
        plot.line(line(&trace).color(theme::SELECTED).width(2.0));
    });
    let value_at = |pointer| {
        let PlotPoint { x, y } = shown.transform.value_from_position(pointer);
        (DVec2::new(x, y.clamp(low, high)) * 1000.0).round() / 1000.0 + 0.0
    };
    // Where a point may lie between its neighbours, if there is room.
    let room = |before: usize, after: usize| {
        let from = before.checked_sub(1).map_or(ports.span[0], |index| old[index].x) + GAP;
        let to = old.get(after).map_or(ports.span[1], |point| point.x) - GAP;
        (from <= to).then(|| [from, to].map(|end| (1000.0 * end).round() / 1000.0))
    };
    let mut new = old.clone();
    for (index, point) in old.iter().enumerate().rev() {
        let centre = shown.transform.position_from_point(&PlotPoint::new(point.x, point.y));
        let handle =
            ui.interact(Rect::from_center_size(centre, Vec2::splat(16.0)), id.with(index), Sense::CLICK | Sense::DRAG);
        handle.widget_info(|| {
            eframe::egui::WidgetInfo::labeled(eframe::egui::WidgetType::Other, true, format!("Point {index}"))
        });
        let radius = if handle.hovered() || handle.dragged() { 6.0 } else { 4.5 };
        ui.painter().circle(centre, radius, Color32::WHITE, Stroke::new(1.0, theme::CANVAS));
        if let Some(moved) = handle.interact_pointer_pos().filter(|_| handle.dragged()).map(value_at) {
            new[index] = moved.with_x(room(index, index + 1).map_or(point.x, |[from, to]| moved.x.clamp(from, to)));
        } else if handle.secondary_clicked() && old.len() > 1 {
            new.remove(index);
        }
    }
    if let Some(added) = shown.response.interact_pointer_pos().filter(|_| shown.response.double_clicked()).map(value_at)
    {
        let index = old.partition_point(|point| point.x < added.x);
        room(index, index).into_iter().for_each(|[from, to]| new.insert(index, added.with_x(added.x.clamp(from, to))));
    }
    if new != old {
        session.set_value(node, ports.points, new.into());
    }
    ui.weak("Drag a point. Double-click to add one, and right-click to remove one.");
}
