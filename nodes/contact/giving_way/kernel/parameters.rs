//! The tuning numbers of giving way.

/// When a contact is too deep for a dent.
pub(crate) struct Strain {
    /// The deepest dent that a part takes, as a share of its thickness. With more it folds; with less, balls would
    /// bend.
    pub max_dent_per_thickness: f64,
    /// A mesh shows no dent of a body whose thickness is less than its edges over this.
    pub max_edge_per_thickness: f64,
    /// Where the edges are half that long, it shows one of this many of those thicknesses.
    pub resolved_depth: f64,
    /// A place counts for this load at most, so that a few can't decide for a whole contact.
    pub max_load: f64,
    /// The power of the mean over places: the worse ones count a little more.
    pub load_power: f64,
    /// The share of a crevice's gap that a bulge may take.
    pub usable_gap: f64,
    /// The same of a groove's radius.
    pub usable_groove_radius: f64,
    /// A chord counts as crossing a groove if the sine of its rise is more than this.
    pub groove_sine: f64,
    /// The growth of the usable gap with the distance from a crevice. It is slow, as a bulge is far wider than it is
    /// tall.
    pub gap_growth: f64,
    /// This share of a side counts as an opening whichever way it faces, or a tight ring would be taken for a hole.
    pub min_opening: f64,
    /// The broadest contact that a limb has the room to bulge around, in squares of its thickness.
    pub max_breadth: f64,
    /// The share of its way through a body at which a part's dent starts to fade.
    pub dent_fade_passage: f64,
    /// The shares between which the flow then fades too.
    pub flow_fade_passages: [f64; 2],
    /// How far a contact's strain reaches, in radii of its ball. With less, the strain changes within the dent's own
    /// extent; with more, other contacts lose their dents.
    pub falloff_radius: f64,
    /// How many times nearer a point must be to another pair's contact, in their radii, to be spared when two bodies
    /// pass through each other. With less, a part of their own contact is pushed; with more, the other stays sunk.
    pub sparing_ratios: [f64; 2],
}

pub(crate) const STRAIN: Strain = Strain {
    max_dent_per_thickness: 0.17,
    max_edge_per_thickness: 0.6,
    resolved_depth: 1.5,
    max_load: 4.0,
    load_power: 1.5,
    usable_gap: 0.3,
    usable_groove_radius: 0.5,
    groove_sine: 0.5,
    gap_growth: 0.06,
    min_opening: 0.3,
    max_breadth: 0.57,
    dent_fade_passage: 0.165,
    flow_fade_passages: [0.36, 0.6],
    falloff_radius: 3.0,
    sparing_ratios: [0.7, 1.5],
};

/// The flow that parts such a contact.
pub(crate) struct Flow {
    /// Each round takes up what the last one left, and what it ran into.
    pub rounds: i32,
    /// From round to round the flow narrows by this factor at most: first a limb bends, and then it flattens.
    pub narrowing: f64,
    /// The power of `through` by which a contact drops out of the flow. With less, it fades twice over, and so too fast.
    pub release_power: i32,
    /// The most that a body swells to make its volume exact, as a share of its move.
    pub max_swelling: f64,
    /// The width of the flow, in depths. A narrower one kinks a finger, and a wider one drags the hand along.
    pub width_in_depths: f64,
    /// Its least width, in edges, so that flat triangles can follow it.
    pub min_width_in_edges: f64,
    /// How far beyond a vertex the other body is probed for its medial axis, in depths.
    pub look_ahead: f64,
    /// An open surface counts as a hundred depths thick, so that two of them share a move and no sum is zero.
    pub open_inverse_thickness: f64,
    /// A side's flow narrows with its portion of the move, but only to this. With less, a firm body gets a sharp
    /// dimple.
    pub min_width_share: f64,
    /// A vertex is trusted over these cosines between its normal and the way in. A narrower range makes the flow jump;
    /// a higher one leaves thin parts sunk.
    pub trusted_cosines: [f64; 2],
    /// The same for the share of a step further in by which its depth grows.
    pub trusted_depth_gains: [f64; 2],
    /// Steps of the solve for the forces.
    pub solver_steps: usize,
    /// Midpoint steps along the flow.
    pub integration_steps: usize,
    /// The distance that a constraint may lack for each unit of force, so that two that contradict each other stay
    /// gentle.
    pub compliance: f64,
}

pub(crate) const FLOW: Flow = Flow {
    rounds: 7,
    narrowing: 0.5,
    release_power: 16,
    max_swelling: 0.2,
    width_in_depths: 3.5,
    min_width_in_edges: 2.0,
    look_ahead: 1.2,
    open_inverse_thickness: 0.01,
    min_width_share: 0.5,
    trusted_cosines: [-0.7, 0.6],
    trusted_depth_gains: [-0.3, 0.9],
    solver_steps: 40,
    integration_steps: 3,
    compliance: 0.17,
};
