//! DBC files. The parser gets one statement at a time, so that a bad one costs only itself.

use super::signal::{Bits, Number, Signal, message_id};
use crate::protocol::Description;
use crate::text::{counted, printable, quoted};
use crate::text_file::read_small_text;
use crate::{Problem, Result};
use can_dbc::{ByteOrder, Dbc, MultiplexIndicator, SignalExtendedValueType, ValueDescription, ValueType};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

const MOST_LINES_REPORTED: usize = 20;
const MAX_MULTIPLEX_DEPTH: usize = 8;
/// The beginnings of statements that do not bear on values.
const UNUSED: [&str; 19] = [
    "VERSION",
    "NS_",
    "BS_",
    "BU_",
    "CM_",
    "BA_",
    "VAL_TABLE_",
    "BO_TX_BU_",
    "EV_",
    "ENVVAR_",
    "SIG_GROUP_",
    "SGTYPE_",
    "SIG_TYPE_REF_",
    "SIGTYPE_",
    "CAT_",
    "FILTER",
    "NS_DESC_",
    "//",
    ";",
];

#[derive(Clone, Debug, Default)]
pub struct Database {
    pub signals: Vec<Signal>,
    /// What could not be used.
    pub notices: Vec<String>,
}

struct Draft {
    signal: Signal,
    is_multiplexer: bool,
    /// The multiplexer, if it is named, and its values.
    chosen_by: Option<(Option<String>, Vec<RangeInclusive<u64>>)>,
}

#[derive(Default)]
struct Reader {
    /// By message identifier.
    drafts: HashMap<u32, Vec<Draft>>,
    message: Option<can_dbc::Message>,
}

/// Each with the number of its first line. A text in quotes, and a statement that needs its `;`, go on in the next line.
fn statements(text: &str) -> Vec<(usize, String)> {
    let (mut all, mut quote_count): (Vec<(usize, String)>, _) = (Vec::new(), 0);
    for (number, line) in (1..).zip(text.split('\n').map(str::trim)) {
        let begins = |keywords: &[&str]| keywords.iter().any(|keyword| line.starts_with(keyword));
        let is_open = |last: &str| match last.split(' ').next() {
            Some("SG_" | "BO_") => false,
            _ if quote_count % 2 == 1 => !begins(&["CM_ ", "BA_", "VAL_ "]),
            Some("VAL_" | "VAL_TABLE_" | "CM_" | "BA_DEF_" | "BA_" | "BU_:") => {
                last.contains(' ')
                    && !last.ends_with(';')
                    && !begins(&UNUSED[..17])
                    && !begins(&["BO_ ", "SG_", "VAL_ ", "SIG_"])
            }
            _ => false,
        };
        match all.last_mut() {
            Some((_, last)) if is_open(last) => last.push_str(format!(" {line}").trim_end()),
            _ if line.is_empty() => {}
            _ => {
                all.push((number, line.replace('\t', " ")));
                quote_count = 0;
            }
        }
        quote_count += line.matches('"').count() - line.matches("\\\"").count();
    }
    all
}

fn parsed(text: &str) -> std::result::Result<Dbc, &'static str> {
    Dbc::try_from(format!("{text}\n").as_str()).map_err(|_| "is not in the form of a DBC file")
}

impl Reader {
    fn draft(&mut self, id: can_dbc::MessageId, name: &str) -> std::result::Result<&mut Draft, &'static str> {
        let mut own = self.drafts.get_mut(&id.raw()).into_iter().flatten();
        own.find(|draft| draft.signal.name.rsplit('.').next() == Some(name)).ok_or("names no signal that was read")
    }

    fn add_signal(&mut self, text: &str) -> std::result::Result<(), &'static str> {
        let message = self.message.as_ref().ok_or("belongs to no message that was read")?;
        let own = parsed(&format!("BO_ 1 M: 8 N\n {text}"))?
            .messages
            .pop()
            .and_then(|mut message| message.signals.pop())
            .ok_or("is no signal")?;
        let bits = Bits {
            start: own.start_bit.min(1 << 20) as usize,
            count: own.size.min(65) as usize,
            is_big_endian: own.byte_order == ByteOrder::BigEndian,
        };
        if !(1..=64).contains(&bits.count) || (message.size > 0 && !bits.fits(message.size as usize)) {
            return Err("does not fit its message, or into 64 bits");
        }
        let (is_multiplexer, chosen) = match own.multiplexer_indicator {
            MultiplexIndicator::Plain => (false, None),
            MultiplexIndicator::Multiplexor => (true, None),
            MultiplexIndicator::MultiplexedSignal(value) => (false, Some(value)),
            MultiplexIndicator::MultiplexorAndMultiplexedSignal(value) => (true, Some(value)),
        };
        let number = if own.value_type == ValueType::Signed { Number::Signed } else { Number::Unsigned };
        let (name, message_id) = (format!("{}.{}", message.name, own.name), message.id.raw());
        let signal = Signal {
            name,
            message_id,
            bits,
            number,
            factor: own.factor,
            offset: own.offset,
            unit: own.unit,
            labels: Vec::new(),
            conditions: Vec::new(),
        };
        self.drafts.entry(message_id).or_default().push(Draft {
            signal,
            is_multiplexer,
            chosen_by: chosen.map(|value| (None, vec![value..=value])),
        });
        Ok(())
    }

    fn add(&mut self, text: &str) -> std::result::Result<(), &'static str> {
        let keyword = text.split(' ').next().unwrap_or_default();
        // The head of the file lists the keywords, each alone in its line.
        if UNUSED.iter().any(|unused| keyword.starts_with(unused)) || (keyword == text && keyword.ends_with('_')) {
            return Ok(());
        } else if keyword == "SG_" {
            return self.add_signal(text);
        }
        if keyword == "BO_" {
            self.message = None;
        }
        let mut dbc = parsed(text)?;
        self.message = dbc.messages.pop().or(self.message.take());
        if let Some(ValueDescription::Signal { message_id, name, value_descriptions }) = dbc.value_descriptions.pop() {
            self.draft(message_id, &name)?.signal.labels =
                value_descriptions.into_iter().map(|own| (own.id, own.description)).collect();
        } else if let Some(own) = dbc.extended_multiplex.pop() {
            let ranges = own.mappings.iter().map(|range| range.min_value..=range.max_value).collect();
            self.draft(own.message_id, &own.signal_name)?.chosen_by = Some((Some(own.multiplexor_signal_name), ranges));
        } else if let Some(own) = dbc
            .signal_extended_value_type_list
            .pop()
            .filter(|own| own.signal_extended_value_type != SignalExtendedValueType::SignedOrUnsignedInteger)
        {
            let signal = &mut self.draft(own.message_id, &own.signal_name)?.signal;
            signal.number = matches!(signal.bits.count, 32 | 64)
                .then_some(Number::Float)
                .ok_or("makes a float of neither 32 nor 64 bits")?;
        }
        Ok(())
    }
}

