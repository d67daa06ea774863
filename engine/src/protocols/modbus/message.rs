//! Requests as text. One table of forms serves the parser, the help and the window's form.

use super::function::{
    self, BROADCAST, DEVICE_IDENTIFICATION, MAX_READ_BITS, MAX_READ_REGISTERS, MAX_WRITE_BITS, MAX_WRITE_REGISTERS,
};
use super::mode::MAX_BODY_BYTES;
use super::settings::{parse_unit, parse_units};
use super::table::TableKind;
use crate::capture::{MILLISECOND, Nanos, SECOND};
use crate::layer::chars::raw_bytes;
use crate::text::{counted, quoted};
use crate::units::{parse_duration_in, parse_hex, parse_number};
use crate::{Problem, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Address(&'static str),
    /// How many values, from the address before it.
    Count {
        max: u16,
    },
    /// From `min` to `max`, or `default` if it is left out.
    Number {
        name: &'static str,
        min: u16,
        max: u16,
        default: Option<u16>,
    },
    Coil,
    Register(&'static str),
    /// All words that are left.
    Coils,
    Registers {
        max: u16,
    },
    Bytes,
}

impl Parameter {
    pub fn title(self) -> &'static str {
        match self {
            Self::Address(name) | Self::Number { name, .. } | Self::Register(name) => name,
            Self::Count { .. } => "count",
            Self::Coil => "state",
            Self::Coils | Self::Registers { .. } => "values",
            Self::Bytes => "bytes",
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Form {
    pub syntax: &'static str,
    /// `None` if the user gives it.
    pub function: Option<u8>,
    pub parameters: &'static [Parameter],
    pub about: &'static str,
    /// A text for each parameter.
    pub example: &'static [&'static str],
}

impl Form {
    const fn new(
        syntax: &'static str,
        function: u8,
        parameters: &'static [Parameter],
        example: &'static [&'static str],
        about: &'static str,
    ) -> Self {
        Self { syntax, function: if function == 0 { None } else { Some(function) }, parameters, about, example }
    }

    pub fn keyword(&self) -> &'static str {
        self.syntax.split(' ').next().unwrap_or_default()
    }
}

const ADDRESS: Parameter = Parameter::Address("address");
const BITS: Parameter = Parameter::Count { max: MAX_READ_BITS };
const REGISTERS: Parameter = Parameter::Count { max: MAX_READ_REGISTERS };
const FILE: Parameter = Parameter::Number { name: "file", min: 1, max: 0xFFFF, default: None };
const RECORD: Parameter = Parameter::Number { name: "record", min: 0, max: 9999, default: None };

pub const FORMS: [Form; 20] = [
    Form::new(
        "read-coils ADDRESS COUNT",
        1,
        &[ADDRESS, BITS],
        &["0", "8"],
        "Function 1. Addresses are those on the wire, from 0.",
    ),
    Form::new("read-discrete ADDRESS COUNT", 2, &[ADDRESS, BITS], &["0", "8"], "Function 2: discrete inputs."),
    Form::new("read-holding ADDRESS COUNT", 3, &[ADDRESS, REGISTERS], &["0", "3"], "Function 3: holding registers."),
    Form::new("read-input ADDRESS COUNT", 4, &[ADDRESS, REGISTERS], &["0", "3"], "Function 4: input registers."),
    Form::new("write-coil ADDRESS on|off", 5, &[ADDRESS, Parameter::Coil], &["1", "on"], "Function 5."),
    Form::new(
        "write-register ADDRESS VALUE",
        6,
        &[ADDRESS, Parameter::Register("value")],
        &["1", "4660"],
        "Function 6. A value is -32768 to 65535, or hex after 0x.",
    ),
    Form::new("read-exception-status", 7, &[], &[], "Function 7."),
    Form::new(
        "diagnostics SUB-FUNCTION [DATA]",
        8,
        &[
            Parameter::Number { name: "sub-function", min: 0, max: 0xFFFF, default: None },
            Parameter::Number { name: "data", min: 0, max: 0xFFFF, default: Some(0) },
        ],
        &["0", "0xA537"],
        "Function 8. Sub-function 0 returns the data; 11 to 18 read counters.",
    ),
    Form::new("event-counter", 11, &[], &[], "Function 11."),
    Form::new("event-log", 12, &[], &[], "Function 12."),
    Form::new("write-coils ADDRESS STATE...", 15, &[ADDRESS, Parameter::Coils], &["0", "1 0 1 1"], "Function 15."),
    Form::new(
        "write-registers ADDRESS VALUE...",
        16,
        &[ADDRESS, Parameter::Registers { max: MAX_WRITE_REGISTERS }],
        &["0", "10 258"],
        "Function 16.",
    ),
    Form::new("report-id", 17, &[], &[], "Function 17."),
    Form::new(
        "read-file FILE RECORD COUNT",
        20,
        &[FILE, RECORD, Parameter::Number { name: "count", min: 1, max: 121, default: None }],
        &["1", "0", "2"],
        "Function 20, with one sub-request.",
    ),
    Form::new(
        "write-file FILE RECORD VALUE...",
        21,
        &[FILE, RECORD, Parameter::Registers { max: 122 }],
        &["1", "0", "10 258"],
        "Function 21, with one sub-request.",
    ),
    Form::new(
        "mask-write ADDRESS AND OR",
        22,
        &[ADDRESS, Parameter::Register("AND mask"), Parameter::Register("OR mask")],
        &["1", "0x00F2", "0x0025"],
        "Function 22.",
    ),
    Form::new(
        "read-write ADDRESS COUNT WRITE-ADDRESS VALUE...",
        23,
        &[
            ADDRESS,
            REGISTERS,
            Parameter::Address("write address"),
            Parameter::Registers { max: function::MAX_WRITE_REGISTERS_WITH_READ },
        ],
        &["0", "3", "1", "10 258"],
        "Function 23. The device writes first.",
    ),
    Form::new("read-fifo ADDRESS", 24, &[ADDRESS], &["0"], "Function 24."),
    Form::new(
        "read-id [LEVEL] [OBJECT]",
        43,
        &[
            Parameter::Number { name: "level", min: 1, max: 4, default: Some(1) },
            Parameter::Number { name: "object", min: 0, max: 255, default: Some(0) },
        ],
        &["1", "0"],
        "Function 43/14. Level 1 is basic, 2 regular, 3 extended, 4 one object.",
    ),
    Form::new(
        "pdu FUNCTION DATA...",
        0,
        &[Parameter::Bytes],
        &["41 00 00"],
        "Any function in hex. Unit and checksum are added.",
    ),
];

/// What a master or a device has to send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Body(Vec<u8>),
    /// The very characters.
    Raw(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub content: Content,
    pub timeout_ns: Option<Nanos>,
}

const SCAN_TIMEOUT_NS: Nanos = 100 * MILLISECOND;

/// The requests by which a scan asks whether the listed units are there. Even an exception says that one is.
pub fn scan_messages(units: &str, spec: &crate::protocol::Spec) -> Result<Vec<String>> {
    let timeout = &super::settings::TIMEOUT;
    let timeout_ns = if spec.given(timeout).is_some() { spec.duration_ns(timeout)? } else { SCAN_TIMEOUT_NS };
    let units = parse_units(units)?;
    if units.is_empty() || units.contains(&BROADCAST) {
        return Err(Problem::new("these units cannot be scanned", "List units from 1 to 247, such as 1-32,100."));
    }
    Ok(units.into_iter().map(|unit| format!("read-holding 0 1 @{unit} timeout={timeout_ns}ns")).collect())
}

impl Request {
    pub fn parse(text: &str, usual_unit: u8) -> Result<Self> {
        let (mut words, mut unit, mut timeout_ns) = (Vec::new(), usual_unit, None);
        for word in text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty()) {
            if let Some(number) = word.strip_prefix('@') {
                unit = parse_unit(number).map_err(|problem| problem.within("unit"))?;
            } else if let Some(time) = word.strip_prefix("timeout=") {
                timeout_ns = Some(parse_duration_in(time, MILLISECOND..=600 * SECOND)?);
            } else {
                words.push(word);
            }
        }
        if let Some(bytes) = raw_bytes(&words.join(" ")) {
            return Ok(Self { content: Content::Raw(bytes?), timeout_ns });
        }
        let keyword = words.first().copied().unwrap_or_default();
        let form = FORMS.iter().find(|form| form.keyword().eq_ignore_ascii_case(keyword));
        let form =
            form.ok_or_else(|| Problem::unknown("request", keyword, FORMS.iter().map(Form::keyword).chain(["raw"])))?;
        let values = read_parameters(form, &words[1..]).map_err(|problem| problem.within(form.keyword()))?;
        if unit == BROADCAST && form.function.is_some_and(|code| !function::may_be_broadcast(code)) {
            return Err(Problem::new(
                format!("{} cannot be broadcast, because no unit would answer", form.keyword()),
                "Use a unit from 1 to 247.",
            ));
        }
        Ok(Self { content: Content::Body([&[unit][..], &pdu(form, &values)].concat()), timeout_ns })
    }
}

