//! What a file may hold. Each limit lies well above real captures, and is listed in `docs/files.md`.

use crate::{Problem, Result};

pub struct Limit {
    pub most: u64,
    what: &'static str,
}

pub const LINES: Limit = Limit { most: 1024, what: "lines" };
pub const EVENTS: Limit = Limit { most: 200_000_000, what: "edges and characters" };
pub const UNPACKED_BYTES: Limit = Limit { most: 32 << 30, what: "bytes of samples" };
pub const TEXT_LINE_BYTES: Limit = Limit { most: 16 << 20, what: "bytes in one line of text" };

impl Limit {
    pub fn check(&self, count: impl TryInto<u64>) -> Result<()> {
        if count.try_into().is_ok_and(|count| count <= self.most) {
            return Ok(());
        }
        Err(Problem::new(
            format!("it has more than {} {}, which is the limit", self.most, self.what),
            "Save a shorter part, or fewer channels.",
        ))
    }
}
