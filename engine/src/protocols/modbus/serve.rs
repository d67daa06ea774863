//! How a unit carries out a request. The checks come in the specification's order: function, values, addresses.

use super::function::{self, BROADCAST, DEVICE_IDENTIFICATION, Direction, EXCEPTION_FLAG, word_at};
use super::mode::MAX_BODY_BYTES;
use super::table::TableKind;
use super::unit::{Counters, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::enum_variant_names, reason = "these are the specification's names")]
pub enum Exception {
    IllegalFunction = 1,
    IllegalAddress = 2,
    IllegalValue = 3,
}

impl Exception {
    pub fn body(self, unit: u8, function: u8) -> Vec<u8> {
        vec![unit, function | EXCEPTION_FLAG, self as u8]
    }
}

/// The data after the function code.
type Served = Result<Vec<u8>, Exception>;

const RESTART: &[u8] = &[8, 0, 1];

fn require(holds: bool) -> Result<(), Exception> {
    holds.then_some(()).ok_or(Exception::IllegalValue)
}

fn count_at(request: &[u8], at: usize, max: u16) -> Result<usize, Exception> {
    word_at(request, at).filter(|count| (1..=max).contains(count)).map(usize::from).ok_or(Exception::IllegalValue)
}

impl Unit {
    /// The body of the answer to a request that is whole and is for this unit or for all, if one is due.
    pub(super) fn serve(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let (code, is_broadcast) = (request[1], request[0] == BROADCAST);
        let is_silent =
            is_broadcast || self.listens_only || (function::is_order_to_listen(request) && request.len() == 6);
        let is_ignored = (self.listens_only && !request[1..].starts_with(RESTART))
            || (is_broadcast && !function::may_be_broadcast(code));
        self.counters.own_messages = self.counters.own_messages.wrapping_add(1);
        self.counters.unanswered = self.counters.unanswered.wrapping_add(is_silent.into());
        if is_ignored {
            return None;
        }
        let served = self.carry_out(request);
        self.counters.exceptions = self.counters.exceptions.wrapping_add(served.is_err().into());
        (!is_silent).then(|| {
            served.map_or_else(|exception| exception.body(self.id, code), |data| [vec![self.id, code], data].concat())
        })
    }

    fn carry_out(&mut self, request: &[u8]) -> Served {
        let code = request[1];
        if !matches!(code, 1..=6 | 8 | 15..=17 | 22 | 23 | 43)
            || (code == 43 && request.get(2).is_some_and(|&kind| kind != DEVICE_IDENTIFICATION))
        {
            return Err(Exception::IllegalFunction);
        }
        require(function::has_right_length(request, Direction::Request))?;
        let kind = TableKind::of_function(code).unwrap_or(TableKind::Holding);
        let word = |at| word_at(request, at).unwrap_or_default();
        let repeated = |length: usize| request[2..length].to_vec();
        match code {
            1..=4 => self.read(
                kind,
                word(2),
                count_at(
                    request,
                    4,
                    if kind.holds_bits() { function::MAX_READ_BITS } else { function::MAX_READ_REGISTERS },
                )?,
            ),
            5 => require(matches!(word(4), 0 | 0xFF00))
                .and_then(|()| self.write(kind, word(2), &[word(4) >> 15]))
                .map(|()| repeated(6)),
            6 => self.write(kind, word(2), &[word(4)]).map(|()| repeated(6)),
            8 => self.diagnose(request),
            15 | 16 => {
                let count = count_at(
                    request,
                    4,
                    if kind.holds_bits() { function::MAX_WRITE_BITS } else { function::MAX_WRITE_REGISTERS },
                )?;
                let data = &request[7..];
                require(function::request_byte_count(request) == Some(data.len()))?;
                let values =
                    if kind.holds_bits() { function::bits(data).take(count).collect() } else { function::words(data) };
                self.write(kind, word(2), &values).map(|()| repeated(6))
            }
            17 => {
                let name = self.identity.iter().find(|(id, _)| *id == 1).map_or(&[][..], |(_, text)| text.as_bytes());
                Ok([&[2 + name.len() as u8, self.id, 0xFF], name].concat())
            }
            22 => {
                let old = self.table(kind).read(word(2), 1).ok_or(Exception::IllegalAddress)?[0];
                self.write(kind, word(2), &[old & word(4) | word(6) & !word(4)]).map(|()| repeated(8))
            }
            23 => {
                let count = count_at(request, 4, function::MAX_READ_REGISTERS)?;
                count_at(request, 8, function::MAX_WRITE_REGISTERS_WITH_READ)?;
                require(function::request_byte_count(request) == Some(request.len() - 11))?;
                self.read(kind, word(2), count)?;
                self.write(kind, word(6), &function::words(&request[11..]))?;
                self.read(kind, word(2), count)
            }
            _ => self.identify(request[3], request[4]),
        }
    }

    fn read(&self, kind: TableKind, address: u16, count: usize) -> Served {
        let values = self.table(kind).read(address, count).ok_or(Exception::IllegalAddress)?;
        let bytes = if kind.holds_bits() { function::bit_bytes(values) } else { function::word_bytes(values) };
        Ok([vec![bytes.len() as u8], bytes].concat())
    }

    fn write(&mut self, kind: TableKind, address: u16, values: &[u16]) -> Result<(), Exception> {
        self.table_mut(kind).write(address, values).ok_or(Exception::IllegalAddress)
    }

    fn diagnose(&mut self, request: &[u8]) -> Served {
        let (sub_function, data) = (word_at(request, 2).unwrap_or_default(), word_at(request, 4).unwrap_or_default());
        let counters = self.counters;
        let value = match sub_function {
            0 => return Ok(request[2..].to_vec()),
            1 | 4 | 10 | 20 => data,
            11 => counters.bus_messages,
            12 => counters.bus_errors,
            13 => counters.exceptions,
            14 => counters.own_messages,
            15 => counters.unanswered,
            // This device has no diagnostic flags, is never busy, sends no NAK and cannot overrun.
            2 | 16..=18 => 0,
            _ => return Err(Exception::IllegalFunction),
        };
        require(data == 0 || (sub_function, data) == (1, 0xFF00))?;
        if matches!(sub_function, 1 | 10) {
            self.counters = Counters::default();
        }
        if matches!(sub_function, 1 | 4) {
            self.listens_only = sub_function == 4;
        }
        Ok(function::word_bytes(&[sub_function, value]))
    }

    fn identify(&self, level: u8, first: u8) -> Served {
        let level_of = |id: u8| 1 + u8::from(id > 2) + u8::from(id >= 0x80);
        let in_level = || self.identity.iter().filter(move |(id, _)| level_of(*id) <= level);
        let wanted: Vec<_> = match level {
            1..=3 if in_level().any(|(id, _)| *id == first) => in_level().filter(|(id, _)| *id >= first).collect(),
            1..=3 => in_level().collect(),
            4 => vec![self.identity.iter().find(|(id, _)| *id == first).ok_or(Exception::IllegalAddress)?],
            _ => return Err(Exception::IllegalValue),
        };
        let conformity = 0x80 | self.identity.last().map_or(1, |(id, _)| level_of(*id));
        let mut data = vec![DEVICE_IDENTIFICATION, level, conformity, 0, 0, 0];
        for (id, text) in wanted {
            if 2 + data.len() + 2 + text.len() > MAX_BODY_BYTES {
                (data[3], data[4]) = (0xFF, *id);
                break;
            }
            data[5] += 1;
            data.extend([*id, text.len() as u8].iter().chain(text.as_bytes()));
        }
        Ok(data)
    }
}
