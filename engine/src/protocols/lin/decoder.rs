//! Each header with its response as one record, from edges or from the bytes of a port.

use super::assembler::Assembler;
use super::frame::SYNC;
use super::record::{Kind, Record};
use super::settings::Settings;
use super::symbols::{Next, Symbol, SymbolReader};
use super::{explain, labels};
use crate::capture::{Capture, Char, CharErrors, CharTiming, Edges, LineId, Nanos, Span};
use crate::layer::chars::{CharMerge, CharSource};
use crate::protocol::{Annotations, Decoder, Description, Frame, FrameHead, Frames, UartLink, Zoom};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Our commander tells that the response to this identifier is its own, which the wire does not show.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Report {
    Publishes(u8),
}

#[derive(Clone)]
enum Source {
    Levels(SymbolReader),
    Port(CharMerge),
}

#[derive(Clone)]
pub struct FrameDecoder {
    settings: Arc<Settings>,
    line: LineId,
    /// What a port has sent. Behind a transceiver it comes back on `line`, and is not read twice.
    sent_line: Option<LineId>,
    source: Source,
    assembler: Assembler,
    last_start_ns: Nanos,
    settled_ns: Nanos,
}

impl FrameDecoder {
    pub fn new(capture: &Capture, line: LineId, sent_line: Option<LineId>, settings: Arc<Settings>) -> Self {
        let (link, is_measured) = (settings.link, capture.line(line).edges().is_some());
        let source = if is_measured {
            Source::Levels(SymbolReader::new(link.timing, link.inverted))
        } else {
            let read = sent_line.filter(|_| !settings.echoes).into_iter().chain([line]);
            Source::Port(CharMerge::new(read.map(|line| CharSource::new(capture, line, &link)).collect()))
        };
        let assembler = Assembler::new(&settings, is_measured);
        Self { settings, line, sent_line, source, assembler, last_start_ns: -1, settled_ns: 0 }
    }

    fn read(&mut self, capture: &Capture, ended: bool) -> Next {
        let (next, settled_ns) = match (&mut self.source, capture.line(self.line).edges()) {
            (Source::Levels(reader), Some(edges)) => match reader.read(edges, capture.end_ns, ended) {
                Next::Begun(start_ns, due_ns) => (Next::Begun(start_ns, due_ns), start_ns),
                other => (other, capture.end_ns),
            },
            (Source::Port(merge), _) => {
                let (settled_ns, next) = merge.next(capture, ended);
                (next.map_or(Next::Idle, |(_, character)| Next::Symbol(Symbol::of_port(character))), settled_ns)
            }
            (Source::Levels(_), None) => (Next::Idle, capture.end_ns),
        };
        self.settled_ns = settled_ns;
        next
    }

    fn keep(&mut self, record: Option<Record>, capture: &Capture, frames: &mut Frames<Record>) {
        let Some(mut record) = record else { return };
        let span = record.span;
        let reports = capture.reports_in(Span::new(self.last_start_ns + 1, span.start_ns));
        let told = reports.last().and_then(|report| report.what.read::<Report>());
        record.is_commanders = told.is_some() && told == record.pid().map(|pid| Report::Publishes(pid & 0x3F));
        self.last_start_ns = span.start_ns;
        let errors = record.errors(self.settings.link.timing.baud, self.settings.checksum);
        frames.push(Frame { head: FrameHead { span, line: self.line, errors }, detail: record });
    }

    fn measured_chars(&self, edges: &Edges, span: Span, known_ns: Nanos) -> Vec<Char> {
        let mut reader = SymbolReader::new(self.settings.link.timing, self.settings.link.inverted);
        reader.seek(edges, span.start_ns);
        let mut chars = Vec::new();
        while let Next::Symbol(symbol) = reader.read(edges, known_ns, true)
            && symbol.span().start_ns < span.end_ns
        {
            match symbol {
                Symbol::Break(_) => {}
                Symbol::Sync(span, _) => chars.push(Char::new(span, SYNC.into(), CharErrors::default())),
                Symbol::Byte(character) => chars.push(character),
            }
        }
        chars
    }
}

impl Decoder for FrameDecoder {
    type Detail = Record;

    fn lines(&self) -> Vec<LineId> {
        [self.line].into_iter().chain(self.sent_line).collect()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Record>) {
        let last = loop {
            match self.read(capture, ended) {
                Next::Symbol(symbol) => {
                    let closed = self.assembler.push(symbol);
                    self.keep(closed, capture, frames);
                }
                other => break other,
            }
        };
        if self.assembler.deadline_ns().is_some_and(|deadline_ns| self.settled_ns > deadline_ns) {
            let closed = self.assembler.close();
            self.keep(closed, capture, frames);
        }
        if ended {
            let rest = Span::new(self.settled_ns, capture.end_ns.max(self.settled_ns + 1));
            // The line has stayed at 0 since then, for longer than in any byte.
            let is_break = matches!(last, Next::Begun(..))
                && rest.length_ns() >= self.settings.link.timing.char_ns()
                && capture.line(self.line).count_within(rest) == 1;
            if is_break {
                let closed = self.assembler.push(Symbol::Break(rest));
                self.keep(closed, capture, frames);
            }
            let (has_begun, was_open) = (matches!(last, Next::Begun(..)) && !is_break, self.assembler.open().is_some());
            let closed = self.assembler.close_at_end(capture.end_ns, has_begun);
            self.keep(closed, capture, frames);
            self.keep(
                (has_begun && !was_open).then(|| Record { is_cut: true, ..Record::new(Kind::Stray, rest) }),
                capture,
                frames,
            );
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.assembler.open().map_or(self.settled_ns, |open| open.span.start_ns)
    }

    fn describe(&self, head: &FrameHead, record: &Record) -> Description {
        explain::describe(record, head.errors, &self.settings)
    }

    fn annotate(&self, head: &FrameHead, record: &Record, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let set = self.settings.link;
        let link =
            UartLink { timing: CharTiming { baud: record.baud.unwrap_or(set.timing.baud), ..set.timing }, ..set };
        let mut chars = Vec::new();
        if let Some(edges) = capture.line(self.line).edges() {
            chars = self.measured_chars(edges, head.span, capture.end_ns);
        } else if let Source::Port(merge) = &self.source {
            for side in 0..merge.side_count() {
                chars.extend(merge.source(side).chars_in(capture, head.span));
            }
            chars.sort_by_key(|character| character.start_ns);
        }
        // A break that came as a character is no byte of the frame.
        let own = &chars[chars.len().saturating_sub(record.bytes.len())..];
        labels::annotate(head, record, &CharSource::new(capture, self.line, &link), own, zoom, out);
    }
}
