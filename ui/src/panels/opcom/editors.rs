//! The terminal's editors. Each shows what was last read, and reads again after a write.

use crate::layout::TabDef;
use crate::panels::bench::Bench;
use crate::widgets;
use busbench_engine::Result;
use busbench_engine::diagram::Ink;
use busbench_engine::protocols::opcom::registers::{self, MODE_BITS};
use busbench_engine::protocols::opcom::{Place, Target, Terminal, VALUE_BYTES, number_of, value_text};
use busbench_engine::units::{hex, parse_hex, parse_number, spaced_hex};
use egui::{DragValue, Grid, Ui};

pub static PARAMETERS: TabDef = TabDef { key: "parameters", title: "Parameters", is_open_at_first: true };
pub static MEMORY: TabDef = TabDef { key: "memory", title: "Memory", is_open_at_first: false };
pub static REGISTERS: TabDef = TabDef { key: "registers", title: "Registers", is_open_at_first: true };
const ROW_BYTES: usize = 16;
const ROW_COUNT: usize = 4;

pub struct Editors {
    target: Target,
    address: u16,
    object: u8,
}

impl Default for Editors {
    fn default() -> Self {
        Self { target: Target::Unit, address: 0x0100, object: 2 }
    }
}

struct Session<'a, 'b> {
    target: Target,
    terminal: &'a Terminal,
    station: usize,
    bench: &'a mut Bench<'b>,
}

impl<'a> Session<'a, '_> {
    fn known(&self, place: Place) -> Option<&'a [u8]> {
        self.terminal.known.get(&(self.target, place)).map(Vec::as_slice)
    }

    fn send(&mut self, command: &str) {
        let message = if let Target::Slave(address) = self.target {
            format!("slave {address} {command}")
        } else {
            command.to_owned()
        };
        self.bench.send(self.station, &message);
    }

    fn write(&mut self, command: Result<String>, read: &str) {
        if let Some(command) = self.bench.checked(self.station, command) {
            self.send(&format!("{command}<CR>{read}"));
        }
    }

    /// Bytes in hex, which `write` is put before.
    fn bytes_field(&mut self, ui: &mut Ui, name: String, bytes: &[u8], width: f32, [write, read]: [&str; 2]) {
        if let Some(typed) = widgets::edited_value(ui, &spaced_hex(bytes), width, name) {
            self.write(parse_hex(&typed).map(|bytes| format!("{write}{}", hex(&bytes))), read);
        }
    }

    fn values(&mut self, ui: &mut Ui) {
        let Some(parameters) = self.known(Place::Parameter(None)) else { return };
        let mode = number_of(parameters);
        ui.horizontal_wrapped(|ui| {
            ui.label("P0 is the mode:");
            for (bit, name) in MODE_BITS.into_iter().enumerate() {
                if ui.checkbox(&mut (mode >> bit & 1 == 1), name).changed() {
                    self.write(Ok(format!("X0{}", hex(&(mode ^ 1 << bit).to_le_bytes()))), "Yt");
                }
            }
        });
        ui.weak(
            "P1 limits the steps of a run and P2 the runs. V0 and V1 count them. Reading halts the loop until Run.",
        );
        let column_count = if ui.available_width() > 820.0 { 8 } else { 4 };
        Grid::new("values").min_col_width(16.0).show(ui, |ui| {
            for (title, place, write, read) in
                [('P', Place::Parameter(None), 'X', "Yt"), ('V', Place::Variable(None), 'x', "yt")]
            {
                for (index, bytes) in self.known(place).unwrap_or_default().chunks(VALUE_BYTES).enumerate() {
                    let name = format!("{title}{index:X}");
                    ui.monospace(&name);
                    if let Some(typed) = widgets::edited_value(ui, &number_of(bytes).to_string(), 62.0, name) {
                        let value = parse_number(&typed, 0..=u32::MAX.into());
                        self.write(
                            value.map(|value| format!("{write}{index:X}{}", hex(&(value as u32).to_le_bytes()))),
                            read,
                        );
                    }
                    if (index + 1) % column_count == 0 {
                        ui.end_row();
                    }
                }
            }
        });
    }

    fn memory(&mut self, ui: &mut Ui, address: u16, object: u8) {
        Grid::new("memory").show(ui, |ui| {
            let rows = self.known(Place::Memory(address)).unwrap_or_default().chunks(ROW_BYTES);
            for (row, start) in rows.zip((address..=u16::MAX).step_by(ROW_BYTES)) {
                ui.monospace(format!("0x{start:04X}"));
                let write = format!("WX{}<CR>", hex(&start.to_le_bytes()));
                self.bytes_field(ui, format!("Memory at 0x{start:04X}"), row, 380.0, [&write, &read_memory(address)]);
                ui.monospace(
                    row.iter()
                        .map(|&byte| if byte.is_ascii_graphic() { char::from(byte) } else { '.' })
                        .collect::<String>(),
                );
                ui.end_row();
            }
            let rows = [
                ("Descriptor", Place::Descriptor(object), format!("Wr{object:02X}")),
                ("Object", Place::Object(object), format!("WO{object:02X}<CR>")),
            ];
            for (title, place, write) in rows {
                let Some(bytes) = self.known(place) else { continue };
                ui.label(title);
                self.bytes_field(ui, format!("{title} {object}"), bytes, 380.0, [&write, &read_object(object)]);
                ui.weak(if title == "Descriptor" { value_text(place, bytes) } else { String::new() });
                ui.end_row();
            }
        });
    }

    fn registers(&mut self, ui: &mut Ui) {
        Grid::new("registers").striped(true).show(ui, |ui| {
            for register in registers::ALL {
                let Some(bytes) = self.known(Place::Register(register.selector)) else { continue };
                ui.label(register.name);
                self.bytes_field(
                    ui,
                    register.name.to_owned(),
                    bytes,
                    44.0,
                    [&format!("Z{}", char::from(register.selector)), "<ENQ>"],
                );
                ui.horizontal(|ui| {
                    for (bit, name) in register.bits.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
                        widgets::lamp(ui, (bytes[0] >> bit & 1 == 1).then_some(Ink::Accent), name)
                            .on_hover_text(format!("bit {bit}"));
                    }
                    ui.label(if register.bits.is_empty() { register.meaning(number_of(bytes)) } else { String::new() });
                });
                ui.end_row();
            }
        });
    }
}

