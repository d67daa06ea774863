//! Opens labs and mysteries, turns a lab's pages, and makes the bench for each.

use super::{App, Loaded};
use crate::action::{Banner, Exhibit, FileUse, LabAction};
use crate::connection::{Connection, Seats};
use crate::document::{Document, Origin};
use crate::layout::{LayoutChange, Pane};
use crate::lesson::{BoardCard, Lesson, MysteryCard};
use crate::live::{Live, Said};
use crate::progress_file::ProgressFile;
use crate::settings::remember;
use crate::task::Task;
use crate::timeline::{Follow, Move};
use crate::walk::{PageBench, Walk};
use busbench_engine::bench::{Pace, Undone};
use busbench_engine::format::Recording;
use busbench_engine::lab::{Focus, Given, Lab, Runner, Step, Verdict, Work, file_stem};
use busbench_engine::port::Address;
use busbench_engine::{Progress, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A virtual bench after some steps of a lab, and what it was made for.
pub struct Staged {
    runner: Runner,
    /// Without it, the lab that is being walked goes on, if the bench is for a page.
    walk: Option<Walk>,
    page: Option<usize>,
}

/// Sentences about what did not go as the lab's author meant.
fn doubts_about(runner: &Runner) -> Vec<String> {
    let failed = runner.results.iter().filter(|result| matches!(result.verdict, Verdict::Failed(_)));
    let mut doubts: Vec<_> =
        failed.map(|result| format!("A check of the lab itself has failed. {}", result.sentence())).collect();
    if runner.is_finished() {
        doubts.extend(Undone::of(runner.bench.stations()).unfired.iter().map(|text| format!("In this lab, {text}")));
    }
    doubts
}

impl App {
    pub(super) fn lab_action(&mut self, action: LabAction) -> Result<()> {
        match action {
            LabAction::Open(path) => return self.open_lab(&path),
            LabAction::Try(lab, first_step) => {
                let walk = Walk::new((*lab).clone(), None, Work::begin(&lab), ProgressFile::default());
                let is_reached = |page: &busbench_engine::lab::Page| {
                    page.question.map_or(page.step_count > first_step, |step| step >= first_step)
                };
                let page = walk.pages.iter().position(is_reached).unwrap_or(walk.pages.len() - 1);
                self.stage_page(Some(walk), page);
            }
            LabAction::Stage(lab, step_count) => self.stage(*lab, step_count, None, None),
            LabAction::Mystery => {
                let spec = self.state.own_connection().spec.without_lines();
                self.open_lesson(Lesson::Mystery(Box::new(MysteryCard::new(spec, self.folders.labs()))));
            }
            LabAction::GradeBoard(path) => {
                let card = BoardCard::new(path, &self.state);
                self.open_lesson(Lesson::Board(Box::new(card)));
            }
            LabAction::Exhibit(exhibit) => return self.exhibit(exhibit),
            LabAction::Leave => {
                if let (Some(lab), Some(None)) =
                    (self.views.edited_lab(), self.state.walk.as_ref().map(|walk| &walk.source))
                {
                    self.stage(lab.clone(), lab.steps.len(), None, None);
                } else {
                    return self.connect(self.state.own_connection(), None);
                }
            }
            LabAction::Turn(page) => self.turn_to(page)?,
            LabAction::ResetBench => self.stage_page(None, self.state.walk.as_ref().map_or(0, |walk| walk.page)),
            LabAction::Answer(given) => return self.with_walk(|walk| walk.answer(given)),
            LabAction::GiveUp => return self.with_walk(|walk| walk.answer(Given::GaveUp)),
            LabAction::ReadHint => return self.with_walk(Walk::read_hint),
            LabAction::StartAgain => {
                self.stage_page(None, 0);
                return self.with_walk(Walk::start_again);
            }
            LabAction::HandIn(student) => return self.hand_in(student.trim()),
        }
        Ok(())
    }

    fn with_walk(&mut self, change: impl FnOnce(&mut Walk) -> Result<()>) -> Result<()> {
        self.state.walk.as_mut().map_or(Ok(()), change)
    }

    /// Gives the path by which it is found again.
    pub(super) fn remember_lab(&mut self, path: &Path) -> PathBuf {
        let Some(file) = super::opening::storable(path).filter(|file| file.is_file()) else { return path.to_owned() };
        remember(&mut self.state.settings.recent_labs, file.clone(), 20);
        file
    }

    /// One that only tests a board opens for that.
    fn open_lab(&mut self, path: &Path) -> Result<()> {
        let lab = Lab::open(path)?;
        let source = self.remember_lab(path);
        self.state.dialog = None;
        if !lab.is_for_students() {
            return self.lab_action(LabAction::GradeBoard(Some(source)));
        }
        let (file, work, problem) = ProgressFile::open(&lab, self.folders.labs().as_deref());
        let walk = Walk::new(lab, Some(source), work, file);
        let page = walk.page;
        self.stage_page(Some(walk), page);
        problem.map_or(Ok(()), Err)
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        let Some(walk) = self.state.walk.as_mut().filter(|walk| page < walk.pages.len()) else { return Ok(()) };
        // After the last task, the student's own traffic is the better last picture.
        let steps = &walk.lab.steps[walk.pages[walk.page].step_count..];
        let is_only_judging = |(_, step): &(usize, Step)| matches!(step.at_station().1, Step::Expect(_));
        if page == walk.page + 1
            && page + 1 == walk.pages.len()
            && steps.iter().skip(usize::from(walk.pages[walk.page].question.is_some())).all(is_only_judging)
            && walk.source.is_some()
        {
            walk.page = page;
            return walk.store();
        }
        self.stage_page(None, page);
        Ok(())
    }

    fn stage_page(&mut self, new_walk: Option<Walk>, page: usize) {
        if let Some(walk) = new_walk.as_ref().or(self.state.walk.as_ref()) {
            self.stage(walk.lab.clone(), walk.pages[page].step_count, new_walk, Some(page));
        }
    }

    fn stage(&mut self, lab: Lab, step_count: usize, walk: Option<Walk>, page: Option<usize>) {
        let work = move |progress: &Progress| {
            Ok(Loaded::Lab(Box::new(Staged { runner: Runner::after(lab, step_count, progress)?, walk, page })))
        };
        self.loading = Some(Task::spawn(&self.context, "Running the lab's steps", work));
    }

    /// The lab's settings do not become the user's own, and its bench leaves no earlier capture.
    pub(super) fn take_staged(&mut self, Staged { runner, walk, page }: Staged) -> Result<()> {
        let (is_new, doubts) = (walk.is_some(), doubts_about(&runner));
        let Runner { lab, bench, focus, next, .. } = runner;
        let walk = walk.or_else(|| self.state.walk.take());
        // The text may be about a moment in the middle of a frame.
        let has_task = matches!(lab.steps.get(next), Some((_, Step::Task { .. })));
        let is_paused = bench.is_busy() && !has_task;
        let (mut session, seats) = (
            bench.session,
            Seats { port: Address::Virtual, role: Some(lab.role), partner: lab.partner, device: lab.device },
        );
        let speed = self.state.live.as_ref().filter(|_| !is_new).map_or(1.0, |live| live.speed);
        session.plan.pace = if is_paused { Pace::Paused } else { Pace::Speed(speed) };
        let mut live = Live::start(session, &self.context, None)?;
        (live.is_paused, live.speed) = (is_paused, speed);
        live.said = bench
            .outcomes
            .into_iter()
            .map(|(station, own)| (station, Said { job: own.job, result: Ok(own) }))
            .collect();
        let document =
            Document { is_staged: true, ..Document::new(bench.recording, bench.analysis, Origin::Bench(seats)) };
        let problem = self.state.banner.take().filter(|banner| is_new && matches!(banner, Banner::Problem(_)));
        self.show_document(document, Some(live));
        let state = &mut self.state;
        state.banner = problem;
        match focus {
            Some(focus) => {
                state.timeline.focus_on(&state.document, Focus { bits: focus.bits.filter(|_| !has_task), ..focus })
            }
            None => state.timeline.apply(Move::Follow(Follow::Latest), &state.document),
        }
        let Some((mut walk, page)) = walk.zip(page) else {
            self.lay_out(LayoutChange::Show(Pane::LabEditor));
            return Ok(());
        };
        (walk.page, walk.bench) = (page, PageBench::new(state.document.capture().end_ns, doubts));
        self.show_walk(walk, is_new)
    }

    /// Its bench is in view already.
    fn show_walk(&mut self, mut walk: Walk, is_new: bool) -> Result<()> {
        let (state, stored, is_resumed) =
            (&mut self.state, walk.store(), is_new && walk.source.is_some() && walk.page > 0);
        state.settings.open_lab = walk.source.clone().filter(|path| path.to_str().is_some());
        state.walk = Some(walk);
        if is_new {
            state.finder = crate::finder::Finder::default();
            for pane in [Pane::Cards, Pane::Diagram, Pane::Lab] {
                self.lay_out(LayoutChange::Show(pane));
            }
        }
        if is_resumed {
            self.tell("Your work on this lab is back. Labs > Start the lab again clears it.");
        }
        stored
    }

    fn hand_in(&mut self, student: &str) -> Result<()> {
        let Some(walk) = &mut self.state.walk else { return Ok(()) };
        student.clone_into(&mut walk.work.student);
        let (stored, now) = (walk.store(), chrono::Local::now().format("%Y-%m-%d %H:%M %:z").to_string());
        let mut work = walk.work.clone();
        work.handed_in = Some(now);
        let name = format!("{} {}.result.ron", file_stem(student), file_stem(&walk.lab.name));
        self.ask_for_file(FileUse::SaveText { title: "Save the file to hand in", name, text: work.text() });
        stored
    }

    /// A bench that is asked for from a lab's own keeps only what the user has changed in that.
    pub(super) fn without_lab_settings(&self, mut connection: Connection) -> Connection {
        let staged = self
            .state
            .document
            .spec()
            .filter(|spec| self.state.document.is_staged && spec.protocol == connection.spec.protocol);
        let Some(of_lab) = staged.filter(|_| connection.seats.is_virtual()) else { return connection };
        let mut spec = self.state.settings.spec_of(of_lab.protocol);
        for def in of_lab.protocol.settings.iter().filter(|def| connection.spec.text(def) != of_lab.text(def)) {
            let _ = spec.set(def.key, connection.spec.text(def));
        }
        connection.spec = spec;
        connection
    }

    fn open_lesson(&mut self, lesson: Lesson) {
        let specs = vec![self.state.own_connection().spec];
        self.show_document(Document::undecoded(Recording { specs, ..Recording::default() }, Origin::Lesson), None);
        (self.views.lesson, self.state.dialog) = (Some(lesson), None);
        for pane in [Pane::Cards, Pane::Diagram] {
            self.lay_out(LayoutChange::Show(pane));
        }
    }

    fn exhibit(&mut self, exhibit: Exhibit) -> Result<()> {
        let mut kept_span = None;
        let (document, focus) = match exhibit {
            Exhibit::Traffic(recording, focus) => {
                (Document::finished(*recording, Origin::Lesson, None, &Progress::default())?, focus)
            }
            Exhibit::Mystery(mystery, stage) => {
                let scene = stage.scene(&mystery)?;
                let is_same =
                    self.state.document.mystery.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.mystery, &mystery));
                let was_revealed = self.state.document.mystery.as_ref().is_some_and(|shown| shown.stage.is_revealed());
                let whole = Focus { frame: None, view: scene.span(), bits: None };
                // Whoever has zoomed in and then asks for the good exchange wants to compare that place.
                let is_zoomed =
                    self.state.timeline.span.length_ns() < self.state.document.capture().traffic_span().length_ns();
                kept_span = Some(self.state.timeline.span)
                    .filter(|_| is_same && is_zoomed && was_revealed == stage.is_revealed());
                let focus = if stage.is_revealed() { mystery.focus() } else { whole };
                (Document::of_mystery(scene, mystery, stage), Some(focus))
            }
        };
        let lesson = self.views.lesson.take();
        self.show_document(document, None);
        self.views.lesson = lesson;
        if let Some(focus) = focus {
            self.state.timeline.focus_on(&self.state.document, focus);
        }
        self.state.timeline.span = kept_span.unwrap_or(self.state.timeline.span);
        Ok(())
    }
}
