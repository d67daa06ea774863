//! Telegrams on RS-232, with their echoes checked, and on SPI.

use super::echo::{Heard, Unechoed, classify};
use super::settings::Settings;
use super::telegram::{Assembler, Telegram};
use crate::capture::{Capture, Char, LineId, Nanos, Span};
use crate::layer::chars::{self, CharMerge, CharSource, char_errors};
use crate::layer::spi::WordReader;
use crate::protocol::{
    Annotations, Decoder, Description, ErrorKind, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Tone, Zoom,
};
use crate::text::counted;
use crate::units::spaced_hex;
use std::collections::VecDeque;

pub const ECHO: ErrorKind =
    ErrorKind::new(0, "echo", "Wrong echo", "A bit changed on the way there or back, or the gateway is off.")
        .keeps_data();
pub const LENGTH: ErrorKind = ErrorKind::new(
    1,
    "length",
    "Wrong length",
    "The two ends differ on a box's length, or a byte was lost or shifted.",
);

#[derive(Clone, Debug)]
pub struct Detail {
    telegram: Telegram,
    is_on_spi: bool,
    byte_spans: Vec<Span>,
    /// The line of the echoes, and those that have come.
    echoes: Option<(LineId, Vec<Char>)>,
}

/// The telegrams of both directions, until they can be given in order of their start.
#[derive(Clone, Default)]
struct Streams {
    assemblers: [Assembler; 2],
    /// The frame that each direction is at. It is the last of that direction in `held`.
    is_open: [bool; 2],
    held: VecDeque<(usize, Frame<Detail>)>,
    settled_ns: Nanos,
}

impl Streams {
    fn latest(&mut self, side: usize) -> Option<&mut Frame<Detail>> {
        self.held.iter_mut().rev().find(|(own, _)| *own == side).map(|(_, frame)| frame)
    }

    /// `push` gives the byte to the side's assembler.
    fn add(
        &mut self,
        side: usize,
        head: FrameHead,
        is_on_spi: bool,
        settings: &Settings,
        push: impl FnOnce(&mut Assembler) -> Option<Telegram>,
    ) {
        let whole = push(&mut self.assemblers[side]);
        let Some(telegram) = whole.clone().or_else(|| self.assemblers[side].begun.clone()) else { return };
        if !std::mem::replace(&mut self.is_open[side], whole.is_none()) {
            self.held.push_back((
                side,
                Frame {
                    head,
                    detail: Detail { telegram: telegram.clone(), is_on_spi, byte_spans: Vec::new(), echoes: None },
                },
            ));
        }
        let Some(frame) = self.latest(side) else { return };
        let box_len = usize::from(settings.lengths[usize::from(telegram.box_number())]);
        frame.head.errors = frame.head.errors.with(head.errors);
        frame.head.errors.add_if(telegram.value().is_some() && box_len > 0 && box_len != telegram.data.len(), &LENGTH);
        (frame.head.span.end_ns, frame.detail.telegram) = (head.span.end_ns, telegram);
        frame.detail.byte_spans.push(head.span);
    }

    fn break_off(&mut self, side: usize, kind: &ErrorKind) {
        self.assemblers[side] = Assembler::default();
        if std::mem::take(&mut self.is_open[side])
            && let Some(frame) = self.latest(side)
        {
            frame.head.errors.add(kind);
        }
    }

    fn release(&mut self, known_ns: Nanos, waits_from_ns: Option<Nanos>, frames: &mut Frames<Detail>) {
        let open = (0..2).filter_map(|side| {
            if self.is_open[side] { self.latest(side).map(|frame| frame.head.span.start_ns) } else { None }
        });
        let open: Vec<_> = open.collect();
        self.settled_ns = open.into_iter().chain(waits_from_ns).fold(known_ns, Nanos::min);
        frames.extend(
            std::iter::from_fn(|| self.held.pop_front_if(|(_, frame)| frame.head.span.start_ns < self.settled_ns))
                .map(|(_, frame)| frame),
        );
    }
}

#[derive(Clone)]
pub struct SerialTelegrams {
    settings: Settings,
    /// The terminal's line, and then the gateway's. A single line has no echoes to check.
    sources: CharMerge,
    streams: Streams,
    /// Each with the start of its frame.
    unechoed: VecDeque<(Unechoed, Nanos)>,
    /// It is the echo of the first of those, unless the gateway's line goes on before the terminal's.
    doubted: Option<Char>,
}

impl SerialTelegrams {
    pub fn new(sources: Vec<CharSource>, settings: Settings) -> Self {
        Self {
            settings,
            sources: CharMerge::new(sources),
            streams: Streams::default(),
            unechoed: VecDeque::new(),
            doubted: None,
        }
    }

    fn settle_echo(&mut self, echo: Option<Char>) {
        let Some((sent, start_ns)) = self.unechoed.pop_front() else { return };
        if let Some((_, frame)) =
            self.streams.held.iter_mut().find(|(side, frame)| *side == 0 && frame.head.span.start_ns == start_ns)
        {
            frame.head.errors.add_if(echo.is_none_or(|echo| echo.value != sent.character.value), &ECHO);
            frame.detail.echoes.get_or_insert((self.sources.source(1).line, Vec::new())).1.extend(echo);
        }
    }

