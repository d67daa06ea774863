//! The options that choose frames: a filter, and triggers.

use busbench_engine::Result;
use busbench_engine::analysis::filter::{Filter, Vocabulary};
use busbench_engine::analysis::trigger::Triggers;
use busbench_engine::capture::{Mark, Nanos};
use busbench_engine::text::printable;
use busbench_engine::units::{parse_duration, seconds_text};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Finding frames")]
pub struct FindOptions {
    /// Print only the frames that match, such as 'unit == 17 and function == 3', 'errors' or 'bytes contains 0B03'
    #[arg(long, value_name = "EXPR")]
    filter: Option<String>,
    /// Begin with the first frame that matches
    #[arg(long, value_name = "EXPR")]
    start_on: Option<String>,
    /// Keep this much from before the start
    #[arg(long, value_name = "TIME", value_parser = parse_duration, requires = "start_on")]
    before: Option<Nanos>,
    /// End with the next frame that matches
    #[arg(long, value_name = "EXPR")]
    stop_on: Option<String>,
    /// Go on for this long after the stop
    #[arg(long, value_name = "TIME", value_parser = parse_duration, requires = "stop_on")]
    after: Option<Nanos>,
    /// Set a bookmark at each frame that matches
    #[arg(long, value_name = "EXPR")]
    mark_on: Option<String>,
}

pub fn filter(text: Option<&String>, vocabulary: &Vocabulary) -> Result<Option<Filter>> {
    text.filter(|text| !text.trim().is_empty()).map(|text| Filter::checked(text, vocabulary)).transpose()
}

impl FindOptions {
    pub fn parse(&self, vocabulary: &Vocabulary) -> Result<(Option<Filter>, Triggers)> {
        let [shown, start, stop, mark] =
            [&self.filter, &self.start_on, &self.stop_on, &self.mark_on].map(|text| filter(text.as_ref(), vocabulary));
        let (before_ns, after_ns) = (self.before.unwrap_or(0), self.after.unwrap_or(0));
        Ok((shown?, Triggers { start: start?, stop: stop?, mark: mark?, before_ns, after_ns, keep_bytes: None }))
    }
}

pub fn trigger_text(mark: &Mark) -> String {
    format!("trigger at {} s: {}", seconds_text(mark.at_ns), printable(&mark.text))
}
