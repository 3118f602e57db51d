//! Turns a syntax tree into steps. A vector is three steps, so types exist only here.

use std::f64::consts::{PI, TAU};

use indexmap::IndexMap;

use super::functions::{
    self, ADD, ANGLE, COSINE, DIVIDE_OR_ZERO, FUNCTIONS, MULTIPLY, NEGATE, NOISE, NOISE_SHIFT, NOT, ROOT, SINE,
    SUBTRACT,
};
use super::program::{Column, Kernel, LANES, Program, Step, Variable};
use super::syntax::{self, Fault, Form, Tree};

const MAX_DEPTH: usize = 200;
pub(super) const CONSTANTS: [(&str, f64); 2] = [("pi", PI), ("tau", TAU)];
/// Each one's name, whether each parameter is a vector (`v`) or a number (`n`), and their names.
const VECTOR_FUNCTIONS: [(&str, &str, &str); 11] = [
    ("align", "vvv", "v, from, to"),
    ("angle", "vv", "u, v"),
    ("cross", "vv", "u, v"),
    ("distance", "vv", "u, v"),
    ("dot", "vv", "u, v"),
    ("length", "v", "v"),
    ("noise", "vn", "p, seed"),
    ("normalize", "v", "v"),
    ("rotate", "vvn", "v, axis, angle"),
    ("vec", "nnn", "x, y, z"),
    ("vector_noise", "vn", "p, seed"),
];

/// Each function's name and parameters.
pub(super) fn signatures() -> impl Iterator<Item = (&'static str, &'static str)> {
    let of_numbers = FUNCTIONS.iter().map(|&(name, parameters, _)| (name, parameters));
    of_numbers.chain(VECTOR_FUNCTIONS.map(|(name, _, parameters)| (name, parameters)))
}

/// The steps that hold a number, or a vector's components.
type Term = Vec<usize>;

/// Compiles `text`. `lookup` is asked only for those of `names` that the text uses.
pub(super) fn compile<'a>(
    text: &str,
    names: &[&str],
    lookup: &dyn Fn(&str) -> Result<Variable<'a>, String>,
) -> Result<Program<'a>, String> {
    let mut compiler = Compiler { names, lookup, bound: IndexMap::new(), steps: Vec::new(), depth: 0 };
    let results = compiler.block(&syntax::without_comments(text)).map_err(|fault| fault.describe(text))?;
    Ok(Program { steps: compiler.steps, results })
}

struct Compiler<'a, 'n> {
    names: &'n [&'n str],
    lookup: &'n dyn Fn(&str) -> Result<Variable<'a>, String>,
    bound: IndexMap<String, Term>,
    steps: Vec<Step<'a>>,
    depth: usize,
}

