//! Meshes that are given as paths.

use std::sync::Arc;

use pliant::geometry::{Mesh, shapes};
use pliant::graph::{Engine, Inputs};
use pliant::io::write_obj;

use crate::probes::{assert_says, compile, evaluate, graph_text};

const MOVE: &str = r#"last: (node: "scene.transform", mesh: Input("m"))"#;

#[test]
fn a_sequence_shares_the_topology_of_its_first_file_whichever_frames_are_evaluated() {
    for first in [1, 1001] {
        let folder = tempfile::tempdir().unwrap();
        let path = |frame: i32| folder.path().join(format!("ball.{frame:04}.obj"));
        for step in 0..3 {
            write_obj(&path(first + step), &shapes::icosphere(f64::from(1 + step), 1)).unwrap();
        }
        std::fs::write(folder.path().join("ball.0000.txt"), "").unwrap();
        let inputs = Inputs::new().set("m", folder.path().join("ball.####.obj").to_str().unwrap());
        let (graph, engine) = (compile(&graph_text("m: ()", MOVE), &inputs).unwrap(), Engine::new());
        let read = |step: i32| evaluate(&engine, &graph, first + step).unwrap().values[0].get::<Mesh>().unwrap();
        let [last, middle] = [2, 1].map(read);
        assert!(Arc::ptr_eq(last.topology(), middle.topology()));
        assert_eq!(last.topology().rest_positions(), shapes::icosphere(1.0, 1).positions());

        std::fs::write(path(first), "broken").unwrap();
        assert_eq!(read(2).positions(), last.positions());
    }
}

#[test]
fn a_fault_in_the_file_names_the_input_or_port() {
    let fault = |nodes: &str| {
        let graph = compile(&graph_text("m: ()", nodes), &Inputs::new().set("m", "lost.obj")).unwrap();
        evaluate(&Engine::new(), &graph, 1).unwrap_err()
    };
    assert_says(fault(MOVE), &["input `m`: lost.obj"]);
    assert_says(fault(r#"last: (node: "scene.transform", mesh: "lost.glb")"#), &["node `last`: port `mesh`: lost.glb"]);
}
