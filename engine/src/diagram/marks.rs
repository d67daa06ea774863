//! Above each line: the numbered steps of the story, and flags for other faults, notices and bookmarks.

use super::lanes::Lane;
use super::{Align, Font, Ink, Rect, Scene, Shape, Target};
use crate::analysis::Analysis;
use crate::analysis::story::{StepKind, Story, fault_title};
use crate::capture::{Capture, LineId, Mark, MarkKind, Span};
use crate::text::printable;

const BADGE_RADIUS: f32 = 8.5;
const MISSING: &str = "Dashed: without the fault";

enum Sign<'a> {
    /// By its index.
    Step(usize),
    Flag(&'a Mark),
    /// A frame that only the dashes show.
    Missing,
}

/// The ground and the digit of a step's number.
pub fn badge_inks(kind: StepKind) -> [Ink; 2] {
    if kind == StepKind::Fault { [Ink::Amber, Ink::OnAmber] } else { [step_ink(kind), Ink::OnColour] }
}

fn step_ink(kind: StepKind) -> Ink {
    match kind {
        StepKind::Fault => Ink::Fault,
        StepKind::Error => Ink::Error,
        StepKind::Reaction => Ink::Faint,
    }
}

/// For each lane, its signs from left to right.
fn signs<'a>(
    scene: &Scene,
    capture: &'a Capture,
    lanes: &[Lane],
    story: &Story,
    missing_xs: &[Option<f32>],
) -> Vec<Vec<(f32, Sign<'a>)>> {
    let scale = scene.scale;
    let lane_of = |line: Option<LineId>| lanes.iter().position(|lane| Some(lane.line) == line).unwrap_or(0);
    let mut signs: Vec<Vec<_>> = lanes.iter().map(|_| Vec::new()).collect();
    let is_numbered =
        |mark: &Mark| story.steps.iter().any(|step| step.kind == StepKind::Fault && step.span.start_ns == mark.at_ns);
    let mut from_ns = scale.span.start_ns;
    while let [first, ..] = capture.marks_in(Span::new(from_ns, scale.span.end_ns)) {
        from_ns = first.at_ns + scale.pixels_ns(3.0);
        // Of the marks that share a column, a few are enough to find one for each lane.
        for mark in capture.marks_in(Span::new(first.at_ns, from_ns - 1)).iter().take(8) {
            let (x, own) = (scale.x(mark.at_ns), &mut signs[lane_of(mark.line)]);
            if !(mark.is_fault() && is_numbered(mark)) && own.last().is_none_or(|last: &(f32, _)| x - last.0 >= 3.0) {
                own.push((x, Sign::Flag(mark)));
            }
        }
    }
    for (index, step) in story.steps.iter().enumerate().filter(|(_, step)| step.span.overlaps(scale.span)) {
        let (left, right) = scale.columns(step.span);
        let place = lane_of(Some(step.line));
        // In a flat lane, the number would cover the fault that it points to.
        let would_cover = lanes[place].wave_bottom - lanes[place].headroom_y() < 3.0 * BADGE_RADIUS;
        let mut x =
            if step.kind == StepKind::Fault && would_cover { left - BADGE_RADIUS - 3.0 } else { left.midpoint(right) };
        // Steps of the same moment still read from left to right.
        if let Some(&(earlier_x, Sign::Step(earlier))) = signs[place].last()
            && story.steps[earlier].span.overlaps(step.span)
        {
            x = x.max(earlier_x);
        }
        signs[place].push((x, Sign::Step(index)));
    }
    for (own, missing_x) in signs.iter_mut().zip(missing_xs) {
        own.extend(missing_x.map(|x| (x, Sign::Missing)));
        own.sort_by(|a, b| a.0.total_cmp(&b.0));
        spread_steps(own, scale.left + BADGE_RADIUS + 1.0, scale.right - BADGE_RADIUS - 1.0);
        own.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    signs
}

/// Moves numbers apart that would cover each other or leave the diagram.
fn spread_steps(signs: &mut [(f32, Sign<'_>)], mut least_x: f32, mut most_x: f32) {
    let pitch = 2.0 * BADGE_RADIUS + 2.0;
    let mut xs: Vec<_> = signs.iter_mut().filter(|(_, sign)| matches!(sign, Sign::Step(_))).map(|(x, _)| x).collect();
    for x in &mut xs {
        **x = x.max(least_x);
        least_x = **x + pitch;
    }
    for x in xs.into_iter().rev() {
        *x = x.min(most_x);
        most_x = *x - pitch;
    }
}

pub(super) fn draw(
    scene: &mut Scene,
    capture: &Capture,
    analysis: &Analysis,
    lanes: &[Lane],
    story: &Story,
    missing_xs: &[Option<f32>],
) {
    if lanes.is_empty() {
        return;
    }
    for (lane, signs) in lanes.iter().zip(signs(scene, capture, lanes, story, missing_xs)) {
        let (y, mut free_from_x, mut badges) = (lane.headroom_y(), f32::MIN, Vec::new());
        for (place, (x, sign)) in signs.iter().enumerate() {
            let area = |half_width: f32| Rect {
                left: x - half_width,
                top: y - BADGE_RADIUS,
                right: x + half_width,
                bottom: y + BADGE_RADIUS,
            };
            let taken_until_x = free_from_x.max(scene.scale.left);
            let (text_x, text, ink) = match *sign {
                Sign::Step(index) => {
                    let step = &story.steps[index];
                    badges.push((area(BADGE_RADIUS), index));
                    free_from_x = x + BADGE_RADIUS + 4.0;
                    (free_from_x, step.title.clone(), step_ink(step.kind))
                }
                Sign::Missing if !lane.has_headroom() => {
                    caption_below(scene, capture, lane, *x);
                    continue;
                }
                Sign::Missing => (*x, MISSING.to_owned(), Ink::Faint),
                Sign::Flag(mark) => {
                    let (ink, text) = match mark.kind {
                        MarkKind::Fault => (Ink::Fault, format!("Injected: {}", fault_title(analysis, mark))),
                        MarkKind::Notice => (Ink::Text, printable(&mark.text)),
                        MarkKind::Bookmark => (Ink::Accent, format!("Bookmark: {}", printable(&mark.text))),
                    };
                    scene.line(vec![[*x, y - 6.0], [*x, lane.wave_bottom]], ink, Shape::THIN_WIDTH);
                    scene.fill(Rect { left: *x, top: y - 6.0, right: x + 5.0, bottom: y - 1.0 }, ink);
                    scene.targets.push((area(5.0), Target::Mark(text.clone())));
                    (x + 8.0, text, ink)
                }
            };
            let room = signs.get(place + 1).map_or(scene.scale.right, |next| next.0 - BADGE_RADIUS) - text_x - 2.0;
            let shorter =
                text.split_once(": ").map(|(head, rest)| if matches!(sign, Sign::Step(_)) { head } else { rest });
            let fitting =
                [Some(text.as_str()), shorter].into_iter().flatten().find(|text| Font::Note.width(text) <= room);
            if let Some(text) = fitting
                && lane.has_headroom()
                && text_x >= free_from_x
            {
                scene.text([text_x, y], Align::Left, text, ink, Font::Note);
                free_from_x = text_x + Font::Note.width(text);
            } else if matches!(sign, Sign::Step(_)) && lane.has_headroom() {
                // At the right edge, the title stands before its number.
                let left = x - BADGE_RADIUS - 4.0 - Font::Note.width(&text);
                if left > taken_until_x + 12.0 && place + 1 == signs.len() {
                    scene.text([left, y], Align::Left, text, ink, Font::Note);
                }
            }
        }
        for (area, index) in badges {
            badge(scene, area.middle(), story, index);
            scene.targets.push((area, Target::Step(index)));
        }
    }
}

/// In the row where the frame would have been, as far as the line stays silent.
fn caption_below(scene: &mut Scene, capture: &Capture, lane: &Lane, x: f32) {
    let (scale, width) = (scene.scale, Font::Note.width(MISSING));
    let left = x.min(scale.right - width - 2.0);
    let next = capture.line(lane.line).next_activity(scale.time_ns(left));
    if !lane.rows.is_empty()
        && left >= scale.left
        && next.is_none_or(|next| next.start_ns > scale.time_ns(left + width))
    {
        scene.text(
            [left, lane.row(0, left, left).middle()[1]],
            Align::Left,
            MISSING.to_owned(),
            Ink::Faint,
            Font::Note,
        );
    }
}

fn badge(scene: &mut Scene, centre: [f32; 2], story: &Story, index: usize) {
    let [ground, digit] = badge_inks(story.steps[index].kind);
    scene.shapes.push(Shape::Dot { centre, ink: ground, radius: BADGE_RADIUS });
    scene.text(centre, Align::Centre, (index + 1).to_string(), digit, Font::Name);
}

/// A picture has no inspector beside it, so the steps that it shows are told under it.
pub fn append_story(scene: &mut Scene, story: &Story) {
    const ROW_HEIGHT: f32 = 21.0;
    if !story.span().is_some_and(|span| span.overlaps(scene.scale.span)) {
        return;
    }
    let left = scene.scale.left + 2.0 * BADGE_RADIUS + 8.0;
    let mut y = scene.height + ROW_HEIGHT;
    for (index, step) in story.steps.iter().enumerate() {
        badge(scene, [scene.scale.left + BADGE_RADIUS, y], story, index);
        let mut row = format!("{}:", step.title);
        for word in step.text.split(' ') {
            if left + Font::Note.width(&row) + Font::Note.width(word) > scene.width - 20.0 {
                scene.text([left, y], Align::Left, std::mem::take(&mut row), Ink::Text, Font::Note);
                y += ROW_HEIGHT;
            }
            row = format!("{row} {word}");
        }
        scene.text([left, y], Align::Left, row, Ink::Text, Font::Note);
        y += ROW_HEIGHT;
    }
    scene.height = y;
}
