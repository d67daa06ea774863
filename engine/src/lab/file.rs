//! A lab file: the bench, and then steps. It is data only.

use super::steps::{LONGEST_TIME_LIMIT_NS, USUAL_TIME_LIMIT_NS, VERSION};
use super::{Lab, Step, built_in};
use crate::protocol::Spec;
use crate::text::printable;
use crate::text_file::{check_version, lenient_ron, read_small_text};
use crate::units::parse_duration_in;
use crate::{Problem, Result};
use ron::value::RawValue;
use serde::Deserialize;
use std::path::{Component, Path, PathBuf};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LabFile<'a> {
    #[serde(rename = "version")]
    _version: u32,
    title: String,
    #[serde(default)]
    about: String,
    #[serde(default)]
    minutes: Option<u32>,
    protocol: String,
    #[serde(default)]
    role: Option<String>,
    #[serde(default)]
    partner: Option<String>,
    #[serde(default)]
    device: Option<String>,
    #[serde(default)]
    seed: Option<u64>,
    #[serde(default)]
    time_limit: Option<String>,
    #[serde(borrow)]
    steps: Vec<&'a RawValue>,
}

#[derive(Clone, Copy)]
enum Mistakes {
    Refused,
    Kept,
}

fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    (1 + before.matches('\n').count(), 1 + before.rsplit('\n').next().unwrap_or_default().chars().count())
}

fn placed(problem: Problem, (line, column): (usize, usize)) -> Problem {
    problem.within(format!("line {line}, column {column}"))
}

/// `origin` is where the text that RON has read begins in the file.
fn syntax_problem(error: &ron::error::SpannedError, origin: (usize, usize)) -> Problem {
    let start = error.span.start;
    let place = (origin.0 + start.line - 1, if start.line == 1 { origin.1 + start.col - 1 } else { start.col });
    placed(Problem::new(printable(&error.code.to_string()), "docs/writing-labs.md shows the form of a lab."), place)
}

/// A built-in profile, or an ordinary file beside the lab, so that a lab cannot make Busbench open a port.
fn device_path(name: &str, folder: &Path) -> Result<PathBuf> {
    let (path, is_below) =
        (folder.join(name), Path::new(name).components().all(|part| matches!(part, Component::Normal(_))));
    match std::fs::metadata(&path) {
        Ok(found) if is_below && found.is_file() => Ok(path),
        _ if is_below && !name.contains(['/', '.']) && !Path::new(name).exists() => Ok(name.into()),
        _ => Err(Problem::new(
            "the device is no file in the lab's folder",
            "Put the profile beside the lab, or name a built-in one.",
        )),
    }
}

pub fn built_in_labs() -> Result<Vec<(Lab, &'static str)>> {
    built_in::texts()
        .map(|(name, text)| Ok((Lab::parse(name, text, Path::new("")).map_err(|problem| problem.within(name))?, text)))
        .collect()
}

impl Lab {
    /// A file, or a built-in lab by its name.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, Mistakes::Refused)
    }

    /// Also one whose steps have mistakes, so that the editor can mend it.
    pub fn open_draft(path: &Path) -> Result<Self> {
        Self::open_with(path, Mistakes::Kept)
    }

    fn open_with(path: &Path, mistakes: Mistakes) -> Result<Self> {
        let names = || built_in::texts().map(|(name, _)| name);
        if let Some((name, text)) = built_in::texts().find(|(name, _)| path == Path::new(name) && !path.is_file()) {
            return Self::parse(name, text, Path::new(""));
        } else if !path.exists() && path.extension().is_none() {
            return Err(Problem::unknown("file or built-in lab", &path.to_string_lossy(), names()));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let lab = Self::parse_with(
            name.split('.').next().unwrap_or_default(),
            &read_small_text(path)?,
            path.parent().unwrap_or(Path::new("")),
            mistakes,
        );
        lab.map_err(|problem| problem.within(printable(&path.to_string_lossy())))
    }

    /// Checks every step, so that no mistake shows only after something was sent.
    pub fn parse(name: &str, text: &str, folder: &Path) -> Result<Self> {
        Self::parse_with(name, text, folder, Mistakes::Refused)
    }

    fn parse_with(name: &str, text: &str, folder: &Path, mistakes: Mistakes) -> Result<Self> {
        let text = &text.replace("\r\n", "\n").replace('\r', "\n");
        if text.trim_start().starts_with("LabResult(") {
            return Err(Problem::new(
                "this is a student's result file, and no lab",
                "Name the lab that it is the result of.",
            ));
        }
        check_version(text, "lab", VERSION)?;
        let file: LabFile<'_> = lenient_ron().from_str(text).map_err(|error| syntax_problem(&error, (1, 1)))?;
        let at_key = |key: &'static str| {
            move |problem| placed(problem, line_and_column(text, text.find(&format!("{key}:")).unwrap_or(0)))
        };
        let spec: Spec =
            file.protocol.parse().and_then(|spec: Spec| spec.setup().map(|_| spec)).map_err(at_key("protocol"))?;
        let protocol = spec.protocol;
        let role = file.role.map_or(Ok(protocol.sending_role), |name| protocol.role(&name)).map_err(at_key("role"))?;
        let time_limit_ns = file
            .time_limit
            .map_or(Ok(USUAL_TIME_LIMIT_NS), |limit| parse_duration_in(&limit, 1..=LONGEST_TIME_LIMIT_NS));
        let mut lab = Self {
            name: name.to_owned(),
            title: file.title,
            about: file.about,
            minutes: file.minutes,
            role,
            partner: file
                .partner
                .map_or(Ok(protocol.usual_partner(role)), |name| protocol.role(&name))
                .map_err(at_key("partner"))?,
            device: file.device.map(|name| device_path(&name, folder)).transpose().map_err(at_key("device"))?,
            seed: file.seed.unwrap_or(1),
            time_limit_ns: time_limit_ns.map_err(at_key("time_limit"))?,
            steps: Vec::new(),
            spec,
        };
        let checker = super::check::Checker::new(&lab).map_err(at_key(if lab.device.is_some() {
            "device"
        } else {
            "protocol"
        }))?;
        let (mut counted_until, mut line) = (0, 1);
        for source in file.steps.iter().map(|raw| raw.trim().get_ron()) {
            let offset = source.as_ptr() as usize - text.as_ptr() as usize;
            let step: Step = lenient_ron()
                .from_str(source)
                .map_err(|error| syntax_problem(&error, line_and_column(text, offset)))?;
            if let (Mistakes::Refused, Err((wrong, problem))) = (mistakes, checker.check(&step)) {
                return Err(placed(problem, line_and_column(text, offset + source.find(&wrong).unwrap_or(0))));
            }
            line += text[std::mem::replace(&mut counted_until, offset)..offset].matches('\n').count();
            lab.steps.push((line, step));
        }
        if lab.steps.is_empty() {
            return Err(at_key("steps")(Problem::new("the lab has no steps", "Add some, such as Send(\"55\").")));
        }
        Ok(lab)
    }
}
