//! A fault that is chosen from a seed and hidden. The student sees only the waveform, and names it.

mod clues;
mod scene;

pub use scene::MysteryScene;

use super::trial;
use crate::capture::{Capture, LineId, Mark, Nanos, Span};
use crate::format::Recording;
use crate::protocol::{Abilities, Fault, FaultDef, FaultValue, Scope, Spec, line_faults};
use crate::text::stable_hash;
use crate::{Problem, Result};

#[derive(Clone, Debug)]
pub struct Mystery {
    pub message: String,
    /// Each gives another waveform.
    pub choices: Vec<&'static FaultDef>,
    pub fault: Fault,
    /// The name of the station that committed it.
    pub culprit: String,
    pub solved: Recording,
    /// The same exchange without the fault.
    good: Recording,
    /// Where the two first differ.
    place: (LineId, Span),
    bit_ns: Nanos,
}

fn waveform(capture: &Capture) -> Vec<Vec<(Nanos, bool)>> {
    capture
        .lines
        .iter()
        .filter_map(|line| line.edges())
        .map(|edges| edges.within(Span::new(0, Nanos::MAX)).collect())
        .collect()
}

fn hash(text: &str) -> u64 {
    stable_hash(text.trim().to_lowercase().bytes())
}

impl Mystery {
    /// `among` limits the faults, unless it is empty.
    pub fn new(spec: &Spec, seed: &str, among: &[&'static FaultDef]) -> Result<Self> {
        let (protocol, setup, mut random) = (spec.protocol, spec.setup()?, fastrand::Rng::with_seed(hash(seed)));
        let fitting: Vec<_> = protocol
            .demo_messages
            .iter()
            .filter(|message| setup.admit_message(message, &[], Abilities::VIRTUAL).is_ok())
            .collect();
        let message = *random
            .choice(fitting)
            .ok_or_else(|| Problem::new("no example message fits these settings", "Use the usual ones."))?;
        let clean = trial::run(spec, message, &[], 1)?;
        let bit_count =
            setup.layout(message, &Default::default())?.groups.iter().map(|group| group.bits.len() as i64).sum::<i64>();
        // Noise looks like a flip, and so does a flip before stuffing.
        let is_telling = |def: &&FaultDef| {
            if among.is_empty() {
                **def != line_faults::NOISE && def.name != "flip-unstuffed"
            } else {
                among.contains(def)
            }
        };
        let (mut seen, mut found) = (vec![waveform(&clean.recording.capture)], Vec::new());
        let mut defs: Vec<_> = protocol.all_faults().filter(is_telling).collect();
        // A flip that happens to equal a named fault gives way to it.
        defs.sort_by_key(|def| def.name == "flip");
        for def in defs {
            let mut fault = Fault { scope: Scope::Once, ..Fault::new(def) };
            if let (FaultValue::Number { max, .. }, "flip" | "glitch") = (def.value, def.name) {
                fault.value = random.i64(1..=max.min(bit_count - 1).clamp(1, 8));
            }
            let culprit = clean.stations().iter().position(|station| {
                setup.may_commit(station.role, def)
                    && (def.side != crate::protocol::Side::Answering || station.name != clean.stations()[0].name)
            });
            let is_possible = setup.admit_fault(&fault, Abilities::VIRTUAL).and_then(|()| {
                setup.admit_message(message, &[fault][..usize::from(culprit == Some(0))], Abilities::VIRTUAL)
            });
            let (Some(culprit), Ok(())) = (culprit, is_possible) else { continue };
            let bench = trial::run(spec, message, &[(culprit, fault)], 1)?;
            let own = waveform(&bench.recording.capture);
            if !seen.contains(&own) {
                seen.push(own);
                found.push((fault, bench.stations()[culprit].name.clone(), bench.recording.clone()));
            }
        }
        let choices: Vec<_> = found.iter().map(|(fault, ..)| fault.def).collect();
        let chosen = if choices.len() > 1 { random.choice(found) } else { None };
        let (fault, culprit, mut solved) = chosen.ok_or_else(|| {
            Problem::new(
                format!("fewer than two of these faults show in the message {message}"),
                "Allow more faults, or try another seed.",
            )
        })?;
        let (good, bit_ns) = (clean.recording.clone(), setup.timescale().bit_ns);
        let differing = |least_ns| clues::first_difference(&good.capture, &solved.capture, least_ns);
        // A wrong clock begins with differences that nobody could see.
        let place = differing(bit_ns / 6).or_else(|| differing(1)).unwrap_or((LineId(0), Span::default()));
        // A fault of a whole frame is marked at its start, where nothing shows yet.
        let marks = &solved.capture.marks;
        if let Some(index) = marks.iter().position(|mark| mark.is_fault() && mark.at_ns < place.1.start_ns - bit_ns / 2)
            && marks[index].line == Some(place.0)
            && fault.def.side != crate::protocol::Side::Answering
        {
            let mark = solved.capture.marks.remove(index);
            solved.capture.add_mark(Mark { at_ns: place.1.start_ns, ..mark });
        }
        Ok(Self { message: (*message).to_owned(), choices, fault, culprit, solved, good, place, bit_ns })
    }
}
