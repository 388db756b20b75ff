//! This module reads a `data` objective: it loads the files, settles classes and scaling, and deals the rows to agents.

use std::collections::BTreeSet;

use zoswarm_core::AgentIds;
use zoswarm_core::objective::{DataTerm, Loss, Shard};
use zoswarm_core::words::list;

use super::dataset::{Dataset, FORMATS};
use super::examples::Examples;
use super::from_array;
use crate::memory;
use crate::sections::context::{Context, InputFile};
use crate::text::{DIALECT, FILE};
use zoswarm_document::keys::Type::{Choice, Either, Flag, Name, Names, Number, Table, Whole};
use zoswarm_document::keys::{Key, Section, Type, include, key};
use zoswarm_document::{Field, Value};
use zoswarm_document::{InputError, Result, quoted};

/// Features whose sizes differ by more than this factor are worth a note.
const UNEVEN_SCALES: f64 = 100.0;

/// This makes a loss from the level of a quantile, which only the quantile loss uses.
type MakeLoss = fn(f64) -> Loss;

const LOSSES: [(&str, MakeLoss); 5] = [
    ("hinge", |_| Loss::Hinge),
    ("logistic", |_| Loss::Logistic),
    ("squared", |_| Loss::Squared),
    ("absolute", |_| Loss::Absolute),
    ("quantile", Loss::Quantile),
];

#[derive(Clone, Copy)]
enum Split {
    RoundRobin,
    Contiguous,
    Sorted,
}

const SPLITS: [(&str, Split); 3] =
    [("round-robin", Split::RoundRobin), ("contiguous", Split::Contiguous), ("sorted", Split::Sorted)];
static BY_COLUMN: Section = Section::plain(&[key("column", Name, "The column that names each row's agent")]);

const SPLIT: Type = Either(&Choice(&SPLITS), &Table(&BY_COLUMN));

pub(crate) const KEYS: &[Key] = &[
    FILE,
    key("target", Name, "The column to predict; the last by default"),
    key("columns", Names, "The features; all other columns by default"),
    key("loss", Choice(&LOSSES), "The loss of one row"),
    key("quantile", Number, "The level of the quantile loss; 0.5 by default"),
    key("positive", Name, "The class that counts as +1; the greater by default"),
    key("l1", Number, "The weight of the l1 penalty"),
    key("l2", Number, "The weight of the l2 penalty"),
    key("standardize", Flag, "Give each feature mean 0 and standard deviation 1"),
    key("intercept", Flag, "Add a last coordinate that is not penalised"),
    key("split", SPLIT, "How rows are dealt to agents"),
    key("format", Choice(&FORMATS), "Detected by default"),
    key("index_base", Whole, "The first feature index of a LIBSVM file, 0 or 1; detected by default"),
    include(DIALECT),
];

/// This holds the files of one objective: one for all its agents, or one for each agent that this process hosts.
pub(crate) struct Loaded {
    datasets: Vec<Dataset>,
    /// Where each agent has its own file, this gives each file's owner by its place among the objective's agents.
    owners: Option<Vec<usize>>,
    loss: Loss,
    features: usize,
    intercept: bool,
}

impl Loaded {
    pub(crate) fn dimension(&self) -> Option<usize> {
        (!self.datasets.is_empty()).then_some(self.features + usize::from(self.intercept))
    }
}

pub(crate) fn load(table: &Field, context: &Context) -> Result<Loaded> {
    let level = table.or("quantile", 0.5, |field| {
        field.number_where("a level between 0 and 1", |level| level > 0.0 && level < 1.0)
    })?;

    let loss = table.require("loss")?.choice(LOSSES)?(level);
    let read = |id: Option<&str>| {
        let (files, name) = (&context.files, table.require("file")?.text()?);
        let Some(array) = files.arrays.get(&name) else {
            return files.read(table, id, |reader| Dataset::read(reader, table, loss.classifies(), files));
        };
        let (dataset, hash) = from_array::read(&**array, &name, table, loss.classifies(), files)?;
        files.log.borrow_mut().inputs.push(InputFile { name, hash });
        Ok(dataset)
    };
    let (mut datasets, owners) = if table.require("file")?.text()?.contains("{id}") {
        if table.or("standardize", false, Field::flag)? {
            return Err(table.require("standardize")?.error("is refused where each agent has its own file, since no agent sees all rows; scale the files beforehand"));
        }
        if let Some(split) = table.get("split") {
            return Err(split.error("does not apply where each agent has its own file"));
        }
        let members = context.members(table)?;
        let hosted = context.host.hosting.agents(context.ids.count());
        let owners: Vec<usize> = (0..members.len()).filter(|&row| hosted.contains(&(members[row] as usize))).collect();
        (
            owners.iter().map(|&row| read(Some(&context.ids.name(members[row] as usize)))).collect::<Result<_>>()?,
            Some(owners),
        )
    } else {
        (vec![read(None)?], None)
    };
    let features = settle_features(table, &mut datasets, context)?;
    if loss.classifies() {
        settle_classes(table, &mut datasets, owners.is_some(), context)?;
    }
    Ok(Loaded { datasets, owners, loss, features, intercept: table.or("intercept", false, Field::flag)? })
}

