//! A frame's details as they are kept. A sound classic frame takes a quarter of the memory that any other does.

use crate::capture::{CanFrame, CanKind};
use crate::layer::can::CanReading;
use crate::layer::can::trace::Phase;
use std::borrow::Cow;

pub enum Stored {
    Sound { id: u32, is_extended: bool, dlc: u8, data: [u8; 8], crc: Option<u16> },
    Other(Box<CanReading>),
}

impl Stored {
    /// `usual` is the phase by which the decoder reads most frames.
    pub fn new(detail: CanReading, usual: Option<Phase>) -> Self {
        let is_plain = detail.has_dlc && detail.broken_at.is_none() && detail.flag.is_none() && detail.phase == usual;
        match &detail.frame {
            Some(frame)
                if is_plain
                    && frame.kind == CanKind::Data
                    && frame.data.len() == frame.data_len()
                    && detail.crcs.is_none_or(|[read, right]| read == right) =>
            {
                let data = std::array::from_fn(|place| frame.data.get(place).copied().unwrap_or(0));
                Self::Sound {
                    id: frame.id,
                    is_extended: frame.is_extended,
                    dlc: frame.dlc,
                    data,
                    crc: detail.crcs.map(|[read, _]| read as u16),
                }
            }
            _ => Self::Other(Box::new(detail)),
        }
    }

    pub fn detail(&self, usual: Option<Phase>) -> Cow<'_, CanReading> {
        match *self {
            Self::Sound { id, is_extended, dlc, data, crc } => {
                let frame = CanFrame {
                    id,
                    is_extended,
                    kind: CanKind::Data,
                    dlc,
                    data: data[..usize::from(dlc.min(8))].to_vec(),
                };
                Cow::Owned(CanReading {
                    frame: Some(frame),
                    has_dlc: true,
                    crcs: crc.map(|crc| [crc.into(); 2]),
                    phase: usual,
                    ..CanReading::default()
                })
            }
            Self::Other(ref detail) => Cow::Borrowed(detail),
        }
    }
}
