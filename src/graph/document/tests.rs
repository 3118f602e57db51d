//! Our reader and writer against the `ron` crate.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::syntax::{self, Form, Tree};
use super::{Document, GraphInput, NodeEntry, Note, Source, parse_source, stock_graphs};
use crate::graph::{Graph, Inputs, Interpolation, Keys};
use crate::node::Literal;

/// What a text says, as far as both readers tell. `Name(a, b)` is the map `{Name: [a, b]}`, as serde has it.
#[derive(Debug, PartialEq)]
enum Said {
    /// Printed, so that NaN equals itself.
    Number(String),
    Word(String),
    List(Vec<Said>),
    Map(BTreeMap<String, Said>),
}

fn number(value: f64) -> Said {
    // A whole `-0` has no sign in `ron`.
    Said::Number(format!("{:?}", value + 0.0))
}

fn named(name: &str, content: Said) -> Said {
    Said::Map([(name.into(), content)].into())
}

fn ours(tree: &Tree) -> Said {
    let all = |items: &[Tree]| Said::List(items.iter().map(ours).collect());
    match &tree.form {
        Form::Number(value) => number(*value),
        Form::Text(text) => Said::Word(text.clone()),
        Form::Name(name) => match parse_source(name) {
            Some(Source::Literal(Literal::Number(value))) if value.is_infinite() => number(value),
            Some(Source::Literal(Literal::Name(name))) if name == "NaN" => number(f64::NAN),
            _ => Said::Word(name.clone()),
        },
        Form::List(items) | Form::Tuple(None, items) => all(items),
        Form::Tuple(Some(name), items) => named(name, if let [only] = &items[..] { ours(only) } else { all(items) }),
        Form::Map(entries) => Said::Map(entries.iter().map(|entry| (entry.key.clone(), ours(&entry.value))).collect()),
    }
}

fn theirs(value: &ron::Value) -> Said {
    use ron::Value;
    match value {
        Value::Number(value) => number(value.into_f64()),
        Value::Bool(value) => Said::Word(value.to_string()),
        Value::Char(symbol) => Said::Word(symbol.to_string()),
        Value::String(text) => Said::Word(text.clone()),
        Value::Option(None) => Said::Word("None".into()),
        Value::Option(Some(inner)) => named("Some", theirs(inner)),
        Value::Unit => Said::List(Vec::new()),
        Value::Seq(items) => Said::List(items.iter().map(theirs).collect()),
        Value::Map(map) => {
            let name = |key| if let Said::Word(name) = theirs(key) { name } else { format!("{key:?}") };
            Said::Map(map.iter().map(|(key, value)| (name(key), theirs(value))).collect())
        }
        Value::Bytes(_) => panic!("no graph holds bytes"),
    }
}

fn read_by_ron(text: &str) -> Result<Said, ron::error::SpannedError> {
    /// `ron` hands over names only to an untagged enum.
    #[derive(serde::Deserialize)]
    #[serde(untagged)]
    enum WithNames {
        Value(ron::Value),
    }
    ron::from_str(text).map(|WithNames::Value(value)| theirs(&value))
}

#[track_caller]
fn assert_read_alike(text: &str) {
    let tree = syntax::parse(text).unwrap_or_else(|misread| panic!("{} in\n{text}", misread.message));
    assert_eq!(ours(&tree), read_by_ron(text).unwrap_or_else(|error| panic!("{error} in\n{text}")), "{text}");
}

fn pick(random: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[random.usize(..choices.len())]
}

