//! The parts of a surface that intersection curves enclose.

use std::collections::VecDeque;

use glam::DVec3;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::normals::area_normal;
use crate::geometry::spatial::predicates::{Crossing, Segment};
use crate::geometry::{BitSet, Mesh, SparseMap};

/// A triangle within a mesh triangle. Cells wound backwards count negatively, so that a fan of them integrates
/// over any outline without it being triangulated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub triangle: u32,
    /// Each corner's barycentric weights.
    pub corners: [DVec3; 3],
}

impl Cell {
    /// The signed share of its triangle's area.
    pub fn share(&self) -> f64 {
        self.corners[0].dot(self.corners[1].cross(self.corners[2]))
    }
}

/// A part of one surface that lies behind another: the paper's intersection region I.
#[derive(Clone, Debug, Default)]
pub(crate) struct Enclosure {
    pub vertices: Vec<u32>,
    pub whole_triangles: Vec<u32>,
    pub cut_triangles: Vec<u32>,
    pub cut_cells: Vec<Cell>,
}

impl Enclosure {
    pub fn triangles(&self) -> impl Iterator<Item = u32> + Clone {
        self.whole_triangles.iter().chain(&self.cut_triangles).copied()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let whole = self.whole_triangles.iter().map(|&triangle| Cell { triangle, corners: DVec3::AXES });
        whole.chain(self.cut_cells.iter().copied())
    }

    /// The area, and the volume of the cone that joins the region to `apex`.
    pub fn area_and_cone(&self, mesh: &Mesh, apex: DVec3) -> (f64, f64) {
        self.cells().fold((0.0, 0.0), |(area, cone), cell| {
            let corners = mesh.triangles()[cell.triangle as usize];
            let normal = area_normal(mesh.positions(), corners);
            let height = normal.dot(mesh.positions()[corners[0] as usize] - apex);
            (area + cell.share() * normal.length() / 2.0, cone + cell.share() * height / 6.0)
        })
    }

    pub fn append(&mut self, other: Self) {
        self.vertices.extend(other.vertices);
        self.whole_triangles.extend(other.whole_triangles);
        self.cut_triangles.extend(other.cut_triangles);
        self.cut_cells.extend(other.cut_cells);
    }
}

/// The connected regions that curves enclose.
pub(crate) struct Enclosures {
    pub regions: Vec<Enclosure>,
    pub region_of_segment: Vec<usize>,
}

/// Finds what `segments` enclose on the surface of their first triangles. If that `crosses_itself`, each segment
/// must be there both ways round.
pub(crate) fn enclose(mesh: &Mesh, segments: &[Segment], crosses_itself: bool) -> Enclosures {
    let (mut joined, is_closed) = chain(segments);
    let crossed = CrossedEdges::new(segments);
    for marks in crossed.0.values() {
        for pair in marks.windows(2).filter(|pair| pair[1].0.starts_behind) {
            joined.union(pair[0].1, pair[1].1);
        }
    }
    let pinches: FxHashSet<u32> =
        segments.iter().flat_map(|segment| segment.ends).filter_map(|end| end.pinch()).collect();
    let mut seeds = crossed.ends();
    if crosses_itself && is_closed {
        let layers = layers(mesh, &crossed, &pinches);
        seeds.iter_mut().for_each(|seed| seed.is_inside = layers[seed.vertex as usize] > 0);
    }
    seeds.retain(|seed| !pinches.contains(&seed.vertex));
    seeds.sort_unstable();
    let inside = flood(mesh, &crossed, &seeds, &pinches, &mut joined);

    let mut numbers = FxHashMap::default();
    let region_of_segment: Vec<usize> = (0..segments.len())
        .map(|segment| {
            let next = numbers.len();
            *numbers.entry(joined.find_mut(segment)).or_insert(next)
        })
        .collect();
    let mut regions = vec![Enclosure::default(); numbers.len()];

    let mut by_triangle: Vec<(u32, usize, usize)> =
        segments.iter().enumerate().map(|(i, segment)| (segment.triangles[0], region_of_segment[i], i)).collect();
    by_triangle.sort_unstable();
    for group in by_triangle.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (triangle, region, _) = group[0];
        let corners = mesh.triangles()[triangle as usize];
        let mut outline: Vec<[DVec3; 2]> =
            group.iter().map(|member| segments[member.2].ends.map(|end| weights_of(mesh, corners, end))).collect();
        // An apex among the curve's points also closes a curve that ends inside the triangle.
        let apex = outline.as_flattened().iter().sum::<DVec3>() / (2 * outline.len()) as f64;
        for from in 0..3 {
            let to = (from + 1) % 3;
            crossed.inside_spans([corners[from], corners[to]], &inside, |span, segment| {
                if region_of_segment[segment] == region {
                    outline.push(span.map(|along| DVec3::AXES[from].lerp(DVec3::AXES[to], along)));
                }
            });
        }
        regions[region].cut_triangles.push(triangle);
        regions[region]
            .cut_cells
            .extend(outline.iter().map(|&[from, to]| Cell { triangle, corners: [apex, from, to] }));
    }

    let mut cut = BitSet::new(mesh.triangles().len());
    by_triangle.iter().for_each(|member| _ = cut.insert(member.0));
    let mut vertices: Vec<_> = inside.0.entries().iter().filter_map(|&(vertex, at)| Some((vertex, at?))).collect();
    vertices.sort_unstable_by_key(|entry| entry.0);
    for (vertex, segment) in vertices {
        let region = &mut regions[region_of_segment[segment]];
        region.vertices.push(vertex);
        region.whole_triangles.extend(mesh.topology().triangles_at()[vertex as usize].iter().filter(|&triangle| {
            let [a, b, c] = mesh.triangles()[*triangle as usize];
            a == vertex && inside.at(b).is_some() && inside.at(c).is_some() && !cut.contains(*triangle)
        }));
    }
    Enclosures { regions, region_of_segment }
}

