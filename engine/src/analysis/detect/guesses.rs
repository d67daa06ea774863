//! Tries what the protocols declare on one line, and on two.

use super::framing::{Framing, framings};
use super::trial::Trial;
use crate::capture::{Capture, Char, Chars, Edges, LineId, Signal};
use crate::layer::chars::settings::BAUD;
use crate::protocol::{Confidence, Layer, Recognition, Spec};
use crate::protocols;
use crate::text::counted;
use std::cmp::Reverse;

/// A faster line without a checksum is more likely a clock.
const FASTEST_UART_BAUD: u32 = 12_500_000;
/// The right format is among the first few, and each further one costs a decoding for every protocol.
const MOST_FRAMINGS: usize = 6;

fn settings_of(framing: &Framing) -> String {
    let invert = if framing.inverted { ":invert=true" } else { "" };
    format!(":baud={}:format={}{invert}", framing.timing.baud, framing.timing.format)
}

/// The protocol whose checksums hold best in characters of any of these settings.
fn by_checksums(sample: &Capture, settings: &[String]) -> Option<Trial> {
    let mut trials = Vec::new();
    for settings in settings {
        for protocol in protocols::ALL {
            let Recognition::Checksums { variants, .. } = protocol.recognition else { continue };
            for variant in variants {
                trials.extend(Trial::run(sample, &format!("{}{variant}{settings}", protocol.name)));
            }
        }
    }
    let best = Trial::best(trials)?;
    let Recognition::Checksums { refinements, .. } = best.spec.protocol.recognition else { return Some(best) };
    let refined = refinements().into_iter().filter_map(|more| Trial::run(sample, &format!("{}{more}", best.spec)));
    Trial::best([best.clone()].into_iter().chain(refined))
}

/// A port or a dump has made the characters already.
fn of_bytes(sample: &Capture, chars: &Chars) -> Option<Trial> {
    if let Some(checked) = by_checksums(sample, &[String::new()]) {
        return Some(checked);
    }
    let is_text = |character: &&Char| !character.errors.any() && matches!(character.value, 9 | 10 | 13 | 0x20..0x7F);
    let (count, text_count) = (chars.list.len(), chars.list.iter_from(0).filter(is_text).count());
    let damaged_count = chars.list.iter_from(0).filter(|character| character.errors.any()).count();
    // A port at the wrong rate damages many characters, and gives next to no text.
    if 10 * damaged_count >= count {
        return None;
    }
    let is_text = count >= 10 && 20 * text_count >= 19 * count;
    let (confidence, kind) = if is_text { (Confidence::Likely, "text") } else { (Confidence::Doubtful, "data") };
    Some(Trial {
        spec: Spec::new(protocols::of_layer(Layer::Chars).ok()?),
        confidence,
        evidence: format!("{} of {kind} in which no protocol's checksums hold", counted(count, "byte")),
        is_checked: false,
        flawless_count: count - damaged_count,
        percent: 0,
    })
}

fn of_edges(sample: &Capture, edges: &Edges) -> Option<Trial> {
    let framings = framings(edges, sample.end_ns);
    let settings: Vec<_> = framings.iter().take(MOST_FRAMINGS).map(settings_of).collect();
    let mut trials: Vec<_> = by_checksums(sample, &settings).into_iter().collect();
    for protocol in protocols::ALL {
        let Recognition::OneLine { guesses } = protocol.recognition else { continue };
        for guess in guesses(edges) {
            trials.extend(Trial::run(sample, &format!("{}{guess}", protocol.name)));
        }
    }
    if let Some(best) = Trial::best(trials) {
        return Some(best);
    }
    // Long breaks can make the wrong polarity seem the likelier one, so an equally good reading gets its turn.
    let best = framings.first()?;
    let is_rival = |other: &&Framing| other.grade() == best.grade() && best.inverted && !other.inverted;
    let framing = framings.iter().find(is_rival).filter(|_| best.confidence().is_none()).unwrap_or(best);
    // With a sample or two in a bit, the edges of any line lie between bits.
    let least_samples = if framing.has_usual_rate() { 3 } else { 4 };
    let is_resolved =
        sample.sample_rate_hz.is_none_or(|rate_hz| rate_hz >= least_samples * u64::from(framing.timing.baud));
    if !is_resolved || framing.timing.baud > FASTEST_UART_BAUD {
        return None;
    }
    let protocol = protocols::ALL.iter().find(|protocol| matches!(protocol.recognition, Recognition::Framing))?;
    Trial::of_characters(framing, format!("{}{}", protocol.name, settings_of(framing)).parse().ok()?)
}

pub fn of_one_line(sample: &Capture) -> Option<Trial> {
    match &sample.lines[0].signal {
        Signal::Can(_) => Trial::run(sample, protocols::of_layer(Layer::CanFrames).ok()?.name),
        Signal::Chars(chars) => of_bytes(sample, chars),
        Signal::Levels(edges) => of_edges(sample, edges),
    }
}

/// The two directions of one conversation, given what each line gave alone.
pub fn of_conversation(sample: &Capture, alone: &[&Trial]) -> Option<Trial> {
    let [first, second] = alone else { return None };
    if !first.is_checked && !second.is_checked {
        let others = |trial: &Trial| {
            let mut spec = trial.spec.clone();
            spec.unset(&BAUD);
            spec
        };
        // Two ends whose clocks differ by more than this could not talk.
        let is_alike = (first.baud() / second.baud() - 1.0).abs() < 0.02 && others(first) == others(second);
        return is_alike.then(|| Trial { confidence: first.confidence.max(second.confidence), ..(*first).clone() });
    }
    // Only a UART has a line for each direction.
    let guesses = alone.iter().filter(|trial| trial.is_checked && trial.spec.protocol.reads == Layer::Chars);
    let joined = Trial::best(guesses.filter_map(|trial| Trial::run(sample, &trial.spec.to_string())))?;
    let on_one = |line| Trial::run(&super::sample(sample, &[LineId(line)]), &joined.spec.to_string());
    let most_alone = (0..2).filter_map(on_one).map(|trial| trial.flawless_count).max().unwrap_or(0);
    // A copy of a line is no direction: together they must explain clearly more than either does.
    (joined.percent >= 70 && 4 * joined.flawless_count > 5 * most_alone).then_some(joined)
}

pub fn of_handshake(sample: &Capture) -> Option<Trial> {
    let lines = sample.lines.iter().map(|line| line.edges()).collect::<Option<Vec<_>>>()?;
    let edge_count: usize = lines.iter().map(|edges| edges.count()).sum();
    let mut trials = Vec::new();
    for protocol in protocols::ALL {
        let Recognition::Handshake { guesses, frame_edges } = protocol.recognition else { continue };
        for guess in guesses(&lines) {
            let Some(trial) = Trial::run(sample, &format!("{}{guess}", protocol.name)) else { continue };
            // An attempt that nobody answers is only a pulse, which any line has. And a slow period swallows
            // any number of edges, so the good frames must be able to account for a fair share of them.
            if trial.flawless_count >= 2
                && trial.percent >= 50
                && 10 * trial.flawless_count * frame_edges >= 3 * edge_count
            {
                trials.push(trial);
            }
        }
    }
    trials.into_iter().min_by_key(|trial| Reverse(trial.flawless_count))
}
