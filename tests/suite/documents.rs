//! Reading and writing the RON format.

use pliant::graph::{Document, Engine, Graph, Inputs, NodeEntry, Source};
use pliant::node::Literal;

use crate::probes::{assert_says, compile, evaluate, registry};

/// In the form that is written, with every feature of the format.
const SAMPLE: &str = r#"(
    version: 1,
    help: "Épaule \"gauche\"",
    frames: (1, 9, 2),
    inputs: {
        x: (default: Keys(Smooth, [(1, 0), (4.5, 1e-9)]), range: (0, inf), help: "How far."),
        y: (default: None),
    },
    nodes: {
        "the-clock": (node: "test.clock"),
        safe: (node: "test.fail", number: -1, how: Panic),
        last: (
            node: "test.sum",
            bypass: false,
            first: Input("x"),
            others: [Wire("the-clock.seconds"), Input("y"), 0.25, Wire("safe")],
        ),
    },
    outputs: {
        out: Wire("last"),
    },
    layout: {
        last: (120, -40.5),
    },
)
"#;

#[test]
fn what_is_read_is_written_again_as_ron() {
    let written = Document::parse(SAMPLE).unwrap().to_ron();
    assert_eq!(written, SAMPLE);
    ron::from_str::<serde::de::IgnoredAny>(&written).expect("another reader takes it");
}

#[test]
fn unknown_nodes_and_wrong_values_are_kept() {
    let text = SAMPLE.replace("test.clock", "studio.unknown").replace("how: Panic", "what: [(1, Odd)]");
    assert_eq!(Document::parse(&text).unwrap().to_ron(), text);
}

fn random_literal(random: &mut fastrand::Rng, depth: u32) -> Literal {
    let items = |random: &mut fastrand::Rng| (0..random.u8(..4)).map(|_| random_literal(random, depth - 1)).collect();
    match random.u8(..if depth == 0 { 3 } else { 5 }) {
        0 => Literal::Number(Some(f64::from_bits(random.u64(..))).filter(|n| !n.is_nan()).unwrap_or(f64::INFINITY)),
        1 => Literal::Text(
            (0..6).map(|_| random.choice(['"', '\\', '\r', '\n', '/', '\0', 'é', '手']).unwrap()).collect(),
        ),
        2 => random.choice([Literal::None, true.into(), Literal::Name("Fast".into()), 7.into()]).unwrap(),
        3 => Literal::Tuple(items(random)),
        _ => Literal::List(items(random)),
    }
}

#[test]
fn any_literal_reads_back_exactly() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let mut document = Document::new();
        document.add("n", NodeEntry::node("a.b").with("port", Source::Literal(random_literal(&mut random, 3))));
        assert_eq!(Document::parse(&document.to_ron()).unwrap(), document);
    }
}

#[test]
fn files_read_alike_however_an_editor_saved_them() {
    let folder = tempfile::tempdir().unwrap();
    let open = |bytes: Vec<u8>| {
        std::fs::write(folder.path().join("g.ron"), bytes).unwrap();
        Document::open(folder.path().join("g.ron"))
    };
    let commented = SAMPLE.replace(",\n", ", // note\n").replace("nodes:", "/* a /* b */ */ \"nodes\" :");
    let marked = format!("\u{feff}{commented}");
    for bytes in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.clone().into_bytes(),
        commented.replace('\n', "\r\n").into_bytes(),
        commented.replace('\n', "\r").into_bytes(),
        SAMPLE.replace("    ", "\t\u{a0}").into_bytes(),
        format!("#![enable(implicit_some)]\nGraph{}", SAMPLE.replace(r#""How far.""#, r##"r#"How far."#"##))
            .into_bytes(),
    ] {
        assert_eq!(open(bytes).unwrap().to_ron(), SAMPLE);
    }
    assert_says(open(SAMPLE.chars().map(|c| c as u8).collect()).unwrap_err(), &["UTF-8", "g.ron:3:12"]);
    assert_says(open(vec![b' '; 17 << 20]).unwrap_err(), &["16 MiB"]);
}

#[test]
fn a_mangled_graph_gives_a_number_or_a_placed_fault() {
    let (mut random, registry) = (fastrand::Rng::with_seed(4), registry());
    let alphabet: Vec<char> = "()[]{}:,\"\\/*#-.09er_ \n手".chars().collect();
    let mut evaluated = 0;
    for _ in 0..3000 {
        let mut text: Vec<char> = SAMPLE.chars().collect();
        let at = random.usize(..text.len());
        let replacement = (0..random.u8(..3)).map(|_| alphabet[random.usize(..alphabet.len())]).collect::<Vec<_>>();
        text.splice(at..text.len().min(at + random.usize(..4)), replacement);
        let text = String::from_iter(text);
        let graph = Document::parse(&text).and_then(|document| Graph::check(&document, &registry).map(|()| document));
        let graph = graph.and_then(|document| Graph::compile(&document, &registry, &Inputs::new()));
        match graph.and_then(|graph| evaluate(&Engine::new(), &graph, 2)) {
            Ok(evaluation) => evaluated += evaluation.values.iter().filter_map(|value| value.get::<f64>()).count(),
            Err(error) => assert_says(error, &["<text>:"]),
        }
    }
    assert!(evaluated > 100);
}

#[test]
fn the_graph_in_the_manual_runs() {
    let manual = include_str!("../../docs/graphs.md");
    let text = manual.split("```ron").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let evaluation = evaluate(&Engine::new(), &compile(text, &Inputs::new()).unwrap(), 24).unwrap();
    let ball: pliant::geometry::Mesh = evaluation.values[0].get().unwrap();
    assert!(ball.positions().iter().all(|position| (position.length() - 1.5).abs() < 1e-3));
}
