//! LIN: the commander with its schedule, and the responders with their answers.

use super::bench::Bench;
use super::{Panel, PanelDef, card, send_box};
use crate::action::Action;
use crate::layout::TabDef;
use crate::live::Live;
use crate::theme::color;
use crate::timeline::{Follow, Move};
use crate::widgets::{self, Figure};
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::JobId;
use busbench_engine::protocols::lin::settings::{RESPONDERS, SLOT};
use busbench_engine::protocols::lin::{self, Commander, Responder, frame_text};
use egui::{RichText, ScrollArea, Ui};
use lucide_icons::Icon;
use std::collections::BTreeMap;

static SCHEDULE: TabDef = TabDef { key: "schedule", title: "Schedule", is_open_at_first: true };

/// One slot of the schedule, as it is typed.
#[derive(Clone, Default)]
struct Row {
    frame: String,
    /// Empty for the usual length.
    slot: String,
    /// Whether its last frame was good, and how that ended.
    last: Option<(bool, String)>,
}

pub struct LinPanel {
    /// By station.
    messages: BTreeMap<usize, String>,
    rows: Vec<Row>,
    /// What the running schedule is sent as, and the row whose frame ends next.
    running: Option<(JobId, usize)>,
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&lin::PROTOCOL],
    cards: || {
        let rows = ["10#01", "21", "22"].map(|frame| Row { frame: frame.to_owned(), ..Row::default() }).to_vec();
        Box::new(LinPanel { messages: BTreeMap::new(), rows, running: None })
    },
    capture_tabs: &[],
};

fn listed(frames: &BTreeMap<u8, Vec<u8>>) -> String {
    let texts: Vec<_> = frames.iter().map(|(&id, data)| frame_text(id, data)).collect();
    if texts.is_empty() { "nothing".to_owned() } else { texts.join(", ") }
}

impl LinPanel {
    fn is_running(&self, commander: usize, live: &Live) -> bool {
        self.running.is_some_and(|(job, _)| live.runs_script(commander, job))
    }

    fn run_button(&mut self, ui: &mut Ui, commander: usize, place: &str, bench: &mut Bench<'_>) {
        if self.is_running(commander, bench.live) {
            if widgets::button(ui, "Stop the schedule", format!("Stop the schedule {place}")) {
                bench.stop_script(commander);
            }
        } else if widgets::button(ui, "Run the schedule", format!("Run the schedule {place}")) {
            self.rows.retain(|row| !row.frame.trim().is_empty());
            let message = |row: &Row| {
                if row.slot.trim().is_empty() { row.frame.clone() } else { format!("{}@{}", row.frame, row.slot) }
            };
            self.running =
                bench.run_script(commander, self.rows.iter().map(message).collect(), None, 0).map(|job| (job, 0));
            bench.actions.push(Action::Move(Move::Follow(Follow::Latest)));
        }
    }

    fn commander_card(&mut self, ui: &mut Ui, commander: &Commander, station: usize, bench: &mut Bench<'_>) {
        let message = self.messages.entry(station).or_insert_with(|| "21".to_owned());
        widgets::hint(ui, "An identifier asks a responder. With # and data, the commander answers itself.");
        if send_box::show(ui, message, station, bench) {
            bench.send(station, message);
        }
        let figures = [
            Figure::count(commander.header_count, "headers"),
            Figure::count(commander.good_count, "good"),
            Figure::errors(commander.failed_count, "failed"),
        ];
        widgets::figures(ui, bench.name(station), &figures);
        card::outcome(ui, station, bench);
        self.run_button(ui, station, "on the card", bench);
    }

    fn responder_card(&mut self, ui: &mut Ui, responder: &Responder, station: usize, bench: &mut Bench<'_>) {
        let (name, first) = (bench.name(station), responder.answers.iter().next());
        let message = self
            .messages
            .entry(station)
            .or_insert_with(|| first.map_or(String::new(), |(&id, data)| frame_text(id, data)));
        ui.horizontal(|ui| {
            let field = widgets::text_field(ui, message, ui.available_width() - 92.0, format!("Answer of {name}"))
                .on_hover_text(
                    "An identifier and its data, such as 21#1700. The identifier alone takes its answer away.",
                );
            if widgets::button(ui, "Set answer", format!("Set the answer of {name}")) || widgets::entered(&field) {
                bench.send_quietly(station, message);
            }
        });
        if let Some(Err(problem)) = bench.live.said.get(&station).map(|said| &said.result) {
            widgets::problem(ui, problem);
        }
        let rate = responder.baud.map_or(String::new(), |baud| format!(" The last sync showed {baud} baud."));
        widgets::hint(
            ui,
            format!(
                "Answers {}. From others it has heard {}.{rate}",
                listed(&responder.answers),
                listed(&responder.received)
            ),
        );
        let figures =
            [Figure::count(responder.answered_count, "answered"), Figure::errors(responder.error_count, "bad frames")];
        widgets::figures(ui, name, &figures);
    }
}

