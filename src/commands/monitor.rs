//! `busbench monitor`

use crate::exit::Ending;
use crate::live::{Hooks, LiveOptions};
use busbench_engine::bench::Pace;
use clap::Args;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
}

pub fn run(options: &Options) -> Ending {
    options.live.run.run(options.live.plan(None, Pace::Speed(1.0))?, Hooks::default()).map(drop)
}
