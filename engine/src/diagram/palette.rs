//! Every colour of the product, by what it means. Red is only for errors, and amber only for injected faults.

pub type Rgb = [u8; 3];

/// What a tinted ground stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hue {
    /// A party or a line, by its number. The colours repeat after [`Hue::PARTY_COUNT`].
    Party(usize),
    Neutral,
    Accent,
    Good,
    Error,
    Fault,
}

impl Hue {
    pub const PARTY_COUNT: usize = 8;

    pub fn ink(self) -> Ink {
        match self {
            Self::Party(number) => Ink::Party(number),
            Self::Neutral => Ink::Faint,
            Self::Accent => Ink::Accent,
            Self::Good => Ink::Good,
            Self::Error => Ink::Error,
            Self::Fault => Ink::Fault,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    /// Between the panes.
    Window,
    Panel,
    Card,
    /// Of the diagram, of fields and of empty cells.
    Background,
    Control,
    HoveredControl,
    Border,
    /// Of an empty tick box, a slider and a scroll bar.
    Track,
    Grid,
    Selection,
    Text,
    Faint,
    /// Text on a ground of a full colour.
    OnColour,
    Accent,
    Good,
    Error,
    Fault,
    /// Of an injected fault, where it is a shape. As text it would be too light on white.
    Amber,
    OnAmber,
    Party(usize),
    /// Behind text.
    Ground(Hue),
    /// Barely tinted, as under a line at 1.
    Wash(Hue),
    /// Edges too close to tell apart.
    Crowd(Hue),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Light,
    Dark,
}

const PARTIES: [(u32, u32); Hue::PARTY_COUNT] = [
    (0x006699, 0x4FC3F7),
    (0x7539C4, 0xC39BFF),
    (0x1B6E30, 0x7EDC8B),
    (0xA3218A, 0xF59AE0),
    (0x006B69, 0x45D9CB),
    (0x3A4FD0, 0x9DB0FF),
    (0x546600, 0xBFDD6A),
    (0x4A5B72, 0xB9C7DA),
];

impl Palette {
    pub fn rgb(self, ink: Ink) -> Rgb {
        let (light, dark): (u32, u32) = match ink {
            Ink::Window => (0xDFE3EA, 0x0F1217),
            Ink::Panel => (0xF5F6F9, 0x191D24),
            Ink::Card => (0xFCFCFD, 0x22262F),
            Ink::Background => (0xFFFFFF, 0x0B0E12),
            Ink::Control => (0xE3E7EE, 0x2E3542),
            Ink::HoveredControl => (0xD8DEE8, 0x373F4F),
            Ink::Border => (0xC9D0DB, 0x343B48),
            Ink::Grid => (0xEAEDF2, 0x1D222B),
            Ink::Selection => (0xDCE8FC, 0x23334F),
            Ink::Text => (0x161A21, 0xE9ECF1),
            Ink::Faint => (0x4E5867, 0xA6B0BF),
            Ink::OnColour => (0xFFFFFF, 0x0B1220),
            Ink::Accent => (0x1755C4, 0x74ABFF),
            Ink::Good => (0x0F6833, 0x62D892),
            Ink::Error => (0xB01E16, 0xFF8A84),
            Ink::Fault => (0x8A4A00, 0xFFB454),
            Ink::Amber => (0xE28A00, 0xFFB454),
            Ink::OnAmber => (0x161A21, 0x0B1220),
            Ink::Track => (0xC2CAD6, 0x485265),
            Ink::Party(number) => PARTIES[number % Hue::PARTY_COUNT],
            // The dark amber of text would tint a white ground brown.
            Ink::Ground(Hue::Fault) if self == Self::Light => (0xFFE2B0, 0),
            Ink::Wash(Hue::Fault) if self == Self::Light => (0xFFF3DD, 0),
            Ink::Ground(hue) => return self.tinted(hue, [17, 25]),
            Ink::Wash(hue) => return self.tinted(hue, [7, 11]),
            Ink::Crowd(hue) => return self.tinted(hue, [62, 68]),
        };
        let [_, red, green, blue] = if self == Self::Light { light } else { dark }.to_be_bytes();
        [red, green, blue]
    }

    /// The background with so many percent of a hue, in the light palette and in the dark one.
    fn tinted(self, hue: Hue, percents: [u16; 2]) -> Rgb {
        let (own, ground, percent) = (self.rgb(hue.ink()), self.rgb(Ink::Background), percents[self as usize]);
        std::array::from_fn(|channel| {
            ((u16::from(own[channel]) * percent + u16::from(ground[channel]) * (100 - percent)) / 100) as u8
        })
    }
}
