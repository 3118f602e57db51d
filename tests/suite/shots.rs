//! Seeded shots: one shape is pressed into another from first touch, and the result is measured here.
//!
//! `PLIANT_SHOTS=2000 cargo test --release --test suite shots -- --nocapture` runs a long sweep.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use glam::DQuat;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::query::PointQuery;
use parry3d_f64::shape::{TriMesh, TriMeshFlags};
use pliant::geometry::{DAffine3, DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::Cancel;
use rayon::prelude::*;

const STEPS: usize = 24;

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

pub fn direction(random: &mut Rng) -> DVec3 {
    let (height, turn) = (between(random, -1.0, 1.0), between(random, 0.0, std::f64::consts::TAU));
    (DVec3::new(turn.cos(), 0.0, turn.sin()) * (1.0 - height * height).sqrt()).with_y(height)
}

/// A ball, a fin, a rod, a ring, a block or a body with limbs, with a diagonal of `size`.
pub fn shape(random: &mut Rng, size: f64) -> Mesh {
    let ball = shapes::icosphere(1.0, 4);
    let reshaped = |to: &dyn Fn(DVec3) -> DVec3| ball.with_positions(ball.positions().iter().map(|&p| to(p)).collect());
    let mesh = match random.u8(..6) {
        0 => shapes::icosphere(1.0, random.u32(3..5)),
        1 => ball.transformed(DAffine3::from_scale(DVec3::new(1.0, between(random, 0.04, 0.3), 0.6))),
        2 => shapes::capsule(between(random, 0.04, 0.2), 2.0, 16),
        3 => shapes::torus(1.0, between(random, 0.08, 0.4), [72, 16]),
        4 => reshaped(&|p| p / p.abs().powf(8.0).element_sum().powf(0.125)),
        _ => {
            let limbs: Vec<DVec3> = (0..6).map(|_| direction(random)).collect();
            reshaped(&|p| p * (1.0 + limbs.iter().map(|limb| (30.0 * (limb.dot(p) - 1.0)).exp()).fold(0.0, f64::max)))
        }
    };
    let ([low, high], turn) = (mesh.bounds(), DQuat::from_axis_angle(direction(random), between(random, 0.0, 6.3)));
    let placed = mesh.positions().iter().map(|&p| turn * (p - (low + high) / 2.0) * size / low.distance(high));
    Mesh::from_faces(placed.collect(), mesh.triangles())
}

pub fn solid(mesh: &Mesh) -> TriMesh {
    TriMesh::with_flags(mesh.positions().to_vec(), mesh.triangles().to_vec(), TriMeshFlags::ORIENTED).unwrap()
}

/// The least signed distance of the points, moved by `offset`.
pub fn clearance(points: &[DVec3], offset: DVec3, solid: &TriMesh) -> f64 {
    points.iter().map(|&point| solid.distance_to_local_point(point + offset, false)).fold(f64::MAX, f64::min)
}

pub fn depth(a: &Mesh, b: &Mesh) -> f64 {
    -clearance(a.positions(), DVec3::ZERO, &solid(b)).min(clearance(b.positions(), DVec3::ZERO, &solid(a)))
}

pub fn shifted(mesh: &Mesh, offset: DVec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().map(|point| point + offset).collect())
}

/// The body that moves, just before it touches, the one that stands, and the travel.
fn shot(random: &mut Rng) -> (Mesh, Mesh, DVec3) {
    loop {
        let size = between(random, 0.25, 1.0);
        let (a, b) = (shape(random, size), shape(random, 1.0));
        let target = random.usize(..b.vertex_count());
        let outward = (b.normals()[target] + 0.3 * direction(random)).normalize();
        let (solids, travel) = ([solid(&a), solid(&b)], -between(random, 0.01, 0.05) * outward);
        let mut offset = b.positions()[target] + 2.0 * outward;
        for _ in 0..30 {
            let gap = clearance(a.positions(), offset, &solids[1]).min(clearance(b.positions(), -offset, &solids[0]));
            offset -= (gap - 0.002) * outward;
            if !(0.003..=3.0).contains(&gap) {
                break;
            }
        }
        if depth(&shifted(&a, offset + travel), &b) > 0.3 * travel.length() {
            return (shifted(&a, offset), b, travel);
        }
    }
}

