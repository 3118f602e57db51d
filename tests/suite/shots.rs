//! Seeded shots: one shape is pressed into another from first touch, and the result is measured here.
//!
//! `PLIANT_SHOTS=2000 cargo test --release --test suite shots -- --nocapture` runs a long sweep.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use glam::DQuat;
use parry3d_f64::query::PointQuery;
use parry3d_f64::shape::{TriMesh, TriMeshFlags};
use pliant::geometry::{DAffine3, DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::Cancel;
use rayon::prelude::*;

const STEPS: usize = 24;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

fn direction(random: &mut Rng) -> DVec3 {
    let (height, turn) = (between(random, -1.0, 1.0), between(random, 0.0, std::f64::consts::TAU));
    (DVec3::new(turn.cos(), 0.0, turn.sin()) * (1.0 - height * height).sqrt()).with_y(height)
}

/// A ball, a fin, a rod, a ring, a block or a body with limbs, with a diagonal of `size`.
fn shape(random: &mut Rng, size: f64) -> Mesh {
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

fn solid(mesh: &Mesh) -> TriMesh {
    TriMesh::with_flags(mesh.positions().to_vec(), mesh.triangles().to_vec(), TriMeshFlags::ORIENTED).unwrap()
}

/// The least signed distance of the points, moved by `offset`.
fn clearance(points: &[DVec3], offset: DVec3, solid: &TriMesh) -> f64 {
    points.iter().map(|&point| solid.distance_to_local_point(point + offset, false)).fold(f64::MAX, f64::min)
}

fn depth(a: &Mesh, b: &Mesh) -> f64 {
    -clearance(a.positions(), DVec3::ZERO, &solid(b)).min(clearance(b.positions(), DVec3::ZERO, &solid(a)))
}

fn shifted(mesh: &Mesh, offset: DVec3) -> Mesh {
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
fn folds(before: &Mesh, after: &Mesh) -> usize {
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

/// The figures that are past their limits, and the last frame's warnings.
fn faults(seed: u64) -> (BTreeMap<&'static str, f64>, String) {
    let mut random = Rng::with_seed(seed);
    let (a, b, travel) = shot(&mut random);
    let [stiffness_a, stiffness_b] = [["1", "1"], ["0", "1"], ["1", "0"]][random.usize(..3)];
    let (document, registry, engine) = (Document::open("contact").unwrap(), pliant::nodes::registry(), Engine::new());
    let (mut last_moves, mut pop, mut last) = (vec![DVec3::ZERO; a.vertex_count() + b.vertex_count()], 0.0f64, None);
    for step in 1..=STEPS {
        let before = [shifted(&a, travel * step as f64 / STEPS as f64), b.clone()];
        let inputs = Inputs::new().set_value("a", before[0].clone()).set_value("b", before[1].clone());
        let inputs = inputs.set_typed("stiffness_a", stiffness_a).set_typed("stiffness_b", stiffness_b);
        let graph = Graph::compile(&document, &registry, &inputs).unwrap();
        let done = engine.evaluate(&graph, graph.outputs(), 1, &Cancel::default()).unwrap();
        let after: [Mesh; 2] = [0, 1].map(|body| done.values[body].get().unwrap());
        let pairs = (0..2).flat_map(|body| before[body].positions().iter().zip(after[body].positions()));
        let moves: Vec<DVec3> = pairs.map(|(from, to)| to - from).collect();
        pop = moves.iter().zip(&last_moves).map(|(now, then)| now.distance(*then)).fold(pop, f64::max);
        let warnings: String = done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect();
        (last_moves, last) = (moves, Some((before, after, warnings)));
    }
    let ((before, after, warnings), length) = (last.unwrap(), travel.length());
    let of_both = |figure: &dyn Fn(&Mesh, &Mesh) -> f64| figure(&before[0], &after[0]) + figure(&before[1], &after[1]);
    let figures = [
        ("depth left", depth(&after[0], &after[1]) / depth(&before[0], &before[1]), 0.05),
        ("folds", of_both(&|before, after| folds(before, after) as f64), 0.0),
        ("crosses itself", f64::from(warnings.contains("through itself")), 0.0),
        ("volume", of_both(&|before, after| (after.volume() - before.volume()).abs()) / length.powi(3), 0.05),
        ("move", last_moves.iter().map(|step| step.length()).fold(0.0, f64::max) / length, 1.6),
        ("pop", pop * STEPS as f64 / length, 3.0),
    ];
    (figures.into_iter().filter(|figure| figure.1 > figure.2).map(|figure| (figure.0, figure.1)).collect(), warnings)
}

#[test]
fn few_seeded_shots_are_faulty_and_none_silently() {
    let count: u64 = std::env::var("PLIANT_SHOTS").map_or(12, |count| count.parse().unwrap());
    let results: Vec<_> = (0..count).into_par_iter().map(|seed| (seed, faults(seed))).collect();
    let faulty: Vec<_> = results.iter().filter(|(_, (found, _))| !found.is_empty()).collect();
    faulty.iter().for_each(|(seed, (found, warnings))| println!("seed {seed}: {found:.2?} {warnings}"));
    let needless = results.iter().filter(|(_, (found, warnings))| found.is_empty() && !warnings.is_empty()).count();
    println!("{} of {count} shots are faulty, and {needless} others warn", faulty.len());
    let is_silent = |found: &BTreeMap<&str, f64>, warnings: &str| {
        warnings.is_empty() && found.keys().any(|&name| name != "pop" && name != "move")
    };
    let silent = faulty.iter().filter(|(_, (found, warnings))| is_silent(found, warnings)).count();
    assert!(faulty.len() as u64 <= count / 12 && needless as u64 <= count / 50 && silent as u64 <= count / 500);
}
