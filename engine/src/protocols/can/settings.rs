//! The settings of a CAN bus.

use crate::Result;
use crate::layer::can::settings::link;
use crate::protocol::{CanLink, SettingDef, SettingKind, Spec, Tier};

pub const NODES: SettingDef = SettingDef {
    key: "nodes",
    tier: Tier::Virtual,
    title: "Virtual nodes",
    kind: SettingKind::Number { min: 2, max: 8 },
    default: "2",
    offers: &["2", "3", "4"],
    about: "How many nodes the virtual bus has.",
};
pub const RETRIES: SettingDef = SettingDef {
    key: "retries",
    tier: Tier::Virtual,
    title: "Retries",
    kind: SettingKind::Limit,
    default: "50",
    offers: &["0", "3", "50", "forever"],
    about: "How often a virtual node repeats a frame after an error. A real controller does so for ever.",
};
pub const RECOVER: SettingDef = SettingDef {
    key: "recover",
    tier: Tier::Virtual,
    title: "Recover from bus off",
    kind: SettingKind::Flag,
    default: "false",
    offers: &[],
    about: "A virtual node that is bus off returns by itself after 128 times 11 recessive bits.",
};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub link: CanLink,

    pub node_count: usize,
    /// `None` repeats for ever.
    pub retries: Option<u32>,
    pub recovers: bool,
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        Ok(Self {
            link: link(spec)?,
            node_count: spec.number(&NODES)? as usize,
            retries: spec.limit(&RETRIES)?,
            recovers: spec.flag(&RECOVER)?,
        })
    }
}
