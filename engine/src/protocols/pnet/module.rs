//! One slave's variables, and what each instruction does to them.

use super::frame::{Access, AddressType, BROADCAST, FrameView, Instruction, MAX_DATA_BYTES, Status};
use super::profile::{Profile, Protection, SERIAL_NUMBER, SERIAL_STRING, WRITE_ENABLE};
use super::unverified::assumed;
use super::value::DataType;
use crate::Result;
use crate::capture::{Nanos, SECOND};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Module {
    pub profile: Arc<Profile>,
    /// Each variable's bytes, in their order on the wire.
    pub memory: BTreeMap<u16, Vec<u8>>,
    pub request_count: u64,
    pub error_count: u64,
    /// The elements of each buffer, the oldest first.
    buffers: BTreeMap<u16, VecDeque<Vec<u8>>>,
    /// Each as its softwire number and its offset.
    timers: Vec<(u16, usize)>,
    counted_until_ns: Nanos,
    low_word_first: bool,
}

impl Module {
    pub(super) fn new(profile: Arc<Profile>, address: u8, low_word_first: bool) -> Result<Self> {
        let first =
            profile.variables.iter().map(|(&softwire, variable)| Ok((softwire, variable.first_bytes(low_word_first)?)));
        let mut memory: BTreeMap<_, _> = first.collect::<Result<_>>()?;
        let serial = SERIAL_STRING.encode(&format!("{}-{address}", profile.serial), false)?;
        memory.insert(SERIAL_NUMBER, [&[address, 0][..], &serial, &[0]].concat());
        let mut timers = Vec::new();
        for (&softwire, variable) in &profile.variables {
            let own = variable.data_type.members().into_iter().filter(|member| member.data_type == DataType::Timer);
            timers.extend(own.map(|member| (softwire, member.offset)));
        }
        let buffers = BTreeMap::new();
        Ok(Self {
            profile,
            memory,
            request_count: 0,
            error_count: 0,
            buffers,
            timers,
            counted_until_ns: 0,
            low_word_first,
        })
    }

    /// Brings the timers up to date.
    pub(super) fn count_down(&mut self, now_ns: Nanos) {
        let elapsed_seconds = (now_ns - std::mem::replace(&mut self.counted_until_ns, now_ns)) as f64 / SECOND as f64;

        for (softwire, offset) in &self.timers {
            let Some(bytes) = self.memory.get_mut(softwire).and_then(|bytes| bytes[*offset..].first_chunk_mut::<4>())
            else {
                continue;
            };
            DataType::Timer.order_words(bytes, self.low_word_first);
            *bytes = assumed::timer_after(f32::from_be_bytes(*bytes), elapsed_seconds).to_be_bytes();
            DataType::Timer.order_words(bytes, self.low_word_first);
        }
    }

    fn serve_buffer(&mut self, access: Access<'_>, room: u16) -> std::result::Result<Vec<u8>, Status> {
        let elements = self.buffers.entry(access.softwire).or_default();
        match access.instruction {
            Instruction::Load => elements.pop_front().ok_or(Status(assumed::BUFFER_REFUSAL)),
            Instruction::Store if elements.len() == usize::from(room) => Err(Status(assumed::BUFFER_REFUSAL)),
            Instruction::Store => {
                elements.push_back(access.rest.to_vec());
                Ok(Vec::new())
            }
            _ => Err(Status::INSTRUCTION),
        }
    }

    pub fn address(&self) -> u8 {
        self.memory[&SERIAL_NUMBER][0]
    }

    pub fn serial(&self) -> String {
        SERIAL_STRING.text(&self.memory[&SERIAL_NUMBER][2..], false)
    }

    /// The data of the answer, or its error status.
    pub(super) fn serve(&mut self, request: FrameView<'_>) -> std::result::Result<Vec<u8>, Status> {
        if !matches!(request.shape.address_type, AddressType::Simple | AddressType::Extended) {
            return Err(Status::NODE_ADDRESS);
        }
        if matches!(Instruction::of(request.control()), None | Some(Instruction::LongLoad | Instruction::LongStore))
            || request.control() > 7
        {
            return Err(Status::INSTRUCTION);
        }
        let access = request.access().ok_or(Status::DATA_FORMAT)?;
        if access.softwire == SERIAL_NUMBER && !access.instruction.loads() {
            return self.set_address(access).map(|()| Vec::new());
        }
        if request.destination() == BROADCAST {
            return Err(Status::NODE_ADDRESS);
        }
        let variable = self.profile.variables.get(&access.softwire).ok_or(Status::SOFTWIRE_NUMBER)?;
        let may_write = match variable.protection {
            Protection::Free => true,
            Protection::ReadOnly => false,
            Protection::Protected => self.memory[&WRITE_ENABLE][0] & 1 == 1,
        };
        let count = match access.rest {
            [count] if access.instruction.loads() => usize::from(*count),
            _ if access.instruction.loads() => return Err(Status::DATA_FORMAT),
            _ if !may_write => return Err(Status::WRITE_PROTECTION),
            data => data.len(),
        };
        let fits = (1..=MAX_DATA_BYTES).contains(&count)
            && (variable.data_type.is_complex() || count == variable.data_type.size());
        let offset = usize::from(access.offset.unwrap_or(0));
        if let DataType::Buffer(room, _) = variable.data_type {
            return if fits && offset == 0 { self.serve_buffer(access, room) } else { Err(Status::DATA_FORMAT) };
        }
        let place = self.memory.get_mut(&access.softwire).and_then(|bytes| bytes.get_mut(offset..offset + count));
        if !fits {
            return Err(Status::DATA_FORMAT);
        }
        let place = place.ok_or(Status::DATA_FORMAT)?;
        let old = place.to_vec();
        for (byte, &data) in place.iter_mut().zip(access.rest) {
            *byte = match access.instruction {
                Instruction::Store => data,
                Instruction::And => *byte & data,
                Instruction::Or => *byte | data,
                Instruction::TestAndSet => assumed::test_and_set(*byte, data),
                Instruction::Load | Instruction::LongLoad | Instruction::LongStore => *byte,
            };
        }
        Ok(if matches!(access.instruction, Instruction::Load | Instruction::TestAndSet) { old } else { Vec::new() })
    }

    /// Only the node whose serial number comes with it takes the address.
    fn set_address(&mut self, access: Access<'_>) -> std::result::Result<(), Status> {
        let own = &self.memory[&SERIAL_NUMBER][2..];
        let is_whole = access.instruction == Instruction::Store && access.offset.unwrap_or(0) == 0;
        match access.rest {
            [address, _, serial @ ..] if is_whole && serial.starts_with(&own[..=usize::from(own[0])]) => {
                let address =
                    Some(*address).filter(|address| (1..=125).contains(address)).ok_or(Status::NODE_ADDRESS)?;
                self.memory.entry(SERIAL_NUMBER).and_modify(|bytes| bytes[0] = address);
                Ok(())
            }
            _ => Err(Status::WRITE_PROTECTION),
        }
    }
}
