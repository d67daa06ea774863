//! The shift registers at the two ends of an SPI bus.

use crate::capture::Nanos;
use crate::layer::spi::Format;
use crate::protocol::{FaultDef, FaultValue, Pin, Scope, Side, Turn};
use std::collections::VecDeque;

pub const FLIP: FaultDef = FaultDef {
    name: "flip",
    title: "Flip a bit",
    value: FaultValue::Number { min: 0, max: 999_999, default: 1 },
    side: Side::Sending,
    scope: Scope::Once,
    about: "Inverts bit N of the transfer on MOSI.",
};
pub const SPIKE: FaultDef = FaultDef {
    name: "spike",
    title: "Spike on the clock at bit",
    about: "Adds a clock pulse before bit N, which shifts all later bits of the slave. The master does not count it.",
    ..FLIP
};

#[derive(Clone, Copy, Debug)]
enum Step {
    Drive(Pin, bool),
    Read(usize),
    End,
}

#[derive(Clone, Debug)]
pub struct MasterShift {
    format: Format,
    steps: VecDeque<(Nanos, Step)>,
    pub miso_high: bool,
    received: u64,
}

impl MasterShift {
    pub fn new(format: Format) -> Self {
        Self { format, steps: VecDeque::new(), miso_high: false, received: 0 }
    }

    /// Begins a word. `first_bit` is its place in the transfer, by which the faults `flip` and `spike` find their bit.
    pub fn start(&mut self, word: u64, first_bit: usize, turn: &mut Turn<'_>) {
        let (format, eighth_ns) = (self.format, (self.format.bit_ns / 8).max(1));
        let (reads_high, rests_high) = (format.reads_when_high(), format.clock_rests_high());
        self.received = 0;
        turn.outputs.push(crate::protocol::Output::FrameBegins(Nanos::from(format.bits) * format.bit_ns));
        for place in 0..usize::from(format.bits) {
            let offset_ns = place as Nanos * format.bit_ns;
            let mut takes = |def: &FaultDef| {
                let taken =
                    turn.faults.take_where(|fault| fault.def == def && fault.value as usize == first_bit + place);
                taken.first().inspect(|&&fault| turn.mark(offset_ns, fault)).is_some()
            };
            let (high, has_spike) = (format.bit_of(word, place) != takes(&FLIP), takes(&SPIKE));
            let at_ns = turn.now_ns + offset_ns;
            self.steps.extend([(at_ns, Step::Drive(Pin::Sck, !reads_high)), (at_ns, Step::Drive(Pin::Mosi, high))]);
            if has_spike {
                self.steps.extend([
                    (at_ns + eighth_ns, Step::Drive(Pin::Sck, reads_high)),
                    (at_ns + 2 * eighth_ns, Step::Drive(Pin::Sck, !reads_high)),
                ]);
            }
            self.steps.extend([
                (at_ns + format.bit_ns / 2, Step::Read(place)),
                (at_ns + format.bit_ns / 2, Step::Drive(Pin::Sck, reads_high)),
            ]);
        }
        let end_ns = turn.now_ns + Nanos::from(format.bits) * format.bit_ns;
        self.steps.extend([(end_ns, Step::Drive(Pin::Sck, rests_high)), (end_ns, Step::End)]);
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.steps.front().map(|&(at_ns, _)| at_ns)
    }

    /// The slave's word, once it is whole.
    pub fn run(&mut self, turn: &mut Turn<'_>) -> Option<u64> {
        while let Some((_, step)) = self.steps.pop_front_if(|(at_ns, _)| *at_ns <= turn.now_ns) {
            match step {
                Step::Drive(pin, high) => turn.drive(pin, high),
                Step::Read(place) => self.received |= if self.miso_high { self.format.mask(place) } else { 0 },
                Step::End => return Some(self.received),
            }
        }
        None
    }
}

#[derive(Clone, Debug)]
pub struct SlaveShift {
    format: Format,
    /// The word that goes out, or is to go out next.
    pub outgoing: u64,
    pub mosi_high: bool,
    received: u64,
    place: usize,
    /// The clock is at the level that it has after a bit was read, so MISO must not change yet.
    is_held: bool,
}

impl SlaveShift {
    pub fn new(format: Format) -> Self {
        Self { format, outgoing: 0, mosi_high: false, received: 0, place: 0, is_held: false }
    }

    pub fn is_between_words(&self) -> bool {
        self.place == 0
    }

    pub fn restart(&mut self) {
        (self.received, self.place, self.is_held) = (0, 0, false);
    }

    /// The master's word, if this edge completes it.
    pub fn clock(&mut self, high: bool) -> Option<u64> {
        self.is_held = high == self.format.reads_when_high();
        if self.is_held {
            self.received |= if self.mosi_high { self.format.mask(self.place) } else { 0 };
            self.place = (self.place + 1) % usize::from(self.format.bits);
        }
        (self.is_held && self.place == 0).then(|| std::mem::take(&mut self.received))
    }

    pub fn drive(&self, turn: &mut Turn<'_>) {
        if !self.is_held {
            turn.drive(Pin::Miso, self.format.bit_of(self.outgoing, self.place));
        }
    }
}
