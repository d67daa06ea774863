//! Any message as clickable bits, built from the protocol's layout, with the answer under it.

use super::faults::allow_faults;
use crate::action::{Action, Actions};
use crate::live::{Live, Request};
use crate::state::State;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::protocol::{Bit, Edits, Job, JobId, Layout, Protocol, Side, Tone};
use egui::{Align2, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, Ui, vec2};

const NARROW_CELL: f32 = 24.0;
/// Room for a bit's whole name.
const WIDE_CELL: f32 = 37.0;
const WIDEST_CELL: f32 = 60.0;
const NAME_HEIGHT: f32 = 15.0;

#[derive(Default)]
pub struct BitEditor {
    protocol: Option<&'static Protocol>,
    message: String,
    edits: Edits,
    station: usize,
    /// What was last sent or armed, unless the bits have been changed since.
    sent: Option<Sent>,
}

#[derive(Clone, Copy)]
enum Sent {
    Frame(JobId),
    Armed,
}

/// How the cells are drawn.
#[derive(Clone, Copy)]
struct Look {
    protocol: &'static Protocol,
    cell: egui::Vec2,
    sender: Hue,
    partner: Hue,
}

impl BitEditor {
    pub fn begin_anew(&mut self, protocol: &'static Protocol) {
        if self.protocol != Some(protocol) {
            self.load(protocol.demo_messages.first().copied().unwrap_or_default().to_owned(), Vec::new(), protocol);
        }
        self.station = 0;
    }

    pub fn load(&mut self, message: String, flipped: Vec<usize>, protocol: &'static Protocol) {
        let edits = Edits { flipped: flipped.into_iter().collect(), ..Edits::default() };
        *self = Self { protocol: Some(protocol), message, edits, station: self.station, sent: None };
    }

    pub fn undo_flips(&mut self) {
        self.edits.flipped.clear();
        self.sent = None;
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let spec = state.connection().spec;
        if self.protocol != Some(spec.protocol) {
            self.begin_anew(spec.protocol);
        }
        let layout = spec.setup().and_then(|setup| setup.layout(&self.message, &self.edits));
        ui.horizontal_wrapped(|ui| {
            if widgets::text_field(
                ui,
                &mut self.message,
                (ui.available_width() / 4.0).clamp(150.0, 260.0),
                "Message to edit",
            )
            .changed()
            {
                self.undo_flips();
            }
            if let Ok(layout) = &layout {
                self.controls(ui, layout, state, actions);
            }
        });
        // Only the bits scroll, so that Send stays beside the one that was flipped.
        ScrollArea::vertical().id_salt("bits").auto_shrink(false).min_scrolled_height(56.0).show(
            ui,
            |ui| match layout {
                Ok(layout) => self.show_frame(ui, &layout, spec.protocol, state),
                Err(problem) => widgets::problem(ui, &problem),
            },
        );
    }

    fn show_frame(&mut self, ui: &mut Ui, layout: &Layout, protocol: &'static Protocol, state: &State) {
        let result = state
            .live
            .as_ref()
            .and_then(|live| if let Some(Sent::Frame(job)) = self.sent { live.result_of(job) } else { None });
        let answers = result.and_then(|result| result.as_ref().ok()).map_or(&[][..], |outcome| &outcome.answer_levels);
        let hue_of = |station: usize| match state.live.as_ref().and_then(|live| live.stations.get(station)) {
            Some(own) => state.document.parties().of_station(&own.name, station),
            None => Hue::Party(station),
        };
        let cell = match &layout.groups[..] {
            [only] => vec2((ui.available_width() / only.bits.len() as f32).floor().clamp(WIDE_CELL, WIDEST_CELL), 30.0),
            _ => vec2(NARROW_CELL, 22.0),
        };
        let look =
            Look { protocol, cell, sender: hue_of(self.station), partner: hue_of(usize::from(self.station == 0)) };
        self.show_groups(ui, layout, look, answers);
        match (self.sent, result) {
            (Some(Sent::Armed), _) => {
                ui.label("Armed: these bits will be flipped in the next answer.");
            }
            (_, Some(Err(problem))) => widgets::problem(ui, problem),
            (_, Some(Ok(_))) if !answers.is_empty() => {
                widgets::hint(
                    ui,
                    "The lower row is the partner's line at the end of each period. The inspector tells what happened.",
                );
            }
            (_, Some(Ok(_))) => {
                widgets::hint(ui, "The diagram and the inspector show what came of it.");
            }
            _ => {
                widgets::hint(ui, "Click a bit to flip it, then send the frame.");
            }
        }
    }

