//! Opening, saving and exporting.

use super::{Action, App, FileUse, Loaded, Source};
use crate::document::{Document, Extent, FileStretch};
use crate::file_prompt::FilePrompt;
use crate::lesson::LessonSource;
use crate::live::Connection;
use crate::settings::remember;
use crate::task::Task;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::values::{self, Database};
use busbench_engine::bench::{RecordOptions, RecordingFile, record_example};
use busbench_engine::capture::{Nanos, Span};
use busbench_engine::diagram::{Palette, View};
use busbench_engine::format::{self, Export, FileKind, Picture, Recording, Stretch};
use busbench_engine::layer::chars;
use busbench_engine::protocol::{Layer, Spec};
use busbench_engine::text::printable;
use busbench_engine::units::seconds_text;
use busbench_engine::{Problem, Progress, Result, protocols};
use std::path::{Path, PathBuf};

const PICTURE_WIDTH: f32 = 1200.0;
/// What the window holds of a session at once, if the memory allows. As characters, they take about 6 GB.
const MOST_EVENTS: usize = 100_000_000;

/// What an export has done.
pub struct Written {
    text: String,
    /// If it was a session, how much it holds, and where it is.
    session: Option<(Extent, PathBuf)>,
    document_serial: u64,
    then: Option<Box<Action>>,
}

fn name_of(path: &Path) -> String {
    printable(&path.file_name().unwrap_or_default().to_string_lossy())
}

/// As much of a file as can be held from this moment on, and which part that is unless it is all.
fn read_from(
    path: &Path,
    from_ns: Nanos,
    hints: &[Spec],
    progress: &Progress,
) -> Result<(Recording, Option<FileStretch>)> {
    let Stretch { recording, is_cut_short } =
        format::open_stretch(path, hints, Span::new(from_ns, Nanos::MAX), MOST_EVENTS, progress)?;
    let span = recording.capture.span();
    if from_ns > span.end_ns {
        return Err(Problem::new(
            format!("{} ends at {} s", name_of(path), seconds_text(span.end_ns)),
            "Give an earlier time.",
        ));
    }
    let stretch = (is_cut_short || span.start_ns > 0).then(|| FileStretch {
        path: path.to_owned(),
        span,
        has_more: is_cut_short,
    });
    Ok((recording.compacted(), stretch))
}

impl App {
    pub(super) fn ask_for_file(&mut self, file_use: FileUse) {
        let own_name = self.document.name.as_deref().and_then(|name| name.split('.').next());
        let stem = own_name.map_or_else(
            || format!("{}-{}", self.document.spec().protocol.name, chrono::Local::now().format("%Y%m%d-%H%M%S")),
            str::to_owned,
        );
        let (title, suggested_name) = match &file_use {
            FileUse::Open => ("Open a capture", None),
            FileUse::Send(_) => ("Send a file", None),
            FileUse::DeviceProfile | FileUse::ReplayProfile => ("Open a device profile", None),
            FileUse::ImportSettings => ("Import settings", None),
            FileUse::OpenLab => ("Open a lab", None),
            FileUse::Database => ("Open a DBC file", None),
            FileUse::ExportValues => ("Export the values", Some(format!("{stem}-values.csv"))),
            FileUse::SaveText { title, name, .. } => (*title, Some(name.clone())),
            FileUse::Record => ("Record to a session file", Some(format!("{stem}.session.ron"))),
            FileUse::Export(kind, _) => {
                let (_, extension, title) =
                    FileKind::WRITABLE.into_iter().find(|(known, ..)| known == kind).unwrap_or(FileKind::WRITABLE[0]);
                (title, Some(format!("{stem}.{extension}")))
            }
        };
        self.file_prompt = Some(FilePrompt::new(&self.context, file_use, title, suggested_name.as_deref()));
    }

    pub(super) fn use_file(&mut self, file_use: FileUse, path: PathBuf) {
        match (file_use, &mut self.live) {
            (FileUse::Open, _) => self.request(Action::Open(Source::File(path, Vec::new()))),
            (FileUse::Send(station), Some(live)) => {
                let sent = chars::file_messages(&path, live.session.plan.spec.protocol)
                    .and_then(|messages| live.run_script(station, messages, Some(1), 0));
                live.report(station, sent);
            }
            (FileUse::Record, Some(live)) => {
                let file = RecordingFile::claim(&path, true);
                self.problem = file
                    .and_then(|file| live.session.record(file, RecordOptions::default(), &self.document.recording))
                    .err();
            }
            (FileUse::Send(_) | FileUse::Record, None) => {}
            (FileUse::DeviceProfile, _) => {
                self.request(Action::Change(Connection { device: Some(path), ..self.connection.clone() }))
            }
            (FileUse::ImportSettings, _) => {
                let mut spec = self.connection.spec.clone();
                let Some(import) = spec.protocol.import_settings else { return };
                match import(&path, &mut spec) {
                    Ok(()) => self.request(Action::UseSpec(spec)),
                    Err(problem) => self.problem = Some(problem),
                }
            }
            (FileUse::ReplayProfile, _) => self.replay_form.device = Some(path),
            (FileUse::Database, _) => {
                self.loading = Some(Task::spawn(&self.context, "Reading the DBC file", move |_| {
                    Ok(Loaded::Database(Database::open(&path)))
                }))
            }
            (FileUse::ExportValues, _) => {
                let (plotted, document_serial) = (self.values.plotted.clone(), self.document_serial);
                self.writing = Some(Task::spawn(&self.context, "Writing the values", move |_| {
                    format::write_whole(&path, true, |out| Ok(values::write_csv(out, &plotted)?))?;
                    Ok(Written {
                        text: format!("Wrote {}.", name_of(&path)),
                        session: None,
                        document_serial,
                        then: None,
                    })
                }));
            }
            (FileUse::OpenLab, _) => self.request(Action::OpenLesson(LessonSource::Lab(path))),
            (FileUse::SaveText { text, .. }, _) => {
                self.problem = format::write_text(&path, true, &text).err();
                self.message = self.problem.is_none().then(|| format!("Wrote {}.", name_of(&path)));
            }
            (FileUse::Export(kind, then), _) => self.export(kind, path, then),
        }
    }

