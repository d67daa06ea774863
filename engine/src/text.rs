//! Text from users, files and buses, made safe to show.

use std::path::Path;

/// Text from a file or a bus, with control characters escaped so that it cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        push_printable(&mut shown, character);
    }
    shown
}

/// The last part of a path, safe to show.
pub fn name_of(path: &Path) -> String {
    printable(&path.file_name().unwrap_or_default().to_string_lossy())
}

/// FNV-1a, which is the same everywhere and in every release.
pub fn stable_hash(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

/// Those that turn the direction of writing would reorder the rest of the row.
fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn push_printable(shown: &mut String, character: char) {
    if steers(character) {
        shown.extend(character.escape_default());
    } else {
        shown.push(character);
    }
}

/// A user's text inside a message: in quotes, with control characters escaped, and cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    let shown: String = text.chars().take(MAX_CHARS).collect();
    let ellipsis = if shown.len() < text.len() { "…" } else { "" };
    format!("'{}{ellipsis}'", printable(&shown))
}

/// Keeps a spreadsheet from taking text for a formula, and a terminal from taking it for a command.
pub fn inert_cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let mut cell = String::from(if is_formula { "'" } else { "" });
    for character in text.chars() {
        if matches!(character, '\t' | '\n') { cell.push(character) } else { push_printable(&mut cell, character) }
    }
    cell
}

/// JSON as text. It also escapes the characters that JSON allows, but that steer a terminal.
pub fn json_text(value: &serde_json::Value) -> String {
    let text = value.to_string();
    if text.bytes().all(|byte| byte < 0x7F) {
        return text;
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            safe.push_str(&format!("\\u{:04x}", u32::from(character)))
        } else {
            safe.push(character)
        }
    }
    safe
}

/// The name itself if it is free, and else `name (2)` or the next that is. Letter case makes no difference.
pub fn numbered(name: &str, taken: &[impl AsRef<str>]) -> String {
    let taken: Vec<_> = taken.iter().map(|other| other.as_ref().to_lowercase()).collect();
    let (mut tried, mut number) = (name.to_owned(), 1);
    while taken.contains(&tried.to_lowercase()) {
        number += 1;
        tried = format!("{name} ({number})");
    }
    tried
}

/// `1 byte`, `3 bytes`
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a`, `a and b`, `a, b and c`
pub fn listed(parts: &[String], joint: &str) -> String {
    match parts {
        [rest @ .., last] if !rest.is_empty() => format!("{} {joint} {last}", rest.join(", ")),
        _ => parts.concat(),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map_or(String::new(), |first| first.to_uppercase().chain(letters).collect())
}
