//! Where nodes meet a bus: the virtual one, or a real port.

mod address;
mod bursts;
mod can_adapter;
mod device;
mod disturbance;
mod health;
mod list;
mod output;
mod real_bus;
mod serial;
mod slcan;
mod station;
#[cfg_attr(all(target_os = "linux", not(feature = "portable-ports")), path = "linux/mod.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable-ports"), path = "portable.rs")]
mod system;
mod tcp;
mod transmitter;
mod virtual_bus;

pub use address::Address;
pub use device::check_settings;
pub use health::Health;
pub use list::{PortInfo, list_ports};
pub use output::BusOutput;
pub use real_bus::RealBus;
pub use station::{Script, Station};
pub use system::Waker;
pub use virtual_bus::VirtualBus;

/// Whether there is a screen to open a window on, as far as that can be told without trying.
pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// For the fuzzer, which could otherwise reach this only through a port.
pub fn parse_adapter_line(line: &str) -> Option<crate::capture::CanFrame> {
    slcan::frame_in(line)
}
