//! Opens a file whole, piece by piece, or for a stretch of its time. Only a session can be longer than the memory, so
//! any other format is one piece.

use super::session::SessionReader;
use super::text_lines::TextLines;
use super::{FileKind, Recording, can_log, hex_dump, limits, logic_csv, sigrok, timing_of, vcd};
use crate::capture::{Capture, Line, Nanos, SECOND, Span};
use crate::protocol::Spec;
use crate::text::printable;
use crate::units::LONGEST_NS;
use crate::{Problem, Progress, Result, memory};
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

/// With their frames, so many take about 50 MB.
const PIECE_EVENTS: u64 = 500_000;
/// What is read on either side of a stretch, so that the frames at its ends are whole.
const MARGIN_NS: Nanos = 2 * SECOND;

pub struct FileReader<'a> {
    name: String,
    /// `None` once all is read.
    rest: Option<SessionReader<'a>>,
}

/// A part of a file.
pub struct Stretch {
    /// It may hold a little more than was asked for.
    pub recording: Recording,
    /// The file goes on, but no more could be held.
    pub is_cut_short: bool,
}

/// These readers need the length or go back, so a pipe goes to a temporary file first.
fn seekable(file: File, start: &[u8], most_piped_bytes: u64) -> Result<(File, u64)> {
    let copy = || -> io::Result<(File, bool)> {
        if file.metadata()?.is_file() {
            return Ok((file, false));
        }
        let mut copy = tempfile::tempfile()?;
        let count = io::copy(&mut start.chain(file).take(most_piped_bytes + 1), &mut copy)?;
        Ok((copy, count > most_piped_bytes))
    };
    let blame = |error: io::Error| {
        Problem::new(crate::problem::plain(&error), "Check the disk, and the room for temporary files.")
    };
    let (mut file, is_too_long) = copy().map_err(blame)?;
    if is_too_long {
        return Err(Problem::new(
            format!("it has more than {most_piped_bytes} bytes, which is the limit for a pipe"),
            "Save it as a file, and name that.",
        ));
    }
    file.rewind().map_err(blame)?;
    let length = file.metadata().map_err(blame)?.len();
    Ok((file, length))
}

impl<'a> FileReader<'a> {
    /// With the first piece.
    pub fn open(path: &Path, specs: &[Spec], progress: &'a Progress) -> Result<(Self, Recording)> {
        let mut start = Vec::new();
        let opened = File::open(path).and_then(|file| (&file).take(4096).read_to_end(&mut start).map(|_| file));
        let file = opened.map_err(|error| Problem::reading(path, &error))?;
        let mut reader = Self { name: printable(&path.display().to_string()), rest: None };
        let mut recording =
            reader.begin(path, file, start, specs, progress).map_err(|problem| problem.within(&reader.name))?;
        reader.read_on(&mut recording)?;
        Ok((reader, recording))
    }

    fn begin(
        &mut self,
        path: &Path,
        file: File,
        start: Vec<u8>,
        specs: &[Spec],
        progress: &'a Progress,
    ) -> Result<Recording> {
        if start.is_empty() {
            return Err(Problem::new("it is empty", "Check that it was saved or copied whole."));
        }
        let kind = FileKind::for_reading(path, &start)?;
        if kind == FileKind::Session {
            let length = file.metadata().map_or(0, |found| found.len());
            self.rest = Some(SessionReader::open(TextLines::new(
                Cursor::new(start.clone()).chain(file),
                length,
                &start,
                progress,
            ))?);
            return Ok(Recording::default());
        }
        let (file, length) = seekable(file, &start, limits::PIPED_BYTES)?;
        let lines = |file| TextLines::new(file, length, &start, progress);
        match kind {
            FileKind::Sigrok => sigrok::read(file, progress),
            FileKind::Vcd => vcd::read(lines(file)),
            FileKind::LogicCsv => logic_csv::read(lines(file)),
            FileKind::Candump => can_log::candump::read(lines(file), specs),
            FileKind::Asc => can_log::asc::read(lines(file), specs),
            FileKind::Binary => hex_dump::read_binary(file, length, timing_of(specs), progress),
            _ => hex_dump::read(lines(file), timing_of(specs)),
        }
    }

    pub fn has_ended(&self) -> bool {
        self.rest.is_none()
    }

    /// Adds the next piece to the recording, which may have forgotten the earlier ones.
    pub fn read_on(&mut self, recording: &mut Recording) -> Result<()> {
        if let Some(rest) = &mut self.rest
            && rest.read_on(recording, PIECE_EVENTS).map_err(|problem| problem.within(&self.name))?
        {
            self.rest = None;
        }
        if recording.capture.end_ns >= LONGEST_NS {
            return Err(
                Problem::new("it lasts more than ten years", "Check its times and its sample rate.").within(&self.name)
            );
        }
        Ok(())
    }
}

pub fn open(path: &Path, specs: &[Spec], progress: &Progress) -> Result<Recording> {
    let (mut reader, mut recording) = FileReader::open(path, specs, progress)?;
    while !reader.has_ended() {
        reader.read_on(&mut recording)?;
    }
    Ok(recording)
}

/// Whether there is memory for more, and for the frames of what is held.
fn can_hold_more(capture: &Capture, most_events: usize) -> bool {
    let held = |line: &Line| line.event_count() - line.count_until(capture.start_ns - 1);
    // A character may be a frame, and a frame takes several edges.
    let frame_bytes = |line: &Line| held(line) * if line.edges().is_some() { 15 } else { 60 };
    capture.lines.iter().map(held).sum::<usize>() < most_events
        && memory::has_room(capture.lines.iter().map(frame_bytes).sum())
}

/// Reads no further than it must, and lets go of what lies before the span. It holds about `most_events` at most.
pub fn open_stretch(
    path: &Path,
    specs: &[Spec],
    span: Span,
    most_events: usize,
    progress: &Progress,
) -> Result<Stretch> {
    let (mut reader, mut recording) = FileReader::open(path, specs, progress)?;
    let wanted = span.widened(MARGIN_NS);
    while !reader.has_ended() && recording.capture.end_ns < wanted.end_ns {
        let capture = &mut recording.capture;
        capture.forget_before(wanted.start_ns.min(capture.end_ns));
        // The margin alone must not fill it.
        if capture.end_ns <= span.start_ns && !can_hold_more(capture, most_events / 2) {
            capture.forget_before(capture.end_ns);
        }
        if capture.end_ns > span.start_ns && !can_hold_more(capture, most_events) {
            return Ok(Stretch { is_cut_short: capture.end_ns < span.end_ns, recording });
        }
        reader.read_on(&mut recording)?;
    }
    // The notes and bookmarks may stand at the very end.
    if let Some(rest) = reader.rest {
        rest.skip_traffic(&mut recording).map_err(|problem| problem.within(&reader.name))?;
    }
    Ok(Stretch { recording, is_cut_short: false })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_pipe_beyond_its_limit_is_refused_and_not_cut() {
        let through_pipe = |most_bytes| {
            let (reader, mut writer) = io::pipe().unwrap();
            writer.write_all(b"456789").unwrap();
            drop(writer);
            seekable(File::from(std::os::fd::OwnedFd::from(reader)), b"0123", most_bytes).map(|(_, length)| length)
        };
        assert_eq!(through_pipe(10), Ok(10));
        assert_eq!(through_pipe(9).unwrap_err().cause, "it has more than 9 bytes, which is the limit for a pipe");
    }
}
