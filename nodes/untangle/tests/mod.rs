mod garments;

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::clearance::Clearance;
use super::detect::Detect;
use super::find_stencils::FindStencils;
use super::kernel::contour::Kind;
use super::kernel::history::stencils_from_history;
use super::kernel::lagrangian::{Edge, Problem};
use super::kernel::rules::Source;
use super::kernel::stencil::{Normal, Stencil};
use super::kernel::tangle::Tangle;
use super::pinch::Pinch;
use super::solve::{Solve, Solved};
use crate::geometry::spatial::predicates::Crossing;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, shapes};
use crate::node::{Context, Node, Scalars};

fn run<N: Node>(node: N) -> N::Outputs {
    node.run(&Context::default()).unwrap()
}

fn mapped(mesh: &Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(map).collect())
}

fn sheet(map: impl Fn(DVec3) -> DVec3) -> Mesh {
    mapped(&shapes::grid([2.0; 2], [24; 2]), map)
}

fn ball(radius: f64, centre: DVec3) -> Mesh {
    mapped(&shapes::icosphere(radius, 3), |p| p + centre)
}

fn contours(cloth: &Mesh, body: Option<&Mesh>) -> Arc<Tangle> {
    run(Detect { cloth: cloth.clone(), body: body.cloned() }).contours
}

fn finder(cloth: &Mesh, body: Option<&Mesh>) -> FindStencils {
    let sources = vec![Source::History, Source::Orientation, Source::Analysis];
    FindStencils {
        contours: contours(cloth, body),
        reference: None,
        body_reference: None,
        oriented: false,
        sources,
        pinched: 0.0.into(),
    }
}

fn solver(finder: FindStencils) -> Solve {
    let stencils = run(finder).stencils;
    Solve { stencils, thickness: 0.0, pinned: 0.0.into(), density: 1.0.into(), strain: 0.3, spread: 1.5, passes: 100 }
}

fn untangled(solver: Solve, body: Option<&Mesh>) -> Mesh {
    let Solved { cloth, crossings, .. } = run(solver);
    assert_eq!((crossings, contours(&cloth, body).count()), (0, 0));
    cloth
}

#[test]
fn gradients_match_finite_differences() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut point = || DVec3::new(random.f64(), random.f64(), random.f64());
    for normal in [Normal::Spanned(1.0), Normal::Spanned(-1.0), Normal::Fixed(DVec3::Y)].repeat(10) {
        let stencils = vec![
            Stencil::vertex_face(0, [1, 2, 3], [0.2, 0.3, 0.5], normal),
            Stencil::edge_edge([0, 2], [3, 1], [0.4, 0.7], normal),
        ];
        let edges = vec![
            Edge { ends: [0, 1], stiffness: 2.0, lengths: [0.0, 0.1] },
            Edge { ends: [1, 2], stiffness: 1.0, lengths: [3.0, 4.0] },
        ];
        let start = [(); 4].map(|()| point()).to_vec();
        let problem =
            Problem { start, masses: vec![1.0, 2.0, 3.0, 4.0], blocks: vec![], edges, stencils, thickness: 2.0 };
        let (positions, mut gradient) = ([(); 4].map(|()| point()), [DVec3::ZERO; 4]);
        problem.evaluate(&positions, &problem.penalties(), &mut gradient, &mut [0.0; 4]);
        for (vertex, axis) in (0..12).map(|k| (k / 3, k % 3)) {
            let [ahead, behind] = [1e-6, -1e-6].map(|step| {
                let mut moved = positions;
                moved[vertex][axis] += step;
                problem.evaluate(&moved, &problem.penalties(), &mut [DVec3::ZERO; 4], &mut [0.0; 4])
            });
            assert!(
                ((ahead - behind) / 2e-6 - gradient[vertex][axis]).abs() < 1e-5 * (1.0 + gradient[vertex].length())
            );
        }
    }
}

#[test]
fn one_stencil_is_met_by_the_least_displacement_and_keeps_the_centre_of_mass() {
    let (start, masses) = (vec![-DVec3::Y, DVec3::ZERO, DVec3::X, DVec3::Z], vec![3.0, 1.0, 1.0, 1.0]);
    let stencils = vec![Stencil::vertex_face(0, [1, 2, 3], [1.0 / 3.0; 3], Normal::Fixed(DVec3::Y))];
    let solved = Problem { start, masses, blocks: vec![0; 4], edges: vec![], stencils, thickness: 0.01 }.solve();
    assert!((solved[0].y + 0.495).abs() < 1e-3 && solved[1..].iter().all(|p| (p.y + 0.505).abs() < 1e-3), "{solved:?}");
}

