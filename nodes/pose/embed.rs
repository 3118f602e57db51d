use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec3;

use super::kernel::lattice::enclose;
use super::kernel::tets::Tets;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::node::{Context, Error, MemoKey, Node, Result, choice, node};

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

node! {
    /// Puts any mesh in a lattice of tetrahedra, for posing.
    ///
    /// Parts that are near in space but not joined, such as legs and fingers, get tetrahedra of their own. Solids
    /// that overlap at rest are joined. A sheet is given the thickness of the lattice.
    #[kind = "pose.embed"]
    pub(super) struct Embed {
        /// The rest shape.
        mesh: Mesh,
        /// About how many points the lattice has.
        #[range(50..=200_000)]
        points: u32 = 6000,
        /// What open pieces stand for.
        open: Open = Open::Automatic,
    }
    pub(super) struct Embedded {
        /// The mesh in its lattice.
        tets: Arc<Tets>,
    }
}

/// What is known of a piece of a mesh.
#[derive(Clone, Copy, Default)]
struct Measures {
    area: f64,
    border: f64,
    volume: f64,
    /// From its first corner to its farthest.
    reach: f64,
}

fn measures(mesh: &Mesh) -> Vec<Measures> {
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
pub(super) fn sheets(mesh: &Mesh, open: Open) -> Vec<bool> {
    let is_sheet = |piece: &Measures| match open {
        // A border closes no more area than a circle of its length does.
        Open::Automatic => piece.border.powi(2) / (4.0 * PI) > 0.15 * piece.area,
        Open::Sheet => piece.border > 0.0,
        Open::Solid => false,
    };
    measures(mesh).iter().map(is_sheet).collect()
}

impl Node for Embed {
    fn run(self, context: &Context) -> Result<Embedded> {
        // A mesh that is made anew on each frame may still be the same shape.
        let shape = bytemuck::cast_slice::<_, u8>(self.mesh.positions());
        let key = MemoKey::new().topology(self.mesh.topology()).with((shape, self.points, self.open as u8));
        Ok(Embedded { tets: context.memo(key, || self.embed())? })
    }
}

impl Embed {
    fn embed(&self) -> Result<Tets> {
        let (pieces, is_sheet, [low, high]) = (measures(&self.mesh), sheets(&self.mesh, self.open), self.mesh.bounds());
        if pieces.iter().all(|piece| piece.area <= 0.0) {
            return Err(Error::at_port("mesh", "it has no face with an area"));
        }
        let count_at = |cell: f64| {
            let count = |(piece, &is_sheet): (&Measures, &bool)| {
                if is_sheet {
                    2.5 * piece.area / cell.powi(2)
                } else {
                    piece.volume.abs() / cell.powi(3) + 1.5 * piece.area / cell.powi(2)
                }
            };
            pieces.iter().zip(&is_sheet).map(count).sum::<f64>()
        };
        // The finest suits a thread, which has neither area nor volume.
        let longest = pieces.iter().map(|piece| piece.reach).fold(0.0, f64::max);
        let finest = (8.0 * longest / f64::from(self.points)).max(1e-7 * low.distance(high));
        let cells = std::iter::successors(Some(finest), |cell| Some(cell * 1.01));
        let cell =
            cells.take(2000).find(|&cell| count_at(cell) <= f64::from(self.points)).unwrap_or(low.distance(high));
        Ok(enclose(&self.mesh, is_sheet, cell))
    }
}
