//! The registers with their bits in words. Only the bit positions of EVENTS and USART CHECKS are certain;
//! the others keep the order in which the source lists them.

use super::control::number_of;
use crate::units::spaced_hex;

#[derive(Debug, PartialEq, Eq)]
pub struct Register {
    pub selector: u8,
    pub name: &'static str,
    /// In the block of registers, which is also that of the machine check report.
    pub offset: usize,
    pub size: usize,
    /// From bit 0. An empty name is an unused bit.
    pub bits: &'static [&'static str],
}

const fn byte(selector: u8, name: &'static str, bits: &'static [&'static str]) -> Register {
    Register {
        selector,
        name,
        offset: (if selector < b'A' { selector - b'0' } else { selector - b'A' + 10 }) as usize,
        size: 1,
        bits,
    }
}

pub const EVENTS: Register = byte(
    b'0',
    "EVENTS",
    &["switch", "command unit request", "device ATN", "machine check", "", "", "internal reply", "external request"],
);
pub const REQUEST_CODE: Register = byte(b'1', "REQUEST CODE", &[]);
pub const USART_CHECKS: Register = byte(
    b'2',
    "USART CHECKS",
    &["external overrun", "external framing", "", "", "internal overrun", "internal framing", "reply check"],
);
pub const SERIAL_CHECKS: Register = byte(
    b'3',
    "SERIAL CHECKS",
    &[
        "buffer full",
        "buffer empty",
        "internal buffer full",
        "internal buffer empty",
        "command check",
        "data check",
        "CR check",
    ],
);
pub const INTERNAL_CHECKS: Register = byte(
    b'4',
    "INTERNAL CHECKS",
    &["spurious interrupt", "command timeout", "RDY timeout", "address check", "limit check"],
);
pub const ERROR_CODE: Register = byte(b'5', "ERROR CODE", &[]);
pub const COMMON_STATS: Register = byte(
    b'6',
    "COMMON STATS",
    &["byte buffer full", "data write", "character mode", "direct control", "RDY edge detect", "service mode"],
);
pub const MACHINE_STATE: Register = byte(b'7', "MACHINE STATE", &[]);
pub const COMMAND_CODE: Register = byte(b'8', "EXTERNAL COMMAND CODE", &[]);
pub const SLAVE_REPLY: Register = byte(b'9', "SLAVE REPLY", &[]);
pub const SLAVE_ADDRESS: Register = byte(b'A', "SLAVE ADRS", &[]);
pub const BUFFER_SAVED: Register = byte(b'B', "SERBUFF SAVED", &[]);
pub const BUFFER_COUNT: Register = byte(b'D', "SERBUFFCOUNT", &[]);
pub const LED_STATE: Register = byte(
    b'F',
    "LEDSTATE",
    &[
        "request red",
        "request green",
        "request blinks",
        "request fast",
        "run red",
        "run green",
        "run blinks",
        "run fast",
    ],
);
pub const POINTER: Register = Register { selector: b'G', name: "POINTER", offset: 21, size: 2, bits: &[] };
pub const BYTE_COUNT: Register = Register { selector: b'H', name: "BYTECOUNT", offset: 23, ..POINTER };

pub const ALL: [&Register; 18] = [
    &EVENTS,
    &REQUEST_CODE,
    &USART_CHECKS,
    &SERIAL_CHECKS,
    &INTERNAL_CHECKS,
    &ERROR_CODE,
    &COMMON_STATS,
    &MACHINE_STATE,
    &COMMAND_CODE,
    &SLAVE_REPLY,
    &SLAVE_ADDRESS,
    &BUFFER_SAVED,
    &byte(b'C', "SLAVEBUFF SAVED", &[]),
    &BUFFER_COUNT,
    &byte(b'E', "SLAVEBUFFCOUNT", &[]),
    &LED_STATE,
    &POINTER,
    &BYTE_COUNT,
];
pub const CHECKS: [&Register; 4] = [&USART_CHECKS, &SERIAL_CHECKS, &INTERNAL_CHECKS, &ERROR_CODE];
pub const BLOCK_BYTES: usize = 27;

/// The bits of parameter 0.
pub const MODE_BITS: [&str; 5] = ["single step", "single cycle", "loop", "stop", "count"];
/// The fields of the identification, each with its number of digits.
pub const IDENTIFICATION: [(&str, usize); 15] = [
    ("device type", 2),
    ("parameters", 1),
    ("variables", 1),
    ("inputs", 1),
    ("objects", 2),
    ("report length", 2),
    ("buffer size", 2),
    ("word length", 2),
    ("variable length", 1),
    ("parameter length", 1),
    ("descriptor length", 1),
    ("object table", 4),
    ("stack size", 2),
    ("RAM start", 2),
    ("RAM size", 4),
];

/// One bit of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flag(pub &'static Register, pub u8);

pub const SWITCH: Flag = Flag(&EVENTS, 0);
pub const UNIT_REQUEST: Flag = Flag(&EVENTS, 1);
pub const DEVICE_ATN: Flag = Flag(&EVENTS, 2);
pub const MACHINE_CHECK: Flag = Flag(&EVENTS, 3);
pub const OVERRUN: Flag = Flag(&USART_CHECKS, 0);
pub const FRAMING: Flag = Flag(&USART_CHECKS, 1);
pub const INTERNAL_FRAMING: Flag = Flag(&USART_CHECKS, 5);
pub const REPLY_CHECK: Flag = Flag(&USART_CHECKS, 6);
pub const BUFFER_FULL: Flag = Flag(&SERIAL_CHECKS, 0);
pub const BUFFER_EMPTY: Flag = Flag(&SERIAL_CHECKS, 1);
pub const COMMAND_CHECK: Flag = Flag(&SERIAL_CHECKS, 4);
pub const DATA_CHECK: Flag = Flag(&SERIAL_CHECKS, 5);
pub const CR_CHECK: Flag = Flag(&SERIAL_CHECKS, 6);
pub const COMMAND_TIMEOUT: Flag = Flag(&INTERNAL_CHECKS, 1);
pub const READY_TIMEOUT: Flag = Flag(&INTERNAL_CHECKS, 2);
pub const ADDRESS_CHECK: Flag = Flag(&INTERNAL_CHECKS, 3);
pub const LIMIT_CHECK: Flag = Flag(&INTERNAL_CHECKS, 4);
pub const DATA_WRITE: Flag = Flag(&COMMON_STATS, 1);
pub const CHARACTER_MODE: Flag = Flag(&COMMON_STATS, 2);
pub const DIRECT_CONTROL: Flag = Flag(&COMMON_STATS, 3);
pub const SERVICE_MODE: Flag = Flag(&COMMON_STATS, 5);

impl Flag {
    pub fn is_in(self, value: u8) -> bool {
        value >> self.1 & 1 == 1
    }

    pub fn name(self) -> &'static str {
        self.0.bits[usize::from(self.1)]
    }
}

