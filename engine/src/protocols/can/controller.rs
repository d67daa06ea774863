//! A classic CAN controller: it writes at the start of each bit and reads at its sample point.

use super::counters::{ErrorCounters, ErrorState};
use super::faults;
use super::settings::Settings;
use super::wire::Outgoing;
use crate::capture::{CanFrame, MILLISECOND, Nanos, earlier_ns};
use crate::layer::can::reader::{Field, Reader, Violation};
use crate::layer::can::{WireBit, errors};
use crate::protocol::{ErrorKind, Output, Pin, Turn};

const FLAG_BITS: u32 = 6;
const DELIMITER_BITS: u32 = 8;
const INTERMISSION_BITS: u32 = 3;
const SUSPEND_BITS: u32 = 8;
const IDLE_BITS: u32 = 11;
const IDLE_RUNS_TO_RECOVER: u32 = 128;
const STUCK_FROM_BIT: usize = 20;
/// A broken sender is error passive after 16 attempts, and must then let the others go first.
const MOST_BARREN_LOSSES: u32 = 128;
/// Longer than the fault `stuck-dominant` can last.
const LONGEST_DOMINANT_NS: Nanos = 10_100 * MILLISECOND;

#[derive(Clone, Debug)]
pub enum Happening {
    Received(CanFrame),
    Sent,
    /// The frame was destroyed. It is sent again only if it is given again.
    Failed(&'static ErrorKind),
    /// It lost arbitration after an injected fault had gone out. That fault is spent, so the frame must be given again.
    Withdrawn,
    /// The frame never got its turn on a bus that is broken, and is given up.
    Starved,
    StateChanged(ErrorState),
}

#[derive(Clone, Debug)]
enum Phase {
    Idle,
    Frame {
        reader: Reader,
        position: usize,
    },
    /// Six dominant bits of an error or overload flag.
    Flag {
        sent: u32,
        is_error: bool,
    },
    /// Over once six equal bits have been read. `is_forgiven` holds while a lone sender need not count its error.
    PassiveFlag {
        run: u32,
        is_forgiven: bool,
    },
    AfterFlag {
        dominant: u32,
        is_error: bool,
    },
    Delimiter {
        read: u32,
    },
    Intermission {
        read: u32,
    },
    /// Off the bus, until it has read so many more runs of idle bits.
    Waiting {
        runs_left: u32,
        run: u32,
    },
    Off,
}

#[derive(Clone, Debug)]
pub struct Controller {
    pub counters: ErrorCounters,
    pub lost_arbitrations: u64,
    pub last_error: Option<&'static ErrorKind>,
    /// What it sends at the next chance. It stays through a lost arbitration.
    pub pending: Option<Outgoing>,
    settings: Settings,
    phase: Phase,
    /// It began the present or the last frame, and has not lost it.
    is_sender: bool,
    /// Arbitrations that it has lost since the last good frame.
    barren_losses: u32,
    bit_ns: Nanos,
    bit_start_ns: Nanos,
    has_sampled: bool,
    last_sample_high: bool,
    bus_high: bool,
    writes_high: bool,
    drives_high: bool,
    /// A start of frame has come, and the next turn deals with it.
    has_start_edge: bool,
    stuck_until_ns: Option<Nanos>,
    told_state: ErrorState,
}

impl Controller {
    pub fn new(settings: Settings) -> Self {
        Self {
            counters: ErrorCounters::default(),
            lost_arbitrations: 0,
            last_error: None,
            pending: None,
            settings,
            phase: Phase::Idle,
            is_sender: false,
            barren_losses: 0,
            bit_ns: settings.link.rates.bit_ns(),
            bit_start_ns: 0,
            has_sampled: false,
            last_sample_high: true,
            bus_high: true,
            writes_high: true,
            drives_high: true,
            has_start_edge: false,
            stuck_until_ns: None,
            told_state: ErrorState::Active,
        }
    }