    fn controls(&mut self, ui: &mut Ui, layout: &Layout, state: &State, actions: &mut Actions) {
        match state.live.as_ref().filter(|live| !live.stations.is_empty()) {
            Some(live) => self.send_controls(ui, layout, live, actions),
            None if state.live.is_none()
                && widgets::main_button(ui, "Edit it on the virtual bench", "Edit it on the virtual bench") =>
            {
                actions.extend(crate::commands::VIRTUAL_BENCH.action(state));
            }
            None => {}
        }
        if ui.add_enabled(!self.edits.flipped.is_empty(), egui::Button::new("Undo flips")).clicked() {
            self.undo_flips();
        }
        if layout.has_stuffing && ui.checkbox(&mut self.edits.before_stuffing, "Before stuffing").changed() {
            self.undo_flips();
        }
        if let Some(name) = layout.checksum_name {
            ui.checkbox(&mut self.edits.fix_checksum, format!("Recompute the {name}"));
        }
    }

    fn send_controls(&mut self, ui: &mut Ui, layout: &Layout, live: &Live, actions: &mut Actions) {
        self.station = self.station.min(live.stations.len() - 1);
        let only_answers = !live.stations[self.station].role.sides.contains(&Side::Sending);
        let is_allowed = live.session.plan.allows_faults || self.edits.flipped.is_empty();
        let caption = if only_answers { "Flip in the next answer" } else { "Send" };
        if ui.add_enabled_ui(is_allowed, |ui| widgets::main_button(ui, caption, "Send the edited frame")).inner {
            let job = Job { id: JobId::unique(), message: layout.message.clone(), faults: layout.faults.clone() };
            let (sent, request) = if only_answers {
                (Sent::Armed, Request::Arm(job.faults))
            } else {
                (Sent::Frame(job.id), Request::Send(job))
            };
            self.sent = Some(sent);
            actions.push(Action::Ask(self.station, request));
        }
        if live.stations.len() > 1 {
            let names = live.stations.iter().map(|station| format!("from {}", station.name));
            widgets::choice(ui, "Sender of the edited frame", &mut self.station, (0..).zip(names));
        }
        allow_faults(ui, live, actions);
    }

    /// A group that is wider than the pane goes on in the next row.
    fn show_groups(&mut self, ui: &mut Ui, layout: &Layout, look: Look, answers: &[bool]) {
        let (most_bits, mut first) = (((ui.available_width() / look.cell.x) as usize).max(1), 0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(12.0, theme::GAP);
            for group in &layout.groups {
                for (part, bits) in group.bits.chunks(most_bits).enumerate() {
                    let own_answers = answers.get(first..first + bits.len()).unwrap_or_default();
                    if let Some(index) =
                        show_bits(ui, if part == 0 { &group.title } else { "" }, (first, bits), own_answers, look)
                    {
                        self.sent = None;
                        if !self.edits.flipped.remove(&index) {
                            self.edits.flipped.insert(index);
                        }
                    }
                    first += bits.len();
                }
            }
        });
    }
}

