//! What a node puts on the wire, with its faults, and the same as bits for the bit editor.

use super::faults::{BAD_CHECKSUM, BAD_PARITY, BAD_SYNC, FIX_CHECKSUM, FLIP, OTHER_CHECKSUM, SHORT_BREAK};
use super::frame::{self, BREAK_BITS, Checksum, SYNC};
use super::labels::ID_BITS;
use super::message::{Content, Message};
use super::settings::Settings;
use crate::capture::{BitRole, CharTiming, Nanos};
use crate::layer::chars::{bits, faults::bytes_on_wire};
use crate::protocol::line_faults::GLITCH;
use crate::protocol::{Abilities, Bit, BitGroup, BitNumber, Edits, Fault, FaultDef, Layout, Tone, Turn, TxStep};
use crate::{Problem, Result};

/// The break with its delimiter.
const LEAD_BITS: usize = BREAK_BITS + 1;

#[derive(Clone, Debug)]
pub struct Outgoing {
    timing: CharTiming,
    has_header: bool,
    pid: u8,
    /// `None` if it ends in none.
    checksum: Option<Checksum>,
    /// After the break, as they are without faults.
    pub bytes: Vec<u8>,
}

impl Outgoing {
    pub fn response(pid: u8, data: &[u8], timing: CharTiming, settings: &Settings) -> Self {
        let checksum = Some(Checksum::allowed(settings.checksum, pid)[0]).filter(|_| !data.is_empty());
        let bytes = data.iter().copied().chain(checksum.map(|kind| kind.of(pid, data))).collect();
        Self { timing, has_header: false, pid, checksum, bytes }
    }

    pub fn of_commander(content: &Content, settings: &Settings) -> Self {
        let timing = settings.link.timing;
        match content {
            Content::Raw(bytes) => Self { timing, has_header: false, pid: 0, checksum: None, bytes: bytes.clone() },
            Content::Frame { id, data } => {
                let response = Self::response(frame::protected(*id), data, timing, settings);
                Self { has_header: true, bytes: [&[SYNC, response.pid], &response.bytes[..]].concat(), ..response }
            }
        }
    }

    fn lead_bits(&self) -> usize {
        if self.has_header { LEAD_BITS } else { 0 }
    }

    /// The number of a byte's start bit.
    fn first_bit(&self, index: usize) -> usize {
        self.lead_bits() + index * self.timing.format.sent_bit_count()
    }

    fn bit_count(&self) -> usize {
        self.first_bit(self.bytes.len())
    }

    /// The bit at which the fault first shows, if this gives it a chance.
    fn place_of(&self, fault: &Fault) -> Option<usize> {
        let last = self.first_bit(self.bytes.len() - 1);
        match *fault.def {
            FLIP => Some(fault.value as usize).filter(|&bit| bit < self.bit_count()),
            BAD_CHECKSUM if self.checksum.is_some() => Some(last + 1),
            OTHER_CHECKSUM => {
                let (kind, data) =
                    (self.checksum?, &self.bytes[2 * usize::from(self.has_header)..self.bytes.len() - 1]);
                (kind.of(self.pid, data) != kind.other().of(self.pid, data)).then_some(last)
            }
            _ if !self.has_header => None,
            BAD_CHECKSUM | BAD_PARITY => Some(self.first_bit(1) + 8),
            BAD_SYNC => Some(self.first_bit(0) + 4),
            SHORT_BREAK => Some(fault.value as usize),
            _ => None,
        }
    }

    fn break_steps(&self, faults: &[Fault]) -> Vec<TxStep> {
        let low_bits =
            faults.iter().find(|fault| fault.is(&SHORT_BREAK)).map_or(BREAK_BITS, |fault| fault.value as usize);
        let is_flipped = |bit: usize| faults.iter().any(|fault| fault.is(&FLIP) && fault.value as usize == bit);
        let lows: Vec<_> = (0..self.lead_bits()).map(|bit| (bit < low_bits) != is_flipped(bit)).collect();
        let step = |run: &[bool]| {
            let length_ns = self.timing.quarter_bits_ns(4 * run.len());
            if run[0] { TxStep::Break(length_ns) } else { TxStep::Pause(length_ns) }
        };
        lows.chunk_by(|earlier, later| earlier == later).map(step).collect()
    }

    fn byte_steps(&self, faults: &[Fault]) -> Vec<TxStep> {
        let has = |def: &FaultDef| faults.iter().any(|fault| fault.is(def));
        let (width, mut flips) = (self.timing.format.sent_bit_count(), vec![0_u16; self.bytes.len()]);
        for fault in faults.iter().filter(|fault| [&FLIP, &BAD_CHECKSUM, &BAD_PARITY, &BAD_SYNC].contains(&fault.def)) {
            if let Some(bit) = self.place_of(fault).and_then(|bit| bit.checked_sub(self.lead_bits())) {
                flips[bit / width] |= 1 << (bit % width);
            }
        }
        let (mut values, first_data) = (self.bytes.clone(), 2 * usize::from(self.has_header));
        let mut seen = values.clone();
        if has(&FIX_CHECKSUM) {
            seen = values.iter().zip(&flips).map(|(value, flips)| value ^ (flips >> 1) as u8).collect();
            if self.has_header {
                seen[1] = frame::protected(seen[1]);
                values[1] = values[1] & 0x3F | seen[1] & 0xC0;
            }
        }
        if let (Some(kind), Some(checksum)) = (self.checksum, values.last_mut()) {
            let (kind, pid) = (
                if has(&OTHER_CHECKSUM) { kind.other() } else { kind },
                if self.has_header { seen[1] } else { self.pid },
            );
            *checksum = kind.of(pid, &seen[first_data..seen.len() - 1]);
        }
        values.into_iter().zip(flips).map(|(value, flips)| TxStep::Char { value: value.into(), flips }).collect()
    }

