//! The columns that a header names as the two ends of links.

use crate::text::Table;

/// What headers call the two ends of a link.
pub const END_NAMES: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
    ["agent1", "agent2"],
    ["id1", "id2"],
    ["node a", "node b"],
    ["i", "j"],
    ["u", "v"],
    ["a", "b"],
];
/// The last few could as well be agents' ids.
pub const UNMISTAKABLE: usize = 9;

/// The two columns whose header says that they hold the ends of links.
pub fn named_ends(table: &Table) -> Option<[usize; 2]> {
    END_NAMES
        .iter()
        .find_map(|[from, to]| Some([*table.columns_named(from).first()?, *table.columns_named(to).first()?]))
}
