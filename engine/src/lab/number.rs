//! A measured number as a student types it: with a point or a comma, and perhaps with a unit.

use crate::text::quoted;
use crate::units::strip_hex_prefix;
use crate::{Problem, Result};

const PREFIXES: [(&str, f64); 7] =
    [("", 1.0), ("n", 1e-9), ("u", 1e-6), ("µ", 1e-6), ("μ", 1e-6), ("m", 1e-3), ("k", 1e3)];
/// The unit of a number that is typed and shown in hex.
const HEX: &str = "hex";
const BASE_UNITS: [&str; 5] = ["s", "Hz", "baud", "bit/s", "V"];

/// `ms` is a thousandth of `s`. Letter case makes no difference, since no bus has millihertz or megaseconds.
fn scale_of(unit: &str) -> Option<(f64, &'static str)> {
    let unit = unit.to_lowercase();
    for (prefix, factor) in PREFIXES {
        let rest = unit.strip_prefix(prefix).unwrap_or_default();
        if let Some(base) = BASE_UNITS.into_iter().find(|base| base.eq_ignore_ascii_case(rest)) {
            return Some((if prefix == "m" && !["s", "V"].contains(&base) { 1e6 } else { factor }, base));
        }
    }
    None
}

/// `230 ms`
pub fn quantity_text(number: f64, unit: &str) -> String {
    if unit == HEX {
        return format!("0x{:02X}", number as u64);
    }
    format!("{number} {unit}").trim_end().to_owned()
}

/// In `unit`, which also applies where none is typed.
pub fn parse_measured(typed: &str, unit: &str) -> Result<f64> {
    if let Some((whole, rest)) = typed.trim().split_once(',')
        && !whole.trim_start_matches(['0', '-', '+']).is_empty()
        && rest.chars().take_while(char::is_ascii_digit).count() == 3
    {
        let cause = format!("the comma in {} may part decimals or thousands", quoted(typed));
        return Err(Problem::new(cause, "Use a point for decimals, and nothing between thousands."));
    }
    let text = typed.trim().replace(',', ".").replace('−', "-");
    if let Some(digits) = strip_hex_prefix(&text).or((unit == HEX).then(|| text.trim_end_matches(['h', 'H']))) {
        let no_hex = |_| Problem::new(format!("{} is no number in hex", quoted(typed)), "Type one such as 3C.");
        return u32::from_str_radix(digits, 16).map(f64::from).map_err(no_hex);
    }
    let ends = (1..=text.len().min(40)).rev().filter(|&end| text.is_char_boundary(end));
    let mut splits = ends.filter_map(|end| Some((text[..end].parse::<f64>().ok()?, text[end..].trim())));
    let example = quantity_text(12.5, unit);
    let Some((number, typed_unit)) = splits.find(|(number, _)| number.is_finite()) else {
        return Err(Problem::new(format!("{} is no number", quoted(typed)), format!("Type one such as {example}.")));
    };
    let singular = |unit: &str| unit.to_lowercase().trim_end_matches('s').to_owned();
    match (scale_of(typed_unit), scale_of(unit)) {
        (Some((own, base)), Some((wanted, wanted_base))) if base == wanted_base => Ok(number * own / wanted),
        (None, None) if singular(typed_unit) == singular(unit) => Ok(number),
        _ if typed_unit.is_empty() => Ok(number),
        _ => Err(Problem::new(
            format!("{} does not fit as a unit here", quoted(typed_unit)),
            format!("Type a number such as {example}."),
        )),
    }
}

/// The ends count, also where binary fractions miss them by a hair.
pub fn is_within(number: f64, answer: f64, tolerance: f64) -> bool {
    (number - answer).abs() <= tolerance + 1e-9 * answer.abs().max(tolerance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_however_it_is_typed() {
        for typed in ["1.8", " 1,8 ", "1.8ms", "1800 µs", "1800us", "0.0018 s", "1.8e0", "+1.9"] {
            assert!(is_within(parse_measured(typed, "ms").unwrap(), 1.8, 0.1), "{typed}");
        }
        assert!(!is_within(parse_measured("1.8 s", "ms").unwrap(), 1.8, 0.1));
        assert_eq!((parse_measured("0x0F", ""), parse_measured("1 bit", "bits")), (Ok(15.0), Ok(1.0)));
        assert_eq!((parse_measured("82", "hex"), quantity_text(130.0, "hex")), (Ok(130.0), "0x82".to_owned()));
        assert_eq!((parse_measured("1 mhz", "kHz"), parse_measured("2 MS", "ms")), (Ok(1000.0), Ok(2.0)));
        for typed in ["", "soon", "NaN", "inf", "1.8 Hz", "1 or 2", "1.2.3", "1,000"] {
            assert!(parse_measured(typed, "ms").is_err(), "{typed}");
        }
    }
}
