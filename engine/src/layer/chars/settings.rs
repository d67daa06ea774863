//! The settings that all protocols on a UART share.

use crate::Result;
use crate::capture::{CharTiming, SECOND};
use crate::protocol::{SettingDef, SettingKind, Spec, Tier, UartLink};

pub const BAUD: SettingDef = SettingDef {
    key: "baud",
    tier: Tier::Main,
    title: "Baud rate",
    kind: SettingKind::Rate { min: CharTiming::MIN_BAUD as i64, max: CharTiming::MAX_BAUD as i64 },
    default: "9600",
    offers: &["300", "1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200", "230400", "460800", "921600"],
    about: "Bits per second.",
};

pub const FORMAT: SettingDef = SettingDef {
    key: "format",
    tier: Tier::Main,
    title: "Format",
    kind: SettingKind::CharFormat,
    default: "8N1",
    offers: &["8N1", "8E1", "8O1", "8N2", "7E1", "7O1", "9N1"],
    about: "5 to 9 data bits; parity N, E, O, M or S; 1, 1.5 or 2 stop bits.",
};

pub const INVERT: SettingDef = SettingDef {
    key: "invert",
    tier: Tier::Rare,
    title: "Inverted",
    kind: SettingKind::Flag,
    default: "false",
    offers: &[],
    about: "The line rests at 0, as when a probe sits on the RS-232 side of the driver.",
};

pub const RS485: SettingDef = SettingDef {
    key: "rs485",
    tier: Tier::Port,
    title: "RS-485 direction",
    kind: SettingKind::Choice,
    default: "off",
    offers: &["off", "rts", "rts-inverted"],
    about: "On a serial port, assert RTS (or release it) while sending, to switch an RS-485 driver.",
};

pub const GUARD: SettingDef = SettingDef {
    key: "guard",
    tier: Tier::Port,
    title: "Guard time",
    kind: SettingKind::Duration { min_ns: 0, max_ns: SECOND },
    default: "1ms",
    offers: &["0", "1ms", "2ms", "5ms"],
    about: "How long after a character's time a serial port waits before it switches RTS or the parity. \
            Raise it if the end of a frame is cut off.",
};

pub const RTS: SettingDef = SettingDef {
    key: "rts",
    tier: Tier::Port,
    title: "RTS at rest",
    kind: SettingKind::Choice,
    default: "asserted",
    offers: &["asserted", "released"],
    about: "How a serial port leaves RTS after opening, unless rs485 switches it.",
};

pub fn link(spec: &Spec) -> Result<UartLink> {
    Ok(UartLink {
        timing: CharTiming { baud: spec.number(&BAUD)? as u32, format: spec.text(&FORMAT).parse()? },
        inverted: spec.flag(&INVERT)?,
        rts_high_to_send: spec.choice(&RS485, &[None, Some(false), Some(true)])?,
        guard_ns: spec.duration_ns(&GUARD)?,
        releases_rts: spec.choice(&RTS, &[false, true])?,
        modem_sample_ns: None,
        frame_mark: None,
        frame_break_bits: None,
    })
}
