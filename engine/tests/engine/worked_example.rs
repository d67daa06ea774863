//! The protocol that `docs/development.md` builds, so that the page cannot go out of date.

use crate::layers::from_port;
use crate::rig::frames;
use busbench_engine::Result;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::values::catalogue;
use busbench_engine::bench::{Party, Plan, Session};
use busbench_engine::capture::{Capture, Char, LineId, Nanos, Span};
use busbench_engine::layer::chars::{CharSource, Reading, bits, settings};
use busbench_engine::port::Address;
use busbench_engine::protocol::*;
use std::sync::Arc;

// The example begins.
const CHECK: ErrorKind = ErrorKind::new(0, "checksum", "Wrong check", "Noise changed a bit.");

static PROTOCOL: Protocol = Protocol {
    name: "thermo",
    title: "Thermometer",
    about: "A temperature, and then its inverse as a check.",
    reads: Layer::Chars,
    settings: &[&LINE, &settings::BAUD, &settings::FORMAT],
    fields: || vec!["celsius"],
    errors: &[&CHECK],
    meanings: Meanings { quantities: &["celsius"], ..Meanings::NONE },
    configure: |spec| Ok(Arc::new(Thermo { link: settings::link(spec)?, lines: spec.text(&LINE).to_owned() })),
    ..Protocol::BASE
};

struct Thermo {
    link: UartLink,
    lines: String,
}

impl Setup for Thermo {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let decoder = |line| stored(Pairs { source: CharSource::new(capture, line, &self.link), first: None });
        Ok(choose_lines(capture, &self.lines, 1..=2)?.into_iter().map(decoder).collect())
    }

    fn link(&self) -> Link {
        Link::Uart(self.link)
    }

    fn timescale(&self) -> Timescale {
        let (bit_ns, settle_ns) = (self.link.timing.bit_ns(), 2 * self.link.timing.char_ns());
        Timescale { bit_ns, settle_ns, rest_ns: settle_ns, frame_gap_ns: 0, linger_ns: 0, view_ns: 2 * settle_ns }
    }
}

#[derive(Clone)]
struct Pairs {
    source: CharSource,
    first: Option<Char>,
}

impl Decoder for Pairs {
    type Detail = u8;

    fn lines(&self) -> Vec<LineId> {
        vec![self.source.line]
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<u8>) {
        while let Reading::Char(next) = self.source.read(capture, ended) {
            let Some(first) = self.first.take() else {
                self.first = Some(next);
                continue;
            };
            let (span, mut errors) = (Span::new(first.start_ns, next.end_ns()), ErrorSet::default());
            errors.add_if(first.value ^ next.value != 0xFF, &CHECK);
            frames.push(Frame { head: FrameHead { span, line: self.source.line, errors }, detail: first.value as u8 });
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.first.map_or(self.source.settled_ns(), |first| first.start_ns)
    }

    fn describe(&self, head: &FrameHead, &value: &u8) -> Description {
        let mut frame = Description { summary: format!("{value} °C"), bytes: vec![value], ..Description::default() };
        frame.field("celsius", value);
        if head.errors.contains(&CHECK) {
            frame.finding(&CHECK, format!("The second byte must be {:02X}.", !value));
        }
        frame
    }

    fn annotate(&self, head: &FrameHead, _: &u8, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        bits::annotate_all(&self.source, &self.source.chars_in(capture, head.span), zoom, out);
    }
}
// The example ends.

#[test]
fn it_decodes_offers_its_value_and_says_that_it_has_no_nodes() {
    let (capture, spec) = (from_port(&[(0, &[21, 0xEA, 22, 0x00])]), Spec::new(&PROTOCOL));
    let analysis = Analysis::of(&capture, std::slice::from_ref(&spec)).unwrap();
    assert_eq!(frames(&analysis), ["0:15", "0:16 checksum"]);
    assert_eq!(catalogue(&analysis, None), ["celsius"]);
    let refusal = Session::open(Plan::new(Address::Virtual, spec, vec![Party::new(PROTOCOL.sending_role)]));
    assert_eq!(refusal.err().unwrap().cause, "this protocol is only decoded, and has no party that sends");
}

#[test]
fn the_manual_shows_this_code() {
    let (own, manual) = (include_str!("worked_example.rs"), include_str!("../../../docs/development.md"));
    let example = own.split("// The example ").nth(1).unwrap().strip_prefix("begins.\n").unwrap();
    assert!(manual.contains(&format!("```rust\n{example}```")));
}