    pub(super) fn open(&mut self, source: Source) {
        // A capture that does not say what it carries most likely carries what the user is working on.
        let own = self.connection.spec.protocol;
        let likely = if own.reads == Layer::Edges { protocols::of_layer(Layer::Chars).unwrap_or(own) } else { own };
        let fallback = self.settings.spec_of(likely);
        let name = match &source {
            Source::File(path, _) | Source::Stretch(path, ..) => name_of(path),
            Source::Example(example) => example.name.to_owned(),
            Source::Pasted(_) => "pasted".to_owned(),
            Source::Journal(_) => "recovered".to_owned(),
        };
        let title = format!("Opening {name}");
        let work = move |progress: &Progress| {
            let specs = if let Source::File(_, specs) | Source::Stretch(_, specs, _) = &source {
                specs.clone()
            } else {
                Vec::new()
            };
            let hints = [&specs[..], std::slice::from_ref(&fallback)].concat();
            let (recording, stretch) = match &source {
                Source::File(path, _) | Source::Journal(path) => read_from(path, 0, &hints, progress)?,
                Source::Stretch(path, _, from_ns) => read_from(path, *from_ns, &hints, progress)?,
                Source::Example(example) => (record_example(example)?, None),
                Source::Pasted(text) => (
                    format::read_hex_text(text, &hints, progress)
                        .map_err(|problem| problem.within("the pasted text"))?,
                    None,
                ),
            };
            let document = Document { stretch, ..Document::finished(recording, name, specs, &fallback, progress) };
            Ok(Loaded::Document(Box::new(document), source))
        };
        self.loading = Some(Task::spawn(&self.context, title, work));
    }

    pub(super) fn take_document(&mut self, mut document: Document, source: Source) {
        match source {
            Source::File(path, _) => self.remember_file(&path),
            Source::Journal(path) => {
                let journal = self.left_journals.pop_if(|journal| journal.path() == path);
                // One that is in view only in part stays on the disk, whatever becomes of this part.
                if document.stretch.is_none() {
                    (document.saved, document.journal) = (Extent::default(), journal);
                }
            }
            Source::Stretch(..) | Source::Example(_) | Source::Pasted(_) => {}
        }
        self.show_document(document, None);
    }

    fn remember_file(&mut self, path: &Path) {
        // The settings file holds text, which not every path is.
        if let Some(path) = path.canonicalize().ok().filter(|path| path.to_str().is_some()) {
            remember(&mut self.settings.recent_files, path, 10);
        }
    }

    fn export(&mut self, kind: FileKind, path: PathBuf, then: Option<Box<Action>>) {
        if self
            .document
            .stretch
            .as_ref()
            .is_some_and(|stretch| stretch.path.canonicalize().ok() == path.canonicalize().ok())
        {
            let cause = format!("only a part of {} is open, and the rest would be lost", name_of(&path));
            self.problem = Some(Problem::new(cause, "Choose another name."));
            return;
        }
        let (recording, document_serial) = (self.document.recording.clone(), self.document_serial);
        let view = self.timeline.view(&self.document, PICTURE_WIDTH, 0.0);
        let picture = Picture {
            view: View { height: 120.0 * view.lines.len().min(4) as f32, selected: None, may_compact: false, ..view },
            palette: Palette::Light,
        };
        let title = format!("Writing {}", name_of(&path));
        let work = move |progress: &Progress| {
            let (extent, recording) = (Extent::of(&recording), recording.compacted());
            let analysis = match Analysis::decode(&recording.capture, &recording.specs, progress) {
                Err(problem) if kind.needs_frames() => return Err(problem),
                analysis => analysis.unwrap_or_else(|_| Analysis::empty(&recording.capture)),
            };
            let notices =
                Export { recording: &recording, analysis: &analysis, picture }.write(kind, &path, true, progress)?;
            let text = [format!("Wrote {}.", name_of(&path))].into_iter().chain(notices).collect::<Vec<_>>().join(" ");
            Ok(Written { text, session: (kind == FileKind::Session).then_some((extent, path)), document_serial, then })
        };
        self.writing = Some(Task::spawn(&self.context, title, work));
    }

    pub(super) fn take_written(&mut self, written: Written) {
        if let Some((extent, path)) = written.session
            && written.document_serial == self.document_serial
        {
            self.remember_file(&path);
            self.document.saved = extent;
            if self.live.is_none() && !self.document.is_unsaved() {
                self.document.drop_journal();
            }
        }
        self.problem = None;
        if let Some(action) = written.then {
            self.perform(*action);
        }
        self.message = Some(written.text);
    }
}
