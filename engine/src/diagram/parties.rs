//! Gives each party one colour, which its lines and its frames share.

use super::Hue;
use crate::analysis::Entry;
use crate::capture::{Capture, LineId};
use crate::protocol::Description;

pub struct Parties<'a> {
    capture: &'a Capture,
    /// In the order of their first lines.
    senders: Vec<&'a str>,
}

impl<'a> Parties<'a> {
    pub fn of(capture: &'a Capture) -> Self {
        let mut senders = Vec::new();
        for sender in capture.lines.iter().filter_map(|line| line.info.sender.as_deref()) {
            if !senders.contains(&sender) {
                senders.push(sender);
            }
        }
        Self { capture, senders }
    }

    /// The lines that nobody owns take the colours after those of the parties. A bus that all share is grey.
    pub fn of_line(&self, line: LineId) -> Hue {
        let info = &self.capture.line(line).info;
        if let Some(number) = self.senders.iter().position(|known| Some(*known) == info.sender.as_deref()) {
            return Hue::Party(number);
        }
        let is_shared = info.carries_frames && self.capture.line(line).edges().is_some() && self.senders.len() != 1;
        if is_shared {
            return Hue::Party(Hue::PARTY_COUNT - 1);
        }
        let earlier = self.capture.lines[..line.index()].iter().filter(|other| other.info.sender.is_none());
        Hue::Party(self.senders.len() + earlier.count())
    }

    /// One without a line of its own gets the colour of its place on the bench.
    pub fn of_station(&self, name: &str, place: usize) -> Hue {
        Hue::Party(self.senders.iter().position(|known| *known == name).unwrap_or(place))
    }

    /// On a shared bus, the sender is the party whose own drive moves most, or else the role that the frame tells.
    pub fn of_frame(&self, entry: &Entry, description: &Description, roles: &[crate::protocol::Role]) -> Hue {
        let (line, span) = (entry.head.line, entry.head.span);
        if self.capture.line(line).info.sender.is_some() || self.of_line(line) != Hue::Party(Hue::PARTY_COUNT - 1) {
            return self.of_line(line);
        }
        let edge_count = |line: LineId| self.capture.line(line).count_within(span);
        let is_drive = |&other: &LineId| {
            let info = &self.capture.line(other).info;
            info.sender.as_ref().is_some_and(|sender| info.name.starts_with(sender))
                && description.sender.zip(info.role.as_deref()).is_none_or(|(sender, role)| sender.name == role)
        };
        let drive = self
            .capture
            .line_ids()
            .filter(is_drive)
            .filter(|&other| !self.capture.line(other).info.carries_frames)
            .max_by_key(|&other| edge_count(other));
        match (drive, description.sender.and_then(|sender| roles.iter().position(|role| role == sender))) {
            (Some(drive), _) if edge_count(drive) > 0 => self.of_line(drive),
            (_, Some(place)) => Hue::Party(place),
            _ => self.of_line(line),
        }
    }
}
