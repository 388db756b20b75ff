//! The constants of self-tuning. `docs/self-tuning.md` gives the equations that they appear in.
//!
//! They were chosen on the problems of `benchmarks/family`, with seeds below 1,000. `scripts/benchmark ablation` turns
//! each mechanism off by giving its constant a neutral value, so keep each value on a line of its own.
//!
//! Other numbers stand beside the code that needs them: limits against overflow and rounding, the tests by which an
//! agent recognises a lost link, a simulator's failure or a bad first step, and those of the probe's test, whose bits
//! runs with a fixed step must keep.

pub(crate) struct Tuning {
    /// A running mean that must follow changes takes in this share of each new value.
    pub recent_rate: f64,
    /// A length that is this many times the typical one is an outlier, and counts as only that long. In the same way
    /// a square counts as at most the square of this.
    pub outlier: f64,

    /// It takes `m` random directions to see a whole gradient. A sweep has this many rounds more.
    pub extra_rounds: f64,
    /// An epoch begins as one sweep. In a short run it is shorter, so that there is time for this many decisions.
    pub fewest_epochs: f64,
    /// Later an epoch is the rounds so far over this, so that ever fainter drift shows.
    pub epochs_in_past: f64,
    /// Over this last share of a run the step falls to nothing, which averages out the noise.
    pub cooling_share: f64,

    /// At this persistence a step is about right. Shorter ones would be slow, and longer ones would only jitter.
    pub ideal_persistence: f64,
    /// A decision goes this share of the way to the length that its epoch calls for.
    pub steering: f64,
    /// The step grows by no more than this power of the path's straightness allows.
    pub straightness_exponent: f64,
    /// A crooked path calls for no less than this share of the step's square. Only an oscillation calls for less.
    pub wandering_call: f64,
    /// A persistence above 1 counts for less by this power of the pace, if that is below 1.
    pub slowing_exponent: f64,
    /// Under push-sum a step is divided by the agent's mass, but by no less than this. The correction makes up for
    /// the difference.
    pub least_divisor: f64,

    /// The correction renews itself at most this many times while the graph mixes once. A faster one would only
    /// amplify noise.
    pub corrections_in_mixing: f64,
    /// This takes its place on a directed graph, around which a faster correction would drive a wave.
    pub directed_corrections_in_mixing: f64,
    /// The walls' push counts as at most this many times the force that it meets. At 1 the correction could not learn
    /// a push, and with much more an agent's own walls set the swarm swinging.
    pub walls_limit: f64,
    /// The control variate's rate is this over the dimension. A faster one adds more noise at kinks than it takes out.
    pub control_rate: f64,
    /// This scales the share of its test's span that a probe has. A wider one has less noise and more bias.
    pub probe_share: f64,

    /// An innovation stretches the metric this much at most.
    pub innovation_rate: f64,
    /// Innovations teach nothing once this share of their mean square is noise, which has no shape.
    pub drowned: f64,
    /// The walls' force stretches the metric with this weight, which turns steps away from a blocked direction.
    pub walls_weight: f64,
    /// A displacement shrinks a full metric by this much.
    pub drift_rate: f64,
    /// It shrinks a diagonal one by this much for each coordinate, since it is spread over `m` entries and not `m²`.
    pub diagonal_drift_rate: f64,
    /// The metric learns at its full rates for this many rounds for each entry of a full one, and then as `1/k`.
    pub rounds_for_entry: f64,
    /// With fewer estimates than this for each entry of a full metric, learning it adds more noise than it is worth.
    pub estimates_for_entry: f64,
}

pub(crate) const TUNING: Tuning = Tuning {
    recent_rate: 0.27,
    outlier: 3.3,
    extra_rounds: 6.0,
    fewest_epochs: 40.0,
    epochs_in_past: 30.0,
    cooling_share: 0.3,
    ideal_persistence: 0.22,
    steering: 0.6,
    straightness_exponent: 2.5,
    wandering_call: 0.5,
    slowing_exponent: 3.0,
    least_divisor: 0.4,
    corrections_in_mixing: 15.0,
    directed_corrections_in_mixing: 4.0,
    walls_limit: 1.3,
    control_rate: 0.25,
    probe_share: 0.45,
    innovation_rate: 0.35,
    drowned: 0.5,
    walls_weight: 0.3,
    drift_rate: 0.5,
    diagonal_drift_rate: 0.08,
    rounds_for_entry: 15.0,
    estimates_for_entry: 10.0,
};
