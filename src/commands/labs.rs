//! `busbench labs`

use crate::exit::Ending;
use busbench_engine::Problem;
use busbench_engine::lab::built_in_labs;
use clap::Args;
use std::io::{self, Write};

#[derive(Args)]
pub struct Options {
    /// The lab whose file is printed
    name: Option<String>,
}

pub fn run(options: &Options) -> Ending {
    let (labs, mut out) = (built_in_labs()?, io::stdout().lock());
    let Some(name) = &options.name else {
        for (lab, _) in &labs {
            writeln!(out, "{:<30}{}", lab.name, lab.title)?;
        }
        return Ok(());
    };
    let found = labs.iter().find(|(lab, _)| lab.name.eq_ignore_ascii_case(name));
    let (_, text) =
        found.ok_or_else(|| Problem::unknown("built-in lab", name, labs.iter().map(|(lab, _)| &lab.name)))?;
    Ok(out.write_all(text.as_bytes())?)
}
