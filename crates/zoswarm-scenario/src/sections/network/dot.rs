//! This module reads a network from a Graphviz DOT file.

use zoswarm_core::limits;
use zoswarm_core::network::Link;
use zoswarm_document::{Field, InputError, Result, Source, quoted};

use super::listed::Listing;
use crate::sections::context::Files;

/// A token is a word, a quoted text or a sign, as it is written. It is empty at the end of the file.
#[derive(Clone, Copy)]
struct Token<'a> {
    start: usize,
    text: &'a str,
}

/// An edge gets these attributes from `edge [...]` or from its own list.
#[derive(Clone, Copy, Default)]
struct Attributes<'a> {
    direction: Option<&'a str>,
    weight: Option<f64>,
}

struct Parser<'a> {
    source: &'a Source,
    at: usize,
    is_directed: bool,
    listing: Listing,
}

pub(crate) fn is_dot(source: &Source) -> bool {
    Parser::new(source).opening().is_ok()
}

pub(crate) fn read(source: &Source, _options: &Field, _files: &Files) -> Result<Listing> {
    let mut parser = Parser::new(source);
    parser.opening()?;
    parser.statements(Attributes::default(), 0)?;
    match parser.next()? {
        Token { text: "", .. } => Ok(parser.listing),
        token => Err(parser.error(token, "follows the graph; keep one in each file")),
    }
}

impl<'a> Token<'a> {
    fn is(self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    fn is_name(self) -> bool {
        self.text.starts_with(['"', '<']) || (self.text.starts_with(is_in_word) && !self.is_edge())
    }

    fn is_edge(self) -> bool {
        self.is("--") || self.is("->")
    }

    fn unquoted(self) -> &'a str {
        if self.text.starts_with(['"', '<']) { &self.text[1..self.text.len() - 1] } else { self.text }
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || "_.-".contains(letter) || !letter.is_ascii()
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source) -> Self {
        Parser { source, at: 0, is_directed: false, listing: Listing::fixed("DOT") }
    }

    fn error(&self, token: Token, cause: &str) -> InputError {
        let what = if token.text.is_empty() { "the end of the file".into() } else { quoted(token.text) };
        self.source.error(token.start..token.start + token.text.len(), format!("{what} {cause}"))
    }

