//! Pairs requests with answers and, where times are measured, judges them and follows the token.

use super::detail::Detail;
use super::errors::{CHECKSUM, EARLY, GAP, LATE, LENGTH, NO_RESPONSE, NOISE, OUT_OF_TURN};
use super::explain;
use super::frame::{BROADCAST, Check, FrameView};
use super::framer::{Framer, Piece};
use super::settings::Settings;
use super::token::Token;
use super::unverified::assumed;
use crate::capture::{Capture, LineId, Nanos};
use crate::layer::chars::{CharMerge, CharSource, char_errors};
use crate::protocol::{Annotations, Decoder, Description, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Zoom};
use std::collections::VecDeque;

#[derive(Clone)]
pub struct PnetDecoder {
    settings: Settings,
    chars: CharMerge,
    framers: Vec<Framer>,
    token: Token,
    has_seen_master: bool,
    held: VecDeque<Frame<Detail>>,
    /// The first of `held` is a request that waits for its answer.
    is_waiting: bool,
    settled_ns: Nanos,
}

impl PnetDecoder {
    pub fn new(sources: Vec<CharSource>, settings: Settings) -> Self {
        Self {
            framers: sources.iter().map(|source| Framer::new(&settings, source.is_measured, 0)).collect(),
            chars: CharMerge::new(sources),
            token: Token::new(&settings),
            has_seen_master: false,
            held: VecDeque::new(),
            is_waiting: false,
            settled_ns: 0,
            settings,
        }
    }

    fn own_errors(&self, piece: &Piece, is_measured: bool, is_cut: bool) -> ErrorSet {
        let mut errors = ErrorSet::default();
        let is_first = self.token.idle_since_ns == 0 && piece.span().start_ns < self.settings.bits_ns(11);
        let may_lack_a_byte =
            |frame: FrameView<'_>| frame.right_check().is_none() && frame.check(self.settings.check) == Check::Reduced;
        match piece.frame().filter(|&frame| !(is_cut && self.settings.check == Check::Normal && may_lack_a_byte(frame)))
        {
            Some(frame) => errors.add_if(frame.right_check().is_none(), &CHECKSUM),
            None if is_cut || (is_first && is_measured) => return ErrorSet::of(&TRUNCATED),
            None if piece.lacks_mark => errors.add(&NOISE),
            None => errors.add_if(piece.bytes.len() != assumed::SYNC_FRAME_BYTES, &LENGTH),
        }
        if piece.has_damaged_char() {
            for character in &piece.chars {
                char_errors(character.errors, &mut errors);
            }
        }
        errors.add_if(is_measured && !piece.lacks_mark && piece.longest_pause_ns() >= self.settings.bits_ns(1), &GAP);
        errors
    }

    fn stop_waiting(&mut self, is_unanswered: bool, frames: &mut Frames<Detail>) {
        if let Some(request) = self.held.front_mut()
            && std::mem::take(&mut self.is_waiting)
        {
            request.head.errors.add_if(is_unanswered, &NO_RESPONSE);
        }
        frames.extend(self.held.drain(..));
    }

