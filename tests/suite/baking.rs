//! Baking, on a ball with two joints.

use pliant::bake::{Bake, Budget, Report};
use pliant::geometry::{Mesh, shapes};
use pliant::graph::{Document, Inputs};
use pliant::node::Cancel;
use serde_json::json;

use crate::gltf_files::{F32, Gltf, json_of, rigged};
use crate::probes::assert_says;
use crate::scratch::{Scratch, apart};

/// Dual quaternions, which plain skinning lacks.
const GRAPH: &str = r#"(version: 1,
    inputs: {character: (), clip: (default: None), animation: (default: None), exclude: (default: [])},
    nodes: {
        file: (node: "skin.character", path: Input("character"), animation: Input("animation"), exclude: Input("exclude")),
        clip: (node: "skin.clip", clips: Wire("file.clips"), clip: Input("clip")),
        plain: (node: "skin.linear_blend", mesh: Wire("clip.mesh"), weights: Wire("file.weights"), skeleton: Wire("clip.skeleton")),
        round: (node: "skin.dual_quaternion", mesh: Wire("clip.mesh"), weights: Wire("file.weights"), skeleton: Wire("clip.skeleton")),
        shaken: (graph: "jiggle", mesh: Wire("round")),
    },
    outputs: {skinned: Wire("plain"), result: Wire("round")})"#;

/// With a morph target of its own, which `bend` steps and `smile` plays, and a loop `sway`. It is `size` large.
fn ball(size: f64) -> Gltf {
    let mut file = rigged(&shapes::icosphere(1.0, 2));
    let offsets: Vec<[f64; 3]> = (0..162).map(|vertex| [0.0, 0.0, 0.002 * f64::from(vertex)]).collect();
    file.json["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": file.accessor(F32, &offsets)}]);
    file.json["meshes"][0]["extras"] = json!({"targetNames": ["grin"], "author": "名"});
    file.json["nodes"][1]["scale"] = json!([size, size, size]);
    file.json["extensions"] = json!({"ACME_notes": {"accessor": 0}});
    file.clip("smile", (0, "weights"), &[0.0, 1.0], &[[0.0], [1.0]]);
    file.clip(
        "sway",
        (2, "rotation"),
        &[0.0, 0.4, 0.81],
        &[[0.0, 0.0, 0.0, 1.0], [0.6, 0.0, 0.0, 0.8], [0.0, 0.0, 0.0, 1.0]],
    );
    let (input, output) = (file.accessor(F32, &[[0.0], [0.51]]), file.accessor(F32, &[[0.25], [1.0]]));
    let bend = &mut file.json["animations"][0];
    bend["samplers"].as_array_mut().unwrap().push(json!({"input": input, "output": output, "interpolation": "STEP"}));
    bend["channels"].as_array_mut().unwrap().push(json!({"sampler": 1, "target": {"node": 0, "path": "weights"}}));
    file
}

struct Studio(Scratch);

impl Studio {
    fn new(file: &Gltf) -> Self {
        let scratch = Scratch::new();
        scratch.write("ball.gltf", file.text());
        scratch.write("graph.ron", GRAPH);
        Self(scratch)
    }

    fn inputs(&self, character: &str) -> Inputs {
        Inputs::new().set("character", self.0.path(character).to_str().unwrap())
    }

    fn bake(&self, source: &str, out: &str, change: impl FnOnce(&mut Bake)) -> Report {
        let (mut bake, document) = (Bake::new(self.0.path(out)), Document::open(self.0.path("graph.ron")).unwrap());
        change(&mut bake);
        bake.run(&document, &pliant::nodes::registry(), &self.inputs(source), &Cancel::default(), &|_, _| {}).unwrap()
    }

    fn played(&self, character: &str, clip: &str, output: &str, frame: f64) -> Mesh {
        self.0.result(
            self.0.path("graph.ron").to_str().unwrap(),
            &self.inputs(character).set("clip", clip),
            output,
            frame,
        )
    }

    /// How far a baked file's plain skinning is from the graph's result.
    fn error(&self, baked: &str, clip: &str, frame: f64) -> f64 {
        apart(&self.played(baked, clip, "skinned", frame), &self.played("ball.gltf", clip, "result", frame))
    }
}

#[test]
fn the_error_falls_with_the_targets_and_is_the_one_reported_at_any_size() {
    for size in [1e-3, 100.0] {
        let (studio, mut before) = (Studio::new(&ball(size)), f64::MAX);
        for count in [1, 2, 8] {
            let report = studio.bake("ball.gltf", "baked.glb", |bake| {
                (bake.budget, bake.clips) = (Budget::Targets(count), vec!["bend".into()])
            });
            let (clip, errors) =
                (&report.clips[0], (1..=25).map(|frame| studio.error("baked.glb", "bend", frame.into())));
            assert!((errors.fold(0.0, f64::max) - clip.largest_error).abs() < 1e-5 * size, "{report}");
            assert!(
                report.targets <= count && clip.largest_error < before && clip.largest_move > 0.1 * size,
                "{report}"
            );
            before = clip.largest_error;
        }
        assert!(before < 1e-3 * size);
    }
}

