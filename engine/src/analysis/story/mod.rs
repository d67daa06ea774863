//! Cause and effect in their order: the injected fault, the errors that it made, and how the partner reacted.

mod episode;
mod fault;

pub use fault::{broken_line, fault_title, unbroken_of};

use super::{Analysis, Entry};
use crate::capture::{Capture, LineId, Mark, Nanos, Span};
use crate::protocol::{Annotations, Row, Side, Tone, Zoom};
use crate::text::{counted, printable};
use episode::Episode;

const MOST_FAULTS_TOLD: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Fault,
    Error,
    /// What followed, and is no error itself.
    Reaction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub kind: StepKind,
    pub line: LineId,
    /// Where its number stands on the diagram.
    pub span: Span,
    /// The index of the frame that it is about.
    pub frame: Option<usize>,
    pub title: String,
    pub text: String,
    /// For an error that no injected fault explains.
    pub usual_cause: Option<&'static str>,
}

/// Empty for a good frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Story {
    pub steps: Vec<Step>,
}

impl Story {
    /// That of the fault which this frame suffered or answered, and else that of its own errors.
    pub fn of_frame(capture: &Capture, analysis: &Analysis, index: usize) -> Self {
        /// Only the nearest faults can be the frame's.
        const MOST_CANDIDATES: usize = 16;
        let Some(entry) = analysis.entries.get(index) else { return Self::default() };
        let (span, reach_ns) = (entry.head.span, analysis.look_back_ns + entry.head.span.length_ns());
        let within = capture.faults_in(span).take(MOST_CANDIDATES);
        let before =
            capture.faults_in(Span::new(span.start_ns - 2 * reach_ns, span.start_ns - 1)).rev().take(MOST_CANDIDATES);
        let after = capture.faults_in(Span::new(span.end_ns + 1, span.end_ns + reach_ns)).take(1);
        let episodes: Vec<_> =
            within.chain(before).chain(after).map(|mark| Episode::of(capture, analysis, mark)).collect();
        let own = episodes.iter().find(|episode| episode.first == Some(index));
        match own.or_else(|| episodes.iter().find(|episode| episode.frames().contains(&index))) {
            Some(episode) => Self::of_episode(capture, analysis, episode),
            None => Self { steps: error_steps(capture, analysis, (index, entry), true) },
        }
    }

    /// What to show of an exchange: its first faulty frame, or the frame of its first fault, or else its first frame.
    pub fn of_exchange(capture: &Capture, analysis: &Analysis, span: Span) -> (Option<usize>, Self) {
        let starts_within =
            |&index: &usize| analysis.get(index).is_some_and(|entry| span.contains(entry.head.span.start_ns));
        let first = analysis.index_from(span.start_ns);
        let faulty = analysis.faulty().get(analysis.faulty().partition_point(|&index| (index as usize) < first));
        let faulty = faulty.map(|&index| index as usize).filter(starts_within);
        if let Some(mark) = capture.faults_in(span).next() {
            let episode = Episode::of(capture, analysis, mark);
            let is_earlier = |index: usize| episode.earlier.or(episode.first).is_some_and(|first| index < first);
            if !faulty.is_some_and(is_earlier) {
                let own_faulty = episode.earlier.or(episode.faulty.first().copied());
                let frame = own_faulty.or(faulty).or(episode.first);
                if faulty.is_none() || own_faulty.is_some() {
                    return (frame, Self::of_episode(capture, analysis, &episode));
                }
            }
        }
        let frame = faulty.or(Some(first).filter(starts_within));
        // A good frame may be the sequel of an earlier exchange's fault, which is not this one's to tell.
        let is_own = |story: &Self| {
            faulty.is_some() || story.span().is_none_or(|own| own.start_ns >= span.start_ns - analysis.bit_ns)
        };
        (frame, frame.map(|index| Self::of_frame(capture, analysis, index)).filter(is_own).unwrap_or_default())
    }

