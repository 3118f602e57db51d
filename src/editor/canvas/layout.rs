//! Places nodes in columns from left to right along the flow, with those of one backdrop kept together.

use eframe::egui::{Pos2, Rect, Vec2, pos2, vec2};

/// Room for wires between columns, and for a warning of two lines below each node.
const GAP: Vec2 = vec2(56.0, 44.0);

/// The strip by which a backdrop is held. Below it the pointer selects nodes, as on the bare pane.
pub const TITLE_HEIGHT: f32 = 28.0;

/// Between a backdrop's edges and its nodes.
const PADDING: f32 = 16.0;

/// A backdrop around some nodes, and their warnings.
pub fn around(nodes: impl Iterator<Item = Rect>) -> Option<Rect> {
    let rect = nodes.reduce(Rect::union)?;
    Some(Rect::from_min_max(rect.min - vec2(PADDING, PADDING + TITLE_HEIGHT), rect.max + vec2(PADDING, GAP.y - 4.0)))
}

/// The top left corner of each node. `wires` run from one node to another, and may form cycles. Each of `clusters` is
/// arranged by itself, and then placed like one node; a node belongs to the first that lists it.
pub fn arrange(sizes: &[Vec2], wires: &[[usize; 2]], clusters: &[Vec<usize>]) -> Vec<Pos2> {
    let key = |node: usize| clusters.iter().position(|own| own.contains(&node)).unwrap_or(clusters.len() + node);
    let mut blocks: indexmap::IndexMap<usize, Vec<usize>> = Default::default();
    (0..sizes.len()).for_each(|node| blocks.entry(key(node)).or_default().push(node));
    let renumbered = |number: &dyn Fn(usize) -> Option<usize>| -> Vec<[usize; 2]> {
        let ends = wires.iter().filter_map(|&[from, to]| Some([number(from)?, number(to)?]));
        ends.filter(|[from, to]| from != to).collect()
    };
    let (mut positions, mut boxes) = (vec![Pos2::ZERO; sizes.len()], Vec::new());
    for (&block, members) in &blocks {
        let own_sizes: Vec<Vec2> = members.iter().map(|&node| sizes[node]).collect();
        let within = in_columns(&own_sizes, &renumbered(&|node| members.iter().position(|&own| own == node)), GAP);
        let rects = within.iter().zip(&own_sizes).map(|(&at, &size)| Rect::from_min_size(at, size));
        let backdrop = around(rects).unwrap_or(Rect::ZERO);
        boxes.push(match block < clusters.len() {
            true => backdrop,
            // In line with the nodes of the backdrops beside it.
            false => Rect::from_min_size(pos2(0.0, if clusters.is_empty() { 0.0 } else { backdrop.top() }), Vec2::ZERO)
                .union(backdrop.shrink2(vec2(PADDING, 0.0)).with_min_y(0.0)),
        });
        members.iter().zip(within).for_each(|(&node, at)| positions[node] = at);
    }
    let gap = vec2(if clusters.is_empty() { GAP.x } else { GAP.x - PADDING }, 12.0);
    let box_sizes: Vec<Vec2> = boxes.iter().map(Rect::size).collect();
    let corners = in_columns(&box_sizes, &renumbered(&|node| blocks.get_index_of(&key(node))), gap);
    for ((members, corner), own) in blocks.values().zip(corners).zip(boxes) {
        members.iter().for_each(|&node| positions[node] += corner - own.min);
    }
    positions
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

fn in_columns(sizes: &[Vec2], wires: &[[usize; 2]], gap: Vec2) -> Vec<Pos2> {
    let column_of = columns(sizes.len(), wires);
    let mut columns = vec![Vec::new(); column_of.iter().max().map_or(0, |last| last + 1)];
    column_of.iter().enumerate().for_each(|(node, &column)| columns[column].push(node));
    let (mut positions, mut x) = (vec![Pos2::ZERO; sizes.len()], 0.0);
    for (index, column) in columns.iter().enumerate() {
        // In the order of what they read in the column before, which uncrosses most wires.
        let level = |node: usize| {
            let read = wires.iter().filter(|&&[from, to]| to == node && column_of[from] + 1 == index);
            let levels: Vec<f32> = read.map(|&[from, _]| positions[from].y).collect();
            if levels.is_empty() { f32::INFINITY } else { levels.iter().sum::<f32>() / levels.len() as f32 }
        };
        let mut nodes: Vec<(f32, usize)> = column.iter().map(|&node| (level(node), node)).collect();
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Tops are level, so that the main chain runs straight and side branches hang below it.
        let mut y = 0.0;
        for (_, node) in nodes {
            positions[node] = pos2(x, y).round();
            y += sizes[node].y + gap.y;
        }
        x += column.iter().map(|&node| sizes[node].x + gap.x).fold(0.0, f32::max);
    }
    positions
}

pub fn to_layout(at: Pos2) -> [f64; 2] {
    [at.x, at.y].map(|coordinate| f64::from(coordinate.round()) + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wires_run_right_and_nothing_overlaps_a_node_its_warning_or_a_backdrop() {
        let mut random = fastrand::Rng::with_seed(2);
        for count in 0..40 {
            let sizes: Vec<Vec2> =
                (0..count).map(|_| vec2(80.0 + 90.0 * random.f32(), 50.0 + 99.0 * random.f32())).collect();
            let mut wires: Vec<_> = (1..count).map(|to| [to - random.usize(1..=to.min(4)), to]).collect();
            let clusters: Vec<Vec<usize>> = (0..count / 9).map(|index| (9 * index..9 * index + 6).collect()).collect();
            let positions = arrange(&sizes, &wires, &clusters);
            let rect = |node: usize| Rect::from_min_size(positions[node], sizes[node]);
            let with_warning = |node: usize| rect(node).with_max_y(rect(node).bottom() + 36.0);
            assert!((0..count).all(|a| (0..a).all(|b| !with_warning(a).intersects(with_warning(b)))));
            assert!(wires.iter().all(|&[from, to]| rect(to).left() > rect(from).right()));
            for cluster in &clusters {
                let backdrop = around(cluster.iter().copied().map(rect)).unwrap();
                assert!((0..count).all(|node| backdrop.intersects(rect(node)) == cluster.contains(&node)));
            }
            wires.extend((count > 0).then(|| [count - 1, 0]));
            assert_eq!(arrange(&sizes, &wires, &clusters).len(), count);
        }
    }
}