pub fn parse_coil(word: &str) -> Result<u16> {
    match word.trim().to_ascii_lowercase().as_str() {
        "1" | "on" | "true" | "0xff00" => Ok(1),
        "0" | "off" | "false" | "0x0000" => Ok(0),
        _ => Err(Problem::unknown("coil state", word, ["on", "off", "1", "0"])),
    }
}

pub fn parse_register(word: &str) -> Result<u16> {
    parse_number(word, -0x8000..=0xFFFF).map(|value| value as u16)
}

/// One list of values for each parameter.
fn read_parameters(form: &Form, mut words: &[&str]) -> Result<Vec<Vec<u16>>> {
    let usage = || format!("Write: {}", form.syntax);
    let (mut values, mut address) = (Vec::new(), None);
    for &parameter in form.parameters {
        let is_list = matches!(parameter, Parameter::Coils | Parameter::Registers { .. } | Parameter::Bytes);
        let taken;
        (taken, words) = words.split_at(if is_list { words.len() } else { words.len().min(1) });
        let read = match (parameter, taken) {
            (Parameter::Number { default: Some(default), .. }, []) => Ok(vec![default]),
            (_, []) => return Err(Problem::new(format!("no {} given", parameter.title()), usage())),
            _ => read_parameter(parameter, taken),
        };
        let read = read.map_err(|problem| problem.within(parameter.title()))?;
        match (parameter, address.take()) {
            (Parameter::Address(_), _) => address = Some(read[0]),
            (Parameter::Count { .. }, Some(first)) => TableKind::check_range(first, read[0].into())?,
            (Parameter::Coils | Parameter::Registers { .. }, Some(first)) => TableKind::check_range(first, read.len())?,
            _ => {}
        }
        values.push(read);
    }
    words
        .first()
        .map_or(Ok(values), |extra| Err(Problem::new(format!("{} is one word too many", quoted(extra)), usage())))
}

