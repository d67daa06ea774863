//! `busbench campaign`

use crate::exit::Ending;
use crate::input::with_progress;
use crate::output::FormatOption;
use busbench_engine::Progress;
use busbench_engine::lab::{Campaign, Fate};
use clap::Args;

#[derive(Args)]
pub struct Options {
    /// The protocol and its settings, such as uart:format=8E1
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: String,
    /// The message whose bits are flipped
    #[arg(required = true, allow_negative_numbers = true)]
    message: Vec<String>,
    /// Leave out the pairs
    #[arg(long)]
    singles: bool,
    #[command(flatten)]
    format: FormatOption,
}

pub fn run(options: &Options) -> Ending {
    let (spec, message, format) = (options.spec.parse()?, options.message.join(" "), &options.format);
    let campaign = with_progress("flipping", &Progress::default(), |progress| {
        Campaign::run(&spec, &message, !options.singles, progress)
    })?;
    for (index, trial) in
        campaign.trials.iter().enumerate().filter(|(_, trial)| trial.fate == Fate::Slipped || !format.is_text())
    {
        let bits = trial.flips();
        let names: Vec<_> = bits.iter().map(|&bit| campaign.bit_title(bit)).collect();
        let flips: Vec<_> = bits.iter().map(|&bit| campaign.flip_numbers[bit]).collect();
        let cells = [
            ("bits", bits.into()),
            ("fate", trial.fate.name().into()),
            ("seen", trial.seen.as_str().into()),
            ("flips", flips.into()),
        ];
        format.print_row(index == 0, &format!("slipped: {}: taken for {}", names.join(" and "), trial.seen), &cells)?;
    }
    for sentence in &campaign.summary() {
        format.print_text(sentence)?;
    }
    Ok(())
}