/// Joins the segments of each curve, and tells whether all curves close up.
fn chain(segments: &[Segment]) -> (UnionFind<usize>, bool) {
    let mut joined = UnionFind::new(segments.len());
    let mut meetings = FxHashMap::with_capacity_and_hasher(segments.len(), Default::default());
    for (index, segment) in segments.iter().enumerate() {
        for (end, sign) in segment.ends.into_iter().zip([1, -1]) {
            let on_own_edge = end.triangle == segment.triangles[1];
            let (first, balance) = meetings.entry((end.edge, end.triangle, on_own_edge)).or_insert((index, 0));
            joined.union(index, *first);
            *balance += sign;
        }
    }
    (joined, meetings.values().all(|meeting| meeting.1 == 0))
}

fn weights_of(mesh: &Mesh, corners: [u32; 3], end: Crossing) -> DVec3 {
    let point = end.position(mesh.positions());
    let [a, b, c] = corners.map(|vertex| mesh.positions()[vertex as usize] - point);
    let normal = (b - a).cross(c - a);
    let weights = DVec3::new(b.cross(c).dot(normal), c.cross(a).dot(normal), a.cross(b).dot(normal)).max(DVec3::ZERO);
    if weights.element_sum() > 0.0 { weights / weights.element_sum() } else { DVec3::X }
}

/// For each edge that a curve crosses, its crossings in order, each with a segment that ends there.
struct CrossedEdges(FxHashMap<[u32; 2], Vec<(Crossing, usize)>>);

impl CrossedEdges {
    fn new(segments: &[Segment]) -> Self {
        let mut edges: FxHashMap<_, Vec<(Crossing, usize)>> =
            FxHashMap::with_capacity_and_hasher(segments.len(), Default::default());
        for (index, segment) in segments.iter().enumerate() {
            for end in segment.ends.into_iter().filter(|end| end.triangle == segment.triangles[1]) {
                edges.entry(end.edge).or_default().push((end, index));
            }
        }
        for marks in edges.values_mut() {
            marks.sort_by(|a, b| a.0.along.total_cmp(&b.0.along).then(a.0.triangle.cmp(&b.0.triangle)));
            marks.dedup_by_key(|mark| mark.0.triangle);
        }
        Self(edges)
    }

    /// How many more times an edge leaves the other surface than enters it. Counting is safe from crossings so close
    /// together that rounding swaps them.
    fn exits(&self, [from, to]: [u32; 2]) -> i32 {
        let marks = self.0.get(&[from.min(to), from.max(to)]).into_iter().flatten();
        marks.map(|mark| if mark.0.starts_behind == (from < to) { 1 } else { -1 }).sum()
    }

    /// Both ends of each crossed edge.
    fn ends(&self) -> Vec<Seed> {
        let ends = self.0.iter().flat_map(|(&[start, end], marks)| {
            [([start, end], marks[0].1), ([end, start], marks[marks.len() - 1].1)].map(|(edge, segment)| {
                let exits = self.exits(edge);
                Seed { vertex: edge[0], is_inside: exits > 0 || (exits == 0 && marks[0].0.starts_behind), segment }
            })
        });
        ends.collect()
    }

