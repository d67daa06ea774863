//! A CAN frame as a line of SLCAN text.

use crate::capture::{CanFrame, CanKind};
use crate::units::{hex, parse_hex};

pub(super) fn line_of(frame: &CanFrame) -> String {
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

pub fn frame_in(line: &str) -> Option<CanFrame> {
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
