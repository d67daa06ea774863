//! Detection on the buses that it knows by their structure, and on those that it must leave alone.

use crate::waves::{Waves, highest_first, told};
use busbench_engine::Progress;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::detect::{detect, unexplained};
use busbench_engine::capture::{Capture, MILLISECOND, Nanos};
use fastrand::Rng;

const TEXT: &[u8] = b"boot: 4 sensors found, heap 21344\r\nready\r\n";

fn found(capture: &Capture) -> Vec<String> {
    detect(capture, &Progress::default()).unwrap().iter().map(|found| found.spec.to_string()).collect()
}

/// The clock, MOSI, MISO, and a select for each slave. With the words on MOSI.
fn spi(mode: usize, bits: usize, slave_count: usize, random: &mut Rng) -> (Waves, Vec<u64>) {
    let (rests_high, mut words) = (mode >= 2, Vec::new());
    let mut waves = Waves::new(&format!("{}00{}", u8::from(rests_high), "1".repeat(slave_count)));
    for transfer in 0..12 {
        let select = (slave_count > 0).then(|| 3 + transfer % slave_count);
        waves.wait(random.i64(20_000..90_000));
        for index in 0..1 + transfer % 3 {
            if let Some(line) = select {
                waves.set(line, false);
            }
            let [asked, answered] = [random.u64(..1 << bits), if index == 0 { 0 } else { random.u64(..1 << bits) }];
            words.push(asked);
            waves.wait(1700);
            for (mosi, miso) in highest_first(asked, bits).zip(highest_first(answered, bits)) {
                waves.set(0, rests_high != (mode % 2 == 1)).wait(20).set(1, mosi).wait(40).set(2, miso).wait(440);
                waves.set(0, rests_high == (mode % 2 == 1)).wait(500);
            }
            waves.set(0, rests_high);
        }
        if let Some(line) = select {
            waves.wait(700).set(line, true);
        }
    }
    (waves.wait(30_000).clone(), words)
}

fn mosi_words(capture: &Capture, spec: &str) -> Vec<u64> {
    let analysis = Analysis::of(capture, &[spec.parse().unwrap()]).unwrap();
    analysis.iter_from(0).map(|entry| analysis.describe(entry).value("mosi").as_u64().unwrap()).collect()
}

#[test]
fn spi_is_found_with_its_lines_mode_and_word_size() {
    for (mode, bits, sample_ns) in
        (0..4).flat_map(|mode| [(mode, 8, 330), (mode, 9, 125), (mode, 12, 42), (mode, 16, 125)])
    {
        let (waves, words) = spi(mode, bits, 1, &mut Rng::with_seed(bits as u64));
        let (capture, spec) =
            (waves.sampled(sample_ns, 0), format!("spi:clk=D0:mosi=D1:miso=D2:cs=D3:mode={mode}:bits={bits}"));
        assert_eq!(found(&capture), [spec.as_str()]);
        assert_eq!(mosi_words(&capture, &spec), words);
    }
}

#[test]
fn each_select_is_a_bus_and_names_settle_only_which_line_is_mosi() {
    let mut capture = spi(0, 8, 2, &mut Rng::with_seed(1)).0.sampled(125, 0);
    for (line, name) in capture.lines.iter_mut().zip(["CS", "flash_miso", "D2", "CLK", "D4"]) {
        line.info.name = name.to_owned();
    }
    let mut specs = found(&capture);
    specs.sort();
    assert_eq!(
        specs,
        ["CLK", "D4"].map(|select| format!("spi:clk=CS:mosi=D2:miso=flash_miso:cs={select}:mode=0:bits=8"))
    );
}

#[test]
fn a_free_clock_that_spi_is_derived_from_does_not_hide_it() {
    let (mut bus, mut random) = (Waves::new("001"), Rng::with_seed(6));
    for count in [16, 8, 24, 16] {
        bus.wait(8000).set(2, false).wait(1000);
        for high in highest_first(random.u64(..), count) {
            bus.clocked(0, &[(1, high)], 1000);
        }
        bus.wait(1000).set(2, true);
    }
    let capture = bus.beside(Waves::new("1").levels(0, &"10".repeat(400), 250)).exact();
    assert_eq!(found(&capture), ["spi:clk=D0:mosi=D1:cs=D2:mode=0:bits=8"]);
}

