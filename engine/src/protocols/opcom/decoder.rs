//! Requests and replies on one interface. What ends a frame tells which it is, so the lines may come in any order.

use super::control::{self, spelled};
use super::dialogue::{Dialogue, LONGEST_FRAME_CHARS, Meaning, Request, is_reply, is_whole};
use super::reply::Reply;
use super::{MACHINE, TERMINAL};
use crate::capture::{Capture, Char, LineId, Nanos};
use crate::layer::chars::{self, CharMerge, CharSource, char_errors};
use crate::protocol::{
    Annotations, Decoder, Description, ErrorKind, ErrorSet, Frame, FrameHead, Frames, TRUNCATED, Tone, Zoom,
};
use crate::units::{duration_text, hex};

pub const NAK: ErrorKind =
    ErrorKind::new(0, "nak", "Refused", "The command, its length or its address is wrong, or a character was damaged.")
        .keeps_data();
pub const NO_RESPONSE: ErrorKind = ErrorKind::new(
    1,
    "no-response",
    "No response",
    "The machine is off, no slave has this address, or the last character was damaged.",
)
.keeps_data()
.not_compared();
pub const SYNTAX: ErrorKind = ErrorKind::new(
    2,
    "syntax",
    "Not well formed",
    "A character was mistyped, changed or lost, or two slaves answered at once.",
);

#[derive(Clone, Debug, Default)]
pub struct Detail {
    bytes: Vec<u8>,
    is_reply: bool,
    /// Its own meaning, or that of the request which it answers.
    request: Option<Request>,
    response_time_ns: Option<Nanos>,
}

#[derive(Clone)]
pub struct OpcomDecoder {
    chars: CharMerge,
    is_inner: bool,
    timeout_ns: Nanos,
    dialogue: Dialogue,
    /// For each line, the frame that has begun, and whether replies have come on it.
    open: Vec<(Option<Frame<Detail>>, bool)>,
    held: Vec<Frame<Detail>>,
    /// The starts of the held requests that wait for their replies.
    waiting_ns: Vec<Nanos>,
    settled_ns: Nanos,
}

impl OpcomDecoder {
    pub fn new(sources: Vec<CharSource>, is_inner: bool, timeout_ns: Nanos) -> Self {
        let (open, dialogue) = (vec![(None, false); sources.len()], Dialogue::new(is_inner));
        Self {
            chars: CharMerge::new(sources),
            is_inner,
            timeout_ns,
            dialogue,
            open,
            held: Vec::new(),
            waiting_ns: Vec::new(),
            settled_ns: 0,
        }
    }

    fn oldest_waiting(&mut self) -> Option<&mut Frame<Detail>> {
        let start_ns = *self.waiting_ns.first()?;
        self.held.iter_mut().find(|frame| frame.head.span.start_ns == start_ns && !frame.detail.is_reply)
    }

    fn give_up(&mut self) {
        if let Some(request) = self.oldest_waiting() {
            request.head.errors.add(&NO_RESPONSE);
        }
        self.waiting_ns.drain(..self.waiting_ns.len().min(1));
    }

