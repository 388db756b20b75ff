//! The tests of the whole product, in one program so that it links once.

mod api;
mod checkpoints;
mod cluster;
mod commands;
mod conformance;
mod connectivity;
mod diagnosis;
mod digests;
mod faults;
mod files;
mod formats;
mod metric;
mod mutations;
mod networks;
mod objectives;
mod oracles;
mod published;
mod rules;
mod self_tuning;
mod sets;
mod simulators;
mod stepping;
mod stress;
mod support;
mod sweeps;
mod traces;
