//! Sends a node's steps through a real port without ever waiting for it.

use super::device::BytePort;
use crate::capture::{CharErrors, Nanos};
use crate::protocol::{Pin, TxStep, UartLink};
use std::collections::VecDeque;
use std::io;

/// What the transmitter has just done.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Sent {
    /// With the time that they take, if there is a UART.
    Chars(Vec<(u8, CharErrors)>, Option<Nanos>),
    Rts {
        high: bool,
    },
    Finished,
}

pub(super) struct Transmitter {
    link: UartLink,
    steps: VecDeque<TxStep>,
    /// When the present step is over. `None` while there is nothing to send.
    busy_until_ns: Option<Nanos>,
    /// The port took less than it was given, and has to be watched for room.
    pub is_blocked: bool,
    parity_inverted: bool,
    breaking: bool,
}

impl Transmitter {
    pub fn new(link: UartLink) -> Self {
        Self {
            link,
            steps: VecDeque::new(),
            busy_until_ns: None,
            is_blocked: false,
            parity_inverted: false,
            breaking: false,
        }
    }

    pub fn queue(&mut self, steps: Vec<TxStep>) {
        self.steps.extend(steps);
    }

    pub fn deadline_ns(&self) -> Option<Nanos> {
        if self.is_blocked { None } else { self.busy_until_ns }
    }

    /// Drops what is unsent. True if there was anything.
    pub fn abandon(&mut self) -> bool {
        let was_active = self.busy_until_ns.is_some() || !self.steps.is_empty();
        *self = Self::new(self.link);
        was_active
    }

    /// Leaves the line at rest, also if a transmission is cut short.
    pub fn rest(&mut self, port: &mut dyn BytePort) -> io::Result<Option<Sent>> {
        self.end_break(port)?;
        self.switch_parity(port, false)?;
        let Some(high) = self.link.rts_high_to_send.map(|high| !high) else { return Ok(None) };
        port.drain()?;
        port.drive(Pin::Rts, high)?;
        Ok(Some(Sent::Rts { high }))
    }

    pub fn run(&mut self, port: &mut dyn BytePort, now_ns: Nanos, sent: &mut Vec<Sent>) -> io::Result<()> {
        if self.busy_until_ns.is_none() && !self.steps.is_empty() {
            self.busy_until_ns = Some(now_ns);
            if let Some(high) = self.link.rts_high_to_send {
                port.drive(Pin::Rts, high)?;
                sent.push(Sent::Rts { high });
            }
        }
        while !self.is_blocked && self.busy_until_ns.is_some_and(|until_ns| until_ns <= now_ns) {
            self.end_break(port)?;
            let length_ns = match self.steps.front().copied() {
                Some(TxStep::Char { .. }) => self.write_chars(port, sent)?,
                Some(TxStep::Pause(length_ns)) => {
                    self.steps.pop_front();
                    port.drain()?;
                    length_ns
                }
                Some(TxStep::Break(length_ns)) => {
                    self.steps.pop_front();
                    port.set_break(true)?;
                    self.breaking = true;
                    sent.push(Sent::Chars(vec![(0, CharErrors::BREAK)], Some(length_ns)));
                    length_ns
                }
                None => {
                    self.busy_until_ns = None;
                    sent.extend(self.rest(port)?);
                    sent.push(Sent::Finished);
                    return Ok(());
                }
            };
            self.busy_until_ns = Some(now_ns + length_ns);
        }
        Ok(())
    }

    /// Writes the next characters that need the same parity setting, and returns how long they take.
    fn write_chars(&mut self, port: &mut dyn BytePort, sent: &mut Vec<Sent>) -> io::Result<Nanos> {
        let (format, has_ninth_bit) = (self.link.timing.format, port.abilities().ninth_bit);
        let mut chars = self
            .steps
            .iter()
            .map_while(|step| match *step {
                TxStep::Char { value, flips } => {
                    let (value, errors) = format.read_bits(format.sent_bits(value, flips));
                    Some((value, CharErrors { parity: errors.parity || (has_ninth_bit && value > 0xFF), ..errors }))
                }
                TxStep::Pause(_) | TxStep::Break(_) => None,
            })
            .peekable();
        let errors = chars.peek().map_or_else(CharErrors::default, |first| first.1);
        let bytes: Vec<u8> =
            chars.take_while(|next| next.1 == errors).take(4096).map(|(value, _)| value as u8).collect();
        self.switch_parity(port, errors.parity)?;
        let count = port.write(&bytes)?;
        self.steps.drain(..count);
        self.is_blocked = count < bytes.len();
        let length_ns = port.abilities().uart.then(|| count as Nanos * self.link.timing.char_ns());
        if count > 0 {
            sent.push(Sent::Chars(bytes[..count].iter().map(|&byte| (byte, errors)).collect(), length_ns));
        }
        Ok(length_ns.unwrap_or(0))
    }

