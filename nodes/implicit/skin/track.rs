//! The mesh follows the implicit skin from frame to frame (§5).

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use parry3d_f64::bounding_volume::Aabb;
use rayon::prelude::*;

use super::kernel::composition::Composition;
use super::kernel::projection::{LocalFields, TrackedVertex};
use super::kernel::relaxation::{RUN, Relaxation};
use crate::geometry::solvers::dissection::Dissection;
use crate::geometry::{Mesh, rotation_of};
use crate::node::{Context, Error, Node, PortType, Result, Scalars, View, node};
use crate::nodes::implicit::kernel::field::LEVEL;
use crate::nodes::kernel::same_mesh::check_pose;
use crate::nodes::skin::Motions;

node! {
    /// Keeps each vertex on its own level of the implicit skin as the bones move, and lets the mesh slide over it like
    /// elastic skin. It simulates: it goes from the rest pose to its first frame, and on from there, in steps of its
    /// choosing.
    #[kind = "implicit.track"]
    #[simulates]
    pub(super) struct Track {
        /// The implicit skin.
        skin: Arc<Composition>,
        /// The rest mesh with its morph targets applied. Their offsets ride on the result.
        morphed: Option<Mesh>,
        /// 0 where the skin does not slide, and follows its bone alone. It is read on the first frame.
        #[range(0.0..=1.0)]
        relaxation: Scalars = 1.0,
        /// How far sliding carries along a limb, in its radii. It is read on the first frame.
        #[range(0.1..=100.0)]
        slide: f64 = 4.0,
        /// The rounds of relaxation and projection in each step.
        #[range(1..=1000)]
        iterations: u32 = 6,
        /// The rounds of smoothing, which rounds the borders of contacts and evens out a coarse mesh.
        #[range(0..=100)]
        smoothing: u32 = 5,
        /// The frame on which it starts. It can't be wired or keyframed.
        #[range(-1e7..=1e7)]
        #[role(StartFrame)]
        start_frame: i64 = 1,
    }
    pub(super) struct Tracked {
        /// The skin.
        mesh: Mesh,
        /// What the next frame starts from.
        state: Arc<Tracking>,
    }
}

/// The most that a joint turns in one step, in radians; and the most steps in a frame.
const STEP_ANGLE: f64 = 0.08;
const MOST_STEPS: f64 = 80.0;

/// The most that the result leaves its bones' path in a frame, in the longest move of the plain skinning. The
/// relaxation never quite ends, so without this a pose that is all but held would shimmer.
const PACE: f64 = 1.5;

/// So many vertices in a row lie close together, and look for their parts as one.
const BATCH: usize = 32;

