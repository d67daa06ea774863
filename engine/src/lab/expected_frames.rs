//! Frames that came, as the filters by which a lab expects them again.

use super::{Expectation, Step};
use crate::analysis::{Analysis, Entry};
use crate::capture::Capture;
use crate::units::hex;

/// For each message.
pub const MOST_FRAMES_EXPECTED: usize = 8;

/// The first few frames of a stretch, as filters.
#[derive(Clone, Default)]
pub struct ExpectedFrames {
    filters: Vec<String>,
    pub(super) count: usize,
}

/// A filter for frames with these bytes and these errors.
pub fn filter_like(capture: &Capture, analysis: &Analysis, entry: &Entry) -> String {
    let (description, meanings) = (analysis.describe(entry), analysis.protocol_of(entry).meanings);
    let mut tests = Vec::new();
    // The bytes of a CAN frame leave its identifier out.
    if let Some((key, id)) = meanings.node.and_then(|key| Some((key, description.value(key).as_u64()?))) {
        tests.push(format!("{key} == {}", if id > 255 { format!("0x{id:X}") } else { id.to_string() }));
    }
    tests.push(format!("bytes == '{}'", hex(&description.bytes)));
    tests.extend(analysis.errors_of(entry).map(|kind| format!("errors contains {}", kind.code)));
    if analysis.errors_of(entry).next().is_none() {
        tests.push("not errors".to_owned());
        // Without an error, nothing else tells a broken frame from one that was sent so.
        if analysis.faults_in(entry, capture).next().is_some() {
            tests.push("injected".to_owned());
        }
    }
    tests.join(" and ")
}

impl ExpectedFrames {
    pub(super) fn add_up_to(&mut self, most: usize, capture: &Capture, analysis: &Analysis, entry: &Entry) {
        if self.count >= most || !analysis.describe(entry).is_traffic() {
            return;
        }
        self.count += 1;
        let filter = filter_like(capture, analysis, entry);
        if !self.filters.contains(&filter) {
            self.filters.push(filter);
        }
    }

    pub fn add(&mut self, analysis: &Analysis, entry: &Entry) {
        self.add_up_to(MOST_FRAMES_EXPECTED, &Capture::default(), analysis, entry);
    }

    pub(super) fn steps(self) -> impl Iterator<Item = Step> {
        self.filters.into_iter().map(|filter| Step::Expect(Expectation::Frame(filter)))
    }
}
