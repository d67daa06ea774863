//! The settings of a LIN bus.

use super::frame::{BREAK_BITS, Checksum, MOST_DATA_BYTES, longest_frame_bits};
use super::message::parse_frame;
use crate::capture::{MICROSECOND, MILLISECOND, Nanos, Parity, SECOND};
use crate::layer::chars::settings as uart;
use crate::protocol::{SettingDef, SettingKind, Spec, Tier, UartLink};
use crate::{Problem, Result};
use std::collections::BTreeMap;

pub const BAUD: SettingDef =
    SettingDef { default: "19200", offers: &["2400", "9600", "10417", "19200", "20000"], ..uart::BAUD };
pub const FORMAT: SettingDef = SettingDef {
    tier: Tier::Rare,
    offers: &["8N1", "8N2"],
    about: "LIN has 8 data bits and no parity.",
    ..uart::FORMAT
};
pub const CHECKSUM: SettingDef = SettingDef {
    key: "checksum",
    tier: Tier::Main,
    title: "Checksum",
    kind: SettingKind::Choice,
    default: "auto",
    offers: &["auto", "classic", "enhanced"],
    about: "With auto, either is taken, and enhanced is sent. The identifiers 3C and 3D always have the classic one.",
};
pub const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout",
    kind: SettingKind::Duration { min_ns: MILLISECOND, max_ns: 60 * SECOND },
    default: "50ms",
    offers: &["20ms", "50ms", "200ms"],
    about: "The silence that ends a frame without a good response. On a port, the commander waits as long.",
};
pub const SLOT: SettingDef = SettingDef {
    key: "slot",
    tier: Tier::Bench,
    title: "Slot",
    kind: SettingKind::Duration { min_ns: MICROSECOND, max_ns: 3600 * SECOND },
    default: "10ms",
    offers: &["5ms", "10ms", "20ms", "50ms"],
    about: "From one header to the next. A frame that takes longer delays the next.",
};
pub const ANSWERS: SettingDef = SettingDef {
    key: "answers",
    tier: Tier::Bench,
    title: "First responder's answers",
    kind: SettingKind::Text,
    default: "21#1700",
    offers: &[],
    about: "Identifiers and their data, with commas between: 21#1700,25#FF.",
};
pub const RESPONDERS: SettingDef = SettingDef {
    key: "responders",
    tier: Tier::Virtual,
    title: "Responders",
    kind: SettingKind::Number { min: 1, max: 4 },
    default: "2",
    offers: &["1", "2", "3", "4"],
    about: "The second answers the identifier 22, the third 23, and the fourth 24.",
};
pub const ECHO: SettingDef = SettingDef {
    key: "echo",
    tier: Tier::Port,
    title: "Echo",
    kind: SettingKind::Flag,
    default: "true",
    offers: &[],
    about: "All that is sent comes back, as it does behind a LIN transceiver. Off for a plain TX and RX pair.",
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub link: UartLink,
    /// `None` takes either.
    pub checksum: Option<Checksum>,
    pub timeout_ns: Nanos,
    pub slot_ns: Nanos,
    pub answers: BTreeMap<u8, Vec<u8>>,
    pub responder_count: usize,
    pub echoes: bool,
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        let link = UartLink { frame_break_bits: Some(BREAK_BITS), ..uart::link(spec)? };
        let format = link.timing.format;
        if format.data_bits != 8 || format.parity != Parity::None {
            return Err(Problem::new(format!("LIN does not run on {format}"), "Use the format 8N1."));
        }
        let mut answers = BTreeMap::new();
        for text in spec.text(&ANSWERS).split(',').filter(|text| !text.trim().is_empty()) {
            let (id, data) = parse_frame(text).map_err(|problem| problem.within("setting answers"))?;
            if data.is_empty() {
                return Err(Problem::new(format!("the answer to {id:02X} has no data"), "Write it as 21#1700."));
            }
            answers.insert(id, data);
        }
        let longest_ns = (longest_frame_bits(MOST_DATA_BYTES) * link.timing.bit_ns() as f64) as Nanos;
        Ok(Self {
            link,
            checksum: spec.choice(&CHECKSUM, &[None, Some(Checksum::Classic), Some(Checksum::Enhanced)])?,
            timeout_ns: spec.duration_ns(&TIMEOUT)?.max(longest_ns),
            slot_ns: spec.duration_ns(&SLOT)?,
            answers,
            responder_count: spec.number(&RESPONDERS)? as usize,
            echoes: spec.flag(&ECHO)?,
        })
    }

    pub fn bit_ns(&self) -> Nanos {
        self.link.timing.bit_ns()
    }
}
