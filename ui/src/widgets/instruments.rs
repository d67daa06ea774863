//! State that is drawn: lamps, figures, gauges and named bits.

use crate::theme::{self, color};
use busbench_engine::diagram::{Hue, Ink};
use egui::{Align2, FontId, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2};

pub fn dot(ui: &mut Ui, ink: Ink) {
    let (_, area) = ui.allocate_space(vec2(10.0, 10.0));
    ui.painter().circle_filled(area.center(), 4.5, color(ui, ink));
}

/// Filled when on and hollow when off, so that it does not tell by colour alone.
pub fn lamp(ui: &mut Ui, lit: Option<Ink>, caption: &str) -> Response {
    let ink = if lit.is_some() { Ink::Text } else { Ink::Faint };
    let text = ui.painter().layout_no_wrap(caption.to_owned(), FontId::proportional(theme::SMALL_SIZE), color(ui, ink));
    let (area, response) = ui.allocate_exact_size(text.size() + vec2(13.0, 0.0), Sense::hover());
    let centre = area.left_center() + vec2(4.5, 0.0);
    match lit {
        Some(ink) => ui.painter().circle_filled(centre, 4.5, color(ui, ink)),
        None => ui.painter().circle_stroke(centre, 3.8, Stroke::new(1.2, color(ui, Ink::Faint))),
    };
    ui.painter().galley(area.min + vec2(13.0, 0.0), text, color(ui, ink));
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Label, true, format!("{} {caption}", if lit.is_some() { '●' } else { '○' }))
    });
    response
}

/// A word on a tinted ground.
pub fn chip(ui: &mut Ui, hue: Hue, text: &str) -> Response {
    let words =
        ui.painter().layout_no_wrap(text.to_owned(), FontId::proportional(theme::SMALL_SIZE), color(ui, Ink::Text));
    let (area, response) = ui.allocate_exact_size(vec2(words.size().x + 14.0, theme::TEXT_ROW_HEIGHT), Sense::hover());
    ui.painter().rect_filled(area, theme::CARD_RADIUS, color(ui, Ink::Ground(hue)));
    ui.painter().galley(area.center() - words.size() / 2.0, words, color(ui, Ink::Text));
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    response
}

pub struct Figure<'a> {
    pub value: u64,
    pub caption: &'a str,
    /// It counts errors, and turns red once there is one.
    pub is_error: bool,
}

impl<'a> Figure<'a> {
    pub fn count(value: impl TryInto<u64>, caption: &'a str) -> Self {
        Self { value: value.try_into().unwrap_or(u64::MAX), caption, is_error: false }
    }

    pub fn errors(value: impl TryInto<u64>, caption: &'a str) -> Self {
        Self { is_error: true, ..Self::count(value, caption) }
    }
}

/// Side by side, in columns of one width. `whose` tells them from those of another card.
pub fn figures(ui: &mut Ui, whose: &str, figures: &[Figure<'_>]) {
    let (_, area) = ui.allocate_space(vec2(ui.available_width(), 34.0));
    let width = area.width() / figures.len() as f32;
    for (index, figure) in figures.iter().enumerate() {
        let column = Rect::from_min_size(area.min + vec2(index as f32 * width, 0.0), vec2(width, area.height()));
        let short = match figure.value {
            ..10_000 => figure.value.to_string(),
            10_000..1_000_000 => format!("{}k", figure.value / 1000),
            _ => format!("{}M", figure.value / 1_000_000),
        };
        let ink = if figure.is_error && figure.value > 0 { Ink::Error } else { Ink::Text };
        ui.painter().text(column.min, Align2::LEFT_TOP, short, theme::strong_font(theme::FIGURE_SIZE), color(ui, ink));
        let font = FontId::proportional(theme::SMALL_SIZE);
        ui.painter().text(
            column.left_bottom() + vec2(0.0, 1.0),
            Align2::LEFT_BOTTOM,
            figure.caption,
            font,
            color(ui, Ink::Faint),
        );
        let name = format!("{whose}: {} {}", figure.value, figure.caption);
        let response = ui.interact(column, ui.scope_id().with((whose, figure.caption)), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &name));
        response.on_hover_text(name);
    }
}

