//! Each protocol as a newcomer goes through it, and the window when its engine dies.

use super::Window;
use crate::settings::{Folders, Look};

use busbench_engine::capture::MarkKind;
use busbench_engine::protocol::Protocol;
use busbench_engine::protocols;

fn journey(protocol: &'static Protocol, size: [f32; 2], look: Look) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.session.ron");
    let mut window = Window::start(Folders::default(), None, &[protocol.name]);
    window.harness.set_size(size.into());
    window.harness.state_mut().state.settings.look = look;
    window.hurry().click("Record…").give_path(&path).tab("Bit editor").click("Send the edited frame");
    window.until("a frame", |app| {
        app.state.document.analysis.finished_count() > 0
            && app.state.live.as_ref().unwrap().stations.iter().all(|station| !station.is_busy())
    });
    window.click_first("Bit 3:").click("Send the edited frame");
    window.until("the broken frame", |app| {
        let fault = app.state.document.capture().marks.iter().find(|mark| mark.kind == MarkKind::Fault);
        let last = app
            .state
            .document
            .analysis
            .finished_count()
            .checked_sub(1)
            .and_then(|last| app.state.document.analysis.get(last));
        fault.zip(last).is_some_and(|(fault, last)| last.head.span.end_ns > fault.at_ns)
    });
    window.choose("File", "Disconnect");
    let (count, faulty) =
        (window.app().state.document.analysis.count(), window.app().state.document.analysis.faulty().len());
    window
        .click("File")
        .click("Open…")
        .give_path(&path)
        .until("the file", |app| app.state.document.path().is_some())
        .sees("Add a decoder")
        .tab("Frames")
        .sees(&format!("{count} frames, {faulty} faulty"));
    if faulty > 0 {
        window.click("Next error").sees("Step 2: ");
    }
    window
        .tab("Replay")
        .choose("Speed of the replay", "Flat out")
        .click("Start the replay")
        .sees("The replay has ended")
        .click("Back to the recording");
}

#[test]
fn every_protocol_on_a_small_dark_screen() {
    for protocol in protocols::ALL {
        journey(protocol, [1366.0, 768.0], Look::Dark);
    }
}

#[test]
fn every_protocol_on_a_large_light_screen() {
    for protocol in protocols::ALL {
        journey(protocol, [1920.0, 1080.0], Look::Light);
    }
}

#[test]
fn when_the_engine_dies_the_window_says_so_and_the_capture_can_be_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.session.ron");
    let mut window = Window::on_bench("moses");
    window.click("Send from PC").sees("1 frame, 0 faulty");
    window.harness.state_mut().state.live.as_mut().unwrap().session.change(0, |_| panic!("on purpose"));
    window
        .sees("The engine stopped unexpectedly")
        .click("File")
        .click("Save the session…")
        .give_path(&path)
        .sees("Wrote saved.session.ron");
    Window::start(Folders::default(), Some(path), &[]).sees("1 frame, 0 faulty");
}
