//! What to tell a user whose own settings give errors, or nothing.

use super::{Detection, detect, sample};
use crate::Progress;
use crate::analysis::Analysis;
use crate::capture::Capture;
use crate::protocol::Spec;

/// A real bus has a few damaged frames, and wrong settings give far more.
const MOST_DAMAGED_SHARE: f64 = 0.15;

fn damaged_share(analysis: &Analysis) -> f64 {
    let first = || analysis.iter_from(0).take(200);
    let damaged = first().filter(|entry| entry.is_faulty() && !analysis.is_intact(entry)).count();
    // Stray bytes are no error, but they are not what a right rate gives.
    if 4 * first().filter(|entry| !analysis.describe(entry).is_noise).count() <= first().count() {
        return 1.0;
    }
    damaged as f64 / first().count() as f64
}

/// The settings that were found for the protocol below, put into that which the user has chosen.
fn lifted(found: &Spec, specs: &[Spec]) -> Option<Spec> {
    let is_above = |spec: &&Spec| spec.protocol.below == Some(found.protocol);
    let mut lifted = specs.iter().find(is_above)?.clone();
    for def in found.protocol.settings {
        if found.text(def) != lifted.text(def) {
            lifted.set(def.key, found.text(def)).ok()?;
        }
    }
    Some(lifted)
}

/// Other settings, if these give many errors and those explain the capture clearly better.
pub fn better_settings(
    capture: &Capture,
    specs: &[Spec],
    analysis: &Analysis,
    progress: &Progress,
) -> Option<Detection> {
    let mut own_share = damaged_share(analysis);
    // Where the layer below reads well, the errors are the traffic's own, and other settings would only hide them.
    if own_share > MOST_DAMAGED_SHARE && specs.iter().any(|spec| spec.protocol.below.is_some()) {
        let lowest: Vec<_> = specs.iter().map(|spec| spec.below().unwrap_or_else(|| spec.clone())).collect();
        own_share = damaged_share(&Analysis::decode(capture, &lowest, progress).ok()?);
    }
    if own_share <= MOST_DAMAGED_SHARE {
        return None;
    }
    let (found, own_lines): (_, Vec<_>) =
        (detect(capture, progress).ok()?, analysis.tracks().iter().map(|track| track.line).collect());
    // Of several buses, the user means that on the lines which they have named.
    let on_own_lines = found.iter().position(|other| other.lines.iter().any(|line| own_lines.contains(line)));
    let other = found.into_iter().nth(on_own_lines.unwrap_or(0))?;
    let other_share =
        damaged_share(&Analysis::of(&sample(capture, &other.lines), std::slice::from_ref(&other.spec)).ok()?);
    if other.is_only_bytes() || other_share >= own_share / 3.0 {
        return None;
    }
    Some(Detection { spec: lifted(&other.spec, specs).unwrap_or(other.spec), ..other })
}

/// Why no frame was found, if a protocol can tell.
pub fn explain_emptiness(capture: &Capture, specs: &[Spec], analysis: &Analysis) -> Option<String> {
    if analysis.count() > 0 {
        return None;
    }
    specs.iter().find_map(|spec| spec.setup().ok()?.explain_emptiness(capture))
}
