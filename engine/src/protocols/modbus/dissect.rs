//! A body field by field, and in one sentence.

use super::function::{self, DEVICE_IDENTIFICATION, Direction, EXCEPTION_FLAG, word_at};
use super::table::TableKind;
use crate::text::{counted, printable};
use crate::units::{hex, spaced_hex};
use serde_json::{Value, json};
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Part {
    /// Its name in JSON records.
    pub key: &'static str,
    pub bytes: Range<usize>,
    pub value: Value,
    pub shown: String,
}

/// Takes fields off a body until it is used up. A field that is cut short is left to the rest.
struct Reader<'a> {
    body: &'a [u8],
    at: usize,
    parts: Vec<Part>,
}

/// `request` is the start of the request that a response answers, which tells what its data are.
pub fn dissect(body: &[u8], direction: Direction, request: Option<&[u8]>) -> Vec<Part> {
    let mut reader = Reader { body, at: 0, parts: Vec::new() };
    reader.fields(direction, request.filter(|request| function::is_addressed_like(request, body)));
    reader.data("data", body.len() - reader.at);
    reader.parts
}

pub fn diagnostic_name(sub_function: u16) -> &'static str {
    match sub_function {
        0 => "return query data",
        1 => "restart communications",
        2 => "return diagnostic register",
        3 => "change ASCII input delimiter",
        4 => "force listen only mode",
        10 => "clear counters",
        11 => "bus message count",
        12 => "bus communication error count",
        13 => "exception count",
        14 => "server message count",
        15 => "server no response count",
        16 => "server NAK count",
        17 => "server busy count",
        18 => "character overrun count",
        20 => "clear overrun counter",
        _ => "reserved",
    }
}

fn object_name(id: u8) -> String {
    let names = ["vendor", "product code", "revision", "vendor URL", "product name", "model name", "application"];
    names.get(usize::from(id)).map_or_else(|| format!("object {id}"), |&name| name.to_owned())
}

fn listed(values: &[u16], separator: &str) -> String {
    values.iter().map(u16::to_string).collect::<Vec<_>>().join(separator)
}

impl<'a> Reader<'a> {
    fn take<T: Into<Value>>(
        &mut self,
        key: &'static str,
        length: usize,
        read: impl FnOnce(&'a [u8]) -> (T, String),
    ) -> Option<&'a [u8]> {
        let bytes = self.body.get(self.at..self.at + length).filter(|bytes| !bytes.is_empty())?;
        let (value, shown) = read(bytes);
        self.parts.push(Part { key, bytes: self.at..self.at + length, value: value.into(), shown });
        self.at += length;
        Some(bytes)
    }

    fn number(&mut self, key: &'static str, length: usize, show: impl FnOnce(u16) -> String) -> Option<u16> {
        let value = |bytes: &[u8]| bytes.iter().fold(0, |value, &byte| value << 8 | u16::from(byte));
        self.take(key, length, |bytes| (value(bytes), show(value(bytes)))).map(value)
    }

    fn byte(&mut self, key: &'static str) -> Option<u16> {
        self.number(key, 1, |value| value.to_string())
    }

    fn word(&mut self, key: &'static str) -> Option<u16> {
        self.number(key, 2, |value| value.to_string())
    }

    fn hex_word(&mut self, key: &'static str) -> Option<u16> {
        self.number(key, 2, |value| format!("0x{value:04X} = {value}"))
    }

    fn address(&mut self, key: &'static str, table: TableKind) -> Option<u16> {
        self.number(key, 2, |address| format!("{address} ({})", table.reference(address)))
    }

    fn data(&mut self, key: &'static str, length: usize) -> Option<()> {
        self.take(key, length, |bytes| (hex(bytes), spaced_hex(bytes))).map(drop)
    }

    fn left(&self) -> usize {
        self.body.len() - self.at
    }

    /// A byte count and the values after it.
    fn values(&mut self, table: TableKind, count: Option<u16>) -> Option<()> {
        let length = usize::from(self.byte("byte_count")?).min(self.left());
        let read = |bytes| {
            let values = if table.holds_bits() {
                function::bits(bytes).take(count.map_or(usize::MAX, usize::from)).collect()
            } else {
                function::words(bytes)
            };
            (values.clone(), listed(&values, if table.holds_bits() { " " } else { ", " }))
        };
        self.take("values", if table.holds_bits() { length } else { length & !1 }, read).map(drop)
    }

