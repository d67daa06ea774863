//! Writes a lab file, and tries it once.

use super::report::{Report, Tally};
use super::steps::{USUAL_TIME_LIMIT_NS, VERSION};
use super::{Lab, Runner, Setting, Verdict};
use crate::format::{write_text, write_whole};
use crate::text::{counted, name_of};
use crate::{Problem, Progress, Result};
use ron::ser::PrettyConfig;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// What came of saving a lab.
pub struct Saved {
    /// It opens, and no check of it fails on the virtual bench.
    pub is_sound: bool,
    pub text: String,
}

fn ron_text(value: &impl serde::Serialize) -> String {
    let config = PrettyConfig::new().depth_limit(1).new_line("\n").escape_strings(true);
    // RON escapes every apostrophe, which a person who edits the file would not.
    let text = ron::ser::to_string_pretty(value, config).unwrap_or_default();
    text.split("\\\\").map(|part| part.replace("\\'", "'")).collect::<Vec<_>>().join("\\\\")
}

impl Lab {
    /// As a lab in that folder names its profile.
    fn device_name(&self, folder: &Path) -> Option<PathBuf> {
        let device = self.device.as_ref()?;
        Some(
            device
                .strip_prefix(folder)
                .ok()
                .filter(|rest| rest.is_relative())
                .unwrap_or(device.file_name()?.as_ref())
                .to_owned(),
        )
    }

    fn text(&self, folder: &Path) -> String {
        let time_limit = format!("{}s", (self.time_limit_ns as f64 / 1e9).ceil());
        let keys = [
            ("version", Some(VERSION.to_string())),
            ("title", Some(ron_text(&self.title))),
            ("about", (!self.about.is_empty()).then(|| ron_text(&self.about))),
            ("minutes", self.minutes.map(|minutes| minutes.to_string())),
            ("protocol", Some(ron_text(&self.spec.to_string()))),
            ("role", Some(ron_text(&self.role.name))),
            ("partner", Some(ron_text(&self.partner.name))),
            ("device", self.device_name(folder).map(|name| ron_text(&name.to_string_lossy()))),
            ("seed", (self.seed != 1).then(|| self.seed.to_string())),
            ("time_limit", (self.time_limit_ns != USUAL_TIME_LIMIT_NS).then(|| ron_text(&time_limit))),
        ];
        let mut text = "(\n".to_owned();
        for (key, value) in keys {
            if let Some(value) = value {
                let _ = writeln!(text, "    {key}: {value},");
            }
        }
        text.push_str("    steps: [\n");
        for (_, step) in &self.steps {
            let _ = writeln!(text, "        {},", ron_text(step).replace('\n', "\n        "));
        }
        text + "    ],\n)\n"
    }

    /// On the virtual bench, with the solutions of its tasks.
    pub fn try_out(&self, progress: &Progress) -> Result<Report> {
        Ok(Runner::new(self.clone(), &Setting::default())?.finish(progress, drop))
    }

    /// A lab can only use a profile in its own folder. Gives a sentence if it has put a copy there.
    fn bring_device(&self, folder: &Path) -> Result<Option<String>> {
        let (Some(source), Some(name)) = (self.device.as_ref().filter(|path| path.is_file()), self.device_name(folder))
        else {
            return Ok(None);
        };
        let (bytes, target) =
            (std::fs::read(source).map_err(|error| Problem::reading(source, &error))?, folder.join(name));
        match std::fs::read(&target) {
            Ok(there) if there == bytes => Ok(None),
            Ok(_) => Err(Problem::new(
                format!("the folder has another file named {}, as the lab's profile is", name_of(source)),
                "Choose another folder.",
            )),
            Err(_) => {
                write_whole(&target, false, |out| Ok(out.write_all(&bytes)?))?;
                Ok(Some(format!(" Its profile {} was copied beside it.", name_of(source))))
            }
        }
    }

    /// One with mistakes is written too, so that no work is lost. The file is then opened and run once.
    pub fn save(&self, path: &Path, overwrite: bool, progress: &Progress) -> Result<Saved> {
        let (folder, name) = (path.parent().unwrap_or(Path::new("")), name_of(path));
        let copied = self.bring_device(folder)?.unwrap_or_default();
        write_text(path, overwrite, &self.text(folder))?;
        let unsound =
            |text: String| Ok(Saved { is_sound: false, text: format!("{name} is written, but {text}{copied}") });
        let report = match Self::open(path).and_then(|lab| lab.try_out(progress)) {
            Ok(report) => report,
            Err(problem) => return unsound(format!("it does not run: {problem}")),
        };
        if let Some(failed) = report.results.iter().find(|result| matches!(result.verdict, Verdict::Failed(_))) {
            return unsound(format!("it fails on the virtual bench, at line {}. {}", failed.line, failed.sentence()));
        }
        let passed = counted(Tally::of(&report.results).passed, "check");
        Ok(Saved { is_sound: true, text: format!("Saved {name}. It was run once, and {passed} passed.{copied}") })
    }
}
