//! `busbench bit-timing`

use crate::exit::Ending;
use busbench_engine::layer::can::settings::parse_sample_point;
use busbench_engine::protocols::can::bit_timing::BitTiming;
use busbench_engine::units::parse_rate;
use clap::Args;
use std::io::{self, Write};

#[derive(Args)]
pub struct Options {
    /// The controller's clock, such as 20MHz
    #[arg(long, value_parser = parse_rate)]
    clock: u32,
    /// Bits per second, such as 250k
    #[arg(long, value_parser = parse_rate)]
    bitrate: u32,
    /// In percent of the bit
    #[arg(long, value_parser = parse_sample_point, default_value = "70")]
    sample_point: f64,
}

pub fn run(options: &Options) -> Ending {
    let choices = BitTiming::choices(options.clock.into(), options.bitrate, options.sample_point)?;
    for timing in &choices {
        writeln!(io::stdout(), "{}", timing.text())?;
    }
    Ok(())
}
