//! A serial port as a source of edges: its modem lines, sampled on a fixed grid and driven by hand.

use super::device::BytePort;
use super::health::Health;
use super::readiness::{Interest, Readiness};
use super::source::{Source, SourceTurn, hang_up};
use crate::Problem;
use crate::capture::{Nanos, SignalKind};
use crate::protocol::{Abilities, Input, Output, Pin};
use std::io;
use std::sync::Arc;

pub(super) struct ModemLevels {
    pins: Vec<Pin>,
    /// `None` if all its pins are outputs.
    period_ns: Option<Nanos>,
    /// `None` before the first sample, which begins the grid.
    due_ns: Option<Nanos>,
    health: Arc<Health>,
}

impl ModemLevels {
    pub fn new(pins: Vec<Pin>, period_ns: Option<Nanos>, health: Arc<Health>) -> Self {
        Self { pins, period_ns, due_ns: None, health }
    }

    pub fn lines(&self, port: &mut dyn BytePort) -> Vec<(Pin, SignalKind)> {
        let levels = port.modem_lines().ok();
        let line =
            |&pin: &Pin| (pin, SignalKind::Levels { starts_high: levels.is_none_or(|levels| levels.is_high(pin)) });
        self.pins.iter().map(line).collect()
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.period_ns.map(|_| self.due_ns.unwrap_or(0))
    }

    /// Reads the inputs when a sample is due, and also before the node acts.
    pub fn sample(&mut self, port: &mut dyn BytePort, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        let Some(period_ns) = self.period_ns else { return Ok(()) };
        let now_ns = turn.now_ns();
        let due_ns = self.due_ns.get_or_insert(now_ns);
        let lateness_ns = now_ns - *due_ns;
        if lateness_ns >= 0 {
            let periods = lateness_ns / period_ns + 1;
            self.health.count_sample(lateness_ns, periods, period_ns);
            *due_ns += periods * period_ns;
        } else if !turn.is_node_due {
            return Ok(());
        }
        let levels = port.modem_lines()?;
        for pin in Pin::MODEM_INPUTS {
            let high = levels.is_high(pin);
            if turn.note_level(pin, high, now_ns) {
                turn.tell_node(now_ns, Input::Level { pin, high });
            }
        }
        Ok(())
    }
}

pub(super) fn drive(port: &mut dyn BytePort, pin: Pin, high: bool, turn: &mut SourceTurn<'_>) -> io::Result<()> {
    port.drive(pin, high)?;
    turn.note_level(pin, high, turn.now_ns());
    Ok(())
}

pub(super) struct LevelSource {
    pub port: Box<dyn BytePort>,
    pub levels: ModemLevels,
}

impl Source for LevelSource {
    fn name(&self) -> String {
        self.port.name()
    }

    fn abilities(&self) -> Abilities {
        self.port.abilities()
    }

    fn warnings(&mut self) -> Vec<Problem> {
        let mut warnings = self.port.warnings();
        if self.levels.pins.contains(&Pin::Cts) && self.port.modem_lines().is_ok_and(|lines| !lines.is_high(Pin::Cts)) {
            warnings.push(Problem::new(
                "CTS is asserted already, which reads as 0, but this link rests at 1",
                "If it stays so, check the wiring. A CDC-ACM adapter always reports CTS as asserted, and cannot carry the link.",
            ));
        }
        warnings
    }

    fn lines(&mut self) -> Vec<(Pin, SignalKind)> {
        self.levels.lines(self.port.as_mut())
    }

    fn interest(&self) -> Interest {
        Interest::new(self.port.descriptor(), false, false)
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.levels.deadline_ns()
    }

    fn receive(&mut self, ready: Readiness, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        if ready.hung_up {
            return Err(hang_up());
        }
        self.levels.sample(self.port.as_mut(), turn)
    }

    fn send(&mut self, output: Output, turn: &mut SourceTurn<'_>) -> io::Result<()> {
        match output {
            Output::Drive { pin, high } => drive(self.port.as_mut(), pin, high, turn),
            _ => Ok(()),
        }
    }

    fn transmit(&mut self, _turn: &mut SourceTurn<'_>) -> io::Result<()> {
        Ok(())
    }

    fn close(&mut self, _turn: &mut SourceTurn<'_>) -> Option<Output> {
        // A port that fails now is closed all the same.
        let _ = self.port.drive(Pin::Rts, true);
        None
    }
}
