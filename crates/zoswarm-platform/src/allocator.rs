//! This module ends the process with an error when memory runs out, where Rust would abort it.
//!
//! Commands estimate their needs and refuse early. This is for all that an estimate misses, such as the inside of a
//! library. It is the only unsafe code: stable Rust has no other way to act on a failed allocation.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};

use crate::system::limits::exit_at_once;

/// A command that is refused for its size has this status too.
const STATUS: i32 = 2;
const MESSAGE: &str =
    "error: this needs more memory than is available; make the job or its files smaller, or use fewer `--threads`\n";

/// This is the system's allocator, except that it never returns a failure.
pub struct Allocator;

// SAFETY: Each method hands its arguments unchanged to `System`, whose contract is the same, and returns what that
// returns. Nothing here allocates or unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { exit_with_error() } else { block }
}

#[cold]
fn exit_with_error() -> ! {
    // Other threads that run out wait for this lock, so the message is printed once.
    let mut stderr = io::stderr().lock();
    _ = stderr.write_all(MESSAGE.as_bytes());
    exit_at_once(STATUS)
}
