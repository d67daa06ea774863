//! Ports on Linux, with what only its own system calls give.

mod calls;
mod driver;
mod holders;
mod marked;
mod serial;
mod socketcan;
mod tty;

use super::readiness::Descriptor;
use std::os::fd::AsRawFd;

pub use calls::Waker;
pub use serial::{new_pty, open_serial};
pub use socketcan::{can_interfaces, open_socketcan};

/// How many of the written bytes the peer's system has not yet acknowledged.
pub fn unacknowledged_count(socket: &std::net::TcpStream) -> Option<usize> {
    tty::queued_count(socket.as_raw_fd(), libc::TIOCOUTQ)
}

pub fn descriptor_of(socket: &std::net::TcpStream) -> Descriptor {
    socket.as_raw_fd()
}
