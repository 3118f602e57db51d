//! What each release offered and saved still works. Its files are kept in `tests/released`, and never edited.

use std::fs;
use std::path::{Path, PathBuf};

use pliant::graph::{Document, Engine, Graph, Inputs, Interface};
use pliant::nodes::registry;

use crate::probes::evaluate;
use crate::scratch::Scratch;

// Compiling them is the test.
#[allow(dead_code)]
#[path = "../released/0.1.0/examples"]
mod programs_of_0_1_0 {
    mod build_graph;
    mod custom_node;
    mod evaluate_graph;
}

#[allow(dead_code)]
#[path = "../released/0.2.0/examples"]
mod programs_of_0_2_0 {
    mod build_graph;
    mod custom_node;
    mod drive_from_a_host;
    mod evaluate_graph;
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn releases() -> Vec<PathBuf> {
    entries(Path::new("tests/released"))
}

fn graphs_in(folder: &Path) -> Vec<PathBuf> {
    entries(folder).into_iter().flat_map(|path| if path.is_dir() { graphs_in(&path) } else { vec![path] }).collect()
}

/// The lines `name: words` of each release's file.
fn listed(file: &str) -> Vec<(String, String)> {
    let text: String = releases().iter().map(|release| fs::read_to_string(release.join(file)).unwrap()).collect();
    let lines = text.lines().filter(|line| !line.starts_with('#')).map(|line| line.split_once(':').unwrap());
    lines.map(|(name, words)| (name.into(), words.into())).collect()
}

/// All that the `ron` crate reads in a text.
fn contents(text: &str) -> serde_json::Value {
    /// `ron` hands over names only to an untagged enum.
    #[derive(serde::Deserialize)]
    #[serde(untagged)]
    enum WithNames {
        Value(ron::Value),
    }
    fn plain(value: &ron::Value) -> serde_json::Value {
        match value {
            ron::Value::Number(number) => number.into_f64().to_string().into(),
            ron::Value::Seq(items) => items.iter().map(plain).collect(),
            ron::Value::Map(map) => map.iter().map(|(key, value)| (format!("{key:?}"), plain(value))).collect(),
            other => format!("{other:?}").into(),
        }
    }
    let WithNames::Value(value) = ron::from_str(text).unwrap();
    plain(&value)
}

#[test]
fn the_version_is_no_lower_than_any_release() {
    let numbers = |version: &str| version.split('.').map(|part| part.parse().unwrap()).collect::<Vec<u32>>();
    for release in releases() {
        let version = release.file_name().unwrap().to_str().unwrap();
        assert!(numbers(env!("CARGO_PKG_VERSION")) >= numbers(version), "raise the version to {version} or beyond");
    }
}

#[test]
fn saved_graphs_open_whole_and_compile() {
    let registry = registry();
    for release in releases() {
        let graphs = graphs_in(&release.join("graphs"));
        assert!(graphs.len() > 40);
        for path in graphs {
            let (name, document) = (path.display(), Document::open(&path).unwrap());
            assert_eq!(contents(&document.to_ron()), contents(&fs::read_to_string(&path).unwrap()), "{name}");
            Graph::check(&document, &registry).unwrap_or_else(|error| panic!("{error}"));
            if document.inputs.values().all(|input| input.default.is_some()) {
                let graph =
                    Graph::compile(&document, &registry, &Inputs::new()).unwrap_or_else(|error| panic!("{error}"));
                if path.ends_with("every-field.ron") {
                    evaluate(&Engine::new(), &graph, 1).unwrap_or_else(|error| panic!("{name}: {error}"));
                }
            }
        }
    }
}

#[test]
fn stock_graphs_keep_their_inputs_and_outputs() {
    let registry = registry();
    for folder in releases().iter().map(|release| release.join("graphs")) {
        for path in graphs_in(&folder) {
            let name = path.strip_prefix(&folder).unwrap().with_extension("").to_string_lossy().replace('\\', "/");
            if ["every-field", "tutorial"].contains(&name.as_str()) {
                continue;
            }
            let (then, now) = (Document::open(&path).unwrap(), Document::open(&name).unwrap());
            for input in then.inputs.keys() {
                assert!(now.inputs.contains_key(input), "{name} has lost the input `{input}`");
            }
            for (input, _) in now.inputs.iter().filter(|(_, input)| input.default.is_none()) {
                let was_required = then.inputs.get(input).is_some_and(|input| input.default.is_none());
                assert!(was_required, "{name} now requires `{input}`");
            }
            let [then, now] = [then, now].map(|document| Interface::of(&document, &registry).unwrap().outputs);
            assert_eq!(then.keys().next(), now.keys().next(), "a wire from {name} means its first output");
            for (output, port_type) in &then {
                assert_eq!(
                    now.get(output).map(ToString::to_string),
                    Some(port_type.to_string()),
                    "the output `{output}` of {name}"
                );
            }
        }
    }
}

#[test]
fn nodes_keep_their_ports() {
    let registry = registry();
    for (name, ports) in listed("ports.txt") {
        let kind = registry.get(&name).unwrap_or_else(|| panic!("{name} is gone"));
        let (inputs, outputs) = ports.split_once("->").unwrap();
        for input in inputs.split_whitespace().map(|input| input.trim_end_matches('!')) {
            assert!(kind.inputs.iter().any(|port| port.name == input), "{name} has lost the input `{input}`");
        }
        for port in kind.inputs.iter().filter(|port| port.default.is_none()) {
            assert!(inputs.contains(&format!(" {}!", port.name)), "{name} now requires `{}`", port.name);
        }
        assert_eq!(
            outputs.split_whitespace().next(),
            Some(kind.outputs[0].name),
            "a wire from {name} means its first output"
        );
        for output in outputs.split_whitespace() {
            assert!(kind.outputs.iter().any(|port| port.name == output), "{name} has lost the output `{output}`");
        }
    }
}

#[test]
fn commands_keep_their_flags() {
    for (command, flags) in listed("flags.txt") {
        if cfg!(feature = "editor") || !["edit", "render"].contains(&command.as_str()) {
            let help = Scratch::new().succeeds(format!("{command} --help").trim_start());
            let words: Vec<&str> = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').collect();
            for flag in flags.split_whitespace() {
                assert!(words.contains(&flag), "`pliant {command}` has lost {flag}");
            }
        }
    }
}
