//! The words of a protocol that explain themselves when they are pointed at.

#[derive(Debug)]
pub struct Term {
    pub word: &'static str,
    pub meaning: &'static str,
}

impl Term {
    pub const fn new(word: &'static str, meaning: &'static str) -> Self {
        Self { word, meaning }
    }

    pub fn is_in(&self, text: &str) -> bool {
        let (text, word) = (text.to_lowercase(), self.word.to_lowercase());
        let is_apart = |neighbour: Option<char>| neighbour.is_none_or(|letter| !letter.is_alphanumeric());
        text.match_indices(&word).any(|(start, _)| {
            is_apart(text[..start].chars().next_back()) && is_apart(text[start + word.len()..].chars().next())
        })
    }
}

/// Those that several protocols use. A protocol's own meaning of a word comes first.
pub const COMMON_TERMS: &[Term] = &[
    Term::new("FIFO", "First in, first out: a queue in which bytes wait until they are sent or read."),
    Term::new("ACK", "Acknowledge: the receiver says that it took the frame."),
    Term::new("NAK", "Negative acknowledge: the receiver says that it refused the frame."),
    Term::new(
        "parity",
        "An extra bit that makes the number of ones even or odd. It shows one flipped bit, but not two.",
    ),
    Term::new("CRC", "Cyclic redundancy check: a number computed from the frame, which shows nearly any damage."),
    Term::new("baud", "Bits per second. Both ends must use the same rate."),
    Term::new("start", "The start bit wakes the receiver, which times all other bits from its first edge."),
    Term::new("stop", "The stop bit is 1. If it reads 0, the two ends differ in rate or length."),
    Term::new("break", "The line stays at 0 for longer than a character."),
    Term::new("RTS", "Request to send: a control line that the computer drives."),
    Term::new("CTS", "Clear to send: a control line that the computer reads."),
    Term::new("DTR", "Data terminal ready: a control line that the computer drives."),
    Term::new("DSR", "Data set ready: a control line that the computer reads."),
    Term::new("DCD", "Data carrier detect: a control line that the computer reads."),
    Term::new("RI", "Ring indicator: a control line that the computer reads."),
    Term::new(
        "reconstructed",
        "The source gave bytes or frames, so this waveform is drawn from them and not measured.",
    ),
    Term::new("MOSI", "Master out, slave in: the data line that the master drives."),
    Term::new("MISO", "Master in, slave out: the data line that the slave drives."),
    Term::new("SCK", "The serial clock. The master makes one pulse for each bit."),
    Term::new("CS", "Chip select: the master holds it active for the whole of a transfer."),
    Term::new("TEC", "Transmit error counter: 8 up for each failed frame, 1 down for each good one."),
    Term::new("REC", "Receive error counter: up for each damaged frame that the node hears, down for each good one."),
    Term::new("error active", "Both counters are below 128, so the node destroys any frame that it finds damaged."),
    Term::new("error passive", "A counter has reached 128, so the node no longer destroys the frames of others."),
    Term::new("bus off", "The transmit error counter has passed 255, so the node sends nothing until it is reset."),
    Term::new("DLC", "Data length code: how many data bytes the frame has."),
    Term::new("SOF", "Start of frame: one dominant bit."),
    Term::new("EOF", "End of frame: seven recessive bits."),
    Term::new("RTR", "Remote transmission request: 1 asks another node for the data of this identifier."),
    Term::new("IDE", "Identifier extension: 1 means an identifier of 29 bits instead of 11."),
    Term::new("stuff", "After five equal bits the sender adds an opposite one, so that receivers keep their clocks."),
    Term::new(
        "arbitrations",
        "Nodes that start together compare identifiers bit by bit. The lowest wins, and the others wait.",
    ),
];
