//! `busbench protocols`

use crate::exit::Ending;
use busbench_engine::protocol::{Fault, FaultDef, Protocol, SettingDef, SettingKind, Side};
use busbench_engine::protocols;
use clap::Args;
use std::io::{self, Write};

#[derive(Args)]
pub struct Options {
    /// The protocol to describe
    name: Option<String>,
}

pub fn run(options: &Options) -> Ending {
    let out = &mut io::stdout().lock();
    match &options.name {
        Some(name) => describe(out, protocols::find(name)?)?,
        None => table(
            out,
            "Protocols",
            protocols::ALL.iter().map(|protocol| (protocol.name.to_owned(), protocol.about.to_owned())),
        )?,
    }
    Ok(())
}

fn describe(out: &mut impl Write, protocol: &Protocol) -> io::Result<()> {
    writeln!(out, "{}: {}\n", protocol.name, protocol.about)?;
    table(out, "Settings, with their defaults", protocol.settings.iter().map(|def| setting_row(def)))?;
    let uses = [(protocol.sending_role, " The default of send."), (protocol.serving_role, " The default of serve.")];
    let roles = protocol.roles.iter().map(|role| {
        let used = uses.iter().filter(|(usual, _)| *usual == role).map(|(_, text)| *text);
        (role.name.to_owned(), [role.about].into_iter().chain(used).collect())
    });
    table(out, "\nRoles", roles)?;
    table(out, "\nMessages", protocol.messages.iter().map(|form| (form.syntax.to_owned(), form.about.to_owned())))?;
    table(
        out,
        "\nFaults (add :once, :always, :every=N or :chance=PERCENT to change how often)",
        protocol.all_faults().map(fault_row),
    )?;
    writeln!(out, "\nFields: {}", (protocol.fields)().join(", "))?;
    table(
        out,
        "\nErrors",
        protocol.errors.iter().map(|kind| (kind.code.to_owned(), format!("{}. {}", kind.title, kind.usual_cause))),
    )
}

fn setting_row(def: &SettingDef) -> (String, String) {
    let name = if def.default.is_empty() { def.key.to_owned() } else { format!("{}={}", def.key, def.default) };
    match def.kind {
        SettingKind::Choice => (name, format!("{} One of: {}.", def.about, def.offers.join(", "))),
        _ => (name, def.about.to_owned()),
    }
}

fn fault_row(def: &'static FaultDef) -> (String, String) {
    let when = match def.side {
        Side::Sending => "When sending",
        Side::Answering => "When answering",
        Side::Line => "On the virtual line",
    };
    (Fault::new(def).to_string(), format!("{} {when}, {}.", def.about, def.scope))
}

fn table(out: &mut impl Write, title: &str, rows: impl Iterator<Item = (String, String)>) -> io::Result<()> {
    let rows: Vec<_> = rows.collect();
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    writeln!(out, "{title}:")?;
    for (name, about) in &rows {
        writeln!(out, "  {name:<width$}  {about}")?;
    }
    Ok(())
}
