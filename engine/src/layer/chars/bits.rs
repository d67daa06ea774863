//! The names of a character's bits, on the diagram and in the bit editor.

use super::CharSource;
use crate::capture::{BitRole, Char, CharFormat};
use crate::protocol::{Annotations, Bit, BitGroup, SamplePoint, Tone, TxStep};

pub const DATA_BIT_NAMES: [&str; 9] = ["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8"];

/// The name, the short name and the tone of a good bit.
fn look(role: BitRole) -> ([&'static str; 2], Tone) {
    match role {
        BitRole::Start => (["start", "S"], Tone::Framing),
        BitRole::Data(index) => ([DATA_BIT_NAMES[usize::from(index)]; 2], Tone::Data),
        BitRole::Parity => (["parity", "P"], Tone::Check),
        BitRole::Stop => (["stop", "E"], Tone::Framing),
    }
}

/// Labels the bits of a character that lie before `character.end_ns()`.
pub fn annotate(source: &CharSource, character: &Char, out: &mut Annotations) {
    let timing = source.timing;
    let levels = timing.format.received_bits(character);
    // A measured character is short only if the capture cut it; one from a port may be squeezed.
    let whole = if source.is_measured { Char { length_ns: timing.char_ns() as u32, ..*character } } else { *character };
    for bit in 0..timing.format.bit_count() {
        let span = timing.bit_span(&whole, bit);
        let sample_ns = span.start_ns + timing.bit_ns() / 2;
        if source.is_measured && sample_ns > character.end_ns() {
            break;
        }
        let role = timing.format.role_of(bit);
        let wrong = match role {
            BitRole::Parity => character.errors.parity,
            BitRole::Stop => character.errors.framing,
            BitRole::Start | BitRole::Data(_) => false,
        };
        let (names, tone) = look(role);
        let high = levels >> bit & 1 == 1;
        out.bit(source.line, span, if wrong { Tone::Bad } else { tone }, names, high);
        if source.is_measured {
            out.samples.push(SamplePoint { line: source.line, at_ns: sample_ns, high: high != source.inverted });
        }
    }
}

/// The bits of each character, or its value where there is no room for those.
pub fn annotate_all(source: &CharSource, chars: &[Char], zoom: crate::protocol::Zoom, out: &mut Annotations) {
    for character in chars {
        if zoom == crate::protocol::Zoom::Bits {
            annotate(source, character, out);
        } else {
            let tone = if character.errors.any() { Tone::Bad } else { Tone::Data };
            out.character(source.line, character.span(), tone, format!("{:02X}", character.value));
        }
    }
}

/// One group for each character that `steps` sends, compared with the `original` values.
pub fn groups(
    original: &[u16],
    steps: &[TxStep],
    format: CharFormat,
    title: impl Fn(usize) -> String,
) -> Vec<BitGroup> {
    let sent = steps.iter().filter_map(|step| match *step {
        TxStep::Char { value, flips } => Some(format.sent_bits(value, flips)),
        TxStep::Pause(_) | TxStep::Break(_) | TxStep::Baud(_) => None,
    });
    let group = |(index, (&value, levels)): (usize, (&u16, u16))| {
        let changed = levels ^ format.sent_bits(value, 0);
        let bit = |bit| {
            let ([name, short_name], tone) = look(format.role_of(bit));
            Bit {
                number: crate::protocol::BitNumber::ItsPlace,
                name,
                short_name,
                tone,
                high: levels >> bit & 1 == 1,
                changed: changed >> bit & 1 == 1,
            }
        };
        BitGroup {
            title: format!("{}: {:02X}", title(index), format.read_bits(levels).0),
            bits: (0..format.sent_bit_count()).map(bit).collect(),
        }
    };
    original.iter().zip(sent).enumerate().map(group).collect()
}
