//! Clock edges into words.

use super::settings::{CLK, CS, Format, MISO, MISO_NAMES, MOSI, MOSI_NAMES};
use super::settling::only_comes_to_rest;
use crate::capture::{Capture, Edges, LineId, Nanos, Span};
use crate::protocol::{ErrorKind, SettingDef, Spec};
use crate::text::printable;
use crate::{Problem, Result};

pub const EXTRA_BITS: ErrorKind = ErrorKind::new(
    0,
    "extra-bits",
    "Bits left over",
    "A spike on the clock shifted the transfer, or the mode or the word size is wrong.",
);

/// Without a select line, a pause of so many bits begins a new transfer. A driver that feeds its controller word by
/// word leaves gaps of a few bits, which must not.
const PAUSE_BITS: Nanos = 8;
/// Inside a word it takes so many, because an interrupt can hold up a program that moves the clock by itself.
const PAUSE_BITS_IN_WORD: Nanos = 100;
/// Until two bits have shown the clock's pace, no pause is long.
const UNKNOWN_BIT_NS: Nanos = Nanos::MAX / PAUSE_BITS_IN_WORD;

#[derive(Clone, Copy, Debug)]
pub struct Lines {
    pub clock: LineId,
    /// MOSI and MISO. At least one is there.
    pub data: [Option<LineId>; 2],
    pub select: Option<LineId>,
}

impl Lines {
    pub fn choose(capture: &Capture, spec: &Spec) -> Result<Self> {
        let choose = |def: &SettingDef, usual: &[&str]| match spec.given(def) {
            Some(name) => capture.find_line(name).map(Some),
            None if spec.given(&CLK).is_some() => Ok(None),
            None => Ok(usual.iter().find_map(|name| capture.find_line(name).ok())),
        };
        let names = || capture.lines.iter().map(|line| printable(&line.info.name)).collect::<Vec<_>>().join(", ");
        let data = [choose(&MOSI, &MOSI_NAMES)?, choose(&MISO, &MISO_NAMES)?];
        let select = choose(&CS, &["CS", "CS#", "SS", "SS#", "NSS", "nCS"])?;
        let clock = choose(&CLK, &["CLK", "SCK", "SCLK"])?;
        let has_levels =
            [clock, select].iter().chain(&data).flatten().all(|&line| capture.line(line).edges().is_some());
        match clock {
            Some(clock) if data != [None; 2] && has_levels => Ok(Self { clock, data, select }),
            _ => Err(Problem::new(
                "SPI needs the levels of a clock and a data line",
                format!("Name them as clk=, mosi=, miso= and cs= from: {}.", names()),
            )),
        }
    }

    /// Each that there is, with the setting that names it.
    pub fn by_setting(self) -> Vec<(&'static SettingDef, LineId)> {
        let all = [(&CLK, Some(self.clock)), (&MOSI, self.data[0]), (&MISO, self.data[1]), (&CS, self.select)];
        all.into_iter().filter_map(|(def, line)| Some((def, line?))).collect()
    }

    pub fn data_lines(self) -> impl Iterator<Item = LineId> {
        self.data.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    /// From the edge that reads its first bit to the edge that reads its last.
    pub edges: Span,
    /// On MOSI and on MISO.
    pub values: [u64; 2],
    /// Fewer than a word has if the transfer or the capture ended first.
    pub bit_count: u8,
    /// Counted from 0.
    pub transfer: u32,
    /// Its place in the transfer.
    pub index: u32,
}

impl Word {
    /// With half a bit on either side.
    pub fn span(&self) -> Span {
        let span = self.edges.widened((self.edges.length_ns() / (2 * Nanos::from(self.bit_count.max(2) - 1))).max(1));
        Span::new(span.start_ns.max(0), span.end_ns)
    }
}

#[derive(Clone, Debug)]
pub struct WordReader {
    pub lines: Lines,
    pub format: Format,
    next_edge: usize,
    /// The edge at that moment is held back until later ones show whether it reads a bit.
    waits_from_ns: Option<Nanos>,
    word: Word,
    /// The select line's edge count in the present transfer. `None` before the first.
    selection: Option<usize>,
    /// How many edges of MOSI, MISO and the select line lie before the last bit.
    passed: [usize; 3],
    last_edge_ns: Nanos,
    last_bit_ns: Nanos,
    pause_ends_word: bool,
}

impl WordReader {
    pub fn new(lines: Lines, format: Format) -> Self {
        Self {
            lines,
            format,
            next_edge: 2 * format.skipped_bits,
            waits_from_ns: None,
            word: Word::default(),
            selection: None,
            passed: [0; 3],
            last_edge_ns: 0,
            last_bit_ns: UNKNOWN_BIT_NS,
            pause_ends_word: false,
        }
    }

