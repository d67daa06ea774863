//! A MOSES partner: its FIFOs, lamps, counters and status byte.

use super::bench::Bench;
use super::send_box::{self, Wish};
use super::{Panel, PanelDef, card};
use crate::live::Request;
use crate::views::settings_form::{row, value_control};
use crate::widgets::{self, Cell, Fifo, Figure, NamedBit};
use busbench_engine::diagram::Hue;
use busbench_engine::protocols;
use busbench_engine::protocols::moses::settings::RETRIES;
use busbench_engine::protocols::moses::{Edit, Model, Partner, ReceivedByte, Tally};
use busbench_engine::units::spaced_hex;
use egui::{RichText, Ui};

const AS_READ: &str = "The level of this bit in the last frame that was received. It is no error flag.";
/// From bit 0 on, each with what it tells.
const STATUS_NAMES: [(&str, &str); 8] = [
    ("in", "The level of the partner's line now."),
    ("on", "It listens for a start bit."),
    ("RX", "A frame is coming in."),
    ("TX", "A frame is going out."),
    ("start", AS_READ),
    ("stop", AS_READ),
    ("parity", AS_READ),
    ("error", "The last frame has failed."),
];

pub struct MosesPanel {
    messages: [String; 2],
}

pub(super) static PANEL: PanelDef = PanelDef {
    protocols: &[&protocols::moses::PROTOCOL],
    cards: || Box::new(MosesPanel { messages: ["55", "55"].map(str::to_owned) }),
    capture_tabs: &[],
};

impl Panel for MosesPanel {
    fn lamps(&self, ui: &mut Ui, station: usize, bench: &Bench<'_>) {
        let Some(partner) = bench.live.node::<Partner>(station) else { return };
        for (is_lit, caption) in [(partner.is_receiving(), "receives"), (partner.is_sending(), "sends")] {
            widgets::lamp(ui, is_lit.then_some(bench.hue(station).ink()), caption);
        }
    }

    fn card(&mut self, ui: &mut Ui, station: usize, bench: &mut Bench<'_>) {
        let Some((partner, message)) = bench.live.node::<Partner>(station).zip(self.messages.get_mut(station)) else {
            return;
        };
        let series = || {
            let hundred: Vec<u8> = (0..100).collect();
            vec![
                ("55".to_owned(), "Send one byte, 55".to_owned()),
                (spaced_hex(&hundred), "Send 100 bytes, counting from 00 to 63".to_owned()),
            ]
        };
        match send_box::with_menu(ui, message, station, bench, series) {
            Some(Wish::Send) => {
                bench.send(station, message);
            }
            Some(Wish::Other(bytes)) => {
                bench.send(station, &bytes);
            }
            None => {}
        }
        send_fifo(ui, partner, station, bench);
        receive_fifo(ui, partner, station, bench);
        let (sent, received) = (&partner.sent, &partner.received);
        let figures = [
            Figure::count(sent.bytes, "sent"),
            Figure::errors(sent.error_count(), "failed"),
            Figure::count(received.bytes, "received"),
            Figure::errors(received.error_count(), "faulty"),
        ];
        widgets::figures(ui, bench.name(station), &figures);
        card::outcome(ui, station, bench);
        if partner.model == Model::Moses {
            status(ui, partner, station, bench);
        }
        widgets::fold(ui, "Retries, enables, more", format!("More of {}", bench.name(station)), |ui| {
            more(ui, partner, station, bench)
        });
    }
}

fn send_fifo(ui: &mut Ui, partner: &Partner, station: usize, bench: &mut Bench<'_>) {
    let (queued, name, is_held): (Vec<u8>, _, _) =
        (partner.send_fifo().collect(), bench.name(station), !partner.send_enabled);
    let fifo = Fifo::new("Send FIFO", queued.len(), Some(Partner::SEND_FIFO_BYTES), bench.hue(station));
    fifo.show(ui, queued.iter().map(|&byte| Cell::of(byte, false)), |ui| {
        if widgets::link(ui, "Clear", format!("Clear the send FIFO of {name}")) {
            bench.edit(station, Edit::ClearSendFifo);
        }
        let verb = if is_held { "Release" } else { "Hold" };
        if widgets::link(ui, verb, format!("{verb} the send FIFO of {name}")) {
            bench.edit(station, Edit::SendEnabled(is_held));
        }
    });
}

fn receive_fifo(ui: &mut Ui, partner: &Partner, station: usize, bench: &mut Bench<'_>) {
    let (bytes, name) = (&partner.receive_fifo, bench.name(station));
    let cell = |byte: &ReceivedByte| Cell {
        note: (partner.model == Model::Plc).then(|| byte.time.format("%Y-%m-%d %H:%M:%S%.3f").to_string()),
        ..Cell::of(byte.value, byte.is_damaged)
    };
    let fifo =
        Fifo::new("Receive FIFO", bytes.len(), Some(partner.receive_fifo_capacity()), bench.partner_hue(station));
    fifo.show(ui, bytes.iter().map(cell), |ui| {
        for (caption, verb, count) in [("Clear", "Clear", bytes.len()), ("Read", "Read one of", bytes.len().min(1))] {
            if widgets::link(ui, caption, format!("{verb} the receive FIFO of {name}")) {
                take(partner, count, caption == "Read", station, bench);
            }
        }
    });
}

