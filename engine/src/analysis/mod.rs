//! The frames of a capture: decoded as it grows, in order of time, indexed and counted.

mod can_traffic;
mod counters;
pub mod detect;
pub mod filter;
mod guess;
pub mod measure;
pub mod search;
mod standing;
pub mod statistics;
pub mod story;
mod sweep;
mod tracks;
mod transcript;
pub mod trigger;
pub mod values;

pub use can_traffic::{CanTraffic, IdentifierRow};
pub use counters::{Counters, LineCount};
pub use guess::{with_likely_lines, with_named_lines};
pub use standing::{FifoStanding, Standing};
pub use sweep::Sweep;
pub use tracks::Track;
pub use transcript::{Transcript, TranscriptRow};

use crate::capture::{Capture, Chunks, Edges, LineId, Mark, Nanos};
use crate::protocol::{
    Annotations, Description, ErrorKind, FrameHead, FrameStore, Layer, Link, Protocol, Spec, TRUNCATED, Zoom,
};
use crate::text::printable;
use crate::{Problem, Progress, Result, protocols};
use tracks::TrackFrames;

/// One frame, and where its details are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub head: FrameHead,
    stream: u16,
    number: u32,
}

impl Entry {
    /// It has an error for which the bus is to blame.
    pub fn is_faulty(&self) -> bool {
        !self.head.errors.without(&TRUNCATED).is_empty()
    }
}

struct Stream {
    /// The index of its spec.
    decoder: usize,
    protocol: &'static Protocol,
    /// `None` where a clock line sets the pace.
    bit_ns: Option<Nanos>,
    store: Box<dyn FrameStore>,
    /// Later frames are decoded, but wait while another stream may still bring an earlier one.
    taken_count: usize,
}

impl Stream {
    /// For the frames that follow those which were taken.
    fn entry(&self, stream: usize, offset: usize, head: FrameHead) -> Entry {
        Entry { head, stream: stream as u16, number: (self.taken_count + offset) as u32 }
    }

    fn first_waiting(&self) -> Option<&FrameHead> {
        self.store.heads().get(self.taken_count)
    }

    /// An entry holds only the low 32 bits, and a long run has more frames than that.
    fn number_of(&self, entry: &Entry) -> usize {
        self.taken_count.wrapping_add_signed(entry.number.wrapping_sub(self.taken_count as u32) as i32 as isize)
    }
}

pub struct Analysis {
    /// Each with the reason if it does not fit the capture, and so has no stream.
    decoders: Vec<(Spec, Option<Problem>)>,
    streams: Vec<Stream>,
    entries: Chunks<Entry>,
    /// What follows `entries` as far as it is known so far.
    unfinished: Vec<Entry>,
    /// For each decoder, one for each line.
    tracks: Vec<Vec<TrackFrames>>,
    faulty: Chunks<u32>,
    look_back_ns: Nanos,
    bit_ns: Nanos,
    pub counters: Counters,
}

impl Analysis {
    pub fn new(capture: &Capture, specs: &[Spec]) -> Result<Self> {
        let analysis = Self::of_fitting(capture, specs);
        match analysis.decoders.iter().find_map(|(_, problem)| problem.clone()) {
            Some(problem) => Err(problem),
            None => Ok(analysis),
        }
    }

    fn of_fitting(capture: &Capture, specs: &[Spec]) -> Self {
        let mut analysis = Self::empty(capture);
        for spec in specs {
            let problem = analysis.add_streams(capture, spec).err();
            analysis.decoders.push((spec.clone(), problem));
            analysis.tracks.push(vec![TrackFrames::default(); capture.lines.len()]);
        }
        analysis
    }

    fn add_streams(&mut self, capture: &Capture, spec: &Spec) -> Result<()> {
        let setup = spec.setup()?;
        let stores = setup.decoders(capture)?;
        let mut lines = stores.iter().flat_map(|store| store.lines()).map(|line| capture.line(line));
        if let Some(line) = lines.find(|line| !Layer::of(&line.signal).gives(spec.protocol.reads)) {
            let held = Layer::of(&line.signal);
            return Err(Problem::new(
                format!(
                    "the line {} holds {}, and {} reads {}",
                    printable(&line.info.name),
                    held.name(),
                    spec.protocol.name,
                    spec.protocol.reads.name()
                ),
                format!("Choose another line, or one of: {}.", protocols::names_where(|other| other.reads == held)),
            ));
        }
        let (timescale, is_clocked) = (setup.timescale(), matches!(setup.link(), Link::Logic));
        // The setting of a clock is that of the virtual master, and says nothing about a capture.
        let clock = setup.single_lines(capture).first().and_then(|&(_, line)| capture.line(line).edges());
        let measured_ns = if is_clocked { clock.and_then(Edges::usual_period_ns) } else { None };
        self.look_back_ns = self.look_back_ns.max(timescale.settle_ns);
        self.bit_ns = self.bit_ns.max(measured_ns.unwrap_or(timescale.bit_ns));
        let (decoder, bit_ns) = (self.decoders.len(), (!is_clocked).then_some(timescale.bit_ns));
        for store in stores {
            self.streams.push(Stream { decoder, protocol: spec.protocol, bit_ns, store, taken_count: 0 });
        }
        Ok(())
    }

