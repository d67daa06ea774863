//! `busbench send`

use crate::exit::Ending;
use crate::live::{Hooks, LiveOptions, party, sent};
use crate::output::say;
use busbench_engine::Progress;
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{Pace, Party, Plan};
use busbench_engine::capture::Nanos;
use busbench_engine::format::check_is_free;
use busbench_engine::lab::{ExpectedFrames, Lab};
use busbench_engine::layer::chars::file_messages;
use busbench_engine::text::printable;
use busbench_engine::units::parse_duration;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    live: LiveOptions,
    /// What to send; `busbench protocols NAME` shows their forms
    #[arg(value_name = "MESSAGE", required_unless_present = "file", allow_negative_numbers = true, help_heading = None)]
    messages: Vec<String>,
    #[command(flatten)]
    sending: Sending,
}

#[derive(Args)]
#[command(next_help_heading = "Sending")]
struct Sending {
    /// Send the bytes of this file, after the messages
    #[arg(long)]
    file: Option<PathBuf>,
    /// Who Busbench is; `busbench protocols NAME` lists the roles
    #[arg(long)]
    role: Option<String>,
    /// A fault to commit: NAME[=VALUE][:once|:always|:every=N|:chance=PERCENT]
    #[arg(long = "fault", value_name = "FAULT")]
    faults: Vec<String>,
    /// Send all messages this many times
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    repeat: u64,
    /// From the start of one repetition to the start of the next
    #[arg(long, value_parser = parse_duration, default_value = "0")]
    interval: Nanos,
    /// Keep listening this long after the last message
    #[arg(long, value_parser = parse_duration)]
    wait: Option<Nanos>,
    /// Write a lab that sends the same, and expects what came of it
    #[arg(long, value_name = "FILE")]
    save_lab: Option<PathBuf>,
}

pub fn run(Options { live, messages, sending }: &Options) -> Ending {
    let spec = live.spec()?;
    let setup = spec.setup()?;
    let mut messages = spec.protocol.group_arguments(messages);
    if let Some(path) = &sending.file {
        messages.extend(file_messages(path, spec.protocol)?);
    }
    let own = party(spec.protocol, sending.role.as_deref(), spec.protocol.sending_role, &sending.faults)?;
    let own = Party { messages, rounds: Some(sending.repeat), interval_ns: sending.interval, ..own };
    let linger_ns = Some(sending.wait.unwrap_or(setup.timescale().linger_ns));
    let plan = Plan { linger_ns, ..live.plan(Some(own), Pace::FlatOut)? };
    if !live.run.force
        && let Some(path) = &sending.save_lab
    {
        check_is_free(path)?;
    }
    let mut expected = ExpectedFrames::default();
    let mut observe = |analysis: &Analysis, index| {
        if let Some(entry) = analysis.get(index) {
            expected.add(analysis, entry);
        }
    };
    let mut hooks = Hooks::default();
    if sending.save_lab.is_some() {
        hooks.observe_frame = Some(&mut observe);
    }
    let summary = live.run.run(plan.clone(), hooks)?;
    if let Some(path) = &sending.save_lab {
        let saved = Lab::of_plan(&plan, expected).save(path, live.run.force, &Progress::default())?;
        say(format!("{}: {}", if saved.is_sound { "notice" } else { "warning" }, printable(&saved.text)));
    }
    sent(&summary)
}
