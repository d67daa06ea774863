//! `busbench timer-test`

use crate::exit::Ending;
use busbench_engine::bench::{TimerMethod, TimerReport};
use busbench_engine::capture::{MICROSECOND, Nanos, SECOND};
use busbench_engine::units::{duration_text, parse_duration_in};
use clap::Args;
use std::io::{self, Write};

const BAR_CHARS: usize = 40;

#[derive(Args)]
pub struct Options {
    /// The timer's interval
    #[arg(long, default_value = "1ms", value_parser = parse_period)]
    period: Nanos,
    /// How many intervals to measure with each method
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    count: u32,
    /// The link's bit period that the verdict is for
    #[arg(long, default_value = "20ms", value_parser = parse_period)]
    bit_period: Nanos,
}

fn parse_period(text: &str) -> busbench_engine::Result<Nanos> {
    parse_duration_in(text, 10 * MICROSECOND..=10 * SECOND)
}

pub fn run(options: &Options) -> Ending {
    let out = &mut io::stdout().lock();
    let mut verdict = String::new();
    for method in TimerMethod::ALL {
        let report = method.measure(options.period, options.count as usize, || false);
        print_report(out, &report)?;
        if method == TimerMethod::AbsoluteDeadlines {
            verdict = report.verdict(options.bit_period).1;
        }
    }
    Ok(writeln!(out, "Busbench samples on absolute deadlines. {verdict}")?)
}

fn print_report(out: &mut impl Write, report: &TimerReport) -> io::Result<()> {
    writeln!(out, "{}: {}", report.method.name(), report.summary())?;
    let histogram = report.histogram();
    let most = histogram.iter().map(|&(_, count)| count).max().unwrap_or(1);
    for (middle_ns, count) in histogram {
        writeln!(
            out,
            "{:>12} {count:>6} {}",
            duration_text(middle_ns),
            "#".repeat((count * BAR_CHARS).div_ceil(most))
        )?;
    }
    writeln!(out)
}
