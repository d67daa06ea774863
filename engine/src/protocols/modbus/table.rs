//! The four tables in which a unit keeps its bits and registers.

use crate::{Problem, Result};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub const ADDRESS_COUNT: usize = 0x1_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TableKind {
    Coils,
    Discrete,
    Input,
    Holding,
}

impl TableKind {
    pub const ALL: [Self; 4] = [Self::Coils, Self::Discrete, Self::Input, Self::Holding];

    pub fn of_function(function: u8) -> Option<Self> {
        match function {
            1 | 5 | 15 => Some(Self::Coils),
            2 => Some(Self::Discrete),
            4 => Some(Self::Input),
            3 | 6 | 16 | 22..=24 => Some(Self::Holding),
            _ => None,
        }
    }

    /// As in `read-coils`.
    pub fn keyword(self) -> &'static str {
        ["coils", "discrete", "input", "holding"][self as usize]
    }

    pub fn noun(self) -> &'static str {
        ["coil", "discrete input", "input register", "holding register"][self as usize]
    }

    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coils | Self::Discrete)
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Coils | Self::Holding)
    }

    /// The first digit of its references.
    pub fn digit(self) -> char {
        ['0', '1', '3', '4'][self as usize]
    }

    /// The form in which manuals count from 1: holding register 0 is 40001.
    pub fn reference(self, address: u16) -> String {
        let number = u32::from(address) + 1;
        format!("{}{number:0width$}", self.digit(), width = if number > 9999 { 5 } else { 4 })
    }

    pub(super) fn check_range(first: u16, count: usize) -> Result<()> {
        if usize::from(first) + count <= ADDRESS_COUNT {
            return Ok(());
        }
        Err(Problem::new(
            format!("{count} values from address {first} reach beyond the last address"),
            format!("Addresses run from 0 to 65535, so from there at most {} fit.", ADDRESS_COUNT - usize::from(first)),
        ))
    }
}

/// Bits are kept as 0 and 1. Copies share the values until one is changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub first: u16,
    values: Arc<Vec<u16>>,
}

impl Table {
    pub fn zeroed(first: u16, count: usize) -> Self {
        Self { first, values: Arc::new(vec![0; count]) }
    }

    pub fn values(&self) -> &[u16] {
        &self.values
    }

    pub fn read(&self, address: u16, count: usize) -> Option<&[u16]> {
        self.values.get(usize::from(address.checked_sub(self.first)?)..)?.get(..count)
    }

    /// Writes all values or none. `None` if any address is not in the table.
    pub fn write(&mut self, address: u16, values: &[u16]) -> Option<()> {
        if self.read(address, values.len())? != values {
            Arc::make_mut(&mut self.values)[usize::from(address - self.first)..][..values.len()]
                .copy_from_slice(values);
        }
        Some(())
    }
}
