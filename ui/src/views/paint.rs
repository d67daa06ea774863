//! Puts the engine's shapes on the screen.

use crate::theme::color;
use busbench_engine::diagram::{self, Align, FONT_SIZE, Ink, Scene, Shape};
use egui::{Align2, FontId, Rect, Stroke, StrokeKind, Ui, vec2};

pub fn paint(ui: &Ui, area: Rect, scene: &Scene) {
    let painter = ui.painter_at(area);
    let point = |[x, y]: [f32; 2]| area.min + vec2(x, y);
    let rectangle =
        |rect: &diagram::Rect| Rect::from_min_max(point([rect.left, rect.top]), point([rect.right, rect.bottom]));
    painter.rect_filled(area, 0.0, color(ui, Ink::Background));
    for shape in &scene.shapes {
        match shape {
            // Single segments stay sharp, and a path of right angles would get pointed corners.
            Shape::Line { points, ink, width } => {
                let stroke = Stroke::new(*width, color(ui, *ink));
                painter.extend(
                    points.windows(2).map(|pair| egui::Shape::line_segment([point(pair[0]), point(pair[1])], stroke)),
                );
            }
            Shape::Fill { rect, ink } => {
                painter.rect_filled(rectangle(rect), 1.0, color(ui, *ink));
            }
            Shape::Outline { rect, ink } => {
                painter.rect_stroke(rectangle(rect), 1.0, Stroke::new(1.5, color(ui, *ink)), StrokeKind::Inside);
            }
            Shape::Dot { centre, ink } => {
                painter.circle_filled(point(*centre), Shape::DOT_RADIUS, color(ui, *ink));
            }
            Shape::Text { at, align, text, ink } => {
                let anchor = if *align == Align::Left { Align2::LEFT_CENTER } else { Align2::CENTER_CENTER };
                painter.text(point(*at), anchor, text, FontId::monospace(FONT_SIZE), color(ui, *ink));
            }
        }
    }
}
