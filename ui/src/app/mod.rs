//! The window's state, and how its parts are laid out.

mod actions;
mod connecting;
mod files;
mod keys;
mod questions;
mod requests;

pub use keys::HELP as KEY_HELP;
pub use requests::{Action, FileUse, Source};

use crate::document::{Advice, Document};
use crate::file_prompt::FilePrompt;
use crate::lesson::Lesson;
use crate::live::{Connection, Live};
use crate::panels::{self, CaptureTab, Panel, PanelContext};
use crate::settings::{Folders, Look, Settings, SettingsFile};
use crate::task::Task;
use crate::theme;
use crate::timeline::Timeline;
use crate::views::bit_editor::BitEditor;
use crate::views::campaign::CampaignView;
use crate::views::faults::FaultsView;
use crate::views::frame_list::FrameList;
use crate::views::replay::{ReplayForm, ReplayRun, Stage};
use crate::views::settings_form::SettingsForm;
use crate::views::statistics::StatisticsView;
use crate::views::timer_test::TimerTest;
use crate::views::triggers::TriggersView;
use crate::views::values::ValuesView;
use crate::views::{self, Tab};
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::detect::Detection;
use busbench_engine::analysis::values::Database;
use busbench_engine::bench::{Journal, Session};
use busbench_engine::port::Address;
use busbench_engine::protocol::Spec;
use busbench_engine::{Problem, Result};
use egui::{CentralPanel, Context, ScrollArea, ThemePreference, Ui};
use std::path::PathBuf;

pub struct App {
    context: Context,
    pub settings: Settings,
    settings_file: SettingsFile,
    /// What Connect would start, apart from the port, which is in `port_text` until it has been checked.
    pub connection: Connection,
    pub port_text: String,
    pub live: Option<Live>,
    pub document: Document,
    /// Counts the documents that have been in view, to tell whether a finished save was of this one.
    document_serial: u64,
    pub timeline: Timeline,
    /// Shown under the toolbar until it is dismissed or outdated.
    pub problem: Option<Problem>,
    /// The outcome of the last export, for the status bar.
    pub message: Option<String>,
    pub loading: Option<Task<Loaded>>,
    pub writing: Option<Task<files::Written>>,
    /// What waits for the user to say whether unsaved traffic may go.
    question: Option<Action>,
    pub paste_box: Option<String>,
    folders: Folders,
    left_journals: Vec<Journal>,
    replay_run: Option<ReplayRun>,
    replay_form: ReplayForm,
    pub file_prompt: Option<FilePrompt<FileUse>>,
    pub tab: Tab,
    pub shows_settings: bool,
    pub settings_form: SettingsForm,
    frame_list: FrameList,
    bit_editor: BitEditor,
    faults: FaultsView,
    campaign: CampaignView,
    values: ValuesView,
    statistics: StatisticsView,
    triggers: TriggersView,
    lesson: Option<Lesson>,
    capture_tabs: Vec<Box<dyn CaptureTab>>,
    timer_test: TimerTest,
    panel: Box<dyn Panel>,
}

pub enum Loaded {
    Document(Box<Document>, Source),
    /// The capture in view, decoded with other specs.
    Frames(Box<Result<Analysis>>, Vec<Spec>, Option<Advice>),
    Rate(Option<Detection>, Address),
    Session(Box<Session>, Box<connecting::Purpose>),
    Database(Result<Database>),
}

impl App {
    pub fn new(context: &Context, folders: Folders, file: Option<PathBuf>, specs: Vec<Spec>) -> Self {
        theme::install(context);
        let (settings_file, settings, problem) = SettingsFile::load(&folders);
        context.set_zoom_factor(if (0.5..=4.0).contains(&settings.zoom) { settings.zoom } else { 1.0 });
        let spec = specs.first().cloned().unwrap_or_else(|| settings.last_spec());
        let document = Document::empty(spec.clone());
        let mut app = Self {
            context: context.clone(),
            settings,
            settings_file,
            port_text: Address::Virtual.to_string(),
            live: None,
            timeline: Timeline::new(&document, true),
            document,
            document_serial: 0,
            problem: None,
            message: None,
            loading: None,
            writing: None,
            question: None,
            paste_box: None,
            left_journals: folders.journals.as_deref().map(Journal::left_behind).unwrap_or_default(),
            folders,
            replay_run: None,
            replay_form: ReplayForm::default(),
            file_prompt: None,
            tab: Tab::Frames,
            shows_settings: false,
            settings_form: SettingsForm::default(),
            frame_list: FrameList::default(),
            bit_editor: BitEditor::new(spec.protocol),
            faults: FaultsView::default(),
            campaign: CampaignView::new(spec.protocol),
            lesson: None,
            values: ValuesView::default(),
            statistics: StatisticsView::default(),
            triggers: TriggersView::default(),
            capture_tabs: panels::capture_tabs(spec.protocol),
            timer_test: TimerTest::default(),
            panel: panels::for_protocol(spec.protocol),
            connection: Connection::usual(Address::Virtual, spec),
        };
        app.perform(
            file.map_or_else(
                || Action::Connect(app.connection.clone()),
                |path| Action::Open(Source::File(path, specs)),
            ),
        );
        app.problem = app.problem.take().or(problem);
        app
    }