#[test]
fn without_a_select_the_pauses_show_where_the_words_begin() {
    let (waves, words) = spi(0, 8, 0, &mut Rng::with_seed(2));
    let first_edge_ns = waves.exact().lines[0].edges().unwrap().time_ns(0).unwrap();
    let capture = waves.sampled(125, first_edge_ns + 2700);
    assert_eq!(found(&capture), ["spi:clk=D0:mosi=D1:miso=D2:mode=0:bits=8:skip=5"]);
    assert_eq!(mosi_words(&capture, &found(&capture)[0]), words[1..]);
}

#[test]
fn a_transfer_that_began_before_the_capture_is_counted_from_its_end_or_marked() {
    for mode in 0..4 {
        let (waves, words) = spi(mode, 8, 1, &mut Rng::with_seed(2));
        let select_ns = waves.exact().lines[3].edges().unwrap().time_ns(4).unwrap();
        let capture = waves.sampled(125, select_ns + 4400);
        let spec = found(&capture).remove(0);
        assert_eq!(mosi_words(&capture, &spec), words[4..], "{spec}");
        let marked = told(&capture, spec.split(":skip").next().unwrap())
            .into_iter()
            .take(3)
            .map(|word| word.ends_with("!out-of-step"));
        assert_eq!(marked.collect::<Vec<_>>(), [true, true, false], "{spec}");
    }
}

#[test]
fn a_command_line_is_no_data_and_idle_pulses_do_not_hide_a_select() {
    let (mut waves, mut random) = (Waves::new("0110"), Rng::with_seed(5));
    for _ in 0..10 {
        waves.wait(9000).set(2, false).wait(1000);
        for (index, high) in highest_first(random.u64(..), 24).enumerate() {
            waves.clocked(0, &[(1, high), (3, index >= 8)], 500);
        }
        waves.wait(1000).set(2, true).wait(1000);
        for _ in 0..8 {
            waves.clocked(0, &[(1, true)], 500);
        }
    }
    assert_eq!(found(&waves.wait(9000).sampled(125, 0)), ["spi:clk=D0:mosi=D1:cs=D2:mode=0:bits=24"]);
}

#[test]
fn an_spi_clock_that_comes_to_rest_after_the_select_reads_no_bit() {
    for (rest_ns, spec) in [(500, ":cs=D2"), (3000, ":cs=D2"), (3000, "")] {
        let mut waves = Waves::new("001");
        waves.wait(5000).set(2, false).wait(2000).set(0, true).wait(rest_ns);
        for high in highest_first(0x9F35, 16) {
            waves.set(0, false).set(1, high).wait(500).set(0, true).wait(500);
        }
        let capture = waves.set(2, true).wait(5000).exact();
        assert_eq!(mosi_words(&capture, &format!("spi:clk=D0:mosi=D1:mode=3{spec}")), [0x9F, 0x35], "{rest_ns} {spec}");
    }
    // The modes 0 and 3 read on the same edges, so either setting has to read a bus in the other.
    let (waves, words) = spi(0, 8, 1, &mut Rng::with_seed(3));
    assert_eq!(mosi_words(&waves.exact(), "spi:clk=D0:mosi=D1:cs=D3:mode=3"), words);
}

