//! The lamps, switches and dials that a profile puts on a device's card.

use super::TableKind;
use serde::{Deserialize, Serialize};

/// Something to look at or to click, tied to one entry of a table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Control {
    Lamp {
        label: String,
        coil: u16,
    },
    /// `pressed` is the input's value while the button is down.
    Button {
        label: String,
        discrete: u16,
        pressed: u16,
    },
    Slider {
        label: String,
        input: u16,
        max: u16,
    },
}

impl Control {
    pub fn place(&self) -> (TableKind, u16) {
        match *self {
            Self::Lamp { coil, .. } => (TableKind::Coils, coil),
            Self::Button { discrete, .. } => (TableKind::Discrete, discrete),
            Self::Slider { input, .. } => (TableKind::Input, input),
        }
    }
}
