//! This module carries out `init`, which writes one of the example scenarios that are built into the program.

use zoswarm_platform::shell_word;
use zoswarm_runtime::{Error, Result};

use crate::arguments::Init;
use crate::console::Console;

/// An example has a name, and files by name and content, of which the scenario is the first.
type Example = (&'static str, &'static [(&'static str, &'static str)]);

macro_rules! example {
    ($name:literal $(, $companion:literal)*) => {
        ($name, &[
            (concat!($name, ".toml"), include_str!(concat!("../../../../scenarios/", $name, ".toml"))),
            $(($companion, include_str!(concat!("../../../../scenarios/", $companion))),)*
        ])
    };
}

const EXAMPLES: [Example; 17] = [
    example!("meeting-point"),
    example!("paper"),
    example!("sensor-localisation"),
    example!("federated-regression", "clinics.csv"),
    example!("dispatch", "generators.csv"),
    example!("charging", "vehicles.csv"),
    example!("partition-heals"),
    example!("bridge-fails"),
    example!("lossy-radio"),
    example!("python-oracle", "oracle.py"),
    example!("shell-oracle", "oracle.sh"),
    example!("paper-study"),
    example!("stalling-gains"),
    example!("failing-links"),
    example!("compare-rules"),
    example!("liars"),
    example!("ring"),
];

pub(crate) fn init(arguments: &Init, console: &Console) -> Result<()> {
    if arguments.list {
        let title = |scenario: &'static str| scenario.lines().next().unwrap_or("").trim_start_matches("# ");
        return console.print(|out| {
            for (name, files) in EXAMPLES {
                writeln!(out, "{name:22}{}", title(files[0].1))?;
            }
            Ok(())
        });
    }
    let wanted = arguments.example.as_deref().map_or(EXAMPLES[0].0, |name| name.trim_end_matches(".toml"));
    let unknown = || {
        Error::Input(format!(
            "there is no example `{wanted}`; there are {}",
            EXAMPLES.map(|example| example.0).join(", ")
        ))
    };
    let (_, files) = EXAMPLES.iter().find(|(name, _)| *name == wanted).ok_or_else(unknown)?;
    let folder = arguments.out.clone().unwrap_or_default();
    let files: Vec<_> = files
        .iter()
        .map(|(name, content)| (folder.join(if arguments.example.is_some() { name } else { "scenario.toml" }), content))
        .collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| path.exists() && !arguments.force) {
        return Err(Error::Input(format!("{} exists already; overwrite it with --force", path.display())));
    }
    std::fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
    for (path, content) in &files {
        std::fs::write(path, content).map_err(Error::writing(path))?;
    }
    console.print(|out| {
        for (path, _) in &files {
            writeln!(out, "{}", path.display())?;
        }
        Ok(())
    })?;
    console.say("note", &format!("run it with: zoswarm run {}", shell_word(&files[0].0.to_string_lossy())));
    Ok(())
}
