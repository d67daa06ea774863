//! The gateway on its three wires. On a real port it has only RS-232, and the drive and the CAN node are inside it.

use super::drive::{CYCLE_NS, DriveProgram};
use super::faults;
use super::pins::{BUSY, RECEIVED};
use super::routing::Router;
use super::settings::Settings;
use super::telegram::{Assembler, Telegram};
use crate::capture::{CanFrame, CanKind, Nanos};
use crate::layer::can::errors;
use crate::protocol::{Faults, Input, Job, Node, Output, Pin, Turn, TxStep};
use crate::protocols::can::{Controller, ErrorState, Happening, Outgoing};
use crate::protocols::spi::SlaveShift;
use crate::{Problem, Result};
use std::collections::VecDeque;

/// How long the processor needs for a byte from SPI.
const BUSY_NS: Nanos = 40_000;

#[derive(Clone)]
pub struct Gateway {
    settings: Settings,
    router: Router,
    /// The drive, if it is not a station of its own.
    pub drive: Option<DriveProgram>,
    pub controller: Controller,
    frame_under_way: Option<CanFrame>,
    heard: Vec<u8>,
    from_terminal: Assembler,
    give_up_ns: Option<Nanos>,
    /// A start bit has come, and its character will be over by then.
    hearing_until_ns: Option<Nanos>,
    is_transmitting: bool,
    shift: SlaveShift,
    clocked_in: Option<u8>,
    last_clock_ns: Nanos,
    from_drive: Assembler,
    /// The first is in the shift register.
    for_drive: VecDeque<u8>,
    busy_until_ns: Option<Nanos>,
}

fn bus_off() -> Output {
    Output::BrokeDown(Problem::new(
        "the gateway is bus off",
        "Nothing more goes out on CAN until the bench is started anew.",
    ))
}

impl Gateway {
    pub(super) fn new(settings: Settings, on_real_port: bool) -> Self {
        Self {
            router: Router::new(settings.clone()),
            drive: on_real_port.then(|| DriveProgram::new(&settings)),
            controller: Controller::new(settings.can),
            frame_under_way: None,
            heard: Vec::new(),
            from_terminal: Assembler::default(),
            give_up_ns: None,
            hearing_until_ns: None,
            is_transmitting: false,
            shift: SlaveShift::new(settings.spi),
            clocked_in: None,
            last_clock_ns: 0,
            from_drive: Assembler::default(),
            for_drive: VecDeque::new(),
            busy_until_ns: None,
            settings,
        }
    }

    /// The data of boxes 1 to 15.
    pub fn boxes(&self) -> impl Iterator<Item = &[u8]> {
        self.router.boxes[1..].iter().map(|place| &place.data[..])
    }

    pub fn dropped_count(&self) -> u64 {
        self.router.dropped_count
    }

    /// From the first start bit of a telegram on RS-232 to its last byte.
    fn is_receiving(&self) -> bool {
        self.hearing_until_ns.is_some() || self.from_terminal.begun.is_some()
    }

    fn hear_terminal(&mut self, turn: &mut Turn<'_>) {
        self.hearing_until_ns.take_if(|until_ns| *until_ns <= turn.now_ns);
        let mut echoes = Vec::new();
        for byte in std::mem::take(&mut self.heard) {
            let telegram = self.from_terminal.push(byte, self.settings.bridges);
            echoes.push(TxStep::plain(
                byte ^ u8::from(telegram.is_some() && turn.inject(&faults::WRONG_ECHO, 0).is_some()),
            ));
            self.give_up_ns = telegram.is_none().then_some(turn.now_ns + self.settings.patience_ns());
            if let Some(telegram) = telegram {
                if self.settings.bridges && self.controller.counters.state() == ErrorState::BusOff {
                    turn.outputs.push(bus_off());
                }
                self.router.take_from_terminal(telegram);
            }
        }
        if self.give_up_ns.take_if(|give_up_ns| *give_up_ns <= turn.now_ns).is_some() {
            self.from_terminal = Assembler::default();
            self.router.report(Telegram::error(0));
        }
        self.transmit(echoes, turn);
    }

    fn transmit(&mut self, steps: Vec<TxStep>, turn: &mut Turn<'_>) {
        if !steps.is_empty() {
            self.is_transmitting = true;
            turn.outputs.push(Output::Transmit(steps));
        }
    }

