//! Chooses the lab that a board or a class is graded with.

use crate::action::{Action, Actions, FileUse, TeachingFile};
use crate::catalogue;
use crate::state::State;
use crate::widgets;
use busbench_engine::lab::Lab;
use egui::{Button, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;

/// Offers those that fit, and a file. Gives what opens the one that was chosen.
pub fn show(
    ui: &mut Ui,
    chosen: Option<&Lab>,
    fits: fn(&Lab) -> bool,
    file: TeachingFile,
    state: &State,
    actions: &mut Actions,
) -> Option<PathBuf> {
    let caption = chosen.map_or("Choose a lab", |lab| &lab.title);
    let button = Button::new(caption).right_text(widgets::icon(Icon::ChevronDown)).wrap();
    // Reading the files is too slow to do for each picture of the open menu.
    let id = ui.scope_id().with("labs to choose from");
    let (_, picked) = widgets::menu(ui, button, "Lab to grade with", |ui| {
        let offers: Vec<(PathBuf, String)> = ui.data_mut(|data| data.get_temp(id)).unwrap_or_else(|| {
            let mut labs = catalogue::all(&state.settings);
            labs.retain(|(_, lab)| fits(lab));
            labs.sort_by_key(|(source, lab)| (!source.is_absolute(), lab.is_for_students()));
            labs.into_iter()
                .map(|(source, lab)| (source, format!("{}: {}", lab.spec.protocol.title, lab.title)))
                .collect()
        });
        ui.data_mut(|data| data.insert_temp(id, offers.clone()));
        if ui.button("A lab file…").clicked() {
            actions.push(Action::AskForFile(FileUse::Teaching(file)));
        }
        offers.into_iter().filter(|(_, caption)| ui.button(caption).clicked()).last().map(|(source, _)| source)
    });
    if picked.is_none() {
        ui.data_mut(|data| data.remove::<Vec<(PathBuf, String)>>(id));
    }
    picked.flatten()
}
