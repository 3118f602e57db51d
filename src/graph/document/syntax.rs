//! RON text to a tree with spans. The `ron` crate's own tree keeps neither spans, comments nor the names of
//! variants, so it is given only single tokens: strings, characters and the rarer forms of numbers.

use std::ops::Range;

use rustc_hash::FxHashSet;
use unicode_ident::{is_xid_continue, is_xid_start};

const MAX_DEPTH: usize = 64;

pub struct Tree {
    pub span: Range<usize>,
    pub form: Form,
}

pub enum Form {
    Number(f64),
    Text(String),
    Name(String),
    List(Vec<Tree>),
    /// `(a, b)` or `Name(a, b)`.
    Tuple(Option<String>, Vec<Tree>),
    /// `(key: value)` or `{key: value}`.
    Map(Vec<Entry>),
}

pub struct Entry {
    pub key: String,
    pub key_span: Range<usize>,
    pub value: Tree,
}

pub struct Misread {
    pub message: String,
    pub span: Range<usize>,
}

pub fn misread<T>(span: &Range<usize>, message: impl Into<String>) -> Result<T, Misread> {
    Err(Misread { message: message.into(), span: span.clone() })
}

pub fn parse(text: &str) -> Result<Tree, Misread> {
    parse_with_comments(text).map(|(tree, _)| tree)
}

/// Also gives the spans of the comments, in order.
pub fn parse_with_comments(text: &str) -> Result<(Tree, Vec<Range<usize>>), Misread> {
    let mut parser = Parser { text, at: 0, comments: Vec::new() };
    parser.skip_attributes()?;
    let tree = parser.value(0)?;
    parser.skip_blanks()?;
    if parser.rest().is_empty() { Ok((tree, parser.comments)) } else { parser.expected("the end of the text") }
}

/// Whether RON allows it in a name that starts with `r#`.
pub fn fits_raw_name(symbol: char) -> bool {
    is_xid_continue(symbol) || "+-.".contains(symbol)
}

