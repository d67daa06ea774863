//! Which commands set an adapter up. The same command means different things to different firmware.

use crate::protocol::CanLink;
use crate::{Problem, Result};

/// Each with its code.
const BITRATES: [(u32, u8); 11] = [
    (10_000, 0),
    (20_000, 1),
    (50_000, 2),
    (100_000, 3),
    (125_000, 4),
    (250_000, 5),
    (500_000, 6),
    (750_000, 7),
    (800_000, 7),
    (1_000_000, 8),
    (83_333, 9),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Firmware {
    /// Any that replies to commands as Lawicel's does.
    Lawicel,
    Canable1,
    Canable2,
    /// It has not replied. One that is restarting has not listened either.
    Silent {
        may_be_restarting: bool,
    },
}

impl Firmware {
    /// A CANable gives its version as a commit and the address of its source.
    pub fn of_version(line: &str) -> Self {
        match line.to_ascii_lowercase() {
            line if line.contains("canable2") => Self::Canable2,
            line if line.contains("canable") => Self::Canable1,
            _ => Self::Lawicel,
        }
    }
}

/// A command, with what the adapter refuses by refusing it.
pub(super) type Command = (String, String);

#[derive(Clone, Copy, Debug)]
pub struct Wishes {
    bitrate: u32,
    code: u8,
    data_bitrate: Option<u32>,
    only_listens: bool,
}

impl Wishes {
    /// Refuses what no firmware offers.
    pub fn new(link: CanLink, only_listens: bool) -> Result<Self> {
        let bitrate = link.rates.bitrate;
        let Some(&(_, code)) = BITRATES.iter().find(|(known, _)| *known == bitrate) else {
            return Err(Problem::unknown(
                "SLCAN bit rate",
                &bitrate.to_string(),
                BITRATES.map(|(rate, _)| rate.to_string()),
            ));
        };
        let data_bitrate = link.sets_data_bitrate.then_some(link.rates.data_bitrate);
        if let Some(other) = data_bitrate.filter(|rate| ![2_000_000, 5_000_000].contains(rate)) {
            return Err(Problem::unknown("SLCAN data bit rate", &other.to_string(), ["2000000", "5000000"]));
        }
        Ok(Self { bitrate, code, data_bitrate, only_listens })
    }

    /// Such firmware takes the command without a word, and runs at another rate.
    fn check_rate(&self, firmware: Firmware) -> Result<()> {
        let cause = match (firmware, self.bitrate) {
            (Firmware::Lawicel, 750_000) => "this adapter would run at 800000 bit/s",
            (Firmware::Canable1, 800_000) => "a CANable 1 would run at 750000 bit/s",
            (Firmware::Canable1, 83_333) => "a CANable 1 would keep its last rate",
            (Firmware::Canable2, 750_000 | 800_000) => "a CANable 2 would run at 1428571 bit/s",
            (Firmware::Canable2, 10_000) => "a CANable 2 cannot divide its clock that far",
            (Firmware::Canable1, _) if self.data_bitrate.is_some() => {
                return Err(Problem::new(
                    "a CANable 1 has no CAN FD",
                    "Leave out data-bitrate, or use another adapter.",
                ));
            }
            _ => return Ok(()),
        };
        Err(Problem::new(
            format!("cannot set {} bit/s: {cause}", self.bitrate),
            "Use another bit rate, or another adapter.",
        ))
    }

    /// For a closed channel. The last one opens it.
    pub(super) fn commands(&self, firmware: Firmware) -> Result<Vec<Command>> {
        self.check_rate(firmware)?;
        let mut commands = vec![(format!("S{}", self.code), format!("the bit rate {}", self.bitrate))];
        commands.extend(
            self.data_bitrate.map(|rate| (format!("Y{}", rate / 1_000_000), format!("the data bit rate {rate}"))),
        );
        let opening: &[&str] = match (firmware, self.only_listens) {
            (Firmware::Lawicel | Firmware::Silent { may_be_restarting: true }, true) => &["L"],
            // To a Lawicel, M is the acceptance code.
            (Firmware::Lawicel, false) => &["O"],
            (_, true) => &["M1", "O"],
            (_, false) => &["M0", "O"],
        };
        let purpose = if self.only_listens { "to only listen" } else { "to open its channel" };
        commands.extend(opening.iter().map(|&command| (command.to_owned(), purpose.to_owned())));
        Ok(commands)
    }

    /// What the user cannot rely on with this firmware.
    pub(super) fn doubt(&self, firmware: Firmware) -> Option<String> {
        let listening = "It is told to stay silent, but the usual CANable firmware acknowledges frames all the same";
        match firmware {
            Firmware::Canable1 | Firmware::Canable2 if self.only_listens => {
                Some(format!("this is a CANable. {listening}"))
            }
            Firmware::Lawicel | Firmware::Canable1 | Firmware::Canable2 => None,
            Firmware::Silent { may_be_restarting } => {
                let mut text = "the adapter has answered no command, so nothing confirms its bit rate or a frame \
                                that is sent. Check the port and serial-baud"
                    .to_owned();
                if matches!(self.code, 7 | 9) {
                    text += ". Adapters differ on what this bit rate means";
                }
                if self.only_listens && !may_be_restarting {
                    text += &format!(". {listening}");
                }
                Some(text)
            }
        }
    }
}
