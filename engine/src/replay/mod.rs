//! Plays a recording onto a port or the virtual bus: all of it, or one side against a live partner.

mod compare;
mod cues;
mod player;
mod sides;

pub use compare::{Comparer, Comparison, Difference};
pub use sides::{Part, parts_of};

use crate::analysis::{Analysis, Entry};
use crate::bench::{Pace, Party, Plan, Session, StandIn};
use crate::capture::Nanos;
use crate::format::Recording;
use crate::layer::chars;
use crate::port::{Address, Script};
use crate::protocol::{Layer, Link, Pin, Role, Side, Spec};
use crate::text::counted;
use crate::{Problem, Result};
use cues::Timing;
use player::Player;
use sides::{is_sendable, role_on_line};
use std::path::PathBuf;

pub const PLAYER: Role = Role { name: "replay", title: "Replay", about: "Sends what was recorded.", sides: &[] };

#[derive(Clone, Debug)]
pub struct Replay {
    pub port: Address,
    /// `None` plays all traffic.
    pub only: Option<Part>,
    /// Scales the pauses between frames. Bits keep their length, or nobody could read them.
    pub speed: Pace,
    /// On the virtual bus: who answers, if not the party that did in the recording.
    pub partner: Option<&'static Role>,
    pub device: Option<PathBuf>,
}

impl Replay {
    /// A bench that ends by itself once the recording has been played. `analysis` is of the recording's first spec.
    pub fn plan(&self, recording: &Recording, analysis: &Analysis) -> Result<Plan> {
        let mut spec = recording.specs.first().cloned().ok_or_else(|| {
            Problem::new("the file does not say what it carries", "Name a protocol, such as -P uart:baud=9600.")
        })?;
        // Above CAN, messages need both ends to get through. The frames that carried them need nobody.
        if let Some(below) = spec.below()
            && self.only.is_none()
            && spec.protocol.reads == Layer::CanFrames
        {
            let plain = Recording { specs: vec![below], ..recording.clone() };
            let mut plan = self.plan(&plain, &Analysis::of(&plain.capture, &plain.specs)?)?;
            // Good frames can make a broken message.
            plan.parties[0].damaged_count = plan.parties[0].damaged_count.max(analysis.faulty().len());
            return Ok(plan);
        }
        // The recording holds its own repetitions.
        spec = spec.without_lines().without_retries();
        spec.unset(&chars::settings::INVERT);

        let setup = spec.setup()?;
        let is_virtual = self.port == Address::Virtual;
        let timing = Timing {
            recording,
            analysis,
            link: setup.link(),
            timescale: setup.timescale(),
            speed: self.speed,
            limits_waiting: is_virtual,
        };
        let party = |part: Option<&Part>, player: Player| Party {
            stand_in: Some(StandIn {
                name: part.map_or(PLAYER.title, |part| &part.name).to_owned(),
                plays: part.and_then(|part| part.role_in(&recording.capture, spec.protocol)),
                node: Box::new(player),
                is_one_party: part.is_some(),
            }),
            damaged_count: damaged_count(recording, analysis, part, timing.link),
            ..Party::new(&PLAYER)
        };
        let parties = match &self.only {
            _ if analysis.count() == 0 => {
                return Err(Problem::new("the recording has no frames to replay", "Check its protocol and settings."));
            }
            _ if matches!(timing.link, Link::Can(_) | Link::Logic) => self.scripted(&spec, &timing)?,
            Some(_) if spec.protocol.answers_in_frame => self.scripted(&spec, &timing)?,
            Some(part) => {
                let own = party(
                    Some(part),
                    Player::new(timing.cues(|entry| part.has(analysis, entry), part.line, Pin::Rts, true)),
                );
                [own].into_iter().chain(is_virtual.then(|| self.partner_for(part, &spec, &timing))).collect()
            }
            None => {
                let mut parts = sides::disjoint_parts(&recording.capture, analysis);
                parts.truncate(if matches!(timing.link, Link::Handshake { .. }) { 2 } else { usize::MAX });
                let cues_of = |part: &Part, pin| timing.cues(|entry| part.has(analysis, entry), part.line, pin, false);
                match timing.link {
                    _ if is_virtual => {
                        parts.iter().map(|part| party(Some(part), Player::new(cues_of(part, Pin::Rts)))).collect()
                    }
                    // A port has one output for each line of a handshake link, as a monitor has one input for each.
                    Link::Handshake { .. } => {
                        let tracks = parts.iter().zip([Pin::Rts, Pin::Dtr]).map(|(part, pin)| cues_of(part, pin));
                        vec![party(None, Player::new(cues::merged(tracks)))]
                    }
                    _ => {
                        vec![party(None, Player::new(timing.cues(|_| true, None, Pin::Rts, false)))]
                    }
                }
            }
        };
        let linger_ns = Some(setup.timescale().linger_ns.max(2 * setup.timescale().bit_ns));
        Ok(Plan { device: self.device.clone(), linger_ns, ..Plan::new(self.port.clone(), spec, parties) })
    }

