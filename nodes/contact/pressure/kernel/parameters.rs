//! The tuning numbers of the dent, the bulge and the later rounds. Those of finding contacts lie beside that code.
//!
//! Lengths are in spacings of the samples unless they name another unit. A pair is the range over which something fades.

/// One solve for the pressures.
pub(crate) struct Solver {
    /// With fewer, the middle of a wide contact stays sunk.
    pub steps: usize,
    /// The share of a pressure that each step forgets, so that demands that contradict each other don't wind it up.
    pub damping: f32,
    /// The least that a step takes a constraint to yield, so that one that can barely move is not pressed without bound.
    pub least_yield: f32,
    /// The depth that a constraint may keep for each unit of its pressure, which stops a few samples from moving much.
    /// With less, each round magnifies the noise of the last, and fingers flicker; with more, small creases stay sunk.
    pub slack: f32,
    /// What that grows by, and over which depths. A deep contact is wide too, so a few deep samples are a fluke.
    pub deep_slack: f32,
    pub deep: [f32; 2],
    /// How hard a constraint may pull, in the pressure that its own depth would take. That closes the paper's contact
    /// zone, where a hollow would open.
    pub adhesion: f32,
}

/// For a body's contacts with itself, whose depths are means over samples: in the first round, and in later ones.
pub(crate) const FIRST: Solver = Solver {
    steps: 20,
    damping: 0.005,
    least_yield: 0.2,
    slack: 0.12,
    deep_slack: 1.0,
    deep: [0.5, 4.0],
    adhesion: 2.0,
};
pub(crate) const LATER: Solver = Solver { steps: 15, adhesion: 0.0, ..FIRST };
/// For contacts between bodies. Their depths are exact, but the two bodies' probes disagree, so neither may pull.
pub(crate) const BETWEEN: Solver = Solver { deep_slack: 0.5, deep: [0.0, 10.0], adhesion: 0.0, ..FIRST };

/// The bulge's profile curve.
pub(crate) struct Profile {
    /// The width of the soft minimum that gives the distance from a contact. With less, single samples show in wrinkles.
    pub softness: f64,
    /// The curve ends at this many times the bulge's mean distance from its contact.
    pub span: f32,
    /// The finest level that this mean is taken on. On a finer one it would follow the distance itself.
    pub first_level: usize,
    /// A curve whose mean is under this is not scaled up to give the volume back, which would make spikes.
    pub least_mean: f64,
}

pub(crate) const PROFILE: Profile = Profile { softness: 0.5, span: 2.5, first_level: 3, least_mean: 0.05 };

/// How the levels of a lattice yield to a force.
pub(crate) struct Compliance {
    /// The widest level that gives way is the largest of these shares: of the body's radius, of the depth, and of the
    /// mesh's edges. With less, a dent's wall is steep enough to fold; with more, a whole limb drifts.
    pub of_radius: f32,
    pub of_depth: f32,
    pub of_edge: f32,
    /// The cells, in that width, over which wider levels fade out.
    pub wider: [f32; 2],
    /// The edges, in the part's radius, over which it counts as coarse. A deep dent would crumple such a part, so its
    /// dents are twice as wide, and grow this much firmer by the depth of one radius.
    pub coarse: [f32; 2],
    pub firmness: f32,
    /// The cells, in that radius, over which a level turns from denting the part to moving it aside.
    pub denting: [f32; 2],
    /// What that width is multiplied by for each unit by which τ is under -1.
    pub widening: f32,
    /// Added to a part's radius, in the finest cells, as a sheet has none. With less, a sheet yields without bound; with
    /// more, fingers dent where they should move aside.
    pub sheet_radius: f32,
    /// The mean demand on a node's skin under which its depth fades out, so that one faint match doesn't widen a dent.
    pub faint_demand: f32,
    /// Levels whose cells are under this share of the depth fade out, and leave the detail to later rounds. With less, a
    /// deep dent is rough, and one stray sample makes it flicker; with more, it stays sunk.
    pub finest_cell: f32,
}

pub(crate) const COMPLIANCE: Compliance = Compliance {
    of_radius: 0.25,
    of_depth: 0.7,
    of_edge: 0.7,
    wider: [1.0, 3.0],
    coarse: [0.1, 0.4],
    firmness: 10.0,
    denting: [0.7, 2.0],
    widening: 1.4,
    sheet_radius: 0.5,
    faint_demand: 1e-3,
    finest_cell: 0.8,
};

