//! The table of frames, with its search. Only the rows in view are described.

use super::filter_field::FilterField;
use super::{frame_menu, menus};
use crate::action::{Action, Actions};
use crate::commands::{NEXT_MATCH, PREVIOUS_MATCH};
use crate::finder::Find;
use crate::state::State;
use crate::theme::{self, color};
use crate::timeline::{Follow, Move};
use crate::widgets;
use busbench_engine::analysis::filter::Query;
use busbench_engine::diagram::{CHAR_WIDTH, Hue, Ink};
use busbench_engine::text::counted;
use busbench_engine::units::{duration_text, seconds_text, spaced_hex};
use egui::{Align2, FontId, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

const ROW_HEIGHT: f32 = 22.0;
const COLUMN_GAP: f32 = 12.0;
const MOST_BYTES_SHOWN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Number,
    Time,
    SinceLast,
    Line,
    Decoder,
    Frame,
    Errors,
    Bytes,
}

impl Column {
    const ALL: [Self; 8] =
        [Self::Number, Self::Time, Self::SinceLast, Self::Line, Self::Decoder, Self::Frame, Self::Errors, Self::Bytes];

    fn title(self) -> &'static str {
        ["No.", "Time (s)", "Since last", "Line", "Decoder", "Frame", "Errors", "Bytes"][self as usize]
    }
}

struct Row {
    index: usize,
    hue: Hue,
    /// One for each column.
    texts: [String; 8],
}

#[derive(Default)]
pub struct FrameList {
    pub wants_focus: bool,
    /// The selection and the number of rows when it was last shown, to tell when to scroll.
    last_seen: (Option<usize>, usize),
    /// In characters. They only grow, so that no column jumps while the list scrolls.
    widths: [usize; 8],
    /// That of the analysis which the widths are for.
    serial: u64,
}

/// The frames that the list shows: the place of each in the list, and the frame at each place.
struct Listing<'a> {
    state: &'a State,
    matching: Option<&'a [u32]>,
}

impl Listing<'_> {
    fn place_of(&self, index: usize) -> usize {
        let is_before = |&other: &u32| (other as usize) < index;
        match self.matching {
            Some(matching) => matching.partition_point(is_before),
            None if self.state.finder.only_faulty => self.state.document.analysis.faulty().partition_point(is_before),
            None => index,
        }
    }

    fn index_at(&self, place: usize) -> Option<usize> {
        match self.matching {
            Some(matching) => Some(*matching.get(place)? as usize),
            None if self.state.finder.only_faulty => Some(*self.state.document.analysis.faulty().get(place)? as usize),
            None => Some(place),
        }
    }

    fn row_at(&self, place: usize) -> Option<Row> {
        let (document, analysis, index) = (&self.state.document, &self.state.document.analysis, self.index_at(place)?);
        let (entry, is_finished) = (analysis.get(index)?, index < analysis.finished_count());
        let (description, protocol, start_ns) =
            (analysis.describe(entry), analysis.protocol_of(entry), entry.head.span.start_ns);
        let before = place.checked_sub(1).and_then(|place| analysis.get(self.index_at(place)?));
        let errors: Vec<_> = analysis.errors_of(entry).map(|kind| kind.title).collect();
        let bytes = &description.bytes;
        let texts = [
            (index + 1).to_string(),
            seconds_text(start_ns),
            before.map(|before| duration_text(start_ns - before.head.span.start_ns)).unwrap_or_default(),
            document.line_name(entry.head.line),
            protocol.title.to_owned(),
            if is_finished { description.summary.clone() } else { "in progress".to_owned() },
            if is_finished && !errors.is_empty() {
                format!("{}{}", if entry.is_faulty() { "× " } else { "" }, errors.join(", "))
            } else {
                String::new()
            },
            match bytes.len() {
                _ if !is_finished => String::new(),
                ..=MOST_BYTES_SHOWN => spaced_hex(bytes),
                count => format!("{} and {} more", spaced_hex(&bytes[..MOST_BYTES_SHOWN]), count - MOST_BYTES_SHOWN),
            },
        ];
        Some(Row { index, hue: document.parties().of_frame(entry, &description, protocol.roles), texts })
    }
}

