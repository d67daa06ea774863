//! What can be said of the lines on which no protocol was found.

use super::{Detection, SAMPLE_EVENTS};
use crate::capture::{Capture, Edges, LineId, Nanos};
use crate::layer::clock::Clock;
use crate::layer::rates::pulse_widths_ns;
use crate::text::{counted, listed, printable};
use crate::units::{rough_duration_text, rough_frequency_text};

const MOST_LINES_TOLD: usize = 16;

/// The lines that are clocks beyond doubt.
pub(super) fn clocks(capture: &Capture, lines: &[LineId]) -> Vec<(LineId, Clock)> {
    let clock_of = |&line: &LineId| Some((line, Clock::of(capture, line)?));
    lines.iter().filter_map(clock_of).filter(|(_, clock)| clock.is_beyond_doubt()).collect()
}

/// The first of those with which the line moves in step.
pub(super) fn leader<'a>(
    capture: &Capture,
    line: LineId,
    clocks: &'a [(LineId, Clock)],
) -> Option<&'a (LineId, Clock)> {
    let edges = capture.line(line).edges()?;
    clocks.iter().find(|(own, clock)| *own != line && clock.steps_of(edges).is_some_and(|steps| steps.is_in_step()))
}

fn clock_text(clock: &Clock, is_even: bool) -> String {
    let frequency = rough_frequency_text(clock.frequency_hz());
    let goes_on = |earlier_ns: &Nanos, later_ns: &Nanos| ((later_ns - earlier_ns) as f64) < 1.8 * clock.period_ns;
    let mut lengths: Vec<_> = clock.pulses_ns().chunk_by(goes_on).map(<[Nanos]>::len).collect();
    lengths.sort_unstable();
    let usual = lengths[lengths.len() / 2];
    let bursts = match lengths.iter().filter(|&&length| length == usual).count() {
        _ if lengths.len() < 3 || usual < 3 => String::new(),
        count if 10 * count >= 7 * lengths.len() => format!(", in bursts of {}", counted(usual, "pulse")),
        _ => ", in bursts".to_owned(),
    };
    if !is_even {
        format!("has pulses of varying width at about {frequency}{bursts}")
    } else if clock.is_balanced() {
        format!("looks like a clock of {frequency}{bursts}")
    } else {
        format!("has narrow pulses at about {frequency}{bursts}")
    }
}

/// The few widths that nearly all pulses have, if there are such.
fn usual_widths_ns(widths_ns: &[f64], sample_ns: f64) -> Option<Vec<f64>> {
    let (mut groups, mut rest) = (Vec::new(), widths_ns);
    while let Some(&shortest_ns) = rest.first() {
        let group;
        (group, rest) = rest.split_at(
            rest.partition_point(|&width_ns| width_ns < (1.45 * shortest_ns).max(shortest_ns + 1.5 * sample_ns)),
        );
        groups.extend((20 * group.len() >= widths_ns.len()).then_some(group));
    }
    let is_most = 100 * groups.iter().map(|group| group.len()).sum::<usize>() >= 85 * widths_ns.len();
    (is_most && groups.len() <= 3).then(|| groups.iter().map(|group| group[group.len() / 2]).collect())
}

/// `edges` are the first of the line that may be this clock.
fn pulses_text(edges: &Edges, clock: Option<Clock>, sample_ns: f64) -> String {
    let widths_ns = pulse_widths_ns(edges, None);
    if widths_ns.len() < 14 {
        return format!(
            "changes only {}",
            if edges.count() == 1 { "once".to_owned() } else { counted(edges.count(), "time") }
        );
    }
    let is_even = |clock: &Clock| {
        usual_widths_ns(&pulse_widths_ns(edges, Some(!clock.rests_high)), sample_ns)
            .is_some_and(|usual| usual.len() == 1)
    };
    match (clock, usual_widths_ns(&widths_ns, sample_ns)) {
        (Some(clock), _) if is_even(&clock) => clock_text(&clock, true),
        (Some(clock), _) if clock.is_steady() => clock_text(&clock, false),
        (_, Some(usual_ns)) => {
            let widths: Vec<_> = usual_ns.into_iter().map(rough_duration_text).collect();
            format!("has mostly pulses of {}", listed(&widths, "and"))
        }
        (Some(clock), None) => clock_text(&clock, false),
        (None, None) => {
            let [shortest, longest] = [widths_ns[0], widths_ns[widths_ns.len() - 1]].map(rough_duration_text);
            format!("has pulses from {shortest} to {longest}")
        }
    }
}

/// One sentence, without its full stop, for each line that moves and that nothing which was found reads.
pub fn unexplained(capture: &Capture, found: &[Detection]) -> Vec<String> {
    let mut lines = super::moving_lines(capture);
    let clocks = clocks(capture, &lines);
    lines.retain(|line| capture.line(*line).edges().is_some() && found.iter().all(|own| !own.lines.contains(line)));
    let more_count = lines.len().saturating_sub(MOST_LINES_TOLD);
    lines.truncate(MOST_LINES_TOLD);
    lines.sort_unstable();
    let (name, mut sentences) = (|line: LineId| printable(&capture.line(line).info.name), Vec::new());
    let sample_ns = capture.sample_rate_hz.map_or(0.0, |rate_hz| 1e9 / rate_hz as f64);
    for line in lines {
        let sample = capture.beginning(&[line], SAMPLE_EVENTS);
        let Some(edges) = sample.lines[0].edges() else { continue };
        let text = match leader(capture, line, &clocks) {
            Some((clock_line, _)) => format!("moves in step with {}", name(*clock_line)),
            None => pulses_text(edges, Clock::of(capture, line), sample_ns),
        };
        sentences.push(format!("{} {text}", name(line)));
    }
    sentences
        .extend((more_count > 0).then(|| format!("Left out here: {} with fewer edges", counted(more_count, "line"))));
    sentences
}
