//! Validates a scenario and turns it into a problem.

mod algorithm;
mod constraints;
mod context;
mod data;
mod dataset;
mod faults;
mod network;
mod objectives;
mod sizes;
mod values;

use std::sync::Arc;

pub use context::{Host, Hosting, InputFile};
pub use objectives::CommandSpec;
use zoswarm_core::agent::Layout;
use zoswarm_core::network::Network;
use zoswarm_core::{Agent, Noise, Problem, Reference, StopRules, limits};

use crate::document::Field;
use crate::error::Result;
use crate::{Scenario, keys};
use context::{Context, Files};
use values::Wanted;

/// What the scenario says about the true answer.
#[derive(Clone)]
pub struct ReferenceWish {
    pub given: Reference,
    /// Whether to solve the problem centrally; `None` leaves it to the problem's size.
    pub compute: Option<bool>,
}

#[derive(Clone)]
pub struct Built {
    pub problem: Arc<Problem>,
    pub reference: ReferenceWish,
    /// What was guessed or dropped on the way, for the user.
    pub notes: Vec<String>,
    pub inputs: Vec<InputFile>,
    /// Another seed gives other data or another graph, not only another run.
    pub depends_on_seed: bool,
    /// How per-agent files were understood, as `(question, answer)`. Hosts that each see some of them must agree.
    pub readings: Vec<(String, String)>,
}

pub(crate) fn build(scenario: &Scenario, host: &Host) -> Result<Built> {
    let top = Field::root(&scenario.root);
    if let Some(format) = top.get("format").filter(|format| format.whole(1..=crate::FORMAT).is_err()) {
        return Err(format
            .error(format!("is not one that this zoswarm reads, which is up to {}; upgrade zoswarm", crate::FORMAT)));
    }
    top.check(&keys::TOP)?;
    let (objectives, constraints) = (top.tables("objective")?, top.tables("constraint")?);
    objectives.iter().try_for_each(|table| table.check(&keys::OBJECTIVE).map(drop))?;
    constraints.iter().try_for_each(|table| table.check(&keys::CONSTRAINT).map(drop))?;
    let rounds = top.require("rounds")?.whole(1..=limits::ROUNDS)?;
    let seed = top.or("seed", 1, |seed| seed.whole(0..=u64::MAX))?;
    if objectives.is_empty() {
        return Err(top.error("needs an [objective]"));
    }

    let files = Files::new(&scenario.directory, seed);
    let hints = sizes::hints(&top, &files)?;
    let (ids, graph, phases) = network::topology(&top, &hints, &files)?;
    if ids.position("NA").is_some() {
        files.note("`NA` is taken for an agent's id, and not for a missing value".into());
    }
    let mut context = Context { files, ids: Arc::new(ids), dimension: 0, host, scenario };
    let datasets = data::load_all(&objectives, &context)?;
    context.dimension = sizes::dimension(&top, &hints, &datasets, &context)?;

    let faults = faults::rules(&top, &graph, &context)?;
    if let Some(index) = faults.iter().position(|rule| rule.from > rounds) {
        context.files.note(format!("fault {} begins after the last round", index + 1));
    }
    let (schedule, weights) = network::schedule_and_weights(&top, &graph, &phases)?;
    let network = Network::new(graph, phases, schedule, weights, faults);
    let algorithm = algorithm::read(&top, &network, &objectives, context.dimension)?;
    let layout = Layout::new(&algorithm, context.dimension);
    let numbers = (0..context.ids.count())
        .fold(0usize, |sum, agent| sum.saturating_add(layout.record_len(&network.graph, agent)));
    if numbers > limits::NUMBERS {
        return Err(top.error(format!(
            "needs {numbers} numbers of agent state, over the limit of {}; use fewer agents, links or dimensions",
            limits::NUMBERS
        )));
    }

    let (objectives, confined) = objectives::build(&objectives, datasets, &context)?;
    let sets = constraints::build(&constraints, &confined, &context)?;
    let (noise, deviations) = noise(&top, &context)?;
    let agents = objectives.into_iter().zip(sets).zip(confined).zip(deviations);
    let problem = Problem {
        name: top.or("name", scenario.stem.clone(), Field::text)?,
        ids: context.ids.clone(),
        dimension: context.dimension,
        rounds,
        seed,
        agents: agents
            .map(|(((objective, set), confined), noise_std)| Agent { objective, set, noise_std, confined })
            .collect(),
        start: start(&top, &context)?,
        noise,
        network: Arc::new(network),
        algorithm,
        layout,
        stop: top.or("stop", StopRules::default(), stop_rules)?,
    };
    let reference = reference(&top, context.dimension)?;
    let log = context.files.log.into_inner();
    Ok(Built {
        problem: Arc::new(problem),
        reference,
        notes: log.notes,
        inputs: log.inputs,
        depends_on_seed: log.used_seed,
        readings: log.readings,
    })
}

fn noise(top: &Field, context: &Context) -> Result<(Noise, Vec<f64>)> {
    let silence = (Noise::None, vec![0.0; context.ids.count()]);
    let Some(table) = top.get("noise") else { return Ok(silence) };
    let noise = match table.check(&keys::NOISE)? {
        "gaussian" => Noise::Gaussian,
        "uniform" => Noise::Uniform,
        "laplace" => Noise::Laplace,
        "student-t" => {
            let df = table.require("df")?;
            Noise::student_t(df.positive()?).ok_or_else(|| df.expected("a number above 0"))?
        }
        _ => return Ok(silence),
    };
    let deviations = values::read(&table.require("std")?, Wanted::Size, &context.everyone(), context)?;
    Ok((noise, (0..context.ids.count()).map(|agent| deviations.row(agent)[0]).collect()))
}

fn start(top: &Field, context: &Context) -> Result<Option<zoswarm_core::vector::Rows>> {
    let Some(table) = top.get("start") else { return Ok(None) };
    table.check(&keys::START)?;
    table.optional("point", |point| values::read(point, Wanted::Point, &context.everyone(), context))
}

fn stop_rules(table: &Field) -> Result<StopRules> {
    table.check(&keys::STOP)?;
    Ok(StopRules {
        tolerance: table.optional("tolerance", Field::positive)?,
        evaluations: table.optional("evaluations", |field| field.whole(1..=u64::MAX))?,
        seconds: table.optional("seconds", Field::positive)?,
    })
}

fn reference(top: &Field, dimension: usize) -> Result<ReferenceWish> {
    let Some(table) = top.get("reference") else {
        return Ok(ReferenceWish { given: Reference::default(), compute: None });
    };
    table.check(&keys::REFERENCE)?;
    let optimum = table.optional("optimum", |field| {
        field.number().map(|number| vec![number; dimension]).or_else(|_| field.vector(dimension))
    })?;
    Ok(ReferenceWish {
        given: Reference { optimum, value: table.optional("value", Field::number)? },
        compute: table.optional("compute", Field::flag)?,
    })
}
