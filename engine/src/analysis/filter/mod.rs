//! The filter language, over the fields of the JSON records: `unit == 17 and function == 3`. See `docs/finding.md`.

mod evaluate;
mod matches;
mod parse;
mod tokens;
mod words;

pub use evaluate::FrameFacts;
pub use matches::{Matches, Query};
pub use words::{Glossary, key_title};

use crate::Problem;
use crate::protocol::Protocol;
use serde_json::Value;
use std::ops::Range;

/// What every frame has.
pub const COMMON_FIELDS: [&str; 8] =
    ["protocol", "line", "start_ns", "end_ns", "duration_ns", "summary", "bytes", "errors"];

#[derive(Clone, Debug)]
pub struct Filter {
    pub text: String,
    root: Expression,
}

#[derive(Clone, Debug)]
enum Expression {
    Any(Vec<Expression>),
    All(Vec<Expression>),
    Not(Box<Expression>),
    /// Without a comparison, the field must be there and not be empty, false or 0.
    Test(FieldName, Option<(Comparison, Vec<Literal>)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldName {
    key: String,
    index: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    In,
    /// Any bit of the mask is set.
    Mask,
}

/// A value as it was typed. The field that it meets decides whether it is a number or text.
#[derive(Clone, Debug)]
struct Literal {
    typed: String,
    /// In lower case.
    text: String,
    number: Option<f64>,
    /// Exact, where a float is not.
    whole: Option<i128>,
}

/// What is wrong with a filter, and at which of its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub place: Range<usize>,
    pub problem: Problem,
}

/// The names that a filter may use.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub fields: Vec<String>,
    pub error_codes: Vec<&'static str>,
    /// The fields that name a node, such as an identifier.
    pub node_fields: Vec<&'static str>,
    /// Those that never hold text.
    pub number_fields: Vec<String>,
    /// Those that hold one of a few words.
    pub word_fields: Vec<&'static str>,
    /// What the user calls a line, and its own name.
    pub line_aliases: Vec<(String, String)>,
}

/// A key as a filter spells it.
pub fn spelled_key(key: &str) -> String {
    key.to_ascii_lowercase().replace(' ', "_")
}

impl Vocabulary {
    pub fn of(protocols: impl IntoIterator<Item = &'static Protocol>) -> Self {
        let mut vocabulary = Self { fields: COMMON_FIELDS.map(str::to_owned).to_vec(), ..Self::default() };
        let mut text_fields = Vec::new();
        vocabulary.word_fields.push("protocol");
        for protocol in protocols {
            text_fields.extend((protocol.text_fields)().into_iter().map(spelled_key));
            vocabulary.word_fields.extend(protocol.meanings.kind.filter(|key| (protocol.text_fields)().contains(key)));
            vocabulary.node_fields.extend(protocol.meanings.node);
            let new: Vec<_> = (protocol.fields)()
                .into_iter()
                .map(spelled_key)
                .filter(|key| !vocabulary.fields.contains(key))
                .collect();
            vocabulary.fields.extend(new);
            let codes: Vec<_> = protocol
                .errors
                .iter()
                .map(|kind| kind.code)
                .filter(|code| !vocabulary.error_codes.contains(code))
                .collect();
            vocabulary.error_codes.extend(codes);
        }
        let own = &vocabulary.fields[COMMON_FIELDS.len()..];
        vocabulary.number_fields = own.iter().filter(|key| !text_fields.contains(key)).cloned().collect();
        vocabulary
    }
}

impl Filter {
    pub fn parse(text: &str, vocabulary: &Vocabulary) -> Result<Self, Mistake> {
        Ok(Self { text: text.to_owned(), root: parse::expression(text, vocabulary)? })
    }

    /// A mistake comes with the filter, underlined.
    pub fn checked(text: &str, vocabulary: &Vocabulary) -> crate::Result<Self> {
        Self::parse(text, vocabulary).map_err(|mistake| mistake.underlined(text))
    }

    /// `field` gives the value of a key, or null.
    pub fn holds(&self, field: &mut dyn FnMut(&str) -> Value) -> bool {
        self.root.holds(field)
    }

    /// Each field that it tests, once.
    pub fn fields(&self) -> Vec<&FieldName> {
        let (mut fields, mut waiting) = (Vec::new(), vec![&self.root]);
        while let Some(expression) = waiting.pop() {
            match expression {
                Expression::Any(parts) | Expression::All(parts) => waiting.extend(parts.iter().rev()),
                Expression::Not(part) => waiting.push(part),
                Expression::Test(name, _) => {
                    if !fields.contains(&name) {
                        fields.push(name);
                    }
                }
            }
        }
        fields
    }
}

impl FieldName {
    /// Fields whose name ends in `bytes` hold hex digits, two to a byte.
    fn is_hex(&self) -> bool {
        self.key.ends_with("bytes")
    }
    pub fn parse(text: &str, vocabulary: &Vocabulary) -> Result<Self, Mistake> {
        match parse::expression(text, vocabulary)? {
            Expression::Test(name, None) => Ok(name),
            _ => Err(Mistake {
                place: 0..text.len(),
                problem: Problem::new("this is more than a field", "Name one, such as value or values[0]."),
            }),
        }
    }

    pub fn value(&self, field: &mut dyn FnMut(&str) -> Value) -> Value {
        match (field(&self.key), self.index) {
            (value, None) => value,
            (Value::String(digits), Some(index)) => {
                digits.get(2 * index..2 * index + 2).and_then(|pair| u8::from_str_radix(pair, 16).ok()).into()
            }
            (mut list, Some(index)) => list.get_mut(index).map(Value::take).unwrap_or_default(),
        }
    }
}

impl std::fmt::Display for FieldName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}{}", self.key, self.index.map_or(String::new(), |index| format!("[{index}]")))
    }
}

impl Mistake {
    /// With the filter, and a row that underlines the place.
    pub fn underlined(self, text: &str) -> Problem {
        let width = |part: &str| crate::text::printable(part).chars().count();
        let marks = format!(
            "{}{}",
            " ".repeat(width(&text[..self.place.start])),
            "^".repeat(width(&text[self.place.clone()]).max(1))
        );
        Problem::new(
            self.problem.cause,
            format!("{}\n    {}\n    {marks}", self.problem.remedy, crate::text::printable(text)),
        )
    }
}
