//! Starts, stops and clock edges into messages.

use super::address::Address;
use super::reader::{Change, Moment, WireReader};
use super::record::{Byte, CLOCKS_IN_BYTE, Clocks, Ending, Message, Opening, Record};
use super::settings::{LEAST_TIMEOUT_BITS, Lines};
use super::{explain, labels};
use crate::capture::{Capture, LineId, MILLISECOND, Nanos, Span};
use crate::protocol::{Annotations, Decoder, Description, Frame, FrameHead, Frames, Zoom};

/// A clock that never ends must not keep a live capture from letting go. The largest EEPROMs hold a quarter of this.
const MOST_CLOCKS: usize = CLOCKS_IN_BYTE << 20;
/// Before its first stop, a bus counts as free once both lines have been at 1 for longer than a message has them.
const FREE_AFTER_NS: Nanos = MILLISECOND / 2;

#[derive(Clone)]
struct Open {
    record: Record,
    start_ns: Nanos,
    clock_count: usize,
    /// Its start and the fall of SCL lie in one sample, as when the supply is switched off.
    is_doubtful: bool,
}

/// What the last message leaves for a read that follows it.
#[derive(Clone, Copy)]
struct Addressed {
    address: Address,
    register: Option<u8>,
}

#[derive(Clone)]
pub struct MessageDecoder {
    reader: WireReader,
    timeout_ns: Nanos,
    open: Option<Open>,
    /// The bits of the byte that is under way, and when its first was read.
    bits: u16,
    byte_start_ns: Nanos,
    period_ns: Nanos,
    last_change_ns: Nanos,
    /// SDA rose in the same sample as SCL, which may have been a stop.
    may_have_stopped: bool,
    has_seen_condition: bool,
    is_free: bool,
    /// Until the first edge, if the capture begins with both lines at 1.
    free_after_ns: Option<Nanos>,
    addressed: Option<Addressed>,
    known_ns: Nanos,
}

impl MessageDecoder {
    pub fn new(capture: &Capture, lines: Lines, bit_ns: Nanos, timeout_ns: Nanos) -> Self {
        let reader = WireReader::new(capture, lines, bit_ns);
        let record = Record::Message(Message::new(Opening::BeforeCapture));
        let begun = Open { record, start_ns: capture.start_ns, clock_count: 0, is_doubtful: true };
        Self {
            open: (reader.scl_high && !reader.sda_high).then_some(begun),
            is_free: false,
            free_after_ns: (reader.scl_high && reader.sda_high).then_some(capture.start_ns + FREE_AFTER_NS),
            reader,
            timeout_ns,
            bits: 0,
            byte_start_ns: 0,
            period_ns: 0,
            last_change_ns: capture.start_ns,
            may_have_stopped: false,
            has_seen_condition: false,
            addressed: None,
            known_ns: 0,
        }
    }

    fn moment(&self) -> Moment {
        match &self.open {
            Some(Open { record: Record::Message(_), clock_count, .. })
                if *clock_count > 1 && clock_count % CLOCKS_IN_BYTE != 1 =>
            {
                Moment::InsideByte
            }
            None if self.is_free => Moment::Free,
            _ => Moment::Other,
        }
    }

    /// A read names only the two highest bits of a 10-bit address, and no register.
    fn recall(&mut self, message: &mut Message) {
        let before = self.addressed.take().filter(|_| message.reads());
        if let Some(Addressed { address, .. }) = before
            && address.is_ten_bit
            && message.opening == Opening::RepeatedStart
            && message.bytes[0].value == address.first_byte(true)
        {
            message.recalled_address = Some(address);
        }
        let Some((address, _)) = message.address().filter(|_| message.is_address_acked()) else { return };
        message.register = before.filter(|before| before.address == address).and_then(|before| before.register);
        let register = match message.data() {
            [only] if !message.reads() && only.is_acked => Some(only.value),
            _ => None,
        };
        self.addressed = Some(Addressed { address, register });
    }

    fn close(&mut self, mut ending: Ending, end_ns: Nanos, frames: &mut Frames<Record>) {
        let Some(Open { mut record, start_ns, clock_count, is_doubtful }) = self.open.take() else { return };
        let has_rested = ending != Ending::Start || end_ns - self.last_change_ns > 2 * self.period_ns;
        if self.may_have_stopped && clock_count % CLOCKS_IN_BYTE == 1 && has_rested && ending != Ending::CaptureEnd {
            ending = Ending::Stop;
        }
        self.is_free = ending != Ending::Start;
        match &mut record {
            Record::Message(message) => {
                (message.ending, message.extra_clocks) = (ending, (clock_count % CLOCKS_IN_BYTE) as u8);
                if is_doubtful && clock_count <= 1 {
                    return;
                }
                // Without its start, only whole bytes that are all acknowledged show that the count began right.
                let is_in_step =
                    message.extra_clocks <= 1 && message.first_refused().is_none() && message.is_address_acked();
                if message.opening == Opening::BeforeCapture && (!is_in_step || message.first_misanswered().is_some()) {
                    let count = clock_count - usize::from(ending == Ending::Stop);
                    record = Record::Clocks(Clocks { count, ending, later_low_count: 1, ..self.new_clocks(true) });
                } else {
                    self.recall(message);
                }
            }
            Record::Clocks(clocks) => {
                (clocks.ending, clocks.count) = (ending, clock_count);
                if ending == Ending::Stop && clock_count > 1 {
                    let low_count =
                        if clocks.later_low_count > 0 { &mut clocks.later_low_count } else { &mut clocks.low_count };
                    (*low_count, clocks.count) = (low_count.saturating_sub(1), clock_count - 1);
                }
                if clock_count == 0 {
                    return;
                }
            }
        }
        let span = Span::new(start_ns, end_ns.max(start_ns + 1));
        frames.push(Frame {
            head: FrameHead { span, line: self.reader.lines.sda, errors: record.errors() },
            detail: record,
        });
    }