#[test]
fn a_capture_may_begin_inside_a_start_bit() {
    for (pause_bits, from_ns, first) in
        [(0, 0, "48 'H'"), (0, 6000, "48 'H'"), (7, 500, "48 'H'"), (7, 6000, "48 'H'"), (7, 13_000, "")]
    {
        let mut waves = Waves::new("1");
        for byte in b"Hi5!x" {
            waves.chars(0, &[*byte], 8681).wait(pause_bits * 8681);
        }
        let frames = told(&waves.wait(50_000).sampled(250, from_ns), "uart:baud=115200");
        assert_eq!(frames[1..], ["69 'i'", "35 '5'", "21 '!'", "78 'x'"], "{pause_bits} {from_ns}");
        assert_eq!(
            frames[0],
            if first.is_empty() { "incomplete character !truncated" } else { first },
            "{pause_bits} {from_ns}"
        );
    }
    let busy = Waves::new("1").chars(0, TEXT, 8681).sampled(250, 19_000);
    let frames = told(&busy, "uart:baud=115200");
    let good: String =
        frames.iter().filter(|frame| !frame.contains('!')).filter_map(|frame| frame.chars().nth(4)).collect();
    assert!(
        frames[0].ends_with("!out-of-step")
            && good.ends_with("found, heap 21344ready")
            && "boot: 4 sensors found, heap 21344ready".ends_with(&good),
        "{frames:?}"
    );
    let unpowered = Waves::new("0").wait(MILLISECOND).set(0, true).wait(MILLISECOND).chars(0, b"H", 8681).exact();
    assert_eq!(told(&unpowered, "uart:baud=115200"), ["48 'H'"]);
}

#[test]
fn every_bus_of_a_capture_is_found_and_the_rest_is_described() {
    let (mut i2c, mut lin, mut clock) = (Waves::new("11"), Waves::new("1"), Waves::new("0"));
    for _ in 0..4 {
        i2c.wait(70_000).i2c([1, 0], "S 10010000 0 00000101 0 S 10010001 0 11000011 1 P", 0);
        lin.wait(MILLISECOND).lin(0, &[0x55, 0xA3, 0x11, 0x22, 0x29], 104_167);
    }
    clock.levels(0, &"01".repeat(3000), 1923);
    let uart = Waves::new("1").wait(9000).chars(0, TEXT, 8681).clone();
    let capture =
        spi(1, 8, 1, &mut Rng::with_seed(4)).0.beside(&i2c).beside(&lin).beside(&uart).beside(&clock).sampled(125, 0);
    let expected = [
        "i2c:scl=D5:sda=D4",
        "spi:clk=D0:mosi=D1:miso=D2:cs=D3:mode=1:bits=8",
        "lin:line=D6:baud=9600",
        "uart:line=D7:baud=115200:format=8N1",
    ];
    assert_eq!(found(&capture), expected);
    assert_eq!(
        unexplained(&capture, &detect(&capture, &Progress::default()).unwrap()),
        ["D8 looks like a clock of 260 kHz"]
    );
}

fn jtag(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("0000");
    for _ in 0..30 {
        let length = [8, 32][random.usize(..2)];
        for tms in [vec![true, false, false], vec![false; length - 1], vec![true, true, false]].concat() {
            waves.clocked(0, &[(1, tms), (2, random.bool()), (3, random.bool())], 4340);
        }
        waves.wait(random.i64(0..90_000));
    }
    waves
}

fn i2s(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("000");
    for bit in 0..3000 {
        waves.clocked(0, &[(1, bit / 16 % 2 == 1), (2, random.bool())], 500);
    }
    waves
}

fn ps2(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("11");
    for byte in std::iter::repeat_with(|| random.u8(..)).take(40) {
        for level in format!("0{byte:08b}{}1", 1 - byte.count_ones() % 2).chars() {
            waves.set(1, level == '1').wait(26_000).set(0, false).wait(52_000).set(0, true).wait(26_000);
        }
        waves.wait(3 * MILLISECOND);
    }
    waves
}

/// A remote control's carrier, and beside it what a receiver makes of that.
fn infrared(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("11");
    for _ in 0..12 {
        for half in std::iter::repeat_with(|| random.bool()).take(14).flat_map(|bit| [bit, !bit]) {
            for pulse in 0..32 {
                waves.set(0, half).wait(7000).set(0, true).wait(10_000);
                if pulse == 5 {
                    waves.set(1, half);
                }
                waves.wait(10_778);
            }
        }
        waves.set(1, true).wait(89 * MILLISECOND);
    }
    waves
}

