//! `busbench` without a command.

use crate::exit::Ending;
use crate::input::SpecOptions;
use busbench_engine::Result;
use busbench_engine::protocol::Spec;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// A capture to open in the window
    file: Option<PathBuf>,
    #[command(flatten)]
    specs: SpecOptions,
}

pub fn run(options: Options) -> Ending {
    let specs = options.specs.parse()?;
    Ok(open(options.file, specs)?)
}

#[cfg(feature = "gui")]
fn open(file: Option<PathBuf>, specs: Vec<Spec>) -> Result<()> {
    busbench_ui::run(file, specs)
}

#[cfg(not(feature = "gui"))]
fn open(_file: Option<PathBuf>, _specs: Vec<Spec>) -> Result<()> {
    Err(busbench_engine::Problem::new(
        "this program was built without the window",
        "Give a command (see --help), or build it with the default features.",
    ))
}