    fn fields(&mut self, direction: Direction, request: Option<&[u8]>) -> Option<()> {
        use Direction::{Request, Response};
        self.number("unit", 1, |unit| if unit == 0 { "0 (broadcast)".to_owned() } else { unit.to_string() })?;
        let is_exception = direction == Response && self.body.get(1)? & EXCEPTION_FLAG != 0;
        let code = self.body.get(1)? & if is_exception { !EXCEPTION_FLAG } else { 0xFF };
        self.take("function", 1, |_| (code, format!("{code} ({})", function::name(code).unwrap_or("unknown"))))?;
        let table = TableKind::of_function(code).unwrap_or(TableKind::Holding);
        match (code, direction) {
            _ if is_exception => self
                .number("exception", 1, |code| format!("{code} ({})", function::exception_name(code as u8)))
                .map(drop),
            (1..=4, Request) | (15 | 16, Response) => {
                self.address("address", table).and_then(|_| self.word("count")).map(drop)
            }
            (1..=4 | 23, Response) => self.values(table, request.and_then(|request| word_at(request, 4))),
            (5, _) => self.address("address", table).and_then(|_| self.number("value", 2, coil_state)).map(drop),
            (6, _) => self.address("address", table).and_then(|_| self.hex_word("value")).map(drop),
            (7, Response) => self.number("status", 1, |status| format!("{status:08b}")).map(drop),
            (8, _) => self.number("sub_function", 2, |sub| format!("{sub} ({})", diagnostic_name(sub))).map(drop),
            (11, Response) => self.hex_word("status").and_then(|_| self.word("event_count")).map(drop),
            (12, Response) => {
                self.byte("byte_count").and_then(|_| self.hex_word("status"))?;
                self.word("event_count").and_then(|_| self.word("message_count"))?;
                self.data("events", self.left())
            }
            (15 | 16, Request) => self
                .address("address", table)
                .and_then(|_| self.word("count"))
                .and_then(|count| self.values(table, Some(count))),
            (17, Response) => {
                self.byte("byte_count").and_then(|_| self.byte("server_id"))?;
                self.number("run_indicator", 1, |run| format!("0x{run:02X} ({})", if run == 0 { "off" } else { "on" }))
                    .map(drop)
            }
            (20 | 21, _) => self.byte("byte_count").and_then(|_| self.file_records(code, direction)),
            (22, _) => self
                .address("address", table)
                .and_then(|_| self.hex_word("and_mask"))
                .and_then(|_| self.hex_word("or_mask"))
                .map(drop),
            (23, Request) => {
                self.address("address", table).and_then(|_| self.word("count"))?;
                self.address("write_address", table).and_then(|_| self.word("write_count"))?;
                self.values(table, None)
            }
            (24, Request) => self.address("address", table).map(drop),
            (24, Response) => {
                self.word("byte_count").and_then(|_| self.word("count"))?;
                self.take("values", self.left() & !1, |bytes| {
                    (function::words(bytes), listed(&function::words(bytes), ", "))
                })
                .map(drop)
            }
            (43, _) => self.identification(direction),
            _ => None,
        }
    }

    fn file_records(&mut self, code: u8, direction: Direction) -> Option<()> {
        let (mut records, mut lines, mut rest) = (Vec::new(), Vec::new(), &self.body[self.at..]);
        let record = |rest: &[u8]| {
            if (code, direction) == (20, Direction::Response) {
                let values = function::words(rest.get(2..1 + usize::from(*rest.first()?))?);
                return Some((1 + usize::from(rest[0]), json!({ "values": values }), listed(&values, ", ")));
            }
            let (file, first, count) = (word_at(rest, 1)?, word_at(rest, 3)?, word_at(rest, 5)?);
            let (mut value, mut line) = (
                json!({ "file": file, "record": first, "count": count }),
                format!("file {file}, {count} from record {first}"),
            );
            let length = 7 + if code == 21 { 2 * usize::from(count) } else { 0 };
            if code == 21 {
                let values = function::words(rest.get(7..length)?);
                line = format!("{line}: {}", listed(&values, ", "));
                value["values"] = values.into();
            }
            Some((length, value, line))
        };
        while let Some((length, value, line)) = record(rest) {
            rest = &rest[length..];
            records.push(value);
            lines.push(line);
        }
        self.take("records", self.left() - rest.len(), |_| (records, lines.join("; "))).map(drop)
    }