/// True if it is to be removed.
fn show_row(ui: &mut Ui, number: usize, row: &mut Row, usual_slot: &str, is_running: bool) -> bool {
    let edit = |ui: &mut Ui| {
        widgets::text_field(ui, &mut row.frame, 170.0, format!("Frame of slot {number}"));
        let slot = egui::TextEdit::singleline(&mut row.slot).hint_text(usual_slot);
        widgets::framed(ui, slot, 60.0).accessible_name(format!("Length of slot {number}"));
        widgets::icon_button(ui, Icon::X, format!("Remove slot {number}")).clicked()
    };
    let is_removed = ui.add_enabled_ui(!is_running, edit).inner;
    if let Some((is_good, text)) = &row.last {
        let (sign, ink) = if *is_good { ("✓", Ink::Text) } else { ("×", Ink::Error) };
        ui.add(egui::Label::new(RichText::new(format!("{sign} {text}")).color(color(ui, ink))).truncate());
    }
    is_removed
}

impl Panel for LinPanel {
    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        if let Some(commander) = bench.live.node::<Commander>(station) {
            self.commander_card(ui, commander, station, bench);
        } else if let Some(responder) = bench.live.node::<Responder>(station) {
            self.responder_card(ui, responder, station, bench);
        }
    }

    fn below_cards(&mut self, ui: &mut Ui, bench: &mut Bench<'_>) {
        let count =
            (0..bench.live.stations.len()).filter(|&station| bench.live.node::<Responder>(station).is_some()).count();
        if bench.live.is_virtual() && count > 0 {
            ui.horizontal_wrapped(|ui| {
                for (caption, wanted) in [("Add a responder", count + 1), ("Remove one", count - 1)] {
                    bench.setting_button(ui, caption, RESPONDERS.key, &wanted.to_string());
                }
            });
        }
    }

    fn take_outcomes(&mut self, bench: &mut Bench<'_>) {
        let (Some((job, next)), row_count @ 1..) = (&mut self.running, self.rows.len()) else { return };
        for (_, outcome) in bench.live.outcomes.iter().filter(|(_, outcome)| outcome.job == *job) {
            self.rows[*next % row_count].last = Some((outcome.succeeded, outcome.text.clone()));
            *next += 1;
        }
    }

    fn begin_anew(&mut self) {
        self.messages.clear();
        self.running = None;
        for row in &mut self.rows {
            row.last = None;
        }
    }

    fn tabs(&self, live: &Live) -> Vec<&'static TabDef> {
        live.find_node::<Commander>().map(|_| &SCHEDULE).into_iter().collect()
    }

    fn tab(&mut self, ui: &mut Ui, _def: &TabDef, bench: &mut Bench<'_>) {
        let Some((commander, _)) = bench.live.find_node::<Commander>() else { return };
        let (is_running, spec) = (self.is_running(commander, bench.live), bench.spec());
        ui.horizontal_wrapped(|ui| {
            self.run_button(ui, commander, "in its tab", bench);
            if ui.add_enabled(!is_running, egui::Button::new("Add a slot")).clicked() {
                self.rows.push(Row::default());
            }
            widgets::hint(ui, "Each row is a frame and the length of its slot.");
        });
        let mut removed = None;
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(crate::theme::CONTROL_HEIGHT).show(ui, |ui| {
            for (index, row) in self.rows.iter_mut().enumerate() {
                if ui.horizontal(|ui| show_row(ui, index + 1, row, spec.text(&SLOT), is_running)).inner {
                    removed = Some(index);
                }
            }
        });
        if let Some(index) = removed {
            self.rows.remove(index);
            self.running = None;
        }
    }
}
