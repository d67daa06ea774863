//! The user's notes and bookmarks, which a session keeps.

use crate::document::Document;
use crate::timeline::Timeline;
use crate::widgets;
use busbench_engine::capture::{Mark, MarkKind};
use busbench_engine::units::seconds_text;
use egui::{ScrollArea, TextEdit, Ui};

/// At the frame that the inspector shows, or else at cursor A, or else in the middle of the view.
pub fn add_bookmark(document: &mut Document, timeline: &Timeline) {
    let frame = timeline.inspected(document).and_then(|index| document.analysis.get(index));
    let at_ns =
        frame.map(|entry| entry.head.span.start_ns).or(timeline.cursors_ns[0]).unwrap_or(timeline.span.middle_ns());
    let capture = &mut document.recording.capture;
    let number = capture.marks.iter().filter(|mark| mark.kind == MarkKind::Bookmark).count() + 1;
    capture.add_mark(Mark {
        at_ns: at_ns.clamp(0, capture.end_ns),
        kind: MarkKind::Bookmark,
        line: None,
        text: number.to_string(),
    });
}

pub fn show(ui: &mut Ui, document: &mut Document, timeline: &mut Timeline) {
    ui.columns_const(|[left, right]| {
        ScrollArea::vertical().id_salt("notes").auto_shrink(false).show(left, |ui| {
            let field =
                TextEdit::multiline(&mut document.recording.notes).hint_text("Notes, which are saved with the session");
            ui.add(field.desired_width(f32::INFINITY).desired_rows(10)).accessible_name("Notes of the session");
        });
        right.vertical(|ui| {
            if ui.button("Add a bookmark").on_hover_text("At the selected frame, or at cursor A (key: B)").clicked() {
                add_bookmark(document, timeline);
            }
            ScrollArea::vertical()
                .id_salt("bookmarks")
                .auto_shrink(false)
                .show(ui, |ui| bookmarks(ui, document, timeline));
        });
    });
}

fn bookmarks(ui: &mut Ui, document: &mut Document, timeline: &mut Timeline) {
    let (mut number, mut wanted_ns) = (0, None);
    document.recording.capture.marks.retain_mut(|mark| {
        if mark.kind != MarkKind::Bookmark {
            return true;
        }
        number += 1;
        let row = ui.horizontal(|ui| {
            if widgets::button(ui, &format!("{} s", seconds_text(mark.at_ns)), format!("Go to bookmark {number}")) {
                wanted_ns = Some(mark.at_ns);
            }
            widgets::text_field(ui, &mut mark.text, 220.0, format!("Text of bookmark {number}"));
            !widgets::small_button(ui, "×", format!("Delete bookmark {number}"))
        });
        row.inner
    });
    if let Some(at_ns) = wanted_ns {
        timeline.centre_on(document.capture(), at_ns);
    }
}
