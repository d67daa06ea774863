//! What a terminal can be told to send: typed commands with control characters by name, and a few sequences.

use super::control::{self, BEL, CR, DC1, DC2, DC3, DC4, EM, ETB, RESTART_KEY, SOH};
use super::dialogue::{Dialogue, LONGEST_FRAME_CHARS, is_whole};
use crate::layer::chars::raw_bytes;
use crate::protocol::MessageForm;
use crate::text::quoted;
use crate::units::parse_number;
use crate::{Problem, Result};

pub const FORMS: &[MessageForm] = &[
    MessageForm {
        syntax: "'RY 2001', 'Qhello'",
        about: "A command, to which CR is added. Spaces count only in raw data.",
    },
    MessageForm {
        syntax: "'WX 0001<CR>AABB', DC1",
        about: "Control characters by name, or any character in hex: <1B>.",
    },
    MessageForm {
        syntax: "run, halt, step, restart",
        about: "Starts the loop; goes to service mode; computes one step; restarts the machine.",
    },
    MessageForm { syntax: "poll", about: "DC1, and P if there is more to learn." },
    MessageForm { syntax: "slave 1 COMMAND", about: "Under direct control, to one slave or to all." },
    MessageForm { syntax: "raw 11 18", about: "Exactly these bytes, unchecked." },
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Send(Vec<u8>),
    /// Sent even if an earlier step has failed, to leave things as they were.
    Tidy(Vec<u8>),
    /// Writes P0 as it was just read, with this for its bit of the single step.
    WriteMode(bool),
    /// After DC1: asks for the details if they are new.
    Details,
}

fn requests_in(bytes: &[u8]) -> Vec<Step> {
    let (mut steps, mut start) = (Vec::new(), 0);
    for end in 1..=bytes.len() {
        if is_whole(&bytes[start..end]) || end == bytes.len() {
            steps.push(Step::Send(bytes[std::mem::replace(&mut start, end)..end].to_vec()));
        }
    }
    steps
}

fn unspell(text: &str) -> Result<Vec<u8>> {
    if let Some(codes) = text.split_whitespace().map(control::named).collect::<Option<Vec<u8>>>() {
        return Ok(codes);
    }
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some(letter) = rest.chars().next() {
        let bracketed = rest.strip_prefix('<').and_then(|open| open.split_once('>'));
        let coded = bracketed.and_then(|(name, after)| {
            let in_hex = || control::from_hex(name.as_bytes()).filter(|bytes| bytes.len() == 1)?.pop();
            Some((control::named(name).or_else(in_hex)?, after))
        });
        let plain = || letter.is_ascii().then(|| (letter as u8, &rest[1..]));
        let (byte, after) = coded.or_else(plain).ok_or_else(|| {
            Problem::new(
                format!("{} is no ASCII character", quoted(&letter.to_string())),
                "Write other bytes in hex, such as <E4>.",
            )
        })?;
        bytes.push(byte);
        rest = after;
    }
    Ok(bytes)
}

fn typed(text: &str) -> Result<Vec<Step>> {
    let (bytes, mut dialogue, mut steps) = (unspell(text)?, Dialogue::new(false), Vec::new());
    if bytes.is_empty() || bytes.len() > LONGEST_FRAME_CHARS {
        return Err(Problem::new(
            "the message is empty or too long",
            format!("Give 1 to {LONGEST_FRAME_CHARS} characters, such as Qhello."),
        ));
    }
    let requests = requests_in(&bytes);
    for (index, step) in requests.iter().enumerate() {
        let Step::Send(request) = step else { continue };
        let start =
            if dialogue.awaits_raw_data() { 0 } else { request.iter().take_while(|&&byte| byte == b' ').count() };
        let (mut request, is_last) = (request[start..].to_vec(), index + 1 == requests.len());
        let raw_len = match request[..] {
            _ if dialogue.awaits_raw_data() => Some(usize::MAX),
            [b'Q', ..] => Some(usize::MAX),
            [b'W', b'y', ..] => Some(7),
            [b'W', b'q', ..] => Some(10),
            _ => None,
        };
        let ending = request.last().copied().filter(|&last| control::is_reserved(last));
        let cuts_data = |ending| raw_len.is_some_and(|length| request.len() <= length && !(ending == CR && is_last));
        let reserved = if raw_len.is_some() && request.contains(&SOH) {
            Some(SOH)
        } else {
            ending.filter(|&ending| cuts_data(ending))
        };
        if let Some(reserved) = reserved {
            return Err(Problem::new(
                format!(
                    "{} is a reserved control character, and the machine would act on it inside raw data",
                    control::spelled(&[reserved])
                ),
                "Write the data in hex, with WX, WY, WQ or WO. Send any further command by itself.",
            ));
        }
        request.retain(|&byte| byte != b' ' || raw_len.is_some());
        if !request.is_empty() {
            if !is_whole(&request) {
                request.push(CR);
            }
            dialogue.take_request(&request);
            steps.push(Step::Send(request));
        }
    }
    Ok(steps)
}

pub fn parse(text: &str) -> Result<Vec<Step>> {
    if let Some(bytes) = raw_bytes(text) {
        return Ok(requests_in(&bytes?));
    }
    let send = |bytes: &[u8]| Step::Send(bytes.to_vec());
    let go = |is_single| vec![send(b"Y0\r"), Step::WriteMode(is_single), send(b"XX\r"), send(&[DC3])];
    let mut words = text.trim_start().splitn(3, ' ');
    Ok(match (words.next().unwrap_or_default().to_ascii_lowercase().as_str(), words.next(), words.next()) {
        ("run", None, _) => go(false),
        ("step", None, _) => go(true),
        ("halt", None, _) => vec![send(&[DC2])],
        ("restart", None, _) => vec![send(&[RESTART_KEY, &[EM]].concat())],
        ("poll", None, _) => vec![send(&[DC1]), Step::Details],
        ("slave", address, command) => {
            let selection = match address.unwrap_or_default() {
                "all" => vec![BEL],
                address => [
                    &[SOH],
                    format!("{:02X}", parse_number(address, 1..=255).map_err(|problem| problem.within("slave"))?)
                        .as_bytes(),
                ]
                .concat(),
            };
            [
                vec![send(&[DC4]), Step::Send(selection)],
                typed(command.unwrap_or_default())?,
                vec![Step::Tidy(vec![ETB]), Step::Tidy(vec![DC1])],
            ]
            .concat()
        }
        _ => typed(text)?,
    })
}