    fn identification(&mut self, direction: Direction) -> Option<()> {
        self.byte("mei_type").filter(|&kind| kind == u16::from(DEVICE_IDENTIFICATION))?;
        let levels = ["basic", "regular", "extended", "one object"];
        self.number("read_code", 1, |code| {
            format!("{code} ({})", levels.get(usize::from(code).wrapping_sub(1)).unwrap_or(&"invalid"))
        })?;
        if direction == Direction::Request {
            return self.number("object", 1, |id| format!("{id} ({})", object_name(id as u8))).map(drop);
        }
        self.number("conformity", 1, |level| format!("0x{level:02X}"))?;
        self.byte("more_follows").and_then(|_| self.byte("next_object")).and_then(|_| self.byte("object_count"))?;
        let (mut objects, mut lines, mut rest) = (Vec::new(), Vec::new(), &self.body[self.at..]);
        while let [id, length, tail @ ..] = rest
            && let Some((text, next)) = tail.split_at_checked(usize::from(*length))
        {
            let text = String::from_utf8_lossy(text);
            objects.push(json!({ "id": id, "value": text }));
            lines.push(format!("{}: {}", object_name(*id), printable(&text)));
            rest = next;
        }
        self.take("objects", self.left() - rest.len(), |_| (objects, lines.join("; "))).map(drop)
    }
}

fn coil_state(value: u16) -> String {
    match value {
        0xFF00 => "on".to_owned(),
        0 => "off".to_owned(),
        _ => format!("0x{value:04X} (neither on nor off)"),
    }
}

/// What a dissected body says, without its unit.
pub fn sentence(parts: &[Part], direction: Direction) -> String {
    const MOST_CHARS: usize = 60;
    let part = |key: &str| parts.iter().find(|part| part.key == key);
    let number = |key| part(key).and_then(|part| part.value.as_u64());
    let shown = |key| {
        let text = &part(key)?.shown;
        Some(if text.chars().count() > MOST_CHARS {
            text.chars().take(MOST_CHARS).chain(['…']).collect()
        } else {
            text.clone()
        })
    };
    let Some(code) = number("function").map(|code| code as u8) else { return "no function".to_owned() };
    let name = function::name(code).map_or_else(|| format!("function {code} (0x{code:02X})"), str::to_owned);
    let noun = TableKind::of_function(code).unwrap_or(TableKind::Holding).noun();
    let is_request = direction == Direction::Request;
    let verb = if is_request { "write" } else { "wrote" };
    let told = || match code {
        _ if part("exception").is_some() => Some(format!("exception {} to {name}", shown("exception")?)),
        1..=4 if is_request => Some(format!("read {} at {}", counted(number("count")?, noun), number("address")?)),
        1..=4 | 23 | 24 if !is_request => {
            Some(format!("{}: {}", counted(part("values")?.value.as_array()?.len(), noun), shown("values")?))
        }
        5 => Some(format!("{verb} coil {}: {}", number("address")?, shown("value")?)),
        6 => Some(format!("{verb} {noun} {}: {}", number("address")?, number("value")?)),
        15 | 16 => {
            let values = shown("values").map_or(String::new(), |values| format!(": {values}"));
            Some(format!("{verb} {} at {}{values}", counted(number("count")?, noun), number("address")?))
        }
        22 => Some(format!(
            "{verb} {noun} {} with AND {:04X}, OR {:04X}",
            number("address")?,
            number("and_mask")?,
            number("or_mask")?
        )),
        23 => Some(format!(
            "write {} at {}, read {} at {}",
            counted(number("write_count")?, noun),
            number("write_address")?,
            number("count")?,
            number("address")?
        )),
        24 => Some(format!("{name} at {}", number("address")?)),
        8 => Some(format!(
            "{name} {}{}",
            shown("sub_function")?,
            shown("data").map_or(String::new(), |data| format!(": {data}"))
        )),
        _ => ["objects", "records", "server_id", "event_count", "status", "data"]
            .into_iter()
            .find_map(shown)
            .map(|main| format!("{name}: {main}")),
    };
    told().unwrap_or_else(|| name.clone())
}