fn take(partner: &Partner, count: usize, is_read: bool, station: usize, bench: &mut Bench<'_>) {
    let values: Vec<_> = partner.receive_fifo.iter().take(count).map(|byte| byte.value).collect();
    bench.edit(station, if is_read { Edit::Read(count) } else { Edit::ClearReceiveFifo });
    if is_read {
        let text = if values.is_empty() {
            "There was nothing to read.".to_owned()
        } else {
            format!("Read {}.", spaced_hex(&values))
        };
        bench.ask(station, Request::Tell(text));
    }
}

fn status(ui: &mut Ui, partner: &Partner, station: usize, bench: &Bench<'_>) {
    let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 2.0);
    widgets::text_row(ui, |ui| {
        for (title, value) in [("Status", partner.status_byte()), ("Data", partner.data_byte())] {
            widgets::explained(ui.label(RichText::new(title).size(12.0).weak()), bench.live.protocol(), title);
            ui.monospace(format!("{value:02X} ")).accessible_name(format!("{title} {value:02X}"));
        }
    });
    ui.spacing_mut().item_spacing.y = gap;
    let bit = |(index, (name, is_set)): (usize, _)| NamedBit {
        short_name: STATUS_NAMES[index].0,
        name,
        about: STATUS_NAMES[index].1,
        is_set,
        hue: if index == 7 { Hue::Error } else { bench.hue(station) },
    };
    widgets::named_bits(ui, &partner.status_bits().into_iter().enumerate().rev().map(bit).collect::<Vec<_>>());
}

fn more(ui: &mut Ui, partner: &Partner, station: usize, bench: &mut Bench<'_>) {
    let name = bench.name(station);
    // Unlike the setting of the same name, this changes one partner while it runs.
    let mut spec = bench.spec();
    let _ = spec.set(RETRIES.key, &partner.settings.retries.map_or("forever".to_owned(), |count| count.to_string()));
    if let Some(typed) = row(ui, RETRIES.title, RETRIES.about, |ui| value_control(ui, &spec, &RETRIES))
        && let Some(retries) = bench.checked(station, spec.set(RETRIES.key, &typed).and_then(|()| spec.limit(&RETRIES)))
    {
        bench.edit(station, Edit::Retries(retries));
    }
    if let Some(is_on) = widgets::check(ui, partner.send_enabled, "Send enabled", format!("Send enabled at {name}")) {
        bench.edit(station, Edit::SendEnabled(is_on));
    }
    if let Some(is_on) =
        widgets::check(ui, partner.receive_enabled, "Receive enabled", format!("Receive enabled at {name}"))
    {
        bench.edit(station, Edit::ReceiveEnabled(is_on));
    }
    if widgets::button(ui, "Read the whole receive FIFO", format!("Read all of the receive FIFO of {name}")) {
        take(partner, partner.receive_fifo.len(), true, station, bench);
    }
    tally(ui, "Sent", &partner.sent, [Edit::ResetSentErrors, Edit::ResetSentBytes], station, bench);
    tally(ui, "Received", &partner.received, [Edit::ResetReceivedErrors, Edit::ResetReceivedBytes], station, bench);
    widgets::hint(ui, format!("Last error: {}", partner.last_error.map_or("none", |kind| kind.title)));
}

fn tally(
    ui: &mut Ui,
    title: &str,
    tally: &Tally,
    [reset_errors, reset_bytes]: [Edit; 2],
    station: usize,
    bench: &mut Bench<'_>,
) {
    let whose = format!("{} by {}", title.to_lowercase(), bench.name(station));
    widgets::text_row(ui, |ui| {
        ui.label(RichText::new(title).size(12.0));
        widgets::on_the_right(ui, |ui| {
            if widgets::link(ui, "Reset errors", format!("Reset the errors {whose}")) {
                bench.edit(station, reset_errors);
            }
            if widgets::link(ui, "Reset bytes", format!("Reset the bytes {whose}")) {
                bench.edit(station, reset_bytes);
            }
        });
    });
    let last = tally.last_byte.map(|byte| format!("The last was {byte:02X}."));
    let kinds = tally.errors.iter().map(|(kind, count)| format!("{count} × {}.", kind.title));
    let text = last.into_iter().chain(kinds).collect::<Vec<_>>().join(" ");
    widgets::hint(ui, if text.is_empty() { "Nothing yet." } else { &text });
}
