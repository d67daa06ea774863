//! Busbench's own recordings, `*.session.ron`: one record a line, so that a file which was cut off opens up to the cut.
//!
//! The types here are the stored format. What a release has written must open in every later one.

mod read;
mod records;
mod write;

pub(super) use read::SessionReader;
pub use write::{SessionWriter, batches_of, write_session};

use super::LineChoice;
use crate::capture::{LineId, LineInfo, Mark, MarkKind, Nanos, Report};
use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
enum Record {
    Header {
        started: Option<DateTime<FixedOffset>>,
        port: Option<String>,
        specs: Vec<String>,
        sample_rate_hz: Option<u64>,
        lines: Vec<LineInfo>,
        #[serde(default, skip_serializing_if = "LineChoice::is_unchanged")]
        line_choice: LineChoice,
    },
    /// An edge to the level `high`, and then one after each of the gaps.
    Edges {
        line: LineId,
        at_ns: Nanos,
        high: bool,
        gaps_ns: Vec<Nanos>,
    },
    /// Characters that follow each other without a pause, and have the same errors.
    Chars {
        line: LineId,
        at_ns: Nanos,
        each_ns: u32,
        /// Two digits each, or three on a line of 9 data bits.
        hex: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        errors: Vec<CharError>,
    },
    Can {
        line: LineId,
        at_ns: Nanos,
        length_ns: Nanos,
        /// As `cansend` takes it. `None` is an error frame.
        frame: Option<String>,
    },
    Mark(Mark),
    Report(Report),
    /// Takes the place of any earlier one.
    Remarks(Remarks),
    /// Everything before this moment has been written.
    Until(Nanos),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum CharError {
    Parity,
    Framing,
    Break,
}

/// What the user has added to a capture.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remarks {
    notes: String,
    bookmarks: Vec<(Nanos, String)>,
}

impl Remarks {
    fn put_into(self, recording: &mut super::Recording) {
        for (at_ns, text) in self.bookmarks {
            recording.capture.add_mark(Mark::bookmark(at_ns, text));
        }
        recording.notes = self.notes;
    }

    /// Those of the recording now, with the bookmarks that its capture has let go since these were taken.
    #[must_use]
    pub fn updated(&self, recording: &super::Recording) -> Self {
        let mut now = Self::of(recording);
        let start_ns = recording.capture.start_ns;
        let gone = self.bookmarks.iter().filter(|bookmark| bookmark.0 < start_ns && !now.bookmarks.contains(bookmark));
        now.bookmarks = gone.chain(&now.bookmarks).cloned().collect();
        now
    }

    pub fn of(recording: &super::Recording) -> Self {
        let bookmarks = recording.capture.marks.iter().filter(|mark| mark.kind == MarkKind::Bookmark);
        Self {
            notes: recording.notes.clone(),
            bookmarks: bookmarks.map(|mark| (mark.at_ns, mark.text.clone())).collect(),
        }
    }
}

fn hex_digits(line: &LineInfo) -> usize {
    match line.kind {
        crate::capture::SignalKind::Chars(timing) if timing.format.data_bits > 8 => 3,
        _ => 2,
    }
}
