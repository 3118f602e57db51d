//! From text to a syntax tree, and from a place in the text to a message.

use std::fmt::Display;

use arithmetic_parser::grammars::{F64Grammar, Features, Parse, Untyped};
use arithmetic_parser::{Block, SpannedExpr};

const MAX_LENGTH: usize = 4096;
const MAX_BRACKETS: usize = 32;
const MAX_SIGNS: usize = 3;

type Grammar = Untyped<F64Grammar>;
pub(super) type Tree<'a> = SpannedExpr<'a, Grammar>;

struct Language;

impl Parse for Language {
    type Base = Grammar;
    const FEATURES: Features = Features::TUPLES.union(Features::METHODS).union(Features::BOOLEAN_OPS);
}

/// What is wrong, and at which byte.
pub(super) struct Fault {
    offset: usize,
    cause: String,
}

impl Fault {
    pub fn at(offset: usize, cause: impl Display) -> Self {
        Self { offset, cause: cause.to_string() }
    }

    /// The cause and the place, with the text around it.
    pub fn describe(&self, text: &str) -> String {
        let (before, after) = text.split_at(text.floor_char_boundary(self.offset));
        let line = before.matches('\n').count() + 1;
        let before: Vec<char> = before.rsplit('\n').next().unwrap_or_default().chars().collect();
        let lead: String = before[before.len().saturating_sub(30)..].iter().collect();
        let rest: String = after.lines().next().unwrap_or_default().chars().take(30).collect();
        let place = if text.contains('\n') { format!("line {line}, column") } else { "column".into() };
        format!("{}, at {place} {} of the expression: `{lead}▸{rest}`", self.cause, before.len() + 1)
    }
}

/// Blanks out `//` comments, leaving all else where it was.
pub(super) fn without_comments(text: &str) -> String {
    let blank = |line: &str| match line.split_once("//") {
        Some((code, comment)) => format!("{code}  {}", " ".repeat(comment.len())),
        None => line.to_owned(),
    };
    text.split('\n').map(blank).collect::<Vec<_>>().join("\n")
}

pub(super) fn parse(code: &str) -> Result<Block<'_, Grammar>, Fault> {
    screen(code)?;
    Language::parse_statements(code).map_err(|error| {
        let offset = error.location().location_offset();
        match code[offset..].trim_start().chars().next() {
            _ if matches!(error.kind(), arithmetic_parser::ErrorKind::ChainedComparison) => {
                Fault::at(offset, "comparisons can't be chained; join them with `&&`")
            }
            Some(next) => Fault::at(offset, format!("unexpected `{next}`")),
            None => Fault::at(offset, "the expression ends too early"),
        }
    })
}

/// The parser recurses at each bracket and sign, so their depth is checked before it runs.
fn screen(code: &str) -> Result<(), Fault> {
    if code.len() > MAX_LENGTH {
        return Err(Fault::at(MAX_LENGTH, format!("the limit is {MAX_LENGTH} characters")));
    }
    let (mut open, mut signs) = (Vec::new(), 0);
    for (offset, symbol) in code.char_indices().filter(|(_, symbol)| !symbol.is_ascii_whitespace()) {
        signs = if matches!(symbol, '-' | '!') { signs + 1 } else { 0 };
        let cause = match symbol {
            '(' if open.len() == MAX_BRACKETS => format!("brackets nest deeper than {MAX_BRACKETS}"),
            '(' => {
                open.push(offset);
                continue;
            }
            ')' if open.pop().is_some() => continue,
            _ if signs > MAX_SIGNS => format!("more than {MAX_SIGNS} signs in a row"),
            '%' => "write a remainder as `mod(x, y)`".into(),
            '?' => "write a choice as `if(condition, then, otherwise)`".into(),
            '*' if code[..offset].ends_with('*') => "write a power as `x^y`".into(),
            '*' if code[..offset].ends_with('/') => "a comment begins with `//`".into(),
            _ if symbol.is_ascii_alphanumeric() || "_.,;+-*/^<>=!&|".contains(symbol) => continue,
            _ => format!("unexpected `{}`", symbol.escape_debug()),
        };
        return Err(Fault::at(offset, cause));
    }
    open.pop().map_or(Ok(()), |offset| Err(Fault::at(offset, "this bracket is never closed")))
}
