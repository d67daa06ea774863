//! The system calls that no crate offers: waiting finer than a millisecond, and raw CAN sockets.

#![allow(unsafe_code)]

use crate::port::readiness::{Interest, Readiness};
use smallvec::SmallVec;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

pub(super) fn checked(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// Wakes the engine thread while it waits on a port.
#[derive(Clone, Debug)]
pub struct Waker(Arc<(UnixStream, UnixStream)>);

impl Waker {
    pub fn new() -> io::Result<Self> {
        let (writer, reader) = UnixStream::pair()?;
        writer.set_nonblocking(true)?;
        reader.set_nonblocking(true)?;
        Ok(Self(Arc::new((writer, reader))))
    }

    pub fn wake(&self) {
        // A full buffer means that it has been woken already.
        let _ = (&self.0.0).write(&[1]);
    }

    /// Waits until it is woken, the time is up, or one of the ports is ready as wanted or has hung up.
    pub(in crate::port) fn wait(&self, interests: &mut [Interest], timeout: Option<Duration>) -> io::Result<()> {
        let mut watched: SmallVec<[libc::pollfd; 4]> = SmallVec::new();
        for Interest { descriptor, wanted, .. } in interests.iter() {
            let events =
                if wanted.readable { libc::POLLIN } else { 0 } | if wanted.writable { libc::POLLOUT } else { 0 };
            watched.push(libc::pollfd { fd: *descriptor, events, revents: 0 });
        }
        watched.push(libc::pollfd { fd: self.0.1.as_raw_fd(), events: libc::POLLIN, revents: 0 });
        let count = watched.len() as libc::nfds_t;
        let timeout =
            timeout.map(|time| libc::timespec { tv_sec: time.as_secs() as _, tv_nsec: time.subsec_nanos() as _ });
        let timeout_pointer = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
        // SAFETY: `watched` has that many entries, and it and the timeout outlive the call.
        match checked(unsafe { libc::ppoll(watched.as_mut_ptr(), count, timeout_pointer, std::ptr::null()) }) {
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
        if watched[interests.len()].revents != 0 {
            let _ = (&self.0.1).read(&mut [0; 256]);
        }
        for (interest, port) in interests.iter_mut().zip(watched) {
            let has = |flags| port.revents & flags != 0;
            interest.ready = Readiness {
                readable: has(libc::POLLIN),
                writable: has(libc::POLLOUT),
                hung_up: has(libc::POLLHUP | libc::POLLERR | libc::POLLNVAL),
            };
        }
        Ok(())
    }
}

pub(super) fn set_nonblocking(port: RawFd) -> io::Result<()> {
    // SAFETY: neither request takes a pointer.
    unsafe { checked(libc::fcntl(port, libc::F_SETFL, checked(libc::fcntl(port, libc::F_GETFL))? | libc::O_NONBLOCK)) }
        .map(drop)
}

/// Reads what is there. The `serialport` crate's own read would first wait in a second system call.
pub(super) fn read(port: RawFd, buffer: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length describe `buffer`.
    let count = unsafe { libc::read(port, buffer.as_mut_ptr().cast(), buffer.len()) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

pub(super) fn write(port: RawFd, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length describe `bytes`.
    let count = unsafe { libc::write(port, bytes.as_ptr().cast(), bytes.len()) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

/// A raw CAN socket that does not block, and also gets CAN FD frames and error frames.
pub(super) fn open_can_socket(interface: &str) -> io::Result<OwnedFd> {
    let name = std::ffi::CString::new(interface)?;
    let int_bytes = size_of::<libc::c_int>() as libc::socklen_t;
    // SAFETY: the descriptor is new and so ours; zero is valid for sockaddr_can; each pointer comes with its length.
    unsafe {
        let kind = libc::SOCK_RAW | libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC;
        let socket = OwnedFd::from_raw_fd(checked(libc::socket(libc::PF_CAN, kind, libc::CAN_RAW))?);
        let descriptor = socket.as_raw_fd();
        for (option, value) in [(libc::CAN_RAW_FD_FRAMES, 1), (libc::CAN_RAW_ERR_FILTER, libc::CAN_ERR_MASK)] {
            checked(libc::setsockopt(descriptor, libc::SOL_CAN_RAW, option, (&raw const value).cast(), int_bytes))?;
        }
        let mut address: libc::sockaddr_can = std::mem::zeroed();
        address.can_family = libc::AF_CAN as _;
        address.can_ifindex = match libc::if_nametoindex(name.as_ptr()) {
            0 => return Err(io::Error::last_os_error()),
            index => index as _,
        };
        checked(libc::bind(descriptor, (&raw const address).cast(), size_of_val(&address) as _))?;
        // Binding to an interface that is down succeeds, and leaves the error on the socket.
        let (mut pending, mut length): (libc::c_int, _) = (0, int_bytes);
        checked(libc::getsockopt(
            descriptor,
            libc::SOL_SOCKET,
            libc::SO_ERROR,
            (&raw mut pending).cast(),
            &raw mut length,
        ))?;
        if pending == 0 { Ok(socket) } else { Err(io::Error::from_raw_os_error(pending)) }
    }
}