    /// Where a controller makes the bits, an ordinary node sends the messages of the frames that got through.
    fn scripted(&self, spec: &Spec, timing: &Timing<'_>) -> Result<Vec<Party>> {
        let (analysis, protocol) = (timing.analysis, spec.protocol);
        let own_role = self.only.as_ref().and_then(|part| part.role);
        if own_role.is_some_and(|role| role != protocol.sending_role) {
            return Err(Problem::new(
                "the side that answers cannot be replayed alone in this protocol",
                format!("Replay the side {}, or all traffic.", protocol.sending_role.name),
            ));
        }
        let script = |own: bool| {
            let is_wanted = |entry: &Entry| {
                is_sendable(analysis, entry) && self.only.as_ref().is_none_or(|part| part.has(analysis, entry)) == own
            };
            let wanted = timing.schedule().into_iter().filter(|(entry, _)| is_wanted(entry));
            let mut messages: Vec<(Nanos, String)> = Vec::new();
            for (entry, at_ns) in wanted {
                let description = analysis.describe(entry);
                match (description.message, messages.last_mut()) {
                    (Some(more), Some((_, last))) if description.continues_message => {
                        last.push_str(&format!(" {more}"))
                    }
                    (message, _) => messages.extend(message.map(|message| (at_ns, message))),
                }
            }
            Script::timed(messages)
        };
        let mut own = Party { script: script(true), ..Party::new(protocol.sending_role) };
        for entry in analysis.iter_from(0) {
            if self.only.as_ref().is_some_and(|part| !part.has(analysis, entry)) {
                continue;
            } else if !is_sendable(analysis, entry) {
                own.left_out_count += 1;
            } else if analysis.faults_in(entry, &timing.recording.capture).next().is_some() {
                own.damaged_count += 1;
            }
        }
        if own_role.is_some() && own.script.is_none() {
            return Err(Problem::new("that side has no whole message in the recording", "Replay all traffic."));
        }
        let mut parties = vec![own];
        if self.port == Address::Virtual {
            // Where frames tell their role, the partner has answers of its own.
            let script = if own_role.is_some() { None } else { script(false) };
            parties.push(Party { script, ..Party::new(protocol.serving_role) });
        }
        Ok(parties)
    }

    /// The emulated party on the other side. If it is one that speaks unasked, it says what was recorded.
    fn partner_for(&self, part: &Part, spec: &Spec, timing: &Timing<'_>) -> Party {
        let (protocol, analysis) = (spec.protocol, timing.analysis);
        let capture = &timing.recording.capture;
        let role_of = |entry: &Entry| {
            analysis.describe(entry).sender.or_else(|| role_on_line(capture, entry.head.line, protocol))
        };
        let theirs = analysis
            .iter_from(0)
            .find(|entry| !part.has(analysis, entry) && analysis.describe(entry).is_traffic())
            .and_then(role_of);
        let on_other_line = || {
            let mut others = capture.line_ids().filter(|&line| analysis.decodes(line) && Some(line) != part.line);
            others.find_map(|line| role_on_line(capture, line, protocol))
        };
        let ours = analysis.iter_from(0).find(|entry| part.has(analysis, entry)).and_then(role_of);
        let role = self
            .partner
            .or(theirs)
            .or_else(on_other_line)
            .unwrap_or_else(|| protocol.usual_partner(ours.unwrap_or(protocol.sending_role)));
        let messages: Vec<(Nanos, String)> = (timing.schedule().into_iter())
            .filter(|(entry, _)| role.sides.contains(&Side::Sending) && !part.has(analysis, entry))
            .map(|(entry, at_ns)| (at_ns, analysis.describe(entry)))
            .filter(|(_, description)| description.is_traffic() && !description.bytes.is_empty())
            .map(|(at_ns, description)| match (description.message, timing.link) {
                (Some(message), Link::Uart(_)) => (at_ns, message),
                _ => (at_ns, chars::raw_message(&description.bytes)),
            })
            .collect();
        Party { script: Script::timed(messages), ..Party::new(role) }
    }
}

/// The frames that a player of this side, or of all, sends broken: by their errors, or by the faults marked in them.
fn damaged_count(recording: &Recording, analysis: &Analysis, part: Option<&Part>, link: Link) -> usize {
    // On a handshake link, each side has a share in every frame.
    let is_played =
        |entry: &&Entry| matches!(link, Link::Handshake { .. }) || part.is_none_or(|part| part.has(analysis, entry));
    let is_damaged = |entry: &&Entry| {
        (entry.is_faulty() && !analysis.is_intact(entry))
            || analysis.faults_in(entry, &recording.capture).next().is_some()
    };
    analysis.iter_from(0).filter(is_damaged).filter(is_played).count()
}

/// Fits the replay to what the opened port can send, and says what it cannot. Call it before the start.
pub fn fit_to_port(session: &mut Session, analysis: &Analysis) -> Option<String> {
    if let Some(count @ 1..) = session.plan.parties.first().map(|own| own.left_out_count) {
        return Some(format!(
            "The replay leaves out {}: a node sends only good ones.",
            counted(count, "damaged frame")
        ));
    }
    let port = session.abilities;
    let has_frame_breaks = session.setup.link().uart().is_some_and(|uart| uart.frame_break_bits.is_some());
    session.change(0, move |station| {
        if let Some(player) = station.node.view_mut::<Player>() {
            (player.port, player.has_frame_breaks) = (port, has_frame_breaks);
        }
    });
    let is_beyond = |entry: &&Entry| {
        let has = |kind| entry.head.errors.contains(kind);
        if has(&chars::BREAK) {
            !port.uart
        } else {
            (has(&chars::FRAMING) && !port.any_waveform) || (has(&chars::PARITY) && !port.uart)
        }
    };
    let count = analysis.iter_from(0).filter(is_beyond).count();
    (count > 0).then(|| format!("This port cannot reproduce the damaged characters in {}. They are sent as good ones, and breaks as pauses.", counted(count, "frame")))
}
