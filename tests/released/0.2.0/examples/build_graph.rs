//! Builds a graph in code, prints it as RON, and evaluates its frames in parallel.

use pliant::geometry::Mesh;
use pliant::graph::{Document, Engine, Error, Graph, GraphInput, Inputs, Interpolation, Keys, NodeEntry, Source};
use pliant::node::Cancel;

fn main() -> Result<(), Error> {
    let swelling = Keys::new(Interpolation::Smooth, [(1.0, 0.0), (5.0, 0.5)]);
    let mut document = Document::new();
    document.inputs.insert("size".into(), GraphInput::new("The ball's radius.").with_default(1.0));
    document
        .add("ball", NodeEntry::node("scene.sphere").with("radius", Source::input("size")))
        .add("swollen", NodeEntry::node("scene.displace").with("mesh", Source::wire("ball")).with("amount", swelling));
    document.outputs.insert("ball".into(), Source::wire("swollen.mesh"));
    println!("{}", document.to_ron());

    let graph = Graph::compile(&document, &pliant::nodes::registry(), &Inputs::new().set("size", 2.0))?;
    Engine::new().evaluate_frames(&graph, graph.outputs(), "1-5".parse()?, &Cancel::default(), |evaluation| {
        let ball: Mesh = evaluation.values[0].get().expect("the output is a mesh");
        println!("frame {}: volume {:.3}", evaluation.frame, ball.volume());
        Ok(())
    })
}
