//! Finds the other programs that have a port open. Opening it exclusively keeps out only those that come later.

use crate::text::printable;
use std::path::Path;

/// Each with its name and its process id. The programs of other users cannot be seen.
pub(super) fn holders(path: &str) -> Vec<String> {
    let Ok(device) = std::fs::canonicalize(path) else { return Vec::new() };
    let mut found = Vec::new();
    for process in std::fs::read_dir("/proc").into_iter().flatten().flatten() {
        let id = process.file_name().to_str().and_then(|name| name.parse::<u32>().ok());
        if let Some(id) = id.filter(|&id| id != std::process::id() && shares(&process.path(), &device)) {
            let name = std::fs::read_to_string(process.path().join("comm")).unwrap_or_default();
            found.push(format!("{} (process {id})", printable(name.trim())));
        }
    }
    found
}

/// The program that made a pseudo-terminal is its other end, although it often keeps this one open too.
fn shares(process: &Path, device: &Path) -> bool {
    let own_index = device.strip_prefix("/dev/pts").ok().map(|number| format!("tty-index:\t{}", number.display()));
    let mut has_it_open = false;
    for file in std::fs::read_dir(process.join("fd")).into_iter().flatten().flatten() {
        let Ok(target) = std::fs::read_link(file.path()) else { continue };
        has_it_open |= target == device;
        if let Some(own_index) = own_index.as_ref().filter(|_| target.ends_with("ptmx")) {
            let info = std::fs::read_to_string(process.join("fdinfo").join(file.file_name())).unwrap_or_default();
            if info.lines().any(|line| line == own_index) {
                return false;
            }
        }
    }
    has_it_open
}
