//! `pliant nodes`.

use super::{Failure, print};
use crate::graph::{Document, stock_graphs};
use crate::node::{InputPort, Limits, NodeKind, OutputPort, Registry, Role, suggestion};

#[derive(clap::Args)]
pub struct Arguments {
    /// A kind such as scene.sphere, or a graph
    kind: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "kind")]
    markdown: bool,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let Some(name) = &arguments.kind else {
        return print(&if arguments.markdown { reference(registry) } else { list(registry) });
    };
    if let Some(kind) = registry.get(name) {
        return print(&describe(kind));
    }
    if name.to_lowercase().ends_with(".ron") || stock_graphs().any(|stock| stock == name) {
        return print(&describe_graph(name, &Document::open(name)?));
    }
    let hint = suggestion(name, registry.kinds().map(|kind| kind.name).chain(stock_graphs()));
    Err(Failure::new(format!("there is no kind of node `{name}`{hint}")))
}

fn list(registry: &Registry) -> String {
    let width = registry.kinds().map(|kind| kind.name.len()).max().unwrap_or(0);
    registry.kinds().map(|kind| format!("{:width$}  {}\n", kind.name, kind.summary())).collect()
}

fn input_type(port: &InputPort) -> String {
    let range = if port.limits == Limits::FINITE { String::new() } else { format!(", {}", port.limits) };
    format!("{}{range}{}", port.port_type, role_of(port.role))
}

fn role_of(role: Option<Role>) -> String {
    role.map(|role| format!(", role {role}")).unwrap_or_default()
}

fn input_help(port: &InputPort) -> String {
    let choices = port.port_type.choices().iter().map(|(name, help)| format!(" `{name}`: {help}"));
    port.help.replace('\n', " ") + &choices.collect::<String>()
}

fn output_type(port: &OutputPort) -> String {
    let shown = port.shown.map(|shown| format!(", {shown:?}").to_lowercase());
    format!("{}{}", port.port_type, shown.unwrap_or_default())
}

fn output_help(port: &OutputPort) -> String {
    let bypass = port.bypass.map(|input| format!(" Bypassed, it is the input `{input}`."));
    port.help.replace('\n', " ") + &bypass.unwrap_or_default()
}

fn default_of(default: Option<&impl ToString>) -> String {
    default.map_or("required".into(), |default| format!("default {}", default.to_string()))
}

fn describe(kind: &NodeKind) -> String {
    let mut text = format!("{}\n\n{}\n\nInputs:\n", kind.name, kind.help);
    for port in &kind.inputs {
        let default = default_of(port.default.as_ref());
        text += &format!("  {} ({}; {default})\n      {}\n", port.name, input_type(port), input_help(port));
    }
    text += "\nOutputs:\n";
    for port in &kind.outputs {
        text += &format!("  {} ({})\n      {}\n", port.name, output_type(port), output_help(port));
    }
    text
}

fn describe_graph(name: &str, document: &Document) -> String {
    let mut text = format!("{name}\n\n{}\n\nInputs:\n", document.help);
    for (name, input) in &document.inputs {
        let range = input.range.map(|[low, high]| format!("{}; ", Limits::new(low..=high))).unwrap_or_default();
        let (default, role) = (default_of(input.default.as_ref()), role_of(input.role));
        text += &format!("  {name} ({range}{default}{role})\n      {}\n", input.help);
    }
    let outputs: Vec<&str> = document.outputs.keys().map(String::as_str).collect();
    text + &format!("\nOutputs: {}\nFrames: {}\n", outputs.join(", "), document.frames.unwrap_or_default())
}

fn reference(registry: &Registry) -> String {
    let row = |cells: &[&str]| {
        format!("| {} |\n", cells.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | "))
    };
    let mut text = String::from(
        "# Nodes\n\nThis page is made from the nodes' declarations by `pliant nodes --markdown > docs/nodes.md`.\n\
         [Graphs](graphs.md) says how to write each type.\n\n| Node | Purpose |\n|---|---|\n",
    );
    for kind in registry.kinds() {
        text += &row(&[&format!("[`{}`](#{})", kind.name, kind.name.replace('.', "")), kind.summary()]);
    }
    for kind in registry.kinds() {
        text += &format!(
            "\n## {}\n\n{}\n\n| Input | Type | Default | Meaning |\n|---|---|---|---|\n",
            kind.name, kind.help
        );
        for port in &kind.inputs {
            let default = port.default.as_ref().map_or("required".into(), |default| format!("`{default}`"));
            text += &row(&[&format!("`{}`", port.name), &input_type(port), &default, &input_help(port)]);
        }
        text += "\n| Output | Type | Meaning |\n|---|---|---|\n";
        for port in &kind.outputs {
            text += &row(&[&format!("`{}`", port.name), &output_type(port), &output_help(port)]);
        }
    }
    text
}
