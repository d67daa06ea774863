//! candump and ASC logs.

use crate::files::{open, problem, written};
use busbench_engine::analysis::Analysis;
use busbench_engine::format::Recording;

/// Each frame as its time in microseconds and its message.
fn rows(recording: &Recording) -> Vec<String> {
    let analysis = Analysis::of(&recording.capture, &recording.specs).unwrap();
    let text = |entry| analysis.describe(entry).message.unwrap_or("error".to_owned());
    analysis.iter_from(0).map(|entry| format!("{} {}", entry.head.span.start_ns / 1000, text(entry))).collect()
}

const ROWS: [&str; 5] =
    ["0 123#DEADBEEF", "1000 18FEF100#0102", "2000 2A5#R2", "3000 321##10001020304050607080910FF", "4000 error"];
const LOG: &str = "\
(1700000000.000000) can0 123#DEADBEEF
(1700000000.001000) can0 18FEF100#0102
(1700000000.002000) can0 2A5#R2
(1700000000.003000) can0 321##10001020304050607080910FF
(1700000000.004000) can0 20000080#0000000000000000
";

#[test]
fn every_form_gives_the_same_frames() {
    let screen = "\
 (000.000000)  can0  RX - -  123   [4]  DE AD BE EF   '....'
 (000.001000)  can0  RX - -  18FEF100   [2]  01 02
 (000.002000)  can0  RX - -  2A5   [2]  remote request
 (000.003000)  can0  RX B -  321  [12]  00 01 02 03 04 05 06 07 08 09 10 FF
 (000.004000)  can0  RX - -  20000080   [8]  00 00 00 00 00 00 00 00   ERRORFRAME
\tbus-error
";
    let german = b"date Mo M\xE4r 18 14:30:05 2024\r\nbase dec  timestamps relative\r\nno internal events logged\r
   0.000000 Start der Messung\r
   0.000000 1  291   Rx   d 4 222 173 190 239  Length = 160000 BitCount = 83 ID = 291\r
   0.000500 1  Statistic: D 1 R 0 XD 0 XR 0 E 0 O 0 B 0.10%\r
   0.000500 1  419361024x  Tx   d 2 1 2\r
   0.001000 1  677   Rx   r 2\r
   0.001000 CANFD   1 Rx 801 Name 1 0 9 12 0 1 2 3 4 5 6 7 8 9 16 255 0 0 3000 0 0 0 0 0\r
   0.001000 1  ErrorFrame\r\n";
    assert_eq!(rows(&open("a.log", LOG).unwrap()), ROWS);
    assert_eq!(rows(&open("a.txt", screen).unwrap()), ROWS);
    let asc = open("a.asc", german).unwrap();
    assert_eq!((rows(&asc), asc.notices), (ROWS.map(String::from).to_vec(), Vec::new()));
    assert_eq!(asc.started.unwrap().naive_local().to_string(), "2024-03-18 14:30:05");
}

#[test]
fn a_log_survives_every_format_that_can_hold_it() {
    let recording = open("a.log", LOG).unwrap();
    assert_eq!(String::from_utf8(written("b.log", &recording)).unwrap(), LOG);
    for name in ["b.asc", "b.session.ron", "b.vcd"] {
        let again = Recording { specs: recording.specs.clone(), ..open(name, written(name, &recording)).unwrap() };
        let messages =
            |rows: Vec<String>| rows.iter().map(|row| row.split(' ').nth(1).unwrap().to_owned()).collect::<Vec<_>>();
        assert_eq!(messages(rows(&again)), messages(rows(&recording)), "{name}");
    }
}

#[test]
fn a_bad_line_is_reported_with_its_number_and_the_rest_is_kept() {
    let recording = open("a.log", LOG.replace("18FEF100#0102", "800#0102")).unwrap();
    assert_eq!(rows(&recording).len(), 4);
    assert!(recording.notices[0].contains("line 2: the identifier 800 is out of range"), "{:?}", recording.notices);
    assert!(problem("a.asc", "base hex\n 0.1 1 123 Rx d 8 01\n").contains("line 2"));
}