    /// Without a select line, a long pause then also ends a word that is not full. So a stray clock edge, or a capture
    /// that begins inside a word, shifts only that one transfer.
    #[must_use]
    pub fn finding_its_step(self) -> Self {
        Self { pause_ends_word: self.lines.select.is_none(), ..self }
    }

    /// Whether the clock has rested so long by this moment that the transfer is over.
    fn has_paused(&self, at_ns: Nanos) -> bool {
        let rest_ns = at_ns - self.last_edge_ns;
        if self.word.bit_count == 0 {
            return self.lines.select.is_none() && rest_ns > self.last_bit_ns.saturating_mul(PAUSE_BITS);
        }
        self.pause_ends_word && rest_ns > self.last_bit_ns.saturating_mul(PAUSE_BITS_IN_WORD)
    }

    /// No bit is read before this, of those that have not been.
    pub fn known_ns(&self, capture: &Capture) -> Nanos {
        self.waits_from_ns.map_or(capture.end_ns, |at_ns| at_ns - 1)
    }

    /// The bits that are not yet a word.
    pub fn begun(&self) -> Option<Word> {
        Some(self.word).filter(|word| word.bit_count > 0)
    }

    /// The slave has been deselected since the last bit, or there is no select line to say otherwise.
    pub fn is_between_transfers(&self, capture: &Capture) -> bool {
        let select = self.lines.select.and_then(|line| capture.line(line).edges());
        select.is_none_or(|select| Some(select.count_until(capture.end_ns)) != self.selection)
    }

    /// No further word can belong to the transfer of the last one.
    pub fn has_transfer_ended(&self, capture: &Capture) -> bool {
        if self.lines.select.is_some() {
            return self.is_between_transfers(capture);
        }
        self.word.bit_count == 0 && self.has_paused(capture.end_ns)
    }

    /// The slave was selected already when the capture began, so the word may not be in step.
    pub fn began_before_capture(&self, word: &Word, capture: &Capture) -> bool {
        let select = self.lines.select.and_then(|line| capture.line(line).edges());
        word.transfer == 0 && select.is_some_and(|select| select.count_until(word.edges.start_ns) == 0)
    }

    fn end_word(&mut self) -> Word {
        let next = Word { transfer: self.word.transfer, index: self.word.index + 1, ..Word::default() };
        std::mem::replace(&mut self.word, next)
    }

    /// The quick way, for a whole word in the middle of a transfer that has a select line.
    fn read_plain_word(
        &mut self,
        clock: &Edges,
        data: [Option<&Edges>; 2],
        select: Option<&Edges>,
        known_ns: Nanos,
    ) -> Option<Word> {
        let (first, count) = (
            self.next_edge + usize::from(clock.level_after(self.next_edge) == self.format.reads_when_high()),
            2 * usize::from(self.format.bits) - 1,
        );
        let edges_ns = clock
            .run_from(first)
            .get(..count)
            .filter(|edges_ns| self.word.bit_count == 0 && edges_ns[count - 1] <= known_ns)?;
        let span = Span::new(edges_ns[0], edges_ns[count - 1]);
        if self.selection != Some(select?.count_on_until(self.passed[2], span.end_ns)) {
            return None;
        }
        for (side, edges) in data.into_iter().enumerate().filter_map(|(side, edges)| Some((side, edges?))) {
            let (passed, mut value) = (&mut self.passed[side], 0_u64);
            *passed = edges.count_on_until(*passed, span.start_ns);
            let mut changes_ns = edges.run_from(*passed);
            for &at_ns in edges_ns.iter().step_by(2) {
                while let [change_ns, rest @ ..] = changes_ns
                    && *change_ns <= at_ns
                {
                    *passed += 1;
                    changes_ns = if rest.is_empty() { edges.run_from(*passed) } else { rest };
                }
                value = value << 1 | u64::from(edges.level_after(*passed));
            }
            let is_highest_first = self.format.mask(0) > 1;
            self.word.values[side] =
                if is_highest_first { value } else { value.reverse_bits() >> (64 - self.format.bits) };
        }
        (self.word.edges, self.word.bit_count, self.next_edge) = (span, self.format.bits, first + count);
        Some(self.end_word())
    }

