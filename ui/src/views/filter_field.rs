//! A field for a filter, which underlines a mistake where it is.

use busbench_engine::analysis::filter::{Filter, Mistake, Vocabulary};
use egui::text::{LayoutJob, TextFormat};
use egui::{Response, Stroke, TextBuffer, TextEdit, TextStyle, Ui};

use crate::widgets;

#[derive(Default)]
pub struct FilterField {
    text: String,
}

impl FilterField {
    /// `None` if it is empty.
    pub fn parse(&self, vocabulary: &Vocabulary) -> Result<Option<Filter>, Mistake> {
        (!self.text.trim().is_empty()).then(|| Filter::parse(&self.text, vocabulary)).transpose()
    }

    pub fn show(&mut self, ui: &mut Ui, name: &str, hint: &str, width: f32, vocabulary: &Vocabulary) -> Response {
        let mut layouter = |ui: &Ui, buffer: &dyn TextBuffer, _| {
            let (text, mut job) = (buffer.as_str(), LayoutJob::default());
            let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), ui.visuals().text_color());
            let place = Filter::parse(text, vocabulary).err().map_or(0..0, |mistake| mistake.place);
            job.append(&text[..place.start], 0.0, plain.clone());
            job.append(
                &text[place.clone()],
                0.0,
                TextFormat { underline: Stroke::new(2.0, ui.visuals().error_fg_color), ..plain.clone() },
            );
            job.append(&text[place.end..], 0.0, plain);
            ui.fonts_mut(|fonts| fonts.layout_job(job))
        };
        let field = TextEdit::singleline(&mut self.text)
            .id_salt(name)
            .hint_text(hint)
            .desired_width(width)
            .layouter(&mut layouter);
        ui.add(field.min_size(egui::vec2(width, 0.0))).accessible_name(name).on_hover_ui(|ui| {
            ui.label(format!("Fields: {}", vocabulary.fields.join(", ")));
        })
    }

    pub fn show_mistake(&self, ui: &mut Ui, vocabulary: &Vocabulary) {
        if let Some(mistake) = self.parse(vocabulary).err() {
            widgets::problem(ui, &mistake.problem);
        }
    }
}
