//! A file can be replaced at any time, even while others read it.

pub use std::fs::rename;
