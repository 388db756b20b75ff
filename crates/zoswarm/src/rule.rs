//! This module lets you write your own algorithm, as the [`Rule`] that every agent follows.
//!
//! A rule declares its [`Fields`] and keeps their handles. In each round it gets one [`Agent`] at a time.
//! [`Scenario::rule`](crate::Scenario::rule) runs it, with any faults, on any engine, and with traces and checkpoints.

/// ```
/// # use zoswarm::rule::*;
/// /// Descent along one forward difference, from the agent's own samples.
/// struct Forward(Sent<Vector>);
///
/// impl Rule for Forward {
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         let x = agent.mix(self.0);
///         let slope = (agent.sample(&(&x + [1e-6]))? - agent.sample(&x)?) / 1e-6;
///         let step = 0.5 / agent.round() as f64;
///         let next = agent.project(x - [step * slope])?;
///         agent.set(self.0, next)
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let result = scenario.rule("forward", |fields| Forward(fields.state()))?.run()?;
/// assert!((result.solution()[0] - 3.0).abs() < 1e-3);
/// assert_eq!(result.evaluations(), 2 * 3 * result.rounds());
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::Agent;
/// ```
/// # use zoswarm::rule::*;
/// /// Each agent tells only the neighbours that come after it, so the first one's state spreads.
/// struct Onward(Sent<Vector>, Outbox);
///
/// impl Rule for Onward {
///     fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         for mut draft in agent.outbox(self.1)? {
///             if draft.receiver_index() < agent.index() {
///                 draft.cancel();
///             }
///         }
///         Ok(())
///     }
///
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         agent.set(self.0, agent.mix(self.0))
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let scenario = scenario.set("start.point.each", "[1, 2, 5]")?;
/// let result = scenario.rule("onward", |fields| Onward(fields.state(), fields.outbox()))?.run()?;
/// assert!((result.solution()[0] - 1.0).abs() < 1e-9);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::Draft;
/// ```
/// # use zoswarm::rule::*;
/// /// Each agent takes the greatest state that it hears of.
/// struct Greatest(Sent<Vector>);
///
/// impl Rule for Greatest {
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         let heard = agent.inbox().map(|message: Message| message.get(self.0)[0]);
///         let greatest = heard.fold(agent.get(self.0)[0], f64::max);
///         agent.set(self.0, [greatest].into())
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let scenario = scenario.set("start.point.each", "[1, 2, 5]")?;
/// assert_eq!(scenario.rule("greatest", |fields| Greatest(fields.state()))?.run()?.solution(), [5.0]);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::Message;
/// ```
/// # use zoswarm::rule::*;
/// fn count_messages(agent: &mut Agent, count: PerNeighbour<f64>) -> Result<(), RuleError> {
///     for message in agent.inbox() {
///         let mut memory: Neighbour = agent.neighbour(&message.sender())?;
///         memory.set(count, memory.get(count) + 1.0)?;
///     }
///     Ok(())
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::Neighbour;
/// ```
/// # use zoswarm::rule::*;
/// struct Walk(Sent<Vector>);
///
/// impl Rule for Walk {
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         let kick: Vector = (0..agent.dimension()).map(|_| agent.rng().normal()).collect();
///         agent.set(self.0, agent.get(self.0) + kick)
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let walk = scenario.rule("walk", |fields| Walk(fields.state()))?;
/// assert_eq!(walk.run()?.digest(), walk.run()?.digest());
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::Rng;
/// ```
/// # use zoswarm::rule::*;
/// struct Lonely;
///
/// impl Rule for Lonely {
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         if agent.inbox().len() < 2 { Err(RuleError::new("too few neighbours")) } else { Ok(()) }
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let error = scenario.rule("lonely", |_| Lonely)?.run().unwrap_err().to_string();
/// assert!(error.starts_with("agent 1 failed in round 1") && error.ends_with("too few neighbours"));
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::agent::RuleError;
/// ```
/// # use zoswarm::rule::*;
/// fn double<T: Value + std::ops::Mul<f64, Output = T>>(agent: &mut Agent, field: impl Field<Holds = T>) -> Result<(), RuleError> {
///     agent.set(field, agent.get(field) * 2.0)
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Field;
/// ```
/// # use zoswarm::rule::*;
/// struct Momentum {
///     x: Sent<Vector>,
///     velocity: Kept<Vector>,
/// }
///
/// impl Momentum {
///     fn new(fields: &mut Fields) -> Self {
///         Momentum { x: fields.state(), velocity: fields.kept_vector("velocity") }
///     }
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Fields;
/// No neighbour receives a kept field, so mixing one does not compile.
///
/// ```compile_fail
/// # use zoswarm::rule::*;
/// fn mean(agent: &Agent, count: Kept<f64>) -> f64 {
///     agent.mix(count)
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Kept;
/// ```
/// # use zoswarm::rule::*;
/// fn stay_silent(agent: &mut Agent, outbox: Outbox) -> Result<(), RuleError> {
///     for mut draft in agent.outbox(outbox)? {
///         draft.cancel();
///     }
///     Ok(())
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Outbox;
/// ```
/// # use zoswarm::rule::*;
/// fn declare(fields: &mut Fields) -> (PerNeighbour<Vector>, PerNeighbour<f64>) {
///     (fields.kept_vector_per_neighbour("dual"), fields.kept_number_per_neighbour("penalty"))
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::PerNeighbour;
/// ```
/// # use zoswarm::rule::*;
/// fn mean(agent: &Agent, mass: Sent<f64>) -> f64 {
///     agent.mix(mass)
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Sent;
/// ```
/// # use zoswarm::rule::*;
/// fn gossip<T: Value>(agent: &mut Agent, field: Sent<T>) -> Result<(), RuleError> {
///     agent.set(field, agent.mix(field))
/// }
/// ```
#[doc(inline)]
pub use zoswarm_core::record::Value;
/// ```
/// # use zoswarm::rule::*;
/// struct Delicate;
///
/// impl Rule for Delicate {
///     fn needs(&self) -> Vec<Need> {
///         vec![Need::BalancedWeights, Need::Smoothness]
///     }
///     # fn step(&self, _agent: &mut Agent) -> Result<(), RuleError> { Ok(()) }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let verdict = scenario.set("objective.norm", "l1")?.rule("delicate", |_| Delicate)?.check()?;
/// assert_eq!(verdict.warnings()[0].code, "not-smooth");
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::rule::Need;
/// ```
/// use zoswarm::rule::{Agent, Rule, RuleError, Sent, Vector};
///
/// /// `x ← P(mix(x) − g / 2k)`
/// struct Plain {
///     x: Sent<Vector>,
/// }
///
/// impl Rule for Plain {
///     fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
///         let mixed = agent.mix(self.x);
///         let gradient = agent.gradient(&mixed)?;
///         let next = agent.project(mixed - 0.5 / agent.round() as f64 * gradient)?;
///         agent.set(self.x, next)
///     }
/// }
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let result = scenario.rule("plain", |fields| Plain { x: fields.state() })?.run()?;
/// assert!((result.solution()[0] - 3.0).abs() < 1e-3);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[doc(inline)]
pub use zoswarm_core::rule::Rule;
/// ```
/// use zoswarm::rule::Vector;
///
/// let x = Vector::from([3.0, 4.0]);
/// assert_eq!(*(2.0 * &x - &x / x.norm() * 5.0 + [1.0, 0.0]), [4.0, 4.0]);
/// assert_eq!((-&x).dot(&x), -25.0);
/// ```
#[doc(inline)]
pub use zoswarm_core::vector::Vector;