    fn switch_parity(&mut self, port: &mut dyn BytePort, inverted: bool) -> io::Result<()> {
        if std::mem::replace(&mut self.parity_inverted, inverted) != inverted {
            port.drain()?;
            port.set_parity_inverted(inverted)?;
        }
        Ok(())
    }

    fn end_break(&mut self, port: &mut dyn BytePort) -> io::Result<()> {
        if std::mem::take(&mut self.breaking) { port.set_break(false) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::CharTiming;
    use crate::protocol::Abilities;

    /// A UART that notes what it is told.
    #[derive(Default)]
    struct Log(Vec<String>);

    impl Log {
        fn note(&mut self, call: String) -> io::Result<()> {
            self.0.push(call);
            Ok(())
        }
    }

    impl BytePort for Log {
        fn name(&self) -> String {
            String::new()
        }
        fn descriptor(&self) -> crate::port::readiness::Descriptor {
            Default::default()
        }
        fn read(&mut self, _: &mut Vec<(u8, CharErrors)>) -> io::Result<()> {
            Ok(())
        }
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.note(crate::units::hex(bytes)).map(|()| bytes.len())
        }
        fn abilities(&self) -> Abilities {
            Abilities { any_waveform: false, uart: true, modem_lines: true, ninth_bit: true }
        }
        fn drive(&mut self, pin: Pin, high: bool) -> io::Result<()> {
            self.note(format!("{}={}", pin.name(), u8::from(high)))
        }
        fn set_break(&mut self, on: bool) -> io::Result<()> {
            self.note(format!("break={on}"))
        }
        fn set_parity_inverted(&mut self, inverted: bool) -> io::Result<()> {
            self.note(format!("inverted={inverted}"))
        }
        fn drain(&mut self) -> io::Result<()> {
            self.note("drain".to_owned())
        }
    }

    #[test]
    fn a_ninth_bit_is_the_other_parity() {
        let timing = CharTiming { baud: 76_800, format: "9N1".parse().unwrap() };
        let frame_mark = Some(crate::protocol::FrameMark::Parity);
        let mut transmitter = Transmitter::new(UartLink {
            timing,
            inverted: false,
            rts_high_to_send: None,
            modem_sample_ns: None,
            frame_mark,
        });
        let mut log = Log::default();
        transmitter.queue([0x149_u16, 0x81, 0x02].map(TxStep::plain).to_vec());
        for second in 0..3 {
            transmitter.run(&mut log, second * 1_000_000_000, &mut Vec::new()).unwrap();
        }
        assert_eq!(log.0.join(" "), "drain inverted=true 49 drain inverted=false 8102");
    }

    #[test]
    fn rts_frames_the_transmission_and_parity_switches_only_on_a_drained_line() {
        let timing = CharTiming { baud: 11_000, format: "8E1".parse().unwrap() };
        let mut transmitter = Transmitter::new(UartLink {
            frame_mark: None,
            timing,
            inverted: false,
            rts_high_to_send: Some(false),
            modem_sample_ns: None,
        });
        let flipped_d0 = TxStep::Char { value: 0x10, flips: 0b10 };
        transmitter.queue(vec![
            TxStep::plain(1u8),
            TxStep::plain(2u8),
            flipped_d0,
            TxStep::plain(3u8),
            TxStep::Break(5_000_000),
        ]);
        let (mut log, mut sent, mut calls) = (Log::default(), Vec::new(), Vec::new());
        let mut next_ns = Some(0);
        while let Some(now_ns) = next_ns {
            transmitter.run(&mut log, now_ns, &mut sent).unwrap();
            calls.push(format!("{} ms: {}", now_ns / 1_000_000, std::mem::take(&mut log.0).join(" ")));
            next_ns = transmitter.deadline_ns();
        }
        let expected = [
            "0 ms: RTS=0 0102",
            "2 ms: drain inverted=true 11",
            "3 ms: drain inverted=false 03",
            "4 ms: break=true",
            "9 ms: break=false drain RTS=1",
        ];
        assert_eq!(calls, expected);
        assert_eq!(sent.last(), Some(&Sent::Finished));
    }
}