pub fn bit_names(names: &[&str], value: u32) -> String {
    let name = |bit: usize| {
        names.get(bit).filter(|name| !name.is_empty()).map_or_else(|| format!("bit {bit}"), |name| (*name).to_owned())
    };
    let set: Vec<_> = (0..32).filter(|bit| value >> bit & 1 == 1).map(name).collect();
    if set.is_empty() { "none".to_owned() } else { set.join(", ") }
}

impl Register {
    pub fn of(selector: u8) -> Option<&'static Self> {
        ALL.into_iter().find(|register| register.selector == selector)
    }

    pub fn meaning(&self, value: u32) -> String {
        let coded = |names: &[(u32, &str)]| {
            names
                .iter()
                .find(|(code, _)| *code == value)
                .map_or_else(|| value.to_string(), |(_, name)| (*name).to_owned())
        };
        match self {
            _ if *self == REQUEST_CODE => coded(&[
                (0, "none"),
                (1, "cycle done"),
                (2, "step done"),
                (3, "all loops done"),
                (0xFF, "initial state"),
            ]),
            _ if *self == ERROR_CODE => {
                coded(&[(0, "none"), (1, "no RDY edge"), (2, "RDY stays busy"), (3, "RDY stays busy, on two edges")])
            }
            _ if *self == MACHINE_STATE => coded(&[(0, "not initialised"), (1, "halted"), (2, "running")]),
            _ if self.bits.is_empty() => value.to_string(),
            _ => bit_names(self.bits, value),
        }
    }

    pub fn text(&self, bytes: &[u8]) -> String {
        format!("{}: {}", spaced_hex(bytes), self.meaning(number_of(bytes)))
    }
}

/// The registers that the answer to a poll holds, each with its value.
pub fn polled(bytes: &[u8]) -> Vec<(&'static Register, u8)> {
    let has = |flag: Flag| bytes.first().is_some_and(|&events| flag.is_in(events));
    let mut registers = vec![&EVENTS];
    if has(UNIT_REQUEST) {
        registers.push(&REQUEST_CODE);
    }
    if has(MACHINE_CHECK) {
        registers.extend(CHECKS);
    }
    registers.into_iter().zip(bytes.iter().copied()).collect()
}

/// Each pending request in words, with the digit that clears it.
pub fn requests(polled: &[(&'static Register, u8)]) -> Vec<(char, String)> {
    let events = polled.first().map_or(0, |&(_, events)| events);
    let details = |wanted: &[&Register]| {
        let set = polled.iter().filter(|(register, value)| wanted.contains(register) && *value != 0);
        set.map(|(register, value)| register.meaning((*value).into())).collect::<Vec<_>>().join(", ")
    };
    let all = [
        (SWITCH, '1', String::new()),
        (DEVICE_ATN, '2', String::new()),
        (UNIT_REQUEST, '3', details(&[&REQUEST_CODE])),
        (MACHINE_CHECK, '4', details(&CHECKS)),
    ];
    let words = |(flag, digit, details): (Flag, char, String)| {
        (digit, if details.is_empty() { flag.name().to_owned() } else { format!("{}: {details}", flag.name()) })
    };
    all.into_iter().filter(|(flag, ..)| flag.is_in(events)).map(words).collect()
}
