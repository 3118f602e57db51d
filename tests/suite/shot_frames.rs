//! A shot's own frames: fractions, pre-roll, caches with headers, sequences and simulations that start late.

use pliant::geometry::{DVec3, Mesh};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::io::{CacheReader, CacheWriter, read_mesh};
use pliant::node::{Cancel, Context, Node, Result, node};

use crate::gltf_files::rigged;
use crate::probes::{assert_says, graph_text};
use crate::scratch::{Scratch, TRIANGLE};

const PLAY: &str = r#"(version: 1, inputs: {mesh: (default: "shot/triangle.obj"), cache: (default: None), timing: (default: Automatic),
        first: (default: 1)},
    nodes: {
        posed: (node: "scene.point_cache", mesh: Input("mesh"), path: Input("cache"), cache_timing: Input("timing"),
            first_frame: Input("first")),
        change: (node: "measure.change", mesh: Wire("posed")),
        is_slow: (node: "measure.assert", value: Wire("change"), max: 1.01),
    },
    outputs: {m: Wire("posed")})"#;

/// The first vertex's z on each frame, and the warnings.
fn played(scratch: &Scratch, arguments: &str) -> (Vec<f64>, String) {
    scratch.write("play.ron", PLAY);
    let output = scratch.run(&format!("eval play.ron --format pc2 {arguments}"), 0);
    let mut cache = CacheReader::open(&scratch.path("out/m.pc2")).unwrap();
    let heights = (0..cache.sample_count()).map(|sample| cache.read_sample(sample).unwrap()[0].z).collect();
    (heights, String::from_utf8(output.stderr).unwrap())
}

/// A cache whose z is the frame.
fn write_cache(scratch: &Scratch, name: &str, frames: &[f64]) {
    let cache = CacheWriter::create_exact(&scratch.path(name), frames.to_vec(), 24.0).unwrap();
    for (sample, &frame) in frames.iter().enumerate() {
        cache.write_sample(sample, &[DVec3::ZERO, DVec3::X, DVec3::Y].map(|p| p.with_z(frame))).unwrap();
    }
    cache.finish().unwrap();
}

#[test]
fn a_cache_plays_by_its_header_where_it_has_no_sample_otherwise() {
    let scratch = Scratch::new();
    for name in ["late.pc2", "late.mdd"] {
        write_cache(&scratch, name, &[1001.0, 1002.0, 1003.0]);
        let play = |more: &str| played(&scratch, &format!("--set cache={name} {more}"));
        assert_eq!(play("--frames all"), (vec![1001.0, 1002.0, 1003.0], String::new()));
        assert_eq!(play("--frames 1001.5").0, [1001.5]);
        assert_eq!(play("--frames 1-2 --set timing=Samples"), (vec![1001.0, 1002.0], String::new()));
        assert_eq!(play("--frames 502 --set first=501"), (vec![1002.0], String::new()));
        let (heights, warning) = play("--frames 2");
        assert_eq!(heights, [1002.0]);
        assert_says(warning, &["cache_timing", "1001 to 1003"]);
        let (heights, warning) = play("--frames 1000");
        assert_eq!(heights, [1001.0]);
        assert_says(warning, &["frame 1001 is held"]);
    }
    write_cache(&scratch, "fine.pc2", &[-0.5, 0.0, 0.5, 1.0]);
    assert_eq!(played(&scratch, "--set cache=fine.pc2 --set timing=Header --frames=-0.5-1x0.75").0, [-0.5, 0.25, 1.0]);
    assert_says(played(&scratch, "--set cache=fine.pc2").1, &["cache_timing"]);
}

#[test]
fn each_writer_takes_fractions_and_pre_roll() {
    let scratch = Scratch::new();
    scratch.succeeds("eval shot/rise.ron --frames=-1-1.5x1.25 --report report.json");
    assert_eq!(scratch.files("out"), ["risen.-001.obj", "risen.0000.25.obj", "risen.0001.5.obj"]);
    assert_eq!(read_mesh(&scratch.path("out/risen.0001.5.obj")).unwrap().positions()[0].z, 0.5);
    assert_says(String::from_utf8(scratch.read("report.json")).unwrap(), &["\"frame\": -1,", "\"frame\": 0.25,"]);
    scratch.succeeds("eval shot/rise.ron --frames=-1-1.5x1.25 --format usda");
    assert_says(String::from_utf8(scratch.read("out/risen.usda")).unwrap(), &["startTimeCode = -1", " 0.25: ["]);
    scratch.succeeds("eval shot/rise.ron --frames=-1-1.5x1.25 --format glb");
    assert_says(scratch.refuses("eval shot/rise.ron --frames 1-70000 --format glb --out none"), &["65,536 frames"]);
    assert!(!scratch.path("none").exists());
    let document = Document::parse("(version: 1, frames: (-2, 4, 0.25))").unwrap();
    assert_eq!(document.frames, Some("-2-4x0.25".parse().unwrap()));
}

