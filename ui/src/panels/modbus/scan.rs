//! Asks each unit of a list whether it is there.

use crate::live::Live;
use crate::widgets;
use busbench_engine::protocol::JobId;
use busbench_engine::protocol::modbus::{Master, SCAN_TIMEOUT_NS, scan_messages};
use busbench_engine::units::{counted, duration_text, parse_duration};
use busbench_engine::{Problem, Result};
use egui::{ProgressBar, ScrollArea, Ui};

pub struct Scan {
    units: String,
    timeout: String,
    /// What the latest scan's requests are sent as, how many there are, and how many have ended.
    progress: Option<(JobId, usize, usize)>,
    found: Vec<(u8, String)>,
    problem: Option<Problem>,
}

impl Default for Scan {
    fn default() -> Self {
        let timeout = duration_text(SCAN_TIMEOUT_NS).replace(' ', "");
        Self { units: "1-247".to_owned(), timeout, progress: None, found: Vec::new(), problem: None }
    }
}

impl Scan {
    pub fn take_outcomes(&mut self, master: usize, live: &Live) {
        let Some((job, _, done)) = &mut self.progress else { return };
        for (_, outcome) in live.outcomes.iter().filter(|(station, outcome)| *station == master && outcome.job == *job)
        {
            *done += 1;
            self.found.extend(outcome.answer.first().map(|&unit| (unit, outcome.text.clone())));
        }
    }

    fn start(&mut self, master: usize, live: &mut Live) -> Result<()> {
        let messages = scan_messages(&self.units, parse_duration(&self.timeout)?)?;
        let count = messages.len();
        self.progress = Some((live.run_script(master, messages, Some(1), 0)?, count, 0));
        self.found.clear();
        Ok(())
    }

    pub fn show(&mut self, ui: &mut Ui, master: usize, live: &mut Live) {
        let is_running = self.progress.is_some_and(|(job, ..)| live.runs_script(master, job));
        ui.horizontal(|ui| {
            if is_running && widgets::button(ui, "Stop", "Stop the scan") {
                live.stop_script(master);
            } else if !is_running && widgets::main_button(ui, "Scan", "Start the scan") {
                self.problem = self.start(master, live).err();
            }
            ui.label("units");
            widgets::text_field(ui, &mut self.units, 110.0, "Units to scan");
            ui.label("each for");
            widgets::text_field(ui, &mut self.timeout, 56.0, "Timeout of the scan");
            if let Some((_, count, done)) = self.progress {
                ui.add(ProgressBar::new(done as f32 / count as f32).desired_width(160.0))
                    .accessible_name("Progress of the scan");
                ui.label(format!("{done} of {count} asked, {} found", counted(self.found.len(), "unit")));
            }
        });
        match (&self.problem, self.progress) {
            (Some(problem), _) => widgets::problem(ui, problem),
            (None, None) => {
                drop(ui.weak(
                    "Reads holding register 0 of each unit. Any answer, even an exception, shows that it is there.",
                ))
            }
            (None, Some(_)) => {}
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for (unit, answer) in &self.found {
                ui.horizontal(|ui| {
                    let unit = *unit;
                    if widgets::small_button(ui, "Ask this one", format!("Ask unit {unit}")) {
                        live.edit(master, move |master: &mut Master| master.unit = unit);
                    }
                    ui.label(answer);
                });
            }
        });
    }
}