impl FrameList {
    fn controls(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let (analysis, finder, vocabulary) = (&state.document.analysis, &state.finder, state.document.vocabulary());
        let (mut text, width) = (finder.text.clone(), (ui.available_width() - 400.0).clamp(150.0, 420.0));
        let hint = if width > 290.0 { "Search for text or bytes, or write a filter" } else { "Search or filter" };
        let field = FilterField {
            name: "Search",
            hint,
            vocabulary: &vocabulary,
            mistake_in: |text, known| Query::parse(text, known).err(),
        };
        let field = field.show(ui, &mut text, width);
        if std::mem::take(&mut self.wants_focus) {
            widgets::focus_on_all(&field);
        }
        if field.changed() {
            actions.push(Action::Find(Find::Text(text)));
        }
        if field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) {
            actions.push(Action::Find(Find::Step(1)));
        }
        ui.spacing_mut().item_spacing.x = 3.0;
        menus::icon_button(ui, &PREVIOUS_MATCH, state, actions);
        menus::icon_button(ui, &NEXT_MATCH, state, actions);
        if widgets::toggle(ui, finder.only_faulty, "Only faulty").clicked() {
            actions.push(Action::Find(Find::OnlyFaulty(!finder.only_faulty)));
        }
        let mut count = format!("{}, {} faulty", counted(analysis.finished_count(), "frame"), analysis.faulty().len());
        if let Some(matches) = &finder.matches {
            if widgets::toggle(ui, finder.shows_others, "Show the rest").clicked() {
                actions.push(Action::Find(Find::ShowOthers(!finder.shows_others)));
            }
            let progress = matches
                .sweep
                .percent_done(analysis)
                .map(|percent| format!(" in the first {percent} %"))
                .unwrap_or_default();
            count = format!("{} of {} match{progress}", matches.indices.len(), analysis.finished_count());
            // One find can run across many characters.
            if matches.finds.len() != matches.indices.len() {
                count = format!("{}: {count}", counted(matches.finds.len(), "find"));
            }
        }
        ui.add_space(theme::GAP);
        ui.add(egui::Label::new(egui::RichText::new(count).size(12.0).weak()).extend());
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        ui.horizontal_wrapped(|ui| self.controls(ui, state, actions));
        if let Some(mistake) = &state.finder.mistake {
            widgets::problem(ui, &mistake.problem);
        }
        let (document, timeline, finder) = (&state.document, &state.timeline, &state.finder);
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            self.widths = Column::ALL.map(|column| column.title().len() - 1);
        }
        let matching =
            if finder.shows_others { None } else { finder.matches.as_ref().map(|matches| &matches.indices[..]) };
        let listing = Listing { state, matching };
        let first = listing.place_of(document.analysis.index_from(document.capture().start_ns));
        let row_count = listing.place_of(document.analysis.count()) - first;
        let (old_selected, old_count) = std::mem::replace(&mut self.last_seen, (timeline.selected, row_count));
        let wanted = match timeline.selected {
            _ if timeline.follow == Follow::Latest && row_count != old_count => row_count.checked_sub(1),
            Some(index) if timeline.selected != old_selected || row_count < old_count => {
                Some(listing.place_of(index).saturating_sub(first))
            }
            _ => None,
        };
        ui.spacing_mut().item_spacing.y = 0.0;
        let (_, header) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT - 2.0));
        let area =
            ScrollArea::both().id_salt("rows").auto_shrink(false).animated(false).min_scrolled_height(2.0 * ROW_HEIGHT);
        let shown = area.show_viewport(ui, |ui, viewport| {
            let origin = ui.max_rect().min;
            let visible =
                (viewport.top() / ROW_HEIGHT) as usize..((viewport.bottom() / ROW_HEIGHT) as usize + 1).min(row_count);
            let rows: Vec<_> = visible.filter_map(|place| Some((place, listing.row_at(first + place)?))).collect();
            let columns =
                self.columns(rows.iter().map(|(_, row)| row), viewport.width(), document.recording.specs.len() > 1);
            let width = columns.last().map_or(0.0, |(_, _, right)| *right).max(viewport.width());
            ui.set_min_size(vec2(width, row_count as f32 * ROW_HEIGHT));
            let area_of = |place: usize| {
                Rect::from_min_size(origin + vec2(0.0, place as f32 * ROW_HEIGHT), vec2(width, ROW_HEIGHT))
            };
            if let Some(place) = wanted {
                ui.scroll_to_rect(
                    area_of(place).with_min_x(origin.x + viewport.left()).with_max_x(origin.x + viewport.left() + 1.0),
                    None,
                );
            }
            for (place, row) in &rows {
                show_row(ui, area_of(*place), row, &columns, state, actions);
            }
            (origin.x, columns)
        });
        let (left, columns) = shown.inner;
        for (column, x, _) in columns {
            let at = pos2(left + x, header.center().y);
            ui.painter_at(header).text(
                at,
                Align2::LEFT_CENTER,
                column.title(),
                FontId::proportional(theme::SMALL_SIZE),
                color(ui, Ink::Faint),
            );
        }
    }

    /// Each with its left and its right edge. They hold their texts whole, so a narrow list scrolls.
    fn columns<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a Row>,
        width: f32,
        has_decoders: bool,
    ) -> Vec<(Column, f32, f32)> {
        for row in rows {
            for (widest, text) in self.widths.iter_mut().zip(&row.texts) {
                *widest = text.chars().count().max(*widest);
            }
        }
        let mut order: Vec<_> =
            Column::ALL.into_iter().filter(|&column| column != Column::Decoder || has_decoders).collect();
        let width_of = |column: Column| self.widths[column as usize] as f32 * CHAR_WIDTH + COLUMN_GAP;
        let needed: f32 = order.iter().filter(|&&column| column != Column::Bytes).map(|&column| width_of(column)).sum();
        // In a narrow list, what matters least moves to the part that has to be scrolled to.
        if needed + 20.0 > width {
            order.sort_by_key(|&column| column == Column::SinceLast);
        }
        let (mut columns, mut left) = (Vec::new(), 25.0);
        for column in order {
            columns.push((column, left, left + width_of(column)));
            left += width_of(column);
        }
        columns
    }
}