/// What is measured once, at rest. Vertices are numbered by their rank.
struct Binding {
    order: Arc<Dissection>,
    relaxation: Relaxation,
    /// None where the field says little of the surface, as on an eyelash. Such a vertex only follows its neighbours.
    levels: Vec<Option<f64>>,
    /// The radius of the limb.
    lengths: Vec<f64>,
    /// The width of the band that is smoothed, and how much of a crease there is at rest.
    creases: Vec<[f64; 2]>,
    /// The `relaxation` mask.
    freedoms: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Tracking {
    binding: Arc<Binding>,
    skin: Arc<Composition>,
    tracked_vertices: Vec<TrackedVertex>,
    /// The last result.
    shown: Vec<DVec3>,
}

impl Node for Track {
    fn run(self, context: &Context) -> Result<Tracked> {
        context.warn_if_before(self.start_frame);
        let rest = self.skin.parts.partition.weights.rest();
        self.relaxation.check_on(rest, "relaxation")?;
        self.morphed.iter().try_for_each(|morphed| check_pose(morphed, rest, "morphed"))?;
        let mut state =
            context.last_state().map_or_else(|| self.bind(), |state: Arc<Tracking>| Ok((*state).clone()))?;
        let earlier = state.skin.clone();
        if !Arc::ptr_eq(earlier.parts.partition.weights.rest().topology(), rest.topology())
            || earlier.parts.parts.len() != self.skin.parts.parts.len()
        {
            return Err(Error::at_port("skin", "its mesh and parts must be the same on every frame"));
        }
        let (count, mut motions) = (step_count(&earlier, &self.skin), state.binding.motions(&earlier));
        let (earlier_motions, mut lost) = (motions.clone(), 0);
        for step in 1..=count {
            context.check_cancelled()?;
            state.skin = if step == count {
                self.skin.clone()
            } else {
                Arc::new(self.skin.since(&earlier, f64::from(step) / f64::from(count)))
            };
            lost = state.advance(&mut motions, self.iterations);
        }
        if lost > 0 {
            context.warn(format!("{lost} vertices found no way to the implicit skin, and keep their rigid positions"));
        }
        context.report("tracking", [("steps", f64::from(count)), ("lost", lost as f64)]);

        let (mut positions, morphed) = (rest.positions().to_vec(), self.morphed.as_ref().unwrap_or(rest));
        let skinning = Motions::new(&self.skin.skeleton);
        let motion = |vertex: usize| skinning.blend(self.skin.parts.partition.weights.at(vertex));
        let radii = earlier.radii.iter().zip(&self.skin.radii);
        let swelling = radii.map(|(from, to)| (to - from).abs().max_element()).fold(0.0, f64::max);
        state.show(state.smoothed(&motions, self.smoothing), [&earlier_motions, &motions], swelling);
        let tracked = &state.shown;
        let (originals, weights) = (rest.topology().originals(), &self.skin.parts.partition.weights);
        let is_prop = weights.on_props();
        positions.par_iter_mut().enumerate().with_min_len(RUN).for_each(|(vertex, position)| {
            let original = originals[vertex] as usize;
            let offset = morphed.positions()[vertex] - rest.positions()[original];
            *position = match is_prop[vertex] || rest.topology().triangles_at()[original].is_empty() {
                true => motion(vertex).transform_point3(morphed.positions()[vertex]),
                false if offset == DVec3::ZERO => tracked[state.binding.order.rank_of[original] as usize],
                false => {
                    tracked[state.binding.order.rank_of[original] as usize] + motion(vertex).transform_vector3(offset)
                }
            };
        });
        Ok(Tracked { mesh: weights.shown(rest, &self.skin.skeleton, positions), state: Arc::new(state) })
    }
}

/// Enough that no joint turns far, nor moves far for its part's size, and no muscle swells much. 0 if nothing moves.
fn step_count(earlier: &Composition, now: &Composition) -> u32 {
    let reach = now.parts.parts.iter().map(|part| part.reach).fold(f64::INFINITY, f64::min);
    let changes = (0..now.skeleton.joint_count()).map(|joint| {
        let ([from, to], head) =
            ([earlier, now].map(|skin| skin.skeleton.motion_in_parent(joint)), now.skeleton.rest_head(joint));
        if from.abs_diff_eq(to, 1e-12) {
            return 0.0;
        }
        let turn =
            (rotation_of(from.matrix3).inverse() * rotation_of(to.matrix3)).angle_between(DQuat::IDENTITY) / STEP_ANGLE;
        let shift = from.transform_point3(head).distance(to.transform_point3(head)) / (0.5 * reach);
        // The motion of a root carries everything along.
        if now.skeleton.parent(joint).is_some() { turn.max(shift).max(1.0) } else { 1.0 }
    });
    let swelling =
        earlier.radii.iter().zip(&now.radii).map(|(from, to)| ((to - from) / from).abs().max_element() / 0.1);
    changes.chain(swelling).fold(0.0, f64::max).min(MOST_STEPS).ceil() as u32
}

impl Track {
    fn bind(&self) -> Result<Tracking> {
        let (skin, rest) = (Arc::new(self.skin.at_rest()), self.skin.parts.partition.weights.rest());
        let (order, usual, areas, normals) =
            (Dissection::of(rest.topology()), rest.usual_edge_length(), rest.vertex_areas(), rest.normals());
        let measure = |&vertex: &u32| {
            let mut tracked = TrackedVertex::new(rest.positions()[vertex as usize]);
            let (slope, reach) = tracked.bind(&skin);
            let is_described = (slope.value - LEVEL).abs() < 0.35
                && slope.gradient.normalize_or_zero().dot(normals[vertex as usize]) < 0.2;
            let length = reach.unwrap_or(usual).max(1e-100);
            let width = (1.5 * areas[vertex as usize].sqrt()).clamp(0.1 * length, 0.5 * length);
            let crease = [width, tracked.read(&skin).crease(slope.value, width)];
            (tracked, (is_described.then_some(slope.value), (length, crease)))
        };
        let (tracked_vertices, (levels, (lengths, creases))): (_, (_, (Vec<_>, _))) =
            order.vertex_at.par_iter().map(measure).collect();
        let freedoms: Vec<f64> = order.vertex_at.iter().map(|&vertex| self.relaxation.at(vertex as usize)).collect();
        let grip = |rank: usize, share: f64| {
            share / self.slide.powi(2) + (1.0 - freedoms[rank]) / (freedoms[rank] + 1e-4).powi(2) * share.min(1.0)
        };
        let relaxation = Relaxation::new(rest, &order, &lengths, grip)
            .ok_or_else(|| Error::new("the mesh is too degenerate to relax"))?;
        Ok(Tracking {
            shown: relaxation.rest.clone(),
            binding: Arc::new(Binding { order, relaxation, levels, lengths, creases, freedoms }),
            skin,
            tracked_vertices,
        })
    }
}

impl Binding {
    /// Where a vertex's heaviest bone puts it.
    fn rigid(&self, skin: &Composition, rank: usize) -> DVec3 {
        let joint = skin.parts.partition.weights.at(self.order.vertex_at[rank] as usize)[0].0;
        skin.skeleton.posed_from_rest()[joint as usize].transform_point3(self.relaxation.rest[rank])
    }

