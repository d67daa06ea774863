//! `busbench serve`

use crate::exit::Ending;
use crate::live::{Hooks, LiveOptions, party};
use busbench_engine::bench::Pace;
use clap::Args;

#[derive(Args)]
pub struct Options {
    /// Who Busbench is; `busbench protocols NAME` lists the roles
    #[arg(long)]
    role: Option<String>,
    /// A fault to commit: NAME[=VALUE][:once|:always|:every=N|:chance=PERCENT]
    #[arg(long = "fault", value_name = "FAULT")]
    faults: Vec<String>,
    #[command(flatten)]
    live: LiveOptions,
}

pub fn run(options: &Options) -> Ending {
    let protocol = options.live.spec()?.protocol;
    let own = party(protocol, options.role.as_deref(), protocol.serving_role, &options.faults)?;
    options.live.run.run(options.live.plan(Some(own), Pace::Speed(1.0))?, Hooks::default()).map(drop)
}
