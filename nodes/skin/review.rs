//! Tells where contact fell short, in the rig's own names.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::kernel::places::Places;
use super::{Skeleton, Weights};
use crate::geometry::{DVec3, Mesh};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::contact::{Contacts, Depths, Residuals};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Looks bodies over after contact. It warns of skin that stays sunk and of new folds that can be seen, and names
    /// the joints and objects there. It reports each contact by its joints, the deepest first. The mesh passes through.
    #[kind = "skin.review"]
    pub(super) struct Review {
        /// The bodies after contact.
        mesh: Mesh,
        /// Their contacts before, from `contact.depth`.
        depths: Arc<Contacts>,
        /// A place is named by the joint that weighs most there.
        weights: Option<Arc<Weights>>,
        /// Without weights, by the nearest joint of this posed skeleton. Without either, by a vertex and its object.
        skeleton: Option<Arc<Skeleton>>,
        /// The share of the deformation that was applied. Where it is under 1, sunk skin is meant, and not warned of.
        #[on(mesh)]
        amount: Scalars = 1.0,
    }
    pub(super) struct Reviewed {
        /// The bodies, as they came.
        #[bypass(mesh)]
        mesh: Mesh,
        /// 1 where the skin is still sunk.
        #[shown(Mask)]
        sunk: Scalars,
        /// 1 at the ends of the new folds that can be seen.
        #[shown(Mask)]
        folded: Scalars,
        /// The share that is left of a body's sunk surface, or of the depth between two bodies; whichever is largest. It
        /// is near 1 if nothing was done.
        share_left: f64,
        /// The number of those folds, over the number of triangles.
        share_folded: f64,
    }
}

/// The sunk area, in samples, from which a place is worth a warning,
const NOTICEABLE: f32 = 2.5;
/// and the share of what was sunk before. The very bottom of a deep crease keeps less.
const NOTICEABLE_SHARE: f32 = 0.03;
/// The share of the depth between two bodies that is worth a warning if it is left.
const NOTICEABLE_DEPTH: f64 = 0.1;
/// The amount from which a contact is expected to be resolved.
const IN_FULL: f64 = 0.95;
/// The area, in samples, from which a contact is reported. Stray samples pair any two joints.
const REPORTED: f64 = 1.0;

impl Node for Review {
    fn run(self, context: &Context) -> Result<Reviewed> {
        let (mesh, contacts) = (&self.mesh, &self.depths);
        check_pose(mesh, &contacts.mesh, "mesh")?;
        self.weights.iter().try_for_each(|weights| check_pose(weights.rest(), mesh, "weights"))?;
        let (weights, skeleton) = (self.weights.as_deref(), self.skeleton.as_deref());
        let places = Places { mesh, weights, skeleton, is_scene: contacts.bodies.is_scene() };
        let is_meant = |vertex: usize| self.amount.at(vertex) >= IN_FULL;

        let (mut sunk, mut folds, mut share_left) = (BTreeMap::new(), Vec::new(), 0.0f64);
        let pose = contacts.pose().moved_to(mesh.positions());
        for (body, first, depths) in contacts.soft() {
            let left = depths.residuals(pose.deformed(body), |v| is_meant(first + v));
            warn_of_sunk_skin(context, &places, first, depths, &left);
            sunk.extend(left.vertices_sunk.iter().map(|&(vertex, share)| (first as u32 + vertex, share)));
            folds.extend(left.folds.iter().map(|edge| edge.map(|end| first + end as usize)));
            share_left = share_left.max(left.share_left);
        }
        for left in contacts.overlaps_left(&pose, is_meant) {
            share_left = share_left.max(left.share);
            if left.share > NOTICEABLE_DEPTH {
                let other = left.other.map_or("the ground".into(), |vertex| places.name_of_part(vertex));
                context.warn(format!("{} stays in {other}; ease the pose there", places.name(left.vertex)));
                sunk.insert(left.vertex as u32, 1.0);
            }
        }
        for vertices in contacts.coincident() {
            let [first, second] = vertices.map(|vertex| mesh.body_label(vertex));
            context.warn(format!("{first} and {second} are in the same place, so nothing can part them"));
            share_left = share_left.max(1.0);
        }
        for (vertex, _) in places.worst(folds.iter().map(|edge| (edge[0], edge[0], 1.0))) {
            let place = places.name(vertex);
            context.warn(format!("the skin folds at {place}; ease the pose there, or lower `tau` for a wider dent"));
        }
        let depth = contacts.shown.iter().map(|(_, own)| own.depth).fold(0.0, f64::max);
        context.report("self_contact", [("depth", depth), ("share_left", share_left), ("folds", folds.len() as f64)]);
        report_contacts(context, &places, contacts);

        let folded: BTreeSet<usize> = folds.iter().flatten().copied().collect();
        Ok(Reviewed {
            sunk: Scalars::sparse(mesh, 0.0, sunk),
            folded: Scalars::sparse(mesh, 0.0, folded.into_iter().map(|end| (end as u32, 1.0))),
            share_left,
            share_folded: folds.len() as f64 / mesh.triangles().len().max(1) as f64,
            mesh: mesh.clone(),
        })
    }
}

