//! The window as a user clicks it, with the real engine thread behind it.

mod can;
mod files;
mod finding;
mod journeys;
mod labs;
mod layers;
mod modbus;
mod moses;
mod opcom;
mod pnet;
mod terminal;
mod window;

use crate::app::App;
use crate::settings::Folders;
use busbench_engine::bench::Pace;
use egui::accesskit::Role;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Only a test that would otherwise hang comes near this.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Window {
    harness: Harness<'static, App>,
}

impl Window {
    fn on_bench(spec: &str) -> Self {
        let mut window = Self::start(Folders::default(), None, &[spec]);
        window.hurry();
        window
    }

    fn start(folders: Folders, file: Option<PathBuf>, specs: &[&str]) -> Self {
        let specs = specs.iter().map(|spec| spec.parse().unwrap()).collect();
        let builder = Harness::builder().with_size([1366.0, 768.0]);
        Self { harness: builder.build_eframe(|context| App::new(&context.egui_ctx, folders, file, specs)) }
    }

    /// Waits for the bench, and has it run flat out.
    fn hurry(&mut self) -> &mut Self {
        self.until("the bench", |app| app.live.as_ref().is_some_and(|live| !live.stations.is_empty()));
        let live = self.harness.state_mut().live.as_mut().unwrap();
        live.speed = Pace::Speed(50.0);
        live.set_paused(false);
        self
    }

    fn app(&self) -> &App {
        self.harness.state()
    }

    fn until(&mut self, what: &str, holds: impl Fn(&App) -> bool) -> &mut Self {
        self.wait(what, |harness| holds(harness.state()))
    }

    fn wait(&mut self, what: &str, holds: impl Fn(&Harness<'static, App>) -> bool) -> &mut Self {
        let began = Instant::now();
        self.harness.run_steps(2);
        while !holds(&self.harness) {
            assert!(began.elapsed() < PATIENCE, "{what} never came; the window shows {:?}", self.texts());
            std::thread::sleep(Duration::from_millis(5));
            self.harness.step();
        }
        self
    }

    fn texts(&self) -> Vec<String> {
        use egui_kittest::kittest::NodeT;
        let text = |node: egui_kittest::Node<'_>| node.accesskit_node().label().or(node.value());
        self.harness.root().children_recursive().filter_map(text).collect()
    }

    /// Waits until some label holds this text.
    fn sees(&mut self, text: &str) -> &mut Self {
        self.wait(text, |harness| harness.query_all_by_label_contains(text).next().is_some())
    }

    /// Waits until the text field of this name holds exactly this.
    fn holds(&mut self, name: &str, text: &str) -> &mut Self {
        let value = |harness: &Harness<'static, App>| harness.query_by_role_and_label(Role::TextInput, name)?.value();
        self.wait(&format!("{text} in {name}"), |harness| value(harness).as_deref() == Some(text))
    }

    fn click(&mut self, name: &str) -> &mut Self {
        self.wait(name, |harness| harness.query_all_by_label(name).next().is_some());
        self.harness.get_all_by_label(name).next_back().unwrap().click();
        self.harness.run_steps(2);
        self
    }

    fn choose(&mut self, list: &str, option: &str) -> &mut Self {
        self.click(list).click(option)
    }

    fn type_in(&mut self, name: &str, text: &str) -> &mut Self {
        self.wait(name, |harness| harness.query_by_role_and_label(Role::TextInput, name).is_some());
        self.harness.get_by_role_and_label(Role::TextInput, name).focus();
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
        self.harness.get_by_role_and_label(Role::TextInput, name).type_text(text);
        self.harness.run_steps(2);
        self
    }

    fn press(&mut self, key: egui::Key) -> &mut Self {
        self.harness.key_press(key);
        self.harness.run_steps(2);
        self
    }

    fn enter(&mut self, name: &str, text: &str) -> &mut Self {
        self.type_in(name, text).press(egui::Key::Enter)
    }
}
