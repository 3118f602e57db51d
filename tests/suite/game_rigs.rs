//! Characters as games build them: outlines, double sides, hidden parts, props, levels of detail and scaled rigs.

use pliant::geometry::{DAffine3, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Error, Inputs};
use serde_json::{Value, json};

use crate::characters::play;
use crate::gltf_files::{F32, Gltf, U32, rigged};
use crate::probes::{assert_says, compile, evaluate, graph_text};
use crate::scene_contact::{largest_difference, solved};
use crate::shots::{depth, shifted};

fn arm() -> Mesh {
    shapes::capsule(0.4, 2.4, 20)
}

/// Several meshes as the pieces of one file.
fn joined(meshes: &[&Mesh]) -> Mesh {
    let all = Mesh::merged(meshes.iter().copied());
    Mesh::from_faces(all.positions().to_vec(), all.triangles())
}

/// The mesh's faces and then their reverses: on the same vertices, or on copies that stand out by an offset.
fn with_back(mesh: &Mesh, offset: Option<f64>) -> Mesh {
    let mut positions = mesh.positions().to_vec();
    let first = offset.map_or(0, |_| positions.len() as u32);
    if let Some(offset) = offset {
        positions.extend(mesh.positions().iter().zip(mesh.normals()).map(|(p, normal)| p + normal * offset));
    }
    let backs = mesh.triangles().iter().map(|&[a, b, c]| [c, b, a].map(|vertex| first + vertex));
    Mesh::from_faces(positions, mesh.triangles().iter().copied().chain(backs))
}

/// [`rigged`], for the polygons of a mesh whose triangles leave some out.
fn rigged_whole(mesh: &Mesh) -> Gltf {
    let mut file = rigged(mesh);
    let corners: Vec<_> = mesh.topology().polygons().faces.items().iter().map(|&vertex| [vertex.into()]).collect();
    file.json["meshes"][0]["primitives"][0]["indices"] = file.accessor(U32, &corners).into();
    file
}

/// Adds a mesh with no skin as node 3.
fn with_prop(mut file: Gltf, prop: &Mesh, mut node: Value) -> Gltf {
    let points: Vec<_> = prop.positions().iter().map(|p| p.to_array()).collect();
    let corners: Vec<_> = prop.triangles().iter().flatten().map(|&vertex| [vertex.into()]).collect();
    let primitive =
        json!({"attributes": {"POSITION": file.accessor(F32, &points)}, "indices": file.accessor(U32, &corners)});
    (node["mesh"], node["name"]) = (file.push("meshes", json!({"primitives": [primitive]})).into(), "prop".into());
    file.push("nodes", node);
    file
}

/// Adds a clip that sets a node's visibility at 0 s, and turns that round at ½ s.
fn switch_visibility(file: &mut Gltf, node: usize, at_first: bool) {
    let (input, output) =
        (file.accessor(F32, &[[0.0], [0.5]]), file.accessor(5121, &[[at_first.into()], [(!at_first).into()]]));
    let pointer =
        json!({"KHR_animation_pointer": {"pointer": format!("/nodes/{node}/extensions/KHR_node_visibility/visible")}});
    let channels = json!([{"sampler": 0, "target": {"path": "pointer", "extensions": pointer}}]);
    file.push(
        "animations",
        json!({"samplers": [{"input": input, "output": output, "interpolation": "STEP"}], "channels": channels}),
    );
    file.json["extensionsRequired"] = json!(["KHR_node_visibility", "KHR_animation_pointer"]);
}

/// The output of the node `last` and the warnings. The files are the inputs `f0`, `f1` and so on.
fn run(files: &[&Gltf], nodes: &str, frame: i32) -> Result<(Mesh, String), Error> {
    let (folder, mut inputs, mut names) = (tempfile::tempdir().unwrap(), Inputs::new(), String::new());
    for (index, file) in files.iter().enumerate() {
        let path = folder.path().join(format!("{index}.gltf"));
        std::fs::write(&path, file.text()).unwrap();
        inputs = inputs.set(&format!("f{index}"), path.to_str().unwrap());
        names += &format!("f{index}: (), ");
    }
    let done = evaluate(&Engine::new(), &compile(&graph_text(&names, nodes), &inputs)?, frame)?;
    Ok((done.values[0].get().unwrap(), done.nodes.iter().flat_map(|node| node.warnings.iter().cloned()).collect()))
}

