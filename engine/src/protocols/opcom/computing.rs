//! The command unit's loop, which counts steps and runs as parameters 0 to 2 say.

use super::command::Place;
use super::device::Device;
use super::registers::{MACHINE_STATE, SERVICE_MODE};
use crate::capture::{MILLISECOND, Nanos};

pub const STEP_NS: Nanos = MILLISECOND;
/// The slaves end a run with their STOP signal after so many steps.
const STOP_AFTER_STEPS: u32 = 100;
const HALTED: u8 = 1;
const RUNNING: u8 = 2;

pub const MODE: Place = Place::Parameter(Some(0));
const CYCLE_LIMIT: Place = Place::Parameter(Some(1));
const LOOP_LIMIT: Place = Place::Parameter(Some(2));
pub const CYCLE_COUNT: Place = Place::Variable(Some(0));
pub const LOOP_COUNT: Place = Place::Variable(Some(1));

pub fn is_computing(unit: &Device) -> bool {
    unit.get(&MACHINE_STATE) == RUNNING && !unit.has(SERVICE_MODE)
}

pub fn set_running(unit: &mut Device, runs: bool) {
    unit.set(&MACHINE_STATE, if runs { RUNNING } else { HALTED });
    unit.set_led(true, if runs { 2 } else { 1 });
}

fn mode_bits(unit: &Device) -> [bool; 5] {
    [0, 1, 2, 3, 4].map(|bit| unit.value(MODE) >> bit & 1 == 1)
}

/// It goes on where it halted, unless all its loops were done.
pub fn start(unit: &mut Device, from_beginning: bool) {
    let [_, _, loops, ..] = mode_bits(unit);
    if from_beginning || (loops && unit.value(LOOP_COUNT) >= unit.value(LOOP_LIMIT)) {
        for place in [CYCLE_COUNT, LOOP_COUNT] {
            unit.set_value(place, 0);
        }
    }
    set_running(unit, true);
}

pub fn step(unit: &mut Device) {
    let [single_step, single_cycle, loops, stops, counts] = mode_bits(unit);
    let steps = unit.value(CYCLE_COUNT).wrapping_add(1);
    let run_ends =
        (counts && steps >= unit.value(CYCLE_LIMIT)) || (stops && steps >= STOP_AFTER_STEPS) || !(counts || stops);
    let runs = unit.value(LOOP_COUNT).wrapping_add(run_ends.into());
    unit.set_value(CYCLE_COUNT, if run_ends { 0 } else { steps });
    unit.set_value(LOOP_COUNT, runs);
    let reasons =
        [(3, run_ends && loops && runs >= unit.value(LOOP_LIMIT)), (1, run_ends && single_cycle), (2, single_step)];
    if let Some((code, _)) = reasons.into_iter().find(|(_, holds)| *holds) {
        unit.raise_request(code);
        set_running(unit, false);
    }
}
