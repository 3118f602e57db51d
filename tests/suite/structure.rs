//! Reads the sources, and checks the layout and the direction of imports that `docs/architecture.md` describes.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

/// Each may use only those in earlier rows.
const LAYERS: &[&[&str]] =
    &[&["frame", "geometry"], &["io"], &["node"], &["graph", "nodes"], &["bake", "render"], &["editor"], &["cli"]];

/// The families that build on another. All may use `nodes/kernel`.
const BUILDS_ON: &[(&str, &str)] = &[("skin", "contact"), ("implicit", "skin")];

/// Files that need each other by nature. Don't add to these: move what two files share into a third.
const CIRCLES: &[&[&str]] = &[
    // A value is a port's contents with the type erased.
    &["node::port", "node::value"],
];

/// The files that also declare the public Rust form of their node, which has fewer ports and is not registered.
const WITH_RUST_FORM: &[&str] = &["nodes::field::painted", "nodes::scene::point_cache"];

/// A path from the crate's root, such as `geometry::mesh::Mesh`.
type Name = String;

/// The code of each module that has a file, without comments and tests.
struct Sources(BTreeMap<Name, String>);

impl Sources {
    fn read() -> Self {
        let (root, mut sources) = (Path::new(env!("CARGO_MANIFEST_DIR")), Self(BTreeMap::new()));
        sources.add(&root.join("src"), "");
        sources.add(&root.join("nodes"), "nodes");
        sources
    }

    fn add(&mut self, folder: &Path, module: &str) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            match path.file_stem().unwrap().to_str().unwrap() {
                "tests" | "lib" | "main" => {}
                stem if path.is_dir() => self.add(&path, &joined(module, stem)),
                stem if path.extension().is_some_and(|extension| extension == "rs") => {
                    let text = fs::read_to_string(&path).unwrap();
                    let lines = text.lines().take_while(|line| *line != "mod tests {");
                    let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
                    self.0.insert(if stem == "mod" { module.into() } else { joined(module, stem) }, code.join("\n"));
                }
                _ => {}
            }
        }
    }

    /// What a module's `use` declarations name, and what it spells out from `crate` or `super`.
    fn names_in(&self, module: &str) -> Vec<Name> {
        let code = &self.0[module];
        let start =
            |end: usize| code[..end].trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len();
        let starts = code.match_indices("::").map(|(at, _)| start(at)).filter(|&at| !code[..at].ends_with([':', '$']));
        let paths = starts.flat_map(|at| leaves(&code[at..]).0);
        let absolute = |path: String| {
            let (mut base, mut rest) = (module, path.trim_start_matches("self::"));
            while let Some(after) = rest.strip_prefix("super::") {
                (base, rest) = (parent(base), after);
            }
            let is_child = self.0.contains_key(&joined(module, rest.split("::").next()?));
            match rest.strip_prefix("crate::") {
                Some(rest) => Some(rest.to_owned()),
                None => (base != module || is_child).then(|| joined(base, rest)),
            }
        };
        paths.filter_map(absolute).collect()
    }

    /// The module that defines a name, behind any re-exports. None for the crate's root.
    fn home_of(&self, name: &str) -> Option<&str> {
        let (module, code) = std::iter::successors(Some(name), |name| Some(parent(name)).filter(|up| !up.is_empty()))
            .find_map(|module| self.0.get_key_value(module))?;
        let Some(item) = name[module.len()..].split("::").nth(1) else { return Some(module) };
        let exports = code.lines().filter(|line| line.starts_with("pub")).filter_map(|line| {
            let (_, tree) = line.split_once(" use ")?;
            Some(leaves(&code[code.find(line)? + line.len() - tree.len()..]).0)
        });
        let is_source = |path: &Name| match path.strip_suffix("::*") {
            Some(from) => self.0.get(from).is_some_and(|code| code.contains(&format!(" {item} {{"))),
            None => path.ends_with(&format!("::{item}")) && self.0.contains_key(parent(path)),
        };
        // A macro is exported from its own module.
        match exports.flatten().map(|path| joined(module, &path)).filter(|path| parent(path) != module).find(is_source)
        {
            Some(path) => self.home_of(&joined(parent(&path), item)),
            None => Some(module),
        }
    }

    /// Each module with each other one that it uses.
    fn imports(&self) -> Vec<(&str, &str)> {
        let mut imports = Vec::new();
        for module in self.0.keys() {
            let homes = self.names_in(module).into_iter().filter_map(|name| self.home_of(&name));
            imports.extend(homes.filter(|home| home != module).map(|home| (module.as_str(), home)));
        }
        imports.sort_unstable();
        imports.dedup();
        imports
    }

    fn node_count(&self, module: &str) -> usize {
        self.0[module].lines().filter(|line| *line == "node! {").count()
    }

    fn is_folder(&self, module: &str) -> bool {
        self.0.keys().any(|other| parent(other) == module)
    }
}

fn joined(module: &str, rest: &str) -> Name {
    if module.is_empty() { rest.into() } else { format!("{module}::{rest}") }
}

