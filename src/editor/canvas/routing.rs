//! Leads wires around nodes. A short one is a curve. A long one takes the cheapest path of level and upright runs that
//! never turns back, on the grid through the edges of what is in its way.

use eframe::egui::epaint::CubicBezierShape;
use eframe::egui::{Color32, Pos2, Rangef, Rect, Stroke, pos2, vec2};

/// How far a curve runs level out of a pin.
const LEAD: f32 = 28.0;
/// A wire that goes further to the right than this is long.
const SHORT: f32 = 130.0;
/// Between a run and a node, and between two runs.
const CLEARANCE: f32 = 14.0;
const SPACING: f32 = 7.0;
const CORNER_RADIUS: f32 = 12.0;
/// What two turns cost, as a length. Less gives staircases, and more gives wide detours.
const TURNS: f32 = 60.0;
/// What a length costs along a wire from the same pin, so that those share a trunk, and along any other.
const ALONG_OWN: f32 = 0.5;
const ALONG_OTHER: f32 = 30.0;
/// Bounds the time on a graph of thousands of nodes, whose longest wires stay curves.
const MOST_GRID_POINTS: usize = 100_000;

/// Points along the plain curve between two pins.
pub fn curve(from: Pos2, to: Pos2) -> Vec<Pos2> {
    let lead =
        vec2(LEAD.max(from.distance(to) / 6.0).min(if to.x > from.x + LEAD { to.x - from.x } else { f32::MAX }), 0.0);
    let points = [from, from + lead, to - lead, to];
    let curve = CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, Stroke::NONE);
    (0..=32u8).map(|step| curve.sample(f32::from(step) / 32.0)).collect()
}

/// A straight part of a wire, with the pin that the wire starts at.
struct Run {
    line: Rect,
    source: Pos2,
}

/// Points along each wire. One that runs backward, or has no way through, stays a curve.
pub fn route(wires: &[[Pos2; 2]], obstacles: &[Rect]) -> Vec<Vec<Pos2>> {
    let (mut paths, mut runs) = (vec![Vec::new(); wires.len()], Vec::new());
    // Short wires come first, and so get the inner lanes.
    let mut order: Vec<usize> = (0..wires.len()).collect();
    order.sort_by_key(|&wire| (wires[wire][1].x - wires[wire][0].x) as i64);
    for wire in order {
        let [from, to] = wires[wire];
        let plain = curve(from, to);
        let is_clear = || obstacles.iter().all(|rect| !plain.iter().any(|&point| rect.shrink(2.0).contains(point)));
        let corners = (to.x - from.x > SHORT || !is_clear()).then(|| search(from, to, obstacles, &runs)).flatten();
        let lines = corners.iter().flat_map(|corners| corners.array_windows());
        runs.extend(lines.map(|&[a, b]| Run { line: Rect::from_two_pos(a, b), source: from }));
        paths[wire] = corners.map_or(plain, |corners| rounded(&corners));
    }
    paths
}

fn sorted(mut lines: Vec<f32>) -> Vec<f32> {
    lines.sort_by(f32::total_cmp);
    lines.dedup();
    lines
}