/// Where a dent's volume goes.
pub(crate) struct Bulge {
    /// The cover over which a sample counts as pressed, and the share of such around a vertex that stops it swelling.
    pub pressed: [f32; 2],
    pub crowded: [f32; 2],
    /// A node keeps the volume if the dent fills less of it than this, and else hands it to the next coarser level.
    pub filled: [f32; 2],
    /// It also needs this share of its skin to be free, or the bulge would be a spike,
    pub free: [f32; 2],
    /// and a cell of this many of the mesh's edges.
    pub resolved: [f32; 2],
    /// Where an extent is set, the cells in that extent over which a level comes to keep the volume.
    pub of_extent: [f32; 2],
    /// The power of the lean towards the push, for each unit of ω.
    pub lean: f32,
    /// How much of the base of that power a way loses that points straight against the push. At 1 a flat body could not
    /// swell at all.
    pub most_lean: f32,
    /// The least share of a node's skin that its volume is spread over. With less, the last free skin rises in a spike;
    /// with more, crowded places get too little back.
    pub least_room: f32,
    /// The most that a bulge is scaled by to make the volume exact.
    pub most_scale: f64,
    /// The greatest height that a level keeps, in its cells. With more, a deep dent has a ridge for a rim; with less, the
    /// bulge is too flat to see.
    pub slope: f32,
}

pub(crate) const BULGE: Bulge = Bulge {
    pressed: [0.1, 0.5],
    crowded: [-0.2, 0.8],
    filled: [0.4, 0.8],
    free: [0.05, 0.3],
    resolved: [0.5, 1.5],
    of_extent: [0.12, 0.3],
    lean: 0.12,
    most_lean: 0.9,
    least_room: 0.1,
    most_scale: 2.0,
    slope: 0.5,
};

/// Where later rounds smooth a move that would crush the skin.
pub(crate) struct Easing {
    /// The share of its area that a face loses, seen along its old normal, over which easing sets in. At 1 it flips.
    /// With less, creases stay sunk; with more, straps and hems fold.
    pub crushed: [f32; 2],
    /// The cover over which a face counts as hidden. A crease has to turn the faces at its bottom.
    pub hidden: [f32; 2],
    /// The share of a face that is not hidden, over which it counts in full.
    pub showing: [f32; 2],
    /// A face that skinning has shrunk counts as this share of its size at rest, or its normal would decide too much.
    pub least_area: f64,
    /// What a round may take from the bulge, and add to it, to make the volume exact.
    pub bulge_fit: [f64; 2],
}

pub(crate) const EASING: Easing =
    Easing { crushed: [0.6, 1.6], hidden: [0.05, 0.2], showing: [0.0, 0.6], least_area: 0.22, bulge_fit: [-0.5, 1.0] };

/// The samples in a pose, and their winding numbers.
pub(crate) struct Posing {
    /// A character is solid if its volume is this many spacings times its area, and then mirrored once it has this multiple
    /// of that volume. Nearer to 0, a bent sheet or a squashed body would be turned inside out.
    pub solid: f32,
    pub mirrored: f32,
    /// The length of a patch's mean normal under which the sample's normal shrinks. With less, it swings about in a crease;
    /// with more, it is short on any tight curve.
    pub crumpled: f32,
    /// The square of the distance over which a sample is smeared, as a share of its area. With less, single samples show
    /// in the sum; with more, thin parts vanish from it.
    pub regularisation: f32,
    /// Added to a branch's radius, which is measured between its samples' centres.
    pub sample_radius: f32,
    /// Between these distances, in its own radii, a branch of the tree turns into its dipole. Turning at once would jump.
    pub opening: [f32; 2],
    /// The scale over which a part that a pose shrinks takes part in contact. With less, it dents as if it had its full
    /// size; with more, the inside of a bent joint drops out.
    pub presence: [f32; 2],
}

pub(crate) const POSING: Posing = Posing {
    solid: 0.1,
    mirrored: -0.3,
    crumpled: 0.7,
    regularisation: 0.2,
    sample_radius: 0.5,
    opening: [1.3, 2.0],
    presence: [0.1, 0.5],
};
