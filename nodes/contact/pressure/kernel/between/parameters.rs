//! The tuning numbers of contact between bodies.
//!
//! Lengths are in spacings of the samples unless they name another unit. A pair is the range over which something fades.

pub(crate) struct Probing {
    /// The gap from which a probe begins to hold, so that a dent's neighbours stop before they cross.
    pub gap: f64,
    /// How far from a sunk probe, in its depths, gaps are held. With less, a part that moves aside enters its
    /// neighbour; with more, a dent in a mattress has the whole floor beneath it searched.
    pub vicinity: f64,
    /// Added to each probe's area. With less, the tip of a hair stays in a wall; with more, fine meshes are stiffer.
    pub least_area: f32,
    /// The longest edge of the parts of a rigid triangle. With more, a corner slips between a body's probes.
    pub longest_edge: f64,
    /// The step of the differences that give a rigid body's direction, at no depth. With less, the direction flips at
    /// a box's edge; with more, a thin plate has none.
    pub step: f64,
    /// The same in a soft body, as a share of the depth. With less, a seat's edge trembles against a calf; with more,
    /// thin limbs stay sunk.
    pub soft_step: f64,
    /// The depth in a soft body over which that gradient takes over from the nearest point, which is quicker to find.
    pub deep: [f32; 2],
    /// The length of a rigid body's gradient over which it is trusted. It is 0 midway between two walls, and swings near there.
    pub gradient: [f32; 2],
    /// The same for a soft body: the depth, in its radius there, over which trust fades.
    pub middle: [f32; 2],
    /// The winding number over which a surface counts as having an inside. A wide sheet has ½.
    pub solid: [f32; 2],
    /// The cosine over which two surfaces count as facing. With less, a strap pushes skin out through its far wall; with
    /// more, the flanks of a part stay sunk.
    pub facing: [f32; 2],
    /// A body gives up yielding from the sum of these shares: of the root of its area, and of its radius there. With
    /// more, a limb that is far through a wall is crushed flat; with less, a hand stays in the floor.
    pub yield_of_size: f64,
    pub yield_of_radius: f64,
    /// How much flesh lies behind a body that is only a sheet, in the root of its area.
    pub sheet_radius: f32,
    /// In the same unit, how far behind a sheet a whole body may be, and still be noticed.
    pub reach: f64,
    /// A shallower overlap counts as this deep when what is left of it is judged, or a graze would be warned of.
    pub least_depth: f64,
}

pub(crate) const PROBING: Probing = Probing {
    gap: 1.0,
    vicinity: 8.0,
    least_area: 0.05,
    longest_edge: 2.0,
    step: 1.0,
    soft_step: 0.35,
    deep: [1.0, 2.0],
    gradient: [0.3, 0.9],
    middle: [0.55, 0.85],
    solid: [0.2, 0.4],
    facing: [-0.5, 0.5],
    yield_of_size: 0.06,
    yield_of_radius: 0.5,
    sheet_radius: 0.15,
    reach: 0.25,
    least_depth: 1.0,
};
