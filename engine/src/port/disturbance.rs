//! What the faults of the line do to a wire of the virtual bus, and to a station's clock.

use crate::capture::{Nanos, Span};
use crate::protocol::line_faults::{CLOCK_ERROR, GLITCH, INVERTED, NOISE, STUCK_HIGH, STUCK_LOW};
use crate::protocol::{Fault, Faults, Scope, Side};

#[derive(Clone, Copy, Debug)]
enum Effect {
    Invert,
    /// It is marked only when it first changes the level, which it may never do.
    Hold {
        high: bool,
        is_marked: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Disturbances {
    /// Each with the station whose fault it is.
    effects: Vec<(Span, Effect, usize, Fault)>,
    /// The faults that have changed the level since the bus last took them, each with its station and whether it is marked.
    pub fired: Vec<(usize, Fault, bool)>,
    /// The station for which the wire stays inverted while its fault is armed.
    pub inverted_for: Option<usize>,
}

/// The faults that were committed, each with its moment, and the error of the sender's clock.
pub(super) struct Committed {
    pub marks: Vec<(Nanos, Fault)>,
    pub clock_percent: i64,
}

impl Disturbances {
    /// Takes the armed faults for a frame that begins now.
    pub fn begin_frame(&mut self, station: usize, faults: &mut Faults, frame: Span, bit_ns: Nanos) -> Committed {
        let (bit_count, mut committed) =
            (frame.length_ns() / bit_ns + 1, Committed { marks: Vec::new(), clock_percent: 0 });
        let bit = |number: i64| Span::new(frame.start_ns + number * bit_ns, frame.start_ns + (number + 1) * bit_ns);
        for fault in
            faults.take_where(|fault| fault.def.side == Side::Line && (!fault.is(&GLITCH) || fault.value < bit_count))
        {
            let effects = match fault.def {
                def if *def == GLITCH => vec![(bit(fault.value).widened(-2 * bit_ns / 5), Effect::Invert)],
                def if *def == STUCK_LOW => vec![(frame, Effect::Hold { high: false, is_marked: false })],
                def if *def == STUCK_HIGH => {
                    vec![(Span::new(frame.middle_ns(), frame.end_ns), Effect::Hold { high: true, is_marked: false })]
                }
                def if *def == INVERTED && fault.scope != Scope::Always => vec![(frame, Effect::Invert)],
                def if *def == NOISE => {
                    let hit = (0..bit_count)
                        .filter(|&number| bit(number).middle_ns() < frame.end_ns && faults.one_in(fault.value));
                    hit.map(|number| (bit(number), Effect::Invert)).collect()
                }
                def if *def == CLOCK_ERROR && fault.value == 0 => Vec::new(),
                def => {
                    faults.note_fired(fault);
                    if *def == CLOCK_ERROR {
                        committed.clock_percent = fault.value;
                    } else {
                        self.inverted_for = Some(station);
                    }
                    committed.marks.push((frame.start_ns, fault));
                    Vec::new()
                }
            };
            let inversions = effects.iter().filter(|(_, effect)| matches!(effect, Effect::Invert));
            committed.marks.extend(inversions.map(|(span, _)| (span.start_ns, fault)));
            self.effects.extend(effects.into_iter().map(|(span, effect)| (span, effect, station, fault)));
        }
        committed
    }

    pub fn has_any(&self) -> bool {
        !self.effects.is_empty() || self.inverted_for.is_some()
    }

    pub fn next_change_ns(&self, now_ns: Nanos) -> Option<Nanos> {
        self.effects.iter().map(|(span, ..)| if span.start_ns >= now_ns { span.start_ns } else { span.end_ns }).min()
    }

    pub fn level(&mut self, driven_high: bool, now_ns: Nanos) -> bool {
        self.effects.retain(|(span, ..)| span.end_ns > now_ns);
        let mut level = driven_high != self.inverted_for.is_some();
        for (_, effect, station, fault) in self.effects.iter_mut().filter(|(span, ..)| span.start_ns <= now_ns) {
            let is_marked = match effect {
                Effect::Invert => true,
                Effect::Hold { high, .. } if *high == level => continue,
                Effect::Hold { is_marked, .. } => std::mem::replace(is_marked, true),
            };
            level = !level;
            self.fired.push((*station, *fault, is_marked));
        }
        level
    }
}

/// A node's own time. It runs wrong during one span, and keeps the difference afterwards.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OwnClock {
    offset_ns: Nanos,
    wrong: Span,
    percent: i64,
}

impl OwnClock {
    /// For as long as the frame takes by that clock.
    pub fn run_wrong(&mut self, frame: Span, percent: i64) {
        let wrong = Span::new(frame.start_ns, frame.start_ns + frame.length_ns() * 100 / (100 + percent));
        *self = Self { offset_ns: self.own_ns(frame.start_ns) - frame.start_ns, wrong, percent };
    }

    pub fn own_ns(&self, true_ns: Nanos) -> Nanos {
        if self.percent == 0 {
            return true_ns + self.offset_ns;
        }
        true_ns + self.offset_ns + (true_ns - self.wrong.start_ns).clamp(0, self.wrong.length_ns()) * self.percent / 100
    }

    /// No sooner than the node's clock shows that time.
    pub fn true_ns(&self, own_ns: Nanos) -> Nanos {
        if self.percent == 0 {
            return own_ns - self.offset_ns;
        }
        let (own_start_ns, own_end_ns) = (self.own_ns(self.wrong.start_ns), self.own_ns(self.wrong.end_ns));
        let within_ns = (own_ns.clamp(own_start_ns, own_end_ns) - own_start_ns) * 100 / (100 + self.percent);
        let estimate_ns = self.wrong.start_ns + within_ns + own_ns - own_ns.clamp(own_start_ns, own_end_ns);
        (estimate_ns..).find(|&true_ns| self.own_ns(true_ns) >= own_ns).unwrap_or(estimate_ns)
    }
}
