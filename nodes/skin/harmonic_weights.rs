use std::sync::Arc;

use rayon::prelude::*;

use super::{Skeleton, Weights};
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Blur, DVec3, Mesh};
use crate::node::{Context, Error, Node, Result, Scalars, node};

/// A weight below this share of a vertex's heaviest is dropped, which keeps each joint local.
const CUTOFF: f64 = 0.02;
/// How many standard deviations from a step its blur falls to the cutoff.
const REACH: f64 = 2.2;
/// How many of the nearest bones a vertex tries to see.
const CANDIDATES: usize = 6;
/// The cosine below which a line of sight only grazes the surface, and may come from outside.
const GRAZING: f64 = 0.2;
/// Joints that diffuse together.
const BATCH: usize = 8;

node! {
    /// Binds a mesh to a skeleton, with nothing to paint.
    ///
    /// Each vertex starts with the nearest bone that it sees from inside the mesh. The weights then diffuse along
    /// the surface, over a distance that follows the limb's thickness (after Baran and Popović 2007).
    #[kind = "skin.harmonic_weights"]
    pub struct HarmonicWeights {
        /// The mesh, around the skeleton's rest pose.
        mesh: Mesh,
        /// The skeleton. Only its rest pose counts.
        skeleton: Arc<Skeleton>,
        /// How far the blend reaches to either side of a joint, in radii of the limb.
        #[range(0.0..=100.0)]
        #[on(mesh)]
        blend: Scalars = 1.5,
    }
    pub struct HarmonicWeightsOutputs {
        /// The weights.
        weights: Arc<Weights>,
    }
}

struct Bone {
    joint: u32,
    head: DVec3,
    tail: DVec3,
}

impl Bone {
    fn nearest(&self, point: DVec3) -> DVec3 {
        let along = self.tail - self.head;
        let t = (point - self.head).dot(along) / along.length_squared();
        if t > 0.0 { self.head + t.min(1.0) * along } else { self.head }
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.nearest(point).distance(point)
    }
}

impl Node for HarmonicWeights {
    fn run(self, context: &Context) -> Result<HarmonicWeightsOutputs> {
        let Self { mesh, skeleton, blend } = self;
        let bones = bones_of(&skeleton);
        let owners = owners(&mesh, &bones);
        let radii: Vec<f64> = (0..mesh.vertex_count())
            .map(|vertex| match owners[vertex] {
                Owner { bone, is_seen: true } => {
                    // A bone may lie in the surface, as on a sheet.
                    let p = mesh.positions()[vertex];
                    let ring = mesh.topology().neighbours()[vertex].iter();
                    let edge = ring.map(|&other| p.distance(mesh.positions()[other as usize])).reduce(f64::min);
                    blend.at(vertex) * bones[bone].distance(p).max(edge.unwrap_or(0.0)) / REACH
                }
                _ => f64::INFINITY,
            })
            .collect();
        let blur = Blur::varying(&mesh, |vertex| radii[vertex], false);
        let blur = blur.ok_or_else(|| Error::at_port("mesh", "the weights can't diffuse on it"))?;
        let shares: Vec<_> = (0..mesh.vertex_count()).map(|vertex| shares(&mesh, &bones, &owners, vertex)).collect();

        let mut lists = vec![Vec::new(); mesh.vertex_count()];
        let negligible = CUTOFF / skeleton.joint_count() as f64;
        for first in (0..skeleton.joint_count() as u32).step_by(BATCH) {
            context.check_cancelled()?;
            let mut values = vec![[0.0; BATCH]; mesh.vertex_count()];
            for (values, shares) in values.iter_mut().zip(&shares) {
                for &(joint, share) in shares.iter().filter(|(joint, _)| (first..first + BATCH as u32).contains(joint))
                {
                    values[(joint - first) as usize] += share;
                }
            }
            blur.numbers(&mut values);
            for (list, values) in lists.iter_mut().zip(values) {
                list.extend((first..).zip(values).filter(|&(_, weight)| weight > negligible));
            }
        }
        let trimmed = lists.into_iter().map(|list| {
            let floor = CUTOFF * list.iter().map(|&(_, weight)| weight).fold(0.0, f64::max);
            // It meets zero with no slope, so the end of a blend leaves no crease.
            list.into_iter().map(move |(joint, weight)| (joint, (weight - floor).max(0.0).powi(2) / weight))
        });
        Ok(HarmonicWeightsOutputs { weights: Arc::new(Weights::new(mesh.clone(), &skeleton, trimmed)) })
    }
}

