//! The timing diagram as SVG, and as a PNG made from that.

use crate::analysis::Analysis;
use crate::capture::Capture;
use crate::diagram::{self, Align, Font, Ink, Palette, Rect, Shape, View};
use crate::{Problem, Result};
use resvg::{tiny_skia, usvg};
use std::fmt::Write;

/// A PNG has this many pixels for each of the diagram's, so that it prints sharply.
const PNG_SCALE: f32 = 2.0;

#[derive(Clone, Debug)]
pub struct Picture {
    pub view: View,
    pub palette: Palette,
}

/// Text as XML can hold it, so that it is never taken for markup.
pub(crate) fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for letter in text.chars() {
        match letter {
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '&' => xml.push_str("&amp;"),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => xml.push('\u{FFFD}'),
            _ => xml.push(letter),
        }
    }
    xml
}

impl Picture {
    /// All traffic of a capture, on white.
    pub fn of_all(capture: &Capture, analysis: &Analysis) -> Self {
        let traffic = capture.traffic_span();
        let span = traffic.widened((traffic.length_ns() / 40).max(2 * analysis.bit_ns()).max(1));
        Self { view: View::of_span(capture, analysis, span), palette: Palette::Light }
    }

    pub(crate) fn svg(&self, capture: &Capture, analysis: &Analysis) -> String {
        let mut scene = diagram::draw(capture, analysis, &self.view);
        diagram::append_story(&mut scene, &self.view.story);
        let color = |ink| format!("#{}", crate::units::hex(&self.palette.rgb(ink)));
        let place = |rect: &Rect| {
            format!(
                r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#,
                rect.left,
                rect.top,
                rect.width().max(0.0),
                rect.bottom - rect.top
            )
        };
        let (width, height) = (scene.width.ceil(), scene.height.ceil());
        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Inter, 'Inter Variable', 'DejaVu Sans', sans-serif">
<rect width="{width}" height="{height}" fill="{}"/>
"#,
            color(Ink::Panel)
        );
        let path =
            |points: &[[f32; 2]]| points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ");
        let ([dash, gap], thin) = (Shape::DASH, Shape::THIN_WIDTH);
        for shape in &scene.shapes {
            let _ = match shape {
                Shape::Line { points, ink, width } => {
                    writeln!(
                        svg,
                        r#"<polyline points="{}" fill="none" stroke="{}" stroke-width="{width}"/>"#,
                        path(points),
                        color(*ink)
                    )
                }
                Shape::Dashes { points, ink } => writeln!(
                    svg,
                    r#"<polyline points="{}" fill="none" stroke="{}" stroke-width="{thin}" stroke-dasharray="{dash} {gap}"/>"#,
                    path(points),
                    color(*ink)
                ),
                Shape::Fill { rect, ink, radius } => {
                    writeln!(svg, r#"<rect {} rx="{radius:.1}" fill="{}"/>"#, place(rect), color(*ink))
                }
                Shape::Outline { rect, ink } => {
                    writeln!(
                        svg,
                        r#"<rect {} rx="{}" fill="none" stroke="{}"/>"#,
                        place(rect),
                        Shape::LABEL_RADIUS,
                        color(*ink)
                    )
                }
                Shape::Dot { centre: [x, y], ink, radius } => {
                    writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{}"/>"#, color(*ink))
                }
                Shape::Text { at: [x, y], align, text, ink, font } => {
                    let (anchor, size) = (if *align == Align::Left { "start" } else { "middle" }, font.size());
                    let face = match font {
                        Font::Mono => r#" font-family="Hack, 'DejaVu Sans Mono', monospace""#,
                        Font::Name => r#" font-weight="600""#,
                        Font::Note => "",
                    };
                    writeln!(
                        svg,
                        r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}" font-size="{size}"{face} fill="{}">{}</text>"#,
                        y + 0.35 * size,
                        color(*ink),
                        escaped(text)
                    )
                }
            };
        }
        svg + "</svg>\n"
    }

    pub(super) fn png(&self, capture: &Capture, analysis: &Analysis) -> Result<Vec<u8>> {
        let failed = |cause: String| {
            Problem::new(
                format!("the picture cannot be drawn: {cause}"),
                "Choose fewer lines or a smaller width, or write .svg.",
            )
        };
        let font = usvg::FontdbResolver::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            fonts.load_font_data(epaint_default_fonts::HACK_REGULAR.to_vec());
            fonts.load_font_data(damascene_fonts_inter::INTER_VARIABLE.to_vec());
            fonts
        });
        let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
        let tree = usvg::Tree::from_str(&self.svg(capture, analysis), &usvg::Options::default(), &resolvers)
            .map_err(|error| failed(error.to_string()))?;
        let [width, height] = [tree.size().width(), tree.size().height()].map(|length| (length * PNG_SCALE) as u32);
        let pixmap = tiny_skia::Pixmap::new(width, height.min(100_000_000 / width.max(1)))
            .filter(|pixmap| pixmap.height() == height);
        let mut pixmap = pixmap.ok_or_else(|| failed("it is too large".to_owned()))?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixmap.as_mut());
        pixmap.encode_png().map_err(|error| failed(error.to_string()))
    }
}

/// The program's icon, 64 pixels wide and high, as RGBA.
pub fn icon_pixels() -> Option<Vec<u8>> {
    let tree = usvg::Tree::from_str(
        include_str!("../../../assets/icon.svg"),
        &usvg::Options::default(),
        &usvg::Resolvers::default(),
    )
    .ok()?;
    let mut pixmap = tiny_skia::Pixmap::new(64, 64)?;
    resvg::render(&tree, tiny_skia::Transform::identity(), &mut pixmap.as_mut());
    Some(pixmap.take())
}
