//! What the commands on a live bus share: the options that say who is on it.

mod console;
mod printer;
mod run;

pub use run::{Hooks, RunOptions, polled, sent};

use busbench_engine::bench::{Pace, Party, Plan};
use busbench_engine::capture::Nanos;
use busbench_engine::port::Address;
use busbench_engine::protocol::{Fault, Protocol, Role, Spec};
use busbench_engine::{Problem, Result, protocols};
use clap::Args;
use std::path::PathBuf;

/// How many rounds of demonstration traffic would fit in the time from one round to the next.
const DEMO_SPACING: Nanos = 2;

#[derive(Args)]
pub struct LiveOptions {
    /// virtual, a device such as /dev/ttyUSB0, pty, tcp:HOST:PORT, slcan:PATH or socketcan:NAME
    port: String,
    /// The protocol and its settings, such as moses:period=20ms
    #[arg(short = 'P', long = "protocol", value_name = "SPEC")]
    spec: String,
    /// The profile of an emulated device (a RON file, or teaching-kit), or the CAN.CFG of a VeCon gateway
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    partner: PartnerOptions,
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
        let mut spec: Spec = self.spec.parse()?;
        if let Some((path, import)) = self.device.as_ref().zip(spec.protocol.import_settings) {
            import(path, &mut spec)?;
        }
        Ok(spec)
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
        let has_device = port == Address::Virtual || own.is_some();
        if self.device.is_some()
            && protocol.import_settings.is_none()
            && !(protocol.takes_device_profile() && has_device)
        {
            return Err(Problem::new(
                "nothing here takes a device profile",
                format!(
                    "Use --device in a role of: {}.",
                    protocols::names_where(|other| other.takes_device_profile() || other.import_settings.is_some())
                ),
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
                let talker = parties.iter().rposition(|party| party.role == protocol.sending_role).unwrap_or(1);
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