#[test]
fn each_history_gives_its_stencils() {
    let face = [DVec3::ZERO, DVec3::X, DVec3::Y];
    let pose = |from: [f64; 3], to: [f64; 3]| [&face[..], &[from.into(), to.into(), DVec3::ONE]].concat();
    let mesh = Mesh::from_faces(pose([0.25, 0.25, -1.0], [0.25, 0.25, 1.0]), [[0, 1, 2], [3, 4, 5]]);
    let crossing = Crossing { edge: [3, 4], triangle: 0, along: 0.5, starts_behind: true };
    for (from, to, expected) in [
        ([0.2, 0.2, 1.0], [0.2, 0.2, 2.0], &[[3, 0, 1, 2]][..]),
        ([0.2, 0.2, -2.0], [0.2, 0.2, -1.0], &[[4, 0, 1, 2]]),
        ([1.0, 1.0, -1.0], [1.0, 1.0, 1.0], &[[3, 4, 1, 2]]),
        ([-1.0, -1.0, -1.0], [-1.0, -1.0, 1.0], &[[3, 4, 0, 1], [3, 4, 2, 0]]),
        ([2.0, 2.0, 1.0], [2.0, 2.0, -1.0], &[[3, 0, 1, 2], [4, 0, 1, 2]]),
        ([0.2, 0.2, -1.0], [0.2, 0.2, 1.0], &[]),
    ] {
        let stencils = stencils_from_history(&mesh, &pose(from, to), &crossing);
        assert_eq!(stencils.iter().map(|stencil| stencil.vertices).collect::<Vec<_>>(), expected);
        assert!(
            stencils
                .iter()
                .all(|stencil| stencil.distance(mesh.positions()) < 0.0 && stencil.distance(&pose(from, to)) > 0.0)
        );
    }
}

#[test]
fn each_type_of_contour_is_named_and_resolved_at_any_scale() {
    for (other, kind) in [
        (sheet(|p| DVec3::new(p.x + 0.01, 0.1 - 0.3 * (-6.0 * p.length_squared()).exp(), p.z + 0.02)), Kind::Closed),
        (sheet(|p| DVec3::new(0.4 * p.x, 0.1 * (p.x + p.z) + 0.13, 0.4 * p.z + 0.01)), Kind::Corner),
        (sheet(|p| DVec3::new(p.x + 1.7, p.z + 0.01, 0.02)), Kind::Interlocked),
    ] {
        for scale in [1e-4, 1.0, 1e4] {
            let cloth = Mesh::merged([&sheet(|p| p), &other]).transformed(DAffine3::from_scale(DVec3::splat(scale)));
            assert_eq!(contours(&cloth, None).contours.iter().map(|contour| contour.kind).collect::<Vec<_>>(), [kind]);
            let after = untangled(solver(finder(&cloth, None)), None);
            assert!(
                after.positions().iter().zip(cloth.positions()).all(|(a, b)| a.distance(*b) < 0.3 * scale),
                "{kind:?}"
            );
        }
    }
    let umbrella = sheet(|p| DVec3::new((p.x + 0.03) * (p.z + 0.02), (p.x + 0.03).powi(2), p.z + 0.02 * p.x));
    assert!(contours(&umbrella, None).contours.iter().any(|contour| contour.kind == Kind::Loop));
}

#[test]
fn clean_cloth_comes_back_as_it_is_and_sheets_that_lie_in_each_other_are_parted() {
    let (cloth, body) = (sheet(|p| p), ball(0.5, DVec3::Y * 0.501));
    assert_eq!(untangled(solver(finder(&cloth, Some(&body))), Some(&body)).positions(), cloth.positions());
    let both = Mesh::merged([&cloth, &sheet(|p| 0.5 * p)]);
    assert_ne!(untangled(solver(finder(&both, None)), None).positions(), both.positions());
}

#[test]
fn cloth_ends_outside_the_body_and_pins_hold() {
    let body = ball(0.5, DVec3::new(0.01, -0.2, 0.02));
    for cloth in [sheet(|p| p), sheet(|p| 0.2 * p)] {
        let pinned = Scalars::on(&cloth, cloth.positions().iter().map(|p| f64::from(p.x > 0.6)).collect::<Vec<_>>());
        let after = untangled(Solve { pinned, ..solver(finder(&cloth, Some(&body))) }, Some(&body));
        for (before, after) in cloth.positions().iter().zip(after.positions()) {
            assert!(after.distance(DVec3::new(0.01, -0.2, 0.02)) > 0.495 && (before.x <= 0.6 || before == after));
        }
    }
}

