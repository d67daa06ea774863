//! `busbench detect`

use crate::exit::{Ending, Failure};
use crate::input::with_progress;
use crate::output::FormatOption;
use busbench_engine::Progress;
use busbench_engine::bench::search_rate;
use busbench_engine::capture::Nanos;
use busbench_engine::units::parse_duration;
use clap::Args;

#[derive(Args)]
pub struct Options {
    /// A device such as /dev/ttyUSB0, or slcan:PATH. For a file, use info
    port: String,
    /// How long to listen with each setting. It must be long enough for some traffic to come
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "1s")]
    dwell: Nanos,
    /// Keep RTS asserted, for a device that sends only then. Otherwise it is released, since it may drive an RS-485 bus
    #[arg(long)]
    assert_rts: bool,
    #[command(flatten)]
    format: FormatOption,
}

pub fn run(options: &Options) -> Ending {
    let port = options.port.parse()?;
    let found = with_progress("listening", &Progress::default(), |progress| {
        search_rate(&port, options.dwell, options.assert_rts, progress)
    })?;
    let found = found.ok_or_else(|| {
        Failure::Bus("cannot tell the rate. Have the bus carry traffic meanwhile, or raise --dwell.".to_owned())
    })?;
    let cells = [
        ("spec", found.spec.to_string().into()),
        ("confidence", found.confidence.name().into()),
        ("evidence", found.evidence.as_str().into()),
    ];
    Ok(options.format.print_row(true, &found.to_string(), &cells)?)
}
