//! This module lists the kinds of network, with their keys and their readers.

use zoswarm_core::network::Link;
use zoswarm_document::keys::Type::{Choice, Either, Flag, Links, ListOf, Matrix, Name, Names, Number, Whole};
use zoswarm_document::keys::{Entry, Key, Registry, Section, include, key};
use zoswarm_document::{Field, Result};

use super::file::{self, ReadFile};
use super::generated::{self, Generator};
use super::node_names::NAME_KEYS;
use super::weights::{SCHEDULES, WEIGHTS};
use super::{contacts, positions};
use crate::text::{DIALECT, FILE};

/// This says where a kind's links come from.
#[derive(Clone, Copy)]
pub(crate) enum Read {
    Family(fn(&mut Generator) -> Result<Vec<Link>>),
    /// The scenario itself lists the links, with one list for each round.
    Inline(for<'a> fn(&Field<'a>) -> Result<Vec<Field<'a>>>),
    File(ReadFile),
}

const RADIUS: Key = key("radius", Number, "Agents in the unit square link within this distance");
const WINDOW: Key = key("window", Number, "The time that one round spans");
const DAY_FIRST: Key = key("day_first", Flag, "Whether 01/02/2024 is in February; detected where a date shows it");
const DIRECTION: Key =
    key("direction", Either(&Name, &Flag), "The column of each link's direction, or false; detected by default");
const DEGREE: Key = key("degree", Whole, "Links at each agent");
const GRID: &[Key] = &[key("rows", Whole, "Rows of the grid"), key("columns", Whole, "Columns of the grid")];

pub(crate) static NETWORKS: Registry<Read> = Registry(&[
    Entry { name: "ring", help: "A closed chain", keys: &[], read: Read::Family(generated::ring) },
    Entry { name: "path", help: "An open chain", keys: &[], read: Read::Family(generated::path) },
    Entry {
        name: "star",
        help: "All link to one hub",
        keys: &[key("center", Name, "The hub; the first agent by default")],
        read: Read::Family(generated::star),
    },
    Entry { name: "complete", help: "All link to all", keys: &[], read: Read::Family(generated::complete) },
    Entry { name: "grid", help: "Rows and columns", keys: GRID, read: Read::Family(generated::grid) },
    Entry { name: "torus", help: "A grid whose sides wrap around", keys: GRID, read: Read::Family(generated::torus) },
    Entry {
        name: "exponential",
        help: "Links to those 1, 2, 4, … places ahead",
        keys: &[],
        read: Read::Family(generated::exponential),
    },
    Entry {
        name: "erdos-renyi",
        help: "Each link by chance",
        keys: &[key("probability", Number, "The chance of each link")],
        read: Read::Family(generated::erdos_renyi),
    },
    Entry {
        name: "geometric",
        help: "Agents at random places link to those nearby",
        keys: &[RADIUS],
        read: Read::Family(generated::geometric),
    },
    Entry {
        name: "small-world",
        help: "A ring lattice with rewired links",
        keys: &[DEGREE, key("probability", Number, "The chance that a link is rewired; 0.1 by default")],
        read: Read::Family(generated::small_world),
    },
    Entry {
        name: "scale-free",
        help: "Preferential attachment",
        keys: &[key("attach", Whole, "Links that each newcomer makes; 2 by default")],
        read: Read::Family(generated::scale_free),
    },
    Entry {
        name: "regular",
        help: "A random graph of equal degrees",
        keys: &[DEGREE],
        read: Read::Family(generated::regular),
    },
    Entry {
        name: "mobile",
        help: "Moving agents link to those nearby",
        keys: &[RADIUS, key("speed", Number, "The distance moved in a round; 0.05 by default")],
        read: Read::Family(generated::mobile),
    },
    Entry {
        name: "edges",
        help: "A list of links",
        keys: &[key("edges", Links, "[[from, to], …]")],
        read: Read::Inline(|table| Ok(vec![table.require("edges")?])),
    },
    Entry {
        name: "sequence",
        help: "A list of links for each round",
        keys: &[key("graphs", ListOf(&Links), "The links of each round, repeating")],
        read: Read::Inline(|table| Ok(table.require("graphs")?.items()?.collect())),
    },
    Entry {
        name: "file",
        help: "A graph in a file",
        keys: &[
            FILE,
            key("format", Choice(&file::FORMATS), "Detected by default"),
            key("columns", Names, "An edge list's two columns of ids"),
            key("id", Choice(&NAME_KEYS), "Which field of a node names its agent"),
            key(
                "weight",
                Either(&Name, &Flag),
                "An edge list's column in which 0 means no link, or false; detected by default",
            ),
            key(
                "state",
                Either(&Name, &Flag),
                "The column that says which links are in service, or false; detected by default",
            ),
            DIRECTION,
            key("counts", Flag, "Whether an edge list opens with its number of nodes; detected by default"),
            include(DIALECT),
        ],
        read: Read::File(file::read),
    },
    Entry {
        name: "contacts",
        help: "A file of who met whom and when, or of when links went up and down",
        keys: &[
            FILE,
            WINDOW,
            key("columns", Names, "The columns of the time and the two ids"),
            key("state", Either(&Name, &Flag), "The column that says up or down, or false; detected by default"),
            key("end", Either(&Name, &Flag), "The column of a contact's end, or false; detected by its name"),
            DIRECTION,
            key("duration", Name, "The column of a contact's length"),
            key(
                "keep_empty",
                Flag,
                "Whether a window without a link is a round; by default, unless contacts have no length",
            ),
            DAY_FIRST,
            include(DIALECT),
        ],
        read: Read::File(contacts::read),
    },
    Entry {
        name: "positions",
        help: "A file of where the agents are, once or over time",
        keys: &[
            FILE,
            key("radius", Number, "Agents link within this distance"),
            key("columns", Names, "The columns of the id and of two or three coordinates"),
            key("degrees", Flag, "Whether the coordinates are latitude and longitude; detected by their names"),
            key("time", Name, "The column of the time; detected by its name"),
            WINDOW,
            key("keep_empty", Flag, "Whether a window without a position is a round; true by default"),
            DAY_FIRST,
            include(DIALECT),
        ],
        read: Read::File(positions::read),
    },
]);

pub(crate) static SECTION: Section = Section::with_kinds(
    &NETWORKS,
    &[
        key("directed", Flag, "Links work one way only"),
        key(
            "weights",
            Either(&Choice(&WEIGHTS), &Either(&Matrix, &ListOf(&Matrix))),
            "A formula's name, a matrix, or a matrix for each round",
        ),
        key("schedule", Choice(&SCHEDULES), "Which of the links are open in a round"),
        key("turns", Whole, "Groups of links that round-robin opens in turn; one for each link by default"),
        key("nodes", Names, "The ids of all agents"),
    ],
);