#[test]
fn a_late_sequence_has_its_range_interpolates_and_has_no_change_on_its_first_frame() {
    let scratch = Scratch::new();
    for frame in 1001..1004 {
        scratch.write(&format!("s.{frame:05}.obj"), TRIANGLE.replace("v 0 0 0", &format!("v 0 0 {}", frame - 1000)));
    }
    assert_eq!(played(&scratch, "--set mesh=s.%05d.obj --frames all").0, [1.0, 2.0, 3.0]);
    assert_eq!(played(&scratch, "--set mesh=s.#####.obj --frames 1001-1002x0.5").0, [1.0, 1.5, 2.0]);
    scratch.succeeds("test play.ron --set mesh=s.$F5.obj --frames 1001-1003x0.5");
}

#[test]
fn clips_play_together_and_in_blenders_frames() {
    let (scratch, mut file) = (Scratch::new(), rigged(&pliant::geometry::shapes::icosphere(1.0, 1)));
    let (root, times) = (file.json["skins"][0]["joints"][0].as_u64().unwrap() as usize, [1001.0 / 24.0, 1003.0 / 24.0]);
    file.json["animations"] = serde_json::json!([]);
    file.clip("slide", (root, "translation"), &times, &[[0.0; 3], [0.0, 0.0, 8.0]]);
    file.clip("grow", (root, "scale"), &times, &[[1.0; 3], [2.0; 3]]);
    scratch.write("c.gltf", file.text());
    let command = "eval skin-contact --set character=c.gltf --set samples=100";
    assert_says(String::from_utf8(scratch.run(command, 0).stderr).unwrap(), &["frame 1002", "first_frame"]);
    let grown = |clip: &str| {
        scratch.succeeds(&format!("{command} --set first_frame=0 --frames all --set clip={clip}"));
        let [first, last] = [1001, 1003].map(|f| read_mesh(&scratch.path(&format!("out/skinned.{f}.obj"))).unwrap());
        let middle = |mesh: &Mesh| mesh.bounds()[0].midpoint(mesh.bounds()[1]).z;
        [last.volume() / first.volume(), middle(&last) - middle(&first)].map(f64::round)
    };
    assert_eq!(["slide", "*", r#"["grow",0]"#].map(grown), [[1.0, 8.0], [8.0, 8.0], [8.0, 8.0]]);
}

node! {
    /// Counts the frames since its start.
    #[kind = "test.age"]
    #[simulates]
    pub struct Age {
        /// The start, which has its role by its name alone.
        start_frame: i64 = 1,
    }
    pub struct Aged {
        /// The frame, as the sum of all steps.
        frame: f64,
    }
}

impl Node for Age {
    fn run(self, context: &Context) -> Result<Aged> {
        let last = context.last_state::<f64>();
        Ok(Aged { frame: last.map_or(self.start_frame as f64, |last| *last + context.frames_since_state()) })
    }
}

#[test]
fn a_simulation_starts_on_its_frame_and_steps_to_fractions() {
    let mut registry = pliant::nodes::registry();
    registry.add::<Age>();
    for start in [-3.0, 1.0, 9_000_001.0] {
        let document = Document::parse(&graph_text("", &format!(r#"last: (node: "test.age", start_frame: {start})"#)));
        let graph = Graph::compile(&document.unwrap(), &registry, &Inputs::new()).unwrap();
        let (engine, cancel) = (Engine::new(), Cancel::default());
        for frame in [2.5, 0.0, -2.0, 4.0].map(|after| start + after) {
            let done = engine.evaluate_exact(&graph, graph.outputs(), frame, &cancel).unwrap();
            assert_eq!((done.values[0].get(), done.frame), (Some(frame.max(start)), frame.floor() as i32));
        }
        let frames = format!("{}-{}x0.75", start - 1.5, start + 4.0).parse().unwrap();
        let each = Engine::new().evaluate_frames(&graph, graph.outputs(), frames, &cancel, |done| {
            assert_eq!(done.values[0].get(), Some(done.exact_frame.max(start)));
            Ok::<(), pliant::graph::Error>(())
        });
        each.unwrap();
    }
}