/// Records how the files were understood, so that the hosts of a cluster can check that they agree.
fn record(context: &Context, table: &Field, question: &str, answer: String) {
    context.files.log.borrow_mut().readings.push((format!("{question} of `{}`", table.path()), answer));
}

/// Makes features count from 0, and returns how many there are.
fn settle_features(table: &Field, datasets: &mut [Dataset], context: &Context) -> Result<usize> {
    let Some(first) = datasets.first() else { return Ok(0) };
    if let Some(other) = datasets.iter().find(|other| other.names != first.names) {
        return Err(InputError::new(format!(
            "the columns of {} differ from those of {}; list them in `columns`",
            other.name, first.name
        )));
    }
    if let Some(names) = &first.names {
        record(context, table, "the columns", names.join(", "));
        return Ok(names.len());
    }
    let stated = first.index_base;
    let mut least = 1;
    let mut most = 0;
    for dataset in datasets.iter() {
        dataset.examples.for_each_entry(|index, _| {
            least = index.min(least);
            most = index.max(most);
        });
    }
    let base =
        table.or("index_base", stated.unwrap_or(1).min(least as u64), |base| base.whole(0..=least as u64))? as usize;
    if table.get("index_base").is_none() {
        context.files.note(format!(
            "{}: LIBSVM indices count from {base}; change that with `index_base`",
            table.require("file")?.text()?
        ));
    }
    record(context, table, "the `index_base`", base.to_string());
    for dataset in datasets {
        if let Examples::Sparse(rows) = &mut dataset.examples {
            for (index, _) in rows.iter_mut().flatten() {
                *index -= base;
            }
        }
    }
    Ok(most + 1 - base)
}

/// Turns labels into +1 and −1.
fn settle_classes(table: &Field, datasets: &mut [Dataset], is_private: bool, context: &Context) -> Result<()> {
    let named = table.optional("positive", Field::text)?;
    let mut labels: Vec<String> = Vec::new();
    for (classes, (number, label)) in
        datasets.iter().flat_map(|it| it.classes.distinct.iter().enumerate().map(|label| (&it.classes, label)))
    {
        if labels.len() == 2 && named.is_none() && !labels.contains(label) {
            let [third, a, b] = [label, &labels[0], &labels[1]].map(|label| quoted(label));
            return Err(classes.error(number, format!("{third} is a third class beside {a} and {b}; correct it, or name the class that counts as +1 with `positive`")));
        }
        if (labels.len() < 2 || named.as_ref() == Some(label)) && !labels.contains(label) {
            labels.push(label.clone());
        }
    }
    if let Some(named) = &named {
        let classes = datasets.iter().flat_map(|dataset| &dataset.classes.distinct);
        let others: BTreeSet<&str> = classes.map(String::as_str).filter(|label| label != named).collect();
        if others.len() > 1 {
            context.files.note(format!("the classes {} all count as −1", list(others.into_iter().map(quoted))));
        }
    }
    let ordered = AgentIds::named(labels.clone());
    let positive = match (named, &labels[..]) {
        (Some(name), _) if labels.contains(&name) || is_private => name,
        (Some(_), _) => return Err(table.require("positive")?.error("is the label of no row")),
        (None, [_, _]) => ordered.name(1),
        (None, [only]) if !["1", "0", "-1"].contains(&only.as_str()) => {
            return Err(table.error(format!(
                "finds only the class {}; name the class that counts as +1 with `positive`",
                quoted(only)
            )));
        }
        (None, _) => "1".into(),
    };
    let sign = |label: &str| if label == positive { 1.0 } else { -1.0 };
    for label in &labels {
        record(context, table, &format!("the sign of class {}", quoted(label)), sign(label).to_string());
    }
    for Dataset { targets, classes, .. } in datasets {
        for (target, &class) in targets.iter_mut().zip(&classes.of_rows) {
            *target = sign(&classes.distinct[class as usize]);
        }
    }
    Ok(())
}

