//! Tells open pieces that are sheets from solids with holes.

use std::f64::consts::PI;

use glam::DVec3;

use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::node::choice;

choice! {
    /// What a piece with an open border stands for.
    pub enum Open {
        /// A solid if its holes are small for its area, and otherwise a sheet.
        Automatic,
        /// A sheet, such as cloth.
        Sheet,
        /// A solid with holes in its surface.
        Solid,
    }
}

/// What is known of a piece of a mesh.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measures {
    pub area: f64,
    border: f64,
    pub volume: f64,
    /// From its first corner to its farthest.
    pub reach: f64,
}

pub(crate) fn measures(mesh: &Mesh) -> Vec<Measures> {
    let (topology, positions) = (mesh.topology(), mesh.positions());
    let (mut all, mut origins) =
        (vec![Measures::default(); topology.piece_count()], vec![None; topology.piece_count()]);
    for &triangle in mesh.triangles() {
        let (piece, corner) = (topology.piece_of()[triangle[0] as usize] as usize, positions[triangle[0] as usize]);
        let (normal, origin): (_, DVec3) = (area_normal(positions, triangle), *origins[piece].get_or_insert(corner));
        all[piece].reach =
            triangle.iter().map(|&vertex| origin.distance(positions[vertex as usize])).fold(all[piece].reach, f64::max);
        all[piece].area += normal.length() / 2.0;
        all[piece].volume += normal.dot(corner - origin) / 6.0;
    }
    for [from, to] in topology.edges().filter(|&edge| topology.triangles_along(edge).count() == 1) {
        all[topology.piece_of()[from as usize] as usize].border +=
            positions[from as usize].distance(positions[to as usize]);
    }
    all
}

/// For each piece of a mesh.
pub(crate) fn sheets(mesh: &Mesh, open: Open) -> Vec<bool> {
    let is_sheet = |piece: &Measures| match open {
        // A border closes no more area than a circle of its length does.
        Open::Automatic => piece.border.powi(2) / (4.0 * PI) > 0.15 * piece.area,
        Open::Sheet => piece.border > 0.0,
        Open::Solid => false,
    };
    measures(mesh).iter().map(is_sheet).collect()
}
