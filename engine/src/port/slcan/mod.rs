//! An SLCAN (Lawicel) adapter on a serial port: one line of text for each command and each frame.
//!
//! Adapters differ: some reply to nothing, some answer a frame with `z`, some add line feeds or time stamps, and some
//! restart when their port is opened. So each is first closed and asked for its version, and its replies decide the rest.

mod firmware;
mod frames;

pub use firmware::Wishes;
pub use frames::frame_in;

use super::device::{AdapterNews, BytePort, FramePort};
use super::readiness::Descriptor;
use crate::capture::CanFrame;
use crate::problem::plain;
use crate::{Problem, Result};
use firmware::{Command, Firmware};
use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

const REPLY_TIME: Duration = Duration::from_millis(250);
/// After the version, a further reply would be taken for that of the next command.
const QUIET_TIME: Duration = Duration::from_millis(40);
/// An adapter that has replied before gets this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// An adapter that gives no sign of life may have restarted, and is then ready after this long.
const RESTART_TIME: Duration = Duration::from_millis(2200);
const BELL: u8 = 7;
const MAX_LINE_CHARS: usize = 160;

#[derive(Debug)]
enum Phase {
    /// `C` and `V` are out.
    Probing {
        reply_count: usize,
        version: Option<Firmware>,
    },
    /// The first of these is out, and its reply is awaited.
    SettingUp(VecDeque<Command>),
    /// It was set up without a reply. Frames wait for a sign of life, or for a second try.
    MayBeRestarting,
    Ready,
    /// A frame is out, and its reply is awaited.
    Sending,
}

pub(super) struct Slcan {
    serial: Box<dyn BytePort>,
    wishes: Wishes,
    firmware: Firmware,
    phase: Phase,
    /// When the phase stops waiting.
    due: Instant,
    restarted: Instant,
    /// A device that never stops talking must not draw the probe out.
    probe_ends: Instant,
    replies_to_commands: bool,
    /// `None` until the first frame has shown it.
    replies_to_frames: Option<bool>,
    has_heard_frame: bool,
    has_told_doubt: bool,
    line: Vec<u8>,
    unwritten: Vec<u8>,
    news: Vec<AdapterNews>,
}

impl Slcan {
    pub fn new(serial: Box<dyn BytePort>, wishes: Wishes) -> Self {
        let now = Instant::now();
        let mut adapter = Self {
            serial,
            wishes,
            firmware: Firmware::Silent { may_be_restarting: true },
            phase: Phase::Ready,
            due: now,
            restarted: now + RESTART_TIME,
            probe_ends: now,
            replies_to_commands: false,
            replies_to_frames: None,
            has_heard_frame: false,
            has_told_doubt: false,
            line: Vec::new(),
            unwritten: Vec::new(),
            news: Vec::new(),
        };
        adapter.probe();
        adapter
    }

    /// Waits until it is set up or has stayed silent, so that a refusal comes before anything else is done.
    pub fn wait_for_setup(&mut self) -> Result<()> {
        while matches!(self.phase, Phase::Probing { .. } | Phase::SettingUp(_)) {
            let step = self.is_settled().and_then(|_| {
                std::thread::sleep(Duration::from_millis(1));
                self.read()
            });
            step.map_err(|error| {
                error.downcast::<Problem>().unwrap_or_else(|error| {
                    Problem::new(format!("cannot set up {}: {}", self.name(), plain(&error)), "Check the cable.")
                })
            })?;
        }
        Ok(())
    }

    fn queue(&mut self, command: &str) {
        self.unwritten.extend(command.bytes().chain(*b"\r"));
    }

    fn enter(&mut self, phase: Phase, patience: Duration) {
        (self.phase, self.due) = (phase, Instant::now() + patience);
    }

    fn probe(&mut self) {
        self.queue("C");
        self.queue("V");
        self.probe_ends = Instant::now() + PATIENCE;
        self.enter(Phase::Probing { reply_count: 0, version: None }, REPLY_TIME);
    }

