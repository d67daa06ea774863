//! A clock that reaches its level of rest only after the select, because its port is set up that late.
//!
//! In the modes 1 and 3 that edge goes the same way as those that read a bit.

use super::settings::Format;
use crate::capture::{Edges, Nanos};

/// A transfer is waited for up to so many edges. Of a longer one, the first pulses decide.
const MOST_EDGES_AWAITED: usize = 4096;

/// Whether that edge, the first of a transfer to read a bit, reads none. `None` until later edges can tell.
pub(super) fn only_comes_to_rest(
    clock: &Edges,
    edge: usize,
    select: Option<&Edges>,
    format: Format,
    known_ns: Nanos,
) -> Option<bool> {
    let at_ns = clock.time_ns(edge)?;
    let selection = select.map_or(0, |select| select.count_until(at_ns));
    let selected_ns = select.and_then(|select| select.time_ns(selection.checked_sub(1)?));
    let has_left_rest = edge > 0 && selected_ns.is_none_or(|selected_ns| clock.time_ns(edge - 1) >= Some(selected_ns));
    if format.reads_when_high() != format.clock_rests_high() || has_left_rest {
        return Some(false);
    }
    let known = |time_ns: Option<Nanos>| time_ns.filter(|&time_ns| time_ns < known_ns);
    let last_awaited = edge + if selected_ns.is_some() { MOST_EDGES_AWAITED } else { 3 };
    let deselected_ns = select.zip(selected_ns).and_then(|(select, _)| known(select.time_ns(selection)));
    match deselected_ns.map(|deselected_ns| clock.count_until(deselected_ns - 1)) {
        // A bus in the mode 0 reads on the same edges, but its clock is back at 0 in the end, and no bit is left over.
        Some(end) if end <= last_awaited => {
            let (bit_count, bits) = ((end - edge).div_ceil(2), usize::from(format.bits));
            Some(clock.level_after(end) == format.clock_rests_high() && bit_count % bits == 1)
        }
        _ if known(clock.time_ns(last_awaited)).is_none() && known_ns < Nanos::MAX => None,
        _ => {
            let width_ns = |first: usize| Some(clock.time_ns(first + 1)? - clock.time_ns(first)?);
            Some(width_ns(edge).zip(width_ns(edge + 2)).is_some_and(|(first_ns, next_ns)| first_ns > 2 * next_ns))
        }
    }
}
