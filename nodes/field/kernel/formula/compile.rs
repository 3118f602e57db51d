//! Turns a syntax tree into steps. A vector is three steps, so types exist only here.

use std::f64::consts::{PI, TAU};

use indexmap::IndexMap;

use super::functions::{self, ADD, DIVIDE_OR_ZERO, FUNCTIONS, MULTIPLY, NEGATE, NOT, ROOT, SUBTRACT};
use super::program::{Column, Kernel, Program, Step, Variable};
use super::syntax::{self, Fault, Form, Tree};

const MAX_DEPTH: usize = 200;
const VECTOR_FUNCTIONS: [(&str, usize); 6] =
    [("cross", 2), ("distance", 2), ("dot", 2), ("length", 1), ("normalize", 1), ("vec", 3)];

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
        let term = match name {
            _ if self.bound.contains_key(name) => return Ok(self.bound[name].clone()),
            _ if self.names.contains(&name) => {
                let columns = (self.lookup)(name).map_err(|cause| fault(tree, cause))?;
                columns.into_iter().map(|column| self.push(Step::Load(column))).collect()
            }
            "pi" => self.constant(PI),
            "tau" => self.constant(TAU),
            _ => {
                let known = self.bound.keys().map(String::as_str).chain(self.names.iter().copied());
                return Err(unknown(tree, "variable", name, known.chain(["pi", "tau"])));
            }
        };
        self.bound.insert(name.to_owned(), term.clone());
        Ok(term)
    }

    fn call(&mut self, function: &Tree, name: &str, arguments: &[Tree]) -> Result<Term, Fault> {
        let mut signatures = FUNCTIONS.iter().map(|&(name, count, _)| (name, count)).chain(VECTOR_FUNCTIONS);
        let names = signatures.clone().map(|(name, _)| name);
        let (_, count) =
            signatures.find(|known| known.0 == name).ok_or_else(|| unknown(function, "function", name, names))?;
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
        let vectors = arguments.iter().map(|argument| self.vector(argument)).collect::<Result<Vec<_>, _>>()?;
        let (u, v) = (&vectors[0], &vectors[count - 1]);
        Ok(match name {
            "dot" => self.dot(u, v),
            "length" => self.length(u),
            "distance" => {
                let between = self.apply(SUBTRACT, &[u, v]);
                self.length(&between)
            }
            "normalize" => {
                let length = self.length(u);
                self.apply(DIVIDE_OR_ZERO, &[u, &length])
            }
            _ => {
                let forward = self.apply(MULTIPLY, &[&[u[1], u[2], u[0]], &[v[2], v[0], v[1]]]);
                let backward = self.apply(MULTIPLY, &[&[u[2], u[0], u[1]], &[v[1], v[2], v[0]]]);
                self.apply(SUBTRACT, &[&forward, &backward])
            }
        })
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
        let pick = |axis: usize| [0, 1, 2].map(|slot| operands.get(slot).map_or(0, |term| term[axis % term.len()]));
        (0..width).map(|axis| self.push(Step::Apply(kernel, pick(axis)))).collect()
    }

    fn constant(&mut self, value: f64) -> Term {
        vec![self.push(Step::Load(Column::Constant(value)))]
    }

    fn push(&mut self, step: Step<'a>) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }
}

fn fault(tree: &Tree, cause: impl std::fmt::Display) -> Fault {
    Fault::at(tree.offset, cause)
}

fn unknown<'k>(tree: &Tree, what: &str, name: &str, known: impl Iterator<Item = &'k str>) -> Fault {
    fault(tree, format!("unknown {what} `{name}` (there are {})", known.collect::<Vec<_>>().join(", ")))
}