    /// Takes in what other threads have done. It runs also while the window is hidden.
    pub fn poll(&mut self) {
        match Task::finished(&mut self.writing) {
            Some(Ok(written)) => self.take_written(written),
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        match Task::finished(&mut self.loading) {
            Some(Ok(Loaded::Document(document, source))) => self.take_document(*document, source),
            Some(Ok(Loaded::Frames(analysis, specs, advice))) => self.take_frames(*analysis, specs, advice),
            Some(Ok(Loaded::Rate(found, port))) => self.take_rate(found, port),
            Some(Ok(Loaded::Session(session, purpose))) => {
                if let Err(problem) = self.take_session(*session, *purpose) {
                    self.problem = Some(problem);
                }
            }
            Some(Ok(Loaded::Database(database))) => {
                self.values.take_database(database);
                self.tab = Tab::Values;
            }
            Some(Err(problem)) => self.problem = Some(problem),
            None => {}
        }
        if let Some(live) = &mut self.live {
            self.problem = live.poll(&mut self.document).or(self.problem.take());
            for (station, outcome) in &live.outcomes {
                self.bit_editor.take_outcome(*station, outcome);
            }
            self.panel.poll(&mut PanelContext { live, settings: &mut self.settings, actions: &mut Vec::new() });
            if live.session.has_ended() {
                self.disconnect();
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.context.set_theme(match self.settings.look {
            Look::System => ThemePreference::System,
            Look::Light => ThemePreference::Light,
            Look::Dark => ThemePreference::Dark,
        });
        let mut actions = Vec::new();
        self.read_keys_and_drops(&mut actions);
        let has_something_to_close = self.live.is_some() || !self.document.capture().lines.is_empty();
        if self.context.input(|input| input.viewport().close_requested()) && has_something_to_close {
            self.context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            actions.push(Action::Quit);
        }
        self.timeline.follow(self.document.capture());
        self.frame_list.work(&self.context, &self.document, &mut self.timeline);
        self.values.work(&self.context, &self.document);
        if self.tab != Tab::Statistics && self.live.as_ref().is_some_and(|live| live.session.watch().is_some()) {
            self.statistics.work(&self.context, &self.document);
        }
        egui::Panel::top("toolbar").show(ui, |ui| views::toolbar::show(ui, self, &mut actions));
        egui::Panel::bottom("status").show(ui, |ui| views::status_bar::show(ui, self));
        egui::Panel::left("stations").exact_size(300.0).resizable(false).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.show_left(ui, &mut actions));
        });
        egui::Panel::right("inspector").default_size(250.0).size_range(200.0..=500.0).show(ui, |ui| {
            egui::Panel::bottom("counters")
                .resizable(false)
                .frame(egui::Frame::NONE)
                .show(ui, |ui| views::counters::show(ui, &mut self.document));
            views::inspector::show(ui, &self.document, self.values.database.as_ref(), &mut self.timeline, &mut actions);
        });
        let tabs = egui::Panel::bottom("tabs").resizable(true).default_size(275.0).min_size(120.0);
        tabs.show(ui, |ui| self.show_tabs(ui, &mut actions));
        CentralPanel::default()
            .show(ui, |ui| views::diagram::show(ui, &self.document, &mut self.timeline, self.live.is_some()));
        self.show_dialogs(&mut actions);
        if !actions.is_empty() {
            self.context.request_repaint();
        }
        for action in actions {
            self.request(action);
        }
        self.settings.zoom = self.context.zoom_factor();
        if let Err(problem) = self.settings_file.store_if_changed(&self.settings) {
            self.problem = Some(problem);
        }
    }

