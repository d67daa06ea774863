//! A form for each function, and a field for a typed request.

use crate::app::Action;
use crate::panels::{PanelContext, send_box, show_last_outcome};
use crate::widgets;
use busbench_engine::protocols::modbus::{FORMS, Form, Master, Parameter, TableKind};
use busbench_engine::units::parse_number;
use egui::{DragValue, Grid, Ui};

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
    pub fn show(&mut self, ui: &mut Ui, station: usize, context: &mut PanelContext<'_>) {
        let Some(master) = context.live.node::<Master>(station) else { return };
        let mut asks = false;
        Grid::new("request").num_columns(2).min_col_width(70.0).show(ui, |ui| {
            ui.label("unit");
            ui.horizontal(|ui| {
                let mut unit = master.unit;
                if ui.add(DragValue::new(&mut unit).range(0..=247)).accessible_name("Unit to ask").changed() {
                    context.live.edit(station, move |master: &mut Master| master.unit = unit);
                }
                ui.weak(if unit == 0 { "broadcast: all, and no answer" } else { "0 is a broadcast" });
            });
            ui.end_row();
            ui.label("function");
            if widgets::choice(ui, "Function", &mut self.form, FORMS.iter().map(|form| (form, caption(form)))) {
                self.texts = example_of(self.form);
            }
            ui.end_row();
            for (&parameter, text) in self.form.parameters.iter().zip(&mut self.texts) {
                ui.label(parameter.title());
                asks |= ui.horizontal(|ui| parameter_field(ui, self.form, parameter, text)).inner;
                ui.end_row();
            }
        });
        let message = format!("{} {}", self.form.keyword(), self.texts.join(" "));
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Send", "Send the request") | asks {
                context.live.send(station, &message);
            }
            if widgets::button(ui, "Edit its bits", "Edit the bits of the request") {
                context.actions.push(Action::EditBits(format!("{} @{}", message.trim(), master.unit), Vec::new()));
            }
            if master.queued_count() > 1 || (master.queued_count() == 1 && master.settings.retries.is_none()) {
                ui.weak(format!("{} waiting", master.queued_count()));
                if widgets::small_button(ui, "Clear", "Clear the waiting requests") {
                    context.live.edit(station, Master::clear_queue);
                }
            }
        });
        ui.weak("Or type a request:");
        if ui.horizontal(|ui| send_box::show(ui, &mut self.typed, 215.0, context.live, station)).inner {
            context.live.send(station, &self.typed);
        }
        ui.allocate_ui(egui::vec2(ui.available_width(), 48.0), |ui| {
            ui.set_min_height(48.0);
            show_last_outcome(ui, context.live, station);
        });
    }
}

/// True if Enter was pressed in it.
fn parameter_field(ui: &mut Ui, form: &Form, parameter: Parameter, text: &mut String) -> bool {
    let is_list = matches!(parameter, Parameter::Coils | Parameter::Registers { .. } | Parameter::Bytes);
    let field =
        widgets::text_field(ui, text, if is_list { 185.0 } else { 64.0 }, format!("Request {}", parameter.title()));
    let hint = match parameter {
        Parameter::Address(_) => {
            let place = form.function.and_then(TableKind::of_function).zip(parse_number(text, 0..=0xFFFF).ok());
            place.map(|(table, address)| format!("from 0; = {}", table.reference(address as u16)))
        }
        Parameter::Count { max } => Some(format!("1 to {max}")),
        Parameter::Coil => Some("on or off".to_owned()),
        _ => None,
    };
    if let Some(hint) = hint {
        ui.weak(hint);
    }
    widgets::entered(&field)
}
