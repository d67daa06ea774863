//! What the engine thread waits for on a port.

/// The system's number for an open port.
pub type Descriptor = i32;

#[derive(Clone, Copy, Debug, Default)]
pub struct Readiness {
    pub readable: bool,
    pub writable: bool,
    pub hung_up: bool,
}

/// A port, what is wanted of it, and after a wait what it is ready for. A hang-up is always wanted.
#[derive(Clone, Copy, Debug)]
pub struct Interest {
    #[allow(dead_code, reason = "the portable ports are polled, and need none")]
    pub descriptor: Descriptor,
    pub wanted: Readiness,
    pub ready: Readiness,
}

impl Interest {
    pub fn new(descriptor: Descriptor, readable: bool, writable: bool) -> Self {
        Self { descriptor, wanted: Readiness { readable, writable, hung_up: true }, ready: Readiness::default() }
    }
}
