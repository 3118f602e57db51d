//! The points at which one body's depth in another is measured. They are fixed on the rest pose.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use parry3d_f64::bounding_volume::Aabb;

use super::parameters::PROBING;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::triangle_tree::SurfacePoint;
use crate::nodes::contact::pressure::kernel::hull::Hull;

/// A point of one body, by three of its vertices and their weights.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub corners: [u32; 3],
    pub weights: Vec3,
}

impl Place {
    pub fn on(mesh: &Mesh, point: SurfacePoint) -> Self {
        Self { corners: mesh.triangles()[point.triangle as usize], weights: DVec3::from(point.weights).as_vec3() }
    }

    /// The vertices that have weight.
    pub fn entries(self) -> impl Iterator<Item = (u32, f32)> {
        self.corners.into_iter().zip(self.weights.to_array()).filter(|entry| entry.1 > 0.0)
    }

    /// Interpolates offsets from the first corner, so that weights in single precision hold far from the origin.
    pub fn blend(&self, values: &[DVec3]) -> DVec3 {
        let ([a, b, c], weights) = (self.corners.map(|v| values[v as usize]), self.weights.as_dvec3());
        a + (b - a) * weights.y + (c - a) * weights.z
    }

    pub fn nearest_vertex(&self) -> usize {
        self.corners[self.weights.max_position()] as usize
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub place: Place,
    /// The area that it stands for, in squared spacings of the soft body.
    pub area: f32,
    /// Added to the cosine by which it faces a surface. A sharp tip or a hem faces many ways, and a sheet all.
    pub spread: f32,
    /// From 0, if the pose has shrunk its part to hide it, to 1.
    pub presence: f32,
}

/// What contact between bodies needs to know of a soft one at rest.
pub(crate) struct SoftProbes {
    /// Each with the sample that it lies by.
    pub probes: Vec<(Probe, u32)>,
    /// For each triangle, whether it is outermost and has flesh beneath it. Only those stop another body's probes.
    pub bounding: Arc<[bool]>,
    /// For each vertex, half the thickness beneath it; and the largest of those.
    pub radii: Vec<f32>,
    pub largest_radius: f32,
}

impl SoftProbes {
    pub fn new(hull: &Hull) -> Self {
        let radius =
            |sample: usize| if hull.has_flesh { hull.radii[sample] } else { PROBING.sheet_radius * hull.size() as f32 };
        let radii: Vec<f32> =
            hull.owners.iter().map(|&owner| if owner == u32::MAX { 0.0 } else { radius(owner as usize) }).collect();
        Self {
            probes: on_soft(hull),
            bounding: (0..hull.rest.triangles().len())
                .map(|triangle| hull.on_triangle(triangle, radius) > 0.0)
                .collect(),
            largest_radius: radii.iter().copied().fold(0.0, f32::max),
            radii,
        }
    }
}

/// Every vertex of a soft body, and its samples on faces that are larger than their spacing. Neighbours come together.
fn on_soft(hull: &Hull) -> Vec<(Probe, u32)> {
    let (rest, topology) = (&hull.rest, hull.rest.topology());
    let spread_at = |vertex: u32| {
        let faces = topology.triangles_at()[vertex as usize].iter().map(|&t| rest.triangles()[t as usize]);
        let normals = faces.filter_map(|face| area_normal(rest.positions(), face).try_normalize());
        let cosine = normals.map(|normal| normal.dot(rest.normals()[vertex as usize])).fold(1.0, f64::min);
        if topology.on_border()[vertex as usize] { 1.0 } else { (1.0 - cosine.max(0.0).powi(2)).max(0.0).sqrt() as f32 }
    };
    let mut all = Vec::new();
    for sample in 0..hull.outer.len() {
        let is_sheet = hull.has_flesh && hull.outer[sample] > 0.0 && hull.radii[sample] == 0.0;
        let mut add = |place, area: f32, spread| {
            let spread = if is_sheet { 2.0 } else { spread };
            all.push((Probe { place, area: area + PROBING.least_area, spread, presence: 1.0 }, sample as u32));
        };
        for &vertex in &hull.owned[sample] {
            let place = Place { corners: [vertex; 3], weights: Vec3::X };
            add(place, hull.vertex_areas[vertex as usize].min(1.0), spread_at(vertex));
        }
        if let row @ [first, _, ..] = hull.sampling.corners.row(sample) {
            let [a, b, c] = [0, 1, 2].map(|corner| row.get(corner).copied().unwrap_or((first.0, 0.0)));
            add(Place { corners: [a.0, b.0, c.0], weights: Vec3::new(a.1, b.1, c.1) }, hull.at_rest.areas[sample], 0.0);
        }
    }
    all
}

/// The centres of the parts of a rigid triangle, split by longest-edge bisection until none is longer than `longest` at
/// rest. Only parts whose boxes in the pose are wanted are split, so a vast floor costs no more than a tile.
/// Each comes with its share of the triangle.
pub(crate) fn on_rigid(
    [rest, posed]: [[DVec3; 3]; 2],
    longest: f64,
    is_wanted: impl Fn(&Aabb) -> bool,
) -> Vec<(DVec3, f64)> {
    let at = |[a, b, c]: [DVec3; 3], weights: DVec3| a + (b - a) * weights.y + (c - a) * weights.z;
    let (mut found, mut waiting) = (Vec::new(), vec![(DVec3::AXES, 1.0)]);
    while let Some((mut part, share)) = waiting.pop() {
        let centre = (part[0] + part[1] + part[2]) / 3.0;
        let sides = [0, 1, 2].map(|side| at(rest, part[side]).distance(at(rest, part[(side + 1) % 3])));
        let most = DVec3::from(sides).max_element();
        // Past this share, the weights have no digits left to halve.
        if most <= longest || share < f64::EPSILON.powi(2) {
            found.push((centre, share));
            continue;
        }
        if is_wanted(&Aabb::from_points(part.map(|corner| at(posed, corner)))) {
            // Of two sides that are equal but for rounding, always the first.
            part.rotate_left(sides.iter().position(|&side| side >= 0.9999 * most).unwrap_or(0));
            let ([a, b, c], half) = (part, part[0].midpoint(part[1]));
            waiting.extend([([a, half, c], share / 2.0), ([half, b, c], share / 2.0)]);
        }
    }
    found
}
