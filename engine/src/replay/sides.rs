//! The sides of a recorded conversation.

use crate::analysis::{Analysis, Entry};
use crate::capture::{Capture, LineId};
use crate::protocol::{Protocol, Role};
use crate::text::printable;
use crate::{Problem, Result};

/// The frames of one party: those on its line, or, where all share a line, those of its role.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub name: String,
    pub(super) line: Option<LineId>,
    pub(super) role: Option<&'static Role>,
    /// It also has the frames that tell no sender.
    takes_noise: bool,
    /// Other names by which it can be asked for.
    aliases: Vec<String>,
}

impl Part {
    pub(super) fn has(&self, analysis: &Analysis, entry: &Entry) -> bool {
        match self.line {
            Some(line) => line == entry.head.line,
            None => analysis.describe(entry).sender.map_or(self.takes_noise, |sender| Some(sender) == self.role),
        }
    }

    /// The role that this side had in the recording, if that is known.
    pub(super) fn role_in(&self, capture: &Capture, protocol: &Protocol) -> Option<&'static Role> {
        self.role.or_else(|| role_on_line(capture, self.line?, protocol))
    }

    pub fn find(capture: &Capture, analysis: &Analysis, name: &str) -> Result<Self> {
        let parts = parts_of(capture, analysis);
        let is_named = |part: &&Self| {
            [&part.name].into_iter().chain(&part.aliases).any(|own| own.eq_ignore_ascii_case(name.trim()))
        };
        parts
            .iter()
            .find(is_named)
            .cloned()
            .ok_or_else(|| Problem::unknown("side", name, parts.iter().map(|part| printable(&part.name))))
    }
}

/// An ordinary node can send it again: it is good, or only its answer is not.
pub(super) fn is_sendable(analysis: &Analysis, entry: &Entry) -> bool {
    !entry.is_faulty() || (analysis.protocol_of(entry).answers_in_frame && analysis.describe(entry).message.is_some())
}

pub(super) fn role_on_line(capture: &Capture, line: LineId, protocol: &Protocol) -> Option<&'static Role> {
    protocol.role(capture.line(line).info.role.as_deref()?).ok()
}

fn by_line(capture: &Capture, analysis: &Analysis) -> Vec<Part> {
    let part = |line| {
        let info = &capture.line(line).info;
        Part {
            name: info.name.clone(),
            line: Some(line),
            role: None,
            takes_noise: false,
            aliases: info.sender.iter().chain(&info.role).cloned().collect(),
        }
    };
    let is_declared = |line| capture.line(line).info.carries_frames;
    let has_declared = capture.line_ids().any(is_declared);
    capture.line_ids().filter(|&line| analysis.decodes(line) && is_declared(line) == has_declared).map(part).collect()
}

fn by_role(analysis: &Analysis) -> Vec<Part> {
    let Some(protocol) = analysis.get(0).map(|first| analysis.protocol_of(first)) else { return Vec::new() };
    // Whether frames tell their sender is a matter of the protocol, so the first few decide.
    if analysis.iter_from(0).take(1000).all(|entry| analysis.describe(entry).sender.is_none()) {
        return Vec::new();
    }
    let part = |role: &'static Role| {
        let kinds = if role == protocol.sending_role {
            [role.name, "request", "requests"]
        } else {
            [role.name, "response", "responses"]
        };
        Part {
            name: role.title.to_owned(),
            line: None,
            role: Some(role),
            takes_noise: false,
            aliases: kinds.map(str::to_owned).to_vec(),
        }
    };
    protocol.roles.iter().map(part).collect()
}

/// Every side that can be replayed alone.
pub fn parts_of(capture: &Capture, analysis: &Analysis) -> Vec<Part> {
    let mut parts = by_role(analysis);
    let lines: Vec<_> =
        by_line(capture, analysis).into_iter().filter(|line| parts.iter().all(|role| role.name != line.name)).collect();
    parts.extend(lines);
    parts
}

/// Sides that have no frame in common, and together have all.
pub(super) fn disjoint_parts(capture: &Capture, analysis: &Analysis) -> Vec<Part> {
    let mut roles = by_role(analysis);
    // A line of its own for the noise would be more than a protocol reads.
    let Some(first) = roles.first_mut() else { return by_line(capture, analysis) };
    first.takes_noise = true;
    roles
}
