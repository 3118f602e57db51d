//! A faulty graph is refused with its cause and its place.

use pliant::graph::{Document, Graph, Inputs};

use crate::probes::{assert_says, compile, graph_text, registry};

#[test]
fn faults_in_nodes_are_named_and_placed() {
    let cases: &[(&str, &[&str])] = &[
        (r#"last: (node: "test.smu")"#, &["`test.smu`", "did you mean `test.sum`"]),
        (r#"last: (node: "sphere")"#, &["did you mean `scene.sphere`"]),
        (r#"last: (node: "test.sum", frist: 1)"#, &["node `last`", "did you mean `first`"]),
        (r#"last: (node: "test.sum", first: "one")"#, &["port `first`", r#"expected a number, found "one""#]),
        (r#"last: (node: "test.sum", first: 1001)"#, &["1001 is out of range", "from -1000 to 1000"]),
        (r#"last: (node: "test.sum", others: [inf])"#, &["inf is out of range"]),
        (r#"last: (node: "test.sum", first: NaN)"#, &["expected a number, found NaN"]),
        (r#"last: (node: "test.sum", first: 1e999)"#, &["`1e999`"]),
        (r#"last: (node: "test.sum", times: 1.5)"#, &["whole number"]),
        (r#"last: (node: "test.sum", times: -1)"#, &["-1 is out of range"]),
        (r#"last: (node: "test.fail", how: Panik)"#, &["did you mean `Panic`"]),
        (r#"last: (node: "test.read")"#, &["`path`", "required"]),
        (r#"last: (node: "test.sum", first: Input("x"))"#, &["no input `x`"]),
        (r#"last: (node: "test.sum", first: Wire("lost"))"#, &["no node `lost`"]),
        (r#"a: (node: "test.sum"), last: (node: "test.sum", first: Wire("a.smu"))"#, &["did you mean `sum`"]),
        (r#"a: (node: "scene.sphere"), last: (node: "test.sum", first: Wire("a"))"#, &["number", "carries mesh"]),
        (r#"a: (node: "scene.sphere"), last: (node: "scene.merge", meshes: Wire("a"))"#, &["square brackets"]),
        (r#"last: (node: "test.sum", first: Wire("last"))"#, &["cycle through `last`"]),
        (
            r#"a: (node: "test.sum", first: Wire("last")), last: (node: "test.sum", others: [Wire("a")])"#,
            &["cycle through `a`, `last`"],
        ),
        (
            r#"a: (node: "scene.sphere", bypass: true), last: (node: "scene.merge", meshes: [Wire("a")])"#,
            &["while `a` is bypassed"],
        ),
        (r#"last: (node: "test.sum", bypass: Keys(Step, [(1, true)]))"#, &["`bypass` can't"]),
        (r#"last: (node: "test.sum", first: Keys(Linear, []))"#, &["at least one key"]),
        (r#"last: (node: "test.sum", first: Keys(Linear, [(2, 0), (1, 0)]))"#, &["1 follows 2"]),
        (r#"last: (node: "test.sum", first: Keys(Linear, [(1, 0), (2, 2000)]))"#, &["at frame 2, 2000"]),
        (r#"last: (node: "test.sum", first: Keys(Smooth, [(1, 0), (2, (1, 2))]))"#, &["can't be interpolated"]),
        (r#"last: (node: "test.sum", times: Keys(Linear, [(1, 1), (3, 2)]))"#, &["`Step`"]),
        (r#"last: (node: "test.read", path: Keys(Step, [(1, "a")]))"#, &["####"]),
        (r#"last: (node: "test.read", path: "C:\meshes\a.obj")"#, &["write `/`"]),
        (r#"last: (graph: "gone.ron")"#, &["node `last`", "gone.ron"]),
        (r#""../up": (node: "test.sum"), last: (node: "test.sum")"#, &["can't be a name"]),
        (r#"last: (node: "test.sum"), last: (node: "test.sum")"#, &["`last` is given twice"]),
        (r#"last: (node: "test.sum" first: 1)"#, &["expected `,` or `)`"]),
        (r#"last: (node: “test.sum”)"#, &["plain double quotes"]),
        (r#"last: (first: 1)"#, &["a node needs"]),
    ];
    for (nodes, says) in cases {
        let error = compile(&graph_text("", nodes), &Inputs::new()).expect_err(nodes);
        assert_says(&error, says);
        assert_eq!(error.faults().len(), 1, "{error}");
        assert_eq!(error.faults()[0].place.as_ref().map(|place| place.line()), Some(3), "{error}");
    }
}

#[test]
fn faults_in_the_document_are_named() {
    for (text, says) in [
        ("", "found the end of the text"),
        ("(nodes: {})", "`version: 1`"),
        ("(novelty: 3, version: 2)", "version 2"),
        ("(version: 1, node: {})", "did you mean `nodes`"),
        ("(version: 1, frames: (9, 2))", "before the first"),
        ("(version: 1, nodes: {", "no closing `}`"),
        ("(version: 1) (version: 1)", "expected the end"),
        ("(version: 1 /* /* */ )", "never closed"),
        (&"[".repeat(100_000), "limit of 64"),
    ] {
        assert_says(Document::parse(text).unwrap_err(), &[says, "<text>:1:"]);
    }
}

#[test]
fn the_place_is_shown_under_its_line() {
    let text = "(version: 1, nodes: {\r\n\tépée: (node: \"test.sum\", first: 5e3),\r\n})";
    let shown = r#"node `épée`: port `first`: 5000 is out of range: it must be from -1000 to 1000
  --> <text>:2:34
   | épée: (node: "test.sum", first: 5e3),
   |                                 ^^^"#;
    assert_eq!(compile(text, &Inputs::new()).unwrap_err().to_string(), shown);
}

#[test]
fn independent_faults_come_together_without_their_consequences() {
    let nodes = r#"a: (node: "nothing"), b: (node: "test.sum", first: Wire("a.x"), times: true),
        last: (node: "test.sum", first: Wire("b"))"#;
    let error = compile(&graph_text("", nodes), &Inputs::new()).unwrap_err();
    assert_eq!(error.faults().iter().map(|fault| fault.node.as_deref()).collect::<Vec<_>>(), [Some("a"), Some("b")]);
}

#[test]
fn a_bad_setting_names_the_input() {
    let text = graph_text(
        r#"weight: (help: "How heavy."), share: (default: 0, range: (0, 1))"#,
        r#"last: (node: "test.sum", first: Input("weight"), others: [Input("share")])"#,
    );
    let error = |name, value| compile(&text, &Inputs::new().set("weight", 1).set_typed(name, value)).unwrap_err();
    assert_says(error("weight", "-5000"), &["input `weight`", "-5000"]);
    assert_says(error("weight", "1,5"), &["input `weight`", "1,5"]);
    assert_says(error("share", "2"), &["input `share`", "from 0 to 1"]);
    assert_says(error("wieght", "1"), &["did you mean `weight`"]);
    assert_says(compile(&text, &Inputs::new()).unwrap_err(), &["`weight` is required", "How heavy."]);
    Graph::check(&Document::parse(&text).unwrap(), &registry()).expect("checking needs no values");
}