/// `None` if a multiplexer is missing, or they choose each other.
fn finished(draft: &Draft, siblings: &[Draft]) -> Option<Signal> {
    let (mut signal, mut chosen) = (draft.signal.clone(), draft);
    while let Some((name, ranges)) = &chosen.chosen_by {
        let is_it = |other: &&Draft| {
            name.as_ref().map_or(other.is_multiplexer && other.chosen_by.is_none(), |name| {
                other.signal.name.rsplit('.').next() == Some(name)
            })
        };
        if signal.conditions.len() >= MAX_MULTIPLEX_DEPTH {
            return None;
        }
        chosen = siblings.iter().find(is_it)?;
        signal.conditions.push((chosen.signal.bits, ranges.clone()));
    }
    Some(signal)
}

impl Database {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&read_small_text(path)?).map_err(|problem| problem.within(printable(&path.to_string_lossy())))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let (mut reader, mut database) = (Reader::default(), Self::default());
        for (number, statement) in statements(&text.replace("\r\n", "\n").replace('\r', "\n")) {
            database.notices.extend(
                reader
                    .add(&statement)
                    .err()
                    .map(|reason| format!("Skipped line {number}: {} {reason}.", quoted(&statement))),
            );
        }
        let mut messages: Vec<_> = reader.drafts.into_iter().collect();
        messages.sort_by_key(|(id, _)| *id);
        for (draft, siblings) in messages.iter().flat_map(|(_, drafts)| drafts.iter().map(move |draft| (draft, drafts)))
        {
            match finished(draft, siblings) {
                Some(signal) => database.signals.push(signal),
                None => database.notices.push(format!("Skipped {}: its multiplexer is missing.", draft.signal.name)),
            }
        }
        let more = database.notices.split_off(database.notices.len().min(MOST_LINES_REPORTED)).len();
        if more > 0 {
            database.notices.push(format!("Skipped {} more.", counted(more, "line")));
        }
        if database.signals.is_empty() {
            return Err(Problem::new(
                "it holds no signal",
                database.notices.first().map_or("Check that it is a DBC file.", String::as_str),
            ));
        }
        Ok(database)
    }

    /// By `Message.Signal`, or by its own name if no other has that.
    pub(super) fn signal(&self, name: &str) -> Result<&Signal> {
        let is_named = |signal: &&Signal| {
            signal.name.eq_ignore_ascii_case(name)
                || signal.name.rsplit('.').next().is_some_and(|own| own.eq_ignore_ascii_case(name))
        };
        match self.signals.iter().filter(is_named).collect::<Vec<_>>()[..] {
            [signal] => Ok(signal),
            [] => {
                Err(Problem::unknown("field or signal", name, self.signals.iter().take(30).map(|signal| &signal.name)))
            }
            ref several => Err(Problem::new(
                format!("several messages have a signal {}", quoted(name)),
                format!("Name one, such as {}.", several[0].name),
            )),
        }
    }

    /// Each signal in a frame, with its value in words.
    pub fn readings(&self, frame: &Description) -> Vec<(String, String)> {
        let id = message_id(frame);
        let first = self.signals.partition_point(|signal| Some(signal.message_id) < id);
        let reading = |signal: &Signal| {
            let value = signal.value_in(frame)?.as_f64()?;
            let number = format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned();
            Some((
                signal.name.clone(),
                printable(format!("{number} {} {}", signal.unit, signal.label(value)).replace("  ", " ").trim()),
            ))
        };
        self.signals[first..].iter().take_while(|signal| Some(signal.message_id) == id).filter_map(reading).collect()
    }
}
