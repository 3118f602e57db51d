//! The everyday deformers: what holds for all, and each against a closed form.

use std::f64::consts::{FRAC_PI_2, TAU};

use pliant::geometry::{DQuat, DVec3, Mesh};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::nodes::registry;

use crate::gltf_files::rigged;
use crate::probes::{assert_says, evaluate, fault_of, mesh_of, ports_at};
use crate::scratch::Scratch;

const BAR: &str = r#"bar: (node: "scene.box", size: (0.4, 2, 0.4), segments: 20)"#;

/// The greatest distance of a deformed mesh's vertices from a function of their rest positions.
fn error(mesh: &Mesh, exact: impl Fn(DVec3) -> DVec3) -> f64 {
    let pairs = mesh.positions().iter().zip(mesh.topology().rest_positions());
    pairs.map(|(found, &rest)| found.distance(exact(rest))).fold(0.0, f64::max)
}

fn distance(a: &Mesh, b: &Mesh, scale: f64) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(b * scale)).fold(0.0, f64::max)
}

/// Two tubes, one of which is open at a seam, that bend from frame 2. `$(x)` is a length.
const SCENE: &str = r#"tube: (node: "scene.mesh_file", path: $FILE), other: (node: "scene.capsule", radius: $(0.3), length: $(1), center: ($(2), 0, 0)),
    both: (node: "scene.merge", meshes: [Wire("tube"), Wire("other")]),
    posed: (node: "deform.bend", mesh: Wire("both"), angle: Keys(Linear, [(1, 0), (2, 0), (4, 70)]), start: (0, $(-0.4), 0), end: (0, $(0.4), 0), toward: (0, 0, $(1))),
    ball: (node: "scene.sphere", radius: $(5)), fat: (node: "scene.displace", mesh: Wire("both"), amount: $(0.1)),
    spine: (node: "scene.curve", points: [(0, $(-1), 0), (0, 0, 0), (0, $(1), 0)], moves: [(1, ($(0.4), 0, 0))])"#;

