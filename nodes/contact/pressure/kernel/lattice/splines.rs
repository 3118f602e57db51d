//! The weights that carry values between vertices and the finest level of a lattice.

use std::sync::OnceLock;

use glam::{UVec3, Vec4};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::grid_point::{AROUND, GridPoint};
use super::prolongation::{BLOCK, Prolongation, is_blank, renumbered};
use crate::geometry::{BitSet, Lists, SHARE, add_at, vectorized};
use crate::nodes::contact::pressure::kernel::numbering::Numbering;

/// The cells in a parallel task, which hold a few vertices each.
const CELLS_AT_ONCE: usize = SHARE / 8;

#[derive(Clone)]
pub(crate) struct Splines {
    /// Cell after cell, so that a cell's nodes are fetched once for all its vertices.
    points: Vec<GridPoint>,
    /// Where each cell's points start, and where the last ones end.
    starts: Vec<u32>,
    /// For each vertex; `u32::MAX` if it has no point, and so no value.
    point_of: Vec<u32>,
    /// The nodes around each cell. Their x changes fastest.
    pub(crate) cells: Vec<[u32; AROUND]>,
    /// For each block, the cells that use it, once that was asked for.
    users: OnceLock<Lists>,
    pub node_count: usize,
}

impl Splines {
    pub(crate) fn new(vertex_count: usize, points: &[GridPoint], cells: Vec<[u32; AROUND]>, node_count: usize) -> Self {
        let order = Lists::grouped(cells.len(), points.iter().map(|point| point.cell).zip(0..));
        let starts = (0..cells.len()).map(|cell| order.span(cell).start as u32).chain([points.len() as u32]).collect();
        let points: Vec<GridPoint> = order.items().iter().map(|&index| points[index as usize]).collect();
        let mut point_of = vec![u32::MAX; vertex_count];
        points.iter().zip(0..).for_each(|(point, index)| point_of[point.vertex as usize] = index);
        Self { points, starts, point_of, cells, users: OnceLock::new(), node_count }
    }

    #[inline(always)]
    fn point(&self, vertex: u32) -> Option<&GridPoint> {
        self.points.get(self.point_of[vertex as usize] as usize)
    }

