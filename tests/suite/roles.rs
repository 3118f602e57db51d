//! The roles of inputs: declared, taken from ports, and implied by the names that older graphs use.

use pliant::graph::{Document, Engine, Error, Graph, Inputs, Interface};
use pliant::node::{Context, InputPort, Node, NodeKind, OutputPort, Port, Result, Role, node};

use crate::probes::{assert_says, evaluate, graph_text, registry};

fn roles_in(document: &Document) -> Result<String, Error> {
    let roles = Interface::of(document, &registry())?.roles;
    let mut roles: Vec<String> = roles.iter().map(|(name, role)| format!("{name}: {role}")).collect();
    roles.sort();
    Ok(roles.join(", "))
}

fn roles(inputs: &str, nodes: &str) -> Result<String, Error> {
    roles_in(&Document::parse(&graph_text(inputs, nodes))?)
}

#[test]
fn an_input_takes_the_role_that_all_its_ports_share() {
    let nodes = r#"last: (node: "scene.wrap", mesh: Input("both"), cage: Input("cage"), rest: Input("bind")),
        other: (graph: "self-contact", mesh: Input("both"), rest: Input("both"), amounts: Input("damping")),
        third: (graph: "crease", mesh: Input("cage"), rest: Input("bind")),
        marks: (graph: "elastic-skin", weights: Input("weights"), skeleton: Input("pose"), start_frame: Input("begin"))"#;
    let inputs = "both: (), cage: (), bind: (), damping: (), weights: (), pose: (), begin: ()";
    assert_eq!(roles(inputs, nodes).unwrap(), "begin: StartFrame, bind: RestPose, damping: JointAmounts");
}

#[test]
fn a_declared_role_is_saved_and_checked() {
    let nodes = r#"last: (node: "scene.smooth", mesh: Input("bind"))"#;
    let document = Document::parse(&graph_text("bind: (role: RestPose)", nodes)).unwrap();
    assert_eq!(roles_in(&Document::parse(&document.to_ron()).unwrap()).unwrap(), "bind: RestPose");
    assert_says(roles("bind: (role: Restpose)", nodes).unwrap_err(), &["no role `Restpose`", "`RestPose`?"]);
    assert_says(roles("bind: (role: 1)", nodes).unwrap_err(), &["expected a role"]);
    assert_says(roles("bind: (role: StartFrame)", nodes).unwrap_err(), &["input `bind`", "a whole number", "mesh"]);

    let mut size = InputPort::of_type("size", "", f64::port_type());
    size.role = Some(Role::RestPose);
    let outputs = vec![OutputPort::of_type("size", "", f64::port_type())];
    let kind = NodeKind::at_run_time("test.size", "", "", vec![size], outputs, |values, _| Ok(values.to_vec()));
    assert_says(registry().insert(kind).unwrap_err(), &["`size`: the role RestPose is for a mesh"]);
}

#[test]
fn old_names_imply_their_roles_where_the_type_suits() {
    let inputs = "rest: (), body_reference: (), forest: (), resolve_rest: (), start_frame: (), amounts: ()";
    let nodes = r#"last: (node: "scene.merge", meshes: [Input("rest"), Input("body_reference"), Input("forest")]),
        ball: (node: "scene.sphere", subdivisions: Input("start_frame"), bypass: Input("resolve_rest")),
        amount: (node: "skin.joint_field", values: Input("amounts"))"#;
    let expected = "amounts: JointAmounts, body_reference: RestPose, rest: RestPose, start_frame: StartFrame";
    assert_eq!(roles(inputs, nodes).unwrap(), expected);
}

#[test]
fn stock_graphs_have_their_roles_under_any_names() {
    for (name, input, role) in [
        ("self-contact", "rest", Role::RestPose),
        ("self-contact", "amounts", Role::JointAmounts),
        ("crease", "rest", Role::RestPose),
        ("untangle", "reference", Role::RestPose),
        ("untangle", "body_reference", Role::RestPose),
        ("skin-contact", "amounts", Role::JointAmounts),
        ("imprint", "start_frame", Role::StartFrame),
        ("implicit-skin", "start_frame", Role::StartFrame),
    ] {
        let inner = Document::open(name).unwrap().inputs;
        let others = inner.iter().filter(|(other, declared)| declared.default.is_none() && *other != input);
        let ports: Vec<&str> = others.map(|(other, _)| other.as_str()).chain([input]).collect();
        let inputs: String = ports.iter().map(|port| format!("{port}_in: (), ")).collect();
        let wires: String = ports.iter().map(|port| format!(r#", {port}: Input("{port}_in")"#)).collect();
        let found = roles(&inputs, &format!(r#"last: (graph: "{name}"{wires})"#)).unwrap();
        assert_says(found, &[&format!("{input}_in: {role}")]);
    }
}

node! {
    /// Counts its steps.
    #[kind = "test.steps"]
    #[simulates]
    struct Steps {
        /// Has the old name, which a declared role overrules.
        start_frame: i64 = 1,
        /// The start.
        #[role(StartFrame)]
        begin: i64 = 1,
    }
    struct Counted {
        /// The steps since the start.
        count: f64,
    }
}

impl Node for Steps {
    fn run(self, context: &Context) -> Result<Counted> {
        assert_ne!(self.start_frame, self.begin, "the test must tell the two ports apart");
        Ok(Counted { count: context.last_state::<f64>().map_or(0.0, |last| *last + 1.0) })
    }
}

#[test]
fn a_simulation_starts_by_the_port_with_the_role() {
    let mut registry = registry();
    registry.add::<Steps>();
    let count_at_10 = |begin: &str| {
        let document = Document::parse(&graph_text("", &format!(r#"last: (node: "test.steps", begin: {begin})"#)))?;
        let graph = Graph::compile(&document, &registry, &Inputs::new())?;
        evaluate(&Engine::new(), &graph, 10).map(|done| done.values[0].get::<f64>())
    };
    assert_eq!(count_at_10("7").unwrap(), Some(3.0));
    assert_says(count_at_10("Keys(Step, [(1, 7), (5, 8)])").unwrap_err(), &["`begin` can't be wired or keyframed"]);
}
