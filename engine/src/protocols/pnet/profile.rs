//! Softwire lists: the service channel that every node has, and the channels of a RON profile.

use super::frame::MAX_DATA_BYTES;
use super::value::DataType;
use crate::text::printable;
use crate::text_file::{check_version, lenient_ron, read_built_in_or_file, ron_problem};
use crate::{Problem, Result};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

/// 2 has added `functions`, `reported_softwire` and the types Timer and Buffer. A file of version 1 is read as it is.
const VERSION: u32 = 2;
const MAX_VARIABLE_BYTES: usize = 4096;
pub const BUILT_IN_PROFILES: [(&str, &str); 1] = [("upi", include_str!("../../../../assets/devices/upi.ron"))];

pub const SERIAL_NUMBER: u16 = 0x04;
pub const WRITE_ENABLE: u16 = 0x0D;
/// In each channel.
pub const CHANNEL_TYPE: u16 = 0x0E;
pub const SERIAL_STRING: DataType = DataType::String(20);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Protection {
    #[default]
    Free,
    ReadOnly,
    /// Writable only while WriteEnable is set.
    Protected,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Control {
    Lamp,
    Switch,
    Slider(f64, f64),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variable {
    /// Its place in the channel, 0 to 15.
    at: u16,
    pub name: String,
    #[serde(rename = "type")]
    pub data_type: DataType,
    #[serde(default)]
    pub protection: Protection,
    /// One for each member, as far as they are not 0.
    #[serde(default)]
    values: Vec<String>,
    #[serde(default)]
    pub control: Option<Control>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Channel {
    channel: u16,
    name: String,
    #[serde(default)]
    channel_type: u16,
    /// The last member of its ChType.
    #[serde(default)]
    functions: u16,
    variables: Vec<Variable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProfileFile {
    #[serde(rename = "version")]
    _version: u32,
    maker: String,
    /// Each node adds a hyphen and its first address.
    serial: String,
    #[serde(default)]
    device_number: u16,
    #[serde(default)]
    highest_softwire: u16,
    /// For a module whose NumberOfSWNo is lower than its channels need.
    #[serde(default)]
    reported_softwire: Option<u16>,
    channels: Vec<Channel>,
}

#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub serial: String,
    pub channel_names: BTreeMap<u16, String>,
    pub variables: BTreeMap<u16, Variable>,
}

impl Variable {
    pub fn first_bytes(&self, low_word_first: bool) -> Result<Vec<u8>> {
        let (members, mut bytes) = (self.data_type.members(), vec![0; self.data_type.size()]);
        if self.values.len() > members.len() {
            return Err(Problem::new("it has more values than members", format!("Give at most {}.", members.len())));
        }
        for (member, text) in members.iter().zip(&self.values) {
            bytes[member.offset..][..member.data_type.size()]
                .copy_from_slice(&member.data_type.encode(text, low_word_first)?);
        }
        Ok(bytes)
    }
}

/// What the standard fixes for this softwire number in every node.
pub fn standard_variable(softwire: u16) -> Option<Variable> {
    use DataType::{Boolean, Byte, Integer, Word};
    use Protection::{Free, Protected, ReadOnly};
    let record = |members: &[(&str, DataType)]| {
        DataType::Record(members.iter().map(|(name, member)| ((*name).to_owned(), member.clone())).collect())
    };
    let (name, protection, data_type) = match (softwire / 16, softwire % 16) {
        (0, 0) => ("NumberOfSWNo", ReadOnly, Integer),
        (0, 1) => (
            "DeviceID",
            ReadOnly,
            record(&[
                ("DeviceNumber", Word),
                ("ProgramVersion", Word),
                ("ManufacturerNo", Word),
                ("Manufacturer", DataType::String(25)),
            ]),
        ),
        (0, SERIAL_NUMBER) => ("PNETSerialNo", Free, record(&[("PNETNo", Byte), ("SerialNo", SERIAL_STRING)])),
        (0, WRITE_ENABLE) => ("WriteEnable", Free, Boolean),
        (0, 0xF) => ("CommonError", ReadOnly, record(&[("Historical", Word), ("Actual", Word)])),
        (_, CHANNEL_TYPE) => {
            ("ChType", ReadOnly, record(&[("ChannelType", Word), ("Exist", Word), ("Functions", Word)]))
        }
        (1.., 9) => ("ChConfig", Protected, record(&[("Functions", Word)])),
        (1.., 0xD) => {
            ("Maintenance", Protected, record(&[("Day", Byte), ("Month", Byte), ("Year", Byte), ("Category", Byte)]))
        }
        (1.., 0xF) => ("ChError", ReadOnly, record(&[("Historical", Word), ("Actual", Word)])),
        _ => return None,
    };
    Some(Variable {
        at: softwire % 16,
        name: name.to_owned(),
        data_type,
        protection,
        values: Vec::new(),
        control: None,
    })
}

impl Profile {
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let path = path.unwrap_or(Path::new(BUILT_IN_PROFILES[0].0));
        let text = read_built_in_or_file(path, &BUILT_IN_PROFILES)?;
        let parse = || {
            check_version(&text, "device profile", VERSION)?;
            let options = lenient_ron().with_recursion_limit(40);
            Self::build(
                options
                    .from_str(&text)
                    .map_err(|error| ron_problem(&error, "docs/pnet.md shows the form of a profile."))?,
            )
        };
        parse().map_err(|problem| problem.within(path.display()))
    }

    fn build(file: ProfileFile) -> Result<Self> {
        DataType::String(16).encode(&file.serial, false).map_err(|problem| problem.within("serial"))?;
        let mut profile = Self { serial: file.serial, ..Self::default() };
        let service =
            Channel { channel: 0, name: "Service".to_owned(), channel_type: 1, functions: 0, variables: Vec::new() };
        for channel in [service].into_iter().chain(file.channels) {
            let number = channel.channel;
            profile.add(channel).map_err(|problem| problem.within(format!("channel {number}")))?;
        }
        let highest = profile.variables.keys().copied().fold(file.highest_softwire, u16::max);
        profile.set_values(0, vec![file.reported_softwire.unwrap_or(highest).to_string()]);
        profile.set_values(1, vec![file.device_number.to_string(), "1".to_owned(), "0".to_owned(), file.maker]);
        for (softwire, variable) in &profile.variables {
            variable.first_bytes(false).map_err(|problem| problem.within(format!("softwire 0x{softwire:02X}")))?;
        }
        Ok(profile)
    }

    fn set_values(&mut self, softwire: u16, values: Vec<String>) {
        self.variables.entry(softwire).and_modify(|variable| variable.values = values);
    }

    fn add(&mut self, channel: Channel) -> Result<()> {
        if channel.channel > 0x7FF || self.channel_names.insert(channel.channel, printable(&channel.name)).is_some() {
            return Err(Problem::new("this number cannot be used", "Give each channel its own, from 1 to 2047."));
        }
        let first = 16 * channel.channel;
        for variable in channel.variables {
            if variable.at > 15 || variable.at == CHANNEL_TYPE || self.variables.contains_key(&(first + variable.at)) {
                return Err(Problem::new(
                    format!("no variable can be at {}", variable.at),
                    "Give each its own place from 0 to 15. 14 is ChType.",
                ));
            }
            if !(1..=MAX_VARIABLE_BYTES).contains(&variable.data_type.size()) || has_empty_part(&variable.data_type) {
                return Err(Problem::new(
                    format!("the variable at {} is empty or too large", variable.at),
                    format!("Use 1 to {MAX_VARIABLE_BYTES} bytes."),
                ));
            }
            if has_misfit_buffer(&variable.data_type, true) {
                return Err(Problem::new(
                    format!("the variable at {} has a buffer that cannot be served", variable.at),
                    format!("Make a buffer a variable of its own, with elements of up to {MAX_DATA_BYTES} bytes."),
                ));
            }
            self.variables.insert(first + variable.at, Variable { name: printable(&variable.name), ..variable });
        }
        for (softwire, standard) in
            (first..first + 16).filter_map(|softwire| Some((softwire, standard_variable(softwire)?)))
        {
            self.variables.entry(softwire).or_insert(standard);
        }
        let exist: u16 = self.variables.range(first..first + 16).map(|(softwire, _)| 1 << (softwire % 16)).sum();
        self.set_values(
            first + CHANNEL_TYPE,
            vec![channel.channel_type.to_string(), exist.to_string(), channel.functions.to_string()],
        );
        Ok(())
    }

    /// Such as `LED 1.Value`.
    pub fn title(&self, softwire: u16) -> String {
        let channel =
            self.channel_names.get(&(softwire / 16)).cloned().unwrap_or_else(|| format!("Channel {}", softwire / 16));
        format!(
            "{channel}.{}",
            self.variable(softwire).map_or_else(|| format!("{:X}", softwire % 16), |variable| variable.name)
        )
    }

    pub fn variable(&self, softwire: u16) -> Option<Variable> {
        self.variables.get(&softwire).cloned().or_else(|| standard_variable(softwire))
    }
}

fn has_misfit_buffer(data_type: &DataType, is_whole_variable: bool) -> bool {
    match data_type {
        DataType::Buffer(_, element) => {
            !is_whole_variable || element.size() > MAX_DATA_BYTES || has_misfit_buffer(element, false)
        }
        DataType::Array(_, element) => has_misfit_buffer(element, false),
        DataType::Record(members) => members.iter().any(|(_, member)| has_misfit_buffer(member, false)),
        _ => false,
    }
}

fn has_empty_part(data_type: &DataType) -> bool {
    match data_type {
        DataType::Array(count, element) | DataType::Buffer(count, element) => *count == 0 || has_empty_part(element),
        DataType::Record(members) => members.is_empty() || members.iter().any(|(_, member)| has_empty_part(member)),
        _ => false,
    }
}
