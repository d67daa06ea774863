//! The settings of the VeCon system, and the terminal's `CAN.CFG`.

use crate::capture::{MILLISECOND, Nanos};
use crate::layer::chars;
use crate::layer::spi::Format;
use crate::protocol::{SettingDef, SettingKind, Spec, Tier, UartLink};
use crate::protocols::can;
use crate::text_file::read_small_text;
use crate::units::parse_number;
use crate::{Problem, Result};
use std::path::Path;

pub const BOX_COUNT: usize = 16;

pub const BAUD: SettingDef = SettingDef { default: "38400", ..chars::settings::BAUD };
pub const FIRMWARE: SettingDef = SettingDef {
    key: "firmware",
    tier: Tier::Bench,
    title: "Firmware",
    kind: SettingKind::Choice,
    default: "ssi",
    offers: &["ssi", "can"],
    about: "ssi routes everything through the drive. can bridges RS-232 and CAN directly.",
};
pub const BOXES: SettingDef = SettingDef {
    key: "boxes",
    tier: Tier::Rare,
    title: "Box lengths",
    kind: SettingKind::Text,
    default: "1,1,2,2,4,4,8,4,1,2,4,8,0,4,4",
    offers: &[],
    about: "The bytes of boxes 1 to 15: 1, 2, 4 or 8; or 0 for a box that the terminal requests.",
};
pub const ON_REMOTE: SettingDef = SettingDef {
    key: "on-remote",
    tier: Tier::Virtual,
    title: "Sent only on request",
    default: "",
    about: "Boxes that the gateway sends on CAN only for a remote frame, such as 6,7.",
    ..BOXES
};
pub const FIRST_ID: SettingDef = SettingDef {
    key: "first-id",
    tier: Tier::Rare,
    title: "Identifier of box 0",
    kind: SettingKind::Number { min: 0, max: 0x7F0 },
    default: "0x100",
    about: "A box has this CAN identifier plus its number.",
    ..BOXES
};
pub const INTERVAL: SettingDef = SettingDef {
    key: "interval",
    tier: Tier::Bench,
    title: "Drive's first interval",
    kind: SettingKind::Number { min: 0, max: 0xFFFF },
    default: "0",
    about: "Cycles of 62.5 µs between the drive's telegrams, until boxes 3 and 4 set others. 0 sends none.",
    ..BOXES
};
pub const HANDSHAKE: SettingDef = SettingDef {
    key: "handshake",
    tier: Tier::Bench,
    title: "Wait for CTS",
    kind: SettingKind::Flag,
    default: "true",
    about: "The terminal sends only while CTS is asserted.",
    ..BOXES
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub link: UartLink,
    /// The firmware `can`.
    pub bridges: bool,
    /// Index 0 is the box of the error telegrams.
    pub lengths: [u8; BOX_COUNT],
    pub on_remote: Vec<u8>,
    pub first_id: u32,
    pub first_interval: u16,
    pub waits_for_cts: bool,
    pub spi: Format,
    pub can: can::settings::Settings,
}

pub(super) fn can_spec() -> Result<Spec> {
    "can:line=CAN:bitrate=250000:retries=forever".parse()
}

fn parse_length(text: &str) -> Result<u8> {
    let length = parse_number(text, 0..=8).ok().filter(|length| [0, 1, 2, 4, 8].contains(length));
    length
        .map(|length| length as u8)
        .ok_or_else(|| Problem::unknown("box length", text.trim(), ["0", "1", "2", "4", "8"]))
}

impl Settings {
    pub fn from_spec(spec: &Spec) -> Result<Self> {
        let words = |def| spec.text(def).split([',', ' ']).filter(|word| !word.is_empty());
        let lengths: Vec<_> = [Ok(1)].into_iter().chain(words(&BOXES).map(parse_length)).collect::<Result<_>>()?;
        let waits_for_cts = spec.flag(&HANDSHAKE)?;
        let link = UartLink { modem_sample_ns: waits_for_cts.then_some(MILLISECOND), ..chars::settings::link(spec)? };
        if link.timing.format.data_bits != 8 {
            return Err(Problem::new("telegrams are bytes of 8 bits", "Use a format such as 8N1."));
        }
        Ok(Self {
            link,
            bridges: spec.choice(&FIRMWARE, &[false, true])?,
            lengths: lengths.try_into().map_err(|_| {
                Problem::new("setting boxes: it needs 15 lengths", format!("Write them as in {}.", BOXES.default))
            })?,
            on_remote: words(&ON_REMOTE)
                .map(|word| parse_number(word, 1..=15).map(|number| number as u8))
                .collect::<Result<_>>()?,
            first_id: spec.number(&FIRST_ID)? as u32,
            first_interval: spec.number(&INTERVAL)? as u16,
            waits_for_cts,
            spi: Format::from_spec(spec)?,
            can: can::settings::Settings::from_spec(&can_spec()?)?,
        })
    }

    /// After this long without a byte or its echo, a telegram is given up.
    pub fn patience_ns(&self) -> Nanos {
        (10 * self.link.timing.char_ns()).max(250 * MILLISECOND)
    }
}

/// Sets `boxes` from a file of rows such as `5=4; comment`. Boxes that it leaves out keep their length.
pub fn import_config(path: &Path, spec: &mut Spec) -> Result<()> {
    let (mut lengths, mut row_count) = (Settings::from_spec(spec)?.lengths, 0);
    for (row, number) in read_small_text(path)?.lines().zip(1..) {
        let entry = row.split([';', '\x1A']).next().unwrap_or_default().trim();
        let mut read = || {
            let (box_number, length) = entry.split_once('=').ok_or_else(|| {
                Problem::new("it has no =", "Write BOX=LENGTH; such as 5=4; with any comment after it.")
            })?;
            lengths[parse_number(box_number, 0..=15)? as usize] = parse_length(length)?;
            row_count += 1;
            Ok(())
        };
        if !entry.is_empty() {
            read().map_err(|problem: Problem| problem.within(format!("{}: line {number}", path.display())))?;
        }
    }
    if row_count == 0 {
        return Err(Problem::new(format!("{} names no box", path.display()), "Write rows such as 5=4; in it."));
    }
    spec.set(BOXES.key, &lengths[1..].iter().map(u8::to_string).collect::<Vec<_>>().join(","))
}
