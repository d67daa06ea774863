//! The program's allocator.

use busbench_engine::port::ExitWhenFull;

/// It takes memory in huge pages. With small ones, the page faults are a third of the time to open a capture.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: ExitWhenFull<mimalloc::MiMalloc> = ExitWhenFull(mimalloc::MiMalloc);

#[cfg(not(target_os = "linux"))]
#[global_allocator]
static ALLOCATOR: ExitWhenFull<std::alloc::System> = ExitWhenFull(std::alloc::System);
