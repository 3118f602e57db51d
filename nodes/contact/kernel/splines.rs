//! The weights that carry values between vertices and the finest level of a lattice.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::octets::Renumbering;
use crate::geometry::{SHARE, vectorized};

/// A cell has this many nodes around it, the one at its own centre included.
pub(super) const AROUND: usize = 27;

/// Where a vertex is in the grid.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    /// `u32::MAX` if it is in none, and has no value.
    pub cell: u32,
    /// From the cell's lowest corner, in cells.
    pub offset: Vec3,
}

#[derive(Clone)]
pub(crate) struct Splines {
    pub(super) seats: Vec<Seat>,
    /// The nodes around each cell. Their x changes fastest.
    pub(super) cells: Vec<[u32; AROUND]>,
    pub node_count: usize,
}

impl Seat {
    /// For each axis, the weights of the three nodes along it.
    #[inline(always)]
    fn weights(&self) -> [[Vec4; 3]; 3] {
        let t = self.offset.extend(0.0);
        let all = [(1.0 - t) * (1.0 - t) * 0.5, 0.5 + t * (1.0 - t), t * t * 0.5];
        let along = |axis: usize| [Vec4::splat(all[0][axis]), Vec4::splat(all[1][axis]), Vec4::splat(all[2][axis])];
        [along(0), along(1), along(2)]
    }
}

impl Splines {
    pub fn nodes_around(&self, vertex: usize) -> &[u32] {
        self.cells.get(self.seats[vertex].cell as usize).map_or(&[], |nodes| nodes)
    }

    #[inline(always)]
    pub fn blend(&self, vertex: usize, values: &[Vec4]) -> Vec4 {
        let seat = &self.seats[vertex];
        let Some(nodes) = self.cells.get(seat.cell as usize) else { return Vec4::ZERO };
        let [x, y, z] = seat.weights();
        let mut planes = [Vec4::ZERO; 3];
        for (plane, nodes) in planes.iter_mut().zip(nodes.as_chunks::<9>().0) {
            let mut lines = [Vec4::ZERO; 3];
            for (line, &[a, b, c]) in lines.iter_mut().zip(nodes.as_chunks().0) {
                *line = mixed([values[a as usize], values[b as usize], values[c as usize]], x);
            }
            *plane = mixed(lines, y);
        }
        mixed(planes, z)
    }

    /// A value for each vertex.
    pub fn interpolate(&self, values: &[Vec4]) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.seats.len()];
        all.par_chunks_mut(SHARE).enumerate().for_each(|(index, share)| {
            vectorized(
                #[inline(always)]
                || {
                    for (vertex, value) in (index * SHARE..).zip(share) {
                        *value = self.blend(vertex, values);
                    }
                },
            );
        });
        all
    }

    /// The transpose of [`Self::interpolate`]: each vertex's value is shared out among its nodes.
    pub fn distribute(&self, values: &[Vec4]) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.node_count];
        let sums = all.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for (seat, &value) in self.seats.iter().zip(values) {
                    let Some(nodes) = self.cells.get(seat.cell as usize) else { continue };
                    if value == Vec4::ZERO {
                        continue;
                    }
                    let [x, y, z] = seat.weights();
                    for (nodes, z) in nodes.as_chunks::<9>().0.iter().zip(z) {
                        for (nodes, y) in nodes.as_chunks::<3>().0.iter().zip(y) {
                            let line = value * z * y;
                            for (&node, x) in nodes.iter().zip(x) {
                                sums[node as usize] += line * x;
                            }
                        }
                    }
                }
            },
        );
        all
    }

    /// Some vertices alone, and the old number of each octet of nodes that they use.
    pub(super) fn part(&self, vertices: impl Iterator<Item = u32>) -> (Self, Vec<u32>) {
        let (mut octets, mut cells) = (Renumbering::new(self.node_count), Vec::new());
        let mut numbers = vec![u32::MAX; self.cells.len()];
        let seats = vertices.map(|vertex| {
            let seat = self.seats[vertex as usize];
            let Some(number) = numbers.get_mut(seat.cell as usize) else { return seat };
            if *number == u32::MAX {
                *number = cells.len() as u32;
                cells.push(self.cells[seat.cell as usize].map(|node| octets.of(node)));
            }
            Seat { cell: *number, ..seat }
        });
        let seats = seats.collect();
        (Self { seats, cells, node_count: octets.node_count() }, octets.used)
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.seats[..]) + size_of_val(&self.cells[..])
    }
}

#[inline(always)]
fn mixed(values: [Vec4; 3], weights: [Vec4; 3]) -> Vec4 {
    values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2]
}
