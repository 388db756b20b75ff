//! These types describe a format's keys and choices. Reading, errors for unknown keys and the JSON Schema all come from
//! them.

/// A type says what a key holds.
#[derive(Clone, Copy)]
pub enum Type {
    Flag,
    Whole,
    Number,
    Text,
    /// The key names one choice. The keys of the chosen entry stand beside this key, in the same table.
    Choice(&'static dyn Choices),
    /// The key holds a number or a list of them.
    Numbers,
    Matrix,
    /// The key holds an id or a column, as text or as a number.
    Name,
    Names,
    Links,
    ListOf(&'static Type),
    MapOf(&'static Type),
    Either(&'static Type, &'static Type),
    /// Many keys share this type, so the schema defines it once under this name.
    Named(&'static str, &'static Type),
    Table(&'static Section),
    /// The key holds one table or a list of them.
    Tables(&'static Section),
    Anything,
    /// This is no key of its own, but stands for several. [`include()`] makes it.
    Group(&'static [Key]),
}

pub struct Key {
    pub name: &'static str,
    pub holds: Type,
    pub(crate) help: &'static str,
}

pub const fn key(name: &'static str, holds: Type, help: &'static str) -> Key {
    Key { name, holds, help }
}

/// Stands for all of `keys` in a list of keys.
pub const fn include(keys: &'static [Key]) -> Key {
    key("", Type::Group(keys), "")
}

/// Returns `keys` with their groups spelt out, and with the keys of every entry that one of them can choose.
pub(crate) fn expand(keys: &'static [Key]) -> Vec<&'static Key> {
    let mut expanded = Vec::new();
    for key in keys {
        if let Type::Group(group) = key.holds {
            expanded.extend(expand(group));
            continue;
        }
        expanded.push(key);
        let holds = if let Type::Either(first, _) = key.holds { *first } else { key.holds };
        if let Type::Choice(choices) = holds {
            expanded.extend(choices.kinds().iter().flat_map(|kind| expand(kind.keys)));
        }
    }
    expanded
}

/// An entry is one choice: all that the scenario format knows of it, and the function that makes it from its keys.
pub struct Entry<Read> {
    pub name: &'static str,
    pub help: &'static str,
    pub keys: &'static [Key],
    pub read: Read,
}

/// A registry lists all choices of one sort, such as all kinds of network.
pub struct Registry<Read: 'static>(pub &'static [Entry<Read>]);

impl<Read> Registry<Read> {
    pub(crate) fn by_name(&self) -> impl Iterator<Item = (&'static str, &'static Entry<Read>)> + use<Read> {
        self.0.iter().map(|entry| (entry.name, entry))
    }
}

/// A kind is an [`Entry`] without its function.
pub type Kind = Entry<()>;

/// Choices come from a registry, or from a plain list of names with or without values.
pub trait Choices: Sync {
    fn kinds(&self) -> Vec<Kind>;
}

impl<Read: Sync> Choices for Registry<Read> {
    fn kinds(&self) -> Vec<Kind> {
        self.0.iter().map(|entry| Kind { name: entry.name, help: entry.help, keys: entry.keys, read: () }).collect()
    }
}

impl<const N: usize> Choices for [&'static str; N] {
    fn kinds(&self) -> Vec<Kind> {
        self.iter().map(|name| Kind { name, help: "", keys: &[], read: () }).collect()
    }
}

impl<T: Sync, const N: usize> Choices for [(&'static str, T); N] {
    fn kinds(&self) -> Vec<Kind> {
        self.each_ref().map(|(name, _)| *name).kinds()
    }
}

/// A section describes a table's keys. If it has kinds, the table's `kind` chooses one, whose keys it then has too.
pub struct Section {
    common: &'static [Key],
    kinds: Option<&'static dyn Choices>,
}

impl Section {
    pub const fn plain(keys: &'static [Key]) -> Self {
        Section { common: keys, kinds: None }
    }

    pub const fn with_kinds(kinds: &'static dyn Choices, common: &'static [Key]) -> Self {
        Section { common, kinds: Some(kinds) }
    }

    pub fn kinds(&self) -> Vec<Kind> {
        self.kinds.map(Choices::kinds).unwrap_or_default()
    }

    /// Returns the keys of a table of this `kind`. A name that is no kind's gives only the common keys.
    pub fn keys(&self, kind: &str) -> Vec<&'static Key> {
        let own = self.kinds().iter().find(|known| known.name == kind).map_or(&[][..], |kind| kind.keys);
        [expand(own), expand(self.common)].concat()
    }

    pub(crate) fn has(&self, kind: &str, key: &str) -> bool {
        self.keys(kind).iter().any(|known| known.name == key)
    }

    /// Returns the section at a dotted path below this one. Numbers in the path pick items of lists.
    pub(crate) fn below(&'static self, path: &[&str]) -> Option<&'static Section> {
        path.iter().filter(|segment| segment.parse::<usize>().is_err()).try_fold(self, |section, segment| {
            let key = section.keys("").into_iter().find(|key| key.name == *segment)?;
            if let Type::Table(inner) | Type::Tables(inner) = key.holds { Some(inner) } else { None }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    static PARTS: Registry<()> =
        Registry(&[Entry { name: "clipped", help: "", keys: &[key("liars", Type::Whole, "")], read: () }]);
    static INNER: Section = Section::with_kinds(&PARTS, &[include(&[key("from", Type::Whole, "")])]);
    static TOP: Section =
        Section::plain(&[key("mixing", Type::Choice(&PARTS), ""), key("inner", Type::Tables(&INNER), "")]);

    fn names(section: &Section, kind: &str) -> Vec<&'static str> {
        section.keys(kind).iter().map(|key| key.name).collect()
    }

    #[test]
    fn a_table_has_the_keys_of_its_kind_its_groups_and_its_choices() {
        assert_eq!(names(&TOP, ""), ["mixing", "liars", "inner"]);
        assert_eq!(names(&INNER, "clipped"), ["liars", "from"]);
        assert_eq!(names(&INNER, "other"), ["from"]);
    }

    #[test]
    fn a_path_leads_to_its_section() {
        assert!(std::ptr::eq(TOP.below(&["inner", "2"]).unwrap(), &INNER));
        assert!(TOP.below(&["mixing"]).is_none());
    }
}