#[test]
fn a_tolerance_takes_the_fewest_targets_that_keep_it() {
    let studio = Studio::new(&ball(1.0));
    let largest = |report: &Report| report.clips.iter().map(|clip| clip.largest_error).fold(0.0, f64::max);
    let kept = studio.bake("ball.gltf", "a.glb", |bake| bake.budget = Budget::Tolerance(0.005));
    let fewer = studio.bake("ball.gltf", "b.glb", |bake| bake.budget = Budget::Targets(kept.targets - 1));
    assert!(largest(&kept) <= 0.005 && largest(&fewer) > 0.005 && kept.clips.len() == 3);
    assert_says(
        &studio.bake("ball.gltf", "c.glb", |bake| bake.budget = Budget::Tolerance(1e-12)).warnings[0],
        &["can't be kept"],
    );
}

#[test]
fn all_else_in_the_file_stays_and_a_second_bake_replaces_the_first() {
    let (source, studio) = (ball(1.0), Studio::new(&ball(1.0)));
    let of_bend = |bake: &mut Bake| bake.clips = vec!["bend".into()];
    studio.bake("ball.gltf", "once.glb", of_bend);
    let json = json_of(&studio.0.read("once.glb"));
    assert!(["nodes", "skins", "extensions"].iter().all(|part| json[part] == source.json[part]));
    assert!(json["meshes"][0]["extras"]["author"] == "名" && json["meshes"][0]["extras"]["targetNames"][0] == "grin");
    for clip in ["smile", "sway"] {
        assert_eq!(
            apart(&studio.played("once.glb", clip, "skinned", 9.0), &studio.played("ball.gltf", clip, "skinned", 9.0)),
            0.0
        );
    }
    let twice = studio.bake("once.glb", "twice.glb", of_bend);
    assert!(studio.error("twice.glb", "bend", 20.0) < 1e-3 && twice.bytes_added.abs() < 100, "{twice}");
    studio.bake("twice.glb", "other.glb", |bake| bake.clips = vec!["sway".into()]);
    assert!(studio.error("other.glb", "sway", 9.0) < 1e-3 && studio.error("other.glb", "bend", 20.0) > 0.05);
}

#[test]
fn a_loop_with_a_simulation_ends_as_it_begins() {
    let studio = Studio::new(&ball(1.0));
    studio.bake("ball.gltf", "baked.glb", |bake| {
        (bake.clips, bake.output) = (vec!["sway".into()], Some("shaken.mesh".into()))
    });
    let gap =
        |file, output| apart(&studio.played(file, "sway", output, 1.0), &studio.played(file, "sway", output, 20.44));
    assert!(gap("ball.gltf", "shaken.mesh") > 1e-3 && gap("baked.glb", "skinned") < 1e-5);
}

#[test]
fn a_shared_mesh_is_copied_and_one_that_is_left_out_is_not_changed() {
    let mut file = ball(1.0);
    file.push("nodes", json!({"name": "twin", "mesh": 0, "skin": 0}));
    let studio = Studio::new(&file);
    studio.0.succeeds(r#"bake graph.ron --set character=ball.gltf --set exclude=["body"] --clips 0 --out baked.glb"#);
    let [baked, plain, live] = [("baked.glb", "skinned"), ("ball.gltf", "skinned"), ("ball.gltf", "result")]
        .map(|(file, output)| studio.played(file, "bend", output, 25.0));
    assert!(apart(&baked, &live.with_positions([&plain.positions()[..162], &live.positions()[162..]].concat())) < 1e-3);
}

#[test]
fn clips_of_another_file_are_added() {
    let (mut still, studio) = (ball(1.0), Studio::new(&ball(1.0)));
    still.json["animations"].as_array_mut().unwrap().drain(..1);
    studio.0.write("still.gltf", still.text());
    studio.0.succeeds("bake graph.ron --set character=still.gltf --set animation=ball.gltf --out baked.glb");
    assert!(studio.error("baked.glb", "bend", 20.0) < 1e-3 && studio.error("baked.glb", "sway", 9.0) < 1e-3);
    assert_eq!(json_of(&studio.0.read("baked.glb"))["animations"].as_array().unwrap().len(), 3);
}

#[test]
fn bad_orders_are_refused_and_nothing_is_written() {
    let studio = Studio::new(&ball(1.0));
    assert_says(
        studio.0.succeeds("bake graph.ron --set character=ball.gltf --out a.glb"),
        &["sway", "upper", "bytes added"],
    );
    let before = studio.0.read("a.glb");
    for (order, cause) in [
        ("--out shot/../a.glb", "would be overwritten"),
        ("--out b.gltf", "must end in .glb"),
        ("--out nowhere/b.glb", "folder does not exist"),
        ("--out b.glb --clips bend,fly", "no clip `fly`"),
        ("--out b.glb --targets 257", "from 1 to 256"),
        ("--out b.glb --tolerance nan", "above 0"),
        ("--out b.glb --set clip=bend", "--clips"),
        ("--out b.glb --output clip.skeleton", "no mesh to bake"),
    ] {
        assert_says(studio.0.refuses(&format!("bake graph.ron --set character=a.glb {order}")), &[cause]);
    }
    assert_says(studio.0.refuses("bake shot/rise.ron --out b.glb"), &["has no `character`"]);
    assert!(studio.0.read("a.glb") == before && !studio.0.path("b.glb").exists());
}