    fn new_clocks(&self, leads_capture: bool) -> Clocks {
        let was_stuck = !self.reader.sda_high;
        Clocks { count: 0, low_count: 0, later_low_count: 0, was_stuck, leads_capture, ending: Ending::CaptureEnd }
    }

    /// `levels` are those of SCL and SDA up to that moment. A target may hold SCL at 0 for as long as it likes.
    fn close_if_resting(&mut self, at_ns: Nanos, [scl_high, sda_high]: [bool; 2], frames: &mut Frames<Record>) {
        let rest_ns = at_ns - self.last_change_ns;
        if rest_ns <= self.timeout_ns || rest_ns <= self.period_ns.saturating_mul(LEAST_TIMEOUT_BITS) {
            return;
        }
        if scl_high || matches!(self.open, Some(Open { record: Record::Clocks(_), .. })) {
            self.close(Ending::Rest { sda_high }, self.last_change_ns + self.period_ns, frames);
        }
    }

    fn take_bit(&mut self, at_ns: Nanos) {
        let (Some(open), sda_high) = (&mut self.open, self.reader.sda_high) else { return };
        open.clock_count += 1;
        let message = match &mut open.record {
            Record::Message(message) => message,
            Record::Clocks(clocks) => {
                let is_still_low = clocks.was_stuck && clocks.low_count + 1 == open.clock_count;
                *if is_still_low { &mut clocks.low_count } else { &mut clocks.later_low_count } +=
                    usize::from(!sda_high);
                return;
            }
        };
        message.longest_low_ns = message.longest_low_ns.max(at_ns - self.last_change_ns);
        self.bits = self.bits << 1 | u16::from(sda_high);
        match open.clock_count % CLOCKS_IN_BYTE {
            1 => self.byte_start_ns = at_ns,
            0 => {
                let period_ns = (at_ns - self.byte_start_ns) / 8;
                message.period_ns = if message.bytes.is_empty() { period_ns } else { period_ns.min(message.period_ns) };
                message.bytes.push(Byte { value: (self.bits >> 1) as u8, is_acked: !sda_high });
                self.period_ns = message.period_ns;
            }
            _ => {}
        }
    }

    fn take(&mut self, at_ns: Nanos, change: Change, frames: &mut Frames<Record>) {
        self.free_after_ns = None;
        match change {
            Change::Start { is_certain } => {
                let is_in_message = matches!(self.open, Some(Open { record: Record::Message(_), .. }));
                self.close(Ending::Start, at_ns, frames);
                let opening = if is_in_message && !self.is_free { Opening::RepeatedStart } else { Opening::Start };
                let record = Record::Message(Message::new(opening));
                self.open = Some(Open { record, start_ns: at_ns, clock_count: 0, is_doubtful: !is_certain });
                self.has_seen_condition = true;
            }
            Change::Stop => {
                self.close(Ending::Stop, at_ns, frames);
                (self.has_seen_condition, self.is_free) = (true, true);
            }
            Change::Data => return,
            Change::Rise { .. } => self.take_bit(at_ns),
            Change::Fall => {
                if self.open.as_ref().is_some_and(|open| open.clock_count >= MOST_CLOCKS) {
                    self.close(Ending::CaptureEnd, at_ns, frames);
                }
                if self.open.is_none() {
                    let record = Record::Clocks(self.new_clocks(!self.has_seen_condition));
                    self.open = Some(Open { record, start_ns: at_ns, clock_count: 0, is_doubtful: false });
                }
            }
        }
        self.may_have_stopped = change == Change::Rise { is_settled: false } && self.reader.sda_high;
        self.last_change_ns = at_ns;
    }
}

impl Decoder for MessageDecoder {
    type Detail = Record;

    fn lines(&self) -> Vec<LineId> {
        vec![self.reader.lines.sda]
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Record>) {
        let Lines { scl, sda } = self.reader.lines;
        let (Some(scl), Some(sda)) = (capture.line(scl).edges(), capture.line(sda).edges()) else { return };
        self.known_ns = self.reader.known_ns(capture, ended);
        loop {
            // A rest ends a message before the reader is asked, since it reads a free bus in another way.
            let levels = [self.reader.scl_high, self.reader.sda_high];
            let next_ns = self.reader.next_edge_ns([scl, sda]).min(self.known_ns);
            self.close_if_resting(next_ns, levels, frames);
            self.is_free |= self.free_after_ns.is_some_and(|free_ns| next_ns > free_ns);
            let moment = self.moment();
            let Some((at_ns, change)) = self.reader.read([scl, sda], self.known_ns, moment) else { break };
            self.take(at_ns, change, frames);
        }
        if ended {
            let end_ns = self.last_change_ns + self.period_ns;
            self.close(Ending::CaptureEnd, end_ns.min(capture.end_ns), frames);
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.open.as_ref().map_or(self.known_ns, |open| open.start_ns)
    }

    fn summarize(&self, _head: &FrameHead, record: &Record, out: &mut String) {
        explain::summarize(record, out);
    }

    fn describe(&self, head: &FrameHead, record: &Record) -> Description {
        explain::describe(head, record)
    }

    fn annotate(&self, head: &FrameHead, record: &Record, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let until_ns = out.visible.map_or(Nanos::MAX, |visible| visible.end_ns + visible.length_ns());
        labels::annotate(head, record, &self.reader.pulses_in(capture, head.span, until_ns), zoom, out);
    }
}
