//! The tuning numbers of a body's contact with itself.
//!
//! Lengths are in spacings of the samples unless they name another unit. A pair is the range over which something fades.
//! *Cover* is the change of the winding number since rest: ½ where skin touches other skin, and 1 inside it.

/// Which two samples face each other across a contact.
pub(crate) struct Pairing {
    /// The least radius of a ball, which a sheet has.
    pub least_radius: f32,
    /// How far off the line a pair may be: this share of the samples' sizes, and of the depth. With less, a sample may
    /// find no partner; with more, depths are blurred.
    pub width: [f32; 2],
    /// The cosines between a normal and the line over which a pair fades in. Grazing pairs say little of the depth.
    pub facing: [f32; 2],
    /// The depths, in the sum of the radii, over which a pair fades out. At 1 the way out is through the other side.
    pub passing: [f32; 2],
    /// The same in the sum of both ends' distances to exposed skin, plus the next number. This is what bounds every move.
    pub of_exposed_distance: [f32; 2],
    pub least_exposed_distance: f32,
    /// The gap at which a pair begins, so that a dent's neighbours are held before they cross.
    pub gap: f32,
    /// The change since rest, in the pair's length, over which it fades in. With less, a limb's own walls pair up.
    pub novelty: [f32; 2],
    /// Ends that were this many times as far apart at rest are new to each other too. With less, skin that merely shrank
    /// pairs up.
    pub approach: f32,
    /// Added to the pair's length there. With less, noise makes ends that nearly coincide new; with more, small creases are
    /// missed.
    pub least_length: f32,
    /// The cover up to which skin counts as seen. Skin that merely touches has ½.
    pub exposed_cover: f32,
    /// Beyond that, skin counts as farther by this times the square of its cover, so none drops out of sight at once.
    pub cover_penalty: f32,
}

pub(crate) const PAIRING: Pairing = Pairing {
    least_radius: 0.3,
    width: [0.7, 0.15],
    facing: [0.1, 0.4],
    passing: [0.5, 1.0],
    of_exposed_distance: [1.2, 2.2],
    least_exposed_distance: 0.7,
    gap: 2.0,
    novelty: [0.25, 0.6],
    approach: 3.0,
    least_length: 0.25,
    exposed_cover: 0.35,
    cover_penalty: 40.0,
};

/// The depth, direction and trust that a sample takes from its pairs.
pub(crate) struct Matching {
    /// The cover over which a sample comes to be trusted. With less, the noise of a bend would count as contact.
    pub covered: [f32; 2],
    /// The same for the sum of its pairs' weights, which is 1 where it faces a whole surface. If this range is
    /// short, fingers flicker as they meet.
    pub paired: [f32; 2],
    /// How far directions are shared, in radii of the body. With more, the creases of one finger would share a direction.
    pub direction_radius: f32,
    /// Added to each axis, so that a lone pair with little trust steers nothing.
    pub isotropy: f32,
    /// How often the tensor is squared, which leaves its main line.
    pub squarings: usize,
    /// How fast wider levels fade out. With less, distant creases steer each other; with more, the fade is a step.
    pub fading_power: i32,
    /// The depth of the rim of a contact, whose pairs choose its direction. Deeper ones may point any way.
    pub rim_depth: f32,
    /// The cover, and the move, over which a sample comes to be measured again after a deformation.
    pub remeasured_cover: [f32; 2],
    pub remeasured_move: [f32; 2],
    /// The power of the resolvable share in later rounds. With less, round after round takes up what the first released; with
    /// more, contacts that are nearly all resolvable are dropped too.
    pub release_power: i32,
}

pub(crate) const MATCHING: Matching = Matching {
    covered: [0.1, 0.3],
    paired: [0.0, 0.62],
    direction_radius: 0.7,
    isotropy: 0.01,
    squarings: 4,
    fading_power: 4,
    rim_depth: 3.0,
    remeasured_cover: [0.06, 0.15],
    remeasured_move: [0.1, 0.3],
    release_power: 6,
};

/// Where two parts pass through each other's middle.
pub(crate) struct Passage {
    /// The distance between two balls' centres, in the sum of their radii, over which their parts count as passing. If
    /// this range is short, a dent snaps away.
    pub apart: [f32; 2],
    /// The same distance at rest, under which they were built into each other.
    pub at_rest: [f32; 2],
    /// The same along the skin, over which they count as different parts. The two sides of a crease share a middle.
    pub distinct: [f32; 2],
    /// The cover over which a sample counts as inside.
    pub inside: [f32; 2],
    /// How far from such a place, in the sum of the radii, the contact is released.
    pub around: [f32; 2],
}

pub(crate) const PASSAGE: Passage =
    Passage { apart: [0.1, 0.55], at_rest: [0.6, 1.0], distinct: [3.0, 5.0], inside: [0.5, 0.95], around: [1.0, 2.0] };

/// What counts as left unresolved.
pub(crate) struct Reporting {
    /// The cover over which skin counts as sunk. Skin that touches has ½, and skin deep inside has 1.
    pub sunk: [f32; 2],
    /// The same where a contact was released.
    pub released: [f32; 2],
    /// The cover under which a fold can be seen.
    pub seen: f32,
    /// The sunk area, in samples, that is too small to tell from the noise of the cover.
    pub noise_area: f32,
    /// The share of a face that must be seen for its fold to count.
    pub seen_share: f32,
    /// Two samples were no neighbours if they were this many times as far apart at rest, and a spacing more. With less,
    /// skin that merely shrank counts; with more, the sides of a crease don't.
    pub approached: f32,
}

pub(crate) const REPORTING: Reporting =
    Reporting { sunk: [0.7, 0.9], released: [0.3, 0.6], seen: 0.25, noise_area: 5.0, seen_share: 0.5, approached: 1.5 };