    /// Takes and marks the armed faults that it gives a chance. With the bytes that then go out.
    pub fn take_steps(&self, turn: &mut Turn<'_>) -> (Vec<TxStep>, Vec<u8>) {
        let mut faults = turn.faults.take_where(|fault| self.place_of(fault).is_some());
        for &fault in &faults {
            turn.mark(self.timing.quarter_bits_ns(4 * self.place_of(&fault).unwrap_or(0)), fault);
        }
        let fixed = [&faults[..], &[Fault::new(&FIX_CHECKSUM)]].concat();
        let last_ns: Nanos = self.timing.quarter_bits_ns(4 * self.first_bit(self.bytes.len() - 1));
        if self.byte_steps(&fixed) != self.byte_steps(&faults) && turn.inject(&FIX_CHECKSUM, last_ns).is_some() {
            faults = fixed;
        }
        let steps = [self.break_steps(&faults), self.byte_steps(&faults)].concat();
        let sent = bytes_on_wire(&steps, self.timing.format);
        (steps, sent)
    }

    /// Refuses a fault at a bit that it lacks, or that such a port cannot change.
    pub fn check(&self, faults: &[Fault], port: Abilities) -> Result<()> {
        for fault in faults.iter().filter(|fault| fault.is(&FLIP) || fault.is(&GLITCH)) {
            let (bit, format) = (fault.value as usize, self.timing.format);
            if bit >= self.bit_count() {
                let remedy = format!("Use 0 to {}.", self.bit_count() - 1);
                return Err(Problem::new(format!("the fault {fault} lies beyond what the commander sends"), remedy));
            }
            let role = bit.checked_sub(self.lead_bits()).map(|bit| format.role_of(bit % format.sent_bit_count()));
            if !port.any_waveform && !matches!(role, Some(BitRole::Data(_))) {
                return Err(Problem::new(
                    format!(
                        "the fault {fault} cannot be sent: a real port makes whole breaks and right start and stop bits"
                    ),
                    "Flip a data bit, or use the virtual bus.",
                ));
            }
        }
        Ok(())
    }

    fn title(&self, index: usize) -> String {
        match index {
            _ if !self.has_header => format!("Byte {index}"),
            0 => "Sync".to_owned(),
            1 => "Identifier".to_owned(),
            _ if index + 1 == self.bytes.len() => "Checksum".to_owned(),
            _ => format!("Data {}", index - 1),
        }
    }
}

pub fn layout(message: &str, edits: &Edits, settings: &Settings) -> Result<Layout> {
    let outgoing = Outgoing::of_commander(&message.parse::<Message>()?.content, settings);
    let mut faults: Vec<_> =
        edits.flipped.range(..outgoing.bit_count()).map(|&bit| Fault::once(&FLIP, bit as i64)).collect();
    let fixed = [&faults[..], &[Fault::new(&FIX_CHECKSUM)]].concat();
    if edits.fix_checksum && outgoing.byte_steps(&fixed) != outgoing.byte_steps(&faults) {
        faults = fixed;
    }
    let values: Vec<_> = outgoing.bytes.iter().map(|&byte| u16::from(byte)).collect();
    let mut groups =
        bits::groups(&values, &outgoing.byte_steps(&faults), outgoing.timing.format, |index| outgoing.title(index));
    if outgoing.has_header {
        for (bit, name) in groups[1].bits[1..].iter_mut().zip(ID_BITS) {
            (bit.name, bit.short_name, bit.tone) =
                (name, name, if name.starts_with('P') { Tone::Check } else { Tone::Data });
        }
        let bit = |place: usize| {
            let (changed, is_delimiter) = (edits.flipped.contains(&place), place == BREAK_BITS);
            let (name, short_name) = if is_delimiter { ("delimiter", "D") } else { ("break", "B") };
            Bit {
                number: BitNumber::ItsPlace,
                name,
                short_name,
                tone: Tone::Framing,
                high: is_delimiter != changed,
                changed,
            }
        };
        groups.insert(0, BitGroup { title: "Break".to_owned(), bits: (0..LEAD_BITS).map(bit).collect() });
    }
    let checksum_name = outgoing.has_header.then_some("parity and checksum");
    Ok(Layout { groups, message: message.to_owned(), faults, checksum_name, has_stuffing: false })
}
