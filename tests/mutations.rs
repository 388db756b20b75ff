//! Truncated and mutated input to each parser and decoder gives an error or a result, and never a panic.

use zoswarm_runtime::store::codec::{FRAME_HEAD, frame_head};
use zoswarm_runtime::trace::TraceReader;

use crate::support::random::{self, Dice};
use crate::support::*;

fn mutate(bytes: &[u8], dice: &mut Dice) -> Vec<u8> {
    const PIECES: [&str; 18] = [
        "\"",
        "[",
        "]",
        ",",
        ";",
        "\n",
        " ",
        "-",
        "0",
        "1e999",
        "nan",
        "é",
        ":",
        "(",
        "#",
        "<",
        "\t",
        "99999999999999999999",
    ];
    let mut bytes = bytes.to_vec();
    for _ in 0..dice.whole(1..=3) {
        let at = dice.whole(0..=bytes.len());
        let end = bytes.len().min(at + dice.whole(0..=6));
        match dice.whole(0..=5) {
            0 => bytes.truncate(at),
            1 | 2 => bytes[at..end.min(at + 1)].fill(dice.whole(0..=255) as u8),
            _ => drop(bytes.splice(at..end, dice.pick(&PIECES).bytes())),
        }
    }
    bytes
}

/// Tries many mutations of `original`, and expects that `accepts` takes it and refuses some of them.
fn assail(original: &[u8], cases: u64, accepts: impl Fn(&[u8]) -> bool + std::panic::RefUnwindSafe) {
    assert!(accepts(original), "{}", String::from_utf8_lossy(original));
    let refuses = |case: &u64| {
        let mutated = mutate(original, &mut Dice::new(*case));
        !std::panic::catch_unwind(|| accepts(&mutated))
            .unwrap_or_else(|_| panic!("on {:?}", String::from_utf8_lossy(&mutated)))
    };
    assert!((0..cases).filter(refuses).count() > 0);
}

#[test]
fn scenarios_and_formulas() {
    for seed in 0..12 {
        assail(random::scenario(seed).as_bytes(), 300, |text| try_problem(&String::from_utf8_lossy(text)).is_ok());
    }
    assail(b"max(abs(x - [1, 2e-1]), 0)[2] ^ -x1 / norm(x) + dot(x, x) * .5", 3000, |formula| {
        let text = format!(
            "agents = 1\ndimension = 2\nrounds = 1\nobjective = {{ kind = 'formula', formula = '''{}''' }}",
            String::from_utf8_lossy(formula)
        );
        try_problem(&text).is_ok_and(|problem| problem.objective(&[1.0, 2.0]).is_some())
    });
}

/// `tests/samples/uses.txt` gives the scenario that reads each sample. The fuzzer starts from the same files.
#[test]
fn data_and_network_files() {
    let sandbox = Sandbox::new("");
    let uses = std::fs::read_to_string(repository("tests/samples/uses.txt")).unwrap();
    for (name, tables) in uses.lines().map(|line| line.split_once(' ').unwrap()) {
        let text = format!("rounds = 1\ndirectory = '{}'\n{}", sandbox.path("").display(), tables.replace(" | ", "\n"));
        assail(&std::fs::read(repository(&format!("tests/samples/{name}"))).unwrap(), 1500, |content| {
            sandbox.write("f", content);
            try_problem(&text).is_ok()
        });
    }
}

/// With the checksum made to fit, so that the decoders behind it are reached.
#[test]
fn checkpoints_and_traces() {
    let sandbox = Sandbox::new(&example("lossy-radio"));
    sandbox.json("run s.toml --set rounds=4 --trace --out out");
    let framed = |start: &[u8], payload: &[u8]| [start, &frame_head(payload), payload].concat();
    let trace = std::fs::read(sandbox.path("out/trace.bin")).unwrap();
    let frame_end =
        |start: usize| start + FRAME_HEAD + u64::from_le_bytes(trace[start..start + 8].try_into().unwrap()) as usize;
    for start in [12, frame_end(12), frame_end(frame_end(12))] {
        assail(&trace[start + FRAME_HEAD..frame_end(start)], 500, |payload| {
            sandbox.write("out/trace.bin", [&framed(&trace[..start], payload), &trace[frame_end(start)..]].concat());
            TraceReader::open(&sandbox.path("out")).is_ok_and(|mut reader| (0..5).all(|_| reader.next_round().is_ok()))
        });
    }
    std::fs::remove_file(sandbox.path("out/trace.bin")).unwrap();
    let checkpoint = std::fs::read(sandbox.path("out/checkpoint.bin")).unwrap();
    assail(&checkpoint[12 + FRAME_HEAD..], 1000, |payload| {
        sandbox.write("out/checkpoint.bin", framed(&checkpoint[..12], payload));
        let mut launcher = zoswarm_runtime::engine::Local::Batch(Default::default());
        _ = std::fs::remove_file(sandbox.path("out/scenario.toml"));
        let amendments = zoswarm_runtime::Amendments { total: Some(6), ..Default::default() };
        zoswarm_runtime::resume(&sandbox.path("out"), amendments, &mut launcher, &Default::default()).is_ok()
    });
}
