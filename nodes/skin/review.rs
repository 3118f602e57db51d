//! Tells where self-contact fell short, in the rig's own names.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Skeleton, Weights};
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::contact::{Depths, Residuals};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Looks a character over after self-contact. It warns of skin that stays sunk and of new folds that can be seen,
    /// and names the joints there. It reports each contact by its joints, the deepest first. The mesh passes through.
    #[kind = "skin.review"]
    pub(super) struct Review {
        /// The character after contact.
        mesh: Mesh,
        /// Its contacts before, from `contact.depth`.
        depths: Arc<Depths>,
        /// A place is named by the joint that weighs most there.
        weights: Option<Arc<Weights>>,
        /// Without weights, by the nearest joint of this posed skeleton. Without either, by a vertex and its object.
        skeleton: Option<Arc<Skeleton>>,
        /// The share of the deformation that was applied. Where it is under 1, sunk skin is meant, and not warned of.
        #[on(mesh)]
        amount: Scalars = 1.0,
    }
    pub(super) struct Reviewed {
        /// The character, as it came.
        #[bypass(mesh)]
        mesh: Mesh,
        /// 1 where the skin is still sunk.
        #[shown(Mask)]
        sunk: Scalars,
        /// 1 at the ends of the new folds that can be seen.
        #[shown(Mask)]
        folded: Scalars,
        /// Of the sunk surface that could be resolved, the share that was not. It is near 1 if nothing was done.
        share_left: f64,
        /// The number of those folds, over the number of triangles.
        share_folded: f64,
    }
}

/// The sunk area, in samples, from which a place is worth a warning,
const NOTICEABLE: f32 = 2.5;
/// and the share of what was sunk before. The very bottom of a deep crease keeps less.
const NOTICEABLE_SHARE: f32 = 0.03;
/// How many places of each kind one frame warns of.
const MOST_WARNINGS: usize = 4;
/// The amount from which a contact is expected to be resolved.
const IN_FULL: f64 = 0.95;
/// The area, in samples, from which a contact is reported. Stray samples pair any two joints.
const REPORTED: f32 = 1.0;

impl Node for Review {
    fn run(self, context: &Context) -> Result<Reviewed> {
        check_pose(&self.mesh, &self.depths.mesh, "mesh")?;
        self.weights.iter().try_for_each(|weights| check_pose(weights.rest(), &self.mesh, "weights"))?;
        let residuals = || self.depths.residuals(&self.mesh, |vertex| self.amount.at(vertex) >= IN_FULL);
        let (left, meetings) = rayon::join(residuals, || self.meetings());
        self.warn_of_sunk_skin(context, &left);
        for (vertex, _) in self.worst_places(left.folds.iter().map(|edge| (edge[0] as usize, edge[0] as usize, 1.0))) {
            let place = self.name(vertex);
            context.warn(format!("the skin folds at {place}; ease the pose there, or lower `tau` for a wider dent"));
        }
        let share_folded = left.folds.len() as f64 / self.mesh.triangles().len().max(1) as f64;
        let depth = self.depths.vertex_depths().map(|(_, depth)| depth).fold(0.0, f64::max);
        let folds = left.folds.len() as f64;
        context.report("self_contact", [("depth", depth), ("share_left", left.share_left), ("folds", folds)]);
        self.report_contacts(context, meetings);

        let folded: BTreeSet<u32> = left.folds.iter().flatten().copied().collect();
        Ok(Reviewed {
            sunk: Scalars::sparse(&self.mesh, 0.0, left.vertices_sunk),
            folded: Scalars::sparse(&self.mesh, 0.0, folded.into_iter().map(|end| (end, 1.0))),
            share_left: left.share_left,
            share_folded,
            mesh: self.mesh,
        })
    }
}

/// All that touches between two joints.
#[derive(Default)]
struct Meeting {
    depth: f64,
    area: f32,
    points: Vec<DVec3>,
}

