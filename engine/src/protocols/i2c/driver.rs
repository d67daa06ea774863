//! A controller's two pins: it makes one start, stop or bit at a time, and follows the clock that the bus really has.
//!
//! A bit begins when SDA takes its level. SCL is let go a quarter later, and pulled to 0 again after half a bit at 1.

use super::settings::{SCL_PIN, SDA_PIN, Settings};
use crate::capture::Nanos;
use crate::protocol::{Pin, Turn};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Start,
    RepeatedStart,
    /// `arbitrates` if a 0 on the bus in place of its 1 means that somebody else is sending.
    Bit {
        high: bool,
        arbitrates: bool,
    },
    Stop,
    /// Lets go of SDA and then of SCL.
    Release,
    /// Pulls SCL to 0 without a start.
    TakeClock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolEnd {
    /// With the level that SDA had when SCL rose.
    Done {
        sda_high: bool,
    },
    Lost,
    /// That line stayed at 0 until the timeout.
    Held(Pin),
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Drive(Pin, bool),
    Wait {
        quarters: Nanos,
    },
    /// The same, but another controller that pulls SCL to 0 ends it early.
    WaitHigh {
        quarters: Nanos,
    },
    Await(Pin),
    Read {
        arbitrates: bool,
    },
}

fn steps_of(symbol: Symbol) -> Vec<Step> {
    use Step::{Await, Drive, Read, Wait, WaitHigh};
    let rise = |sda_high| [Drive(SDA_PIN, sda_high), Wait { quarters: 1 }, Drive(SCL_PIN, true), Await(SCL_PIN)];
    let fall = |quarters| [WaitHigh { quarters }, Drive(SCL_PIN, false), Wait { quarters: 1 }];
    match symbol {
        Symbol::Start => [&[Drive(SDA_PIN, false)][..], &fall(2)].concat(),
        // It takes two bits, so that the bits after it stay on their grid.
        Symbol::RepeatedStart => {
            let start = [Read { arbitrates: true }, Wait { quarters: 3 }, Drive(SDA_PIN, false)];
            [&rise(true)[..], &start, &fall(3)].concat()
        }
        Symbol::Bit { high, arbitrates } => {
            [&rise(high)[..], &[Read { arbitrates: arbitrates && high }], &fall(2)].concat()
        }
        Symbol::Stop => [&rise(false)[..], &[Wait { quarters: 2 }, Drive(SDA_PIN, true), Await(SDA_PIN)]].concat(),
        Symbol::Release => rise(true).to_vec(),
        Symbol::TakeClock => vec![Await(SCL_PIN), Drive(SCL_PIN, false), Wait { quarters: 1 }],
    }
}

#[derive(Clone, Debug)]
pub struct Driver {
    settings: Settings,
    pub scl_high: bool,
    pub sda_high: bool,
    pub last_edge_ns: Nanos,
    /// The last is next.
    steps: Vec<Step>,
    step_began_ns: Nanos,
    read_high: bool,
    /// The longest time for which somebody else held SCL at 0, since this was last taken.
    pub longest_wait_ns: Nanos,
}

impl Driver {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            scl_high: true,
            sda_high: true,
            last_edge_ns: 0,
            steps: Vec::new(),
            step_began_ns: 0,
            read_high: true,
            longest_wait_ns: 0,
        }
    }

    pub fn begin(&mut self, symbol: Symbol, now_ns: Nanos) {
        (self.steps, self.step_began_ns) = (steps_of(symbol), now_ns);
        self.steps.reverse();
    }

    /// A moment after the decoder has given the message up.
    pub fn timeout_at_ns(&self, since_ns: Nanos) -> Nanos {
        self.last_edge_ns.max(since_ns) + self.settings.timeout_ns + self.settings.bit_ns()
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        Some(match self.steps.last()? {
            Step::Wait { quarters } | Step::WaitHigh { quarters } => {
                self.step_began_ns + quarters * self.settings.quarter_ns
            }
            Step::Await(_) => self.timeout_at_ns(self.step_began_ns),
            Step::Drive(..) | Step::Read { .. } => self.step_began_ns,
        })
    }

    fn give_up(&mut self, end: SymbolEnd, turn: &mut Turn<'_>) -> Option<SymbolEnd> {
        self.steps.clear();
        turn.drive(SDA_PIN, true);
        turn.drive(SCL_PIN, true);
        Some(end)
    }

    /// `None` while the symbol is under way.
    pub fn run(&mut self, turn: &mut Turn<'_>) -> Option<SymbolEnd> {
        while let Some(&step) = self.steps.last() {
            let is_due = self.deadline_ns().is_some_and(|due_ns| due_ns <= turn.now_ns);
            match step {
                Step::Drive(pin, high) => turn.drive(pin, high),
                Step::Wait { .. } if is_due => {}
                Step::WaitHigh { .. } if is_due || !self.scl_high => {}
                Step::Await(SCL_PIN) if self.scl_high => {
                    self.longest_wait_ns = self.longest_wait_ns.max(turn.now_ns - self.step_began_ns);
                }
                Step::Await(SDA_PIN) if self.sda_high => {}
                Step::Await(pin) if is_due => return self.give_up(SymbolEnd::Held(pin), turn),
                Step::Read { arbitrates: true } if !self.sda_high => return self.give_up(SymbolEnd::Lost, turn),
                Step::Read { .. } => self.read_high = self.sda_high,
                Step::Wait { .. } | Step::WaitHigh { .. } | Step::Await(_) => return None,
            }
            self.steps.pop();
            self.step_began_ns = turn.now_ns;
        }
        Some(SymbolEnd::Done { sda_high: self.read_high })
    }
}
