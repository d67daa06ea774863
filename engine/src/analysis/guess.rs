//! A first choice of lines, so that an opened capture shows frames before the user has set anything.

use crate::capture::Capture;
use crate::protocol::{LINE, Spec, choose_lines};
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

/// The same decoder with every line that it reads spelled out, so that a form shows them and can change one alone.
pub fn with_named_lines(capture: &Capture, spec: &Spec) -> Spec {
    let Ok(setup) = spec.setup() else { return spec.clone() };
    let (mut named, name) = (spec.clone(), |line| capture.line(line).info.name.as_str());
    for (def, line) in setup.single_lines(capture) {
        let _ = named.set(def.key, name(line));
    }
    if spec.given(&LINE).is_none()
        && let Some(lines) = [1, 2].into_iter().find_map(|least| choose_lines(capture, "", least..=usize::MAX).ok())
    {
        let _ = named.set(LINE.key, &lines.into_iter().map(name).collect::<Vec<_>>().join(","));
    }
    let lines_of = |spec: &Spec| {
        let stores = spec.setup().and_then(|setup| setup.decoders(capture)).ok()?;
        Some(stores.iter().map(|store| store.lines()).collect::<Vec<_>>())
    };
    if lines_of(&named) == lines_of(spec) { named } else { spec.clone() }
}
