//! The user's names and order for the lines of a capture, and which of them have a lane.

use crate::analysis::Analysis;
use crate::capture::{Capture, LineId};
use crate::diagram::lines_in_use;
use crate::text::printable;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct LineChoice {
    titles: BTreeMap<LineId, String>,
    /// Those that it lacks follow in the capture's order.
    order: Vec<LineId>,
    /// Any other has a lane if it is in use.
    is_shown: BTreeMap<LineId, bool>,
}

#[derive(Clone, Debug)]
pub enum LineChange {
    /// An empty title brings its own name back.
    Rename(LineId, String),
    Show(LineId, bool),
    /// The first takes the place of the second.
    Move(LineId, LineId),
}

impl LineChoice {
    pub fn title(&self, capture: &Capture, line: LineId) -> String {
        printable(self.titles.get(&line).unwrap_or(&capture.line(line).info.name))
    }

    pub fn all(&self, capture: &Capture) -> Vec<LineId> {
        let mut lines: Vec<_> = capture.line_ids().collect();
        lines.sort_by_cached_key(|line| self.order.iter().position(|placed| placed == line).unwrap_or(usize::MAX));
        lines
    }

    pub fn shown(&self, capture: &Capture, analysis: &Analysis) -> Vec<LineId> {
        let (mut lines, in_use) = (self.all(capture), lines_in_use(capture, analysis));
        lines.retain(|line| self.is_shown.get(line).copied().unwrap_or_else(|| in_use.binary_search(line).is_ok()));
        lines
    }

    pub fn change(&mut self, capture: &Capture, change: LineChange) {
        match change {
            LineChange::Rename(line, title) if title.trim().is_empty() => drop(self.titles.remove(&line)),
            LineChange::Rename(line, title) => drop(self.titles.insert(line, title.trim().to_owned())),
            LineChange::Show(line, is_shown) => drop(self.is_shown.insert(line, is_shown)),
            LineChange::Move(line, other) => {
                self.order = self.all(capture);
                let place = self.order.iter().position(|&placed| placed == other).unwrap_or(0);
                self.order.retain(|&placed| placed != line);
                self.order.insert(place, line);
            }
        }
    }

    pub fn is_unchanged(&self) -> bool {
        *self == Self::default()
    }

    /// For each renamed line, its title and its own name.
    pub fn aliases(&self, capture: &Capture) -> Vec<(String, String)> {
        let mut aliases = Vec::new();
        for line in capture.line_ids().filter(|line| self.titles.contains_key(line)) {
            aliases.push((self.title(capture, line), capture.line(line).info.name.clone()));
        }
        aliases
    }

    /// For an export that others will read.
    pub fn rename_in(&self, capture: &mut Capture) {
        for (line, title) in &self.titles {
            if let Some(line) = capture.lines.get_mut(line.index()) {
                line.info.name = title.clone();
            }
        }
    }
}
