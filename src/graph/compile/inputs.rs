//! Gives a graph's inputs their values: set from outside, wired by an outer graph, or by default.

use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use super::bind::{Bound, Socket, What};
use super::scope::{Named, Scope};
use super::{Compiler, Given};
use crate::graph::document::parse_source;
use crate::graph::feed::{Feed, key_of_text};
use crate::graph::inputs::Setting;
use crate::graph::{Document, Fault, Live, Place, Source};
use crate::node::{Limits, Literal, NodeKind, OutputPort, Port, suggestion};

pub(super) const DEFAULT_FPS: f64 = 24.0;

fn stands_alone(source: &Source) -> bool {
    match source {
        Source::Literal(_) | Source::Keys(_) => true,
        Source::List(items) => items.iter().all(stands_alone),
        Source::Input(_) | Source::Wire(_) => false,
    }
}

impl Compiler<'_> {
    /// The values set from outside. An input that is left open gets one that every port accepts.
    pub(super) fn settings(&mut self, document: &Document, given: Given) -> Named {
        let Given::Inputs(inputs) = given else {
            let is_all = matches!(given, Given::Nothing);
            let open = document.inputs.iter().filter(|(_, input)| is_all || input.default.is_none());
            return open.map(|(name, _)| (name.clone(), Bound::new(What::Unknown, None))).collect();
        };
        let mut given = Named::new();
        for (name, setting) in &inputs.0 {
            if name != "fps" && !document.inputs.contains_key(name) {
                let hint = suggestion(name, document.inputs.keys().map(String::as_str));
                self.fault(Fault::new(format!("the graph has no input `{name}`{hint}"), None));
                continue;
            }
            let outside = Document::new();
            let bound = match setting {
                Setting::Source(source) => self.standalone(&outside, name, source),
                Setting::Typed(text) => {
                    let source = parse_source(text).filter(stands_alone).unwrap_or(text.as_str().into());
                    let is_bare =
                        !matches!(source, Source::Keys(_) | Source::Literal(Literal::Text(_) | Literal::None));
                    Bound {
                        bare_text: is_bare.then(|| text.as_str().into()),
                        ..self.standalone(&outside, name, &source)
                    }
                }
                Setting::Value(value, port_type, id) => {
                    if !port_type.describes(value) {
                        self.fault(Fault::new(format!("input `{name}`: expected {port_type}, found {value:?}"), None));
                    } else if let Err(error) = value.check_output() {
                        self.fault(Fault::new(format!("input `{name}`: {error}"), None));
                    }
                    let feed = Feed::Constant(value.clone(), key_of_text(&format!("value {id}")));
                    Bound::new(What::Typed(feed, port_type.clone(), None), None)
                }
                Setting::Live(live) => self.live(name, live),
            };
            given.insert(name.clone(), Bound { input: Some(name.as_str().into()), ..bound });
        }
        given
    }

    /// A wire from a step that stands for the host. The engine takes its values from `live`, and never runs it.
    fn live(&mut self, input: &str, live: &Live) -> Bound {
        let outputs = vec![OutputPort::of_type("value", "", live.port_type().clone())];
        let kind = NodeKind::at_run_time("graph.live", "", "", Vec::new(), outputs, |_, _| Ok(Vec::new())).uses_time();
        let step = self.add_step(&format!("Input({input})"), &Arc::new(kind), Vec::new(), None);
        self.step_mut(step).live = Some(live.clone());
        Bound::new(What::Typed(Feed::Wire { step, output: 0 }, live.port_type().clone(), None), None)
    }

    /// A setting or a default, neither of which may refer to anything.
    fn standalone(&mut self, document: &Document, input: &str, source: &Source) -> Bound {
        let path = format!("inputs/{input}/default");
        let sound = match source {
            Source::Keys(keys) => keys.check(),
            _ if stands_alone(source) => Ok(()),
            _ => Err(format!("expected a plain value or keys, found {source}")),
        };
        if let Err(message) = sound {
            self.fault(Fault::new(format!("input `{input}`: {message}"), document.place_of_value(&path)));
            return Bound::new(What::Unknown, None);
        }
        self.resolve(&Scope::new(document, Named::new()), source, &path, None)
    }

    /// A value for each of a document's inputs. `user` is the node that the document is used as, if any.
    pub(super) fn graph_inputs(
        &mut self,
        document: &Document,
        mut given: Named,
        user: Option<(&str, Option<Place>)>,
    ) -> Named {
        let mut all = Named::new();
        for (name, input) in &document.inputs {
            let mut bound = match (given.swap_remove(name), &input.default) {
                (Some(bound), default) if default.is_none() || !bound.is_unset_input() => bound,
                (_, Some(default)) => self.standalone(document, name, default),
                (_, None) => {
                    let help = if input.help.is_empty() { String::new() } else { format!(": {}", input.help) };
                    let message = format!("the input `{name}` is required, but is not set{help}");
                    match &user {
                        Some((node, place)) => self.node_fault(node, message, place.clone()),
                        None => self.fault(Fault::new(message, None)),
                    }
                    Bound::new(What::Unknown, None)
                }
            };
            // Faults name the outermost input, which is the one that the user set.
            let full_name = || user.as_ref().map_or(name.clone(), |(node, _)| format!("{node}.{name}")).into();
            let name_in_faults: Arc<str> = bound.input.get_or_insert_with(full_name).clone();
            match input.range {
                Some([low, high]) if low <= high => bound.ranges.push((Limits::new(low..=high), name_in_faults)),
                Some(_) => {
                    let place = document.place_of_value(&format!("inputs/{name}/range"));
                    self.fault(Fault::new(format!("input `{name}`: its range must be `(lowest, highest)`"), place));
                }
                None => {}
            }
            bound.role = bound.role.or(input.role);
            all.insert(name.clone(), bound);
        }
        all
    }

    pub(super) fn fps(&mut self, bound: Option<&Bound>) -> f64 {
        let socket =
            Socket { node: None, port: "fps", limits: Limits { low: Excluded(0.0), high: Unbounded }, role: None };
        match bound.and_then(|bound| self.bind(bound, &Option::<f64>::port_type(), &socket)) {
            Some(Feed::Constant(value, _)) => return value.get().unwrap_or(DEFAULT_FPS),
            Some(_) => self.fault(Fault::new("input `fps`: it can't be keyframed", None)),
            None => {}
        }
        DEFAULT_FPS
    }
}
