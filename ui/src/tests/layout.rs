//! Panes that are hidden, moved, resized and maximised, and the colours of both themes.

use super::Window;
use crate::layout::{Pane, Place};
use crate::settings::Folders;
use busbench_engine::diagram::{Hue, Ink, Palette};
use egui::{Pos2, Rect, vec2};
use egui_kittest::kittest::Queryable;

impl Window {
    pub(super) fn area_of(&self, label: &str) -> Rect {
        self.harness.get_all_by_label_contains(label).next().unwrap().rect()
    }

    pub(super) fn drag(&mut self, from: Pos2, to: Pos2) -> &mut Self {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        for place in [from.lerp(to, 0.5), to] {
            self.harness.run_steps(2);
            self.harness.hover_at(place);
        }
        self.harness.run_steps(2);
        self.harness.drop_at(to);
        self.harness.run_steps(3);
        self
    }
}

#[test]
fn the_layout_can_be_changed_and_comes_back() {
    let folder = tempfile::tempdir().unwrap();
    let folders = Folders { settings: Some(folder.path().to_owned()), journals: None };
    let mut window = Window::start(folders.clone(), None, &[]);
    let usual = window.sees("Send from PC").area_of("Timing diagram");
    window.choose("Menu of the pane Diagram", "Maximise");
    assert!(window.area_of("Timing diagram").width() > 1300.0 && !window.has("Send from PC"));
    assert_eq!(window.press(egui::Key::Escape).area_of("Timing diagram"), usual);
    let (edge, tab) =
        (window.area_of("Edge of the left").center(), window.harness.get_by_label("Faults").rect().center());
    window
        .drag(edge, edge + vec2(60.0, 0.0))
        .drag(tab + vec2(60.0, 0.0), Pos2::new(1300.0, 300.0))
        .choose("Menu of the pane Frames", "Hide");
    window.harness.set_size(vec2(1500.0, 800.0));
    let changed = window.sees("Timing diagram").area_of("Timing diagram");
    assert_eq!(changed.left(), usual.left() + 60.0);

    let mut window = Window::start(folders, None, &[]);
    let state = &window.sees("Send from PC").app().state;
    assert_eq!(
        (state.panes_at(Place::Right), state.panes_at(Place::Bottom)),
        (vec![Pane::Inspector, Pane::Faults], vec![Pane::BitEditor])
    );
    assert_eq!(window.area_of("Timing diagram").left(), changed.left());
    assert_eq!(window.choose("View", "Reset the layout").area_of("Timing diagram"), usual);
}

#[test]
fn the_front_tab_and_a_maximised_pane_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let folders = Folders { settings: Some(folder.path().to_owned()), journals: None };
    Window::start(folders.clone(), None, &[]).tab("Faults").choose("Menu of the pane Diagram", "Maximise");
    let mut window = Window::start(folders, None, &[]);
    assert!(window.sees("Timing diagram").area_of("Timing diagram").width() > 1300.0 && !window.has("Send from PC"));
    window.press(egui::Key::Escape).sees("Send from PC").sees("Committed by");
}

#[test]
fn the_size_of_the_window_is_stored() {
    let folder = tempfile::tempdir().unwrap();
    let folders = Folders { settings: Some(folder.path().to_owned()), journals: None };
    let mut window = Window::start(folders.clone(), None, &[]);
    window.harness.set_size(vec2(1500.0, 800.0));
    window.sees("Send from PC");
    assert_eq!(crate::settings::SettingsFile::load(&folders).1.window_size, Some([1500.0, 800.0]));
}

#[test]
fn a_message_moves_no_button() {
    let mut window = Window::on_bench("moses:retries=0");
    let buttons = |window: &Window| {
        ["Send from MOSES", "More of PC", "Pause", "Fit", "Bit editor"].map(|name| window.area_of(name))
    };
    let before = buttons(&window);
    window.enter("Message of PC", "5G").sees("is not a byte in hex");
    assert_eq!(buttons(&window), before);
    window.tab("Faults").click("Stuck at 1").enter("Message of PC", "55").sees("was given up");
    assert_eq!(buttons(&window), before);
}

/// As WCAG 2 defines it.
fn contrast(palette: Palette, inks: [Ink; 2]) -> f64 {
    let [first, second] = inks.map(|ink| {
        let linear = palette
            .rgb(ink)
            .map(|value| f64::from(value) / 255.0)
            .map(|value| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) });
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05
    });
    first.max(second) / first.min(second)
}

#[test]
fn text_has_a_contrast_of_at_least_4_5() {
    let parties = (0..Hue::PARTY_COUNT).map(Hue::Party);
    let hues: Vec<_> = parties.chain([Hue::Neutral, Hue::Accent, Hue::Good, Hue::Error, Hue::Fault]).collect();
    let mut pairs = vec![
        [Ink::OnAmber, Ink::Amber],
        [Ink::Accent, Ink::Ground(Hue::Accent)],
        [Ink::Text, Ink::HoveredControl],
        [Ink::Faint, Ink::HoveredControl],
    ];
    for ground in [Ink::Window, Ink::Panel, Ink::Card, Ink::Background, Ink::Control, Ink::Selection] {
        pairs.extend(hues.iter().map(|hue| hue.ink()).chain([Ink::Text]).map(|text| [text, ground]));
    }
    pairs.extend(hues.iter().flat_map(|&hue| [[Ink::Text, Ink::Ground(hue)], [Ink::OnColour, hue.ink()]]));
    for palette in [Palette::Light, Palette::Dark] {
        let weak: Vec<_> = pairs.iter().filter(|&&inks| contrast(palette, inks) < 4.5).collect();
        assert!(weak.is_empty(), "{palette:?}: {weak:?}");
    }
}
