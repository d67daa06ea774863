//! Sends a node's steps through a real port without ever waiting for it.

use super::device::BytePort;
use super::serial::MOST_RATE_ERROR_PERCENT;
use crate::capture::{CharErrors, MICROSECOND, MILLISECOND, Nanos};
use crate::protocol::{Pin, TxStep, UartLink};
use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::ops::RangeInclusive;

const ROOM_WAITS_NS: RangeInclusive<Nanos> = 100 * MICROSECOND..=20 * MILLISECOND;

/// What the transmitter has just done.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Sent {
    /// With the time that they take, if there is a UART.
    Chars(Vec<(u8, CharErrors)>, Option<Nanos>),
    Rts {
        high: bool,
    },
    /// The port has refused one, and the rest goes on.
    NoBreak,
    Finished,
}

/// A call on a USB adapter can take milliseconds, so the time is read anew after each.
type Clock<'a> = &'a dyn Fn() -> Nanos;

pub(super) struct Transmitter {
    link: UartLink,
    steps: VecDeque<TxStep>,
    /// When the present step is over. `None` while there is nothing to send.
    busy_until_ns: Option<Nanos>,
    /// By then the last stop bit has surely left. Many drivers cannot tell, and say so at once when they are asked.
    drained_ns: Nanos,
    /// How long it has last waited for room in a port that cannot be watched for it.
    room_wait_ns: Nanos,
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
            drained_ns: 0,
            room_wait_ns: 0,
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

    /// Gives each thing that it did with its time.
    pub fn run(&mut self, port: &mut dyn BytePort, clock: Clock<'_>, sent: &mut Vec<(Nanos, Sent)>) -> io::Result<()> {
        if self.busy_until_ns.is_none() && !self.steps.is_empty() {
            self.busy_until_ns = Some(0);
            if let Some(high) = self.link.rts_high_to_send {
                port.drive(Pin::Rts, high)?;
                sent.push((clock(), Sent::Rts { high }));
            }
        }
        while !self.is_blocked && self.busy_until_ns.is_some_and(|until_ns| until_ns <= clock()) {
            self.end_break(port)?;
            if self.needs_drained_line(port) && clock() < self.drained_ns {
                self.busy_until_ns = Some(self.drained_ns);
                break;
            }
            let length_ns = match self.steps.front().copied() {
                Some(TxStep::Char { .. }) => self.write_chars(port, clock, sent)?,
                Some(TxStep::Pause(length_ns)) => {
                    self.steps.pop_front();
                    port.drain()?;
                    length_ns
                }
                Some(TxStep::Break(length_ns)) => {
                    self.steps.pop_front();
                    self.begin_break(port, length_ns, clock, sent)?
                }
                Some(TxStep::Baud(_)) => return Err(io::Error::other("a port cannot change its rate inside a frame")),
                None => {
                    self.busy_until_ns = None;
                    let rts = self.rest(port)?;
                    sent.extend(rts.into_iter().chain([Sent::Finished]).map(|done| (clock(), done)));
                    return Ok(());
                }
            };
            self.busy_until_ns = Some(clock() + length_ns);
        }
        Ok(())
    }

    /// Whether the next step would spoil a character that is still leaving. A pause would only come out short.
    fn needs_drained_line(&self, port: &dyn BytePort) -> bool {
        match self.steps.front() {
            Some(TxStep::Char { .. }) => {
                self.chars(port).next().is_some_and(|next| next.1.parity != self.parity_inverted)
            }
            Some(TxStep::Break(_)) => true,
            Some(TxStep::Pause(_) | TxStep::Baud(_)) => false,
            None => self.parity_inverted || self.link.rts_high_to_send.is_some(),
        }
    }

    /// The characters up to the next pause or break, as a receiver would read them.
    fn chars(&self, port: &dyn BytePort) -> impl Iterator<Item = (u8, CharErrors)> {
        let (format, has_ninth_bit) = (self.link.timing.format, port.abilities().ninth_bit);
        self.steps.iter().map_while(move |step| match *step {
            TxStep::Char { value, flips } => {
                let (value, errors) = format.read_bits(format.sent_bits(value, flips));
                Some((value as u8, CharErrors { parity: errors.parity || (has_ninth_bit && value > 0xFF), ..errors }))
            }
            TxStep::Pause(_) | TxStep::Break(_) | TxStep::Baud(_) => None,
        })
    }

