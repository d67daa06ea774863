//! The analog computer's terminal and machine on the virtual bus.

use crate::rig::Rig;
use busbench_engine::capture::{MILLISECOND, SECOND};
use busbench_engine::protocol::{Abilities, Spec};
use busbench_engine::protocols::opcom::computing::{CYCLE_COUNT, LOOP_COUNT};
use busbench_engine::protocols::opcom::registers::{self, CHECKS, REQUEST_CODE};
use busbench_engine::protocols::opcom::{Machine, Terminal};
use busbench_engine::units::hex;

const TERMINAL: usize = 0;
const MACHINE: usize = 1;

fn bench() -> Rig {
    Rig::new("opcom", &["terminal", "machine"])
}

/// All that the command unit sends in return, with + for ACK and - for NAK.
fn replies(rig: &mut Rig, message: &str) -> String {
    let first = rig.analysis.count();
    rig.send(TERMINAL, message).run_for(SECOND);
    let own = rig.analysis.iter_from(first).filter(|entry| entry.head.line.0 == 1);
    String::from_utf8_lossy(&own.flat_map(|entry| rig.analysis.describe(entry).bytes).collect::<Vec<_>>())
        .replace('\x06', "+")
        .replace('\x15', "-")
}

fn error_bits(rig: &mut Rig) -> String {
    let unit = rig.node::<Machine>(MACHINE).unit.clone();
    let set = CHECKS.into_iter().filter(|register| unit.get(register) != 0);
    set.map(|register| register.meaning(unit.get(register).into())).collect::<Vec<_>>().join(", ")
}

#[test]
fn every_command_has_its_answer_and_its_nak() {
    let all = "01000000".repeat(16);
    let (write_parameters, write_variables, all_read) = (format!("Xt{all}"), format!("xt{all}"), format!("{all}+"));
    let (table, stack) =
        (format!("000110000010010800002001020000{}1001020000+", "00".repeat(5 * 251)), format!("{}+", "00".repeat(64)));
    let mut rig = bench();
    // The good command, its answer, a wrong form of it, and the error bit which that sets.
    for (good, answer, wrong, bit) in [
        ("P", "02FF+", "P0", "data check"),
        ("q1", "+", "q5", "CR check"),
        ("q2", "+", "q", "data check"),
        ("q3", "+", "q33", "data check"),
        ("q4", "+", "g4", "command check"),
        ("qF", "+", "<CR>", "buffer empty"),
        ("Qa b", "Qa b+", &format!("Q{}", "x".repeat(144)), "buffer full"),
        ("XRST", "+", "XRSU", "CR check"),
        ("XX", "+", "XX0", "data check"),
        ("Xx", "+", "X000000100<CR>Xx", "address check"),
        ("WLG", "+", "WLx", "CR check"),
        ("WH0<CR>zF", "+06+", "WH", "data check"),
        ("WX2001<CR>4142", "++", "WXFF10<CR>4142", "limit check"),
        ("RX20010200", "4142+", "RXFF100200", "address check"),
        ("Wx2001<CR>c d", "++", "Wx5F00<CR>c", "limit check"),
        ("Rx20010300", "c d+", "Rx2001", "data check"),
        ("WY 2001 0D", "+", "WY20010G", "CR check"),
        ("RY2001", "0D+", "Ry2001", "CR check"),
        ("Wy2001e", "+", "Wy2001ef", "data check"),
        ("Ry2001", "e+", "RY0011", "address check"),
        ("WQ200131323334", "+", "WQFD1031323334", "limit check"),
        ("Rq2001", "1234+", "Rq20", "data check"),
        ("Wq2001wxyz", "+", "Wq2001wxy", "data check"),
        ("RQ2001", "7778797A+", "RK2001", "CR check"),
        ("Wr032001020000", "+", "Wr002001020000", "CR check"),
        ("Rr03", "2001020000+", "Rr00", "CR check"),
        ("WrFF1001020000", "+", "WrFF10010200", "data check"),
        ("RoFF", "Bu+", "RoFE", "address check"),
        ("WO03<CR>4F4B", "++", "WO03<CR>4F4B21", "limit check"),
        ("Ro03", "OK+", "Ro04", "address check"),
        ("Wo03<CR>n", "++", "Wo00<CR>n", "CR check"),
        ("RO03", "6E4B+", "RO3", "data check"),
        ("XA78563412", "+", "XA7856", "data check"),
        ("YA", "78563412+", "YG", "CR check"),
        ("xF01020304", "+", "xu01020304", "CR check"),
        ("yF", "01020304+", "yF0", "data check"),
        (&write_parameters, "+", "Xt00", "data check"),
        ("Yt", &all_read, "Y", "data check"),
        (&write_variables, "+", "xt", "data check"),
        ("yt", &all_read, "yt0", "data check"),
        ("Z942<CR>z9", "+42+", "ZO00", "CR check"),
        ("ZG3412<CR>zG", "+3412+", "ZG34", "data check"),
        ("zO", &table, "zI", "CR check"),
        ("zS", &stack, "ZS00", "CR check"),
        ("zs", "FF10+", "Zs0000", "CR check"),
        ("zz", "01F00FFAC9020045000A40606010+", "Zz00", "CR check"),
    ] {
        assert_eq!((replies(&mut rig, good), error_bits(&mut rig)), (answer.to_owned(), String::new()), "{good}");
        assert!(replies(&mut rig, wrong).ends_with('-'), "{wrong}");
        assert_eq!(error_bits(&mut rig), bit, "{wrong}");
        assert_eq!(replies(&mut rig, "CAN"), "");
    }
    assert_eq!(replies(&mut rig, "RYFF10"), "00+", "a write beyond RAM writes nothing");
}

