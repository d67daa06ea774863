//! Any message as clickable bits, built from the protocol's layout, with the answer under it.

use super::faults::allow_faults;
use crate::document::Document;
use crate::live::Live;
use crate::theme::color;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::capture::Nanos;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::{Bit, BitGroup, Edits, JobId, Layout, Outcome, Protocol, Side, Tone};
use egui::{Align2, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, Ui, vec2};

const WIDE_CELL: f32 = 42.0;
const NARROW_CELL: f32 = 23.0;
const CELL_HEIGHT: f32 = 22.0;
const NAME_HEIGHT: f32 = 14.0;
const MOST_FINDINGS: usize = 4;

pub struct BitEditor {
    message: String,
    edits: Edits,
    station: usize,
    answer: Answer,
}

enum Answer {
    None,
    Awaited(JobId),
    Armed,
    Refused(Problem),
    Came(Outcome),
}

impl BitEditor {
    pub fn new(protocol: &Protocol) -> Self {
        let message = protocol.demo_messages.first().copied().unwrap_or_default().to_owned();
        Self { message, edits: Edits::default(), station: 0, answer: Answer::None }
    }

    pub fn load(&mut self, message: String) {
        self.message = message;
        self.edits.flipped.clear();
        self.answer = Answer::None;
    }

    pub fn flip(&mut self, bits: Vec<usize>) {
        self.edits = Edits { flipped: bits.into_iter().collect(), ..Edits::default() };
    }

    pub fn forget_answer(&mut self) {
        (self.station, self.answer) = (0, Answer::None);
    }

    pub fn take_outcome(&mut self, station: usize, outcome: &Outcome) {
        if station == self.station && matches!(self.answer, Answer::Awaited(job) if job == outcome.job) {
            self.answer = Answer::Came(outcome.clone());
        }
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, live: Option<&mut Live>, timeline: &mut Timeline) {
        let layout = document.spec().setup().and_then(|setup| setup.layout(&self.message, &self.edits));
        ui.horizontal_wrapped(|ui| {
            if widgets::text_field(ui, &mut self.message, 190.0, "Message to edit").changed() {
                self.load(self.message.clone());
            }
            let Ok(layout) = &layout else { return };
            match live.filter(|live| !live.stations.is_empty()) {
                Some(live) => self.send_controls(ui, layout, live, timeline),
                None => {
                    ui.weak("Connect in a role to send it.");
                }
            }
            if layout.has_stuffing && ui.checkbox(&mut self.edits.before_stuffing, "Before stuffing").changed() {
                self.load(self.message.clone());
            }
            if let Some(name) = layout.checksum_name {
                ui.checkbox(&mut self.edits.fix_checksum, format!("Recompute the {name}"));
            }
            if ui.add_enabled(!self.edits.flipped.is_empty(), egui::Button::new("Undo flips")).clicked() {
                self.load(self.message.clone());
            }
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &layout {
            Ok(layout) => {
                self.show_groups(ui, layout);
                self.show_answer(ui, document);
            }
            Err(problem) => widgets::problem(ui, problem),
        });
    }

    fn send_controls(&mut self, ui: &mut Ui, layout: &Layout, live: &mut Live, timeline: &mut Timeline) {
        self.station = self.station.min(live.stations.len() - 1);
        let only_answers = !live.stations[self.station].role.sides.contains(&Side::Sending);
        let is_allowed = live.session.plan.allows_faults || self.edits.flipped.is_empty();
        let caption = if only_answers { "Flip in the next answer" } else { "Send" };
        if ui.add_enabled_ui(is_allowed, |ui| widgets::main_button(ui, caption, "Send the edited frame")).inner {
            let answer = if only_answers {
                live.arm(self.station, layout.faults.clone()).map(|()| Answer::Armed)
            } else {
                live.send_with(self.station, &layout.message, layout.faults.clone()).map(Answer::Awaited)
            };
            self.answer = answer.unwrap_or_else(Answer::Refused);
            (timeline.follows, timeline.selected) = (true, None);
        }
        if live.stations.len() > 1 {
            let names = live.stations.iter().map(|station| format!("from {}", station.name));
            widgets::choice(ui, "Sender of the edited frame", &mut self.station, (0..).zip(names));
        }
        allow_faults(ui, live);
    }

    fn show_groups(&mut self, ui: &mut Ui, layout: &Layout) {
        let cell_width = if layout.groups.len() == 1 { WIDE_CELL } else { NARROW_CELL };
        let answer_levels = match &self.answer {
            Answer::Came(outcome) => outcome.answer_levels.clone(),
            _ => Vec::new(),
        };
        let mut first = 0;
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(14.0, 4.0);
            for group in &layout.groups {
                let answers = answer_levels.get(first..first + group.bits.len()).unwrap_or_default();
                if let Some(index) = show_group(ui, group, first, cell_width, answers) {
                    self.answer = Answer::None;
                    if !self.edits.flipped.remove(&index) {
                        self.edits.flipped.insert(index);
                    }
                }
                first += group.bits.len();
            }
        });
    }

    fn show_answer(&self, ui: &mut Ui, document: &Document) {
        match &self.answer {
            Answer::None => {
                ui.weak("Click a bit to flip it, then send the frame.");
            }
            Answer::Awaited(_) => {
                ui.weak("Sending…");
            }
            Answer::Armed => {
                ui.label("Armed: these bits will be flipped in the next answer.");
            }
            Answer::Refused(problem) => widgets::problem(ui, problem),
            Answer::Came(outcome) => {
                widgets::verdict(ui, outcome.succeeded, &outcome.text);
                let analysis = &document.analysis;
                let from = |at_ns: Nanos| analysis.index_from(at_ns).min(analysis.finished_count());
                let frames =
                    (from(outcome.span.start_ns)..from(outcome.span.end_ns)).filter_map(|index| analysis.get(index));
                for finding in frames.flat_map(|entry| analysis.describe(entry).findings).take(MOST_FINDINGS) {
                    ui.label(format!("{}: {}", finding.kind.title, finding.text));
                }
            }
        }
    }
}

