//! Finds the attempts on the two lines, and judges each as a receiver and a sender would.

use super::attempt::Attempt;
use super::frame::{self, Levels};
use super::{Reported, errors, explain};
use crate::capture::{Capture, Edges, LineId, Nanos, Report, Span};
use crate::protocol::{Annotations, Decoder, Description, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom};

#[derive(Clone)]
pub struct MosesDecoder {
    lines: [LineId; 2],
    period_ns: Nanos,
    /// The next attempt starts here or later.
    cursor_ns: Nanos,
}

/// The two lines from the start of one attempt on.
struct Scene<'a> {
    capture: &'a Capture,
    start_ns: Nanos,
    period_ns: Nanos,
    sender: (LineId, &'a Edges),
    receiver: (LineId, &'a Edges),
}

impl MosesDecoder {
    pub fn new(lines: [LineId; 2], period_ns: Nanos) -> Self {
        Self { lines, period_ns, cursor_ns: 0 }
    }

    /// The next falling edge, or the next attempt that a node reported without one.
    fn next_scene<'a>(&self, capture: &'a Capture) -> Option<Scene<'a>> {
        let [first, second] = self.lines.map(|line| Some((line, capture.line(line).edges()?)));
        let sides = [first?, second?];
        let reports = capture.reports_in(Span::new(self.cursor_ns, Nanos::MAX));
        let reported = reports.iter().find(|report| {
            matches!(Reported::of(report), Some(Reported::Attempt { blind: false, .. } | Reported::Blocked { .. }))
                && self.lines.contains(&report.line)
        });
        let candidate = |side: usize| {
            let (line, edges) = sides[side];
            let reported_ns = reported.filter(|report| report.line == line).map(|report| report.at_ns);
            let start_ns = edges.next_edge_to(false, self.cursor_ns).into_iter().chain(reported_ns).min()?;
            // Both lines can fall within one sample. The sender's is then the first to rise again.
            let rise_ns = edges.next_edge_to(true, start_ns).unwrap_or(Nanos::MAX);
            Some((start_ns, reported_ns != Some(start_ns), rise_ns, side))
        };
        let (start_ns, _, _, side) = (0..2).filter_map(candidate).min()?;
        Some(Scene { capture, start_ns, period_ns: self.period_ns, sender: sides[side], receiver: sides[1 - side] })
    }
}

