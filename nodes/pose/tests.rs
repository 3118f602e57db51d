use std::sync::Arc;

use faer::linalg::solvers::Solve as _;
use faer::{Mat, Side};
use glam::{DAffine3, DQuat, DVec3};

use super::build_basis::BuildBasis;
use super::embed::Embed;
use super::kernel::basis::Basis;
use super::kernel::contact::Contact;
use super::kernel::handles::Handle;
use super::kernel::schur::System;
use super::kernel::sheets::{Open, sheets};
use super::kernel::space::{Penalties, Space};
use super::kernel::subspace::Subspace;
use super::kernel::tets::Tets;
use super::solve::Solve;
use super::tet_file::carrying;
use crate::geometry::spatial::crossings::crossings;
use crate::geometry::spatial::triangle_tree::TriangleTrees;
use crate::geometry::{Mesh, shapes};
use crate::io::tets::read_tets;
use crate::node::{Context, Node, Result};

fn embed(mesh: &Mesh, points: u32) -> Arc<Tets> {
    Embed { mesh: mesh.clone(), points, open: Open::Automatic }.run(&Context::default()).unwrap().tets
}

fn basis_in(tets: Arc<Tets>) -> Arc<Basis> {
    BuildBasis { tets, roots: 30, children: 4, levels: 2, clusters: 250 }.run(&Context::default()).unwrap().basis
}

fn basis(mesh: &Mesh) -> Arc<Basis> {
    basis_in(embed(mesh, 1000))
}

fn shifted(mesh: &Mesh, shift: DVec3) -> Mesh {
    mesh.transformed(DAffine3::from_translation(shift))
}

/// Along y, from −1.75 to 1.75.
fn bar() -> Mesh {
    shapes::capsule(0.25, 3.0, 16)
}

/// Two legs that hang from one hip, 0.04 apart.
fn residuals() -> Mesh {
    let bent = |point: &DVec3| {
        let (angle, beyond) =
            (point.y.clamp(-0.4, 0.4) / 0.4 * std::f64::consts::FRAC_PI_2, (point.y.abs() - 0.4).max(0.0));
        DVec3::new((0.27 - point.x) * angle.sin(), (0.27 - point.x) * angle.cos() - beyond, point.z)
    };
    Mesh::new(bar().positions().iter().map(bent).collect(), bar().topology().polygons().clone())
}

/// On the vertex nearest to each place, with a move.
fn handles(mesh: &Mesh, moves: &[[[f64; 3]; 2]]) -> Vec<Handle> {
    let handle = |&[place, step]: &[[f64; 3]; 2]| {
        let (vertex, rest) =
            (0..).zip(mesh.positions()).min_by_key(|(_, rest)| rest.distance(place.into()).to_bits()).unwrap();
        Handle { vertex, target: rest + DVec3::from(step) }
    };
    moves.iter().map(handle).collect()
}

fn solve(basis: &Arc<Basis>, handles: Vec<Handle>) -> Solve {
    Solve {
        basis: basis.clone(),
        handles,
        obstacle: None,
        contact: true,
        self_contact: true,
        clearance: 0.0,
        level: 5,
        damping: 0.5,
        tolerance: 1e-4,
        iterations: 300,
        full_space: false,
        timed: false,
    }
}

fn outcome(solve: Solve) -> Result<(Mesh, String)> {
    let context = Context::default();
    Ok((solve.run(&context)?.mesh, context.warnings().concat()))
}

fn posed(solve: Solve) -> Mesh {
    let (mesh, warnings) = outcome(solve).unwrap();
    assert_eq!(warnings, "");
    mesh
}

fn gap(a: &Mesh, b: &Mesh) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
}

fn bar_on_ball() -> (Vec<Handle>, Mesh) {
    let ends = [[-1.5, 0.25], [-1.5, -0.25], [1.5, 0.25], [1.5, -0.25]].map(|[y, z]| [[0.0, y, z], [-0.4, 0.0, 0.0]]);
    (handles(&bar(), &ends), shifted(&shapes::icosphere(0.6, 3), -0.9 * DVec3::X))
}

#[test]
fn the_lattice_fills_a_solid_and_holds_every_vertex() {
    let tets = embed(&shapes::icosphere(1.0, 2), 3000);
    let volume: f64 = tets.tets.iter().map(|tet| tet.volume(&tets.points)).inspect(|&own| assert!(own > 0.0)).sum();
    assert!((1.0..1.6).contains(&(volume / tets.mesh.volume())) && tets.points.len().abs_diff(3000) < 600);
    assert!(
        tets.embeddings.iter().all(|embedding| embedding.weights.min_element() > -1e-9)
            && tets.pieces().iter().all(|&piece| piece == 0)
    );
}

