//! The tokens of the window: type, spacing and radii. The colours are the engine's palette, which pictures share.

use busbench_engine::diagram::{Hue, Ink, Palette};
use egui::{Color32, Context, FontData, FontDefinitions, FontFamily, FontId, Stroke, TextStyle, Theme, Ui, vec2};
use std::sync::Arc;

pub const SMALL_SIZE: f32 = 11.5;
pub const BODY_SIZE: f32 = 13.0;
pub const HEADING_SIZE: f32 = 15.0;
pub const FIGURE_SIZE: f32 = 17.0;
pub const MONO_SIZE: f32 = 12.5;
pub const ICON_SIZE: f32 = 14.0;

/// Between controls, and between panes.
pub const GAP: f32 = 6.0;
/// Inside a card or a pane.
pub const PADDING: f32 = 10.0;
pub const CONTROL_HEIGHT: f32 = 24.0;
/// Of a row that has only text and links.
pub const TEXT_ROW_HEIGHT: f32 = 17.0;

pub const CELL_RADIUS: f32 = 4.0;
pub const CONTROL_RADIUS: f32 = 5.0;
pub const CARD_RADIUS: f32 = 8.0;

const STRONG: &str = "strong";
const ICONS: &str = "icons";

pub fn strong_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn icon_font() -> FontId {
    FontId::new(ICON_SIZE, FontFamily::Name(ICONS.into()))
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    for (name, family, weight) in
        [("regular", FontFamily::Proportional, 410.0), (STRONG, strong_font(1.0).family, 640.0)]
    {
        let mut data = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE);
        data.tweak.coords.push(b"wght", weight);
        fonts.font_data.insert(name.to_owned(), Arc::new(data));
        fonts
            .families
            .insert(family, [name, "Hack", "NotoEmoji-Regular", "emoji-icon-font"].map(str::to_owned).to_vec());
    }

    let mut icons = FontData::from_static(lucide_icons::LUCIDE_FONT_BYTES);
    icons.tweak.y_offset_factor = 0.06;
    fonts.font_data.insert(ICONS.to_owned(), Arc::new(icons));
    fonts.families.insert(icon_font().family, vec![ICONS.to_owned(), "Hack".to_owned()]);
    fonts
}

fn paint_widgets(visuals: &mut egui::Visuals, palette: Palette) {
    let (ink, widgets) = (|ink| color_in(palette, ink), &mut visuals.widgets);
    let states = [
        (&mut widgets.noninteractive, Ink::Panel, Stroke::new(1.0, ink(Ink::Border))),
        (&mut widgets.inactive, Ink::Control, Stroke::NONE),
        (&mut widgets.hovered, Ink::HoveredControl, Stroke::NONE),
        (&mut widgets.active, Ink::HoveredControl, Stroke::new(1.0, ink(Ink::Accent))),
        (&mut widgets.open, Ink::HoveredControl, Stroke::NONE),
    ];
    for (state, ground, outline) in states {
        (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (ink(ground), ink(ground), outline);
        (state.fg_stroke, state.corner_radius, state.expansion) =
            (Stroke::new(1.4, ink(Ink::Text)), CONTROL_RADIUS.into(), 0.0);
    }
    (widgets.inactive.bg_fill, widgets.hovered.bg_fill, widgets.active.bg_fill) =
        (ink(Ink::Track), ink(Ink::Track), ink(Ink::Track));
    (visuals.panel_fill, visuals.window_fill, visuals.faint_bg_color) =
        (ink(Ink::Panel), ink(Ink::Card), ink(Ink::Card));
    (visuals.window_stroke, visuals.window_corner_radius) = (Stroke::new(1.0, ink(Ink::Border)), CARD_RADIUS.into());
    (visuals.extreme_bg_color, visuals.text_edit_bg_color) = (ink(Ink::Background), Some(ink(Ink::Background)));
    (visuals.weak_text_color, visuals.hyperlink_color) = (Some(ink(Ink::Faint)), ink(Ink::Accent));
    (visuals.error_fg_color, visuals.code_bg_color) = (ink(Ink::Error), ink(Ink::Control));
    (visuals.selection.bg_fill, visuals.selection.stroke.color) = (ink(Ink::Ground(Hue::Accent)), ink(Ink::Accent));
    (visuals.menu_corner_radius, visuals.indent_has_left_vline) = (CARD_RADIUS.into(), false);
    // A blinking cursor would repaint an idle window.
    visuals.text_cursor.blink = false;
}

pub fn install(context: &Context) {
    context.set_fonts(fonts());
    // The table of commands has these keys.
    context.options_mut(|options| (options.zoom_with_keyboard, options.quit_shortcuts) = (false, Vec::new()));
    for (theme, palette) in [(Theme::Light, Palette::Light), (Theme::Dark, Palette::Dark)] {
        context.style_mut_of(theme, |style| {
            paint_widgets(&mut style.visuals, palette);
            style.text_styles.extend([
                (TextStyle::Small, FontId::proportional(SMALL_SIZE)),
                (TextStyle::Body, FontId::proportional(BODY_SIZE)),
                (TextStyle::Button, FontId::proportional(BODY_SIZE)),
                (TextStyle::Heading, strong_font(FIGURE_SIZE)),
                (TextStyle::Monospace, FontId::monospace(MONO_SIZE)),
            ]);
            style.interaction.selectable_labels = false;
            style.interaction.tooltip_delay = 0.3;
            let spacing = &mut style.spacing;
            (spacing.item_spacing, spacing.button_padding) = (vec2(GAP, GAP), vec2(9.0, 3.0));
            (spacing.interact_size, spacing.icon_width) = (vec2(CONTROL_HEIGHT, CONTROL_HEIGHT), 15.0);
            (spacing.tooltip_width, spacing.default_area_size.y, spacing.indent) = (340.0, 600.0, 16.0);
            spacing.scroll = egui::style::ScrollStyle {
                bar_inner_margin: 3.0,
                foreground_color: false,
                ..egui::style::ScrollStyle::solid()
            };
        });
    }
}

pub fn color(ui: &Ui, ink: Ink) -> Color32 {
    color_in(if ui.visuals().dark_mode { Palette::Dark } else { Palette::Light }, ink)
}

fn color_in(palette: Palette, ink: Ink) -> Color32 {
    let [red, green, blue] = palette.rgb(ink);
    Color32::from_rgb(red, green, blue)
}