    pub fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("tec", self.counters.transmit.into()),
            ("rec", self.counters.receive.into()),
            ("state", self.counters.state().name().into()),
            ("lost_arbitrations", self.lost_arbitrations.into()),
        ]
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.phase, Phase::Idle | Phase::Off)
    }

    /// Neither reads nor writes until [`Controller::restart`].
    pub fn unplug(&mut self) {
        (self.phase, self.writes_high, self.pending) = (Phase::Off, true, None);
    }

    /// Clears the counters, and joins once the bus has been idle.
    pub fn restart(&mut self, now_ns: Nanos) {
        self.counters = ErrorCounters::default();
        (self.phase, self.writes_high, self.pending) = (Phase::Waiting { runs_left: 1, run: 0 }, true, None);
        (self.bit_start_ns, self.has_sampled) = (now_ns, false);
    }

    fn sample_offset_ns(&self) -> Nanos {
        (self.bit_ns as f64 * self.settings.link.sample_point) as Nanos
    }

    pub fn hear(&mut self, now_ns: Nanos, high: bool) {
        self.bus_high = high;
        if high || !self.last_sample_high {
            return;
        }
        let awaits_start = matches!(self.phase, Phase::Intermission { read } if read >= INTERMISSION_BITS - 1);
        if matches!(self.phase, Phase::Idle) || awaits_start {
            self.has_start_edge = true;
        } else if self.writes_high {
            // Resynchronisation moves the bit towards the edge, by no more than the jump width.
            let jump_ns = self.bit_ns / 5;
            let expected_ns = self.bit_start_ns + if self.has_sampled { self.bit_ns } else { 0 };
            self.bit_start_ns += (now_ns - expected_ns).clamp(-jump_ns, jump_ns);
        }
    }

    fn bit_due_ns(&self) -> Option<Nanos> {
        (!self.is_idle())
            .then(|| self.bit_start_ns + if self.has_sampled { self.bit_ns } else { self.sample_offset_ns() })
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        let starts = matches!(self.phase, Phase::Idle) && self.pending.is_some() && self.bus_high;
        if starts { Some(0) } else { earlier_ns(self.bit_due_ns(), self.stuck_until_ns) }
    }

    pub fn run(&mut self, turn: &mut Turn<'_>, happenings: &mut Vec<Happening>) {
        self.stuck_until_ns.take_if(|until_ns| *until_ns <= turn.now_ns);
        if std::mem::take(&mut self.has_start_edge) {
            let is_suspended = matches!(self.phase, Phase::Intermission { .. }) && self.must_suspend();
            self.begin_frame(self.pending.is_some() && !is_suspended, turn);
        }
        while self.bit_due_ns().is_some_and(|due_ns| due_ns <= turn.now_ns) {
            self.has_sampled = !self.has_sampled;
            if self.has_sampled {
                self.read_bit(self.bus_high, turn, happenings);
            } else {
                self.bit_start_ns += self.bit_ns;
                self.write_bit(turn);
            }
        }
        if matches!(self.phase, Phase::Idle) && self.pending.is_some() && self.bus_high {
            self.begin_frame(true, turn);
        }
        self.tell_state(turn, happenings);
        let high = self.writes_high && self.stuck_until_ns.is_none();
        if std::mem::replace(&mut self.drives_high, high) != high {
            turn.drive(Pin::CanTx, high);
        }
    }

    fn tell_state(&mut self, turn: &mut Turn<'_>, happenings: &mut Vec<Happening>) {
        let state = self.counters.state();
        if std::mem::replace(&mut self.told_state, state) == state {
            return;
        }
        turn.outputs.push(Output::Noted(
            Pin::CanTx,
            format!("{} (TEC {}, REC {})", state.name(), self.counters.transmit, self.counters.receive),
        ));
        happenings.push(Happening::StateChanged(state));
        if state == ErrorState::BusOff {
            self.unplug();
            if self.settings.recovers {
                self.phase = Phase::Waiting { runs_left: IDLE_RUNS_TO_RECOVER, run: 0 };
            }
        }
    }

    fn must_suspend(&self) -> bool {
        self.is_sender && self.counters.state() >= ErrorState::Passive
    }

    fn begin_frame(&mut self, sends: bool, turn: &mut Turn<'_>) {
        let wrong_rate = turn.faults.take(&faults::WRONG_BITRATE).filter(|fault| fault.value != 100);
        let percent = wrong_rate.inspect(|&fault| turn.mark(0, fault)).map_or(100, |fault| fault.value);
        self.bit_ns = self.settings.link.rates.bit_ns() * 100 / percent;
        (self.bit_start_ns, self.has_sampled, self.is_sender) = (turn.now_ns, false, sends);
        if sends && let Some(own) = &self.pending {
            turn.outputs.push(Output::FrameBegins(own.0.len() as Nanos * self.bit_ns));
        }
        self.phase = Phase::Frame { reader: Reader::default(), position: 0 };
        self.write_bit(turn);
    }

    fn write_bit(&mut self, turn: &mut Turn<'_>) {
        self.writes_high = match &self.phase {
            Phase::Frame { reader, position } => {
                if *position == STUCK_FROM_BIT {
                    let stuck = turn.faults.take(&faults::STUCK_DOMINANT).filter(|fault| fault.value > 0);
                    self.stuck_until_ns =
                        stuck.inspect(|&fault| turn.mark(0, fault)).map(|fault| turn.now_ns + fault.value);
                }
                let own = if self.is_sender { self.pending.as_ref() } else { None };
                match own.and_then(|pending| pending.0.get(*position)) {
                    Some(bit) => {
                        if let Some(fault) = bit.fault {
                            turn.mark_on(Some(Pin::CanTx), 0, fault);
                        }
                        bit.high
                    }
                    None => {
                        reader.next().field != Field::Ack
                            || reader.has_crc_error()
                            || turn.inject(&faults::NO_ACK, 0).is_some()
                    }
                }
            }
            Phase::Flag { .. } => false,
            &Phase::Intermission { read }
                if read >= INTERMISSION_BITS + if self.must_suspend() { SUSPEND_BITS } else { 0 } =>
            {
                self.phase = Phase::Idle;
                true
            }
            _ => true,
        };
    }

    fn read_bit(&mut self, high: bool, turn: &mut Turn<'_>, happenings: &mut Vec<Happening>) {
        let repeats = std::mem::replace(&mut self.last_sample_high, high) == high;
        self.phase = match std::mem::replace(&mut self.phase, Phase::Off) {
            Phase::Frame { reader, position } => self.read_frame_bit(reader, position, high, turn, happenings),
            // A bit error in a flag costs senders and receivers alike.
            Phase::Flag { .. } if high => self.flag_error_costing(&errors::BIT, 8),
            Phase::Flag { sent, is_error } if sent + 1 < FLAG_BITS => Phase::Flag { sent: sent + 1, is_error },
            Phase::Flag { is_error, .. } => Phase::AfterFlag { dominant: 0, is_error },
            Phase::PassiveFlag { run, is_forgiven } => {
                self.counters.add(true, if is_forgiven && !high { 8 } else { 0 });
                match if repeats { run + 1 } else { 1 } {
                    FLAG_BITS => Phase::AfterFlag { dominant: 0, is_error: true },
                    run => Phase::PassiveFlag { run, is_forgiven: is_forgiven && high },
                }
            }
            Phase::AfterFlag { .. } if high => Phase::Delimiter { read: 1 },
            Phase::AfterFlag { dominant, is_error } => {
                // A receiver that flagged before the others is likely the cause. A stuck bus costs everyone.
                let was_first = dominant == 0 && is_error && !self.is_sender;
                self.counters.add(self.is_sender, if was_first || (dominant + 1).is_multiple_of(8) { 8 } else { 0 });
                if Nanos::from(dominant) * self.bit_ns > LONGEST_DOMINANT_NS {
                    self.starve(happenings);
                }
                Phase::AfterFlag { dominant: dominant.saturating_add(1), is_error }
            }
            Phase::Delimiter { read } if high && read + 1 < DELIMITER_BITS => Phase::Delimiter { read: read + 1 },
            Phase::Delimiter { .. } if high => Phase::Intermission { read: 0 },
            Phase::Delimiter { read } if read + 1 < DELIMITER_BITS => self.flag_error(&errors::FORM),
            Phase::Intermission { read } if high => Phase::Intermission { read: read + 1 },
            Phase::Delimiter { .. } | Phase::Intermission { .. } => Phase::Flag { sent: 0, is_error: false },
            Phase::Waiting { runs_left, run } => match (runs_left, if high { run + 1 } else { 0 }) {
                (1, IDLE_BITS) => {
                    (self.counters, self.is_sender) = (ErrorCounters::default(), false);
                    Phase::Intermission { read: INTERMISSION_BITS }
                }
                (_, IDLE_BITS) => Phase::Waiting { runs_left: runs_left - 1, run: 0 },
                (_, run) => Phase::Waiting { runs_left, run },
            },
            resting @ (Phase::Idle | Phase::Off) => resting,
        };
    }

    fn read_frame_bit(
        &mut self,
        mut reader: Reader,
        position: usize,
        high: bool,
        turn: &mut Turn<'_>,
        happenings: &mut Vec<Happening>,
    ) -> Phase {
        let slot = reader.next();
        let violation = reader.push(high).err();
        let own = match &self.pending {
            Some(pending) if self.is_sender => {
                pending.0.get(position).map(|bit| (*bit, position + 1 == pending.0.len()))
            }
            _ => None,
        };
        if own.is_some_and(|(bit, _)| self.is_stuff_bit_lost_in_arbitration(bit, violation)) {
            happenings.extend(self.pending.take().map(|_| Happening::Failed(&errors::STUFF)));
            return self.flag_error_costing(&errors::STUFF, 0);
        }
        let error = match own {
            Some((bit, _)) if bit.slot.field == Field::Ack => high.then_some(&errors::ACK),
            Some((bit, _))
                if bit.high
                    && !high
                    && bit.slot.field.is_arbitration()
                    && !bit.slot.is_stuff
                    && violation.is_none() =>
            {
                (self.is_sender, self.lost_arbitrations) = (false, self.lost_arbitrations + 1);
                turn.outputs.push(Output::Noted(Pin::CanTx, format!("lost arbitration at bit {position}")));
                let has_faulted = |own: &mut Outgoing| own.0[..=position].iter().any(|bit| bit.fault.is_some());
                happenings.extend(self.pending.take_if(has_faulted).map(|_| Happening::Withdrawn));
                self.barren_losses += 1;
                if self.barren_losses > MOST_BARREN_LOSSES {
                    self.starve(happenings);
                }
                None
            }
            Some((bit, _)) if bit.high != high => Some(&errors::BIT),
            Some((bit, _)) if bit.slot.field == Field::CrcDelimiter && !bit.slot.is_stuff && !high => {
                Some(&errors::FORM)
            }
            Some((_, true)) => {
                (self.pending, self.barren_losses) = (None, 0);
                self.counters.count_success(true);
                happenings.push(Happening::Sent);
                return Phase::Intermission { read: 0 };
            }
            Some(_) => None,
            None if position == 0 && high => return Phase::Intermission { read: INTERMISSION_BITS + SUSPEND_BITS },
            None if slot.field == Field::Ack && !self.writes_high => {
                // A reception counts as good once its ACK is out, whatever follows.
                if !high {
                    self.counters.count_success(false);
                }
                high.then_some(&errors::BIT)
            }
            None => match violation {
                Some(Violation::Stuff) => Some(&errors::STUFF),
                Some(Violation::Form) => Some(&errors::FORM),
                None => (slot.field == Field::AckDelimiter && reader.has_crc_error()).then_some(&errors::CRC),
            },
        };
        if let Some(kind) = error {
            happenings.extend(self.pending.take_if(|_| self.is_sender).map(|_| Happening::Failed(kind)));
            return self.flag_error(kind);
        }
        if self.is_sender || !reader.is_done {
            return Phase::Frame { reader, position: position + 1 };
        }
        self.barren_losses = 0;
        happenings.push(Happening::Received(reader.frame));
        if high { Phase::Intermission { read: 0 } } else { Phase::Flag { sent: 0, is_error: false } }
    }

    /// It was sent recessive and read dominant, which is no fault of the sender.
    fn is_stuff_bit_lost_in_arbitration(&self, bit: WireBit, violation: Option<Violation>) -> bool {
        bit.slot.is_stuff
            && bit.high
            && !self.last_sample_high
            && violation == Some(Violation::Stuff)
            && self.pending.as_ref().is_some_and(|own| own.is_before_remote_bit(bit.slot))
    }

    /// A real controller would wait for ever, and so does one that was told to.
    fn starve(&mut self, happenings: &mut Vec<Happening>) {
        if self.settings.retries.is_some() {
            happenings.extend(self.pending.take().map(|_| Happening::Starved));
        }
    }

    fn flag_error(&mut self, kind: &'static ErrorKind) -> Phase {
        if self.is_sender && *kind == errors::ACK && self.counters.state() >= ErrorState::Passive {
            self.last_error = Some(kind);
            return Phase::PassiveFlag { run: 0, is_forgiven: true };
        }
        self.flag_error_costing(kind, if self.is_sender { 8 } else { 1 })
    }

    /// The flag is active or passive by the state before this error is counted.
    fn flag_error_costing(&mut self, kind: &'static ErrorKind, cost: u16) -> Phase {
        self.last_error = Some(kind);
        let is_passive = self.counters.state() >= ErrorState::Passive;
        self.counters.add(self.is_sender, cost);
        if is_passive {
            Phase::PassiveFlag { run: 0, is_forgiven: false }
        } else {
            Phase::Flag { sent: 0, is_error: true }
        }
    }
}