    #[inline(always)]
    fn points_in(&self, cell: usize) -> &[GridPoint] {
        &self.points[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }

    #[inline(always)]
    pub fn cell_of(&self, vertex: u32) -> Option<u32> {
        self.point(vertex).map(|point| point.cell)
    }

    pub fn nodes_around(&self, vertex: u32) -> &[u32] {
        self.cell_of(vertex).map_or(&[], |cell| &self.cells[cell as usize])
    }

    pub fn blend(&self, vertex: u32, values: &[Vec4]) -> Vec4 {
        let Some(point) = self.point(vertex) else { return Vec4::ZERO };
        let nodes = &self.cells[point.cell as usize];
        point.blend(|slot| values[nodes[slot] as usize])
    }

    /// Hands `take` each point of a cell with its value.
    #[inline(always)]
    fn blend_cell(&self, cell: usize, values: &[Vec4], mut take: impl FnMut(&GridPoint, Vec4)) {
        let (nodes, points) = (&self.cells[cell], self.points_in(cell));
        if let [point] = points {
            return take(
                point,
                point.blend(
                    #[inline(always)]
                    |slot| values[nodes[slot] as usize],
                ),
            );
        }
        let mut around = [Vec4::ZERO; AROUND];
        for (value, &node) in around.iter_mut().zip(nodes) {
            *value = values[node as usize];
        }
        for point in points {
            take(
                point,
                point.blend(
                    #[inline(always)]
                    |slot| around[slot],
                ),
            );
        }
    }

    /// A value for each vertex. It takes one thread.
    pub fn interpolate(&self, values: &[Vec4]) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.point_of.len()];
        let blends = all.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for cell in 0..self.cells.len() {
                    self.blend_cell(
                        cell,
                        values,
                        #[inline(always)]
                        |point, blend| blends[point.vertex as usize] = blend,
                    );
                }
            },
        );
        all
    }

    /// The same in parallel and through a `map`, at only the vertices where it is not zero.
    pub fn nonzero<T: Copy + Send>(&self, values: &[Vec4], map: impl Fn(u32, Vec4) -> T + Sync) -> Vec<(u32, T)> {
        let blocks = values.as_chunks().0;
        let cells = self.cells_using((0..blocks.len()).filter(|&block| !is_blank(&blocks[block])));
        let of_cells = |cells: &[u32]| {
            let mut found = Vec::with_capacity(cells.iter().map(|&cell| self.points_in(cell as usize).len()).sum());
            vectorized(
                #[inline(always)]
                || {
                    for &cell in cells {
                        self.blend_cell(
                            cell as usize,
                            values,
                            #[inline(always)]
                            |point, blend| {
                                if blend != Vec4::ZERO {
                                    found.push((point.vertex, map(point.vertex, blend)));
                                }
                            },
                        );
                    }
                },
            );
            found
        };
        cells.par_chunks(CELLS_AT_ONCE).map(of_cells).collect::<Vec<_>>().concat()
    }

    /// The same for a field of numbers, as a function of the vertex.
    pub fn interpolator(&self, values: &[f32]) -> impl Fn(u32) -> f32 + Sync + use<'_> {
        let lines = |nodes: &[u32; AROUND]| -> [Vec4; AROUND / 3] {
            let at = |slot: usize| values[nodes[slot] as usize];
            std::array::from_fn(|line| Vec4::new(at(3 * line), at(3 * line + 1), at(3 * line + 2), 0.0))
        };
        let lines: Vec<_> = self.cells.par_iter().with_min_len(CELLS_AT_ONCE).map(lines).collect();
        move |vertex| self.point(vertex).map_or(0.0, |point| point.blend_lines(&lines[point.cell as usize]))
    }

    /// Ascending, the cells with a node in any of some blocks.
    fn cells_using(&self, blocks: impl Iterator<Item = usize>) -> Vec<u32> {
        let (users, mut is_used) = (self.users(), vec![false; self.cells.len()]);
        blocks.for_each(|block| users[block].iter().for_each(|&cell| is_used[cell as usize] = true));
        BitSet::passing(is_used.len(), |cell| is_used[cell]).to_vec()
    }

    fn users(&self) -> &Lists {
        self.users.get_or_init(|| {
            let uses = self.cells.iter().zip(0..).flat_map(|(nodes, cell)| {
                let blocks = nodes.map(|node| node / BLOCK as u32);
                (0..AROUND)
                    .filter(move |&slot| !blocks[..slot].contains(&blocks[slot]))
                    .map(move |slot| (blocks[slot], cell))
            });
            Lists::grouped(self.node_count / BLOCK, uses)
        })
    }

    /// The transpose of [`Self::interpolate`]: each vertex's value is shared out among its nodes.
    pub fn distribute(&self, values: &[Vec4]) -> Vec<Vec4> {
        self.distribute_in(
            0..self.cells.len(),
            #[inline(always)]
            |vertex| values[vertex],
        )
    }

    /// The same, but complete only on the nodes around some vertices.
    pub fn distribute_around(&self, vertices: impl Iterator<Item = u32>, value: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        let (mut cells, mut nodes) = (BitSet::new(self.cells.len()), BitSet::new(self.node_count));
        for cell in vertices.filter_map(|vertex| self.cell_of(vertex)).filter(|&cell| cells.insert(cell)) {
            self.cells[cell as usize].iter().for_each(|&node| _ = nodes.insert(node));
        }
        let mut cells = self.cells_using(nodes.to_vec().into_iter().map(|node| node as usize / BLOCK));
        cells.retain(|&cell| self.cells[cell as usize].iter().any(|&node| nodes.contains(node)));
        self.distribute_in(cells.into_iter().map(|cell| cell as usize), value)
    }

    #[inline(always)]
    fn distribute_in(&self, cells: impl Iterator<Item = usize>, value: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.node_count];
        let sums = all.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for cell in cells {
                    let loads = self.points_in(cell).iter().map(
                        #[inline(always)]
                        |point| (point, value(point.vertex as usize)),
                    );
                    add_to_cell(sums, &self.cells[cell], loads);
                }
            },
        );
        all
    }

    /// The same from some vertices alone. It is faster if those of a cell come together.
    pub fn distribute_from(&self, values: impl Iterator<Item = (u32, Vec4)>) -> Vec<Vec4> {
        let mut loads: Vec<(&GridPoint, Vec4)> = Vec::with_capacity(values.size_hint().0);
        values.for_each(|(vertex, value)| loads.extend(self.point(vertex).map(|point| (point, value))));
        let mut all = vec![Vec4::ZERO; self.node_count];
        let sums = all.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for loads in loads.chunk_by(|a, b| a.0.cell == b.0.cell) {
                    add_to_cell(sums, &self.cells[loads[0].0.cell as usize], loads.iter().copied());
                }
            },
        );
        all
    }

    /// The same vertices on the next coarser level, whose splines are sums of this one's.
    pub(crate) fn coarsened(&self, map: &Prolongation) -> Self {
        // The cubes of a cell's eight outermost nodes cover the coarser cell's nodes between them.
        let coarser = |nodes: &[u32; AROUND]| -> [u32; AROUND] {
            std::array::from_fn(|slot| {
                let steps = UVec3::new(slot as u32, slot as u32 / 3, slot as u32 / 9) % 3;
                let node = nodes[(steps / 2 * 2).dot(UVec3::new(1, 3, 9)) as usize];
                map.parents[node as usize / BLOCK][(steps - steps / 2).dot(UVec3::new(1, 2, 4)) as usize]
            })
        };
        let mut cells = IndexSet::<_, FxBuildHasher>::default();
        let numbers: Vec<usize> = self.cells.iter().map(|nodes| cells.insert_full(coarser(nodes)).0).collect();
        let points = self.points.iter().map(|point| {
            // The middle node of a coarser cell's lower half is the higher one of its cube.
            let middle = self.cells[point.cell as usize][AROUND / 2];
            let is_upper = !UVec3::new(middle, middle >> 1, middle >> 2) & 1;
            GridPoint {
                cell: numbers[point.cell as usize] as u32,
                offset: (point.offset + is_upper.as_vec3()) / 2.0,
                ..*point
            }
        });
        Self::new(self.point_of.len(), &points.collect::<Vec<_>>(), cells.into_iter().collect(), map.parent_count)
    }

    /// Some vertices alone, and the old number of each block of nodes that they use.
    pub(crate) fn part(&self, vertices: &[u32]) -> (Self, Vec<u32>) {
        let (mut cells, mut blocks) = (Numbering::new(self.cells.len()), Numbering::new(self.node_count / BLOCK));
        let mut points = Vec::with_capacity(vertices.len());
        points.extend(
            vertices.iter().zip(0..).filter_map(|(&old, vertex)| Some(GridPoint { vertex, ..*self.point(old)? })),
        );
        points.iter_mut().for_each(|point| point.cell = cells.of(point.cell));
        // Copied first, so that the reads overlap.
        let mut cells: Vec<_> = cells.used.iter().map(|&cell| self.cells[cell as usize]).collect();
        cells.iter_mut().for_each(|nodes| *nodes = renumbered(nodes, &mut blocks));
        (Self::new(vertices.len(), &points, cells, BLOCK * blocks.used.len()), blocks.used)
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.points[..]) + size_of_val(&self.point_of[..]) + size_of_val(&self.cells[..])
    }
}

/// Shares the values of some points in one cell out among its nodes.
#[inline(always)]
fn add_to_cell<'a>(sums: &mut [Vec4], nodes: &[u32; AROUND], loads: impl Iterator<Item = (&'a GridPoint, Vec4)>) {
    let mut loads = loads.filter(|(_, value)| *value != Vec4::ZERO);
    let Some((point, value)) = loads.next() else { return };
    let (planes, mut next) = (nodes.as_chunks().0, loads.next());
    if next.is_none() {
        add_at(sums, planes[0], point.shares(0, value));
        add_at(sums, planes[1], point.shares(1, value));
        return add_at(sums, planes[2], point.shares(2, value));
    }
    let mut cube = [point.shares(0, value), point.shares(1, value), point.shares(2, value)];
    while let Some((point, value)) = next {
        for (z, plane) in cube.iter_mut().enumerate() {
            for (sum, share) in plane.iter_mut().zip(point.shares(z, value)) {
                *sum += share;
            }
        }
        next = loads.next();
    }
    for (&nodes, plane) in planes.iter().zip(cube) {
        add_at(sums, nodes, plane);
    }
}
