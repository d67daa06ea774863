//! A port as the user names it.

use crate::protocol::Abilities;
use crate::text::quoted;
use crate::{Problem, Result};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Virtual,
    Serial(String),
    /// A new pseudo-terminal, for another program to open.
    Pty,
    /// `HOST:PORT`
    Tcp(String),
    /// The serial port of an SLCAN adapter, or `pty`.
    Slcan(String),
    /// The name of a network interface.
    SocketCan(String),
}

impl Address {
    /// The most that a port of this kind may turn out to offer.
    pub fn best_abilities(&self) -> Abilities {
        match self {
            Self::Virtual => Abilities::VIRTUAL,
            Self::Serial(_) => Abilities { any_waveform: false, ..Abilities::VIRTUAL },
            Self::Pty | Self::Tcp(_) | Self::Slcan(_) | Self::SocketCan(_) => Abilities::BYTES_ONLY,
        }
    }
}

impl FromStr for Address {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        match scheme.to_ascii_lowercase().as_str() {
            "" => Err(Problem::new(
                "no port is named",
                "Give virtual, a device such as /dev/ttyUSB0, pty or tcp:HOST:PORT.",
            )),
            "virtual" if rest.is_empty() => Ok(Self::Virtual),
            "pty" if rest.is_empty() => Ok(Self::Pty),
            "tcp" => match rest.trim_start_matches('/').rsplit_once(':') {
                Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => {
                    Ok(Self::Tcp(format!("{host}:{port}")))
                }
                _ => Err(Problem::new(
                    format!("{} is not a TCP address", quoted(text)),
                    "Write tcp:HOST:PORT, such as tcp:localhost:4001.",
                )),
            },
            "slcan" | "socketcan" if rest.is_empty() => {
                Err(Problem::new(format!("{scheme} needs a name"), "Write slcan:/dev/ttyACM0 or socketcan:can0."))
            }
            "slcan" => Ok(Self::Slcan(rest.to_owned())),
            "socketcan" => Ok(Self::SocketCan(rest.to_owned())),
            _ => Ok(Self::Serial(text.to_owned())),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Virtual => formatter.write_str("virtual"),
            Self::Serial(path) => formatter.write_str(path),
            Self::Slcan(path) => write!(formatter, "slcan:{path}"),
            Self::SocketCan(name) => write!(formatter, "socketcan:{name}"),
            Self::Pty => formatter.write_str("pty"),
            Self::Tcp(host_and_port) => write!(formatter, "tcp:{host_and_port}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_hold_colons_and_a_tcp_address_needs_its_port() {
        let path = "/dev/serial/by-path/pci-0000:00:14.0-port0";
        assert_eq!(path.parse(), Ok(Address::Serial(path.to_owned())));
        assert_eq!("TCP://[::1]:4001".parse(), Ok(Address::Tcp("[::1]:4001".to_owned())));
        for text in ["tcp:host", "tcp::1", "tcp:host:70000", " "] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
