//! Places nodes in columns along the flow, and folds a long chain into bands as text is folded into lines.

use std::ops::Range;

use eframe::egui::{Pos2, Vec2, pos2, vec2};

const GAP: Vec2 = vec2(52.0, 14.0);

const BAND_GAP: f32 = 36.0;

/// The usual shape of the graph pane.
const ASPECT: f32 = 2.9;

/// The top left corner of each node. `wires` run from one node to another, and may form cycles.
pub fn arrange(sizes: &[Vec2], wires: &[[usize; 2]]) -> Vec<Pos2> {
    let column_of = columns(sizes.len(), wires);
    let mut columns = vec![Vec::new(); column_of.iter().max().map_or(0, |last| last + 1)];
    column_of.iter().enumerate().for_each(|(node, &column)| columns[column].push(node));
    let crossing =
        |cut: usize| wires.iter().filter(|&&[from, to]| column_of[from] < cut && cut <= column_of[to]).count();
    let attempts = (1..=columns.len().div_ceil(5).clamp(1, 8)).map(|count| {
        let near = |band: usize| (band * columns.len()).div_ceil(count);
        let cut = |band: usize| {
            (near(band) - 1..=near(band) + 1).min_by_key(|&cut| (crossing(cut), cut.abs_diff(near(band))))
        };
        let cuts: Vec<usize> = [0].into_iter().chain((1..count).filter_map(cut)).chain([columns.len()]).collect();
        let (mut positions, mut size) = (vec![Pos2::ZERO; sizes.len()], Vec2::ZERO);
        for &[first, end] in cuts.array_windows() {
            let band = place_band(&columns, first..end, sizes, wires, size.y, &mut positions);
            size = vec2(size.x.max(band.x), size.y + band.y + BAND_GAP);
        }
        // A fold must earn its wires that run backward.
        (size.x.max(ASPECT * size.y).max(1400.0) * 1.2f32.powi(count as i32), positions)
    });
    attempts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, positions)| positions).unwrap_or_default()
}

/// Each node comes after all that it reads, and as close to its readers as that allows.
fn columns(count: usize, wires: &[[usize; 2]]) -> Vec<usize> {
    let mut graph = petgraph::graph::DiGraph::<(), (), usize>::default();
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(wires.iter().map(|&[from, to]| (from, to)));
    let order: Vec<usize> =
        petgraph::algo::kosaraju_scc(&graph).into_iter().flatten().map(|node| node.index()).rev().collect();
    let mut rank = vec![0; count];
    order.iter().enumerate().for_each(|(place, &node)| rank[node] = place);
    let readers = |node: usize| {
        let all = graph.neighbors(node.into()).map(|reader| reader.index());
        all.filter(|&reader| rank[reader] > rank[node]).collect::<Vec<_>>()
    };
    let mut column = vec![0; count];
    for &node in &order {
        readers(node).into_iter().for_each(|reader| column[reader] = column[reader].max(column[node] + 1));
    }
    for &node in order.iter().rev() {
        column[node] = readers(node).into_iter().map(|reader| column[reader] - 1).min().unwrap_or(column[node]);
    }
    column
}

/// Places some columns with their top at `top`, and gives their size.
fn place_band(
    columns: &[Vec<usize>],
    band: Range<usize>,
    sizes: &[Vec2],
    wires: &[[usize; 2]],
    top: f32,
    positions: &mut [Pos2],
) -> Vec2 {
    let height_of = |column: &Vec<usize>| column.iter().map(|&node| sizes[node].y + GAP.y).sum::<f32>() - GAP.y;
    let height = columns[band.clone()].iter().map(height_of).fold(0.0, f32::max);
    let mut x = 0.0;
    for (index, column) in columns.iter().enumerate().take(band.end).skip(band.start) {
        // In the order of what they read in the column before, which uncrosses most wires.
        let level = |node: usize| {
            let read = wires.iter().filter(|[from, to]| *to == node && index > 0 && columns[index - 1].contains(from));
            let levels: Vec<f32> = read.map(|&[from, _]| positions[from].y + 0.5 * sizes[from].y).collect();
            if levels.is_empty() { f32::INFINITY } else { levels.iter().sum::<f32>() / levels.len() as f32 }
        };
        let mut nodes: Vec<(f32, usize)> = column.iter().map(|&node| (level(node), node)).collect();
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Tops are level, so that the main chain runs straight and side branches hang below it.
        let mut y = top;
        for (_, node) in nodes {
            positions[node] = pos2(x, y).round();
            y += sizes[node].y + GAP.y;
        }
        x += column.iter().map(|&node| sizes[node].x + GAP.x).fold(0.0, f32::max);
    }
    vec2(x, height)
}

pub fn to_layout(at: Pos2) -> [f64; 2] {
    [at.x, at.y].map(|coordinate| f64::from(coordinate.round()) + 0.0)
}

#[cfg(test)]
mod tests {
    use eframe::egui::Rect;

    use super::*;

    #[test]
    fn no_nodes_overlap_and_wires_run_right_or_down() {
        let mut random = fastrand::Rng::with_seed(2);
        for count in 0..40 {
            let sizes: Vec<Vec2> =
                (0..count).map(|_| vec2(80.0 + 90.0 * random.f32(), 50.0 + 99.0 * random.f32())).collect();
            let mut wires: Vec<_> = (1..count).map(|to| [to - random.usize(1..=to.min(2)), to]).collect();
            let positions = arrange(&sizes, &wires);
            let rects: Vec<Rect> =
                positions.iter().zip(&sizes).map(|(&at, &size)| Rect::from_min_size(at, size)).collect();
            assert!((0..count).all(|a| (0..a).all(|b| !rects[a].intersects(rects[b]))));
            assert!(wires.iter().all(|&[from, to]| rects[to].left() > rects[from].right() || rects[to].top() > rects[from].bottom()));
            wires.extend((count > 0).then(|| [count - 1, 0]));
            assert_eq!(arrange(&sizes, &wires).len(), count);
        }
    }
}
