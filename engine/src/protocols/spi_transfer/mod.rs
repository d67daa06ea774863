//! SPI by transfers: all words under one select, in both directions. See `docs/spi.md`.

mod decoder;

use super::spi;
use crate::Result;
use crate::capture::Capture;
use crate::layer::spi::{EXTRA_BITS, Format, Lines, WordReader};
use crate::protocol::{
    DuplexDef, FrameStore, Layer, Link, Meanings, Protocol, Setup, Spec, TRUNCATED, Timescale, stored,
};
use decoder::TransferDecoder;
use std::sync::Arc;

pub static PROTOCOL: Protocol = Protocol {
    name: "spi-transfer",
    title: "SPI transfers",
    about: "SPI with one record for each select, which holds both directions.",
    reads: Layer::SpiWords,
    below: Some(&spi::PROTOCOL),
    meanings: Meanings {
        duplex: Some(DuplexDef { titles: ["MOSI", "MISO"], return_field: "miso_bytes" }),
        ..Meanings::NONE
    },
    settings: spi::PROTOCOL.settings,
    roles: spi::PROTOCOL.roles,
    sending_role: spi::PROTOCOL.sending_role,
    serving_role: spi::PROTOCOL.serving_role,
    messages: spi::PROTOCOL.messages,
    joins_bytes: true,
    demo_messages: spi::PROTOCOL.demo_messages,
    faults: spi::PROTOCOL.faults,
    fields: || vec!["mosi_bytes", "miso_bytes", "words", "transfer", "continued"],
    text_fields: || vec!["mosi_bytes", "miso_bytes"],
    errors: &[&EXTRA_BITS, &TRUNCATED],
    has_field_labels: true,
    configure: |spec| {
        Ok(Arc::new(SpiTransfer { words: spec.for_protocol(&spi::PROTOCOL).setup()?, spec: spec.clone() }))
    },
    ..Protocol::BASE
};

struct SpiTransfer {
    words: Arc<dyn Setup>,
    spec: Spec,
}

impl Setup for SpiTransfer {
    fn decoders(&self, capture: &Capture) -> Result<Vec<Box<dyn FrameStore>>> {
        let reader = WordReader::new(Lines::choose(capture, &self.spec)?, Format::from_spec(&self.spec)?);
        Ok(vec![stored(TransferDecoder::new(reader.finding_its_step()))])
    }

    fn link(&self) -> Link {
        self.words.link()
    }

    fn timescale(&self) -> Timescale {
        self.words.timescale()
    }

    fn below(&self) -> Option<&dyn Setup> {
        Some(self.words.as_ref())
    }
}
