use glam::{DAffine3, DVec3};

use super::*;
use crate::geometry::{Mesh, shapes};
use crate::node::{Context, Node, Recent, Scalars};

fn run<N: Node>(node: N) -> N::Outputs {
    node.run(&Context::default()).unwrap()
}

fn moved(mesh: &Mesh, by: DVec3) -> Mesh {
    mesh.transformed(DAffine3::from_translation(by))
}

#[test]
fn depth_is_that_of_a_ball_in_a_floor_and_in_a_ball() {
    let (ball, floor) = (shapes::icosphere(1.0, 4), shapes::grid([9.0; 2], [1; 2]));
    let depth = |mesh: Mesh, other: &Mesh| run(penetration::Penetration { mesh, other: Some(other.clone()) }).largest;
    assert!((depth(moved(&ball, 0.7 * DVec3::Y), &floor) - 0.3).abs() < 2e-3);
    assert!((depth(shapes::icosphere(0.25, 1), &ball) - 0.75).abs() < 2e-3);
    assert_eq!(depth(moved(&ball, 1.5 * DVec3::ONE), &ball), 0.0);
}

#[test]
fn crossings_are_counted_within_or_between() {
    let floor = shapes::grid([9.0; 2], [1; 2]);
    let fin = Mesh::from_faces(
        vec![DVec3::new(2.0, -1.0, 0.0), DVec3::new(2.0, 1.0, 0.1), DVec3::new(2.1, 1.0, 0.0)],
        [[0, 1, 2]],
    );
    let both = Mesh::merged([&floor, &fin]);
    let count = |mesh: &Mesh, other| run(crossings::Crossings { mesh: mesh.clone(), other }).count;
    assert_eq!(
        [count(&both, None), count(&floor, Some(fin.clone())), count(&both, Some(moved(&fin, DVec3::Y * 9.0)))],
        [1, 1, 0]
    );
}

#[test]
fn a_doubled_ball_has_twice_the_edges_and_eight_times_the_volume() {
    let reference = shapes::icosphere(1.0, 2);
    let mesh = reference.transformed(DAffine3::from_scale(DVec3::splat(2.0)));
    let grown = run(volume_change::VolumeChange { mesh: mesh.clone(), reference: reference.clone() });
    assert!((grown.share.at(0) - 7.0).abs() < 1e-12 && (grown.change - 7.0 * reference.volume()).abs() < 1e-12);
    assert_eq!(run(stretch::Stretch { mesh: mesh.clone(), reference: reference.clone() }).largest, 1.0);
    assert_eq!(run(stretch::Stretch { mesh: reference, reference: mesh }).squash.at(3), 0.5);
}

#[test]
fn a_sheet_that_is_shut_like_a_book_folds_along_its_spine() {
    let reference = shapes::grid([2.0; 2], [2, 3]);
    let mesh =
        reference.with_positions(reference.positions().iter().map(|p| DVec3::new(p.x.abs(), 0.1 * p.x, p.z)).collect());
    assert_eq!(run(folds::Folds { mesh, reference, angle: 120.0 }).count, 3);
}

#[test]
fn change_leaves_out_the_references_own_motion() {
    let before = shapes::icosphere(1.0, 0);
    let mesh = Recent { now: moved(&before, DVec3::new(3.0, 4.0, 0.0)), before: before.clone() };
    let reference = Recent { now: Some(moved(&before, 3.0 * DVec3::X)), before: Some(before) };
    assert!((run(change::Change { mesh, reference }).largest - 4.0).abs() < 1e-12);
}

#[test]
fn an_assertion_names_its_worst_vertex() {
    let value = Scalars::on(&shapes::grid([1.0; 2], [1; 2]), vec![1.5, -3.0, 0.0, 1.0]);
    let verdict = run(assert::Assert { value, max: 1.0, min: Some(-1.0) }).verdict;
    assert_eq!((verdict.excess, verdict.finding.as_str()), (2.0, "-3.0000e0 at vertex 1 is below the limit of -1"));
}
