//! Where a value meets a port: it gets the port's type, and is held to its range.

use std::path::Path;
use std::sync::Arc;

use super::Compiler;
use crate::geometry::{DVec2, DVec3, Mesh};
use crate::graph::control::{Condition, is_narrowed_by};
use crate::graph::feed::{Feed, key_of_text};
use crate::graph::pattern::FilePattern;
use crate::graph::{Fault, Interpolation, Keys, Place};
use crate::node::{self, Limits, Literal, NodeKind, Port, Role, Shape, Shown, Type, Value};

/// A source with its names resolved, which may not have met a port yet.
#[derive(Clone)]
pub(super) struct Bound {
    pub what: What,
    /// Where it was written.
    pub place: Option<Place>,
    /// The outermost graph input that it came through.
    pub input: Option<Arc<str>>,
    /// The ranges of the graph inputs that it came through.
    pub ranges: Vec<(Limits, Arc<str>)>,
    /// The role of the outermost of those inputs that declares one.
    pub role: Option<Role>,
    /// As typed on the command line, where `2024` may be a number or the name of a file.
    pub bare_text: Option<Arc<str>>,
}

#[derive(Clone)]
pub(super) enum What {
    /// With the folder that paths in it are relative to.
    Literal(Arc<Literal>, Arc<Path>),
    Keys(Arc<Keys>),
    List(Arc<[Bound]>),
    Typed(Feed, Type, Option<Shown>),
    /// An output of a bypassed node that has nothing to give.
    Withheld,
    /// Hidden by a fault that is already reported, or a required input of a graph that is only being checked.
    Unknown,
}

/// The port being fed: of a node, or else an output of the graph.
pub(super) struct Socket<'a> {
    pub node: Option<&'a str>,
    pub port: &'a str,
    pub limits: Limits,
    pub role: Option<Role>,
}

impl Bound {
    pub fn new(what: What, place: Option<Place>) -> Self {
        Self { what, place, input: None, ranges: Vec::new(), role: None, bare_text: None }
    }

    pub fn literal(literal: Literal) -> Self {
        Self::new(What::Literal(Arc::new(literal), Path::new("").into()), None)
    }

    pub fn typed(&self) -> Option<(&Feed, &Type, Option<Shown>)> {
        if let What::Typed(feed, port_type, shown) = &self.what { Some((feed, port_type, *shown)) } else { None }
    }

    /// Whether it is an optional graph input that was left at `None`.
    pub fn is_unset_input(&self) -> bool {
        self.input.is_some() && self.is_none()
    }

    pub fn is_none(&self) -> bool {
        matches!(&self.what, What::Literal(literal, _) if **literal == Literal::None)
    }

    /// The type of its wire, or else the plainest that reads it as it is written. Text is taken for a mesh's path.
    pub fn own_type(&self) -> Option<Type> {
        let literal = match &self.what {
            What::Typed(_, port_type, _) => return Some(port_type.clone()),
            What::List(items) => return items.iter().find_map(Self::own_type).map(Type::list),
            What::Literal(literal, _) => literal,
            What::Keys(keys) => &keys.keys.first()?.1,
            What::Withheld | What::Unknown => return None,
        };
        let plain = [f64::port_type(), bool::port_type(), DVec3::port_type(), DVec2::port_type()];
        let mesh = matches!(literal, Literal::Text(_)).then(Mesh::port_type);
        plain.into_iter().find(|port_type| port_type.read(literal).is_ok()).or(mesh)
    }

    /// The type that takes both values, if either has one. A wire's type goes before a literal's.
    pub fn common_type(&self, other: &Self) -> Option<Type> {
        let wider = |own: Type, theirs: Type| if own.accepts(&theirs) { own } else { theirs };
        let wired = [self, other].into_iter().filter_map(|bound| Some(bound.typed()?.1.clone())).reduce(wider);
        let common = wired.or(self.own_type()).or(other.own_type())?;
        Some(if (self.is_none() || other.is_none()) && common.as_optional().is_none() {
            common.optional()
        } else {
            common
        })
    }

