//! The weights that carry values between vertices and the finest level of a lattice.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::octets::Renumbering;
use crate::geometry::{Lists, SHARE, add_at, vectorized};

/// A cell has this many nodes around it, the one at its own centre included.
pub(super) const AROUND: usize = 27;

/// Where a vertex is in the grid.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    pub vertex: u32,
    pub cell: u32,
    /// From the cell's lowest corner, in cells.
    pub offset: Vec3,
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
    /// For each axis, the weights of the three nodes along it.
    #[inline(always)]
    fn weights(&self) -> [[Vec4; 3]; 3] {
        let t = self.offset.extend(0.0);
        let all = [(1.0 - t) * (1.0 - t) * 0.5, 0.5 + t * (1.0 - t), t * t * 0.5];
        let along = |axis: usize| [Vec4::splat(all[0][axis]), Vec4::splat(all[1][axis]), Vec4::splat(all[2][axis])];
        [along(0), along(1), along(2)]
    }

    #[inline(always)]
    fn blend(&self, around: &[Vec4; AROUND]) -> Vec4 {
        let [x, y, z] = self.weights();
        let mixed = |[a, b, c]: [Vec4; 3], weights: [Vec4; 3]| a * weights[0] + b * weights[1] + c * weights[2];
        let lines = around.as_chunks().0;
        let plane =
            |first: usize| mixed([mixed(lines[first], x), mixed(lines[first + 1], x), mixed(lines[first + 2], x)], y);
        mixed([plane(0), plane(3), plane(6)], z)
    }

    /// The transpose of [`Self::blend`].
    #[inline(always)]
    fn share_out(&self, value: Vec4, around: &mut [Vec4; AROUND]) {
        let [x, y, z] = self.weights();
        for (index, line) in around.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let share = value * z[index / 3] * y[index % 3];
            *line = [line[0] + share * x[0], line[1] + share * x[1], line[2] + share * x[2]];
        }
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
        let mut sums = vec![Vec4::ZERO; self.node_count];
        vectorized(
            #[inline(always)]
            || {
                for seats in self.seats.chunk_by(|a, b| a.cell == b.cell) {
                    let value = |seat: &Seat| values[seat.vertex as usize];
                    if seats.iter().all(|seat| value(seat) == Vec4::ZERO) {
                        continue;
                    }
                    let mut around = [Vec4::ZERO; AROUND];
                    for seat in seats {
                        seat.share_out(value(seat), &mut around);
                    }
                    let planes = self.cells[seats[0].cell as usize].as_chunks::<9>().0;
                    for (nodes, shares) in planes.iter().zip(around.as_chunks().0) {
                        add_at(&mut sums, *nodes, *shares);
                    }
                }
            },
        );
        sums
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
            Some(Seat { vertex, cell: *number, offset: seat.offset })
        });
        let seats: Vec<Seat> = seats.collect();
        (Self::new(vertices.len(), &seats, cells, octets.node_count()), octets.used)
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&self.seats[..]) + size_of_val(&self.seat_of[..]) + size_of_val(&self.cells[..])
    }
}
