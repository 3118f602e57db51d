//! The stock graphs `contact` and `contact-many`, on thin, hollow, layered and mirrored bodies.

use pliant::geometry::{DAffine3, DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::io::{read_mesh, write_obj};
use pliant::nodes::registry;

use crate::probes::{assert_says, evaluate};
use crate::scratch::Scratch;

fn ball(level: u32, radius: f64, centre: DVec3) -> Mesh {
    shapes::icosphere(radius, level).transformed(DAffine3::from_translation(centre))
}

/// With its present shape as its rest pose, as a file has.
fn as_loaded(mesh: &Mesh) -> Mesh {
    Mesh::from_faces(mesh.positions().to_vec(), mesh.triangles())
}

/// The soft body after a rigid one has pressed it, and the warnings.
fn pressed(soft: &Mesh, rigid: &Mesh, give_way: &str) -> (Mesh, String) {
    let inputs = Inputs::new().set_value("a", soft.clone()).set_value("b", rigid.clone());
    let inputs = inputs.set_typed("stiffness_a", "0").set_typed("give_way", give_way);
    let graph = Graph::compile(&Document::open("contact").unwrap(), &registry(), &inputs).unwrap();
    let done = evaluate(&Engine::new(), &graph, 1).unwrap();
    (done.values[0].get().unwrap(), done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect())
}

fn moves(before: &Mesh, after: &Mesh) -> Vec<DVec3> {
    before.positions().iter().zip(after.positions()).map(|(before, after)| after - before).collect()
}

#[test]
fn seeded_tails_and_fins_give_way_and_keep_their_volume() {
    let mut random = fastrand::Rng::with_seed(14);
    let fin = as_loaded(&shapes::icosphere(1.0, 4).transformed(DAffine3::from_scale(DVec3::new(0.04, 1.0, 0.6))));
    for shot in 0..12 {
        let soft = if shot % 2 == 0 { shapes::capsule(0.05, 2.0, 24) } else { fin.clone() };
        let (radius, sunk) = (0.4 + 0.2 * random.f64(), 0.05 + 0.1 * random.f64());
        let centre = DVec3::new(radius + 0.04 - sunk, random.f64() - 0.5, 0.02 * random.f64());
        let (after, warnings) = pressed(&soft, &ball(4, radius, centre), "1");
        assert_eq!(warnings, "", "{shot}");
        assert!(after.positions().iter().all(|p| p.distance(centre) > radius - 0.05 * sunk), "{shot}");
        assert!((after.volume() / soft.volume() - 1.0).abs() < 1e-3, "{shot}");
    }
}

#[test]
fn a_crushed_tail_is_reported_and_a_thick_body_does_not_give_way() {
    let rigid = ball(4, 0.5, DVec3::new(0.35, 0.1, 0.01));
    assert_says(pressed(&shapes::capsule(0.05, 2.0, 12), &rigid, "0").1, &["body 0", "its vertex"]);
    let thick = ball(4, 1.0, DVec3::X * -0.95);
    assert_eq!(pressed(&thick, &rigid, "1").0.positions(), pressed(&thick, &rigid, "0").0.positions());
}

#[test]
fn a_point_between_the_vertices_of_a_coarse_mesh_keeps_its_volume() {
    let soft = ball(2, 1.0, DVec3::ZERO);
    let centre = soft.triangles()[0].iter().map(|&corner| soft.positions()[corner as usize]).sum::<DVec3>() / 3.0;
    for give_way in ["0", "1"] {
        let (after, warnings) = pressed(&soft, &ball(2, 0.05, centre * 1.02), give_way);
        assert!(moves(&soft, &after).iter().any(|step| step.length() > 0.02), "{give_way}");
        assert!(warnings.is_empty() && (after.volume() - soft.volume()).abs() < 1e-9, "{give_way} {warnings}");
    }
}

#[test]
fn a_rod_that_passes_through_another_is_let_go_and_reported() {
    let rod = shapes::capsule(0.1, 2.0, 16);
    let across =
        as_loaded(&rod.with_positions(rod.positions().iter().map(|p| DVec3::new(p.y, -p.x, p.z + 0.001)).collect()));
    let (after, warnings) = pressed(&rod, &across, "1");
    assert!(moves(&rod, &after).iter().all(|step| step.length() < 0.005));
    assert_says(warnings, &["passes through", "its vertex"]);
}

#[test]
fn an_inner_wall_and_an_eye_follow_the_skin() {
    let (outer, wall) = (ball(4, 1.0, DVec3::ZERO), ball(4, 0.95, DVec3::ZERO));
    let (count, rigid) = (outer.vertex_count(), ball(4, 0.5, DVec3::Y * 1.25));
    let faces = wall.triangles().iter().map(|&[a, b, c]| [a, c, b].map(|vertex| vertex + count as u32));
    let shell = Mesh::from_faces(
        [outer.positions(), wall.positions()].concat(),
        outer.triangles().iter().copied().chain(faces),
    );
    let (after, warnings) = pressed(&shell, &rigid, "1");
    assert!(warnings.is_empty() && (after.volume() - shell.volume()).abs() < 1e-9, "{warnings}");
    let steps = moves(&shell, &after);
    assert!(steps[count..].iter().any(|step| step.length() > 0.2));
    assert!((0..count).all(|vertex| steps[vertex].distance(steps[count + vertex]) < 0.015));

    let socket = DVec3::new(0.6, 0.8, 0.0);
    let loose = Mesh::merged([&outer, &ball(2, 0.1, DVec3::X * 3.0)]);
    assert!(moves(&loose, &pressed(&loose, &rigid, "1").0)[count..].iter().all(|&step| step == DVec3::ZERO));
    let head = as_loaded(&Mesh::merged([&outer, &ball(2, 0.1, 0.95 * socket)]));
    let steps = moves(&head, &pressed(&head, &rigid, "1").0);
    let around = (0..count).filter(|&vertex| outer.positions()[vertex].distance(socket) < 0.12);
    let skin = around.clone().map(|vertex| steps[vertex]).sum::<DVec3>() / around.count() as f64;
    assert!(skin.length() > 0.005, "{skin}");
    assert!(steps[count..].iter().all(|step| step.distance(skin) < 0.3 * skin.length()), "{skin} {}", steps[count]);
}

#[test]
fn a_body_that_is_nearly_through_a_sheet_is_reported() {
    let sheet = shapes::grid([6.0; 2], [60; 2]);
    assert_says(
        pressed(&sheet, &ball(3, 0.5, DVec3::new(0.01, -0.35, 0.02)), "1").1,
        &["body 1 is nearly through body 0"],
    );
}

#[test]
fn a_list_of_bodies_is_pressed_and_a_sequence_may_mirror_one() {
    let (scratch, above) = (Scratch::new(), ball(3, 0.6, DVec3::Y * 1.4));
    let mirrored = above.with_positions(above.positions().iter().map(|p| p.with_x(-p.x)).collect());
    let files = [
        ("soft", &ball(3, 1.0, DVec3::ZERO)),
        ("below", &ball(3, 0.6, DVec3::Y * -1.4)),
        ("above.0001", &above),
        ("above.0002", &mirrored),
    ];
    files.iter().for_each(|(name, mesh)| write_obj(&scratch.path(&format!("{name}.obj")), mesh).unwrap());
    let height = |name: &str| {
        let mesh = read_mesh(&scratch.path(name)).unwrap();
        let heights = mesh.positions()[..files[0].1.vertex_count()].iter().filter(|p| p.x.hypot(p.z) < 0.01);
        heights.map(|p| p.y.abs()).fold(f64::MAX, f64::min)
    };
    scratch.succeeds("eval contact --set a=soft.obj --set b=above.####.obj --frames 2 --out two");
    assert!((height("two/a.0002.obj") - 0.9).abs() < 0.01);
    let many = r#"eval contact-many --set meshes=["soft.obj","below.obj","above.0001.obj"] --out many"#;
    scratch.succeeds(&format!("{many} --set stiffnesses=[1,inf,1] --set caches=[None,None,None]"));
    assert!((height("many/bodies.0001.obj") - 0.8).abs() < 0.01);
    assert_says(scratch.refuses(&format!("{many} --set stiffnesses=[1,2]")), &["stiffnesses", "has 2", "has 3"]);
}
