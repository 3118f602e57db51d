//! Adds a node of your own, and uses it in a graph beside the stock ones.
//!
//! For a command line that knows your nodes, return `pliant::cli::main(&registry)` from `main`.

use pliant::geometry::{DQuat, Mesh};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::node::{Cancel, Context, Node, Result, Scalars, node};

node! {
    /// Twists a mesh about the y axis.
    #[kind = "studio.twist"]
    pub struct Twist {
        /// The mesh to twist.
        mesh: Mesh,
        /// Degrees for each unit of height.
        #[range(-720.0..=720.0)]
        rate: f64 = 45.0,
        /// How much each vertex takes part.
        #[range(0.0..=1.0)]
        #[on(mesh)]
        mask: Scalars = 1.0,
    }
    pub struct Twisted {
        /// The twisted mesh.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

impl Node for Twist {
    fn run(self, _: &Context) -> Result<Twisted> {
        let twisted = self.mesh.positions().iter().enumerate().map(|(vertex, &position)| {
            let degrees = self.rate * position.y * self.mask.at(vertex);
            DQuat::from_rotation_y(degrees.to_radians()) * position
        });
        Ok(Twisted { mesh: self.mesh.deformed(twisted.collect()) })
    }
}

const GRAPH: &str = r#"(
    version: 1,
    nodes: {
        ball: (node: "scene.sphere"),
        oval: (node: "scene.transform", mesh: Wire("ball"), scale: (1, 2, 0.2)),
        twist: (node: "studio.twist", mesh: Wire("oval"), rate: Keys(Linear, [(1, 0), (10, 90)])),
    },
    outputs: {mesh: Wire("twist")},
)"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut registry = pliant::nodes::registry();
    registry.add::<Twist>();
    let graph = Graph::compile(&Document::parse(GRAPH)?, &registry, &Inputs::new())?;
    let engine = Engine::new();
    for frame in [1, 10] {
        let evaluation = engine.evaluate(&graph, graph.outputs(), frame, &Cancel::default())?;
        let [low, high] = evaluation.values[0].get::<Mesh>().ok_or("the output is no mesh")?.bounds();
        println!("frame {frame}: the mesh measures {:.2}", high - low);
    }
    Ok(())
}
