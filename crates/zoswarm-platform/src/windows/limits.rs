//! Windows has no `ulimit`.

/// Microsoft's linker gives the main thread this much stack.
const MAIN_STACK: u64 = 1 << 20;

pub fn stack_limit() -> u64 {
    MAIN_STACK
}

pub(crate) fn address_space_limit() -> Option<u64> {
    None
}

pub(crate) fn exit_at_once(status: i32) -> ! {
    std::process::exit(status)
}
