//! Ports on Linux, with what only its own system calls give.

mod calls;
mod marked;
mod serial;
mod socketcan;

use std::os::fd::AsRawFd;

pub use calls::Waker;
pub use serial::{new_pty, open_serial};
pub use socketcan::{can_interfaces, open_socketcan};

pub type Descriptor = std::os::fd::RawFd;

pub fn descriptor_of(socket: &std::net::TcpStream) -> Descriptor {
    socket.as_raw_fd()
}

/// It takes memory in huge pages. With small ones, the page faults are a third of the time to open a capture.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