/// Each deformer, and whether it is driven by the pose, so that it must leave the rest pose alone.
const ALL: [(&str, bool); 11] = [
    (r#"graph: "delta-mush""#, true),
    (r#"graph: "wrinkle""#, true),
    (r#"graph: "jiggle""#, true),
    (r#"node: "deform.relax""#, true),
    (r#"graph: "shrinkwrap", target: Wire("ball"), rays: true"#, false),
    (r#"node: "deform.blend_shapes", shapes: [Wire("fat")]"#, false),
    (r#"node: "deform.lattice", moves: [(13, ($(0.5), 0, 0))]"#, false),
    (r#"node: "deform.wire", curve: Wire("spine")"#, false),
    (r#"node: "deform.bend", angle: 50"#, false),
    (r#"node: "deform.twist", angle: 50"#, false),
    (r#"node: "deform.taper", scale: 0.5"#, false),
];

#[test]
fn each_has_an_amount_keeps_seams_shut_and_works_at_any_scale() {
    let scratch = Scratch::new();
    let nodes = |deformer: &str, amount: f64, unit: f64| {
        let (columns, rows) = (49, 49);
        let point = |k: usize| {
            DQuat::from_rotation_y(TAU * (k % columns % 48) as f64 / 48.0)
                * DVec3::new(0.5, (k / columns) as f64 / 24.0 - 1.0, 0.0)
                * unit
        };
        let vertices = (0..columns * rows).map(point).map(|p| format!("v {} {} {}\n", p.x, p.y, p.z));
        let corners = (1..columns * (rows - 1)).filter(|k| k % columns != 0);
        let faces = corners.map(|k| format!("f {k} {} {} {}\n", k + 1, k + 1 + columns, k + columns));
        let name = format!("{unit}.obj");
        scratch.write(&name, vertices.chain(faces).collect::<String>());
        let text = format!(r#"{SCENE}, last: ({deformer}, mesh: Wire("posed"), amount: {amount})"#)
            .replace("$FILE", &format!("{:?}", scratch.path(&name)));
        let mut parts = text.split("$(");
        let first = parts.next().unwrap().to_string();
        parts
            .map(|part| part.split_once(')').unwrap())
            .fold(first, |text, (number, rest)| format!("{text}{}{rest}", number.parse::<f64>().unwrap() * unit))
    };
    for (deformer, is_driven) in ALL {
        let run = |amount, unit, frame| {
            ports_at::<Mesh, 2>(&nodes(deformer, amount, unit), ["posed.mesh", "last.mesh"], frame)
        };
        let [posed, result] = run(1.0, 1.0, 4);
        assert!(distance(&posed, &result, 1.0) > 1e-3, "{deformer} does nothing");
        let seams = result.topology().seam_copies();
        assert!(
            seams.len() == 49
                && seams.iter().all(|&[a, b]| result.positions()[a as usize] == result.positions()[b as usize]),
            "{deformer}"
        );
        assert!(distance(&posed, &run(0.0, 1.0, 4)[1], 1.0) < 1e-12, "{deformer} with no amount");
        for unit in [2f64.powi(-20), 2f64.powi(20)] {
            assert!(distance(&result, &run(1.0, unit, 4)[1], 1.0 / unit) < 1e-4, "{deformer} in units of {unit}");
        }
        let [at_rest, result] = run(1.0, 1.0, 2);
        assert!(!is_driven || distance(&at_rest, &result, 1.0) < 1e-6, "{deformer} at rest");
    }
}

#[test]
fn bend_twist_and_taper_follow_their_formulas() {
    let deformed = |node: &str| {
        mesh_of(
            &format!(r#"{BAR}, last: ({node}, mesh: Wire("bar"), start: (0, 0, 0), end: (0, 0.5, 0))"#),
            "last.mesh",
        )
    };
    let share = |p: DVec3| (2.0 * p.y).clamp(0.0, 1.0);
    let twisted = deformed(r#"node: "deform.twist", angle: 90, ease: false"#);
    assert!(error(&twisted, |p| DQuat::from_rotation_y(FRAC_PI_2 * share(p)) * p) < 1e-12);
    let tapered = deformed(r#"node: "deform.taper", scale: 3, ease: false"#);
    assert!(error(&tapered, |p| (p * (1.0 + 2.0 * share(p))).with_y(p.y)) < 1e-12);
    let centre = DVec3::X * 0.5 / FRAC_PI_2;
    let arc =
        |p: DVec3| centre + DQuat::from_rotation_z(-FRAC_PI_2 * share(p)) * (p - DVec3::Y * 0.5 * share(p) - centre);
    assert!(error(&deformed(r#"node: "deform.bend", angle: 90"#), arc) < 1e-12);
    assert_eq!(error(&deformed(r#"node: "deform.bend""#), |p| p), 0.0);
    assert_says(
        fault_of(&format!(r#"{BAR}, last: (node: "deform.bend", mesh: Wire("bar"), toward: (0, 7, 0))"#)),
        &["`toward`", "on the axis"],
    );
}

#[test]
fn a_lattice_reproduces_an_affine_map_and_a_wire_a_rigid_one() {
    let shear = |p: DVec3| DVec3::new(p.y, 2.0 * p.z, -p.x) + 0.5;
    let point = |k: u32| {
        DVec3::new(f64::from(k % 2) * 0.4 - 0.2, f64::from(k / 2 % 5) * 0.5 - 1.0, f64::from(k / 10) * 0.2 - 0.2)
    };
    let moves: Vec<_> = (0..30).map(|k| (k, <(f64, f64, f64)>::from(shear(point(k))))).collect();
    let nodes =
        format!(r#"{BAR}, last: (node: "deform.lattice", mesh: Wire("bar"), columns: 2, rows: 5, moves: {moves:?})"#);
    assert!(error(&mesh_of(&nodes, "last.mesh"), |p| p + shear(p)) < 1e-12);
    assert_says(fault_of(&nodes.replace("rows: 5", "rows: 4")), &["`moves`", "no point 24"]);

    let nodes = format!(
        r#"{BAR}, spine: (node: "scene.curve"), turned: (node: "scene.transform", mesh: Wire("spine"), rotate: (0, 0, 120), translate: (1, 2, 3)),
        last: (node: "deform.wire", mesh: Wire("bar"), curve: Wire("turned"))"#
    );
    assert!(
        error(&mesh_of(&nodes, "last.mesh"), |p| DQuat::from_rotation_z(TAU / 3.0) * p + DVec3::new(1.0, 2.0, 3.0))
            < 1e-9
    );
}

#[test]
fn blend_shapes_add_up() {
    let nodes = format!(
        r#"{BAR}, wide: (node: "scene.transform", mesh: Wire("bar"), scale: (3, 1, 1)), up: (node: "scene.transform", mesh: Wire("bar"), translate: (0, 1, 0)),
        top: (node: "field.expression", mesh: Wire("bar"), expression: "y > 0.01"),
        last: (node: "deform.blend_shapes", mesh: Wire("bar"), shapes: [Wire("wide"), Wire("up")], weights: [0.5, -2], masks: [1, Wire("top")])"#
    );
    assert!(error(&mesh_of(&nodes, "last.mesh"), |p| p + DVec3::new(p.x, -2.0 * f64::from(p.y > 0.01), 0.0)) < 1e-12);
    assert_says(fault_of(&nodes.replace("[0.5, -2]", "[1]")), &["`weights`", "has 1", "has 2"]);
}

#[test]
fn relaxing_evens_a_sheet_out_and_keeps_a_ball_round() {
    let nodes = r#"sheet: (node: "scene.grid", columns: 8, rows: 8),
        jolt: (node: "field.vector_expression", mesh: Wire("sheet"), expression: "(0.1, 0, 0.05) * (max(abs(x), abs(z)) < 0.6)"),
        uneven: (node: "scene.displace", mesh: Wire("sheet"), direction: Wire("jolt")), last: (node: "deform.relax", mesh: Wire("uneven"), steps: 300)"#;
    assert!(error(&mesh_of(nodes, "last.mesh"), |p| p) < 1e-6);
    let nodes = r#"ball: (node: "scene.sphere", subdivisions: 3), swirled: (node: "deform.twist", mesh: Wire("ball"), angle: 30, start: (0, -0.2, 0), end: (0, 0.2, 0)),
        last: (node: "deform.relax", mesh: Wire("swirled"))"#;
    let [swirled, relaxed] = ports_at::<Mesh, 2>(nodes, ["swirled.mesh", "last.mesh"], 1);
    assert!(
        distance(&swirled, &relaxed, 1.0) > 0.05 && relaxed.positions().iter().all(|p| (p.length() - 1.0).abs() < 2e-3)
    );
}

#[test]
fn delta_mush_spreads_a_tear_and_keeps_a_similarity() {
    let nodes = |pose: &str| {
        format!(r#"{BAR}, posed: ({pose}, mesh: Wire("bar")), last: (graph: "delta-mush", mesh: Wire("posed"))"#)
    };
    let run = |pose| ports_at::<Mesh, 2>(&nodes(pose), ["posed.mesh", "last.mesh"], 1);
    let [carried, kept] =
        run(r#"node: "scene.transform", rotate: (20, 170, -60), scale: (3, 3, 3), translate: (1e4, 0, 0)"#);
    assert!(distance(&carried, &kept, 1.0) < 1e-5);
    let longest = |mesh: &Mesh| {
        let ratio = |[a, b]: [usize; 2]| {
            mesh.positions()[a].distance(mesh.positions()[b])
                / mesh.topology().rest_positions()[a].distance(mesh.topology().rest_positions()[b])
        };
        mesh.triangles().iter().map(|&[a, b, _]| ratio([a as usize, b as usize])).fold(0.0, f64::max)
    };
    let [torn, mended] = run(r#"node: "deform.twist", angle: 70, start: (0, 0.01, 0), end: (0, 0.02, 0)"#);
    assert!(longest(&mended) - 1.0 < 0.4 * (longest(&torn) - 1.0), "{} {}", longest(&mended), longest(&torn));
}

#[test]
fn wrinkles_cross_the_compression_and_a_uniform_shrinkage_has_none() {
    let nodes = |scale: &str| {
        format!(
            r#"sheet: (node: "scene.grid", columns: 100, rows: 100), posed: (node: "scene.transform", mesh: Wire("sheet"), scale: {scale}),
            last: (graph: "wrinkle", mesh: Wire("posed"), wavelength: 0.2)"#
        )
    };
    let wrinkled = mesh_of(&nodes("(0.8, 1, 1)"), "last.mesh");
    let roughness = |stride: usize| {
        (0..101 * 100).map(|v| (wrinkled.positions()[v + stride].y - wrinkled.positions()[v].y).powi(2)).sum::<f64>()
    };
    assert!(roughness(1) > 10.0 * roughness(101));
    let row_length: f64 =
        wrinkled.positions().chunks(101).flat_map(|row| row.windows(2)).map(|ends| ends[0].distance(ends[1])).sum();
    assert!((1.8..2.0).contains(&(row_length / 101.0)), "{row_length}");
    assert!(mesh_of(&nodes("(0.6, 1, 0.6)"), "last.mesh").positions().iter().all(|p| p.y == 0.0));
}

#[test]
fn jiggle_is_a_damped_spring_at_any_damping() {
    let (omega, seconds) = (TAU * 2.0, 5.0 / 24.0);
    // The answer to a goal that starts at unit speed on frame 3.
    let under = |ratio: f64| {
        (-ratio * omega * seconds).exp() * (omega * (1.0 - ratio * ratio).sqrt() * seconds).sin()
            / (omega * (1.0 - ratio * ratio).sqrt())
    };
    let over = (-2.0 * omega * seconds).exp() * (omega * 3f64.sqrt() * seconds).sinh() / (omega * 3f64.sqrt());
    for (damping, lag) in [(0.0, under(0.0)), (0.3, under(0.3)), (1.0, seconds * (-omega * seconds).exp()), (2.0, over)]
    {
        let nodes = format!(
            r#"{BAR}, moved: (node: "scene.transform", mesh: Wire("bar"), translate: Keys(Linear, [(3, (0, 0, 0)), (27, (1, 0, 0))])),
            last: (graph: "jiggle", mesh: Wire("moved"), frequency: 2, damping: {damping})"#
        );
        assert!(
            error(&ports_at::<Mesh, 1>(&nodes, ["last.mesh"], 8)[0], |p| p + (seconds - lag) * DVec3::X) < 1e-9,
            "{damping}"
        );
    }
}

#[test]
fn the_character_stack_simulates_only_with_jiggle_and_gives_props_only_if_it_has_some() {
    let scratch = Scratch::new();
    let ball = pliant::geometry::shapes::icosphere(1.0, 3);
    scratch.write("ball.gltf", rigged(&ball).text());
    pliant::io::write_obj(
        &scratch.path("floor.obj"),
        &mesh_of(r#"floor: (node: "scene.grid", size: (9, 9), center: (0, -0.9, 0))"#, "floor.mesh"),
    )
    .unwrap();
    let compile = |name: &str, value: &str| {
        let inputs = Inputs::new().set("character", scratch.path("ball.gltf").to_str().unwrap()).set_typed(name, value);
        Graph::compile(&Document::open("character").unwrap(), &registry(), &inputs).unwrap()
    };
    let (plain, jiggling) = (compile("mush", "1"), compile("jiggle", "1"));
    assert!(plain.outputs().len() == 2 && !plain.simulates(plain.outputs()) && jiggling.simulates(jiggling.outputs()));
    evaluate(&Engine::new(), &jiggling, 3).unwrap();
    let seated = compile("props", &format!("[{:?}]", scratch.path("floor.obj")));
    let meshes: Vec<Mesh> =
        evaluate(&Engine::new(), &seated, 1).unwrap().values.iter().map(|value| value.get().unwrap()).collect();
    let lowest = meshes.iter().map(|mesh| mesh.bounds()[0].y).collect::<Vec<_>>();
    assert!(lowest[0] < -0.99 && lowest[1] > -0.915 && lowest[2] == -0.9, "{lowest:?}");
}
