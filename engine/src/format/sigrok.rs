//! sigrok session files (`.sr`), versions 1 and 2: a zip archive of `metadata` and raw samples.

use super::sigrok_edges::{Block, Sampling, sample_time_ns};
use super::sigrok_samples::{self, Part, SharedFile};
use super::{Recording, limits};
use crate::capture::{Capture, Edges, Line, LineInfo, Signal};
use crate::text::{counted, quoted};
use crate::units::parse_rate_hz;
use crate::{Problem, Progress, Result};
use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Seek};
use zip::ZipArchive;

fn damaged(cause: impl Display) -> Problem {
    Problem::new(
        format!("it is not a whole sigrok session ({cause})"),
        "Copy it again, or save it again from PulseView.",
    )
}

#[derive(Debug, Default)]
struct Metadata {
    sample_file: String,
    sample_rate_hz: Option<u64>,
    sample_bytes: usize,
    /// Each with its bit in a sample.
    probes: Vec<(usize, String)>,
    analog_count: usize,
}

impl Metadata {
    fn parse(text: &str) -> Result<Self> {
        let mut metadata = Self { sample_bytes: 1, ..Self::default() };
        for line in text.lines().map(str::trim) {
            if line.starts_with('[') && !metadata.probes.is_empty() {
                break;
            }
            let Some((key, value)) = line.split_once('=').map(|(key, value)| (key.trim(), value.trim())) else {
                continue;
            };
            let numbered = |prefix| key.strip_prefix(prefix)?.parse::<usize>().ok()?.checked_sub(1);
            match key {
                "capturefile" => metadata.sample_file = value.to_owned(),
                "samplerate" => metadata.sample_rate_hz = parse_rate_hz(value),
                "unitsize" => {
                    metadata.sample_bytes =
                        value.parse().map_err(|_| damaged(format!("unitsize is {}", quoted(value))))?
                }
                _ if numbered("analog").is_some() => metadata.analog_count += 1,
                _ => metadata
                    .probes
                    .extend(numbered("probe").map(|bit| (bit, value.replace(r"\s", " ").replace(r"\\", r"\")))),
            }
        }
        metadata.probes.sort();
        metadata.probes.dedup_by_key(|(bit, _)| *bit);
        limits::LINES.check(metadata.probes.len().max(metadata.sample_bytes.saturating_mul(8)))?;
        match metadata.probes.last() {
            None => Err(Problem::new(
                "it has no logic channels",
                "Convert the analog ones to logic in PulseView, and save again.",
            )),
            Some((bit, _)) if bit / 8 >= metadata.sample_bytes => {
                Err(damaged(format!("probe {} lies outside its samples", bit + 1)))
            }
            Some(_) => Ok(metadata),
        }
    }
}

pub(super) fn read(file: File, progress: &Progress) -> Result<Recording> {
    let mut archive = ZipArchive::new(SharedFile::new(file).map_err(damaged)?).map_err(damaged)?;
    let version = read_text(&mut archive, "version")?;
    if !matches!(version.trim(), "1" | "2") {
        return Err(Problem::new(
            format!("it is a sigrok session of version {}", quoted(version.trim())),
            "Versions 1 and 2 can be read. Export it from PulseView as VCD.",
        ));
    }
    let metadata = Metadata::parse(&read_text(&mut archive, "metadata")?)?;
    let rate_hz = metadata.sample_rate_hz.ok_or_else(|| {
        Problem::new(
            "it gives no sample rate, so its times are unknown",
            "Save it again from PulseView with a sample rate.",
        )
    })?;
    let (parts, sampling) =
        (sample_parts(&mut archive, &metadata.sample_file)?, Sampling { width: metadata.sample_bytes, rate_hz });
    let (mut lines, total_bytes) =
        (vec![Edges::new(true); metadata.probes.len()], parts.last().map_or(0, |last| last.bytes.end));
    let mut result = Ok(());
    let read = sigrok_samples::for_each_block(&archive, &parts, sampling, |block| {
        for (edges, (bit, _)) in lines.iter_mut().zip(&metadata.probes) {
            add_edges(edges, *bit, block, sampling);
        }
        result = limits::EVENTS
            .check(lines.iter().map(Edges::count).sum::<usize>())
            .and_then(|()| progress.report(block.end_byte, total_bytes));
        result.is_ok()
    });
    result.and(read.map_err(damaged))?;
    let line = |((_, name), edges): (&(usize, String), Edges)| Line {
        info: LineInfo::probe(name, edges.level_after(0)),
        signal: Signal::Levels(edges),
    };
    let capture = Capture {
        lines: metadata.probes.iter().zip(lines).map(line).collect(),
        end_ns: sample_time_ns(total_bytes / sampling.width as u64, rate_hz),
        sample_rate_hz: Some(rate_hz),
        ..Capture::default()
    };
    let skipped =
        (metadata.analog_count > 0).then(|| format!("Skipped {}.", counted(metadata.analog_count, "analog channel")));
    Ok(Recording { capture, notices: skipped.into_iter().collect(), ..Recording::default() })
}

fn read_text(archive: &mut ZipArchive<impl Read + Seek>, name: &str) -> Result<String> {
    let entry = archive.by_name(name).map_err(|_| damaged(format!("its {name} is missing")))?;
    let mut bytes = Vec::new();
    entry.take(limits::TEXT_LINE_BYTES.most).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The sample files in numeric order.
fn sample_parts(archive: &mut ZipArchive<impl Read + Seek>, sample_file: &str) -> Result<Vec<Part>> {
    let (mut chunks, mut total_bytes) = (Vec::new(), 0_u64);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        let number = match name.strip_prefix(sample_file) {
            Some("") => Some(1),
            Some(suffix) => suffix.strip_prefix('-').and_then(|digits| digits.parse::<usize>().ok()),
            None => None,
        };
        if let Some(number) = number {
            chunks.push((number, index, entry.size()));
            total_bytes = total_bytes.saturating_add(entry.size());
        }
    }
    limits::UNPACKED_BYTES.check(total_bytes)?;
    chunks.sort_unstable();
    match (1..=chunks.len().max(1)).find(|&number| chunks.get(number - 1).is_none_or(|chunk| chunk.0 != number)) {
        Some(number) => Err(damaged(format!("part {number} of its samples is missing"))),
        None => {
            let part = |end: &mut u64, (_, index, size)| {
                Some(Part { index, bytes: std::mem::replace(end, *end + size)..*end })
            };
            Ok(chunks.into_iter().scan(0, part).collect())
        }
    }
}

fn add_edges(edges: &mut Edges, bit: usize, block: &Block, sampling: Sampling) {
    for &(byte, value) in block.opening.iter().filter(|(byte, _)| byte % sampling.width as u64 == bit as u64 / 8) {
        match (byte / sampling.width as u64, value >> (bit % 8) & 1 == 1) {
            (0, high) => *edges = Edges::new(high),
            (sample, high) => edges.set_level(sample_time_ns(sample, sampling.rate_hz), high),
        }
    }
    edges.extend(&block.edges_ns[bit]);
}
