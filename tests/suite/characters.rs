//! glTF characters in motion, against closed forms.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::DMat4;
use pliant::geometry::{DQuat, DVec3, Mesh, shapes};
use pliant::graph::{Engine, Error, Evaluation, Inputs};
use pliant::nodes::skin::Skeleton;
use serde_json::json;

use crate::gltf_files::{F32, Gltf, rigged, upper_weight};
use crate::probes::{assert_says, compile, evaluate, graph_text};

pub const SAMPLES: &str = "../shared/data/characters";

/// Gives the skinned mesh, the rest mesh and the posed skeleton. `settings` are as for `--set`, between semicolons.
pub fn play(file: &Gltf, skinning: &str, settings: &str, frame: i32) -> Result<Evaluation, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gltf");
    std::fs::write(&path, file.text()).unwrap();
    let text = format!(
        r#"(version: 1,
        inputs: {{path: (), clip: (default: None), repeat: (default: None), parents: (default: None)}},
        nodes: {{
            file: (node: "skin.character", path: Input("path"), parents: Input("parents")),
            clip: (node: "skin.clip", clips: Wire("file.clips"), clip: Input("clip"), repeat: Input("repeat")),
            skin: (node: "skin.{skinning}", mesh: Wire("clip.mesh"), weights: Wire("file.weights"),
                skeleton: Wire("clip")),
        }},
        outputs: {{skinned: Wire("skin"), rest: Wire("file"), skeleton: Wire("clip")}})"#
    );
    let settings = settings.split(';').filter_map(|setting| setting.split_once('='));
    let inputs = Inputs::new().set("path", path.to_str().unwrap());
    let inputs = settings.fold(inputs, |inputs, (name, value)| inputs.set_typed(name, value));
    evaluate(&Engine::new(), &compile(&text, &inputs)?, frame)
}

fn ball() -> Mesh {
    shapes::icosphere(1.0, 1)
}

fn skinned(file: &Gltf, settings: &str, frame: i32) -> Mesh {
    play(file, "linear_blend", settings, frame).unwrap().values[0].get().unwrap()
}

fn bent(p: DVec3, share_of_right_angle: f64) -> DVec3 {
    p.lerp(DQuat::from_rotation_z(share_of_right_angle * FRAC_PI_2) * p, upper_weight(p.y))
}

/// The `copy`th run of the ball's vertices must lie where `expected` takes the ball.
#[track_caller]
fn assert_ball(mesh: &Mesh, copy: usize, expected: impl Fn(DVec3) -> DVec3) {
    let ball = ball();
    for (&p, &q) in ball.positions().iter().zip(&mesh.positions()[copy * ball.vertex_count()..]) {
        assert!(q.abs_diff_eq(expected(p), 1e-5), "{p} went to {q}, not {}", expected(p));
    }
}

#[test]
fn a_clip_turns_at_an_even_rate_whatever_the_mesh_node_says_then_holds_or_repeats() {
    let mut file = rigged(&ball());
    file.json["nodes"][0]["translation"] = json!([5, 6, 7]);
    for (settings, frame, share) in [
        ("", 1, 0.0),
        ("", 7, 0.25),
        ("", 99, 1.0),
        ("fps=12", 7, 0.5),
        ("repeat=true", 31, 0.25),
        ("repeat=true", 49, 0.0),
    ] {
        assert_ball(&skinned(&file, settings, frame), 0, |p| bent(p, share));
    }
}

#[test]
fn a_clip_is_chosen_by_name_or_index_and_an_unknown_one_lists_them() {
    let mut file = rigged(&ball());
    for (name, x) in [("Walk", 1.0), ("Rig|Run fast", 2.0), ("1", 3.0)] {
        file.clip(name, (1, "translation"), &[0.0], &[[x, -1.0, 0.0]]);
    }
    for (clip, x) in [("bend", 0.0), ("Walk", 1.0), ("2", 2.0), ("Rig|Run fast", 2.0), ("1", 3.0)] {
        assert_ball(&skinned(&file, &format!("clip={clip}"), 1), 0, |p| p + x * DVec3::X);
    }
    let unknown = |file: &Gltf| play(file, "linear_blend", "clip=4", 1).unwrap_err();
    assert_says(unknown(&file), &["a.gltf has no clip `4`", "0 `bend`, 1 `Walk`, 2 `Rig|Run fast`, 3 `1`"]);
    file.json["animations"] = json!([]);
    assert_says(unknown(&file), &["it has no clips"]);
    assert_ball(&skinned(&file, "", 5), 0, |p| p);
}

