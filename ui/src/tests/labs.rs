//! Labs, mysteries and campaigns in the window, as a student meets them.

use super::Window;
use crate::action::{Action, LabAction};
use crate::app::App;
use crate::catalogue;
use crate::live::{Request, Steering};
use crate::settings::Folders;
use crate::walk::Walk;
use busbench_engine::Progress;
use busbench_engine::lab::{ClassGrades, Given, Lab, Step, score};
use busbench_engine::protocol::{Fault, Job, NodeEdit};
use busbench_engine::units::parse_duration;
use egui_kittest::kittest::Queryable;
use std::path::Path;

fn walk(app: &App) -> &Walk {
    app.state.walk.as_ref().unwrap()
}

fn folders_in(folder: &Path) -> Folders {
    Folders { settings: Some(folder.to_owned()), journals: None }
}

impl Window {
    pub(super) fn on_page(&mut self, page: usize) -> &mut Self {
        let is_there =
            |app: &App| app.loading.is_none() && app.state.walk.as_ref().is_some_and(|walk| walk.page == page);
        self.until(&format!("page {page}"), is_there).hurry_unless_paused()
    }

    fn hurry_unless_paused(&mut self) -> &mut Self {
        if self.app().state.live.as_ref().is_some_and(|live| live.is_paused) { self } else { self.hurry() }
    }

    pub(super) fn turn(&mut self) -> &mut Self {
        let page = walk(self.app()).page;
        self.click("Next step").on_page(page + 1)
    }

    /// As the cards and the tabs would ask for it. What is queued goes out together with the next message.
    fn does(&mut self, step: &Step) {
        let ((name, step), live) = (step.at_station(), self.app().state.live.as_ref().unwrap());
        let by_name = || live.stations.iter().position(|own| own.name == name);
        let station = ["self", "partner"].iter().position(|own| *own == name).or_else(by_name).unwrap();
        let (protocol, bit_ns, is_paused) = (live.protocol(), live.session.setup.timescale().bit_ns, live.is_paused);
        match step {
            Step::Inject(text) => {
                _ = self.act(Action::Ask(station, Request::Arm(vec![Fault::parse(protocol, text).unwrap()])))
            }
            Step::Edit(text) => {
                _ = self.act(Action::Ask(station, Request::Edit(NodeEdit { text: text.clone(), subject: None })))
            }
            Step::Queue(message) => drop(
                self.act(Action::Steer(Steering::Pause(true)))
                    .act(Action::Ask(station, Request::Send(Job::new(message)))),
            ),
            Step::Wait(time) if is_paused => {
                let until_ns = self.app().state.document.capture().end_ns + parse_duration(time).unwrap();
                while self.app().state.document.capture().end_ns < until_ns {
                    let now_ns = self.app().state.document.capture().end_ns;
                    self.act(Action::Steer(Steering::Step))
                        .until("a step", |app| app.state.document.capture().end_ns >= now_ns + bit_ns);
                }
            }
            Step::Send(message) => {
                let job = Job::new(message);
                let id = job.id;
                self.act(Action::Ask(station, Request::Send(job))).act(Action::Steer(Steering::Pause(false)));
                let has_ended =
                    |live: &crate::live::Live| live.result_of(id).is_some() && !live.stations[station].is_busy();
                self.until(message, |app| app.state.live.as_ref().is_some_and(has_ended));
            }
            _ => {}
        }
    }

    /// Gives every right answer, and solves every task on the live bench.
    pub(super) fn finishes_the_lab(&mut self) -> &mut Self {
        while !walk(self.app()).is_on_last_page() {
            let own = walk(self.app());
            assert_eq!(own.bench.doubts, [""; 0], "{}", own.lab.name);
            match own.question(own.page).filter(|_| own.is_open(own.page)).map(|(step, _)| step.clone()) {
                Some(Step::Ask { answer, .. }) => _ = self.click(&answer),
                Some(Step::Measure { answer, unit, .. }) => {
                    let typed = if unit == "hex" { format!("{:X}", answer as u8) } else { format!("{answer} {unit}") };
                    let field = self.sees("Measured number").harness.get_by_label("Measured number").rect();
                    assert!(!field.intersects(self.harness.get_by_label("Give this answer").rect()));
                    self.enter("Measured number", &typed);
                }
                Some(Step::Task { text, solution, .. }) => {
                    for step in &solution {
                        self.does(step);
                    }
                    self.until(&text, |app| !walk(app).is_open(walk(app).page));
                }
                _ => {}
            }
            self.turn();
        }
        self
    }
}

#[test]
fn every_built_in_lab_can_be_finished_on_the_live_bench_with_all_its_points() {
    let mut window = Window::on_bench("uart");
    for lab in catalogue::BUILT_IN.iter().filter(|lab| lab.is_for_students()) {
        window.app_mut().state.walk = None;
        window.act(LabAction::Open(lab.name.clone().into()).into()).on_page(0).finishes_the_lab();
        let (earned, most) = score(&lab.graded_sections(), &walk(window.app()).marks);
        assert!(earned == most && lab.questions().any(|(_, step)| matches!(step, Step::Task { .. })), "{}", lab.name);
    }
}

