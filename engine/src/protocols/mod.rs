//! The registry. A protocol is one folder here, and one entry in [`ALL`].

pub mod can;
pub mod i2c;
pub mod isotp;
pub mod lin;
pub mod modbus;
pub mod moses;
pub mod opcom;
mod parse;
pub mod pnet;
pub mod spi;
pub mod spi_transfer;
pub mod uart;
pub mod uart_text;
pub mod vecon;

use crate::protocol::{Layer, Protocol};
use crate::{Problem, Result};

pub static ALL: &[&Protocol] = &[
    &moses::PROTOCOL,
    &uart::PROTOCOL,
    &uart_text::PROTOCOL,
    &modbus::RTU,
    &modbus::ASCII,
    &can::PROTOCOL,
    &isotp::PROTOCOL,
    &lin::PROTOCOL,
    &i2c::PROTOCOL,
    &spi::PROTOCOL,
    &spi_transfer::PROTOCOL,
    &vecon::PROTOCOL,
    &pnet::PROTOCOL,
    &opcom::PROTOCOL,
];

pub fn find(name: &str) -> Result<&'static Protocol> {
    let found = ALL.iter().find(|protocol| protocol.name.eq_ignore_ascii_case(name.trim()));
    found.copied().ok_or_else(|| Problem::unknown("protocol", name, ALL.iter().map(|protocol| protocol.name)))
}

/// The protocol that shows a layer as it is: one record for each character, word or frame.
pub fn of_layer(layer: Layer) -> Result<&'static Protocol> {
    let found = ALL.iter().find(|protocol| protocol.shows(layer));
    found.copied().ok_or_else(|| Problem::new(format!("no protocol shows plain {}", layer.name()), "Name a protocol."))
}

/// For a remedy: the names of those that can do something, with commas between.
pub fn names_where(holds: impl Fn(&Protocol) -> bool) -> String {
    let names: Vec<_> = ALL.iter().filter(|protocol| holds(protocol)).map(|protocol| protocol.name).collect();
    names.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Abilities, Edits, Spec};
    use std::collections::BTreeSet;

    #[test]
    fn every_protocol_accepts_its_own_defaults_and_examples() {
        for protocol in ALL {
            let setup = Spec::new(protocol).setup().unwrap();
            for message in protocol.demo_messages {
                setup.check_message(message, &[], Abilities::VIRTUAL).unwrap();
                assert!(!setup.layout(message, &Edits::default()).unwrap().groups.is_empty());
            }
            for def in protocol.settings.iter().filter(|def| !def.default.is_empty()) {
                Spec::new(protocol).set(def.key, def.default).unwrap();
            }
        }
    }

    #[test]
    fn unquoted_words_join_their_keyword() {
        let arguments = ["55", "54", "raw", "11", "03", "text", "break", "it", "rts on", "AA"].map(str::to_owned);
        assert_eq!(
            uart::PROTOCOL.group_arguments(&arguments),
            ["55", "54", "raw 11 03", "text break it", "rts on", "AA"]
        );
    }

    #[test]
    fn no_two_errors_of_a_protocol_share_a_bit_or_a_code() {
        for protocol in ALL {
            let bits: BTreeSet<_> = protocol.errors.iter().map(|kind| kind.bit).collect();
            let codes: BTreeSet<_> = protocol.errors.iter().map(|kind| kind.code).collect();
            assert_eq!([bits.len(), codes.len()], [protocol.errors.len(); 2], "{}", protocol.name);
        }
    }
}