pub(crate) fn term(table: &Field, loaded: Loaded, members: &[u32], context: &Context) -> Result<DataTerm> {
    let dimension = context.dimension;
    let agents = members.len() as f64;
    let penalised = dimension - usize::from(loaded.intercept);
    let is_sparse = loaded.datasets.iter().all(|dataset| dataset.names.is_none());
    if let Some(needed) = loaded.dimension().filter(|&needed| needed > dimension || (needed < dimension && !is_sparse))
    {
        return Err(table.error(format!("has {needed} coordinates, but the scenario's dimension is {dimension}")));
    }
    let mut shards: Vec<Option<Shard>> = members.iter().map(|_| None).collect();
    for (index, mut dataset) in loaded.datasets.into_iter().enumerate() {
        let rows = dataset.targets.len();
        if table.or("standardize", false, Field::flag)? {
            if is_sparse && let Err(lack) = memory::require(8.0 * rows as f64 * dimension as f64) {
                let field = table.table_or_empty("standardize");
                return Err(field.error(format!("fills in the zeros of this sparse data, which {lack}")));
            }
            dataset.examples.standardize(penalised, dimension);
        } else {
            note_uneven_scales(&dataset, penalised, loaded.intercept, context);
        }
        if loaded.intercept {
            dataset.examples.add_intercept(penalised);
        }
        if let Some(owners) = &loaded.owners {
            let all = [(0..rows as u32).collect()];
            shards[owners[index]] =
                dataset.examples.into_shards(&all, &dataset.targets, dimension, 1.0 / (rows as f64 * agents)).pop();
        } else {
            let shares = deal(table, &dataset, members, context)?;
            shards = dataset
                .examples
                .into_shards(&shares, &dataset.targets, dimension, 1.0 / rows as f64)
                .into_iter()
                .map(Some)
                .collect();
        }
    }
    let penalty = |key: &str| table.or(key, 0.0, Field::nonnegative).map(|weight| weight / agents);
    Ok(DataTerm { shards, loss: loaded.loss, l1: penalty("l1")?, l2: penalty("l2")?, penalised })
}

/// Notes features of very different sizes. Without a learned metric one step serves all coordinates, so the rounds
/// needed grow with the square of their ratio.
fn note_uneven_scales(dataset: &Dataset, features: usize, intercept: bool, context: &Context) {
    let mut sizes = vec![0f64; features];
    dataset.examples.for_each_entry(|column, value| sizes[column] = sizes[column].max(value.abs()));
    let sizes = sizes.into_iter().filter(|size| *size > 0.0).chain(intercept.then_some(1.0));
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)));
    if most > UNEVEN_SCALES * least {
        context.notes_without_metric.borrow_mut().push(format!("{}: some features are {:.0} times the size of others, which slows the swarm greatly; set `algorithm.metric = \"full\"` or `standardize = true`",
            dataset.name,
            most / least
        ));
    }
}

/// Returns the rows that each of `members` gets.
fn deal(table: &Field, dataset: &Dataset, members: &[u32], context: &Context) -> Result<Vec<Vec<u32>>> {
    let rows = dataset.targets.len();
    let agents = members.len();
    let mut order: Vec<u32> = (0..rows as u32).collect();
    let mut shares = vec![Vec::new(); agents];
    match table.get("split") {
        Some(split) if matches!(split.value(), Value::Table(_)) => {
            let owners = owners_of_groups(&split, dataset, members, context)?;
            for (&row, &group) in order.iter().zip(&dataset.groups.of_rows) {
                shares[owners[group as usize]].push(row);
            }
        }
        split => match split.map_or(Ok(Split::RoundRobin), |split| split.choice(SPLITS))? {
            Split::RoundRobin => {
                for &row in &order {
                    shares[row as usize % agents].push(row);
                }
            }
            split @ (Split::Contiguous | Split::Sorted) => {
                if matches!(split, Split::Sorted) {
                    order.sort_by(|&a, &b| dataset.targets[a as usize].total_cmp(&dataset.targets[b as usize]));
                }
                // The first shares are the ones with a row more, as in NumPy's `array_split`.
                let start = |agent: usize| agent * (rows / agents) + agent.min(rows % agents);
                shares = (0..agents).map(|agent| order[start(agent)..start(agent + 1)].to_vec()).collect();
            }
        },
    }
    let idle = shares.iter().filter(|share| share.is_empty()).count();
    if idle > 0 {
        context.files.note(format!("{}: {idle} of the {agents} agents get no row", dataset.name));
    }
    Ok(shares)
}

/// Returns the member that gets each value of the splitting column. The column holds agents' ids, or else as many
/// different values as there are agents, which go to them in order.
fn owners_of_groups(split: &Field, dataset: &Dataset, members: &[u32], context: &Context) -> Result<Vec<usize>> {
    split.check(&BY_COLUMN)?;
    let column = split.require("column")?;
    let row_of: std::collections::HashMap<usize, usize> =
        members.iter().map(|&agent| agent as usize).zip(0..).collect();
    let values = &dataset.groups.distinct;
    let by_id = |value: &String| row_of.get(&context.ids.position(value)?).copied();
    let Some(stranger) = values.iter().position(|value| by_id(value).is_none()) else {
        return Ok(values.iter().filter_map(by_id).collect());
    };
    let groups = AgentIds::named(values.clone());
    if groups.count() != members.len() {
        let key = column.path();
        let value = quoted(&values[stranger]);
        let found = groups.count();
        let agents = members.len();
        return Err(dataset.groups.error(
            stranger,
            format!(
                "{value} is no agent's id, and the column of `{key}` has {found} different values for {agents} agents"
            ),
        ));
    }
    context.files.note(format!(
        "{}: the values of `{}` are not agent ids, so they go to the agents in sorted order",
        dataset.name,
        column.text()?
    ));
    Ok(values.iter().filter_map(|value| groups.position(value)).collect())
}
