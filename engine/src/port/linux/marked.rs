//! Reads a byte stream in which the system marks damage (termios `PARMRK`): `FF 00 X` is a damaged X,
//! `FF 00 00` a break, and `FF FF` a good FF.

use crate::capture::CharErrors;
use crate::text::counted;

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum MarkedStream {
    #[default]
    Plain,
    AfterEscape,
    AfterMark,
}

impl MarkedStream {
    /// The mark does not say what the damage is, so `damage` is asked.
    pub fn read(&mut self, byte: u8, damage: impl FnOnce(u8) -> CharErrors) -> Option<(u8, CharErrors)> {
        let (next, read) = match (*self, byte) {
            (Self::Plain, 0xFF) => (Self::AfterEscape, None),
            (Self::AfterEscape, 0x00) => (Self::AfterMark, None),
            (Self::Plain | Self::AfterEscape, _) => (Self::Plain, Some((byte, CharErrors::default()))),
            (Self::AfterMark, _) => (Self::Plain, Some((byte, damage(byte)))),
        };
        *self = next;
        read
    }
}

/// A driver's running counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ErrorCounts {
    pub framing: i32,
    pub parity: i32,
    pub breaks: i32,
    pub overruns: i32,
}

/// Puts a driver's counts down to the bytes that it has marked, and tells of those for which it has marked none.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Damages {
    explained: ErrorCounts,
    /// As of the last report. A count rises before its byte can be read, so only these are overdue.
    seen: ErrorCounts,
    last: Option<CharErrors>,
}

impl Damages {
    pub fn new(counts: ErrorCounts) -> Self {
        Self { explained: counts, seen: counts, last: None }
    }

    /// Names the damage to a marked byte. `counts` is `None` if the driver keeps none.
    pub fn name(&mut self, byte: u8, has_parity: bool, counts: Option<ErrorCounts>) -> CharErrors {
        let (counts, explained) = (counts.unwrap_or(self.explained), &mut self.explained);
        if byte == 0 && counts.breaks > explained.breaks {
            explained.breaks += 1;
            return CharErrors::BREAK;
        }
        let (framing, parity) = (counts.framing > explained.framing, counts.parity > explained.parity);
        if framing || parity {
            (explained.framing, explained.parity) =
                (explained.framing + i32::from(framing), explained.parity + i32::from(parity));
            self.last = Some(CharErrors { parity, framing, is_break: false });
        }
        // A driver may count one error, and mark a whole packet with it.
        self.last.unwrap_or(match byte {
            0 => CharErrors::BREAK,
            _ => CharErrors { parity: has_parity, framing: !has_parity, is_break: false },
        })
    }

    /// A notice for each kind of error that no byte has shown. `is_last` if no more bytes will be read.
    pub fn report(&mut self, counts: ErrorCounts, is_last: bool) -> Vec<String> {
        let (seen, explained) = (std::mem::replace(&mut self.seen, counts), &mut self.explained);
        let (overdue, mut notices) = (if is_last { counts } else { seen }, Vec::new());
        for (count, told, noun, meaning) in [
            (counts.overruns, &mut explained.overruns, "overrun", "so characters were lost"),
            (overdue.breaks, &mut explained.breaks, "break", "without a place among the characters"),
            (overdue.framing, &mut explained.framing, "framing error", "without saying in which characters"),
            (overdue.parity, &mut explained.parity, "parity error", "without saying in which characters"),
        ] {
            if count > *told {
                notices.push(format!("the driver has counted {}, {meaning}", counted(count - *told, noun)));
                *told = count;
            }
        }
        notices
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PARITY: CharErrors = CharErrors { parity: true, framing: false, is_break: false };
    const FRAMING: CharErrors = CharErrors { parity: false, framing: true, is_break: false };

    #[test]
    fn marks_become_errors_and_a_doubled_ff_is_one_byte() {
        let mut stream = MarkedStream::default();
        let bytes = [0x41, 0xFF, 0xFF, 0x00, 0xFF, 0x00, 0x42, 0xFF, 0x00, 0x00, 0xFF, 0x00, 0xFF];
        let read: Vec<_> = bytes
            .iter()
            .filter_map(|&byte| stream.read(byte, |byte| Damages::default().name(byte, true, None)))
            .collect();
        let good = CharErrors::default();
        assert_eq!(
            read,
            [(0x41, good), (0xFF, good), (0, good), (0x42, PARITY), (0, CharErrors::BREAK), (0xFF, PARITY)]
        );
    }

    #[test]
    fn the_drivers_counts_decide_where_there_are_any() {
        let (mut damages, mut counts) = (Damages::default(), ErrorCounts::default());
        counts.framing += 1;
        assert_eq!([0x42, 0x00].map(|byte| damages.name(byte, true, Some(counts))), [FRAMING; 2]);
        counts.parity += 1;
        assert_eq!(damages.name(0x00, true, Some(counts)), PARITY);
        counts.breaks += 1;
        assert_eq!(damages.name(0x00, true, Some(counts)), CharErrors::BREAK);
        assert_eq!(damages.report(counts, true), [""; 0]);
        assert_eq!(Damages::default().name(0x42, false, None), FRAMING);
    }

    #[test]
    fn an_overrun_is_told_at_once_and_a_break_when_no_byte_has_shown_it() {
        let (mut damages, counts) =
            (Damages::default(), ErrorCounts { overruns: 50, breaks: 1, ..ErrorCounts::default() });
        assert_eq!(damages.report(counts, false), ["the driver has counted 50 overruns, so characters were lost"]);
        assert_eq!(
            damages.report(counts, false),
            ["the driver has counted 1 break, without a place among the characters"]
        );
        assert_eq!(damages.report(counts, true), [""; 0]);
    }
}