fn read_parameter(parameter: Parameter, words: &[&str]) -> Result<Vec<u16>> {
    let number = |min: u16, max: u16| Ok(vec![parse_number(words[0], min.into()..=max.into())? as u16]);
    let each = |read: fn(&str) -> Result<u16>| words.iter().map(|word| read(word)).collect::<Result<Vec<_>>>();
    let (values, max) = match parameter {
        Parameter::Address(_) => return number(0, 0xFFFF),
        Parameter::Count { max } => return number(1, max),
        Parameter::Number { min, max, .. } => return number(min, max),
        Parameter::Coil | Parameter::Coils => (each(parse_coil)?, MAX_WRITE_BITS.into()),
        Parameter::Register(_) => (each(parse_register)?, 1),
        Parameter::Registers { max } => (each(parse_register)?, max.into()),
        Parameter::Bytes => (parse_hex(&words.join(" "))?.into_iter().map(u16::from).collect(), MAX_BODY_BYTES - 1),
    };
    if values.len() > max {
        return Err(Problem::new(
            format!("{} do not fit in one request", counted(values.len(), "value")),
            format!("Give 1 to {max}."),
        ));
    }
    Ok(values)
}

fn pdu(form: &Form, values: &[Vec<u16>]) -> Vec<u8> {
    let Some(code) = form.function else { return values.concat().into_iter().map(|byte| byte as u8).collect() };
    let counted_bytes = |bytes: Vec<u8>| [vec![bytes.len() as u8], bytes].concat();
    let (list, before_list) =
        values.split_last().map_or((&[][..], Vec::new()), |(list, before)| (list, before.concat()));
    let with_count = function::word_bytes(&[&before_list[..], &[list.len() as u16]].concat());
    const REFERENCE_TYPE: u8 = 6;
    let data = match code {
        5 => function::word_bytes(&[values[0][0], values[1][0] * 0xFF00]),
        15 => [with_count, counted_bytes(function::bit_bytes(list))].concat(),
        16 | 23 => [with_count, counted_bytes(function::word_bytes(list))].concat(),
        20 => counted_bytes([vec![REFERENCE_TYPE], function::word_bytes(&values.concat())].concat()),
        21 => counted_bytes([vec![REFERENCE_TYPE], with_count, function::word_bytes(list)].concat()),
        43 => vec![DEVICE_IDENTIFICATION, values[0][0] as u8, values[1][0] as u8],
        _ => function::word_bytes(&values.concat()),
    };
    [vec![code], data].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_out_of_range_is_refused_with_the_range() {
        let too_many = format!("write-registers 0 {}", "1 ".repeat(124));
        for (text, expected) in [
            ("read-holding 0 126", "read-holding: count: 126 is out of range. Use a whole number from 1 to 125."),
            ("read-coils 0 0", "from 1 to 2000"),
            ("read-input 65536 1", "from 0 to 65535"),
            ("read-holding 65535 2", "Addresses run from 0 to 65535"),
            ("write-coils 65535 1 1", "Addresses run from 0 to 65535"),
            ("read-holding 0 1 @248", "from 0 to 247"),
            ("read-holding 0 1 @0", "cannot be broadcast"),
            ("write-register 0 65536", "from -32768 to 65535"),
            ("write-coil 0 2", "on, off"),
            ("read-holding 5", "no count given. Write: read-holding ADDRESS COUNT"),
            ("report-id 1", "one word too many"),
            (&too_many, "Give 1 to 123."),
            ("", "read-coils, read-discrete"),
        ] {
            let problem = Request::parse(text, 1).unwrap_err().to_string();
            assert!(problem.contains(expected), "{text}: {problem}");
        }
    }

    #[test]
    fn every_forms_example_is_a_request_of_the_right_length() {
        for form in &FORMS {
            let request = Request::parse(&format!("{} {}", form.keyword(), form.example.join(" ")), 1).unwrap();
            let Content::Body(body) = request.content else { panic!("{request:?}") };
            assert!(function::has_right_length(&body, function::Direction::Request), "{}", form.syntax);
        }
    }
}
