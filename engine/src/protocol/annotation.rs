//! The labels that a decoder puts under a line on the timing diagram.

use crate::capture::{LineId, Nanos, Span};

/// How much of a frame there is room to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zoom {
    Fields,
    Bits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Row {
    Bits,
    Fields,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Data,
    Framing,
    Check,
    Good,
    Bad,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub line: LineId,
    pub row: Row,
    pub span: Span,
    pub tone: Tone,
    /// From long to short. The diagram takes the first that fits.
    pub texts: Vec<String>,
}

/// A moment at which a receiver reads a line.
#[derive(Clone, Copy, Debug)]
pub struct SamplePoint {
    pub line: LineId,
    pub at_ns: Nanos,
    pub high: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Annotations {
    pub labels: Vec<Label>,
    pub samples: Vec<SamplePoint>,
    /// What is in view, if not everything. A very long frame labels only that part of itself.
    pub visible: Option<Span>,
    /// A label that is shorter than this would not be drawn.
    pub least_ns: Nanos,
}

impl Annotations {
    pub fn field(&mut self, line: LineId, span: Span, tone: Tone, texts: impl IntoIterator<Item = impl Into<String>>) {
        let texts = texts.into_iter().map(Into::into).collect();
        self.labels.push(Label { line, row: Row::Fields, span, tone, texts });
    }

    /// A character in place of its bits, where there is no room for those.
    pub fn character(&mut self, line: LineId, span: Span, tone: Tone, text: String) {
        self.labels.push(Label { line, row: Row::Bits, span, tone, texts: vec![text] });
    }

    /// A bit with its name, its short name and its level. A wrong bit says so in text as well as in colour.
    pub fn bit(&mut self, line: LineId, span: Span, tone: Tone, [name, short_name]: [&str; 2], high: bool) {
        let level = u8::from(high);
        let wrong = if tone == Tone::Bad { "!" } else { "" };
        let texts = vec![
            format!("{wrong}{name}={level}"),
            format!("{wrong}{name}"),
            format!("{wrong}{short_name}"),
            if tone == Tone::Bad { wrong.to_owned() } else { level.to_string() },
        ];
        self.labels.push(Label { line, row: Row::Bits, span, tone, texts });
    }
}
