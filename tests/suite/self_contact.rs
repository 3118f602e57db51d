//! The stock graph `self-contact`, on shapes that are built as characters are.

use std::fs;

use pliant::geometry::{DAffine3, DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Inputs};
use pliant::node::{Cancel, Scalars};

use crate::crease::overlap;
use crate::gltf_files::rigged;
use crate::probes::{assert_says, compile, graph_text};
use crate::scratch::Scratch;

struct Resolved {
    mesh: Mesh,
    moves: Vec<DVec3>,
    depth: f64,
    folds: f64,
    warnings: String,
}

impl Resolved {
    fn largest_move(&self) -> f64 {
        largest(self.moves.iter().map(|step| step.length()))
    }

    fn jump_to(&self, other: &Self) -> f64 {
        largest(self.moves.iter().zip(&other.moves).map(|(a, b)| a.distance(*b)))
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// Poses of one rest mesh, whose hull is kept.
struct Rig {
    engine: Engine,
    inputs: Inputs,
    rest: Mesh,
}

impl Rig {
    fn new(rest: Mesh) -> Self {
        Self { engine: Engine::new(), inputs: Inputs::new().set_value("rest", rest.clone()), rest }
    }

    fn pose(&self, place: impl Fn(usize, DVec3) -> DVec3) -> Mesh {
        self.rest.with_positions(self.rest.positions().iter().enumerate().map(|(v, &p)| place(v, p)).collect())
    }

    /// With the vertices from `first` on moved by `step`.
    fn shifted(&self, first: usize, step: DVec3) -> Mesh {
        self.pose(|vertex, p| if vertex < first { p } else { p + step })
    }

    /// Linear blend skinning about the z axis.
    fn bent(&self, degrees: f64) -> Mesh {
        let turn = DQuat::from_rotation_z(-degrees.to_radians());
        self.pose(|_, p| {
            let t = (p.y / 0.6 + 0.5).clamp(0.0, 1.0);
            p.lerp(turn * p, t * t * (3.0 - 2.0 * t))
        })
    }

    fn resolve(&self, posed: &Mesh, settings: &str) -> Resolved {
        let nodes = format!(
            r#"upper: (node: "field.expression", mesh: Input("rest"), expression: "y > 0"),
            firm: (node: "field.expression", a: Wire("upper"), expression: "1 + 1000 * a"),
            last: (graph: "self-contact", mesh: Input("mesh"), rest: Input("rest"), samples: 3000, {settings})"#
        );
        let inputs = self.inputs.clone().set_value("mesh", posed.clone());
        let graph = compile(&graph_text("mesh: (), rest: ()", &nodes), &inputs).unwrap();
        let names = ["last/review.mesh", "last/depth.depth", "last/review.share_folded"];
        let done = self.engine.evaluate(&graph, &names.map(|name| graph.target(name).unwrap()), 1, &Cancel::default());
        let done = done.unwrap_or_else(|error| panic!("{error}"));
        let (mesh, depths): (Mesh, Scalars) = (done.values[0].get().unwrap(), done.values[1].get().unwrap());
        Resolved {
            moves: mesh.positions().iter().zip(posed.positions()).map(|(after, before)| after - before).collect(),
            depth: largest(depths.values().unwrap().iter().copied()),
            folds: done.values[2].get().unwrap(),
            warnings: done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect(),
            mesh,
        }
    }
}

fn limb(segments: u32) -> Mesh {
    shapes::capsule(0.5, 3.6, segments)
}

fn at(mesh: Mesh, x: f64, y: f64) -> Mesh {
    mesh.transformed(DAffine3::from_translation(DVec3::new(x, y, 0.0)))
}

/// Balls of radius 1, a unit apart along y, and the upper one's first vertex.
fn two_balls() -> (Rig, usize) {
    let ball = shapes::icosphere(1.0, 4);
    (Rig::new(Mesh::merged([&at(ball.clone(), 0.0, -1.5), &at(ball.clone(), 0.0, 1.5)])), ball.vertex_count())
}

#[test]
fn an_elbow_creases_and_keeps_its_volume_however_coarse_it_is() {
    for (segments, left) in [(32, 0.03), (7, 0.35)] {
        let rig = Rig::new(limb(segments));
        assert_eq!(rig.resolve(&rig.bent(15.0), "").largest_move(), 0.0);
        for degrees in [105.0, 125.0, 145.0] {
            let posed = rig.bent(degrees);
            let resolved = rig.resolve(&posed, "");
            assert!(overlap(&resolved.mesh) < left * overlap(&posed), "{segments} {degrees}");
            assert!((resolved.mesh.volume() - posed.volume()).abs() < 1e-12, "{segments} {degrees}");
            assert!(resolved.folds == 0.0 && (degrees > 130.0 || resolved.warnings.is_empty()), "{segments} {degrees}");
        }
    }
}

#[test]
fn clearance_leaves_a_crease_with_no_crossing_triangles() {
    let rig = Rig::new(limb(20));
    let crossings = |mesh: Mesh| -> u32 {
        let nodes = r#"detect: (node: "untangle.detect", cloth: Input("mesh")),
            stencils: (node: "untangle.stencils", contours: Wire("detect")),
            last: (node: "untangle.solve", stencils: Wire("stencils"), passes: 0)"#;
        let graph = compile(&graph_text("mesh: ()", nodes), &Inputs::new().set_value("mesh", mesh)).unwrap();
        let done = rig.engine.evaluate(&graph, &[graph.target("last.crossings").unwrap()], 1, &Cancel::default());
        done.unwrap().values[0].get().unwrap()
    };
    let [plain, cleared] = ["", "clearance: 0.001"].map(|settings| rig.resolve(&rig.bent(115.0), settings));
    assert!(plain.jump_to(&cleared) < 0.2 && (cleared.mesh.volume() - plain.mesh.volume()).abs() < 1e-9);
    assert_eq!((crossings(plain.mesh) > 0, crossings(cleared.mesh)), (true, 0));
}

#[test]
fn a_held_crease_is_still() {
    let (rig, mut random) = (Rig::new(limb(20)), fastrand::Rng::with_seed(5));
    for _ in 0..6 {
        let degrees = 60.0 + 90.0 * random.f64();
        let [first, second] = [degrees, degrees + 0.001].map(|degrees| rig.resolve(&rig.bent(degrees), ""));
        assert!(first.jump_to(&second) < 3.0 * 2.3 * 0.001f64.to_radians(), "{degrees}");
    }
}

#[test]
fn two_balls_have_the_depth_of_their_overlap_and_share_a_plane() {
    let (rig, upper) = two_balls();
    for depth in [0.15, 0.4] {
        let posed = rig.shifted(upper, DVec3::Y * (-1.0 - depth));
        let resolved = rig.resolve(&posed, "");
        assert!((resolved.depth - depth).abs() < 0.015, "{}", resolved.depth);
        for body in 0..2 {
            let [before, after] = [&posed, &resolved.mesh].map(|mesh| mesh.body(body).unwrap());
            let face = after.bounds()[1 - body].y;
            assert!((face + 0.5 + depth / 2.0).abs() < 0.02, "{face}");
            assert!((after.volume() - before.volume()).abs() < 1e-12);
        }
    }
}

#[test]
fn the_result_does_not_depend_on_scale_place_turn_or_mirroring() {
    let rig = Rig::new(limb(20));
    let (posed, turn) = (rig.bent(125.0), DQuat::from_rotation_x(1.0));
    let plain = rig.resolve(&posed, "");
    for scale in [DVec3::splat(1e-4), DVec3::splat(1e5), DVec3::new(-1.0, 1.0, 1.0)] {
        let map = DAffine3::from_scale_rotation_translation(scale, turn, 1e4 * scale);
        let moved = rig.resolve(&rig.pose(|vertex, _| map.transform_point3(posed.positions()[vertex])), "");
        let errors =
            moved.moves.iter().zip(&plain.moves).map(|(a, b)| map.inverse().transform_vector3(*a).distance(*b));
        assert!(largest(errors) < 1e-3, "{scale}");
    }
}

#[test]
fn a_rod_that_passes_through_a_limb_fades_out_unharmed_and_is_reported() {
    let (limb, rod) = (limb(24), shapes::capsule(0.15, 2.0, 12));
    let rod = at(rod.transformed(DAffine3::from_rotation_x(90f64.to_radians())), 1.2, 0.0);
    let rig = Rig::new(Mesh::merged([&limb, &rod]));
    let poses = (0..=75).map(|step| rig.shifted(limb.vertex_count(), DVec3::X * (-0.45 - 0.01 * f64::from(step))));
    let frames: Vec<Resolved> = poses.map(|posed| rig.resolve(&posed, "")).collect();
    assert_eq!(frames[0].largest_move(), 0.0);
    assert!(frames[30].largest_move() > 0.1 && frames[30].warnings.is_empty());
    assert!(frames[75].largest_move() < 0.01);
    assert_says(&frames[75].warnings, &["stay in each other", "vertex"]);
    let jump = largest(frames.windows(2).map(|pair| pair[0].jump_to(&pair[1])));
    assert!(jump < 0.05, "{jump}");
    for (step, frame) in frames.iter().enumerate() {
        assert!(frame.largest_move() < 0.35 && frame.folds == 0.0, "{step}");
        assert!(frame.mesh.body(1).unwrap().volume() > 0.9 * rod.volume(), "{step}");
    }
}

#[test]
fn a_sleeve_and_its_button_move_with_the_skin() {
    let (skin, button) = (limb(28), at(shapes::icosphere(0.05, 1), 0.56, -0.9));
    let sleeve = skin.with_positions(skin.positions().iter().map(|p| p * DVec3::new(1.08, 1.0, 1.08)).collect());
    let open =
        sleeve.triangles().iter().filter(|face| face.iter().all(|&v| sleeve.positions()[v as usize].y.abs() < 1.7));
    let sleeve = Mesh::from_faces(sleeve.positions().to_vec(), open);
    let rig = Rig::new(Mesh::merged([&skin, &sleeve, &button]));
    let (resolved, count) = (rig.resolve(&rig.bent(135.0), ""), skin.vertex_count());
    assert!(resolved.largest_move() > 0.2 && resolved.folds == 0.0);
    let covered = (0..count).filter(|&vertex| skin.positions()[vertex].y.abs() < 1.5);
    let slip = largest(covered.map(|vertex| resolved.moves[vertex].distance(resolved.moves[count + vertex])));
    assert!(slip < 0.04, "{slip}");
    let distance = |vertex: &usize| skin.positions()[*vertex].distance(DVec3::new(0.5, -0.9, 0.0));
    let under = resolved.moves[(0..count).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()];
    assert!(under.length() > 0.05 && resolved.moves[2 * count..].iter().all(|step| step.distance(under) < 0.07));
}

#[test]
fn pieces_that_overlap_at_rest_are_left_alone_there_and_meet_elsewhere() {
    // A horn, rooted in the limb's lower end, runs out along x. The upper half folds down on its tip.
    let (limb, horn) = (limb(24), shapes::capsule(0.25, 1.6, 16));
    let horn = at(horn.transformed(DAffine3::from_rotation_z(90f64.to_radians())), 1.0, -1.6);
    let rig = Rig::new(Mesh::merged([&limb, &horn]));
    assert_eq!(rig.resolve(&rig.bent(20.0), "").largest_move(), 0.0);
    assert!(rig.resolve(&rig.bent(20.0), "resolve_rest: true").largest_move() > 0.05);
    let resolved = rig.resolve(&rig.bent(128.0), "");
    let of_horn = || horn.positions().iter().zip(&resolved.moves[limb.vertex_count()..]);
    assert!(of_horn().any(|(p, step)| p.x > 1.2 && step.y < -0.05));
    assert!(of_horn().all(|(p, step)| p.x > 0.3 || step.length() < 0.03));
}

#[test]
fn a_thin_wing_gives_way_and_keeps_its_thickness() {
    let (ball, wing) = (shapes::icosphere(0.6, 3), shapes::icosphere(1.0, 4));
    let wing = wing.transformed(DAffine3::from_scale(DVec3::new(1.0, 0.04, 1.0)));
    let rig = Rig::new(Mesh::merged([&wing, &at(ball, 0.0, 1.0)]));
    let resolved = rig.resolve(&rig.shifted(wing.vertex_count(), DVec3::Y * -0.5), "");
    let [top, bottom] = [0.04, -0.04].map(|y| {
        let vertex = wing.positions().iter().position(|p| p.distance(DVec3::Y * y) < 1e-6).unwrap();
        resolved.mesh.positions()[vertex].y
    });
    assert!(top < -0.02 && top - bottom > 0.05, "{top} {bottom}");
    assert!(resolved.mesh.body(1).unwrap().bounds()[0].y > top - 0.02 && resolved.folds == 0.0);
}

#[test]
fn each_setting_directs_the_result() {
    let (rig, upper) = two_balls();
    let posed = rig.shifted(upper, DVec3::Y * -1.3);
    let [plain, rest @ ..] =
        ["", "gamma: 0", "extent: 0.5", "extent: 3", "omega: 12", "tau: -4", "direction: (1, 2, 0)"]
            .map(|settings| rig.resolve(&posed, settings));
    let [flat, near, far, ahead, soft, slanted] = rest;
    let swelling = |resolved: &Resolved, low: f64, high: f64| {
        let band =
            (0..upper).map(|v| (v, posed.positions()[v] + 1.5 * DVec3::Y)).filter(|(_, p)| (low..high).contains(&p.y));
        band.map(|(vertex, outward)| resolved.moves[vertex].dot(outward)).sum::<f64>()
    };
    assert!(flat.mesh.volume() < 0.99 * posed.volume());
    assert!(swelling(&near, 0.7, 0.85) > 1.5 * swelling(&far, 0.7, 0.85));
    assert!(
        swelling(&ahead, 0.7, 0.85) < swelling(&plain, 0.7, 0.85)
            && swelling(&ahead, -1.0, 0.2) > swelling(&plain, -1.0, 0.2)
    );
    assert!(swelling(&soft, 0.7, 0.85) < swelling(&plain, 0.7, 0.85));
    assert!(slanted.moves[..upper].iter().any(|step| step.x < -0.05));
    for (settings, still) in [(r#"stiffness: Wire("firm")"#, upper..2 * upper), (r#"masks: [Wire("upper")]"#, 0..upper)]
    {
        let resolved = rig.resolve(&posed, settings);
        assert!(resolved.largest_move() > 0.27 && resolved.moves[still].iter().all(|step| step.length() < 0.005));
    }
    assert_eq!(rig.resolve(&posed, "stiffness: inf").largest_move(), 0.0);
}

#[test]
fn degenerate_meshes_and_poses_pass_through() {
    let points = vec![DVec3::ZERO, DVec3::X, DVec3::X * 2.0, DVec3::Y];
    for faces in [&[][..], &[[0, 1, 2]], &[[0, 1, 3]], &[[0, 1, 3], [0, 3, 1]], &[[0, 0, 1]]] {
        let rig = Rig::new(Mesh::from_faces(points.clone(), faces));
        assert_eq!(rig.resolve(&rig.rest, "").largest_move(), 0.0, "{faces:?}");
    }
    let rig = Rig::new(limb(12));
    for scale in [DVec3::ZERO, DVec3::Y, DVec3::ONE - DVec3::Y, DVec3::new(1e9, 1.0, 1.0), DVec3::splat(1e25)] {
        assert!(rig.resolve(&rig.pose(|_, p| p * scale), "").largest_move() <= scale.max_element(), "{scale}");
    }
}

#[test]
fn warnings_name_the_joints_once_for_a_range_of_frames() {
    let scratch = Scratch::new();
    let mut hero = rigged(&limb(16));
    let turn = [0.0, 0.0, 89f64.to_radians().sin(), 89f64.to_radians().cos()];
    hero.clip("fold", (2, "rotation"), &[0.0, 0.04], &[[0.0, 0.0, 0.0, 1.0], turn]);
    scratch.write("hero.gltf", hero.text());
    let told = scratch.run("eval skin-contact --set character=hero.gltf --set clip=fold --frames 1-6", 0).stderr;
    let told = String::from_utf8(told).unwrap();
    assert_says(&told, &["`contact/review`, frames 2-6: `lower` and `upper` stay in each other"]);
    assert!(told.lines().all(|line| line.contains("frames 2-6")), "{told}");
}

#[test]
fn the_graphs_test_fails_if_it_does_nothing_folds_or_pops() {
    let scratch = Scratch::new();
    let mut hero = rigged(&limb(20));
    let turn = |degrees: f64| DQuat::from_rotation_z(degrees.to_radians()).to_array();
    hero.clip("hold", (2, "rotation"), &[0.0, 1.0], &[turn(130.0), turn(131.0)]);
    scratch.write("hero.gltf", hero.text());
    scratch.write("skin-contact.ron", fs::read("graphs/skin-contact.ron").unwrap());
    let stock = fs::read_to_string("graphs/self-contact.ron").unwrap();
    let test = |amount: &str, status: i32| {
        let nodes = format!(
            r#"nodes: {{
            back: (node: "field.vector_expression", mesh: Input("mesh"), expression: "p"),
            fault: (node: "field.vector_expression", mesh: Wire("guard"), va: Wire("back"), expression: "{amount}"),
            broken: (node: "scene.displace", mesh: Wire("guard"), direction: Wire("fault"), amount: 1),"#
        );
        scratch.write(
            "self-contact.ron",
            stock.replace(r#"b: Wire("guard")"#, r#"b: Wire("broken")"#).replace("nodes: {", &nodes),
        );
        let arguments = "test skin-contact.ron --set character=hero.gltf --set clip=hold --frames 1-3";
        String::from_utf8(scratch.run(arguments, status).stderr).unwrap()
    };
    test("0 * p", 0);
    assert_says(test("va - p", 1), &["contact_is_resolved"]);
    assert_says(test("(0, 0.5 * (y < -1.5) * mod(index, 2), 0)", 1), &["nothing_folds"]);
    assert_says(test("(0.05 * (frame > 2), 0, 0)", 1), &["nothing_pops", "frame 3"]);
}
