//! Chooses the decoders of a capture, decodes it, and finds what to tell the user about each.

use busbench_engine::analysis::detect::{
    Confidence, Detection, better_settings, detect, explain_emptiness, unexplained,
};
use busbench_engine::analysis::{Analysis, with_likely_lines, with_named_lines};
use busbench_engine::capture::{Capture, Span};
use busbench_engine::format::Recording;
use busbench_engine::protocol::{LINE, Layer, Protocol, Spec};
use busbench_engine::{Progress, Result, protocols};

#[derive(Clone, Debug)]
pub enum Advice {
    Detected(Detection),
    /// These settings fit badly, and those fit better.
    Offers(Detection),
    /// Why there is no frame.
    Explains(String),
}

/// What detection has to say beside the decoders.
#[derive(Clone, Debug, Default)]
pub struct Detected {
    /// For each decoder.
    pub advice: Vec<Option<Advice>>,
    /// Found, but not surely enough to decode it unasked.
    pub suggestions: Vec<Detection>,
    pub has_found_nothing: bool,
    /// What can be said of each line that moves, and on which nothing was found.
    pub unexplained: Vec<String>,
}

pub struct Decoded {
    pub specs: Vec<Spec>,
    pub analysis: Analysis,
    pub detected: Detected,
}

impl Decoded {
    /// Advice is only for a capture whose settings somebody had to guess.
    pub fn with(capture: &Capture, specs: &[Spec], gives_advice: bool, progress: &Progress) -> Result<Self> {
        let completed =
            |spec: &Spec| if spec.given(&LINE).is_some() { spec.clone() } else { with_likely_lines(capture, spec) };
        let specs: Vec<_> = specs.iter().map(|spec| with_named_lines(capture, &completed(spec))).collect();
        let analysis = Analysis::decode_fitting(capture, &specs, progress)?;
        let mut advice = vec![None; specs.len()];
        for (index, spec) in
            specs.iter().enumerate().filter(|&(index, _)| gives_advice && analysis.problem_of(index).is_none())
        {
            let alone = std::slice::from_ref(spec);
            let (frame_count, faulty_count) = analysis.counts_of(index);
            let better = match specs.len() {
                1 => better_settings(capture, alone, &analysis, progress),
                _ if 2 * faulty_count > frame_count => {
                    better_settings(capture, alone, &Analysis::decode(capture, alone, progress)?, progress)
                }
                _ => None,
            };
            let reason =
                if frame_count == 0 { explain_emptiness(capture, alone, &Analysis::empty(capture)) } else { None };
            advice[index] = better.map(Advice::Offers).or(reason.map(Advice::Explains));
        }
        Ok(Self { specs, analysis, detected: Detected { advice, ..Detected::default() } })
    }

    /// Nothing is decoded that detection doubts. Bytes without any framing are shown as they are.
    pub fn by_detection(capture: &Capture, progress: &Progress) -> Result<Self> {
        let (mut chosen, mut suggestions) = (Vec::new(), Vec::new());
        let all = detect(capture, progress)?;
        let unexplained = unexplained(capture, &all);
        for found in all.into_iter().filter(|found| !found.is_only_bytes()) {
            if found.confidence >= Confidence::Likely { chosen.push(found) } else { suggestions.push(found) }
        }
        while let Some(index) = first_repeater(capture, &chosen) {
            let mut found = chosen.remove(index);
            found.evidence = "its frames repeat those of another line, so they would count twice".to_owned();
            suggestions.push(found);
        }
        let mut specs: Vec<_> = chosen.iter().map(|found| found.spec.clone()).collect();
        let layer = capture.lines.first().map(|line| Layer::of(&line.signal)).filter(|&layer| layer != Layer::Edges);
        if specs.is_empty()
            && let Some(layer) = layer
        {
            specs.push(Spec::new(protocols::of_layer(layer)?));
        }
        let has_found_nothing = specs.is_empty() && suggestions.is_empty();
        let advice = chosen.into_iter().map(|found| Some(Advice::Detected(found))).collect();
        Ok(Self {
            detected: Detected { advice, suggestions, has_found_nothing, unexplained },
            ..Self::with(capture, &specs, false, progress)?
        })
    }
}

pub fn readable_protocols(capture: &Capture) -> impl Iterator<Item = &'static Protocol> {
    let can_read =
        |protocol: &&Protocol| capture.lines.iter().any(|line| Layer::of(&line.signal).gives(protocol.reads));
    protocols::ALL.iter().copied().filter(can_read)
}

/// It takes over the lines and the rate of a decoder that reads the same layer.
pub fn new_spec(protocol: &'static Protocol, like: Option<&Spec>) -> Spec {
    let mut spec = Spec::new(protocol);
    if let Some(old) = like.filter(|old| old.protocol.reads == protocol.reads) {
        for def in old
            .protocol
            .settings
            .iter()
            .filter(|def| old.given(def).is_some() || ["baud", "bitrate"].contains(&def.key))
        {
            let mut tried = spec.clone();
            if tried.set(def.key, old.text(def)).is_ok() && tried.setup().is_ok() {
                spec = tried;
            }
        }
    }
    spec
}

pub fn spec_to_add(protocol: &'static Protocol, present: &[Spec], detected: &Detected) -> Spec {
    let suggested = detected.suggestions.iter().map(|found| &found.spec);
    new_spec(protocol, present.iter().chain(suggested).find(|old| old.protocol.reads == protocol.reads))
}

/// The first that finds only frames of those before it, as on the bus side of a transceiver.
fn first_repeater(capture: &Capture, found: &[Detection]) -> Option<usize> {
    const SAMPLE_EVENTS: usize = 6000;
    if found.len() < 2 {
        return None;
    }
    let lines: Vec<_> = capture.line_ids().collect();
    let sample = capture.beginning(&lines, SAMPLE_EVENTS);
    let mut known: Vec<(Span, Vec<u8>)> = Vec::new();
    for (index, own) in found.iter().enumerate() {
        let analysis = Analysis::of(&sample, std::slice::from_ref(&own.spec)).ok()?;
        let intact =
            analysis.iter_from(0).filter(|entry| analysis.is_intact(entry) && analysis.describe(entry).is_traffic());
        let frames: Vec<_> = intact.map(|entry| (entry.head.span, analysis.describe(entry).bytes)).collect();
        let is_known =
            |(span, bytes): &(Span, Vec<u8>)| known.iter().any(|other| other.0.overlaps(*span) && other.1 == *bytes);
        if !frames.is_empty() && frames.iter().all(is_known) {
            return Some(index);
        }
        known.extend(frames);
    }
    None
}

/// A dump of bytes is often too short to be detected, and most likely holds what the user is working on.
pub fn if_it_fits(recording: &Recording, present: Spec) -> Option<Vec<Spec>> {
    const MOST_BYTES: usize = 4096;
    let capture = &recording.capture;
    let is_short_dump = capture.lines.iter().all(|line| line.chars().is_some() && line.event_count() <= MOST_BYTES);
    if !is_short_dump || !recording.specs.is_empty() || present.protocol.is_plain {
        return None;
    }
    let specs = vec![with_likely_lines(capture, &present)];
    let analysis = Analysis::of(capture, &specs).ok()?;
    let is_good = |entry| analysis.is_intact(entry) && analysis.describe(entry).is_traffic();
    (analysis.count() > 0 && analysis.iter_from(0).all(is_good) && present.protocol.below.is_none()).then_some(specs)
}
