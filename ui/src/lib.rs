//! The Busbench window. Internal: the stable interface is the command line.

mod app;
mod document;
mod file_prompt;
mod lesson;
mod live;
mod panels;
mod settings;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod views;
mod widgets;

use busbench_engine::protocol::Spec;
use busbench_engine::{Problem, Result};
use std::path::PathBuf;

/// For the benchmarks, which drive the window from inside.
#[doc(hidden)]
pub mod parts {
    pub use crate::app::{Action, App, FileUse};
    pub use crate::document::Document;
    pub use crate::live::Connection;
    pub use crate::settings::Folders;
    pub use crate::timeline::Timeline;
}

/// Shows the window until it is closed: the file if there is one, and else the virtual bench.
pub fn run(file: Option<PathBuf>, specs: Vec<Spec>) -> Result<()> {
    let no_window = |cause: String| {
        Problem::new(
            format!("cannot open a window: {cause}"),
            "Start it on a desktop with OpenGL (over SSH, use ssh -X), or use a command: see busbench --help.",
        )
    };
    if !busbench_engine::port::has_display() {
        return Err(no_window("there is no display".to_owned()));
    }
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("busbench")
        .with_icon(
            busbench_engine::format::icon_pixels()
                .map(|rgba| egui::IconData { rgba, width: 64, height: 64 })
                .unwrap_or_default(),
        )
        .with_inner_size([1366.0, 768.0])
        .with_min_inner_size([900.0, 560.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |context: &eframe::CreationContext<'_>| {
        Ok(Box::new(app::App::new(&context.egui_ctx, settings::Folders::of_user(), file, specs))
            as Box<dyn eframe::App>)
    };
    eframe::run_native("Busbench", options, Box::new(create)).map_err(|error| {
        // The window library puts the path of its own source file before the reason.
        let text = error.to_string();
        no_window(text.rsplit(": ").next().unwrap_or(&text).to_owned())
    })
}
