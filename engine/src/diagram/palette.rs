//! Every colour of the product, by what it means.

use crate::protocol::Tone;

pub type Rgb = [u8; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Background,
    /// Of the window around the diagram.
    Panel,
    Control,
    Grid,
    Text,
    Faint,
    Wave,
    /// Edges too close to tell apart.
    Crowd,
    Sample,
    Selection,
    Accent,
    Frame,
    /// The ground of a label.
    Label(Tone),
    Good,
    Error,
    Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Light,
    Dark,
}

impl Palette {
    pub fn rgb(self, ink: Ink) -> Rgb {
        let (light, dark): (u32, u32) = match ink {
            Ink::Background => (0xFFFFFF, 0x14171C),
            Ink::Panel => (0xF1F3F6, 0x23272F),
            Ink::Control => (0xDDE1E7, 0x393F4A),
            Ink::Grid => (0xE3E6EB, 0x2A2F38),
            Ink::Text => (0x1B1F26, 0xE6E9EE),
            Ink::Faint => (0x5F6875, 0x98A2B0),
            Ink::Wave => (0x0B6B4B, 0x5FD7A3),
            Ink::Crowd => (0x5FA58C, 0x38855F),
            Ink::Sample => (0x1F5FD0, 0xF2D15C),
            Ink::Selection => (0xEDF3FE, 0x1C2636),
            Ink::Accent => (0x1F5FD0, 0x6FA8FF),
            Ink::Frame => (0xD3DFF2, 0x33445E),
            Ink::Label(Tone::Data) => (0xCFE6FA, 0x1F4868),
            Ink::Label(Tone::Framing) => (0xE4E6EA, 0x383D47),
            Ink::Label(Tone::Check) => (0xE6DAF7, 0x4C3A70),
            Ink::Label(Tone::Good) => (0xBFEBCD, 0x1E5E3A),
            Ink::Label(Tone::Bad) => (0xFAC4C0, 0x8A2B2B),
            Ink::Good => (0x14743B, 0x6BD68F),
            Ink::Error => (0xC0261C, 0xFF8078),
            Ink::Fault => (0xA85400, 0xFFAE4D),
        };
        let [_, red, green, blue] = if self == Self::Light { light } else { dark }.to_be_bytes();
        [red, green, blue]
    }
}
