//! Faults in a graph, and where they lie.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::node::Cause;

/// The text of a graph, and the name to show for it.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Listing {
    pub name: String,
    pub text: String,
}

/// A stretch of a graph's text. It prints as `file:line:column`.
#[derive(Clone, PartialEq, Eq)]
pub struct Place {
    listing: Arc<Listing>,
    span: Range<usize>,
}

impl Place {
    pub(super) fn new(listing: &Arc<Listing>, span: Range<usize>) -> Self {
        Self { listing: listing.clone(), span }
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        let before = &self.listing.text[..self.span.start];
        1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
    }

    fn line_before(&self) -> &str {
        self.listing.text[..self.span.start].rsplit(['\n', '\r']).next().unwrap_or_default()
    }

    /// The line, cut short if it is long, with carets under the place.
    fn excerpt(&self) -> String {
        const REACH: usize = 100;
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let mut before: Vec<char> = self.line_before().trim_start().chars().rev().take(REACH).map(visible).collect();
        before.reverse();
        let rest = self.listing.text[self.span.start..].split(['\n', '\r']).next().unwrap_or_default();
        let marked = rest.char_indices().take(REACH).take_while(|(at, _)| *at < self.span.len()).count();
        let line: String = before.iter().copied().chain(rest.chars().take(REACH).map(visible)).collect();
        format!("   | {line}\n   | {}{}", " ".repeat(before.len()), "^".repeat(marked.max(1)))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.listing.name, self.line(), self.line_before().chars().count() + 1)
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The cause, naming the node, port and value.
    pub message: String,
    /// The node at fault; `outer/inner` within a graph that is used as a node.
    pub node: Option<String>,
    /// Where it is written.
    pub place: Option<Place>,
    pub(super) cause: Cause,
}

impl Fault {
    pub(super) fn new(message: impl Into<String>, place: Option<Place>) -> Self {
        let mut message = message.into();
        // A message may quote a literal of any size.
        if let Some((cut, _)) = message.char_indices().nth(5000) {
            message.replace_range(cut.., "…");
        }
        Self { message, node: None, place, cause: Cause::default() }
    }

    pub(super) fn at_node(self, node: &str) -> Self {
        Self { node: Some(node.into()), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.place.iter().try_for_each(|place| write!(f, "\n  --> {place}\n{}", place.excerpt()))
    }
}

/// Why a graph could not be read, checked or evaluated.
#[derive(Clone, Debug)]
pub struct Error {
    faults: Vec<Fault>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Fault::new(message, None).into()
    }

    pub(super) fn of(faults: Vec<Fault>) -> Self {
        Self { faults }
    }

    pub(crate) fn cancelled() -> Self {
        Self::of(Vec::new())
    }

    /// Whether evaluation was cancelled, with nothing at fault.
    pub fn is_cancelled(&self) -> bool {
        self.faults.is_empty()
    }

    /// All that was found wrong.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::of(vec![fault])
    }
}

impl From<crate::io::FileError> for Error {
    fn from(error: crate::io::FileError) -> Self {
        Self::new(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, others)) = self.faults.split_first() else { return f.write_str("cancelled") };
        write!(f, "{first}")?;
        others.iter().try_for_each(|fault| write!(f, "\n{fault}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.faults.iter().find_map(|fault| fault.cause.get())
    }
}