    /// Writes the next characters that need the same parity setting, and returns how long they take.
    /// If the port has no room, it returns how long to wait for that.
    fn write_chars(
        &mut self,
        port: &mut dyn BytePort,
        clock: Clock<'_>,
        sent: &mut Vec<(Nanos, Sent)>,
    ) -> io::Result<Nanos> {
        let room = port.room().unwrap_or(4096);
        if room == 0 {
            self.room_wait_ns = (2 * self.room_wait_ns).clamp(*ROOM_WAITS_NS.start(), *ROOM_WAITS_NS.end());
            return Ok(self.room_wait_ns);
        }
        self.room_wait_ns = 0;
        let errors = self.chars(port).next().map_or_else(CharErrors::default, |first| first.1);
        let bytes: Vec<u8> =
            self.chars(port).take_while(|next| next.1 == errors).take(room).map(|next| next.0).collect();
        self.switch_parity(port, errors.parity)?;
        let began_ns = clock();
        let count = port.write(&bytes)?;
        self.steps.drain(..count);
        self.is_blocked = count < bytes.len();
        let length_ns = port.abilities().uart.then(|| count as Nanos * self.link.timing.char_ns());
        if count > 0 {
            sent.push((began_ns, Sent::Chars(bytes[..count].iter().map(|&byte| (byte, errors)).collect(), length_ns)));
        }
        if let Some(length_ns) = length_ns {
            // The port's rate may be a little low.
            let slack_ns = length_ns * Nanos::from(MOST_RATE_ERROR_PERCENT) / 100;
            self.drained_ns = clock() + length_ns + slack_ns + self.link.guard_ns;
        }
        Ok(length_ns.unwrap_or(0))
    }

    /// Returns how long it lasts.
    fn begin_break(
        &mut self,
        port: &mut dyn BytePort,
        length_ns: Nanos,
        clock: Clock<'_>,
        sent: &mut Vec<(Nanos, Sent)>,
    ) -> io::Result<Nanos> {
        match port.set_break(true) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                sent.push((clock(), Sent::NoBreak));
                return Ok(0);
            }
            other => other?,
        }
        self.breaking = true;
        sent.push((clock(), Sent::Chars(vec![(0, CharErrors::BREAK)], Some(length_ns))));
        Ok(length_ns)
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
    use crate::protocol::{Abilities, Spec};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

    /// A UART that notes what it is told and at which microsecond. Its drain never waits.
    struct Log(Vec<String>, Arc<AtomicI64>);

    impl Log {
        /// Each call but a write and a drain takes a millisecond, as a control transfer on USB does.
        fn note(&mut self, call: String) -> io::Result<()> {
            if call != "drain" {
                self.0.push(format!("{} {call}", self.1.load(Relaxed) / 1000));
            }
            self.1.fetch_add(if call.contains('=') { 1_000_000 } else { 0 }, Relaxed);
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

    fn calls(spec: &str, steps: Vec<TxStep>) -> String {
        let link = spec.parse::<Spec>().unwrap().setup().unwrap().link().uart().unwrap();
        let (mut transmitter, now_ns) = (Transmitter::new(link), Arc::new(AtomicI64::new(0)));
        let (mut log, mut sent) = (Log(Vec::new(), now_ns.clone()), Vec::new());
        transmitter.queue(steps);
        loop {
            transmitter.run(&mut log, &|| now_ns.load(Relaxed), &mut sent).unwrap();
            let Some(due_ns) = transmitter.deadline_ns() else { break };
            now_ns.store(due_ns, Relaxed);
        }
        assert_eq!(sent.last().map(|last| &last.1), Some(&Sent::Finished));
        log.0.join(", ")
    }

    #[test]
    fn a_ninth_bit_is_the_other_parity() {
        let steps = [0x149_u16, 0x81, 0x02].map(TxStep::plain).to_vec();
        assert_eq!(calls("pnet:baud=11000", steps), "0 inverted=true, 1000 49, 3020 inverted=false, 4020 8102");
    }

    #[test]
    fn rts_parity_and_break_switch_only_a_guard_time_after_the_written_characters() {
        let flipped_d0 = TxStep::Char { value: 0x10, flips: 0b10 };
        let steps =
            vec![TxStep::plain(1u8), TxStep::plain(2u8), flipped_d0, TxStep::plain(3u8), TxStep::Break(5_000_000)];
        let expected = "0 RTS=0, 1000 0102, 4040 inverted=true, 5040 11, 7060 inverted=false, 8060 03, \
                        10080 break=true, 16080 break=false, 17080 RTS=1";
        assert_eq!(calls("uart:baud=11000:format=8E1:rs485=rts", steps), expected);
        let one = |spec| calls(spec, vec![TxStep::plain(1u8)]);
        assert_eq!(one("uart:baud=10000:rs485=rts-inverted:guard=3ms"), "0 RTS=1, 1000 01, 5020 RTS=0");
    }
}
