//! Simple shapes, centred on the origin with y up. Counts too small to make the shape are raised.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Mesh, Polygons};

/// A geodesic sphere of `10 · 4^subdivisions + 2` vertices.
pub fn icosphere(radius: f64, subdivisions: u32) -> Mesh {
    let golden = 0.5 * (1.0 + 5.0_f64.sqrt());
    let rectangle = [(-1.0, golden), (1.0, golden), (-1.0, -golden), (1.0, -golden)];
    let planes = [(DVec3::X, DVec3::Y), (DVec3::Y, DVec3::Z), (DVec3::Z, DVec3::X)];
    let mut points: Vec<_> =
        planes.iter().flat_map(|&(u, v)| rectangle.map(|(a, b)| (a * u + b * v).normalize())).collect();
    #[rustfmt::skip]
    let mut triangles: Vec<[u32; 3]> = vec![
        [0, 11, 5], [0, 5, 1], [0, 1, 7], [0, 7, 10], [0, 10, 11], [1, 5, 9], [5, 11, 4], [11, 10, 2], [10, 7, 6],
        [7, 1, 8], [3, 9, 4], [3, 4, 2], [3, 2, 6], [3, 6, 8], [3, 8, 9], [4, 9, 5], [2, 4, 11], [6, 2, 10],
        [8, 6, 7], [9, 8, 1],
    ];
    for _ in 0..subdivisions {
        let mut middles = FxHashMap::default();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                points.push((points[a as usize] + points[b as usize]).normalize());
                points.len() as u32 - 1
            })
        };
        let quarters = triangles.iter().flat_map(|&[a, b, c]| {
            let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        });
        triangles = quarters.collect();
    }
    Mesh::from_faces(points.iter().map(|point| point * radius).collect(), triangles)
}

/// A capsule along y, of even triangles, with `length` between the centres of its caps and `segments` around.
pub fn capsule(radius: f64, length: f64, segments: u32) -> Mesh {
    let segments = segments.max(3);
    let (cap_rows, side_rows) = capsule_rows(radius, length, segments);
    // Each ring's radius and height, from the bottom pole up.
    let cap = (0..=cap_rows).map(|row| (FRAC_PI_2 * f64::from(row) / f64::from(cap_rows)).sin_cos());
    let cap = cap.map(|(sin, cos)| (radius * sin, radius * cos + 0.5 * length));
    let side = (1..side_rows).map(|row| (radius, length * (f64::from(row) / f64::from(side_rows) - 0.5)));
    let top = cap.clone().rev().skip(usize::from(side_rows == 0));

    let (mut positions, mut triangles) = (Vec::new(), Vec::new());
    let mut below: Option<Ring> = None;
    for (row, (distance, y)) in cap.map(|(distance, y)| (distance, -y)).chain(side).chain(top).enumerate() {
        let count = if distance == 0.0 { 1 } else { ((f64::from(segments) * distance / radius).round() as u32).max(3) };
        let ring = Ring { first: positions.len() as u32, count, phase: 0.5 * (row % 2) as f64 };
        let around = (0..count).map(|step| (TAU * ring.turn(step)).sin_cos());
        positions.extend(around.map(|(sin, cos)| DVec3::new(distance * sin, y, distance * cos)));
        if let Some(below) = below.replace(ring) {
            below.stitch_to(ring, &mut triangles);
        }
    }
    Mesh::from_faces(positions, triangles)
}

/// The rows of triangles in each cap of a capsule, and between the caps.
pub(crate) fn capsule_rows(radius: f64, length: f64, segments: u32) -> (u32, u32) {
    let row_angle = 0.75_f64.sqrt() * TAU / f64::from(segments);
    let side_rows = if length > 0.0 { (length / (radius * row_angle)).round().max(1.0) } else { 0.0 };
    ((FRAC_PI_2 / row_angle).round().max(1.0) as u32, side_rows as u32)
}

#[derive(Clone, Copy)]
struct Ring {
    first: u32,
    count: u32,
    phase: f64,
}

impl Ring {
    fn turn(self, step: u32) -> f64 {
        (f64::from(step) + self.phase) / f64::from(self.count)
    }

    fn vertex(self, step: u32) -> u32 {
        self.first + step % self.count
    }

    /// Walks round both rings, always along the edge whose middle comes first.
    fn stitch_to(self, above: Self, triangles: &mut Vec<[u32; 3]>) {
        let [low_edges, high_edges] = [self, above].map(|ring| if ring.count == 1 { 0 } else { ring.count });
        let (mut low, mut high) = (0, 0);
        while low < low_edges || high < high_edges {
            let low_is_next = self.turn(low) + self.turn(low + 1) <= above.turn(high) + above.turn(high + 1);
            if high == high_edges || (low < low_edges && low_is_next) {
                triangles.push([self.vertex(low), self.vertex(low + 1), above.vertex(high)]);
                low += 1;
            } else {
                triangles.push([self.vertex(low), above.vertex(high + 1), above.vertex(high)]);
                high += 1;
            }
        }
    }
}

/// A sheet of quads with UVs that faces +y. `size` and `cells` are along x and z; x runs fastest.
pub fn grid(size: [f64; 2], cells: [u32; 2]) -> Mesh {
    let [columns, rows] = cells.map(|count| count.max(1));
    let polygons = quad_sheet(columns, rows, |column, row| row * (columns + 1) + column);
    let positions =
        polygons.uvs.values.iter().map(|uv| DVec3::new((uv.x - 0.5) * size[0], 0.0, (0.5 - uv.y) * size[1]));
    Mesh::new(positions.collect(), polygons)
}

