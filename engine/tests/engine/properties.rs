//! What holds for every protocol, on any traffic and any garbage. The seed is fixed, so a failure comes again.

use crate::rig::{Rig, frames};
use crate::traffic::{Dice, message, rig};
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Batch, Capture, Event, Nanos, Span};
use busbench_engine::protocol::{Annotations, Spec, Zoom};
use busbench_engine::protocols;
use busbench_engine::units::{hex, parse_hex};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

/// For each line: whether its pulses last whole bits, and their lengths in thousandths of their longest.
type Garbage = Vec<(bool, Vec<i64>)>;
/// Each message's dice, and the pause after it in thousandths of an exchange.
type Traffic = Vec<(Dice, i64)>;

fn garbage() -> impl Strategy<Value = Garbage> {
    vec((any::<bool>(), vec(0..1000_i64, 0..600)), 10)
}

fn traffic() -> impl Strategy<Value = Traffic> {
    vec((any::<Dice>(), 0..1000_i64), 1..=4)
}

fn for_every_protocol<S: Strategy>(strategy: S, holds: impl Fn(&'static str, S::Value) -> TestCaseResult) {
    for (protocol, seed) in protocols::ALL.iter().zip(1..) {
        let config = ProptestConfig {
            cases: 20,
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            max_shrink_iters: 300,
            ..ProptestConfig::default()
        };
        if let Err(failure) = TestRunner::new(config).run(&strategy, |value| holds(protocol.name, value)) {
            panic!("{}: {failure}", protocol.name);
        }
    }
}

fn sent(name: &str, traffic: &Traffic) -> Rig {
    let mut rig = rig(name);
    let view_ns = rig.spec.setup().unwrap().timescale().view_ns;
    for (dice, pause) in traffic {
        rig.send(0, &message(name, dice)).run().run_for(view_ns * pause / 1000);
    }
    rig
}

fn events(capture: &Capture, span: Span, offset_ns: Nanos) -> Vec<Event> {
    let mut events = Vec::new();
    for line in capture.line_ids() {
        let edges = capture.line(line).edges().unwrap().within(span);
        events.extend(edges.map(|(at_ns, high)| Event::Edge { line, at_ns: at_ns + offset_ns, high }));
    }
    events
}

/// The garbage on every line, a silence, and then the rig's traffic. With where that begins.
fn after_garbage(rig: &Rig, garbage: &Garbage) -> (Capture, Nanos) {
    let (timescale, mut capture) = (rig.spec.setup().unwrap().timescale(), Capture::new(rig.bus.lines()));
    for (line, (is_on_grid, lengths)) in capture.line_ids().zip(garbage) {
        let (mut at_ns, mut high) = (0, capture.line(line).edges().unwrap().last_level());
        for length in &lengths[..lengths.len() / 2 * 2] {
            at_ns += if *is_on_grid {
                (1 + length / 250) * timescale.bit_ns
            } else {
                1 + 12 * timescale.bit_ns * length / 1000
            };
            high = !high;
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
    for_every_protocol(any::<Dice>(), |name, dice| {
        let (mut rig, text) = (rig(name), message(name, &dice));
        rig.send(0, &text).run();
        let own = rig.analysis.iter_from(0).filter(|entry| entry.head.line.0 == 0);
        let own: Vec<u8> = own.flat_map(|entry| rig.analysis.describe(entry).bytes).collect();
        let words: Vec<_> = text.split(' ').collect();
        let number = |place: usize| words[place].parse::<u64>().unwrap();
        match (name, words[0]) {
            ("moses" | "uart" | "uart-text" | "spi" | "spi-transfer", _) => {
                prop_assert_eq!(own, parse_hex(&text).unwrap())
            }
            ("isotp", _) => prop_assert_eq!(rig.describe(0).bytes, parse_hex(&text).unwrap()),
            ("i2c", _) => prop_assert_eq!(own, parse_hex(&words[2..].join(" ")).unwrap()),
            ("lin", _) => {
                prop_assert_eq!(format!("{:02X}#{}", rig.field(0, "id").as_u64().unwrap(), hex(&own)), text.clone())
            }
            ("can", _) => prop_assert_eq!(rig.describe(0).message, Some(text.clone())),
            ("opcom", _) => prop_assert_eq!(own, format!("{text}\r").into_bytes()),
            ("vecon", _) => prop_assert_eq!([rig.field(0, "box"), rig.field(0, "value")], [number(1), number(2)]),
            ("pnet", "load") => prop_assert_eq!(rig.field(0, "count"), number(2)),
            ("pnet", _) => prop_assert_eq!(rig.field(0, "data"), hex(&[number(3) as u8])),
            (_, "read-holding") => {
                prop_assert_eq!([rig.field(0, "address"), rig.field(0, "count")], [number(1), number(2)])
            }
            _ => prop_assert_eq!(rig.field(0, "values"), serde_json::json!([number(2), number(3)])),
        }
        prop_assert!(rig.analysis.faulty().is_empty(), "{}", text);
        Ok(())
    });
}

#[test]
fn the_frames_do_not_depend_on_how_the_input_is_split() {
    // Each step may first skip to the next edge, and then goes on for so many thousandths of eight bits.
    let steps = vec((prop::bool::weighted(0.25), 0..1000_i64), 1..200);
    for_every_protocol((traffic(), garbage(), steps), |name, (traffic, garbage, steps)| {
        let rig = sent(name, &traffic);
        let (whole, bit_ns) = (after_garbage(&rig, &garbage).0, rig.analysis.bit_ns());
        let mut growing = Capture::new(rig.bus.lines());
        let mut analysis = Analysis::new(&growing, std::slice::from_ref(&rig.spec)).unwrap();
        // The last step makes sure that it gets through the long silences.
        for &(skips, length) in steps.iter().chain([&(true, 500)]).cycle() {
            let next = whole.lines.iter().filter_map(|line| line.next_activity(growing.end_ns - 1));
            let from_ns =
                if skips { next.map(|span| span.start_ns).min().unwrap_or(whole.end_ns) } else { growing.end_ns };
            let end_ns = (from_ns + 1 + 8 * bit_ns * length / 1000).min(whole.end_ns);
            growing.append(&Batch { events: events(&whole, Span::new(growing.end_ns, end_ns - 1), 0), end_ns });
            analysis.advance(&growing, false);
            analysis.preview(&growing);
            if end_ns == whole.end_ns {
                break;
            }
        }
        analysis.advance(&growing, true);
        let (split, at_once) = (with_times(&analysis), with_times(&decoded(&whole, &rig.spec)));
        for index in 0..split.len().max(at_once.len()) {
            prop_assert_eq!(split.get(index), at_once.get(index));
        }
        Ok(())
    });
}

#[test]
fn after_any_garbage_the_next_good_frames_are_read() {
    for_every_protocol((traffic(), garbage()), |name, (traffic, garbage)| {
        let rig = sent(name, &traffic);
        let (capture, offset_ns) = after_garbage(&rig, &garbage);
        let analysis = decoded(&capture, &rig.spec);
        // Commands to the analog computer may be typed by hand, so no silence ends one. The next CR does.
        let (read, sent) = (&frames(&analysis)[analysis.index_from(offset_ns)..], rig.frames());
        prop_assert!(read == sent || (name == "opcom" && read.ends_with(&sent[2..])), "{:?} for {:?}", read, sent);
        for entry in analysis.iter_from(0) {
            analysis.annotate(entry, &capture, Zoom::Bits, &mut Annotations::default());
        }
        Ok(())
    });
}
