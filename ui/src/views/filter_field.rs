//! A field for a filter, which underlines a mistake where it is.

use crate::widgets;
use busbench_engine::analysis::filter::{Mistake, Vocabulary};
use egui::text::{LayoutJob, TextFormat};
use egui::{Response, Stroke, TextBuffer, TextEdit, TextStyle, Ui};

pub struct FilterField<'a> {
    pub name: &'a str,
    pub hint: &'a str,
    pub vocabulary: &'a Vocabulary,
    pub mistake_in: fn(&str, &Vocabulary) -> Option<Mistake>,
}

impl FilterField<'_> {
    pub fn show(&self, ui: &mut Ui, text: &mut String, width: f32) -> Response {
        let mut layouter = |ui: &Ui, buffer: &dyn TextBuffer, _| {
            let (text, mut job) = (buffer.as_str(), LayoutJob::default());
            let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), ui.visuals().text_color());
            let place = (self.mistake_in)(text, self.vocabulary).map_or(0..0, |mistake| mistake.place);
            job.append(&text[..place.start], 0.0, plain.clone());
            job.append(
                &text[place.clone()],
                0.0,
                TextFormat { underline: Stroke::new(2.0, ui.visuals().error_fg_color), ..plain.clone() },
            );
            job.append(&text[place.end..], 0.0, plain);
            ui.fonts_mut(|fonts| fonts.layout_job(job))
        };
        let field = TextEdit::singleline(text).id_salt(self.name).hint_text(self.hint).layouter(&mut layouter);
        widgets::framed(ui, field, width).accessible_name(self.name).on_hover_ui(|ui| {
            ui.label(format!(
                "A filter compares fields, as in bytes contains 0B03. The fields: {}",
                self.vocabulary.fields.join(", ")
            ));
        })
    }
}