#[test]
fn history_outranks_the_smaller_part() {
    let below = sheet(|p| DVec3::new(0.5 * p.x + 0.01, 0.02 * p.x - 0.01, 0.5 * p.z + 0.02));
    let (cloth, reference) =
        (Mesh::merged([&sheet(|p| p), &below]), Mesh::merged([&sheet(|p| p), &mapped(&below, |p| p + DVec3::Y)]));
    for (reference, side) in [(None, -1.0), (Some(reference), 1.0)] {
        let after = untangled(solver(FindStencils { reference, ..finder(&cloth, None) }), None);
        assert!(side * (after.positions()[625 + 312].y - after.positions()[312].y) > 0.0);
    }
}

#[test]
fn three_sheets_that_each_lie_mostly_over_the_next_are_stacked() {
    let sheets =
        [0.0, 1.0, 2.0].map(|k| sheet(|p| p + DVec3::new(0.004 * k, 0.1 * (3.0 * p.x + 2.1 * k).sin(), 0.003 * k)));
    untangled(solver(finder(&Mesh::merged(&sheets), None)), None);
}

#[test]
fn at_the_cap_it_warns_with_the_count() {
    let (cloth, body, context) = (sheet(|p| p), ball(0.5, DVec3::X * 0.01), Context::default());
    let solved = Solve { pinned: 1.0.into(), passes: 2, ..solver(finder(&cloth, Some(&body))) }.run(&context).unwrap();
    assert_eq!(context.warnings(), [format!("{} pairs of triangles still cross after 2 passes", solved.crossings)]);
    assert!(solved.crossings > 0 && solved.cloth.positions() == cloth.positions());
}

#[test]
fn pinched_cloth_is_carried_and_then_released() {
    let bodies = |gap: f64| Mesh::merged([&ball(0.6, DVec3::Y * -0.62), &ball(0.6, DVec3::new(0.01, 0.6 + gap, 0.0))]);
    let (reference, dragged) = (sheet(|p| p), sheet(|p| p + DVec3::Y * -0.05));
    let pinch = |gap| {
        run(Pinch {
            cloth: dragged.clone(),
            body: Some(bodies(gap)),
            reference: Some(reference.clone()),
            body_reference: Some(bodies(0.3)),
        })
    };
    let (caught, released) = (pinch(-0.3), pinch(0.1));
    assert!(caught.pinched.at(312) == 1.0 && caught.pinched.at(0) == 0.0);
    assert!(caught.cloth.positions()[312].length() < 1e-12);
    let solved = run(solver(FindStencils { pinched: caught.pinched, ..finder(&caught.cloth, Some(&bodies(-0.3))) }));
    assert_eq!(solved.cloth.positions()[312], caught.cloth.positions()[312]);
    assert_eq!(released.pinched.as_constant(), Some(0.0));
    untangled(solver(finder(&released.cloth, Some(&bodies(0.1)))), Some(&bodies(0.1)));
}

#[test]
fn clearance_leaves_the_gap_and_the_volumes() {
    let squashed = |side: f64| {
        mapped(&ball(1.0, DVec3::new(0.03 * side, 0.8 * side, 0.0)), |p| p.with_y(side * (side * p.y).max(-1e-3 * p.x)))
    };
    let mesh = Mesh::merged([&squashed(1.0), &squashed(-1.0)]);
    for clearance in [1e-4, 0.02] {
        let node = Clearance {
            mesh: mesh.clone(),
            clearance,
            stiffness: 1.0.into(),
            bulge: DVec3::ZERO.into(),
            rest: None,
            ignore: None,
            passes: 40,
        };
        let after = run(node).mesh;
        let [a, b] = [0, 1].map(|body| after.body(body).unwrap());
        assert_eq!(contours(&a, Some(&b)).count(), 0);
        assert!((a.volume() - squashed(1.0).volume()).abs() < 1e-12);
        let trees = TriangleTrees::new(&b);
        let gap = |&p: &DVec3| {
            trees.nearest(b.positions(), 0, p, None).blend(b.triangles(), |v| b.positions()[v]).distance(p)
        };
        assert!((clearance..3.0 * clearance).contains(&a.positions().iter().map(gap).fold(f64::INFINITY, f64::min)));
    }
}
