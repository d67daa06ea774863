//! `busbench info`

use crate::exit::Ending;
use crate::input::{Pieces, SpecOptions};
use busbench_engine::Progress;
use busbench_engine::analysis::detect::{cannot_tell, detect};
use busbench_engine::analysis::{Analysis, CanTraffic};
use busbench_engine::capture::{Edges, Line, Mark, MarkKind, Nanos, Signal, earlier_ns};
use busbench_engine::protocol::Layer;
use busbench_engine::text::{counted, printable};
use busbench_engine::units::{duration_text, seconds_text};
use clap::Args;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    /// Any file that decode takes
    file: PathBuf,
    #[command(flatten)]
    specs: SpecOptions,
}

fn describe(line: &Line, shortest_pulse_ns: Option<Nanos>) -> String {
    let content = match &line.signal {
        Signal::Levels(edges) => {
            let pulse = shortest_pulse_ns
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

/// What is gathered from each piece of a file before that is let go.
#[derive(Default)]
struct Totals {
    /// By line.
    shortest_pulses_ns: Vec<Option<Nanos>>,
    marks: Vec<Mark>,
    can_traffic: CanTraffic,
}

impl Totals {
    fn add(&mut self, pieces: &mut Pieces<'_>) {
        let capture = &mut pieces.recording.capture;
        self.shortest_pulses_ns.resize(capture.lines.len(), None);
        for (shortest_ns, line) in self.shortest_pulses_ns.iter_mut().zip(&capture.lines) {
            *shortest_ns = earlier_ns(*shortest_ns, line.edges().and_then(Edges::shortest_pulse_ns));
        }
        self.marks.append(&mut capture.marks);
        self.can_traffic.extend(&pieces.analysis);
    }
}

pub fn run(options: &Options) -> Ending {
    let progress = Progress::default();
    let (reader, mut recording) = options.specs.open_reader(&options.file, &progress)?;
    let stored = recording.specs.clone();
    let found = if stored.is_empty() { detect(&recording.capture, &progress)? } else { Vec::new() };
    recording.specs.extend(found.first().map(|found| found.spec.clone()));
    // Settings that do not fit are told last, after the lines that help to mend them.
    let misfit = Analysis::new(&recording.capture, &recording.specs).err();
    let has_frames = !recording.specs.is_empty() && misfit.is_none();
    let mut pieces = if has_frames {
        Pieces::decode((reader, recording), &progress)?
    } else {
        Pieces::undecoded((reader, recording), &progress)
    };
    let mut totals = Totals::default();
    totals.add(&mut pieces);
    while pieces.move_on()? {
        totals.add(&mut pieces);
    }
    totals.marks.sort_by_key(|mark| mark.at_ns);
    let (recording, capture, analysis) = (&pieces.recording, &pieces.recording.capture, &pieces.analysis);
    let out = &mut io::stdout().lock();
    let mut row = |title: &str, text: &str| writeln!(out, "{title:<12}{}", printable(text));
    row("length", &duration_text(capture.end_ns))?;
    let started = recording.started.map(|started| started.format("%Y-%m-%d %H:%M:%S %:z").to_string());
    let rate = capture.sample_rate_hz.map(|rate_hz| format!("{rate_hz} Hz"));
    for (title, text) in [("started", &started), ("port", &recording.port), ("sample rate", &rate)] {
        if let Some(text) = text {
            row(title, text)?;
        }
    }
    for (line, &pulse_ns) in capture.lines.iter().zip(&totals.shortest_pulses_ns) {
        row("line", &describe(line, pulse_ns))?;
    }
    for spec in &stored {
        row("settings", &spec.to_string())?;
    }
    for found in &found {
        row("detected", &found.to_string())?;
    }
    if stored.is_empty() && found.is_empty() {
        row("detected", &format!("nothing: {}", cannot_tell()))?;
    }
    for line in recording.notes.lines() {
        row("notes", line)?;
    }
    for mark in &totals.marks {
        let title = match mark.kind {
            MarkKind::Fault => "injected",
            MarkKind::Notice => "event",
            MarkKind::Bookmark => "bookmark",
        };
        row(title, &format!("{} s: {}", seconds_text(mark.at_ns), mark.text))?;
    }
    if let Some(problem) = misfit {
        return Err(problem.into());
    }
    if has_frames {
        row("frames", &format!("{}, {} faulty", analysis.count(), analysis.faulty().len()))?;
        for (kind, count) in &analysis.counters.by_kind() {
            row("errors", &format!("{count} {}", kind.code))?;
        }
        if analysis.shows(Layer::CanFrames) {
            let traffic = &totals.can_traffic;
            row("bus load", &format!("{:.1} %", traffic.total_load_percent(capture.end_ns)))?;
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
