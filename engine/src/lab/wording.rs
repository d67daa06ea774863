//! Expectations and actions in plain words.

use super::steps::LONGEST_TIME_LIMIT_NS;
use super::stretch::{frame_vocabulary, party_names};
use super::{Expectation, Lab, Step};
use crate::analysis::filter::{Filter, Glossary, Vocabulary};
use crate::protocol::Fault;
use crate::text::{capitalised, counted, listed};
use crate::units::parse_duration;

const MOST_MESSAGE_CHARS: usize = 48;

impl Glossary for Lab {
    fn coded(&self, key: &str, code: &str) -> Option<(&'static str, String)> {
        let fault = || self.spec.protocol.all_faults().find(|def| def.name == code).map_or(code, |def| def.title);
        match key {
            "errors" => Some(("error", self.error_title(code))),
            "faults" => Some(("injected fault", fault().to_owned())),
            _ => None,
        }
    }

    fn counts(&self, key: &str) -> Option<&'static str> {
        (key == "injected").then_some("injected fault")
    }

    fn flag(&self, key: &str, is_set: bool) -> Option<String> {
        let ([ours, theirs], not) = (party_names(self), if is_set { "" } else { "not " });
        match key {
            "ours" => Some(format!("{not}from {ours}")),
            "theirs" => Some(format!("{not}from {theirs}")),
            "injected" | "faults" => Some(format!("{} an injected fault", if is_set { "with" } else { "without" })),
            "errors" if is_set => Some("with an error".to_owned()),
            _ => None,
        }
    }
}

fn shortened(message: &str) -> String {
    let kept: String = message.chars().take(MOST_MESSAGE_CHARS).collect();
    if kept.len() == message.len() {
        return kept;
    }
    format!(
        "{} … ({} in all)",
        kept.rsplit_once(' ').map_or("", |(words, _)| words),
        message.split_whitespace().count()
    )
}

impl Lab {
    fn error_title(&self, code: &str) -> String {
        let specs = self.spec.with_companions();
        let found = specs.iter().flat_map(|spec| spec.protocol.errors).find(|kind| kind.code == code);
        found.map_or(code, |kind| kind.title).to_owned()
    }

    /// A filter that is wrong, as in a lab that is being written, stays as it was typed.
    fn filter_in_words(&self, text: &str, vocabulary: &Vocabulary) -> String {
        Filter::parse(text, vocabulary).map_or_else(|_| format!("with {text}"), |filter| filter.in_words(self))
    }

    /// What follows the word "expected".
    pub fn expectation_in_words(&self, expectation: &Expectation) -> String {
        let vocabulary = frame_vocabulary(&self.spec.with_companions());
        let such = |text: &String| self.filter_in_words(text, &vocabulary);
        match expectation {
            Expectation::Frame(text) => format!("a frame {}", such(text)),
            Expectation::NoFrame(text) => format!("no frame {}", such(text)),
            Expectation::Frames(texts) => {
                let each: Vec<_> = texts.iter().map(|text| format!("one {}", such(text))).collect();
                format!("exactly {}: {}", counted(texts.len(), "frame"), each.join("; then "))
            }
            Expectation::Count(text, count) => format!("exactly {} {}", counted(*count, "frame"), such(text)),
            Expectation::AtLeast(text, count) => format!("at least {} {}", counted(*count, "frame"), such(text)),
            Expectation::Error(code) => format!("a frame with the error \"{}\"", self.error_title(code)),
            Expectation::NoErrors => "no errors".to_owned(),
            Expectation::Silence => format!("silence from {}", party_names(self)[1]),
            Expectation::Time { from, to, min, max }
                if parse_duration(min) == Ok(0) && parse_duration(max) == Ok(LONGEST_TIME_LIMIT_NS) =>
            {
                format!("a frame {}, and later one {}", such(from), such(to))
            }
            Expectation::Time { from, to, min, max } => {
                format!("a pause of {min} to {max} between a frame {} and the next {}", such(from), such(to))
            }
            Expectation::Value(text) => {
                // Which names there are depends on the station, and any will do for the words.
                let names = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                let vocabulary = Vocabulary { fields: names.map(str::to_lowercase).collect(), ..Vocabulary::default() };
                format!("a party {}", self.filter_in_words(text, &vocabulary))
            }
            Expectation::Success => "the message to get through".to_owned(),
            Expectation::Failure => "the message to fail".to_owned(),
        }
    }

    pub fn goal_in_words(&self, goal: &[Expectation]) -> String {
        goal.iter().map(|expectation| self.expectation_in_words(expectation)).collect::<Vec<_>>().join("; and ")
    }

    /// `None` for a step that does nothing on the bench that a student would notice.
    pub fn action_in_words(&self, step: &Step) -> Option<String> {
        let (station, step) = step.at_station();
        let who = match station {
            "self" => capitalised(&party_names(self)[0]),
            "partner" => capitalised(&party_names(self)[1]),
            name => name.to_owned(),
        };
        Some(match step {
            Step::Send(message) | Step::Queue(message) => format!("{who} sends {}", shortened(message)),
            Step::Repeat { messages, every, .. } => {
                format!("{who} sends {} every {every}", shortened(&listed(messages, "and")))
            }
            Step::StopRepeating => format!("{who} stops repeating"),
            Step::Inject(text) => {
                let Ok(fault) = Fault::parse(self.spec.protocol, text) else {
                    return Some(format!("{who} gets the fault {text}"));
                };
                let scope = if fault.scope == fault.def.scope { String::new() } else { format!(", {}", fault.scope) };
                format!("{who} gets the fault \"{}\"{scope}", fault.title())
            }
            Step::ClearFaults => format!("{who} has no faults any more"),
            Step::Edit(text) => format!("{who} is changed: {}", shortened(text)),
            Step::Wait(time) => format!("{time} pass"),
            Step::Listen { .. } => format!("{who} listens"),
            _ => return None,
        })
    }
}
