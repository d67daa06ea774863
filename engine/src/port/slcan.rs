//! An SLCAN (Lawicel) adapter on a serial port: one line of text for each command and each frame.
//!
//! Adapters differ: some acknowledge nothing, some answer a frame with `z`, some add line feeds or time stamps,
//! and some restart when their port is opened.

use super::device::{AdapterNews, BytePort, FramePort};
use super::readiness::Descriptor;
use crate::capture::{CanFrame, CanKind};
use crate::protocol::CanLink;
use crate::units::{hex, parse_hex};
use crate::{Problem, Result};
use std::io;
use std::time::{Duration, Instant};

/// Each with its code. Lawicel's 7 is 800 kbit/s, and the CANable's is 750.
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
/// An adapter that gives no sign of life is taken to have restarted, and to be ready after this long.
const RESTART_TIME: Duration = Duration::from_millis(2200);
const BELL: u8 = 7;
const MAX_LINE_CHARS: usize = 160;

pub(super) struct Slcan {
    serial: Box<dyn BytePort>,
    setup: Vec<u8>,
    /// `None` once it is ready.
    opened: Option<Instant>,
    line: Vec<u8>,
    unwritten: Vec<u8>,
    /// The setup begins by closing the channel, which an adapter refuses if it is closed already.
    awaits_first_reply: bool,
    news: Vec<AdapterNews>,
}

pub(super) fn setup_commands(link: CanLink, only_listens: bool) -> Result<Vec<u8>> {
    let code = BITRATES.iter().find(|(known, _)| *known == link.rates.bitrate).map(|(_, code)| code);
    let code = code.ok_or_else(|| {
        Problem::unknown("SLCAN bit rate", &link.rates.bitrate.to_string(), BITRATES.map(|(rate, _)| rate.to_string()))
    })?;
    let data_rate = match link.rates.data_bitrate {
        _ if !link.sets_data_bitrate => String::new(),
        rate @ (2_000_000 | 5_000_000) => format!("Y{}\r", rate / 1_000_000),
        other => return Err(Problem::unknown("SLCAN data bit rate", &other.to_string(), ["2000000", "5000000"])),
    };
    Ok(format!("C\rS{code}\r{data_rate}{}\r", if only_listens { 'L' } else { 'O' }).into_bytes())
}

fn line_of(frame: &CanFrame) -> String {
    let letter = match frame.kind {
        CanKind::Data => 't',
        CanKind::Remote => 'r',
        CanKind::Fd { switches_rate, .. } => {
            if switches_rate {
                'b'
            } else {
                'd'
            }
        }
    };
    let dlc = if frame.is_fd() { frame.dlc } else { frame.dlc.min(8) };
    format!(
        "{}{}{dlc:X}{}\r",
        if frame.is_extended { letter.to_ascii_uppercase() } else { letter },
        frame.id_text(),
        hex(&frame.data)
    )
}

pub(super) fn frame_in(line: &str) -> Option<CanFrame> {
    // A CANDapter writes x for T.
    let letter = line.chars().next().map(|letter| if letter == 'x' { 'T' } else { letter })?;
    let kind = match letter.to_ascii_lowercase() {
        't' => CanKind::Data,
        'r' => CanKind::Remote,
        'd' => CanKind::fd(0),
        'b' => CanKind::fd(1),
        _ => return None,
    };
    let is_extended = letter.is_ascii_uppercase();
    let (id, rest) = line[1..].split_at_checked(if is_extended { 8 } else { 3 })?;
    let (dlc, rest) = rest.split_at_checked(1)?;
    let dlc = u8::from_str_radix(dlc, 16).ok()?;
    let (data, stamp) = rest.split_at_checked(2 * CanFrame { kind, dlc, ..CanFrame::default() }.data_len())?;
    let frame = CanFrame::new(u32::from_str_radix(id, 16).ok()?, is_extended, kind, Some(dlc), parse_hex(data).ok()?);
    // A CANable sends data bytes with a remote frame too.
    if kind == CanKind::Remote || matches!(stamp.len(), 0 | 4 | 8) { frame.ok() } else { None }
}

impl Slcan {
    pub fn new(serial: Box<dyn BytePort>, setup: Vec<u8>) -> Self {
        Self {
            serial,
            unwritten: setup.clone(),
            setup,
            opened: Some(Instant::now()),
            line: Vec::new(),
            awaits_first_reply: true,
            news: Vec::new(),
        }
    }
}

impl FramePort for Slcan {
    fn name(&self) -> String {
        format!("slcan:{}", self.serial.name())
    }

    fn descriptor(&self) -> Descriptor {
        self.serial.descriptor()
    }

    fn read_frames(&mut self, frames: &mut Vec<Option<CanFrame>>) -> io::Result<()> {
        let mut received = Vec::new();
        self.serial.read(&mut received)?;
        for (byte, _) in received {
            if matches!(byte, b'\r' | b'\n' | BELL) {
                let frame = std::str::from_utf8(&self.line).ok().and_then(frame_in);
                if frame.is_some() || (byte != b'\n' && matches!(self.line[..], [] | [b'z' | b'Z'])) {
                    self.opened = None;
                }
                if frame.is_none()
                    && byte != b'\n'
                    && self.line.is_empty()
                    && !std::mem::take(&mut self.awaits_first_reply)
                    && byte == BELL
                {
                    self.news.push(AdapterNews::Refused);
                }
                frames.extend(frame.map(Some));
                self.line.clear();
            } else if self.line.len() < MAX_LINE_CHARS && byte.is_ascii_graphic() {
                self.line.push(byte);
            }
        }
        Ok(())
    }

    fn take_news(&mut self) -> Vec<AdapterNews> {
        std::mem::take(&mut self.news)
    }

    fn is_settled(&mut self) -> io::Result<bool> {
        if self.opened.take_if(|opened| opened.elapsed() >= RESTART_TIME).is_some() {
            self.unwritten.extend(&self.setup);
            self.awaits_first_reply = true;
            let notice = "the adapter does not answer. A CANable cannot only listen, and hears nothing until Busbench is a node, as with serve";
            if self.setup.ends_with(b"L\r") {
                self.news.push(AdapterNews::Notice(notice));
            }
        }
        if !self.unwritten.is_empty() {
            let count = self.serial.write(&self.unwritten)?;
            self.unwritten.drain(..count);
        }
        Ok(self.opened.is_none() && self.unwritten.is_empty())
    }

    fn write_frame(&mut self, frame: &CanFrame) -> io::Result<bool> {
        self.unwritten.extend(line_of(frame).as_bytes());
        self.is_settled().map(|_| true)
    }
}

impl Drop for Slcan {
    fn drop(&mut self) {
        // A port that is gone needs no closing.
        let _ = self.serial.write(&[&self.unwritten[..], b"C\r"].concat());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_these_frames() {
        for (line, text) in [
            ("t1234DEADBEEF", "123#DEADBEEF"),
            ("T0000004210A", "00000042#0A"),
            ("r2A52", "2A5#R2"),
            ("R1FFFFFFF0", "1FFFFFFF#R"),
            ("b0429000102030405060708090A0B", "042##1000102030405060708090A0B"),
        ] {
            assert_eq!(line_of(&text.parse().unwrap()), format!("{line}\r"));
            assert_eq!(
                [frame_in(line), frame_in(&format!("{line}EA5F"))].map(|frame| frame.unwrap().to_string()),
                [text; 2]
            );
        }
        for line in ["C", "S5", "O", "z", "t123", "t1232AA", "t8000", "t1231AAB", "V1013", "tää0"] {
            assert_eq!(frame_in(line), None, "{line}");
        }
    }
}