/// Edges that were under 45° and are now over 120°.
pub fn folds(before: &Mesh, after: &Mesh) -> usize {
    let normal = |mesh: &Mesh, face: [u32; 3]| {
        let [a, b, c] = face.map(|corner| mesh.positions()[corner as usize]);
        (b - a).cross(c - a).normalize_or_zero()
    };
    let sides = before.triangles().iter().flat_map(|&face| [0, 1, 2].map(|k| ([face[k], face[(k + 1) % 3]], face)));
    let sides: HashMap<[u32; 2], [u32; 3]> = sides.collect();
    let pairs = sides.iter().filter(|(edge, _)| edge[0] < edge[1]).map(|(&[a, b], &face)| [face, sides[&[b, a]]]);
    let cosine = |mesh: &Mesh, [left, right]: [[u32; 3]; 2]| normal(mesh, left).dot(normal(mesh, right));
    pairs.filter(|&pair| cosine(before, pair) > 0.7 && cosine(after, pair) < -0.5).count()
}

/// How often an edge passes through a triangle with which it shares no vertex.
fn self_crossings(mesh: &Mesh) -> usize {
    let (solid, at) = (solid(mesh), |vertex: u32| mesh.positions()[vertex as usize]);
    let pierces = |[p, q]: [DVec3; 2], [a, b, c]: [DVec3; 3]| {
        let normal = (b - a).cross(c - a);
        let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| (from - p).cross(to - p).dot(q - p));
        normal.dot(p - a) * normal.dot(q - a) < 0.0 && sides[0] * sides[1] > 0.0 && sides[1] * sides[2] > 0.0
    };
    let crossings_of = |edge: [u32; 2]| {
        let [p, q] = edge.map(at);
        let bounds = Aabb::new(p.min(q), p.max(q));
        let near = solid.bvh().intersect_aabb(&bounds).map(|face| solid.indices()[face as usize]);
        near.filter(|face| !edge.iter().any(|end| face.contains(end)) && pierces([p, q], face.map(at))).count()
    };
    let edges = mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    edges.filter(|[from, to]| from < to).map(crossings_of).sum()
}

/// What was measured in one shot, and what Pliant said of it.
#[derive(Debug)]
struct Outcome {
    /// The figures that are past their limits.
    faults: BTreeMap<&'static str, f64>,
    /// Those of the last step, on which all figures but the pop are measured.
    warnings: String,
    /// Whether the step with the largest pop gave a warning.
    warned_of_pop: bool,
}

impl Outcome {
    /// The faults whose step gave no warning.
    fn silent_faults(&self) -> Vec<&'static str> {
        let is_silent = |fault: &&str| if *fault == "pop" { !self.warned_of_pop } else { self.warnings.is_empty() };
        self.faults.keys().copied().filter(is_silent).collect()
    }
}

