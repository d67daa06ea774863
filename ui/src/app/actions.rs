//! Carries out what the views ask for.

use super::{Action, App, Loaded, Source};
use crate::document::{Advice, Document};
use crate::lesson::{Exhibit, Lesson, LessonSource};
use crate::live::{Connection, Live};
use crate::panels;
use crate::task::Task;
use crate::timeline::Timeline;
use crate::views::Tab;
use crate::views::bit_editor::BitEditor;
use crate::views::campaign::CampaignView;
use busbench_engine::analysis::detect::Detection;
use busbench_engine::analysis::{Analysis, with_likely_lines};
use busbench_engine::bench::search_rate;
use busbench_engine::capture::SECOND;
use busbench_engine::port::Address;
use busbench_engine::protocol::{Protocol, Spec};
use busbench_engine::{Problem, Result};

impl App {
    /// Carries it out, or first asks whether unsaved traffic may go.
    pub fn request(&mut self, action: Action) {
        if self.would_lose_traffic(&action) {
            self.question = Some(action);
        } else {
            self.perform(action);
        }
    }

    pub(super) fn perform(&mut self, action: Action) {
        match action {
            Action::Connect(connection) => self.connect(connection, None),
            Action::Disconnect => self.disconnect(),
            Action::Change(connection) if self.live.is_some() => self.connect(connection, None),
            Action::Change(connection) if self.lesson.is_some() => {
                self.connect(Connection { port: Address::Virtual, ..connection }, None)
            }
            Action::Change(connection) => self.decode_anew(connection),
            Action::UseProtocol(protocol) => {
                let spec = self.spec_for(protocol);
                self.request(Action::Change(Connection::usual(self.connection.port.clone(), spec)));
            }
            Action::UseSpec(spec) if spec.protocol != self.connection.spec.protocol => {
                self.request(Action::Change(Connection::usual(self.connection.port.clone(), spec)))
            }
            Action::UseSpec(spec) => self.request(Action::Change(Connection { spec, ..self.connection.clone() })),
            Action::Open(Source::File(path, _)) if path.to_string_lossy().to_lowercase().ends_with(".lab.ron") => {
                self.perform(Action::OpenLesson(LessonSource::Lab(path)))
            }
            Action::Open(source) => self.open(source),
            Action::AskForFile(file_use) => self.ask_for_file(file_use),
            Action::UseFile(file_use, path) => self.use_file(file_use, path),
            Action::StopRecording => {
                if let Some(live) = &mut self.live {
                    self.problem = live.stop_recording(&mut self.document).err();
                }
            }
            Action::Detect => self.detect(),
            Action::SearchRate(port) => {
                self.disconnect();
                let work = move |progress: &_| Ok(Loaded::Rate(search_rate(&port, SECOND, progress)?, port));
                self.loading = Some(Task::spawn(&self.context, "Listening at each rate", work));
            }
            Action::Replay(replay, allows_faults) => self.problem = self.start_replay(replay, allows_faults).err(),
            Action::BackToRecording => {
                if let Some(run) = self.replay_run.take() {
                    self.show_document(run.source, None);
                }
            }
            Action::OpenLesson(source) => match Lesson::open(&source, &self.connection.spec) {
                Ok((lesson, spec)) => {
                    self.show_document(Document::empty(spec), None);
                    self.lesson = Some(lesson);
                }
                Err(problem) => self.problem = Some(problem),
            },
            Action::CloseLesson => {
                self.connect(Connection::usual(Address::Virtual, self.connection.spec.without_lines()), None)
            }
            Action::EditBits(message, flipped) => {
                self.bit_editor.load(message);
                self.bit_editor.flip(flipped);
                self.tab = Tab::BitEditor;
            }
            Action::ShowTab(tab) => self.tab = tab,
            Action::ShowProblem(problem) => self.problem = Some(problem),
            Action::Quit if self.writing.is_some() => {
                self.message = Some("A file is still being written. Wait for it, or cancel it.".to_owned())
            }
            Action::Quit => {
                self.show_document(Document::empty(self.connection.spec.clone()), None);
                self.context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        }
    }

    /// For a capture in view, the settings that both protocols have carry over. Otherwise those last used with it.
    fn spec_for(&self, protocol: &'static Protocol) -> Spec {
        let mut spec = self.settings.spec_of(protocol);
        if self.live.is_some() || self.lesson.is_some() || self.document.capture().lines.is_empty() {
            return spec;
        }
        let old = self.document.spec();
        for def in old.protocol.settings.iter().filter(|def| !old.text(def).is_empty()) {
            let _ = spec.set(def.key, old.text(def));
        }
        with_likely_lines(self.document.capture(), &spec)
    }

    fn adopt(&mut self, connection: Connection) {
        if connection.spec.protocol != self.connection.spec.protocol {
            self.panel = panels::for_protocol(connection.spec.protocol);
            self.capture_tabs = panels::capture_tabs(connection.spec.protocol);
            self.bit_editor = BitEditor::new(connection.spec.protocol);
            self.campaign = CampaignView::new(connection.spec.protocol);
        }
        self.connection = connection;
    }

    /// Puts another document in view. Whether the present one may go has been settled.
    pub(super) fn show_document(&mut self, document: Document, live: Option<Live>) {
        let mut old = self.exchange_document(document, live);
        old.drop_journal();
        if let Some(mut run) = self.replay_run.take() {
            run.source.drop_journal();
        }
    }

    pub(super) fn show_exhibit(&mut self, Exhibit { document, focus }: Exhibit) {
        let lesson = self.lesson.take();
        self.show_document(document, None);
        self.lesson = lesson;
        if let Some(focus) = focus {
            self.timeline.focus_on(&self.document, focus);
        }
    }

    pub(super) fn exchange_document(&mut self, document: Document, live: Option<Live>) -> Document {
        (self.problem, self.message) = (None, None);
        self.disconnect();
        let usual = || Connection::usual(self.connection.port.clone(), document.spec().clone());
        self.adopt(live.as_ref().map_or_else(usual, |live| live.connection.clone()));
        self.bit_editor.forget_answer();
        self.timeline = Timeline::new(&document, live.is_some());
        (self.live, self.loading, self.lesson) = (live, None, None);
        self.document_serial += 1;
        std::mem::replace(&mut self.document, document)
    }

    fn decode_anew(&mut self, connection: Connection) {
        let mut specs = self.document.recording.specs.clone();
        specs[0] = connection.spec.clone();
        self.adopt(connection);
        if self.document.capture().lines.is_empty() {
            self.document.recording.specs = specs;
            return;
        }
        let capture = self.document.capture().clone();
        let work = move |progress: &_| {
            let analysis = Analysis::decode(&capture, &specs, progress);
            let advice = Advice::about(&capture, &specs, &analysis, progress);
            Ok(Loaded::Frames(Box::new(analysis), specs, advice))
        };
        self.loading = Some(Task::spawn(&self.context, "Decoding", work));
    }

    fn detect(&mut self) {
        let (capture, own) = (self.document.capture().clone(), self.document.recording.specs.clone());
        let work = move |progress: &_| {
            let advice = Advice::of(&capture, progress);
            let specs = if let Advice::Chose(found) = &advice { vec![found.spec.clone()] } else { own };
            Ok(Loaded::Frames(Box::new(Analysis::decode(&capture, &specs, progress)), specs, Some(advice)))
        };
        self.loading = Some(Task::spawn(&self.context, "Detecting", work));
    }

    pub(super) fn take_rate(&mut self, found: Option<Detection>, port: Address) {
        let Some(found) = found else {
            return self.problem = Some(Problem::new(
                "the rate cannot be told",
                "Have the bus carry traffic at least once a second, and try again.",
            ));
        };
        self.connect(
            Connection { role: None, ..Connection::usual(port, found.spec.clone()) },
            Some(format!("Detected {found}")),
        );
    }

    pub(super) fn take_frames(&mut self, analysis: Result<Analysis>, specs: Vec<Spec>, advice: Option<Advice>) {
        self.adopt(if specs[0] == self.connection.spec {
            self.connection.clone()
        } else {
            Connection::usual(self.connection.port.clone(), specs[0].clone())
        });
        self.document.advice = advice;
        let old_bit_ns = self.document.analysis.bit_ns();
        self.document.recording.specs = specs;
        self.document.set_analysis(analysis);
        self.timeline.selected = None;
        if self.document.analysis.bit_ns() != old_bit_ns {
            self.timeline = Timeline::new(&self.document, false);
        }
    }
}
