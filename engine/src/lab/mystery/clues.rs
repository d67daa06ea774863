//! What is said and shown about a mystery: what was meant, and afterwards what it was and where.

use super::Mystery;
use super::scene::{MysteryScene, lines_of};
use crate::Result;
use crate::analysis::Analysis;
use crate::capture::{Capture, LineId, Nanos, Span};
use crate::format::Recording;
use crate::lab::Focus;
use crate::protocol::{Annotations, Row, Tier, Zoom};
use crate::text::listed;
use crate::units::{duration_text, spaced_hex};

const MOST_FRAMES_TOLD: usize = 6;
/// So many are in view on either side of the place.
const BITS_AROUND: Nanos = 22;

/// The first stretch of at least `least_ns` in which a line of the two differs.
pub(super) fn first_difference(good: &Capture, faulty: &Capture, least_ns: Nanos) -> Option<(LineId, Span)> {
    let mut found = Vec::new();
    for line in lines_of(good, faulty) {
        let (Some(meant), Some(actual)) = (good.line(line).edges(), faulty.line(line).edges()) else { continue };
        let differences = meant.differences(actual, Span::new(0, good.end_ns.max(faulty.end_ns)));
        found.extend(
            differences.into_iter().find(|(span, _)| span.length_ns() >= least_ns).map(|(span, _)| (line, span)),
        );
    }
    // Where a bus and a node's own drive differ alike, the first line is the bus.
    found.into_iter().min_by_key(|(_, span)| span.start_ns)
}

impl Mystery {
    pub fn question(&self) -> String {
        let title = self.solved.specs[0].title();
        format!(
            "On {title}, the message {} was sent, and one thing went wrong. What? If several fit, take the most exact.",
            self.message
        )
    }

    /// The settings and the good exchange, as sentences.
    pub fn intent(&self) -> Result<Vec<String>> {
        let (spec, analysis) = (&self.good.specs[0], Analysis::of(&self.good.capture, &self.good.specs)?);
        let mut settings = Vec::new();
        for def in spec.protocol.settings.iter().filter(|def| !def.names_lines() && !spec.text(def).is_empty()) {
            if def.tier == Tier::Main || def.key == "timeout" || (spec.given(def).is_some() && def.key != "retries") {
                let is_acronym = def.title.chars().nth(1).is_some_and(char::is_uppercase);
                let title = if is_acronym { def.title.to_owned() } else { def.title.to_lowercase() };
                settings.push(format!("{title} {}", spec.text(def)));
            }
        }
        let mut sentences = vec![format!("Both ends use {}. This was meant:", listed(&settings, "and"))];
        for entry in analysis.iter_from(0).take(MOST_FRAMES_TOLD) {
            let (frame, line) = (analysis.describe(entry), &self.good.capture.line(entry.head.line).info);
            let bytes =
                if frame.bytes.len() > 1 { format!(" (bytes {})", spaced_hex(&frame.bytes)) } else { String::new() };
            sentences.push(format!("{}: {}{bytes}", line.sender.as_ref().unwrap_or(&line.name), frame.summary));
        }
        if analysis.count() > MOST_FRAMES_TOLD {
            sentences.push(format!("And {} more.", analysis.count() - MOST_FRAMES_TOLD));
        }
        Ok(sentences)
    }

    /// The levels alone: no marks, and no settings to decode them by.
    pub fn hidden(&self) -> Result<MysteryScene> {
        let capture = Capture { marks: Vec::new(), reports: Vec::new(), ..self.solved.capture.clone() };
        let (analysis, notes) =
            (Analysis::empty(&capture), [vec![self.question()], self.intent()?].concat().join("\n"));
        MysteryScene::new(
            &self.good,
            &self.solved.capture,
            Recording { capture, notes, ..Recording::default() },
            analysis,
        )
    }

    /// The same, with the decoded good exchange under each lane.
    pub fn compared(&self) -> Result<MysteryScene> {
        Ok(self.decoded(&self.good)?.under(self.hidden()?))
    }

    pub fn revealed(&self) -> Result<MysteryScene> {
        self.decoded(&self.solved)
    }

    fn decoded(&self, shown: &Recording) -> Result<MysteryScene> {
        MysteryScene::new(&self.good, &self.solved.capture, shown.clone(), Analysis::of(&shown.capture, &shown.specs)?)
    }

    /// On the place where the waveform first leaves the good one.
    pub fn focus(&self) -> Focus {
        let (start_ns, bit_ns) = (self.place.1.start_ns, self.bit_ns);
        let view = Span::new((start_ns - BITS_AROUND * bit_ns).max(0), start_ns + BITS_AROUND * bit_ns);
        let traffic = Span::new(
            0,
            self.solved.capture.last_activity_ns().max(self.good.capture.last_activity_ns()).unwrap_or(0) + 2 * bit_ns,
        );
        Focus { frame: None, view: Span::new(view.start_ns, view.end_ns.min(traffic.end_ns)), bits: Some(self.place.1) }
    }

    /// `on Master at 1.2 ms, in D0 of "unit 1"`
    pub fn place_in_words(&self) -> Result<String> {
        let ((line, span), capture) = (self.place, &self.good.capture);
        let (analysis, mut annotations) = (Analysis::of(capture, &self.good.specs)?, Annotations::default());
        let at_ns = span.start_ns + span.length_ns().min(self.bit_ns) / 2;
        for entry in analysis.iter_from(0).filter(|entry| entry.head.span.contains(at_ns)) {
            analysis.annotate(entry, capture, Zoom::Bits, &mut annotations);
        }
        let label_in = |row: Row| {
            let mut labels = annotations.labels.iter();
            labels.find(|label| label.row == row && label.line == line && label.span.contains(at_ns))?.texts.first()
        };
        let mut words = format!("on {} at {}", capture.line(line).info.name, duration_text(span.start_ns));
        let named =
            |name: &str| if name.contains(char::is_numeric) { format!("bit {name}") } else { format!("{name} bit") };
        match (label_in(Row::Bits).and_then(|text| Some(text.split_once('=')?.0)).map(named), label_in(Row::Fields)) {
            (Some(bit), Some(field)) => words.push_str(&format!(", at the {bit} of \"{field}\"")),
            (Some(bit), None) => words.push_str(&format!(", at the {bit}")),
            (None, Some(field)) => words.push_str(&format!(", in \"{field}\"")),
            (None, None) => {}
        }
        Ok(words)
    }

    pub fn explanation(&self) -> Result<Vec<String>> {
        let analysis = Analysis::of(&self.solved.capture, &self.solved.specs)?;
        let mut sentences = vec![
            format!(
                "It was \"{}\" ({}), by {}. {}",
                self.fault.def.title,
                self.fault,
                self.culprit,
                self.fault.about()
            ),
            format!("The waveform first leaves the good one {}.", self.place_in_words()?),
        ];
        let findings = analysis.iter_from(0).flat_map(|entry| analysis.describe(entry).findings).take(3);
        sentences.extend(findings.map(|finding| format!("{}: {}", finding.kind.title, finding.text)));
        if analysis.faulty().is_empty() {
            sentences.push("No frame counts as faulty: the protocol does not notice this.".to_owned());
        }
        Ok(sentences)
    }
}
