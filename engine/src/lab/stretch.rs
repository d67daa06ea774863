//! The frames of a lab's traffic since a moment: which match a filter, and how they are told in words.

use super::Lab;
use crate::Result;
use crate::analysis::filter::{FieldName, Filter, FrameFacts, Vocabulary};
use crate::analysis::{Analysis, Entry};
use crate::capture::{LineId, Nanos};
use crate::format::Recording;
use crate::protocol::Spec;
use crate::text::{counted, listed};
use crate::units::duration_text;
use serde_json::Value;

const MOST_FRAMES_TOLD: usize = 6;
/// The words for a frame have these anyway.
const ALWAYS_TOLD: [&str; 5] = ["errors", "kind", "summary", "ours", "theirs"];

/// A frame with its index.
pub type Found<'a> = (usize, &'a Entry);

pub fn frame_vocabulary(specs: &[Spec]) -> Vocabulary {
    let mut vocabulary = Vocabulary::of(specs.iter().map(|spec| spec.protocol));
    vocabulary.fields.extend(["ours", "theirs", "injected", "faults"].map(str::to_owned));
    vocabulary
}

/// Ourselves and the partner, as a sentence names them.
pub fn party_names(lab: &Lab) -> [String; 2] {
    if lab.role == lab.partner {
        return [format!("the {}", lab.role.title), format!("{} 2", lab.role.title)];
    }
    [lab.role, lab.partner].map(|role| format!("the {}", role.title))
}

/// `receiver low 250 ms`. `None` if the field has no value.
pub fn value_in_words(name: &FieldName, value: &Value) -> Option<String> {
    let text = match value {
        Value::Null => return None,
        Value::Number(time_ns) if name.to_string().ends_with("_ns") => duration_text(time_ns.as_i64()?),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    Some(format!("{} {}", name.title(), text.chars().take(100).collect::<String>()))
}

#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub lab: &'a Lab,
    pub recording: &'a Recording,
    pub analysis: &'a Analysis,
    pub since_ns: Nanos,
}

impl<'a> Stretch<'a> {
    /// With those that are still under way, if the analysis has a preview of them.
    pub fn begun_frames(&self) -> Vec<Found<'a>> {
        let first = self.analysis.index_from(self.since_ns);
        (first..).zip(self.analysis.iter_from(first)).collect()
    }

    pub fn frames(&self) -> Vec<Found<'a>> {
        self.begun_frames().into_iter().take_while(|(index, _)| *index < self.analysis.finished_count()).collect()
    }

    /// `None` where neither the line nor the frame tells.
    fn is_ours(&self, entry: &Entry) -> Option<bool> {
        if self.analysis.decodes(LineId(1)) {
            Some(entry.head.line == LineId(0))
        } else {
            Some(self.analysis.describe(entry).sender? == self.lab.role)
        }
    }

    fn field(&self, facts: &mut FrameFacts<'_>, entry: &Entry, key: &str) -> Value {
        match key {
            "ours" => self.is_ours(entry).into(),
            "theirs" => self.is_ours(entry).map(|is_ours| !is_ours && !facts.description().is_echo).into(),
            "injected" => self.analysis.faults_in(entry, &self.recording.capture).count().into(),
            "faults" => {
                let marks = self.analysis.faults_in(entry, &self.recording.capture);
                marks.map(|mark| mark.text.split('=').next().unwrap_or_default()).collect()
            }
            _ => facts.field(key),
        }
    }

    pub fn matches(&self, filter: &Filter, entry: &Entry) -> bool {
        let mut facts = FrameFacts::new(&self.recording.capture, self.analysis, entry);
        filter.holds(&mut |key| self.field(&mut facts, entry, key))
    }

    pub fn filter(&self, text: &str) -> Result<Filter> {
        Filter::parse(text, &frame_vocabulary(&self.recording.specs)).map_err(|mistake| mistake.problem)
    }

    pub fn matching(&self, text: &str) -> Result<Vec<Found<'a>>> {
        let filter = self.filter(text)?;
        Ok(self.frames().into_iter().filter(|(_, entry)| self.matches(&filter, entry)).collect())
    }

    /// With its sender, its errors, and the fields that the filter asks about.
    fn frame_in_words(&self, entry: &Entry, filter: Option<&Filter>) -> String {
        let (mut facts, mut notes) = (FrameFacts::new(&self.recording.capture, self.analysis, entry), Vec::new());
        for name in filter.map(Filter::fields).unwrap_or_default() {
            let value = name.value(&mut |key| self.field(&mut facts, entry, key));
            match name.to_string().as_str() {
                "injected" | "faults" => {
                    let note =
                        counted(self.analysis.faults_in(entry, &self.recording.capture).count(), "injected fault");
                    notes.extend((!notes.contains(&note)).then_some(note));
                }
                key if ALWAYS_TOLD.contains(&key) => {}
                _ => notes.extend(value_in_words(name, &value)),
            }
        }
        notes.extend(self.analysis.errors_of(entry).map(|kind| format!("the error \"{}\"", kind.title)));
        let line = &self.recording.capture.line(entry.head.line).info;
        let sender = match (&line.sender, self.is_ours(entry)) {
            (Some(name), _) => format!(" from the {name}"),
            (None, Some(is_ours)) => format!(" from {}", party_names(self.lab)[usize::from(!is_ours)]),
            (None, None) => String::new(),
        };
        let notes = if notes.is_empty() { String::new() } else { format!(", with {}", listed(&notes, "and")) };
        format!("\"{}\"{sender}{notes}", facts.description().summary)
    }

    /// A sentence that says what these frames are.
    pub fn what_came(&self, frames: &[Found<'_>], filter: Option<&Filter>) -> String {
        if frames.is_empty() {
            return "No frame came.".to_owned();
        }
        let mut told: Vec<_> =
            frames.iter().take(MOST_FRAMES_TOLD).map(|(_, entry)| self.frame_in_words(entry, filter)).collect();
        if frames.len() > told.len() {
            told.push(format!("{} more", frames.len() - told.len()));
        }
        format!("What came was {}.", told.join("; then "))
    }
}
