//! Evaluates a stock graph, and prints the volume of each of its meshes on a few frames.

use pliant::geometry::Mesh;
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::Cancel;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let document = Document::open("demos/press")?;
    let graph = Graph::compile(&document, &pliant::nodes::registry(), &Inputs::new())?;
    let engine = Engine::new();
    for frame in graph.frames().iter().step_by(12) {
        let evaluation = engine.evaluate(&graph, graph.outputs(), frame, &Cancel::default())?;
        for (output, value) in graph.outputs().iter().zip(&evaluation.values) {
            if let Some(mesh) = value.get::<Mesh>() {
                println!("frame {frame}: `{}` has the volume {:.4}", output.name(), mesh.volume());
            }
        }
    }
    Ok(())
}
