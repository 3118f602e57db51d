//! Spatial queries: nearest points, rays, crossings and winding numbers, and the trees that make them fast.

pub(crate) mod box_tree;
pub(crate) mod coincidence;
pub(crate) mod crossings;
pub(crate) mod dipoles;
pub(crate) mod nearest_points;
pub(crate) mod order;
pub(crate) mod packet;
pub(crate) mod predicates;
pub(crate) mod ray_cone;
pub(crate) mod raycast;
pub(crate) mod signed_distance;
pub(crate) mod triangle_tree;
