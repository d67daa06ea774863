//! A slave on the internal bus. It hears everything, and speaks only while it alone is selected.

use super::control::{self, ACK, BEL, CAN, CR, DC2, DC3, EM, ENQ, EOT, ETB, SOH};
use super::device::Device;
use super::registers::{FRAMING, SERVICE_MODE, SLAVE_ADDRESS, UNIT_REQUEST};
use crate::capture::Char;

const DEVICE_TYPE: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    None,
    Alone,
    WithAll,
}

#[derive(Clone, Debug)]
pub struct Slave {
    pub address: u8,
    pub device: Device,
    pub selection: Selection,
    /// The digits after an SOH.
    address_digits: Option<Vec<u8>>,
}

impl Slave {
    pub(super) fn new(address: u8) -> Self {
        let mut device = Device::new(DEVICE_TYPE);
        device.set(&SLAVE_ADDRESS, address);
        Self { address, device, selection: Selection::None, address_digits: None }
    }

    pub fn pulls_atn(&self) -> bool {
        self.device.has(UNIT_REQUEST)
    }

    /// It pulls ATN until it is told `q3`.
    pub fn raise_atn(&mut self) {
        self.device.raise_request(1);
    }

    fn select(&mut self, selection: Selection) {
        self.selection = selection;
        self.device.clear_buffer();
    }

    /// What it sends in return.
    pub(super) fn hear(&mut self, character: Char) -> Vec<u8> {
        let (byte, mut reply) = (character.value as u8, Vec::new());
        if control::is_reserved(byte) {
            self.address_digits = None;
        }
        match (byte, self.address_digits.take()) {
            _ if character.errors.any() => self.device.lose_character(FRAMING),
            (_, Some(digits)) if digits.is_empty() => self.address_digits = Some(vec![byte]),
            (_, Some(digits)) => {
                let is_meant = control::from_hex(&[digits[0], byte]) == Some(vec![self.address]);
                self.select(if is_meant { Selection::Alone } else { Selection::None });
                reply.push(ACK);
            }
            (SOH, _) => self.address_digits = Some(Vec::new()),
            (BEL, _) => self.select(Selection::WithAll),
            (ETB, _) => self.select(Selection::None),
            (EM, _) => *self = Self::new(self.address),
            (CAN, _) => {
                self.select(Selection::None);
                self.device.clear_errors();
            }
            _ if self.selection == Selection::None => {}
            (EOT, _) => self.device.clear_buffer(),
            (ENQ, _) => reply = self.device.report(),
            (CR, _) => reply = self.device.execute(|_, _| None),
            (DC2 | DC3, _) => {
                self.device.switch(SERVICE_MODE, byte == DC2);
                reply.push(ACK);
            }
            _ => self.device.push(byte),
        }
        if self.selection == Selection::Alone { reply } else { Vec::new() }
    }
}