#[test]
fn near_parts_are_not_glued_but_overlapping_ones_are() {
    let pieces = |offset: f64| basis(&Mesh::merged([&bar(), &shifted(&bar(), offset * DVec3::X)])).piece_count();
    assert_eq!([pieces(0.501), pieces(0.4)], [2, 1]);
    let tets = embed(&residuals(), 1000);
    let corners = |side: f64| -> Vec<u32> {
        let low = tets
            .mesh
            .positions()
            .iter()
            .zip(&tets.embeddings)
            .filter(|(point, _)| point.y < -0.5 && point.x * side > 0.0);
        low.flat_map(|(_, embedding)| tets.tets[embedding.tet as usize].corners).collect()
    };
    assert!(tets.size > 0.08 && corners(1.0).iter().all(|corner| !corners(-1.0).contains(corner)));
}

#[test]
fn a_small_hole_leaves_a_solid_and_a_large_one_a_sheet() {
    let ball = shapes::icosphere(1.0, 3);
    let below = |height: f64| {
        let kept = ball.triangles().iter().filter(|triangle| ball.positions()[triangle[0] as usize].y < height);
        Mesh::from_faces(ball.positions().to_vec(), kept)
    };
    assert!(
        !sheets(&below(0.93), Open::Automatic).contains(&true) && sheets(&below(0.0), Open::Automatic).contains(&true)
    );
    let [holed, whole] = [below(0.93), ball.clone()].map(|mesh| embed(&mesh, 2000).tets.len() as f64);
    assert!((holed / whole - 1.0).abs() < 0.15);
}

#[test]
fn the_basis_has_constant_and_linear_precision() {
    let map = DAffine3::from_cols_array(&[0.3, 2.0, -1.0, 0.5, 0.1, 0.7, -0.4, 0.9, 1.1, 5.0, -3.0, 2.0]);
    for mesh in [residuals(), shapes::grid([2.0, 1.0], [8, 4])] {
        let basis = basis(&mesh);
        let (space, points) = (Subspace::new(&basis, 0), &basis.tets.points);
        let coordinates: Vec<_> =
            space.anchors().iter().map(|&(point, _)| map.transform_point3(points[point as usize])).collect();
        let carried = basis.tets.carry(&space.expand(&coordinates));
        assert!(
            carried
                .iter()
                .zip(mesh.positions())
                .all(|(new, rest)| (new - rest).distance(map.transform_point3(*rest)) < 1e-5)
        );
    }
}

#[test]
fn local_functions_are_local_overlap_and_vanish_at_other_manipulators() {
    let basis = basis(&residuals());
    for (number, block) in basis.blocks.iter().enumerate() {
        assert!(block.level == 0 || block.support.len() < basis.tets.points.len() / (2 * block.level));
        // The lemma of §4.3, from which independence follows.
        for &point in &block.manipulators {
            assert!(
                basis.blocks_at[point as usize]
                    .iter()
                    .all(|&(other, _)| other as usize == number || basis.blocks[other as usize].level < block.level)
            );
        }
    }
    let overlaps = basis
        .blocks_at
        .iter()
        .filter(|blocks_at| blocks_at.iter().filter(|cover| basis.blocks[cover.0 as usize].level == 1).count() > 1);
    assert!(overlaps.count() > basis.blocks_at.len() / 2);
}

#[test]
fn the_whole_hierarchy_is_independent_and_its_couplings_are_the_projected_laplacian() {
    let basis = basis_in(embed(&bar(), 300));
    let (mut space, count) = (Subspace::new(&basis, 5), basis.tets.points.len());
    space.adapt(&(0..count).collect::<Vec<_>>(), false).unwrap();
    let size = space.anchors().len();
    let (mut functions, mut laplacian) = (Mat::<f64>::zeros(count, size), Mat::<f64>::zeros(count, count));
    for point in 0..count {
        space.row(vec![(point as u32, 1.0)]).iter().for_each(|&(at, value)| functions[(point, at as usize)] = value);
        basis.laplacian.0[point].iter().for_each(|&(at, value)| laplacian[(point, at as usize)] = value);
    }
    assert!(size > 150 && functions.singular_values().unwrap()[size - 1] > 1e-3);
    let mut product = functions.transpose() * laplacian * &functions + Mat::<f64>::identity(size, size);
    space.factorize(&Penalties { rows: &[], handle_stiffness: 0.0, slack: 1.0 }).unwrap()(product.as_mut());
    assert!((product - Mat::<f64>::identity(size, size)).norm_max() < 1e-9);
}

