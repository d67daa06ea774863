//! An instructor in the window: writes labs, and grades boards and hand-ins.

use super::Window;
use crate::action::{Action, LabAction};
use crate::settings::Folders;
use busbench_engine::lab::{Lab, Step};
use std::path::Path;

impl Window {
    fn rests(&mut self, frame_count: usize) -> &mut Self {
        self.until("the rest", |app| {
            let (document, live) = (&app.state.document, app.state.live.as_ref().unwrap());
            document.analysis.finished_count() == frame_count && live.is_at_rest(document)
        })
    }

    fn picks(&mut self, button: &str, path: &Path) -> &mut Self {
        self.click(button).enter("Path", path.to_str().unwrap())
    }

    /// Gives the text of the file.
    fn saves_what_was_done(&mut self) -> String {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("own.lab.ron");
        self.click("Labs").picks("Save what I did as a lab…", &path).sees("Saved own.lab.ron. It was run once");
        std::fs::read_to_string(path).unwrap()
    }
}

#[test]
fn a_saved_lab_keeps_the_edits_without_which_it_would_fail() {
    let mut window = Window::on_bench("moses:retries=0:fifo=1");
    window.click("Send from PC").rests(1).click("Clear the receive FIFO of MOSES").click("Hold the send FIFO of PC");
    window.click("Send from PC").click("Release the send FIFO of PC").rests(2).click("Send from PC").rests(3);
    let text = window.saves_what_was_done();
    let steps: Vec<_> = text
        .lines()
        .map(str::trim)
        .filter(|row| row.starts_with(char::is_uppercase) && !row.starts_with("Expect"))
        .collect();
    let wanted = r#"Send("55"), At("partner", Edit("ClearReceiveFifo")), Edit("SendEnabled(false)"), Queue("55"), Edit("SendEnabled(true)"), WaitUntilSent, Send("55"),"#;
    assert_eq!(
        steps.into_iter().filter(|step| !step.starts_with("Wait(")).collect::<Vec<_>>().join(" "),
        wanted,
        "{text}"
    );
    assert!(text.contains("errors contains fifo-full"), "{text}");

    let mut window = Window::on_bench("modbus-rtu");
    window.tab("Bit editor").click("Bit 12: D1").click("Send the edited frame").rests(1);
    let text = window.saves_what_was_done();
    assert!(text.contains("Inject(\"flip=12\")") && text.contains("errors contains checksum"), "{text}");

    let mut window = Window::on_bench("can");
    window.click("All send at once").rests(2).click("More of Node").click("Repeat at Node");
    window.until("repetitions", |app| app.state.document.analysis.finished_count() > 20);
    assert!(window.saves_what_was_done().contains(r#"Edit("Repeat("#));
}

#[test]
fn a_lab_is_written_from_what_was_done_and_its_hand_ins_are_graded() {
    let folder = tempfile::tempdir().unwrap();
    let [lab, hand_ins, out] = ["own.lab.ron", "in", "out"].map(|name| folder.path().join(name));
    let mut window = Window::on_bench("moses:retries=0");
    window.tab("Bit editor").click("Bit 1: D0").click("Send the edited frame").rests(1);
    window
        .click("Labs")
        .click("Write a lab")
        .type_in("Title of the lab", "Mine")
        .click("As a task")
        .sees("It has no text yet");
    window
        .type_in("What the student is to do", "Flip D0 of 55.")
        .click("Add a hint")
        .type_in("Text of hint 1", "It's the \"first\".");
    window.choose("Add a step", "Section").type_in("Title of the section", "Flip").click("Move the step up");
    window.choose("Add a step", "Send").type_in("Message", "5G").sees("Step 2 has a mistake").click("Delete the step");
    window
        .choose("Add a step", "Prediction")
        .click("Choice 2 is right")
        .type_in("Text of choice 1", "No")
        .type_in("Text of choice 1", "Normal");
    assert!(matches!(&window.app().views.edited_lab().unwrap().steps[2].1, Step::Ask { answer, .. } if answer == "No"));
    window.click("Delete the step").click("Undo the last change to a step").sees("Step 3: Prediction").click("Redo");
    window.click("Check the lab").sees("1 passed, 0 failed");
    window.act(Action::Quit).sees("Drop the lab that you are writing?").click("Cancel");
    window.click("Try the lab").on_page(0).finishes_the_lab().sees("1 of 1 point").click("Back to the editor");
    window.picks("Save the lab", &lab).sees("Saved own.lab.ron. It was run once, and 1 check passed.");
    let steps = Lab::open(&lab).unwrap().steps;
    assert!(
        matches!(&steps[..], [(_, Step::Section(_)), (_, Step::Task { hints, .. })] if hints == &["It's the \"first\"."]),
        "{steps:?}"
    );

    window
        .click("Step 2: Task")
        .choose("Add a step", "Points")
        .type_in("Points of the section", "1")
        .click("Save the lab")
        .sees("Saved own");
    assert!(std::fs::read_to_string(&lab).unwrap().contains("Points(1.0)"));

    std::fs::create_dir(&hand_ins).unwrap();
    window.act(LabAction::Open(lab.clone()).into()).on_page(0);
    for name in ["Ben", "Ada"] {
        window
            .click("Hand in…")
            .enter("Your name", name)
            .enter("Path", hand_ins.join(name).to_str().unwrap())
            .sees("Wrote");
        window.finishes_the_lab();
    }
    std::fs::write(hand_ins.join("Cem.pdf"), "%PDF").unwrap();
    window
        .click("Labs")
        .click("Grade hand-ins")
        .picks("Add a folder…", &hand_ins)
        .sees("Ada: 1 of 1 point")
        .sees("Ben: 0 of 1 point");
    window
        .sees("Cem, from Cem.pdf: It gets 0: it is no result file")
        .picks("Write the table and the reports…", &out)
        .sees("Wrote grades.csv and 4 pages");
    assert_eq!(
        std::fs::read_to_string(out.join("grades.csv")).unwrap(),
        "student,points,max_points,Flip\nAda,1,1,1\nBen,0,1,0\nCem,0,1,0\n"
    );
    window
        .picks("Write the table and the reports…", &out)
        .sees("Nothing is written yet")
        .click("Overwrite them")
        .sees("Wrote grades.csv");
    std::fs::write(&lab, std::fs::read_to_string(&lab).unwrap().replace("Points(1.0)", "Points(3)")).unwrap();
    window
        .picks("Write the table and the reports…", &out)
        .sees("the lab's file has changed")
        .sees("Ada: 3 of 3 points");
}

#[test]
fn a_board_is_graded_on_the_port_and_with_the_settings_that_the_user_chose() {
    let (folder, listener) = (tempfile::tempdir().unwrap(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let [lab, report] = ["own.lab.ron", "report.html"].map(|name| folder.path().join(name));
    let steps =
        r#"Send("read-holding 0 1"), Expect(Frame("ours")), Expect(Frame("theirs and not errors contains late"))"#;
    std::fs::write(&lab, format!(r#"(version: 1, title: "A", protocol: "modbus-rtu:timeout=50ms", steps: [{steps}])"#))
        .unwrap();
    let mut window = Window::start(Folders::default(), Some(lab), &["modbus-rtu"]);
    window.type_in("Name of the student", "Ada").click_first("Source: ").enter("Baud rate", "9600");
    window
        .connect(&format!("tcp:{}", listener.local_addr().unwrap()))
        .sees("The board will be graded on this port")
        .holds("Baud rate", "9600");
    window
        .click("Allow its frames and faults on this port")
        .click("Grade the board")
        .sees("Ada: 1 passed, 1 failed")
        .sees("Modbus RTU, 9600 8N1");
    window
        .sees("As expected: a frame from the Master.")
        .sees("Expected a frame from the Device and without the error \"Late answer\". What came was");
    window.picks("Save the report…", &report);
    let page = std::fs::read_to_string(report).unwrap();
    assert!(
        page.contains("<h1>Ada: 1 passed") && page.contains("baud=9600") && page.contains("timeout=50ms"),
        "{page}"
    );
}

#[test]
fn a_roster_becomes_sheets_and_a_key() {
    let folder = tempfile::tempdir().unwrap();
    let [roster, out] = ["class.csv", "out"].map(|name| folder.path().join(name));
    std::fs::write(&roster, "Nr;Name\n1;Ada\n2;Ben\n").unwrap();
    let mut window = Window::on_bench("uart");
    window
        .click("Labs")
        .click("Mystery sheets for a class")
        .enter("Secret of the sheets", "owl")
        .picks("Open a roster…", &roster);
    window.sees("2 names: Ada; Ben").picks("Write the sheets and the key…", &out).sees("Wrote key.csv and 3 pages");
    assert!(std::fs::read_to_string(out.join("key.csv")).unwrap().contains(",Ben.html,owl,owl/Ben"));
}