    fn close(&mut self, side: usize, is_cut: bool) {
        let Some(mut frame) = self.open[side].0.take() else { return };
        let Frame { head, detail } = &mut frame;
        let is_on_other_line = self.oldest_waiting().is_some_and(|request| request.head.line != head.line);
        let is_ended = is_whole(&detail.bytes);
        detail.is_reply =
            is_reply(&detail.bytes) || (self.open.len() > 1 && (self.open[side].1 || (is_on_other_line && !is_ended)));
        // Noise may once have made the terminal's line look like that of the replies.
        if is_reply(&detail.bytes) && (is_on_other_line || self.open.iter().any(|(_, is_of_replies)| *is_of_replies)) {
            for (index, (_, is_of_replies)) in self.open.iter_mut().enumerate() {
                *is_of_replies = index == side;
            }
            for other in 0..self.open.len() {
                if self.open[other].0.as_ref().is_some_and(|request| is_whole(&request.detail.bytes)) {
                    self.close(other, false);
                }
            }
        }
        head.errors.add_if(!is_ended && is_cut, &TRUNCATED);
        if detail.is_reply {
            if let Some(request) = self.oldest_waiting() {
                (detail.request, detail.response_time_ns) =
                    (request.detail.request.clone(), Some((head.span.start_ns - request.head.span.end_ns).max(0)));
                self.waiting_ns.remove(0);
            }
            let (reply, has_ending) = (Reply::read(&detail.bytes, detail.request.as_ref()), is_reply(&detail.bytes));
            let is_refusal =
                has_ending && !reply.is_ack && !detail.request.as_ref().is_some_and(Request::is_quick_poll);
            if is_refusal && let Some(request) = &detail.request {
                self.dialogue.take_refusal(request);
            }
            head.errors.add_if(is_refusal, &NAK);
            head.errors.add_if((!has_ending || reply.data.is_none()) && !head.errors.contains(&TRUNCATED), &SYNTAX);
        } else {
            let request = self.dialogue.take_request(&detail.bytes);
            head.errors.add_if(matches!(request.meaning, Meaning::Wrong(_)), &SYNTAX);
            if request.is_answered {
                self.waiting_ns.push(head.span.start_ns);
            }
            detail.request = Some(request);
        }
        self.held
            .insert(self.held.partition_point(|other| other.head.span.start_ns <= frame.head.span.start_ns), frame);
    }

    fn take(&mut self, side: usize, character: Char) {
        let head =
            FrameHead { span: character.span(), line: self.chars.source(side).line, errors: ErrorSet::default() };
        let is_of_replies = self.open[side].1 && self.open.len() > 1;
        let frame = self.open[side].0.get_or_insert_with(|| Frame { head, detail: Detail::default() });
        frame.head.span.end_ns = character.end_ns();
        frame.detail.bytes.push(character.value as u8);
        char_errors(character.errors, &mut frame.head.errors);
        // On the line of the replies, only ACK and NAK end a frame.
        let bytes = &frame.detail.bytes;
        if is_reply(bytes) || (!is_of_replies && is_whole(bytes)) || bytes.len() >= LONGEST_FRAME_CHARS {
            self.close(side, false);
        }
    }

    /// A person may type a request slowly, so only replies end by silence.
    fn wait_until(&mut self, now_ns: Nanos, frames: &mut Frames<Detail>) {
        let (latest_ns, asked) = (now_ns - self.timeout_ns, self.oldest_waiting().map(|request| request.head));
        let mut is_being_answered = false;
        for side in 0..self.open.len() {
            let (open, is_of_replies) = &self.open[side];
            let is_answer =
                |frame: &&Frame<Detail>| *is_of_replies || asked.is_some_and(|asked| asked.line != frame.head.line);
            match open.as_ref().filter(is_answer).map(|frame| frame.head.span.end_ns <= latest_ns) {
                Some(true) => self.close(side, false),
                Some(false) => is_being_answered = true,
                None => {}
            }
        }
        while !is_being_answered && self.oldest_waiting().is_some_and(|request| request.head.span.end_ns <= latest_ns) {
            self.give_up();
        }
        while self.held.len() > 1000 && !self.waiting_ns.is_empty() {
            self.give_up();
        }
        for side in 0..self.open.len() {
            if self.held.len() > 1000 {
                self.close(side, false)
            }
        }
        let open_ns = self.open.iter().filter_map(|(frame, _)| frame.as_ref()).map(|frame| frame.head.span.start_ns);
        self.settled_ns = open_ns.chain(self.waiting_ns.first().copied()).fold(now_ns, Nanos::min);
        frames.extend(self.held.drain(..self.held.partition_point(|frame| frame.head.span.start_ns < self.settled_ns)));
    }
}

