//! How a node hears the bus, its own bytes included: as levels on the virtual bus, and as characters on a port.

use super::assembler::Assembler;
use super::record::Record;
use super::settings::Settings;
use super::symbols::{Next, Symbol, SymbolReader};
use crate::capture::{Char, CharErrors, Edges, Nanos, Span};
use crate::protocol::{Input, Pin, TxStep};
use std::collections::VecDeque;

pub const BUS_PIN: Pin = Pin::Own("LIN");

pub const NO_ECHO: &str = "No echo came. Check the transceiver, or turn the setting echo off.";
pub const UNEXPECTED_ECHO: &str = "This adapter echoes what is sent. Turn the setting echo on.";

/// What it has just made out.
pub enum Heard {
    /// The open record has grown.
    Symbol,
    Closed(Record),
}

#[derive(Clone)]
pub struct Receiver {
    edges: Edges,
    reader: SymbolReader,
    from_port: VecDeque<Symbol>,
    assembler: Assembler,
    /// A symbol is under way, which can be read then or after a further edge.
    begun: Option<Option<Nanos>>,
    /// A record that a symbol has closed is told first.
    owes_symbol: bool,
    /// On a port without an echo, it is told what the node sends.
    hears_itself: bool,
    /// On such a port, the bytes that were sent last and those that have come since.
    sent: Vec<u8>,
    since_sent: Vec<u8>,
    /// Those were the same.
    pub has_unexpected_echo: bool,
}

impl Receiver {
    pub fn new(settings: &Settings, on_real_port: bool) -> Self {
        Self {
            edges: Edges::new(true),
            reader: SymbolReader::new(settings.link.timing, false),
            from_port: VecDeque::new(),
            assembler: Assembler::new(settings, !on_real_port),
            begun: None,
            owes_symbol: false,
            hears_itself: !on_real_port || settings.echoes,
            sent: Vec::new(),
            since_sent: Vec::new(),
            has_unexpected_echo: false,
        }
    }

    pub fn input(&mut self, now_ns: Nanos, input: &Input) {
        match *input {
            Input::Level { pin: BUS_PIN, high } => self.edges.set_level(now_ns, high),
            Input::Char(character) => {
                self.from_port.push_back(Symbol::of_port(character));
                if self.since_sent.len() < self.sent.len() {
                    self.since_sent.push(character.value as u8);
                    self.has_unexpected_echo = self.since_sent == self.sent;
                }
            }
            _ => {}
        }
    }

    pub fn note_sent(&mut self, now_ns: Nanos, steps: &[TxStep], bytes: &[u8]) {
        if self.hears_itself {
            return;
        }
        let span = Span::new(now_ns, now_ns + 1);
        let has_break = matches!(steps[0], TxStep::Break(_));
        (self.sent, self.since_sent) = ([&[0][..usize::from(has_break)], bytes].concat(), Vec::new());
        self.has_unexpected_echo = false;
        self.from_port.extend(has_break.then_some(Symbol::Break(span)));
        self.from_port
            .extend(bytes.iter().map(|&byte| Symbol::Byte(Char::new(span, byte.into(), CharErrors::default()))));
    }

    pub fn open(&self) -> Option<&Record> {
        self.assembler.open()
    }

    pub fn close(&mut self) -> Option<Record> {
        self.assembler.close()
    }

    pub fn is_inside_symbol(&self) -> bool {
        self.begun.is_some()
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        self.begun.unwrap_or_else(|| self.assembler.deadline_ns().map(|deadline_ns| deadline_ns + 1))
    }

    pub fn hear(&mut self, now_ns: Nanos) -> Option<Heard> {
        if std::mem::take(&mut self.owes_symbol) {
            return Some(Heard::Symbol);
        }
        self.begun = None;
        match self.from_port.pop_front().map_or_else(|| self.reader.read(&self.edges, now_ns, false), Next::Symbol) {
            Next::Symbol(symbol) => {
                self.edges.forget_before(symbol.span().start_ns);
                let closed = self.assembler.push(symbol);
                self.owes_symbol = closed.is_some();
                return Some(closed.map_or(Heard::Symbol, Heard::Closed));
            }
            Next::Begun(_, due_ns) => self.begun = Some(due_ns),
            Next::Idle if self.deadline_ns().is_some_and(|due_ns| due_ns <= now_ns) => {
                return self.close().map(Heard::Closed);
            }
            Next::Idle => {}
        }
        None
    }
}
