//! What the command unit and its slaves have in common: RAM, and the commands on it.
//! Registers, buffer, parameters, variables and object table all lie in that RAM.

use super::command::{Command, DESCRIPTOR_BYTES, Place, VALUE_BYTES};
use super::control::{self, ACK, NAK, number_of};
use super::dialogue::{BUFFER_CHARS, LONGEST_FRAME_CHARS};
use super::registers::{self, *};
use crate::units::hex;
use std::ops::Range;

const RAM: Range<usize> = 0x0060..0x1100;
const BUFFER: usize = 0x0800;
const PARAMETERS: usize = 0x0900;
const VARIABLES: usize = 0x0940;
const OBJECT_TABLE: usize = 0x0A00;
const STACK: Range<usize> = 0x10C0..0x1100;
pub const OBJECT_COUNT: u8 = 255;

#[derive(Clone, Debug)]
pub struct Device {
    device_type: u8,
    ram: Vec<u8>,
    /// The place of a write in two steps, and its data so far.
    writing: Option<(Place, Vec<u8>)>,
    /// The command in the buffer has lost a character.
    spoiled: Option<Flag>,
}

impl Device {
    /// Objects 1 and 2 are there to be tried.
    pub fn new(device_type: u8) -> Self {
        let mut device = Self { device_type, ram: vec![0; RAM.end], writing: None, spoiled: None };
        device.ram[OBJECT_TABLE..][..2 * DESCRIPTOR_BYTES]
            .copy_from_slice(&[0x00, 0x01, 16, 0, 0, 0x10, 0x01, 8, 0, 0]);
        device.ram[0x0110..][..8].copy_from_slice(b"Busbench");
        device
    }

    pub fn get(&self, register: &Register) -> u8 {
        self.ram[RAM.start + register.offset]
    }

    pub fn set(&mut self, register: &Register, value: u8) {
        self.ram[RAM.start + register.offset] = value;
    }

    pub fn has(&self, flag: Flag) -> bool {
        flag.is_in(self.get(flag.0))
    }

    pub fn switch(&mut self, Flag(register, bit): Flag, is_on: bool) {
        self.set(register, self.get(register) & !(1 << bit) | u8::from(is_on) << bit);
    }

    pub fn fail(&mut self, flag: Flag) {
        self.switch(flag, true);
        self.switch(MACHINE_CHECK, true);
    }

    pub fn raise_request(&mut self, code: u8) {
        self.set(&REQUEST_CODE, code);
        self.switch(UNIT_REQUEST, true);
    }

    /// Of a parameter or a variable.
    pub fn value(&self, place: Place) -> u32 {
        self.range(place, 0).map_or(0, |range| number_of(&self.ram[range]))
    }

    pub fn set_value(&mut self, place: Place, value: u32) {
        let _ = self.write(place, &value.to_le_bytes());
    }

    pub fn buffer(&self) -> &[u8] {
        &self.ram[BUFFER..][..usize::from(self.get(&BUFFER_COUNT)).min(BUFFER_CHARS)]
    }

    pub fn push(&mut self, byte: u8) {
        let count = self.buffer().len();
        match &mut self.writing {
            Some((_, data)) => {
                if data.len() < LONGEST_FRAME_CHARS {
                    data.push(byte);
                }
            }
            None if count == BUFFER_CHARS => self.spoiled = self.spoiled.or(Some(BUFFER_FULL)),
            None => {
                self.ram[BUFFER + count] = byte;
                self.set(&BUFFER_COUNT, count as u8 + 1);
            }
        }
    }

    /// The command that it belonged to is refused.
    pub fn lose_character(&mut self, flag: Flag) {
        self.fail(flag);
        self.spoiled = Some(flag);
    }

    pub fn clear_buffer(&mut self) {
        self.set(&BUFFER_COUNT, 0);
        (self.writing, self.spoiled) = (None, None);
        for flag in [DATA_WRITE, CHARACTER_MODE] {
            self.switch(flag, false);
        }
    }

    pub fn clear_errors(&mut self) {
        for register in CHECKS {
            self.set(register, 0);
        }
        self.switch(MACHINE_CHECK, false);
    }

    pub fn report(&self) -> Vec<u8> {
        acknowledged(
            &[&[self.device_type][..], &self.ram[RAM.start..][..BLOCK_BYTES], &self.ram[BUFFER..][..BUFFER_CHARS]]
                .concat(),
        )
    }

    /// Carries out the buffer, and gives the reply. `own` gets first call, for what only one kind of device does.
    pub fn execute(&mut self, own: impl FnOnce(&mut Self, &Command) -> Option<Result<(), Option<Flag>>>) -> Vec<u8> {
        let (text, is_raw, spoiled, writing) =
            (self.buffer().to_vec(), self.has(CHARACTER_MODE), self.spoiled, self.writing.take());
        self.clear_buffer();
        let command = match (spoiled, writing) {
            (Some(flag), _) => Err(flag),
            (None, Some((place, data))) => Command::parse_data(place, is_raw, &data),
            (None, None) => Command::parse(&text),
        };
        let reply = command.map_err(Some).and_then(|command| match own(self, &command) {
            Some(result) => result.map(|()| vec![ACK]),
            None => self.carry_out(command, &text).map_err(Some),
        });
        reply.unwrap_or_else(|flag| {
            self.set(&BUFFER_SAVED, text.len() as u8);
            self.set(&COMMAND_CODE, text.first().copied().unwrap_or(0));
            if let Some(flag) = flag {
                self.fail(flag);
            }
            vec![NAK]
        })
    }