/// An open tube of quads with UVs along the y axis. `cells` go round it, then along it.
pub fn tube(radius: f64, length: f64, cells: [u32; 2]) -> Mesh {
    let (columns, rows) = (cells[0].max(3), cells[1].max(1));
    let positions = (0..(rows + 1) * columns).map(|vertex| {
        let (sin, cos) = (TAU * f64::from(vertex % columns) / f64::from(columns)).sin_cos();
        DVec3::new(radius * sin, length * (0.5 - f64::from(vertex / columns) / f64::from(rows)), radius * cos)
    });
    Mesh::new(positions.collect(), quad_sheet(columns, rows, |column, row| row * columns + column % columns))
}

/// A torus of quads with UVs about the y axis. `segments` go round the axis, then round the tube.
pub fn torus(radius: f64, tube_radius: f64, segments: [u32; 2]) -> Mesh {
    let [columns, rows] = segments.map(|count| count.max(3));
    let positions = (0..rows * columns).map(|vertex| {
        let (sin, cos) = (TAU * f64::from(vertex % columns) / f64::from(columns)).sin_cos();
        let (down, out) = (TAU * f64::from(vertex / columns) / f64::from(rows)).sin_cos();
        DVec3::new(sin, 0.0, cos) * (radius + tube_radius * out) - DVec3::Y * tube_radius * down
    });
    Mesh::new(positions.collect(), quad_sheet(columns, rows, |column, row| row % rows * columns + column % columns))
}

/// A closed box of quads about the origin, each side with UVs of its own from 0 to 1. `cells` are along x, y and z.
pub(crate) fn cuboid(size: DVec3, cells: [u32; 3]) -> Mesh {
    let (mut points, mut polygons) = (IndexSet::new(), Polygons::default());
    for (axis, is_far) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        let [across, up] = if is_far { [1, 2] } else { [2, 1] }.map(|step| (axis + step) % 3);
        let lattice_point = |number: u32| {
            let mut point = [0; 3];
            point[axis] = if is_far { cells[axis] } else { 0 };
            (point[across], point[up]) = (number % (cells[across] + 1), cells[up] - number / (cells[across] + 1));
            point
        };
        let side = quad_sheet(cells[across], cells[up], |column, row| row * (cells[across] + 1) + column);
        for face in side.faces.iter() {
            polygons.faces.push(face.iter().map(|&number| points.insert_full(lattice_point(number)).0 as u32));
        }
        let first = polygons.uvs.values.len() as u32;
        polygons.uvs.indices.extend(side.uvs.indices.iter().map(|index| index.map(|index| first + index)));
        polygons.uvs.values.extend(side.uvs.values);
    }
    let as_vector = |counts: [u32; 3]| DVec3::from(counts.map(f64::from));
    Mesh::new(points.into_iter().map(|point| size * (as_vector(point) / as_vector(cells) - 0.5)).collect(), polygons)
}

fn quad_sheet(columns: u32, rows: u32, vertex: impl Fn(u32, u32) -> u32) -> Polygons {
    let mut polygons = Polygons::default();
    for row in 0..=rows {
        for column in 0..=columns {
            let (u, v) = (f64::from(column) / f64::from(columns), 1.0 - f64::from(row) / f64::from(rows));
            polygons.uvs.values.push(DVec3::new(u, v, 0.0));
            if row < rows && column < columns {
                let corners = [(column, row), (column, row + 1), (column + 1, row + 1), (column + 1, row)];
                polygons.faces.push(corners.map(|(column, row)| vertex(column, row)));
                polygons.uvs.indices.extend(corners.map(|(column, row)| Some(row * (columns + 1) + column)));
            }
        }
    }
    polygons
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn solids_are_closed_wound_outward_and_of_the_right_volume() {
        let ball = 4.0 / 3.0 * PI * 8.0;
        for (mesh, volume) in [
            (icosphere(2.0, 4), ball),
            (capsule(2.0, 0.0, 64), ball),
            (capsule(2.0, 3.0, 64), ball + PI * 4.0 * 3.0),
            (torus(2.0, 0.5, [64, 64]), PI * PI),
        ] {
            assert!((mesh.volume() / volume - 1.0).abs() < 0.005, "{mesh:?}");
            assert!(!mesh.topology().on_border().contains(&true));
            let fans =
                mesh.topology().polygons().faces.iter().flat_map(|f| (2..f.len()).map(|i| [f[0], f[i - 1], f[i]]));
            assert!(fans.eq(mesh.triangles().iter().copied()), "{mesh:?} needed mending");
        }
    }

    #[test]
    fn round_shapes_have_no_thin_triangles() {
        for mesh in [icosphere(1.0, 3), capsule(1.0, 2.0, 12), capsule(0.3, 2.0, 41)] {
            for corners in mesh.triangles() {
                let [a, b, c] = corners.map(|v| mesh.positions()[v as usize]);
                assert!([(a, b, c), (b, c, a), (c, a, b)].iter().all(|(a, b, c)| (b - a).angle_between(c - a) > 0.5));
            }
        }
    }

    #[test]
    fn a_grid_faces_up() {
        let sheet = grid([2.0, 4.0], [3, 5]);
        assert_eq!(sheet.bounds(), [DVec3::new(-1.0, 0.0, -2.0), DVec3::new(1.0, 0.0, 2.0)]);
        assert!(sheet.normals().iter().all(|normal| normal.abs_diff_eq(DVec3::Y, 1e-12)));
    }
}
