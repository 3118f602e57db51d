//! Smooth fields over a character at rest, at every scale from its samples' spacing up.
//!
//! They are quadratic B-splines on nested grids. A node is split into one for each connected part that it reaches, so
//! a shirt moves with the skin under it, and one thigh doesn't move with the other.

use glam::{DVec3, IVec3, Vec4};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::rows::Rows;

/// A cell has this many nodes around it, the one at its own centre included.
const AROUND: usize = 27;

/// The levels' nodes, from the finest up.
#[derive(Clone)]
pub(crate) struct Lattice {
    /// The first gives the vertices from the finest level, and each other a level from the next coarser one.
    pub maps: Vec<Rows>,
}

/// The connected parts of each cell of one grid, and the links between them.
struct Clumps {
    cells: Vec<IVec3>,
    links: Vec<[u32; 2]>,
}

fn offset(slot: usize) -> IVec3 {
    IVec3::new(slot as i32 % 3, slot as i32 / 3 % 3, slot as i32 / 9) - 1
}

fn slot(offset: IVec3) -> Option<usize> {
    (offset.abs().max_element() <= 1).then(|| (offset + 1).dot(IVec3::new(1, 3, 9)) as usize)
}

/// Numbers the sets from 0, and gives each element's number and each set's first element.
fn numbered(sets: UnionFind<u32>) -> (Vec<u32>, Vec<usize>) {
    let (mut labels, mut firsts) = (sets.into_labeling(), Vec::new());
    let mut numbers = vec![u32::MAX; labels.len()];
    for (element, label) in labels.iter_mut().enumerate() {
        let number = &mut numbers[*label as usize];
        if *number == u32::MAX {
            *number = firsts.len() as u32;
            firsts.push(element);
        }
        *label = *number;
    }
    (labels, firsts)
}

impl Clumps {
    /// Joins the linked members of each cell. Also gives each member's clump.
    fn new(cells: &[IVec3], links: &[[u32; 2]]) -> (Self, Vec<u32>) {
        let mut joined = UnionFind::new(cells.len());
        links
            .iter()
            .filter(|&&[a, b]| cells[a as usize] == cells[b as usize])
            .for_each(|&[a, b]| _ = joined.union(a, b));
        let (clumps, firsts) = numbered(joined);
        let mut seen = FxHashSet::default();
        let links = links.iter().map(|link| link.map(|end| clumps[end as usize]));
        let links = links.filter(|&[a, b]| a != b && seen.insert([a.min(b), a.max(b)])).collect();
        (Self { cells: firsts.iter().map(|&first| cells[first]).collect(), links }, clumps)
    }

    /// The nodes around each clump, clump after clump; and for each node, where it first stands in that list.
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
    pub fn new(points: &[DVec3], vertex_count: usize, links: &[[u32; 2]], level_count: usize) -> Self {
        let mut is_linked = vec![false; points.len()];
        links.iter().flatten().for_each(|&end| is_linked[end as usize] = true);
        let linked: Vec<usize> = (0..points.len()).filter(|&point| is_linked[point]).collect();
        let mut ranks = vec![0; points.len()];
        linked.iter().zip(0..).for_each(|(&point, rank)| ranks[point] = rank);
        let cells: Vec<IVec3> = linked.iter().map(|&point| points[point].floor().as_ivec3()).collect();
        let links: Vec<_> = links.iter().map(|link| link.map(|end| ranks[end as usize])).collect();
        let (mut clumps, clump_of) = Clumps::new(&cells, &links);
        let (nodes, mut firsts) = clumps.nodes();

        let mut map = Rows::new(firsts.len());
        for vertex in 0..vertex_count {
            let t = points[vertex] - points[vertex].floor();
            let weights = [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0];
            let weight = |slot: usize| (weights[slot % 3].x * weights[slot / 3 % 3].y * weights[slot / 9].z) as f32;
            let slots = 0..if is_linked[vertex] { AROUND } else { 0 };
            map.push(
                slots.map(|slot| (nodes[AROUND * clump_of[ranks[vertex] as usize] as usize + slot], weight(slot))),
            );
        }
        let mut maps = vec![map];
        for _ in 1..level_count {
            let (coarse, clump_of) =
                Clumps::new(&clumps.cells.iter().map(|cell| cell >> 1).collect::<Vec<_>>(), &clumps.links);
            let (nodes, coarse_firsts) = coarse.nodes();
            let mut map = Rows::new(coarse_firsts.len());
            for first in firsts {
                let (node, clump) =
                    (clumps.cells[first / AROUND] + offset(first % AROUND), clump_of[first / AROUND] as usize);
                // Chaikin's rule: along each axis, three quarters of the nearer parent and one of the farther.
                map.push((0..8).filter_map(|corner: i32| {
                    let is_far = IVec3::new(corner, corner >> 1, corner >> 2) & 1;
                    let parent = (node >> 1) + is_far * ((node & 1) * 2 - 1);
                    let weight = (3 - 2 * is_far).element_product() as f32 / 64.0;
                    Some((nodes[AROUND * clump + slot(parent - coarse.cells[clump])?], weight))
                }));
            }
            maps.push(map);
            (clumps, firsts) = (coarse, coarse_firsts);
        }
        let all = Self { maps };
        // On a coarse mesh most nodes reach no vertex.
        all.part(0..vertex_count as u32).0
    }

    /// The lattice over some vertices alone, and the old number of each level's nodes.
    pub fn part(&self, vertices: impl Iterator<Item = u32>) -> (Self, Vec<Vec<u32>>) {
        let first = self.maps[0].part(vertices);
        let mut parts = vec![first];
        for map in &self.maps[1..] {
            parts.push(map.part(parts[parts.len() - 1].1.iter().copied()));
        }
        let (maps, nodes) = parts.into_iter().unzip();
        (Self { maps }, nodes)
    }

    /// Shares the vertices' values out among the nodes of each of the first `count` levels.
    pub fn gather(&self, values: &[Vec4], count: usize) -> Vec<Vec<Vec4>> {
        let mut levels: Vec<Vec<Vec4>> = Vec::with_capacity(count);
        for map in self.maps.iter().take(count) {
            levels.push(map.distribute(levels.last().map_or(values, Vec::as_slice)));
        }
        levels
    }

    /// Adds the field of each level to the finest, and gives that.
    pub fn summed(&self, mut levels: Vec<Vec<Vec4>>) -> Vec<Vec4> {
        let mut sum = levels.pop().unwrap_or_default();
        while let Some(mut finer) = levels.pop() {
            let map = &self.maps[levels.len() + 1];
            finer.iter_mut().enumerate().for_each(|(node, value)| *value += map.blend(node, &sum));
            sum = finer;
        }
        sum
    }

    /// The sum of the levels' fields at each vertex.
    pub fn at_vertices(&self, levels: Vec<Vec<Vec4>>) -> Vec<Vec4> {
        self.maps[0].interpolate(&self.summed(levels))
    }
}