#[test]
fn the_schur_complement_meets_the_conditions_of_the_whole_system() {
    let (basis, mut random) = (basis(&bar()), fastrand::Rng::with_seed(3));
    let space = Subspace::new(&basis, 0);
    let (size, penalties) = (space.anchors().len(), Penalties { rows: &[], handle_stiffness: 0.0, slack: 0.1 });
    let mut matrix = Mat::<f64>::identity(size, size);
    space.factorize(&penalties).unwrap()(matrix.as_mut());
    let matrix = matrix.llt(Side::Lower).unwrap().solve(Mat::<f64>::identity(size, size));
    let contact = |index: u32| {
        let partner = index.is_multiple_of(2).then_some(([1, 40, 90].map(|corner| corner + index), [0.2, 0.3, 0.5]));
        Contact {
            vertex: 31 * index,
            partner,
            normal: DVec3::new(random.f64(), random.f64() - 0.5, 0.3).normalize(),
            gap: random.f64() - 0.6,
        }
    };
    let (contacts, mut solved): (Vec<_>, _) = ((0..12).map(contact).collect(), vec![DVec3::ZERO; size]);
    let mut constraints = System::new(space.factorize(&penalties).unwrap(), size).constrain(
        &space,
        &basis.tets,
        &contacts,
        &solved,
        1e-9,
    );
    constraints.enforce(&mut solved);

    let mut forces: Vec<DVec3> =
        (0..size).map(|row| (0..size).map(|column| matrix[(row, column)] * solved[column]).sum()).collect();
    for (contact, &multiplier) in contacts.iter().zip(&constraints.multipliers) {
        let mut gap = contact.gap;
        for (vertex, weight) in contact.stencil() {
            for (at, value) in space.row(basis.tets.weights(vertex)) {
                gap += weight * value * contact.normal.dot(solved[at as usize]);
                forces[at as usize] -= multiplier * weight * value * contact.normal;
            }
        }
        assert!(multiplier >= 0.0 && gap > -1e-6 && multiplier * gap < 1e-6, "{multiplier} {gap}");
    }
    assert!(forces.iter().all(|force| force.length() < 1e-8));
    assert!(constraints.multipliers.contains(&0.0) && constraints.multipliers.iter().any(|&own| own > 0.0));
}

#[test]
fn a_rigid_motion_is_exact_and_too_few_handles_give_the_nearest_pose() {
    let (mesh, motion) = (residuals(), DAffine3::from_rotation_translation(DQuat::from_rotation_x(3.0), DVec3::ONE));
    let (basis, turned) = (basis(&mesh), mesh.transformed(motion));
    let following = |vertices: &[u32], pose: &Mesh| {
        gap(
            &posed(solve(
                &basis,
                vertices.iter().map(|&vertex| Handle { vertex, target: pose.positions()[vertex as usize] }).collect(),
            )),
            pose,
        )
    };
    assert!(following(&[0, 100, 250, 400], &turned) < 1e-6 && following(&[], &mesh) < 1e-9);
    let moved = shifted(&mesh, DVec3::ONE);
    assert!(following(&[7], &moved) < 1e-6 && following(&[7, 300], &moved) < 1e-6);
}

#[test]
fn a_bar_bends_over_a_ball_as_in_the_full_space_and_at_any_scale() {
    let ((ends, ball), unit) = (bar_on_ball(), basis(&bar()));
    let [reduced, full] = [false, true]
        .map(|full_space| posed(Solve { obstacle: Some(ball.clone()), full_space, ..solve(&unit, ends.clone()) }));
    let nearest = reduced.positions().iter().map(|point| point.distance(-0.9 * DVec3::X)).fold(f64::INFINITY, f64::min);
    assert!((nearest - 0.6).abs() < 0.005 && gap(&reduced, &full) < 0.08, "{nearest} {}", gap(&reduced, &full));
    for scale in [1e-4, 1e4] {
        let [there, back] = [scale, 1.0 / scale].map(|factor| DAffine3::from_scale(DVec3::splat(factor)));
        let ends = ends.iter().map(|&end| Handle { target: scale * end.target, ..end }).collect();
        let scaled =
            posed(Solve { obstacle: Some(ball.transformed(there)), ..solve(&basis(&bar().transformed(there)), ends) });
        assert!(gap(&scaled.transformed(back), &reduced) < 0.04, "{}", gap(&scaled.transformed(back), &reduced));
    }
}

