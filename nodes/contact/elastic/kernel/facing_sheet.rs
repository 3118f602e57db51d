//! The part of a body that faces a contact, laid out in a grid for parallel rays.

use glam::{DVec2, DVec3};

use super::parameters::MAPPING;
use crate::geometry::spatial::triangle_tree::SurfacePoint;
use crate::geometry::{BitSet, Lists, Mesh};
use crate::nodes::contact::kernel::enclosure::Enclosure;

/// The mean number of cells that a facet may cover before the grid is halved. It trades memory for the tests of a ray.
const MOST_CELLS: usize = 16;

/// Coordinates across and along the rays.
#[derive(Clone, Copy)]
struct Frame {
    origin: DVec3,
    across: (DVec3, DVec3),
    ray: DVec3,
}

impl Frame {
    #[inline]
    fn project(&self, point: DVec3) -> DVec3 {
        let offset = point - self.origin;
        DVec3::new(offset.dot(self.across.0), offset.dot(self.across.1), offset.dot(self.ray))
    }
}

struct Facet {
    triangle: u32,
    corners: [DVec3; 3],
}

impl Facet {
    fn bounds(&self) -> [DVec2; 2] {
        let [a, b, c] = self.corners.map(DVec3::truncate);
        [a.min(b).min(c), a.max(b).max(c)]
    }

    fn faces_along_rays(&self) -> bool {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a);
        normal.z > 0.0 && normal.z * normal.z > MAPPING.grazing_squared_cosine * normal.length_squared()
    }
}

#[derive(Clone, Copy)]
struct Grid {
    low: DVec2,
    cells_per_length: DVec2,
    size: u32,
}

impl Grid {
    /// Rounding keeps order, so a point within a facet's bounds is within its cells.
    #[inline]
    fn cell(&self, point: DVec2) -> [u32; 2] {
        ((point - self.low) * self.cells_per_length).to_array().map(|cell| (cell as u32).min(self.size - 1))
    }

    fn cells(&self, facet: &Facet) -> [[u32; 2]; 2] {
        facet.bounds().map(|corner| self.cell(corner))
    }
}

/// The triangles through which rays from a contact leave a body.
pub(crate) struct FacingSheet {
    frame: Frame,
    facets: Vec<Facet>,
    grid: Grid,
    facets_in_cell: Lists,
}

impl FacingSheet {
    /// Grows the sheet from `target` over triangles that face along `ray`, as far as rays from `source` can land.
    /// Staying connected to the contact keeps a fingertip's rays from landing on the far side of a body.
    ///
    /// In a fold even that is too far, as the sheet would grow round to the body's own back. With no `source` it
    /// grows by one ring only.
    pub fn new(mesh: &Mesh, source: Option<&Enclosure>, target: &Enclosure, origin: DVec3, ray: DVec3) -> Self {
        let first_across = ray.any_orthonormal_vector();
        let frame = Frame { origin, across: (first_across, ray.cross(first_across)), ray };
        let facet = |triangle: u32| {
            let corner =
                |corner: usize| frame.project(mesh.positions()[mesh.triangles()[triangle as usize][corner] as usize]);
            Facet { triangle, corners: [corner(0), corner(1), corner(2)] }
        };
        let squared_reach = source.map(|source| {
            let corners = source.cut_triangles.iter().flat_map(|&triangle| &mesh.triangles()[triangle as usize]);
            let across = |&vertex: &u32| frame.project(mesh.positions()[vertex as usize]).truncate().length_squared();
            corners.chain(&source.vertices).map(across).fold(0.0, f64::max)
        });

        let mut seen = BitSet::new(mesh.triangles().len());
        let unseen = target.triangles().filter(|&triangle| seen.insert(triangle));
        let mut facets: Vec<Facet> = unseen.map(facet).filter(Facet::faces_along_rays).collect();
        let mut passed = BitSet::new(mesh.vertex_count());
        target.vertices.iter().for_each(|&vertex| _ = passed.insert(vertex));
        let (squared_reach, last) = squared_reach.map_or((f64::INFINITY, facets.len()), |reach| (reach, usize::MAX));
        let mut next = 0;
        while let Some(triangle) = facets.get(next).filter(|_| next < last).map(|facet| facet.triangle) {
            next += 1;
            for vertex in mesh.triangles()[triangle as usize].into_iter().filter(|&vertex| passed.insert(vertex)) {
                let unseen = mesh.topology().triangles_at()[vertex as usize].iter().filter(|&&t| seen.insert(t));
                facets.extend(unseen.map(|&triangle| facet(triangle)).filter(|facet| {
                    let [low, high] = facet.bounds();
                    facet.faces_along_rays() && low.max(-high).max(DVec2::ZERO).length_squared() <= squared_reach
                }));
            }
        }
        let (grid, facets_in_cell) = bin(&facets);
        Self { frame, facets, grid, facets_in_cell }
    }

    /// The farthest hit of the line through `point`, and how far along the ray it is: negative if it lies behind.
    pub fn farthest_hit(&self, point: DVec3) -> Option<(f64, SurfacePoint)> {
        let point = self.frame.project(point);
        let [x, y] = self.grid.cell(point.truncate());
        let mut farthest: Option<(f64, SurfacePoint)> = None;
        for &facet in &self.facets_in_cell[(y * self.grid.size + x) as usize] {
            let facet = &self.facets[facet as usize];
            let [a, b, c] = facet.corners.map(|corner| corner - point);
            // Two facets compute their common edge's area from the same products with opposite signs, so no ray
            // slips between them.
            let area = |from: DVec3, to: DVec3| from.truncate().perp_dot(to.truncate());
            let areas = DVec3::new(area(b, c), area(c, a), area(a, b));
            if areas.min_element() >= 0.0 && areas.element_sum() > 0.0 {
                let weights = areas / areas.element_sum();
                let distance = weights.dot(DVec3::new(a.z, b.z, c.z));
                if farthest.is_none_or(|hit| distance > hit.0) {
                    farthest = Some((distance, SurfacePoint { triangle: facet.triangle, weights: weights.to_array() }));
                }
            }
        }
        farthest
    }
}

fn bin(facets: &[Facet]) -> (Grid, Lists) {
    let everywhere = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    let [low, high] = facets.iter().map(Facet::bounds).fold(everywhere, |all, b| [all[0].min(b[0]), all[1].max(b[1])]);
    let mut size = (facets.len() as u32 / 2).isqrt().max(1);
    loop {
        let grid = Grid { low, cells_per_length: f64::from(size) / (high - low), size };
        let spans: Vec<[[u32; 2]; 2]> = facets.iter().map(|facet| grid.cells(facet)).collect();
        let entries = spans.iter().map(|[from, to]| (to[0] - from[0] + 1) as usize * (to[1] - from[1] + 1) as usize);
        // Long slivers would fill a fine grid with the square of their number.
        if entries.sum::<usize>() <= MOST_CELLS * facets.len() {
            let mut entries = Vec::with_capacity(6 * facets.len());
            for (&[from, to], facet) in spans.iter().zip(0..) {
                for y in from[1]..to[1] + 1 {
                    entries.extend((from[0]..to[0] + 1).map(|x| (y * size + x, facet)));
                }
            }
            return (grid, Lists::grouped((size * size) as usize, entries.iter().copied()));
        }
        size /= 2;
    }
}