    fn take(&mut self, side: usize, piece: &Piece, is_cut: bool, frames: &mut Frames<Detail>) {
        let (source, span) = (self.chars.source(side), piece.span());
        let (is_measured, view) = (source.is_measured, piece.frame());
        let mut head = FrameHead { span, line: source.line, errors: self.own_errors(piece, is_measured, is_cut) };
        let mut detail = Detail { bytes: piece.bytes.clone().into(), ..Detail::default() };
        let request = if self.is_waiting { self.held.front() } else { None };
        detail.is_echo = !is_measured
            && request.is_some_and(|request| request.head.line != head.line && request.detail.bytes == detail.bytes);
        let is_request = view.is_some_and(|frame| !frame.is_response()) && !detail.is_echo;
        let is_answer = piece.bytes[0] >= 0x80 && !piece.lacks_mark && piece.bytes.len() > assumed::SYNC_FRAME_BYTES;
        if let Some(request) = request
            && is_answer
        {
            let (delay_ns, asked) = (span.start_ns - request.head.span.end_ns, FrameView::of(&request.detail.bytes));
            let delay_bits = self.settings.bits_in(delay_ns);
            let fits = view.zip(asked).is_none_or(|(answer, asked)| answer.answers(asked) || !head.errors.is_empty());
            if fits {
                detail.asked =
                    asked.and_then(FrameView::access).map(|access| (access.softwire, access.offset.unwrap_or(0)));
                detail.response_time_ns = Some(delay_ns.max(0));
                head.errors.add_if(is_measured && delay_bits < self.settings.earliest_bits, &EARLY);
                head.errors.add_if(is_measured && delay_bits > self.settings.latest_bits, &LATE);
                self.stop_waiting(false, frames);
            }
        }
        let master = if is_request && head.errors.is_empty() { view.and_then(FrameView::source) } else { None };
        if let Some(master) = master
            && is_measured
        {
            let steps = self.token.steps_at(span.start_ns);
            let owner =
                if self.has_seen_master && self.token.counts(master) { self.token.owner_after(steps) } else { master };
            head.errors.add_if(self.token.idle_since_ns > 0 && (steps == 0 || owner != master), &OUT_OF_TURN);
            detail.turn = Some((self.token.idle_since_ns, owner));
            self.has_seen_master = true;
        }
        self.token.note_activity(span.start_ns, span.end_ns);
        if let Some(master) = master {
            self.token.note_master(master);
        }
        if is_request || self.held.len() > 100 {
            self.stop_waiting(true, frames);
            self.is_waiting = is_request && view.is_some_and(|frame| frame.destination() != BROADCAST);
        }
        self.held.push_back(Frame { head, detail });
        if !self.is_waiting {
            frames.extend(self.held.drain(..));
        }
    }

    fn take_pieces(&mut self, is_cut: bool, frames: &mut Frames<Detail>) {
        let earliest = |framers: &[Framer]| {
            (0..framers.len()).filter_map(|side| Some((framers[side].pieces.front()?.span().start_ns, side))).min()
        };
        while let Some(side) = earliest(&self.framers).map(|(_, side)| side)
            && let Some(piece) = self.framers[side].pieces.pop_front()
        {
            self.take(side, &piece, is_cut, frames);
        }
    }

    fn wait_until(&mut self, now_ns: Nanos, frames: &mut Frames<Detail>) {
        for framer in &mut self.framers {
            framer.wait_until(now_ns);
        }
        self.take_pieces(false, frames);
        let quiet_until_ns = self.framers.iter().filter_map(Framer::held_from_ns).fold(now_ns, Nanos::min);
        if self
            .held
            .front()
            .is_some_and(|request| request.head.span.end_ns + self.settings.timeout_ns <= quiet_until_ns)
        {
            self.stop_waiting(true, frames);
        }
        self.settled_ns = self.held.front().map_or(quiet_until_ns, |first| first.head.span.start_ns);
    }
}

impl Decoder for PnetDecoder {
    type Detail = Detail;

    fn lines(&self) -> Vec<LineId> {
        self.chars.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Detail>) {
        loop {
            let (now_ns, next) = self.chars.next(capture, ended);
            self.wait_until(now_ns, frames);
            let Some((side, character)) = next else { break };
            // Only one side talks at a time.
            for (_, framer) in self.framers.iter_mut().enumerate().filter(|(other, _)| *other != side) {
                framer.flush();
            }
            self.framers[side].push(character);
        }
        if ended {
            for framer in &mut self.framers {
                framer.flush();
            }
            let is_measured = self.chars.source(0).is_measured;
            self.take_pieces(is_measured, frames);
            let silence_ns = self.held.back().map_or(0, |last| capture.end_ns - last.head.span.end_ns);
            self.stop_waiting(
                is_measured && self.settings.bits_in(silence_ns) > self.settings.latest_bits + 11,
                frames,
            );
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.settled_ns
    }

    fn describe(&self, head: &FrameHead, detail: &Detail) -> Description {
        explain::describe(head, detail, &self.settings)
    }

    fn annotate(&self, head: &FrameHead, detail: &Detail, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let source = self.chars.source_of(head.line);
        explain::annotate(head, detail, (source, &source.chars_in(capture, head.span)), &self.settings, zoom, out);
    }
}
