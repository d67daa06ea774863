//! Example sessions, good and faulty. They are run on the virtual bus, so they come out the same every time.

use super::{Party, Plan};
use crate::Result;
use crate::capture::{Batch, Capture, Nanos};
use crate::format::Recording;
use crate::port::{Address, Harvest, VirtualBus};
use crate::protocol::{Fault, Job, Spec};

enum Step {
    /// The station of that index sends a message, and the bus runs until it rests.
    Send(usize, &'static str),
    /// As `Send`, but the next step follows at once.
    Queue(usize, &'static str),
    /// As `Queue`, in the very moment of the next step.
    Together(usize, &'static str),
    Arm(usize, &'static str),
}

use Step::{Arm, Queue, Send, Together};

pub struct Example {
    /// Its file is this with `.session.ron`.
    pub name: &'static str,
    pub about: &'static str,
    spec: &'static str,
    device: Option<&'static str>,
    steps: &'static [Step],
}

pub const EXAMPLES: &[Example] = &[
    Example {
        name: "moses-good",
        about: "The PC sends a byte. Then both partners have data, and take turns.",
        spec: "moses",
        device: None,
        steps: &[Send(0, "55"), Queue(0, "01 02"), Send(1, "A1 A2")],
    },
    Example {
        name: "moses-faulty",
        about: "A flipped data bit, a start pulse that is too short, an ignored start and a receiver that leaves early. Each byte gets through at the second attempt.",
        spec: "moses",
        device: None,
        steps: &[
            Arm(0, "flip=1"),
            Send(0, "55"),
            Arm(0, "short-start"),
            Send(0, "55"),
            Arm(1, "ignore-start:once"),
            Send(0, "55"),
            Arm(1, "leave-early:once"),
            Send(0, "55"),
        ],
    },
    Example {
        name: "uart-good",
        about: "A line of text and its echo.",
        spec: "uart",
        device: None,
        steps: &[Send(0, r"text Hello\r\n")],
    },
    Example {
        name: "uart-faulty",
        about: "One flipped bit, which parity catches; two, which it misses; a missing stop bit; a break.",
        spec: "uart:format=8E1",
        device: None,
        steps: &[
            Arm(0, "flip=1"),
            Send(0, "41"),
            Arm(0, "flip=1"),
            Arm(0, "flip=2"),
            Send(0, "41"),
            Arm(0, "framing"),
            Send(0, "41"),
            Send(0, "break 3ms"),
        ],
    },
    Example {
        name: "modbus-rtu-good",
        about: "A master switches the teaching kit's LED on, reads its buttons and its potentiometer, and asks for its name.",
        spec: "modbus-rtu:format=8E1",
        device: Some("teaching-kit"),
        steps: &[
            Send(0, "write-coil 1 on"),
            Send(0, "read-discrete 5 4"),
            Send(0, "read-input 1 1"),
            Send(0, "report-id"),
        ],
    },
    Example {
        name: "modbus-rtu-faulty",
        about: "An address that does not exist, a wrong CRC, a pause inside a request, an answer that is cut short and one that is late.",
        spec: "modbus-rtu:format=8E1:timeout=30ms",
        device: Some("teaching-kit"),
        steps: &[
            Send(0, "read-holding 7 1"),
            Arm(0, "bad-checksum"),
            Send(0, "read-input 1 1"),
            Arm(0, "gap"),
            Send(0, "read-input 1 1"),
            Arm(1, "cut-short"),
            Send(0, "read-input 1 1"),
            Arm(1, "late=40ms:once"),
            Send(0, "read-input 1 1"),
        ],
    },
    Example {
        name: "modbus-ascii-good",
        about: "Two registers are written and read back, as lines of text.",
        spec: "modbus-ascii:format=7E1",
        device: None,
        steps: &[Send(0, "write-registers 1 10 258"), Send(0, "read-holding 1 2")],
    },
    Example {
        name: "can-good",
        about: "Two nodes start at the same moment, and the lower identifier wins. Then a remote frame and an extended one.",
        spec: "can",
        device: None,
        steps: &[Together(0, "123#DEAD"), Send(1, "121#BEEF"), Send(0, "2A5#R2"), Send(1, "18FEF100#0102")],
    },
    Example {
        name: "can-faulty",
        about: "A wrong CRC, a missing stuff bit and a missing ACK. An error frame destroys each, and it is sent again.",
        spec: "can",
        device: None,
        steps: &[
            Arm(0, "bad-checksum"),
            Send(0, "123#55"),
            Arm(0, "no-stuff-bit"),
            Send(0, "123#00"),
            Arm(1, "no-ack:once"),
            Send(0, "123#55"),
        ],
    },
    Example {
        name: "spi-good",
        about: "A master asks a flash memory for its identification.",
        spec: "spi",
        device: None,
        steps: &[Queue(1, "FF EF 40 18"), Send(0, "9F 00 00 00")],
    },
    Example {
        name: "vecon-good",
        about: "The terminal sets the drive's CAN interval. The drive sends its count through the gateway, until the terminal stops it.",
        spec: "vecon",
        device: None,
        steps: &[Queue(0, "box 3 24"), Queue(0, "box 1 42"), Send(0, "box 3 0")],
    },
    Example {
        name: "pnet-good",
        about: "Two masters want the bus at once, and the token decides. One switches an LED on, and the other reads an analog input.",
        spec: "pnet:masters=2",
        device: None,
        steps: &[Together(0, "store 0x10 byte 128"), Send(2, "load 0x80 real"), Send(0, "load 1 28")],
    },
    Example {
        name: "pnet-faulty",
        about: "A wrong check, a pause inside a request, a late answer and a master out of turn.",
        spec: "pnet:masters=2",
        device: None,
        steps: &[
            Arm(0, "bad-checksum"),
            Send(0, "load 0x10 1"),
            Arm(0, "gap"),
            Send(0, "load 0x10 1"),
            Arm(1, "late:once"),
            Send(0, "load 0x10 1"),
            Arm(0, "out-of-turn"),
            Send(0, "load 0x10 1"),
        ],
    },
    Example {
        name: "opcom-good",
        about: "The terminal polls the analog computer, clears its first request, writes memory in two steps and pings a slave.",
        spec: "opcom",
        device: None,
        steps: &[Send(0, "poll"), Send(0, "q3"), Send(0, "WX2001<CR>CAFE"), Send(0, "slave 1 Qhi")],
    },
];

impl Example {
    pub fn record(&self) -> Result<Recording> {
        let spec: Spec = self.spec.parse()?;
        let (setup, protocol) = (spec.setup()?, spec.protocol);
        let parties = vec![Party::new(protocol.sending_role), Party::new(protocol.serving_role)];
        let plan = Plan { device: self.device.map(Into::into), ..Plan::new(Address::Virtual, spec.clone(), parties) };
        let mut bus = VirtualBus::new(setup.as_ref(), plan.stations(setup.as_ref(), chrono::NaiveDateTime::default())?);
        let (mut capture, mut harvest) = (Capture::new(bus.lines()), Harvest::default());
        for step in self.steps {
            let (Send(index, text) | Queue(index, text) | Together(index, text) | Arm(index, text)) = *step;
            let Some(station) = bus.station_mut(index) else { continue };
            match step {
                Arm(..) => station.faults.arm([Fault::parse(protocol, text)?]),
                Send(..) | Queue(..) | Together(..) => {
                    station.node.send(Job { message: text.to_owned(), ..Job::default() })?
                }
            }
            let run_ns: Nanos = match step {
                Send(..) => setup.timescale().view_ns / 4,
                Queue(..) => 2 * setup.timescale().bit_ns,
                Together(..) | Arm(..) => 0,
            };
            while let Some(next_ns) = bus.next_event_ns().filter(|_| matches!(step, Send(..))) {
                bus.run_until(next_ns + 1, usize::MAX, &mut harvest);
            }
            bus.run_until(bus.now_ns() + run_ns, usize::MAX, &mut harvest);
        }
        capture.append(&Batch { events: harvest.events, end_ns: bus.now_ns() });
        Ok(Recording {
            capture,
            port: Some(Address::Virtual.to_string()),
            specs: plan.specs(setup.as_ref()),
            notes: self.about.to_owned(),
            ..Recording::default()
        })
    }
}
