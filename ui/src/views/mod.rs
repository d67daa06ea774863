//! The views that serve every protocol. None of them names one.

pub mod bit_editor;
pub mod capture_card;
pub mod counters;
pub mod diagram;
pub mod faults;
pub mod frame_list;
pub mod inspector;
mod paint;
pub mod settings_form;
pub mod status_bar;
pub mod timer_test;
pub mod toolbar;

/// What the area under the diagram shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Frames,
    /// One of the protocol's panel.
    Own(&'static str),
    BitEditor,
    Faults,
    TimerTest,
}

impl Tab {
    pub const TOOLS: [Self; 3] = [Self::BitEditor, Self::Faults, Self::TimerTest];

    pub fn title(self) -> &'static str {
        match self {
            Self::Frames => "Frames",
            Self::Own(title) => title,
            Self::BitEditor => "Bit editor",
            Self::Faults => "Faults",
            Self::TimerTest => "Timer test",
        }
    }
}
