//! Whether an expression holds, and the fields of a frame for it.

use super::{Comparison, Expression, Filter, Literal};
use crate::analysis::{Analysis, Entry};
use crate::capture::Capture;
use crate::protocol::Description;
use crate::units::hex;
use serde_json::Value;
use std::cmp::Ordering;

/// A frame is described only if a field needs that.
pub struct FrameFacts<'a> {
    capture: &'a Capture,
    analysis: &'a Analysis,
    entry: &'a Entry,
    description: Option<Description>,
}

impl<'a> FrameFacts<'a> {
    pub fn new(capture: &'a Capture, analysis: &'a Analysis, entry: &'a Entry) -> Self {
        Self { capture, analysis, entry, description: None }
    }

    pub fn description(&mut self) -> &Description {
        self.description.get_or_insert_with(|| self.analysis.describe(self.entry))
    }

    pub fn field(&mut self, key: &str) -> Value {
        let span = self.entry.head.span;
        let is_spelled = |own: &str| {
            own.len() == key.len()
                && own.bytes().zip(key.bytes()).all(|(a, b)| a.to_ascii_lowercase() == b || (a, b) == (b' ', b'_'))
        };
        match key {
            "protocol" => self.analysis.protocol_of(self.entry).name.into(),
            "line" => self.capture.line(self.entry.head.line).info.name.as_str().into(),
            "start_ns" => span.start_ns.into(),
            "end_ns" => span.end_ns.into(),
            "duration_ns" => span.length_ns().into(),
            "errors" => self.analysis.errors_of(self.entry).map(|kind| kind.code).collect(),
            "summary" => self.description().summary.as_str().into(),
            "bytes" => hex(&self.description().bytes).into(),
            _ => self
                .description()
                .fields
                .iter()
                .find(|field| is_spelled(field.key))
                .map(|field| field.value.clone())
                .unwrap_or_default(),
        }
    }
}

impl Filter {
    pub fn matches(&self, capture: &Capture, analysis: &Analysis, entry: &Entry) -> bool {
        let mut facts = FrameFacts::new(capture, analysis, entry);
        self.holds(&mut |key| facts.field(key))
    }
}

impl Literal {
    fn order(&self, value: &Value) -> Option<Ordering> {
        let exact =
            value.as_number().and_then(|number| number.as_i128()).zip(self.whole).map(|(own, whole)| own.cmp(&whole));
        exact.or_else(|| value.as_f64()?.partial_cmp(&self.number?))
    }

    fn equals(&self, value: &Value) -> bool {
        match value {
            Value::Number(_) => self.order(value) == Some(Ordering::Equal),
            Value::String(text) => text.to_lowercase() == self.text,
            Value::Bool(is_set) => self.text == is_set.to_string() || self.whole == Some((*is_set).into()),
            Value::Null => self.text == "null",
            Value::Array(_) | Value::Object(_) => false,
        }
    }

    fn is_in(&self, value: &Value, is_hex: bool) -> bool {
        match value {
            Value::Array(items) => items.iter().any(|item| self.equals(item)),
            Value::String(text) if is_hex => (0..text.len()).step_by(2).any(|start| {
                text.get(start..start + self.text.len()).is_some_and(|part| part.eq_ignore_ascii_case(&self.text))
            }),
            Value::String(text) => text.to_lowercase().contains(&self.text),
            _ => self.equals(value),
        }
    }
}

fn is_set(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(is_set) => *is_set,
        Value::Number(number) => number.as_f64() != Some(0.0),
        Value::String(text) => !text.is_empty(),
        Value::Array(items) => !items.is_empty(),
        Value::Object(_) => true,
    }
}

impl Expression {
    pub(super) fn holds(&self, field: &mut dyn FnMut(&str) -> Value) -> bool {
        let (name, (comparison, literals)) = match self {
            Self::Any(parts) => return parts.iter().any(|part| part.holds(field)),
            Self::All(parts) => return parts.iter().all(|part| part.holds(field)),
            Self::Not(part) => return !part.holds(field),
            Self::Test(name, None) => return is_set(&name.value(field)),
            Self::Test(name, Some(test)) => (name, test),
        };
        let (value, first) = (name.value(field), &literals[0]);
        let equals = || match &value {
            Value::Array(items) if name.key == "errors" && literals.len() == 1 => {
                items.iter().any(|item| first.equals(item))
            }
            Value::Array(items) => {
                items.len() == literals.len() && literals.iter().zip(items).all(|(literal, item)| literal.equals(item))
            }
            _ => literals.iter().any(|literal| literal.equals(&value)),
        };
        match comparison {
            Comparison::Equal => equals(),
            Comparison::NotEqual => !equals(),
            Comparison::Less => first.order(&value).is_some_and(Ordering::is_lt),
            Comparison::AtMost => first.order(&value).is_some_and(Ordering::is_le),
            Comparison::Greater => first.order(&value).is_some_and(Ordering::is_gt),
            Comparison::AtLeast => first.order(&value).is_some_and(Ordering::is_ge),
            Comparison::Contains => first.is_in(&value, name.is_hex()),
            Comparison::In => literals
                .iter()
                .any(|literal| literal.equals(&value) || (value.is_array() && literal.is_in(&value, false))),
            Comparison::Mask => value
                .as_number()
                .and_then(|number| number.as_i128())
                .zip(first.whole)
                .is_some_and(|(own, mask)| own & mask != 0),
        }
    }
}
