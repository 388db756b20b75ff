//! The variants of a sweep are the scenario's named ones, times every combination of the varied keys.

use serde::{Deserialize, Serialize};
use zoswarm_core::limits::VARIANTS as MOST_VARIANTS;
use zoswarm_scenario::{Scenario, split_values};

use crate::error::{Error, Result};

/// An axis is a key and its values, each as it would be written after `--set KEY=`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Axis {
    pub key: String,
    pub values: Vec<String>,
}

impl std::str::FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, values) = text.split_once('=').ok_or("expected KEY=V1,V2,…, such as fault.probability=0,0.5,0.9")?;
        Ok(Axis { key: key.trim().into(), values: split_values(values).into_iter().map(String::from).collect() })
    }
}

#[derive(Clone)]
pub(crate) struct Variant {
    pub label: String,
    /// This gives the variant's name in the scenario file, under the key `variant`, and the value of each varied key.
    pub values: Vec<(String, String)>,
    pub scenario: Scenario,
}

pub(super) fn expand(scenario: &Scenario, axes: &[Axis]) -> Result<Vec<Variant>> {
    let named = scenario.variants()?.into_iter();
    let mut variants: Vec<_> = named
        .map(|named| Variant {
            values: vec![("variant".into(), named.name.clone())],
            label: named.name,
            scenario: named.scenario,
        })
        .collect();
    if variants.is_empty() {
        variants.push(Variant { label: String::new(), values: Vec::new(), scenario: scenario.clone() });
    }
    for (index, Axis { key, values }) in axes.iter().enumerate() {
        if key == "seed" || axes[..index].iter().any(|earlier| earlier.key == *key) {
            return Err(Error::Input(format!(
                "cannot vary `{key}` twice; the trials of a sweep already vary the seed"
            )));
        }
        if !(1..=MOST_VARIANTS).contains(&(variants.len() * values.len())) {
            return Err(Error::Input(format!("a sweep has from 1 to {MOST_VARIANTS} variants")));
        }
        let vary = |base: &Variant, value: &String| {
            let mut variant = base.clone();
            let assignment = format!("{key}={value}");
            variant.scenario.set(&assignment, "--vary")?;
            variant.label = if base.label.is_empty() { assignment } else { format!("{}, {assignment}", base.label) };
            variant.values.push((key.clone(), value.clone()));
            Ok(variant)
        };
        variants = variants
            .iter()
            .flat_map(|base| values.iter().map(move |value| vary(base, value)))
            .collect::<Result<_>>()?;
    }
    for variant in &mut variants {
        if variant.label.is_empty() {
            variant.label = "base".into();
        }
    }
    Ok(variants)
}
