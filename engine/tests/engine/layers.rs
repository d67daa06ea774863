//! Protocols on top of others: lines of text and SPI transfers, and what a line of each level can give.

use crate::rig::{Rig, frames};
use busbench_engine::Progress;
use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::filter::Filter;
use busbench_engine::capture::{
    Capture, Char, CharErrors, CharFormat, CharTiming, Event, LineId, LineInfo, MILLISECOND, Nanos, SignalKind, Span,
};
use busbench_engine::protocol::{Annotations, Row, Spec, Zoom, ascii_text, bytes_text};
use busbench_engine::text::printable;

/// As a port gives it: each text at its time in milliseconds, and one character every millisecond.
pub fn from_port(texts: &[(Nanos, &[u8])]) -> Capture {
    let kind = SignalKind::Chars(CharTiming { baud: 10_000, format: CharFormat::EIGHT_N_ONE });
    let mut capture = Capture::new([LineInfo { kind, ..LineInfo::probe("RX", true) }]);
    for &(at_ms, text) in texts {
        for (&byte, at_ms) in text.iter().zip(at_ms..) {
            let span = Span::new(at_ms * MILLISECOND, (at_ms + 1) * MILLISECOND);
            capture.apply(&Event::Char {
                line: LineId(0),
                character: Char::new(span, byte.into(), CharErrors::default()),
            });
            capture.end_ns = span.end_ns;
        }
    }
    capture
}

fn decoded(capture: &Capture, spec: &str) -> Analysis {
    Analysis::of(capture, &[spec.parse().unwrap()]).unwrap()
}

fn lines(spec: &str, texts: &[(Nanos, &[u8])]) -> Vec<String> {
    let analysis = decoded(&from_port(texts), spec);
    let line = |entry| {
        let frame = analysis.describe(entry);
        format!("{} {}", frame.value("text").as_str().unwrap(), frame.value("end").as_str().unwrap())
    };
    analysis.iter_from(0).map(line).collect()
}

fn match_count(capture: &Capture, analysis: &Analysis, filter: &str) -> usize {
    let filter = Filter::checked(filter, &analysis.vocabulary()).unwrap();
    analysis.iter_from(0).filter(|entry| filter.matches(capture, analysis, entry)).count()
}

#[test]
fn a_line_ends_at_any_line_end_at_a_pause_or_at_its_longest() {
    assert_eq!(
        lines("uart-text", &[(0, b"a\r\nb\nc\rd\n\r\r\ne")]),
        ["a crlf", "b lf", "c cr", "d lfcr", " crlf", "e capture"]
    );
    assert_eq!(
        lines("uart-text", &[(0, b"login: "), (500, b"ro"), (590, b"ot\r"), (650, b"\n")]),
        ["login:  pause", "root crlf"]
    );
    assert_eq!(
        lines("uart-text:max-length=3", &[(0, b"abcdefg\nxyz\r\n")]),
        ["abc length", "def length", "g lf", "xyz crlf"]
    );
    assert_eq!(lines("uart-text:max-length=3", &[(0, "ab€c\n".as_bytes())]), ["ab€ length", "c lf"]);
}

#[test]
fn text_is_found_across_characters_and_cannot_steer_a_terminal() {
    let capture = from_port(&[(0, b"OK\r\n\x1B[31mKernel panic \xFF\r\n")]);
    let analysis = decoded(&capture, "uart-text");
    assert_eq!(frames(&analysis)[0], "0:4F4B0D0A");
    assert_eq!(analysis.describe(analysis.get(1).unwrap()).summary, r"\e[31mKernel panic \xFF");
    assert_eq!(
        ["bytes contains 4F4B", "text contains panic", "text == ok"]
            .map(|filter| match_count(&capture, &analysis, filter)),
        [1; 3]
    );
}

#[test]
fn a_line_has_the_errors_of_its_characters() {
    let mut rig = Rig::new("uart-text:format=8E1", &["terminal", "terminal"]);
    rig.arm(0, "bad-checksum").send(0, r"text Hi\n").run().send(0, "text x").send(0, "break 3ms").run();
    assert_eq!(rig.frames(), ["0:48690A parity", "0:7800 framing break"]);
    let cut = rig.capture.part(Span::new(0, rig.analysis.get(0).unwrap().head.span.middle_ns()));
    assert_eq!(frames(&decoded(&cut, "uart-text:format=8E1")), ["0:48 parity truncated"]);
}

#[test]
fn a_transfer_is_one_record_with_both_directions() {
    let mut rig = Rig::new("spi-transfer", &["master", "slave"]);
    rig.send(1, "FF C2 20 15").send(0, "9F 00 00 00").run().send(0, "05 00").run();
    assert_eq!(rig.frames(), ["0:9F000000", "0:0500"]);
    assert_eq!(rig.field(0, "miso_bytes"), "FFC22015");
    assert_eq!(rig.describe(0).fields[1].text(), "FF C2 20 15");
    assert_eq!(rig.describe(0).summary, "4 bytes, MOSI 9F 00 00 00, MISO FF C2 20 15");
    let counts = ["miso_bytes contains 'C2 20'", "miso_bytes contains 2201", "miso_bytes[1] == 0xC2"];
    assert_eq!(counts.map(|filter| match_count(&rig.capture, &rig.analysis, filter)), [1, 0, 1]);
    let without_select = decoded(&rig.capture, "spi-transfer:clk=SCK:mosi=MOSI");
    assert_eq!(without_select.describe(without_select.get(0).unwrap()).value("miso_bytes"), &serde_json::Value::Null);
}