#[test]
fn steps_come_on_their_frame_and_splines_reproduce_a_cubic() {
    let mut file = rigged(&ball());
    let times: Vec<f64> = (0..12).map(|key| f64::from(key) / 24.0).collect();
    let stairs: Vec<_> = (0..12).map(|key| [key.into(), -1.0, 0.0]).collect();
    file.clip("step", (1, "translation"), &times, &stairs);
    file.json["animations"][1]["samplers"][0]["interpolation"] = json!("STEP");
    // x = t³, with nonsense in the two tangents that lead nowhere.
    let spline = [[9.0; 3], [0.125, -1.0, 0.0], [0.75, 0.0, 0.0], [12.0, 0.0, 0.0], [8.0, -1.0, 0.0], [9.0; 3]];
    file.clip("spline", (1, "translation"), &[0.5, 2.0], &spline);
    file.json["animations"][2]["samplers"][0]["interpolation"] = json!("CUBICSPLINE");
    for frame in 0..23 {
        assert_ball(&skinned(&file, "clip=step;fps=48", frame + 1), 0, |p| p + f64::from(frame / 2) * DVec3::X);
        let x = (f64::from(frame) / 10.0).clamp(0.5, 2.0).powi(3);
        assert_ball(&skinned(&file, "clip=spline;fps=10", frame + 1), 0, |p| p + x * DVec3::X);
    }
}

#[test]
fn weights_in_several_sets_are_added_and_normalised() {
    let mut file = rigged(&ball());
    let count = ball().vertex_count();
    // A joint that has no weight may be anything.
    let joints = file.accessor(5123, &vec![[1.0, 999.0, 1.0, 0.0]; count]);
    let weights = file.accessor(5121, &vec![[255.0, 0.0, 255.0, 0.0]; count]);
    file.json["accessors"][weights]["normalized"] = json!(true);
    let attributes = &mut file.json["meshes"][0]["primitives"][0]["attributes"];
    (attributes["JOINTS_1"], attributes["WEIGHTS_1"]) = (json!(joints), json!(weights));
    assert_ball(&skinned(&file, "", 25), 0, |p| (bent(p, 1.0) + 2.0 * DVec3::new(-p.y, p.x, p.z)) / 3.0);

    file = rigged(&ball());
    file.json["accessors"][2]["bufferView"].take();
    assert_says(format!("{:?}", play(&file, "linear_blend", "", 1).unwrap().nodes), &["with no weight"]);
    assert_ball(&skinned(&file, "", 25), 0, |p| p);
}

