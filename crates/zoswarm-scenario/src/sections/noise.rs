//! This module reads the `[noise]` table.

use zoswarm_core::Noise;
use zoswarm_document::keys::{Entry, Registry, Section, Type, key};
use zoswarm_document::{Field, Result};

use super::context::Context;
use super::values::{self, PER_AGENT, Wanted};

static NOISES: Registry<fn(&Field) -> Result<Noise>> = Registry(&[
    Entry { name: "none", help: "Samples are exact", keys: &[], read: |_| Ok(Noise::None) },
    Entry { name: "gaussian", help: "Normal noise", keys: &[], read: |_| Ok(Noise::Gaussian) },
    Entry { name: "uniform", help: "Bounded noise", keys: &[], read: |_| Ok(Noise::Uniform) },
    Entry { name: "laplace", help: "Noise with exponential tails", keys: &[], read: |_| Ok(Noise::Laplace) },
    Entry {
        name: "student-t",
        help: "Noise with heavy tails",
        keys: &[key("df", Type::Number, "Degrees of freedom")],
        read: student_t,
    },
]);

pub(crate) static SECTION: Section = Section::with_kinds(&NOISES, &[key("std", PER_AGENT, "The standard deviation")]);

fn student_t(table: &Field) -> Result<Noise> {
    let df = table.require("df")?;
    Noise::student_t(df.positive()?).ok_or_else(|| df.expected("a number above 0"))
}

/// Returns the kind of noise, and each agent's standard deviation.
pub(crate) fn read(top: &Field, context: &Context) -> Result<(Noise, Vec<f64>)> {
    let noise = top.or("noise", Noise::None, |table| (table.entry(&SECTION, &NOISES)?.read)(table))?;
    if matches!(noise, Noise::None) {
        return Ok((noise, vec![0.0; context.ids.count()]));
    }
    let deviations = values::read(&top.require("noise")?.require("std")?, Wanted::Size, &context.everyone(), context)?;
    Ok((noise, (0..context.ids.count()).map(|agent| deviations.row(agent)[0]).collect()))
}