#[test]
fn a_transfer_tells_of_bits_left_over_and_of_the_captures_ends() {
    let mut rig = Rig::new("spi-transfer:bits=12", &["master", "slave"]);
    rig.send(0, "ABC 123 456").run();
    assert_eq!(rig.frames(), ["0:0ABC01230456"]);
    assert_eq!(frames(&decoded(&rig.capture, "spi-transfer")), ["0:ABC12345 extra-bits"]);
    let span = rig.analysis.get(0).unwrap().head.span;
    let cut = |span| frames(&decoded(&rig.capture.part(span), "spi-transfer:bits=12"));
    assert_eq!(cut(Span::new(0, span.middle_ns())), ["0:0ABC truncated"]);
    assert_eq!(cut(Span::new(span.start_ns + span.length_ns() / 3, rig.capture.end_ns)), ["0:01230456 truncated"]);
}

#[test]
fn without_a_select_line_a_stray_bit_shifts_only_its_own_transfer() {
    let decode = |transfers: &[&str]| {
        let mut capture = Capture::new(["MOSI", "SCK"].map(|name| LineInfo::probe(name, false)));
        for bits in transfers {
            for bit in bits.chars() {
                for (line, high) in [(0, bit == '1'), (1, true), (1, false)] {
                    capture.end_ns += 1000;
                    capture.apply(&Event::Edge { line: LineId(line), at_ns: capture.end_ns, high });
                }
            }
            capture.end_ns += MILLISECOND;
        }
        frames(&decoded(&capture, "spi-transfer"))
    };
    assert_eq!(decode(&["100111111", "00000101"]), ["0:9F extra-bits", "0:05"]);
    assert_eq!(decode(&["1", "10011111", "011", "00000101"]), ["0: extra-bits", "0:9F", "0: extra-bits", "0:05"]);
}

#[test]
fn long_data_is_shown_whole_with_its_runs_counted_and_its_text_spelled() {
    assert_eq!(bytes_text(&[[3, 0x11].as_slice(), &[0; 256]].concat()), "03 11, 256 × 00");
    assert_eq!((bytes_text(&[0xFF; 40]), bytes_text(&[])), ("40 × FF".to_owned(), String::new()));
    assert_eq!(ascii_text(b"b\xF1\x90WDB1234567").as_deref(), Some("b..WDB1234567"));
    assert_eq!((ascii_text(b"short"), ascii_text(&[0x41, 0].repeat(10))), (None, None));
    assert_eq!(printable("a\u{202E}b"), r"a\u{202e}b");
}

#[test]
fn a_long_transfer_labels_only_the_words_in_view() {
    let mut rig = Rig::new("spi-transfer", &["master", "slave"]);
    rig.send(0, &"A5 ".repeat(200)).run();
    let entry = rig.analysis.get(0).unwrap();
    let mut labels = Annotations {
        visible: Some(Span::new(entry.head.span.middle_ns(), entry.head.span.middle_ns() + 8000)),
        ..Annotations::default()
    };
    rig.analysis.annotate(entry, &rig.capture, Zoom::Bits, &mut labels);
    let words: Vec<_> =
        labels.labels.iter().filter(|label| label.row == Row::Fields && label.line == LineId(0)).collect();
    assert!((2..=4).contains(&words.len()) && words.iter().all(|label| label.texts[1] == "A5"), "{words:?}");
}

#[test]
fn decoders_share_a_line_and_one_of_another_layer_is_refused() {
    let capture = from_port(&[(0, b"OK\n")]);
    let specs: Vec<Spec> = ["uart", "uart-text"].map(|name| name.parse().unwrap()).to_vec();
    assert_eq!(frames(&Analysis::of(&capture, &specs).unwrap()), ["0:4F", "0:4F4B0A", "0:4B", "0:0A"]);
    let problem = Analysis::of(&capture, &["isotp".parse().unwrap()]).err().unwrap();
    assert_eq!(problem.cause, "the line RX holds UART characters, and isotp reads CAN frames");
    assert!(problem.remedy.contains("uart, uart-text, modbus-rtu"), "{problem}");
}

#[test]
fn long_decoding_goes_in_slices_that_lose_nothing_and_can_be_cancelled() {
    let text = b"0123456789\n".repeat(60_000);
    let (capture, specs, progress) = (from_port(&[(0, &text)]), ["uart-text".parse().unwrap()], Progress::default());
    let analysis = Analysis::decode(&capture, &specs, &progress).unwrap();
    assert_eq!(analysis.count(), 60_000);
    assert!(analysis.iter_from(0).all(|entry| entry.head.span.length_ns() == 11 * MILLISECOND));
    progress.cancel();
    assert_eq!(Analysis::decode(&capture, &specs, &progress).err().unwrap().cause, "it was cancelled");
    assert_eq!(busbench_engine::analysis::detect::detect(&capture, &progress).unwrap_err().cause, "it was cancelled");
}