/// Each bit is one of two patterns of levels.
fn coded(patterns: [&str; 2], unit_ns: Nanos, random: &mut Rng) -> Waves {
    let mut waves = Waves::new(&patterns[0][patterns[0].len() - 1..]);
    for _ in 0..20 {
        for _ in 0..24 {
            waves.levels(0, patterns[random.usize(..2)], unit_ns);
        }
        waves.levels(0, patterns[0], unit_ns).wait(40 * unit_ns);
    }
    waves
}

fn spdif(random: &mut Rng) -> Waves {
    let (mut waves, mut high) = (Waves::new("0"), false);
    for _ in 0..120 {
        let bits: Vec<_> = (0..28).flat_map(|_| if random.bool() { vec![1, 1] } else { vec![2] }).collect();
        for units in [vec![3, 3, 1, 1], bits].concat() {
            high = !high;
            waves.set(0, high).wait(163 * units);
        }
    }
    waves
}

/// A motor's encoder, whose runs after a rest read as LIN headers.
fn encoder(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("00");
    for _ in 0..8 {
        waves.wait(random.i64(2..8) * MILLISECOND);
        for step in 0..4 * random.usize(10..30) {
            waves.set(step % 2, step % 4 < 2).wait(52_000);
        }
    }
    waves
}

/// With a duty cycle in tenths, each period is a character.
fn pwm(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("1");
    for tenths in std::iter::repeat_with(|| random.i64(1..10)).take(300) {
        waves.levels(0, "0", tenths * 8681).levels(0, "1", (10 - tenths) * 8681);
    }
    waves
}

fn stepper(random: &mut Rng) -> Waves {
    let mut waves = Waves::new("00");
    for step in 0..800 {
        waves
            .set(1, step / 200 % 2 == 1)
            .wait(4000)
            .levels(0, "10", 4000)
            .wait(104_000 + 200 * (step % 200) + random.i64(0..900));
    }
    waves
}

#[test]
fn nothing_is_claimed_on_buses_that_it_does_not_know() {
    for seed in 0..8 {
        let random = &mut Rng::with_seed(seed);
        for (name, waves, sample_ns) in [
            ("JTAG", jtag(random), 250),
            ("I2S", i2s(random), 42),
            ("PS/2", ps2(random), 1000),
            ("RC5", infrared(random), 1000),
            ("NEC", coded(["01", "0111"], 562_500, random), 10_000),
            ("DALI", coded(["01", "10"], 416_667, random), 10_000),
            ("a radio switch", coded(["1000", "1110"], 416_667, random), 10_000),
            ("1-Wire", coded(["0111111111", "0000000001"], 8681, random), 1000),
            ("S/PDIF", spdif(random), 20),
            ("PWM", pwm(random), 250),
            ("an encoder", encoder(random), 1000),
            ("a stepper", stepper(random), 125),
        ] {
            assert_eq!(found(&waves.sampled(sample_ns, 0)), [""; 0], "{name} {seed}");
        }
    }
    let capture = i2s(&mut Rng::with_seed(1)).sampled(42, 0);
    assert_eq!(
        unexplained(&capture, &[]),
        ["D0 looks like a clock of 1 MHz", "D1 moves in step with D0", "D2 moves in step with D0"]
    );
}

#[test]
fn a_uart_stays_one_if_it_is_unusual_and_has_the_evidence() {
    let mut dmx = Waves::new("1");
    for round in 0..3 {
        let slots: Vec<u8> = (0..200).map(|slot| if slot % 17 == 1 { slot + round } else { 0 }).collect();
        dmx.wait(MILLISECOND).levels(0, "0", 100_000).levels(0, "1", 12_000);
        for slot in slots {
            dmx.chars(0, &[slot], 4000).wait(20_000);
        }
    }
    assert_eq!(found(&dmx.sampled(250, 0)), ["uart:line=D0:baud=250000:format=8N1"]);
    let odd = |text| found(&Waves::new("1").wait(MILLISECOND).chars(0, text, 80_000).wait(MILLISECOND).exact());
    assert_eq!([odd(TEXT), odd(&TEXT[..5])], [vec!["uart:line=D0:baud=12500:format=8N1"], vec![]]);
}
