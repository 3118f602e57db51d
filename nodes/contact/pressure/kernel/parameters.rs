//! The tuning numbers of the pressure solve, stage by stage.
//!
//! Lengths are in spacings of the samples unless they name another unit. A pair is the range over which something fades.

/// Contact between bodies.
pub(crate) struct Between {
    /// The gap from which a probe begins to hold, so that a dent's neighbours stop before they cross.
    pub gap: f32,
    /// Added to each probe's area. With less, the tip of a hair stays in a wall; with more, fine meshes are stiffer.
    pub least_area: f32,
    /// The longest edge of the parts of a rigid triangle. With more, a corner slips between a body's probes.
    pub longest_edge: f32,
    /// The step of the differences that give a rigid body's direction, at no depth. With less, the direction flips at
    /// a box's edge; with more, a thin plate has none.
    pub step: f32,
    /// The length of that gradient over which it is trusted. It is 0 midway between two walls.
    pub gradient: [f32; 2],
    /// The same for a soft body: the depth, in its radius there, over which trust fades.
    pub middle: [f32; 2],
    /// The winding number over which a surface counts as having an inside. A wide sheet has ½.
    pub solid: [f32; 2],
    /// The cosine over which two surfaces count as facing. With less, a floor squeezes the sides of a leg.
    pub facing: [f32; 2],
    /// A body gives up yielding from the sum of these shares: of the root of its area, and of its radius there. With
    /// more, a limb that is far through a wall is crushed flat; with less, a hand stays in the floor.
    pub of_size: f32,
    pub of_radius: f32,
    /// How much flesh lies behind a body that is only a sheet, in the root of its area.
    pub sheet_radius: f32,
    /// In the same unit, how far behind a sheet a whole body may be, and still be noticed.
    pub reach: f64,
    /// A shallower overlap counts as this deep when what is left of it is judged, or a graze would be warned of.
    pub least_depth: f64,
}

pub(crate) static BETWEEN: std::sync::LazyLock<Between> = std::sync::LazyLock::new(|| Between {
    gap: t("gap", 1.0),
    least_area: t("la", 0.05),
    longest_edge: t("le", 2.0),
    step: t("step", 0.5),
    gradient: [t("g0", 0.1), t("g1", 0.4)],
    middle: [t("m0", 0.55), t("m1", 0.85)],
    solid: [t("s0", 0.2), t("s1", 0.4)],
    facing: [t("f0", 0.1), t("f1", 0.6)],
    of_size: t("os", 0.06),
    of_radius: t("or", 0.5),
    sheet_radius: 0.15,
    reach: 0.25,
    least_depth: 0.4,
});

/// One solve for the pressures.
pub(crate) struct Schedule {
    /// With fewer, the middle of a wide contact stays sunk.
    pub steps: usize,
    /// The share of a pressure that each step forgets, so that demands that contradict each other don't wind it up.
    pub damping: f32,
    /// The least that a step takes a constraint to yield, so that one that can barely move is not pressed without bound.
    pub least_yield: f32,
    /// The depth that a constraint may keep for each unit of its pressure, which stops a few samples from moving much.
    /// With less, each round magnifies the noise of the last, and fingers flicker; with more, small creases stay sunk.
    pub slack: f32,
    /// What that grows by with the depth. A deep crease is wide too, so a few deep samples are a fluke.
    pub deep_slack: f32,
    /// How hard a constraint may pull, in the pressure that its own depth would take. That closes the paper's contact
    /// zone, where a hollow would open.
    pub adhesion: f32,
}

pub(crate) struct Pressure {
    /// For a body's contacts with itself, whose depths are means over samples: in the first round, and in later ones.
    pub first: Schedule,
    pub later: Schedule,
    /// For those between bodies, whose depths are exact.
    pub first_between: Schedule,
    pub later_between: Schedule,
    /// The depths over which the slack grows.
    pub deep: [f32; 2],
}

pub(crate) static PRESSURE: std::sync::LazyLock<Pressure> = std::sync::LazyLock::new(|| {
    let sampled = || Schedule {
        steps: 20,
        damping: 0.005,
        least_yield: 0.2,
        slack: t("sl", 0.12),
        deep_slack: 1.0,
        adhesion: 2.0,
    };
    let exact = || Schedule {
        steps: t("steps", 30.0) as usize,
        damping: t("damp", 0.005),
        least_yield: t("ly", 0.2),
        slack: t("slack", 0.05),
        deep_slack: t("ds", 0.0),
        adhesion: t("adh", 2.0),
    };
    Pressure {
        first: sampled(),
        later: Schedule { steps: 15, adhesion: 0.0, ..sampled() },
        first_between: exact(),
        later_between: Schedule { adhesion: 0.0, ..exact() },
        deep: [0.5, 4.0],
    }
});

pub(crate) struct Settling {
    /// What a round may take from the bulge, and add to it, to make the volume exact.
    pub fit: [f64; 2],
}

pub(crate) const SETTLING: Settling = Settling { fit: [-0.5, 1.0] };

pub(crate) fn t(name: &str, default: f32) -> f32 {
    std::env::var(format!("T_{name}")).map_or(default, |v| v.parse().unwrap())
}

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
