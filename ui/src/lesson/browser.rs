//! All labs, each with its sentence, its length and how far the student has come.

use crate::action::{Action, Actions, LabAction};
use crate::catalogue;
use crate::commands::OPEN_LAB;
use crate::progress_file::work_on;
use crate::state::State;
use crate::theme::color;
use crate::views::menus;
use crate::widgets;
use busbench_engine::diagram::Ink;
use busbench_engine::lab::{Lab, score_text};
use egui::{Button, RichText, ScrollArea, Ui, vec2};
use lucide_icons::Icon;
use std::path::PathBuf;

struct Row {
    source: PathBuf,
    group: &'static str,
    title: String,
    about: String,
    /// Its length, and the progress.
    note: String,
    is_done: bool,
}

pub struct Browser {
    rows: Vec<Row>,
    search: String,
}

fn row(source: PathBuf, lab: &Lab, state: &State) -> Row {
    let (work, pages) = (work_on(lab, state.progress_folder.as_deref()), lab.pages());
    let (is_done, sections) = (lab.is_for_students() && work.page + 1 >= pages.len(), lab.graded_sections());
    let progress = match work.page {
        0 => None,
        _ if is_done && sections.is_empty() => Some("done".to_owned()),
        _ if is_done => Some(format!("done, {}", score_text(&sections, &lab.mark_all(&work)))),
        page => Some(format!("at step {} of {}", page + 1, pages.len())),
    };
    let length = lab
        .minutes
        .map(|minutes| format!("{minutes} min"))
        .or(lab.is_for_students().then(|| format!("{} steps", pages.len())));
    let group = if source.is_absolute() {
        "Files that you have opened"
    } else if lab.is_for_students() {
        lab.spec.protocol.title
    } else {
        "To grade a board"
    };
    let note = progress.into_iter().chain(length).collect::<Vec<_>>().join(" · ");
    Row { source, group, title: lab.title.clone(), about: lab.about.clone(), note, is_done }
}

impl Browser {
    pub fn new(state: &State) -> Self {
        let rows = catalogue::all(&state.settings).into_iter().map(|(source, lab)| row(source, &lab, state)).collect();
        Self { rows, search: String::new() }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let room = ui.ctx().content_rect().size() - vec2(60.0, 130.0);
        ui.set_width(room.x.min(720.0));
        let mut is_entered = false;
        ui.horizontal(|ui| {
            widgets::heading(ui, "Labs");
            let field =
                widgets::framed(ui, egui::TextEdit::singleline(&mut self.search).hint_text("Find a lab"), 200.0);
            is_entered = widgets::entered(&field);
            widgets::focus_if_idle(&field);
            field.accessible_name("Find a lab");
            widgets::on_the_right(ui, |ui| {
                if ui.button("Close").clicked() {
                    actions.push(Action::Dialog(None));
                }
                menus::button(ui, &OPEN_LAB, state, actions);
            });
        });
        let search = self.search.to_lowercase();
        let is_found = |row: &&Row| {
            let text = format!("{} {} {}", row.group, row.title, row.about).to_lowercase();
            search.split_whitespace().all(|word| text.contains(word))
        };
        let found: Vec<_> = self.rows.iter().filter(is_found).collect();
        if let Some(first) = found.first().filter(|_| is_entered && !search.trim().is_empty()) {
            actions.push(LabAction::Open(first.source.clone()).into());
        }
        ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            if found.is_empty() {
                widgets::hint(ui, "No lab has these words.");
            }
            for group in found.chunk_by(|a, b| a.group == b.group) {
                ui.add_space(8.0);
                widgets::section(ui, group[0].group);
                for row in group {
                    if show_row(ui, row) {
                        actions.push(LabAction::Open(row.source.clone()).into());
                    }
                }
            }
        });
    }
}

/// True if it was clicked.
fn show_row(ui: &mut Ui, row: &Row) -> bool {
    let (icon, ink) = if row.is_done { (Icon::CircleCheck, Ink::Good) } else { (Icon::Circle, Ink::Faint) };
    let mut text = egui::text::LayoutJob::default();
    for part in [
        widgets::strong(&row.title).color(color(ui, Ink::Text)),
        RichText::new(format!("\n{}", row.about)).size(12.0).color(color(ui, Ink::Faint)),
    ] {
        part.append_to(&mut text, ui.style(), egui::FontSelection::Default, egui::Align::BOTTOM);
    }
    text.wrap.max_width = ui.available_width() - 240.0;
    let button = Button::new((widgets::icon(icon).color(color(ui, ink)), ui.painter().layout_job(text))).gap(10.0);
    let button =
        button.right_text(RichText::new(&row.note).size(12.0).color(color(ui, ink))).frame_when_inactive(false);
    let name = format!("{} ({})", row.title, row.note);
    ui.add(button.min_size(vec2(ui.available_width(), 0.0))).accessible_name(name).clicked()
}