    fn serve_spi(&mut self, turn: &mut Turn<'_>) {
        self.busy_until_ns.take_if(|until_ns| *until_ns <= turn.now_ns);
        if let Some(byte) = self.clocked_in.take() {
            if self.busy_until_ns.is_some() {
                turn.outputs.push(Output::Noted(BUSY, format!("{byte:02X} lost while busy")));
            } else {
                self.for_drive.pop_front();
                if let Some(telegram) = self.from_drive.push_clocked(byte) {
                    self.router.take_from_drive(telegram);
                }
                self.busy_until_ns = Some(turn.now_ns + BUSY_NS);
            }
            self.shift.outgoing = 0;
        }
        let is_ready = self.busy_until_ns.is_none();
        // After a spike the register is not between words even at rest.
        let is_at_rest = turn.now_ns - self.last_clock_ns > 2 * self.settings.spi.bit_ns;
        if is_ready && (is_at_rest || self.shift.is_between_words()) {
            if self.for_drive.is_empty() {
                self.for_drive
                    .extend(self.router.to_drive.pop_front().map(|telegram| telegram.bytes()).unwrap_or_default());
            }
            self.shift.outgoing = self.for_drive.front().copied().unwrap_or(0).into();
        }
        self.shift.drive(turn);
        turn.drive(BUSY, !is_ready || self.is_receiving());
        turn.drive(Pin::Rts, !is_ready);
        turn.drive(RECEIVED, is_ready && !(self.for_drive.is_empty() && self.router.to_drive.is_empty()));
    }

    fn serve_can(&mut self, turn: &mut Turn<'_>) {
        let mut happenings = Vec::new();
        self.controller.run(turn, &mut happenings);
        for happening in happenings {
            match happening {
                Happening::Received(frame) => self.router.take_from_can(frame),
                Happening::Sent => self.frame_under_way = None,
                Happening::StateChanged(state) => {
                    self.router.take_error_state(state);
                    // The other firmware tells the terminal itself.
                    if state == ErrorState::BusOff && !self.settings.bridges {
                        turn.outputs.push(bus_off());
                    }
                }
                Happening::Failed(_) | Happening::Withdrawn | Happening::Starved => {}
            }
        }
        self.frame_under_way = self.frame_under_way.take().or_else(|| self.router.next_frame());
        if let Some(frame) = self.frame_under_way.as_ref()
            && self.controller.pending.is_none()
            && self.controller.counters.state() != ErrorState::BusOff
        {
            self.controller.pending = Some(match turn.faults.take(&faults::CAN_FAULT) {
                Some(fault) => Outgoing::with_form_error(frame, fault),
                None => Outgoing::new(frame, &mut Faults::default()),
            });
        }
    }

    /// Stands in for the SPI bus, and for a CAN node that answers a remote frame with the box's last data.
    fn serve_inside(&mut self, now_ns: Nanos) {
        let Some(drive) = &mut self.drive else { return };
        for telegram in self.router.to_drive.drain(..) {
            drive.take(telegram, now_ns / CYCLE_NS + 1);
        }
        for telegram in std::iter::from_fn(|| drive.next_due(now_ns)) {
            self.router.take_from_drive(telegram);
        }
        while let Some(frame) = self.router.next_frame() {
            if frame.kind == CanKind::Remote {
                let data = self.router.boxes[(frame.id - self.settings.first_id) as usize].data.clone();
                self.router.take_from_can(CanFrame { kind: CanKind::Data, data, ..frame });
            }
        }
    }
}

impl Node for Gateway {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        match input {
            Input::Char(character) => {
                self.heard.push(character.value as u8);
                self.hearing_until_ns = None;
            }
            Input::Level { pin: Pin::Dcd, high: false } => {
                self.hearing_until_ns.get_or_insert(now_ns + self.settings.link.timing.char_ns());
            }
            Input::Transmitted => self.is_transmitting = false,
            Input::Level { pin: Pin::CanRx, high } => self.controller.hear(now_ns, high),
            Input::Level { pin: Pin::Mosi, high } => self.shift.mosi_high = high,
            Input::Level { pin: Pin::Sck, high } => {
                self.last_clock_ns = now_ns;
                self.clocked_in = self.shift.clock(high).map(|word| word as u8).or(self.clocked_in)
            }
            Input::Level { .. } | Input::Frame(_) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        self.hear_terminal(turn);
        if self.drive.is_some() {
            self.serve_inside(turn.now_ns);
        } else {
            self.serve_spi(turn);
            self.serve_can(turn);
            self.serve_spi(turn);
        }
        if !self.is_transmitting && !self.is_receiving() {
            let bytes = self.router.to_terminal.pop_front().map(|telegram| telegram.bytes()).unwrap_or_default();
            self.transmit(bytes.into_iter().map(TxStep::plain).collect(), turn);
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        let drive_ns = self.drive.as_ref().and_then(DriveProgram::deadline_ns);
        [self.give_up_ns, self.hearing_until_ns, self.busy_until_ns, self.controller.deadline_ns(), drive_ns]
            .into_iter()
            .flatten()
            .min()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("the gateway only passes telegrams on", "Send them in the role terminal."))
    }

    fn readings(&self) -> Vec<(&'static str, serde_json::Value)> {
        [self.controller.readings(), vec![("dropped", self.dropped_count().into())]].concat()
    }

    /// Also while it is on its way to bus off, so that a command does not end just before that.
    fn is_busy(&self) -> bool {
        let is_failing = matches!(self.controller.counters.state(), ErrorState::Warning | ErrorState::Passive)
            && self.controller.last_error.is_some_and(|kind| *kind != errors::ACK);
        self.from_terminal.begun.is_some() || (is_failing && self.frame_under_way.is_some())
    }
}
