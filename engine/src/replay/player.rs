//! A node that sends recorded traffic.

use crate::capture::Nanos;
use crate::protocol::{Abilities, Input, Job, Node, Output, Pin, Turn, TxStep};
use crate::{Problem, Result};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) enum Action {
    Chars(Vec<TxStep>),
    Level(Pin, bool),
    /// Only takes its time.
    Rest,
}

/// What the partner did before a cue. After `patience_ns` the cue goes ahead without it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Awaited {
    /// So many characters, or at least `fewest` and then this much silence.
    Chars {
        count: usize,
        fewest: usize,
        quiet_ns: Nanos,
        patience_ns: Option<Nanos>,
    },
    Fall {
        patience_ns: Option<Nanos>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Cue {
    pub awaited: Option<Awaited>,
    /// From what is awaited, or else from the cue before.
    pub after_ns: Nanos,
    /// When it is due if the partner keeps to the recording.
    pub planned_ns: Nanos,
    pub action: Action,
    /// Nothing of the partner is still under way, so what was heard until now counts no further.
    pub clears_heard: bool,
}

#[derive(Clone)]
pub(super) struct Player {
    cues: Arc<[Cue]>,
    next: usize,
    /// When the last cue was due. Counting from there keeps lateness from adding up.
    last_due_ns: Nanos,
    /// When the last transmission ended. `None` while it lasts.
    sent_ns: Option<Nanos>,
    heard_count: usize,
    heard_ns: Option<Nanos>,
    /// Our own characters, which an adapter may send back before the answer.
    echo: Vec<u16>,
    echoed_count: usize,
    pub port: Abilities,
    /// Its breaks begin frames, so every port has a way to send them.
    pub has_frame_breaks: bool,
}

impl Player {
    pub fn new(cues: Vec<Cue>) -> Self {
        Self {
            cues: cues.into(),
            next: 0,
            last_due_ns: 0,
            sent_ns: Some(0),
            has_frame_breaks: false,
            heard_count: 0,
            heard_ns: None,
            echo: Vec::new(),
            echoed_count: 0,
            port: Abilities::VIRTUAL,
        }
    }

    fn due_ns(&self) -> Option<Nanos> {
        let (cue, sent_ns) = (self.cues.get(self.next)?, self.sent_ns?);
        let give_up_ns = |patience_ns: Option<Nanos>| {
            patience_ns.map(|patience_ns| sent_ns.max(self.last_due_ns).max(self.heard_ns.unwrap_or(0)) + patience_ns)
        };
        // If what came begins with our own frame, it may be the echo, and then the answer is still to come.
        let is_doubtful = self.echoed_count == self.echo.len() && !self.echo.is_empty();
        let due_ns = match (cue.awaited, self.heard_ns) {
            (None, _) => self.last_due_ns + cue.after_ns,
            (Some(Awaited::Chars { count, .. }), Some(heard_ns))
                if self.heard_count >= count + if is_doubtful { self.echoed_count } else { 0 } =>
            {
                heard_ns + cue.after_ns
            }
            (Some(Awaited::Chars { fewest, quiet_ns, .. }), Some(heard_ns)) if self.heard_count >= fewest => {
                heard_ns + quiet_ns.max(cue.after_ns)
            }
            (Some(Awaited::Fall { .. }), Some(fall_ns)) => fall_ns + cue.after_ns,
            (Some(Awaited::Chars { patience_ns, .. } | Awaited::Fall { patience_ns }), _) => give_up_ns(patience_ns)?,
        };
        Some(due_ns.max(sent_ns))
    }

    fn within_abilities(&self, step: TxStep) -> TxStep {
        match step {
            TxStep::Char { value, .. } if !self.port.uart => TxStep::plain(value),
            TxStep::Break(length_ns) if !self.port.uart && !self.has_frame_breaks => TxStep::Pause(length_ns),
            other => other,
        }
    }
}

impl Node for Player {
    fn input(&mut self, now_ns: Nanos, input: Input) {
        let awaited = self.cues.get(self.next).and_then(|cue| cue.awaited);
        match (input, awaited) {
            (Input::Transmitted, _) => self.sent_ns = Some(now_ns),
            (Input::Char(character), _) => {
                self.echoed_count += usize::from(
                    self.echoed_count == self.heard_count && self.echo.get(self.heard_count) == Some(&character.value),
                );
                self.heard_count += 1;
                // A partner that talks without end must not hold the replay up for ever.
                if !matches!(awaited, Some(Awaited::Chars { count, .. }) if self.heard_count > count + self.echo.len() + 600)
                {
                    self.heard_ns = Some(character.end_ns());
                }
            }
            (Input::Level { pin: Pin::Cts, high: false }, Some(Awaited::Fall { .. })) => {
                self.heard_ns = self.heard_ns.or(Some(now_ns))
            }
            (Input::Level { .. } | Input::Frame(_), _) => {}
        }
    }

    fn run(&mut self, turn: &mut Turn<'_>) {
        while let Some(due_ns) = self.due_ns().filter(|&due_ns| due_ns <= turn.now_ns) {
            let cue = &self.cues[self.next];
            match &cue.action {
                Action::Chars(steps) => {
                    turn.outputs
                        .push(Output::Transmit(steps.iter().map(|&step| self.within_abilities(step)).collect()));
                    self.sent_ns = None;
                }
                Action::Level(pin, high) => turn.drive(*pin, *high),
                Action::Rest => {}
            }
            if cue.clears_heard {
                (self.heard_count, self.heard_ns, self.echoed_count) = (0, None, 0);
            }
            if let Action::Chars(steps) = &cue.action {
                let values = steps
                    .iter()
                    .filter_map(|step| if let TxStep::Char { value, .. } = step { Some(*value) } else { None });
                self.echo = if self.port.any_waveform { Default::default() } else { values.collect() };
            }
            self.last_due_ns = if cue.awaited.is_some() { due_ns } else { self.last_due_ns + cue.after_ns };
            self.next += 1;
        }
    }

    fn deadline_ns(&self) -> Option<Nanos> {
        self.due_ns()
    }

    fn send(&mut self, _job: Job) -> Result<()> {
        Err(Problem::new("a replay sends only what was recorded", "Connect in a role to send."))
    }

    fn is_busy(&self) -> bool {
        self.next < self.cues.len() || self.sent_ns.is_none()
    }
}
