//! Shares the height among the lines: they grow into free room, and give up rows where there is too little.

use super::{AXIS_HEIGHT, Hue, Parties, Rect, View};
use crate::analysis::{Analysis, Track};
use crate::capture::LineId;
use crate::protocol::Layer;

/// Above a wave, for numbers and flags.
const HEADROOM: f32 = 22.0;
const MOST_WAVE_HEIGHT: f32 = 190.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowKind {
    Bits,
    Fields,
    Frames,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    FramesOnly,
    TwoRows,
    Tight,
    Full,
}

/// Under a wave, each with the index of its decoder.
type Rows = Vec<(usize, RowKind)>;

pub(super) struct Lane {
    pub line: LineId,
    pub hue: Hue,
    pub top: f32,
    pub wave_top: f32,
    pub wave_bottom: f32,
    pub bottom: f32,
    row_height: f32,

    pub rows: Rows,
}

impl Lane {
    pub fn row(&self, index: usize, left: f32, right: f32) -> Rect {
        let top = self.wave_bottom + self.row_height / 4.0 + index as f32 * self.row_height;
        Rect { left, top, right, bottom: top + self.row_height - 2.0 }
    }

    pub fn row_of(&self, decoder: usize, kind: RowKind) -> Option<usize> {
        self.rows.iter().position(|&row| row == (decoder, kind))
    }

    pub fn level_y(&self, high: bool) -> f32 {
        if high { self.wave_top } else { self.wave_bottom }
    }

    /// The middle of the room for numbers and flags. In a lane without that room, they cover the wave.
    pub fn headroom_y(&self) -> f32 {
        (self.wave_top - HEADROOM / 2.0 - 1.0).max(self.top + 9.0)
    }

    pub fn has_headroom(&self) -> bool {
        self.wave_top - self.top >= HEADROOM
    }
}

fn rows_of(analysis: &Analysis, tracks: &[Track], line: LineId, detail: Detail) -> Rows {
    let mut own: Vec<_> = tracks.iter().filter(|track| track.line == line).collect();
    own.sort_by_key(|&&track| analysis.protocol_in(track).below.is_some());
    let mut rows = Vec::new();
    for (place, &&track) in own.iter().enumerate() {
        let protocol = analysis.protocol_in(track);
        // Both directions of a clocked word are one frame, which lies on the first of the two lines.
        let is_first = tracks.iter().find(|other| other.decoder == track.decoder) == Some(&track);
        let has_frames = protocol.reads != Layer::SpiWords || is_first;
        let has_bits =
            place == 0 && (detail >= Detail::Tight || (detail == Detail::TwoRows && !protocol.has_field_labels));
        let has_fields = protocol.has_field_labels && (detail >= Detail::TwoRows || !has_frames);
        let kinds = [(has_bits, RowKind::Bits), (has_fields, RowKind::Fields), (has_frames, RowKind::Frames)];
        rows.extend(kinds.into_iter().filter(|(has, _)| *has).map(|(_, kind)| (track.decoder, kind)));
    }
    rows
}

/// `growth` goes from 0, the least that can be read, to 1. `padding` is added above and below each lane.
fn stack(lines: &[(LineId, Hue, Rows)], view: &View, detail: Detail, growth: f32, padding: f32) -> Vec<Lane> {
    let (mut lanes, mut top) = (Vec::new(), AXIS_HEIGHT);
    let is_any_decoded = view.bit_grid.is_empty() && lines.iter().any(|(.., rows)| !rows.is_empty());
    for (line, hue, rows) in lines {
        let weight = if rows.is_empty() && is_any_decoded { 0.5 } else { 1.0 };
        let (least_wave, least_row) = if detail == Detail::Full { (20.0, 20.0) } else { (12.0, 18.0) };
        let wave_height = least_wave + (MOST_WAVE_HEIGHT - least_wave) * growth * weight;
        let headroom = if detail == Detail::Full { HEADROOM } else { 4.0 };
        let (wave_top, row_height) =
            ((top + padding + headroom).round(), (least_row + 12.0 * growth).min(28.0).round());
        let wave_bottom = (wave_top + wave_height).floor();
        let mut lane =
            Lane { line: *line, hue: *hue, top, wave_top, wave_bottom, bottom: 0.0, row_height, rows: rows.clone() };
        lane.bottom = lane.row(rows.len(), 0.0, 0.0).top + padding + if detail == Detail::Full { 4.0 } else { 0.0 };
        top = lane.bottom;
        lanes.push(lane);
    }
    lanes
}

pub(super) fn lanes(analysis: &Analysis, parties: &Parties<'_>, view: &View) -> Vec<Lane> {
    let tracks = analysis.tracks();
    let lines_at = |detail| -> Vec<_> {
        view.lines
            .iter()
            .map(|line| (line.id, parties.of_line(line.id), rows_of(analysis, &tracks, line.id, detail)))
            .collect()
    };
    let spare = |lanes: &[Lane]| view.height - lanes.last().map_or(0.0, |last| last.bottom);
    let fits = |&detail: &Detail| !view.may_compact || spare(&stack(&lines_at(detail), view, detail, 0.0, 0.0)) >= 0.0;
    let detail = [Detail::Full, Detail::Tight, Detail::TwoRows].into_iter().find(fits).unwrap_or(Detail::FramesOnly);
    let (lines, mut growth) = (lines_at(detail), 0.0);
    for halvings in 1..=9 {
        let tried = growth + 0.5_f32.powi(halvings);
        if spare(&stack(&lines, view, detail, tried, 0.0)) >= 0.0 {
            growth = tried;
        }
    }
    let padding = (spare(&stack(&lines, view, detail, growth, 0.0)) / (2 * lines.len().max(1)) as f32).floor().max(0.0);
    stack(&lines, view, detail, growth, padding)
}
