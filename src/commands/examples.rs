//! `busbench examples`

use crate::exit::Ending;
use busbench_engine::Problem;
use busbench_engine::bench::EXAMPLES;
use busbench_engine::format::{Progress, SessionWriter, check_is_free, write_whole};
use clap::Args;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// Where to put them
    folder: PathBuf,
    /// Overwrite those that exist
    #[arg(long)]
    force: bool,
}

pub fn run(options: &Options) -> Ending {
    let paths: Vec<_> =
        EXAMPLES.iter().map(|example| options.folder.join(format!("{}.session.ron", example.name))).collect();
    paths.iter().filter(|_| !options.force).try_for_each(|path| check_is_free(path))?;
    std::fs::create_dir_all(&options.folder).map_err(|error| Problem::writing(&options.folder, &error))?;
    for (example, path) in EXAMPLES.iter().zip(&paths) {
        let recording = example.record()?;
        write_whole(path, options.force, |out| {
            Ok(SessionWriter::begin(out, &recording, &Progress::default())?.finish()?)
        })?;
    }
    Ok(paths.iter().try_for_each(|path| writeln!(io::stdout(), "{}", path.display()))?)
}
