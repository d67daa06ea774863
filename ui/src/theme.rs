//! Fonts and styles. The colours come from the engine's palette, which the exported pictures share.

use busbench_engine::diagram::{Ink, Palette};
use egui::{Color32, Context, FontDefinitions, FontFamily, Theme, Ui};

pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::default();
    // The proportional font has no arrows and no lamps.
    fonts.families.entry(FontFamily::Proportional).or_default().push("Hack".to_owned());
    context.set_fonts(fonts);
    for (theme, palette) in [(Theme::Light, Palette::Light), (Theme::Dark, Palette::Dark)] {
        context.style_mut_of(theme, |style| {
            let visuals = &mut style.visuals;
            visuals.widgets.noninteractive.fg_stroke.color = color_in(palette, Ink::Text);
            visuals.widgets.inactive.fg_stroke.color = color_in(palette, Ink::Text);
            (visuals.panel_fill, visuals.window_fill) = (color_in(palette, Ink::Panel), color_in(palette, Ink::Panel));
            visuals.widgets.inactive.bg_fill = color_in(palette, Ink::Control);
            visuals.widgets.inactive.weak_bg_fill = color_in(palette, Ink::Control);
            visuals.weak_text_color = Some(color_in(palette, Ink::Faint));
            visuals.error_fg_color = color_in(palette, Ink::Error);
            visuals.warn_fg_color = color_in(palette, Ink::Fault);
            visuals.selection.bg_fill = color_in(palette, Ink::Frame);
            visuals.selection.stroke.color = color_in(palette, Ink::Text);
            visuals.text_edit_bg_color = Some(color_in(palette, Ink::Background));
            // A blinking cursor would repaint an idle window.
            visuals.text_cursor.blink = false;
            style.interaction.selectable_labels = false;
            style.spacing.item_spacing = egui::vec2(6.0, 4.0);
            style.spacing.button_padding = egui::vec2(6.0, 2.0);
            style.spacing.default_area_size.y = 600.0;
            style.spacing.scroll = egui::style::ScrollStyle::solid();
        });
    }
}

pub fn palette(ui: &Ui) -> Palette {
    if ui.visuals().dark_mode { Palette::Dark } else { Palette::Light }
}

pub fn color(ui: &Ui, ink: Ink) -> Color32 {
    color_in(palette(ui), ink)
}

fn color_in(palette: Palette, ink: Ink) -> Color32 {
    let [red, green, blue] = palette.rgb(ink);
    Color32::from_rgb(red, green, blue)
}
