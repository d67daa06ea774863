//! One row of a hex dump, as terminals and dump programs write it.

use super::levels::parse_time_ns;
use crate::capture::SECOND;
use crate::text::quoted;
use crate::units::parse_hex;
use crate::{Problem, Result};
use regex_lite::Regex;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Sent,
    Received,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Row {
    /// Nanoseconds on the dump's own clock.
    pub time_ns: Option<i128>,
    /// The time is one of day, so it starts again at midnight.
    pub is_time_of_day: bool,
    pub way: Option<Way>,
    pub offset: Option<u64>,
    pub bytes: Vec<u8>,
    /// It has words that are no bytes, as a title has.
    pub is_prose: bool,
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).unwrap_or_else(|error| unreachable!("a fixed pattern is wrong: {error}"))
}

static DATE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})(T|\b)"));
static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?i)^(\d\d?):([0-5]\d):([0-5]\d(?:[.,]\d+|:\d{3})?)(?: ?([ap])m\b)?(?:Z|[+-]\d\d:\d\d)?(?:$|[^:\w]|:\s|:$)",
    )
});
static SECONDS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^\+?(\d+([.,])(\d+))(?: ?(ms|s)\b)?([\s;\])]|:\s|,\s?|$)|^\+?(\d+) ?(ms|s)\b"));
static WAY: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?i)^(?:(txd?|sen[dt]|sending|write|out|master|request|[-=>]*>|→)|(rxd?|recv|received?|read|in|slave|response|<[-=<]*|←))(?::\d{3,}-|\d?\b|\s|$)",
    )
});
/// What loggers put before a direction: a counter, a level, a mode.
static LATER_WAY: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)[\s>\]-](?:tx|rx|sen[dt]|recv|received)\b"));
static UNIX_TIME: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(1[3-9]\d{8})[,;]"));
/// A value as mbpoll prints it, such as `[1]: 255`.
static POLLED_VALUE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\[\d+\]:"));
static ANGLED_BYTE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^<[0-9A-Fa-f]{2}>"));