impl Review {
    /// By the names of their joints, the deepest first.
    fn meetings(&self) -> Vec<(Vec<Cow<'_, str>>, Meeting)> {
        let mut meetings = BTreeMap::<Vec<Cow<str>>, Meeting>::new();
        for touch in self.depths.touches().filter(|touch| touch.area > 0.0) {
            let mut names: Vec<Cow<str>> = touch.vertices.iter().filter_map(|&vertex| self.owner(vertex)).collect();
            names.sort();
            names.dedup();
            let meeting = meetings.entry(names).or_default();
            (meeting.depth, meeting.area) = (meeting.depth.max(touch.depth), meeting.area + touch.area);
            meeting.points.extend(touch.vertices.map(|vertex| self.depths.mesh.positions()[vertex]));
        }
        let mut meetings: Vec<_> = meetings.into_iter().filter(|(_, meeting)| meeting.area >= REPORTED).collect();
        meetings.sort_by(|a, b| b.1.depth.total_cmp(&a.1.depth));
        meetings
    }

    fn report_contacts(&self, context: &Context, meetings: Vec<(Vec<Cow<str>>, Meeting)>) {
        for (names, Meeting { depth, area, points }) in meetings {
            let area = f64::from(area) * self.depths.unit().powi(2);
            context.report_at(
                "skin_contact",
                names.into_iter().map(Cow::into_owned).collect::<Vec<_>>(),
                points,
                [("depth", depth), ("area", area)],
            );
        }
    }

    fn warn_of_sunk_skin(&self, context: &Context, left: &Residuals) {
        let hull = &self.depths.hull;
        let samples = left.sunk.iter().map(|sunk| (hull.vertex_near(sunk.sample), sunk.sample, sunk.area));
        let (places, noticeable) = (self.worst_places(samples), NOTICEABLE.max(NOTICEABLE_SHARE * left.sunk_before));
        // Small patches on several joints add up to one that shows.
        if left.sunk.iter().map(|sunk| sunk.area).sum::<f32>() < noticeable {
            return;
        }
        for (rank, (sample, area)) in places.into_iter().enumerate() {
            if rank > 0 && area < noticeable {
                break;
            }
            let ends = [Some(sample), self.depths.sunk_in(sample)].into_iter().flatten();
            let mut names: Vec<String> = ends.map(|end| self.name(hull.vertex_near(end))).collect();
            names.sort();
            names.dedup();
            context.warn(match &names[..] {
                [first, second] => format!("{first} and {second} stay in each other; ease the pose there"),
                _ => format!("the skin stays sunk at {}; ease the pose there", names[0]),
            });
        }
    }

    /// Sums `(vertex, item, weight)` by joint. Gives each joint's heaviest item with that sum, the largest sums first.
    fn worst_places(&self, items: impl Iterator<Item = (usize, usize, f32)>) -> Vec<(usize, f32)> {
        let mut joints = BTreeMap::<Option<usize>, (usize, f32, f32)>::new();
        for (vertex, item, weight) in items {
            let (heaviest, most, sum) = joints.entry(self.joint(vertex).map(|joint| joint.1)).or_default();
            if weight > *most {
                (*heaviest, *most) = (item, weight);
            }
            *sum += weight;
        }
        let mut places: Vec<(usize, f32)> = joints.into_values().map(|(item, _, sum)| (item, sum)).collect();
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        places.truncate(MOST_WARNINGS);
        places
    }

    fn joint(&self, vertex: usize) -> Option<(&Skeleton, usize)> {
        if let Some(weights) = &self.weights {
            let heaviest = weights.at(vertex).iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
            return Some((weights.skeleton(), heaviest.0 as usize));
        }
        let skeleton = self.skeleton.as_deref()?;
        let distance = |joint: &usize| skeleton.head(*joint).distance(self.mesh.positions()[vertex]);
        Some((skeleton, (0..skeleton.joint_count()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?))
    }

    fn name(&self, vertex: usize) -> String {
        match (self.joint(vertex), self.mesh.object_at(vertex)) {
            (Some((rig, joint)), _) => format!("`{}`", rig.name(joint)),
            (None, Some(object)) => format!("vertex {vertex} (`{object}`)"),
            (None, None) => format!("vertex {vertex}"),
        }
    }

    /// The name of a vertex's joint, or else of its object.
    fn owner(&self, vertex: usize) -> Option<Cow<'_, str>> {
        self.joint(vertex)
            .map(|(rig, joint)| rig.name(joint).into())
            .or_else(|| self.mesh.object_at(vertex).map(Cow::from))
    }
}
