//! The values that a capture offers, as a source names them.

use super::Database;
use crate::analysis::Analysis;
use crate::analysis::filter::spelled_key;
use crate::protocol::{Description, Meanings, RESPONSE_TIME_FIELD};

const MOST_FRAMES: usize = 1000;
const MOST_NAMES: usize = 300;
const MOST_BYTES: usize = 8;

fn offered(frame: &Description, meanings: &Meanings, database: Option<&Database>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    if let Some(database) = database {
        names.extend(database.readings(frame).into_iter().map(|(name, _)| name));
    }
    let only = match meanings.subject.and_then(|key| Some((key, frame.value(key).as_u64()?))) {
        Some((key, number @ ..16)) => format!(" where {key} == {number}"),
        Some((key, number)) => format!(" where {key} == 0x{number:X}"),
        None => String::new(),
    };
    if let Some(points) = meanings.points {
        names.extend((points.offered)(frame));
    }
    if meanings.offers_bytes && names.is_empty() {
        names.extend((0..frame.bytes.len().min(MOST_BYTES)).map(|place| format!("bytes[{place}]{only}")));
    }
    for field in frame.fields.iter().filter(|field| field.value.is_number() || field.value.is_boolean()) {
        if field.key == RESPONSE_TIME_FIELD {
            names.push(field.key.to_owned());
        } else if meanings.quantities.contains(&field.key) {
            names.push(format!("{}{only}", spelled_key(field.key)));
        }
    }
    names
}

/// From its first frames and its last.
pub fn catalogue(analysis: &Analysis, database: Option<&Database>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let latest = analysis.iter_from(analysis.count().saturating_sub(MOST_FRAMES).max(MOST_FRAMES));
    for entry in analysis.iter_from(0).take(MOST_FRAMES).chain(latest).filter(|entry| analysis.is_intact(entry)) {
        for name in offered(&analysis.describe(entry), &analysis.protocol_of(entry).meanings, database) {
            if names.len() < MOST_NAMES && !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names
}
