//! A FIFO as a row of cells with its fill.

use super::text::{on_the_right, strong, text_row};
use crate::theme::{self, color};
use busbench_engine::diagram::{Hue, Ink};
use egui::{
    Align2, FontId, Label, Popup, PopupCloseBehavior, Rect, RichText, Role, ScrollArea, Sense, Stroke, StrokeKind, Ui,
    WidgetInfo, vec2,
};

const CELL_HEIGHT: f32 = 22.0;
const CELL_GAP: f32 = 3.0;
const MOST_CELLS_LISTED: usize = 4096;

pub struct Cell {
    pub text: String,
    pub is_damaged: bool,
    /// What else is known of it, such as when it came.
    pub note: Option<String>,
}

impl Cell {
    pub fn of(value: impl Into<u16>, is_damaged: bool) -> Self {
        Self { text: format!("{:02X}", value.into()), is_damaged, note: None }
    }

    fn signed(&self) -> String {
        format!("{}{}", if self.is_damaged { "×" } else { "" }, self.text)
    }
}

pub struct Fifo<'a> {
    pub title: &'a str,
    pub count: usize,
    pub capacity: Option<usize>,
    pub is_full: bool,
    /// Of the party whose bytes these are.
    pub hue: Hue,
    /// The cells are the last of its contents, and not the first.
    pub shows_latest: bool,
}

impl<'a> Fifo<'a> {
    pub fn new(title: &'a str, count: usize, capacity: Option<usize>, hue: Hue) -> Self {
        Self {
            title,
            count,
            capacity,
            is_full: capacity.is_some_and(|capacity| count >= capacity),
            hue,
            shows_latest: false,
        }
    }

    /// `links` adds its buttons, from the right.
    pub fn show(&self, ui: &mut Ui, cells: impl Iterator<Item = Cell> + Clone, links: impl FnOnce(&mut Ui)) {
        let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 2.0);
        text_row(ui, |ui| {
            let fill = self.capacity.map_or(self.count.to_string(), |capacity| format!("{} of {capacity}", self.count));
            let about = "First in, first out: a queue in which bytes wait. A click on the cells lists all.";
            ui.label(RichText::new(self.title).size(12.0).weak())
                .accessible_name(format!("{}: {fill}", self.title))
                .on_hover_text(about);
            if self.is_full {
                ui.label(
                    strong(" FULL ")
                        .size(theme::SMALL_SIZE)
                        .color(color(ui, Ink::Card))
                        .background_color(color(ui, Ink::Text)),
                )
                .on_hover_text(fill);
            } else {
                ui.label(RichText::new(fill).size(theme::SMALL_SIZE));
            }
            on_the_right(ui, links);
        });
        ui.spacing_mut().item_spacing.y = gap;
        self.show_cells(ui, cells);
    }

    fn show_cells(&self, ui: &mut Ui, cells: impl Iterator<Item = Cell> + Clone) {
        let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), CELL_HEIGHT + 4.0), Sense::click());
        let digits = cells.clone().next().map_or(2, |first| first.text.len());
        let room = (((area.width() + CELL_GAP) / (16.0 + 7.6 * digits as f32)) as usize).max(2);
        let pitch = (area.width() + CELL_GAP) / room as f32;
        let cell_at = |place: usize, span: usize| {
            Rect::from_min_size(
                area.min + vec2(place as f32 * pitch, 0.0),
                vec2(span as f32 * pitch - CELL_GAP, CELL_HEIGHT),
            )
        };
        // What finds no room is counted in two cells.
        let shown_count = if self.count > room { room - 2 } else { self.count };
        let skipped = if self.shows_latest { cells.clone().count().saturating_sub(shown_count) } else { 0 };
        let shown: Vec<_> = cells.clone().skip(skipped).take(shown_count).collect();
        let (first, rest_place) = if self.shows_latest && self.count > room { (2, 0) } else { (0, shown_count) };
        let paint = |cell: Rect, ground, outline, text: &str| {
            let stroke = Stroke::new(if self.is_full { 1.5 } else { 1.0 }, color(ui, outline));
            ui.painter().rect(cell, theme::CELL_RADIUS, color(ui, ground), stroke, StrokeKind::Inside);
            ui.painter().text(
                cell.center(),
                Align2::CENTER_CENTER,
                text,
                FontId::monospace(12.0),
                color(ui, Ink::Text),
            );
        };
        let outline = |ground| if self.is_full { Ink::Text } else { ground };
        for (place, cell) in shown.iter().enumerate() {
            let ground = Ink::Ground(if cell.is_damaged { Hue::Error } else { self.hue });
            paint(
                cell_at(first + place, 1),
                ground,
                if cell.is_damaged { Ink::Error } else { outline(ground) },
                &cell.signed(),
            );
        }
        if self.count > room {
            let has_damage = cells.clone().take(MOST_CELLS_LISTED).filter(|cell| cell.is_damaged).count()
                > shown.iter().filter(|cell| cell.is_damaged).count();
            let (sign, ground) = if has_damage { ("×", Ink::Ground(Hue::Error)) } else { ("", Ink::Control) };
            paint(cell_at(rest_place, 2), ground, outline(ground), &format!("{sign}+{}", self.count - shown_count));
        }
        for place in self.count..room.min(self.capacity.unwrap_or(room)) {
            paint(cell_at(place, 1), Ink::Background, Ink::Border, "");
        }
        if let Some(capacity) = self.capacity.filter(|&capacity| capacity > room && self.count > 0) {
            let width = (area.width() * self.count as f32 / capacity as f32).clamp(2.0, area.width());
            ui.painter().rect_filled(
                area.with_min_y(area.bottom() - 2.0).with_max_x(area.left() + width),
                1.0,
                color(ui, self.hue.ink()),
            );
        }
        let contents = || shown.iter().map(Cell::signed).collect::<Vec<_>>().join(" ");
        response
            .widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{} holds [{}]", self.title, contents())));
        Popup::menu(&response).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| list(ui, cells));
    }
}

fn list(ui: &mut Ui, cells: impl Iterator<Item = Cell>) {
    let mut text = String::new();
    for cell in cells.take(MOST_CELLS_LISTED) {
        text += &cell
            .note
            .as_ref()
            .map_or_else(|| format!("{} ", cell.signed()), |note| format!("{}  {note}\n", cell.signed()));
    }
    ui.set_width(370.0);
    ScrollArea::vertical().max_height(220.0).show(ui, |ui| {
        ui.add(
            Label::new(RichText::new(if text.is_empty() { "It is empty." } else { text.trim_end() }).monospace())
                .wrap()
                .selectable(true),
        );
    });
}