    fn show_left(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.add_space(4.0);
        if let Some(lesson) = &mut self.lesson {
            if let Some(exhibit) = lesson.show(ui, &self.port_text, actions) {
                self.show_exhibit(exhibit);
            }
            return;
        }
        match &mut self.live {
            Some(live) => panels::show_cards(
                ui,
                self.panel.as_mut(),
                &mut PanelContext { live, settings: &mut self.settings, actions },
            ),
            None => views::capture_card::show(ui, &self.document, &mut self.settings_form, actions),
        }
    }

    fn show_tabs(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let own_tabs = self.live.as_ref().map(|live| self.panel.tabs(live)).unwrap_or_default();
        let tabs: Vec<_> = [Tab::Frames]
            .into_iter()
            .chain(own_tabs.into_iter().chain(self.capture_tabs.iter().map(|tab| tab.title())).map(Tab::Own))
            .chain(Tab::TOOLS)
            .chain(views::timer_test::applies_to(self.document.spec()).then_some(Tab::TimerTest))
            .collect();
        if !tabs.contains(&self.tab) && self.live.as_ref().is_none_or(|live| !live.stations.is_empty()) {
            self.tab = Tab::Frames;
        }
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            for &tab in &tabs {
                ui.selectable_value(&mut self.tab, tab, tab.title());
            }
        });
        ui.separator();
        ui.take_available_space();
        match (self.tab, &mut self.live) {
            (Tab::Frames, _) => self.frame_list.show(ui, &self.document, &mut self.timeline),
            (Tab::BitEditor, live) => self.bit_editor.show(ui, &self.document, live.as_mut(), &mut self.timeline),
            (Tab::Faults, live) => self.faults.show(ui, live.as_mut()),
            (Tab::Campaign, _) => self.campaign.show(ui, self.document.spec(), actions),
            (Tab::Values, _) => self.values.show(ui, &self.document, &mut self.timeline, actions),
            (Tab::Statistics, _) => {
                self.statistics.work(&self.context, &self.document);
                self.statistics.show(ui, &self.document, &mut self.timeline)
            }
            (Tab::Triggers, live) => self.triggers.show(ui, &self.document, live.as_mut()),
            (Tab::Replay, live) => {
                let (document, run, port_text, timeline) =
                    (&self.document, self.replay_run.as_ref(), &self.port_text, &mut self.timeline);
                self.replay_form
                    .show(ui, Stage { document, run, is_live: live.is_some(), port_text, timeline, actions });
            }
            (Tab::Notes, _) => views::notes::show(ui, &mut self.document, &mut self.timeline),
            (Tab::TimerTest, _) => self.timer_test.show(ui, self.document.spec()),
            (Tab::Own(name), _) if let Some(tab) = self.capture_tabs.iter_mut().find(|tab| tab.title() == name) => {
                tab.show(ui, &self.document, &mut self.timeline)
            }
            (Tab::Own(name), Some(live)) => {
                self.panel.tab(ui, name, &mut PanelContext { live, settings: &mut self.settings, actions });
            }
            (Tab::Own(_), None) => {}
        }
    }

    fn show_dialogs(&mut self, actions: &mut Vec<Action>) {
        let window = egui::Window::new(format!("{} settings", self.connection.spec.protocol.title))
            .id(egui::Id::unique("settings"));
        window.open(&mut self.shows_settings).resizable(false).collapsible(false).default_pos([420.0, 40.0]).show(
            &self.context,
            |ui| {
                ui.set_max_width(300.0);
                let capture = self.live.is_none().then(|| self.document.capture());
                actions.extend(self.settings_form.show(ui, &self.connection.spec, capture).map(Action::UseSpec));
                if self.live.is_some() {
                    ui.weak("A change starts the bench anew.");
                }
            },
        );
        self.show_question();
        self.show_paste_box(actions);
        if let Some((file_use, path)) = FilePrompt::show(&mut self.file_prompt, &self.context) {
            actions.push(Action::UseFile(file_use, path));
        }
    }
}

impl eframe::App for App {
    fn logic(&mut self, _context: &Context, _frame: &mut eframe::Frame) {
        self.poll();
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        self.show(ui);
    }
}
