//! Schedules, faults of the line, mysteries and campaigns.

use crate::rig::Rig;
use busbench_engine::Progress;
use busbench_engine::lab::{Campaign, Fate};

fn faulty_of(count: usize, fault: &str) -> Vec<u32> {
    let mut rig = Rig::new("uart:format=8E1", &["terminal", "terminal"]);
    rig.arm(0, fault);
    for _ in 0..count {
        rig.send(0, "55").run();
    }
    rig.analysis.faulty().iter_from(0).copied().collect()
}

#[test]
fn a_fault_keeps_its_schedule() {
    assert_eq!(faulty_of(4, "flip=2"), [0]);
    assert_eq!(faulty_of(3, "flip=2:always"), [0, 1, 2]);
    assert_eq!(faulty_of(9, "flip=2:every=3"), [2, 5, 8]);
    let by_chance = faulty_of(400, "flip=2:chance=25");
    assert!((70..130).contains(&by_chance.len()), "{}", by_chance.len());
    assert_eq!(by_chance, faulty_of(400, "flip=2:chance=25"));
}

#[test]
fn the_line_commits_its_faults() {
    let read = |fault| Rig::new("uart", &["terminal", "terminal"]).arm(0, fault).send(0, "00").run().frames();
    assert_eq!(read("stuck-high"), ["0:F0"]);
    assert_eq!(read("stuck-low"), ["0:00 framing break"]);
    assert_eq!(read("clock-error=25"), ["0:C0"]);
    assert_eq!(read("clock-error=2"), ["0:00"]);
    assert_eq!(read("inverted"), ["0:FF"]);
    let mut glitched = Rig::new("uart", &["terminal", "terminal"]);
    assert_eq!(glitched.arm(0, "glitch=3").send(0, "00").run().frames(), ["0:00"]);
    assert_eq!(glitched.capture.lines[0].event_count(), 4);
    // About 1 - (99/100)^11 of the characters.
    assert!((25..70).contains(&faulty_of(400, "noise=100").len()));
}

#[test]
fn parity_misses_two_flips_and_a_crc_does_not() {
    let slips = |spec: &str, message| {
        let campaign = Campaign::run(&spec.parse().unwrap(), message, true, &Progress::default()).unwrap();
        campaign
            .trials
            .into_iter()
            .filter(|trial| trial.fate == Fate::Slipped)
            .map(|trial| trial.bits)
            .collect::<Vec<_>>()
    };
    let of_parity = slips("uart:format=8E1", "41");
    let in_data_and_parity = |bits: &&[usize; 2]| bits.iter().all(|bit| (1..=9).contains(bit));
    assert_eq!(of_parity.iter().filter(in_data_and_parity).filter(|bits| bits[0] != bits[1]).count(), 9 * 8 / 2);
    assert!(of_parity.iter().filter(in_data_and_parity).all(|bits| bits[0] != bits[1]));
    assert_eq!(slips("modbus-rtu", "read-holding 0 1"), [[0; 2]; 0]);
}
