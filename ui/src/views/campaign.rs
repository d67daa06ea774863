//! A campaign as a map: one cell for each pair of flipped bits, and the single flips on its diagonal.

use crate::action::{Action, Actions};
use crate::task::Task;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::Result;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::lab::{Campaign, Fate, Trial};
use busbench_engine::protocol::{Protocol, Spec};
use egui::{Align2, FontId, Rect, ScrollArea, Sense, Stroke, Ui, pos2, vec2};

const MOST_SLIPS_LISTED: usize = 100;
const CELL_SIDES: std::ops::RangeInclusive<f32> = 13.0..=30.0;
/// Cells may be this small if the whole map is then in view.
const LEAST_FITTING_SIDE: f32 = 8.0;
const LIST_WIDTH: f32 = 400.0;
const AXIS: egui::Vec2 = vec2(30.0, 32.0);

#[derive(Default)]
pub struct CampaignView {
    protocol: Option<&'static Protocol>,
    message: String,
    singles_only: bool,
    running: Option<Task<Campaign>>,
    result: Option<Result<Campaign>>,
}

fn bits_text(campaign: &Campaign, trial: &Trial) -> String {
    let name = |bit: usize| campaign.bit_names[bit].as_str();
    let [first, second] = *trial.flips() else { return format!("Bit {}", campaign.bit_title(trial.bits[0])) };
    let Some((first_number, second_number)) = campaign.flip_numbers[first].zip(campaign.flip_numbers[second]) else {
        return format!("Bits {} and {}", campaign.bit_title(first), campaign.bit_title(second));
    };
    let second_name = match (name(first).rsplit_once(", "), name(second).rsplit_once(", ")) {
        (Some((group, _)), Some((same, bit))) if group == same => bit,
        _ => name(second),
    };
    format!("Bits {first_number} and {second_number} ({} and {second_name})", name(first))
}

impl CampaignView {
    /// A result holds only for the settings that it was run with.
    pub fn begin_anew(&mut self, protocol: &'static Protocol) {
        if self.protocol.replace(protocol) != Some(protocol) {
            self.message = protocol.demo_messages.first().copied().unwrap_or_default().to_owned();
        }
        (self.running, self.result) = (None, None);
    }

    pub fn show(&mut self, ui: &mut Ui, spec: &Spec, actions: &mut Actions) {
        self.result = Task::finished(&mut self.running).or(self.result.take());
        ui.horizontal_wrapped(|ui| {
            let entered =
                widgets::entered(&widgets::text_field(ui, &mut self.message, 190.0, "Message of the campaign"));
            if widgets::main_button(ui, "Flip each bit", "Flip each bit") || entered {
                let (spec, message, with_pairs) = (spec.clone(), self.message.clone(), !self.singles_only);
                self.running = Some(Task::spawn(ui.ctx(), "Flipping", move |progress| {
                    Campaign::run(&spec, &message, with_pairs, progress)
                }));
            }
            if let Some(with_pairs) = widgets::check(ui, !self.singles_only, "and each pair", "and each pair") {
                self.singles_only = !with_pairs;
            }
            super::status_bar::show_task(ui, &mut self.running);
        });
        let campaign = match &self.result {
            Some(Ok(campaign)) => campaign,
            Some(Err(problem)) => return widgets::problem(ui, problem),
            None => {
                widgets::hint(
                    ui,
                    "Sends the message on a virtual bench of its own, once for each flip, and shows which errors the protocol catches.",
                );
                return;
            }
        };
        let room = ui.available_size().max(vec2(0.0, 50.0));
        ui.horizontal_top(|ui| {
            let chosen = [
                map(ui, campaign, vec2((room.x * 0.58).max(room.x - LIST_WIDTH), room.y)),
                ui.vertical(|ui| list(ui, campaign)).inner,
            ];
            actions.extend(
                chosen
                    .into_iter()
                    .flatten()
                    .map(|trial| Action::EditBits(campaign.message.clone(), trial.flips().to_vec())),
            );
        });
    }
}

/// A slip has a sign, a caught error fills its cell and a harmless flip is a dot, so that colour does not tell alone.
fn paint_cell(ui: &Ui, painter: &egui::Painter, cell: Rect, fate: Fate) {
    match fate {
        Fate::Caught => {
            painter.rect_filled(cell.shrink(1.0), 2.0, color(ui, Ink::Crowd(Hue::Good)));
        }
        Fate::Harmless => {
            painter.circle_filled(cell.center(), 1.8, color(ui, Ink::Faint));
        }
        Fate::Slipped => {
            let (cross, stroke) = (cell.shrink(cell.width() * 0.3), Stroke::new(1.5, color(ui, Ink::OnColour)));
            painter.rect_filled(cell.shrink(1.0), 2.0, color(ui, Ink::Error));
            painter.line_segment([cross.left_top(), cross.right_bottom()], stroke);
            painter.line_segment([cross.left_bottom(), cross.right_top()], stroke);
        }
    }
}