    fn wait_until(&mut self, now_ns: Nanos) {
        let (latest_ns, doubt_ns) = (now_ns - self.settings.patience_ns(), self.settings.patience_ns() / 2);
        let is_overdue = self.unechoed.front().is_some_and(|(sent, _)| sent.character.start_ns <= latest_ns);
        if let Some(echo) = self.doubted.take_if(|echo| is_overdue || echo.start_ns + doubt_ns <= now_ns) {
            self.settle_echo(Some(echo));
        }
        while self.unechoed.front().is_some_and(|(sent, _)| sent.character.start_ns <= latest_ns) {
            self.settle_echo(None);
        }
        for side in 0..2 {
            if self
                .streams
                .latest(side)
                .is_some_and(|frame| frame.detail.byte_spans.last().is_some_and(|last| last.start_ns <= latest_ns))
            {
                self.streams.break_off(side, &LENGTH);
            }
        }
    }

    fn take(&mut self, side: usize, character: Char) {
        match self.doubted.take() {
            Some(echo) if side == 0 => self.settle_echo(Some(echo)),
            Some(command) => self.add(1, command),
            None => {}
        }
        let sent = self.unechoed.front().filter(|_| side == 1);
        match sent.map(|(sent, _)| classify(&character, *sent, &self.streams.assemblers[1], &self.settings)) {
            // A terminal that has not waited for this echo leaves no silence to tell by.
            Some(Heard::EchoOrTelegram) if self.unechoed.len() == 1 => self.doubted = Some(character),
            Some(Heard::Echo | Heard::EchoOrTelegram) => self.settle_echo(Some(character)),
            Some(Heard::Telegram) | None => self.add(side, character),
        }
    }

    fn add(&mut self, side: usize, character: Char) {
        let mut head =
            FrameHead { span: character.span(), line: self.sources.source(side).line, errors: ErrorSet::default() };
        char_errors(character.errors, &mut head.errors);
        let is_from_terminal = side == 0 && self.sources.side_count() == 2;
        let (is_command, takes_requests) = (!self.streams.is_open[side], !is_from_terminal || self.settings.bridges);
        self.streams
            .add(side, head, false, &self.settings, |assembler| assembler.push(character.value as u8, takes_requests));
        if let Some(frame) = self.streams.latest(side)
            && is_from_terminal
        {
            self.unechoed.push_back((Unechoed { character, is_command }, frame.head.span.start_ns));
        }
    }
}

impl Decoder for SerialTelegrams {
    type Detail = Detail;

    fn lines(&self) -> Vec<LineId> {
        self.sources.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Detail>) {
        let known_ns = loop {
            let (now_ns, next) = self.sources.next(capture, ended);
            self.wait_until(now_ns);
            let Some((side, character)) = next else { break now_ns };
            self.take(side, character);
            self.streams.release(now_ns, self.unechoed.front().map(|&(_, start_ns)| start_ns), frames);
        };
        if ended {
            if let Some(echo) = self.doubted.take() {
                self.settle_echo(Some(echo));
            }
            for side in 0..2 {
                self.streams.break_off(side, &TRUNCATED);
            }
            self.unechoed.clear();
        }
        self.streams.release(
            if ended { Nanos::MAX } else { known_ns },
            self.unechoed.front().map(|&(_, start_ns)| start_ns),
            frames,
        );
    }

    fn settled_ns(&self) -> Nanos {
        self.streams.settled_ns
    }

    fn describe(&self, head: &FrameHead, detail: &Detail) -> Description {
        describe(head, detail, &self.settings)
    }

    fn annotate(&self, head: &FrameHead, detail: &Detail, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        annotate(head, detail, out);
        if zoom == Zoom::Bits {
            for source in (0..self.sources.side_count()).map(|side| self.sources.source(side)) {
                let echoes = detail
                    .echoes
                    .iter()
                    .filter(|(line, _)| *line == source.line)
                    .flat_map(|(_, echoes)| echoes.clone());
                let own = if source.line == head.line { source.chars_in(capture, head.span) } else { Vec::new() };
                for character in own.into_iter().chain(echoes) {
                    chars::bits::annotate(source, &character, out);
                }
            }
        }
    }
}

#[derive(Clone)]
pub struct SpiTelegrams {
    settings: Settings,
    reader: WordReader,
    streams: Streams,
}

impl SpiTelegrams {
    pub fn new(reader: WordReader, settings: Settings) -> Self {
        Self { settings, reader, streams: Streams::default() }
    }

    fn wait_until(&mut self, now_ns: Nanos) {
        for side in 0..2 {
            if self
                .streams
                .latest(side)
                .is_some_and(|frame| frame.head.span.end_ns + self.settings.patience_ns() <= now_ns)
            {
                self.streams.break_off(side, &LENGTH);
            }
        }
    }
}