#[test]
fn every_control_character_has_its_effect() {
    let mut rig = bench();
    for (message, answer) in [
        ("DC1", "02+"),
        ("q3<CR><DC1>", "+-"),
        ("<DC3><DC2>z6", "++20+"),
        ("K", "-"),
        ("RY<EOT><DC1>", "08+"),
        ("RY<CAN><DC1>", "-"),
        ("mst<EM><EOT><DC1>", "-"),
        ("restart", ""),
        ("DC1", "02+"),
        ("DC4 DC4 DC1", "+++"),
        ("slave all WY200155", "++"),
        ("slave 2 WY200166", "++++"),
        ("slave 1 RY2001", "++55++"),
        ("<DC4><SOH>02RY2001<CR><ETB>RY2001<CR><DC1>", "++66++"),
        ("RY2001", "00+"),
        ("XRST", "+"),
        ("slave 2 RY2001", "++00++"),
    ] {
        assert_eq!(replies(&mut rig, message), answer, "{message}");
    }
    let report = replies(&mut rig, "RY20<ENQ>01");
    assert!(report.starts_with("0102FF00") && report.contains(&hex(b"RY20")) && report.ends_with("+00+"), "{report}");
    let described = rig.analysis.count() - 3;
    assert_eq!([rig.field(described, "buffer"), rig.field(described, "REQUEST CODE")], ["RY20", "FF: initial state"]);
    assert!(replies(&mut rig, "slave 3 P") == "++" && !rig.successes().last().unwrap());
}

#[test]
fn traffic_under_direct_control_is_the_slaves_and_shows_on_both_interfaces() {
    let mut rig = bench();
    rig.send(TERMINAL, "slave 2 Y1").run();
    let summaries = |line| {
        rig.analysis
            .iter_from(0)
            .filter(|entry| entry.head.line.0 == line)
            .map(|entry| rig.analysis.describe(entry).summary)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        summaries(0),
        ["direct control", "slave 2: select", "slave 2: read P1", "deselect", "leave direct control"]
    );
    assert_eq!(
        (summaries(2), summaries(3)),
        (summaries(0)[1..4].to_vec(), vec!["ACK".to_owned(), "P1 = 0".to_owned()])
    );
    assert_eq!(rig.analysis.faulty().len(), 0);
}

#[test]
fn the_loop_counts_steps_and_stops_as_the_parameters_say() {
    for (mode, message, expected) in
        [("14", "run", (3, 0, 3)), ("12", "run", (1, 0, 1)), ("10", "step", (2, 1, 0)), ("0C", "run", (3, 0, 3))]
    {
        let mut rig = bench();
        replies(&mut rig, &format!("X0{mode}000000<CR>X105000000<CR>X203000000"));
        replies(&mut rig, message);
        let unit = &rig.node::<Machine>(MACHINE).unit;
        assert_eq!((unit.get(&REQUEST_CODE), unit.value(CYCLE_COUNT), unit.value(LOOP_COUNT)), expected, "{mode}");
    }
    let mut rig = bench();
    replies(&mut rig, "run");
    replies(&mut rig, "poll");
    assert!(rig.node::<Machine>(MACHINE).is_computing(), "a poll lets it go on");
    rig.node::<Machine>(MACHINE).slaves[0].raise_atn();
    rig.node::<Machine>(MACHINE).is_switch_held = true;
    assert_eq!([replies(&mut rig, "DC1"), replies(&mut rig, "q1"), replies(&mut rig, "q2")], ["07+", "-", "-"]);
    rig.node::<Machine>(MACHINE).is_switch_held = false;
    assert_eq!([replies(&mut rig, "slave 1 q3"), replies(&mut rig, "qF<CR><DC3><DC1>")], ["++++", "++-"]);
    assert!(!rig.node::<Machine>(MACHINE).is_computing(), "ATN has halted it");
}

