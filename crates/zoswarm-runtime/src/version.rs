//! This module gives the version of zoswarm, which results record and the processes of a cluster compare.

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
