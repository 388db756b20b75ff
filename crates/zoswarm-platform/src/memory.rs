//! This module finds out how much memory the process has, and how much more it may take.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::system::limits::address_space_limit;

/// Returns the least number of bytes that the machine, the container and `ulimit` leave, or `None` if none is known.
pub fn available_memory() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory();
    let Use { resident, mapped } = own_use(&mut system);
    // macOS compresses other programs and adds swap as needed, so what is free now says little.
    let of_machine = if cfg!(target_os = "macos") {
        system.total_memory().saturating_sub(resident)
    } else {
        system.available_memory() + system.free_swap()
    };
    // Without a limit, a container reports the machine's memory.
    let container = system.cgroup_limits().filter(|limits| limits.total_memory < system.total_memory());
    let limits = [
        (system.total_memory() > 0).then_some(of_machine),
        container.map(|limits| limits.total_memory.saturating_sub(resident)),
        address_space_limit().map(|limit| limit.saturating_sub(mapped)),
    ];
    limits.into_iter().flatten().min()
}

/// Returns the number of bytes that the process holds in memory, or 0 if that is not known.
pub fn resident_memory() -> u64 {
    own_use(&mut System::new()).resident
}

#[derive(Default)]
struct Use {
    resident: u64,
    mapped: u64,
}

fn own_use(system: &mut System) -> Use {
    let Ok(own) = sysinfo::get_current_pid() else { return Use::default() };
    let only_memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, only_memory);
    let of = |process: &sysinfo::Process| Use { resident: process.memory(), mapped: process.virtual_memory() };
    system.process(own).map(of).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_written_counts_as_resident() {
        const BYTES: u64 = 64 << 20;
        let before = resident_memory();
        let written = std::hint::black_box(vec![1u8; BYTES as usize]);
        assert!(resident_memory() > before + BYTES / 2);
        assert!(available_memory().is_some_and(|available| available > BYTES));
        drop(written);
    }
}
