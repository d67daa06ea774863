//! Filters, triggers, values and statistics.

use busbench_engine::analysis::filter::{Filter, Matches, Query};
use busbench_engine::analysis::statistics::Statistics;
use busbench_engine::analysis::trigger::{Triggers, Watch, loss_text};
use busbench_engine::analysis::values::{Database, Series, Source, catalogue};
use busbench_engine::analysis::{Analysis, Sweep};
use busbench_engine::capture::{MILLISECOND, Span};

use crate::rig::{Rig, frames};
use crate::traffic::rig;

fn conversation() -> Rig {
    let mut rig = rig("modbus-rtu:unit=17,2");
    rig.send(0, "write-registers 10 0x4049 0x0FDB").send(0, "read-holding 9 3").send(0, "write-register 10 7 @2").run();
    rig.arm(0, "bad-checksum").send(0, "write-register 10 9").run();
    rig
}

#[test]
fn a_filter_chooses_by_any_field() {
    let rig = conversation();
    let cases: [(&str, &[u32]); 11] = [
        ("unit == 17 and function == 3", &[2, 3]),
        ("errors", &[6]),
        ("errors contains checksum", &[6]),
        ("bytes contains 0FDB", &[0, 3]),
        ("bytes contains FDB0", &[]),
        ("not (unit == 0x11 or kind == request)", &[5]),
        ("values[1] > 0x4000", &[3]),
        ("function in [6, 3] && unit != 17", &[4, 5]),
        ("response_time_ns < 5ms", &[1, 3, 5]),
        ("summary contains 'WROTE'", &[1, 5]),
        ("bytes[0] & 2", &[4, 5]),
    ];
    for (text, expected) in cases {
        let mut matches =
            Matches::new(Query::Filter(Filter::checked(text, &rig.analysis.vocabulary()).unwrap()), false);
        while matches.advance(&rig.capture, &rig.analysis) {}
        assert_eq!(matches.indices, expected, "{text}");
    }
}

#[test]
fn a_wrong_filter_is_underlined_at_the_place() {
    let vocabulary = conversation().analysis.vocabulary();
    for (text, place, remedy) in [
        ("unit == 1 and funtcion", 14..22, "unit, function"),
        ("unit ==", 7..7, "17"),
        ("(unit", 5..5, "bracket"),
        ("unit > ü", 7..9, "0x11"),
    ] {
        let mistake = Filter::parse(text, &vocabulary).unwrap_err();
        assert!(mistake.place == place && mistake.problem.remedy.contains(remedy), "{text}: {mistake:?}");
    }
}

#[test]
fn a_filter_looks_at_one_slice_at_a_time() {
    let mut rig = rig("uart:baud=1000000");
    rig.send(0, &"55 ".repeat(500)).run();
    let mut matches =
        Matches::new(Query::Filter(Filter::checked("value == 0x55", &rig.analysis.vocabulary()).unwrap()), false);
    assert!(matches.advance(&rig.capture, &rig.analysis));
    assert_eq!((matches.indices.len(), matches.sweep.percent_done(&rig.analysis)), (Sweep::SLICE_FRAMES, Some(12)));
}

#[test]
fn a_rolling_capture_stays_within_its_memory_and_what_is_kept_decodes_as_before() {
    let mut rig = rig("uart:baud=1000000:format=8E1");
    let mut watch = Watch::new(Triggers { keep_bytes: Some(200_000), ..Triggers::default() }, 0);
    rig.arm(0, "flip=3");
    for round in 0..150 {
        rig.send(0, &format!("{round:02X} ").repeat(100)).run_for(2 * MILLISECOND);
        watch.advance(&mut rig.capture, &rig.analysis);
        watch.trim(&mut rig.capture, &mut rig.analysis);
    }
    let first = rig.analysis.index_from(rig.capture.start_ns);
    assert!(
        (28_000..29_500).contains(&first)
            && rig.analysis.get(20_000).is_none()
            && rig.capture.lines[0].activity(50_000).is_none(),
        "{first}"
    );
    assert!(
        loss_text(&rig.capture, &rig.analysis)
            .unwrap()
            .starts_with(&format!("let go {first} frames, 1 faulty, before 0.2"))
    );
    let (kept, before) = (rig.recording().compacted(), rig.frames());
    let after = frames(&Analysis::of(&kept.capture, &kept.specs).unwrap());
    assert_eq!(after[2..], before[before.len() + 2 - after.len()..]);
}

fn points(rig: &Rig, text: &str, database: Option<&Database>) -> Vec<f64> {
    let mut series = Series::new(Source::parse(text, &rig.analysis, database).unwrap());
    while series.advance(&rig.capture, &rig.analysis) {}
    series.points.iter().map(|point| point.1).collect()
}

