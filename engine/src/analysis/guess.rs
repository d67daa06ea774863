//! A first choice of lines, so that an opened capture shows frames before the user has set anything.

use crate::capture::Capture;
use crate::protocol::{LINE, Spec};
use std::cmp::Reverse;

/// `spec` itself if it fits the capture. Otherwise the same with the busiest lines that the protocol accepts.
pub fn with_likely_lines(capture: &Capture, spec: &Spec) -> Spec {
    let fits = |spec: &Spec| spec.setup().and_then(|setup| setup.decoders(capture)).is_ok();
    let mut unnamed = spec.clone();
    unnamed.unset(&LINE);
    let mut lines: Vec<_> = capture.lines.iter().collect();
    lines.sort_by_key(|line| Reverse(line.event_count()));
    let busiest = (1..=lines.len().min(2)).filter_map(|count| {
        let names: Vec<_> = lines[..count].iter().map(|line| line.info.name.as_str()).collect();
        let mut named = unnamed.clone();
        named.set(LINE.key, &names.join(",")).ok().map(|()| named)
    });
    [spec.clone(), unnamed.clone()].into_iter().chain(busiest).find(fits).unwrap_or_else(|| spec.clone())
}
