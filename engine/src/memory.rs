//! Asks whether there is memory left before it is needed, so that work can end with an error and not with an abort.

use crate::{Problem, Result};
use std::cell::Cell;
use sysinfo::{MemoryRefreshKind, System};

/// More than any work takes between two checks, and enough to end it in order.
const RESERVE_BYTES: usize = 64 << 20;

thread_local! {
    static IS_PROBING: Cell<bool> = const { Cell::new(false) };
}

/// An allocation that fails now is only a question.
pub(crate) fn is_probing() -> bool {
    IS_PROBING.get()
}

/// What the computer and the container have left. Beyond it the system would end the program without a word.
fn available_bytes() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::everything());
    let on_computer = Some(system.available_memory()).filter(|&bytes| bytes > 0)? + system.free_swap();
    // Cached files count against a container's limit, but give way.
    let in_container =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss) + limits.free_swap);
    Some(on_computer.min(in_container.unwrap_or(u64::MAX)))
}

/// Whether so many more bytes can be had, with a reserve left over.
pub fn has_room(bytes: usize) -> bool {
    let bytes = bytes.saturating_add(RESERVE_BYTES);
    if available_bytes().is_some_and(|available| available < bytes as u64) {
        return false;
    }
    // A limit on the address space shows only by trying. Memory that is never touched costs nothing.
    let mut probe = Vec::<u8>::new();
    IS_PROBING.set(true);
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    IS_PROBING.set(false);
    std::hint::black_box(&probe);
    is_granted
}

pub fn check() -> Result<()> {
    if has_room(0) {
        return Ok(());
    }
    Err(Problem::new(
        "there is not enough memory",
        "Close other programs, or take a part: `busbench convert` cuts one out of a session with --from and --to.",
    ))
}
