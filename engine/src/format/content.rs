//! Tells a capture from the other files that Busbench reads, so that one Open takes them all.

use super::extension_of;
use crate::protocol::{NodeOptions, Protocol, Spec};
use crate::protocols;
use crate::text_file::decode_text;
use std::io::Read;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// Also whatever is nothing else, since its reader says best what is wrong.
    Capture,
    Lab,
    /// What a student hands in.
    LabResult,
    /// A DBC file.
    Database,
    DeviceProfile(&'static Protocol),
    /// Of the protocol's own tools.
    Settings(&'static Protocol),
}

impl Content {
    /// Among protocols that can take the file, the `present` one comes first.
    pub fn of(path: &Path, present: &'static Protocol) -> Self {
        let mut start = Vec::new();
        // A pipe can be read only once, and a file that cannot be read is reported by its reader.
        if path.is_file() {
            let _ = std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
        }
        let (text, extension) = (decode_text(&start), extension_of(path));
        let has_row = |beginning: &str| text.lines().any(|row| row.trim_start().starts_with(beginning));
        let code: String =
            text.lines().filter(|row| !row.trim_start().starts_with("//")).flat_map(str::split_whitespace).collect();
        let is_own =
            code.contains("version:") && !code.starts_with("Session(") && (extension == "ron" || code.starts_with('('));
        let candidates = || [present].into_iter().chain(protocols::ALL.iter().copied());
        if extension == "dbc" || (has_row("BO_ ") && has_row("SG_ ")) {
            return Self::Database;
        }
        if code.starts_with("LabResult(") {
            return Self::LabResult;
        }
        if path.to_string_lossy().to_lowercase().ends_with(".lab.ron") || (is_own && code.contains("steps:[")) {
            return Self::Lab;
        }
        if is_own {
            let options = NodeOptions { device: Some(path.to_owned()), ..NodeOptions::default() };
            let takes_it = |protocol: &&'static Protocol| {
                Spec::new(protocol).setup().and_then(|setup| setup.node(protocol.serving_role, &options)).is_ok()
            };
            let with_profiles = || candidates().filter(|protocol| protocol.takes_device_profile());
            return with_profiles()
                .find(takes_it)
                .or(with_profiles().next())
                .map_or(Self::Capture, Self::DeviceProfile);
        }
        match candidates().find(|protocol| protocol.import_settings.is_some()) {
            Some(protocol) if extension == "cfg" => Self::Settings(protocol),
            _ => Self::Capture,
        }
    }
}