/// A number in any of RON's bases, with any suffix.
fn rare_number(word: &str) -> Option<f64> {
    if let Ok(ron::Value::Number(number)) = ron::from_str(word) { Some(number.into_f64()) } else { None }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    comments: Vec<Range<usize>>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn expected<T>(&self, what: &str) -> Result<T, Misread> {
        let found = match self.rest().chars().next() {
            None => "the end of the text".into(),
            Some(c @ ('\'' | '“' | '”' | '‘' | '’')) => format!("`{c}`; text goes in plain double quotes"),
            Some('#') => "`#`; comments start with `//`".into(),
            Some(c @ ('"' | '\\')) => format!("`{c}`"),
            Some(c) => format!("`{}`", c.escape_debug()),
        };
        misread(&(self.at..self.at), format!("expected {what}, found {found}"))
    }

    fn skip_blanks(&mut self) -> Result<(), Misread> {
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200e}' | '\u{200f}'));
            let start = self.at;
            if self.rest().starts_with("//") {
                self.take_while(|c| c != '\n' && c != '\r');
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
            // What follows a name is skipped twice.
            if self.comments.last().is_none_or(|last| last.start < start) {
                self.comments.push(start..self.at);
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Misread> {
        let (start, mut depth) = (self.at, 0);
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'*', b'/', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                [] => return misread(&(start..start + 2), "this comment is never closed"),
                _ => self.at += 1,
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Attributes such as `#![enable(implicit_some)]` change nothing here.
    fn skip_attributes(&mut self) -> Result<(), Misread> {
        loop {
            self.skip_blanks()?;
            let start = self.at;
            if !(self.eat('#')? && self.eat('!')? && self.eat('[')?) {
                self.at = start;
                return Ok(());
            }
            while !self.eat(']')? {
                match self.rest().chars().next() {
                    None => return misread(&(start..start + 1), "this attribute has no closing `]`"),
                    Some('"') => drop(self.string()?),
                    Some(_) if self.is_at_raw_string() => drop(self.raw_string()?),
                    Some(other) => self.at += other.len_utf8(),
                }
            }
        }
    }

    fn is_at_raw_string(&self) -> bool {
        self.rest().strip_prefix('r').is_some_and(|rest| rest.trim_start_matches('#').starts_with('"'))
    }

    fn eat(&mut self, symbol: char) -> Result<bool, Misread> {
        self.skip_blanks()?;
        let is_next = self.rest().starts_with(symbol);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    fn value(&mut self, depth: usize) -> Result<Tree, Misread> {
        self.skip_blanks()?;
        let (start, rest) = (self.at, self.rest());
        if depth > MAX_DEPTH {
            return misread(&(start..start), format!("brackets are nested deeper than the limit of {MAX_DEPTH}"));
        }
        let form = match rest.chars().next() {
            Some('(') => self.group(None, ')', depth)?,
            Some('[') => self.group(None, ']', depth)?,
            Some('{') => self.group(None, '}', depth)?,
            Some('"') => self.string()?,
            Some('r') if self.is_at_raw_string() => self.raw_string()?,
            Some('\'') => self.character()?,
            Some('b') if rest.starts_with("b'") => self.character()?,
            Some('0'..='9' | '-' | '+' | '.') => self.number()?,
            Some(c) if c.is_alphabetic() || is_xid_start(c) || c == '_' => self.named(depth)?,
            _ => return self.expected("a value"),
        };
        Ok(Tree { span: start..self.at, form })
    }

    fn named(&mut self, depth: usize) -> Result<Form, Misread> {
        let is_raw = self.rest().strip_prefix("r#").is_some_and(|rest| rest.starts_with(fits_raw_name));
        let name = if is_raw {
            self.at += 2;
            self.take_while(fits_raw_name).to_string()
        } else {
            self.take_while(|c| c.is_alphanumeric() || is_xid_continue(c)).to_string()
        };
        let end = self.at;
        self.skip_blanks()?;
        if self.rest().starts_with('(') {
            return self.group(Some(name), ')', depth);
        }
        self.at = end;
        Ok(Form::Name(name))
    }

    fn number(&mut self) -> Result<Form, Misread> {
        let start = self.at;
        let word = self.take_while(|c| c.is_alphanumeric() || "+-._".contains(c));
        match word.replace('_', "").parse().ok().or_else(|| rare_number(word)) {
            // As a name it can be opened, compared and saved, and no port takes it for a number.
            Some(number) if number.is_nan() => Ok(Form::Name("NaN".into())),
            Some(number)
                if number.is_finite() || word.trim_end_matches("f32").trim_end_matches("f64").ends_with("inf") =>
            {
                Ok(Form::Number(number))
            }
            _ => misread(&(start..self.at), format!("`{word}` is not a number that can be read")),
        }
    }

    /// `'a'` is text, and `b'a'` is a number.
    fn character(&mut self) -> Result<Form, Misread> {
        const LONGEST: usize = r"'\u{10ffff}'".len();
        let rest = self.rest();
        let ends = rest[..rest.floor_char_boundary(LONGEST)].match_indices('\'').map(|(at, _)| at + 1);
        let (end, form) = match ends.filter_map(|end| Some((end, ron::from_str(&rest[..end]).ok()?))).next() {
            Some((end, ron::Value::Char(symbol))) => (end, Form::Text(symbol.into())),
            Some((end, ron::Value::Number(byte))) => (end, Form::Number(byte.into_f64())),
            _ => {
                self.at += usize::from(rest.starts_with('b'));
                return self.expected("a value");
            }
        };
        self.at += end;
        Ok(form)
    }

    fn string(&mut self) -> Result<Form, Misread> {
        let start = self.at;
        let mut is_escaped = false;
        let closes = |&byte: &u8| {
            let closes = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        };
        let Some(length) = self.rest().as_bytes()[1..].iter().position(closes) else {
            return misread(&(start..start + 1), "this text is never closed");
        };
        self.at += length + 2;
        match ron::from_str(&self.text[start..self.at].replace("\r\n", "\n")) {
            Ok(text) => Ok(Form::Text(text)),
            Err(error) => misread(&(start..self.at), format!("{}; in a path, write `/` for `\\`", error.code)),
        }
    }

    fn raw_string(&mut self) -> Result<Form, Misread> {
        let start = self.at;
        self.at += 1;
        let closing = format!("\"{}", self.take_while(|c| c == '#'));
        let Some((text, _)) = self.rest()[1..].split_once(&closing) else {
            return misread(&(start..self.at + 1), "this text is never closed");
        };
        self.at += 1 + text.len() + closing.len();
        Ok(Form::Text(text.replace("\r\n", "\n")))
    }

    fn group(&mut self, name: Option<String>, close: char, depth: usize) -> Result<Form, Misread> {
        let opening = self.at..self.at + 1;
        self.at += 1;
        let (mut items, mut entries, mut keys) = (Vec::new(), Vec::new(), FxHashSet::default());
        while !self.eat(close)? {
            if self.rest().is_empty() {
                return misread(&opening, format!("this bracket has no closing `{close}`"));
            }
            let item = self.value(depth + 1)?;
            if close != ']' && items.is_empty() && self.eat(':')? {
                let (Form::Name(key) | Form::Text(key)) = item.form else {
                    return misread(&item.span, "expected a name before `:`");
                };
                if !keys.insert(key.clone()) {
                    return misread(&item.span, format!("`{key}` is given twice"));
                }
                entries.push(Entry { key, key_span: item.span, value: self.value(depth + 1)? });
            } else if close == '}' || !entries.is_empty() {
                return misread(&item.span, "expected `name: value`");
            } else {
                items.push(item);
            }
            if !self.eat(',')? && !self.rest().is_empty() && !self.rest().starts_with(close) {
                return self.expected(&format!("`,` or `{close}`"));
            }
        }
        Ok(match close {
            ']' => Form::List(items),
            ')' if entries.is_empty() => Form::Tuple(name, items),
            _ => Form::Map(entries),
        })
    }
}
