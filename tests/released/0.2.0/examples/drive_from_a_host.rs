//! Drives a graph as an animation package would: with a rig of its own, new values on each frame, and a node that
//! is declared at run time. The graph is compiled once.

use std::sync::Arc;

use pliant::geometry::{DAffine3, DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Graph, Inputs, Live};
use pliant::node::{Cancel, InputPort, NodeKind, OutputPort, Port};
use pliant::nodes::skin::{Joint, Skeleton, Weights};

const GRAPH: &str = r#"(
    version: 1,
    inputs: {rest: (), weights: (), skeleton: ()},
    nodes: {
        skinned: (node: "skin.linear_blend", mesh: Input("rest"), weights: Input("weights"), skeleton: Input("skeleton")),
        before: (node: "scene.earlier", mesh: Wire("skinned")),
        speed: (node: "host.furthest_move", meshes: [Wire("before"), Wire("skinned")]),
    },
    outputs: {speed: Wire("speed")},
)"#;

fn furthest_move() -> NodeKind {
    let inputs = vec![InputPort::of_type("meshes", "Two poses.", Vec::<Mesh>::port_type())];
    let outputs = vec![OutputPort::of_type("distance", "The furthest that a vertex moves.", f64::port_type())];
    NodeKind::at_run_time("host.furthest_move", "1", "Compares two poses.", inputs, outputs, |values, _| {
        let Some([from, to]) = values[0].get::<Vec<Mesh>>().and_then(|all| <[Mesh; 2]>::try_from(all).ok()) else {
            return Err(pliant::node::Error::at_port("meshes", "expected two"));
        };
        let moves = from.positions().iter().zip(to.positions()).map(|(from, to)| from.distance(*to));
        Ok(vec![moves.fold(0.0, f64::max).into_value()])
    })
}

fn main() -> Result<(), String> {
    run().map_err(|error| error.to_string())
}

fn run() -> pliant::node::Result<()> {
    let mut registry = pliant::nodes::registry();
    registry.insert(furthest_move())?;

    let ball = shapes::icosphere(1.0, 2);
    let rest = Mesh::try_new(ball.positions().to_vec(), ball.topology().polygons().clone())?;
    let root = DAffine3::from_translation(DVec3::NEG_Y);
    let skeleton = Skeleton::new(vec![Joint::new("root", None, root), Joint::new("top", Some(0), DAffine3::IDENTITY)])?;
    let lists: Vec<_> = rest.positions().iter().map(|p| [(0, 1.5 - p.y), (1, 1.5 + p.y)]).collect();
    let weights = Arc::new(Weights::try_new(rest.clone(), &skeleton, &lists)?);
    let pose_at = |frame: f64| skeleton.with_pose(&[root, DAffine3::from_rotation_z(0.01 * frame * frame)]);

    let pose = Live::new(Arc::<Skeleton>::port_type());
    let inputs = Inputs::new().set_value("rest", rest).set_value("weights", weights).set_live("skeleton", &pose);
    let graph = Graph::compile(&Document::parse(GRAPH)?, &registry, &inputs)?;
    let engine = Engine::new();
    for frame in [2.0, 3.0, 9.5] {
        for needed in graph.frames_needed("skeleton", graph.outputs(), frame)? {
            if !pose.has(needed) {
                pose.set(needed, Arc::new(pose_at(needed)?).into_value())?;
            }
        }
        let evaluation = engine.evaluate_exact(&graph, graph.outputs(), frame, &Cancel::default())?;
        println!("frame {frame}: the skin moves by up to {:.4}", evaluation.values[0].get::<f64>().unwrap_or_default());
    }
    Ok(())
}
