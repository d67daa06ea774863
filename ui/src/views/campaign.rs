//! A campaign as a map: one cell for each pair of flipped bits, and the single flips on its diagonal.

use busbench_engine::Result;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{Campaign, Fate, Trial};
use busbench_engine::protocol::{Protocol, Spec};
use egui::{Rect, ScrollArea, Sense, Ui, vec2};

use crate::app::Action;
use crate::task::Task;
use crate::theme::color;
use crate::widgets;

const MOST_SLIPS_LISTED: usize = 100;

pub struct CampaignView {
    message: String,
    with_pairs: bool,
    running: Option<Task<Campaign>>,
    result: Option<Result<Campaign>>,
}

fn bits_text(campaign: &Campaign, trial: &Trial) -> String {
    trial.flips().iter().map(|&bit| format!("{bit} ({})", campaign.bit_names[bit])).collect::<Vec<_>>().join(" and ")
}

impl CampaignView {
    pub fn new(protocol: &Protocol) -> Self {
        Self {
            message: protocol.demo_messages.first().copied().unwrap_or_default().to_owned(),
            with_pairs: true,
            running: None,
            result: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, spec: &Spec, actions: &mut Vec<Action>) {
        self.result = Task::finished(&mut self.running).or(self.result.take());
        ui.horizontal(|ui| {
            let entered =
                widgets::entered(&widgets::text_field(ui, &mut self.message, 190.0, "Message of the campaign"));
            if widgets::main_button(ui, "Flip each bit", "Flip each bit") || entered {
                let (spec, message, with_pairs) = (spec.clone(), self.message.clone(), self.with_pairs);
                self.running = Some(Task::spawn(ui.ctx(), "Flipping", move |progress| {
                    Campaign::run(&spec, &message, with_pairs, progress)
                }));
            }
            ui.checkbox(&mut self.with_pairs, "and each pair");
            super::status_bar::show_task(ui, &mut self.running);
        });
        let campaign = match &self.result {
            Some(Ok(campaign)) => campaign,
            Some(Err(problem)) => return widgets::problem(ui, problem),
            None => {
                ui.weak("Sends the message on a virtual bench of its own, once for each flip, and shows which errors the protocol catches.");
                return;
            }
        };
        ui.horizontal_top(|ui| {
            let chosen = [map(ui, campaign), ui.vertical(|ui| list(ui, campaign)).inner];
            actions.extend(
                chosen
                    .into_iter()
                    .flatten()
                    .map(|trial| Action::EditBits(campaign.message.clone(), trial.flips().to_vec())),
            );
        });
    }
}

/// A slip fills its cell and a caught error half of it, so that colour does not tell alone.
fn map<'a>(ui: &mut Ui, campaign: &'a Campaign) -> Option<&'a Trial> {
    let side = (ui.available_height() - 4.0).clamp(60.0, 400.0);
    let (response, painter) = ui.allocate_painter(vec2(side, side), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Map of the flips"));
    painter.rect_filled(response.rect, 0.0, color(ui, Ink::Background));
    let pitch = side / campaign.bit_names.len().max(1) as f32;
    let cell = |trial: &Trial| {
        Rect::from_min_size(
            response.rect.min + pitch * vec2(trial.bits[1] as f32, trial.bits[0] as f32),
            vec2(pitch, pitch),
        )
    };
    for trial in &campaign.trials {
        let (ink, margin) = match trial.fate {
            Fate::Caught => (Ink::Good, 0.27),
            Fate::Harmless => (Ink::Faint, 0.4),
            Fate::Slipped => (Ink::Error, 0.05),
        };
        painter.rect_filled(cell(trial).shrink(pitch * margin), 0.0, color(ui, ink));
    }
    let trial = campaign
        .trials
        .iter()
        .find(|trial| response.hover_pos().is_some_and(|pointer| cell(trial).contains(pointer)))?;
    response
        .on_hover_text_at_pointer(format!("{}\n{} {}", bits_text(campaign, trial), trial.fate.name(), trial.seen))
        .clicked()
        .then_some(trial)
}

fn list<'a>(ui: &mut Ui, campaign: &'a Campaign) -> Option<&'a Trial> {
    for sentence in &campaign.summary() {
        ui.label(sentence);
    }
    ui.weak("Row and column are the two bits. Large red: slipped through. Green: caught. Grey dot: no harm. A click opens it in the bit editor.");
    let slips = campaign.trials.iter().filter(|trial| trial.fate == Fate::Slipped).take(MOST_SLIPS_LISTED);
    let rows = |ui: &mut Ui| {
        let is_clicked = |trial: &&Trial| {
            ui.add(
                egui::Button::new(format!("{}: taken for {}", bits_text(campaign, trial), trial.seen))
                    .frame(false)
                    .truncate(),
            )
            .clicked()
        };
        slips.filter(is_clicked).collect::<Vec<_>>().pop()
    };
    ScrollArea::vertical().auto_shrink(false).show(ui, rows).inner
}
