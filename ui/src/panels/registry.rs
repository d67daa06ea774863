//! Which protocols have cards and tabs of their own. Any other gets the generic card.

use super::generic::GenericPanel;
use super::{CaptureTabDef, Panel, PanelDef, can, i2c, lin, modbus, moses, opcom, pnet, spi, terminal, vecon};
use busbench_engine::protocol::Protocol;

static ALL: &[&PanelDef] = &[
    &moses::PANEL,
    &terminal::PANEL,
    &modbus::PANEL,
    &can::PANEL,
    &lin::PANEL,
    &i2c::PANEL,
    &spi::PANEL,
    &vecon::PANEL,
    &pnet::PANEL,
    &opcom::PANEL,
];

/// A protocol that has the very roles of the one below it has that one's nodes, and so its cards and tabs.
fn def_of(protocol: &Protocol) -> Option<&'static PanelDef> {
    let own = |protocol: &Protocol| ALL.iter().copied().find(|def| def.protocols.contains(&protocol));
    own(protocol).or_else(|| own(protocol.below.filter(|below| below.roles == protocol.roles)?))
}

pub(super) fn for_protocol(protocol: &Protocol) -> Box<dyn Panel> {
    match def_of(protocol) {
        Some(def) => (def.cards)(),
        None => Box::<GenericPanel>::default(),
    }
}

pub(super) fn capture_tabs(protocol: &Protocol) -> &'static [CaptureTabDef] {
    def_of(protocol).map(|def| def.capture_tabs).unwrap_or_default()
}
