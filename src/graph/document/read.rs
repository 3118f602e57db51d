//! A syntax tree to a document. Only the shape is checked here; names and values are left to the compiler.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::syntax::{self, Entry, Form, Misread, Tree, misread};
use super::{Document, GraphInput, Location, NodeEntry, Note, Origin, Source, Uses, VERSION};
use crate::graph::error::Listing;
use crate::graph::{Error, Fault, Frames, Interpolation, Keys, Place};
use crate::node::{Literal, Role, suggestion};

impl Location {
    pub fn read(self) -> Result<Document, Error> {
        self.listing()?.map_or_else(|| Ok(Document::new()), |listing| document(listing, self))
    }
}

type Result<T, E = Misread> = std::result::Result<T, E>;

const FIELDS: [&str; 9] = ["version", "help", "frames", "inputs", "nodes", "outputs", "layout", "notes", "backdrops"];

pub fn document(listing: Listing, location: Location) -> Result<Document, Error> {
    let listing = Arc::new(listing);
    let mut reader = Reader::default();
    match syntax::parse(&listing.text).and_then(|tree| reader.document(&tree)) {
        Ok(read) => Ok(Document { origin: Origin { location, listing: Some(listing), spans: reader.spans }, ..read }),
        Err(Misread { message, span }) => Err(Fault::new(message, Some(Place::new(&listing, span))).into()),
    }
}

/// Reads what could feed a port, or gives `None` if the text is no such RON.
pub fn parse_source(text: &str) -> Option<Source> {
    Reader::default().source(&syntax::parse(text).ok()?, "").ok()
}

#[derive(Default)]
struct Reader {
    spans: FxHashMap<String, [Range<usize>; 2]>,
}

impl Reader {
    fn document(&mut self, tree: &Tree) -> Result<Document> {
        let fields = entries(tree, "a graph: `(version: 1, nodes: {...}, outputs: {...})`")?;
        check_version(tree, fields)?;
        let mut document = Document::new();
        for field @ Entry { key, value, .. } in fields {
            match key.as_str() {
                "version" => {}
                "help" => document.help = text(value)?,
                "frames" => document.frames = Some(frames(value)?),
                "inputs" => document.inputs = self.section(field, Self::input)?,
                "nodes" => document.nodes = self.section(field, Self::node)?,
                "outputs" => document.outputs = self.section(field, Self::source)?,
                "layout" => document.layout = self.section(field, |_, tree, _| pair(tree, "a position `(x, y)`"))?,
                "notes" => document.notes = self.section(field, |_, tree, _| note(tree))?,
                "backdrops" => document.backdrops = self.section(field, |_, tree, _| note(tree))?,
                _ => return unknown(field, &FIELDS),
            }
        }
        Ok(document)
    }

    fn section<T>(
        &mut self,
        section: &Entry,
        read: impl Fn(&mut Self, &Tree, &str) -> Result<T>,
    ) -> Result<IndexMap<String, T>> {
        let entries = entries(&section.value, "`{name: ..., name: ...}`")?.iter().map(|entry| {
            let path = self.note(&section.key, entry);
            Ok((entry.key.clone(), read(self, &entry.value, &path)?))
        });
        entries.collect()
    }

    /// Records where an entry stands, and gives its path.
    fn note(&mut self, parent: &str, entry: &Entry) -> String {
        let path = format!("{parent}/{}", entry.key);
        self.spans.insert(path.clone(), [entry.key_span.clone(), entry.value.span.clone()]);
        path
    }

    fn input(&mut self, tree: &Tree, path: &str) -> Result<GraphInput> {
        let mut input = GraphInput::default();
        for field in entries(tree, "an input: `(default: ..., help: \"...\")`")? {
            let path = self.note(path, field);
            match field.key.as_str() {
                "help" => input.help = text(&field.value)?,
                "default" => input.default = Some(self.source(&field.value, &path)?),
                "range" => input.range = Some(pair(&field.value, "a range `(lowest, highest)`")?),
                "role" => input.role = Some(role(&field.value)?),
                "label" => input.label = text(&field.value)?,
                "group" => input.group = text(&field.value)?,
                _ => return unknown(field, &["default", "range", "role", "label", "group", "help"]),
            }
        }
        Ok(input)
    }

