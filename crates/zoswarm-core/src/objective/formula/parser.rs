//! The parser turns a formula's text into a tape, by recursive descent with a bounded depth.
//!
//! Each rule of the grammar is a method of the same name. A sign binds more loosely than a power, so `-3^2` is -9.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | power
//! power   = atom [ "[" digits "]" ] [ ("^" | "**") signed ]
//! atom    = number | name | name "(" list ")" | "(" sum ")" | "[" list "]"
//! list    = sum { "," sum }
//! ```

use std::ops::Range;

use super::operation::{Binary, NodeId, Operation, Reduction, Unary};
use super::tape::Tape;
use crate::limits;
use crate::vector::Rows;

/// The error says what is wrong with a formula, and at which bytes of its text.
#[derive(Debug, PartialEq)]
pub struct FormulaError {
    pub span: Range<usize>,
    pub message: String,
}

/// Tells whether a name is `x`, or `x` and digits. Those name the point and its coordinates, so no parameter may take
/// one.
pub fn is_reserved(name: &str) -> bool {
    name.strip_prefix('x').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

type Parsed = Result<NodeId, FormulaError>;

/// Each evaluation holds all of a formula's intermediate numbers at once, so this bounds its memory.
const MOST_SLOTS: usize = 20_000_000;
/// The point is always the first node of the tape.
const POINT: NodeId = 0;

const ELEMENTWISE: [(&str, Unary); 19] = [
    ("abs", Unary::Abs),
    ("square", Unary::Square),
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("log", Unary::Ln),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("softplus", Unary::Softplus),
    ("sign", Unary::Sign),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
];
const OTHER_FUNCTIONS: [&str; 14] = [
    "sum",
    "mean",
    "min",
    "max",
    "norm",
    "norm1",
    "norm2",
    "norminf",
    "logsumexp",
    "dot",
    "pow",
    "hypot",
    "log2",
    "log10",
];

/// Compiles `text` into a tape whose last node is the formula's value, which may be a vector. `coordinates` has the names
/// of the coordinates.
pub(super) fn parse(
    text: &str,
    dimension: usize,
    coordinates: &[String],
    parameters: &[(String, Rows)],
) -> Result<Tape, FormulaError> {
    let mut parser = Parser { text, at: 0, depth: 0, coordinates, parameters, tape: Tape::default(), clash: None };
    parser.tape.push(Operation::Point, dimension);
    let result = parser.sum()?;
    if let Some(next) = parser.peek() {
        let hint = if next.is_alphanumeric() || next == '(' { "; write `*` to multiply" } else { "" };
        return Err(parser.error_here(format!("unexpected `{next}`{hint}")));
    }
    if parser.tape.nodes.iter().map(|node| node.slots.len()).sum::<usize>() > MOST_SLOTS {
        return Err(error(0..text.len(), format!("the formula needs more than {MOST_SLOTS} intermediate numbers")));
    }
    // A tape's value is its last node, so a result that lies earlier is copied to the end.
    if result + 1 != parser.tape.nodes.len() {
        parser.concatenate(vec![result]);
    }
    Ok(parser.tape)
}

/// Returns the dimension that a formula implies: the length of a vector that it combines with `x`, or else of a
/// parameter that has a number for each coordinate up to the last that it names.
pub fn implied_dimension(text: &str, parameters: &[(String, Rows)]) -> Option<usize> {
    // No vector has this length, so the first that meets `x` clashes with it.
    const UNKNOWN: usize = limits::DIMENSION + 1;
    let mut parser = Parser { text, at: 0, depth: 0, coordinates: &[], parameters, tape: Tape::default(), clash: None };
    parser.tape.push(Operation::Point, UNKNOWN);
    _ = parser.sum();
    if let Some([UNKNOWN, len] | [len, UNKNOWN]) = parser.clash {
        return Some(len);
    }
    let coordinates = parser.tape.nodes.iter().filter_map(|node| match node.operation {
        Operation::Element(POINT, index) => Some(index + 1),
        _ => None,
    });
    coordinates.max().filter(|last| *last > 1 && parameters.iter().any(|(_, rows)| rows.row_len() == *last))
}

fn error(span: Range<usize>, message: impl Into<String>) -> FormulaError {
    FormulaError { span, message: message.into() }
}

struct Parser<'a> {
    text: &'a str,
    /// The text before this byte has been read.
    at: usize,
    depth: usize,
    coordinates: &'a [String],
    parameters: &'a [(String, Rows)],
    tape: Tape,
    /// Two vectors of these lengths could not be combined.
    clash: Option<[usize; 2]>,
}

