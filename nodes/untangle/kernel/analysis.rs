//! Global intersection analysis (§4.3): which side of each other two surfaces belong on, where nothing else tells.
//!
//! What is small is taken to be illegal (Baraff et al. 2003). Contours that border one region are decided together.

use std::collections::{BTreeMap, VecDeque};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::contour::Contour;
use super::tangle::Tangle;
use crate::geometry::normals::clearance;

/// For each side of a contour: 1 if it belongs in front of the other, -1 if behind, and 0 if that is open.
pub(crate) type Sides = [f64; 2];

/// From this cosine between their normals, two surfaces count as layers, which part along those normals.
const LAYERED: f64 = 0.5;

/// What one image of a contour shows.
#[derive(Clone, Copy, Default)]
struct Vote {
    /// The same for images that are decided together.
    group: usize,
    /// The area that lies in front of the other surface, less that behind it.
    margin: f64,
    /// Whether the smaller part is cut off.
    partitions: bool,
}

/// For the contours of one pair of pieces.
fn votes(tangle: &Tangle, contours: &[&Contour], areas: &[f64]) -> Vec<[Vote; 2]> {
    let (neighbours, count) = (tangle.mesh.topology().neighbours(), 2 * contours.len());
    // A region is twice its image's number, plus one if it lies behind. Each vertex goes to the nearest.
    let crossed_edge_ends = || {
        (0..count)
            .flat_map(|image| contours[image / 2].crossed_edge_ends(image % 2).map(move |edge_end| (image, edge_end)))
    };
    let mut seeds: Vec<(f64, u32, usize)> = crossed_edge_ends()
        .map(|(image, (vertex, is_behind, at))| {
            (if vertex == at.edge[0] { at.along } else { 1.0 - at.along }, vertex, 2 * image + usize::from(is_behind))
        })
        .collect();
    seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
    let crossed: FxHashSet<[u32; 2]> = crossed_edge_ends().map(|(_, edge_end)| edge_end.2.edge).collect();
    let (mut region_of, mut queue) = (vec![usize::MAX; areas.len()], VecDeque::new());
    let (mut regions, mut groups) = (UnionFind::new(2 * count), UnionFind::new(count));
    let (mut sizes, mut leaks) = (vec![0.0; 2 * count], vec![false; 2 * count]);
    for (_, vertex, region) in seeds {
        if region_of[vertex as usize] == usize::MAX {
            region_of[vertex as usize] = region;
            queue.push_back(vertex);
        } else if region_of[vertex as usize] % 2 == region % 2 {
            regions.union(region, region_of[vertex as usize]);
        }
    }
    while let Some(vertex) = queue.pop_front() {
        let own = region_of[vertex as usize];
        sizes[own] += areas[vertex as usize];
        for &next in &neighbours[vertex as usize] {
            match region_of[next as usize] {
                usize::MAX => {
                    region_of[next as usize] = own;
                    queue.push_back(next);
                }
                other if other == own || crossed.contains(&[vertex.min(next), vertex.max(next)]) => {}
                other if other % 2 == own % 2 => _ = regions.union(own, other),
                _ => leaks[own] = true,
            }
        }
    }
    for region in 0..2 * count {
        let root = regions.find_mut(region);
        leaks[root] |= leaks[region];
        groups.union(region / 2, root / 2);
    }
    let mut margins = vec![0.0; count];
    (0..count).for_each(|image| margins[groups.find_mut(image)] += sizes[2 * image] - sizes[2 * image + 1]);
    let vote = |image: usize| {
        let (group, margin) = (groups.find(image), margins[groups.find(image)]);
        Vote { group, margin, partitions: margin != 0.0 && !leaks[regions.find(2 * image + usize::from(margin > 0.0))] }
    };
    (0..contours.len()).map(|contour| [vote(2 * contour), vote(2 * contour + 1)]).collect()
}