fn read_memory(address: u16) -> String {
    format!("RX{}{}", hex(&address.to_le_bytes()), hex(&((ROW_BYTES * ROW_COUNT) as u16).to_le_bytes()))
}

fn read_object(object: u8) -> String {
    format!("Rr{object:02X}<CR>RO{object:02X}")
}

impl Editors {
    pub fn show(&mut self, ui: &mut Ui, tab: &TabDef, terminal: &Terminal, station: usize, bench: &mut Bench<'_>) {
        let mut session = Session { target: self.target, terminal, station, bench };
        ui.horizontal_wrapped(|ui| {
            let targets = [Target::Unit, Target::Slave(1), Target::Slave(2)];
            widgets::choice(ui, "Device", &mut self.target, targets.map(|target| (target, target.name())));
            let read = [
                (&PARAMETERS, "Yt<CR>yt".to_owned()),
                (&MEMORY, read_memory(self.address)),
                (&REGISTERS, "ENQ".to_owned()),
            ];
            if widgets::main_button(ui, "Read", format!("Read the {}", tab.title.to_lowercase())) {
                for (_, command) in read.iter().filter(|(own, _)| *own == tab) {
                    session.send(command);
                }
            }
            if *tab == MEMORY {
                ui.add(DragValue::new(&mut self.address).hexadecimal(4, false, true).prefix("from 0x"));
                ui.separator();
                if ui.button("Read object").clicked() {
                    session.send(&read_object(self.object));
                }
                ui.add(DragValue::new(&mut self.object).range(1..=255));
            }
        });
        match tab {
            _ if *tab == PARAMETERS => session.values(ui),
            _ if *tab == MEMORY => session.memory(ui, self.address, self.object),
            _ => session.registers(ui),
        }
    }
}
