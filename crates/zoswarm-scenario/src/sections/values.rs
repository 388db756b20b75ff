//! This module reads a value that may differ between agents. It is written as a number, a vector, `each`, `uniform` or
//! a file.

use std::collections::{HashMap, HashSet};

use zoswarm_core::limits;
use zoswarm_core::random::Purpose;
use zoswarm_core::vector::Rows;

use super::context::{Context, Files};
use crate::memory;
use crate::text::{DIALECT, Delimiter, FILE, Row, Table, is_number, skipping};
use zoswarm_document::keys::{Section, Type, include, key};
use zoswarm_document::{Field, Value};
use zoswarm_document::{Result, Source, quoted};

pub(crate) const PER_AGENT: Type = Type::Named("perAgent", &Type::Either(&Type::Numbers, &Type::Table(&SECTION)));

static SECTION: Section = Section::plain(&[
    key("each", Type::ListOf(&Type::Numbers), "A number or a vector for each agent"),
    key("uniform", Type::Numbers, "[low, high]: drawn from the seed"),
    key("size", Type::Whole, "How many numbers a formula's uniform parameter has; the dimension by default"),
    FILE,
    key("columns", Type::Names, "The columns to read; all but the id by default"),
    key("id", Type::Name, "The column of agent ids; rows are in agent order without it"),
    include(DIALECT),
]);

const PICK_COLUMNS: &str = ", or choose the columns with `columns` and `id`";

/// This says how many numbers a key needs for each agent, and which are allowed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    /// Each coordinate needs a finite number.
    Point,
    /// Each coordinate needs a number, which may be infinite.
    Bound,
    /// Each coordinate needs a number above 0.
    Extent,
    Number,
    /// The key needs one number of at least 0.
    Size,
    /// The key needs one number above 0.
    Positive,
    /// The key takes as many finite numbers as the user gives.
    Parameter,
}

impl Wanted {
    fn accepts(self, number: f64) -> bool {
        match self {
            Wanted::Bound => true,
            Wanted::Extent | Wanted::Positive => number.is_finite() && number > 0.0,
            Wanted::Size => number.is_finite() && number >= 0.0,
            _ => number.is_finite(),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Wanted::Bound => "a number",
            Wanted::Extent | Wanted::Positive => "a number above 0",
            Wanted::Size => "a number of at least 0",
            _ => "a finite number",
        }
    }

    fn number(self, field: &Field) -> Result<f64> {
        field.number_where(self.description(), |number| self.accepts(number))
    }

    /// Reads a list of `len` numbers, or repeats a lone number `len` times.
    fn vector(self, field: &Field, len: usize) -> Result<Vec<f64>> {
        match listed_len(field.value()) {
            Some(given) if given == len => field.list(|item| self.number(item)),
            Some(_) if len == 1 => Err(field.expected("one number (or `{ each = [...] }`, for one an agent)")),
            Some(_) => {
                Err(field.expected(&format!("a number or a list of {len} (or `{{ each = [...] }}`, for one an agent)")))
            }
            None => Ok(vec![self.number(field)?; len]),
        }
    }
}

pub(crate) fn listed_len(value: &Value) -> Option<usize> {
    if let Value::List(items) = value { Some(items.len()) } else { None }
}

/// A value's shape is what it reveals of the scenario's sizes.
#[derive(Default)]
pub(crate) struct Shape {
    pub agents: Option<usize>,
    pub len: Option<usize>,
    pub ids: Option<Vec<String>>,
}

