//! What holds for every protocol, on seeded traffic and seeded garbage.

use crate::rig::{Rig, frames};
use crate::traffic::{message, rig, traffic};
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Batch, Capture, Event, Nanos, Span};
use busbench_engine::protocol::{Annotations, Spec, Zoom};
use busbench_engine::protocols;
use busbench_engine::units::{hex, parse_hex};
use fastrand::Rng;

fn cases() -> impl Iterator<Item = (&'static str, Rng)> {
    protocols::ALL.iter().flat_map(|protocol| (0..20).map(|seed| (protocol.name, Rng::with_seed(seed))))
}

fn events(capture: &Capture, span: Span, offset_ns: Nanos) -> Vec<Event> {
    let of_line = |line| {
        capture.line(line).edges().unwrap().within(span).map(move |(at_ns, high)| Event::Edge {
            line,
            at_ns: at_ns + offset_ns,
            high,
        })
    };
    capture.line_ids().flat_map(of_line).collect()
}

/// Pulses of any length and of whole bits on every line, a silence, and then the rig's traffic. With where that begins.
fn after_garbage(rig: &Rig, random: &mut Rng) -> (Capture, Nanos) {
    let (timescale, mut capture) = (rig.spec.setup().unwrap().timescale(), Capture::new(rig.bus.lines()));
    for line in capture.line_ids() {
        let (mut at_ns, rests_high, is_on_grid) = (0, capture.line(line).edges().unwrap().last_level(), random.bool());
        for high in [!rests_high, rests_high].repeat(random.usize(..300)) {
            at_ns +=
                if is_on_grid { random.i64(1..5) * timescale.bit_ns } else { random.i64(1..12 * timescale.bit_ns) };
            capture.apply(&Event::Edge { line, at_ns, high });
        }
    }
    let offset_ns = capture.last_activity_ns().unwrap_or(0) + 2 * timescale.settle_ns;
    capture.append(&Batch {
        events: events(&rig.capture, rig.capture.span(), offset_ns),
        end_ns: offset_ns + rig.capture.end_ns,
    });
    (capture, offset_ns)
}

fn with_times(analysis: &Analysis) -> Vec<(Span, String)> {
    analysis.iter_from(0).map(|entry| entry.head.span).zip(frames(analysis)).collect()
}

fn decoded(capture: &Capture, spec: &Spec) -> Analysis {
    Analysis::of(capture, std::slice::from_ref(spec)).unwrap()
}

#[test]
fn what_was_encoded_is_decoded() {
    for (name, mut random) in cases() {
        let (mut rig, text) = (rig(name), message(name, &mut random));
        rig.send(0, &text).run();
        let own: Vec<u8> = rig
            .analysis
            .iter_from(0)
            .filter(|entry| entry.head.line.0 == 0)
            .flat_map(|entry| rig.analysis.describe(entry).bytes)
            .collect();
        let words: Vec<_> = text.split(' ').collect();
        let number = |place: usize| words[place].parse::<u64>().unwrap();
        match (name, words[0]) {
            ("moses" | "uart" | "spi", _) => assert_eq!(own, parse_hex(&text).unwrap()),
            ("can", _) => assert_eq!(rig.describe(0).message, Some(text.clone())),
            ("opcom", _) => assert_eq!(own, format!("{text}\r").as_bytes()),
            ("vecon", _) => assert_eq!([rig.field(0, "box"), rig.field(0, "value")], [number(1), number(2)]),
            ("pnet", "load") => assert_eq!(rig.field(0, "count"), number(2)),
            ("pnet", _) => assert_eq!(rig.field(0, "data"), hex(&[number(3) as u8])),
            (_, "read-holding") => assert_eq!([rig.field(0, "address"), rig.field(0, "count")], [number(1), number(2)]),
            _ => assert_eq!(rig.field(0, "values"), serde_json::json!([number(2), number(3)])),
        }
        assert!(rig.analysis.faulty().is_empty(), "{name}: {text}");
    }
}

#[test]
fn the_frames_do_not_depend_on_how_the_input_is_split() {
    let mut wrong = Vec::new();
    for (name, mut random) in cases() {
        let rig = traffic(name, 4, &mut random);
        let (whole, bit_ns) = (after_garbage(&rig, &mut random).0, rig.analysis.bit_ns());
        let mut growing = Capture::new(rig.bus.lines());
        let mut analysis = Analysis::new(&growing, std::slice::from_ref(&rig.spec)).unwrap();
        while growing.end_ns < whole.end_ns {
            let next_ns = whole
                .lines
                .iter()
                .filter_map(|line| line.next_activity(growing.end_ns - 1))
                .map(|span| span.start_ns)
                .min()
                .unwrap_or(whole.end_ns);
            let end_ns = (if random.u8(..4) == 0 { next_ns } else { growing.end_ns } + random.i64(1..8 * bit_ns))
                .min(whole.end_ns);
            growing.append(&Batch { events: events(&whole, Span::new(growing.end_ns, end_ns - 1), 0), end_ns });
            analysis.advance(&growing, false);
            analysis.preview(&growing);
        }
        analysis.advance(&growing, true);
        let (split, at_once) = (with_times(&analysis), with_times(&decoded(&whole, &rig.spec)));
        let difference = (0..split.len().max(at_once.len()))
            .map(|index| (split.get(index), at_once.get(index)))
            .find(|(split, at_once)| split != at_once);
        wrong.extend(difference.map(|difference| format!("{name}: {difference:?}")));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn after_any_garbage_the_next_good_frames_are_read() {
    for (name, mut random) in cases() {
        let rig = traffic(name, 3, &mut random);
        let (capture, offset_ns) = after_garbage(&rig, &mut random);
        let analysis = decoded(&capture, &rig.spec);
        // Commands to the analog computer may be typed by hand, so no silence ends one. The next CR does.
        let (read, sent) = (&frames(&analysis)[analysis.index_from(offset_ns)..], rig.frames());
        assert!(read == sent || (name == "opcom" && read.ends_with(&sent[2..])), "{name}: {read:?} for {sent:?}");
        for entry in analysis.iter_from(0) {
            analysis.annotate(entry, &capture, Zoom::Bits, &mut Annotations::default());
        }
    }
}
