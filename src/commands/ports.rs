//! `busbench ports`

use crate::exit::Ending;
use busbench_engine::port::list_ports;
use std::io::{self, Write};

const ALWAYS_THERE: [(&str, &str); 4] = [
    ("virtual", "the simulated bus, with an emulated partner"),
    ("pty", "a new pseudo-terminal for another program to open"),
    ("slcan:PATH", "a CAN adapter on a serial port"),
    ("tcp:HOST:PORT", "raw bytes to a device server or an emulator"),
];

pub fn run() -> Ending {
    let attached = list_ports();
    let mut out = io::stdout().lock();
    for (name, about) in attached.iter().map(|port| (port.path.as_str(), port.description.as_str())).chain(ALWAYS_THERE)
    {
        writeln!(out, "{name:<16} {about}")?;
    }
    Ok(())
}
