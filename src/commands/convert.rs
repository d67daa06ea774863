//! `busbench convert`

use crate::exit::Ending;
use crate::input::{SpecOptions, with_progress};
use crate::output::say;
use busbench_engine::analysis::Analysis;
use busbench_engine::capture::{Mark, MarkKind, Nanos, Span};
use busbench_engine::diagram::Palette;
use busbench_engine::format::{Export, FileKind, Picture, check_is_free};
use busbench_engine::units::parse_duration;
use busbench_engine::{Problem, Progress};
use clap::Args;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Args)]
pub struct Options {
    /// Any file that decode takes
    input: PathBuf,
    /// Levels: .session.ron, .sr, .vcd, .csv. Frames: .jsonl, .pcapng, and for CAN .log and .asc. The diagram: .svg, .png
    output: PathBuf,
    #[command(flatten)]
    specs: SpecOptions,
    /// Overwrite the output if it exists
    #[arg(long)]
    force: bool,
    /// Add a line to the notes of a session
    #[arg(long, value_name = "TEXT")]
    note: Vec<String>,
    /// Add a bookmark to a session or a diagram, such as 1.5s=Reset
    #[arg(long, value_name = "TIME=TEXT", value_parser = parse_bookmark)]
    bookmark: Vec<Mark>,
    /// Where the diagram begins [default: at the first traffic]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = "For a diagram")]
    from: Option<Nanos>,
    /// Where it ends [default: after the last traffic]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = "For a diagram")]
    to: Option<Nanos>,
    /// Its width in pixels [default: 1200]
    #[arg(long, value_parser = clap::value_parser!(u16).range(300..=20_000), help_heading = "For a diagram")]
    width: Option<u16>,
    /// Draw it on a dark ground
    #[arg(long, help_heading = "For a diagram")]
    dark: bool,
}

fn parse_bookmark(text: &str) -> busbench_engine::Result<Mark> {
    let (time, text) = text.split_once('=').unwrap_or((text, ""));
    Ok(Mark { at_ns: parse_duration(time)?, kind: MarkKind::Bookmark, line: None, text: text.to_owned() })
}

pub fn run(options: &Options) -> Ending {
    let kind = FileKind::for_writing(&options.output)?;
    if (options.from.is_some() || options.to.is_some() || options.width.is_some() || options.dark)
        && !matches!(kind, FileKind::Svg | FileKind::Png)
    {
        return Err(Problem::new(
            "--from, --to, --width and --dark are for a diagram",
            "Leave them out, or write .svg or .png.",
        )
        .into());
    }
    if !options.force {
        check_is_free(&options.output)?;
    }
    let mut recording = options.specs.open(&options.input)?;
    recording.notes =
        recording.notes.lines().chain(options.note.iter().map(String::as_str)).collect::<Vec<_>>().join("\n");
    for mark in &options.bookmark {
        recording.capture.add_mark(mark.clone());
    }
    if kind != FileKind::Session {
        crate::input::detect_if_needed(&mut recording);
    }
    let analysis = Analysis::of(&recording.capture, &recording.specs)?;
    let mut picture = Picture::of_all(&recording.capture, &analysis);
    let view = &mut picture.view;
    view.span = Span::new(options.from.unwrap_or(view.span.start_ns), options.to.unwrap_or(view.span.end_ns));
    view.width = options.width.map_or(view.width, f32::from);
    if view.span.length_ns() <= 0 {
        return Err(Problem::new(
            "the diagram would end before it begins",
            "Give a --from that lies before --to and before the last traffic.",
        )
        .into());
    }
    if options.dark {
        picture.palette = Palette::Dark;
    }
    // Ctrl-C cancels the export, so that no half file is left.
    let progress = Arc::new(Progress::default());
    let canceller = progress.clone();
    crate::exit::on_ctrl_c(move || canceller.cancel())?;
    let export = Export { recording: &recording, analysis: &analysis, picture };
    let notices =
        with_progress("writing", &progress, |progress| export.write(kind, &options.output, options.force, progress))?;
    for notice in notices.iter() {
        say(format!("notice: {notice}"));
    }
    Ok(())
}
