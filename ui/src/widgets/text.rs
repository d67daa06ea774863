//! Headings, notes and the frames around them.

use crate::theme::{self, color};
use busbench_engine::Problem;
use busbench_engine::diagram::Ink;
use busbench_engine::protocol::Protocol;
use egui::{Align, CollapsingHeader, Label, Layout, Response, RichText, Ui};

pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::strong_font(theme::BODY_SIZE))
}

pub fn heading(ui: &mut Ui, text: &str) -> Response {
    ui.label(RichText::new(text).font(theme::strong_font(theme::HEADING_SIZE)))
}

/// The small title above a part of a pane.
pub fn section(ui: &mut Ui, text: &str) {
    let title =
        RichText::new(text.to_uppercase()).font(theme::strong_font(theme::SMALL_SIZE)).color(color(ui, Ink::Faint));
    ui.label(title).accessible_name(text);
}

pub fn hint(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(Label::new(RichText::new(text).size(12.0).weak()).wrap())
}

/// Something to know that is neither an error nor a fault.
pub fn notice(ui: &mut Ui, text: &str) {
    let frame = egui::Frame::new()
        .fill(color(ui, Ink::Selection))
        .corner_radius(theme::CONTROL_RADIUS)
        .inner_margin(theme::GAP);
    frame.show(ui, |ui| ui.add(Label::new(RichText::new(text).size(12.0)).wrap()));
}

pub fn problem_text(problem: &Problem) -> String {
    let text = problem.to_string();
    // A cause may begin with a file's name, which keeps its case.
    let is_word = text.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    if is_word { busbench_engine::text::capitalised(&text) } else { text }
}

pub fn problem(ui: &mut Ui, problem: &Problem) {
    verdict(ui, false, &problem_text(problem));
}

pub fn verdict(ui: &mut Ui, is_good: bool, text: &str) {
    let (sign, ink) = if is_good { ("✓", Ink::Good) } else { ("×", Ink::Error) };
    ui.add(Label::new(RichText::new(format!("{sign} {text}")).color(color(ui, ink))).wrap());
}

/// Explains the protocol's terms in this text when the widget is pointed at.
pub fn explained(response: Response, protocol: &Protocol, text: &str) -> Response {
    let terms = if response.contains_pointer() { protocol.terms_in(text) } else { Vec::new() };
    if terms.is_empty() {
        return response;
    }
    response.on_hover_ui(|ui| {
        for term in terms {
            ui.label(strong(term.word));
            ui.label(term.meaning);
        }
    })
}

pub fn card<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    let frame =
        egui::Frame::new().fill(color(ui, Ink::Card)).corner_radius(theme::CARD_RADIUS).inner_margin(theme::PADDING);
    let filled = |ui: &mut Ui| {
        ui.set_width(ui.available_width());
        add(ui)
    };
    frame.show(ui, filled).inner
}

/// Holds what is seldom needed.
pub fn fold(ui: &mut Ui, title: &str, name: impl Into<String>, add: impl FnOnce(&mut Ui)) {
    let height = std::mem::replace(&mut ui.spacing_mut().interact_size.y, theme::TEXT_ROW_HEIGHT);
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.y, 0.0);
    let body = |ui: &mut Ui| {
        (ui.spacing_mut().interact_size.y, ui.spacing_mut().button_padding.y) = (height, padding);
        add(ui);
    };
    let header = CollapsingHeader::new(RichText::new(title).size(12.0).weak()).show_unindented(ui, body);
    header.header_response.accessible_name(name.into());
    (ui.spacing_mut().interact_size.y, ui.spacing_mut().button_padding.y) = (height, padding);
}

/// A row that is only as high as its text.
pub fn text_row<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    let size = egui::vec2(ui.available_width(), theme::TEXT_ROW_HEIGHT);
    let low = |ui: &mut Ui| {
        ui.spacing_mut().interact_size.y = theme::TEXT_ROW_HEIGHT;
        add(ui)
    };
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), low).inner
}

/// Lays out `add` from the right edge of the row.
pub fn on_the_right<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    ui.with_layout(Layout::right_to_left(Align::Center), add).inner
}
