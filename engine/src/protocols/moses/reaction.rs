//! How long each kind of partner takes to notice an edge and to act on a deadline.

use crate::capture::{MICROSECOND, Nanos};

/// Just under half a bit at 3600 baud, the fastest that two MOSES boards were measured to work.
const INTERRUPT_LATENCY_NS: Nanos = 138 * MICROSECOND;

#[derive(Clone, Copy, Debug)]
pub enum Reaction {
    /// A real port has delays of its own.
    Immediate,
    Interrupt,
    Sampled {
        every_ns: Nanos,
    },
    Scanned {
        cycle_ns: Nanos,
        seed: u64,
    },
}

impl Reaction {
    pub fn notices_ns(self, edge_ns: Nanos) -> Nanos {
        match self {
            Self::Immediate => edge_ns,
            Self::Interrupt => edge_ns + INTERRUPT_LATENCY_NS,
            Self::Sampled { every_ns } => (edge_ns / every_ns + 1) * every_ns,
            Self::Scanned { .. } => self.acts_ns(edge_ns + 1),
        }
    }

    pub fn acts_ns(self, due_ns: Nanos) -> Nanos {
        let Self::Scanned { cycle_ns, seed } = self else { return due_ns };
        let scan_ns = |cycle: Nanos| {
            let jitter_ns = fastrand::Rng::with_seed(seed.wrapping_add(cycle as u64)).i64(0..cycle_ns / 4);
            cycle * cycle_ns + jitter_ns
        };
        let cycle = due_ns / cycle_ns;
        if scan_ns(cycle) >= due_ns { scan_ns(cycle) } else { scan_ns(cycle + 1) }
    }
}