    fn node(&mut self, tree: &Tree, path: &str) -> Result<NodeEntry> {
        let fields = entries(tree, "a node: `(node: \"family.name\", port: value)`")?;
        // Beside `node` or `graph`, the other keywords are the names of ports.
        let first_of = |keywords: &[&str]| fields.iter().find(|field| keywords.contains(&field.key.as_str()));
        let head = first_of(&["node", "graph"]).or(first_of(&Uses::KEYWORDS));
        let (mut uses, mut bypass, mut inputs) = (None, None, IndexMap::new());
        for field in fields {
            let path = self.note(path, field);
            match field.key.as_str() {
                key if head.is_some_and(|head| head.key == key) => uses = Uses::from_keyword(key, &text(&field.value)?),
                "node" | "graph" => return misread(&field.key_span, "give `node` or `graph`, not both"),
                "bypass" => bypass = Some(self.source(&field.value, &path)?),
                port => drop(inputs.insert(port.into(), self.source(&field.value, &path)?)),
            }
        }
        match uses {
            Some(uses) => Ok(NodeEntry { uses, bypass, inputs }),
            None => misread(
                &tree.span,
                "a node needs `node: \"family.name\"` or `graph: \"file.ron\"`; `repeat`, `simulate` and `switch` also take a graph",
            ),
        }
    }

    fn source(&mut self, tree: &Tree, path: &str) -> Result<Source> {
        match &tree.form {
            Form::Tuple(Some(name), arguments) => match (name.as_str(), &arguments[..]) {
                ("Wire", [from]) => text(from).map(Source::Wire),
                ("Input", [name]) => text(name).map(Source::Input),
                ("Keys", [interpolation, list]) => keys(interpolation, list).map(Source::Keys),
                ("Some", [inner]) => self.source(inner, path),
                ("Wire", _) => misread(&tree.span, "expected `Wire(\"node.port\")`"),
                ("Input", _) => misread(&tree.span, "expected `Input(\"name\")`"),
                ("Keys", _) => misread(&tree.span, "expected `Keys(Linear, [(frame, value), ...])`"),
                _ => misread(&tree.span, format!("`{name}` is unknown{}", suggestion(name, ["Wire", "Input", "Keys"]))),
            },
            Form::List(items) => literal(tree).map(Source::Literal).or_else(|_| {
                let items = items.iter().enumerate().map(|(index, item)| {
                    let path = format!("{path}/{index}");
                    self.spans.insert(path.clone(), [item.span.clone(), item.span.clone()]);
                    self.source(item, &path)
                });
                items.collect::<Result<_>>().map(Source::List)
            }),
            _ => literal(tree).map(Source::Literal),
        }
    }
}

/// Comes first, as a newer graph may have fields that would be reported as unknown.
fn check_version(tree: &Tree, fields: &[Entry]) -> Result<()> {
    let Some(Entry { value, .. }) = fields.iter().find(|field| field.key == "version") else {
        return misread(&(tree.span.start..tree.span.start), format!("the graph needs `version: {VERSION}`"));
    };
    match value.form {
        Form::Number(version) if version == f64::from(VERSION) => Ok(()),
        Form::Number(version) if version > f64::from(VERSION) => misread(
            &value.span,
            format!("the graph has version {version}, but this Pliant reads up to version {VERSION}; use a newer one"),
        ),
        _ => misread(&value.span, format!("expected the version {VERSION}")),
    }
}

fn unknown<T>(field: &Entry, known: &[&str]) -> Result<T> {
    let hint = suggestion(&field.key, known.iter().copied());
    misread(&field.key_span, format!("there is no field `{}`{hint}", field.key))
}

fn entries<'a>(tree: &'a Tree, what: &str) -> Result<&'a [Entry]> {
    match &tree.form {
        Form::Map(entries) => Ok(entries),
        Form::Tuple(_, items) if items.is_empty() => Ok(&[]),
        _ => misread(&tree.span, format!("expected {what}")),
    }
}

fn text(tree: &Tree) -> Result<String> {
    if let Form::Text(text) = &tree.form { Ok(text.clone()) } else { misread(&tree.span, "expected text in quotes") }
}