impl Row {
    /// `expected_offset` is where the dump's offsets have come to, if it has any.
    pub fn parse(text: &str, expected_offset: u64) -> Result<Self> {
        let mut row = Self::default();
        let spaced = text.replace(['\u{A0}', '\u{202F}'], " ");
        let text = spaced.trim();
        if POLLED_VALUE.is_match(text) {
            return Ok(Self { is_prose: true, ..row });
        }
        // A Modbus ASCII frame in a terminal log is the characters themselves.
        let rest = row.take_prefixes(text);
        let digits = rest.trim_end_matches("<CR><LF>").trim_end_matches(r"\r\n").trim_end();
        let after_colon = text[..text.len() - rest.len()]
            .strip_suffix(':')
            .is_some_and(|before| before.is_empty() || before.ends_with([' ', '\t']));
        if after_colon && digits.len() >= 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            row.bytes = format!(":{digits}\r\n").into_bytes();
            return Ok(row);
        }
        let rest = row.take_offset(rest, expected_offset);
        row.take_bytes(rest)?;
        Ok(row)
    }

    fn take_prefixes<'a>(&mut self, mut rest: &'a str) -> &'a str {
        let mut day_ns = None;
        loop {
            if ANGLED_BYTE.is_match(rest) {
                // libmodbus prints what it receives as <11><03>, and what it sends as [11][03].
                self.way.get_or_insert(Way::Received);
                return rest;
            }
            if rest.get(3..5) == Some("][") && rest.starts_with('[') {
                self.way.get_or_insert(Way::Sent);
            }
            let inner = rest.trim_start_matches(['[', '(', '"', ' ']);
            let used = if let Some(date) = DATE.captures(inner) {
                let parsed = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y"]
                    .iter()
                    .find_map(|form| chrono::NaiveDate::parse_from_str(&date[1], form).ok());
                day_ns = parsed.map(|date| {
                    i128::from(date.and_time(chrono::NaiveTime::MIN).and_utc().timestamp()) * i128::from(SECOND)
                });
                date[0].len()
            } else if let Some(clock) = CLOCK.captures(inner)
                && self.time_ns.is_none()
            {
                let number = |group: usize| clock[group].parse::<i128>().unwrap_or(0);
                let hour = clock.get(4).map_or(number(1), |half| {
                    number(1) % 12 + if half.as_str().eq_ignore_ascii_case("p") { 12 } else { 0 }
                });
                let seconds_ns = parse_time_ns(&clock[3].replace(':', "."), SECOND).unwrap_or(0);
                self.time_ns =
                    Some(day_ns.unwrap_or(0) + (hour * 60 + number(2)) * 60 * i128::from(SECOND) + seconds_ns);
                self.is_time_of_day = day_ns.is_none();
                clock[0].trim_end_matches(|c: char| !c.is_alphanumeric()).len()
            } else if let Some((time_ns, used)) = seconds(inner)
                && self.time_ns.is_none()
            {
                self.time_ns = Some(time_ns);
                used
            } else if let Some(way) = WAY.captures(inner) {
                self.way.get_or_insert(if way.get(1).is_some() { Way::Sent } else { Way::Received });
                way[0].len()
            } else if let Some(way) = LATER_WAY.find(inner)
                && self.way.is_none()
                && !inner.contains(['|', '#'])
                && !inner.contains("   ")
            {
                way.start() + 1
            } else {
                return rest.trim_start_matches(':');
            };
            rest = inner[used..].trim_start_matches([']', ')', '"', ':', ';', ',', '|', ' ', '\t']);
            rest = rest.strip_prefix("- ").unwrap_or(rest);
        }
    }

    fn take_offset<'a>(&mut self, rest: &'a str, expected: u64) -> &'a str {
        let (word, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        let digits = word.trim_end_matches(':').trim_start_matches("0x");
        if digits.len() < 4 {
            return rest;
        }
        let Ok(offset) = u64::from_str_radix(digits, 16) else { return rest };
        // od counts in octal, and some terminals in decimal.
        let offset = if [8, 10].into_iter().any(|radix| u64::from_str_radix(digits, radix) == Ok(expected)) {
            expected
        } else {
            offset
        };
        let next_len = after.split_whitespace().next().map(str::len);
        let is_offset = word.ends_with(':')
            || (next_len == Some(2) && (offset == 0 || expected > 0 && offset >= expected))
            || (next_len.is_none() && expected > 0 && offset >= expected && digits.len() >= 6);
        self.offset = is_offset.then_some(offset);
        if is_offset { after } else { rest }
    }

    fn take_bytes(&mut self, mut rest: &str) -> Result<()> {
        let is_separator = |c: char| c.is_whitespace() || ",;:-[]<>{}()\"\\".contains(c);
        let (mut good_count, mut bad_words) = (0, Vec::new());
        while !self.is_only_text(rest) {
            rest = rest.trim_start_matches(is_separator);
            let (word, after) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
            if word.is_empty() || word.starts_with(['#', '|']) || word.starts_with("//") {
                break;
            }
            match parse_hex(word.trim_start_matches(['x', '$']).trim_end_matches(['h', 'H'])) {
                Ok(bytes) if !bytes.is_empty() => {
                    good_count += 1;
                    self.bytes.extend(bytes);
                }
                _ => bad_words.push(word),
            }
            rest = after;
        }
        let resembles_bytes = |word: &&str| {
            word.bytes().filter(u8::is_ascii_hexdigit).count() + 1 >= word.len()
                && word.bytes().any(|c| c.is_ascii_digit())
        };
        match bad_words.first() {
            None => Ok(()),
            Some(word) if good_count > bad_words.len() || bad_words.iter().all(resembles_bytes) => Err(Problem::new(
                format!("{} is not a byte in hex", quoted(word)),
                "Write two digits for each byte, such as 11 03, 0x11,0x03 or 1103. Put # before a remark.",
            )),
            Some(_) => {
                (self.bytes, self.offset, self.is_prose) = (Vec::new(), None, true);
                Ok(())
            }
        }
    }

    /// What is left is the column in which a dump repeats the row's bytes as text.
    fn is_only_text(&self, rest: &str) -> bool {
        let shown = rest.trim();
        let matches = |letter: char, byte: u8| {
            letter == char::from(byte) || (!byte.is_ascii_graphic() && !letter.is_ascii_alphanumeric())
        };
        let first = self.bytes.iter().take_while(|&&byte| byte == b' ').count();
        let end = self.bytes.iter().rposition(|&byte| byte != b' ').map_or(first, |last| last + 1);
        (rest.starts_with("  ") || rest.starts_with('\t'))
            && shown.len() <= 4 * self.bytes.len()
            && shown.chars().count() == end - first
            && shown.chars().zip(&self.bytes[first..end]).all(|(letter, &byte)| matches(letter, byte))
    }
}

/// A time in seconds at the start of the text, and its length. `11,03` is two bytes, but `0,125` is a time.
fn seconds(text: &str) -> Option<(i128, usize)> {
    if let Some(unix) = UNIX_TIME.captures(text) {
        return Some((parse_time_ns(&unix[1], SECOND)?, unix[0].len()));
    }
    let found = SECONDS.captures(text)?;
    let has_spaced_bytes =
        text[found[0].len()..].split_whitespace().count() > 1 && !text[found[0].len()..].contains(',');
    let (number, unit) = (found.get(1).or(found.get(6))?.as_str(), found.get(4).or(found.get(7)));
    let has_comma = found.get(2).is_some_and(|mark| mark.as_str() == ",");
    let could_be_bytes = has_comma
        && unit.is_none()
        && found[3].len() <= 2
        && !has_spaced_bytes
        && !found[5].starts_with([';', ']', ')']);
    let unit_ns = if unit.is_some_and(|unit| unit.as_str() == "ms") { SECOND / 1000 } else { SECOND };
    let is_word_list = has_comma && number.len() == 9 && found[3].len() == 4;
    (!could_be_bytes && !is_word_list).then(|| Some((parse_time_ns(number, unit_ns)?, found[0].len()))).flatten()
}