pub(crate) fn shape(field: &Field, files: &Files) -> Result<Shape> {
    if let Some(Value::List(items)) = field.get("each").map(|each| each.value()) {
        return Ok(Shape {
            agents: Some(items.len()),
            len: items.iter().map(|item| listed_len(&item.value).unwrap_or(1)).max(),
            ids: None,
        });
    }
    if field.get("file").is_none() {
        return Ok(Shape { len: listed_len(field.value()), ..Shape::default() });
    }
    field.check(&SECTION)?;
    let source = files.open(field)?;
    let table = table_in(&source, field, files)?;
    let (id, columns) = pick_columns(field, &table, files)?;
    let ids: Option<Vec<String>> = id
        .map(|id| table.rows.iter().map(|row| Ok(table.id(row, id)?.into_owned())).collect::<Result<_>>())
        .transpose()?;
    let mut seen = HashSet::new();
    if let Some((row, name)) = table.rows.iter().zip(ids.iter().flatten()).find(|(_, name)| !seen.insert(*name)) {
        return Err(table.error(row, id.unwrap_or(0), format!("agent {} has a second row here", quoted(name))));
    }
    Ok(Shape { agents: Some(table.rows.len()), len: Some(columns.len()), ids })
}

fn table_in<'a>(source: &'a Source, field: &Field, files: &Files) -> Result<Table<'a>> {
    let mut table = files.table(source, field, is_number, |_| Ok(()))?;
    table.refuse_doubtful_header(field, || table.has_only_fractions())?;
    table.settle_totals(field, &[])?;
    Ok(table)
}

fn pick_columns(field: &Field, table: &Table, files: &Files) -> Result<(Option<usize>, Vec<usize>)> {
    let id = field.optional("id", |id| table.column(id))?;
    if let Some(columns) = field.get("columns") {
        let picked = columns.list(|column| table.column(column))?;
        return if picked.is_empty() { Err(columns.error("lists no column")) } else { Ok((id, picked)) };
    }
    if let (None, [column]) = (id, &table.columns_named("id")[..]) {
        let message = format!(
            "reads {} as a coordinate; name it with `id`, or list the coordinates in `columns`",
            table.label(*column)
        );
        return Err(field.error(message));
    }
    let is_fraction = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
    // `1,05` may be one number with a decimal comma. A second column of whole numbers would have no leading zero, and
    // seldom the same number of digits in every row.
    let digits = |row: &Row| row.cell(1).len();
    let has_zeros = table.rows.iter().any(|row| digits(row) > 1 && row.cell(1).starts_with('0'));
    let has_fixed_digits = table.rows.len() > 3
        && table.rows.iter().all(|row| digits(row) > 1 && digits(row) == digits(&table.rows[0]))
        && table.rows.iter().any(|row| row.cell(0).starts_with('-'));
    if (!table.titles.is_empty() || has_zeros || has_fixed_digits)
        && table.delimiter == Delimiter::Mark(',')
        && table.header.is_none()
        && table.width == 2
        && field.get("delimiter").is_none()
        && table.rows.iter().all(|row| is_fraction(row.cell(1)))
    {
        return Err(table.error(
            &table.rows[0],
            0,
            "this may be two columns, or one with a decimal comma; set `delimiter` to \",\" or \"none\"",
        ));
    }
    let columns = files.noting(|notes| table.other_columns(id.as_slice(), notes));
    if columns.is_empty() { Err(field.error("finds no column besides the ids")) } else { Ok((id, columns)) }
}

