//! The settings of a P-NET bus.

use super::frame::Check;
use super::unverified::assumed;
use crate::capture::{CharFormat, Nanos, Parity, SECOND};
use crate::layer::chars;
use crate::protocol::{FrameMark, SettingDef, SettingKind, Spec, Tier, UartLink};
use crate::units::parse_number_list;
use crate::{Problem, Result};

pub const BAUD: SettingDef = SettingDef { default: "76800", offers: &["76800"], ..chars::settings::BAUD };
pub const FORMAT: SettingDef = SettingDef {
    default: "9N1",
    offers: &["9N1", "8N1"],
    about: "9N1; or 8N1, with which a port ignores the ninth bit, for an adapter that reports it wrongly.",
    ..chars::settings::FORMAT
};
pub const NODE: SettingDef = SettingDef {
    key: "node",
    tier: Tier::Bench,
    title: "Slaves",
    kind: SettingKind::Text,
    default: "73",
    offers: &[],
    about: "The addresses of the slaves, such as 73-75. The master asks the first.",
};
pub const MASTER: SettingDef = SettingDef {
    key: "master",
    tier: Tier::Rare,
    title: "Own master address",
    kind: SettingKind::Number { min: 1, max: 32 },
    default: "1",
    about: "1 to 32.",
    ..NODE
};
pub const MASTERS: SettingDef = SettingDef {
    key: "masters",
    tier: Tier::Rare,
    title: "Masters on the bus",
    about: "The number after which the token wraps. It is at least the own address.",
    ..MASTER
};
pub const CHECK: SettingDef = SettingDef {
    key: "check",
    tier: Tier::Rare,
    title: "Check",
    kind: SettingKind::Choice,
    default: "normal",
    offers: &["normal", "reduced", "reduced-twice"],
    about: "How a master ends its frames. A receiver takes each kind, and a slave answers in the kind that it was asked in.",
};
pub const LOW_WORD_FIRST: SettingDef = SettingDef {
    key: "low-word-first",
    tier: Tier::Rare,
    title: "Low word first",
    kind: SettingKind::Flag,
    default: assumed::LOW_WORD_FIRST,
    about: "A value of 32 bits is sent with its low word first.",
    ..NODE
};
pub const EARLIEST: SettingDef = SettingDef {
    key: "earliest",
    tier: Tier::Rare,
    title: "Earliest answer (bits)",
    kind: SettingKind::Number { min: 1, max: 1_000_000 },
    default: "11",
    about: "An answer that starts sooner after its request is early.",
    ..NODE
};
pub const LATEST: SettingDef = SettingDef {
    key: "latest",
    tier: Tier::Rare,
    title: "Latest answer (bits)",
    default: "30",
    about: "Where times are measured, an answer that starts later is late.",
    ..EARLIEST
};
pub const TIMEOUT: SettingDef = SettingDef {
    key: "timeout",
    tier: Tier::Rare,
    title: "Timeout on a port",
    kind: SettingKind::Duration { min_ns: 1_000_000, max_ns: 600 * SECOND },
    default: "200ms",
    about: "How long a master on a real port waits for an answer.",
    ..NODE
};
pub const RETRIES: SettingDef = SettingDef {
    key: "retries",
    tier: Tier::Bench,
    title: "Retries",
    kind: SettingKind::Number { min: 0, max: 1000 },
    default: "0",
    about: "How often a request is repeated after no answer, a damaged one, busy or wait.",
    ..NODE
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub link: UartLink,
    /// Never empty.
    pub nodes: Vec<u8>,
    pub master: u8,
    pub master_count: u8,
    /// There are other masters. A high address alone does not say so.
    pub shares_bus: bool,
    pub check: Check,
    pub low_word_first: bool,
    pub earliest_bits: i64,
    pub latest_bits: i64,
    pub timeout_ns: Nanos,
    pub retries: u32,
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        let mut link = chars::settings::link(spec)?;
        link.frame_mark = Some(match link.timing.format {
            CharFormat { data_bits: 9, parity: Parity::None, stop_half_bits: 2 } => FrameMark::Parity,
            CharFormat::EIGHT_N_ONE => FrameMark::Dropped,
            other => return Err(Problem::unknown("P-NET format", &other.to_string(), FORMAT.offers)),
        });
        link.timing.format.data_bits = 9;
        let nodes = parse_number_list(spec.text(&NODE), 1..=125).map_err(|problem| problem.within("setting node"))?;
        let (master, earliest_bits, latest_bits) =
            (spec.number(&MASTER)? as u8, spec.number(&EARLIEST)?, spec.number(&LATEST)?);
        let master_count = master.max(spec.number(&MASTERS)? as u8);
        if let Some(node) = nodes.iter().find(|&&node| node <= master_count) {
            return Err(Problem::new(
                format!("node {node} is the address of a master"),
                format!("Use {} to 125.", master_count + 1),
            ));
        }
        if latest_bits < earliest_bits {
            return Err(Problem::new(
                "the latest answer would come before the earliest",
                "Raise latest, or lower earliest.",
            ));
        }
        Ok(Self {
            link,
            nodes,
            master,
            master_count,
            shares_bus: spec.number(&MASTERS)? > 1,
            check: spec.choice(&CHECK, &[Check::Normal, Check::Reduced, Check::ReducedTwice])?,
            low_word_first: spec.flag(&LOW_WORD_FIRST)?,
            earliest_bits,
            latest_bits,
            timeout_ns: spec.duration_ns(&TIMEOUT)?,
            retries: spec.number(&RETRIES)? as u32,
        })
    }

    pub fn bits_ns(&self, bits: i64) -> Nanos {
        self.link.timing.quarter_bits_ns(4 * bits as usize)
    }

    /// To the nearest whole one.
    pub fn bits_in(&self, length_ns: Nanos) -> i64 {
        (length_ns as f64 * f64::from(self.link.timing.baud) / 1e9).round() as i64
    }
}