impl Decoder for OpcomDecoder {
    type Detail = Detail;

    fn lines(&self) -> Vec<LineId> {
        self.chars.lines()
    }

    fn advance(&mut self, capture: &Capture, ended: bool, frames: &mut Frames<Detail>) {
        loop {
            let (now_ns, next) = self.chars.next(capture, ended);
            self.wait_until(now_ns, frames);
            let Some((side, character)) = next else { break };
            self.take(side, character);
        }
        if ended {
            for side in 0..self.open.len() {
                self.close(side, true);
            }
            self.waiting_ns.clear();
            frames.extend(self.held.drain(..));
        }
    }

    fn settled_ns(&self) -> Nanos {
        self.settled_ns
    }

    fn describe(&self, head: &FrameHead, detail: &Detail) -> Description {
        let (text, request) = (spelled(&detail.bytes), detail.request.as_ref());
        let mut description = Description {
            brief: detail
                .bytes
                .first()
                .and_then(|&first| control::name_of(first))
                .map_or_else(|| if detail.is_reply { "reply" } else { "command" }.to_owned(), str::to_owned),
            bytes: detail.bytes.clone(),
            message: Some(chars::raw_message(&detail.bytes)),
            sender: Some(if detail.is_reply { &MACHINE } else { &TERMINAL }),
            is_inner: self.is_inner,
            ..Description::default()
        };
        description.field("kind", if detail.is_reply { "response" } else { "request" });
        description.field("interface", if self.is_inner { "internal" } else { "external" });
        description.field("target", request.map(|request| request.target.name()));
        description.field("command", request.map(Request::sentence));
        description.field_shown("text", text.clone(), text.chars().take(40).collect::<String>());
        description.summary = request.map(Request::sentence).unwrap_or_default();
        if detail.is_reply {
            let reply = Reply::read(&detail.bytes, request);
            description.field("ack", reply.is_ack);
            description.field("data", reply.data.as_deref().map(hex));
            if let Some(time_ns) = detail.response_time_ns {
                description.field_shown("response_time_ns", time_ns, duration_text(time_ns));
            }
            for (name, words) in reply.parts {
                description.field(name, words);
            }
            description.summary = reply.sentence;
        }
        for kind in super::PROTOCOL.errors_in(head.errors) {
            let text = match request.map(|request| &request.meaning) {
                Some(Meaning::Wrong(flag)) if *kind == NAK || (*kind == SYNTAX && !detail.is_reply) => {
                    format!("The command is not valid, which sets {} in {}.", flag.name(), flag.0.name)
                }
                _ if *kind == NAK => {
                    "The command looks valid. A poll or the machine check report tells what the machine has against it."
                        .to_owned()
                }
                _ if *kind == SYNTAX => {
                    "The reply does not have the digits or the ending that its request calls for.".to_owned()
                }
                _ if *kind == NO_RESPONSE => format!("No ACK or NAK came within {}.", duration_text(self.timeout_ns)),
                _ if *kind == TRUNCATED => "The capture ends before its last character.".to_owned(),
                _ => chars::damage_sentence(kind).to_owned(),
            };
            description.finding(kind, text);
        }
        description
    }

    fn annotate(&self, head: &FrameHead, _detail: &Detail, capture: &Capture, zoom: Zoom, out: &mut Annotations) {
        let source = self.chars.source_of(head.line);
        let chars = source.chars_in(capture, head.span);
        chars::bits::annotate_all(source, &chars, zoom, out);
        for character in chars {
            let (byte, span) = (character.value as u8, character.span());
            match control::name_of(byte) {
                Some(name) => {
                    out.field(head.line, span, if byte == control::ACK { Tone::Good } else { Tone::Framing }, [name])
                }
                None => out.field(head.line, span, Tone::Data, [spelled(&[byte])]),
            }
        }
    }
}
