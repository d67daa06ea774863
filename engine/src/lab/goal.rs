//! Whether traffic solves a task. The student's window, `test` and `grade` all judge the same stored text.

use super::stretch::Stretch;
use super::{Expectation, Lab, Verdict};
use crate::analysis::Analysis;
use crate::capture::{Capture, Mark, MarkKind, Nanos, Span};
use crate::format::{Recording, read_session_text, session_text};
use crate::protocol::Spec;
use crate::{Problem, Result};

/// Keeps a result file small enough to send.
const MOST_EDGES: usize = 200_000;
/// So many earlier frames are stored too, since a decoder may need them, as for whose turn it is.
const CONTEXT_FRAMES: usize = 8;
const BEGINS: &str = "the student's own traffic begins here";
/// The remedy for any submission that cannot be read.
pub(super) const ASK_AGAIN: &str = "Ask for the file that Hand in writes.";
/// A goal may take several messages, so a try also counts together with some before it.
const MOST_TRIES_JOINED: usize = 12;
/// So many can be judged between two pictures of the window.
const MOST_FRAMES: usize = 1000;

/// How a task stands after the student's latest try.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Nothing has come yet, or the bus is still at work.
    Open,
    /// With a sentence about what came, and the places of the goal's parts that even the best tries do not meet.
    NotYet(String, Vec<usize>),
    /// With the traffic that solves it, as the text of a session.
    Solved(String),
}

impl Stretch<'_> {
    /// The first part of the goal that does not hold decides. Doing nothing solves no task.
    pub(super) fn judge_goal(&self, goal: &[Expectation]) -> Result<Verdict> {
        for expectation in goal {
            match self.judge(expectation)? {
                Verdict::Passed => {}
                Verdict::Failed(came) => return Ok(Verdict::unmet(&self.lab.expectation_in_words(expectation), &came)),
                skipped => return Ok(skipped),
            }
        }
        let is_empty = self.frames().is_empty();
        Ok(if is_empty { Verdict::unmet(&self.lab.goal_in_words(goal), "No frame came.") } else { Verdict::Passed })
    }

    pub(super) fn stored(&self) -> Result<String> {
        let context = self
            .analysis
            .index_from(self.since_ns)
            .checked_sub(CONTEXT_FRAMES)
            .and_then(|index| self.analysis.get(index));
        let start_ns = context.map_or(0, |entry| self.analysis.between_frames_ns(entry.head.span.start_ns) - 1);
        let mut capture = self.recording.capture.part(Span::new(start_ns, Nanos::MAX));
        capture.add_mark(Mark::notice(self.since_ns, BEGINS));
        check_size(&capture)?;
        session_text(&Recording { capture, notes: String::new(), ..self.recording.clone() })
    }

    /// `tries_ns` are the moments at which the student sent something. While the bus is at work, a goal that further
    /// frames could undo stays open.
    pub fn standing(&self, goal: &[Expectation], tries_ns: &[Nanos], is_at_rest: bool) -> Result<Standing> {
        if !is_at_rest && !goal.iter().all(Expectation::is_final) {
            return Ok(Standing::Open);
        }
        let oldest = self.analysis.count().checked_sub(MOST_FRAMES).and_then(|index| self.analysis.get(index));
        let earliest_ns = oldest.map_or(0, |entry| entry.head.span.start_ns).max(self.since_ns);
        let mut starts_ns: Vec<_> =
            tries_ns.iter().rev().take(MOST_TRIES_JOINED).map(|&at_ns| at_ns.max(earliest_ns)).collect();
        starts_ns.push(earliest_ns);
        starts_ns.dedup();
        for &since_ns in &starts_ns {
            let tried = Self { since_ns, ..*self };
            if tried.judge_goal(goal)? == Verdict::Passed {
                let text = tried.stored()?;
                if TaskTraffic::read(self.lab, &text)?.judge(self.lab, goal)? == Verdict::Passed {
                    return Ok(Standing::Solved(text));
                }
            }
        }
        let latest = Self { since_ns: starts_ns[0], ..*self };
        if !is_at_rest || latest.frames().is_empty() {
            return Ok(Standing::Open);
        }
        let unmet_since = |&since_ns: &Nanos| -> Vec<usize> {
            (0..goal.len())
                .filter(|&place| Self { since_ns, ..*self }.judge(&goal[place]) != Ok(Verdict::Passed))
                .collect()
        };
        let nearest = starts_ns.iter().map(unmet_since).min_by_key(Vec::len).unwrap_or_default();
        Ok(Standing::NotYet(self.what_came(&latest.frames(), None), nearest))
    }
}

fn check_size(capture: &Capture) -> Result<()> {
    if capture.event_count() > MOST_EDGES {
        return Err(Problem::new(
            format!("the traffic of this task has more than {MOST_EDGES} edges"),
            "Reset the bench, and solve it with fewer frames.",
        ));
    }
    Ok(())
}

/// The stored traffic of a task, decoded anew.
pub struct TaskTraffic {
    pub recording: Recording,
    pub analysis: Analysis,
    /// Of the student's own part.
    pub span: Span,
}

/// With the span of the student's own part.
fn read_stored(text: &str) -> Result<(Recording, Span)> {
    let recording = read_session_text(text)?;
    check_size(&recording.capture)?;
    let begins = recording.capture.marks.iter().find(|mark| mark.kind == MarkKind::Notice && mark.text == BEGINS);
    let begins_ns = begins.ok_or_else(|| Problem::new("it is not the traffic of a task", ASK_AGAIN))?.at_ns;
    let span = Span::new(begins_ns, recording.capture.end_ns.max(begins_ns));
    Ok((recording, span))
}

/// What the stored traffic was made with, if the lab has other settings today.
pub(super) fn other_spec_of(lab: &Lab, text: &str) -> Option<Spec> {
    let differs = |own: &Spec| {
        own.protocol == lab.spec.protocol
            && lab.spec.protocol.settings.iter().any(|def| own.text(def) != lab.spec.text(def))
    };
    read_stored(text).ok()?.0.specs.into_iter().next().filter(differs)
}

impl TaskTraffic {
    /// By the lab's settings, whatever the text says of its own.
    pub fn read(lab: &Lab, text: &str) -> Result<Self> {
        let (mut recording, span) = read_stored(text)?;
        recording.specs = lab.spec.with_companions();
        Ok(Self { analysis: Analysis::of(&recording.capture, &recording.specs)?, recording, span })
    }

    pub fn stretch<'a>(&'a self, lab: &'a Lab) -> Stretch<'a> {
        Stretch { lab, recording: &self.recording, analysis: &self.analysis, since_ns: self.span.start_ns }
    }

    pub fn judge(&self, lab: &Lab, goal: &[Expectation]) -> Result<Verdict> {
        self.stretch(lab).judge_goal(goal)
    }
}
