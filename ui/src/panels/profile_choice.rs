//! Chooses the profile of an emulated device: the usual one, another that is built in, or a file.

use super::PanelContext;
use crate::app::{Action, FileUse};
use crate::live::Connection;
use crate::widgets;
use busbench_engine::text::printable;
use egui::Ui;
use std::path::PathBuf;

pub fn show(ui: &mut Ui, usual: &str, built_in: &[(&str, &str)], context: &mut PanelContext<'_>) {
    ui.label("profile");
    let mut profile = context.live.connection.device.clone();
    let built_in = built_in.iter().map(|(name, _)| PathBuf::from(name));
    let opened = profile.clone().filter(|path| built_in.clone().all(|name| name != *path));
    let name = |path: PathBuf| {
        let caption: String =
            printable(&path.file_stem().unwrap_or_default().to_string_lossy()).chars().take(14).collect();
        (Some(path), caption)
    };
    let options = [(None, usual.to_owned())].into_iter().chain(built_in.clone().chain(opened).map(name));
    if widgets::choice(ui, "Device profile", &mut profile, options) {
        context.actions.push(Action::Change(Connection { device: profile, ..context.live.connection.clone() }));
    }
    if widgets::button(ui, "Open…", "Open a device profile") {
        context.actions.push(Action::AskForFile(FileUse::DeviceProfile));
    }
}