/// The corners of the cheapest path, by dynamic programming from one upright line of the grid to the next.
fn search(from: Pos2, to: Pos2, obstacles: &[Rect], runs: &[Run]) -> Option<Vec<Pos2>> {
    let span = Some(Rangef::new(from.x + CLEARANCE - 1.0, to.x - CLEARANCE + 1.0)).filter(|span| span.span() >= 0.0)?;
    // Each rectangle with what it costs to go through it, and the grid lines that it asks for.
    let (mut costs, mut xs, mut ys) = (Vec::new(), vec![span.min, span.max], vec![from.y, to.y]);
    let nodes = obstacles.iter().map(|&rect| (rect, CLEARANCE, f32::INFINITY));
    let runs = runs
        .iter()
        .map(|run| if run.source == from { (run.line, 0.0, ALONG_OWN) } else { (run.line, SPACING, ALONG_OTHER) });
    for (rect, room, cost) in nodes.chain(runs).filter(|(rect, ..)| rect.x_range().intersects(span.expand(CLEARANCE))) {
        let [is_upright, is_level] = [rect.height() > 0.0, rect.width() > 0.0];
        xs.extend([rect.left() - room, rect.right() + room].into_iter().filter(|&x| is_upright && span.contains(x)));
        ys.extend([rect.top() - room, rect.bottom() + room].into_iter().filter(|_| is_level));
        costs.push((rect.expand((room - 2.0).max(0.5)), cost, [is_level, is_upright]));
    }
    let (xs, ys) = (sorted(xs), sorted(ys));
    if xs.len() * ys.len() > MOST_GRID_POINTS {
        return None;
    }
    // What a length costs at a point, along an axis. Crossing a wire is free.
    let rate = |near: &[&(Rect, f32, [bool; 2])], at: Pos2, axis: usize| {
        let met = near.iter().filter(|(rect, _, along)| along[axis] && rect.contains(at));
        met.map(|(_, cost, _)| *cost).reduce(f32::max).unwrap_or(1.0)
    };
    let near = |x: f32| costs.iter().filter(|(rect, ..)| rect.x_range().contains(x)).collect::<Vec<_>>();
    let mut best: Vec<f32> = ys.iter().map(|&y| if y == from.y { 0.0 } else { f32::INFINITY }).collect();
    let mut came_from = Vec::new();
    for (column, &x) in xs.iter().enumerate() {
        let here = near(x);
        let steps: Vec<f32> =
            ys.array_windows().map(|&[a, b]| (b - a) * rate(&here, pos2(x, a.midpoint(b)), 1)).collect();
        let mut turned: Vec<(f32, usize)> = best.iter().enumerate().map(|(row, cost)| (cost + TURNS, row)).collect();
        let down = (0..steps.len()).map(|step| (step, step, step + 1));
        for (step, before, row) in down.clone().chain(down.rev().map(|(step, row, before)| (step, before, row))) {
            if turned[before].0 + steps[step] < turned[row].0 {
                turned[row] = (turned[before].0 + steps[step], turned[before].1);
            }
        }
        let next = xs.get(column + 1).map(|&next| (next - x, x.midpoint(next), near(x.midpoint(next))));
        for (row, (cost, origin)) in turned.iter_mut().enumerate() {
            if best[row] <= *cost {
                (*cost, *origin) = (best[row], row);
            }
            best[row] =
                *cost + next.as_ref().map_or(0.0, |(length, x, near)| length * rate(near, pos2(*x, ys[row]), 0));
        }
        came_from.push(turned);
    }
    let mut row = ys.iter().position(|&y| y == to.y).filter(|&row| best[row].is_finite())?;
    let mut corners = vec![to];
    for (&x, turned) in xs.iter().zip(&came_from).rev() {
        if turned[row].1 != row {
            corners.extend([pos2(x, ys[row]), pos2(x, ys[turned[row].1])]);
            row = turned[row].1;
        }
    }
    corners.push(from);
    corners.reverse();
    Some(corners)
}

fn rounded(corners: &[Pos2]) -> Vec<Pos2> {
    let arcs = corners.array_windows().flat_map(|&[before, corner, after]| {
        let arm = |end: Pos2| corner + (end - corner).normalized() * CORNER_RADIUS.min(0.5 * end.distance(corner));
        [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
            .map(|share| arm(before).lerp(corner, share).lerp(corner.lerp(arm(after), share), share))
    });
    let mut points: Vec<Pos2> =
        corners.first().copied().into_iter().chain(arcs).chain(corners.last().copied()).collect();
    points.dedup_by(|a, b| a.distance(*b) < 0.01);
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wires_pass_a_node_on_its_nearer_side_and_share_a_lane_only_if_they_share_a_pin() {
        let node = Rect::from_min_max(pos2(100.0, -30.0), pos2(300.0, 200.0));
        let wires = [[0.0, 0.0], [17.0, 17.0], [0.0, 34.0]].map(|[from, to]| [pos2(0.0, from), pos2(400.0, to)]);
        let lanes = route(&wires, &[node]).into_iter().map(|path| path.iter().map(|point| point.y).fold(0.0, f32::min));
        let nearest = node.top() - CLEARANCE;
        assert_eq!(lanes.collect::<Vec<_>>(), [nearest, nearest - SPACING, nearest]);
        let backward = [pos2(400.0, 0.0), pos2(0.0, 0.0)];
        assert_eq!(route(&[backward], &[node]), [curve(backward[0], backward[1])]);
    }
}
