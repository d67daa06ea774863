//! Everything that is typed or kept as small text. The first byte chooses the parser, and the second the protocol.
#![no_main]

use std::path::Path;

use busbench_engine::analysis::Analysis;
use busbench_engine::analysis::filter::{Filter, Vocabulary};
use busbench_engine::analysis::values::{Database, Source};
use busbench_engine::bench::{Party, Plan, SteppedSession};
use busbench_engine::lab::{Lab, Roster, Work};
use busbench_engine::port::{self, Address};
use busbench_engine::protocol::{self, Abilities, Edits, Fault, NodeOptions, Spec};
use busbench_engine::{Result, protocols, units};

/// Settings, a message and a fault, each in a line, are carried out on the virtual bus.
fn send(name: &str, text: &str) -> Result<()> {
    let mut lines = text.split('\n');
    let (message, fault, settings) = (lines.next().unwrap_or_default(), lines.next(), lines.next().unwrap_or_default());
    let spec: Spec = format!("{name}:{settings}").parse()?;
    let (setup, faults) = (
        spec.setup()?,
        fault.filter(|fault| !fault.is_empty()).map(|fault| Fault::parse(spec.protocol, fault)).transpose()?,
    );
    setup.admit_message(message, faults.as_slice(), Abilities::VIRTUAL)?;
    let _ = setup.layout(message, &Edits { flipped: [1, 12].into(), fix_checksum: true, ..Edits::default() });
    let mut parties = [spec.protocol.sending_role, spec.protocol.serving_role].map(Party::new);
    parties[0].messages.push(message.to_owned());
    let culprit = usize::from(faults.is_some_and(|fault| fault.def.side == protocol::Side::Answering));
    parties[culprit].faults.extend(faults);
    let mut bench = SteppedSession::open(&Plan::new(Address::Virtual, spec, parties.to_vec()))?;
    let latest_ns = 6 * setup.timescale().view_ns;
    while bench.is_busy() && bench.now_ns() < latest_ns {
        bench.run_slice(latest_ns)?;
    }
    busbench_fuzz::look_at(&bench.recording.capture, &bench.recording.specs);
    Ok(())
}

fn parse(parser: u8, protocol: &'static protocol::Protocol, text: &str) -> Result<()> {
    let mut spec = Spec::new(protocol);
    match parser % 8 {
        0 => Filter::checked(text, &Vocabulary::of([protocol]))
            .map(|filter| _ = filter.holds(&mut |key| text.get(key.len()..).into())),
        1 => Database::parse(text).map(drop),
        2 if text.starts_with("LabResult") => {
            let lab = Lab::parse("graded", include_str!("../../../engine/tests/files/lab-v2.lab.ron"), Path::new(""))?;
            Work::parse(text)?.fitted_to(&lab).map(|(work, _)| _ = lab.mark_all(&work))
        }
        2 => {
            let _ = Roster::parse(text.as_bytes());
            Lab::parse("fuzzed", text, Path::new("/nonexistent")).map(|lab| _ = lab.pages())
        }
        3 => {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            protocol.import_settings.map_or(Ok(()), |import| import(file.path(), &mut spec))?;
            spec.setup()?
                .node(
                    protocol.serving_role,
                    &NodeOptions { device: Some(file.path().to_owned()), ..NodeOptions::default() },
                )
                .map(drop)
        }
        4 => {
            let _ = (
                port::parse_adapter_line(text),
                text.parse::<Address>(),
                units::parse_rate(text),
                units::parse_size_bytes(text),
            );
            let _ = text
                .parse::<protocols::modbus::Point>()
                .map(|point| (point.encode(text.rsplit('@').next().unwrap()), point.decode(&[1, 2, 3, 4])));
            Source::parse(text, &Analysis::empty(&Default::default()), None).map(drop)
        }
        _ => send(protocol.name, text),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [parser, choice, text @ ..] = data {
        let _ =
            parse(*parser, protocols::ALL[usize::from(*choice) % protocols::ALL.len()], &String::from_utf8_lossy(text));
    }
});
