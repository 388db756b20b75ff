//! This program feeds the fuzzer's input to one parser or decoder, named by `TARGET`, in the folder that `scripts/fuzz`
//! has prepared for it.

#![no_main]

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use zoswarm_runtime::Amendments;
use zoswarm_runtime::engine::Local;
use zoswarm_runtime::store::codec::frame_head;
use zoswarm_runtime::trace::TraceReader;
use zoswarm_scenario::{Hosting, Scenario};

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("TARGET").expect("scripts/fuzz sets TARGET"));
/// A stored file starts with this many bytes, which hold its signature and its version.
const ENVELOPE: usize = 12;
/// Each frame starts with this many bytes, which hold its length and its checksum.
const FRAME_HEAD: usize = 12;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // An invented scenario must not start a program.
    if input.windows(7).any(|word| word == b"command") {
        return;
    }
    match TARGET.as_str() {
        "scenario" => build("s.toml", input),
        "file" => build("f", input),
        "formula" => build(
            "s.toml",
            &[b"agents=1\ndimension=2\nrounds=1\nobjective={kind='formula',formula='''", input, b"'''}"].concat(),
        ),
        "trace" => {
            fs::write("run/trace.bin", with_checksums(input)).unwrap();
            if let Ok(mut reader) = TraceReader::open(Path::new("run")) {
                while let Ok(Some(_)) = reader.next_round() {}
            }
        }
        "checkpoint" => {
            _ = fs::remove_file("run/scenario.toml");
            fs::write("run/checkpoint.bin", with_checksums(input)).unwrap();
            _ = zoswarm_runtime::resume(
                Path::new("run"),
                Amendments { total: Some(6), ..Amendments::default() },
                &mut Local::Batch(Default::default()),
                &Default::default(),
            );
        }
        "frame" => {
            let Some((&len, rest)) = input.split_first() else { return };
            if let Some((label, chunk)) = rest.split_at_checked(len.into()) {
                zoswarm_cluster::is_message(label, chunk);
            }
        }
        other => panic!("there is no target {other}"),
    }
});

fn build(name: &str, content: &[u8]) {
    fs::write(name, content).unwrap();
    let Ok(scenario) = Scenario::from_file(Path::new("s.toml")) else { return };
    _ = scenario.variants();
    if let Ok(built) = zoswarm_runtime::build(&scenario, Hosting::Everyone) {
        built.problem.objective(&vec![0.5; built.problem.dimension]);
    }
}

/// Mends each frame's length and checksum, so that the decoder behind them is reached.
fn with_checksums(file: &[u8]) -> Vec<u8> {
    let (envelope, mut rest) = file.split_at(ENVELOPE.min(file.len()));
    let mut mended = envelope.to_vec();
    while let Some(([low, high, ..], after)) = rest.split_first_chunk::<FRAME_HEAD>() {
        let payload;
        (payload, rest) = after.split_at(usize::from(u16::from_le_bytes([*low, *high])).min(after.len()));
        mended.extend(frame_head(payload).iter().chain(payload));
    }
    mended
}