    /// Decodes nothing.
    pub fn empty(capture: &Capture) -> Self {
        Self {
            decoders: Vec::new(),
            streams: Vec::new(),
            entries: Chunks::default(),
            unfinished: Vec::new(),
            tracks: Vec::new(),
            faulty: Chunks::default(),
            look_back_ns: 0,
            bit_ns: 0,
            counters: Counters::new(capture.lines.len()),
        }
    }

    /// All frames of a finished capture.
    pub fn of(capture: &Capture, specs: &[Spec]) -> Result<Self> {
        Self::decode(capture, specs, &Progress::default())
    }

    /// The same in slices, between which it can be cancelled or find the memory full.
    pub fn decode(capture: &Capture, specs: &[Spec], progress: &Progress) -> Result<Self> {
        Self::new(capture, specs)?.finished(capture, progress)
    }

    /// The same, but a spec that does not fit the capture only leaves its [`Analysis::problem_of`].
    pub fn decode_fitting(capture: &Capture, specs: &[Spec], progress: &Progress) -> Result<Self> {
        Self::of_fitting(capture, specs).finished(capture, progress)
    }

    fn finished(mut self, capture: &Capture, progress: &Progress) -> Result<Self> {
        /// A few hundredths of a second of work.
        const SLICE_EVENTS: usize = 250_000;
        let mut growing = Capture::default();
        while growing.grow_towards(capture, SLICE_EVENTS) {
            progress.report(growing.end_ns as u64, capture.end_ns as u64)?;
            self.advance(&growing, false);
        }
        self.advance(capture, true);
        Ok(self)
    }

    pub fn problem_of(&self, decoder: usize) -> Option<&Problem> {
        self.decoders.get(decoder)?.1.as_ref()
    }

    /// Those that fit the capture.
    pub fn specs(&self) -> Vec<Spec> {
        self.decoders.iter().filter(|(_, problem)| problem.is_none()).map(|(spec, _)| spec.clone()).collect()
    }

    pub fn advance(&mut self, capture: &Capture, ended: bool) {
        self.unfinished.clear();
        for stream in &mut self.streams {
            stream.store.advance(capture, ended);
        }
        while let Some(entry) = self.take_earliest(ended) {
            let index = self.entries.len() as u32;
            let stream = &self.streams[usize::from(entry.stream)];
            self.tracks[stream.decoder][entry.head.line.index()].push(index, &entry);
            if entry.is_faulty() {
                self.faulty.push(index);
            }
            self.counters.count(&entry, stream.protocol);
            self.entries.push(entry);
        }
    }

    fn take_earliest(&mut self, ended: bool) -> Option<Entry> {
        let next_ns = |stream: &Stream| match stream.first_waiting() {
            Some(head) => head.span.start_ns,
            None if ended => Nanos::MAX,
            None => stream.store.settled_ns(),
        };
        let (index, stream) = self.streams.iter_mut().enumerate().min_by_key(|(_, stream)| next_ns(stream))?;
        let entry = stream.entry(index, 0, *stream.first_waiting()?);
        stream.taken_count += 1;
        if stream.taken_count.is_multiple_of(1024) {
            stream.store.forget_heads_before(stream.taken_count);
        }
        Some(entry)
    }