    /// Where a vertex is drawn to.
    fn anchor(&self, skin: &Composition, motions: &[DAffine3], rank: usize) -> DVec3 {
        let (skinned, freedom) = (motions[rank].transform_point3(self.relaxation.rest[rank]), self.freedoms[rank]);
        if freedom == 1.0 { skinned } else { self.rigid(skin, rank).lerp(skinned, freedom) }
    }

    /// Each vertex's `posed_from_rest`, by dual quaternions.
    fn motions(&self, skin: &Composition) -> Vec<DAffine3> {
        let (motions, weights) = (Motions::new(&skin.skeleton), &skin.parts.partition.weights);
        self.order
            .vertex_at
            .par_iter()
            .with_min_len(RUN)
            .map(|&vertex| motions.blend(weights.at(vertex as usize)))
            .collect()
    }
}

impl Tracking {
    /// Goes from the pose of `motions` to that of the skin, and gives the number of vertices that were lost.
    fn advance(&mut self, motions: &mut Vec<DAffine3>, iterations: u32) -> usize {
        let (binding, skin, tracked_vertices) = (&*self.binding, &*self.skin, &mut self.tracked_vertices);
        let earlier = std::mem::replace(motions, binding.motions(skin));
        let anchor = |rank: usize| binding.anchor(skin, motions, rank);
        let loads = binding.relaxation.loads(motions, anchor);
        let project = |rank: usize, tracked: &mut TrackedVertex, last: &mut LocalFields| {
            if let Some(level) = binding.levels[rank] {
                let reading = tracked.estimate(skin, last, binding.lengths[rank]);
                tracked.project(reading, Some(level), 0.2 * binding.lengths[rank]);
            }
        };
        let surveyed = tracked_vertices.par_chunks_mut(BATCH).enumerate().flat_map_iter(|(chunk, tracked_vertices)| {
            for (tracked, rank) in tracked_vertices.iter_mut().zip(chunk * BATCH..) {
                let carried =
                    motions[rank].transform_point3(earlier[rank].inverse().transform_point3(tracked.position));
                tracked.position = if carried.is_finite() { carried } else { anchor(rank) };
            }
            TrackedVertex::fetch(tracked_vertices, skin);
            let near: Vec<usize> =
                skin.parts_near(Aabb::from_points(tracked_vertices.iter().map(|own| own.position))).collect();
            tracked_vertices.iter_mut().zip(chunk * BATCH..).map(move |(tracked, rank)| {
                let mut reading = tracked.find_near_parts(skin, near.iter().copied());
                project(rank, tracked, &mut reading);
                reading
            })
        });
        let mut readings: Vec<LocalFields> = surveyed.collect();
        for _ in 0..iterations {
            let moves = binding.relaxation.step(tracked_vertices, &loads);
            let all = tracked_vertices.par_iter_mut().zip(&mut readings).enumerate().with_min_len(RUN);
            all.for_each(|(rank, (tracked, reading))| {
                tracked.position += moves[rank].clamp_length_max(0.1 * binding.lengths[rank]);
                project(rank, tracked, reading);
            });
        }
        tracked_vertices.par_chunks_mut(BATCH).enumerate().for_each(|(chunk, tracked_vertices)| {
            TrackedVertex::fetch(tracked_vertices, skin);
            for (tracked, rank) in tracked_vertices.iter_mut().zip(chunk * BATCH..) {
                if binding.levels[rank].is_some() {
                    let mut reading = tracked.read(skin);
                    (0..2).for_each(|_| project(rank, tracked, &mut reading));
                }
                if tracked.is_lost {
                    tracked.position = binding.rigid(skin, rank);
                }
            }
        });
        tracked_vertices.iter().filter(|tracked| tracked.is_lost).count()
    }

