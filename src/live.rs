//! What the commands on a live bus share: their options, and the loop that prints frames as they come.

use crate::exit::{Ending, Failure};
use crate::output::{FormatOption, say};
use busbench_engine::analysis::Analysis;
use busbench_engine::bench::{Bench, Pace, Party, Plan, State};
use busbench_engine::capture::{Capture, Nanos};
use busbench_engine::port::Address;
use busbench_engine::protocol::{Fault, Outcome, Protocol, Role, Spec};
use busbench_engine::units::parse_duration;
use busbench_engine::{Problem, Result};
use clap::Args;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How many rounds of demonstration traffic would fit in the time from one round to the next.
const DEMO_SPACING: Nanos = 2;

#[derive(Args)]
pub struct LiveOptions {
    /// virtual, a device such as /dev/ttyUSB0, pty or tcp:HOST:PORT
    port: String,
    /// The protocol and its settings, such as moses:period=20ms
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: String,
    /// The profile of an emulated Modbus device: a RON file, or teaching-kit
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    partner: PartnerOptions,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub format: FormatOption,
    /// End after this long, such as 10s
    #[arg(long, value_parser = parse_duration)]
    pub duration: Option<Nanos>,
}

#[derive(Args)]
#[command(next_help_heading = "On the virtual bus")]
struct PartnerOptions {
    /// The role of the emulated partner
    #[arg(long, value_name = "ROLE")]
    partner: Option<String>,
    /// A fault that the partner commits
    #[arg(long, value_name = "FAULT")]
    partner_fault: Vec<String>,
    /// A message that the partner sends
    #[arg(long, value_name = "MESSAGE")]
    partner_send: Vec<String>,
    /// How fast virtual time runs: a factor such as 0.1, or max
    #[arg(long, value_parser = parse_pace)]
    speed: Option<Pace>,
    /// Where all chance comes from
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn parse_pace(text: &str) -> Result<Pace> {
    match text.trim_end_matches('x').replace(',', ".").parse::<f64>() {
        Ok(speed) if (1e-6..=1e6).contains(&speed) => Ok(Pace::Speed(speed)),
        _ if text.eq_ignore_ascii_case("max") => Ok(Pace::FlatOut),
        _ => Err(Problem::new("it is not a speed", "Give a factor from 0.000001 to 1000000, or max.")),
    }
}

pub fn party(protocol: &Protocol, role: Option<&str>, usual: &'static Role, faults: &[String]) -> Result<Party> {
    let role = role.map_or(Ok(usual), |name| protocol.role(name))?;
    let faults = faults.iter().map(|text| Fault::parse(protocol, text)).collect::<Result<_>>()?;
    Ok(Party { faults, ..Party::new(role) })
}

impl LiveOptions {
    pub fn spec(&self) -> Result<Spec> {
        self.spec.parse()
    }

    /// `own` is `None` to listen only. On the virtual bus somebody always talks, so that there is something to see.
    pub fn plan(&self, own: Option<Party>, usual_pace: Pace) -> Result<Plan> {
        let (port, spec, options): (Address, _, _) = (self.port.parse()?, self.spec()?, &self.partner);
        let protocol = spec.protocol;
        let wants_partner =
            options.partner.is_some() || !options.partner_fault.is_empty() || !options.partner_send.is_empty();
        if port != Address::Virtual && (wants_partner || options.speed.is_some()) {
            return Err(Problem::new(
                "a real port has no emulated partner and no speed",
                "Leave out those options, or use the port virtual.",
            ));
        }
        let has_device = port == Address::Virtual || own.as_ref().is_some_and(|own| own.role == protocol.serving_role);
        if self.device.is_some() && !(protocol.takes_device_profile && has_device) {
            return Err(Problem::new(
                "nothing here takes a device profile",
                "Use --device with serve and Modbus, or on the virtual bus.",
            ));
        }
        let mut parties: Vec<_> = own.into_iter().collect();
        if port == Address::Virtual {
            if parties.is_empty() {
                parties.push(Party::new(protocol.sending_role));
            }
            let usual = protocol.usual_partner(parties[0].role);
            let partner = party(protocol, options.partner.as_deref(), usual, &options.partner_fault)?;
            parties.push(Party { messages: options.partner_send.clone(), ..partner });
            if parties.iter().all(|party| party.messages.is_empty()) {
                let talker = parties.iter().position(|party| party.role == protocol.sending_role).unwrap_or(1);
                let round_ns = spec.setup()?.timescale().view_ns * protocol.demo_messages.len() as Nanos;
                parties[talker].messages = protocol.demo_messages.iter().map(|&message| message.to_owned()).collect();
                parties[talker].rounds = None;
                parties[talker].interval_ns = DEMO_SPACING * round_ns;
            }
        }
        let pace = options.speed.unwrap_or(usual_pace);
        Ok(Plan {
            device: self.device.clone(),
            seed: options.seed,
            pace,
            duration_ns: self.run.duration,
            ..Plan::new(port, spec, parties)
        })
    }
}

pub type Watcher<'a> = &'a mut dyn FnMut(&Outcome) -> std::io::Result<()>;

/// How our own station's messages ended.
#[derive(Default)]
pub struct Results {
    pub succeeded: u64,
    pub failed: u64,
    pub first_failure: Option<String>,
    pub interrupted: bool,
}

impl RunOptions {
    /// Runs the bench to its end, or until Ctrl-C, and prints its frames.
    pub fn run(&self, plan: Plan) -> std::result::Result<Results, Failure> {
        self.run_with(plan, None)
    }