    fn next(&mut self) -> Result<Token<'a>> {
        let mut rest = self.source.text[self.at..].trim_start();
        while let Some((_, end)) =
            [("//", "\n"), ("#", "\n"), ("/*", "*/")].iter().find(|(start, _)| rest.starts_with(start))
        {
            rest = rest.split_once(end).map_or("", |(_, after)| after).trim_start();
        }
        let start = self.source.text.len() - rest.len();
        let mut is_escaped = false;
        let mut depth = 0;
        let len = match rest.chars().next() {
            None => Some(0),
            _ if rest.starts_with("--") || rest.starts_with("->") => Some(2),
            Some('"') => rest[1..]
                .find(|letter| {
                    let was_escaped = std::mem::replace(&mut is_escaped, false);
                    is_escaped = letter == '\\' && !was_escaped;
                    letter == '"' && !was_escaped
                })
                .map(|end| end + 2),
            Some('<') => rest
                .find(|letter| {
                    depth += i32::from(letter == '<') - i32::from(letter == '>');
                    depth == 0
                })
                .map(|end| end + 1),
            // A minus belongs to a word only at its start.
            Some(first) if is_in_word(first) => Some(
                rest.char_indices()
                    .skip(1)
                    .find(|&(_, letter)| !is_in_word(letter) || letter == '-')
                    .map_or(rest.len(), |(end, _)| end),
            ),
            Some(_) => Some(1),
        };
        let len = len.ok_or_else(|| self.source.error(start..start + 1, "this quote is never closed"))?;
        self.at = start + len;
        Ok(Token { start, text: &rest[..len] })
    }

    /// Takes the next token if it `fits`.
    fn take(&mut self, fits: impl Fn(Token) -> bool) -> Result<Option<Token<'a>>> {
        let token = self.next()?;
        if fits(token) {
            return Ok(Some(token));
        }
        self.at = token.start;
        Ok(None)
    }

    fn skip(&mut self, word: &str) -> Result<bool> {
        Ok(self.take(|token| token.is(word))?.is_some())
    }

    fn expect(&mut self, fits: impl Fn(Token) -> bool, what: &str) -> Result<Token<'a>> {
        let token = self.next()?;
        if fits(token) { Ok(token) } else { Err(self.error(token, &format!("stands where DOT has {what}"))) }
    }

    fn name(&mut self) -> Result<&'a str> {
        Ok(self.expect(|token| token.is_name(), "a name")?.unquoted())
    }

    fn opening(&mut self) -> Result<()> {
        self.skip("strict")?;
        self.is_directed =
            self.expect(|token| token.is("graph") || token.is("digraph"), "`graph` or `digraph`")?.is("digraph");
        self.take(|token| token.is_name())?;
        self.expect(|token| token.is("{"), "`{`").map(drop)
    }

    /// Reads up to the closing brace, and returns the agents on the way.
    fn statements(&mut self, mut defaults: Attributes<'a>, depth: usize) -> Result<Vec<u32>> {
        let mut agents = Vec::new();
        while !self.skip("}")? {
            if let Some(subject) = self.take(|token| ["graph", "node", "edge"].iter().any(|word| token.is(word)))? {
                let attributes = self.attributes(defaults)?;
                if subject.is("edge") {
                    defaults = attributes;
                }
            } else if !self.skip(";")? && !self.skip(",")? {
                agents.extend(self.edges(defaults, depth)?);
            }
        }
        Ok(agents)
    }

    /// Reads a node, or a chain of edges between nodes and groups, and returns the agents in it.
    fn edges(&mut self, defaults: Attributes<'a>, depth: usize) -> Result<Vec<u32>> {
        let mut groups = vec![self.end(defaults, depth)?];
        while let Some(sign) = self.take(|token| token.is_edge())? {
            if sign.is("->") != self.is_directed {
                return Err(self.error(sign, "is wrong here: a `graph` has `--`, and a `digraph` has `->`"));
            }
            groups.push(self.end(defaults, depth)?);
        }
        let Attributes { direction, weight } = self.attributes(defaults)?;
        let is_directed = direction.map_or(self.is_directed, |direction| ["forward", "back"].contains(&direction));
        for pair in groups.windows(2) {
            if self.listing.phases[0].len() + pair[0].len() * pair[1].len() > limits::LINKS {
                return Err(self
                    .source
                    .error(self.at..self.at, format!("there are more than the limit of {} links", limits::LINKS)));
            }
            for (&from, &to) in pair[0].iter().flat_map(|from| pair[1].iter().map(move |to| (from, to))) {
                let link: Link = if direction == Some("back") { (to, from) } else { (from, to) };
                self.listing.link(link, is_directed, weight)?;
            }
        }
        Ok(groups.concat())
    }

    /// Reads one end of an edge, and returns its agents. An assignment to the graph has none.
    fn end(&mut self, defaults: Attributes<'a>, depth: usize) -> Result<Vec<u32>> {
        if self.skip("subgraph")? {
            self.take(|token| token.is_name())?;
        }
        if let Some(brace) = self.take(|token| token.is("{"))? {
            return if depth < limits::NESTING {
                self.statements(defaults, depth + 1)
            } else {
                Err(self.error(brace, &format!("is nested more than {} deep", limits::NESTING)))
            };
        }
        let name = self.name()?;
        if self.skip("=")? {
            return self.name().map(|_| Vec::new());
        }
        while self.skip(":")? {
            self.name()?;
        }
        let mut agents = vec![self.listing.agent(&name.replace("\\\"", "\"").replace("\\\n", ""))?];
        // `a, b -- c` is short for `{a b} -- c`.
        while self.skip(",")?
            && let Some(name) = self.take(|token| token.is_name())?
        {
            agents.push(self.listing.agent(name.unquoted())?);
        }
        Ok(agents)
    }

    fn attributes(&mut self, mut attributes: Attributes<'a>) -> Result<Attributes<'a>> {
        while self.skip("[")? {
            while !self.skip("]")? {
                let key = self.name()?;
                let value = if self.skip("=")? { self.name()? } else { "" };
                // A number in an exponent's notation is more than one token.
                while self.take(|token| token.is("+") || (token.text.starts_with('-') && !token.is_edge()))?.is_some() {
                }
                match key {
                    "dir" => attributes.direction = Some(value),
                    "weight" => attributes.weight = value.parse().ok(),
                    _ => {}
                }
                self.take(|token| token.is(",") || token.is(";"))?;
            }
        }
        Ok(attributes)
    }
}