    /// For an exchange that is over, and whose fault has made no error: it may have left a frame open, or no trace.
    pub fn tell_silence(&mut self, capture: &Capture, analysis: &Analysis, quiet_since_ns: Nanos) {
        let Some(last) = self.steps.last().filter(|last| last.kind == StepKind::Fault).cloned() else { return };
        let index = analysis.finished_count();
        let mut marks = capture.faults_in(last.span);
        if let Some(open) = analysis.get(index) {
            if open.head.span.overlaps(last.span.widened(analysis.look_back_ns))
                && open.head.span.end_ns < quiet_since_ns
            {
                let text = "The receiver still waits for its end, so what comes next will count as part of it.";
                self.steps.push(frame_step((index, open), "The frame does not end".to_owned(), text.to_owned()));
            }
        } else if marks.any(|mark| fault::leaves_no_trace(capture, mark)) {
            self.steps.push(Step {
                kind: StepKind::Reaction,
                title: "The lines show nothing of it".to_owned(),
                text: "They do what they would have done without it. Look at the party's card for its state."
                    .to_owned(),
                ..last
            });
        }
        keep_order(&mut self.steps);
    }

    /// From its first step to its last.
    pub fn span(&self) -> Option<Span> {
        self.steps.iter().map(|step| step.span).reduce(Span::joined)
    }

    fn of_episode(capture: &Capture, analysis: &Analysis, episode: &Episode<'_>) -> Self {
        if episode.faulty.is_empty()
            && let Some(story) = Self::of_layer_below(capture, analysis, episode)
        {
            return story;
        }
        let mut steps = fault_steps(capture, analysis, episode);
        let framed = |index: usize| Some((index, analysis.get(index)?));
        let mut later_frames = episode.later_frames();
        // Where a false start or stop has split a frame, the first part breaks in the very moment of the fault.
        if episode.earlier.and_then(framed).is_some_and(|(_, entry)| analysis.protocol_of(entry).answers_in_frame) {
            later_frames.sort_unstable();
        }
        // A partner that answers otherwise on purpose has broken no frame that a check could find.
        let is_answering =
            fault::fault_of(analysis, episode.faults[0]).is_some_and(|fault| fault.def.side == Side::Answering);
        if later_frames.is_empty() && is_answering {
            let is_answer = |&index: &usize| {
                analysis.get(index).is_some_and(|entry| entry.head.span.end_ns >= episode.faults[0].at_ns)
            };
            later_frames.extend(episode.first.filter(is_answer));
        } else if episode.faulty.is_empty()
            && episode.earlier.is_none()
            && !is_answering
            && let Some((index, entry)) = episode.first.and_then(framed)
        {
            let text = format!("It reads as {}", analysis.describe(entry).summary);
            let end = Span::new(entry.head.span.end_ns, entry.head.span.end_ns);
            steps.push(Step { span: end, ..frame_step((index, entry), "No check finds an error".to_owned(), text) });
        }
        for index in later_frames {
            let Some((index, entry)) = framed(index) else { continue };
            if entry.is_faulty() {
                steps.extend(error_steps(capture, analysis, (index, entry), false));
            } else {
                let description = analysis.describe(entry);
                let sender =
                    capture.line(entry.head.line).info.sender.as_deref().or(description.sender.map(|role| role.title));
                let title = match sender {
                    _ if episode.first == Some(index) && analysis.protocol_of(entry).answers_in_frame => {
                        "The frame gets through".to_owned()
                    }
                    Some(sender) => format!("Next frame from {}", printable(sender)),
                    None => "Next frame on the bus".to_owned(),
                };
                steps.push(frame_step((index, entry), title, description.summary));
            }
        }
        keep_order(&mut steps);
        Self { steps }
    }

    /// A layer that repeats a broken frame hides it from the protocol above, which then has nothing to tell.
    fn of_layer_below(capture: &Capture, analysis: &Analysis, episode: &Episode<'_>) -> Option<Self> {
        /// Room for a broken frame and its repetition.
        const MOST_BITS: i64 = 2000;
        let (entry, mark) = (episode.first.and_then(|first| analysis.get(first)), episode.faults[0]);
        let track = match entry {
            Some(entry) => analysis.track_of(entry),
            // Nothing has got through at all.
            None => *analysis.tracks().first()?,
        };
        let below = analysis.decoders[track.decoder].0.below()?;
        let start_ns = entry.map_or(mark.at_ns, |entry| entry.head.span.start_ns.min(mark.at_ns));
        let from_ns = analysis.between_frames_ns(start_ns).min(mark.at_ns - 200 * analysis.bit_ns);
        let part = capture.part(Span::new(from_ns, mark.at_ns + MOST_BITS * analysis.bit_ns));
        let frames = Analysis::of(&part, &[below]).ok()?;
        let lower = Episode::of(&part, &frames, mark);
        if lower.faulty.is_empty() {
            return None;
        }
        let mut story = Self::of_episode(&part, &frames, &lower);
        for step in &mut story.steps {
            step.frame = episode.first;
        }
        Some(story)
    }
}

