//! Follows the conversation: what each request means in the present mode, whom it reaches, and whether it is answered.

use super::command::{Command, Place};
use super::control::{self, ACK, BEL, CAN, CR, DC1, DC2, DC3, DC4, EM, ENQ, EOT, ETB, NAK, RESTART_KEY, SOH};
use super::registers::{BUFFER_FULL, Flag};

pub const BUFFER_CHARS: usize = 144;
/// All of RAM in hex, and a little more.
pub const LONGEST_FRAME_CHARS: usize = 9000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    #[default]
    Unit,
    Slave(u8),
    AllSlaves,
    NoSlave,
}

impl Target {
    pub fn name(self) -> String {
        match self {
            Self::Unit => "unit".to_owned(),
            Self::Slave(address) => format!("slave {address}"),
            Self::AllSlaves => "all slaves".to_owned(),
            Self::NoSlave => "no slave".to_owned(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Command(Command),
    /// With the error bit that it sets.
    Wrong(Flag),
    Control(u8),
    LeaveDirectControl,
    Select,
    /// An EM without its key, or text that nothing has ended.
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub target: Target,
    pub meaning: Meaning,
    pub is_answered: bool,
}

/// These bytes are a whole request or a whole reply.
pub fn is_whole(bytes: &[u8]) -> bool {
    matches!(bytes, [.., SOH, _, _]) || bytes.last().is_some_and(|&last| last != SOH && control::is_reserved(last))
}

pub fn is_reply(bytes: &[u8]) -> bool {
    matches!(bytes.last(), Some(&(ACK | NAK)))
}

#[derive(Clone, Debug, Default)]
struct Listener {
    buffer: Vec<u8>,
    writing: Option<(Place, bool)>,
}

#[derive(Clone, Debug)]
pub struct Dialogue {
    pub is_direct: bool,
    selection: Target,
    /// The command unit, and the selected slaves.
    listeners: [Listener; 2],
}

impl Dialogue {
    /// On the internal bus, control is always direct.
    pub fn new(is_direct: bool) -> Self {
        Self { is_direct, selection: Target::NoSlave, listeners: Default::default() }
    }

    /// What comes next is data that is taken as it is.
    pub fn awaits_raw_data(&self) -> bool {
        self.listeners[usize::from(self.is_direct)].writing.is_some_and(|(_, is_raw)| is_raw)
    }

    pub fn take_request(&mut self, bytes: &[u8]) -> Request {
        let (text, last) = match bytes {
            [.., SOH, high, low] if self.is_direct => {
                let address = control::from_hex(&[*high, *low]).map(|address| Target::Slave(address[0]));
                (self.selection, self.listeners[1]) = (address.unwrap_or(Target::NoSlave), Listener::default());
                return Request { target: self.selection, meaning: Meaning::Select, is_answered: address.is_some() };
            }
            [text @ .., last] if control::is_reserved(*last) => (text, *last),
            _ => (bytes, 0),
        };
        let listener = &mut self.listeners[usize::from(self.is_direct)];
        listener.buffer.extend(&text[..text.len().min(LONGEST_FRAME_CHARS.saturating_sub(listener.buffer.len()))]);
        let meaning = match last {
            DC1 if self.is_direct => Meaning::LeaveDirectControl,
            CR => {
                let Listener { buffer, writing } = std::mem::take(listener);
                let parsed = match writing {
                    Some((place, is_raw)) => Command::parse_data(place, is_raw, &buffer),
                    None if buffer.len() > BUFFER_CHARS => Err(BUFFER_FULL),
                    None => Command::parse(&buffer),
                };
                if let Ok(Command::BeginWrite { place, is_raw }) = parsed {
                    listener.writing = Some((place, is_raw));
                }
                parsed.map_or_else(Meaning::Wrong, Meaning::Command)
            }
            EM if !self.is_direct && listener.buffer != RESTART_KEY => Meaning::Nothing,
            CAN | EOT | EM => {
                *listener = Listener::default();
                Meaning::Control(last)
            }
            BEL | ETB if self.is_direct => {
                *listener = Listener::default();
                Meaning::Control(last)
            }
            DC1 | DC2 | DC3 | DC4 | ENQ => Meaning::Control(last),
            _ => {
                if last != 0 && listener.buffer.len() < LONGEST_FRAME_CHARS {
                    listener.buffer.push(last);
                }
                Meaning::Nothing
            }
        };
        self.selection = match meaning {
            Meaning::Control(BEL) => Target::AllSlaves,
            Meaning::Control(CAN | ETB) if self.is_direct => Target::NoSlave,
            Meaning::Control(EM) | Meaning::Command(Command::ResetSlaves) => Target::NoSlave,
            _ => self.selection,
        };
        let target = if self.is_direct && ![DC1, DC4].contains(&last) { self.selection } else { Target::Unit };
        self.is_direct = last == DC4 || (self.is_direct && last != DC1);
        let is_answered =
            matches!(target, Target::Unit | Target::Slave(_)) && [CR, DC1, DC2, DC3, DC4, ENQ].contains(&last);
        Request { target, meaning, is_answered }
    }

    /// The last request got a NAK, so no data follows it.
    pub fn take_refusal(&mut self, request: &Request) {
        if matches!(request.meaning, Meaning::Command(Command::BeginWrite { .. })) {
            self.listeners[usize::from(self.is_direct)].writing = None;
        }
    }
}

impl Request {
    /// To this, a NAK only says that no request is pending.
    pub fn is_quick_poll(&self) -> bool {
        self.meaning == Meaning::Control(DC1)
    }

    pub fn sentence(&self) -> String {
        let action = match &self.meaning {
            Meaning::Command(command) => command.sentence(),
            Meaning::Wrong(flag) => format!("not a valid command ({})", flag.name()),
            Meaning::LeaveDirectControl => "leave direct control".to_owned(),
            Meaning::Select => "select".to_owned(),
            Meaning::Nothing => "no command yet".to_owned(),
            Meaning::Control(code) => match *code {
                DC1 => "poll",
                DC2 => "go to service mode",
                DC3 => "go on computing",
                DC4 => "direct control",
                CAN => "clear buffers and errors",
                EOT => "clear buffers",
                EM => "restart",
                ENQ => "send the machine check report",
                BEL => "select",
                _ => "deselect",
            }
            .to_owned(),
        };
        if self.target == Target::Unit || self.meaning == Meaning::Control(ETB) {
            action
        } else {
            format!("{}: {action}", self.target.name())
        }
    }
}
