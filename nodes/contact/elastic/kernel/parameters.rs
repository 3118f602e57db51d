//! The tuning numbers of the paper's stages and of the guard.

/// The volume that is never worth a warning, in the cube of its piece's size. With less, rounding is warned of.
pub(crate) const NEGLIGIBLE_VOLUME: f64 = 1e-12;

/// Stages 2 to 5: from an overlap to its contact zone.
pub(crate) struct Mapping {
    /// The least share of a side's area that counts as seen along the direction. A hemisphere shows half. With less,
    /// the extent shrinks as a body sinks past its widest part; with more, it is too wide on round bodies.
    pub min_projected_area: f64,
    /// The length of both mean normals under which no direction parts the bodies. With less, noise chooses one; with
    /// more, deep contacts are given up.
    pub min_mean_normal: f64,
    /// The cosines to a fold's own axis over which a hint is followed. With less, the hint of another joint would turn
    /// it.
    pub hint_cosines: [f64; 2],
    /// The squared cosine to the rays under which a face runs along them. With less, rounding decides where they land;
    /// with more, the rim of a round body is not mapped.
    pub grazing_squared_cosine: f64,
    /// Finds where the mapped region ends to a millionth of an edge. Each costs a ray; with few, the end moves in
    /// steps.
    pub rim_bisections: usize,
    /// A body with this share of a dent takes all that the other's limit leaves. With none, it is meant to be rigid.
    pub yielding_share: f64,
    /// The least deviation, in means. Between two flat faces it vanishes, and rounding would decide what is in the
    /// zone. With more, it would replace the true deviation on round bodies.
    pub min_deviation: f64,
    /// The lowest threshold, in means, which keeps the zone inside the overlap. A higher one leaves τ less range.
    pub min_threshold: f64,
    /// The highest threshold, in peaks, so that a high τ can't empty the zone. A lower one leaves τ less range.
    pub max_threshold: f64,
    /// The cosine of 80°: a surface steeper than that to the push would slide rather than press.
    pub min_facing_cosine: f64,
    /// How far along an edge a zone may reach towards a vertex that is masked out. That vertex stays put, and needs the
    /// rest of the edge to do so.
    pub max_fraction_to_mask: f64,
    /// Turns the margin over `min_facing_cosine` into a length, in rises, so that an island at a steep place starts
    /// weak too. With less, it weakens slanted zones that are well established.
    pub facing_margin_weight: f64,
    /// A zone vertex counts in full once the boundary is an edge over this away on all sides. With more, its links come
    /// in with a jolt; with less, narrow zones never count in full.
    pub coverage_rate: f64,
}

pub(crate) const MAPPING: Mapping = Mapping {
    min_projected_area: 0.3,
    min_mean_normal: 0.1,
    hint_cosines: [0.8, 0.95],
    grazing_squared_cosine: 1e-6,
    rim_bisections: 20,
    yielding_share: 0.1,
    min_deviation: 0.2,
    min_threshold: 0.02,
    max_threshold: 0.8,
    min_facing_cosine: 0.173_648_177_666_930_4,
    max_fraction_to_mask: 0.5,
    facing_margin_weight: 2.0,
    coverage_rate: 2.0,
};

