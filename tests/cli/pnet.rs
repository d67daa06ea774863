//! P-NET on pseudo-terminals.

use crate::program::{Running, assert_refused, plug_into, read_bytes, run, run_json};
use std::io::Write;

#[test]
fn send_browse_and_scan_talk_to_serve() {
    let slave = Running::start(&["serve", "pty", "-P", "pnet:node=73,75"]);
    let (port, spec) = (slave.port.as_str(), "pnet:timeout=20s");
    let ended = run_json(0, &["send", port, "-P", spec, "store", "0xC5", "real", "1.5", "load 0xC5 real"]);
    assert_eq!(ended.column("/fields/real"), "[1.5,null,null,1.5]");
    assert!(ended.said.contains("found by their length and check"));
    assert!(run(0, &["browse", port, "-P", spec, "--channel", "12"]).out.contains("0xC5  Scratch.Real = 1.5"));
    assert_eq!(run_json(0, &["scan", port, "-P", "pnet:timeout=1s", "--nodes", "73-75"]).column("/node"), "[73,75]");
    assert!(run(1, &["send", port, "-P", spec, "load 0x11 1"]).said.contains("softwire number error"));

    let mut port = plug_into(port);
    port.write_all(&[0x33, 0x49, 0x81, 0x02, 0x03, 0x00, 0x10, 0x01, 0xD8, 0x5C]).unwrap();
    assert_eq!(read_bytes(&mut port, 7), [0x81, 0x49, 0x02, 0x01, 0x00, 0xCB, 0xF6]);
}

#[test]
fn the_default_master_takes_a_reduced_answer_and_gives_way_to_another_master() {
    let master = Running::start(&["send", "pty", "-P", "pnet:timeout=20s", "load 0x10 1", "--repeat", "3"]);
    let mut bus = plug_into(&master.port);
    let (answer, rival) =
        ([0x81, 0x49, 0x02, 0x01, 0x01, 0x32], [0x49, 0x82, 0x02, 0x03, 0x00, 0x10, 0x01, 0x1F, 0x1F]);
    for reply in [answer.to_vec(), [&rival[..], &answer].concat()] {
        assert_eq!(read_bytes(&mut bus, 9), [0x49, 0x81, 0x02, 0x03, 0x00, 0x10, 0x01, 0xD8, 0x5C]);
        bus.write_all(&reply).unwrap();
    }
    let ended = master.end(1);
    assert_eq!(ended.column("/fields/source"), "[1,73,1,2,73]");
    assert!(ended.said.contains("error: It was not sent: master 2 uses this bus"), "{}", ended.said);
}

#[test]
fn a_profile_of_version_2_is_read_also_with_cr_for_line_ends() {
    let profile = tempfile::NamedTempFile::new().unwrap();
    let text = "// A comment\r(version: 2, maker: \"A\", serial: \"B\", channels: [(channel: 1, name: \"C\", functions: 7, variables: [])])";
    std::fs::write(&profile, text).unwrap();
    let ended =
        run_json(0, &["send", "virtual", "-P", "pnet", "--device", profile.path().to_str().unwrap(), "load 0x1E 6"]);
    assert_eq!(ended.records()[1]["fields"]["data"], "0000E2000007");
}

#[test]
fn what_a_port_cannot_do_is_refused() {
    assert_refused(&["send", "pty", "-P", "pnet:masters=2", "load 0 2"], "cannot wait for its token");
    assert_refused(&["send", "pty", "-P", "pnet", "load 0 2", "--fault", "flip=9"], "no ninth bit");
    assert_refused(&["serve", "pty", "-P", "pnet", "--fault", "early"], "bit times");
    assert_refused(&["serve", "pty", "-P", "pnet:node=126"], "1 to 125");
}
