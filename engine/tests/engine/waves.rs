//! Waveforms of all kinds of buses, made without any of Busbench's own nodes.

use busbench_engine::capture::{Capture, Event, LineId, LineInfo, Nanos, SECOND};

/// Lines that are written level by level.
#[derive(Clone)]
pub struct Waves {
    starts_high: Vec<bool>,
    changes: Vec<(Nanos, usize, bool)>,
    pub now_ns: Nanos,
}

pub fn highest_first(word: u64, count: usize) -> impl Iterator<Item = bool> {
    (0..count).rev().map(move |place| word >> place & 1 == 1)
}

impl Waves {
    /// With each line's level at the start, such as "101".
    pub fn new(levels: &str) -> Self {
        Self { starts_high: levels.chars().map(|level| level == '1').collect(), changes: Vec::new(), now_ns: 0 }
    }

    pub fn set(&mut self, line: usize, high: bool) -> &mut Self {
        self.changes.push((self.now_ns, line, high));
        self
    }

    pub fn wait(&mut self, duration_ns: Nanos) -> &mut Self {
        self.now_ns += duration_ns;
        self
    }

    /// One level after the other, such as "0110". Spaces are skipped.
    pub fn levels(&mut self, line: usize, levels: &str, each_ns: Nanos) -> &mut Self {
        for level in levels.chars().filter(|&level| level != ' ') {
            self.set(line, level == '1').wait(each_ns);
        }
        self
    }

    pub fn chars(&mut self, line: usize, bytes: &[u8], bit_ns: Nanos) -> &mut Self {
        for byte in bytes {
            self.levels(line, &format!("0{:08b}1", byte.reverse_bits()), bit_ns);
        }
        self
    }

    /// One pulse of the clock, which rests at 0. The data changes before it rises.
    pub fn clocked(&mut self, clock: usize, data: &[(usize, bool)], half_ns: Nanos) -> &mut Self {
        for &(line, high) in data {
            self.set(line, high);
        }
        self.wait(half_ns).set(clock, true).wait(half_ns).set(clock, false)
    }

    /// A break of 13 bits and these bytes.
    pub fn lin(&mut self, line: usize, bytes: &[u8], bit_ns: Nanos) -> &mut Self {
        self.levels(line, "0000000000000 1", bit_ns).chars(line, bytes, bit_ns)
    }

    /// `S` is a start and `P` a stop. A digit is a bit, for which SDA changes `skew_ns` after SCL falls.
    pub fn i2c(&mut self, [scl, sda]: [usize; 2], script: &str, skew_ns: Nanos) -> &mut Self {
        const HALF_NS: Nanos = 5000;
        let mut is_free = true;
        for symbol in script.chars().filter(|&symbol| symbol != ' ') {
            if !is_free || symbol != 'S' {
                self.set(scl, false)
                    .wait(skew_ns)
                    .set(sda, "1S".contains(symbol))
                    .wait(HALF_NS - skew_ns)
                    .set(scl, true);
            }
            self.wait(HALF_NS);
            if "SP".contains(symbol) {
                self.set(sda, symbol == 'P').wait(HALF_NS);
            }
            is_free = symbol == 'P';
        }
        self
    }

    /// The other's lines after its own, at the same times.
    pub fn beside(mut self, other: &Self) -> Self {
        let first = self.starts_high.len();
        self.starts_high.extend(&other.starts_high);
        self.changes.extend(other.changes.iter().map(|&(at_ns, line, high)| (at_ns, first + line, high)));
        self.now_ns = self.now_ns.max(other.now_ns);
        self
    }

    /// As an analyzer that takes a sample so often has them from that moment on, with its lines called D0, D1 and so on.
    pub fn sampled(&self, sample_ns: Nanos, from_ns: Nanos) -> Capture {
        let (mut changes, mut starts_high) = (self.changes.clone(), self.starts_high.clone());
        changes.sort_by_key(|&(at_ns, ..)| at_ns);
        for (_, line, high) in changes.extract_if(.., |(at_ns, ..)| *at_ns <= from_ns) {
            starts_high[line] = high;
        }
        let mut capture =
            Capture::new(starts_high.iter().enumerate().map(|(line, &high)| LineInfo::probe(format!("D{line}"), high)));
        let seen_ns = |at_ns: Nanos| (at_ns - from_ns + sample_ns - 1) / sample_ns * sample_ns;
        for (index, &(at_ns, line, high)) in changes.iter().enumerate() {
            let mut same_sample = changes[index + 1..].iter().take_while(|later| seen_ns(later.0) == seen_ns(at_ns));
            if !same_sample.any(|later| later.1 == line) {
                capture.apply(&Event::Edge { line: LineId::from_index(line), at_ns: seen_ns(at_ns), high });
            }
        }
        (capture.end_ns, capture.sample_rate_hz) = (seen_ns(self.now_ns), Some((SECOND / sample_ns) as u64));
        capture
    }

    pub fn exact(&self) -> Capture {
        self.sampled(1, 0)
    }
}

/// Each frame's summary with its error codes.
pub fn told(capture: &Capture, spec: &str) -> Vec<String> {
    told_by(&busbench_engine::analysis::Analysis::of(capture, &[spec.parse().unwrap()]).unwrap())
}

pub fn told_by(analysis: &busbench_engine::analysis::Analysis) -> Vec<String> {
    let tell = |entry| {
        let errors: String = analysis.errors_of(entry).map(|kind| format!(" !{}", kind.code)).collect();
        format!("{}{errors}", analysis.describe(entry).summary)
    };
    analysis.iter_from(0).map(tell).collect()
}
