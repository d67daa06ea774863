//! A word and its bits on the diagram.

use super::{Word, WordReader};
use crate::capture::{Capture, Span};
use crate::protocol::{Annotations, Label, Row, SamplePoint, Tone};

/// `span` is the room that the word has between its neighbours.
pub fn annotate_word(reader: &WordReader, word: &Word, span: Span, capture: &Capture, out: &mut Annotations) {
    let (lines, format) = (reader.lines, reader.format);
    let Some(clock) = capture.line(lines.clock).edges() else { return };
    let reads = clock.within(word.edges).filter(|&(_, high)| high == format.reads_when_high());
    let reads_ns: Vec<_> = reads.map(|(at_ns, _)| at_ns).take(word.bit_count.into()).collect();
    for (line, value) in lines.data.into_iter().zip(word.values) {
        let Some(line) = line else { continue };
        for (place, &at_ns) in reads_ns.iter().enumerate() {
            let start_ns = if place == 0 { span.start_ns } else { reads_ns[place - 1].midpoint(at_ns) };
            let end_ns = reads_ns.get(place + 1).map_or(span.end_ns, |next_ns| next_ns.midpoint(at_ns));
            let high = format.bit_of(value, place);
            let texts = vec![u8::from(high).to_string()];
            out.labels.push(Label { line, row: Row::Bits, span: Span::new(start_ns, end_ns), tone: Tone::Data, texts });
            out.samples.push(SamplePoint { line, at_ns, high });
        }
        // Transfers alternate in tone, so that their words are seen to belong together.
        let tone = if word.transfer.is_multiple_of(2) { Tone::Data } else { Tone::Check };
        out.field(
            line,
            span,
            tone,
            [format!("{} in transfer {}", format.text(value), word.transfer), format.text(value)],
        );
    }
}
