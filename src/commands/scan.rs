//! `busbench scan`

use crate::exit::{Ending, Failure};
use crate::live::{Hooks, LiveOptions};
use busbench_engine::bench::{Pace, Party, Plan};
use busbench_engine::protocol::Outcome;
use busbench_engine::protocol::modbus::{self, SCAN_TIMEOUT_NS, scan_messages, settings};
use busbench_engine::units::duration_text;
use clap::Args;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
    /// The units to try. Each gets 100ms to answer, unless the spec sets a timeout
    #[arg(long, default_value = "1-247", help_heading = None)]
    units: String,
}

pub fn run(options: &Options) -> Ending {
    let spec = options.live.spec()?;
    modbus::require(&spec)?;
    let timeout_ns =
        if spec.given(&settings::TIMEOUT).is_some() { spec.duration_ns(&settings::TIMEOUT)? } else { SCAN_TIMEOUT_NS };
    let own = Party { messages: scan_messages(&options.units, timeout_ns)?, ..Party::new(&modbus::MASTER) };
    let plan = Plan { linger_ns: Some(0), ..options.live.plan(Some(own), Pace::FlatOut)? };
    let mut found = 0;
    let mut print = |outcome: &Outcome| {
        let Some(&unit) = outcome.answer.first() else { return Ok(()) };
        found += 1;
        options.live.run.format.print_row(
            found == 1,
            &outcome.text,
            &[("unit", unit.into()), ("answer", outcome.text.clone().into())],
        )
    };
    let results = options.live.run.run_with(plan, Hooks { watcher: Some(&mut print), ..Hooks::default() })?;
    if found > 0 || results.interrupted {
        return Ok(());
    }
    let timeout = duration_text(timeout_ns);
    Err(Failure::Bus(format!(
        "no unit answered within {timeout}. Check the baud rate, the parity and the wiring, or set a longer timeout."
    )))
}