    fn end_probe(&mut self, reply_count: usize, version: Option<Firmware>) -> io::Result<()> {
        let silent = Firmware::Silent { may_be_restarting: !self.has_heard_frame && Instant::now() < self.restarted };
        self.replies_to_commands = reply_count > 0;
        self.firmware = version.unwrap_or(if reply_count > 0 { Firmware::Lawicel } else { silent });
        let commands = self.wishes.commands(self.firmware).map_err(io::Error::other)?;
        if self.replies_to_commands {
            self.send_next(commands.into());
            return Ok(());
        }
        for (command, _) in &commands {
            self.queue(command);
        }
        if self.firmware == (Firmware::Silent { may_be_restarting: true }) {
            (self.phase, self.due) = (Phase::MayBeRestarting, self.restarted);
        } else {
            self.become_ready();
        }
        Ok(())
    }

    fn send_next(&mut self, commands: VecDeque<Command>) {
        let Some((command, _)) = commands.front() else { return self.become_ready() };
        self.queue(command);
        self.enter(Phase::SettingUp(commands), PATIENCE);
    }

    fn become_ready(&mut self) {
        self.phase = Phase::Ready;
        let doubt = self.last_notice();
        self.news.extend(doubt.map(AdapterNews::Notice));
    }

    fn take_reply(&mut self, is_refusal: bool) -> io::Result<()> {
        match &mut self.phase {
            // A channel that is closed already refuses C.
            Phase::Probing { reply_count, version } => {
                *reply_count += 1;
                let is_complete = *reply_count > 1 || version.is_some();
                self.due = self.probe_ends.min(Instant::now() + if is_complete { QUIET_TIME } else { REPLY_TIME });
            }
            Phase::SettingUp(commands) => {
                let mut commands = std::mem::take(commands);
                match commands.pop_front() {
                    Some((command, what)) if is_refusal => {
                        let cause = format!("the adapter refuses {what} (the command {command})");
                        return Err(io::Error::other(Problem::new(cause, "See its manual for what it offers.")));
                    }
                    _ => self.send_next(commands),
                }
            }
            Phase::Sending => {
                (self.phase, self.replies_to_frames) = (Phase::Ready, Some(true));
                let reason = "The adapter refused it. Check that it offers this kind of frame, and that another node acknowledges.";
                self.news.push(if is_refusal { AdapterNews::Refused(reason) } else { AdapterNews::Accepted });
            }
            // It does reply, only late. Whatever it has made of the commands so far is undone.
            Phase::MayBeRestarting => self.probe(),
            Phase::Ready if is_refusal && matches!(self.firmware, Firmware::Silent { .. }) => {
                let problem =
                    Problem::new("the adapter has refused a command or a frame", "Check that it offers this bit rate.");
                return Err(io::Error::other(problem));
            }
            Phase::Ready if is_refusal && self.replies_to_frames.is_some() => {
                self.news.push(AdapterNews::RefusedEarlier)
            }
            Phase::Ready if is_refusal => {
                self.news.push(AdapterNews::Notice("the adapter reports an error".to_owned()))
            }
            Phase::Ready => {}
        }
        Ok(())
    }

    fn take_line(&mut self, line: &str, end: u8) -> io::Result<()> {
        if let Some(frame) = frame_in(line) {
            self.has_heard_frame = true;
            self.news.push(AdapterNews::Heard(Some(frame)));
            if matches!(self.phase, Phase::MayBeRestarting) {
                self.become_ready();
            }
            return Ok(());
        }
        // Another program at the far end of a pseudo-terminal sends commands itself, its own V among them.
        let is_version = line
            .strip_prefix(['V', 'v'])
            .is_some_and(|number| number.starts_with(|first: char| first.is_ascii_digit()))
            || Firmware::of_version(line) != Firmware::Lawicel;
        match &mut self.phase {
            _ if end == BELL => self.take_reply(true),
            Phase::Probing { version, .. } if is_version => {
                *version = Some(Firmware::of_version(line));
                self.due = self.probe_ends.min(Instant::now() + QUIET_TIME);
                Ok(())
            }
            _ if end == b'\r' && matches!(line, "" | "z" | "Z") => self.take_reply(false),
            _ => Ok(()),
        }
    }

