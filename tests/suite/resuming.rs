//! Runs that are split, stopped or repeated.

use std::fs;

use pliant::graph::{Document, Engine, Error, Graph, Inputs};
use pliant::node::Cancel;

use crate::probes::assert_says;
use crate::scratch::{RISE, Scratch, TRIANGLE};

#[test]
fn resume_skips_only_what_is_still_right() {
    let scratch = Scratch::new();
    let resume = |more: &str| scratch.succeeds(&format!("eval shot/rise.ron --frames 1-5 --resume{more}"));
    scratch.succeeds("eval shot/rise.ron --frames 1-3");
    assert_says(resume(""), &["Wrote 2 frames", "skipped 3"]);
    fs::remove_file(scratch.path("out/risen.0002.obj")).unwrap();
    scratch.write("out/risen.0004.obj", "v");
    assert_says(resume(""), &["Wrote 2 frames"]);
    assert_says(resume(" --set scale=(2,1,1)"), &["Wrote 5 frames"]);
    assert_says(resume(""), &["Wrote 5 frames"]);
    scratch.write("shot/triangle.obj", TRIANGLE.replace("v 1", "v 1.5"));
    assert_says(resume(""), &["Wrote 5 frames"]);
    // The first frame is the same under these keys.
    scratch.write("shot/rise.ron", RISE.replace("(0, 0, 8)", "(0, 0, 9)"));
    assert_says(resume(""), &["Wrote 4 frames"]);
}

#[test]
fn tasks_and_a_join_give_the_bytes_of_one_run() {
    let scratch = Scratch::new();
    for (format, file) in [("obj", "0007.obj"), ("pc2", "pc2"), ("mdd", "mdd"), ("glb", "glb"), ("usda", "usda")] {
        let command = format!("eval shot/rise.ron --frames 1-9x2 --format {format}");
        scratch.succeeds(&format!("{command} --out whole"));
        for task in [3, 1] {
            scratch.succeeds(&format!("{command} --chunk 2 --task {task}"));
        }
        assert_says(scratch.refuses(&format!("{command} --join")), &["missing", ": 5-7"]);
        assert_says(scratch.refuses(&format!("{command} --chunk 2 --task 4")), &["no task 4"]);
        scratch.succeeds(&format!("{command} --chunk 2 --task 2"));
        scratch.refuses(&format!("{command} --join --set scale=(2,2,2)"));
        for _ in 0..2 {
            scratch.succeeds(&format!("{command} --join"));
            assert_eq!(scratch.read(&format!("out/risen.{file}")), scratch.read(&format!("whole/risen.{file}")));
        }
        assert_says(scratch.succeeds(&format!("{command} --resume")), &["Wrote 0 frames"]);
    }
}

#[test]
fn dumps_and_used_graphs_are_not_overwritten() {
    let scratch = Scratch::new();
    scratch.succeeds("eval shot/rise.ron --dump moved.mesh");
    let message = scratch.refuses("eval shot/rise.ron --dump moved.mesh --set mesh=out/moved.mesh.####.ply");
    assert_says(message, &["would be overwritten"]);
    scratch.write("outer.ron", r#"(version: 1, nodes: {rise: (graph: "shot/rise.ron")}, outputs: {a: Wire("rise")})"#);
    for command in ["eval outer.ron --report", "test outer.ron --bless --junit"] {
        assert_says(scratch.refuses(&format!("{command} shot/rise.ron")), &["would be overwritten"]);
    }
    assert_eq!(scratch.read("shot/rise.ron"), RISE.as_bytes());
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_and_a_closed_pipe_harm_nothing() {
    let scratch = Scratch::new();
    let shell = |script: &str| {
        let mut command = std::process::Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_pliant")]).current_dir(scratch.path("")).output().unwrap()
    };
    for (format, file) in [("obj", "a.0001.obj"), ("pc2", "a.pc2"), ("usda", "a.usda")] {
        let command = format!("eval bench/balls --frames 1-2 --format {format} --set subdivisions=");
        scratch.succeeds(&format!("{command}1"));
        let (earlier, names) = (scratch.read(&format!("out/{file}")), scratch.files("out"));
        // A limit on the size of files fails a write as a full disk does.
        let full = shell(&format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {command}3"));
        assert_eq!(full.status.code(), Some(2));
        assert_says(String::from_utf8_lossy(&full.stderr), &["can't be written"]);
        assert_eq!((scratch.read(&format!("out/{file}")), scratch.files("out")), (earlier, names));
    }
    assert_eq!(shell(r#""$0" nodes --markdown | true"#).stderr, b"");
}

#[cfg(unix)]
#[test]
fn a_slurm_script_passes_on_awkward_text_as_it_is() {
    let scratch = Scratch::new();
    let name = "it's\"$(touch\tx)`{{y}}`\\\r\n.obj";
    scratch.write(name, TRIANGLE);
    scratch.succeeds(&format!("farm shot/rise.ron --chunk 3 --format pc2 --set mesh={name}"));
    for script in ["frames.sh", "join.sh"] {
        let mut command = std::process::Command::new("sh");
        assert!(
            command
                .arg(scratch.path("out/job").join(script))
                .env("SLURM_ARRAY_TASK_ID", "1")
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    assert!(scratch.path("out/risen.pc2").exists() && !scratch.path("x").exists());
}

#[test]
fn no_way_round_leads_to_an_input() {
    let scratch = Scratch::new();
    ["risen.0001.obj", "risen.0009.obj"].into_iter().for_each(|name| scratch.write(name, TRIANGLE));
    let command = "eval shot/rise.ron --frames 1 --set mesh=risen.####.obj";
    for flags in ["--out new/..", "--out shot/new/../..", "--report risen.0009.obj", "--report new/../risen.0009.obj"] {
        assert_says(scratch.refuses(&format!("{command} {flags}")), &["would be overwritten"]);
    }
    assert_says(scratch.refuses(&format!("{command} --report out/risen.0001.obj")), &["would overwrite a result"]);
    assert_eq!([scratch.read("risen.0001.obj"), scratch.read("risen.0009.obj")], [TRIANGLE.as_bytes(); 2]);
}

#[test]
fn an_input_that_changes_during_a_range_is_named() {
    let scratch = Scratch::new();
    let document = Document::open(scratch.path("shot/rise.ron")).unwrap();
    let graph = Graph::compile(&document, &pliant::nodes::registry(), &Inputs::new()).unwrap();
    let thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let run = thread.install(|| {
        Engine::new().evaluate_frames(&graph, graph.outputs(), graph.frames(), &Cancel::default(), |evaluation| {
            assert_eq!(evaluation.frame, 1);
            scratch.write("shot/triangle.obj", TRIANGLE.replace("v 1", "v 1.5"));
            Ok::<(), Error>(())
        })
    });
    assert_says(run.unwrap_err(), &["triangle.obj changed during the run"]);
}
