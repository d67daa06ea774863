//! Finds any command by a few of its words.

use crate::action::{Action, Actions};
use crate::commands::{self, Command, Does, key_text};
use crate::layout::LayoutChange;
use crate::state::State;
use crate::widgets;
use egui::{Button, Key, Modifiers, ScrollArea, TextEdit, Ui, vec2};

const WIDTH: f32 = 460.0;

#[derive(Default)]
pub struct CommandSearch {
    typed: String,
    chosen: usize,
}

fn found(state: &State, typed: &str) -> Vec<(&'static Command, String, Action)> {
    let mut all = Vec::new();
    for command in commands::all().filter(|command| (command.applies)(state)) {
        match command.does {
            Does::One(action) => all.push((command, command.text.to_owned(), action(state))),
            Does::List(entries) => {
                for entry in entries(state) {
                    // Somebody who looks for a pane wants to see it.
                    let action = if let Action::Layout(LayoutChange::Hide(pane)) = entry.action {
                        Action::Layout(LayoutChange::Show(pane))
                    } else {
                        entry.action
                    };
                    all.push((command, format!("{}: {}", command.text, entry.text), action));
                }
            }
        }
    }
    let typed = typed.to_lowercase();
    all.retain(|(_, text, _)| typed.split_whitespace().all(|word| text.to_lowercase().contains(word)));
    all.sort_by_key(|(command, text, _)| {
        // A protocol's name, such as LIN, is also the beginning of other words.
        let is_protocol = text.to_lowercase().strip_prefix("protocol: ") == Some(typed.trim());
        (!is_protocol, matches!(command.does, Does::List(_)), !text.to_lowercase().starts_with(&typed))
    });
    all
}

impl CommandSearch {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let field = widgets::framed(
            ui,
            TextEdit::singleline(&mut self.typed).hint_text("Type a few letters of a command"),
            WIDTH,
        );
        field.request_focus();
        if field.accessible_name("Command to find").changed() {
            self.chosen = 0;
        }
        let found = found(state, &self.typed);
        self.chosen =
            (self.chosen + usize::from(down)).saturating_sub(usize::from(up)).min(found.len().saturating_sub(1));
        let height = (ui.ctx().content_rect().height() - 140.0).min(320.0);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).max_width(WIDTH).auto_shrink(false).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                if found.is_empty() {
                    ui.weak("No command that applies now has these words.");
                }
                for (index, (command, text, action)) in found.into_iter().enumerate() {
                    let row =
                        Button::selectable(index == self.chosen, (widgets::icon(command.icon), text.as_str())).wrap();
                    let row = row.shortcut_text(command.keys.first().map(key_text).unwrap_or_default());
                    let response = ui.add(row.min_size(vec2(ui.available_width(), 0.0))).accessible_name(text);
                    if index == self.chosen && (up || down) {
                        response.scroll_to_me(None);
                    }
                    if response.clicked() || (enter && index == self.chosen) {
                        actions.extend([Action::Dialog(None), action]);
                    }
                }
            },
        );
    }
}
