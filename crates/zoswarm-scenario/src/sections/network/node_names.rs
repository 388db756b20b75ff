//! A node in a graph file can have an id, a label and a name. This module says which of them names its agent.

use zoswarm_document::{Field, Result, Source, quoted};

use crate::sections::context::Files;

/// These fields of a node can name its agent.
pub(crate) const NAME_KEYS: [&str; 3] = ["id", "label", "name"];

/// Returns the field that the scenario chooses with its key `id`, if it does.
pub(crate) fn name_key(options: &Field) -> Result<Option<&'static str>> {
    options.optional("id", |field| field.choice(NAME_KEYS.map(|name| (name, name))))
}

/// Tells the user how to go by the nodes' names, unless the scenario has chosen a field.
///
/// `example` is the id, the field and the name of a node whose name differs from its id, if there is one.
pub(crate) fn note_other_name(source: &Source, options: &Field, files: &Files, example: Option<(&str, &str, &str)>) {
    if let Some((id, key, name)) = example
        && options.get("id").is_none()
    {
        files.note(format!(
            "{}: agents go by each node's id, so {} is agent {}; to use the names, set `id = \"{key}\"`",
            source.name,
            quoted(name),
            quoted(id)
        ));
    }
}
