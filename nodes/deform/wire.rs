use super::kernel::moved::moved;
use crate::geometry::polylines::share_along;
use crate::geometry::{DQuat, DVec3, Mesh, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::rest_pose;

node! {
    /// Carries a mesh along as a curve moves from its rest pose. What lies beside the curve turns with it.
    ///
    /// Each vertex blends the motions of all segments by their nearness, so nothing tears between two parts of the curve.
    #[kind = "deform.wire"]
    pub(super) struct Wire {
        /// The mesh.
        mesh: Mesh,
        /// The moved curve, as from `scene.curve`.
        curve: Mesh,
        /// The distance from the resting curve over which the effect fades.
        #[range(0.0..=f64::INFINITY)]
        radius: f64 = f64::INFINITY,
        /// How much of the way each vertex goes, often a mask.
        #[on(mesh)]
        amount: Scalars = 1.0,
        /// The curve at rest. Unless set, it is as its file has it, or as it was made.
        #[role(RestPose)]
        rest: Option<Mesh>,
    }
    pub(super) struct Carried {
        /// The deformed mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Wire {
    fn run(self, _: &Context) -> Result<Carried> {
        let Self { mesh, curve, radius, amount, rest } = self;
        let segments = segments(&rest_pose(&curve, rest)?, &curve);
        let Some(unit) = segments.iter().map(|segment| segment.length).reduce(f64::max) else {
            return Err(Error::at_port("curve", "it has no line with a length"));
        };
        let mesh = moved(&mesh, &amount, |_, position| {
            let (mut sum, mut total, mut nearest) = (DVec3::ZERO, 0.0, f64::INFINITY);
            for Segment { rest: rest @ [from, to], moves, turn, length } in &segments {
                let share = share_along(*rest, position);
                let offset = position - from.lerp(*to, share);
                // A lower power would let distant parts of the curve drag the mesh, and a higher one show the segments.
                let weight = length / unit / ((offset / unit).length_squared() + 1e-12).powi(3);
                sum += weight * (moves[0].lerp(moves[1], share) + (*turn * offset - offset));
                (total, nearest) = (total + weight, nearest.min(offset.length_squared()));
            }
            if total > 0.0 { (1.0 - smoothstep(0.0, radius, nearest.sqrt())) * sum / total } else { DVec3::ZERO }
        });
        Ok(Carried { mesh })
    }
}

struct Segment {
    rest: [DVec3; 2],
    moves: [DVec3; 2],
    turn: DQuat,
    /// At rest.
    length: f64,
}

/// Each turn is the least change from the one before it on its line, so a curve can curl past half a turn.
fn segments(rest: &Mesh, curve: &Mesh) -> Vec<Segment> {
    let (mut turn, mut last_end) = (DQuat::IDENTITY, None);
    let segments = curve.line_segments().into_iter().filter_map(|ends| {
        let [old, new] = [rest, curve].map(|pose| ends.map(|end| pose.positions()[end]));
        if last_end.replace(ends[1]) != Some(ends[0]) {
            turn = DQuat::IDENTITY;
        }
        let before = (turn * (old[1] - old[0])).try_normalize()?;
        turn = (DQuat::from_rotation_arc(before, (new[1] - new[0]).normalize_or(before)) * turn).normalize();
        Some(Segment { rest: old, moves: [new[0] - old[0], new[1] - old[1]], turn, length: old[0].distance(old[1]) })
    });
    segments.collect()
}