/// A bar from 0 to the last threshold, with each threshold marked. It turns red at the first.
pub fn gauge(ui: &mut Ui, title: &str, value: u16, thresholds: &[u16]) -> Response {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), 26.0), Sense::hover());
    let (painter, most) = (ui.painter(), f32::from(thresholds.last().copied().unwrap_or(1)));
    let bar = Rect::from_min_max(area.min + vec2(66.0, 3.0), pos2(area.right() - 10.0, area.top() + 11.0));
    let x = |value: u16| bar.left() + bar.width() * (f32::from(value) / most).min(1.0);
    let ink = if thresholds.first().is_some_and(|&first| value >= first) { Ink::Error } else { Ink::Accent };
    painter.text(
        pos2(area.left(), bar.center().y),
        Align2::LEFT_CENTER,
        title,
        FontId::proportional(theme::SMALL_SIZE),
        color(ui, Ink::Faint),
    );
    painter.text(
        bar.left_center() - vec2(8.0, 0.0),
        Align2::RIGHT_CENTER,
        value,
        theme::strong_font(theme::BODY_SIZE),
        color(ui, Ink::Text),
    );
    painter.rect_filled(bar, 2.0, color(ui, Ink::Control));
    painter.rect_filled(bar.with_max_x(x(value)), 2.0, color(ui, ink));
    for (index, &threshold) in thresholds.iter().enumerate() {
        painter.vline(x(threshold), bar.y_range().expand(2.0), Stroke::new(1.0, color(ui, Ink::Faint)));
        let anchor = [Align2::RIGHT_TOP, Align2::LEFT_TOP].get(index).copied().unwrap_or(Align2::CENTER_TOP);
        painter.text(
            pos2(x(threshold), bar.bottom() + 2.0),
            anchor,
            threshold,
            FontId::proportional(10.5),
            color(ui, Ink::Faint),
        );
    }
    response
}

pub struct NamedBit<'a> {
    pub short_name: &'a str,
    pub name: &'a str,
    pub about: &'a str,
    pub is_set: bool,
    /// While it is set.
    pub hue: Hue,
}

/// A byte as cells, from the highest bit to the lowest.
pub fn named_bits(ui: &mut Ui, bits: &[NamedBit<'_>]) {
    let (_, area) = ui.allocate_space(vec2(ui.available_width(), 36.0));
    let pitch = (area.width() + 3.0) / bits.len() as f32;
    for (place, bit) in bits.iter().enumerate() {
        let cell = Rect::from_min_size(area.min + vec2(place as f32 * pitch, 0.0), vec2(pitch - 3.0, 21.0));
        let (ground, ink) = if bit.is_set { (Ink::Ground(bit.hue), Ink::Text) } else { (Ink::Background, Ink::Faint) };
        ui.painter().rect(
            cell,
            theme::CELL_RADIUS,
            color(ui, ground),
            Stroke::new(1.0, color(ui, Ink::Border)),
            StrokeKind::Inside,
        );
        ui.painter().text(
            cell.center(),
            Align2::CENTER_CENTER,
            u8::from(bit.is_set),
            FontId::monospace(theme::MONO_SIZE),
            color(ui, ink),
        );
        let font = FontId::proportional((pitch / 3.0).min(11.0));
        ui.painter().text(
            cell.center_bottom() + vec2(0.0, 2.0),
            Align2::CENTER_TOP,
            bit.short_name,
            font,
            color(ui, Ink::Faint),
        );
        let name = format!("bit {}, {}: {}", bits.len() - 1 - place, bit.name, u8::from(bit.is_set));
        let response = ui.interact(cell, ui.scope_id().with(("named bit", place)), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &name));
        response.on_hover_text(format!("{name}\n{}", bit.about).trim_end());
    }
}
