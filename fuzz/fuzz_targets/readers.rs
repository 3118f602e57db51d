//! Gives the same bytes to every reader.

#![no_main]

use std::sync::LazyLock;

use pliant::graph::{Document, Engine, Graph, Inputs, NodeEntry, Source};
use pliant::io::{CacheReader, read_mesh};
use pliant::node::{Cancel, Registry};

static REGISTRY: LazyLock<Registry> = LazyLock::new(pliant::nodes::registry);

/// The engine turns a node's panic into an error, but libFuzzer's hook aborts before that.
fn evaluate(mut document: Document, output: &str) {
    document.outputs.insert("result".into(), Source::wire(output));
    if let Ok(graph) = Graph::compile(&document, &REGISTRY, &Inputs::new()) {
        _ = Engine::new().evaluate(&graph, graph.outputs(), 2, &Cancel::default());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Meshes and PC2 are told by their first bytes, so this name reaches them all.
    let path = std::env::temp_dir().join(format!("pliant-fuzz-{}.mdd", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    _ = CacheReader::open(&path).and_then(|mut cache| cache.read_sample(0));
    if read_mesh(&path).is_ok() && matches!(bytes[0], b'{' | b'g') {
        let mut document = Document::new();
        document.add("file", NodeEntry::node("skin.character").with("path", path.to_str().unwrap()));
        document.add("clip", NodeEntry::node("skin.clip").with("clips", Source::wire("file.clips")));
        evaluate(document, "clip");
    }
    let mut document = Document::new();
    document.add("tets", NodeEntry::node("pose.tet_file").with("path", path.to_str().unwrap()));
    evaluate(document, "tets");
    let mut document = Document::new();
    document.add("grid", NodeEntry::node("scene.grid"));
    let texture = NodeEntry::node("field.texture").with("mesh", Source::wire("grid"));
    document.add("picture", texture.with("path", path.to_str().unwrap()));
    evaluate(document, "picture");
    let Ok(text) = str::from_utf8(bytes) else { return };
    if let Ok(document) = Document::parse(text) {
        Document::parse(&document.to_ron()).unwrap();
        _ = Graph::check(&document, &REGISTRY);
    }
    let mut document = Document::new();
    document.add("formula", NodeEntry::node("field.expression").with("expression", text));
    evaluate(document, "formula");
});
