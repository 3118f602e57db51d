//! Whether a pose has overstretched so many edges that the cloth looks torn.

use crate::geometry::Mesh;

/// Cloth counts as torn if more than this share of its edges, or of those that moved, is overstretched.
const OF_ALL: f64 = 0.001;
const OF_MOVED: f64 = 0.01;

/// Whether many edges have grown to over `limit` times their length. Slivers don't count.
pub(crate) fn is_torn(before: &Mesh, after: &Mesh, cloth: &Mesh, limit: f64) -> bool {
    let (mut all, mut moved, mut torn, least) = (0.0, 0.0, 0.0, 0.1 * cloth.usual_edge_length());
    for ends in cloth.topology().edges().map(|edge| edge.map(|end| end as usize)) {
        let [old, new] = [before, after].map(|pose| ends.map(|end| pose.positions()[end]));
        let [was, is] = [old, new].map(|[from, to]| from.distance(to));
        all += 1.0;
        moved += f64::from(old != new);
        torn += f64::from(is > (limit * was).max(was + least));
    }
    torn > (OF_ALL * all).min(OF_MOVED * moved).max(2.0)
}
