//! Raw bytes over TCP, as serial device servers and emulators offer them.

use super::device::{BytePort, read_count, without_waiting};
use super::readiness::Descriptor;
use crate::capture::CharErrors;
use crate::problem::plain;
use crate::{Problem, Result};
use socket2::{SockRef, TcpKeepalive};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::time::Duration;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// Without it, a peer that is switched off looks like a quiet one for ever.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(10)).with_interval(Duration::from_secs(2));

struct Tcp {
    stream: TcpStream,
    name: String,
}

pub(super) fn connect(host_and_port: &str) -> Result<Box<dyn BytePort>> {
    let name = format!("tcp:{host_and_port}");
    let attempt = || {
        let mut result = Err(io::Error::from(ErrorKind::AddrNotAvailable));
        for address in host_and_port.to_socket_addrs()? {
            result = result.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
        }
        let stream = result?;
        stream.set_nodelay(true)?;
        SockRef::from(&stream).set_tcp_keepalive(&KEEPALIVE)?;
        stream.set_nonblocking(true)?;
        Ok(stream)
    };
    match attempt() {
        Ok(stream) => Ok(Box::new(Tcp { stream, name })),
        Err(error) => Err(Problem::new(
            format!("cannot connect to {name}: {}", plain(&error)),
            "Check the host and the port number, and that the server runs.",
        )),
    }
}

impl BytePort for Tcp {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn descriptor(&self) -> Descriptor {
        super::system::descriptor_of(&self.stream)
    }

    fn read(&mut self, received: &mut Vec<(u8, CharErrors)>) -> io::Result<()> {
        let mut buffer = [0; 4096];
        let count = read_count(self.stream.read(&mut buffer))?;
        received.extend(buffer[..count].iter().map(|&byte| (byte, CharErrors::default())));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        without_waiting(self.stream.write(bytes))
    }

    fn undelivered_count(&self) -> Option<usize> {
        super::system::unacknowledged_count(&self.stream)
    }

    /// What a peer sends to a closed socket resets the connection, and it then drops what it has not yet read.
    /// So the peer has to close first.
    fn end_writing(&mut self) -> bool {
        self.stream.shutdown(Shutdown::Write).is_ok()
    }
}