    /// Adds the frames that are still under way, until the next [`Analysis::advance`].
    pub fn preview(&mut self, capture: &Capture) {
        self.unfinished.clear();
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let heads = stream.store.preview(capture);
            self.unfinished.extend(
                stream
                    .store
                    .heads()
                    .iter_from(stream.taken_count)
                    .copied()
                    .chain(heads)
                    .enumerate()
                    .map(|(offset, head)| stream.entry(index, offset, head)),
            );
        }
        self.unfinished.sort_by_key(|entry| entry.head.span.start_ns);
    }

    /// Frames whose index is below this will not change any more.
    pub fn finished_count(&self) -> usize {
        self.entries.len()
    }

    pub fn count(&self) -> usize {
        self.entries.len() + self.unfinished.len()
    }

    pub fn get(&self, index: usize) -> Option<&Entry> {
        self.entries.get(index).or_else(|| self.unfinished.get(index.checked_sub(self.entries.len())?))
    }

    pub fn iter_from(&self, index: usize) -> impl Iterator<Item = &Entry> {
        (index.max(self.entries.first_index())..).map_while(|index| self.get(index))
    }

    /// The index of the first frame that starts at or after `at_ns`.
    pub fn index_from(&self, at_ns: Nanos) -> usize {
        let is_before = |entry: &Entry| entry.head.span.start_ns < at_ns;
        self.entries.partition_point(is_before) + self.unfinished.partition_point(is_before)
    }

    /// A moment at or before this one that cuts no frame in two.
    pub fn between_frames_ns(&self, at_ns: Nanos) -> Nanos {
        /// So much idle line before a frame lets every decoder see that it is whole.
        const IDLE_BITS: Nanos = 20;
        let earlier = |back: usize| self.get(self.index_from(at_ns).checked_sub(back)?).map(|entry| entry.head.span);
        match earlier(1) {
            Some(cut) if cut.end_ns > at_ns => {
                earlier(2).map_or(0, |before| before.end_ns).clamp(cut.start_ns - IDLE_BITS * self.bit_ns, cut.start_ns)
            }
            _ => at_ns,
        }
    }

    /// The index of the first faulty frame that ends after `at_ns`.
    pub fn next_faulty(&self, at_ns: Nanos) -> Option<usize> {
        self.next_in(&self.faulty, at_ns)
    }

    fn next_in(&self, indices: &Chunks<u32>, at_ns: Nanos) -> Option<usize> {
        let has_ended = |index: &u32| self.get(*index as usize).is_none_or(|entry| entry.head.span.end_ns <= at_ns);
        indices.get(indices.partition_point(has_ended)).map(|index| *index as usize)
    }

    /// The indices of the faulty frames, rising.
    pub fn faulty(&self) -> &Chunks<u32> {
        &self.faulty
    }

    pub fn decodes(&self, line: LineId) -> bool {
        self.streams.iter().any(|stream| stream.store.lines().contains(&line))
    }

    /// The longest bit of the protocols that are decoded.
    pub fn bit_ns(&self) -> Nanos {
        self.bit_ns
    }

    /// The length of a bit on this line, unless nothing decodes it or a clock sets the pace.
    pub fn bit_ns_on(&self, line: LineId) -> Option<Nanos> {
        self.streams.iter().find(|stream| stream.store.lines().contains(&line))?.bit_ns
    }

    pub fn protocols(&self) -> impl Iterator<Item = &'static Protocol> {
        self.streams.iter().map(|stream| stream.protocol)
    }

    /// Whether the characters, words or frames of that layer are among its frames.
    pub fn shows(&self, layer: Layer) -> bool {
        self.protocols().any(|protocol| protocol.shows(layer))
    }

    pub fn protocol_of(&self, entry: &Entry) -> &'static Protocol {
        self.streams[usize::from(entry.stream)].protocol
    }

    pub fn errors_of(&self, entry: &Entry) -> impl Iterator<Item = &'static ErrorKind> + use<> {
        self.protocol_of(entry).errors_in(entry.head.errors)
    }

    /// The faults that were injected into this frame, or into the answer that is a part of it.
    pub fn faults_in<'a>(&self, entry: &Entry, capture: &'a Capture) -> impl Iterator<Item = &'a Mark> + use<'a> {
        let (span, marks) = (entry.head.span, capture.marks_in(entry.head.span));
        let lines = if marks.is_empty() { Vec::new() } else { self.streams[usize::from(entry.stream)].store.lines() };
        marks.iter().filter(move |mark| {
            mark.is_fault() && mark.at_ns < span.end_ns && mark.line.is_some_and(|line| lines.contains(&line))
        })
    }

    pub fn describe(&self, entry: &Entry) -> Description {
        let stream = &self.streams[usize::from(entry.stream)];
        stream.store.describe(&entry.head, stream.number_of(entry))
    }

    /// Appends what [`Analysis::describe`] gives as the summary.
    pub fn summarize(&self, entry: &Entry, out: &mut String) {
        let stream = &self.streams[usize::from(entry.stream)];
        stream.store.summarize(&entry.head, stream.number_of(entry), out);
    }

    pub fn annotate(&self, entry: &Entry, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let stream = &self.streams[usize::from(entry.stream)];
        stream.store.annotate(&entry.head, stream.number_of(entry), capture, zoom, out);
    }

    /// Its own bits are right, whatever became of it.
    pub fn is_intact(&self, entry: &Entry) -> bool {
        self.errors_of(entry).all(|kind| !kind.spoils_data)
    }

    pub fn vocabulary(&self) -> filter::Vocabulary {
        filter::Vocabulary::of(self.protocols())
    }

    /// No decoder will look at anything before this.
    pub fn done_until_ns(&self, capture: &Capture) -> Nanos {
        let starts = self
            .streams
            .iter()
            .map(|stream| stream.first_waiting().map_or(stream.store.settled_ns(), |head| head.span.start_ns));
        starts.fold(capture.end_ns, Nanos::min) - self.look_back_ns
    }

    /// Frees the frames and the events before a moment, as far as the decoders are done with them.
    pub fn forget_before(&mut self, capture: &mut Capture, at_ns: Nanos) {
        let (at_ns, old_first) = (at_ns.min(self.done_until_ns(capture)), self.entries.first_index());
        capture.forget_before(at_ns);
        self.entries.forget_before(self.index_from(at_ns));
        let first = self.entries.first_index();
        if first == old_first {
            return;
        }
        self.faulty.forget_before(self.faulty.partition_point(|&index| (index as usize) < first));
        for track in self.tracks.iter_mut().flatten() {
            track.forget_before(first);
        }
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let oldest = self.entries.iter_from(first).take(10_000).find(|entry| usize::from(entry.stream) == index);
            if let Some(entry) = oldest {
                stream.store.forget_before(stream.number_of(entry));
            }
        }
    }
}
