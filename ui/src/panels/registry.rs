//! Which protocols have cards and tabs of their own. Any other gets the generic card.

use super::generic::GenericPanel;
use super::{CaptureTab, Panel, PanelDef, can, modbus, moses, opcom, pnet, spi, terminal, vecon};
use busbench_engine::protocol::Protocol;

static ALL: &[&PanelDef] = &[
    &moses::PANEL,
    &terminal::PANEL,
    &modbus::PANEL,
    &can::PANEL,
    &spi::PANEL,
    &vecon::PANEL,
    &pnet::PANEL,
    &opcom::PANEL,
];

fn own(protocol: &Protocol) -> Option<&'static PanelDef> {
    ALL.iter().copied().find(|def| def.protocols.contains(&protocol))
}

/// A protocol that has the very roles of the one below it has that one's nodes, and so its cards.
pub fn for_protocol(protocol: &Protocol) -> Box<dyn Panel> {
    let below = protocol.below.filter(|below| below.roles == protocol.roles);
    match own(protocol).or_else(|| own(below?)) {
        Some(def) => (def.cards)(),
        None => Box::<GenericPanel>::default(),
    }
}

pub fn capture_tabs(protocol: &Protocol) -> Vec<Box<dyn CaptureTab>> {
    own(protocol).map(|def| (def.capture_tabs)()).unwrap_or_default()
}
