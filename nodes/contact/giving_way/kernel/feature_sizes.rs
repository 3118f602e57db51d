//! A body's local sizes at rest: its shape diameter, its edge length and the gap of the nearest crevice.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::crevice_gap::crevice_gap;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::geometry::spatial::ray_cone::Cone;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::nodes::contact::kernel::nesting::Nesting;

/// A piece with more leaves than this has several to a patch.
const MOST_PATCHES: usize = 1024;
/// The rays that measure thickness. A wider cone finds the walls beside a limb, and not its far side. The first ray and
/// the ring are askew, so that on a symmetric mesh no ray runs into an edge.
const CONE: Cone<5> = Cone { tilts: [1e-3, 0.4], turn: 0.3 };
/// Sweeps that even out the thickness, so that it has no steps between patches.
const EVENING_SWEEPS: usize = 3;
/// The least thickness, in the perimeter of a patch's triangle. Two faces that lie on each other would be infinitely
/// thin.
const THINNEST: f64 = 1e-3;

/// The sizes of a body at one place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    /// One over the thickness beneath, so 0 under an open surface.
    pub inverse_thickness: f64,
    /// How far the skin may swell here without closing a crevice nearby.
    pub crevice_gap: f64,
    pub edge_length: f64,
}

impl Sizes {
    /// The thinner, the narrower gap and the longer edges of two places.
    #[inline]
    pub fn worst(self, other: Self) -> Self {
        Self {
            inverse_thickness: self.inverse_thickness.max(other.inverse_thickness),
            crevice_gap: self.crevice_gap.min(other.crevice_gap),
            edge_length: self.edge_length.max(other.edge_length),
        }
    }
}

impl std::ops::Add for Sizes {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            inverse_thickness: self.inverse_thickness + other.inverse_thickness,
            crevice_gap: self.crevice_gap + other.crevice_gap,
            edge_length: self.edge_length + other.edge_length,
        }
    }
}

impl std::ops::Mul<f64> for Sizes {
    type Output = Self;

    fn mul(self, weight: f64) -> Self {
        Self {
            inverse_thickness: self.inverse_thickness * weight,
            crevice_gap: self.crevice_gap * weight,
            edge_length: self.edge_length * weight,
        }
    }
}

struct FeatureSizes {
    /// For each patch, a triangle and its perimeter, by which a pose's scale is known.
    reference_triangles: Vec<([u32; 3], f64)>,
    /// For each vertex.
    sizes: Vec<Sizes>,
    patch_of: Vec<u32>,
    /// For each piece.
    patch_widths: Vec<f64>,
}

/// The sizes in one pose.
pub(crate) struct PosedFeatureSizes {
    at_rest: Arc<FeatureSizes>,
    mesh: Mesh,
    /// For each patch that was asked about.
    scales: Vec<OnceLock<f64>>,
}

fn perimeter(positions: &[DVec3], corners: [u32; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| positions[corner as usize]);
    a.distance(b) + b.distance(c) + c.distance(a)
}

impl PosedFeatureSizes {
    pub fn of(mesh: &Mesh) -> Self {
        let nesting = Nesting::of(mesh);
        let rest = || mesh.with_positions(mesh.topology().rest_positions().to_vec());
        let at_rest = mesh.topology().derived(|| FeatureSizes::new(&rest(), &nesting));
        Self { scales: vec![OnceLock::new(); at_rest.reference_triangles.len()], mesh: mesh.clone(), at_rest }
    }

    /// The width of a piece's patches, in leaves.
    pub fn patch_width(&self, piece: usize) -> f64 {
        self.at_rest.patch_widths[piece]
    }

    pub fn patch_of(&self, vertex: u32) -> u32 {
        self.at_rest.patch_of[vertex as usize]
    }

    #[inline]
    pub fn at(&self, vertex: usize) -> Sizes {
        let (sizes, patch) = (self.at_rest.sizes[vertex], self.at_rest.patch_of[vertex] as usize);
        let scale = *self.scales[patch].get_or_init(|| {
            let (corners, length) = self.at_rest.reference_triangles[patch];
            Some(perimeter(self.mesh.positions(), corners) / length).filter(|scale| scale.is_normal()).unwrap_or(1.0)
        });
        Sizes { inverse_thickness: sizes.inverse_thickness / scale, ..sizes * scale }
    }
}

impl FeatureSizes {
    fn new(rest: &Mesh, nesting: &Nesting) -> Self {
        let (trees, positions, topology) = (TriangleTrees::new(rest), rest.positions(), rest.topology());
        let (mut reference_triangles, mut patch_of) = (vec![([0; 3], 0.0)], vec![0; rest.vertex_count()]);
        let (mut inverse_thickness, mut patch_widths) =
            (vec![0.0; rest.vertex_count()], vec![1.0; topology.piece_count()]);
        for piece in (0..topology.piece_count()).filter(|&piece| !nesting.is_cavity[piece]) {
            let leaves: Vec<u32> = (0..trees.leaf_count(piece) as u32).collect();
            let leaves_in_patch = leaves.len().div_ceil(MOST_PATCHES).next_power_of_two();
            patch_widths[piece] = (leaves_in_patch as f64).sqrt();
            for leaves in leaves.chunks(leaves_in_patch) {
                let faces = leaves.iter().flat_map(|&leaf| trees.leaf_triangles(piece, leaf));
                let faces = faces.map(|&face| (face, rest.triangles()[face as usize]));
                let area = |face: &(u32, [u32; 3])| area_normal(positions, face.1).length_squared();
                let Some((face, corners)) = faces.clone().max_by(|a, b| area(a).total_cmp(&area(b))) else { continue };
                let length = perimeter(positions, corners);
                let thin = CONE.thickness_under(&trees, positions, face).max(THINNEST * length).max(1e-100).recip();
                for vertex in faces.flat_map(|face| face.1).map(|vertex| vertex as usize) {
                    (patch_of[vertex], inverse_thickness[vertex]) = (reference_triangles.len() as u32, thin);
                }
                reference_triangles.push((corners, length));
            }
        }
        let around = |value: &dyn Fn(usize, usize) -> f64| -> Vec<f64> {
            let mean = |(vertex, ring): (usize, &[u32])| {
                ring.iter().map(|&next| value(vertex, next as usize)).sum::<f64>() / ring.len().max(1) as f64
            };
            topology.neighbours().iter().enumerate().map(mean).collect()
        };
        for _ in 0..EVENING_SWEEPS {
            inverse_thickness = around(&|_, next| inverse_thickness[next]);
        }
        let edge_lengths = around(&|vertex, next| positions[vertex].distance(positions[next]));
        let sizes = inverse_thickness.into_iter().zip(crevice_gap(rest, &trees)).zip(edge_lengths);
        let sizes = sizes.map(|((inverse_thickness, crevice_gap), edge_length)| Sizes {
            inverse_thickness,
            crevice_gap,
            edge_length,
        });
        Self { reference_triangles, sizes: sizes.collect(), patch_of, patch_widths }
    }
}