/// A stock graph for characters, with all clips at once.
fn deformed(graph: &str, file: &Gltf, settings: &str, frame: i32) -> (Mesh, String) {
    let nodes = format!(
        r#"all: (graph: "{graph}", character: Input("f0"), clip: "*", {settings}), last: (node: "scene.transform", mesh: Wire("all.resolved"))"#
    );
    run(&[file], &nodes, frame).unwrap_or_else(|error| panic!("{error}"))
}

fn creased(file: &Gltf, settings: &str, frame: i32) -> (Mesh, String) {
    deformed("skin-contact", file, &format!("samples: 2000, {settings}"), frame)
}

/// The vertices from `first` on, as a pose of `like`.
fn part(mesh: &Mesh, first: usize, like: &Mesh) -> Mesh {
    like.with_positions(mesh.positions()[first..][..like.vertex_count()].to_vec())
}

#[track_caller]
fn assert_as_alone(both: &Mesh, alone: &Mesh, offset: Option<f64>, what: &str) {
    assert!(largest_difference(both, alone) < 2e-3, "{what}, {offset:?}: {}", largest_difference(both, alone));
    if let Some(offset) = offset {
        let pairs = both.positions()[alone.vertex_count()..].iter().zip(alone.positions());
        assert!(
            pairs.into_iter().all(|(a, b)| (a.distance(*b) - offset).abs() < 0.7 * offset + 2e-3),
            "{what}, {offset}"
        );
    }
}

const BACKS: [Option<f64>; 3] = [None, Some(0.0), Some(0.02)];

#[test]
fn an_outline_or_a_second_side_changes_no_deformer_of_characters_and_follows() {
    for graph in ["skin-contact", "implicit-skin"] {
        let alone = deformed(graph, &rigged(&arm()), "", 22).0;
        for offset in BACKS {
            assert_as_alone(
                &deformed(graph, &rigged_whole(&with_back(&arm(), offset)), "", 22).0,
                &alone,
                offset,
                graph,
            );
        }
    }
}

