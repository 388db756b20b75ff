//! Networks from a family with parameters.

use zoswarm_core::network::{Graph, Link, Mobility, Phases, generators};
use zoswarm_core::random::Purpose;
use zoswarm_core::{AgentIds, limits};

use crate::build::context::{Files, agent};
use crate::document::Field;
use crate::error::Result;

/// The number of agents, where a grid gives both its sides.
pub fn grid_size(table: &Field) -> Result<Option<usize>> {
    let side = |key| table.optional(key, |side| side.count(limits::AGENTS));
    match side("rows")?.zip(side("columns")?).map(|(rows, columns)| rows * columns) {
        Some(size) if size > limits::AGENTS => {
            Err(table.error(format!("has {size} agents, over the limit of {}", limits::AGENTS)))
        }
        size => Ok(size),
    }
}

pub fn generate(table: &Field, kind: &str, ids: &AgentIds, directed: bool, files: &Files) -> Result<(Graph, Phases)> {
    let (agents, n) = (ids.count() as u32, ids.count() as f64);
    let pairs = n * (n - 1.0) / if directed { 1.0 } else { 2.0 };
    let afford = |links: f64| match links <= limits::LINKS as f64 {
        true => Ok(()),
        false => Err(table.error(format!(
            "would have about {links:.0} links, over the limit of {}; use fewer agents or a sparser kind",
            limits::LINKS
        ))),
    };
    let stream = || files.key(Purpose::Graph, table).stream();
    let degree = |key: &str, default: u64| {
        table.or(key, default, |field| field.whole(1..=limits::AGENTS as u64)).map(|degree| degree as u32)
    };
    // These families have no natural direction, so a directed one has each link both ways.
    let mutual =
        |links: Vec<Link>| if directed { links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect() } else { links };
    let mut phases = Phases::Fixed;
    let links = match kind {
        "ring" => generators::ring(agents),
        "path" => generators::path(agents),
        "star" => generators::star(agents, table.or("center", 0, |center| agent(center, ids))?),
        "exponential" => afford(n * n.log2().ceil()).map(|()| generators::exponential(agents))?,
        "grid" | "torus" => {
            grid_sides(table, agents).map(|(rows, columns)| generators::grid(rows, columns, kind == "torus"))?
        }
        "erdos-renyi" => {
            let probability = table.require("probability")?.probability()?;
            afford(pairs * probability)?;
            generators::erdos_renyi(agents, probability, directed, &mut stream())
        }
        "geometric" => {
            let radius = table.require("radius")?.positive()?;
            afford(pairs * (std::f64::consts::PI * radius * radius).min(1.0))?;
            mutual(generators::geometric(agents, radius, &mut stream()))
        }
        "small-world" => {
            let degree = degree("degree", 4)?;
            if degree % 2 == 1 {
                return Err(table.require("degree")?.expected("even, half on each side"));
            }
            afford(pairs.min(n * f64::from(degree)))?;
            mutual(generators::small_world(
                agents,
                degree,
                table.or("probability", 0.1, Field::probability)?,
                &mut stream(),
            ))
        }
        "scale-free" => {
            let attach = degree("attach", 2)?;
            afford(pairs.min(2.0 * n * f64::from(attach)))?;
            mutual(generators::scale_free(agents, attach, &mut stream()))
        }
        "regular" => {
            let (field, degree) = (table.require("degree")?, degree("degree", 0)?);
            if degree >= agents || (degree % 2 == 1 && agents % 2 == 1) {
                return Err(field.error(format!(
                    "fits no graph on {agents} agents: it must be below their number, and one of the two must be even"
                )));
            }
            afford(n * f64::from(degree))?;
            mutual(generators::regular(agents, degree, &mut stream()))
        }
        _ => {
            if kind == "mobile" {
                phases = Phases::Mobile(Mobility {
                    radius: table.require("radius")?.positive()?,
                    speed: table.or("speed", 0.05, Field::probability)?,
                });
            }
            afford(pairs)?;
            mutual(generators::complete(agents))
        }
    };
    Ok((Graph::new(ids.count(), links, directed), phases))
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
