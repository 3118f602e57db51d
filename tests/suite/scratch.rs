//! The `pliant` binary, run in a scratch folder that holds a small shot.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use pliant::geometry::Mesh;
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::Cancel;
use tempfile::TempDir;

pub const RISE: &str = r#"(version: 1, frames: (1, 3),
    inputs: {mesh: (default: "triangle.obj"), scale: (default: (1, 1, 1))},
    nodes: {
        moved: (node: "scene.transform", mesh: Input("mesh"), scale: Input("scale"),
            translate: Keys(Linear, [(1, (0, 0, 0)), (9, (0, 0, 8))])),
        near: (node: "field.sphere_mask", mesh: Wire("moved"), radius: 0.5),
    },
    outputs: {risen: Wire("moved")})"#;
pub const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        fs::create_dir(scratch.path("shot")).unwrap();
        fs::write(scratch.path("shot/rise.ron"), RISE).unwrap();
        fs::write(scratch.path("shot/triangle.obj"), TRIANGLE).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn run(&self, arguments: &str, status: i32) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pliant"));
        let output = command.args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    pub fn succeeds(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments, 0).stdout).unwrap()
    }

    pub fn refuses(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments, 2).stderr).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.retain(|name| name != ".pliant");
        names.sort();
        names
    }

    /// What a mesh file, of any format, has on a frame.
    pub fn mesh_on(&self, file: &str, frame: f64) -> Mesh {
        self.write("copy.ron", r#"(version: 1, inputs: {m: ()}, nodes: {same: (node: "scene.transform", mesh: Input("m"))}, outputs: {m: Wire("same")})"#);
        self.result(
            &self.path("copy.ron").to_string_lossy(),
            &Inputs::new().set("m", self.path(file).to_str().unwrap()),
            "m",
            frame,
        )
    }

    pub fn result(&self, graph: &str, inputs: &Inputs, output: &str, frame: f64) -> Mesh {
        let graph = Graph::compile(&Document::open(graph).unwrap(), &pliant::nodes::registry(), inputs).unwrap();
        let evaluation =
            Engine::new().evaluate_exact(&graph, &[graph.target(output).unwrap()], frame, &Cancel::default());
        evaluation.unwrap().values[0].get().unwrap()
    }
}

/// The largest distance between vertices of the same number.
pub fn apart(first: &Mesh, second: &Mesh) -> f64 {
    assert_eq!(first.vertex_count(), second.vertex_count());
    first.positions().iter().zip(second.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
}
