//! This module describes a scenario's top-level keys, reads all sections in turn, and puts the problem together.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use zoswarm_core::algorithm::{self, Algorithm, Setting};
use zoswarm_core::network::{Network, fault};
use zoswarm_core::objective::{Objective, Term};
use zoswarm_core::{LocalProblem, Problem, Reference, StopRules, limits};
use zoswarm_document::keys::Type::{
    Anything, Choice, Either, Flag, ListOf, MapOf, Number, Numbers, Table, Tables, Text, Whole,
};
use zoswarm_document::keys::{Section, key};
use zoswarm_document::{Field, Result};

use super::context::{Context, Files, InputFile};
use super::host::Host;
use super::supplied::{RULE_FIELDS, Supplied, is_callback};
use super::values::{self, PER_AGENT, Wanted};
use super::{constraint, coupling, network, noise, objective, parameter, sizes};

/// This is the newest version of the scenario format.
pub(crate) const FORMAT: u64 = 1;

pub(crate) static TOP: Section = Section::plain(&[
    key("rounds", Whole, "The most rounds to run; optional beside stop.evaluations"),
    key("seed", Either(&Whole, &Text), "The seed of every random draw; 1 by default"),
    key("name", Text, "A name for the run folder and the report"),
    key("agents", Whole, "The number of agents, where nothing else gives it"),
    key("dimension", Whole, "The number of coordinates, where nothing else gives it"),
    key("format", Whole, "The version of the scenario format; 1"),
    key("directory", Text, "Where relative paths start and commands run; the scenario's folder by default"),
    key("parameter", Tables(&parameter::SECTION), "Named coordinates, which give the dimension and a box"),
    key(
        "variable",
        Choice(&coupling::VARIABLES),
        "Whether agents agree on one x, or each chooses its own; shared by default",
    ),
    key("coupling", Tables(&coupling::SECTION), "Limits on sums over the agents' own variables"),
    key("maximize", Flag, "Seek the greatest value instead of the least"),
    key("objective", Tables(&objective::SECTION), "What the agents minimise; an agent's objectives add up"),
    key("noise", Table(&noise::SECTION), "Noise that is added to each sample"),
    key("constraint", Tables(&constraint::SECTION), "Where states may be; an agent's constraints intersect"),
    key("start", Table(&START), "Where the agents start"),
    key("network", Table(&network::SECTION), "Who can talk to whom, and when; a single agent needs none"),
    key("fault", Tables(&fault::SECTION), "Failures to inject"),
    key("algorithm", Table(&algorithm::SECTION), "The method; the defaults need no tuning"),
    key("stop", Table(&STOP), "Reasons to stop before the last round"),
    key("reference", Table(&REFERENCE), "The true answer, for error curves only"),
    key("variant", ListOf(&MapOf(&Anything)), "For sweeps: a `name` and the keys that the variant changes"),
    key(RULE_FIELDS, MapOf(&ListOf(&Text)), "Written by a run: the fields of its program's own rules"),
]);

static START: Section =
    Section::plain(&[key("point", PER_AGENT, "Projected onto the agent's set; drawn from the seed by default")]);

static STOP: Section = Section::plain(&[
    key("tolerance", Number, "Stop when the agents agree and their mean rests within this distance"),
    key("evaluations", Whole, "The most samples that all agents may take"),
    key("seconds", Number, "The most time that the rounds may take"),
]);

static REFERENCE: Section = Section::plain(&[
    key("optimum", Numbers, "The minimiser"),
    key("value", Number, "The least value"),
    key("compute", Flag, "Solve the problem centrally; by default only if it is small"),
]);

pub fn json_schema() -> String {
    zoswarm_document::json_schema("zoswarm scenario", &TOP)
}

/// This is what the scenario says about the true answer.
#[derive(Clone)]
pub struct ReferenceOptions {
    pub given: Reference,
    /// This says whether to solve the problem centrally. `None` leaves it to the problem's size.
    pub compute: Option<bool>,
}

/// This is a validated problem, with what was learned while its scenario was read.
#[derive(Clone)]
pub struct Built {
    pub problem: Arc<Problem>,
    pub reference: ReferenceOptions,
    /// The notes tell the user what was guessed or dropped on the way.
    pub notes: Vec<String>,
    pub inputs: Vec<InputFile>,
    /// Another seed gives other data or another graph, not only another run.
    pub depends_on_seed: bool,
    /// Each `(question, answer)` says how data files were understood. Hosts that each see some of them must agree.
    pub readings: Vec<(String, String)>,
}

