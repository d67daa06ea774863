//! The decoders of a finished capture, as a list to add to, change and remove from.

use super::menus;
use super::settings_form::{Audience, SettingsForm};
use crate::action::{Action, Actions};
use crate::commands::{ADD_DECODER, DETECT};
use crate::decoders::{Advice, Detected, new_spec, readable_protocols};
use crate::document::Document;
use crate::state::State;
use crate::theme::{self, color};
use crate::widgets;
use busbench_engine::Problem;
use busbench_engine::analysis::detect::Detection;
use busbench_engine::diagram::{Hue, Ink};
use busbench_engine::protocol::{Protocol, Spec};
use busbench_engine::text::{capitalised, counted};
use egui::{Button, RichText, Ui, vec2};
use lucide_icons::Icon;

#[derive(Default)]
pub struct DecoderCards {
    /// One for each decoder.
    forms: Vec<SettingsForm>,
}

fn protocol_list(ui: &mut Ui, document: &Document) -> Option<&'static Protocol> {
    let mut chosen = None;
    for protocol in readable_protocols(document.capture()) {
        if ui.button(protocol.title).on_hover_text(protocol.about).clicked() {
            chosen = Some(protocol);
        }
    }
    chosen
}

impl DecoderCards {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Actions) {
        let document = &state.document;
        if document.is_empty() {
            return widgets::card(ui, |ui| {
                ui.label("Nothing is open. Go to the virtual bench, connect to a port, or drop a file on this window.");
            });
        }
        let mut specs = document.recording.specs.clone();
        self.forms.resize_with(specs.len(), SettingsForm::default);
        for (index, form) in self.forms.iter_mut().enumerate() {
            match ui.push_id(index, |ui| widgets::card(ui, |ui| decoder(ui, index, form, document))).inner {
                Some(Some(spec)) => specs[index] = spec,
                Some(None) => drop(specs.remove(index)),
                None => {}
            }
        }
        let button =
            Button::new((egui::Atom::grow(), widgets::icon(ADD_DECODER.icon), ADD_DECODER.text, egui::Atom::grow()));
        let button = button.min_size(vec2(ui.available_width(), theme::CONTROL_HEIGHT + 4.0));
        menus::add(ui, button, &ADD_DECODER, state, actions);
        for found in &document.detected.suggestions {
            widgets::card(ui, |ui| {
                let lines = line_names(found, document);
                widgets::hint(
                    ui,
                    format!(
                        "{} may carry {} ({}): {}.",
                        lines,
                        found.spec.title(),
                        found.confidence.name(),
                        found.evidence
                    ),
                );
                if widgets::button(ui, "Add this decoder", format!("Add the decoder for {lines}")) {
                    specs.push(found.spec.clone());
                }
            });
        }
        show_unexplained(ui, &document.detected);
        if !document.detected.has_found_nothing
            && !matches!(document.detected.advice.first(), Some(Some(Advice::Detected(_))))
            && document.recording.port.is_none()
            && document.detected.suggestions.is_empty()
        {
            menus::button(ui, &DETECT, state, actions);
        }
        if specs != document.recording.specs {
            actions.push(Action::Decode(specs));
        }
    }
}

fn line_names(found: &Detection, document: &Document) -> String {
    found.lines.iter().map(|&line| document.line_name(line)).collect::<Vec<_>>().join(", ")
}

fn show_unexplained(ui: &mut Ui, detected: &Detected) {
    if !detected.has_found_nothing && detected.unexplained.is_empty() {
        return;
    }
    let sentences = |ui: &mut Ui| {
        for sentence in &detected.unexplained {
            widgets::hint(ui, format!("{sentence}."));
        }
    };
    widgets::card(ui, |ui| {
        if detected.has_found_nothing {
            ui.label("Detection recognises no protocol here.");
            sentences(ui);
            widgets::hint(ui, "You can still measure: point at a line, or press C for cursors.");
        } else {
            widgets::fold(ui, "Lines that were not recognised", "Lines that were not recognised", sentences);
        }
    });
}

/// What is to take its place, if the user has changed or removed it.
fn decoder(ui: &mut Ui, index: usize, form: &mut SettingsForm, document: &Document) -> Option<Option<Spec>> {
    let (spec, advice, mut change) =
        (&document.recording.specs[index], document.detected.advice.get(index).cloned().flatten(), None);
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.x = 0.0;
        let title = RichText::new(spec.protocol.title).font(theme::strong_font(theme::HEADING_SIZE));
        let button = Button::new((title, widgets::icon(Icon::ChevronDown).color(color(ui, Ink::Faint)))).frame(false);
        if let Some(protocol) =
            widgets::menu(ui, button, &format!("Decoder {}: {}", index + 1, spec.protocol.title), |ui| {
                protocol_list(ui, document)
            })
            .1
            .flatten()
        {
            change = Some(Some(new_spec(protocol, Some(spec))));
        }
        if let Some(Advice::Detected(found)) = &advice
            && ui.available_width() > 96.0
        {
            widgets::chip(ui, Hue::Good, "detected").on_hover_text(format!(
                "It is {}: {}.",
                found.confidence.name(),
                found.evidence
            ));
        }
        if widgets::on_the_right(ui, |ui| {
            widgets::icon_button(ui, Icon::X, format!("Remove the decoder {}", spec.protocol.title))
        })
        .clicked()
        {
            change = Some(None);
        }
    });
    if let Some(Advice::Detected(found)) = &advice {
        for doubt in found.evidence.split("; ").skip(1) {
            widgets::hint(ui, format!("{}.", capitalised(doubt)));
        }
    }
    if let Some(spec) = form.show(ui, spec, Audience::File(document)) {
        change = Some(Some(spec));
    }
    match (document.analysis.problem_of(index), advice) {
        // The remedy of a missing line speaks of the command line.
        (Some(problem), _) if problem.remedy.contains('=') => {
            widgets::notice(ui, &widgets::problem_text(&Problem::new(&problem.cause, "Choose the lines above.")))
        }
        (Some(problem), _) => widgets::problem(ui, problem),
        (None, advice) => {
            tally(ui, document.analysis.counts_of(index));
            match advice {
                Some(Advice::Explains(text)) => widgets::notice(ui, &text),
                Some(Advice::Offers(found)) => {
                    widgets::notice(
                        ui,
                        &format!(
                            "These settings fit badly. {} on {} fits better: {}.",
                            found.spec.title(),
                            line_names(&found, document),
                            found.evidence
                        ),
                    );
                    if widgets::main_button(ui, "Use the better settings", "Use the better settings") {
                        change = Some(Some(found.spec));
                    }
                }
                Some(Advice::Detected(_)) | None => {}
            }
        }
    }
    change
}

fn tally(ui: &mut Ui, (frame_count, faulty_count): (usize, usize)) {
    widgets::text_row(ui, |ui| {
        ui.label(RichText::new(format!("{},", counted(frame_count, "frame"))).size(12.0).weak());
        let ink = if faulty_count > 0 { Ink::Error } else { Ink::Faint };
        ui.label(RichText::new(format!("{faulty_count} faulty")).size(12.0).color(color(ui, ink)));
    });
}