#[test]
fn legs_press_on_each_other() {
    let mesh = residuals();
    let squeeze =
        [-1.0, 1.0].map(|side| [0.15, -0.15].map(|z| [[0.5 * side, -1.0, z], [-0.1 * side, 0.0, 0.0]])).concat();
    let (basis, handles) = (basis(&mesh), handles(&mesh, &squeeze));
    let overlap = |contact: bool| {
        let pose = posed(Solve { contact, ..solve(&basis, handles.clone()) });
        let middle = mesh
            .positions()
            .iter()
            .zip(pose.positions())
            .filter(|(rest, _)| rest.z.abs() < 0.01 && (rest.y + 1.0).abs() < 0.1);
        let reach = |side: f64| {
            middle
                .clone()
                .filter(|(rest, _)| rest.x * side > 0.0)
                .map(|(_, new)| -side * new.x)
                .fold(f64::MIN, f64::max)
        };
        reach(1.0) + reach(-1.0)
    };
    assert!(overlap(false) > 0.1 && overlap(true).abs() < 0.01, "{} {}", overlap(false), overlap(true));
}

#[test]
fn a_sheet_stays_on_its_side_of_another() {
    // The second is nearer than contact would keep them.
    [0.1, 0.003].into_iter().for_each(press_sheets);
}

fn press_sheets(apart: f64) {
    let sheet = shapes::grid([2.0, 2.0], [16, 16]);
    let mesh = Mesh::merged([&sheet, &shifted(&sheet, DVec3::new(0.03, apart, 0.02))]);
    let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
    let held = [[0.0; 3], [0.03, apart, 0.02]]
        .map(|[dx, y, dz]| corners.map(|[x, z]| [[x + dx, y, z + dz], [0.0; 3]]))
        .concat();
    let (basis, handles) =
        (basis(&mesh), handles(&mesh, &[&held[..], &[[[0.03, apart, 0.02], [0.0, -0.4, 0.0]]]].concat()));
    let counts = [false, true].map(|contact| {
        let pose = posed(Solve { contact, ..solve(&basis, handles.clone()) });
        crossings(&TriangleTrees::new(&pose), pose.positions(), [0, 1]).len()
    });
    assert!(counts[0] > 0 && counts[1] == 0, "{counts:?}");
}

#[test]
fn bad_handles_and_no_convergence_are_named() {
    let ((ends, ball), basis) = (bar_on_ball(), basis(&bar()));
    let at = |vertex: u32, x: f64| Handle { vertex, target: x * DVec3::X };
    let error = |handles: Vec<Handle>| outcome(solve(&basis, handles)).err().unwrap().to_string();
    assert!(error(vec![at(0, 0.0), at(99_999, 0.0)]).contains("handle 1 is on vertex 99999"));
    assert!(error(vec![at(5, 0.0), at(6, 0.0), at(5, 1.0)]).contains("handles 0 and 2 give two targets to vertex 5"));

    let (mesh, warning) = outcome(Solve { obstacle: Some(ball.clone()), ..solve(&basis, vec![at(0, -0.5)]) }).unwrap();
    assert!(
        warning.contains("vertex 0 is inside the obstacle") && mesh.positions()[0].distance(-0.3 * DVec3::X) < 0.03
    );
    let warning = outcome(Solve { obstacle: Some(ball), iterations: 1, ..solve(&basis, ends) }).unwrap().1;
    assert!(warning.contains("not settled after 1 iterations: the residual is"), "{warning}");
}

#[test]
#[ignore = "reads sample data"]
fn sample_files_are_posed() {
    for (name, counts) in [("sphere-1k.msh", (1760, 6851)), ("square-beam.mesh", (739, 2886))] {
        let tets = carrying(read_tets(format!("../shared/data/tets/{name}").as_ref()).unwrap(), None);
        let volume: f64 = tets.tets.iter().map(|tet| tet.volume(&tets.points)).sum();
        assert!((tets.points.len(), tets.tets.len()) == counts && (tets.mesh.volume() / volume - 1.0).abs() < 1e-9);
        let (mesh, [low, high]) = (tets.mesh.clone(), tets.mesh.bounds());
        let ends = handles(&mesh, &[[low, DVec3::ZERO], [high, 0.1 * (high - low)]].map(|end| end.map(Into::into)));
        assert!(posed(solve(&basis_in(Arc::new(tets)), ends)).volume() > volume);
    }
}
