//! `busbench monitor`

use crate::exit::Ending;
use crate::live::LiveOptions;
use busbench_engine::bench::Pace;
use clap::Args;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
}

pub fn run(options: &Options) -> Ending {
    options.live.run.run(options.live.plan(None, Pace::Speed(1.0))?).map(drop)
}
