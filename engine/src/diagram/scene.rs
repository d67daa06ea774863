//! Shapes in pixels, and the scale between them and time.

use super::Ink;
use crate::capture::{LineId, Nanos, Span};

/// Of [`Font::Mono`], whose widths are known without asking the font.
pub const CHAR_WIDTH: f32 = 7.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Font {
    Mono,
    Name,
    Note,
}

impl Font {
    pub fn size(self) -> f32 {
        match self {
            Self::Mono => 12.0,
            Self::Name => 13.0,
            Self::Note => 11.5,
        }
    }

    /// For a proportional font, a little more than the text needs.
    pub fn width(self, text: &str) -> f32 {
        let share = |letter: char| match letter {
            'i' | 'l' | 'j' | 'I' | ' ' | '.' | ',' | ':' => 0.31,
            'f' | 't' | 'r' => 0.42,
            'm' | 'w' | 'M' | 'W' | '%' | '…' => 0.98,
            'a'..='z' => 0.62,
            _ => 0.73,
        };
        match self {
            Self::Mono => text.chars().count() as f32 * CHAR_WIDTH,
            Self::Name | Self::Note => text.chars().map(share).sum::<f32>() * self.size(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Rect {
    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn middle(self) -> [f32; 2] {
        [self.left.midpoint(self.right), self.top.midpoint(self.bottom)]
    }

    pub fn contains(self, [x, y]: [f32; 2]) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Line {
        points: Vec<[f32; 2]>,
        ink: Ink,
        width: f32,
    },
    Dashes {
        points: Vec<[f32; 2]>,
        ink: Ink,
    },
    Fill {
        rect: Rect,
        ink: Ink,
        radius: f32,
    },
    Outline {
        rect: Rect,
        ink: Ink,
    },
    Dot {
        centre: [f32; 2],
        ink: Ink,
        radius: f32,
    },
    /// `at` is at half the height of the text.
    Text {
        at: [f32; 2],
        align: Align,
        text: String,
        ink: Ink,
        font: Font,
    },
}

impl Shape {
    pub const LABEL_RADIUS: f32 = 3.0;
    /// The length of a dash, and of the gap after it.
    pub const DASH: [f32; 2] = [4.0, 3.0];
    pub const THIN_WIDTH: f32 = 1.4;
}

#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub span: Span,
    pub left: f32,
    pub right: f32,
}

impl Scale {
    pub fn ns_per_pixel(self) -> f64 {
        self.span.length_ns().max(1) as f64 / f64::from((self.right - self.left).max(1.0))
    }

    /// Held within the drawn range.
    pub fn x(self, at_ns: Nanos) -> f32 {
        let offset = (at_ns.saturating_sub(self.span.start_ns) as f64 / self.ns_per_pixel()) as f32;
        (self.left + offset).min(self.right).max(self.left)
    }

    pub fn time_ns(self, x: f32) -> Nanos {
        self.span.start_ns + (f64::from(x - self.left) * self.ns_per_pixel()).round() as Nanos
    }

    pub fn columns(self, span: Span) -> (f32, f32) {
        (self.x(span.start_ns), self.x(span.end_ns))
    }

    /// At least 1.
    pub fn pixels_ns(self, pixels: f64) -> Nanos {
        (pixels * self.ns_per_pixel()).ceil() as Nanos
    }
}

/// What lies at a place of the diagram.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// The whole lane, with its name.
    Lane(LineId),
    Wave(LineId),
    /// By its index.
    Frame(usize),
    /// A bit or a field, with its longest text.
    Label(String),
    /// The number of a step of the story, by its index.
    Step(usize),
    /// The flag of an injected fault, a notice or a bookmark, with its text.
    Mark(String),
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub scale: Scale,
    pub width: f32,
    pub height: f32,
    pub shapes: Vec<Shape>,
    pub targets: Vec<(Rect, Target)>,
}

impl Scene {
    pub(super) fn new(scale: Scale, width: f32, height: f32) -> Self {
        Self { scale, width, height, shapes: Vec::new(), targets: Vec::new() }
    }

    pub(super) fn line(&mut self, points: Vec<[f32; 2]>, ink: Ink, width: f32) {
        self.shapes.push(Shape::Line { points, ink, width });
    }

    pub(super) fn fill(&mut self, rect: Rect, ink: Ink) {
        self.shapes.push(Shape::Fill { rect, ink, radius: 0.0 });
    }

    pub(super) fn rounded(&mut self, rect: Rect, ink: Ink) {
        self.shapes.push(Shape::Fill { rect, ink, radius: Shape::LABEL_RADIUS.min(rect.width() / 4.0) });
    }

    pub(super) fn text(&mut self, at: [f32; 2], align: Align, text: impl Into<String>, ink: Ink, font: Font) {
        self.shapes.push(Shape::Text { at, align, text: text.into(), ink, font });
    }

    /// A box with the first of the texts that fits in it.
    pub(super) fn label(&mut self, rect: Rect, ink: Ink, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        let inset = (rect.width() / 16.0).min(1.0);
        self.rounded(Rect { left: rect.left + inset, right: rect.right - inset, ..rect }, ink);
        if let Some(text) =
            texts.into_iter().find(|text| Font::Mono.width(text.as_ref()) + 2.0 * inset + 1.0 <= rect.width())
        {
            self.text(rect.middle(), Align::Centre, text.as_ref(), Ink::Text, Font::Mono);
        }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.shapes.iter().filter_map(|shape| match shape {
            Shape::Text { text, .. } => Some(text.as_str()),
            _ => None,
        })
    }

    /// The topmost first.
    pub fn targets_at(&self, place: [f32; 2]) -> impl Iterator<Item = &Target> {
        self.targets.iter().rev().filter(move |(area, _)| area.contains(place)).map(|(_, target)| target)
    }
}
