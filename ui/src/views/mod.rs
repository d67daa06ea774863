//! The views that serve every protocol. None of them names one.

pub mod bit_editor;
pub mod capture_card;
pub mod counters;
pub mod diagram;
pub mod faults;
mod file_menu;
pub mod frame_list;
pub mod inspector;
pub mod notes;
mod paint;
pub mod playback;
pub mod replay;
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
    Replay,
    Notes,
    TimerTest,
}

impl Tab {
    pub const TOOLS: [Self; 5] = [Self::BitEditor, Self::Faults, Self::Replay, Self::Notes, Self::TimerTest];

    pub fn title(self) -> &'static str {
        match self {
            Self::Frames => "Frames",
            Self::Own(title) => title,
            Self::BitEditor => "Bit editor",
            Self::Faults => "Faults",
            Self::Replay => "Replay",
            Self::Notes => "Notes",
            Self::TimerTest => "Timer test",
        }
    }
}