impl Decoder for SpiTelegrams {
    type Detail = Detail;

    fn lines(&self) -> Vec<LineId> {
        self.reader.lines.data_lines().collect()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Detail>) {
        while let Some(word) = self.reader.read(capture, ended) {
            // A shifted byte is spread over two bursts of the clock, and counts from the later one.
            let span = Span::new(
                word.edges.start_ns.max(word.edges.end_ns - self.settings.patience_ns() / 1000),
                word.edges.end_ns + 1,
            );
            self.wait_until(span.start_ns);
            for (side, line) in self.reader.lines.data.into_iter().enumerate() {
                let (Some(line), 8) = (line, word.bit_count) else { continue };
                let head = FrameHead { span, line, errors: ErrorSet::default() };
                self.streams
                    .add(side, head, true, &self.settings, |assembler| assembler.push_clocked(word.values[side] as u8));
            }
            self.streams.release(span.start_ns, None, frames);
        }
        let known_ns = self.reader.known_ns(capture) - self.settings.patience_ns() / 1000;
        self.wait_until(known_ns);
        if ended {
            for side in 0..2 {
                self.streams.break_off(side, &TRUNCATED);
            }
        }
        self.streams.release(if ended { Nanos::MAX } else { known_ns }, None, frames);
    }

    fn settled_ns(&self) -> Nanos {
        self.streams.settled_ns
    }

    fn describe(&self, head: &FrameHead, detail: &Detail) -> Description {
        describe(head, detail, &self.settings)
    }

    fn annotate(&self, head: &FrameHead, detail: &Detail, _capture: &Capture, _zoom: Zoom, out: &mut Annotations) {
        annotate(head, detail, out);
    }
}

fn describe(head: &FrameHead, detail: &Detail, settings: &Settings) -> Description {
    let (telegram, has) = (&detail.telegram, |kind| head.errors.contains(kind));
    let bytes = telegram.bytes();
    let mut description = Description {
        summary: format!(
            "{}{}",
            if detail.is_on_spi && telegram.is_for_can() { "CAN " } else { "" },
            telegram.sentence()
        ),
        brief: format!("box {}", telegram.box_number()),
        message: Some(chars::raw_message(&bytes)),
        bytes,
        is_inner: detail.is_on_spi,
        ..Description::default()
    };
    description.field(
        "kind",
        if telegram.is_request() {
            "request"
        } else if telegram.box_number() == 0 {
            "error"
        } else {
            "data"
        },
    );
    description.field("box", telegram.box_number());
    description.field("value", telegram.value());
    description.field("link", if detail.is_on_spi { "spi" } else { "rs232" });
    description.field("can", telegram.is_for_can());
    let echoes: Vec<u8> = detail.echoes.iter().flat_map(|(_, echoes)| echoes).map(|echo| echo.value as u8).collect();
    let length = match telegram.value() {
        Some(_) => format!(
            "Box {} has {}, and the telegram {}.",
            telegram.box_number(),
            counted(settings.lengths[usize::from(telegram.box_number())], "byte"),
            telegram.data.len()
        ),
        None => format!(
            "The receiver waits for {}, and {} came.",
            counted(telegram.announced_len(), "data byte"),
            telegram.data.len()
        ),
    };
    let sentences = [
        (
            &ECHO,
            format!(
                "The gateway must echo {}, but it sent {}.",
                spaced_hex(&description.bytes),
                if echoes.is_empty() { "nothing".to_owned() } else { spaced_hex(&echoes) }
            ),
        ),
        (&LENGTH, length),
        (&chars::PARITY, chars::damage_sentence(&chars::PARITY).to_owned()),
        (&chars::FRAMING, chars::damage_sentence(&chars::FRAMING).to_owned()),
        (&chars::BREAK, chars::damage_sentence(&chars::BREAK).to_owned()),
        (&TRUNCATED, "The capture ends inside this telegram.".to_owned()),
    ];
    for (kind, text) in sentences.into_iter().filter(|(kind, _)| has(kind)) {
        description.finding(kind, text);
    }
    description
}

fn annotate(head: &FrameHead, detail: &Detail, out: &mut Annotations) {
    let bytes = detail.telegram.bytes();
    for (index, (&span, byte)) in detail.byte_spans.iter().zip(&bytes).enumerate() {
        let (name, tone) = if index == 0 { ("command", Tone::Framing) } else { ("data", Tone::Data) };
        out.field(head.line, span, tone, [format!("{name} {byte:02X}"), format!("{byte:02X}")]);
    }
    if let Some((line, echoes)) = &detail.echoes {
        for (echo, &byte) in echoes.iter().zip(&bytes) {
            let (sign, tone) = if echo.value == u16::from(byte) { ("", Tone::Good) } else { ("!", Tone::Bad) };
            out.field(
                *line,
                echo.span(),
                tone,
                [format!("{sign}echo {:02X}", echo.value), format!("{sign}{:02X}", echo.value)],
            );
        }
    }
}
