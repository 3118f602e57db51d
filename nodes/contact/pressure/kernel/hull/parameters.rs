//! The tuning numbers of the work on the rest pose.
//!
//! Lengths are in spacings of the samples unless they name another unit. A pair is the range over which something fades.

use crate::geometry::spatial::ray_cone::Cone;

/// The samples and the lattice.
pub(crate) struct Sampling {
    /// The longest edge between points, in spacings. With longer ones the samples' areas get uneven.
    pub longest_edge: f64,
    /// The spacing where the normal turns fast, as round a finger, as a share of the usual one.
    pub tightest_spacing: f64,
    /// The cosines between two normals over which the spacing grows from that to the usual one. With less, a finger has too
    /// few samples around it; with more, gentle curves take many.
    pub turning_cosines: [f64; 2],
    /// The cell of the lattice's finest level. With less, single samples show in a dent; with more, a crease stays blunt.
    pub cell: f32,
    /// A needle has next to no area, but splits into this power of its length: each halving makes three.
    pub needle_power: f64,
    /// The budget of parts that triangles are split into. With less, a mesh of long triangles gets a wider spacing than was
    /// asked for; with more, needles take much memory.
    pub parts_by_sample: f64,
    pub parts_by_triangle: f64,
    /// In the character's size. Single precision can't tell closer samples apart.
    pub finest_spacing: f64,
    /// Levels are added until the root of the area, halved for each, is this many spacings. With fewer levels, a limb can't
    /// move aside as a whole. The bulge reads the first three.
    pub coarsest_cells: f64,
    pub fewest_levels: f64,
    /// The share of its area that must have thickness, for a body to be more than a sheet.
    pub least_flesh: f32,
}

pub(crate) const SAMPLING: Sampling = Sampling {
    longest_edge: 0.8,
    tightest_spacing: 0.45,
    turning_cosines: [0.5, 0.95],
    cell: 1.3,
    needle_power: 1.6,
    parts_by_sample: 100.0,
    parts_by_triangle: 10.0,
    finest_spacing: 1e-7,
    coarsest_cells: 3.0,
    fewest_levels: 3.0,
    least_flesh: 0.1,
};

/// What lies on what, and how thick it is.
pub(crate) struct Layering {
    /// How far off the surface its sides are probed, in spacings. Layers that are closer both count as outermost.
    pub probe_offset: f64,
    /// The rays that measure thickness. A wider cone finds the walls beside a limb, and not its far side.
    pub cone: Cone<7>,
    /// Pieces that lie on each other within this many spacings move as one.
    pub layer_gap: f64,
    /// Two layers face the same way within this cosine, and a sample is above another within this many spacings. With
    /// looser tests, pieces that merely stand side by side are tied; with tighter ones, a sample finds none.
    pub alike_cosine: f64,
    pub lateral_distance: f64,
    /// They smooth the radii. With fewer, the noise stays; with more, a finger takes on the hand's thickness.
    pub radius_sweeps: usize,
    /// They even out the offsets from covered points to the outside, which jump from sample to sample.
    pub anchor_sweeps: usize,
    /// Surfaces within this of a sample coincide with it, as levels of detail do. With more, clothes count too.
    pub coincident: f64,
}

pub(crate) const LAYERING: Layering = Layering {
    probe_offset: 0.01,
    cone: Cone { tilts: [0.0, 0.5], turn: 0.0 },
    layer_gap: 2.5,
    alike_cosine: 0.5,
    lateral_distance: 0.75,
    radius_sweeps: 8,
    anchor_sweeps: 12,
    coincident: 0.3,
};
