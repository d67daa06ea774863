//! One page of a lab, as the student works on it or reads it again.

use crate::action::{Actions, LabAction};
use crate::theme::color;
use crate::walk::Walk;
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{Answer, Given, Step, parse_measured};
use egui::{Label, RichText, Ui};

const MOST_ACTIONS_TOLD: usize = 6;

/// What the student has chosen or typed, and not yet given as the answer.
#[derive(Default)]
pub struct Typed {
    pub choice: Option<String>,
    number: String,
    problem: Option<Problem>,
}

fn actions_list(ui: &mut Ui, title: &str, actions: &[String]) {
    if actions.is_empty() {
        return;
    }
    let left_out = actions.len().saturating_sub(MOST_ACTIONS_TOLD);
    let rows = (left_out > 0)
        .then(|| format!("{left_out} earlier steps"))
        .into_iter()
        .chain(actions[left_out..].iter().cloned());
    widgets::hint(ui, rows.fold(title.to_owned(), |text, row| format!("{text}\n› {row}")));
}

fn verdict(ui: &mut Ui, walk: &Walk, step: usize) {
    let (marked, (_, own)) = (&walk.marks[walk.place_of(step)], &walk.lab.steps[step]);
    let is_solved = marked.is_right && matches!(own, Step::Task { .. });
    widgets::verdict(ui, marked.is_right, if is_solved { "Solved." } else { &marked.sentence });
    if let Step::Ask { why, .. } | Step::Measure { why, .. } | Step::Task { why, .. } = own
        && !why.is_empty()
    {
        ui.label(why);
    }
}

/// Only the page in view has `typed`.
pub fn show(ui: &mut Ui, walk: &Walk, index: usize, typed: Option<&mut Typed>, actions: &mut Actions) {
    let page = &walk.pages[index];
    if !page.section.is_empty() && (index == 0 || walk.pages[index - 1].section != page.section) {
        widgets::section(ui, &page.section);
    }
    if typed.is_some() && !walk.is_on_last_page() {
        actions_list(ui, "The bench now shows the lab's own solution:", &page.solution);
    }
    actions_list(ui, "The lab has done this:", &page.actions);
    for &step in page.reveals.iter().filter(|&&step| walk.work.answers[walk.place_of(step)].given != Given::Nothing) {
        widgets::hint(ui, format!("Your prediction: {}", walk.lab.steps[step].1.asked().unwrap_or_default()));
        verdict(ui, walk, step);
    }
    if !page.text.is_empty() {
        ui.label(&page.text);
    }
    let Some(((step, answer), step_index)) = walk.question(index).zip(page.question) else { return };
    let kind = match step {
        Step::Task { .. } => "Task",
        Step::Measure { .. } => "Measure",
        _ => "Predict",
    };
    ui.label(widgets::strong(format!("{kind}: {}", step.asked().unwrap_or_default())));
    match (step, &answer.given, typed) {
        (Step::Ask { .. }, Given::Choice(chosen), _) => drop(widgets::hint(ui, format!("You said: {chosen}"))),
        (Step::Ask { choices, .. }, _, Some(typed)) => {
            for choice in choices {
                ui.radio_value(&mut typed.choice, Some(choice.clone()), choice);
            }
        }
        (Step::Measure { unit, .. }, Given::Nothing, Some(typed)) => number_row(ui, unit, typed, actions),
        (Step::Task { .. }, Given::Nothing, Some(_)) => open_task(ui, walk, step, answer, actions),
        (_, Given::Nothing, _) => {}
        (Step::Task { solution, .. }, Given::GaveUp, _) => {
            verdict(ui, walk, step_index);
            actions_list(ui, "This solves it:", &walk.lab.actions_in_words(solution));
        }
        _ => verdict(ui, walk, step_index),
    }
}

fn number_row(ui: &mut Ui, unit: &str, typed: &mut Typed, actions: &mut Actions) {
    ui.horizontal_wrapped(|ui| {
        let is_entered = widgets::entered(&widgets::text_field(ui, &mut typed.number, 90.0, "Measured number"));
        if !unit.is_empty() {
            ui.label(unit);
        }
        if widgets::main_button(ui, "Answer", "Give this answer") || is_entered {
            typed.problem = parse_measured(&typed.number, unit).err();
            if typed.problem.is_none() {
                actions.push(LabAction::Answer(Given::Number(typed.number.trim().to_owned())).into());
            }
        }
    });
    match &typed.problem {
        Some(problem) => widgets::problem(ui, problem),
        None => drop(widgets::hint(ui, "Your first answer counts.")),
    }
}

/// The last hint is the goal itself.
fn open_task(ui: &mut Ui, walk: &Walk, step: &Step, answer: &Answer, actions: &mut Actions) {
    let Step::Task { goal, hints, .. } = step else { return };
    for (number, hint) in (1..).zip(hints.iter().take(answer.hints_read)) {
        ui.label(format!("Hint {number}: {hint}"));
    }
    if answer.hints_read > hints.len() {
        ui.label(format!("The lab waits for {}.", walk.lab.goal_in_words(goal)));
    }
    ui.horizontal_wrapped(|ui| {
        let caption = format!("Hint {} of {}", answer.hints_read + 1, hints.len() + 1);
        if answer.hints_read <= hints.len() && widgets::button(ui, &caption, "Show a hint") {
            actions.push(LabAction::ReadHint.into());
        }
        if widgets::link(ui, "Give up", "Give up this task") {
            actions.push(LabAction::GiveUp.into());
        }
    });
    match &walk.bench.not_yet {
        Some(text) => widgets::notice(ui, text),
        None => drop(ui.add(Label::new(
            RichText::new("The lab waits for your traffic.").size(12.0).color(color(ui, Ink::Accent)),
        ))),
    }
}
