//! `busbench browse`

use crate::exit::Ending;
use crate::live::{Hooks, LiveOptions, polled};
use busbench_engine::Problem;
use busbench_engine::bench::{Pace, Party, Plan};
use busbench_engine::capture::Nanos;
use busbench_engine::protocol::Outcome;
use busbench_engine::protocols::pnet;
use busbench_engine::units::{parse_duration, seconds_text};
use clap::Args;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
    /// Only this channel
    #[arg(long, help_heading = None)]
    channel: Option<String>,
    /// How many rounds
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..), help_heading = None)]
    repeat: u64,
    /// From the start of one round to the start of the next
    #[arg(long, value_parser = parse_duration, default_value = "1s", help_heading = None)]
    interval: Nanos,
}

pub fn run(options: &Options) -> Ending {
    if *options.live.spec()?.protocol != pnet::PROTOCOL {
        return Err(Problem::new("this is for P-NET", "Give -P pnet, or use poll for Modbus.").into());
    }
    let messages = vec![format!("browse {}", options.channel.as_deref().unwrap_or_default())];
    let own =
        Party { messages, rounds: Some(options.repeat), interval_ns: options.interval, ..Party::new(&pnet::MASTER) };
    let plan = Plan { linger_ns: Some(0), ..options.live.plan(Some(own), Pace::FlatOut)? };
    let mut count = 0;
    let mut print = |_, outcome: &Outcome, out: &mut Vec<u8>| {
        let (Some((name, value)), [node, _, _, _, high, low, ..]) =
            (outcome.text.split_once(" = "), &outcome.request[..])
        else {
            return Ok(());
        };
        let (softwire, time_ns) = (u16::from_be_bytes([*high, *low]), outcome.span.end_ns);
        count += 1;
        let cells = [
            ("time_ns", time_ns.into()),
            ("node", (*node).into()),
            ("softwire", softwire.into()),
            ("name", name.into()),
            ("value", value.into()),
        ];
        options.live.run.format.write_row(
            out,
            count == 1,
            &format!("{:>12}  0x{softwire:02X}  {}", seconds_text(time_ns), outcome.text),
            &cells,
        )
    };
    let later_count = (options.repeat - 1).saturating_mul(plan.parties[0].messages.len() as u64);
    polled(options.live.run.run(plan, Hooks { print_outcome: Some(&mut print), ..Hooks::default() })?, later_count)
}