#[test]
fn a_student_fills_the_fifo_by_hand_comes_back_after_a_restart_and_hands_in() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(folders_in(folder.path()), None, &[]);
    window.click("Labs").click("All labs…").click("MOSES receives more than it can hold (8 min)").on_page(0);
    window.sees("58 of 60").turn().click("It overwrites the first").turn().sees("The lab waits for your traffic");
    assert!(!window.has("The NAK tells the sender"), "the prediction is revealed before the bus has run");
    window
        .click("Next step")
        .click("Send from PC")
        .sees("Not yet. What came was \"byte 55: ACK\" from the PC.")
        .on_page(2);
    window
        .click("Show a hint")
        .sees("How many more bytes")
        .click("Send from PC")
        .sees("60 of 60")
        .click("Send from PC")
        .sees("Solved.");
    window.turn().sees("\"It overwrites the first\" is wrong").sees("Nobody reads the receive FIFO");
    window.click("Previous step").on_page(2).sees("58 of 60").sees("Solved.").turn();

    let mut window = Window::start(folders_in(folder.path()), None, &[]);
    window
        .on_page(3)
        .sees("Your work on this lab is back")
        .turn()
        .click("Give up this task")
        .click("Show the solution");
    window.sees("Read(1)").turn().sees("You have 2 of 5 points").sees("Open the next lab");
    let file = folder.path().join("ada.result.ron");
    window
        .click("Hand in the result")
        .enter("Your name", "Ada <b>")
        .enter("Path", file.to_str().unwrap())
        .sees("Wrote ada.result.ron");
    let class =
        ClassGrades::of(Lab::open(Path::new("moses-05-fifo-full")).unwrap(), &[file], &Progress::default()).unwrap();
    assert_eq!(class.files().0[0].1, "student,points,max_points,Prediction,Overfill it,Make room\nAda <b>,2,5,0,2,0\n");
    window
        .click("Labs")
        .click("All labs…")
        .sees("MOSES receives more than it can hold (done, 2 of 5 points · 8 min)")
        .close_dialog();
    window.click("Labs").click("Start the lab again").click("Clear them").on_page(0);
    assert!(!walk(window.app()).has_answers());
}

#[test]
fn a_lab_is_not_left_unasked_and_its_settings_stay_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::start(
        folders_in(folder.path()),
        Some("../assets/labs/moses-05-fifo-full.lab.ron".into()),
        &["moses:retries=3"],
    );
    window.on_page(0).connect("pty").sees("Leave the lab?").click("Cancel").close_dialog().sees("58 of 60");
    window.choose("Partner", "PLC").sees("Leave the lab?").click("Leave the lab").sees("Send from PLC");
    assert_eq!(window.app().state.settings.last_spec().to_string(), "moses:retries=3");
    window.act(LabAction::Open("moses-05-fifo-full".into()).into()).on_page(0).click("Leave the lab").sees("0 of 255");
    assert_eq!(window.app().state.settings.last_spec().to_string(), "moses:retries=3");
}

#[test]
fn the_first_number_counts_and_what_is_no_number_does_not() {
    let lab = tempfile::Builder::new().suffix(".lab.ron").tempfile().unwrap();
    let steps =
        r#"Inject("glitch=50"), Send("55"), Measure(question: "How long?", answer: 104, tolerance: 2, unit: "µs")"#;
    std::fs::write(&lab, format!(r#"(version: 2, title: "A", protocol: "uart", steps: [{steps}, ClearFaults])"#))
        .unwrap();
    let mut window = Window::start(Folders::default(), Some(lab.path().to_owned()), &[]);
    window.on_page(0).enter("Measured number", "about so").sees("is no number").enter("Measured number", "0,11 ms");
    window
        .sees("0,11 ms is wrong. It is 104 µs, give or take 2.")
        .act(LabAction::Answer(Given::Number("104".to_owned())).into());
    window.turn().sees("You have 0 of 1 point").sees("the fault glitch=50 of Terminal never fired");
    window.click("Leave the lab").sees("Your answers and its results so far are not kept");
}

#[test]
fn a_mystery_says_what_was_meant_and_keeps_its_first_answer() {
    let folder = tempfile::tempdir().unwrap();
    let open = || {
        let mut window = Window::start(folders_in(folder.path()), None, &["modbus-rtu"]);
        window
            .click("Labs")
            .click("Mystery fault")
            .enter("Seed of the mystery", "Ada")
            .sees("Master: unit 1:")
            .sees("19200");
        window.until("the waveform", |app| app.state.document.mystery.is_some());
        window
    };
    let mut window = open();
    let document = &window.app().state.document;
    assert!(document.analysis.count() == 0 && document.capture().marks.is_empty() && document.shown_lines().len() == 2);
    window.click("Compare with the good exchange");
    let document = &window.app().state.document;
    let names: Vec<_> = document.shown_lines().into_iter().map(|line| document.line_name(line)).collect();
    assert_eq!(names, ["Master", "Master, good", "Device", "Device, good"]);
    window.click("Stuck at 0").click("Reveal").sees("It was \"Wrong unit\"").sees("at the bit D0 of");
    assert!(window.app().state.document.analysis.count() > 0 && window.app().state.timeline.highlight.is_some());
    assert!(!open().sees("You said \"Stuck at 0\". It was another fault.").has("Reveal"));
}

#[test]
fn a_slip_of_a_campaign_opens_in_the_bit_editor() {
    let mut window = Window::on_bench("uart:format=8E1");
    window.tab("Campaign").enter("Message of the campaign", "41").sees("Of 55 pairs");
    let slip = window.texts().into_iter().find(|text| text.contains("taken for C8")).unwrap();
    window.click(&slip).click("Send the edited frame").sees("C8");
}