fn some(random: &mut Rng, most: usize, choices: &[&'static str]) -> String {
    (0..random.usize(..=most)).map(|_| pick(random, choices)).collect()
}

fn blanks(random: &mut Rng) -> String {
    let comments = ["// ] \" /*\n", "/**/", "/* a /* \" */ // */"];
    let spaces = [" ", "\n", "\r\n", "\t", "\x0b", "\x0c", "\u{85}", "\u{200e}", "\u{200f}", "\u{2028}", "\u{2029}"];
    some(random, 1, &spaces) + &some(random, 1, &comments)
}

/// Like a number, though `ron` refuses some.
fn numeral(random: &mut Rng) -> String {
    let digits = |random: &mut Rng| some(random, 3, &["0", "1", "1", "7", "9", "_"]);
    let body = match random.u8(..5) {
        0 => format!("{}1{}", pick(random, &["0x", "0xfE", "0o", "0b"]), digits(random)),
        1 => pick(random, &["inf", "NaN", "18446744073709551615", "99999999999999999999999"]).into(),
        2 => format!("1{}", digits(random)),
        _ => format!("{}.{}{}", digits(random), digits(random), pick(random, &["", "e1", "E-2", "e+_3"])),
    };
    let suffix = some(random, 1, &["f32", "f64", "u8", "i16", "u32", "i64"]);
    // With no digit in front it would be a name, or two tokens.
    format!("{}{}{suffix}", pick(random, &["", "", "-", "+"]), body.trim_start_matches('_'))
}

const ESCAPES: [&str; 12] = ["a", "é", "手", "/", "\\n", "\\r", "\\t", "\\0", "\\\\", "\\'", "\\x41", "\\u{10ffff}"];
const NAMES: [&str; 9] = ["a", "b", "r", "_1", "infinite", "été", "e\u{301}", "r#left-arm", "r#2.5+"];

fn random_ron(random: &mut Rng, depth: u32) -> String {
    let group = |random: &mut Rng, open: &str, keys: &[&str], close: &str| {
        let first = random.usize(..4);
        let items = (first..first + random.usize(..4)).map(|index| {
            let key =
                keys.get(index).map_or(String::new(), |key| format!("{}{key}{}:", blanks(random), blanks(random)));
            format!("{key}{}{}{}", blanks(random), random_ron(random, depth - 1), blanks(random))
        });
        let items = items.collect::<Vec<_>>().join(",");
        let comma = if items.is_empty() { "" } else { pick(random, &["", ","]) };
        format!("{open}{items}{comma}{}{close}", blanks(random))
    };
    match random.u8(..if depth == 0 { 7 } else { 13 }) {
        0 | 1 => numeral(random),
        2 => format!(
            "\"{}{}\"",
            some(random, 4, &ESCAPES),
            some(random, 2, &["\\\"", "'", "\n", "\\\n  ", "\\xc3\\xa9"])
        ),
        3 => format!("r{0}\"{1}\"{0}", pick(random, &["#", "##"]), some(random, 4, &["a", "\\", "\" ", "//", "\n"])),
        4 => format!("{}'{}'", pick(random, &["", "b"]), pick(random, &ESCAPES)),
        5 => pick(random, &NAMES).into(),
        6 => pick(random, &["true", "false", "None", "'\"'", "r\"\\\""]).into(),
        7 => group(random, "[", &[], "]"),
        8 => group(random, "(", &[], ")"),
        9 => group(random, "(", &NAMES[2..], ")"),
        10 => group(random, "{", &["a", "\"b c\"", "'d'", "r\"e\"", "r#f-g", "été", "r"], "}"),
        11 => format!("Some{}({})", blanks(random), random_ron(random, depth - 1)),
        _ => format!("Keys{}(Step, {})", blanks(random), random_ron(random, depth - 1)),
    }
}

#[test]
fn what_ron_accepts_reads_the_same_here() {
    let attributes = [
        "#![enable(implicit_some)]",
        "# ! /* ] */ [ enable ( unwrap_newtypes , ) ]\n",
        "#![type = \"Vec<[u8]>\"]",
        "#![schema = r#\"a\"]\"#]",
    ];
    let (mut random, mut accepted) = (Rng::with_seed(20), 0);
    for _ in 0..20_000 {
        let head = blanks(&mut random) + &some(&mut random, 2, &attributes);
        let text = head + &random_ron(&mut random, 3) + &blanks(&mut random);
        if read_by_ron(&text).is_ok() {
            assert_read_alike(&text);
            accepted += 1;
        }
    }
    assert!(accepted > 10_000, "{accepted}");
}

#[test]
fn rare_forms_feed_ports() {
    for (text, value) in [("0x1", 1.0), ("-0b1_01i8", -5.0), ("0o17", 15.0), ("0.5f32", 0.5), ("b'a'", 97.0)] {
        assert_eq!(parse_source(text), Some(value.into()), "{text}");
    }
    assert_eq!(parse_source("inff64"), Some(f64::INFINITY.into()));
    assert_eq!(parse_source("'x'"), Some("x".into()));
}

#[test]
fn what_no_graph_can_mean_is_refused() {
    for text in ["1..3", "..", "b\"bytes\"", "{1: 2}", "{a: 1, a: 2}", "1e999", "1e99f32"] {
        assert!(ron::from_str::<ron::Value>(text).is_ok() && syntax::parse(text).is_err(), "{text}");
    }
    for nan in ["NaN", "-NaN", "NaNf32"] {
        let text = format!("(version: 1, nodes: {{ball: (node: \"scene.sphere\", radius: {nan})}})");
        let document = Document::parse(&text).unwrap();
        assert_eq!(Document::parse(&document.to_ron()).unwrap(), document);
        let error = Graph::compile(&document, &crate::nodes::registry(), &Inputs::new()).err().unwrap().to_string();
        assert!(error.contains("radius") && error.contains("NaN"), "{error}");
    }
}

fn random_name(random: &mut Rng) -> String {
    pick(random, &["a", "b", "r", "br", "left-arm", "2nd", "_x", "épaule", "手", "true", "None", "Some", "inf", "NaN"])
        .into()
}

fn random_literal(random: &mut Rng, depth: u32) -> Literal {
    let items = |random: &mut Rng| (0..random.u8(..4)).map(|_| random_literal(random, depth - 1)).collect();
    match random.u8(..if depth == 0 { 5 } else { 7 }) {
        0 => Literal::Number(Some(f64::from_bits(random.u64(..))).filter(|n| !n.is_nan()).unwrap_or(0.0)),
        1 => {
            random.choice([0.1, -3.0, 1e15, 1e-7, f64::from(0.1f32), f64::INFINITY, f64::NEG_INFINITY]).unwrap().into()
        }
        2 => some(random, 6, &["\"", "'", "\\", "\r", "\n", "//", "\0", "é", "\u{200e}"]).into(),
        3 => Literal::Name(pick(random, &["Smooth", "two-sided", "3d"]).into()),
        4 => random.choice([Literal::None, true.into(), false.into()]).unwrap(),
        5 => Literal::Tuple(items(random)),
        _ => Literal::List(items(random)),
    }
}

fn add_random_entries(document: &mut Document, random: &mut Rng) {
    let source = |random: &mut Rng| match random.u8(..5) {
        0 => Source::Wire(random_name(random)),
        1 => Source::List(vec![Source::Input(random_name(random)), random_literal(random, 1).into()]),
        2 => Keys::new(Interpolation::Step, vec![(random.f64(), random_literal(random, 1))]).into(),
        _ => random_literal(random, 2).into(),
    };
    let node = document.nodes.entry(random_name(random)).or_insert(NodeEntry::graph("a.ron"));
    node.inputs.insert(random_name(random), source(random));
    document.inputs.insert(random_name(random), GraphInput::new("A \"b\".").with_default(random_literal(random, 2)));
    document.outputs.insert(random_name(random), source(random));
    document.layout.insert(random_name(random), [random.f64(), -40.0]);
    document
        .notes
        .insert(random_name(random), Note { text: "a\nb".into(), color: Some([0, 1, 255]), ..Note::default() });
}

#[test]
fn all_that_is_saved_reads_the_same_in_ron() {
    let mut random = Rng::with_seed(21);
    let stock = stock_graphs().map(|name| Document::open(name).unwrap());
    for mut document in stock.chain(std::iter::repeat_n(Document::new(), 100)) {
        for _ in 0..3 {
            for text in [document.to_ron(), document.to_ron_as_written()] {
                assert_read_alike(&text);
                assert_eq!(Document::parse(&text).unwrap(), document, "{text}");
            }
            document = Document::parse(&document.to_ron_as_written()).unwrap();
            add_random_entries(&mut document, &mut random);
        }
    }
}