fn names(tree: &Tree) -> Result<Vec<String>> {
    let Form::List(items) = &tree.form else { return misread(&tree.span, "expected a list of names in quotes") };
    items.iter().map(text).collect()
}

fn pair(tree: &Tree, what: &str) -> Result<[f64; 2]> {
    literal(tree)?.numbers().map_or_else(|| misread(&tree.span, format!("expected {what}")), Ok)
}

fn role(tree: &Tree) -> Result<Role> {
    let Form::Name(name) = &tree.form else { return misread(&tree.span, "expected a role, such as `RestPose`") };
    name.parse().or_else(|error: crate::node::Error| misread(&tree.span, error.to_string()))
}

fn note(tree: &Tree) -> Result<Note> {
    let mut note = Note::default();
    for field @ Entry { key, value, .. } in entries(tree, "`(text: \"...\", at: (x, y), size: (width, height))`")? {
        match key.as_str() {
            "text" => note.text = text(value)?,
            "at" => note.at = pair(value, "a position `(x, y)`")?,
            "size" => note.size = pair(value, "a size `(width, height)`")?,
            "color" => note.color = Some(color(value)?),
            "around" => note.around = names(value)?,
            _ => return unknown(field, &["text", "at", "size", "around", "color"]),
        }
    }
    Ok(note)
}

fn color(tree: &Tree) -> Result<[u8; 3]> {
    match literal(tree)?.numbers() {
        Some(parts) if parts.iter().all(|&part| f64::from(part as u8) == part) => Ok(parts.map(|part| part as u8)),
        _ => misread(&tree.span, "expected `(red, green, blue)`, in whole numbers from 0 to 255"),
    }
}

fn frames(tree: &Tree) -> Result<Frames> {
    let literal = literal(tree)?;
    match literal.numbers().or(literal.numbers().map(|[first, last]| [first, last, 1.0])) {
        Some([first, last, step]) => {
            Frames::exact(first, last, step).or_else(|error| misread(&tree.span, error.to_string()))
        }
        None => misread(&tree.span, "expected frames: `(first, last)` or `(first, last, step)`"),
    }
}

fn keys(interpolation: &Tree, list: &Tree) -> Result<Keys> {
    let interpolation = match &interpolation.form {
        Form::Name(name) if name == "Step" => Interpolation::Step,
        Form::Name(name) if name == "Linear" => Interpolation::Linear,
        Form::Name(name) if name == "Smooth" => Interpolation::Smooth,
        _ => return misread(&interpolation.span, "expected `Step`, `Linear` or `Smooth`"),
    };
    let Form::List(items) = &list.form else { return misread(&list.span, "expected `[(frame, value), ...]`") };
    let keys = items.iter().map(|item| {
        if let Form::Tuple(None, parts) = &item.form
            && let [Tree { form: Form::Number(frame), .. }, value] = &parts[..]
        {
            return Ok((*frame, literal(value)?));
        }
        misread(&item.span, "expected a key `(frame, value)`")
    });
    Ok(Keys { interpolation, keys: keys.collect::<Result<_>>()? })
}

fn literal(tree: &Tree) -> Result<Literal> {
    let all = |items: &[Tree]| items.iter().map(literal).collect::<Result<Vec<_>>>();
    Ok(match &tree.form {
        Form::Number(number) => Literal::Number(*number),
        Form::Text(text) => Literal::Text(text.clone()),
        Form::Name(name) => match name.as_str() {
            "None" => Literal::None,
            "true" | "false" => Literal::Bool(name == "true"),
            "inf" | "inff32" | "inff64" => Literal::Number(f64::INFINITY),
            "NaNf32" | "NaNf64" => Literal::Name("NaN".into()),
            _ => Literal::Name(name.clone()),
        },
        Form::List(items) => Literal::List(all(items)?),
        Form::Tuple(None, items) => Literal::Tuple(all(items)?),
        Form::Tuple(Some(name), _) => {
            return misread(&tree.span, format!("expected a plain value, found `{name}(...)`"));
        }
        Form::Map(_) => return misread(&tree.span, "expected a value, found named fields"),
    })
}
