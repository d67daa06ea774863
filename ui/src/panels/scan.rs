//! Asks each address of a list whether somebody has it.

use crate::live::Live;
use crate::widgets;
use busbench_engine::protocol::{JobId, ScanDef};
use busbench_engine::text::counted;
use busbench_engine::{Problem, Result};
use egui::{ProgressBar, ScrollArea, Ui};

#[derive(Default)]
pub struct Scan {
    addresses: Option<String>,
    /// What the latest scan's requests are sent as, how many there are, and how many have ended.
    progress: Option<(JobId, usize, usize)>,
    found: Vec<(u8, String)>,
    problem: Option<Problem>,
}

impl Scan {
    pub fn take_outcomes(&mut self, master: usize, live: &Live) {
        let (Some((job, _, done)), Some(def)) = (&mut self.progress, live.connection.spec.protocol.scan) else {
            return;
        };
        for (_, outcome) in live.outcomes.iter().filter(|(station, outcome)| *station == master && outcome.job == *job)
        {
            *done += 1;
            self.found.extend(outcome.answer.get(def.address_place).map(|&address| (address, outcome.text.clone())));
        }
    }

    fn start(&mut self, def: &ScanDef, master: usize, live: &mut Live) -> Result<()> {
        let messages = (def.messages)(self.addresses.as_deref().unwrap_or_default(), &live.connection.spec)?;
        let count = messages.len();
        self.progress = Some((live.run_script(master, messages, Some(1), 0)?, count, 0));
        self.found.clear();
        Ok(())
    }

    /// The address that the user has chosen from those that were found.
    pub fn show(&mut self, ui: &mut Ui, master: usize, live: &mut Live) -> Option<u8> {
        let def = live.connection.spec.protocol.scan?;
        let is_running = self.progress.is_some_and(|(job, ..)| live.runs_script(master, job));
        ui.horizontal(|ui| {
            if is_running && widgets::button(ui, "Stop", "Stop the scan") {
                live.stop_script(master);
            } else if !is_running && widgets::main_button(ui, "Scan", "Start the scan") {
                self.problem = self.start(def, master, live).err();
            }
            ui.label(format!("{}s", def.noun));
            widgets::text_field(
                ui,
                self.addresses.get_or_insert_with(|| def.all_addresses.to_owned()),
                110.0,
                "Addresses to scan",
            );
            if let Some((_, count, done)) = self.progress {
                ui.add(ProgressBar::new(done as f32 / count as f32).desired_width(160.0))
                    .accessible_name("Progress of the scan");
                ui.label(format!("{done} of {count} asked, {} found", counted(self.found.len(), def.noun)));
            }
        });
        match (&self.problem, self.progress) {
            (Some(problem), _) => widgets::problem(ui, problem),
            (None, None) => {
                ui.weak(def.about);
            }
            (None, Some(_)) => {}
        }
        let row = |ui: &mut Ui, (address, answer): &(u8, String)| {
            let is_chosen = widgets::small_button(ui, "Ask this one", format!("Ask {} {address}", def.noun));
            ui.label(answer);
            is_chosen.then_some(*address)
        };
        let rows = |ui: &mut Ui| {
            self.found.iter().fold(None, |chosen, found| ui.horizontal(|ui| row(ui, found)).inner.or(chosen))
        };
        ScrollArea::vertical().auto_shrink(false).show(ui, rows).inner
    }
}
