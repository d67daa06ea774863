//! What the bytes of a message do to an EEPROM and to a sensor's registers.

use crate::capture::Nanos;

pub const PAGE_BYTES: usize = 8;
/// The sensor's register that holds the temperature in °C. It cannot be written.
pub const TEMPERATURE: usize = 0x00;
/// The one that says what chip it is. It cannot be written either.
pub const IDENTITY: usize = 0x0F;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Eeprom { write_time_ns: Nanos },
    Sensor,
}

#[derive(Clone, Debug)]
pub struct Memory {
    pub chip: Chip,
    pub bytes: Vec<u8>,
    /// Where the next byte is read or written.
    pub pointer: usize,
    /// The next written byte sets the pointer.
    awaits_pointer: bool,
    /// What an EEPROM has taken, and writes after the stop.
    page_buffer: [Option<u8>; PAGE_BYTES],
    /// While an EEPROM writes.
    pub busy_until_ns: Option<Nanos>,
    pub written_count: u64,
}

impl Memory {
    pub fn new(chip: Chip) -> Self {
        let mut bytes = if chip == Chip::Sensor { vec![0; 16] } else { vec![0xFF; 256] };
        if chip == Chip::Sensor {
            (bytes[TEMPERATURE], bytes[IDENTITY]) = (23, 0xB5);
        }
        let page_buffer = [None; PAGE_BYTES];
        Self { chip, bytes, pointer: 0, awaits_pointer: true, page_buffer, busy_until_ns: None, written_count: 0 }
    }

    /// At each start. An EEPROM forgets the bytes that no stop has followed.
    pub fn begin_message(&mut self) {
        (self.awaits_pointer, self.page_buffer) = (true, [None; PAGE_BYTES]);
    }

    /// Whether it takes the byte.
    pub fn write(&mut self, byte: u8) -> bool {
        match self.chip {
            _ if self.awaits_pointer && usize::from(byte) >= self.bytes.len() => return false,
            _ if self.awaits_pointer => (self.pointer, self.awaits_pointer) = (byte.into(), false),
            Chip::Sensor if [TEMPERATURE, IDENTITY].contains(&self.pointer) => return false,
            Chip::Sensor => {
                self.bytes[self.pointer] = byte;
                (self.pointer, self.written_count) = ((self.pointer + 1) % self.bytes.len(), self.written_count + 1);
            }
            // Only the lowest bits of the pointer count on, so a long write wraps around inside its page.
            Chip::Eeprom { .. } => {
                let place = self.pointer % PAGE_BYTES;
                self.page_buffer[place] = Some(byte);
                self.pointer = self.pointer - place + (place + 1) % PAGE_BYTES;
            }
        }
        true
    }

    pub fn read(&mut self) -> u8 {
        let byte = self.bytes[self.pointer];
        self.pointer = (self.pointer + 1) % self.bytes.len();
        byte
    }

    /// At a stop that follows a whole written byte.
    pub fn end_write(&mut self, now_ns: Nanos) {
        let Chip::Eeprom { write_time_ns } = self.chip else { return };
        let page_start = self.pointer - self.pointer % PAGE_BYTES;
        for (place, byte) in std::mem::take(&mut self.page_buffer).into_iter().enumerate() {
            if let Some(byte) = byte {
                self.bytes[page_start + place] = byte;
                (self.busy_until_ns, self.written_count) = (Some(now_ns + write_time_ns), self.written_count + 1);
            }
        }
    }
}
