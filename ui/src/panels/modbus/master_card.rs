//! A form for each function, and a field for a typed request.

use crate::action::Action;
use crate::panels::bench::Bench;
use crate::panels::{card, send_box};
use crate::views::settings_form::row;
use crate::widgets;
use busbench_engine::protocols::modbus::{FORMS, Form, Master, MasterEdit, Parameter, TableKind};
use busbench_engine::units::parse_number;
use egui::{DragValue, Ui};

pub struct MasterCard {
    form: &'static Form,
    /// One for each parameter of the form.
    texts: Vec<String>,
    typed: String,
}

impl Default for MasterCard {
    fn default() -> Self {
        let form = FORMS.iter().find(|form| form.function == Some(3)).unwrap_or(&FORMS[0]);
        Self { form, texts: example_of(form), typed: "report-id".to_owned() }
    }
}

fn example_of(form: &Form) -> Vec<String> {
    form.example.iter().map(|&text| text.to_owned()).collect()
}

fn caption(form: &Form) -> String {
    form.function.map_or_else(|| "any function".to_owned(), |code| format!("{code}: {}", form.keyword()))
}

impl MasterCard {
    pub fn show(&mut self, ui: &mut Ui, master: &Master, station: usize, bench: &mut Bench<'_>) {
        let (mut unit, mut asks) = (master.unit, false);
        ui.horizontal(|ui| {
            if widgets::choice(ui, "Function", &mut self.form, FORMS.iter().map(|form| (form, caption(form)))) {
                self.texts = example_of(self.form);
            }
        });
        row(ui, "unit", "The address of a device on the bus. 0 reaches all, and none answers.", |ui| {
            if ui.add(DragValue::new(&mut unit).range(0..=247)).accessible_name("Unit to ask").changed() {
                bench.adjust(station, "unit", MasterEdit::Unit(unit));
            }
            widgets::hint(ui, if unit == 0 { "a broadcast" } else { "0 reaches all" });
        });
        for (&parameter, text) in self.form.parameters.iter().zip(&mut self.texts) {
            asks |= row(ui, parameter.title(), "", |ui| parameter_field(ui, self.form, parameter, text));
        }
        let message = format!("{} {}", self.form.keyword(), self.texts.join(" "));
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Send", "Send the request") | asks {
                bench.send(station, &message);
            }
            if widgets::button(ui, "Edit its bits", "Edit the bits of the request") {
                bench.actions.push(Action::EditBits(format!("{} @{}", message.trim(), master.unit), Vec::new()));
            }
            let is_stuck =
                master.queued_count() > 1 || (master.queued_count() == 1 && master.settings.retries.is_none());
            if is_stuck && widgets::link(ui, &format!("Clear {}", master.queued_count()), "Clear the waiting requests")
            {
                bench.edit(station, MasterEdit::ClearQueue);
            }
        });
        card::outcome(ui, station, bench);
        widgets::fold(ui, "Type a request", format!("Type a request at {}", bench.name(station)), |ui| {
            if send_box::show(ui, &mut self.typed, station, bench) {
                bench.send(station, &self.typed);
            }
        });
    }
}

/// True if Enter was pressed in it.
fn parameter_field(ui: &mut Ui, form: &Form, parameter: Parameter, text: &mut String) -> bool {
    let is_list = matches!(parameter, Parameter::Coils | Parameter::Registers { .. } | Parameter::Bytes);
    let field = widgets::text_field(
        ui,
        text,
        if is_list { ui.available_width() - 2.0 } else { 64.0 },
        format!("Request {}", parameter.title()),
    );
    let hint = match parameter {
        Parameter::Address(_) => {
            let place = form.function.and_then(TableKind::of_function).zip(parse_number(text, 0..=0xFFFF).ok());
            place.map(|(table, address)| format!("= {}", table.reference(address as u16)))
        }
        Parameter::Count { max } => Some(format!("1 to {max}")),
        Parameter::Coil => Some("on or off".to_owned()),
        _ => None,
    };
    if let Some(hint) = hint {
        let shown = widgets::hint(ui, hint);
        if matches!(parameter, Parameter::Address(_)) {
            shown.on_hover_text("Addresses on the wire count from 0. This is the number that data sheets give.");
        }
    }
    widgets::entered(&field)
}
