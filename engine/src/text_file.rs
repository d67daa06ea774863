//! Text files, however they were saved.

use crate::{Problem, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// By the byte-order mark, or else by the zero bytes that UTF-16 has between Latin letters.
pub(crate) fn encoding_of(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, 1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, 1..=127, ..]) => UTF_16BE,
        (None, _) => UTF_8,
    }
}

/// What is not valid UTF-8 is taken for Windows-1252.
pub fn decode_text(bytes: &[u8]) -> String {
    match encoding_of(bytes).decode(bytes) {
        (_, encoding, true) if encoding == UTF_8 => WINDOWS_1252.decode(bytes).0.into_owned(),
        (text, ..) => text.into_owned(),
    }
}

/// A settings file or a profile, which is read in one go.
pub fn read_small_text(path: &Path) -> Result<String> {
    const MAX_BYTES: u64 = 64 << 20;
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= MAX_BYTES => {
            let text = decode_text(&bytes);
            // With CR alone for a line end, the first comment would swallow the file.
            Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
        }
        Ok(_) => Err(Problem::new(
            format!("{} is larger than 64 MiB", path.display()),
            "Check that it is the file you meant.",
        )),
        Err(error) => Err(Problem::reading(path, &error)),
    }
}

pub fn ron_problem(error: &ron::error::SpannedError, remedy: &str) -> Problem {
    Problem::new(format!("line {}: {}", error.span.start.line, crate::text::printable(&error.code.to_string())), remedy)
}

/// Refuses a RON file of a later format by its version, whatever else has changed in it.
pub fn check_version(text: &str, what: &str, newest: u32) -> Result<()> {
    let uncommented = text.lines().flat_map(|line| line.split("//").next().unwrap_or_default().split([',', '(', ')']));
    let version = uncommented.filter_map(|field| {
        field.trim().strip_prefix("version")?.trim_start().strip_prefix(':')?.trim().parse::<u64>().ok()
    });
    match version.into_iter().next() {
        Some(version) if version > newest.into() => Err(Problem::new(
            format!("this {what} has format version {version}, and this Busbench reads up to version {newest}"),
            "Update Busbench.",
        )),
        _ => Ok(()),
    }
}

/// The text of a built-in file of that name, unless there is a real one.
pub(crate) fn read_built_in_or_file(path: &Path, built_in: &[(&str, &str)]) -> Result<String> {
    let found = built_in.iter().find(|(name, _)| path == Path::new(name) && !path.is_file());
    found.map_or_else(|| read_small_text(path), |(_, text)| Ok((*text).to_owned())).map_err(|problem| {
        let names: Vec<_> = built_in.iter().map(|(name, _)| *name).collect();
        Problem::new(problem.cause, format!("{} Built in: {}.", problem.remedy, names.join(", ")))
    })
}

/// RON in which `Some(..)` may be left out.
pub(crate) fn lenient_ron() -> ron::Options {
    ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME)
}