impl<'a> Parser<'a> {
    /// Skips white space, and returns the next character without taking it.
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.text[self.at..].chars().next()
    }

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|next| !accepts(next)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Takes `token` if it comes next, and tells whether it did.
    fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.text[self.at..].starts_with(token);
        if found {
            self.at += token.len();
        }
        found
    }

    fn error_here(&mut self, message: impl Into<String>) -> FormulaError {
        let len = self.peek().map_or(0, char::len_utf8);
        error(self.at..self.at + len, message)
    }

    fn expect(&mut self, token: &str) -> Result<(), FormulaError> {
        if self.eat(token) { Ok(()) } else { Err(self.error_here(format!("expected `{token}`"))) }
    }

    fn sum(&mut self) -> Parsed {
        self.chain([("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
    }

    /// Parses operands that are joined by either of two operators, which group to the left.
    fn chain(&mut self, operators: [(&str, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, binary)) = operators.into_iter().find(|(token, _)| self.eat(token)) {
            let span = self.at - 1..self.at;
            let right = operand(self)?;
            left = self.binary(binary, left, right, span)?;
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here, so this bounds the recursion.
    fn signed(&mut self) -> Parsed {
        if self.depth == limits::NESTING {
            return Err(self.error_here(format!("the formula is nested more than {} deep", limits::NESTING)));
        }
        self.depth += 1;
        let node = if self.eat("-") {
            self.signed().map(|operand| self.unary(Unary::Negate, operand))
        } else if self.eat("+") {
            self.signed()
        } else {
            self.power()
        };
        self.depth -= 1;
        node
    }

    fn power(&mut self) -> Parsed {
        let mut base = self.atom()?;
        if self.eat("[") {
            self.peek();
            let start = self.at;
            let digits = self.take_while(|next| next.is_ascii_digit());
            base = self.element(base, digits, start..self.at)?;
            self.expect("]")?;
        }
        if !self.eat("^") && !self.eat("**") {
            return Ok(base);
        }
        let span = self.at - 1..self.at;
        let exponent = self.signed()?;
        self.binary(Binary::Power, base, exponent, span)
    }

    fn atom(&mut self) -> Parsed {
        match self.peek() {
            Some('(') => {
                self.at += 1;
                let inner = self.sum()?;
                self.expect(")").map(|()| inner)
            }
            Some('[') => {
                self.at += 1;
                let parts = self.list("]")?;
                Ok(self.concatenate(parts))
            }
            Some('0'..='9' | '.') => self.number(),
            Some(next) if next.is_alphabetic() || next == '_' => {
                let start = self.at;
                let name = self.take_while(|next| next.is_alphanumeric() || next == '_');
                let span = start..self.at;
                if self.eat("(") { self.call(name, span) } else { self.variable(name, span) }
            }
            Some(next) => Err(self.error_here(format!("expected a number, a name or `(`, found `{next}`"))),
            None => Err(self.error_here("the formula ends where a value should follow")),
        }
    }

    fn list(&mut self, closer: &str) -> Result<Vec<NodeId>, FormulaError> {
        let mut items = vec![self.sum()?];
        while self.eat(",") {
            items.push(self.sum()?);
        }
        self.expect(closer).map(|()| items)
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(|next| next.is_ascii_digit() || next == '.');
        if let Some(exponent) = self.text[self.at..].strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|next: char| next.is_ascii_digit()) {
                self.at = self.text.len() - digits.len();
                self.take_while(|next| next.is_ascii_digit());
            }
        }
        match self.text[start..self.at].parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(self.constant(value)),
            _ => Err(error(start..self.at, "this is not a finite number")),
        }
    }

    /// Looks a name up among the parameters, then the named coordinates, and then the built-in names.
    fn variable(&mut self, name: &str, span: Range<usize>) -> Parsed {
        if let Some(index) = self.parameters.iter().position(|(known, _)| known == name) {
            return Ok(self.tape.push(Operation::Parameter(index), self.parameters[index].1.row_len()));
        }
        if let Some(index) = self.coordinates.iter().position(|known| known == name) {
            return Ok(self.tape.push(Operation::Element(POINT, index), 1));
        }
        match name {
            "x" => Ok(POINT),
            "k" => Ok(self.tape.push(Operation::Round, 1)),
            "pi" => Ok(self.constant(std::f64::consts::PI)),
            "e" => Ok(self.constant(std::f64::consts::E)),
            _ if is_reserved(name) => self.element(POINT, &name[1..], span),
            _ => {
                let names = self.coordinates.iter().chain(self.parameters.iter().map(|(name, _)| name));
                let known: String = names.map(|name| format!(", {name}")).collect();
                Err(error(
                    span,
                    format!("unknown name `{name}`; define it under `params`, or use x, x1, …, k, pi, e{known}"),
                ))
            }
        }
    }

    /// Picks the element of `vector` that `digits` names, counting from 1.
    fn element(&mut self, vector: NodeId, digits: &str, span: Range<usize>) -> Parsed {
        let len = self.tape.len_of(vector);
        match digits.parse::<usize>() {
            Ok(index) if (1..=len).contains(&index) => Ok(self.tape.push(Operation::Element(vector, index - 1), 1)),
            _ => Err(error(span, format!("the coordinate must be a whole number from 1 to {len}"))),
        }
    }

    /// Parses the arguments of the function `name`, whose opening bracket has been taken.
    fn call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        let elementwise = ELEMENTWISE.iter().find(|(known, _)| *known == name).map(|&(_, unary)| unary);
        if elementwise.is_none() && !OTHER_FUNCTIONS.contains(&name) {
            let known: Vec<&str> = OTHER_FUNCTIONS.into_iter().chain(ELEMENTWISE.map(|(name, _)| name)).collect();
            return Err(error(span, format!("unknown function `{name}`; there are {}", known.join(", "))));
        }
        let arguments = self.list(")")?;
        match (name, elementwise, &arguments[..]) {
            (_, Some(unary), &[a]) => Ok(self.unary(unary, a)),
            ("sum", _, &[a]) => Ok(self.reduce(Reduction::Sum, a)),
            ("mean", _, &[a]) => Ok(self.reduce(Reduction::Mean, a)),
            ("min", _, &[a]) => Ok(self.reduce(Reduction::Min, a)),
            ("max", _, &[a]) => Ok(self.reduce(Reduction::Max, a)),
            ("logsumexp", _, &[a]) => Ok(self.reduce(Reduction::LogSumExp, a)),
            ("norm" | "norm2", _, &[a]) => Ok(self.reduce(Reduction::Norm, a)),
            ("norm1" | "norminf", _, &[a]) => {
                let sizes = self.unary(Unary::Abs, a);
                Ok(self.reduce(if name == "norm1" { Reduction::Sum } else { Reduction::Max }, sizes))
            }
            ("log2" | "log10", _, &[a]) => {
                let base = if name == "log2" { std::f64::consts::LN_2 } else { std::f64::consts::LN_10 };
                let log = self.unary(Unary::Ln, a);
                let base = self.constant(base);
                self.binary(Binary::Divide, log, base, span)
            }
            ("min" | "max", _, &[first, ref rest @ ..]) => {
                let pick = if name == "min" { Binary::Min } else { Binary::Max };
                rest.iter().try_fold(first, |best, &next| self.binary(pick, best, next, span.clone()))
            }
            ("dot", _, &[a, b]) => {
                self.binary(Binary::Multiply, a, b, span).map(|terms| self.reduce(Reduction::Sum, terms))
            }
            ("pow", _, &[a, b]) => self.binary(Binary::Power, a, b, span),
            ("hypot", ..) => {
                let sides = self.concatenate(arguments);
                Ok(self.reduce(Reduction::Norm, sides))
            }
            _ => {
                let wanted = if matches!(name, "dot" | "pow") { "two arguments" } else { "one argument" };
                let hint = if name == "norm" { "; the other norms are norm1 and norminf" } else { "" };
                Err(error(span, format!("`{name}` takes {wanted}, not {}{hint}", arguments.len())))
            }
        }
    }

    fn constant(&mut self, value: f64) -> NodeId {
        self.tape.push(Operation::Constant(value), 1)
    }

    fn concatenate(&mut self, parts: Vec<NodeId>) -> NodeId {
        let len = parts.iter().map(|&part| self.tape.len_of(part)).sum();
        self.tape.push(Operation::Concatenate(parts), len)
    }

    fn unary(&mut self, unary: Unary, a: NodeId) -> NodeId {
        self.tape.push(Operation::Unary(unary, a), self.tape.len_of(a))
    }

    fn reduce(&mut self, reduction: Reduction, a: NodeId) -> NodeId {
        self.tape.push(Operation::Reduce(reduction, a), 1)
    }

    /// Combines two nodes element by element. A single number stands for every element.
    fn binary(&mut self, binary: Binary, a: NodeId, b: NodeId, span: Range<usize>) -> Parsed {
        let left = self.tape.len_of(a);
        let right = self.tape.len_of(b);
        if left != right && left.min(right) > 1 {
            self.clash = Some([left, right]);
            return Err(error(span, format!("vectors of {left} and {right} numbers cannot be combined")));
        }
        if binary == Binary::Power && matches!(self.tape.nodes[b].operation, Operation::Constant(2.0)) {
            return Ok(self.unary(Unary::Square, a));
        }
        Ok(self.tape.push(Operation::Binary(binary, a, b), left.max(right)))
    }
}
