//! The `pliant` binary, run in a scratch folder.

use std::fs;

use pliant::geometry::DVec3;
use pliant::io::{CacheReader, read_obj};

use crate::probes::assert_says;
use crate::scratch::{RISE, Scratch, TRIANGLE};

#[test]
fn eval_writes_the_graphs_frames_with_paths_relative_to_where_they_are_typed() {
    let scratch = Scratch::new();
    scratch.succeeds("eval shot/rise.ron");
    assert_eq!(scratch.files("out"), ["risen.0001.obj", "risen.0002.obj", "risen.0003.obj"]);
    fs::write(scratch.path("triangle.obj"), TRIANGLE.replace("v 1", "v 5")).unwrap();
    scratch.succeeds("eval shot/rise.ron --frames 3 --out a/b --set mesh=triangle.obj --set scale=(2,1,1)");
    let second_vertex = |file| read_obj(&scratch.path(file)).unwrap().positions()[1];
    assert_eq!(second_vertex("out/risen.0003.obj"), DVec3::new(1.0, 0.0, 2.0));
    assert_eq!(second_vertex("a/b/risen.0003.obj"), DVec3::new(10.0, 0.0, 2.0));
}

#[test]
fn a_point_cache_holds_its_frames_in_order_on_any_number_of_threads() {
    let scratch = Scratch::new();
    let bytes = [1, 4].map(|threads| {
        scratch.succeeds(&format!("eval shot/rise.ron --frames 2-9x3 --format pc2 --threads {threads}"));
        fs::read(scratch.path("out/risen.pc2")).unwrap()
    });
    assert_eq!(bytes[0], bytes[1]);
    let mut cache = CacheReader::open(&scratch.path("out/risen.pc2")).unwrap();
    let heights: Vec<f64> = (0..cache.sample_count()).map(|sample| cache.read_sample(sample).unwrap()[0].z).collect();
    assert_eq!(heights, [1.0, 4.0, 7.0]);
}

#[test]
fn dumps_and_the_report_show_what_ran() {
    let scratch = Scratch::new();
    scratch.succeeds("eval shot/rise.ron --dump near.field --dump near.radius --report logs/run.json --threads 1");
    let text = |file| fs::read_to_string(scratch.path(file)).unwrap();
    assert_says(text("out/near.field.0001.ply"), &["property double field\n", "0.0 0.0 0.0 1.0\n1.0 0.0 0.0 0.0\n"]);
    assert_says(text("out/near.radius.0002.ply"), &["property double value\n", " 0.5\n"]);

    let report: serde_json::Value = serde_json::from_str(&text("logs/run.json")).unwrap();
    let runs = report["nodes"].as_array().unwrap().iter().map(|node| format!("{} {}", node["node"], node["runs"]));
    assert_eq!(runs.collect::<Vec<_>>(), [r#""Input(mesh)" 1"#, r#""moved" 3"#, r#""near" 3"#]);
    assert_eq!((&report["threads"], &report["frames"][2]["frame"]), (&1.into(), &3.into()));
    assert!(report["frames"][2]["milliseconds"]["moved"].is_number());
}

#[test]
fn a_missing_frame_fails_the_run_and_leaves_no_cache() {
    let scratch = Scratch::new();
    for frame in ["0001", "0003"] {
        fs::write(scratch.path(&format!("t.{frame}.obj")), TRIANGLE).unwrap();
    }
    assert_says(scratch.refuses("eval shot/rise.ron --set mesh=t.####.obj --format pc2"), &["frame 2", "t.0002.obj"]);
    assert!(scratch.files("out").is_empty());
}

#[test]
fn an_output_never_overwrites_an_input() {
    let scratch = Scratch::new();
    fs::write(scratch.path("risen.0002.obj"), TRIANGLE).unwrap();
    assert_says(scratch.refuses("eval shot/rise.ron --set mesh=risen.0002.obj --out ."), &["would be overwritten"]);
    assert_says(scratch.refuses("eval shot/rise.ron --report shot/rise.ron"), &["would be overwritten"]);
    scratch.succeeds("eval shot/rise.ron --set mesh=risen.0002.obj --out . --frames 1-3x2");
    assert_eq!(fs::read_to_string(scratch.path("risen.0002.obj")).unwrap(), TRIANGLE);
}

#[test]
fn bad_usage_exits_2_and_names_the_cause() {
    let scratch = Scratch::new();
    for (arguments, says) in [
        ("eval gone.ron", "gone.ron"),
        ("eval shot", "no file or stock graph `shot`"),
        ("eval shot/rise.ron --frames abc", "abc"),
        ("eval shot/rise.ron --frames 3-0", "before the first"),
        ("eval shot/rise.ron --threads 0", "--threads"),
        ("eval shot/rise.ron --set scale", "NAME=VALUE"),
        ("eval shot/rise.ron --set scael=1", "did you mean `scale`"),
        ("eval shot/rise.ron --set mesh=", "input `mesh`: the path is empty"),
        ("eval shot/rise.ron --set mesh=gone.obj", "gone.obj"),
        ("eval shot/rise.ron --dump near.feild", "did you mean `near.field`"),
        ("eval shot/rise.ron --out shot/triangle.obj", "can't make the folder"),
        ("eval shot/rise.ron --report shot", "is a folder"),
        ("nodes scene.shpere", "did you mean `scene.sphere`"),
    ] {
        assert_says(scratch.refuses(arguments), &[says]);
    }
}

#[test]
fn check_goes_through_every_graph() {
    let scratch = Scratch::new();
    fs::write(scratch.path("bad.ron"), RISE.replace("0.5", "-0.5")).unwrap();
    let output = scratch.run("check bad.ron shot/rise.ron", 2);
    assert_eq!(output.stdout, b"shot/rise.ron: ok\n");
    assert_says(String::from_utf8_lossy(&output.stderr), &["bad.ron:6:", "radius: -0.5"]);
}

#[test]
fn nodes_describes_kinds_and_graphs() {
    let scratch = Scratch::new();
    assert_eq!(scratch.succeeds("nodes").lines().count(), pliant::nodes::registry().kinds().count());
    assert_says(scratch.succeeds("nodes scene.sphere"), &["radius (number, above 0; default 1)"]);
    assert_says(scratch.succeeds("nodes shot/rise.ron"), &["scale (default (1, 1, 1))", "Outputs: risen"]);
}

#[test]
fn bench_runs_every_frame_again_and_accounts_for_its_nodes() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_pliant"))
        .args("bench bench/balls --set subdivisions=2 --frames 1-3 --repeat 2 --change gamma=2 --json".split(' '))
        .output()
        .unwrap();
    let figures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((figures["frames"].as_u64(), figures["vertices"].as_u64()), (Some(6), Some(324)));
    assert!(figures["change_ms"].is_f64());
    let nodes = figures["nodes"].as_array().unwrap();
    assert!(nodes.iter().any(|node| node["kind"] == "contact.heat_param"));
    assert!(nodes.iter().all(|node| node["kind"] != "scene.sphere"));
    assert!((nodes.iter().map(|node| node["share"].as_f64().unwrap()).sum::<f64>() - 1.0).abs() < 1e-9);
}