    /// Carries the last result along with the bones, and moves it towards `goal` at the pace of the pose. `swelling` is
    /// the most that a muscle's radius has changed.
    fn show(&mut self, goal: Vec<DVec3>, [from, to]: [&[DAffine3]; 2], swelling: f64) {
        let step =
            |(rank, &at): (usize, &DVec3)| from[rank].transform_point3(at).distance(to[rank].transform_point3(at));
        let reach = PACE * (self.binding.relaxation.rest.iter().enumerate().map(step).fold(0.0, f64::max) + swelling);
        self.shown.par_iter_mut().zip(goal).enumerate().with_min_len(RUN).for_each(|(rank, (shown, goal))| {
            let carried = to[rank].transform_point3(from[rank].inverse().transform_point3(*shown));
            *shown = if carried.is_finite() { carried + (goal - carried).clamp_length_max(reach) } else { goal };
        });
    }

    /// The positions with the creases rounded, and with what the fields got wrong at the scale of an edge evened out.
    /// The state stays as it is, or a held pose would melt away.
    fn smoothed(&self, motions: &[DAffine3], rounds: u32) -> Vec<DVec3> {
        let (binding, mut tracked_vertices) = (&self.binding, self.tracked_vertices.clone());
        let loads = binding.relaxation.loads(motions, |rank| binding.anchor(&self.skin, motions, rank));
        let readings = tracked_vertices.par_chunks(BATCH).flat_map_iter(|tracked_vertices| {
            TrackedVertex::fetch(tracked_vertices, &self.skin);
            tracked_vertices.iter().map(|tracked| { *tracked }.read(&self.skin))
        });
        let mut readings: Vec<LocalFields> = readings.collect();
        let weight = |(rank, reading): (usize, &LocalFields)| {
            let [width, at_rest] = binding.creases[rank];
            Some((rank, reading.crease(binding.levels[rank]?, width) - at_rest)).filter(|weight| weight.1 > 0.0)
        };
        let weights: Vec<(usize, f64)> = readings.par_iter().enumerate().with_min_len(RUN).filter_map(weight).collect();
        for _ in 0..rounds {
            let ease = |(rank, last): (usize, &mut LocalFields)| {
                let mut tracked = tracked_vertices[rank];
                tracked.position = binding.relaxation.jacobi_position(rank, &tracked_vertices, &loads);
                if binding.levels[rank].is_some() {
                    let reading = tracked.estimate(&self.skin, last, binding.lengths[rank]);
                    tracked.project(reading, None, binding.lengths[rank]);
                }
                tracked
            };
            tracked_vertices = readings.par_iter_mut().enumerate().with_min_len(RUN).map(ease).collect();
        }
        let mut positions: Vec<DVec3> = tracked_vertices.iter().map(|tracked| tracked.position).collect();
        for _ in 0..rounds {
            let moved = weights.iter().map(|&(rank, weight)| {
                let ring = &binding.relaxation.neighbours[rank];
                positions[rank].lerp(
                    ring.iter().map(|&next| positions[next as usize]).sum::<DVec3>() / ring.len() as f64,
                    0.5 * weight,
                )
            });
            moved
                .collect::<Vec<_>>()
                .into_iter()
                .zip(&weights)
                .for_each(|(position, &(rank, _))| positions[rank] = position);
        }
        positions
    }
}

impl PortType for Tracking {
    const NAME: &str = "tracking state";

    fn heap_size(&self) -> usize {
        size_of_val(self.tracked_vertices.as_slice()) + size_of_val(self.shown.as_slice())
    }

    fn view(&self) -> View {
        View::new().points("vertices", self.tracked_vertices.iter().map(|tracked| tracked.position).collect())
    }
}
