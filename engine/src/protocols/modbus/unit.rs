//! One unit of a device: its four tables, its identity and its counters.

use super::Control;
use super::table::{Table, TableKind};
use std::sync::Arc;

/// What function 8 reports. They wrap at 16 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub bus_messages: u16,
    pub bus_errors: u16,
    pub exceptions: u16,
    pub own_messages: u16,
    pub unanswered: u16,
}

impl Counters {
    pub(super) fn count_frame(&mut self, is_whole: bool) {
        let counter = if is_whole { &mut self.bus_messages } else { &mut self.bus_errors };
        *counter = counter.wrapping_add(1);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    pub id: u8,
    /// The objects of function 43/14, by rising number.
    pub identity: Arc<[(u8, String)]>,
    pub controls: Arc<[Control]>,
    pub counters: Counters,
    pub listens_only: bool,
    pub(super) tables: [Table; 4],
}

impl Unit {
    pub fn table(&self, kind: TableKind) -> &Table {
        &self.tables[kind as usize]
    }

    pub fn table_mut(&mut self, kind: TableKind) -> &mut Table {
        &mut self.tables[kind as usize]
    }
}
