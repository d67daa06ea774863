//! Finds the frames, error frames and overload frames on a measured line.

use super::reader::{Field, Violation};
use super::trace::{Ending, Phase, SampledBit, Sampler, Trace};
use super::{CanReading, errors};
use crate::capture::{Capture, LineId, Nanos, SECOND, Span};
use crate::protocol::{CanLink, ErrorSet, Frame, FrameHead, TRUNCATED};
/// On a line that never comes to rest, what follows an error is cut off after so many bits.
const LONGEST_TURMOIL_BITS: Nanos = 400;

#[derive(Clone, Debug)]
pub(super) struct EdgeReader {
    line: LineId,
    link: CanLink,
    pub cursor_ns: Nanos,
    /// A falling edge before this lies in the intermission, and begins an overload frame.
    intermission_until_ns: Nanos,
}

impl EdgeReader {
    pub fn new(line: LineId, link: CanLink) -> Self {
        Self { line, link, cursor_ns: 0, intermission_until_ns: 0 }
    }

    pub fn usual_phase(&self) -> Phase {
        Phase { sample_point: self.link.sample_point, resynchronises: true }
    }

    fn bits_ns(&self, tenths: Nanos) -> Nanos {
        self.link.rates.bit_ns() * tenths / 10
    }

    fn sampler<'a>(&self, capture: &'a Capture, phase: Phase) -> Option<Sampler<'a>> {
        let link = self.link;
        Some(Sampler {
            edges: capture.line(self.line).edges()?,
            inverted: link.inverted,
            rates: link.rates,
            phase,
            known_ns: capture.end_ns,
        })
    }

    /// With fewer than four samples in a bit, the sample point may fall into the neighbour. Then, and only then,
    /// the other samples of the bit are tried: they are as true as the first choice, and the CRC must still hold.
    fn best_trace(&self, sampler: Sampler<'_>, start_ns: Nanos, sample_rate_hz: Option<u64>) -> (Trace, Phase) {
        let is_good = |trace: &Trace| trace.ending == Ending::Whole && !trace.reader.has_crc_error();
        let first = sampler.trace(start_ns, |_| ());
        let is_coarse = || {
            let offsets_ns =
                sampler.edges.within(Span::new(start_ns, first.last_bit.end_ns)).map(|(at_ns, _)| at_ns - start_ns);
            let step_ns = sample_rate_hz
                .map_or_else(|| offsets_ns.fold(0, crate::units::common_divisor), |rate_hz| SECOND / rate_hz as Nanos);
            4 * step_ns > self.bits_ns(10)
        };
        if is_good(&first) || first.ending == Ending::Unknown || !is_coarse() {
            return (first, sampler.phase);
        }
        let phases = [true, false]
            .into_iter()
            .flat_map(|resynchronises| [0.2, 0.45, 0.7].map(|sample_point| Phase { sample_point, resynchronises }));
        let mut others = phases.map(|phase| (Sampler { phase, ..sampler }.trace(start_ns, |_| ()), phase));
        others.find(|(trace, _)| is_good(trace) || trace.ending == Ending::Unknown).unwrap_or((first, sampler.phase))
    }

    /// When the line came to rest after `from_ns`, and the dominant flag before that. `None` if it is not known yet.
    fn turmoil(&self, sampler: &Sampler<'_>, from_ns: Nanos, ended: bool) -> Option<(Nanos, Option<Span>)> {
        let (mut at_ns, mut flag) = (from_ns, None::<Span>);
        loop {
            let last_edge_ns = sampler
                .edges
                .count_until(at_ns)
                .checked_sub(1)
                .and_then(|last| sampler.edges.time_ns(last))
                .unwrap_or(0);
            if sampler.is_high(at_ns) {
                let rests_ns = last_edge_ns + self.bits_ns(95);
                match sampler
                    .next_edge_to(false, at_ns + 1)
                    .filter(|&fall_ns| fall_ns < rests_ns && at_ns < from_ns + self.bits_ns(10 * LONGEST_TURMOIL_BITS))
                {
                    Some(fall_ns) => at_ns = fall_ns,
                    None => return (ended || rests_ns <= sampler.known_ns).then_some((at_ns, flag)),
                }
            } else {
                let rise_ns = sampler.next_edge_to(true, at_ns);
                at_ns = rise_ns.or(ended.then_some(sampler.known_ns))?;
                if at_ns - last_edge_ns >= self.bits_ns(55) {
                    flag = Some(Span::new(flag.map_or(last_edge_ns, |first| first.start_ns), at_ns));
                }
                if rise_ns.is_none() {
                    return Some((at_ns, flag));
                }
            }
        }
    }

    /// The frame that starts here, and where to look for the next. `None` until the line is known far enough.
    fn judge(
        &self,
        sampler: Sampler<'_>,
        start_ns: Nanos,
        capture: &Capture,
        ended: bool,
    ) -> Option<(Frame<CanReading>, Nanos)> {
        let frame = |end_ns: Nanos, errors, detail| Frame {
            head: FrameHead { span: Span::new(start_ns, end_ns.max(start_ns + 1)), line: self.line, errors },
            detail,
        };
        let after_flag_ns = |rest_ns: Nanos, flag: Option<Span>| {
            let next_ns = sampler.next_edge_to(false, rest_ns + 1).unwrap_or(Nanos::MAX).min(capture.end_ns);
            (rest_ns + if flag.is_some() { self.bits_ns(80) } else { 0 }).min(next_ns).max(rest_ns)
        };
        if start_ns < self.intermission_until_ns {
            let (rest_ns, flag) = self.turmoil(&sampler, start_ns, ended)?;
            return Some((
                frame(
                    after_flag_ns(rest_ns, flag),
                    ErrorSet::of(&errors::OVERLOAD),
                    CanReading { flag, ..CanReading::default() },
                ),
                rest_ns + 1,
            ));
        }
        let (Trace { reader, ending, last_bit }, phase) = self.best_trace(sampler, start_ns, capture.sample_rate_hz);
        let mut detail = CanReading::of(&reader, phase);
        let mut errors = ErrorSet::default();
        errors.add_if(reader.has_crc_error(), &errors::CRC);
        errors.add_if(reader.has_passed(Field::Ack) && !reader.is_acknowledged, &errors::ACK);
        let (end_ns, next_ns) = match ending {
            Ending::Unknown if !ended => return None,
            Ending::Unknown => {
                let next = reader.next();
                errors.add_if(
                    (next.field, next.index) != (Field::End, 6) || last_bit.middle_ns() > capture.end_ns,
                    &TRUNCATED,
                );
                (capture.end_ns, capture.end_ns + 1)
            }
            Ending::Whole if sampler.is_high(last_bit.middle_ns()) => (last_bit.end_ns, last_bit.middle_ns()),
            Ending::Whole => (last_bit.start_ns, last_bit.start_ns),
            Ending::Broken(violation, slot) => {
                let (rest_ns, flag) = self.turmoil(&sampler, last_bit.middle_ns(), ended)?;
                // The flag for a wrong CRC or a missing ACK overwrites the fixed bits after it, which is no further error.
                let is_explained = !errors.is_empty() && flag.is_some() && slot.field != Field::CrcDelimiter;
                errors
                    .add_if(!is_explained, if violation == Violation::Stuff { &errors::STUFF } else { &errors::FORM });
                errors.add_if(flag.is_some(), &errors::ERROR_FRAME);
                (detail.broken_at, detail.flag) = (Some(slot.field), flag);
                (after_flag_ns(rest_ns, flag).max(last_bit.end_ns.min(capture.end_ns)), rest_ns + 1)
            }
        };
        let may_be_mid_frame = self.lacks_idle_before(start_ns, &sampler);
        if may_be_mid_frame && !errors.without(&errors::ACK).is_empty() {
            (errors, detail) = (ErrorSet::of(&TRUNCATED), CanReading::default());
        }
        Some((frame(end_ns, errors, detail), next_ns))
    }

    /// The capture does not show the idle bus that must come before a frame.
    fn lacks_idle_before(&self, start_ns: Nanos, sampler: &Sampler<'_>) -> bool {
        let before = sampler.edges.count_until(start_ns - 1);
        let idle_since_ns = before.checked_sub(1).and_then(|last| sampler.edges.time_ns(last)).unwrap_or(0);
        before <= 1 && start_ns - idle_since_ns < self.bits_ns(95)
    }

    /// The next frame, once the line is known far enough.
    pub fn read(&mut self, capture: &Capture, ended: bool) -> Option<Frame<CanReading>> {
        let sampler = self.sampler(capture, self.usual_phase())?;
        while let Some(start_ns) = sampler.next_edge_to(false, self.cursor_ns) {
            self.cursor_ns = start_ns;
            if !ended && capture.end_ns < start_ns + self.bits_ns(10) {
                return None;
            }
            // A pulse that is over long before the sample point is a spike, which no controller takes for a start.
            if sampler.next_edge_to(true, start_ns).is_some_and(|rise_ns| rise_ns - start_ns < self.bits_ns(3)) {
                self.cursor_ns += 1;
                continue;
            }
            let (frame, next_ns) = self.judge(sampler, start_ns, capture, ended)?;
            let is_whole = frame.detail.broken_at.is_none() && frame.detail.crcs.is_some();
            self.intermission_until_ns = if is_whole { frame.head.span.end_ns + self.bits_ns(15) } else { 0 };
            self.cursor_ns = next_ns.max(start_ns + 1);
            return Some(frame);
        }
        self.cursor_ns = self.cursor_ns.max(capture.end_ns);
        None
    }

    /// The bits of a frame that was read before, and the end of the last.
    pub fn bits(&self, capture: &Capture, start_ns: Nanos, phase: Phase) -> Option<(Vec<SampledBit>, Nanos)> {
        let mut bits = Vec::new();
        let trace = self.sampler(capture, phase)?.trace(start_ns, |bit| bits.push(bit));
        Some((bits, trace.last_bit.end_ns))
    }
}
