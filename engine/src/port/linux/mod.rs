//! Ports on Linux, with what only its own system calls give.

mod calls;
mod marked;
mod serial;
mod socketcan;

use super::readiness::Descriptor;
use std::os::fd::AsRawFd;

pub use calls::Waker;
pub use serial::{new_pty, open_serial};
pub use socketcan::{can_interfaces, open_socketcan};

pub fn descriptor_of(socket: &std::net::TcpStream) -> Descriptor {
    socket.as_raw_fd()
}
