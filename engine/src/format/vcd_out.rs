//! Writes a value change dump.

use super::levels::{all_edges, common_step_ns, first_levels};
use super::{Output, WriteError};
use crate::Progress;
use crate::capture::{Capture, Nanos};
use crate::units::{hex, parse_hex};

/// Begins a comment that gives, in hex, a name which the format cannot hold.
const TRUE_NAME: &str = "busbench-name";

/// The code and the name that such a comment gives.
pub(super) fn true_name(comment: &[String]) -> Option<(String, String)> {
    match comment {
        [tag, code, name] if tag == TRUE_NAME => Some((code.clone(), String::from_utf8(parse_hex(name).ok()?).ok()?)),
        _ => None,
    }
}

/// Without `#` and `$`, which some readers take for the start of a time or a keyword.
fn code_of(line: usize) -> String {
    const FIRST: u8 = b'%';
    const COUNT: usize = (b'~' - FIRST + 1) as usize;
    let digits = [line % COUNT].into_iter().chain((line >= COUNT).then_some(line / COUNT));
    digits.map(|digit| char::from(FIRST + digit as u8)).collect()
}

pub(super) fn write(out: &mut dyn Output, capture: &Capture, progress: &Progress) -> Result<(), WriteError> {
    let step_ns = common_step_ns(capture);
    // A coarse timescale keeps the file quick for readers that turn every tick into a sample.
    let power = (0..=6).rev().find(|&power| step_ns % Nanos::pow(10, power) == 0).unwrap_or(0);
    let tick_ns = Nanos::pow(10, power);
    writeln!(
        out,
        "$version Busbench $end\n$timescale {} {} $end",
        Nanos::pow(10, power % 3),
        ["ns", "us", "ms"][power as usize / 3]
    )?;
    writeln!(out, "$scope module busbench $end")?;
    let codes: Vec<_> = (0..capture.lines.len()).map(code_of).collect();
    for (line, code) in capture.lines.iter().zip(&codes) {
        let name = &line.info.name;
        let plain: String =
            name.chars().map(|c| if c.is_ascii_graphic() && !matches!(c, '$' | ':') { c } else { '_' }).collect();
        writeln!(out, "$var wire 1 {code} {} $end", if plain.is_empty() { "_" } else { &plain })?;
        if plain != *name {
            writeln!(out, "$comment {TRUE_NAME} {code} {} $end", hex(name.as_bytes()))?;
        }
    }
    writeln!(out, "$upscope $end\n$enddefinitions $end\n#0")?;
    for (high, code) in first_levels(capture).into_iter().zip(&codes) {
        writeln!(out, "{}{code}", u8::from(high))?;
    }
    let mut written_ns = 0;
    for (at_ns, line, high) in all_edges(capture) {
        if std::mem::replace(&mut written_ns, at_ns) != at_ns {
            progress.report(at_ns as u64, capture.end_ns as u64)?;
            writeln!(out, "#{}", at_ns / tick_ns)?;
        }
        writeln!(out, "{}{}", u8::from(high), codes[line])?;
    }
    if capture.end_ns > written_ns {
        writeln!(out, "#{}", (capture.end_ns + tick_ns - 1) / tick_ns)?;
    }
    Ok(())
}