#[test]
fn registers_boxes_and_softwires_are_values() {
    let modbus = conversation();
    assert_eq!(points(&modbus, "holding:10", None), [16457.0, 16457.0, 7.0]);
    assert_eq!(points(&modbus, "40011@2", None), [7.0]);
    assert_eq!(
        points(&modbus, "holding:10:f32", None).iter().map(|&value| value as f32).collect::<Vec<_>>(),
        [std::f32::consts::PI; 2]
    );
    assert_eq!(catalogue(&modbus.analysis, None)[..2], ["holding:10@17", "holding:11@17"]);
    assert_eq!(
        points(
            rig("vecon").send(0, "box 1 5").send(0, "box 2 9").send(0, "box 1 6").run(),
            "value where box == 1",
            None
        ),
        [5.0, 6.0]
    );
    let mut pnet = rig("pnet");
    pnet.send(0, "load 0x00 2").run();
    assert_eq!(catalogue(&pnet.analysis, None), ["response_time_ns", "integer where softwire == 0"]);
    assert_eq!(points(&pnet, "integer where softwire == 0", None), [207.0]);
}

#[test]
fn a_plot_keeps_a_spike_at_any_zoom() {
    let mut rig = rig("uart:baud=1000000");
    rig.send(0, &format!("{}FF {}", "10 ".repeat(333), "10 ".repeat(400))).run();
    let mut series = Series::new(Source::parse("value where line == terminal0", &rig.analysis, None).unwrap());
    while series.advance(&rig.capture, &rig.analysis) {}
    let outline = series.outline(Span::new(0, 10 * MILLISECOND), 3 * MILLISECOND);
    assert_eq!(outline.iter().map(|corner| corner.1).collect::<Vec<_>>(), [16.0, 16.0, 255.0, 16.0, 16.0]);
}

#[test]
fn a_bad_line_of_a_dbc_file_costs_only_itself() {
    let text = "VERSION \"\"\nNS_ :\n\tVAL_\nBO_ 291 Engine: 2 N\n SG_ Speed : 7|12@0- (0.5,1) [0|0] \"rpm\" N\n SG_ Broken : 8|x@1+ (1,0) [0|0] \"\" N\n \
        SG_ Long : 8|9@1+ (1,0) [0|0] \"\" N\n SG_ Gear : 8|4@1+ (1,0) [0|0] \"\" N\nCM_ SG_ 291 Gear \"two\nBO_ lines\";\nVAL_ 291 Gear 2 \"second\"\n 3 \"third\";\nnonsense here";
    let database = Database::parse(text).unwrap();
    assert_eq!(
        database.notices.iter().map(|notice| notice.split(':').next().unwrap()).collect::<Vec<_>>(),
        ["Skipped line 6", "Skipped line 7", "Skipped line 13"]
    );
    let mut rig = rig("can");
    rig.send(0, "123#FFE3").send(0, "00000123#0000").send(0, "123#01").run();
    assert_eq!(points(&rig, "speed", Some(&database)), [0.0]);
    assert_eq!(database.readings(&rig.describe(0))[1], ("Engine.Gear".to_owned(), "3 third".to_owned()));
}

#[test]
fn statistics_count_and_measure() {
    let count = |rig: &Rig| {
        let mut statistics = Statistics::new(None);
        while statistics.advance(&rig.capture, &rig.analysis) {}
        statistics
    };
    let modbus = count(&conversation());
    assert_eq!(
        modbus.by_node.iter().map(|(name, count)| (name.as_str(), count.frames, count.faulty)).collect::<Vec<_>>(),
        [("unit 17", 5, 1), ("unit 2", 2, 0)]
    );
    assert_eq!((modbus.by_kind["request"].frames, modbus.by_error["checksum"], modbus.response_times.count), (4, 1, 3));
    // 13 + 8 + 8 + 11 + 8 + 8 + 8 characters of 10 bits at 19200 baud.
    assert!((modbus.total.busy_ns - 33_333_333).abs() < 1000);
    assert_eq!(modbus.by_time.iter().map(|count| count.busy_ns).sum::<i64>(), modbus.total.busy_ns);
    let fast = count(rig("uart").arm(0, "clock-error=2:always").send(0, "00 55 0F 33 71").run());
    assert_eq!(
        fast.bit_rates.values().map(|rate| rate.text().unwrap()).collect::<Vec<_>>(),
        ["9792 bit/s, +2.00 % off", "9600 bit/s, +0.00 % off"]
    );
    assert_eq!(
        count(rig("spi:clock=250000").send(0, "12 34").run()).bit_rates.values().next().unwrap().text().unwrap(),
        "250000 bit/s"
    );
}