/// All that touches between two joints.
#[derive(Default)]
struct Meeting {
    depth: f64,
    area: f64,
    /// The same area, in samples.
    samples: f64,
    points: Vec<DVec3>,
}

/// By the names of their joints, the deepest first.
fn report_contacts(context: &Context, places: &Places, contacts: &Contacts) {
    let mut meetings = BTreeMap::<Vec<String>, Meeting>::new();
    for overlap in contacts.overlaps() {
        let other = overlap.other.map_or(Some("ground".into()), |vertex| places.owner(vertex));
        let names: BTreeSet<String> = places.owner(overlap.vertex).into_iter().chain(other).collect();
        let meeting = meetings.entry(names.into_iter().collect()).or_default();
        meeting.depth = meeting.depth.max(overlap.depth);
        meeting.area += overlap.area;
        meeting.samples += overlap.area / overlap.spacing.powi(2);
        meeting.points.push(contacts.mesh.positions()[overlap.vertex]);
    }
    let mut meetings: Vec<_> = meetings.into_iter().filter(|(_, meeting)| meeting.samples >= REPORTED).collect();
    meetings.sort_by(|a, b| b.1.depth.total_cmp(&a.1.depth));
    for (names, Meeting { depth, area, points, .. }) in meetings {
        context.report_at("skin_contact", names, points, [("depth", depth), ("area", area)]);
    }
}

/// `first` is the body's first vertex in the scene.
fn warn_of_sunk_skin(context: &Context, places: &Places, first: usize, depths: &Depths, left: &Residuals) {
    let noticeable = NOTICEABLE.max(NOTICEABLE_SHARE * left.sunk_before);
    // Small patches on several joints add up to one that shows.
    if left.sunk.iter().map(|sunk| sunk.area).sum::<f32>() < noticeable {
        return;
    }
    let vertex_near = |sample| first + depths.hull.vertex_near(sample);
    let worst = places.worst(left.sunk.iter().map(|sunk| (vertex_near(sunk.sample), sunk.sample, sunk.area)));
    for (_, (sample, _)) in
        worst.into_iter().enumerate().take_while(|&(rank, (_, area))| rank == 0 || area >= noticeable)
    {
        let ends = [Some(sample), depths.sunk_in(sample)].into_iter().flatten();
        let names: BTreeSet<String> = ends.map(|end| places.name(vertex_near(end))).collect();
        context.warn(match &Vec::from_iter(names)[..] {
            [first, second] => format!("{first} and {second} stay in each other; ease the pose there"),
            names => format!("the skin stays sunk at {}; ease the pose there", names[0]),
        });
    }
}
