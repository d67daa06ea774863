//! Reads a spec, which needs the registry to find its protocol.

use crate::protocol::Spec;
use crate::text::quoted;
use crate::{Problem, Result};
use std::str::FromStr;

impl FromStr for Spec {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = split_unescaped(text).into_iter();
        let mut spec = Self::new(super::find(&parts.next().unwrap_or_default())?);
        for part in parts.filter(|part| !part.trim().is_empty()) {
            let (key, value) = part.split_once('=').ok_or_else(|| {
                Problem::new(
                    format!("the setting {} has no value", quoted(&part)),
                    format!("Write key=value; `busbench protocols {}` lists the keys.", spec.protocol.name),
                )
            })?;
            spec.set(key, value)?;
        }
        Ok(spec)
    }
}

/// Splits at colons, except at `\:`, which stands for a colon in a line's name.
fn split_unescaped(text: &str) -> Vec<String> {
    let mut parts: Vec<String> = Vec::new();
    for piece in text.split(':') {
        match parts.last_mut() {
            Some(last) if last.ends_with('\\') => last.replace_range(last.len() - 1.., &format!(":{piece}")),
            _ => parts.push(piece.to_owned()),
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use crate::protocol::Spec;

    #[test]
    fn a_spec_survives_case_spaces_and_a_colon_in_a_name() {
        let spec: Spec = r"UART: Baud = 300:line=bus[7\:0]:".parse().unwrap();
        assert_eq!(spec.to_string(), r"uart:line=bus[7\:0]:baud=300");
        assert_eq!(spec.given(&crate::protocol::LINE), Some("bus[7:0]"));
    }

    #[test]
    fn a_wrong_spec_names_what_would_be_right() {
        let problem = |text: &str| text.parse::<Spec>().unwrap_err().to_string();
        assert!(problem("uart:baudrate=1").contains("line, baud, format"));
        assert!(problem("mosses").contains("moses, uart"));
        assert!(problem("moses:period=20").contains("setting period: '20' is not a duration"));
        assert!(problem("moses:when-full=drop").contains("nak, silent, overwrite"));
        assert!(problem("uart:invert").contains("has no value"));
    }
}
