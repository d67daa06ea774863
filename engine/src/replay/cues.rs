//! Turns recorded frames into what a player sends, and when.

use super::player::{Action, Awaited, Cue};
use crate::analysis::{Analysis, Entry};
use crate::bench::Pace;
use crate::capture::{Char, LineId, MILLISECOND, Nanos, SECOND, Span};
use crate::format::Recording;
use crate::layer::chars::CharSource;
use crate::protocol::{Link, Pin, Timescale, TxStep, UartLink};

/// After its last frame a replay listens as long as the recording did, but no longer than this.
const LONGEST_TAIL_NS: Nanos = 2 * SECOND;

pub(super) struct Timing<'a> {
    pub recording: &'a Recording,
    pub analysis: &'a Analysis,
    pub link: Link,
    pub timescale: Timescale,
    pub speed: Pace,
    /// On a real port, a side that answers waits for its partner as long as it takes.
    pub limits_waiting: bool,
}

impl<'a> Timing<'a> {
    /// A pause at the replay's speed. It never gets shorter than the protocol needs, unless it was.
    fn scaled_ns(&self, pause_ns: Nanos, least_ns: Nanos) -> Nanos {
        let scaled_ns = match self.speed {
            Pace::Speed(speed) => (pause_ns as f64 / speed).min(crate::units::LONGEST_NS as f64) as Nanos,
            Pace::FlatOut | Pace::Paused => 0,
        };
        scaled_ns.max(least_ns.min(pause_ns))
    }

    /// Each frame with the time at which it starts in the replay. Two frames in a row from one
    /// sender keep enough pause for a live partner to answer the first, or to carry out a broadcast.
    pub fn schedule(&self) -> Vec<(&'a Entry, Nanos)> {
        let analysis = self.analysis;
        let mut schedule = Vec::new();
        let (mut busy_until_ns, mut shift_ns, mut last_sender) = (None, 0, None);
        for entry in analysis.iter_from(0) {
            let (description, span) = (analysis.describe(entry), entry.head.span);
            if description.is_echo
                || description.is_inner
                || analysis.protocol_of(entry) != self.recording.specs[0].protocol
            {
                continue;
            }
            let is_unanswered = description.sender.is_some() && last_sender == description.sender;
            let least_ns = if is_unanswered { self.timescale.settle_ns } else { self.timescale.frame_gap_ns };
            let pause_ns = busy_until_ns.map_or(0, |until_ns: Nanos| (span.start_ns - until_ns).max(0));
            shift_ns = match busy_until_ns {
                None => {
                    4 * self.timescale.frame_gap_ns.max(10 * self.timescale.bit_ns).min(25 * MILLISECOND)
                        - span.start_ns
                }
                Some(_) => shift_ns + self.scaled_ns(pause_ns, least_ns) - pause_ns,
            };
            schedule.push((entry, span.start_ns + shift_ns));
            busy_until_ns = Some(span.end_ns.max(busy_until_ns.unwrap_or(0)));
            last_sender = description.sender.or(last_sender);
        }
        schedule
    }

    /// The cues of the frames that are `own`. If it `listens`, a cue that followed the partner waits for the live one.
    pub fn cues(&self, is_own: impl Fn(&Entry) -> bool, line: Option<LineId>, pin: Pin, listens: bool) -> Vec<Cue> {
        let schedule = self.schedule();
        match self.link {
            Link::Uart(uart) => self.char_cues(&schedule, &uart, is_own, listens),
            _ => line.map_or_else(Vec::new, |line| self.edge_cues(&schedule, line, pin, listens)),
        }
    }

    fn patience_ns(&self, recorded_ns: Nanos, is_answering: bool) -> Option<Nanos> {
        (self.limits_waiting || !is_answering).then(|| self.timescale.settle_ns.max(SECOND) + recorded_ns)
    }