    /// The next word, or the bits that a transfer has left over.
    pub fn read(&mut self, capture: &Capture, ended: bool) -> Option<Word> {
        self.waits_from_ns = None;
        let edges_of = |line: Option<LineId>| capture.line(line?).edges();
        let (clock, select) = (edges_of(Some(self.lines.clock))?, edges_of(self.lines.select));
        let data = self.lines.data.map(edges_of);
        if let Some(word) = self.read_plain_word(clock, data, select, capture.end_ns) {
            return Some(word);
        }
        loop {
            self.next_edge += usize::from(clock.level_after(self.next_edge) == self.format.reads_when_high());
            let Some(at_ns) = clock.time_ns(self.next_edge).filter(|&at_ns| at_ns <= capture.end_ns) else {
                let is_over =
                    if select.is_some() { self.is_between_transfers(capture) } else { self.has_paused(capture.end_ns) };
                return (is_over && self.word.bit_count > 0).then(|| self.end_word());
            };
            // The capture's first bit may be a stray one, so the pace is taken from the second and the third.
            if self.pause_ends_word
                && self.format.bits > 2
                && self.word.bit_count == 1
                && self.last_bit_ns == UNKNOWN_BIT_NS
            {
                self.last_bit_ns =
                    clock.time_ns(self.next_edge + 2).filter(|&next_ns| next_ns <= capture.end_ns)? - at_ns;
            }
            for (passed, edges) in self.passed.iter_mut().zip([data[0], data[1], select]) {
                *passed = edges.map_or(0, |edges| edges.count_on_until(*passed, at_ns));
            }
            let selection = self.passed[2];
            let is_new_transfer = self.selection != Some(selection) || self.has_paused(at_ns);
            if is_new_transfer && self.word.bit_count > 0 {
                return Some(self.end_word());
            }
            let mut reads_nothing =
                select.is_some_and(|select| select.level_after(selection) != self.format.selects_high);
            if is_new_transfer && !reads_nothing {
                let known_ns = if ended { Nanos::MAX } else { capture.end_ns };
                let verdict = only_comes_to_rest(clock, self.next_edge, select, self.format, known_ns);
                self.waits_from_ns = verdict.is_none().then_some(at_ns);
                reads_nothing = verdict?;
            }
            self.next_edge += 1;
            if reads_nothing {
                continue;
            }
            if is_new_transfer {
                (self.word.transfer, self.word.index) = (self.word.transfer + u32::from(self.selection.is_some()), 0);
            } else {
                self.last_bit_ns = at_ns - self.last_edge_ns;
            }
            (self.selection, self.last_edge_ns) = (Some(selection), at_ns);
            let word = &mut self.word;
            word.edges = Span::new(if word.bit_count == 0 { at_ns } else { word.edges.start_ns }, at_ns);
            for ((value, edges), passed) in word.values.iter_mut().zip(data).zip(self.passed) {
                *value |= if edges.is_some_and(|edges| edges.level_after(passed)) {
                    self.format.mask(word.bit_count.into())
                } else {
                    0
                };
            }
            word.bit_count += 1;
            if word.bit_count == self.format.bits {
                return Some(self.end_word());
            }
        }
    }
}