    /// Visits the enclosed stretches of the edge from `from` to `to`, each with a segment of its region.
    fn inside_spans(&self, [from, to]: [u32; 2], inside: &Inside, mut visit: impl FnMut([f64; 2], usize)) {
        let Some(marks) = self.0.get(&[from.min(to), from.max(to)]) else {
            if let (Some(segment), Some(_)) = (inside.at(from), inside.at(to)) {
                visit([0.0, 1.0], segment);
            }
            return;
        };
        let mut directed = |start: f64, end: f64, segment| {
            visit(if from < to { [start, end] } else { [1.0 - end, 1.0 - start] }, segment);
        };
        let mut start = 0.0;
        for &(crossing, segment) in marks {
            if crossing.starts_behind {
                directed(start, crossing.along, segment);
            }
            start = crossing.along;
        }
        if let Some(last) = marks.last().filter(|last| !last.0.starts_behind) {
            directed(start, 1.0, last.1);
        }
    }
}

/// A vertex next to a curve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    vertex: u32,
    is_inside: bool,
    segment: usize,
}

/// For each vertex of a surface that crosses itself, how many more layers cover it than cover most of the surface.
/// One crossing cannot tell: within a fold it may lead from two layers to one, or out of an inverted pocket.
fn layers(mesh: &Mesh, crossed: &CrossedEdges, pinches: &FxHashSet<u32>) -> Vec<i32> {
    let mut layers = vec![0; mesh.vertex_count()];
    let (mut is_seen, mut is_near_curve) = (vec![false; layers.len()], vec![false; layers.len()]);
    crossed.0.keys().flatten().for_each(|&vertex| is_near_curve[vertex as usize] = true);
    pinches.iter().for_each(|&vertex| is_seen[vertex as usize] = true);
    let mut reached =
        Vec::from_iter(crossed.0.keys().flatten().copied().filter(|vertex| !pinches.contains(vertex)).min());
    reached.iter().for_each(|&vertex| is_seen[vertex as usize] = true);
    let mut next = 0;
    while let Some(&from) = reached.get(next) {
        next += 1;
        for &to in &mesh.topology().neighbours()[from as usize] {
            if !std::mem::replace(&mut is_seen[to as usize], true) {
                let exits = if is_near_curve[from as usize] { crossed.exits([from, to]) } else { 0 };
                layers[to as usize] = layers[from as usize] - exits;
                reached.push(to);
            }
        }
    }
    let mut all: Vec<i32> = reached.iter().map(|&vertex| layers[vertex as usize]).collect();
    if !all.is_empty() {
        let usual = *all.select_nth_unstable(reached.len() / 3).1;
        reached.iter().for_each(|&vertex| layers[vertex as usize] -= usual);
    }
    layers
}

/// Each enclosed vertex, with a segment of its region.
struct Inside(SparseMap<Option<usize>>);

impl Inside {
    #[inline]
    fn at(&self, vertex: u32) -> Option<usize> {
        *self.0.get(vertex)?
    }
}

/// Spreads inward from the curves. A curve that ends at a border encloses nothing, and the flood leaks around
/// it; then the outside spreads too, and each vertex goes to the side that gets there first.
fn flood(
    mesh: &Mesh,
    crossed: &CrossedEdges,
    seeds: &[Seed],
    pinches: &FxHashSet<u32>,
    joined: &mut UnionFind<usize>,
) -> Inside {
    let mut outside_spreads = false;
    'attempt: loop {
        let mut labels = SparseMap::with_capacity(2 * seeds.len());
        let mut queue = VecDeque::new();
        for ends in seeds.chunk_by(|a, b| a.vertex == b.vertex) {
            let label_of = |seed: &Seed| seed.is_inside.then_some(seed.segment);
            let (vertex, label) = (ends[0].vertex, label_of(&ends[ends.len() - 1]));
            for (first, other) in ends.iter().filter_map(|end| label.zip(label_of(end))) {
                joined.union(first, other);
            }
            let label = label.map(|segment| joined.find_mut(segment));
            labels.get_or(vertex, || label);
            if label.is_some() || outside_spreads {
                queue.push_back((vertex, label));
            }
        }
        let mut inside_waiting = queue.iter().filter(|entry| entry.1.is_some()).count();
        while let Some((vertex, label)) = queue.pop_front().filter(|_| inside_waiting > 0) {
            inside_waiting -= usize::from(label.is_some());
            for &next in mesh.topology().neighbours()[vertex as usize].iter().filter(|next| !pinches.contains(next)) {
                let is_open = || !crossed.0.contains_key(&[vertex.min(next), vertex.max(next)]);
                match (label, labels.get(next).copied()) {
                    (_, None) => {
                        labels.get_or(next, || label);
                        queue.push_back((next, label));
                        inside_waiting += usize::from(label.is_some());
                    }
                    (Some(own), Some(Some(other))) if own != other && !joined.equiv(own, other) && is_open() => {
                        joined.union(own, other);
                    }
                    (Some(_), Some(None)) if !outside_spreads && is_open() => {
                        outside_spreads = true;
                        continue 'attempt;
                    }
                    _ => {}
                }
            }
        }
        return Inside(labels);
    }
}
