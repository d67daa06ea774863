//! Tells the gateway's echoes from its own telegrams, which come on the same line.

use super::settings::Settings;
use super::telegram::{Assembler, Telegram};
use crate::capture::{Char, MILLISECOND, Nanos};

/// The byte that was sent and is not yet echoed.
#[derive(Clone, Copy, Debug)]
pub struct Unechoed {
    pub character: Char,
    pub is_command: bool,
}

/// An adapter may hold the rest of a telegram back for 16 ms.
pub const DOUBT_NS: Nanos = 25 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heard {
    Echo,
    /// The echo, unless more follows before the terminal goes on: then a telegram of the gateway began with that byte.
    EchoOrTelegram,
    Telegram,
}

/// The gateway begins no telegram of its own in the middle of the terminal's. So only the echo of a command
/// can be confused with one, and the times, the table of boxes or what comes next settle that.
pub fn classify(heard: &Char, sent: Unechoed, own: &Assembler, settings: &Settings) -> Heard {
    let as_command = Telegram { command: heard.value as u8, data: Vec::new() };
    let fits_its_box = as_command.is_request()
        || as_command.announced_len() == usize::from(settings.lengths[usize::from(as_command.box_number())]);
    let is_in_time = heard.start_ns
        > sent.character.start_ns + Ord::min(sent.character.span().length_ns(), settings.link.timing.char_ns()) / 2;
    match heard.value == sent.character.value {
        _ if own.begun.is_some() => Heard::Telegram,
        _ if !sent.is_command => Heard::Echo,
        _ if !is_in_time => Heard::Telegram,
        true if !as_command.is_request() => Heard::EchoOrTelegram,
        false if fits_its_box => Heard::Telegram,
        _ => Heard::Echo,
    }
}