/// Stage 6: the deformable region and its coordinate `u`.
pub(crate) struct Region {
    /// An island has its full strength once it rises by this share of its contact's or its highest neighbour's rise.
    pub full_strength_rise: f64,
    /// The gaps, in a higher island's extents, over which it stops weakening a lower one. With less, an island pops up
    /// within its bulge; with more, it weakens islands that it does not reach.
    pub island_suppression_gaps: [f64; 2],
    /// The gap, in extents, within which an island takes on a stronger one's strength. With less, it jumps as they
    /// merge; with more, it is born strong.
    pub island_joining_gap: f64,
    /// A strength is raised to the first, or the front would not reach the island itself. Above the second it is 1, as
    /// a constraint's weight grows without bound on the way there.
    pub strength_bounds: [f64; 2],
    /// The reach from which a vertex's weights fade towards the rim. With less, the fade bends the fields where they
    /// still deform; with more, a vertex joins with a jolt.
    pub fade_start: f64,
    /// The least share of an edge that a link's weight is divided by. With less, it drowns the rest of its row; with
    /// more, a vertex has not reached the boundary's values when it joins the zone.
    pub min_link_fraction: f64,
    /// The edges by which a link counts as longer in an island with no strength. With less, a new island pins its
    /// neighbours at once; with more, its hold comes late and suddenly.
    pub weak_link_length: f64,
    /// The automatic extent, in radii of the overlap. With less, the bulge is tall; with more, it is too flat to see
    /// and the patch costs more.
    pub extent_per_radius: f64,
    /// With less, the bulge has too few vertices.
    pub min_extent_in_edges: f64,
    /// With less, the dent's wall folds.
    pub min_extent_in_depths: f64,
    /// The paper's time step `t`, in squared edges.
    pub heat_time: f64,
    /// The most and the fewest lengths `√t` in an extent. With more of them, the shape depends on the resolution; with
    /// fewer, the distance is blurred over the whole region.
    pub heat_lengths_per_extent: [f64; 2],
    /// `u` is at least this share of the front's rough distance. With more, the front's roughness shows.
    pub min_u_per_reach: f64,
    /// The distance from which that share grows, so that `u` is 1 just inside the patch's rim. With less, the front's
    /// roughness shows.
    pub closing_start: f64,
    /// The least share of the extent that is left at a mask's edge, which must hold.
    pub min_extent_at_mask: f64,
    /// The same at an open border, which may move. With less, a dent beside a border has a cliff; with more, distant
    /// borders move.
    pub min_extent_at_border: f64,
}

pub(crate) const REGION: Region = Region {
    full_strength_rise: 0.5,
    island_suppression_gaps: [0.6, 1.2],
    island_joining_gap: 0.25,
    strength_bounds: [0.001, 0.999],
    fade_start: 0.9,
    min_link_fraction: 1e-4,
    weak_link_length: 3.0,
    extent_per_radius: 1.8,
    min_extent_in_edges: 4.0,
    min_extent_in_depths: 3.0,
    heat_time: 10.0,
    heat_lengths_per_extent: [10.0, 2.0],
    min_u_per_reach: 0.8,
    closing_start: 0.7,
    min_extent_at_mask: 0.02,
    min_extent_at_border: 0.25,
};

/// Stages 7 to 9: the direction and height of the displacement.
pub(crate) struct Shaping {
    /// The squared length under which a guide or a push is too short to have a direction, and the guide fades out. With
    /// less, it would jump where two pushes cancel; with more, a blurred guide is followed too little.
    pub min_squared_direction: f64,
    /// The `u` from which a guide counts in full. With less, the direction turns abruptly beside the zone; with more,
    /// the normal has taken over before the guide counts.
    pub full_guide_u: f64,
    /// The push's weight in Eq. 6 is `1 − u²` to this power. With less, the bulge leans along the push; with more, the
    /// direction turns within a few edges.
    pub push_power: i32,
    /// The cosines between the normal and the push over which a vertex counts as on the back of a limb. Lower ones
    /// would take in the sides of every dent.
    pub backward_cosines: [f64; 2],
    /// The further power that the push's weight gains there.
    pub backward_power: i32,
    /// The share of its length under which the blend of push and normal shrinks, and is not normalised. With less, it
    /// flips within an edge; with more, ordinary directions come out short.
    pub min_blend_length: f64,
    /// Above this many zone vertices, neighbouring ones emit as one.
    pub max_emitters: f64,
    /// The share of a doubling of that number over which the groups double. Both sizes emit meanwhile, so more costs
    /// time; with less, the bulge shifts as they change.
    pub emitter_level_blend: f64,
    /// The share of the field that ignores direction. Without it a flat body could not bulge at all.
    pub isotropic_share: f32,
    /// The least cosine between the contact surface and the push that a slope is divided by. With less, the slope grows
    /// without bound at a grazing boundary; with more, the surface kinks where it leaves a slanted zone.
    pub min_slope_cosine: f64,
    /// How fast a contact's share of a vertex falls with the squared distance. With less, one contact's volume swells
    /// the other's surroundings; with more, the bulge has a step between them.
    pub ownership_power: i32,
    /// The highest bulge, in extents. A taller one would fold over.
    pub max_height_in_extents: f64,
    /// The same in depths of the dent. A taller one would look like a growth.
    pub max_height_in_dents: f64,
}

