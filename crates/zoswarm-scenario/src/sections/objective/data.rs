//! A `data` objective: its files, classes, scaling, and who gets which rows.

use std::collections::BTreeSet;

use zoswarm_core::objective::{DataTerm, Loss, Shard};
use zoswarm_core::words::list;
use zoswarm_core::{AgentIds, limits};

use super::dataset::{Dataset, Example, FORMATS};
use crate::sections::context::Context;
use crate::text::{DIALECT, FILE};
use zoswarm_document::keys::Type::{Choice, Either, Flag, Name, Names, Number, Table, Whole};
use zoswarm_document::keys::{Key, Section, Type, include, key};
use zoswarm_document::{Field, Value};
use zoswarm_document::{Result, quoted};

/// From the level of a quantile.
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

pub const KEYS: &[Key] = &[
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

/// The files of one objective: one for all its agents, or one for each that this process hosts.
pub struct Loaded {
    datasets: Vec<Dataset>,
    /// The member that owns each file, where each has its own.
    owners: Option<Vec<usize>>,
    loss: Loss,
    features: usize,
    intercept: bool,
}

impl Loaded {
    pub fn dimension(&self) -> Option<usize> {
        (!self.datasets.is_empty()).then_some(self.features + usize::from(self.intercept))
    }
}

pub fn load(table: &Field, context: &Context) -> Result<Loaded> {
    let level = table.or("quantile", 0.5, |field| {
        field.number_where("a level between 0 and 1", |level| level > 0.0 && level < 1.0)
    })?;

    let loss = table.require("loss")?.choice(LOSSES)?(level);
    let read =
        |id: Option<&str>| Dataset::read(context.files.open(table, id)?, table, loss.classifies(), &context.files);
    let (mut datasets, owners) = if table.require("file")?.text()?.contains("{id}") {
        if table.or("standardize", false, Field::flag)? {
            return Err(table.require("standardize")?.error("is refused where each agent has its own file, since no agent sees all rows; scale the files beforehand"));
        }
        table
            .optional("split", |split| Err::<(), _>(split.error("does not apply where each agent has its own file")))?;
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

fn record(context: &Context, table: &Field, question: &str, answer: String) {
    context.files.log.borrow_mut().readings.push((format!("{question} of `{}`", table.path()), answer));
}

/// Makes features count from 0, and returns how many there are.
fn settle_features(table: &Field, datasets: &mut [Dataset], context: &Context) -> Result<usize> {
    let Some(first) = datasets.first() else { return Ok(0) };
    if let Some(other) = datasets.iter().find(|other| other.names != first.names) {
        return Err(other.source.error(
            0..0,
            format!("this file's columns differ from those of {}; list them in `columns`", first.source.name),
        ));
    }
    if let Some(names) = &first.names {
        record(context, table, "the columns", names.join(", "));
        return Ok(names.len());
    }
    let indices = || {
        datasets.iter().flat_map(|dataset| &dataset.examples).flat_map(|example| &example.features).map(|entry| entry.0)
    };
    let least = indices().min().unwrap_or(1);
    let most = indices().max().unwrap_or(0);
    let base = table.or("index_base", least.min(1) as u64, |base| base.whole(0..=least.min(1) as u64))? as usize;
    if table.get("index_base").is_none() {
        context.files.note(format!(
            "{}: LIBSVM indices count from {base}; change that with `index_base`",
            table.require("file")?.text()?
        ));
    }
    record(context, table, "the `index_base`", base.to_string());
    datasets
        .iter_mut()
        .flat_map(|dataset| &mut dataset.examples)
        .flat_map(|example| &mut example.features)
        .for_each(|entry| entry.0 -= base);
    Ok(most + 1 - base)
}

/// Turns labels into +1 and −1.
fn settle_classes(table: &Field, datasets: &mut [Dataset], is_private: bool, context: &Context) -> Result<()> {
    let named = table.optional("positive", Field::text)?;
    let mut labels: Vec<String> = Vec::new();
    for (dataset, example) in
        datasets.iter().flat_map(|dataset| dataset.examples.iter().map(move |example| (dataset, example)))
    {
        if labels.len() == 2 && named.is_none() && !labels.contains(&example.label) {
            let third = quoted(&example.label);
            let a = quoted(&labels[0]);
            let b = quoted(&labels[1]);
            return Err(dataset.error(example, format!("{third} is a third class beside {a} and {b}; correct it, or name the class that counts as +1 with `positive`")));
        }
        if (labels.len() < 2 || named.as_ref() == Some(&example.label)) && !labels.contains(&example.label) {
            labels.push(example.label.clone());
        }
    }
    if let Some(named) = &named {
        let examples = datasets.iter().flat_map(|dataset| &dataset.examples);
        let others: BTreeSet<&str> = examples.map(|example| &*example.label).filter(|label| label != named).collect();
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
    labels.iter().for_each(|label| {
        record(context, table, &format!("the sign of class {}", quoted(label)), sign(label).to_string())
    });
    datasets
        .iter_mut()
        .flat_map(|dataset| &mut dataset.examples)
        .for_each(|example| example.target = sign(&example.label));
    Ok(())
}

pub fn term(table: &Field, loaded: Loaded, members: &[u32], context: &Context) -> Result<DataTerm> {
    let dimension = context.dimension;
    let agents = members.len() as f64;
    let penalised = dimension - usize::from(loaded.intercept);
    let is_sparse = loaded.datasets.iter().all(|dataset| dataset.names.is_none());
    if let Some(needed) = loaded.dimension().filter(|&needed| needed > dimension || (needed < dimension && !is_sparse))
    {
        return Err(table.error(format!("has {needed} coordinates, but the scenario's dimension is {dimension}")));
    }
    let shard = |examples: Vec<Example>, weight: f64| {
        let targets = examples.iter().map(|example| example.target).collect();
        let with_intercept = |example: Example| {
            example.features.into_iter().chain(loaded.intercept.then_some((penalised, 1.0))).collect()
        };
        Some(Shard::new(examples.into_iter().map(with_intercept).collect(), targets, dimension, weight))
    };
    let mut shards: Vec<Option<Shard>> = members.iter().map(|_| None).collect();
    for (index, mut dataset) in loaded.datasets.into_iter().enumerate() {
        let rows = dataset.examples.len() as f64;
        if !table.or("standardize", false, Field::flag)? {
            note_uneven_scales(&dataset, penalised, loaded.intercept, context);
        }
        if let Some(owners) = &loaded.owners {
            shards[owners[index]] = shard(dataset.examples, 1.0 / (rows * agents));
            continue;
        }
        if table.or("standardize", false, Field::flag)? {
            standardize(table, &mut dataset.examples, penalised)?;
        }
        shards = deal(table, dataset, members, context)?.into_iter().map(|share| shard(share, 1.0 / rows)).collect();
    }
    let penalty = |key: &str| table.or(key, 0.0, Field::nonnegative).map(|weight| weight / agents);
    Ok(DataTerm { shards, loss: loaded.loss, l1: penalty("l1")?, l2: penalty("l2")?, penalised })
}

/// Without a learned metric one step serves all coordinates, so the rounds needed grow with the square of this ratio.
fn note_uneven_scales(dataset: &Dataset, features: usize, intercept: bool, context: &Context) {
    let mut sizes = vec![0f64; features];
    let entries = dataset.examples.iter().flat_map(|example| &example.features);
    entries.for_each(|&(column, value)| sizes[column] = sizes[column].max(value.abs()));
    let sizes = sizes.into_iter().filter(|size| *size > 0.0).chain(intercept.then_some(1.0));
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)));
    if most > 100.0 * least {
        context.notes_without_metric.borrow_mut().push(format!("{}: some features are {:.0} times the size of others, which slows the swarm greatly; set `algorithm.metric = \"full\"` or `standardize = true`",
            dataset.source.name,
            most / least
        ));
    }
}

/// A constant column becomes zeros.
fn standardize(table: &Field, examples: &mut [Example], features: usize) -> Result<()> {
    if examples.len().saturating_mul(features) > limits::NUMBERS / 2 {
        return Err(table
            .require("standardize")?
            .error(format!("would fill this sparse data with more than {} numbers", limits::NUMBERS / 2)));
    }
    for example in examples.iter_mut() {
        let mut dense: Box<[(usize, f64)]> = (0..features).map(|column| (column, 0.0)).collect();
        example.features.iter().for_each(|&entry| dense[entry.0] = entry);
        example.features = dense;
    }
    let count = examples.len() as f64;
    for column in 0..features {
        let values = || examples.iter().map(|example| example.features[column].1);
        let mean = values().sum::<f64>() / count;
        let deviation = (values().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        let is_constant = values().all(|value| value == examples[0].features[column].1);
        for (_, value) in examples.iter_mut().map(|example| &mut example.features[column]) {
            *value = if is_constant { 0.0 } else { (*value - mean) / deviation };
        }
    }
    Ok(())
}

fn deal(table: &Field, mut dataset: Dataset, members: &[u32], context: &Context) -> Result<Vec<Vec<Example>>> {
    let rows = dataset.examples.len();
    let agents = members.len();
    // The first shares are the ones with a row more, as in NumPy's `array_split`.
    let contiguous = || {
        (0..agents)
            .flat_map(|agent| std::iter::repeat_n(agent, rows / agents + usize::from(agent < rows % agents)))
            .collect()
    };
    let owners: Vec<usize> = match table.get("split") {
        Some(split) if matches!(split.value(), Value::Table(_)) => {
            owners_by_column(&split, &dataset, members, context)?
        }
        split => match split.map_or(Ok(Split::RoundRobin), |split| split.choice(SPLITS))? {
            Split::Contiguous => contiguous(),
            Split::Sorted => {
                dataset.examples.sort_by(|a, b| a.target.total_cmp(&b.target));
                contiguous()
            }
            Split::RoundRobin => (0..rows).map(|row| row % agents).collect(),
        },
    };
    let mut shares: Vec<Vec<Example>> = (0..agents).map(|_| Vec::new()).collect();
    dataset.examples.into_iter().zip(owners).for_each(|(example, owner)| shares[owner].push(example));
    let idle = shares.iter().filter(|share| share.is_empty()).count();
    if idle > 0 {
        context.files.note(format!("{}: {idle} of the {agents} agents get no row", dataset.source.name));
    }
    Ok(shares)
}

/// The column holds agents' ids, or else as many different values as there are agents, which go to them in order.
fn owners_by_column(split: &Field, dataset: &Dataset, members: &[u32], context: &Context) -> Result<Vec<usize>> {
    split.check(&BY_COLUMN)?;
    let column = split.require("column")?;
    let row_of: std::collections::HashMap<usize, usize> =
        members.iter().map(|&agent| agent as usize).zip(0..).collect();
    let by_id = |example: &Example| row_of.get(&context.ids.position(&example.group)?).copied();
    let Some(stranger) = dataset.examples.iter().find(|example| by_id(example).is_none()) else {
        return Ok(dataset.examples.iter().filter_map(by_id).collect());
    };
    let groups = AgentIds::named(dataset.examples.iter().map(|example| example.group.clone()).collect());
    if groups.count() != members.len() {
        let key = column.path();
        let value = quoted(&stranger.group);
        let found = groups.count();
        let agents = members.len();
        return Err(dataset.error(
            stranger,
            format!(
                "{value} is no agent's id, and the column of `{key}` has {found} different values for {agents} agents"
            ),
        ));
    }
    context.files.note(format!(
        "{}: the values of `{}` are not agent ids, so they go to the agents in sorted order",
        dataset.source.name,
        column.text()?
    ));
    Ok(dataset.examples.iter().filter_map(|example| groups.position(&example.group)).collect())
}
