//! Nearest points on another mesh, with their preparation kept while the meshes stand still.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::geometry::spatial::signed_distance::SignedDistance;
use crate::geometry::spatial::triangle_tree::SurfacePoint;
use crate::node::{Context, Error, MemoKey, Result};

pub(crate) fn surface_of(target: &Mesh, context: &Context) -> Result<Arc<SignedDistance>> {
    context.memo(MemoKey::new().pose(target), || Ok(SignedDistance::new(target.clone(), None)))
}

/// For each vertex of `mesh`, the nearest point of `source`, which came by `port`.
pub(crate) fn nearest_points(
    mesh: &Mesh,
    source: &Mesh,
    port: &str,
    context: &Context,
) -> Result<Arc<Vec<SurfacePoint>>> {
    context.memo(MemoKey::new().pose(mesh).pose(source), || {
        let points = surface_of(source, context)?.nearest_to_each(mesh, |nearest| nearest.point);
        let mut points = points.ok_or_else(|| Error::at_port(port, "its mesh has no face with an extent"))?;
        mesh.topology().copy_across_seams(&mut points);
        Ok(points)
    })
}
