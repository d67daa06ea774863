//! Time in a capture: whole nanoseconds from its start.

pub type Nanos = i64;

pub const MICROSECOND: Nanos = 1_000;
pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start_ns: Nanos,
    pub end_ns: Nanos,
}

impl Span {
    pub const fn new(start_ns: Nanos, end_ns: Nanos) -> Self {
        Self { start_ns, end_ns }
    }

    pub const fn length_ns(self) -> Nanos {
        self.end_ns - self.start_ns
    }

    pub const fn middle_ns(self) -> Nanos {
        self.start_ns + self.length_ns() / 2
    }

    /// From the earlier start to the later end.
    #[must_use]
    pub fn joined(self, other: Self) -> Self {
        Self::new(self.start_ns.min(other.start_ns), self.end_ns.max(other.end_ns))
    }

    pub const fn contains(self, at_ns: Nanos) -> bool {
        self.start_ns <= at_ns && at_ns <= self.end_ns
    }

    pub const fn overlaps(self, other: Self) -> bool {
        self.start_ns <= other.end_ns && other.start_ns <= self.end_ns
    }

    #[must_use]
    pub const fn widened(self, margin_ns: Nanos) -> Self {
        Self::new(self.start_ns.saturating_sub(margin_ns), self.end_ns.saturating_add(margin_ns))
    }

    /// The part of a list, sorted by time, that lies in this span, both ends included.
    pub fn select<T>(self, sorted: &[T], time_ns: impl Fn(&T) -> Nanos) -> &[T] {
        let rest = &sorted[sorted.partition_point(|item| time_ns(item) < self.start_ns)..];
        &rest[..rest.partition_point(|item| time_ns(item) <= self.end_ns)]
    }
}

/// The earlier of two deadlines, either of which may be none.
pub fn earlier_ns(first_ns: Option<Nanos>, second_ns: Option<Nanos>) -> Option<Nanos> {
    match (first_ns, second_ns) {
        (Some(first_ns), Some(second_ns)) => Some(first_ns.min(second_ns)),
        _ => first_ns.or(second_ns),
    }
}