/// Returns one row for each of `members`, or one that they share.
pub(crate) fn read(field: &Field, wanted: Wanted, members: &[u32], context: &Context) -> Result<Rows> {
    let len = match wanted {
        Wanted::Point | Wanted::Bound | Wanted::Extent => context.dimension,
        Wanted::Number | Wanted::Size | Wanted::Positive => 1,
        Wanted::Parameter if field.get("uniform").is_some() => {
            field.or("size", context.dimension, |size| size.count(limits::DIMENSION))?
        }
        Wanted::Parameter => shape(field, &context.files)?.len.unwrap_or(1).max(1),
    };
    if !matches!(field.value(), Value::Table(_)) {
        return Ok(Rows::shared(&wanted.vector(field, len)?));
    }
    field.check(&SECTION)?;
    if members.len().saturating_mul(len) > limits::NUMBERS {
        return Err(field.error(format!("would hold more than the limit of {} numbers", limits::NUMBERS)));
    }
    memory::require(8.0 * (members.len() * (len + 3)) as f64).map_err(|lack| field.error(lack))?;
    let rows = match (field.get("each"), field.get("uniform"), field.get("file")) {
        (Some(each), None, None) if each.items()?.len() != members.len() => {
            return Err(each.error(format!("has {} entries for {} agents", each.items()?.len(), members.len())));
        }
        (Some(each), None, None) => each.list(|item| wanted.vector(item, len))?,
        (None, Some(range), None) => {
            let [low, high] = range.pair("[low, high]", |end| wanted.number(end))?;
            if !(high - low).is_finite() || low > high {
                return Err(range.error("must be a finite [low, high], with low first"));
            }
            let key = context.files.key(Purpose::Value, field);
            return Ok(Rows::build(members.len(), len, |index, row| {
                let key = key.child(members[index].into());
                for (value, i) in row.iter_mut().zip(0..) {
                    *value = low + (high - low) * key.unit(i);
                }
            }));
        }
        (None, None, Some(_)) => from_file(field, wanted, len, members, context)?,
        _ => return Err(field.error("needs exactly one of `each`, `uniform` and `file`")),
    };
    Ok(Rows::build(rows.len(), len, |index, row| row.copy_from_slice(&rows[index])))
}

fn from_file(field: &Field, wanted: Wanted, len: usize, members: &[u32], context: &Context) -> Result<Vec<Vec<f64>>> {
    let source = context.files.open(field)?;
    let table = table_in(&source, field, &context.files)?;
    let (id, columns) = pick_columns(field, &table, &context.files)?;
    if columns.len() != len && columns.len() != 1 {
        return Err(field.error(format!(
            "reads {} columns of {} where {len} are needed; choose them with `columns` and `id`",
            columns.len(),
            source.name
        )));
    }
    let by = id.map_or("in agent order".into(), |id| format!("by the ids in {}", table.labels(&[id])));
    context.files.note(format!(
        "{}: {}; {} rows of {}, {by}{}",
        source.name,
        table.form(),
        table.rows.len(),
        table.labels(&columns),
        skipping(&table.skipped())
    ));
    let read_row = |index: usize| -> Result<Vec<f64>> {
        let row = &table.rows[index];
        let read_cell = |&column: &usize| match table.number(row, column, PICK_COLUMNS)? {
            number if wanted.accepts(number) => Ok(number),
            _ => Err(table.error(row, column, format!("{} must be {}", table.label(column), wanted.description()))),
        };
        columns.iter().cycle().take(len).map(read_cell).collect()
    };
    let Some(id) = id else {
        if table.rows.len() != members.len() {
            let rows = table.rows.len();
            let agents = members.len();
            return Err(field.error(format!(
                "finds {rows} rows in {} for {agents} agents; match rows to agents with `id`, or set `header`",
                source.name
            )));
        }
        return (0..members.len()).map(read_row).collect();
    };
    let mut row_of = HashMap::new();
    let mut strangers = Vec::new();
    for (index, row) in table.rows.iter().enumerate() {
        let name = table.id(row, id)?;
        match context.ids.position(&name) {
            Some(agent) if row_of.insert(agent as u32, index).is_some() => {
                return Err(table.error(row, id, format!("agent {} has a second row here", quoted(&name))));
            }
            Some(_) => {}
            None => strangers.push(row),
        }
    }
    if !strangers.is_empty() {
        context.files.note(format!(
            "{}: {} rows are for ids that no agent has, and are skipped",
            source.name,
            strangers.len()
        ));
    }
    let missing = |agent: u32| {
        let lack = format!("no row for agent {}", quoted(&context.ids.name(agent as usize)));
        match strangers.first() {
            Some(row) => table.error(
                row,
                id,
                format!("there is {lack}, and no agent has this row's id; {}", context.ids.hint(row.cell(id))),
            ),
            None => field.error(format!("finds {lack} in {}", source.name)),
        }
    };
    members.iter().map(|agent| read_row(*row_of.get(agent).ok_or_else(|| missing(*agent))?)).collect()
}
