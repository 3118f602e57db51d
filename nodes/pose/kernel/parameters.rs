//! The tuning numbers of the pose solver.

/// Stiffnesses are multiples of one point's, and lengths are in edges of the lattice.
pub(crate) struct Parameters {
    /// How stiffly a handle holds. As part of the matrix, it lets handles that can't all be met come near.
    pub handle_stiffness: f64,
    /// How stiffly the shape stays where it is, which decides the pose where the handles don't.
    pub regularisation: f64,
    /// How stiffly a contact holds. It is finite, so that contacts that can't all hold share the error.
    pub contact_stiffness: f64,
    /// A vertex no deeper than this is left alone.
    pub depth_tolerance: f64,
    /// A vertex that is this far from a surface has left it.
    pub release_distance: f64,
    /// The local and global steps for each search for contacts, which costs more than they do.
    pub steps_per_detection: usize,
    /// The most constraints in one solve.
    pub max_constraints: usize,
    /// The most of those that may be new.
    pub max_new_constraints: usize,
    /// A constraint that has stopped pushing stays for this many solves, or it would come and go.
    pub slack_constraint_lifetime: u32,
    /// No local functions are added beyond this many, as the system is dense.
    pub max_local_functions: usize,
    /// A block that has not been wanted for this many iterations may be switched off.
    pub idle_block_lifetime: usize,
}

pub(crate) const POSING: Parameters = Parameters {
    handle_stiffness: 1e5,
    regularisation: 1e-6,
    contact_stiffness: 500.0,
    depth_tolerance: 0.01,
    release_distance: 0.3,
    steps_per_detection: 4,
    max_constraints: 500,
    max_new_constraints: 120,
    slack_constraint_lifetime: 3,
    max_local_functions: 900,
    idle_block_lifetime: 10,
};
