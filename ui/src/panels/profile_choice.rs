//! Chooses the profile of an emulated device: the usual one, another that is built in, or a file.

use super::bench::Bench;
use crate::action::{Action, FileUse};
use crate::widgets;
use busbench_engine::text::printable;
use egui::Ui;
use lucide_icons::Icon;
use std::path::PathBuf;

const LONGEST_NAME_CHARS: usize = 14;

pub fn show(ui: &mut Ui, usual: &str, built_in: &[(&str, &str)], bench: &mut Bench<'_>) {
    ui.label(egui::RichText::new("Profile").size(12.0).weak());
    let mut connection = bench.state.connection();
    let built_in = built_in.iter().map(|(name, _)| PathBuf::from(name));
    let opened = connection.seats.device.clone().filter(|path| built_in.clone().all(|name| name != *path));
    let named = |path: PathBuf| {
        let stem = printable(&path.file_stem().unwrap_or_default().to_string_lossy());
        (Some(path), if stem.chars().count() <= LONGEST_NAME_CHARS { stem } else { "from a file".to_owned() })
    };
    let options = [(None, usual.to_owned())].into_iter().chain(built_in.clone().chain(opened).map(named));
    if widgets::choice(ui, "Device profile", &mut connection.seats.device, options) {
        bench.actions.push(Action::Connect(connection));
    }
    if widgets::icon_button(ui, Icon::FolderOpen, "Open a device profile").clicked() {
        bench.actions.push(Action::AskForFile(FileUse::DeviceProfile));
    }
}
