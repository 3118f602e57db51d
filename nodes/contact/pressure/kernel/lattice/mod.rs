//! Smooth fields over a character at rest, at every scale from its samples' spacing up.
//!
//! They are quadratic B-splines on nested grids. A node is split into one for each connected part that it supports, so
//! a shirt moves with the skin under it, and one thigh doesn't move with the other.

mod grid_point;
pub(crate) mod prolongation;
pub(crate) mod splines;

use glam::{DVec3, IVec3, Vec4};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::numbering::Numbering;
use grid_point::{AROUND, GridPoint};
use prolongation::Prolongation;
use splines::Splines;

/// A value for each node of some successive levels.
pub(crate) type Levels = Vec<Vec<Vec4>>;

/// The levels' nodes, from the finest up.
#[derive(Clone)]
pub(crate) struct Lattice {
    /// Gives the vertices from the finest level.
    pub splines: Splines,
    /// Each gives a level from the next coarser one.
    pub prolongations: Vec<Prolongation>,
}

/// The connected parts of each cell of one grid, and the links between them.
struct Components {
    cells: Vec<IVec3>,
    links: Vec<[u32; 2]>,
}

/// How far apart neighbours along each axis are in the list of nodes around a cell.
const STRIDES: IVec3 = IVec3::new(1, 3, 9);

fn offset(slot: usize) -> IVec3 {
    IVec3::new(slot as i32 % 3, slot as i32 / 3 % 3, slot as i32 / 9) - 1
}

fn slot(offset: IVec3) -> Option<usize> {
    (offset.abs().max_element() <= 1).then(|| (offset + 1).dot(STRIDES) as usize)
}

/// Numbers the sets from 0, and gives each element's number and each set's first element.
fn numbered(sets: UnionFind<u32>) -> (Vec<u32>, Vec<usize>) {
    let (mut labels, mut firsts) = (sets.into_labeling(), Vec::new());
    let mut numbers = Numbering::new(labels.len());
    for (element, label) in labels.iter_mut().enumerate() {
        *label = numbers.of(*label);
        firsts.resize(numbers.used.len(), element);
    }
    (labels, firsts)
}

impl Components {
    /// Joins the linked members of each cell. Also gives each member's component.
    fn new(cells: &[IVec3], links: &[[u32; 2]]) -> (Self, Vec<u32>) {
        let mut joined = UnionFind::new(cells.len());
        links
            .iter()
            .filter(|&&[a, b]| cells[a as usize] == cells[b as usize])
            .for_each(|&[a, b]| _ = joined.union(a, b));
        let (components, firsts) = numbered(joined);
        let mut seen = FxHashSet::default();
        let links = links.iter().map(|link| link.map(|end| components[end as usize]));
        let links = links.filter(|&[a, b]| a != b && seen.insert([a.min(b), a.max(b)])).collect();
        (Self { cells: firsts.iter().map(|&first| cells[first]).collect(), links }, components)
    }

    /// The 27 nodes around each component in turn, and the first index of each node in that list.
    fn nodes(&self) -> (Vec<u32>, Vec<usize>) {
        let mut joined = UnionFind::new(AROUND * self.cells.len());
        for &[a, b] in &self.links {
            let apart = self.cells[a as usize] - self.cells[b as usize];
            for (own, other) in (0..AROUND).filter_map(|own| Some((own, slot(offset(own) + apart)?))) {
                joined.union(a * AROUND as u32 + own as u32, b * AROUND as u32 + other as u32);
            }
        }
        numbered(joined)
    }
}

