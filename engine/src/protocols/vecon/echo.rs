//! Tells the gateway's echoes from its own telegrams, which come on the same line.

use super::settings::Settings;
use super::telegram::{Assembler, Telegram};
use crate::capture::Char;

/// The byte that was sent and is not yet echoed.
#[derive(Clone, Copy, Debug)]
pub struct Unechoed {
    pub character: Char,
    pub is_command: bool,
}

/// The gateway begins no telegram of its own in the middle of the terminal's. So only the echo of a command
/// can be confused with one, and the times or the table of boxes settle that.
pub fn is_echo(heard: &Char, sent: Unechoed, own: &Assembler, settings: &Settings) -> bool {
    let as_command = Telegram { command: heard.value as u8, data: Vec::new() };
    let fits_its_box = as_command.is_request()
        || as_command.announced_len() == usize::from(settings.lengths[usize::from(as_command.box_number())]);
    let is_in_time = heard.start_ns
        > sent.character.start_ns + Ord::min(sent.character.span().length_ns(), settings.link.timing.char_ns()) / 2;
    own.begun.is_none() && (!sent.is_command || (is_in_time && (heard.value == sent.character.value || !fits_its_box)))
}
