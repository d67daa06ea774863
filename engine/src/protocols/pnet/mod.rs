//! P-NET (IEC 61158 type 4): masters pass a virtual token, and load and store the numbered variables of slaves.
//!
//! What is inferred or assumed is in `unverified.rs`. See `docs/pnet.md`.

mod browse;
mod decoder;
mod detail;
mod errors;
mod examples;
mod explain;
pub mod faults;
mod frame;
mod framer;
mod master;
mod message;
mod module;
mod outgoing;
mod profile;
pub mod settings;
mod slave;
mod token;
mod unverified;
mod value;

pub use frame::Instruction;
pub use master::{Master, MasterEdit};
pub use module::Module;
pub use profile::{BUILT_IN_PROFILES, Control, Protection, Variable};
pub use slave::{Slave, SlaveEdit};
pub use unverified::assumed::DIGITAL_BIT;
pub use value::DataType;

use crate::capture::{BitRole, Capture};
use crate::layer::chars::{self, CharSource};
use crate::protocol::{
    Abilities, Edits, Fault, FaultDef, FrameStore, LINE, Layer, Layout, Link, Meanings, Node, NodeOptions, Participant,
    Pin, Protocol, Recognition, Role, ScanDef, Setup, Side, TRUNCATED, Term, Timescale, Wire, choose_lines, stored,
};
use crate::{Problem, Result};
use message::Message;
use settings::Settings;
use std::sync::Arc;

pub const MASTER: Role = Role {
    name: "master",
    title: "Master",
    about: "Makes one request each time it has the token.",
    sides: &[Side::Sending],
};
pub const SLAVE: Role = Role {
    name: "slave",
    title: "Slave",
    about: "A module that answers from its softwire list.",
    sides: &[Side::Answering],
};

pub static PROTOCOL: Protocol = Protocol {
    name: "pnet",
    title: "P-NET",
    about: "A fieldbus of 9-bit characters, on which several masters share a virtual token.",
    reads: Layer::Chars,
    recognition: Recognition::Checksums {
        variants: &["", ":check=reduced"],
        // Whose turn it is depends on how many masters the token passes.
        refinements: || (2..=32).map(|count| format!(":masters={count}")).collect(),
    },
    meanings: Meanings {
        node: Some("source"),
        kind: Some("kind"),
        subject: Some("softwire"),
        text: Some("text"),
        quantities: &["boolean", "byte", "word", "integer", "longinteger", "real", "longreal"],
        ..Meanings::NONE
    },
    terms: &[
        Term::new(
            "softwire",
            "The number by which a master names a variable. The module looks its address up in a list.",
        ),
        Term::new("channel", "A group of 16 softwire numbers, such as all that belongs to one input."),
        Term::new("token", "The right to send. No frame passes it on: every master counts the idle time."),
        Term::new("offset", "How many bytes into the variable the request begins."),
        Term::new("WriteEnable", "A variable of the module that must be true before protected ones can be written."),
    ],
    settings: &[
        &LINE,
        &settings::BAUD,
        &settings::FORMAT,
        &chars::settings::INVERT,
        &chars::settings::RS485,
        &chars::settings::GUARD,
        &chars::settings::RTS,
        &settings::NODE,
        &settings::MASTER,
        &settings::MASTERS,
        &settings::CHECK,
        &settings::LOW_WORD_FIRST,
        &settings::EARLIEST,
        &settings::LATEST,
        &settings::TIMEOUT,
        &settings::RETRIES,
    ],
    roles: &[MASTER, SLAVE],
    sending_role: &MASTER,
    serving_role: &SLAVE,
    messages: message::FORMS,
    demo_messages: &["load 0x10 1", "store 0x10 byte 128", "load 0x80 real"],
    faults: faults::ALL,
    fields: || {
        "kind destination source token address_type route control instruction softwire \
         offset count status data text response_time_ns boolean byte char word integer \
         longinteger real longreal"
            .split(' ')
            .collect()
    },
    text_fields: || "kind address_type route instruction data text char".split(' ').collect(),
    errors: &[
        &errors::CHECKSUM,
        &errors::LENGTH,
        &errors::NOISE,
        &errors::GAP,
        &errors::EARLY,
        &errors::LATE,
        &errors::NO_RESPONSE,
        &errors::OUT_OF_TURN,
        &chars::FRAMING,
        &chars::BREAK,
        &TRUNCATED,
    ],
    has_field_labels: true,
    device_profiles: &BUILT_IN_PROFILES,
    scan: Some(&ScanDef {
        noun: "node",
        all_addresses: "1-125",
        about: "Loads the serial number of each node. Any answer shows that it is there.",
        messages: message::scan_messages,
        address_in: |answer| answer.get(1).copied(),
    }),
    configure: |spec| {
        Ok(Arc::new(Pnet { settings: Settings::from_spec(spec)?, line_names: spec.text(&LINE).to_owned() }))
    },
    examples: examples::ALL,
    ..Protocol::BASE
};

struct Pnet {
    settings: Settings,
    line_names: String,
}

impl Pnet {
    fn parse(&self, message: &str) -> Result<Message> {
        Message::parse(message, self.settings.master, self.settings.nodes[0], &self.settings)
    }
}

