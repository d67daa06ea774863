//! What a right click offers for a frame, and for one of its fields.

use super::menus;
use crate::action::{Action, Actions};
use crate::commands::Entry;
use crate::live::Request;
use crate::state::State;
use crate::timeline::Move;
use busbench_engine::analysis::filter::{Filter, spelled_key};
use busbench_engine::protocol::{Description, Field, Job, Protocol, Side};
use busbench_engine::units::{hex, spaced_hex};
use egui::{Button, Ui};
use serde_json::Value;

pub fn field_title(field: &Field) -> String {
    busbench_engine::analysis::filter::key_title(field.key)
}

/// `None` if no filter can say it.
pub fn filter_by(key: &str, value: &Value, state: &State) -> Option<Action> {
    let literal = match value {
        Value::String(text) if text.contains('"') => format!("'{text}'"),
        Value::String(text) => format!("\"{text}\""),
        Value::Number(_) | Value::Bool(_) => value.to_string(),
        _ => return None,
    };
    let text = format!("{} == {literal}", spelled_key(key));
    Filter::parse(&text, &state.document.vocabulary()).ok().map(|_| Action::FilterBy(text))
}

fn plot(field: &Field, state: &State) -> Option<Action> {
    let name = format!("{}{}", spelled_key(field.key), if field.value.is_array() { "[0]" } else { "" });
    let is_number = field.value.is_number() || field.value[0].is_number();
    (is_number && state.plots.source(&name, &state.document).is_ok()).then_some(Action::Plot(name))
}

/// The frame's bytes. Where it has some in both directions, each with its title.
fn directions(description: &Description, protocol: &Protocol) -> Vec<(Option<&'static str>, Vec<u8>)> {
    let mut directions = match protocol.meanings.duplex {
        Some(duplex) => vec![
            (Some(duplex.titles[0]), description.bytes.clone()),
            (Some(duplex.titles[1]), duplex.return_bytes(description)),
        ],
        None => vec![(None, description.bytes.clone())],
    };
    directions.retain(|(_, bytes)| !bytes.is_empty());
    directions
}

/// What the copy key gives: all of its bytes, or else its description.
pub fn copied_text(description: &Description, protocol: &Protocol) -> String {
    let mut rows = Vec::new();
    for (title, bytes) in directions(description, protocol) {
        rows.push(title.map(|title| format!("{title} ")).unwrap_or_default() + &spaced_hex(&bytes));
    }
    if rows.is_empty() { description.summary.clone() } else { rows.join("\n") }
}

pub fn copies(description: &Description, protocol: &Protocol) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (title, bytes) in directions(description, protocol) {
        let listed: Vec<_> = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect();
        let name = title.unwrap_or("frame").to_lowercase();
        let verb = title.map_or("Copy".to_owned(), |title| format!("Copy {title}"));
        for (form, text) in [
            ("hex", spaced_hex(&bytes)),
            ("text", String::from_utf8_lossy(&bytes).into_owned()),
            ("a C array", format!("const uint8_t {name}[{}] = {{ {} }};", bytes.len(), listed.join(", "))),
        ] {
            entries.push(Entry::new(format!("{verb} as {form}"), Action::Copy(text)));
        }
    }
    entries.push(Entry::new("Copy the description", Action::Copy(description.summary.clone())));
    entries
}

/// The message of a frame, if the bench's protocol can send it.
pub fn message_of(index: usize, description: &Description, state: &State) -> Option<String> {
    let analysis = &state.document.analysis;
    if analysis.protocol_of(analysis.get(index)?) != state.connection().spec.protocol {
        return None;
    }
    description.message.clone()
}

/// From the party that sent it, or else from our own.
pub fn send_again(index: usize, description: &Description, state: &State) -> Option<Action> {
    let (live, entry) = (state.live.as_ref()?, state.document.analysis.get(index)?);
    let sender = state.document.capture().line(entry.head.line).info.sender.as_ref();
    let by_name = live.stations.iter().position(|station| Some(&station.name) == sender);
    let station =
        by_name.or(live.stations.iter().position(|station| Some(station.role) == description.sender)).unwrap_or(0);
    if !live.stations.get(station)?.role.sides.contains(&Side::Sending) || state.replay_run.is_some() {
        return None;
    }
    Some(Action::Ask(station, Request::Send(Job::new(message_of(index, description, state)?))))
}

pub fn items(ui: &mut Ui, index: usize, state: &State, actions: &mut Actions) {
    let (document, analysis) = (&state.document, &state.document.analysis);
    let Some(entry) = analysis.get(index) else { return };
    let description = analysis.describe(entry);
    menus::list(ui, &copies(&description, analysis.protocol_of(entry)), actions);
    ui.separator();
    let own = [
        (format!("line {}", document.line_name(entry.head.line)), "line", document.line_name(entry.head.line).into()),
        ("these bytes".to_owned(), "bytes", hex(&description.bytes).into()),
    ];
    let errors = analysis.errors_of(entry).map(|kind| (format!("error: {}", kind.title), "errors", kind.code.into()));
    let short_fields = description.fields.iter().filter(|field| field.text().len() <= 40);
    let fields =
        short_fields.map(|field| (format!("{} {}", field_title(field), field.text()), field.key, field.value.clone()));
    let all = own.into_iter().chain(errors).chain(fields);
    let filters: Vec<_> = all
        .filter_map(|(title, key, value): (_, _, Value)| Some(Entry::new(title, filter_by(key, &value, state)?)))
        .collect();
    let plots: Vec<_> = description
        .fields
        .iter()
        .filter_map(|field| Some(Entry::new(field_title(field), plot(field, state)?)))
        .collect();
    for (title, entries) in
        [("Filter by", filters), ("Plot", plots)].into_iter().filter(|(_, entries)| !entries.is_empty())
    {
        menus::submenu(ui, Button::new(title), title, &entries, actions);
    }
    let others = [
        ("Edit its bits", message_of(index, &description, state).map(|message| Action::EditBits(message, Vec::new()))),
        ("Send again", send_again(index, &description, state)),
        ("Zoom to it", Some(Action::Move(Move::ZoomTo(entry.head.span)))),
        ("Add a bookmark", Some(Action::AddBookmark(entry.head.span.start_ns))),
    ];
    let entries: Vec<_> = others.into_iter().filter_map(|(title, action)| Some(Entry::new(title, action?))).collect();
    menus::list(ui, &entries, actions);
}

pub fn field_items(ui: &mut Ui, field: &Field, state: &State, actions: &mut Actions) {
    let plain = field.value.as_str().map_or_else(|| field.value.to_string(), str::to_owned);
    let items = [
        ("Copy the value", Some(Action::Copy(plain))),
        ("Filter by this", filter_by(field.key, &field.value, state)),
        ("Plot this", plot(field, state)),
    ];
    let entries: Vec<_> = items.into_iter().filter_map(|(title, action)| Some(Entry::new(title, action?))).collect();
    menus::list(ui, &entries, actions);
}
