use std::sync::Arc;

use super::*;
use crate::geometry::{DVec3, Mesh, shapes};
use crate::io::{CacheWriter, write_obj};
use crate::node::{Context, FilePath, Node, Scalars};

fn run<N: Node>(node: N) -> N::Outputs {
    node.run(&Context::default()).unwrap()
}

fn refusal<N: Node>(node: N) -> String {
    node.run(&Context::at(1, 24.0)).err().unwrap().to_string()
}

#[test]
fn frames_with_the_faces_of_the_rest_pose_share_its_topology() {
    let folder = tempfile::tempdir().unwrap();
    let meshes = [shapes::icosphere(1.0, 1), shapes::icosphere(2.0, 1), shapes::icosphere(1.0, 0)];
    let files = [0, 1, 2].map(|frame| {
        let path = folder.path().join(format!("{frame}.obj"));
        write_obj(&path, &meshes[frame]).unwrap();
        FilePath::new(path)
    });
    let context = Context::default();
    let read = |frame: usize| {
        MeshFile { path: files[frame].clone(), rest: Some(files[0].clone()) }.run(&context).unwrap().mesh
    };
    let [second, other, first] = [1, 2, 0].map(read);
    assert!(Arc::ptr_eq(first.topology(), second.topology()));
    assert_eq!(second.topology().rest_positions(), meshes[0].positions());
    assert_eq!((second.positions(), other.triangles()), (meshes[1].positions(), meshes[2].triangles()));
}

#[test]
fn a_cache_starts_on_frame_one_and_holds_its_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.pc2");
    let writer = CacheWriter::create(&path, [1, 2].into(), 24.0).unwrap();
    writer.write_sample(0, &[DVec3::X; 12]).unwrap();
    writer.write_sample(1, &[DVec3::Y; 12]).unwrap();
    writer.finish().unwrap();
    let node =
        |level| PointCache { mesh: shapes::icosphere(1.0, level), path: Some(FilePath::new(&path)), first_frame: 1 };
    for (frame, position, warnings) in [(0, DVec3::X, 1), (1, DVec3::X, 0), (2, DVec3::Y, 0), (9, DVec3::Y, 1)] {
        let context = Context::at(frame, 24.0);
        assert_eq!(node(0).run(&context).unwrap().mesh.positions()[5], position);
        assert_eq!(context.warnings().len(), warnings);
    }
    assert!(refusal(node(1)).contains("12 points, but the mesh has 42"));
}

#[test]
fn a_transform_scales_then_turns_about_x_y_z_then_moves() {
    let mesh = Mesh::from_faces(DVec3::AXES.to_vec(), [[0, 1, 2]]);
    let (rotate, scale) = (DVec3::new(90.0, 90.0, 0.0), DVec3::new(1.0, 2.0, 1.0));
    let moved = run(Transform { mesh, translate: DVec3::Z, rotate, scale, pivot: DVec3::X }).mesh;
    assert!(moved.positions()[0].abs_diff_eq(DVec3::new(1.0, 0.0, 1.0), 1e-12));
    assert!(moved.positions()[1].abs_diff_eq(DVec3::new(3.0, 0.0, 2.0), 1e-12));
}

#[test]
fn a_sphere_that_grows_and_moves_keeps_its_topology() {
    let context = Context::default();
    let [small, large] = [1.0, 3.0]
        .map(|radius| Sphere { radius, subdivisions: 1, center: DVec3::X * radius }.run(&context).unwrap().mesh);
    assert!(Arc::ptr_eq(small.topology(), large.topology()));
    assert!(large.positions().iter().all(|position| (position.distance(DVec3::X * 3.0) - 3.0).abs() < 1e-12));
}

#[test]
fn displacing_and_mixing_give_the_expected_radius() {
    let ball = shapes::icosphere(1.0, 0);
    let swollen = run(Displace { mesh: ball.clone(), amount: Scalars::constant(2.0), direction: None }).mesh;
    let between = run(MixMeshes { a: ball, b: swollen, factor: Scalars::constant(0.25) }).mesh;
    assert!(between.positions().iter().all(|position| (position.length() - 1.5).abs() < 1e-12));
}

#[test]
fn impossible_requests_are_refused() {
    let (mesh, center) = (shapes::icosphere(1.0, 3), DVec3::ZERO);
    assert!(refusal(Subdivide { mesh: mesh.clone(), levels: 10, smooth: true }).contains("the limit is 5000000"));
    assert!(refusal(Capsule { radius: 1e-300, length: 1.0, segments: 8, center }).contains("the limit"));
    assert!(
        refusal(Torus { radius: 1.0, tube_radius: 1.0, segments: 8, tube_segments: 8, center }).contains("less than")
    );
    assert!(refusal(Merge { meshes: vec![mesh.clone(); 40_000] }).contains("the limit"));
    assert!(refusal(Body { mesh, index: 1 }).contains("no body 1"));
}

#[test]
fn smoothing_flattens_noise_and_keeps_borders_and_broad_forms() {
    let smooth =
        |mesh, keep_form| run(Smooth { mesh, radius: Some(0.2), strength: Scalars::constant(1.0), keep_form }).mesh;
    let sheet = shapes::grid([2.0; 2], [40; 2]);
    let mut random = fastrand::Rng::with_seed(7);
    let bumps = sheet.topology().on_border().iter().map(|&held| if held { 0.0 } else { 0.02 * (random.f64() - 0.5) });
    let flat =
        smooth(sheet.with_positions(sheet.positions().iter().zip(bumps).map(|(p, y)| p.with_y(y)).collect()), true);
    assert!(flat.positions().iter().all(|position| position.y.abs() < 0.002));
    assert_eq!(flat.positions()[..41], sheet.positions()[..41]);

    // Heat flow for a time of radius² / 2 scales the unit sphere by exp(-radius²).
    let ball = shapes::icosphere(1.0, 3);
    let scale = |keep_form| (smooth(ball.clone(), keep_form).volume() / ball.volume()).cbrt();
    assert!((scale(false) - (-0.04_f64).exp()).abs() < 1e-3 && (scale(true) - 1.0).abs() < 2e-3);
}
