//! Solvers on meshes: sparse linear systems, bounded quadratics, diffusion and distances along a surface.

pub(crate) mod blur;
pub(crate) mod cholesky;
pub(crate) mod diffusion;
pub(crate) mod dijkstra;
pub(crate) mod dissection;
pub(crate) mod fill;
pub(crate) mod front;
pub(crate) mod frontal;
pub(crate) mod heat_method;
pub(crate) mod laplacian;
pub(crate) mod local_blur;
pub(crate) mod projected_gradient;
pub(crate) mod rigidity;