    fn char_cues(
        &self,
        schedule: &[(&Entry, Nanos)],
        uart: &UartLink,
        is_own: impl Fn(&Entry) -> bool,
        listens: bool,
    ) -> Vec<Cue> {
        let capture = &self.recording.capture;
        let char_ns = uart.timing.char_ns();
        let original = self.recording.specs.first().and_then(|spec| spec.setup().ok()).map(|setup| setup.link());
        let recorded_link = if let Some(Link::Uart(link)) = original { link } else { *uart };
        let is_answering = schedule.first().is_some_and(|(first, _)| !is_own(first));
        // Frames that a port squeezed take their full length here, and push the later ones back.
        let (mut cues, mut stretch_ns, mut line_free_ns) = (Vec::new(), 0, 0);
        let (mut heard_chars, mut heard_until_ns, mut own_end_ns, mut last_recorded_end_ns) = (0, 0, 0, 0);
        let mut last_frame_chars = 0;
        // Silence ends the wait only once the last awaited frame has begun. Before that it is the pause between frames.
        let awaited = |chars: usize, last_frame_chars: usize, recorded_ns: Nanos| {
            let quiet_ns = (10 * char_ns).max(100 * MILLISECOND);
            (listens && chars > 0).then(|| Awaited::Chars {
                count: chars,
                fewest: if self.timescale.frame_gap_ns > 0 { chars - last_frame_chars + 1 } else { 1 },
                quiet_ns,
                patience_ns: self.patience_ns(recorded_ns, is_answering),
            })
        };
        for &(entry, at_ns) in schedule {
            let source = CharSource::new(capture, entry.head.line, &recorded_link);
            let mut chars = source.chars_in(capture, entry.head.span);
            if let Some(first) = chars.first_mut()
                && uart.frame_mark.is_some()
                && !source.is_measured
            {
                first.value |= crate::protocol::FrameMark::BIT;
            }
            let (steps, length_ns) = steps_of(&chars, &source, uart);
            if !source.is_measured && entry.head.span.start_ns >= last_recorded_end_ns {
                stretch_ns = Nanos::max(stretch_ns, line_free_ns - at_ns);
            }
            let start_ns = at_ns + stretch_ns;
            line_free_ns = Nanos::max(line_free_ns, start_ns + length_ns + self.timescale.frame_gap_ns);
            last_recorded_end_ns = entry.head.span.end_ns.max(last_recorded_end_ns);
            if !is_own(entry) {
                if self.analysis.describe(entry).is_traffic() {
                    (heard_chars, heard_until_ns, last_frame_chars) =
                        (heard_chars + chars.len(), start_ns + length_ns, chars.len());
                }
                continue;
            }
            // What the partner was still sending when this frame began is no cause of it, and is awaited later.
            let is_caused = heard_until_ns <= start_ns;
            let waits_for = awaited(
                if is_caused { std::mem::take(&mut heard_chars) } else { 0 },
                last_frame_chars,
                heard_until_ns - own_end_ns,
            );
            let after_ns = start_ns
                - if waits_for.is_some() {
                    heard_until_ns
                } else {
                    cues.last().map_or(0, |last: &Cue| last.planned_ns)
                };
            match cues.last_mut() {
                Some(Cue { action: Action::Chars(earlier), .. })
                    if waits_for.is_none()
                        && self.timescale.frame_gap_ns == 0
                        && start_ns - own_end_ns <= char_ns / 100
                        && earlier.len() < 256 =>
                {
                    earlier.extend(steps);
                }
                _ => cues.push(Cue {
                    awaited: waits_for,
                    after_ns,
                    planned_ns: start_ns,
                    action: Action::Chars(steps),
                    clears_heard: is_caused,
                }),
            }
            own_end_ns = start_ns + length_ns;
        }
        // A request that was not answered in the recording might be now.
        let last_wait_ns = if listens && heard_chars == 0 && !is_answering { self.timescale.settle_ns } else { 0 };
        let tail_ns =
            if listens { self.scaled_ns(capture.end_ns - last_recorded_end_ns, 0).min(LONGEST_TAIL_NS) } else { 0 };
        let last_wait_ns = last_wait_ns.max(tail_ns);
        let after_ns = if heard_chars > 0 && listens {
            last_wait_ns
        } else {
            own_end_ns - cues.last().map_or(0, |last| last.planned_ns) + last_wait_ns
        };
        cues.push(Cue {
            awaited: awaited(heard_chars, last_frame_chars, heard_until_ns - own_end_ns),
            after_ns,
            planned_ns: own_end_ns,
            action: Action::Rest,
            clears_heard: true,
        });
        cues
    }