    fn carry_out(&mut self, command: Command, text: &[u8]) -> Result<Vec<u8>, Flag> {
        match command {
            Command::Ping => return Ok([text, &[ACK]].concat()),
            Command::Poll => {
                let listed = registers::polled(&[self.get(&EVENTS); 6]);
                return Ok(acknowledged(
                    &listed.into_iter().map(|(register, _)| self.get(register)).collect::<Vec<_>>(),
                ));
            }
            Command::Read { place, count, is_raw } => {
                let data = self.read(place, count)?;
                let is_sendable = !data.iter().any(|&byte| control::is_reserved(byte));
                return if is_raw {
                    is_sendable.then(|| [&data[..], &[ACK]].concat()).ok_or(CR_CHECK)
                } else {
                    Ok(acknowledged(&data))
                };
            }
            Command::Clear(number) => self.clear_request(number),
            Command::Led { is_run_led, bits } => self.set_led(is_run_led, bits),
            Command::BeginWrite { place, is_raw } => {
                let start =
                    if let Place::Memory(address) = place { address } else { self.range(place, 0)?.start as u16 };
                self.ram[RAM.start + POINTER.offset..][..4].copy_from_slice(&u32::from(start).to_le_bytes());
                self.writing = Some((place, Vec::new()));
                self.switch(DATA_WRITE, true);
                self.switch(CHARACTER_MODE, is_raw);
            }
            Command::Write { place, data } => self.write(place, &data)?,
            Command::ResetSlaves | Command::RunFunction | Command::RunAddress => return Err(CR_CHECK),
        }
        Ok(vec![ACK])
    }

    pub fn clear_request(&mut self, number: u8) {
        for (own, flag) in (1..).zip([SWITCH, DEVICE_ATN, UNIT_REQUEST, MACHINE_CHECK]) {
            self.switch(flag, self.has(flag) && ![own, 15].contains(&number));
        }
        if [3, 15].contains(&number) {
            self.set(&REQUEST_CODE, 0);
        }
        if [4, 15].contains(&number) {
            self.clear_errors();
        }
    }

    pub fn set_led(&mut self, is_run_led: bool, bits: u8) {
        let shift = 4 * u8::from(is_run_led);
        self.set(&LED_STATE, self.get(&LED_STATE) & !(0xF << shift) | bits << shift);
    }

    /// The request LED and the run LED. A machine check overrides the first.
    pub fn leds(&self) -> [u8; 2] {
        [if self.has(MACHINE_CHECK) { 0xF } else { self.get(&LED_STATE) & 0xF }, self.get(&LED_STATE) >> 4]
    }

    fn range(&self, place: Place, count: usize) -> Result<Range<usize>, Flag> {
        let values = |first, index: Option<u8>| {
            (first + VALUE_BYTES * usize::from(index.unwrap_or(0)), VALUE_BYTES * index.map_or(16, |_| 1))
        };
        let (start, length) = match place {
            Place::Memory(address) => (address.into(), count),
            Place::Descriptor(number @ 1..=OBJECT_COUNT) => {
                (OBJECT_TABLE + DESCRIPTOR_BYTES * usize::from(number - 1), DESCRIPTOR_BYTES)
            }
            Place::Descriptor(_) => return Err(CR_CHECK),
            Place::Object(number) => match self.ram[self.range(Place::Descriptor(number), 0)?] {
                [address_low, address_high, length_low, length_high, 0] => (
                    u16::from_le_bytes([address_low, address_high]).into(),
                    u16::from_le_bytes([length_low, length_high]).into(),
                ),
                _ => return Err(CR_CHECK),
            },
            Place::Parameter(index) => values(PARAMETERS, index),
            Place::Variable(index) => values(VARIABLES, index),
            Place::Register(b'O') => (OBJECT_TABLE, DESCRIPTOR_BYTES * usize::from(OBJECT_COUNT)),
            Place::Register(b'S') => (STACK.start, STACK.len()),
            Place::Register(selector) => {
                Register::of(selector).map(|register| (RAM.start + register.offset, register.size)).ok_or(CR_CHECK)?
            }
        };
        if RAM.contains(&start) && start + length <= RAM.end { Ok(start..start + length) } else { Err(ADDRESS_CHECK) }
    }

    fn read(&self, place: Place, count: usize) -> Result<Vec<u8>, Flag> {
        match place {
            Place::Register(b's') => Ok((STACK.end as u16 - 1).to_le_bytes().to_vec()),
            Place::Register(b'z') => {
                let word = |value: usize| hex(&(value as u16).to_le_bytes());
                let digits = format!(
                    "{:02X}F00{OBJECT_COUNT:02X}{:02X}{BUFFER_CHARS:02X}200{VALUE_BYTES}{DESCRIPTOR_BYTES}{}{:02X}{:02X}{}",
                    self.device_type,
                    1 + BLOCK_BYTES + BUFFER_CHARS,
                    word(OBJECT_TABLE),
                    STACK.len(),
                    RAM.start,
                    word(STACK.start - RAM.start),
                );
                control::from_hex(digits.as_bytes()).ok_or(CR_CHECK)
            }
            _ => Ok(self.ram[self.range(place, count)?].to_vec()),
        }
    }

    fn write(&mut self, place: Place, data: &[u8]) -> Result<(), Flag> {
        let range =
            self.range(place, data.len()).map_err(|flag| if flag == ADDRESS_CHECK { LIMIT_CHECK } else { flag })?;
        self.ram[range].get_mut(..data.len()).ok_or(LIMIT_CHECK)?.copy_from_slice(data);
        if matches!(place, Place::Memory(_) | Place::Object(_)) {
            self.ram[RAM.start + BYTE_COUNT.offset..][..2].copy_from_slice(&(data.len() as u16).to_le_bytes());
        }
        Ok(())
    }
}

pub fn acknowledged(data: &[u8]) -> Vec<u8> {
    [hex(data).as_bytes(), &[ACK]].concat()
}
