//! Asks each address of a list whether somebody has it.

use super::bench::Bench;
use crate::layout::TabDef;
use crate::live::Live;
use crate::theme::color;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::{JobId, ScanDef};
use busbench_engine::text::counted;
use egui::{ProgressBar, Ui};

pub static TAB: TabDef = TabDef { key: "scan", title: "Scan", is_open_at_first: false };

#[derive(Default)]
pub struct Scan {
    addresses: Option<String>,
    /// What the latest scan's requests are sent as, how many there are, and how many have ended.
    progress: Option<(JobId, usize, usize)>,
    found: Vec<(u8, String)>,
}

impl Scan {
    pub fn begin_anew(&mut self) {
        (self.progress, self.found) = (None, Vec::new());
    }

    pub fn take_outcomes(&mut self, master: usize, live: &Live) {
        let (Some((job, _, done)), Some(def)) = (&mut self.progress, live.protocol().scan) else { return };
        for (_, outcome) in live.outcomes.iter().filter(|(station, outcome)| *station == master && outcome.job == *job)
        {
            *done += 1;
            self.found.extend((def.address_in)(&outcome.answer).map(|address| (address, outcome.text.clone())));
        }
    }

    fn start(&mut self, def: &ScanDef, master: usize, bench: &mut Bench<'_>) -> Option<()> {
        let messages =
            bench.checked(master, (def.messages)(self.addresses.as_deref().unwrap_or_default(), &bench.spec()))?;
        let count = messages.len();
        (self.progress, self.found) = (Some((bench.run_script(master, messages, Some(1), 0)?, count, 0)), Vec::new());
        Some(())
    }

    /// The address that the user has chosen from those that were found.
    pub fn show(&mut self, ui: &mut Ui, master: usize, bench: &mut Bench<'_>) -> Option<u8> {
        let def = bench.live.protocol().scan?;
        let is_running = self.progress.is_some_and(|(job, ..)| bench.live.runs_script(master, job));
        ui.horizontal_wrapped(|ui| {
            if is_running && widgets::main_button(ui, "Stop", "Stop the scan") {
                bench.stop_script(master);
            } else if !is_running && widgets::main_button(ui, "Scan", "Start the scan") {
                self.start(def, master, bench);
            }
            ui.weak(format!("{}s", def.noun));
            widgets::text_field(
                ui,
                self.addresses.get_or_insert_with(|| def.all_addresses.to_owned()),
                110.0,
                "Addresses to scan",
            );
            if let Some((_, count, done)) = self.progress {
                let bar = ProgressBar::new(done as f32 / count as f32)
                    .desired_width(120.0)
                    .desired_height(6.0)
                    .fill(color(ui, Ink::Accent));
                ui.add(bar).accessible_name("Progress of the scan");
                ui.label(format!("{done} of {count} asked, {} found", counted(self.found.len(), def.noun)));
            }
        });
        if self.progress.is_none() {
            widgets::hint(ui, def.about);
        }
        let mut chosen = None;
        for (address, answer) in &self.found {
            ui.horizontal(|ui| {
                if widgets::button(ui, "Ask this one", format!("Ask {} {address}", def.noun)) {
                    chosen = Some(*address);
                }
                ui.add(egui::Label::new(answer).wrap());
            });
        }
        chosen
    }
}