    /// One line's edges. Those that answer the partner's frame are timed from the live partner's start edge.
    fn edge_cues(&self, schedule: &[(&Entry, Nanos)], line: LineId, pin: Pin, listens: bool) -> Vec<Cue> {
        let Some(edges) = self.recording.capture.line(line).edges() else { return Vec::new() };
        let (mut cues, mut last_ns) = (Vec::new(), 0);
        for (index, &(entry, at_ns)) in schedule.iter().enumerate() {
            let start_ns = entry.head.span.start_ns;
            let until_ns = schedule
                .get(index + 1)
                .map_or(start_ns + self.timescale.settle_ns, |(next, _)| next.head.span.start_ns - 1);
            if listens && entry.head.line != line {
                let patience_ns = self.patience_ns(at_ns - last_ns, true);
                cues.push(Cue {
                    awaited: Some(Awaited::Fall { patience_ns }),
                    after_ns: 0,
                    planned_ns: at_ns,
                    action: Action::Rest,
                    clears_heard: true,
                });
                last_ns = at_ns;
            }
            let levels = edges
                .within(Span::new(start_ns, until_ns))
                .map(|(edge_ns, high)| (edge_ns - start_ns, Action::Level(pin, high)));
            let mut actions: Vec<_> = levels.collect();
            actions.push((entry.head.span.length_ns().max(actions.last().map_or(0, |last| last.0)), Action::Rest));
            for (offset_ns, action) in actions {
                let planned_ns = Nanos::max(at_ns + offset_ns, last_ns);
                cues.push(Cue {
                    awaited: None,
                    after_ns: planned_ns - std::mem::replace(&mut last_ns, planned_ns),
                    planned_ns,
                    action,
                    clears_heard: false,
                });
            }
        }
        cues
    }
}

/// The steps that send these characters with their errors, and how long they take.
fn steps_of(chars: &[Char], source: &CharSource, uart: &UartLink) -> (Vec<TxStep>, Nanos) {
    let (timing, mut steps, mut length_ns) = (source.timing, Vec::new(), 0);
    for (index, character) in chars.iter().enumerate() {
        let gap_ns = index.checked_sub(1).map_or(0, |before| character.start_ns - chars[before].end_ns());
        if source.is_measured && gap_ns > timing.char_ns() {
            steps.push(TxStep::Pause(gap_ns));
            length_ns += gap_ns;
        }
        let flips = timing.format.received_bits(character) ^ timing.format.wire_bits(character.value);
        let own_ns = if character.errors.is_break {
            uart.least_break_ns().max(character.length_ns.into())
        } else {
            timing.char_ns()
        };
        steps.push(if character.errors.is_break {
            TxStep::Break(own_ns)
        } else {
            TxStep::Char { value: character.value, flips }
        });
        length_ns += own_ns;
        if character.errors.framing {
            steps.push(TxStep::Pause(timing.bit_ns()));
            length_ns += timing.bit_ns();
        }
    }
    (steps, length_ns)
}

/// Several tracks that wait for nothing, as one.
pub(super) fn merged(tracks: impl Iterator<Item = Vec<Cue>>) -> Vec<Cue> {
    let mut cues: Vec<_> = tracks.flatten().collect();
    cues.sort_by_key(|cue| cue.planned_ns);
    let mut last_ns = 0;
    for cue in &mut cues {
        cue.after_ns = cue.planned_ns - std::mem::replace(&mut last_ns, cue.planned_ns);
    }
    cues
}