/// An error is known no sooner than its cause, so the numbers run from left to right.
fn keep_order(steps: &mut [Step]) {
    let mut least_ns = Nanos::MIN;
    for step in steps {
        if step.span.middle_ns() < least_ns {
            step.span = Span::new(least_ns, step.span.end_ns.max(least_ns));
        }
        least_ns = step.span.middle_ns();
    }
}

/// Faults that read alike are told once.
fn fault_steps(capture: &Capture, analysis: &Analysis, episode: &Episode<'_>) -> Vec<Step> {
    let step = |mark: &&Mark| fault::step(capture, analysis, mark, episode.first);
    let mut steps: Vec<_> = episode.faults.iter().take(MOST_FAULTS_TOLD).map(step).collect();
    steps.dedup_by(|later, earlier| (&later.title, &later.text) == (&earlier.title, &earlier.text));
    let untold_count = episode.faults.len() - steps.len();
    if let Some(last) = steps.last_mut() {
        if untold_count > 0 {
            last.text += &format!(" This frame has {}.", counted(untold_count, "more fault"));
        }
        if let Some(change) =
            episode.first.and_then(|index| fault::change_text(capture, analysis, episode.faults[0], index))
        {
            // It compares with the frame that has none of the faults.
            last.text += &format!(" {}{change}", if episode.faults.len() > 1 { "All faults together: " } else { "" });
        }
    }
    steps
}

fn frame_step((index, entry): (usize, &Entry), title: String, text: String) -> Step {
    let (line, span) = (entry.head.line, entry.head.span);
    Step { kind: StepKind::Reaction, line, span, frame: Some(index), title, text, usual_cause: None }
}

/// Each stands at a bit or field that the decoder has labelled as wrong, as long as there are such.
fn error_steps(
    capture: &Capture,
    analysis: &Analysis,
    (index, entry): (usize, &Entry),
    tells_cause: bool,
) -> Vec<Step> {
    let findings = analysis.describe(entry).findings;
    let mut annotations = Annotations::default();
    if !findings.is_empty() {
        analysis.annotate(entry, capture, Zoom::Bits, &mut annotations);
    }
    let mut wrong: Vec<_> = annotations.labels.into_iter().filter(|label| label.tone == Tone::Bad).collect();
    wrong.sort_by_key(|label| (label.span.start_ns, label.row == Row::Bits));
    wrong.dedup_by(|later, earlier| later.line == earlier.line && later.span.start_ns < earlier.span.end_ns);
    let (head, mut steps) = (entry.head, Vec::new());
    for finding in findings {
        // What became of a frame shows on the partner's line, or else after the frame.
        let (code, is_own) =
            (finding.kind.code, finding.kind.spoils_data || analysis.protocol_of(entry).answers_in_frame);
        let named = wrong.iter().position(|label| label.texts.iter().any(|text| text.to_lowercase().contains(code)));
        let on_its_line = wrong.iter().position(|label| (label.line == head.line) == is_own);
        let place = named.or(on_its_line).or(wrong.iter().position(|label| label.line != head.line));
        let (line, span) = match place.map(|place| (place, wrong[place].line, wrong[place].span)) {
            _ if let Some(span) = finding.place => (head.line, span),
            Some((place, line, span)) => {
                if line == head.line {
                    wrong.remove(place);
                }
                (line, span)
            }
            None if finding.kind.spoils_data => (head.line, head.span),
            None => (head.line, Span::new(head.span.end_ns, head.span.end_ns)),
        };
        let step = Step {
            kind: StepKind::Error,
            line,
            span,
            frame: Some(index),
            title: finding.kind.title.to_owned(),
            text: finding.text,
            usual_cause: tells_cause.then_some(finding.kind.usual_cause),
        };
        steps.push((finding.kind.is_sequel, step));
    }
    steps.sort_by_key(|(is_sequel, step)| {
        (*is_sequel, if step.span == head.span { head.span.start_ns } else { step.span.end_ns })
    });
    steps.into_iter().map(|(_, step)| step).collect()
}