#[test]
fn morph_targets_come_before_the_skin_with_the_weights_of_the_clip_node_or_mesh() {
    let mut file = rigged(&ball());
    let shift = file.accessor(F32, &vec![[1.0, 0.0, 0.0]; ball().vertex_count()]);
    file.json["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 0}, {}, {"POSITION": shift}]);
    file.json["meshes"][0]["weights"] = json!([0, 1, 2]);
    assert_ball(&skinned(&file, "", 25), 0, |p| bent(p, 1.0) + 2.0 * DVec3::X.lerp(DVec3::Y, upper_weight(p.y)));
    file.json["nodes"][0]["weights"] = json!([1, 0, 0]);
    assert_ball(&skinned(&file, "", 25), 0, |p| 2.0 * bent(p, 1.0));
    file.clip("swell", (0, "weights"), &[0.0, 1.0], &[[0.0], [0.0], [0.0], [1.0], [0.0], [-4.0]]);
    assert_ball(&skinned(&file, "clip=swell", 7), 0, |p| 1.25 * p - DVec3::X);
}

#[test]
fn skins_and_rigid_meshes_share_one_skeleton_whose_bind_pose_is_in_world_space() {
    let mut file = rigged(&ball());
    let root = file.push("nodes", json!({"children": [1], "scale": [3, 3, 3], "translation": [0, 0, 2]}));
    // The scene shows it half bent, which is not the bind pose.
    file.json["nodes"][2]["rotation"] = json!(DQuat::from_rotation_z(0.5).to_array());
    let half = DMat4::from_scale(DVec3::splat(0.5));
    for (skin, lift) in [(1, 0.0), (2, 1.0)] {
        let binds = [1.0, lift].map(|y| (DMat4::from_translation(y * DVec3::Y) * half).to_cols_array());
        let binds = file.accessor(F32, &binds);
        file.push("skins", json!({"joints": [1, 2], "inverseBindMatrices": binds}));
        file.push("nodes", json!({"mesh": 0, "skin": skin}));
    }
    file.push("nodes", json!({"name": "hat", "mesh": 0, "translation": [0, 4, 0]}));
    file.json["nodes"][2]["children"] = json!([root + 3]);

    let values = play(&file, "linear_blend", "", 25).unwrap().values;
    let [posed, rest] = [0, 1].map(|output| values[output].get::<Mesh>().unwrap());
    let world = |p: DVec3| 3.0 * p + 2.0 * DVec3::Z;
    assert_ball(&rest, 0, world);
    assert_ball(&rest, 2, |p| world(0.5 * p));
    assert_ball(&rest, 3, |p| world(p + 4.0 * DVec3::Y));
    assert_ball(&posed, 1, |p| world(0.5 * bent(p, 1.0)));
    assert_ball(&posed, 2, |p| world(0.5 * bent(p, 1.0) - upper_weight(p.y) * DVec3::X));
    assert_ball(&posed, 3, |p| world(DVec3::new(-p.y - 4.0, p.x, p.z)));
    let skeleton: Arc<Skeleton> = values[2].get().unwrap();
    let joints: Vec<_> = (0..skeleton.joint_count()).map(|j| (skeleton.name(j), skeleton.parent(j))).collect();
    assert_eq!(joints, [("lower", None), ("upper", Some(0)), ("upper", Some(1)), ("hat", Some(1))]);
}

#[test]
fn dual_quaternions_follow_a_joint_that_is_stretched_mirrored_or_flattened() {
    for scale in [[2.0, 0.5, 3.0], [-1.0, 1.0, 2.0], [0.0, 1.0, 1.0]] {
        let mut file = rigged(&ball());
        file.clip("scale", (1, "scale"), &[0.0], &[scale]);
        file.json["nodes"][1]["rotation"] = json!(DQuat::from_rotation_x(1.0).to_array());
        let mesh = play(&file, "dual_quaternion", "clip=scale", 1).unwrap().values[0].get().unwrap();
        assert_ball(&mesh, 0, |p| DQuat::from_rotation_x(1.0) * (DVec3::from(scale) * (p + DVec3::Y)) - DVec3::Y);
    }
}

#[test]
fn a_file_with_no_skin_is_refused_unless_a_clip_moves_it() {
    let mut file = rigged(&ball());
    file.json["nodes"][0]["skin"].take();
    assert_says(play(&file, "linear_blend", "", 1).unwrap_err(), &["a.gltf: has no skin"]);
    file.json["nodes"][0]["scale"] = json!([0, 0, 0]);
    file.clip("grow", (0, "scale"), &[0.0, 1.0], &[[0.0; 3], [2.0; 3]]);
    assert_says(format!("{:?}", play(&file, "linear_blend", "", 1).unwrap().nodes), &["has no skin"]);
    assert_ball(&skinned(&file, "clip=grow", 7), 0, |p| 0.5 * p);
}

#[test]
fn a_flat_rig_is_linked_by_hand_or_by_webxr_names_and_plays_as_before() {
    let mut file = rigged(&ball());
    (file.json["nodes"][1]["children"], file.json["nodes"][2]["translation"]) = (json!([]), json!([0, 0, 0]));
    let parent = |file: &Gltf, settings| {
        assert_ball(&skinned(file, settings, 25), 0, |p| bent(p, 1.0));
        play(file, "linear_blend", settings, 1).unwrap().values[2].get::<Arc<Skeleton>>().unwrap().parent(1)
    };
    assert_eq!([parent(&file, ""), parent(&file, r#"parents=[("upper", "lower")]"#)], [None, Some(0)]);
    (file.json["nodes"][1]["name"], file.json["nodes"][2]["name"]) = (json!("wrist"), json!("thumb-metacarpal"));
    assert_eq!(parent(&file, ""), Some(0));
}

#[test]
#[ignore = "reads sample data"]
fn the_webxr_hand_curls_its_fingers_towards_the_wrist() {
    let nodes = format!(
        r#"hand: (node: "skin.character", path: "{SAMPLES}/webxr-hand-right.glb"),
        last: (node: "skin.pose", skeleton: Wire("hand.skeleton"), rotate: [("*finger-phalanx-*", (-80, 0, 0))])"#
    );
    let graph = compile(&graph_text("", &nodes), &Inputs::new()).unwrap();
    let hand: Arc<Skeleton> = evaluate(&Engine::new(), &graph, 1).unwrap().values[0].get().unwrap();
    let tips = (0..25).filter(|&joint| hand.name(joint).ends_with("finger-tip"));
    let reach = |tip| hand.head(tip).distance(hand.head(0)) / hand.rest_head(tip).distance(hand.rest_head(0));
    assert_eq!(tips.filter(|&tip| reach(tip) < 0.6).count(), 4);
}
