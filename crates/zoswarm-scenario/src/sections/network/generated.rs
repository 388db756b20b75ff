//! This module generates the networks that are a family with parameters, such as a ring or a random graph.

use zoswarm_core::network::{Link, Mobility, Phases, generators};
use zoswarm_core::random::{Purpose, Stream};
use zoswarm_core::{AgentIds, limits};

use crate::memory;
use crate::sections::context::Files;
use zoswarm_document::Field;
use zoswarm_document::Result;

/// A link was measured to take this much in the graph, the open links of a round and the monitor of connectivity.
pub(super) const BYTES_FOR_LINK: f64 = 130.0;

/// Returns the number of agents, if the table gives both sides of a grid.
pub(crate) fn grid_size(table: &Field) -> Result<Option<usize>> {
    let side = |key| table.optional(key, |side| side.count(limits::AGENTS));
    match side("rows")?.zip(side("columns")?).map(|(rows, columns)| rows * columns) {
        Some(size) if size > limits::AGENTS => {
            Err(table.error(format!("has {size} agents, over the limit of {}", limits::AGENTS)))
        }
        size => Ok(size),
    }
}

/// Each family's function makes its links from this, which also refuses too many of them.
pub(crate) struct Generator<'a> {
    pub table: &'a Field<'a>,
    pub ids: &'a AgentIds,
    pub directed: bool,
    pub files: &'a Files,
    pub phases: Phases,
}

impl Generator<'_> {
    fn agents(&self) -> u32 {
        self.ids.count() as u32
    }

    /// Returns the number of links in the complete graph.
    fn pairs(&self) -> f64 {
        let agents = f64::from(self.agents());
        agents * (agents - 1.0) / if self.directed { 1.0 } else { 2.0 }
    }

    fn refuse_too_many(&self, links: f64) -> Result<()> {
        if links <= limits::LINKS as f64 {
            return memory::require(BYTES_FOR_LINK * links + memory::BYTES_FOR_AGENT * f64::from(self.agents()))
                .map_err(|lack| {
                    self.table.error(format!(
                        "would have about {links:.0} links, and so {lack}; use fewer agents or a sparser kind"
                    ))
                });
        }
        Err(self.table.error(format!(
            "would have about {links:.0} links, over the limit of {}; use fewer agents or a sparser kind",
            limits::LINKS
        )))
    }

    fn stream(&self) -> Stream {
        self.files.key(Purpose::Graph, self.table).stream()
    }

    fn degree(&self, key: &str, default: u64) -> Result<u32> {
        self.table.or(key, default, |field| field.whole(1..=limits::AGENTS as u64)).map(|degree| degree as u32)
    }

    /// Adds the reverse of each link if the network is directed. It serves families that have no natural direction.
    fn mutual(&self, links: Vec<Link>) -> Vec<Link> {
        if self.directed { links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect() } else { links }
    }
}

pub(crate) fn ring(generator: &mut Generator) -> Result<Vec<Link>> {
    Ok(generators::ring(generator.agents()))
}

pub(crate) fn path(generator: &mut Generator) -> Result<Vec<Link>> {
    Ok(generators::path(generator.agents()))
}

pub(crate) fn star(generator: &mut Generator) -> Result<Vec<Link>> {
    let center = generator.table.or("center", 0, |center| generator.ids.read(center))?;
    Ok(generators::star(generator.agents(), center))
}

pub(crate) fn complete(generator: &mut Generator) -> Result<Vec<Link>> {
    generator.refuse_too_many(generator.pairs())?;
    Ok(generator.mutual(generators::complete(generator.agents())))
}

pub(crate) fn grid(generator: &mut Generator) -> Result<Vec<Link>> {
    let (rows, columns) = grid_sides(generator.table, generator.agents())?;
    Ok(generators::grid(rows, columns, false))
}

pub(crate) fn torus(generator: &mut Generator) -> Result<Vec<Link>> {
    let (rows, columns) = grid_sides(generator.table, generator.agents())?;
    Ok(generators::grid(rows, columns, true))
}

