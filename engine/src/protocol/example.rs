//! An example session, as the steps that make it on the virtual bus.

#[derive(Clone, Copy, Debug)]
pub enum ExampleStep {
    /// The station of that index sends a message, and the bus runs until it rests.
    Send(usize, &'static str),
    /// As `Send`, but the next step follows at once.
    Queue(usize, &'static str),
    /// As `Queue`, in the very moment of the next step.
    Together(usize, &'static str),
    Arm(usize, &'static str),
}

#[derive(Debug)]
pub struct Example {
    /// Its file is this with `.session.ron`.
    pub name: &'static str,
    pub about: &'static str,
    pub spec: &'static str,
    pub device: Option<&'static str>,
    pub steps: &'static [ExampleStep],
}
