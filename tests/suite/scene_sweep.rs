//! Seeded scenes: a prop of any shape is pressed from first touch into a limb that holds a crease, bare or in a sleeve.
//!
//! `PLIANT_SCENES=200 cargo test --release --test suite scene_sweep -- --nocapture` runs a long sweep.

use fastrand::Rng;
use pliant::geometry::{DQuat, DVec3, Mesh, shapes};
use pliant::graph::Engine;
use rayon::prelude::*;

use crate::scene_contact::{Solved, scene_nodes, solved};
use crate::shots::{between, clearance, direction, folds, shape, shifted, solid};

const STEPS: usize = 8;

/// Posed by linear blend skinning. The sleeve is a second layer of the same body.
fn limb(random: &mut Rng) -> Mesh {
    let skin = shapes::capsule(0.5, 3.0, random.u32(12..32));
    let rest = if random.bool() { Mesh::merged([&skin, &shapes::capsule(0.53, 1.6, 20)]) } else { skin };
    let (rest, turn) = (Mesh::from_faces(rest.positions().to_vec(), rest.triangles()), between(random, 0.0, 2.0));
    let bent = |&p: &DVec3| p.lerp(DQuat::from_rotation_z(turn) * p, (p.y / 0.6 + 0.5).clamp(0.0, 1.0));
    rest.with_positions(rest.positions().iter().map(bent).collect())
}

/// The vertices, and the centres of the faces.
fn points(mesh: &Mesh) -> Vec<DVec3> {
    let centre = |corners: &[u32; 3]| corners.iter().map(|&v| mesh.positions()[v as usize]).sum::<DVec3>() / 3.0;
    mesh.positions().iter().copied().chain(mesh.triangles().iter().map(centre)).collect()
}

fn depth(limb: &Mesh, prop: &Mesh) -> f64 {
    -clearance(&points(limb), DVec3::ZERO, &solid(prop))
}

/// The prop just before it touches, and its travel.
fn approach(random: &mut Rng, limb: &Mesh) -> (Mesh, DVec3) {
    loop {
        let size = between(random, 1.5, 6.0);
        let (prop, target) = (shape(random, size), random.usize(..limb.vertex_count()));
        let outward = (limb.normals()[target] + 0.3 * direction(random)).normalize();
        let (mut offset, travel) = (limb.positions()[target] + 6.0 * outward, -between(random, 0.04, 0.15) * outward);
        for _ in 0..30 {
            let gap = -depth(limb, &shifted(&prop, offset));
            offset -= (gap - 0.002) * outward;
            if !(0.004..=7.0).contains(&gap) {
                break;
            }
        }
        if depth(limb, &shifted(&prop, offset + travel)) > 0.6 * travel.length() {
            return (shifted(&prop, offset), travel);
        }
    }
}

/// The figures that are past their limits, and whether the last step warned.
fn faults(seed: u64) -> (Vec<(&'static str, f64)>, bool) {
    let mut random = Rng::with_seed(seed);
    let (limb, engine) = (limb(&mut random), Engine::new());
    let (prop, travel) = approach(&mut random, &limb);
    let nodes = scene_nodes(2, ["stiffnesses: [1, inf]", "stiffnesses: [1, 0.3]"][seed as usize % 2]);
    let offset = |step: usize| travel * step as f64 / STEPS as f64;
    let steps: Vec<Solved> =
        (0..=STEPS).map(|step| solved(&engine, &[&limb, &shifted(&prop, offset(step))], &nodes)).collect();
    let change = |from: usize, to: usize| {
        let of_body = |body: usize, own: DVec3| {
            let pairs = steps[from].bodies[body].positions().iter().zip(steps[to].bodies[body].positions());
            pairs.map(|(a, b)| (a + own).distance(*b)).fold(0.0, f64::max)
        };
        of_body(0, DVec3::ZERO).max(of_body(1, offset(to) - offset(from))) / travel.length()
    };
    let (first, last) = (&steps[0].bodies, &steps[STEPS].bodies);
    let left = depth(&last[0], &last[1]) / travel.length();
    let figures = [
        ("depth left", left, 0.15),
        ("gap", -left, 0.15),
        ("folds", (folds(&first[0], &last[0]) + folds(&first[1], &last[1])) as f64, 2.0),
        ("move", change(0, STEPS), 1.6),
        ("pop", (0..STEPS).map(|step| change(step, step + 1)).fold(0.0, f64::max) * STEPS as f64, 3.0),
    ];
    let faults = figures.into_iter().filter(|figure| figure.1 > figure.2).map(|figure| (figure.0, figure.1));
    (faults.collect(), !steps[STEPS].warnings.is_empty())
}

#[test]
fn few_seeded_scenes_are_faulty_and_none_stays_sunk_silently() {
    let count: usize = std::env::var("PLIANT_SCENES").map_or(8, |count| count.parse().unwrap());
    let outcomes: Vec<_> = (0..count as u64).into_par_iter().map(|seed| (seed, faults(seed))).collect();
    let faulty: Vec<_> = outcomes.iter().filter(|(_, (faults, _))| !faults.is_empty()).collect();
    println!("{} of {count} scenes are faulty: {faulty:.2?}", faulty.len());
    assert!(faulty.len() <= count / 10);
    assert!(faulty.iter().all(|(_, (faults, warned))| *warned || faults[0].0 != "depth left"));
}
