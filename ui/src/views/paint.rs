//! Puts the engine's shapes on the screen.

use crate::theme::{color, strong_font};
use busbench_engine::diagram::{self, Align, Font, Scene, Shape};
use egui::{Align2, FontId, Rect, Stroke, StrokeKind, Ui, vec2};

pub fn on_screen(area: Rect, rect: diagram::Rect) -> Rect {
    Rect::from_min_max(area.min + vec2(rect.left, rect.top), area.min + vec2(rect.right, rect.bottom))
}

pub fn paint(ui: &Ui, area: Rect, scene: &Scene) {
    let painter = ui.painter_at(area);
    let point = |[x, y]: [f32; 2]| area.min + vec2(x, y);
    for shape in &scene.shapes {
        match shape {
            // Single segments stay sharp, and a path of right angles would get pointed corners.
            Shape::Line { points, ink, width } => {
                let stroke = Stroke::new(*width, color(ui, *ink));
                painter.extend(
                    points.windows(2).map(|pair| egui::Shape::line_segment([point(pair[0]), point(pair[1])], stroke)),
                );
            }
            Shape::Dashes { points, ink } => {
                let (path, [dash, gap]) = (points.iter().copied().map(point).collect::<Vec<_>>(), Shape::DASH);
                painter.extend(egui::Shape::dashed_line(
                    &path,
                    Stroke::new(Shape::THIN_WIDTH, color(ui, *ink)),
                    dash,
                    gap,
                ));
            }
            Shape::Fill { rect, ink, radius } => {
                painter.rect_filled(on_screen(area, *rect), *radius, color(ui, *ink));
            }
            Shape::Outline { rect, ink } => {
                painter.rect_stroke(
                    on_screen(area, *rect),
                    Shape::LABEL_RADIUS,
                    Stroke::new(Shape::THIN_WIDTH, color(ui, *ink)),
                    StrokeKind::Inside,
                );
            }
            Shape::Dot { centre, ink, radius } => {
                painter.circle_filled(point(*centre), *radius, color(ui, *ink));
            }
            Shape::Text { at, align, text, ink, font } => {
                let anchor = if *align == Align::Left { Align2::LEFT_CENTER } else { Align2::CENTER_CENTER };
                let face = match font {
                    Font::Mono => FontId::monospace(font.size()),
                    Font::Name => strong_font(font.size()),
                    Font::Note => FontId::proportional(font.size()),
                };
                painter.text(point(*at), anchor, text, face, color(ui, *ink));
            }
        }
    }
}
