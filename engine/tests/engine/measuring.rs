//! Periods of a line, and the counters and FIFOs at a moment of a recording.

use crate::rig::Rig;
use busbench_engine::analysis::Standing;
use busbench_engine::analysis::measure::Periods;
use busbench_engine::capture::{Edges, Span};

/// Ten periods of 4 µs, each at 1 for its first quarter.
fn clock() -> Edges {
    let mut edges = Edges::new(false);
    for rise_ns in (1000..=41_000).step_by(4000) {
        edges.set_level(rise_ns, true);
        edges.set_level(rise_ns + 1000, false);
    }
    edges
}

#[test]
fn frequency_and_duty_cycle_are_the_same_from_either_edge() {
    for at_ns in [1500, 3000] {
        let period = Periods::at(&clock(), at_ns).unwrap();
        assert_eq!((period.mean_ns(), period.duty_percent), (4000, Some(25.0)));
        assert_eq!(period.frequency_text(), "250 kHz");
    }
    assert_eq!([500, 41_500].map(|at_ns| Periods::at(&clock(), at_ns)), [None, None]);
}

#[test]
fn only_whole_periods_between_the_cursors_count() {
    let periods = Periods::within(&clock(), Span::new(0, 16_999)).unwrap();
    assert_eq!((periods.count, periods.span), (3, Span::new(1000, 13_000)));
    assert_eq!(Periods::within(&clock(), Span::new(1000, 4999)), None);
}

#[test]
fn a_pause_does_not_move_the_usual_period() {
    let mut edges = clock();
    edges.set_level(9_000_000, true);
    assert_eq!(edges.usual_period_ns(), Some(4000));
    let is_uneven = |end_ns| Periods::within(&edges, Span::new(0, end_ns)).unwrap().is_uneven;
    assert_eq!([50_000, 9_000_000].map(is_uneven), [false, true]);
}

#[test]
fn bytes_move_from_one_fifo_to_the_other_and_back_with_the_moment() {
    let mut rig = Rig::new("moses", &["pc", "moses"]);
    rig.send(0, "11 22 33").run();
    let (mut standing, track) = (Standing::at_start(&rig.capture, &rig.analysis), rig.analysis.tracks()[0]);
    let mut at = |frame: usize| {
        standing.move_to(&rig.analysis, rig.analysis.get(frame).unwrap().head.span.end_ns);
        let fifo = standing.fifo(&rig.analysis, track, 8).unwrap();
        [fifo.arrived, fifo.waiting].map(|values| values.into_iter().map(|(value, _)| value).collect::<Vec<_>>())
    };
    assert_eq!(at(2), [vec![0x11, 0x22, 0x33], vec![]]);
    assert_eq!(at(0), [vec![0x11], vec![0x22, 0x33]]);
}
