//! The waveform that would have carried the frames of an adapter or a log.

use super::encode;
use super::reader::Field;
use super::trace::SampledBit;
use crate::capture::{CanFrame, CanMessage, CanRates, Edges, Nanos, SECOND};

const SAMPLE_POINT: f64 = 0.7;
const ERROR_FLAG_BITS: Nanos = 6;
const ERROR_FRAME_BITS: Nanos = 14;

/// The bits of an acknowledged frame, timed from 0, and its length.
fn timed_bits(frame: &CanFrame, rates: CanRates) -> (Vec<SampledBit>, Nanos) {
    let length = |is_fast| SECOND as f64 / f64::from(if is_fast { rates.data_bitrate } else { rates.bitrate });
    let (wire, mut offset, mut bits) = (encode(frame), 0.0_f64, Vec::new());
    for (index, bit) in wire.iter().enumerate() {
        let start_ns = offset.round() as Nanos;
        bits.push(SampledBit {
            start_ns,
            sample_ns: start_ns,
            high: bit.high && bit.slot.field != Field::Ack,
            slot: bit.slot,
        });
        offset += SAMPLE_POINT * length(bit.is_fast)
            + (1.0 - SAMPLE_POINT) * length(wire.get(index + 1).is_some_and(|next| next.is_fast));
    }
    (bits, offset.round() as Nanos)
}

/// How long a frame, or an error frame, lasts on the bus.
pub fn length_ns(frame: Option<&CanFrame>, rates: CanRates) -> Nanos {
    frame.map_or(ERROR_FRAME_BITS * rates.bit_ns(), |frame| timed_bits(frame, rates).1)
}

/// The same bits, stretched or squeezed into the message's span.
pub(super) fn placed_bits(message: &CanMessage, rates: CanRates) -> Vec<SampledBit> {
    let Some((bits, length_ns)) = message.frame.as_ref().map(|frame| timed_bits(frame, rates)) else {
        return Vec::new();
    };
    let place_ns = |offset_ns: Nanos| {
        message.span.start_ns
            + (i128::from(offset_ns) * i128::from(message.span.length_ns()) / i128::from(length_ns)) as Nanos
    };
    bits.into_iter().map(|bit| SampledBit { start_ns: place_ns(bit.start_ns), ..bit }).collect()
}

pub fn reconstruct(messages: impl Iterator<Item = impl std::borrow::Borrow<CanMessage>>, rates: CanRates) -> Edges {
    let mut edges = Edges::new(true);
    for message in messages {
        let CanMessage { span, frame } = message.borrow();
        for bit in &placed_bits(message.borrow(), rates) {
            edges.set_level(bit.start_ns, bit.high);
        }
        if frame.is_none() {
            edges.set_level(span.start_ns, false);
            edges.set_level(span.start_ns + span.length_ns() * ERROR_FLAG_BITS / ERROR_FRAME_BITS, true);
        }
    }
    edges
}