/// Where contours cut nothing off: the area of the first side that lies in front of the second, less that behind.
fn margin_by_samples(tangle: &Tangle, contours: &[&Contour], areas: &[f64]) -> f64 {
    let ([own, other], mesh) = (contours[0].pieces, &tangle.mesh);
    if own == other {
        let crossed_edge_ends = contours.iter().flat_map(|contour| contour.crossed_edge_ends(0));
        let reach = crossed_edge_ends.map(|(vertex, is_behind, at)| {
            let share = if vertex == at.edge[0] { at.along } else { 1.0 - at.along };
            areas[vertex as usize] * if is_behind { -share } else { share }
        });
        return reach.sum();
    }
    let step = tangle.trees.leaf_count(own).div_ceil(300);
    let samples = (0..tangle.trees.leaf_count(own) as u32).step_by(step).filter_map(|leaf| {
        let vertex = tangle.trees.leaf_vertices(own, leaf)[0] as usize;
        let nearest = tangle.trees.nearest(mesh.positions(), other, mesh.positions()[vertex], None);
        let side = clearance(mesh.topology(), mesh.positions(), mesh.positions()[vertex], nearest)?.distance.signum();
        Some(side * areas[vertex] * 4.0 * step as f64)
    });
    samples.sum()
}

/// Layers that were decided together.
struct Layering {
    contours: Vec<usize>,
    pieces: [usize; 2],
    sides: Sides,
    confidence: f64,
}

/// The sides of each of these contours. Those of a pair of pieces must come together.
pub(crate) fn analyse(tangle: &Tangle, contours: &[&Contour]) -> Vec<Sides> {
    let areas = if contours.is_empty() { Vec::new() } else { tangle.mesh.vertex_areas() };
    let (mut all, mut layerings) = (Vec::new(), Vec::new());
    for pair in contours.chunk_by(|a, b| a.pieces == b.pieces) {
        let (votes, first) = (votes(tangle, pair, &areas), all.len());
        all.extend(
            votes.iter().map(|votes| votes.map(|vote| if vote.partitions { vote.margin.signum() } else { 0.0 })),
        );
        let mut together: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, votes) in votes.iter().enumerate() {
            // Between two pieces, all contours that cut nothing off get one answer.
            let is_open = all[first + index] == [0.0; 2] && pair[0].pieces[0] != pair[0].pieces[1];
            together.entry((!is_open).then(|| votes.map(|vote| vote.group))).or_default().push(index);
        }
        for members in together.into_values() {
            let own: Vec<&Contour> = members.iter().map(|&member| pair[member]).collect();
            let alignment =
                own.iter().map(|c| c.alignment * c.length).sum::<f64>() / own.iter().map(|c| c.length).sum::<f64>();
            if alignment.abs() < LAYERED {
                continue;
            }
            let turn = [1.0, -alignment.signum()];
            let counted = |side: usize| {
                members
                    .iter()
                    .map(|&m| votes[m][side])
                    .find(|vote| vote.partitions)
                    .map(|vote| turn[side] * vote.margin)
            };
            let margin = (0..2)
                .filter_map(counted)
                .reduce(|a, b| a + b)
                .unwrap_or_else(|| margin_by_samples(tangle, &own, &areas));
            let contours = members.iter().map(|member| first + member).collect();
            layerings.push(Layering {
                contours,
                pieces: pair[0].pieces,
                sides: turn.map(|turn| turn * margin.signum()),
                confidence: margin.abs(),
            });
        }
    }
    order_layers(&mut layerings);
    layerings.iter().for_each(|layering| layering.contours.iter().for_each(|&contour| all[contour] = layering.sides));
    all
}

/// Three sheets that each have the other two on opposite sides can't be stacked. The least certain pair gives way.
fn order_layers(layerings: &mut [Layering]) {
    layerings.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
    // By a piece and another, the side of the first on which the other belongs.
    let mut known: BTreeMap<[usize; 2], f64> = BTreeMap::new();
    for Layering { pieces: [a, b], sides, .. } in
        layerings.iter_mut().filter(|layering| layering.pieces[0] != layering.pieces[1])
    {
        let closes_cycle = known.range([*a, 0]..[*a + 1, 0]).any(|(&[_, c], &of_a)| {
            let at = |key| known.get(&key).copied().unwrap_or(0.0);
            of_a * sides[1] < 0.0 && at([*b, c]) * sides[0] < 0.0 && at([c, *a]) * at([c, *b]) < 0.0
        });
        if closes_cycle {
            *sides = sides.map(|side| -side);
        }
        known.entry([*a, *b]).or_insert(sides[1]);
        known.entry([*b, *a]).or_insert(sides[0]);
    }
}
