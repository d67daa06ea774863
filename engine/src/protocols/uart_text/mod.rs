//! Lines of text on a UART, as a console prints them. See `docs/uart.md`.

mod decoder;

use super::uart;
use crate::Result;
use crate::capture::{Capture, MICROSECOND, SECOND};
use crate::layer::chars::{BREAK, CharSource, FRAMING, PARITY, settings};
use crate::protocol::{
    FrameStore, LINE, Layer, Link, Meanings, Protocol, SettingDef, SettingKind, Setup, Spec, TRUNCATED, Tier,
    Timescale, UartLink, choose_lines, stored,
};
use decoder::{Limits, TextDecoder};
use std::sync::Arc;

const PAUSE: SettingDef = SettingDef {
    key: "pause",
    tier: Tier::Rare,
    title: "Pause",
    kind: SettingKind::Duration { min_ns: MICROSECOND, max_ns: 3600 * SECOND },
    // Longer than a USB adapter holds bytes back, and short enough for a prompt to show at once.
    default: "100ms",
    offers: &["10ms", "100ms", "1s"],
    about: "A silence longer than this ends a line, such as a prompt.",
};

const MAX_LENGTH: SettingDef = SettingDef {
    key: "max-length",
    tier: Tier::Rare,
    title: "Longest line",
    kind: SettingKind::Number { min: 1, max: 65_536 },
    default: "1024",
    offers: &["80", "256", "1024"],
    about: "After so many characters, the text goes on in the next record.",
};

pub static PROTOCOL: Protocol = Protocol {
    name: "uart-text",
    title: "UART text",
    about: "Lines of text on a UART: one record for each line.",
    reads: Layer::Chars,
    below: Some(&uart::PROTOCOL),
    meanings: Meanings { text: Some("text"), ..Meanings::NONE },
    settings: &[
        &LINE,
        &settings::BAUD,
        &settings::FORMAT,
        &settings::INVERT,
        &settings::RS485,
        &settings::GUARD,
        &settings::RTS,
        &PAUSE,
        &MAX_LENGTH,
    ],
    roles: uart::PROTOCOL.roles,
    sending_role: uart::PROTOCOL.sending_role,
    serving_role: uart::PROTOCOL.serving_role,
    messages: uart::PROTOCOL.messages,
    demo_messages: &[r"text Hello\r\n", r"text OK\r\n"],
    faults: uart::PROTOCOL.faults,
    fields: || vec!["text", "end"],
    text_fields: || vec!["text", "end"],
    errors: &[&PARITY, &FRAMING, &BREAK, &TRUNCATED],
    configure,
    ..Protocol::BASE
};

struct UartText {
    chars: Arc<dyn Setup>,
    link: UartLink,
    line_names: String,
    limits: Limits,
}

fn configure(spec: &Spec) -> Result<Arc<dyn Setup>> {
    Ok(Arc::new(UartText {
        chars: spec.for_protocol(&uart::PROTOCOL).setup()?,
        link: settings::link(spec)?,
        line_names: spec.text(&LINE).to_owned(),
        limits: Limits { pause_ns: spec.duration_ns(&PAUSE)?, most_chars: spec.number(&MAX_LENGTH)? as usize },
    }))
}

impl Setup for UartText {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let decoder = |line| stored(TextDecoder::new(CharSource::new(capture, line, &self.link), self.limits));
        Ok(choose_lines(capture, &self.line_names, 1..=64)?.into_iter().map(decoder).collect())
    }

    fn link(&self) -> Link {
        self.chars.link()
    }

    fn timescale(&self) -> Timescale {
        let chars = self.chars.timescale();
        let settle_ns = chars.settle_ns + self.limits.pause_ns + 2 * self.link.timing.char_ns();
        Timescale { settle_ns, rest_ns: settle_ns, linger_ns: chars.linger_ns.max(settle_ns), ..chars }
    }

    fn below(&self) -> Option<&dyn Setup> {
        Some(self.chars.as_ref())
    }
}
