//! `busbench info`

use busbench_engine::analysis::CanTraffic;
use busbench_engine::analysis::detect::{cannot_tell, detect};
use busbench_engine::capture::{Line, MarkKind, Signal};
use busbench_engine::protocol::Layer;
use busbench_engine::text::{counted, printable};
use busbench_engine::units::{duration_text, seconds_text};
use clap::Args;
use crate::exit::Ending;
use crate::input::{SpecOptions, frames_of};
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// Any file that decode takes
    file: PathBuf,
    #[command(flatten)]
    specs: SpecOptions,
}

fn describe(line: &Line) -> String {
    let content = match &line.signal {
        Signal::Levels(edges) => {
            let pulse = edges
                .shortest_pulse_ns()
                .map_or(String::new(), |pulse_ns| format!(", shortest pulse {}", duration_text(pulse_ns)));
            format!("{}, starts at {}{pulse}", counted(edges.count(), "edge"), u8::from(edges.level_after(0)))
        }
        Signal::Can(messages) => counted(messages.list.len(), "CAN frame"),
        Signal::Chars(chars) => {
            format!("{} at {} baud {}", counted(chars.list.len(), "character"), chars.timing.baud, chars.timing.format)
        }
    };
    let sender = line.info.sender.as_ref().map_or(String::new(), |sender| format!(", sent by {sender}"));
    format!("{}: {content}{sender}", line.info.name)
}

pub fn run(options: &Options) -> Ending {
    let mut recording = options.specs.open(&options.file)?;
    let capture = &recording.capture.clone();
    let out = &mut io::stdout().lock();
    let mut row = |title: &str, text: &str| writeln!(out, "{title:<12}{}", printable(text));
    row("length", &duration_text(capture.end_ns))?;
    let started = recording.started.map(|started| started.format("%Y-%m-%d %H:%M:%S %:z").to_string());
    let rate = capture.sample_rate_hz.map(|rate_hz| format!("{rate_hz} Hz"));
    for (title, text) in [("started", &started), ("port", &recording.port), ("sample rate", &rate)] {
        text.as_ref().map_or(Ok(()), |text| row(title, text))?;
    }
    for line in &capture.lines {
        row("line", &describe(line))?;
    }
    for spec in &recording.specs {
        row("settings", &spec.to_string())?;
    }
    if recording.specs.is_empty() {
        let found = detect(capture);
        for found in found.iter() {
            row("detected", &found.to_string())?;
        }
        found.is_empty().then(|| row("detected", &format!("nothing: {}", cannot_tell()))).transpose()?;
        recording.specs.extend(found.into_iter().take(1).map(|found| found.spec));
    }
    for line in recording.notes.lines() {
        row("notes", line)?;
    }
    for mark in &capture.marks {
        let title = match mark.kind {
            MarkKind::Fault => "injected",
            MarkKind::Notice => "event",
            MarkKind::Bookmark => "bookmark",
        };
        row(title, &format!("{} s: {}", seconds_text(mark.at_ns), mark.text))?;
    }
    if !recording.specs.is_empty() {
        let analysis = frames_of(&mut recording)?;
        row("frames", &format!("{}, {} faulty", analysis.count(), analysis.faulty().len()))?;
        for (kind, count) in analysis.counters.by_kind().iter() {
            row("errors", &format!("{count} {}", kind.code))?;
        }
        if analysis.shows(Layer::CanFrames) {
            let mut traffic = CanTraffic::default();
            traffic.extend(&analysis);
            row("bus load", &format!("{:.1} %", CanTraffic::load_percent(&analysis, capture.span())))?;
            for known in traffic.rows() {
                let period =
                    known.period_ns().map_or(String::new(), |period_ns| format!(" every {}", duration_text(period_ns)));
                let changed: Vec<_> = (0..64)
                    .filter(|place| known.changed_bytes >> place & 1 == 1)
                    .map(|place| place.to_string())
                    .collect();
                let changed =
                    if changed.is_empty() { String::new() } else { format!(", changed in byte {}", changed.join(" ")) };
                row("identifier", &format!("{}{period}, last {}{changed}", counted(known.count, "frame"), known.last))?;
            }
        }
    }
    Ok(())
}
