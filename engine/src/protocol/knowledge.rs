//! What shared code has to know about a protocol: what it reads, and what its fields mean.

use super::{Description, ErrorKind};
use crate::Result;
use crate::capture::Signal;
use crate::units::parse_hex;
use serde_json::Value;
use std::fmt::Debug;
use std::sync::Arc;

/// What a decoder reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Edges,
    Chars,
    SpiWords,
    CanFrames,
}

impl Layer {
    /// The level at which a line was captured.
    pub fn of(signal: &Signal) -> Self {
        match signal {
            Signal::Levels(_) => Self::Edges,
            Signal::Chars(_) => Self::Chars,
            Signal::Can(_) => Self::CanFrames,
        }
    }

    /// Edges give every layer. A line that a port or a log has read already gives only its own.
    pub fn gives(self, wanted: Self) -> bool {
        self == Self::Edges || self == wanted
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Chars => "UART characters",
            Self::SpiWords => "SPI words",
            Self::CanFrames => "CAN frames",
        }
    }
}

/// The field that holds the time from a request to its answer, in any protocol that has one.
pub const RESPONSE_TIME_FIELD: &str = "response_time_ns";

/// What the fields of a frame mean to the statistics, the values, the filter and the inspector.
#[derive(Clone, Copy, Debug)]
pub struct Meanings {
    /// Names the node that a frame is from or for. Without it, its line does.
    pub node: Option<&'static str>,
    /// Sorts the frames into kinds.
    pub kind: Option<&'static str>,
    /// Says what a frame's value is the value of.
    pub subject: Option<&'static str>,
    /// Holds a frame's data as text, so that the inspector need not spell it out.
    pub text: Option<&'static str>,
    /// Those that are worth plotting.
    pub quantities: &'static [&'static str],
    /// Single bytes are worth plotting, where no database says what they mean.
    pub offers_bytes: bool,
    pub points: Option<&'static PointDef>,
    pub duplex: Option<DuplexDef>,
    pub fifo: Option<&'static FifoDef>,
    pub gauges: &'static [GaugeDef],
}

/// One frame carries data in both directions.
#[derive(Clone, Copy, Debug)]
pub struct DuplexDef {
    /// Of the frame's own bytes, and of those that return.
    pub titles: [&'static str; 2],
    pub return_field: &'static str,
}

impl DuplexDef {
    pub fn return_bytes(self, frame: &Description) -> Vec<u8> {
        match frame.value(self.return_field) {
            Value::String(digits) => parse_hex(digits).unwrap_or_default(),
            Value::Number(word) => {
                let bytes = word.as_u64().unwrap_or(0).to_be_bytes();
                let needed = bytes.iter().skip_while(|&&byte| byte == 0).count();
                bytes[8 - needed.max(frame.bytes.len()).clamp(1, 8)..].to_vec()
            }
            _ => Vec::new(),
        }
    }
}

/// A reading of a node that the window draws as a bar.
#[derive(Debug)]
pub struct GaugeDef {
    pub reading: &'static str,
    pub title: &'static str,
    /// In rising order. The last is the end of the bar.
    pub thresholds: &'static [u16],
    pub about: &'static str,
}

/// Each frame takes one value from its sender's FIFO to its receiver's, so playback can rebuild both.
#[derive(Debug)]
pub struct FifoDef {
    /// With one of these errors, the value does not arrive.
    pub lost_by: &'static [&'static ErrorKind],
    /// The error that tells that the receiver's FIFO is full.
    pub full: Option<&'static ErrorKind>,
}

impl Meanings {
    pub const NONE: Self = Self {
        node: None,
        kind: None,
        subject: None,
        text: None,
        quantities: &[],
        offers_bytes: false,
        points: None,
        duplex: None,
        fifo: None,
        gauges: &[],
    };
}

type ParsePoint = fn(&str) -> Option<Result<Arc<dyn PointReader>>>;

/// Values with an address of their own, which are no field of a frame.
#[derive(Debug)]
pub struct PointDef {
    /// For help texts: what one is called, with an example.
    pub form: &'static str,
    /// `None` if the text is not meant as a point.
    pub parse: ParsePoint,
    /// The points that a frame carries, as `parse` takes them.
    pub offered: fn(&Description) -> Vec<String>,
}

pub trait PointReader: Debug + Send + Sync {
    fn value_in(&self, frame: &Description) -> Option<Value>;
}