fn map<'a>(ui: &mut Ui, campaign: &'a Campaign, room: egui::Vec2) -> Option<&'a Trial> {
    let bit_count = campaign.bit_names.len().max(1);
    // Single flips alone need only one row.
    let row_count = if campaign.trials.len() > bit_count { bit_count } else { 1 };
    let fitting = ((room.x - AXIS.x - 12.0) / bit_count as f32).min((room.y - AXIS.y - 2.0) / row_count as f32);
    let side = if fitting >= LEAST_FITTING_SIDE { fitting.floor().min(*CELL_SIDES.end()) } else { *CELL_SIDES.start() };
    let area =
        ScrollArea::both().id_salt("map").max_width(room.x).max_height(room.y).min_scrolled_height(room.y - 12.0);
    let shown = area.show(ui, |ui| {
        let (whole, response) =
            ui.allocate_exact_size(AXIS + side * vec2(bit_count as f32, row_count as f32), Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Map of the flips"));
        let (origin, visible) = (whole.min + AXIS, ui.clip_rect().intersect(whole));
        let cells = Rect::from_min_max(visible.min + AXIS, visible.max);
        let cell = |trial: &Trial| {
            Rect::from_min_size(
                origin + side * vec2(trial.bits[1] as f32, trial.bits[0].min(row_count - 1) as f32),
                vec2(side, side),
            )
        };
        let painter = ui.painter_at(cells);
        painter.rect_filled(cells, theme::CELL_RADIUS, color(ui, Ink::Background));
        for trial in campaign.trials.iter().filter(|trial| cell(trial).intersects(cells)) {
            paint_cell(ui, &painter, cell(trial), trial.fate);
        }
        paint_axes(ui, campaign, (origin, side), cells, row_count);
        let pointer = response.hover_pos().filter(|&pointer| cells.contains(pointer))?;
        let trial = campaign.trials.iter().find(|trial| cell(trial).contains(pointer))?;
        response
            .on_hover_text_at_pointer(format!("{}\n{} {}", bits_text(campaign, trial), trial.fate.name(), trial.seen))
            .clicked()
            .then_some(trial)
    });
    shown.inner
}

/// They stay at the edges while the cells scroll: the number of each bit, and above them the parts of the frame.
fn paint_axes(ui: &Ui, campaign: &Campaign, (origin, side): (egui::Pos2, f32), cells: Rect, row_count: usize) {
    let (font, ink, bit_count) = (FontId::proportional(10.5), color(ui, Ink::Faint), campaign.bit_names.len());
    let step = if side >= 22.0 || bit_count <= 10 {
        1
    } else if side >= *CELL_SIDES.start() {
        2
    } else {
        5
    };
    for (bit, number) in campaign.flip_numbers.iter().enumerate() {
        let Some(number) = number.filter(|number| number % step == 0) else { continue };
        let middle = origin + vec2(side, side) * (bit as f32 + 0.5);
        if cells.x_range().shrink(4.0).contains(middle.x) {
            ui.painter().text(pos2(middle.x, cells.top() - 2.0), Align2::CENTER_BOTTOM, number, font.clone(), ink);
        }
        if cells.y_range().shrink(4.0).contains(middle.y) && row_count > 1 {
            ui.painter().text(pos2(cells.left() - 4.0, middle.y), Align2::RIGHT_CENTER, number, font.clone(), ink);
        }
    }
    let ends = campaign.groups.iter().skip(1).map(|(_, first)| *first).chain([bit_count]);
    for ((title, first), end) in campaign.groups.iter().zip(ends) {
        let [left, right] = [*first, end].map(|bit| cells.x_range().clamp(origin.x + side * bit as f32));
        let text = ui.painter().layout_no_wrap(title.clone(), font.clone(), color(ui, Ink::Text));
        if text.size().x + 5.0 <= right - left {
            ui.painter().vline(left, cells.top() - AXIS.y..=cells.top() - 15.0, Stroke::new(1.0, ink));
            ui.painter().galley(pos2(left + 4.0, cells.top() - AXIS.y + 1.0), text, ink);
        }
    }
}

fn list<'a>(ui: &mut Ui, campaign: &'a Campaign) -> Option<&'a Trial> {
    let rows = |ui: &mut Ui| {
        for sentence in &campaign.summary() {
            ui.label(sentence);
        }
        ui.horizontal_wrapped(|ui| {
            for (fate, meaning) in
                [(Fate::Caught, "caught"), (Fate::Harmless, "no harm"), (Fate::Slipped, "slipped through")]
            {
                let (_, cell) = ui.allocate_space(vec2(14.0, 14.0));
                paint_cell(ui, ui.painter(), cell, fate);
                ui.add(egui::Label::new(egui::RichText::new(meaning).size(12.0).weak()).extend());
            }
        });
        widgets::hint(ui, "Row and column are the two bits. A click opens them in the bit editor.");
        let mut chosen = None;
        for trial in campaign.trials.iter().filter(|trial| trial.fate == Fate::Slipped).take(MOST_SLIPS_LISTED) {
            let text =
                egui::RichText::new(format!("{}: taken for {}", bits_text(campaign, trial), trial.seen)).size(12.0);
            if ui.add(egui::Button::new(text).frame_when_inactive(false).wrap()).clicked() {
                chosen = Some(trial);
            }
        }
        chosen
    };
    ScrollArea::vertical().id_salt("slips").auto_shrink(false).min_scrolled_height(38.0).show(ui, rows).inner
}
