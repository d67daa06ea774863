//! What a protocol needs from the wires, and what a port can give.

use super::Participant;
use crate::capture::{CanRates, CharTiming, Nanos};

/// A contact of a node. Levels are logic levels: an asserted modem line is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Tx,
    Rx,
    Rts,
    Dtr,
    Cts,
    Dsr,
    Dcd,
    Ri,
    CanTx,
    CanRx,
    Sck,
    Mosi,
    Miso,
    Cs,
    /// One that a protocol declares for itself.
    Own(&'static str),
}

impl Pin {
    pub const MODEM_OUTPUTS: [Self; 2] = [Self::Rts, Self::Dtr];
    pub const MODEM_INPUTS: [Self; 4] = [Self::Cts, Self::Dsr, Self::Dcd, Self::Ri];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tx => "TX",
            Self::Rx => "RX",
            Self::Rts => "RTS",
            Self::Dtr => "DTR",
            Self::Cts => "CTS",
            Self::Dsr => "DSR",
            Self::Dcd => "DCD",
            Self::Ri => "RI",
            Self::CanTx => "CAN TX",
            Self::CanRx => "CAN RX",
            Self::Sck => "SCK",
            Self::Mosi => "MOSI",
            Self::Miso => "MISO",
            Self::Cs => "CS",
            Self::Own(name) => name,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Link {
    /// Bits made by hand on RTS and read from CTS.
    Handshake {
        sample_ns: Nanos,
    },
    Uart(UartLink),
    Can(CanLink),
    /// Lines that only the virtual bus and a logic analyzer have.
    Logic,
}

impl Link {
    pub fn uart(self) -> Option<UartLink> {
        if let Self::Uart(uart) = self { Some(uart) } else { None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct CanLink {
    pub rates: CanRates,
    /// Where a bit is read, as a fraction of it.
    pub sample_point: f64,
    pub inverted: bool,
    /// Of the serial line to an SLCAN adapter.
    pub serial_baud: u32,
    /// The user gave the data bit rate, so the adapter is told it.
    pub sets_data_bitrate: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct UartLink {
    pub timing: CharTiming,
    pub inverted: bool,
    /// The level of RTS while sending, if RTS switches an RS-485 driver.
    pub rts_high_to_send: Option<bool>,
    /// How long a port's last character may still be leaving after its time is up.
    pub guard_ns: Nanos,
    /// A port lets go of RTS as soon as it is open.
    pub releases_rts: bool,
    /// How often the modem lines are read, if the protocol shows them.
    pub modem_sample_ns: Option<Nanos>,
    pub frame_mark: Option<FrameMark>,
    /// A break of so many bits begins each frame. A port that carries only bytes sends 00 for it.
    pub frame_break_bits: Option<usize>,
}

impl UartLink {
    /// The least that a break must last when it is sent or drawn anew.
    pub fn least_break_ns(&self) -> Nanos {
        self.frame_break_bits.map_or(self.timing.char_ns(), |bits| self.timing.quarter_bits_ns(4 * bits))
    }
}

/// How a port treats a ninth bit that only marks the first byte of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameMark {
    /// As mark and space parity, where the driver has them.
    Parity,
    Dropped,
}

impl FrameMark {
    pub const BIT: u16 = 0x100;

    pub fn notice(port: Abilities) -> &'static str {
        if port.ninth_bit {
            "the ninth bit is sent as mark and space parity, and frames are found by their length and check"
        } else {
            "without the ninth bit, frames are found by their length and check"
        }
    }
}

/// One thing for a UART to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TxStep {
    /// `flips` inverts bits on the wire; its bit 0 is the start bit.
    Char {
        value: u16,
        flips: u16,
    },
    Pause(Nanos),
    Break(Nanos),
    /// As the first step: the others go at this rate, which only the virtual bus can do.
    Baud(u32),
}

impl TxStep {
    pub fn plain(value: impl Into<u16>) -> Self {
        Self::Char { value: value.into(), flips: 0 }
    }
}

/// A wire of the virtual bus. It is 0 while any of its drivers is.
#[derive(Clone, Debug)]
pub struct Wire {
    pub name: String,
    pub carries_frames: bool,
    /// Each is a station's index and its pin.
    pub drivers: Vec<(usize, Pin)>,
    pub listeners: Vec<(usize, Pin)>,
    pub starts_high: bool,
}

impl Wire {
    /// A wire of the pin's name from one station to another.
    pub fn between(pin: Pin, from: usize, to: usize) -> Self {
        Self {
            name: pin.name().to_owned(),
            carries_frames: false,
            drivers: vec![(from, pin)],
            listeners: vec![(to, pin)],
            starts_high: false,
        }
    }

    /// A bus that all these stations drive and listen to.
    pub fn shared(name: &str, stations: impl Iterator<Item = usize> + Clone, output: Pin, input: Pin) -> Self {
        let pins = |pin| stations.clone().map(|station| (station, pin)).collect();
        Self {
            name: name.to_owned(),
            carries_frames: true,
            starts_high: true,
            drivers: pins(output),
            listeners: pins(input),
        }
    }

    /// Shows what one station puts on a shared bus. Its name must begin with the station's.
    pub fn own_drive(name: impl Into<String>, station: usize, output: Pin) -> Self {
        let drivers = vec![(station, output)];
        Self { name: name.into(), carries_frames: false, starts_high: true, drivers, listeners: Vec::new() }
    }

    /// Each station drives one wire of its own name, to which all others listen.
    pub fn one_per_station(stations: &[Participant], output: Pin, input: Pin) -> Vec<Self> {
        let wire = |(index, station): (usize, &Participant)| Self {
            name: station.name.clone(),
            carries_frames: true,
            starts_high: true,
            drivers: vec![(index, output)],
            listeners: (0..stations.len()).filter(|&other| other != index).map(|other| (other, input)).collect(),
        };
        stations.iter().enumerate().map(wire).collect()
    }
}

/// What a port can put on its line beyond good bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abilities {
    /// Any level at any time, start and stop bits included.
    pub any_waveform: bool,
    /// There is a UART, so parity can be switched and a break sent.
    pub uart: bool,
    pub modem_lines: bool,
    pub ninth_bit: bool,
}

impl Abilities {
    pub const VIRTUAL: Self = Self { any_waveform: true, uart: true, modem_lines: true, ninth_bit: true };
    pub const BYTES_ONLY: Self = Self { any_waveform: false, uart: false, modem_lines: false, ninth_bit: false };
}
