//! `busbench examples`

use crate::exit::Ending;
use busbench_engine::bench::{examples, record_example};
use busbench_engine::format::{check_is_free, write_session, write_whole};
use busbench_engine::{Problem, Progress};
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
        examples().map(|example| options.folder.join(format!("{}.session.ron", example.name))).collect();
    if !options.force {
        for path in &paths {
            check_is_free(path)?;
        }
    }
    std::fs::create_dir_all(&options.folder).map_err(|error| Problem::writing(&options.folder, &error))?;
    for (example, path) in examples().zip(&paths) {
        let recording = record_example(example)?;
        write_whole(path, options.force, |out| write_session(out, &recording, &Progress::default()))?;
    }
    for path in &paths {
        writeln!(io::stdout(), "{}", path.display())?;
    }
    Ok(())
}