/// The index of the bit that was clicked, if any. `first` is that of the first of them.
fn show_bits(ui: &mut Ui, title: &str, (first, bits): (usize, &[Bit]), answers: &[bool], look: Look) -> Option<usize> {
    let title = ui.painter().layout_no_wrap(title.to_owned(), FontId::proportional(12.0), color(ui, Ink::Text));
    let (top, answer_height) = (
        NAME_HEIGHT * if title.is_empty() { 1.0 } else { 2.0 },
        if answers.is_empty() { 0.0 } else { look.cell.y + theme::GAP },
    );
    let (_, area) = ui.allocate_space(vec2(
        (look.cell.x * bits.len() as f32).max(title.size().x),
        top + look.cell.y + answer_height + 1.0,
    ));
    // Those just out of view are there too, for the keyboard to reach.
    if !ui.clip_rect().expand(600.0).intersects(area) {
        return None;
    }
    ui.painter().galley(area.min, title, color(ui, Ink::Text));
    let mut clicked = None;
    for (place, bit) in bits.iter().enumerate() {
        let cell =
            Rect::from_min_size(area.min + vec2(place as f32 * look.cell.x, top + 1.0), look.cell - vec2(3.0, 0.0));
        let (name, ink) = (
            if look.cell.x >= WIDE_CELL { bit.name } else { bit.short_name },
            if bit.changed { Ink::Fault } else { Ink::Faint },
        );
        ui.painter().text(cell.center_top(), Align2::CENTER_BOTTOM, name, FontId::proportional(11.0), color(ui, ink));
        if bit_button(ui, cell, bit, first + place, look).clicked() {
            clicked = Some(first + place);
        }
        if let Some(&high) = answers.get(place) {
            let cell = cell.translate(vec2(0.0, answer_height));
            paint_level(ui, cell, high, Ink::Background, look.partner, "");
            let when = match bit.flip_number(first + place) {
                Some(number) => format!("during bit {number}"),
                None => "outside the frame".to_owned(),
            };
            let name = format!("Answer {when} ({}): {}", bit.name, u8::from(high));
            let response = ui.interact(cell, ui.scope_id().with(("answer", first + place)), Sense::hover());
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, &name));
        }
    }
    clicked
}

fn bit_button(ui: &Ui, cell: Rect, bit: &Bit, index: usize, look: Look) -> Response {
    let response = ui.interact(cell, ui.scope_id().with(("bit", index)), Sense::click());
    let name = match bit.flip_number(index) {
        Some(number) => format!("Bit {number}: {}", bit.name),
        None => format!("{} the frame: {}", if index == 0 { "Before" } else { "After" }, bit.name),
    };
    response.widget_info(|| egui::WidgetInfo::selected(egui::Role::CheckBox, true, bit.high, &name));
    let hue = match bit.tone {
        _ if bit.changed => Hue::Fault,
        Tone::Data => look.sender,
        _ => Hue::Neutral,
    };
    paint_level(ui, cell, bit.high, Ink::Ground(hue), look.sender, if bit.changed { "*" } else { "" });
    if bit.changed || response.hovered() || response.has_focus() {
        let ink = if bit.changed { Ink::Amber } else { Ink::Accent };
        ui.painter().rect_stroke(cell, theme::CELL_RADIUS, Stroke::new(1.5, color(ui, ink)), StrokeKind::Inside);
    }
    widgets::explained(response.on_hover_text(name), look.protocol, bit.name)
}

/// The digit, and a stroke at the top or the bottom, so that a row of cells reads as a waveform.
fn paint_level(ui: &Ui, cell: Rect, high: bool, ground: Ink, line: Hue, sign: &str) {
    let painter = ui.painter();
    painter.rect_filled(cell, theme::CELL_RADIUS, color(ui, ground));
    painter.hline(
        cell.x_range().shrink(3.0),
        if high { cell.top() + 1.0 } else { cell.bottom() - 1.0 },
        Stroke::new(2.0, color(ui, line.ink())),
    );
    painter.text(
        cell.center(),
        Align2::CENTER_CENTER,
        format!("{}{sign}", u8::from(high)),
        FontId::monospace(theme::BODY_SIZE),
        color(ui, Ink::Text),
    );
}
