//! What the lines would have done without an injected fault.

use super::{Edges, LineId, Nanos};
use serde::{Deserialize, Serialize};

/// Sessions store it with the fault's mark.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unbroken {
    pub from_ns: Nanos,
    pub until_ns: Nanos,
    pub lines: Vec<UnbrokenLine>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnbrokenLine {
    pub line: LineId,
    pub starts_high: bool,
    /// From the start to the first edge, and from each edge to the next.
    pub gaps_ns: Vec<Nanos>,
}

impl Unbroken {
    /// Its start if no line moves.
    pub fn last_edge_ns(&self) -> Nanos {
        self.lines.iter().filter_map(|own| self.edges(own.line)?.last_ns()).max().unwrap_or(self.from_ns)
    }

    pub fn edges(&self, line: LineId) -> Option<Edges> {
        let own = self.lines.iter().find(|own| own.line == line)?;
        let (mut edges, mut at_ns) = (Edges::new(own.starts_high), self.from_ns);
        for &gap_ns in &own.gaps_ns {
            at_ns = at_ns.saturating_add(gap_ns).clamp(0, self.until_ns.max(0));
            edges.set_level(at_ns, !edges.last_level());
        }
        Some(edges)
    }
}