    /// With a `watcher`, our own station's outcomes go to it, and no frames are printed.
    pub fn run_with(&self, plan: Plan, mut watcher: Option<Watcher<'_>>) -> std::result::Result<Results, Failure> {
        let specs = [plan.spec.clone()];
        let mut bench = Bench::open(plan)?;
        let mut capture = Capture::new(bench.lines.clone());
        let mut analysis = Analysis::new(&capture, &specs)?;
        let mut printer = watcher.is_none().then(|| self.format.printer()).transpose()?;
        let interrupted = stop_on_ctrl_c(&bench)?;
        say(format!("ready on {}", bench.port_name));
        bench.start(|| ())?;
        let (mut results, mut printed) = (Results::default(), 0);
        let reason = loop {
            let update =
                bench.updates.recv().map_err(|_| Failure::Bus("the engine stopped unexpectedly.".to_owned()))?;
            capture.append(&update.batch);
            analysis.advance(&capture, matches!(update.state, State::Ended(_)));
            if let Some(printer) = &mut printer {
                analysis.iter_from(printed).try_for_each(|entry| printer.write(&capture, &analysis, entry))?;
                printer.out.flush()?;
            }
            printed = analysis.count();
            analysis.forget_finished(&mut capture);
            for (_, outcome) in update.outcomes.into_iter().filter(|(station, _)| *station == 0) {
                watcher.as_mut().map_or(Ok(()), |watch| watch(&outcome))?;
                results.add(if outcome.succeeded { Ok(()) } else { Err(outcome.text) });
            }
            update.refusals.iter().for_each(|problem| results.add(Err(problem.to_string())));
            if let State::Ended(reason) = update.state {
                break reason;
            }
        };
        report_health(&bench);
        results.interrupted = interrupted.load(Ordering::Relaxed);
        reason.map_or(Ok(results), |problem| Err(Failure::Bus(problem.to_string())))
    }
}

impl Results {
    fn add(&mut self, verdict: std::result::Result<(), String>) {
        match verdict {
            Ok(()) => self.succeeded += 1,
            Err(text) => {
                self.failed += 1;
                self.first_failure.get_or_insert(text);
            }
        }
    }

    pub fn ending(self) -> Ending {
        match self.first_failure {
            _ if self.interrupted => Ok(()),
            Some(text) if self.failed == 1 => Err(Failure::Bus(text)),
            Some(text) => Err(Failure::Bus(format!(
                "{} of {} failed. The first: {text}",
                self.failed,
                self.failed + self.succeeded
            ))),
            None if self.succeeded == 0 => {
                Err(Failure::Bus("the time was up before any message got through.".to_owned()))
            }
            None => Ok(()),
        }
    }
}

fn stop_on_ctrl_c(bench: &Bench) -> Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let (remote, flag) = (bench.remote(), interrupted.clone());
    let handler = move || {
        flag.store(true, Ordering::Relaxed);
        remote.stop();
    };
    ctrlc::set_handler(handler)
        .map_err(|error| Problem::new(format!("cannot watch for Ctrl-C: {error}"), "Try again."))?;
    Ok(interrupted)
}

fn report_health(bench: &Bench) {
    if let Some(text) = bench.health.sampling_text() {
        say(format!("sampling: {text}"));
    }
    if bench.health.dropped_events() > 0 {
        say(format!(
            "notice: {} events were dropped because the output was not read fast enough.",
            bench.health.dropped_events()
        ));
    }
}
