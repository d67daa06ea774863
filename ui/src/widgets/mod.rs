//! Small controls that several views share. Each has an accessible name.

mod buttons;
mod fields;
mod fifo;
mod instruments;
mod text;

pub use buttons::{button, check, choice, icon, icon_button, link, main_button, menu, offers, small_button, toggle};
pub use fields::{edited_value, entered, focus_if_idle, focus_on_all, framed, text_field};
pub use fifo::{Cell, Fifo};
pub use instruments::{Figure, NamedBit, chip, dot, figures, gauge, lamp, named_bits};
pub use text::{
    card, explained, fold, heading, hint, notice, on_the_right, problem, problem_text, section, strong, text_row,
    verdict,
};
