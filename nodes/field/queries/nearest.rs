use parry3d_f64::bounding_volume::Aabb;

use crate::geometry::polylines::share_along;
use crate::geometry::spatial::box_tree::BoxTree;
use crate::geometry::{DVec3, Mesh, tabulated};
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};
use crate::nodes::kernel::nearest::surface_of;

node! {
    /// Finds the nearest point of another mesh, or of a curve, for each vertex.
    ///
    /// Always `position = point + distance * normal`.
    #[kind = "field.nearest"]
    pub(super) struct Nearest {
        /// The vertices that ask.
        mesh: Mesh,
        /// The surface; or the curve, if it has no faces.
        target: Mesh,
    }
    pub(super) struct Found {
        /// The distance to the target; negative inside or behind it.
        #[shown(Signed)]
        distance: Scalars,
        /// The nearest point.
        point: Vectors,
        /// The unit direction in which the distance grows. On a face it is that face's normal.
        normal: Vectors,
    }
}

impl Node for Nearest {
    fn run(self, context: &Context) -> Result<Found> {
        let Self { mesh, target } = self;
        let found =
            if target.triangles().is_empty() { on_curve(&mesh, &target) } else { on_surface(&mesh, &target, context)? };
        let found = found.ok_or_else(|| Error::at_port("target", "it has no face with an extent, and no line"))?;
        let points =
            mesh.positions().iter().zip(&found).map(|(position, (distance, normal))| position - distance * normal);
        let point = Vectors::on(&mesh, points.collect::<Vec<_>>());
        let (distances, normals): (Vec<f64>, Vec<DVec3>) = found.into_iter().unzip();
        Ok(Found { distance: Scalars::on(&mesh, distances), point, normal: Vectors::on(&mesh, normals) })
    }
}

/// A distance, and the direction in which it grows, for each vertex.
type Offsets = Vec<(f64, DVec3)>;

fn on_surface(mesh: &Mesh, target: &Mesh, context: &Context) -> Result<Option<Offsets>> {
    let found = surface_of(target, context)?.nearest_to_each(mesh, |nearest| {
        let foot = nearest.is_on_border.then(|| nearest.point.blend(target.triangles(), |v| target.positions()[v]));
        (nearest.distance, nearest.outward, foot)
    });
    // Beside an open border, the surface's own distance is to the plane of the last face.
    let offset = |((distance, outward, foot), position): ((f64, DVec3, Option<DVec3>), &DVec3)| match foot {
        Some(foot) => {
            let side = if distance < 0.0 { -1.0 } else { 1.0 };
            (side * position.distance(foot), (side * (position - foot)).normalize_or(outward))
        }
        None => (distance, outward),
    };
    Ok(found.map(|found| found.into_iter().zip(mesh.positions()).map(offset).collect()))
}

fn on_curve(mesh: &Mesh, curve: &Mesh) -> Option<Offsets> {
    let lines = Some(curve.lines()).filter(|lines| !lines.is_empty())?;
    let tree = BoxTree::new(lines.iter().map(|&[from, to]| Aabb::new(from.min(to), from.max(to))).collect());
    Some(tabulated(mesh.vertex_count(), |vertex| {
        let (position, mut nearest) = (mesh.positions()[vertex], DVec3::ZERO);
        tree.visit_near(position, None, f64::INFINITY, |line, squared_reach| {
            let ends @ [from, to] = lines[line as usize];
            let offset = position - from.lerp(to, share_along(ends, position));
            if offset.length_squared() < *squared_reach {
                (*squared_reach, nearest) = (offset.length_squared(), offset);
            }
        });
        (nearest.length(), nearest.normalize_or_zero())
    }))
}