/// A joint at the end of a chain only marks where its parent's bone ends. One that stands alone is a point.
fn bones_of(skeleton: &Skeleton) -> Vec<Bone> {
    let mut bones = Vec::new();
    for joint in 0..skeleton.joint_count() {
        let head = skeleton.rest_head(joint);
        let mut tails: Vec<_> = skeleton.rest_tails(joint).filter(|&tail| tail != head).collect();
        if tails.is_empty() && skeleton.parent(joint).is_none() {
            tails.push(head);
        }
        bones.extend(tails.into_iter().map(|tail| Bone { joint: joint as u32, head, tail }));
    }
    bones
}

#[derive(Clone, Copy)]
struct Owner {
    bone: usize,
    /// If not, the vertex takes its weights from the surface around it.
    is_seen: bool,
}

/// For each vertex, the nearest bone in sight, so that a hand takes nothing of the hip that it hangs beside.
fn owners(mesh: &Mesh, bones: &[Bone]) -> Vec<Owner> {
    let (topology, positions, normals) = (mesh.topology(), mesh.positions(), mesh.normals());
    let trees = TriangleTrees::new(mesh);
    let nearest_and_seen = |(&p, (&normal, &piece)): (&DVec3, (&DVec3, &u32))| {
        let mut nearest: Vec<_> = bones.iter().map(|bone| bone.distance(p)).zip(0..).collect();
        nearest.sort_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        let is_seen = |&&(distance, bone): &&(f64, usize)| {
            // Off any plane of symmetry, in which the ray would meet only edges.
            let origin = bones[bone].nearest(p) + distance * DVec3::new(1.3e-5, 2.9e-5, 1.7e-5);
            let Some(ray) = (p - origin).try_normalize().filter(|_| piece != u32::MAX) else { return true };
            ray.dot(normal) > GRAZING && trees.exits_along(positions, piece as usize, origin, ray, 0.99 * distance) == 0
        };
        (nearest[0].1, nearest.iter().take(CANDIDATES).find(is_seen).map(|&(_, bone)| bone))
    };
    let found: Vec<_> =
        positions.par_iter().zip(normals.par_iter().zip(topology.piece_of())).map(nearest_and_seen).collect();

    // Most of a cloak or a button has no bone inside it, and sight says nothing there.
    let mut votes = vec![0; topology.piece_count()];
    for (&piece, (_, seen)) in topology.piece_of().iter().zip(&found).filter(|(piece, _)| **piece != u32::MAX) {
        votes[piece as usize] += if seen.is_some() { 1 } else { -2 };
    }
    let owner = |(&piece, (nearest, seen)): (&u32, (usize, Option<usize>))| match votes.get(piece as usize) {
        Some(1..) => Owner { bone: seen.unwrap_or(nearest), is_seen: seen.is_some() },
        _ => Owner { bone: nearest, is_seen: true },
    };
    topology.piece_of().iter().zip(found).map(owner).collect()
}

/// The joints' shares of the surface around a vertex. All or nothing would print the mesh's edges on the weights.
fn shares(mesh: &Mesh, bones: &[Bone], owners: &[Owner], vertex: usize) -> Vec<(u32, f64)> {
    const STEPS: u32 = 6;
    let ring = mesh.topology().neighbours()[vertex].iter().map(|&other| owners[other as usize]);
    let mut rivals: Vec<usize> = ring.filter(|owner| owner.is_seen).map(|owner| owner.bone).collect();
    rivals.push(owners[vertex].bone);
    rivals.sort_unstable();
    rivals.dedup();
    let mut areas = vec![0.0; rivals.len()];
    for &triangle in mesh.topology().triangles_at()[vertex].iter().filter(|_| rivals.len() > 1) {
        let mut corners = mesh.triangles()[triangle as usize];
        corners.sort_by_key(|&corner| corner as usize != vertex);
        let [a, b, c] = corners.map(|corner| mesh.positions()[corner as usize]);
        let area = (b - a).cross(c - a).length();
        for (i, j) in (0..STEPS).flat_map(|i| (0..STEPS - i).map(move |j| (i, j))) {
            let [u, v] = [i, j].map(|step| (f64::from(step) + 1.0 / 3.0) / f64::from(STEPS));
            let distances: Vec<_> =
                rivals.iter().map(|&bone| bones[bone].distance(a + u * (b - a) + v * (c - a))).collect();
            // Outside a bent joint, the joint itself is the nearest point of both bones.
            let tied = (1.0 + 1e-9) * distances.iter().copied().fold(f64::INFINITY, f64::min);
            let winners = || (0..rivals.len()).filter(|&rival| distances[rival] <= tied);
            winners().for_each(|rival| areas[rival] += area * (1.0 - u - v) / winners().count() as f64);
        }
    }
    let total: f64 = areas.iter().sum();
    if !total.is_normal() {
        return vec![(bones[owners[vertex].bone].joint, 1.0)];
    }
    rivals.iter().zip(areas).map(|(&bone, area)| (bones[bone].joint, area / total)).collect()
}
