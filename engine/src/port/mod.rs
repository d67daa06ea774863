//! Where nodes meet a bus: the virtual one, or a real port.

mod address;
mod allocator;
mod bursts;
mod can_adapter;
mod delivery;
mod device;
mod disturbance;
mod health;
mod level_source;
mod list;
mod open;
mod output;
mod readiness;
mod real_bus;
mod reopening;
mod serial;
mod slcan;
mod source;
mod station;
#[cfg_attr(all(target_os = "linux", not(feature = "portable-ports")), path = "linux/mod.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable-ports"), path = "portable.rs")]
mod system;
mod tcp;
mod transmitter;
mod uart_source;
mod virtual_bus;

pub use address::Address;
pub use allocator::ExitWhenFull;
pub use health::Health;
pub use list::PortInfo;
pub use open::check_port;
pub use output::BusOutput;
pub use real_bus::RealBus;
pub use station::{Script, Station};
pub use system::Waker;
pub use virtual_bus::VirtualBus;

/// The serial ports and CAN interfaces of this computer. Listing opens none of them.
pub fn list_ports() -> Vec<PortInfo> {
    [list::serial_ports(), system::can_interfaces()].concat()
}

/// Whether there is a screen to open a window on, as far as that can be told without trying.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// For the fuzzer, which could otherwise reach this only through a port.
pub fn parse_adapter_line(line: &str) -> Option<crate::capture::CanFrame> {
    slcan::frame_in(line)
}