fn parent(name: &str) -> &str {
    name.rsplit_once("::").map_or("", |(parent, _)| parent)
}

/// The paths in the tree, such as `a::{b, c::d}`, that a text starts with; and the rest of the text.
fn leaves(text: &str) -> (Vec<String>, &str) {
    let end = text.find(|letter: char| !letter.is_alphanumeric() && !"_:*".contains(letter)).unwrap_or(text.len());
    let (path, rest) = text.split_at(end);
    let Some(mut rest) = rest.strip_prefix('{').filter(|_| path.ends_with("::")) else {
        return (vec![path.into()], rest);
    };
    let mut paths = Vec::new();
    while !rest.trim_start().starts_with('}') {
        let (inner, after) = leaves(rest.trim_start());
        paths.extend(inner.iter().map(|leaf| format!("{path}{leaf}")));
        let after = &after[after.find([',', '}']).unwrap()..];
        rest = after.strip_prefix(',').unwrap_or(after);
    }
    (paths, &rest.trim_start()[1..])
}

fn is_kernel(module: &str) -> bool {
    module.split("::").any(|part| part == "kernel")
}

fn family(module: &str) -> Option<&str> {
    module.strip_prefix("nodes::")?.split("::").next()
}

#[track_caller]
fn assert_no_import(rule: &str, is_wrong: impl Fn(&Sources, &str, &str) -> bool) {
    let sources = Sources::read();
    let wrong = sources.imports().into_iter().filter(|(user, used)| is_wrong(&sources, user, used));
    let wrong: Vec<_> = wrong.map(|(user, used)| format!("{user} uses {used}")).collect();
    assert!(wrong.is_empty(), "{rule}, but:\n{}", wrong.join("\n"));
}

#[test]
fn imports_are_followed_through_groups_and_re_exports() {
    let modules = [
        ("low", "mod a;\npub use a::{\n    A, B,\n};\npub use b::*;"),
        ("low::a", "use super::{Own, b::{self as c, C}};"),
        ("low::b", "pub struct C {}"),
        ("high", "use crate::low::B;\nfn f() { crate::low::C::new() }"),
    ];
    let sources = Sources(modules.map(|(name, code)| (name.into(), code.into())).into());
    let expected = [
        ("high", "low::a"),
        ("high", "low::b"),
        ("low", "low::a"),
        ("low", "low::b"),
        ("low::a", "low"),
        ("low::a", "low::b"),
    ];
    assert_eq!(sources.imports(), expected);
    assert!(Sources::read().imports().contains(&("nodes::scene::sphere", "geometry::mesh")));
}

#[test]
fn layers_use_only_earlier_ones() {
    assert_no_import("a layer may use only those before it", |_, user, used| {
        let [user, used] = [user, used].map(|module| module.split("::").next().unwrap());
        let row = |layer| LAYERS.iter().position(|row| row.contains(&layer)).expect("each module is in `LAYERS`");
        user != used && row(user) <= row(used)
    });
}

#[test]
fn families_use_only_those_that_they_build_on() {
    assert_no_import("what two families share belongs in nodes/kernel or in geometry", |_, user, used| {
        let Some((user, used)) = family(user).zip(family(used)) else { return false };
        user != used && used != "kernel" && !BUILDS_ON.contains(&(user, used))
    });
}

#[test]
fn kernels_use_no_nodes() {
    assert_no_import("a kernel may not use a node's file", |_, user, used| {
        is_kernel(user) && used.starts_with("nodes") && !is_kernel(used)
    });
}

#[test]
fn families_use_no_nodes_of_others() {
    assert_no_import("what another family needs belongs in a kernel", |sources, user, used| {
        family(user).is_some_and(|own| Some(own) != family(used)) && sources.node_count(used) > 0
    });
}

/// A file may use the module that it is a part of, as when the methods of one type fill several files.
#[test]
fn no_files_use_each_other_in_a_circle() {
    let sources = Sources::read();
    let mut graph = DiGraph::new();
    let indices: BTreeMap<_, _> = sources.0.keys().map(|module| (module.as_str(), graph.add_node(module))).collect();
    for (user, used) in sources.imports() {
        if !user.starts_with(&format!("{used}::")) {
            graph.add_edge(indices[user], indices[used], ());
        }
    }
    let circles = tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1);
    let mut circles: Vec<Vec<&str>> =
        circles.map(|circle| circle.iter().map(|&index| graph[index].as_str()).collect()).collect();
    circles.retain(|circle| !CIRCLES.iter().any(|known| circle.iter().all(|file| known.contains(file))));
    assert!(circles.is_empty(), "move what these share into a file of its own: {circles:#?}");
}

#[test]
fn a_family_lists_its_nodes_one_to_a_file() {
    let sources = Sources::read();
    for module in sources.0.keys().filter(|module| module.starts_with("nodes")) {
        let is_node = !is_kernel(module) && !sources.is_folder(module);
        let expected = usize::from(is_node) + usize::from(WITH_RUST_FORM.contains(&module.as_str()));
        assert_eq!(sources.node_count(module), expected, "nodes in {module}; all else belongs in `kernel`");
    }
}