fn outcome(seed: u64) -> Outcome {
    let mut random = Rng::with_seed(seed);
    let (a, b, travel) = shot(&mut random);
    let [stiffness_a, stiffness_b] = [["1", "1"], ["0", "1"], ["1", "0"]][random.usize(..3)];
    let (document, registry, engine) = (Document::open("contact").unwrap(), pliant::nodes::registry(), Engine::new());
    let (mut last_moves, mut pop, mut last) = (vec![DVec3::ZERO; a.vertex_count() + b.vertex_count()], 0.0f64, None);
    let mut warned_of_pop = false;
    for step in 1..=STEPS {
        let before = [shifted(&a, travel * step as f64 / STEPS as f64), b.clone()];
        let inputs = Inputs::new().set_value("a", before[0].clone()).set_value("b", before[1].clone());
        let inputs = inputs.set_typed("stiffness_a", stiffness_a).set_typed("stiffness_b", stiffness_b);
        let graph = Graph::compile(&document, &registry, &inputs).unwrap();
        let done = engine.evaluate(&graph, graph.outputs(), 1, &Cancel::default()).unwrap();
        let after: [Mesh; 2] = [0, 1].map(|body| done.values[body].get().unwrap());
        let pairs = (0..2).flat_map(|body| before[body].positions().iter().zip(after[body].positions()));
        let moves: Vec<DVec3> = pairs.map(|(from, to)| to - from).collect();
        let jump = moves.iter().zip(&last_moves).map(|(now, then)| now.distance(*then)).fold(0.0, f64::max);
        let warnings: String = done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect();
        if jump > pop {
            (pop, warned_of_pop) = (jump, !warnings.is_empty());
        }
        (last_moves, last) = (moves, Some((before, after, warnings)));
    }
    let ((before, after, warnings), length) = (last.unwrap(), travel.length());
    let of_both = |figure: &dyn Fn(&Mesh, &Mesh) -> f64| figure(&before[0], &after[0]) + figure(&before[1], &after[1]);
    let figures = [
        ("depth left", depth(&after[0], &after[1]) / depth(&before[0], &before[1]), 0.05),
        ("folds", of_both(&|before, after| folds(before, after) as f64), 0.0),
        ("crosses itself", of_both(&|_, after| self_crossings(after) as f64), 0.0),
        ("volume", of_both(&|before, after| (after.volume() - before.volume()).abs()) / length.powi(3), 0.05),
        ("move", last_moves.iter().map(|step| step.length()).fold(0.0, f64::max) / length, 1.6),
        ("pop", pop * STEPS as f64 / length, 3.0),
    ];
    let faults = figures.into_iter().filter(|figure| figure.1 > figure.2).map(|figure| (figure.0, figure.1)).collect();
    Outcome { faults, warnings, warned_of_pop }
}

#[test]
fn a_pole_pushed_through_its_ball_counts_as_a_self_crossing() {
    let ball = shapes::icosphere(1.0, 2);
    let mut pierced = ball.positions().to_vec();
    pierced[0] = -1.5 * pierced[0] + DVec3::new(0.011, 0.023, 0.037);
    assert_eq!(self_crossings(&ball), 0);
    assert!(self_crossings(&ball.with_positions(pierced)) >= 5);
}

#[test]
fn few_seeded_shots_are_faulty_and_fewer_silently() {
    let count: usize = std::env::var("PLIANT_SHOTS").map_or(12, |count| count.parse().unwrap());
    let outcomes: Vec<Outcome> = (0..count as u64).into_par_iter().map(outcome).collect();
    for (seed, outcome) in outcomes.iter().enumerate().filter(|(_, outcome)| !outcome.faults.is_empty()) {
        println!("seed {seed}: {outcome:.2?}");
    }
    let at_most_one_in = |shots: usize, what: &str, holds: &dyn Fn(&Outcome) -> bool| {
        let found = outcomes.iter().filter(|outcome| holds(outcome)).count();
        println!("{found} of {count} shots {what}");
        found <= count / shots
    };
    let is_motion = |fault: &&str| ["pop", "move"].contains(fault);
    let held = [
        at_most_one_in(12, "are faulty", &|shot| !shot.faults.is_empty()),
        at_most_one_in(20, "have a fault with no warning", &|shot| !shot.silent_faults().is_empty()),
        at_most_one_in(500, "end in a wrong shape with no warning", &|shot| {
            !shot.silent_faults().iter().all(is_motion)
        }),
        at_most_one_in(50, "warn with no fault", &|shot| shot.faults.is_empty() && !shot.warnings.is_empty()),
    ];
    assert_eq!(held, [true; 4]);
}