fn show_row(ui: &Ui, area: Rect, row: &Row, columns: &[(Column, f32, f32)], state: &State, actions: &mut Actions) {
    let response = ui.interact(area, ui.scope_id().with(("row", row.index)), Sense::click());
    let is_selected = state.timeline.selected == Some(row.index);
    response.widget_info(|| WidgetInfo::selected(Role::Row, true, is_selected, &row.texts[Column::Frame as usize]));
    let is_found = state.finder.shows_others
        && state
            .finder
            .matches
            .as_ref()
            .is_some_and(|matches| matches.indices.binary_search(&(row.index as u32)).is_ok());
    if is_selected || response.hovered() || is_found {
        let ground = if is_selected {
            Ink::Selection
        } else if is_found {
            Ink::Ground(Hue::Neutral)
        } else {
            Ink::Control
        };
        ui.painter().rect_filled(area, theme::CELL_RADIUS, color(ui, ground));
    }
    // A faulty frame is known by its sign, even while its errors are scrolled out of view.
    let (sign, centre) = (row.texts[Column::Errors as usize].starts_with('×'), area.left_center() + vec2(7.0, 0.0));
    ui.painter().circle_filled(centre, 3.5, color(ui, row.hue.ink()));
    if sign {
        ui.painter().text(
            centre + vec2(5.0, 0.0),
            Align2::LEFT_CENTER,
            "×",
            theme::strong_font(theme::BODY_SIZE),
            color(ui, Ink::Error),
        );
    }
    for &(column, left, _) in columns {
        let text = &row.texts[column as usize];
        let (font, ink) = match column {
            Column::Frame | Column::Time => (FontId::monospace(12.0), Ink::Text),
            Column::Errors => (FontId::proportional(12.0), if text.starts_with('×') { Ink::Error } else { Ink::Faint }),
            _ => (FontId::monospace(12.0), Ink::Faint),
        };
        ui.painter().text(area.left_center() + vec2(left, 0.0), Align2::LEFT_CENTER, text, font, color(ui, ink));
    }
    if response.clicked() || response.secondary_clicked() {
        actions.push(Action::Move(Move::Select(Some(row.index))));
    }
    if response.double_clicked() {
        actions.extend(state.document.analysis.get(row.index).map(|entry| Action::Move(Move::ZoomTo(entry.head.span))));
    }
    response.context_menu(|ui| frame_menu::items(ui, row.index, state, actions));
}