#[test]
fn an_outline_or_a_second_side_changes_no_deformer_of_meshes_and_follows() {
    let (ball, marble) = (shapes::icosphere(1.0, 3), shifted(&shapes::icosphere(0.5, 3), 1.35 * DVec3::Y));
    let graphs = [
        r#"last: (graph: "contact", a: Input("m0"), b: Input("m1"))"#,
        r#"last: (graph: "untangle", cloth: Input("m0"), body: Input("m1"))"#,
        r#"last: (graph: "pose", mesh: Input("m0"), handles: [(0, (-0.8, 1, 0)), (3, (0.5, -0.85, 0))], contact: false)"#,
        r#"last: (node: "scene.smooth", mesh: Input("m0"), radius: 0.3)"#,
    ];
    for nodes in graphs {
        let result = |mesh: &Mesh| solved(&Engine::new(), &[mesh, &marble], nodes).bodies.remove(0);
        let alone = result(&ball);
        BACKS.into_iter().for_each(|offset| assert_as_alone(&result(&with_back(&ball, offset)), &alone, offset, nodes));
    }
    let cloth = shifted(&shapes::grid([2.0; 2], [16; 2]), 0.9 * DVec3::Y);
    let fine = ball.transformed(DAffine3::from_scale(DVec3::splat(1.05)));
    let as_second = [
        (&cloth, r#"last: (graph: "untangle", cloth: Input("m0"), body: Input("m1"))"#),
        (
            &fine,
            r#"cage: (node: "scene.transform", mesh: Input("m1"), rotate: (40, 0, 0)), last: (node: "scene.wrap", mesh: Input("m0"), cage: Wire("cage"), levels: 1)"#,
        ),
    ];
    for (first, nodes) in as_second {
        let result = |mesh: &Mesh| solved(&Engine::new(), &[first, mesh], nodes).bodies.remove(0);
        let alone = result(&ball);
        assert!(largest_difference(&alone, first) > 0.05);
        BACKS.into_iter().for_each(|offset| assert_as_alone(&result(&with_back(&ball, offset)), &alone, None, nodes));
    }
}

/// A ball that the second clip brings from beside the lower arm to 0.1 deep in it, as it takes this scale.
fn with_ball(scales: [f64; 2]) -> Gltf {
    let node = json!({"translation": [2, -0.8, 0], "scale": ([scales[0]; 3])});
    let mut file = with_prop(rigged(&arm()), &shapes::icosphere(0.4, 2), node);
    file.json["animations"] = json!([]);
    file.clip(
        "come",
        (3, "translation"),
        &[0.0, 1.0],
        &[[2.0, -0.8, 0.0], [if scales[1] < 1.0 { 0.3 } else { 0.7 }, -0.8, 0.0]],
    );
    file.clip("size", (3, "scale"), &[0.0, 1.0], &scales.map(|scale| [scale; 3]));
    file
}

#[test]
fn a_prop_presses_at_its_present_size_and_a_shrunk_one_not_at_all() {
    let (after, _) = creased(&with_ball([0.001, 1.0]), "", 25);
    let ball = part(&after, arm().vertex_count(), &shapes::icosphere(0.4, 2));
    assert!(depth(&arm(), &ball) > 0.08 && depth(&part(&after, 0, &arm()), &ball) < 0.015);
    for settings in ["", r#"soften: ["prop"]"#] {
        for scale in [0.0, 0.001] {
            let (after, warnings) = creased(&with_ball([1.0, scale]), settings, 25);
            assert!(largest_difference(&after, &arm()) < 1e-3 && warnings.is_empty(), "{settings} {scale}: {warnings}");
        }
    }
}

#[test]
fn a_hidden_node_takes_no_part_until_a_clip_shows_it() {
    let mut file = with_ball([1.0; 2]);
    file.json["nodes"][3]["extensions"] = json!({"KHR_node_visibility": {"visible": false}});
    assert_eq!(creased(&file, "", 25).0.vertex_count(), arm().vertex_count());
    for at_first in [false, true] {
        let mut file = file.clone();
        switch_visibility(&mut file, 3, at_first);
        let (after, warnings) = creased(&file, "", 25);
        assert_eq!((largest_difference(&after, &arm()) < 1e-6, warnings.as_str()), (at_first, ""));
    }
    let mut skinned = rigged(&arm());
    switch_visibility(&mut skinned, 0, true);
    for skinning in ["linear_blend", "dual_quaternion"] {
        let bounds =
            |frame| play(&skinned, skinning, "clip=*", frame).unwrap().values[0].get::<Mesh>().unwrap().bounds();
        assert!(bounds(12)[0] != bounds(12)[1] && bounds(13)[0] == bounds(13)[1]);
    }
    for graph in ["skin-contact", "implicit-skin"] {
        let [low, high] = deformed(graph, &skinned, "", 14).0.bounds();
        assert_eq!(low, high, "{graph}");
    }
}

#[test]
fn a_mesh_with_no_skin_is_rigid_unless_softened_and_what_it_overlaps_at_rest_is_left() {
    // It sticks out of the forearm, and its tip meets the upper arm as the elbow bends.
    let blade = shifted(
        &shapes::capsule(0.08, 1.0, 10).transformed(DAffine3::from_rotation_z(1.57)),
        DVec3::new(-0.5, 0.42, 0.0),
    );
    let mut file = with_prop(rigged(&arm()), &blade, json!({}));
    file.json["nodes"][2]["children"] = json!([3]);
    let at_rest = creased(&file, "", 1);
    assert!(largest_difference(&at_rest.0, &arm()) < 1e-6 && at_rest.1.is_empty());
    let turned = blade.transformed(DAffine3::from_rotation_z(std::f64::consts::FRAC_PI_2));
    let bending = |(mesh, _): (Mesh, _)| largest_difference(&part(&mesh, arm().vertex_count(), &blade), &turned);
    assert!(bending(creased(&file, "", 25)) < 1e-6 && bending(deformed("implicit-skin", &file, "", 25)) < 1e-6);
    assert!(bending(creased(&file, r#"soften: ["pr*"]"#, 25)) > 1e-3);
    assert_says(creased(&file, r#"soften: ["prob"]"#, 1).1, &["`prob`", "did you mean `prop`"]);

    let floor = with_prop(rigged(&arm()), &shapes::grid([200.0; 2], [1; 2]), json!({"translation": [0, -9, 0]}));
    for graph in ["skin-contact", "implicit-skin"] {
        assert_as_alone(&deformed(graph, &floor, "", 25).0, &deformed(graph, &rigged(&arm()), "", 25).0, None, graph);
    }
}

#[test]
fn a_second_level_of_detail_gives_no_warning_and_both_crease() {
    let (alone, silence) = creased(&rigged(&arm()), "", 25);
    let skinned: Mesh = play(&rigged(&arm()), "linear_blend", "", 25).unwrap().values[0].get().unwrap();
    assert!(silence.is_empty());
    for segments in [20, 12] {
        let (both, warnings) = creased(&rigged(&joined(&[&arm(), &shapes::capsule(0.4, 2.4, segments)])), "", 25);
        assert_eq!(warnings, "");
        assert!(largest_difference(&both, &alone) < 0.6 * largest_difference(&alone, &skinned), "{segments}");
    }
}

#[test]
fn meshes_are_included_and_left_out_by_name() {
    let file = with_ball([1.0; 2]);
    let scene = |settings: &str| {
        let nodes = format!(r#"last: (graph: "scene-contact", meshes: [Input("f0")], {settings})"#);
        run(&[&file], &nodes, 1)
    };
    for settings in [r#"include: ["b*y"]"#, r#"exclude: ["prop"]"#, r#"include: ["*"], exclude: ["p*"]"#] {
        for (mesh, warnings) in [creased(&file, settings, 1), scene(settings).unwrap()] {
            assert_eq!((mesh.vertex_count(), warnings.as_str()), (arm().vertex_count(), ""), "{settings}");
        }
    }
    assert_says(creased(&file, r#"exclude: ["prob"]"#, 1).1, &["no mesh is named `prob`", "did you mean `prop`"]);
    assert_says(scene(r#"include: ["hat"]"#).unwrap_err(), &["0.gltf", "leave none", "`body`, `prop`"]);
}

#[test]
fn dual_quaternions_under_a_scaled_or_mirrored_root_give_the_plain_result_scaled() {
    let skinned = |file: &Gltf| play(file, "dual_quaternion", "clip=*", 20).unwrap().values[0].get::<Mesh>().unwrap();
    let plain = skinned(&rigged(&arm()));
    for scale in [[0.1; 3], [-1.0, 1.0, 1.0], [3.0, 0.5, -2.0]] {
        let mut file = rigged(&arm());
        let root = file.push("nodes", json!({"children": [1]}));
        file.clip("scale", (root, "scale"), &[0.0], &[scale]);
        let expected = plain.transformed(DAffine3::from_scale(scale.into()));
        assert!(largest_difference(&skinned(&file), &expected) < 1e-6, "{scale:?}");
    }
    // The same where the scale is on a joint below a root that stays as it is.
    let mut file = rigged(&arm());
    let root = file.push("nodes", json!({"name": "root", "children": [1]}));
    let binds = [glam::DMat4::from_translation(DVec3::Y), glam::DMat4::IDENTITY, glam::DMat4::IDENTITY];
    file.json["skins"] =
        json!([{"joints": [1, 2, root], "inverseBindMatrices": file.accessor(F32, &binds.map(|m| m.to_cols_array()))}]);
    file.clip("scale", (1, "scale"), &[0.0], &[[0.1; 3]]);
    let expected = plain.transformed(DAffine3::from_scale_rotation_translation(
        DVec3::splat(0.1),
        Default::default(),
        -0.9 * DVec3::Y,
    ));
    assert!(largest_difference(&skinned(&file), &expected) < 1e-6);
}

#[test]
fn another_files_skeleton_is_matched_by_names_and_keeps_the_bones_lengths() {
    let own = rigged(&arm());
    let on = |other: &Gltf| {
        let nodes = r#"own: (node: "skin.character", path: Input("f0")), other: (node: "skin.character", path: Input("f1")),
            clip: (node: "skin.clip", clips: Wire("other.clips")),
            last: (node: "skin.linear_blend", mesh: Wire("own"), weights: Wire("own.weights"), skeleton: Wire("clip"))"#;
        run(&[&own, other], nodes, 25).map(|result| result.0)
    };
    // Its joints come in the other order, and its elbow is a unit higher.
    let mut other = own.clone();
    let binds = [-1.0, 1.0].map(|y| glam::DMat4::from_translation(y * DVec3::Y).to_cols_array());
    other.json["skins"] = json!([{"joints": [2, 1], "inverseBindMatrices": other.accessor(F32, &binds)}]);
    other.json["nodes"][2]["translation"] = json!([0, 2, 0]);
    assert!(largest_difference(&on(&other).unwrap(), &on(&own).unwrap()) < 1e-6);
    other.json["nodes"][2]["name"] = "forearm".into();
    assert_says(on(&other).unwrap_err(), &["skeleton", "lacks 1", "`upper`"]);
}
