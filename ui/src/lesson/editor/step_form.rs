//! The form for one step of a lab.

use super::fields::{code, list, number, offered, prose, prose_field, texts};
use super::kinds;
use crate::state::State;
use crate::widgets;
use busbench_engine::lab::{Expectation, Lab, Step, filter_like};
use busbench_engine::protocol::Fault;
use egui::Ui;
use std::mem::discriminant;

/// What a form needs besides its step.
#[derive(Clone, Copy)]
pub struct Form<'a> {
    pub lab: &'a Lab,
    pub state: &'a State,
    /// Its filters then cannot be put into words.
    pub has_mistake: bool,
}

impl Form<'_> {
    pub fn show(self, ui: &mut Ui, step: &mut Step) {
        let (station, inner) = step.at_station();
        let (mut station, mut inner) = (station.to_owned(), inner.clone());
        self.fields(ui, &mut inner);
        if inner.needs_station() {
            let mut names = vec![("self".to_owned(), format!("at the {}", self.lab.role.title))];
            names.push(("partner".to_owned(), format!("at the partner, {}", self.lab.partner.title)));
            let others =
                self.state.live.iter().flat_map(|live| live.stations.iter().skip(2)).map(|own| own.name.clone());
            for name in others.chain([station.clone()]) {
                if names.iter().all(|(known, _)| *known != name) {
                    names.push((name.clone(), format!("at {name}")));
                }
            }
            widgets::choice(ui, "Party of the step", &mut station, names);
            inner = inner.given_to(&station);
        }
        // `At("self", ..)` stays as its author wrote it.
        if step.at_station() != inner.at_station() {
            *step = inner;
        }
    }

    fn message(self, ui: &mut Ui, title: &str, text: &mut String) {
        let examples = self.lab.spec.protocol.demo_messages.iter();
        offered(ui, title, text, || examples.map(|&example| (example.to_owned(), example.to_owned())).collect());
    }

    fn filter(self, ui: &mut Ui, title: &str, text: &mut String) {
        offered(ui, title, text, || {
            let (document, protocol) = (&self.state.document, self.lab.spec.protocol);
            let selected = self.state.timeline.selected.and_then(|index| document.analysis.get(index));
            let like = selected.map(|entry| filter_like(document.capture(), &document.analysis, entry));
            let mut offers: Vec<_> =
                like.into_iter().map(|filter| (filter, "Like the frame that is selected".to_owned())).collect();
            let usual =
                ["ours", "theirs", "theirs and not errors", "injected and not errors", "injected == 2 and not errors"]
                    .map(str::to_owned);
            for filter in
                usual.into_iter().chain(protocol.errors.iter().map(|kind| format!("errors contains {}", kind.code)))
            {
                offers.push((filter.clone(), self.lab.expectation_in_words(&Expectation::Frame(filter))));
            }
            offers
        });
    }

    fn fields(self, ui: &mut Ui, step: &mut Step) {
        const WHY: &str = "Why, shown afterwards";
        match step {
            Step::Section(title) => prose(ui, "Title of the section", title),
            Step::Points(points) => number(ui, "Points of the section", points),
            Step::Explain(text) => prose(ui, "What the student reads", text),
            Step::Ask { question, choices, answer, why } => {
                prose(ui, "Question", question);
                choices_form(ui, choices, answer);
                prose(ui, WHY, why);
            }
            Step::Measure { question, answer, tolerance, unit, why } => {
                prose(ui, "Question", question);
                number(ui, "The right number", answer);
                number(ui, "Tolerance, to either side", tolerance);
                offered(ui, "Unit", unit, || {
                    ["ms", "µs", "kHz", "bits", "%", "hex"].map(|unit| (unit.to_owned(), unit.to_owned())).into()
                });
                prose(ui, WHY, why);
            }
            Step::Task { text, goal, hints, solution, why } => {
                prose(ui, "What the student is to do", text);
                self.task(ui, goal, hints, solution);
                prose(ui, WHY, why);
            }
            Step::Point { frame, bits, text } => {
                prose(ui, "What the student reads", text);
                self.filter(ui, "The first frame that fits this filter", frame);
                if let Some(is_on) = widgets::check(ui, bits.is_some(), "Mark some bits", "Mark some bits") {
                    *bits = is_on.then_some((0, 0));
                }
                if let Some((first, last)) = bits {
                    number(ui, "First bit, from 0", first);
                    number(ui, "Last bit", last);
                }
            }
            Step::Send(message) | Step::Queue(message) => self.message(ui, "Message", message),
            Step::Repeat { messages, every, times } => {
                texts(ui, "message", messages);
                code(ui, "Every", every);
                let mut count = times.unwrap_or(0);
                number(ui, "Times, or 0 for ever", &mut count);
                *times = (count > 0).then_some(count);
            }
            Step::Inject(text) => offered(ui, "Fault", text, || {
                self.lab
                    .spec
                    .protocol
                    .all_faults()
                    .map(|def| (Fault::new(def).to_string(), def.title.to_owned()))
                    .collect()
            }),
            Step::Edit(text) => code(ui, "Edit", text),
            Step::Wait(time) => code(ui, "Time", time),
            Step::Listen { frames, within, partner_sends } => {
                number(ui, "Frames", frames);
                code(ui, "Within", within);
                self.message(ui, "What an emulated partner sends", partner_sends);
            }
            Step::Expect(expectation) => self.expectation(ui, expectation, false),
            Step::StopRepeating | Step::ClearFaults | Step::WaitUntilSent | Step::NeedsMeasuredTimes | Step::At(..) => {
            }
        }
    }

    fn task(self, ui: &mut Ui, goal: &mut Vec<Expectation>, hints: &mut Vec<String>, solution: &mut Vec<Step>) {
        widgets::section(ui, "Goal: all of these");
        list(ui, "goal", goal, |ui, _, expectation| self.expectation(ui, expectation, true));
        if widgets::link(ui, "Add to the goal", "Add to the goal") {
            goal.push(Expectation::NoErrors);
        }
        widgets::section(ui, "Hints");
        texts(ui, "hint", hints);
        widgets::section(ui, "A solution");
        let blanks = kinds::steps(self.lab);
        list(ui, "solution step", solution, |ui, _, step| {
            let (kind, text) = kinds::summary(self.lab, &blanks, step);
            let title = if text.is_empty() { kind.to_owned() } else { text };
            egui::CollapsingHeader::new(egui::RichText::new(title).size(12.0))
                .id_salt("step")
                .show_unindented(ui, |ui| self.show(ui, step));
        });
        widgets::menu(ui, egui::Button::new("Add to the solution").small(), "Add to the solution", |ui| {
            for (kind, _, blank) in blanks.into_iter().filter(|(.., blank)| blank.is_action()) {
                if ui.button(kind).clicked() {
                    solution.push(blank);
                }
            }
        });
    }

    fn expectation(self, ui: &mut Ui, expectation: &mut Expectation, is_goal: bool) {
        let filter = match &*expectation {
            Expectation::Frame(text)
            | Expectation::NoFrame(text)
            | Expectation::Count(text, _)
            | Expectation::AtLeast(text, _) => text,
            _ => "ours",
        };
        let mut blanks = kinds::expectations(self.lab, filter);
        blanks.retain(|(_, blank)| !is_goal || blank.is_about_frames());
        let mut kind = discriminant(expectation);
        if widgets::choice(
            ui,
            "Kind of check",
            &mut kind,
            blanks.iter().map(|(title, blank)| (discriminant(blank), *title)),
        ) && let Some((_, blank)) = blanks.into_iter().find(|(_, blank)| discriminant(blank) == kind)
        {
            *expectation = blank;
        }
        match expectation {
            Expectation::Frame(text) | Expectation::NoFrame(text) => self.filter(ui, "Filter", text),
            Expectation::Count(text, count) | Expectation::AtLeast(text, count) => {
                number(ui, "Frames", count);
                self.filter(ui, "Filter", text);
            }
            Expectation::Frames(filters) => {
                list(ui, "frame", filters, |ui, number, text| {
                    self.filter(ui, &format!("Filter of frame {number}"), text)
                });
                filters.extend(widgets::link(ui, "Add a frame", "Add a frame").then(|| "theirs".to_owned()));
            }
            Expectation::Error(code) => {
                widgets::choice(
                    ui,
                    "Error",
                    code,
                    self.lab.spec.protocol.errors.iter().map(|kind| (kind.code.to_owned(), kind.title)),
                );
            }
            Expectation::Time { from, to, min, max } => {
                self.filter(ui, "From the end of this frame", from);
                self.filter(ui, "To the start of this one", to);
                code(ui, "At least", min);
                code(ui, "At most", max);
            }
            Expectation::Value(text) => code(ui, "Filter over its counters, FIFOs and registers", text),
            Expectation::NoErrors | Expectation::Silence | Expectation::Success | Expectation::Failure => {}
        }
        if !self.has_mistake {
            widgets::hint(ui, format!("This expects {}.", self.lab.expectation_in_words(expectation)));
        }
    }
}

/// The answer stays with its choice while that is typed.
fn choices_form(ui: &mut Ui, choices: &mut Vec<String>, answer: &mut String) {
    widgets::hint(ui, "Choices. Tick the right one.");
    // On its way, a text may equal another, so the text alone does not tell which is meant.
    let id = ui.scope_id().with("right choice");
    let known = ui.data(|data| data.get_temp(id)).filter(|&place: &usize| choices.get(place) == Some(answer));
    let mut right = known.or_else(|| choices.iter().position(|choice| choice == answer));
    list(ui, "choice", choices, |ui, number, choice| {
        ui.horizontal(|ui| {
            let is_right = right == Some(number - 1);
            let is_ticked = ui.radio(is_right, "").accessible_name(format!("Choice {number} is right")).clicked();
            prose_field(ui, &format!("Text of choice {number}"), choice, ui.available_width());
            if is_ticked || is_right {
                right = Some(number - 1);
                answer.clone_from(choice);
            }
        });
    });
    if let Some(place) = right {
        ui.data_mut(|data| data.insert_temp(id, place));
    }
    choices.extend(widgets::link(ui, "Add a choice", "Add a choice").then(String::new));
}