pub(crate) const SHAPING: Shaping = Shaping {
    min_squared_direction: 0.1,
    full_guide_u: 0.6,
    push_power: 6,
    backward_cosines: [-0.3, 0.7],
    backward_power: 3,
    min_blend_length: 0.5,
    max_emitters: 56.0,
    emitter_level_blend: 0.4,
    isotropic_share: 0.02,
    min_slope_cosine: 0.2,
    ownership_power: 4,
    max_height_in_extents: 0.4,
    max_height_in_dents: 4.0,
};

/// The guard, which pushes out what the stages leave.
pub(crate) struct Guard {
    /// The share of a contact's depth under which a penetration is not looked into.
    pub negligible_depth: f64,
    /// The least depth of a fold, in edges: between coarse faces it may have no vertex that any zone takes up.
    pub min_fold_depth: f64,
    /// How far a vertex that is clear of a fold looks for the other side, in the fold's depth. With less, it is not
    /// held before it crosses; more costs time.
    pub fold_search_radius: f64,
    /// A face of a fold fades in as its normal opposes the vertex's by this cosine. A narrower fade jumps; a wider one
    /// leaves the fold sunk.
    pub fold_opposing_cosine: f64,
    /// It also fades in as it faces the way out by these cosines.
    pub fold_facing_cosines: [f64; 2],
    /// It fades out over this last share of the search radius.
    pub fold_radius_fade: f64,
    /// The cosines to the push over which a way out is believed. With less, a vertex is pushed on through the other
    /// body; with more, the flanks of a contact are not freed.
    pub exit_cosines: [f64; 2],
    /// The lengths of a way out, in the contact's depth, over which it is no longer believed. With less, a tall bulge
    /// stays in the other body; with more, a wrong face throws a vertex far.
    pub exit_lengths: [f64; 2],
    /// Sweeps in which the moves also spread to their neighbours.
    pub smoothing_sweeps: usize,
    /// Sweeps that then only push.
    pub projection_sweeps: usize,
    /// The gap, in the deepest penetration, beyond which a vertex is left out. With less, the spreading moves may push
    /// one in unseen; more costs time.
    pub max_gap: f64,
    /// The share of the way to its neighbours' mean that a move goes in a sweep. At 1, neighbours mostly swap their
    /// moves; with less, the moves stay spiky.
    pub smoothing_rate: f32,
    /// Within this share of a contact's depth, a vertex counts as touching.
    pub adhesion_gap: f64,
    /// Deep inside a bulge the nearest face is a poor guide, so in the first round a vertex pushes it less and less
    /// over these shares of the contact's depth. With less, the chords of a coarse mesh take a second round.
    pub one_sided_depths: [f64; 2],
    /// How much the guard may add to the bulge, as a share of it.
    pub max_bulge_growth: f64,
    /// A rim is the pushes, blurred so often.
    pub rim_sweeps: usize,
    /// The most that those blurred pushes are multiplied by.
    pub max_rim_height: f64,
    /// The push, in the contact's depth, from which the bulge grows along the other body and not into it. With less,
    /// the growth turns at once at the least touch; with more, it undoes the push.
    pub deflecting_push: f64,
}

pub(crate) const GUARD: Guard = Guard {
    negligible_depth: 1e-3,
    min_fold_depth: 0.5,
    fold_search_radius: 0.25,
    fold_opposing_cosine: 0.3,
    fold_facing_cosines: [0.2, 0.6],
    fold_radius_fade: 0.4,
    exit_cosines: [-0.6, -0.3],
    exit_lengths: [1.5, 3.0],
    smoothing_sweeps: 8,
    projection_sweeps: 4,
    max_gap: 3.0,
    smoothing_rate: 0.7,
    adhesion_gap: 0.02,
    one_sided_depths: [0.03, 0.1],
    max_bulge_growth: 0.15,
    rim_sweeps: 12,
    max_rim_height: 4.0,
    deflecting_push: 0.02,
};