#[test]
fn each_fault_sets_its_error_bit_and_a_poll_tells_it() {
    for (station, fault, message, bits) in [
        (TERMINAL, "flip=1", "RY2001", "command check"),
        (TERMINAL, "framing=6", "RY2001", "external framing"),
        (TERMINAL, "overrun", "RY2001", "buffer full"),
        (TERMINAL, "bad-hex", "WY200155", "CR check"),
        (TERMINAL, "wrong-length", "RY2001", "data check"),
        (TERMINAL, "beyond-ram", "WX2001<CR>55", "limit check"),
        (MACHINE, "both-slaves", "slave 1 P", "internal framing, reply check"),
        (MACHINE, "slave-silent", "slave 1 P", "command timeout"),
        (MACHINE, "no-answer", "RY2001", "command timeout"),
        (MACHINE, "miss-character", "RY2001", "external overrun"),
        (MACHINE, "no-ready", "run", "RDY timeout, no RDY edge"),
    ] {
        let mut rig = bench();
        replies(rig.arm(station, fault), message);
        assert_eq!(rig.successes(), [fault == "no-ready"], "{fault}");
        replies(&mut rig, "EOT");
        replies(&mut rig, "poll");
        let requests = registers::requests(&rig.node::<Terminal>(TERMINAL).polled);
        assert_eq!(requests.last(), Some(&('4', format!("machine check: {bits}"))), "{fault}");
    }
}

#[test]
fn after_any_bytes_dc1_and_can_recover_the_unit() {
    let pieces: [&[u8]; 22] = [
        b"\r",
        b"\r",
        b"\x14",
        b"\x11",
        b"\x0101",
        b"\x01",
        b"\x07",
        b"\x05",
        b"\x13",
        b"mstr\x19",
        b"WX6000\r",
        b"Wx6600\r",
        b"Wo01\r",
        b"RX6000A010\r",
        b"Z6FF\r",
        b"ZDFF\r",
        b"Z702\r",
        b"XX\r",
        b"Wr016000400000\r",
        b"FF",
        b"08",
        b"Q",
    ];
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let bytes: Vec<u8> = (0..random.usize(1..40))
            .flat_map(|_| {
                if random.u8(..5) == 0 { vec![random.u8(..)] } else { pieces[random.usize(..pieces.len())].to_vec() }
            })
            .collect();
        // A plain terminal, which waits for nothing.
        let plain = Rig::new("uart:baud=38400", &["terminal"]).bus.stations()[0].node.clone();
        let mut rig = bench();
        rig.bus.station_mut(TERMINAL).unwrap().node = plain;
        rig.send(TERMINAL, &format!("raw {} 11 18", hex(&bytes))).run_for(400 * MILLISECOND);
        rig.send(TERMINAL, r"text Qok\r").run_for(20 * MILLISECOND);
        let machine = rig.capture.line_ids().nth(1).unwrap();
        let sent = busbench_engine::analysis::Analysis::of(
            &rig.capture,
            &[format!("uart:baud=38400:line={}", rig.capture.line(machine).info.name).parse().unwrap()],
        )
        .unwrap();
        let sent: Vec<u8> = sent.iter_from(0).flat_map(|entry| sent.describe(entry).bytes).collect();
        assert!(sent.ends_with(b"Qok\x06") && error_bits(&mut rig).is_empty(), "seed {seed}: {}", bytes.escape_ascii());
    }
}

#[test]
fn a_reserved_character_inside_raw_data_is_refused() {
    let setup = "opcom".parse::<Spec>().unwrap().setup().unwrap();
    let check = |message| setup.check_message(message, &[], Abilities::VIRTUAL);
    for message in
        ["Wx2001<CR>a<DC1>b", "Wo01<CR>a<CR>b", "Wy2001<18>", "Wq2001a<CR>bc", "Qa<ACK>", "slave 1 Wx2001<CR><01>"]
    {
        assert!(check(message).unwrap_err().to_string().contains("reserved control character"), "{message}");
    }
    assert_eq!(check("Wx2001<CR>a<1B><3C>").and(check("Wy2001a<CR>P")), Ok(()));
}