    fn check(&self, value: &Value, socket: &Socket) -> node::Result<()> {
        self.ranges.iter().try_for_each(|(limits, _)| value.check_limits(limits))?;
        value.check_limits(&socket.limits)
    }

    /// An item of this list, which came the same way.
    fn item(&self, item: &Self) -> Self {
        let ranges = [&item.ranges[..], &self.ranges].concat();
        let (place, input) = (item.place.clone().or(self.place.clone()), item.input.clone().or(self.input.clone()));
        Self { place, input, ranges, ..item.clone() }
    }
}

impl<'a> Socket<'a> {
    /// A port that takes any number, and has no role.
    pub fn unlimited(node: &'a str, port: &'a str) -> Self {
        Self { node: Some(node), port, limits: Limits::ANY, role: None }
    }
}

fn required(port_type: &Type) -> &Type {
    if let Shape::Optional(inner) = &port_type.0 { required(inner) } else { port_type }
}

impl Compiler<'_> {
    /// The feed for a port, or `None` if there is a fault or the value is unknown.
    pub(super) fn bind(&mut self, bound: &Bound, port_type: &Type, socket: &Socket) -> Option<Feed> {
        if !self.afford(0, 1) {
            return None;
        }
        if let (What::Unknown, Some(input)) = (&bound.what, &bound.input) {
            self.note_input_type(input, bound, port_type, socket);
        }
        let feed = match &bound.what {
            What::Literal(literal, folder) => self.bind_literal(bound, literal, folder, port_type, socket),
            What::Keys(keys) => self.bind_keys(bound, keys, port_type, socket).map(Some),
            What::List(items) if port_type.holds::<Condition>() => {
                self.bind_literal(bound, &(!items.is_empty()).into(), &Path::new("").into(), port_type, socket)
            }
            What::List(items) => self.bind_list(bound, items.iter().cloned(), port_type, socket),
            What::Typed(feed, wire_type, _) => self.bind_wire(bound, feed, wire_type, port_type, socket).map(Some),
            What::Withheld | What::Unknown => Ok(None),
        };
        feed.unwrap_or_else(|cause| {
            let subject = match (&bound.input, socket.node) {
                (Some(input), _) => format!("input `{input}`"),
                (None, Some(node)) => format!("node `{node}`: port `{}`", socket.port),
                (None, None) => format!("output `{}`", socket.port),
            };
            let node = socket.node.filter(|_| bound.input.is_none()).map(String::from);
            self.fault(Fault { node, ..Fault::new(format!("{subject}: {cause}"), bound.place.clone()) });
            None
        })
    }

    /// Of the types that an open input meets, it keeps the one that the others accept; of the roles, one that all share.
    fn note_input_type(&mut self, input: &str, bound: &Bound, port_type: &Type, socket: &Socket) {
        let known = self.input_types.entry(input.into()).or_insert((port_type.clone(), socket.limits));
        if is_narrowed_by(&known.0, port_type) {
            known.0 = port_type.clone();
        }
        known.1 = bound.ranges.iter().fold(known.1.within(socket.limits), |all, (range, _)| all.within(*range));
        let role = bound.role.or(socket.role);
        self.input_roles.entry(input.into()).or_insert(role).take_if(|shared| Some(*shared) != role);
    }

    fn bind_literal(
        &mut self,
        bound: &Bound,
        literal: &Literal,
        folder: &Arc<Path>,
        port_type: &Type,
        socket: &Socket,
    ) -> node::Result<Option<Feed>> {
        let (takes_paths, is_list) =
            (self.registry.takes_paths(port_type), matches!(required(port_type).0, Shape::List(_)));
        let bare = bound.bare_text.as_deref().filter(|_| !is_list && (takes_paths || port_type.holds::<String>()));
        let bare = bare.map(Literal::from);
        match bare.as_ref().unwrap_or(literal) {
            Literal::Text(pattern) if takes_paths && !is_list => {
                if pattern.is_empty() {
                    return Err(node::Error::new("the path is empty"));
                }
                let file = FilePattern::new(folder.clone(), pattern, self.fps);
                Ok(match self.registry.reader_of(port_type) {
                    Some(reader) => self.read_file(reader, file, bound, socket),
                    None => Some(Feed::File(file)),
                })
            }
            Literal::List(items) if takes_paths && is_list => {
                let item = |item: &Literal| Bound::new(What::Literal(Arc::new(item.clone()), folder.clone()), None);
                self.bind_list(bound, items.iter().map(item), port_type, socket)
            }
            literal => {
                self.afford(0, literal.item_count());
                let value = port_type.read(literal)?;
                bound.check(&value, socket)?;
                Ok(Some(Feed::Constant(value, key_of_text(&literal.to_string()))))
            }
        }
    }

    /// A wire from a step that loads the file.
    fn read_file(&mut self, reader: &Arc<NodeKind>, file: FilePattern, bound: &Bound, socket: &Socket) -> Option<Feed> {
        let key = (file.clone(), reader.outputs[0].port_type.innermost().id);
        if let Some(known) = self.readers.get(&key) {
            return Some(known.clone());
        }
        let name = match (&bound.input, socket.node) {
            (Some(input), _) => format!("Input({input})"),
            (None, node) => format!("{}({})", node.unwrap_or("Output"), socket.port),
        };
        let mut feeds = vec![Feed::File(file)];
        for port in &reader.inputs[1..] {
            let socket = Socket { node: Some(&name), port: port.name, limits: port.limits, role: port.role };
            feeds.push(self.bind(&Bound::literal(port.default.clone()?), &port.port_type, &socket)?);
        }
        let feed = Feed::Wire { step: self.add_step(&name, reader, feeds, bound.place.clone()), output: 0 };
        self.readers.insert(key, feed.clone());
        Some(feed)
    }

    fn bind_list(
        &mut self,
        list: &Bound,
        items: impl Iterator<Item = Bound>,
        port_type: &Type,
        socket: &Socket,
    ) -> node::Result<Option<Feed>> {
        let Shape::List(item_type) = &required(port_type).0 else {
            return Err(node::Error::new(format!("expected {port_type}, found a list")));
        };
        let feeds: Vec<Option<Feed>> = items.map(|item| self.bind(&list.item(&item), item_type, socket)).collect();
        Ok(feeds.into_iter().collect::<Option<_>>().map(Feed::List))
    }

    fn bind_keys(&mut self, bound: &Bound, keys: &Arc<Keys>, port_type: &Type, socket: &Socket) -> node::Result<Feed> {
        if self.registry.takes_paths(port_type) {
            return Err(node::Error::new("a path can't be keyframed; put `####` in it for the frame"));
        }
        if keys.interpolation != Interpolation::Step && (port_type.holds::<i64>() || port_type.holds::<u32>()) {
            return Err(node::Error::new("whole numbers can't be interpolated; use `Step` keys"));
        }
        // No interpolation overshoots, so checking the keys checks every frame.
        for (frame, literal) in &keys.keys {
            self.afford(0, literal.item_count());
            let checked = port_type.read(literal).and_then(|value| bound.check(&value, socket));
            checked.map_err(|error| node::Error::new(format!("at frame {frame}, {error}")))?;
        }
        Ok(Feed::Keys(keys.clone(), port_type.clone()))
    }

    fn bind_wire(
        &mut self,
        bound: &Bound,
        feed: &Feed,
        wire: &Type,
        port: &Type,
        socket: &Socket,
    ) -> node::Result<Feed> {
        if !port.accepts(wire) {
            let fits_as_item = matches!(&required(port).0, Shape::List(item) if item.accepts(wire));
            let hint = if fits_as_item { "; put it in square brackets" } else { "" };
            return Err(node::Error::new(format!("expected {port}, but the wire carries {wire}{hint}")));
        }
        if let Feed::Constant(value, _) = feed {
            return bound.check(value, socket).map(|()| feed.clone());
        }
        let mut leaves = 0;
        feed.for_each_leaf(&mut |_| leaves += 1);
        self.afford(0, leaves);
        let limited =
            |feed, (limits, input): &(Limits, Arc<str>)| Feed::Limited(Arc::new(feed), *limits, input.clone());
        Ok(bound.ranges.iter().fold(feed.clone(), limited))
    }
}
