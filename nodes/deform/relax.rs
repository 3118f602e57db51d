use super::kernel::moved::moved;
use crate::geometry::spatial::triangle_tree::{SurfacePoint, project};
use crate::geometry::{DVec3, Mesh, tabulated};
use crate::node::{Context, MemoKey, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::rest_pose;

/// The share of the way to its neighbours' mean that a vertex goes in a step. With more, alternate vertices flip back
/// and forth.
const DAMPING: f64 = 0.7;

node! {
    /// Slides the skin along its own surface until it is spread as evenly as it was at rest. The shape stays, and so do
    /// open borders.
    #[kind = "deform.relax"]
    pub(super) struct Relax {
        /// The posed mesh.
        mesh: Mesh,
        /// How freely each vertex slides, often a mask.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// More steps spread a stretch further.
        #[range(0..=1000)]
        steps: u32 = 20,
        /// The mesh at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct Relaxed {
        /// The relaxed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Relax {
    fn run(self, context: &Context) -> Result<Relaxed> {
        let Self { mesh, amount, steps, rest } = self;
        let (rest, rings, normals) = (rest_pose(&mesh, rest)?, mesh.topology().neighbours(), mesh.normals());
        let weights = context.memo(MemoKey::new().pose(&rest), || Ok(mean_value_weights(&rest)))?;
        let start =
            |vertex: usize| Place { position: mesh.positions()[vertex], normal: normals[vertex], beside: vertex };
        let mut places = tabulated(mesh.vertex_count(), start);
        for _ in 0..steps {
            context.check_cancelled()?;
            places = tabulated(places.len(), |vertex| {
                let own = places[vertex];
                let pulls = rings[vertex].iter().zip(&weights[rings.span(vertex)]);
                let pull: DVec3 =
                    pulls.map(|(&other, weight)| weight * (places[other as usize].position - own.position)).sum();
                let step = DAMPING * amount.at(vertex) * (pull - own.normal * own.normal.dot(pull));
                if step == DVec3::ZERO {
                    own
                } else {
                    on_surface(&mesh, own.position + step, own.beside).unwrap_or(own)
                }
            });
        }
        Ok(Relaxed { mesh: moved(&mesh, &1.0.into(), |vertex, position| curved(&mesh, places[vertex]) - position) })
    }
}

/// Where a vertex has slid to, on the flat triangles.
#[derive(Clone, Copy)]
struct Place {
    position: DVec3,
    normal: DVec3,
    /// The vertex of the unmoved surface that it is nearest to.
    beside: usize,
}

/// The nearest point on the triangles at a vertex. Searching no further keeps skin from jumping across a fold.
fn foot(mesh: &Mesh, point: DVec3, beside: usize) -> Option<SurfacePoint> {
    let feet = mesh.topology().triangles_at()[beside].iter().map(|&triangle| {
        let (squared, weights) =
            project(mesh.triangles()[triangle as usize].map(|v| mesh.positions()[v as usize]), point);
        (squared, SurfacePoint { triangle, weights })
    });
    feet.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, foot)| foot)
}

fn on_surface(mesh: &Mesh, point: DVec3, beside: usize) -> Option<Place> {
    let nearest_corner = |foot: SurfacePoint| {
        mesh.triangles()[foot.triangle as usize][DVec3::from(foot.weights).max_position()] as usize
    };
    let mut found = foot(mesh, point, beside)?;
    if nearest_corner(found) != beside {
        found = foot(mesh, point, nearest_corner(found))?;
    }
    let [position, normal] =
        [mesh.positions(), mesh.normals()].map(|values| found.blend(mesh.triangles(), |v| values[v]));
    Some(Place { position, normal: normal.normalize_or_zero(), beside: nearest_corner(found) })
}

/// Lifts a place off its flat triangle, halfway to the corners' tangent planes (Boubekeur and Alexa 2008), so that a
/// round surface does not shrink.
fn curved(mesh: &Mesh, place: Place) -> DVec3 {
    let height = |v: usize| mesh.normals()[v] * mesh.normals()[v].dot(mesh.positions()[v] - place.position);
    let lift =
        foot(mesh, place.position, place.beside).map_or(DVec3::ZERO, |foot| foot.blend(mesh.triangles(), height));
    place.position + 0.5 * lift
}

/// For each vertex's neighbours, the weights whose mean it is in its tangent plane (Floater 2003). They are zero on a
/// border, and where its triangles overlap in that plane.
fn mean_value_weights(rest: &Mesh) -> Vec<f64> {
    let (topology, rings) = (rest.topology(), rest.topology().neighbours());
    let mut all = vec![0.0; rings.items().len()];
    for vertex in (0..rest.vertex_count()).filter(|&vertex| !topology.on_border()[vertex]) {
        let (normal, weights) = (rest.normals()[vertex], &mut all[rings.span(vertex)]);
        let spoke =
            |other: u32| (rest.positions()[other as usize] - rest.positions()[vertex]).reject_from_normalized(normal);
        let mut is_sound = true;
        for corners in topology.triangles_at()[vertex].iter().map(|&triangle| rest.triangles()[triangle as usize]) {
            let own = corners.iter().position(|&corner| corner as usize == vertex).unwrap_or(0);
            let ends = [1, 2].map(|step| corners[(own + step) % 3]);
            let [first, second] = ends.map(spoke);
            let half_tangent = normal.dot(first.cross(second)) / (first.length() * second.length() + first.dot(second));
            is_sound &= half_tangent > 0.0 && half_tangent.is_finite();
            ends.into_iter().for_each(|end| {
                weights[rings[vertex].partition_point(|&other| other < end)] += half_tangent / spoke(end).length()
            });
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight = if is_sound { *weight / total } else { 0.0 });
    }
    all
}
