//! From text to a syntax tree, and from a place in the text to a message.

use std::fmt::Display;

use indexmap::IndexSet;

const MAX_LENGTH: usize = 4096;
const MAX_BRACKETS: usize = 32;
const MAX_SIGNS: usize = 3;

/// The operators between two values, but for `^`, from those that bind most loosely. `<=` must be tried before `<`.
const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], COMPARISONS, &["+", "-"], &["*", "/"]];
const COMPARISONS: &[&str] = &["==", "!=", "<=", ">=", "<", ">"];

/// `name = value; name = value; result`.
pub(super) struct Formula<'a> {
    pub parts: Vec<(&'a str, Tree<'a>)>,
    pub result: Tree<'a>,
}

pub(super) struct Tree<'a> {
    /// The byte at which it starts.
    pub offset: usize,
    pub form: Form<'a>,
}

pub(super) enum Form<'a> {
    Number(f64),
    Variable(&'a str),
    Negative(Box<Tree<'a>>),
    Not(Box<Tree<'a>>),
    Operation(&'static str, Box<[Tree<'a>; 2]>),
    /// A vector, and the axis to take of it.
    Component(Box<Tree<'a>>, usize),
    Tuple(Vec<Tree<'a>>),
    Call(&'a str, Vec<Tree<'a>>),
}

impl<'a> Formula<'a> {
    /// The variables that it reads before it defines them, each once.
    pub fn free_names(&self) -> IndexSet<&'a str> {
        let (mut free, mut defined) = (IndexSet::new(), Vec::new());
        for (name, value) in self.parts.iter().map(|(name, value)| (*name, value)).chain([("", &self.result)]) {
            let mut waiting = vec![value];
            while let Some(tree) = waiting.pop() {
                match &tree.form {
                    Form::Number(_) => {}
                    Form::Variable(name) => free.extend(Some(*name).filter(|name| !defined.contains(name))),
                    Form::Negative(inner) | Form::Not(inner) | Form::Component(inner, _) => waiting.push(inner),
                    Form::Operation(_, sides) => waiting.extend(sides.iter().rev()),
                    Form::Tuple(parts) | Form::Call(_, parts) => waiting.extend(parts.iter().rev()),
                }
            }
            defined.push(name);
        }
        free
    }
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

pub(super) fn parse(code: &str) -> Result<Formula<'_>, Fault> {
    screen(code)?;
    Parser { code, at: 0 }.formula()
}

struct Parser<'a> {
    code: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    /// Skips blanks, and gives what follows them.
    fn rest(&mut self) -> &'a str {
        let rest = self.code[self.at..].trim_ascii_start();
        self.at = self.code.len() - rest.len();
        rest
    }

    fn next_offset(&mut self) -> usize {
        self.code.len() - self.rest().len()
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        self.at += if is_next { symbol.len() } else { 0 };
        is_next
    }

    /// The letters and digits that come next, if any.
    fn word(&mut self) -> &'a str {
        let word = self.rest().split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
        self.at += word.len();
        word
    }

    fn unexpected<T>(&mut self) -> Result<T, Fault> {
        Err(match self.rest().chars().next() {
            Some(next) => Fault::at(self.at, format!("unexpected `{next}`")),
            None => Fault::at(self.at, "the expression ends too early"),
        })
    }

    fn formula(&mut self) -> Result<Formula<'a>, Fault> {
        let mut parts = Vec::new();
        while !self.rest().is_empty() {
            let (start, name) = (self.at, self.assigned_name());
            let value = self.operations(0)?;
            match name {
                Some(name) if self.eat(";") => parts.push((name, value)),
                None if self.rest().is_empty() => return Ok(Formula { parts, result: value }),
                None if self.eat(";") => return Err(Fault::at(start, "only `name = value` can come before a `;`")),
                _ => return self.unexpected(),
            }
        }
        Err(Fault::at(self.at, "the result is missing"))
    }

    /// Takes `name =`, if that comes next.
    fn assigned_name(&mut self) -> Option<&'a str> {
        let (start, name) = (self.at, self.word());
        if name.starts_with(|c: char| !c.is_ascii_digit()) && !self.rest().starts_with("==") && self.eat("=") {
            return Some(name);
        }
        self.at = start;
        None
    }

    /// Values joined by the operators of one of the `LEVELS`, from left to right.
    fn operations(&mut self, level: usize) -> Result<Tree<'a>, Fault> {
        let Some(&operators) = LEVELS.get(level) else { return self.power() };
        let (mut tree, mut is_chain) = (self.operations(level + 1)?, false);
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            if is_chain && operators == COMPARISONS {
                return Err(Fault::at(tree.offset, "comparisons can't be chained; join them with `&&`"));
            }
            (tree, is_chain) = (operation(tree, operator, self.operations(level + 1)?), true);
        }
        Ok(tree)
    }

    /// As in mathematics, `-x^2` is `-(x^2)`.
    fn power(&mut self) -> Result<Tree<'a>, Fault> {
        let offset = self.next_offset();
        if self.eat("-") {
            return Ok(Tree { offset, form: Form::Negative(self.power()?.into()) });
        }
        let base = self.signed()?;
        if !self.eat("^") {
            return Ok(base);
        }
        let power = operation(base, "^", self.signed()?);
        if self.eat("^") { Err(Fault::at(offset, "a power of a power needs brackets")) } else { Ok(power) }
    }

    fn signed(&mut self) -> Result<Tree<'a>, Fault> {
        let offset = self.next_offset();
        if self.eat("-") {
            Ok(Tree { offset, form: Form::Negative(self.signed()?.into()) })
        } else if self.eat("!") {
            Ok(Tree { offset, form: Form::Not(self.signed()?.into()) })
        } else {
            self.suffixed()
        }
    }

    /// A value, with the arguments or the `.x` that follow it.
    fn suffixed(&mut self) -> Result<Tree<'a>, Fault> {
        let mut tree = self.value()?;
        let offset = tree.offset;
        if let Form::Variable(name) = tree.form
            && self.eat("(")
        {
            tree.form = Form::Call(name, self.list()?.0);
        }
        while self.eat(".") {
            let (start, name) = (self.next_offset(), self.word());
            let axis = match ["x", "y", "z"].iter().position(|axis| *axis == name) {
                _ if name.is_empty() => return self.unexpected(),
                _ if self.eat("(") => return Err(Fault::at(offset, "write a call as `function(value)`")),
                axis => axis.ok_or_else(|| Fault::at(start, "a vector has `x`, `y` and `z`"))?,
            };
            tree = Tree { offset, form: Form::Component(tree.into(), axis) };
        }
        Ok(tree)
    }

    fn value(&mut self) -> Result<Tree<'a>, Fault> {
        let offset = self.next_offset();
        let form = if self.eat("(") {
            match self.list()? {
                (mut items, false) if items.len() == 1 => items.remove(0).form,
                (items, _) => Form::Tuple(items),
            }
        } else if self.rest().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            let name = self.word();
            let is_number = name.eq_ignore_ascii_case("inf") || name.eq_ignore_ascii_case("nan");
            name.parse().ok().filter(|_| is_number).map_or(Form::Variable(name), Form::Number)
        } else {
            Form::Number(self.number()?)
        };
        Ok(Tree { offset, form })
    }

    fn number(&mut self) -> Result<f64, Fault> {
        let rest = self.rest();
        let mut before = ' ';
        let ends = |symbol: char| {
            let is_sign =
                matches!((std::mem::replace(&mut before, symbol), symbol), (' ', '+') | ('e' | 'E', '+' | '-'));
            !is_sign && !matches!(symbol, '0'..='9' | '.' | 'e' | 'E')
        };
        let digits = &rest[..rest.find(ends).unwrap_or(rest.len())];
        let Ok(number) = digits.parse() else { return self.unexpected() };
        self.at += digits.len();
        Ok(number)
    }

    /// The values up to a closing bracket, and whether a comma follows the last.
    fn list(&mut self) -> Result<(Vec<Tree<'a>>, bool), Fault> {
        let (mut items, mut has_comma) = (Vec::new(), true);
        while !self.eat(")") {
            if !has_comma {
                return self.unexpected();
            }
            items.push(self.operations(0)?);
            has_comma = self.eat(",");
        }
        Ok((items, has_comma))
    }
}

fn operation<'a>(left: Tree<'a>, operator: &'static str, right: Tree<'a>) -> Tree<'a> {
    Tree { offset: left.offset, form: Form::Operation(operator, Box::new([left, right])) }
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
