//! The weights that carry values between vertices and the finest level of a lattice.

use glam::{UVec3, Vec3, Vec4};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::octets::{OCTET, Octets, Renumbering};
use crate::geometry::{Lists, SHARE, add_at, vectorized};

/// A cell has this many nodes around it, the one at its own centre included.
pub(super) const AROUND: usize = 27;

/// Where a vertex is in the grid.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    vertex: u32,
    cell: u32,
    /// For each axis, those of the three nodes along it.
    weights: [[f32; 3]; 3],
}

pub(crate) struct Splines {
    /// Cell after cell, so that a cell's nodes are fetched once for all its vertices.
    seats: Vec<Seat>,
    /// For each vertex; `u32::MAX` if it has no seat, and so no value.
    seat_of: Vec<u32>,
    /// The nodes around each cell. Their x changes fastest.
    pub(super) cells: Vec<[u32; AROUND]>,
    pub node_count: usize,
}

impl Seat {
    /// `offset` is from the cell's lowest corner, in cells.
    pub fn new(vertex: u32, cell: u32, offset: Vec3) -> Self {
        let weights = offset.to_array().map(|t| [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0]);
        Self { vertex, cell, weights }
    }

    /// The splines reproduce a linear field, so the weights tell it.
    fn offset(&self) -> Vec3 {
        self.weights.map(|[low, _, high]| 0.5 + high - low).into()
    }

    #[inline(always)]
    fn weights(&self, axis: usize) -> [Vec4; 3] {
        let [low, middle, high] = self.weights[axis];
        [Vec4::splat(low), Vec4::splat(middle), Vec4::splat(high)]
    }

    #[inline(always)]
    fn blend(&self, around: &[Vec4; AROUND]) -> Vec4 {
        let [x, y, z] = [self.weights(0), self.weights(1), self.weights(2)];
        let mixed = |[a, b, c]: [Vec4; 3], weights: [Vec4; 3]| a * weights[0] + b * weights[1] + c * weights[2];
        let lines = around.as_chunks().0;
        let plane =
            |first: usize| mixed([mixed(lines[first], x), mixed(lines[first + 1], x), mixed(lines[first + 2], x)], y);
        mixed([plane(0), plane(3), plane(6)], z)
    }
}

impl Splines {
    pub(super) fn new(vertex_count: usize, seats: &[Seat], cells: Vec<[u32; AROUND]>, node_count: usize) -> Self {
        let order = Lists::grouped(cells.len(), seats.iter().map(|seat| seat.cell).zip(0..));
        let seats: Vec<Seat> = order.items().iter().map(|&index| seats[index as usize]).collect();
        let mut seat_of = vec![u32::MAX; vertex_count];
        seats.iter().zip(0..).for_each(|(seat, index)| seat_of[seat.vertex as usize] = index);
        Self { seats, seat_of, cells, node_count }
    }

    fn seat(&self, vertex: usize) -> Option<&Seat> {
        self.seats.get(self.seat_of[vertex] as usize)
    }

    pub fn nodes_around(&self, vertex: usize) -> &[u32] {
        self.seat(vertex).map_or(&[], |seat| &self.cells[seat.cell as usize])
    }

    #[inline(always)]
    fn fetch(&self, cell: u32, values: &[Vec4], around: &mut [Vec4; AROUND]) {
        for (value, &node) in around.iter_mut().zip(&self.cells[cell as usize]) {
            *value = values[node as usize];
        }
    }

    pub fn blend(&self, vertex: usize, values: &[Vec4]) -> Vec4 {
        let (Some(seat), mut around) = (self.seat(vertex), [Vec4::ZERO; AROUND]) else { return Vec4::ZERO };
        self.fetch(seat.cell, values, &mut around);
        seat.blend(&around)
    }