    fn stop_waiting(&mut self) -> io::Result<()> {
        match &self.phase {
            &Phase::Probing { reply_count, version } => return self.end_probe(reply_count, version),
            Phase::SettingUp(commands) => {
                let what = commands.front().map_or("", |(command, _)| command);
                let cause = format!("the adapter has not answered the command {what}, although it answers others");
                return Err(io::Error::other(Problem::new(cause, "Unplug it, and plug it in again.")));
            }
            Phase::MayBeRestarting => self.probe(),
            Phase::Sending if self.replies_to_frames.is_some() => {
                self.phase = Phase::Ready;
                self.news.push(AdapterNews::Refused("The adapter did not confirm it, as it did the frames before."));
            }
            Phase::Sending => {
                (self.phase, self.replies_to_frames) = (Phase::Ready, Some(false));
                let notice = AdapterNews::Notice("the adapter does not confirm frames".to_owned());
                self.news.extend([AdapterNews::Accepted, notice]);
            }
            Phase::Ready => {}
        }
        Ok(())
    }
}

impl FramePort for Slcan {
    fn name(&self) -> String {
        format!("slcan:{}", self.serial.name())
    }

    fn descriptor(&self) -> Descriptor {
        self.serial.descriptor()
    }

    fn warnings(&mut self) -> Vec<Problem> {
        self.serial.warnings()
    }

    fn read(&mut self) -> io::Result<()> {
        let mut received = Vec::new();
        self.serial.read(&mut received)?;
        for (byte, _) in received {
            if matches!(byte, b'\r' | b'\n' | BELL) {
                let line = std::mem::take(&mut self.line);
                self.take_line(&String::from_utf8_lossy(&line), byte)?;
            } else if self.line.len() < MAX_LINE_CHARS && byte.is_ascii_graphic() {
                self.line.push(byte);
            }
        }
        Ok(())
    }

    fn take_news(&mut self) -> Vec<AdapterNews> {
        std::mem::take(&mut self.news)
    }

    fn last_notice(&mut self) -> Option<String> {
        let is_setting_up = matches!(self.phase, Phase::SettingUp(_));
        self.wishes
            .doubt(self.firmware)
            .filter(|_| !is_setting_up && !std::mem::replace(&mut self.has_told_doubt, true))
    }

    fn is_settled(&mut self) -> io::Result<bool> {
        if !matches!(self.phase, Phase::Ready) && self.due <= Instant::now() {
            self.stop_waiting()?;
        }
        if !self.unwritten.is_empty() {
            let count = self.serial.write(&self.unwritten)?;
            self.unwritten.drain(..count);
        }
        Ok(matches!(self.phase, Phase::Ready) && self.unwritten.is_empty())
    }

    fn write_frame(&mut self, frame: &CanFrame) -> io::Result<bool> {
        if frame.is_fd() && self.firmware == Firmware::Canable1 {
            self.news.push(AdapterNews::Refused("A CANable 1 has no CAN FD."));
            return Ok(true);
        }
        self.unwritten.extend(frames::line_of(frame).as_bytes());
        if self.replies_to_commands && self.replies_to_frames != Some(false) {
            self.enter(Phase::Sending, PATIENCE);
        } else {
            self.news.push(AdapterNews::Accepted);
        }
        self.is_settled().map(|_| true)
    }
}

impl Drop for Slcan {
    fn drop(&mut self) {
        // A port that is gone needs no closing.
        let _ = self.serial.write(&[&self.unwritten[..], b"C\r"].concat());
    }
}