/// Reads all sections into a problem. Relative paths start in `directory`, and `default_name` serves a scenario that
/// has no `name`.
pub(crate) fn build(
    top: &Field,
    directory: &Path,
    default_name: &str,
    supplied: &Supplied,
    host: &Host,
) -> Result<Built> {
    if let Some(format) = top.get("format").filter(|format| format.whole(1..=FORMAT).is_err()) {
        return Err(
            format.error(format!("is not one that this zoswarm reads, which is up to {FORMAT}; upgrade zoswarm"))
        );
    }
    top.check(&TOP)?;
    let objectives = top.tables("objective")?;
    let constraints = constraint::tables(top)?;
    for table in &objectives {
        table.check(&objective::SECTION)?;
    }
    for table in &constraints {
        table.check(&constraint::SECTION)?;
    }
    let stated_rounds = top.optional("rounds", |rounds| rounds.whole(1..=limits::ROUNDS))?;
    let seed = top.or("seed", 1, |seed| seed.whole(0..=u64::MAX))?;
    let stop = top.or("stop", StopRules::default(), stop_rules)?;
    if stated_rounds.is_none() && stop.evaluations.is_none() {
        return Err(top.error("needs the key `rounds`, or a budget under `stop.evaluations`"));
    }
    if objectives.is_empty() {
        return Err(top.error("needs an [objective]"));
    }

    let mut units = parameter::read(top)?;
    units.constraints = constraint::linear::read(&constraints, &units.parameters)?;
    let units = Arc::new(units);
    let files = Files::new(directory, seed, supplied.arrays.clone());
    let hints = sizes::hints(top, &files)?;
    let (ids, graph, phases) = network::topology(top, &hints, &files)?;
    if ids.position("NA").is_some() {
        files.note("`NA` is taken for an agent's id, and not for a missing value".into());
    }
    let mut context =
        Context { files, ids: Arc::new(ids), dimension: 0, units, host, notes_without_metric: RefCell::default() };
    let datasets = objective::load_data(&objectives, &context)?;
    let from_data = datasets.iter().flatten().filter_map(objective::Loaded::dimension).max();
    context.dimension = sizes::dimension(top, &hints, from_data, &context)?;

    let (couplings, usages) = coupling::read(top, &context)?;
    let faults = fault::read(&top.tables("fault")?, &graph, &context.ids, context.dimension)?;

    let (schedule, weights) = network::schedule_and_weights(top, &graph, &phases)?;
    let network = Arc::new(Network::new(graph, phases, schedule, weights, faults));
    let (noise, deviations) = noise::read(top, &context)?;
    let is_declared_varying = objective::any_is_varying(&objectives)?;
    let (objectives, confined) = objective::read(&objectives, datasets, &supplied.callbacks, &context)?;
    let start = parameter::start(top, &context.units, start(top, &context)?, context.ids.count())?;
    let given_gradients = || objectives.iter().flat_map(Objective::terms).filter_map(Term::is_given_gradient);
    let has_varying_usage = usages.iter().flat_map(|usage| &usage.0).any(|part| part.formula.uses_round());
    let setting = Setting {
        ids: context.ids.clone(),
        network: &network,
        noise,
        dimension: context.dimension,
        couplings,
        rounds: stated_rounds.unwrap_or(limits::ROUNDS),
        budget: stop.evaluations,
        is_known_convex: objectives.iter().all(Objective::is_known_convex),
        is_varying: is_declared_varying
            || has_varying_usage
            || objectives.iter().flat_map(Objective::terms).any(Term::uses_round),
        has_supplied_set: constraints.iter().any(is_callback),
        has_start: start.is_some(),
        has_black_box: given_gradients().next().is_some(),
        lacks_gradient: given_gradients().any(|is_given| !is_given),
        supplied: supplied.chosen_rule(top)?,
    };
    let algorithm = Algorithm::read(&top.table_or_empty("algorithm"), setting)?;
    refuse_huge_state(top, &algorithm, &network)?;
    let rounds = stated_rounds
        .or(stop.evaluations.map(|budget| algorithm.round_beyond(budget)))
        .unwrap_or(0)
        .min(limits::ROUNDS);
    if let Some(index) = network.faults.iter().position(|fault| fault.from > rounds) {
        context.files.note(format!("fault {} begins after the last round", index + 1));
    }
    let absent = network.membership.absent(rounds);
    if absent.len() == context.ids.count() {
        return Err(top.require("fault")?.error("leaves no agent in the swarm by the last round"));
    }
    let liars = network.liars(rounds..=rounds);
    let mut outsiders = [&liars[..], &absent].concat();
    outsiders.sort_unstable();
    outsiders.dedup();
    if !algorithm.uses_gradients() && given_gradients().any(|is_given| is_given) {
        context.files.note("the objective's `gradient` is not used; set algorithm.estimator = \"subgradient\"".into());
    }
    if !algorithm.learns_metric() {
        for note in context.notes_without_metric.take() {
            context.files.note(note);
        }
    }

    let sets = constraint::read(&constraints, &confined, &supplied.projections, &context)?;
    let agents = objectives.into_iter().zip(sets).zip(usages).zip(confined).zip(deviations);
    let neighbours_of = |agent| {
        if algorithm.may_ask_for_neighbours() { network.graph.neighbours(agent).into() } else { Arc::default() }
    };
    let agents = agents.enumerate().map(|(agent, ((((objective, set), usage), confined), noise_std))| LocalProblem {
        objective,
        set,
        usage,
        noise_std,
        confined,
        neighbours: neighbours_of(agent),
        is_founder: network.membership.is_founder(agent),
    });
    let problem = Problem {
        name: top.or("name", default_name.into(), Field::text)?,
        ids: context.ids.clone(),
        dimension: context.dimension,
        rounds,
        seed,
        agents: agents.collect(),
        start,
        units: context.units.clone(),
        noise,
        liars,
        outsiders,
        network,
        algorithm: Arc::new(algorithm),
        stop,
        measures: supplied.measures.clone(),
    };
    let reference = reference(top, context.dimension)?;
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

fn refuse_huge_state(top: &Field, algorithm: &Algorithm, network: &Network) -> Result<()> {
    let lengths = (0..network.graph.agents()).map(|agent| algorithm.layout().record_len(&network.graph, agent));
    let neighbours = if algorithm.may_ask_for_neighbours() { network.graph.arcs() } else { 0 };
    match lengths.fold(0, usize::saturating_add).max(neighbours) {
        ..=limits::NUMBERS => Ok(()),
        numbers if network.graph.has_all_pairs() => Err(top.error(format!(
            "needs {numbers} numbers of agent state, over the limit of {}. Under push-sum, or a rule that remembers its \
             neighbours, a mobile agent keeps some for every other; use fewer agents, or algorithm.mixing = \"average\"",
            limits::NUMBERS
        ))),
        numbers => Err(top.error(format!(
            "needs {numbers} numbers of agent state, over the limit of {}; use fewer agents, links or dimensions",
            limits::NUMBERS
        ))),
    }
}

fn start(top: &Field, context: &Context) -> Result<Option<zoswarm_core::vector::Rows>> {
    let Some(table) = top.get("start") else { return Ok(None) };
    table.check(&START)?;
    table.optional("point", |point| values::read(point, Wanted::Point, &context.everyone(), context))
}

fn stop_rules(table: &Field) -> Result<StopRules> {
    table.check(&STOP)?;
    Ok(StopRules {
        tolerance: table.optional("tolerance", Field::positive)?,
        evaluations: table.optional("evaluations", |field| field.whole(1..=u64::MAX))?,
        seconds: table.optional("seconds", Field::positive)?,
    })
}

fn reference(top: &Field, dimension: usize) -> Result<ReferenceOptions> {
    let Some(table) = top.get("reference") else {
        return Ok(ReferenceOptions { given: Reference::default(), compute: None });
    };
    table.check(&REFERENCE)?;
    let optimum = table.optional("optimum", |field| {
        field.number().map(|number| vec![number; dimension]).or_else(|_| field.vector(dimension))
    })?;
    Ok(ReferenceOptions {
        given: Reference { optimum, value: table.optional("value", Field::number)? },
        compute: table.optional("compute", Field::flag)?,
    })
}
