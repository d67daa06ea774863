//! The user's notes and bookmarks, which a session keeps.

use super::menus;
use crate::action::{Action, Actions};
use crate::commands::BOOKMARK;
use crate::state::State;
use crate::timeline::Move;
use crate::widgets;
use busbench_engine::capture::MarkKind;
use busbench_engine::units::seconds_text;
use egui::{TextEdit, Ui};
use lucide_icons::Icon;

pub fn show(ui: &mut Ui, state: &State, actions: &mut Actions) {
    ui.columns(if ui.available_width() > 560.0 { 2 } else { 1 }, |columns| {
        let mut notes = state.document.recording.notes.clone();
        let field = TextEdit::multiline(&mut notes).hint_text("Notes, which are saved with the session");
        if columns[0]
            .add(field.desired_width(f32::INFINITY).desired_rows(6))
            .accessible_name("Notes of the session")
            .changed()
        {
            actions.push(Action::SetNotes(notes));
        }
        if let Some(ui) = columns.last_mut() {
            ui.vertical(|ui| bookmarks(ui, state, actions));
        }
    });
}

fn bookmarks(ui: &mut Ui, state: &State, actions: &mut Actions) {
    menus::button(ui, &BOOKMARK, state, actions);
    for (place, mark) in
        state.document.capture().marks.iter().filter(|mark| mark.kind == MarkKind::Bookmark).enumerate()
    {
        ui.horizontal(|ui| {
            let (number, mut text) = (place + 1, mark.text.clone());
            if widgets::button(ui, &format!("{} s", seconds_text(mark.at_ns)), format!("Go to bookmark {number}")) {
                actions.push(Action::Move(Move::CentreOn(mark.at_ns)));
            }
            if widgets::text_field(
                ui,
                &mut text,
                (ui.available_width() - 34.0).max(60.0),
                format!("Text of bookmark {number}"),
            )
            .changed()
            {
                actions.push(Action::ChangeBookmark(place, Some(text)));
            }
            if widgets::icon_button(ui, Icon::X, format!("Delete bookmark {number}")).clicked() {
                actions.push(Action::ChangeBookmark(place, None));
            }
        });
    }
}
