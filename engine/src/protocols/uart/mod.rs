//! Plain asynchronous serial characters: one record for each, and a terminal that sends them. See `docs/uart.md`.

mod decoder;
mod examples;
mod terminal;

pub use terminal::{Edit, Terminal};

use crate::capture::{Capture, MILLISECOND};
use crate::layer::chars::{BREAK, CharSource, FRAMING, Message, PARITY, bits, faults, settings};
use crate::protocol::{
    Abilities, Edits, Fault, FifoDef, FrameStore, LINE, Layer, Layout, Link, Meanings, MessageForm, Node, NodeOptions,
    Participant, Pin, Protocol, Recognition, Role, Setup, Side, Spec, TRUNCATED, Timescale, UartLink, Wire,
    choose_lines, stored,
};
use crate::{Problem, Result};
use std::sync::Arc;

pub const TERMINAL: Role =
    Role { name: "terminal", title: "Terminal", about: "Sends what you give it.", sides: &[Side::Sending] };
pub const ECHO: Role = Role {
    name: "echo",
    title: "Echo",
    about: "Sends back every character that it receives.",
    sides: &[Side::Answering],
};

pub static PROTOCOL: Protocol = Protocol {
    name: "uart",
    title: "UART",
    about: "Plain serial characters: a terminal, and a decoder for logic captures.",
    reads: Layer::Chars,
    is_plain: true,
    recognition: Recognition::Framing,
    meanings: Meanings {
        quantities: &["value"],
        fifo: Some(&FifoDef { lost_by: &[&TRUNCATED], full: None }),
        ..Meanings::NONE
    },
    settings: &[
        &LINE,
        &settings::BAUD,
        &settings::FORMAT,
        &settings::INVERT,
        &settings::RS485,
        &settings::GUARD,
        &settings::RTS,
    ],
    roles: &[TERMINAL, ECHO],
    sending_role: &TERMINAL,
    serving_role: &ECHO,
    messages: &[
        MessageForm { syntax: "55 54", about: "Characters in hex; three digits each in a 9-bit format." },
        MessageForm { syntax: r"text Hello\r\n", about: r"UTF-8 text, with the escapes \r \n \t \0 \e \\ and \xHH." },
        MessageForm { syntax: "raw 11 03", about: "Exactly these bytes." },
        MessageForm { syntax: "break [250ms]", about: "Holds the line at 0." },
        MessageForm { syntax: "rts on|off, dtr on|off", about: "Asserts or releases a modem line." },
    ],
    demo_messages: &[r"text Hello\r\n", "55 AA"],
    faults: &[&faults::FLIP, &faults::BAD_PARITY, &faults::PARITY, &faults::FRAMING],
    fields: || "value".split(' ').collect(),
    errors: &[&PARITY, &FRAMING, &BREAK, &decoder::OUT_OF_STEP, &TRUNCATED],
    configure,
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Uart {
    link: UartLink,
    line_names: String,
}

fn configure(spec: &Spec) -> Result<Arc<dyn Setup>> {
    let link = UartLink { modem_sample_ns: Some(2 * MILLISECOND), ..settings::link(spec)? };
    Ok(Arc::new(Uart { link, line_names: spec.text(&LINE).to_owned() }))
}

impl Setup for Uart {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let lines = choose_lines(capture, &self.line_names, 1..=64)?;
        let decoder = |line| stored(decoder::UartDecoder::new(CharSource::new(capture, line, &self.link)));
        Ok(lines.into_iter().map(decoder).collect())
    }

    fn link(&self) -> Link {
        Link::Uart(self.link)
    }

    fn timescale(&self) -> Timescale {
        let char_ns = self.link.timing.char_ns();
        Timescale {
            bit_ns: self.link.timing.bit_ns(),
            settle_ns: 2 * char_ns,
            rest_ns: 2 * char_ns,
            frame_gap_ns: 0,
            linger_ns: 100 * MILLISECOND + 2 * char_ns,
            view_ns: 11 * char_ns,
        }
    }

    fn node(&self, role: &Role, _options: &NodeOptions) -> Result<Box<dyn Node>> {
        Ok(Box::new(Terminal::new(self.link.timing, *role == ECHO)))
    }

    /// A null-modem cable. Only the first station's modem lines are wired, as a loopback plug would return them.
    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let mut wires = Wire::one_per_station(stations, Pin::Tx, Pin::Rx);
        for (output, inputs) in [(Pin::Rts, &[Pin::Cts][..]), (Pin::Dtr, &[Pin::Dsr, Pin::Dcd])] {
            wires.push(Wire {
                name: output.name().to_owned(),
                carries_frames: false,
                starts_high: true,
                drivers: vec![(0, output)],
                listeners: (0..stations.len())
                    .flat_map(|station| inputs.iter().map(move |&pin| (station, pin)))
                    .collect(),
            });
        }
        wires
    }

    fn check_message(&self, message: &str, armed: &[Fault], port: Abilities) -> Result<()> {
        match Message::parse(message, self.link.timing.format)? {
            Message::Chars(values) => faults::check_reach(armed, values.len(), self.link.timing.format),
            Message::Break(_) if !port.uart => Err(Problem::new(
                "this port carries only bytes, so it cannot send a break",
                "Use a serial port or the virtual bus.",
            )),
            Message::Modem { pin, .. } if !port.modem_lines => Err(Problem::new(
                format!("this port has no {} line", pin.name()),
                "Use a serial port with modem lines, or the virtual bus.",
            )),
            Message::Modem { pin: Pin::Rts, .. } if self.link.rts_high_to_send.is_some() => {
                Err(Problem::new("RTS is in use as the RS-485 direction", "Set rs485=off to switch it by hand."))
            }
            Message::Break(_) | Message::Modem { .. } => Ok(()),
        }
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        faults::check_port(fault, self.link.timing.format, port)
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let format = self.link.timing.format;
        let Message::Chars(values) = Message::parse(message, format)? else {
            return Err(Problem::new("this message has no bits to edit", "Give characters, such as 55 or text Hi."));
        };
        let faults = faults::flips_for(edits, values.len(), format)?;
        let steps = faults::flipped(&values, &faults, format);
        let groups = bits::groups(&values, &steps, format, |index| format!("Character {index}"));
        Ok(Layout { groups, message: message.to_owned(), faults, checksum_name: None, has_stuffing: false })
    }
}