impl<'a> Compiler<'a, '_> {
    fn block(&mut self, code: &str) -> Result<Term, Fault> {
        let formula = syntax::parse(code)?;
        for (name, value) in &formula.parts {
            let term = self.term(value)?;
            self.bound.insert((*name).to_owned(), term);
        }
        self.term(&formula.result)
    }

    fn term(&mut self, tree: &Tree) -> Result<Term, Fault> {
        if self.depth == MAX_DEPTH {
            return Err(fault(tree, format!("operations nest deeper than {MAX_DEPTH}")));
        }
        self.depth += 1;
        let term = match &tree.form {
            Form::Number(value) => self.constant(*value),
            Form::Variable(name) => self.variable(tree, name)?,
            Form::Negative(inner) => self.operation(NEGATE, std::slice::from_ref(inner))?,
            Form::Not(inner) => self.operation(NOT, std::slice::from_ref(inner))?,
            Form::Operation(operator, sides) => {
                let kernel = functions::operator(operator).ok_or_else(|| fault(tree, "unknown operator"))?;
                self.operation(kernel, &sides[..])?
            }
            Form::Component(vector, axis) => vec![self.vector(vector)?[*axis]],
            Form::Tuple(parts) => self.assemble(tree, parts)?,
            Form::Call(name, arguments) => self.call(tree, name, arguments)?,
        };
        self.depth -= 1;
        Ok(term)
    }

    fn operation(&mut self, kernel: Kernel, operands: &[Tree]) -> Result<Term, Fault> {
        let terms = operands.iter().map(|operand| self.term(operand)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.apply(kernel, &terms.iter().map(Vec::as_slice).collect::<Vec<_>>()))
    }

    fn variable(&mut self, tree: &Tree, name: &str) -> Result<Term, Fault> {
        let term = match CONSTANTS.iter().find(|constant| constant.0 == name) {
            _ if self.bound.contains_key(name) => return Ok(self.bound[name].clone()),
            _ if self.names.contains(&name) => {
                let columns = (self.lookup)(name).map_err(|cause| fault(tree, cause))?;
                columns.into_iter().map(|column| self.push(Step::Load(column))).collect()
            }
            Some(&(_, value)) => self.constant(value),
            None => {
                let known = self.bound.keys().map(String::as_str).chain(self.names.iter().copied());
                return Err(unknown(tree, "variable", name, known.chain(CONSTANTS.map(|constant| constant.0))));
            }
        };
        self.bound.insert(name.to_owned(), term.clone());
        Ok(term)
    }

    fn call(&mut self, function: &Tree, name: &str, arguments: &[Tree]) -> Result<Term, Fault> {
        let known = signatures().find(|known| known.0 == name);
        let (_, parameters) =
            known.ok_or_else(|| unknown(function, "function", name, signatures().map(|known| known.0)))?;
        let count = parameters.split(',').count();
        if arguments.len() != count {
            let plural = if count == 1 { "" } else { "s" };
            return Err(fault(function, format!("`{name}` takes {count} argument{plural}, not {}", arguments.len())));
        }
        if let Some(&(.., kernel)) = FUNCTIONS.iter().find(|known| known.0 == name) {
            return self.operation(kernel, arguments);
        }
        if name == "vec" {
            return self.assemble(function, arguments);
        }
        let kinds = VECTOR_FUNCTIONS.iter().find(|known| known.0 == name).map_or("", |known| known.1);
        let term = |(argument, kind)| if kind == 'v' { self.vector(argument) } else { self.number(argument) };
        let terms = arguments.iter().zip(kinds.chars()).map(term).collect::<Result<Vec<_>, _>>()?;
        let (u, v, last) = (&terms[0], &terms[1 % count], &terms[count - 1]);
        Ok(match name {
            "dot" => self.dot(u, v),
            "cross" => self.cross(u, v),
            "length" => self.length(u),
            "normalize" => self.normalize(u),
            "distance" => {
                let between = self.apply(SUBTRACT, &[u, v]);
                self.length(&between)
            }
            "angle" => self.turn_between(u, v).1,
            "rotate" => self.rotate(u, v, last),
            "align" => {
                let (axis, angle) = self.turn_between(v, last);
                self.rotate(u, &axis, &angle)
            }
            "noise" => self.noise(u, v, 0.0),
            _ => [0.0, 3.0, 6.0].map(|channel| self.noise(u, v, channel)).concat(),
        })
    }

    /// The axis, of any length, and the angle of the least turn from one direction to another.
    fn turn_between(&mut self, from: &[usize], to: &[usize]) -> (Term, Term) {
        let axis = self.cross(from, to);
        let (sine, cosine) = (self.length(&axis), self.dot(from, to));
        (axis, self.apply(ANGLE, &[&sine, &cosine]))
    }

    /// Rodrigues' formula, as `v + sin θ (k × v) + (1 − cos θ) k × (k × v)`, so that an axis of zero turns nothing.
    fn rotate(&mut self, vector: &[usize], axis: &[usize], angle: &[usize]) -> Term {
        let (axis, one) = (self.normalize(axis), self.constant(1.0));
        let across = self.cross(&axis, vector);
        let inward = self.cross(&axis, &across);
        let [sine, cosine] = [SINE, COSINE].map(|kernel| self.apply(kernel, &[angle]));
        let versine = self.apply(SUBTRACT, &[&one, &cosine]);
        let parts = [(across, sine), (inward, versine)].map(|(part, factor)| self.apply(MULTIPLY, &[&part, &factor]));
        parts.iter().fold(vector.to_vec(), |sum, part| self.apply(ADD, &[&sum, part]))
    }

    fn noise(&mut self, point: &[usize], seed: &[usize], channel: f64) -> Term {
        let axes = [0.0, 1.0, 2.0].map(|axis| self.constant(channel + axis)).concat();
        let shift = self.apply(NOISE_SHIFT, &[&axes, seed]);
        let shifted = self.apply(ADD, &[point, &shift]);
        self.apply(NOISE, &[&shifted[..1], &shifted[1..2], &shifted[2..]])
    }

    fn cross(&mut self, u: &[usize], v: &[usize]) -> Term {
        let forward = self.apply(MULTIPLY, &[&[u[1], u[2], u[0]], &[v[2], v[0], v[1]]]);
        let backward = self.apply(MULTIPLY, &[&[u[2], u[0], u[1]], &[v[1], v[2], v[0]]]);
        self.apply(SUBTRACT, &[&forward, &backward])
    }

    fn normalize(&mut self, vector: &[usize]) -> Term {
        let length = self.length(vector);
        self.apply(DIVIDE_OR_ZERO, &[vector, &length])
    }

    fn number(&mut self, tree: &Tree) -> Result<Term, Fault> {
        Some(self.term(tree)?)
            .filter(|term| term.len() == 1)
            .ok_or_else(|| fault(tree, "expected a number, not a vector"))
    }

    fn assemble(&mut self, place: &Tree, parts: &[Tree]) -> Result<Term, Fault> {
        let components = parts.iter().map(|part| self.term(part)).collect::<Result<Vec<_>, _>>()?.concat();
        let is_vector = parts.len() == 3 && components.len() == 3;
        is_vector.then_some(components).ok_or_else(|| fault(place, "a vector is made of three numbers"))
    }

    fn vector(&mut self, tree: &Tree) -> Result<Term, Fault> {
        Some(self.term(tree)?)
            .filter(|term| term.len() == 3)
            .ok_or_else(|| fault(tree, "expected a vector, not a number"))
    }

    fn dot(&mut self, u: &[usize], v: &[usize]) -> Term {
        let products = self.apply(MULTIPLY, &[u, v]);
        let two = self.apply(ADD, &[&products[..1], &products[1..2]]);
        self.apply(ADD, &[&two, &products[2..]])
    }

    fn length(&mut self, vector: &[usize]) -> Term {
        let square = self.dot(vector, vector);
        self.apply(ROOT, &[&square])
    }

    /// Applies a kernel to each component. A number beside a vector stands for all three.
    fn apply(&mut self, kernel: Kernel, operands: &[&[usize]]) -> Term {
        let width = operands.iter().map(|operand| operand.len()).max().unwrap_or(1);
        let pick = |axis: usize| {
            [0, 1, 2].map(|slot| {
                let term = operands[slot % operands.len()];
                term[axis % term.len()]
            })
        };
        (0..width).map(|axis| self.push(Step::Apply(kernel, pick(axis)))).collect()
    }

    fn constant(&mut self, value: f64) -> Term {
        vec![self.push(Step::Load(Column::Constant(value)))]
    }

    fn push(&mut self, step: Step<'a>) -> usize {
        // What is the same at all vertices is worked out once.
        let constant = |&operand: &usize| {
            if let Step::Load(Column::Constant(value)) = self.steps[operand] { Some([value; LANES]) } else { None }
        };
        let folded = if let Step::Apply(kernel, operands) = step
            && let [Some(x), Some(y), Some(z)] = operands.each_ref().map(constant)
        {
            let mut result = [0.0; LANES];
            kernel(&mut result, [&x, &y, &z]);
            Step::Load(Column::Constant(result[0]))
        } else {
            step
        };
        self.steps.push(folded);
        self.steps.len() - 1
    }
}

fn fault(tree: &Tree, cause: impl std::fmt::Display) -> Fault {
    Fault::at(tree.offset, cause)
}

fn unknown<'k>(tree: &Tree, what: &str, name: &str, known: impl Iterator<Item = &'k str>) -> Fault {
    fault(tree, format!("unknown {what} `{name}` (there are {})", known.collect::<Vec<_>>().join(", ")))
}