/// The index of the bit that was clicked, if any. `first` is that of the group's first bit.
fn show_group(ui: &mut Ui, group: &BitGroup, first: usize, cell_width: f32, answers: &[bool]) -> Option<usize> {
    let answer_height = if answers.is_empty() { 0.0 } else { NAME_HEIGHT + CELL_HEIGHT + 4.0 };
    let (_, area) = ui.allocate_space(vec2(
        cell_width * group.bits.len() as f32,
        2.0 * NAME_HEIGHT + CELL_HEIGHT + answer_height + 2.0,
    ));
    if !ui.is_rect_visible(area) {
        return None;
    }
    let text = |at, anchor, text: &str, size, ink| {
        ui.painter().text(at, anchor, text, FontId::proportional(size), color(ui, ink));
    };
    text(area.min, Align2::LEFT_TOP, &group.title, 12.0, Ink::Text);
    let mut clicked = None;
    for (place, bit) in group.bits.iter().enumerate() {
        let corner = area.min + vec2(place as f32 * cell_width, 2.0 * NAME_HEIGHT + 1.0);
        let cell = Rect::from_min_size(corner, vec2(cell_width - 2.0, CELL_HEIGHT));
        text(
            cell.center_top(),
            Align2::CENTER_BOTTOM,
            if cell_width == WIDE_CELL { bit.name } else { bit.short_name },
            11.0,
            Ink::Faint,
        );
        if bit_button(ui, cell, bit, first + place).clicked() {
            clicked = Some(first + place);
        }
        if let Some(&high) = answers.get(place) {
            let cell = cell.translate(vec2(0.0, answer_height));
            paint_level(ui, cell, high, Ink::Background, "");
            let name = format!("Answer during bit {} ({}): {}", first + place, bit.name, u8::from(high));
            let response = ui.interact(cell, ui.scope_id().with(("answer", first + place)), Sense::hover());
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, &name));
        }
    }
    if !answers.is_empty() {
        let at = area.min + vec2(0.0, 2.0 * NAME_HEIGHT + CELL_HEIGHT + 4.0);
        text(at, Align2::LEFT_TOP, "The partner's line at the end of each period", 12.0, Ink::Text);
    }
    clicked
}

fn bit_button(ui: &Ui, cell: Rect, bit: &Bit, index: usize) -> Response {
    let response = ui.interact(cell, ui.scope_id().with(("bit", index)), Sense::click());
    let name = format!("Bit {index}: {}", bit.name);
    response.widget_info(|| egui::WidgetInfo::selected(egui::Role::CheckBox, true, bit.high, &name));
    let (tone, sign) = if bit.changed { (Tone::Bad, "*") } else { (bit.tone, "") };
    paint_level(ui, cell, bit.high, Ink::Label(tone), sign);
    if response.hovered() || response.has_focus() {
        ui.painter().rect_stroke(cell, 2.0, Stroke::new(1.5, color(ui, Ink::Accent)), StrokeKind::Inside);
    }
    response.on_hover_text(name)
}

/// The digit, and a stroke at the top or the bottom, so that a row of cells reads as a waveform.
fn paint_level(ui: &Ui, cell: Rect, high: bool, ground: Ink, sign: &str) {
    let painter = ui.painter();
    painter.rect_filled(cell, 2.0, color(ui, ground));
    painter.hline(
        cell.x_range(),
        if high { cell.top() + 1.0 } else { cell.bottom() - 1.0 },
        Stroke::new(2.0, color(ui, Ink::Wave)),
    );
    painter.text(
        cell.center(),
        Align2::CENTER_CENTER,
        format!("{}{sign}", u8::from(high)),
        FontId::monospace(13.0),
        color(ui, Ink::Text),
    );
}