impl Scene<'_> {
    fn quarters_ns(&self, quarters: usize) -> Nanos {
        self.start_ns + quarters as Nanos * self.period_ns / 4
    }

    fn periods_ns(&self, periods: usize) -> Nanos {
        self.quarters_ns(4 * periods)
    }

    fn reports(&self, line: LineId, until_ns: Nanos) -> impl Iterator<Item = &Report> {
        self.capture.reports_in(Span::new(self.start_ns, until_ns)).iter().filter(move |report| report.line == line)
    }

    /// The value and the blindness of an attempt that the node on this line began within half a period.
    fn reported_attempt(&self, line: LineId) -> Option<(u8, bool)> {
        self.reports(line, self.quarters_ns(2)).find_map(|report| match Reported::of(report)? {
            Reported::Attempt { value, blind } => Some((value as u8, blind)),
            Reported::Blocked { .. } | Reported::BufferFull => None,
        })
    }

    /// A test frame plays on without a receiver, also if its start bit is 1 and this is a later edge of it.
    fn is_blind(&self) -> bool {
        let frame_ns = frame::PERIODS as Nanos * self.period_ns;
        let reports = self.capture.reports_in(Span::new(self.start_ns - frame_ns, self.periods_ns(1)));
        let blind = |report: &Report| matches!(Reported::of(report), Some(Reported::Attempt { blind: true, .. }));
        reports.iter().any(|report| report.line == self.sender.0 && blind(report))
    }

    fn frame(&self, end_ns: Nanos, errors: ErrorSet, detail: Attempt) -> Frame<Attempt> {
        Frame { head: FrameHead { span: Span::new(self.start_ns, end_ns), line: self.sender.0, errors }, detail }
    }

    fn unread(&self, intended: Option<u8>) -> Attempt {
        Attempt {
            receiver: self.receiver.0,
            levels: Levels::default(),
            periods_read: 0,
            intended,
            answer: None,
            sampling_from_ns: self.start_ns,
            deserted_before: None,
        }
    }

    /// The attempt and the moment from which to look for the next, or `None` until the capture holds enough.
    fn judge(&self, ended: bool) -> Option<(Frame<Attempt>, Nanos)> {
        let blocked = self.reports(self.sender.0, self.start_ns).find_map(|report| match Reported::of(report)? {
            Reported::Blocked { value } => Some(value as u8),
            Reported::Attempt { .. } | Reported::BufferFull => None,
        });
        if blocked.is_some() {
            let frame = self.frame(self.start_ns, ErrorSet::of(&errors::LINE_LOW), self.unread(blocked));
            return Some((frame, self.start_ns + 1));
        }
        if let Some(rise_ns) = self.end_of_frame_cut_by_capture_start() {
            let end_ns = rise_ns.min(self.capture.end_ns);
            let frame = self.frame(end_ns, ErrorSet::of(&TRUNCATED), self.unread(None));
            return (ended || rise_ns < self.capture.end_ns).then_some((frame, end_ns + 1));
        }
        // Waiting for a whole frame's time even after an abort shows whether the sender really stopped.
        if !ended && self.capture.end_ns <= self.periods_ns(frame::SWAP) {
            return None;
        }
        Some(self.judge_whole())
    }

    /// If the other line has been 0 since before the capture began, a frame was under way then.
    fn end_of_frame_cut_by_capture_start(&self) -> Option<Nanos> {
        let other = self.receiver.1;
        let low_from_the_start = !other.level_after(0) && other.count_until(self.start_ns) == 0;
        let early = self.start_ns < frame::FINAL as Nanos * self.period_ns;
        let is_ours = self.reported_attempt(self.sender.0).is_some();
        let latest_ns = frame::SWAP as Nanos * self.period_ns;
        (low_from_the_start && early && !is_ours)
            .then(|| other.time_ns(0).unwrap_or(Nanos::MAX).min(latest_ns).max(self.start_ns))
    }

    fn judge_whole(&self) -> (Frame<Attempt>, Nanos) {
        let ((_, sender), (_, receiver)) = (self.sender, self.receiver);
        let known_ns = self.capture.end_ns;
        let mut attempt = self.unread(self.reported_attempt(self.sender.0).map(|(value, _)| value));
        let gone =
            |&period: &usize| self.periods_ns(period) <= known_ns && receiver.level_at(self.periods_ns(period) - 1);
        attempt.deserted_before = (1..=frame::WAIT).find(gone);
        let written = attempt.deserted_before.filter(|&period| !self.carried_on_after(period)).unwrap_or(frame::SWAP);
        let mut end_ns = self.periods_ns(written);

        let answer_ns = receiver.next_edge_to(false, self.start_ns).filter(|&fall_ns| fall_ns < end_ns.min(known_ns));
        let released_ns = |fall_ns| {
            receiver.next_edge_to(true, fall_ns).unwrap_or(Nanos::MAX).min(known_ns).min(self.periods_ns(frame::SWAP))
        };
        attempt.answer = answer_ns.map(|fall_ns| Span::new(fall_ns, released_ns(fall_ns)));
        attempt.sampling_from_ns = answer_ns.filter(|&fall_ns| fall_ns < self.quarters_ns(1)).unwrap_or(self.start_ns);
        let sample_ns =
            |period: usize| attempt.sampling_from_ns + period as Nanos * self.period_ns + self.period_ns / 2;
        let read = (0..written).take_while(|&period| self.quarters_ns(4 * period + 2) <= known_ns).count();
        for period in 0..read {
            attempt.levels.set(period, sender.level_at(sample_ns(period)));
        }
        attempt.periods_read = read;

        let mut errors = ErrorSet::default();
        for (period, kind) in frame::CHECKS {
            errors.add_if(period < read && attempt.levels.is_wrong(period), kind);
        }
        let mut next_ns = self.quarters_ns(4 * written - 1);
        match attempt.deserted_before {
            Some(_) if self.reported_attempt(self.receiver.0).is_some() => {
                errors = ErrorSet::of(&errors::COLLISION);
                next_ns = self.quarters_ns(4 * written + 6);
            }
            Some(1) => errors.add(&errors::NO_RESPONSE),
            Some(_) => errors.add(&errors::LEFT_EARLY),
            None => {
                errors.add_if(read > frame::FINAL && !receiver.level_at(self.periods_ns(frame::FINAL)), &errors::NAK)
            }
        }
        if attempt.was_aborted() {
            // A receiver that is too slow answers just after the abort, and that is no start.
            next_ns = next_ns.max(self.quarters_ns(4 * written + 2));
        }
        if let Some(start_ns) = self.early_start_ns(next_ns, attempt.answer) {
            (end_ns, next_ns) = (end_ns.min(start_ns), start_ns);
        }
        let full =
            self.reports(self.receiver.0, end_ns).any(|report| Reported::of(report) == Some(Reported::BufferFull));
        errors.add_if(full, &errors::FIFO_FULL);
        if read < written {
            errors.add(&TRUNCATED);
            end_ns = known_ns.max(self.start_ns);
        }
        (self.frame(end_ns, errors, attempt), next_ns)
    }

    /// A start before `usual_ns`, where the next is looked for. A MOSES may cut its final bit short after a NAK and
    /// start again at once. And if this attempt began in the middle of a frame, that start brings the decoder into step.
    fn early_start_ns(&self, usual_ns: Nanos, answer: Option<Span>) -> Option<Nanos> {
        let ((_, sender), (_, receiver)) = (self.sender, self.receiver);
        let is_out_of_step = !receiver.level_at(self.start_ns - self.period_ns) && !receiver.level_at(self.start_ns);
        let released_ns = match answer {
            _ if self.is_blind() || (is_out_of_step && self.reported_attempt(self.sender.0).is_some()) => return None,
            _ if is_out_of_step => receiver.next_edge_to(true, self.start_ns)?,
            Some(answer) if answer.end_ns > self.periods_ns(frame::FINAL) => answer.end_ns,
            _ => return None,
        };
        let start_ns = sender.next_edge_to(false, released_ns).filter(|&fall_ns| fall_ns < usual_ns)?;
        let answer_ns = receiver.next_edge_to(false, released_ns)?;
        (start_ns > self.start_ns && (start_ns..start_ns + self.period_ns / 4).contains(&answer_ns)).then_some(start_ns)
    }

    /// Whether the sender went on although the receiver's line was 1 before this period.
    fn carried_on_after(&self, period: usize) -> bool {
        if self.is_blind() {
            return true;
        }
        let (sender, receiver) = (self.sender.1, self.receiver.1);
        let from_ns = self.quarters_ns(4 * period + 2);
        let low_ns = if sender.level_at(from_ns) { sender.next_edge_to(false, from_ns) } else { Some(from_ns) };
        // A fall that follows the other line's is an answer to a new frame from there.
        let others_start_ns = receiver.next_edge_to(false, self.periods_ns(period)).unwrap_or(Nanos::MAX);
        let low_in = |period: usize| !sender.level_at(self.quarters_ns(4 * period + 2));
        low_ns.is_some_and(|low_ns| low_ns <= others_start_ns) && low_in(frame::WAIT) && low_in(frame::FINAL)
    }
}

impl Decoder for MosesDecoder {
    type Detail = Attempt;

    fn lines(&self) -> Vec<LineId> {
        self.lines.to_vec()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Attempt>) {
        while let Some(scene) = self.next_scene(capture) {
            let Some((frame, next_ns)) = scene.judge(ended) else {
                self.cursor_ns = scene.start_ns;
                return;
            };
            frames.push(frame);
            self.cursor_ns = next_ns;
        }
        self.cursor_ns = self.cursor_ns.max(capture.end_ns);
    }

    fn settled_ns(&self) -> Nanos {
        self.cursor_ns
    }

    fn describe(&self, head: &FrameHead, attempt: &Attempt) -> Description {
        explain::describe(head, attempt, self.period_ns)
    }

    fn annotate(&self, head: &FrameHead, attempt: &Attempt, _capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        explain::annotate(head, attempt, self.period_ns, zoom, out);
    }
}
