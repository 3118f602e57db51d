//! A document to RON text, laid out for reading and for diffs.

use std::fmt;

use indexmap::IndexMap;

use super::syntax::fits_raw_name;
use super::{Document, GraphInput, NodeEntry, Note, Source, VERSION};
use crate::node::Literal;

/// An entry longer than this gets a line for each field.
const WIDTH: usize = 90;

pub fn document(document: &Document) -> String {
    let mut text = format!("(\n    version: {VERSION},\n");
    if !document.help.is_empty() {
        text += &format!("    help: {},\n", quoted(&document.help));
    }
    if let Some(frames) = document.frames {
        let step = if frames.step == 1.into() { String::new() } else { format!(", {}", frames.step) };
        text += &format!("    frames: ({}, {}{step}),\n", frames.first, frames.last);
    }
    text += &section("inputs", &document.inputs, input);
    text += &section("nodes", &document.nodes, node);
    text += &section("outputs", &document.outputs, Source::to_string);
    text += &section("layout", &document.layout, |&[x, y]| Literal::from((x, y)).to_string());
    text += &section("notes", &document.notes, note);
    text += &section("backdrops", &document.backdrops, note);
    text + ")\n"
}

fn section<T>(title: &str, entries: &IndexMap<String, T>, write: impl Fn(&T) -> String) -> String {
    if entries.is_empty() {
        return String::new();
    }
    let lines = entries.iter().map(|(name, entry)| format!("        {}: {},\n", key(name), write(entry)));
    format!("    {title}: {{\n{}    }},\n", lines.collect::<String>())
}

fn input(input: &GraphInput) -> String {
    let default = input.default.as_ref().map(|default| format!("default: {default}"));
    let range = input.range.map(|[low, high]| format!("range: {}", Literal::from((low, high))));
    let role = input.role.map(|role| format!("role: {role}"));
    let texts = [("label", &input.label), ("group", &input.group), ("help", &input.help)];
    let texts = texts.map(|(field, text)| (!text.is_empty()).then(|| format!("{field}: {}", quoted(text))));
    fields([default, range, role].into_iter().chain(texts).flatten().collect())
}

fn node(node: &NodeEntry) -> String {
    let mut all = vec![format!("{}: {}", node.uses.keyword(), quoted(node.uses.name()))];
    all.extend(node.bypass.iter().map(|bypass| format!("bypass: {bypass}")));
    all.extend(node.inputs.iter().map(|(port, source)| format!("{}: {source}", field_name(port))));
    fields(all)
}

fn note(note: &Note) -> String {
    let (mut all, plain) = (vec![format!("text: {}", quoted(&note.text))], Note::default());
    if note.around.is_empty() || [note.at, note.size] != [plain.at, plain.size] {
        let [at, size] = [note.at, note.size].map(|[x, y]| Literal::from((x, y)));
        all.extend([format!("at: {at}"), format!("size: {size}")]);
    }
    if !note.around.is_empty() {
        all.push(format!("around: {}", Literal::List(note.around.iter().map(|node| node.as_str().into()).collect())));
    }
    all.extend(note.color.map(|[red, green, blue]| format!("color: ({red}, {green}, {blue})")));
    fields(all)
}

fn fields(fields: Vec<String>) -> String {
    let line = fields.join(", ");
    if line.len() <= WIDTH {
        return format!("({line})");
    }
    format!("(\n            {},\n        )", fields.join(",\n            "))
}

fn quoted(text: &str) -> String {
    Literal::from(text).to_string()
}

fn is_bare(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Between braces RON reads a key as a value, so a word that is one needs quotes.
fn key(name: &str) -> String {
    const VALUES: [&str; 10] = ["true", "false", "None", "Some", "inf", "inff32", "inff64", "NaN", "NaNf32", "NaNf64"];
    if is_bare(name) && !VALUES.contains(&name) { name.into() } else { quoted(name) }
}

/// Between round brackets RON takes no quotes, but has raw names.
fn field_name(name: &str) -> String {
    if is_bare(name) {
        name.into()
    } else if !name.is_empty() && name.chars().all(fits_raw_name) {
        format!("r#{name}")
    } else {
        quoted(name)
    }
}

/// Prints as RON.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(literal) => write!(f, "{literal}"),
            Self::Input(name) => write!(f, "Input({})", quoted(name)),
            Self::Wire(from) => write!(f, "Wire({})", quoted(from)),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Keys(keys) => {
                let pairs = keys.keys.iter().map(|(frame, value)| Literal::Tuple(vec![(*frame).into(), value.clone()]));
                write!(f, "Keys({:?}, {})", keys.interpolation, Literal::List(pairs.collect()))
            }
        }
    }
}