impl Lattice {
    /// `points` are in cells of the finest grid, and begin with the vertices. One with no link gets no value.
    pub fn new(mut points: Vec<DVec3>, vertex_count: usize, mut links: Vec<[u32; 2]>, level_count: usize) -> Self {
        let mut is_linked = vec![false; points.len()];
        links.iter().flatten().for_each(|&end| is_linked[end as usize] = true);
        let linked: Vec<usize> = (0..points.len()).filter(|&point| is_linked[point]).collect();
        let mut ranks = vec![0; points.len()];
        linked.iter().zip(0..).for_each(|(&point, rank)| ranks[point] = rank);
        let cells: Vec<IVec3> = linked.iter().map(|&point| points[point].floor().as_ivec3()).collect();
        links.iter_mut().flatten().for_each(|end| *end = ranks[*end as usize]);
        points.truncate(vertex_count);
        points.shrink_to_fit();
        let (mut components, component_of) = Components::new(&cells, &links);
        drop((cells, links, linked));
        let (nodes, mut firsts) = components.nodes();

        // On a coarse mesh most cells hold no vertex.
        let mut occupied = Numbering::new(components.cells.len());
        let points = (0..vertex_count).filter(|&vertex| is_linked[vertex]).map(|vertex| GridPoint {
            vertex: vertex as u32,
            cell: occupied.of(component_of[ranks[vertex] as usize]),
            offset: (points[vertex] - points[vertex].floor()).as_vec3(),
        });
        let points: Vec<GridPoint> = points.collect();
        let cells = occupied.used.iter().map(|&component| nodes.as_chunks::<AROUND>().0[component as usize]).collect();
        let mut all = Self { splines: Splines::new(vertex_count, &points, cells, 0), prolongations: Vec::new() };
        for _ in 0..level_count {
            let (coarse, component_of) =
                Components::new(&components.cells.iter().map(|cell| cell >> 1).collect::<Vec<_>>(), &components.links);
            let (nodes, coarse_firsts) = coarse.nodes();
            let cube = |node: u32| {
                let first = firsts[node as usize];
                let below: IVec3 = components.cells[first / AROUND] + offset(first % AROUND) - 1;
                let component = component_of[first / AROUND] as usize;
                let lowest = ((below >> 1_i32) - coarse.cells[component] + 1).dot(STRIDES);
                let parent = |corner: usize| {
                    let step: IVec3 = IVec3::new(corner as i32, corner as i32 >> 1, corner as i32 >> 2) & 1;
                    nodes[AROUND * component + (lowest + step.dot(STRIDES)) as usize]
                };
                (std::array::from_fn(parent), (below & 1).dot(IVec3::new(1, 2, 4)) as usize)
            };
            let (uses, count) = match all.prolongations.last_mut() {
                Some(finer) => (finer.parents.as_flattened_mut(), &mut finer.parent_count),
                None => (all.splines.cells.as_flattened_mut(), &mut all.splines.node_count),
            };
            let map = Prolongation::placing(uses, firsts.len(), cube);
            *count = map.node_count();
            all.prolongations.push(map);
            (components, firsts) = (coarse, coarse_firsts);
        }
        // The coarsest level needed parents only to be put in blocks.
        all.prolongations.pop();
        all
    }

    pub fn level_count(&self) -> usize {
        self.prolongations.len() + 1
    }

    /// The lattice over some vertices alone, and the old number of each level's blocks.
    pub fn part(&self, vertices: &[u32]) -> (Self, Vec<Vec<u32>>) {
        let (splines, finest) = self.splines.part(vertices);
        let mut used = vec![finest];
        let maps = self.prolongations.iter().map(|map| {
            let (part, coarser) = map.part(&used[used.len() - 1]);
            used.push(coarser);
            part
        });
        (Self { splines, prolongations: maps.collect() }, used)
    }

    /// Shares the vertices' values out among the nodes of each of the first `count` levels.
    pub fn gather(&self, values: &[Vec4], count: usize) -> Levels {
        self.handed_up(0, self.splines.distribute(values), count)
    }

    /// The same from some vertices alone, on all levels.
    pub fn gather_from(&self, values: impl Iterator<Item = (u32, Vec4)>) -> Levels {
        self.handed_up(0, self.splines.distribute_from(values), self.level_count())
    }

    /// The values of level `first`, and their shares on the coarser ones: `count` levels in all.
    pub fn handed_up(&self, first: usize, values: Vec<Vec4>, count: usize) -> Levels {
        let mut levels = vec![values];
        for map in self.prolongations[first..].iter().take(count - 1) {
            levels.push(map.distribute(&levels[levels.len() - 1]));
        }
        levels
    }

    /// Adds the fields of the levels after `first` to its own, and gives that.
    pub fn summed(&self, first: usize, mut levels: Levels) -> Vec<Vec4> {
        let mut sum = levels.pop().unwrap_or_default();
        while let Some(mut finer) = levels.pop() {
            self.prolongations[first + levels.len()].refine(&sum, &mut finer);
            sum = finer;
        }
        sum
    }

    /// The same from the finest level, with each node multiplied by its factor. Levels that have none are left out.
    pub fn summed_scaled(&self, mut levels: Levels, factors: &[Vec<f32>]) -> Vec<Vec4> {
        levels.truncate(factors.len());
        let mut sum = levels.pop().unwrap_or_default();
        sum.iter_mut().zip(&factors[levels.len()]).for_each(|(value, factor)| *value *= factor);
        while let Some(mut finer) = levels.pop() {
            self.prolongations[levels.len()].refine_scaled(&sum, &mut finer, &factors[levels.len()]);
            sum = finer;
        }
        sum
    }

    /// The finest level as it is, and the sum of the others on the second. Refining a wide field further is slow.
    pub fn fine_and_broad(&self, mut levels: Levels) -> [Vec<Vec4>; 2] {
        [levels.remove(0), self.summed(1, levels)]
    }

    pub fn heap_size(&self) -> usize {
        self.splines.heap_size() + self.prolongations.iter().map(|map| size_of_val(&map.parents[..])).sum::<usize>()
    }

    /// The sum of the levels' fields at each vertex.
    pub fn at_vertices(&self, levels: Levels) -> Vec<Vec4> {
        self.splines.interpolate(&self.summed(0, levels))
    }
}
