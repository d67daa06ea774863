//! `busbench scan`

use crate::exit::{Ending, Failure};
use crate::live::{Hooks, LiveOptions};
use busbench_engine::bench::{EndReason, Pace, Party, Plan};
use busbench_engine::protocol::{Link, Outcome};
use busbench_engine::{Problem, protocols};
use clap::Args;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
    /// The addresses to try, such as 1-32,100 [default: all]
    #[arg(long, visible_aliases = ["nodes", "addresses"], help_heading = None)]
    units: Option<String>,
}

pub fn run(options: &Options) -> Ending {
    let spec = options.live.spec()?;
    let scan = spec.protocol.scan.ok_or_else(|| {
        Problem::new(
            format!("{} has no addresses to scan", spec.protocol.name),
            format!("Use one of: {}.", protocols::names_where(|other| other.scan.is_some())),
        )
    })?;
    let messages = (scan.messages)(options.units.as_deref().unwrap_or(scan.all_addresses), &spec)?;
    let own = Party { messages, ..Party::new(spec.protocol.sending_role) };
    let plan = Plan { linger_ns: Some(0), ..options.live.plan(Some(own), Pace::FlatOut)? };
    let is_clocked = matches!(spec.setup()?.link(), Link::Logic);
    let (mut found, mut has_gateway) = (0, false);
    let mut print = |_, outcome: &Outcome, out: &mut Vec<u8>| {
        has_gateway |= !outcome.answer.is_empty();
        let Some(address) = (scan.address_in)(&outcome.answer) else { return Ok(()) };
        found += 1;
        options.live.run.format.write_row(
            out,
            found == 1,
            &outcome.text,
            &[(scan.noun, address.into()), ("answer", outcome.text.clone().into())],
        )
    };
    let summary = options.live.run.run(plan, Hooks { print_outcome: Some(&mut print), ..Hooks::default() })?;
    if let Some(text) = summary.unsent_text() {
        return Err(Failure::Bus(format!("the scan is not complete: {text}")));
    } else if found > 0 || summary.reason == EndReason::Interrupted {
        return Ok(());
    }
    let remedy = if has_gateway {
        "A gateway answered for them, so check the line behind it."
    } else if is_clocked {
        "Try other addresses."
    } else {
        "Check the baud rate, the format and the wiring, or set a longer timeout."
    };
    Err(Failure::Bus(format!("no {} answered. {remedy}", scan.noun)))
}
