//! A printable mystery for each name of a roster, and the key to them all.

use super::folder::{Files, csv_text, page_names};
use crate::diagram::Palette;
use crate::format::Picture;
use crate::lab::Mystery;
use crate::lab::html::{page, text};
use crate::protocol::{FaultDef, Spec};
use crate::text::numbered;
use crate::{Progress, Result};
use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};

/// From the system's own randomness. It begins with a letter, so that a spreadsheet keeps it as it is.
pub fn random_secret() -> String {
    format!("s{:016x}", RandomState::new().hash_one(0))
}

/// Its markup, without the title.
fn sheet(student: &str, mystery: &Mystery) -> Result<String> {
    let mut body = format!(
        "<p><b>{}</b></p>\n<p>{}</p>\n<ul class=\"choices\">\n",
        text(&mystery.question()),
        text(&mystery.intent()?.join("\n"))
    );
    for def in &mystery.choices {
        let _ = writeln!(body, "<li>☐ <b>{}</b>. {}</li>", text(def.title), text(def.about));
    }
    body.push_str("</ul>\n<p>Tick one, and circle the place where the waveform shows it.</p>\n");
    let scene = mystery.compared()?;
    for (index, view) in scene.strips().into_iter().enumerate() {
        match index {
            0 => body.push_str("<h2>The whole exchange</h2>\n"),
            1 => body.push_str("<h2>Bit by bit</h2>\n<p>Lines that rest, and long silences, are left out. The grid has a line for each bit.</p>\n"),
            _ => {}
        }
        // Each printed page then has the name.
        let picture = Picture { view, palette: Palette::Light }.svg(&scene.recording.capture, &scene.analysis);
        let _ = writeln!(
            body,
            "<figure>{picture}<figcaption>{}, picture {}</figcaption></figure>",
            text(student),
            index + 1
        );
    }
    Ok(body)
}

/// The same secret and names give the same sheets. `among` limits the faults, unless it is empty.
/// With `has_booklet`, one more file has all sheets, to print in one go.
pub fn mystery_sheets(
    spec: &Spec,
    names: &[String],
    secret: &str,
    among: &[&'static FaultDef],
    has_booklet: bool,
    progress: &Progress,
) -> Result<Files> {
    let mut students: Vec<String> = Vec::new();
    for name in names {
        students.push(numbered(name, &students));
    }
    let mut key =
        vec![["student", "fault", "title", "by", "place", "sheet", "secret", "seed"].map(str::to_owned).to_vec()];
    let (mut files, mut booklet) = (Vec::new(), String::new());
    for (student, file_name) in students.iter().zip(page_names(students.iter().map(String::as_str), &["all"])) {
        progress.report(files.len() as u64, students.len() as u64)?;
        let seed = format!("{secret}/{student}");
        let mystery = Mystery::new(spec, &seed, among)?;
        let (def, place) = (mystery.fault.def, mystery.place_in_words()?);
        key.push(
            [student, def.name, def.title, &mystery.culprit, &place, &file_name, secret, &seed]
                .map(str::to_owned)
                .to_vec(),
        );
        let (title, body) = (format!("Mystery fault for {student}"), sheet(student, &mystery)?);
        let _ = write!(booklet, "<h1 style=\"break-before:page\">{}</h1>\n{body}", text(&title));
        files.push((file_name, page(&title, &body)));
    }
    if has_booklet {
        files.push(("all.html".to_owned(), page(&format!("Mystery faults on {}", spec.title()), &booklet)));
    }
    files.insert(0, ("key.csv".to_owned(), csv_text(key)));
    Ok(Files(files))
}
