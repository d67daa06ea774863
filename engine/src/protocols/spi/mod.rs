//! SPI: a master clocks a word out on MOSI, and at the same time a slave's word in on MISO.

mod decoder;
mod examples;
mod nodes;
mod recognise;
mod shift;

pub use nodes::{Master, Slave};
pub use shift::{FLIP, MasterShift, SPIKE, SlaveShift};

use crate::capture::{Capture, LineId};
use crate::layer::spi::settings::{BITS, CLK, CLOCK, CS, CS_ACTIVE, MISO, MODE, MOSI, ORDER, SKIP};
use crate::layer::spi::{EXTRA_BITS, Format, Lines, WordReader};
use crate::protocol::{
    Abilities, Bit, BitGroup, BitNumber, DuplexDef, Edits, Fault, FaultDef, FrameStore, Layer, Layout, Link, Meanings,
    MessageForm, Node, NodeOptions, Participant, Pin, Protocol, Recognition, Role, SettingDef, Setup, Side, Spec,
    TRUNCATED, Timescale, Tone, Wire, stored,
};
use crate::{Problem, Result};
use std::sync::Arc;

const MASTER: Role =
    Role { name: "master", title: "Master", about: "Selects the slave and makes the clock.", sides: &[Side::Sending] };
const SLAVE: Role = Role {
    name: "slave",
    title: "Slave",
    about: "Answers with the words that it was given, and else with the word before.",
    sides: &[Side::Answering],
};

pub static PROTOCOL: Protocol = Protocol {
    name: "spi",
    title: "SPI",
    about: "Clocked words in both directions at once: a decoder, and a virtual master and slave.",
    reads: Layer::SpiWords,
    is_plain: true,
    recognition: Recognition::Waveforms { find: recognise::find, rank: 2 },
    meanings: Meanings {
        quantities: &["mosi", "miso"],
        duplex: Some(DuplexDef { titles: ["MOSI", "MISO"], return_field: "miso" }),
        ..Meanings::NONE
    },
    settings: &[&CLK, &MOSI, &MISO, &CS, &MODE, &BITS, &ORDER, &CS_ACTIVE, &SKIP, &CLOCK],
    roles: &[MASTER, SLAVE],
    sending_role: &MASTER,
    serving_role: &SLAVE,
    messages: &[MessageForm {
        syntax: "9F 00 00",
        about: "Words in hex: one transfer of the master, or the slave's next answers.",
    }],
    demo_messages: &["1 0 1"],
    faults: &[&FLIP, &SPIKE],
    fields: || "mosi miso transfer index".split(' ').collect(),
    errors: &[&EXTRA_BITS, &decoder::OUT_OF_STEP, &TRUNCATED],
    has_field_labels: true,
    configure: |spec| Ok(Arc::new(Spi { format: Format::from_spec(spec)?, spec: spec.clone() })),
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Spi {
    format: Format,
    spec: Spec,
}

impl Setup for Spi {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        Ok(vec![stored(decoder::SpiDecoder::new(WordReader::new(Lines::choose(capture, &self.spec)?, self.format)))])
    }

    fn single_lines(&self, capture: &Capture) -> Vec<(&'static SettingDef, LineId)> {
        Lines::choose(capture, &self.spec).map(Lines::by_setting).unwrap_or_default()
    }

    fn link(&self) -> Link {
        Link::Logic
    }

    fn timescale(&self) -> Timescale {
        let (bit_ns, bits) = (self.format.bit_ns, i64::from(self.format.bits));
        Timescale {
            bit_ns,
            settle_ns: 4 * bit_ns,
            rest_ns: 4 * bit_ns,
            frame_gap_ns: 0,
            linger_ns: 4 * bit_ns,
            view_ns: (3 * bits + 12) * bit_ns,
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        if options.ordinal > 0 {
            return Err(Problem::new(
                format!("the SPI bus has no wires for a second {}", role.name),
                "Let one party be the master, and the other the slave.",
            ));
        }
        Ok(if *role == MASTER { Box::new(Master::new(self.format)) } else { Box::new(Slave::new(self.format)) })
    }

    fn commits(&self, role: &Role, _fault: &FaultDef) -> bool {
        *role == MASTER
    }

    fn has_own_frames(&self, role: &Role) -> bool {
        *role == MASTER
    }

    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let master = stations.iter().position(|station| *station.role == MASTER).unwrap_or(0);
        let slave = usize::from(master == 0);
        vec![
            Wire::between(Pin::Mosi, master, slave),
            Wire::between(Pin::Miso, slave, master),
            Wire { starts_high: self.format.clock_rests_high(), ..Wire::between(Pin::Sck, master, slave) },
            Wire { starts_high: !self.format.selects_high, ..Wire::between(Pin::Cs, master, slave) },
        ]
    }

    fn check_message(&self, message: &str, faults: &[Fault], _port: Abilities) -> Result<()> {
        let bit_count = self.format.parse_words(message)?.len() * usize::from(self.format.bits);
        match faults.iter().find(|fault| fault.value as usize >= bit_count) {
            Some(fault) => Err(Problem::new(
                format!("the fault {fault} lies beyond this transfer"),
                format!("Use 0 to {}.", bit_count - 1),
            )),
            None => Ok(()),
        }
    }

    fn check_fault(&self, _fault: &Fault, _port: Abilities) -> Result<()> {
        Ok(())
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let (words, width) = (self.format.parse_words(message)?, usize::from(self.format.bits));
        let group = |(index, &word): (usize, &u64)| {
            let bit = |place: usize| {
                let changed = edits.flipped.contains(&(index * width + place));
                Bit {
                    number: BitNumber::ItsPlace,
                    name: "data",
                    short_name: "D",
                    tone: Tone::Data,
                    high: self.format.bit_of(word, place) != changed,
                    changed,
                }
            };
            let flips = (0..width).filter(|place| edits.flipped.contains(&(index * width + place)));
            let sent = flips.fold(word, |word, place| word ^ self.format.mask(place));
            BitGroup { title: format!("Word {index}: {}", self.format.text(sent)), bits: (0..width).map(bit).collect() }
        };
        let faults = edits.flipped.range(..words.len() * width).map(|&bit| Fault::once(&FLIP, bit as i64)).collect();
        Ok(Layout {
            groups: words.iter().enumerate().map(group).collect(),
            message: message.to_owned(),
            faults,
            checksum_name: None,
            has_stuffing: false,
        })
    }
}