    /// A value for each vertex.
    pub fn interpolate(&self, values: &[Vec4]) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.seats.len()];
        all.par_chunks_mut(SHARE).zip(self.seats.par_chunks(SHARE)).for_each(|(blends, seats)| {
            vectorized(
                #[inline(always)]
                || {
                    let (mut cell, mut around) = (u32::MAX, [Vec4::ZERO; AROUND]);
                    for (blend, seat) in blends.iter_mut().zip(seats) {
                        if std::mem::replace(&mut cell, seat.cell) != seat.cell {
                            self.fetch(cell, values, &mut around);
                        }
                        *blend = seat.blend(&around);
                    }
                },
            );
        });
        self.seat_of.iter().map(|&seat| all.get(seat as usize).copied().unwrap_or_default()).collect()
    }

    /// The transpose of [`Self::interpolate`]: each vertex's value is shared out among its nodes.
    pub fn distribute(&self, values: &[Vec4]) -> Vec<Vec4> {
        let mut all = vec![Vec4::ZERO; self.node_count];
        let sums = all.as_mut_slice();
        vectorized(
            #[inline(always)]
            move || {
                for seats in self.seats.chunk_by(|a, b| a.cell == b.cell) {
                    let value = |seat: &Seat| values[seat.vertex as usize];
                    if seats.iter().all(|seat| value(seat) == Vec4::ZERO) {
                        continue;
                    }
                    // A plane of nodes at a time, which fits the registers.
                    for (z, &nodes) in self.cells[seats[0].cell as usize].as_chunks::<9>().0.iter().enumerate() {
                        let mut plane = [Vec4::ZERO; 9];
                        for seat in seats {
                            let ([x, y], value) =
                                ([seat.weights(0), seat.weights(1)], value(seat) * seat.weights[2][z]);
                            for index in 0..9 {
                                plane[index] += value * y[index / 3] * x[index % 3];
                            }
                        }
                        add_at(sums, nodes, plane);
                    }
                }
            },
        );
        all
    }

    /// The same vertices on the next coarser level, whose splines are sums of this one's.
    pub(super) fn coarsened(&self, octets: &Octets) -> Self {
        // The cubes of a cell's eight outermost nodes cover the coarser cell's nodes between them.
        let coarser = |nodes: &[u32; AROUND]| -> [u32; AROUND] {
            std::array::from_fn(|slot| {
                let steps = UVec3::new(slot as u32, slot as u32 / 3, slot as u32 / 9) % 3;
                let node = nodes[(steps / 2 * 2).dot(UVec3::new(1, 3, 9)) as usize];
                octets.parents[node as usize / OCTET][(steps - steps / 2).dot(UVec3::new(1, 2, 4)) as usize]
            })
        };
        let mut cells = IndexSet::<_, FxBuildHasher>::default();
        let numbers: Vec<usize> = self.cells.iter().map(|nodes| cells.insert_full(coarser(nodes)).0).collect();
        let seats = self.seats.iter().map(|seat| {
            // The middle node of a coarser cell's lower half is the higher one of its cube.
            let middle = self.cells[seat.cell as usize][AROUND / 2];
            let is_upper = !UVec3::new(middle, middle >> 1, middle >> 2) & 1;
            Seat::new(seat.vertex, numbers[seat.cell as usize] as u32, (seat.offset() + is_upper.as_vec3()) / 2.0)
        });
        Self::new(self.seat_of.len(), &seats.collect::<Vec<_>>(), cells.into_iter().collect(), octets.parent_count)
    }

    /// Some vertices alone, and the old number of each octet of nodes that they use.
    pub(super) fn part(&self, vertices: &[u32]) -> (Self, Vec<u32>) {
        let (mut octets, mut cells) = (Renumbering::new(self.node_count), Vec::with_capacity(vertices.len()));
        let mut numbers = vec![u32::MAX; self.cells.len()];
        let seats = vertices.iter().zip(0..).filter_map(|(&old, vertex)| {
            let seat = self.seat(old as usize)?;
            let number = &mut numbers[seat.cell as usize];
            if *number == u32::MAX {
                *number = cells.len() as u32;
                cells.push(self.cells[seat.cell as usize].map(|node| octets.of(node)));
            }
            Some(Seat { vertex, cell: *number, ..*seat })
        });
        let seats: Vec<Seat> = seats.collect();
        (Self::new(vertices.len(), &seats, cells, octets.node_count()), octets.used)
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.seats[..]) + size_of_val(&self.seat_of[..]) + size_of_val(&self.cells[..])
    }
}