pub(crate) fn exponential(generator: &mut Generator) -> Result<Vec<Link>> {
    let agents = f64::from(generator.agents());
    generator.refuse_too_many(agents * agents.log2().ceil())?;
    Ok(generators::exponential(generator.agents()))
}

pub(crate) fn erdos_renyi(generator: &mut Generator) -> Result<Vec<Link>> {
    let probability = generator.table.require("probability")?.probability()?;
    generator.refuse_too_many(generator.pairs() * probability)?;
    Ok(generators::erdos_renyi(generator.agents(), probability, generator.directed, &mut generator.stream()))
}

pub(crate) fn geometric(generator: &mut Generator) -> Result<Vec<Link>> {
    let radius = generator.table.require("radius")?.positive()?;
    generator.refuse_too_many(generator.pairs() * (std::f64::consts::PI * radius * radius).min(1.0))?;
    Ok(generator.mutual(generators::geometric(generator.agents(), radius, &mut generator.stream())))
}

pub(crate) fn small_world(generator: &mut Generator) -> Result<Vec<Link>> {
    let degree = generator.degree("degree", 4)?;
    if degree % 2 == 1 {
        return Err(generator.table.require("degree")?.expected("even, half on each side"));
    }
    generator.refuse_too_many(generator.pairs().min(f64::from(generator.agents()) * f64::from(degree)))?;
    let rewire = generator.table.or("probability", 0.1, Field::probability)?;
    Ok(generator.mutual(generators::small_world(generator.agents(), degree, rewire, &mut generator.stream())))
}

pub(crate) fn scale_free(generator: &mut Generator) -> Result<Vec<Link>> {
    let attach = generator.degree("attach", 2)?;
    generator.refuse_too_many(generator.pairs().min(2.0 * f64::from(generator.agents()) * f64::from(attach)))?;
    Ok(generator.mutual(generators::scale_free(generator.agents(), attach, &mut generator.stream())))
}

pub(crate) fn regular(generator: &mut Generator) -> Result<Vec<Link>> {
    let field = generator.table.require("degree")?;
    let degree = generator.degree("degree", 0)?;
    let agents = generator.agents();
    if degree >= agents || (degree % 2 == 1 && agents % 2 == 1) {
        return Err(field.error(format!(
            "fits no graph on {agents} agents: it must be below their number, and one of the two must be even"
        )));
    }
    generator.refuse_too_many(f64::from(agents) * f64::from(degree))?;
    Ok(generator.mutual(generators::regular(agents, degree, &mut generator.stream())))
}

/// Any two agents may meet, so no link is listed.
pub(crate) fn mobile(generator: &mut Generator) -> Result<Vec<Link>> {
    let mobility = Mobility {
        radius: generator.table.require("radius")?.positive()?,
        speed: generator.table.or("speed", 0.05, Field::probability)?,
    };
    if generator.ids.count() > limits::MOBILE_AGENTS {
        return Err(generator.table.error(format!("can have at most {} mobile agents", limits::MOBILE_AGENTS)));
    }
    generator.refuse_too_many(generator.pairs() * mobility.density())?;
    generator.phases = Phases::Mobile(mobility);
    Ok(Vec::new())
}

/// A side that is left out follows from the number of agents; without either, the grid is as square as can be.
fn grid_sides(table: &Field, agents: u32) -> Result<(u32, u32)> {
    let side = |key| table.optional(key, |side| side.count(limits::AGENTS).map(|side| side as u32));
    let squarest = || (1..=agents.isqrt()).rfind(|rows| agents.is_multiple_of(*rows)).unwrap_or(1);
    let columns = side("columns")?;
    let rows = side("rows")?.or(columns.map(|columns| (agents / columns).max(1))).unwrap_or_else(squarest);
    let columns = columns.unwrap_or((agents / rows).max(1));
    match u64::from(rows) * u64::from(columns) == u64::from(agents) {
        true => Ok((rows, columns)),
        false => Err(table.error(format!("cannot arrange {agents} agents in {rows} rows of {columns}"))),
    }
}
