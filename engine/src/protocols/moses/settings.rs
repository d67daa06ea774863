//! The link's settings.

use crate::Result;
use crate::capture::{MICROSECOND, Nanos, SECOND};
use crate::protocol::{SettingDef, SettingKind, Spec, Tier};

pub const PERIOD: SettingDef = SettingDef {
    key: "period",
    tier: Tier::Main,
    title: "Period",
    kind: SettingKind::Duration { min_ns: 10 * MICROSECOND, max_ns: 10 * SECOND },
    default: "20ms",
    offers: &["2ms", "5ms", "10ms", "20ms", "50ms", "100ms"],
    about: "The length of one bit. Both partners must agree on it.",
};

pub const SAMPLE: SettingDef = SettingDef {
    key: "sample",
    tier: Tier::Bench,
    title: "Sample every",
    kind: SettingKind::Duration { min_ns: 100 * MICROSECOND, max_ns: SECOND },
    default: "1ms",
    offers: &["1ms", "2ms"],
    about: "How often the PC reads CTS.",
};

pub const RETRIES: SettingDef = SettingDef {
    key: "retries",
    tier: Tier::Bench,
    title: "Retries",
    kind: SettingKind::Limit,
    default: "9",
    offers: &["0", "1", "3", "9", "forever"],
    about: "How often a byte is repeated before it is given up: a number, or forever.",
};

pub const FIFO: SettingDef = SettingDef {
    key: "fifo",
    tier: Tier::Bench,
    title: "Receive FIFO",
    kind: SettingKind::Number { min: 1, max: 1000 },
    default: "",
    offers: &["4", "60", "255", "1000"],
    about: "Bytes in the receive FIFO: 1000 unless set, and at most 255 in a MOSES. \
            On the command line the FIFO is emptied as it fills unless this is set.",
};

pub const WHEN_FULL: SettingDef = SettingDef {
    key: "when-full",
    tier: Tier::Bench,
    title: "When it is full",
    kind: SettingKind::Choice,
    default: "nak",
    offers: &["nak", "silent", "overwrite"],
    about: "A full receive FIFO answers NAK, stays silent, or overwrites its oldest byte.",
};

pub const INPUT: SettingDef = SettingDef {
    key: "input",
    tier: Tier::Bench,
    title: "MOSES input",
    kind: SettingKind::Choice,
    default: "level",
    offers: &["level", "edge"],
    about: "An edge-triggered input sees the shortest pulse, but misses one edge in 50.",
};

pub const SCAN: SettingDef = SettingDef {
    key: "scan",
    tier: Tier::Bench,
    title: "PLC scan cycle",
    kind: SettingKind::Duration { min_ns: 10 * MICROSECOND, max_ns: SECOND },
    default: "4ms",
    offers: &["1ms", "2ms", "4ms", "10ms"],
    about: "The PLC reads and writes once a cycle, each time up to a quarter of a cycle late.",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhenFull {
    Nak,
    Silent,
    Overwrite,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub period_ns: Nanos,
    pub sample_ns: Nanos,
    /// `None` repeats for ever.
    pub retries: Option<u32>,
    pub fifo_bytes: Option<usize>,
    pub when_full: WhenFull,
    pub edge_triggered: bool,
    pub scan_ns: Nanos,
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        Ok(Self {
            period_ns: spec.duration_ns(&PERIOD)?,
            sample_ns: spec.duration_ns(&SAMPLE)?,
            retries: spec.limit(&RETRIES)?,
            fifo_bytes: spec.given(&FIFO).map(|_| spec.number(&FIFO)).transpose()?.map(|bytes| bytes as usize),
            when_full: spec.choice(&WHEN_FULL, &[WhenFull::Nak, WhenFull::Silent, WhenFull::Overwrite])?,
            edge_triggered: spec.choice(&INPUT, &[false, true])?,
            scan_ns: spec.duration_ns(&SCAN)?,
        })
    }
}