impl Setup for Pnet {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let lines = choose_lines(capture, &self.line_names, 1..=2)?;
        let sources = lines.into_iter().map(|line| CharSource::new(capture, line, &self.settings.link)).collect();
        Ok(vec![stored(decoder::PnetDecoder::new(sources, self.settings.clone()))])
    }

    fn link(&self) -> Link {
        Link::Uart(self.settings.link)
    }

    fn timescale(&self) -> Timescale {
        let bits_ns = |bits| self.settings.bits_ns(bits);
        Timescale {
            bit_ns: bits_ns(1),
            settle_ns: self.settings.timeout_ns.max(framer::PORT_PATIENCE_NS) + bits_ns(50),
            rest_ns: bits_ns(45),
            frame_gap_ns: bits_ns(42),
            linger_ns: bits_ns(45),
            view_ns: bits_ns(270),
        }
    }

    fn node(&self, role: &Role, options: &NodeOptions) -> Result<Box<dyn Node>> {
        let (settings, profile) = (self.settings.clone(), Arc::new(profile::Profile::load(options.device.as_deref())?));
        let nobody = |key| {
            Problem::new(
                format!("there is no address for another {}", role.name),
                format!("Give one more in the setting {key}."),
            )
        };
        if *role == MASTER && options.on_real_port && settings.shares_bus {
            return Err(Problem::new(
                "a port cannot count bit times, so this master cannot wait for its token among several",
                "Only listen on that bus, or take the other masters off it and set masters=1.",
            ));
        } else if *role == MASTER {
            let others = (1..=settings.master_count).filter(|&address| address != settings.master);
            let address = [settings.master]
                .into_iter()
                .chain(others)
                .nth(options.ordinal)
                .ok_or_else(|| nobody(settings::MASTERS.key))?;
            return Ok(Box::new(Master::new(settings, address, profile, options.on_real_port)));
        }
        let own = if options.on_real_port {
            Some(&settings.nodes[..])
        } else {
            settings.nodes.get(options.ordinal..=options.ordinal)
        };
        let modules = own
            .ok_or_else(|| nobody(settings::NODE.key))?
            .iter()
            .map(|&address| Module::new(profile.clone(), address, settings.low_word_first));
        let modules = modules.collect::<Result<_>>()?;
        Ok(Box::new(Slave::new(settings, modules, options.on_real_port)))
    }

    fn extra_roles(&self, _seated: &[&Role]) -> Vec<&'static Role> {
        [vec![&MASTER; usize::from(self.settings.master_count) - 1], vec![&SLAVE; self.settings.nodes.len() - 1]]
            .concat()
    }

    fn commits(&self, role: &Role, fault: &FaultDef) -> bool {
        if *role == MASTER { fault.side == Side::Sending } else { *fault != faults::OUT_OF_TURN }
    }

    fn check_together(&self, armed: &[Fault]) -> Result<()> {
        crate::protocol::require_companion(armed, &faults::FIX_CHECKSUM, &chars::faults::FLIP)
    }

    /// One pair of wires. A master also watches its level, as it would a carrier detect.
    fn wires(&self, stations: &[Participant]) -> Vec<Wire> {
        let pins = |pin| (0..stations.len()).map(move |station| (station, pin));
        let watchers = pins(Pin::Dcd).filter(|&(station, _)| *stations[station].role == MASTER);
        let (drivers, listeners) = (pins(Pin::Tx).collect(), pins(Pin::Rx).chain(watchers).collect());
        vec![Wire { name: "Bus".to_owned(), carries_frames: true, starts_high: true, drivers, listeners }]
    }

    fn check_message(&self, message: &str, armed: &[Fault], _port: Abilities) -> Result<()> {
        match self.parse(message)? {
            Message::Frame(bytes, _) => {
                chars::faults::check_reach(armed, bytes.len(), self.settings.link.timing.format)
            }
            Message::Browse { .. } => Ok(()),
        }
    }

    fn check_fault(&self, fault: &Fault, port: Abilities) -> Result<()> {
        let format = self.settings.link.timing.format;
        let refuse =
            |reason: &str, remedy| Err(Problem::new(format!("the fault {fault} cannot be sent: {reason}"), remedy));
        if (fault.is(&faults::EARLY) || fault.is(&faults::OUT_OF_TURN)) && !port.any_waveform {
            refuse("a port cannot keep to bit times", "Use the virtual bus.")
        } else if fault.is(&faults::OUT_OF_TURN) && self.settings.master_count == 1 {
            refuse("a single master always has the token", "Set masters=2.")
        } else if !port.ninth_bit
            && chars::faults::target(fault, format).is_some_and(|(_, bit)| format.role_of(bit) == BitRole::Data(8))
        {
            refuse("this port has no ninth bit", "Use a serial port with mark and space parity, or the virtual bus.")
        } else {
            chars::faults::check_port(fault, format, port)
        }
    }

    fn layout(&self, message: &str, edits: &Edits) -> Result<Layout> {
        let Message::Frame(bytes, _) = self.parse(message)? else {
            return Err(Problem::new("browse is many frames", "Give one, such as load 0x10 1."));
        };
        outgoing::layout(&bytes, message, edits, &self.settings)
    }
}
