//! `busbench poll`

use crate::exit::Ending;
use crate::live::{Hooks, LiveOptions, polled};
use busbench_engine::Result;
use busbench_engine::bench::{Pace, Party, Plan};
use busbench_engine::capture::Nanos;
use busbench_engine::protocol::Outcome;
use busbench_engine::protocols::modbus::{self, Point};
use busbench_engine::text::printable;
use busbench_engine::units::{parse_duration, seconds_text};
use clap::Args;
use serde_json::Value;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
    /// TABLE:ADDRESS or a reference, then :TYPE, :ORDER and @UNIT if needed, and =VALUE to write.
    /// For example holding:107:f32:CDAB, 40108:i16@5, coils:1=on.
    /// Tables: coils, discrete, input, holding. Types: u16, i16, hex, u32, i32, f32, u64, i64, f64, textN.
    /// Orders: ABCD, CDAB, BADC, DCBA
    #[arg(value_name = "POINT", required = true, help_heading = None)]
    points: Vec<String>,
    /// How many rounds [default: until Ctrl-C, or 1 if a value is written]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Polling")]
    repeat: Option<u64>,
    /// From the start of one round to the start of the next
    #[arg(long, value_parser = parse_duration, default_value = "1s", help_heading = "Polling")]
    interval: Nanos,
}

struct Item {
    point: Point,
    /// The entries that it writes. `None` reads.
    written: Option<Vec<u16>>,
    message: String,
}

fn parse_item(text: &str) -> Result<Item> {
    let (point, value) = text.split_once('=').map_or((text, None), |(point, value)| (point, Some(value)));
    let point: Point = point.parse()?;
    let message = value.map_or_else(|| Ok(point.read_message()), |value| point.write_message(value))?;
    Ok(Item { point, written: value.map(|value| point.encode(value)).transpose()?, message })
}

pub fn run(options: &Options) -> Ending {
    modbus::require(&options.live.spec()?)?;
    let items = options.points.iter().map(|text| parse_item(text).map_err(|problem| problem.within(printable(text))));
    let items = items.collect::<Result<Vec<_>>>()?;
    let own = Party {
        messages: items.iter().map(|item| item.message.clone()).collect(),
        rounds: options.repeat.or(items.iter().any(|item| item.written.is_some()).then_some(1)),
        interval_ns: options.interval,
        ..Party::new(&modbus::MASTER)
    };
    let plan = Plan { linger_ns: Some(0), ..options.live.plan(Some(own), Pace::Speed(1.0))? };
    let mut print = |number: u64, outcome: &Outcome, out: &mut Vec<u8>| {
        let Item { point, written, .. } = &items[(number % items.len() as u64) as usize];
        let entries = written.clone().unwrap_or_else(|| point.entries_in(&outcome.answer));
        let (shown, value) =
            if outcome.succeeded { point.decode(&entries) } else { (format!("! {}", outcome.text), Value::Null) };
        let reference = point.table.reference(point.address);
        let verb = if written.is_some() && outcome.succeeded { "wrote " } else { "" };
        let text = format!(
            "{:>12}  {:<24} {reference:<6}  {verb}{shown}",
            seconds_text(outcome.span.end_ns),
            point.to_string()
        );
        let cells = [
            ("time_ns", outcome.span.end_ns.into()),
            ("unit", outcome.request.first().copied().into()),
            ("point", point.to_string().into()),
            ("reference", reference.into()),
            ("written", written.is_some().into()),
            ("value", value),
            ("error", (!outcome.succeeded).then(|| outcome.text.clone()).into()),
        ];
        options.live.run.format.write_row(out, number == 0, &text, &cells)
    };
    let later_count = options.repeat.map_or(0, |rounds| (rounds - 1).saturating_mul(items.len() as u64));
    polled(options.live.run.run(plan, Hooks { print_outcome: Some(&mut print), ..Hooks::default() })?, later_count)
}
