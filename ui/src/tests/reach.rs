//! On every screen, each control can be reached and no text covers another.

use super::Window;
use crate::action::{Action, Dialog};
use crate::layout::{LayoutChange, Pane};
use busbench_engine::protocol::Protocol;
use busbench_engine::protocols;
use egui::accesskit::{self, ActionRequest};
use egui::{Event, Rect, Shape, WidgetRect, vec2};

/// What has been painted, in its order.
enum Ink {
    Text(Rect, String),
    /// A dialog or a card, under which older text is not seen.
    Cover(Rect),
}

fn gather(shape: &Shape, clip: Rect, painted: &mut Vec<Ink>) {
    match shape {
        Shape::Vec(shapes) => {
            for shape in shapes {
                gather(shape, clip, painted);
            }
        }
        Shape::Rect(rect) if rect.fill.is_opaque() && rect.rect.width() > 200.0 && rect.rect.height() > 30.0 => {
            painted.push(Ink::Cover(rect.rect.intersect(clip)))
        }
        Shape::Text(text) => {
            for row in text.galley.rows.iter().filter(|row| row.visuals.mesh_bounds.is_positive()) {
                let area = row
                    .visuals
                    .mesh_bounds
                    .translate(text.pos.to_vec2() + row.pos.to_vec2())
                    .shrink(1.0)
                    .intersect(clip);
                let stump = if text.galley.elided && text.galley.rows.len() == 1 { "a stump: " } else { "" };
                painted.extend(area.is_positive().then(|| Ink::Text(area, format!("{stump}{}", row.text()))));
            }
        }
        _ => {}
    }
}

impl Window {
    fn covered_texts(&self) -> Vec<String> {
        let (mut painted, mut complaints) = (Vec::new(), Vec::new());
        for clipped in &self.harness.output().shapes {
            gather(&clipped.shape, clipped.clip_rect, &mut painted);
        }
        for (index, ink) in painted.iter().enumerate() {
            let Ink::Text(area, text) = ink else { continue };
            complaints.extend(text.starts_with("a stump: ").then(|| text.clone()));
            for later in &painted[index + 1..] {
                match later {
                    Ink::Cover(cover) if cover.intersects(*area) => break,
                    Ink::Text(other, other_text) if other.intersect(*area).is_positive() => {
                        complaints.push(format!("{other_text:?} covers {text:?}"))
                    }
                    _ => {}
                }
            }
        }
        complaints
    }

    /// Of the dialog if one is open.
    fn controls(&self) -> Vec<WidgetRect> {
        let has_dialog = self.app().state.dialog.is_some();
        let all: Vec<WidgetRect> = self.harness.ctx.viewport(|viewport| {
            viewport.prev_pass.widgets.layers().flat_map(|(_, widgets)| widgets.to_vec()).collect()
        });
        let is_control = |widget: &WidgetRect| {
            widget.sense.senses_click() && widget.sense.is_focusable() && widget.rect.is_positive()
        };
        all.into_iter()
            .filter(|widget| is_control(widget) && (widget.layer_id.order != egui::Order::Background) == has_dialog)
            .collect()
    }

    /// A row or a picture may be larger than its pane, but anything else must be there whole.
    fn is_within_reach(&self, control: &WidgetRect) -> bool {
        let (seen, size) =
            (control.interact_rect.intersect(self.harness.ctx.content_rect()).size(), control.rect.size());
        seen.x >= size.x.min(200.0) - 2.0 && seen.y >= size.y.min(40.0) - 2.0
    }

    /// Scrolls to those that lie furthest out in each third of the window.
    fn controls_out_of_reach(&mut self) -> Vec<String> {
        let hidden: Vec<_> = self.controls().into_iter().filter(|control| !self.is_within_reach(control)).collect();
        let (mut furthest, mut complaints) = (Vec::new(), Vec::new());
        let third_of = |control: &WidgetRect| {
            ((3.0 * control.rect.left() / self.harness.ctx.content_rect().width()) as usize).min(2)
        };
        for third in 0..3 {
            let own = || hidden.iter().filter(|control| third_of(control) == third);
            furthest.extend(own().max_by_key(|control| control.rect.bottom() as i32).map(|control| control.id));
            furthest.extend(own().max_by_key(|control| control.rect.right() as i32).map(|control| control.id));
        }
        furthest.dedup();
        for id in furthest {
            let request = ActionRequest {
                action: accesskit::Action::ScrollIntoView,
                target_node: id.accesskit_id(),
                target_tree: accesskit::TreeId::ROOT,
                data: None,
            };
            self.harness.event(Event::AccessKitActionRequest(request));
            self.harness.run_steps(3);
            let still_hidden =
                self.controls().into_iter().find(|control| control.id == id && !self.is_within_reach(control));
            complaints.extend(still_hidden.map(|control| format!("the control at {:?} is out of reach", control.rect)));
            complaints.extend(self.covered_texts());
        }
        complaints
    }

    fn inspect(&mut self, place: &str, complaints: &mut Vec<String>) {
        self.harness.remove_cursor();
        self.harness.run_steps(3);
        let found = [self.covered_texts(), self.controls_out_of_reach()].concat();
        complaints.extend(found.into_iter().map(|complaint| format!("{place}: {complaint}")));
    }

    fn inspect_panes(&mut self, place: &str, complaints: &mut Vec<String>) {
        for pane in self.app().state.panes.clone().into_iter().filter(|pane| !pane.is_main()) {
            self.act(Action::Layout(LayoutChange::Show(pane)));
            self.fill(pane);
            self.inspect(&format!("{place}, {}", pane.title()), complaints);
        }
    }

    /// Gives a pane that is empty at first something to show.
    fn fill(&mut self, pane: Pane) {
        match pane.title() {
            "Campaign" => self.click("and each pair").click("Flip each bit").sees("single flips"),
            "Values" => self.act(Action::Plot("duration_ns".to_owned())),
            "Notes" => self.act(Action::AddBookmark(0)),
            "Parameters" | "Registers" | "Memory" => self.click_first("Read the ").until("the answer", is_at_rest),
            "Channels" => self.click("Browse the node").until("the channels", is_at_rest),
            _ => self,
        };
    }
}

fn is_at_rest(app: &crate::app::App) -> bool {
    app.state.live.as_ref().and_then(|live| live.exchange.as_ref()).is_some_and(|exchange| exchange.is_over)
}

fn walk(protocol: &Protocol, size: [f32; 2], scale: f32, complaints: &mut Vec<String>) {
    let mut window = Window::on_bench(protocol.name);
    window.harness.set_size(vec2(size[0], size[1]) / scale);
    window.inspect(&format!("{}, empty", protocol.name), complaints);
    window.tab("Bit editor").click_first("Bit 3:").click("Send the edited frame").until("the exchange", is_at_rest);
    let is_fold = |text: &String| text.starts_with("More of ") || text.starts_with("Type a request at ");
    for fold in window.texts().into_iter().filter(is_fold) {
        window.click(&fold);
    }
    window.inspect_panes(protocol.name, complaints);
    for dialog in [Dialog::Protocol, Dialog::Port] {
        window.act(Action::Dialog(Some(dialog.clone())));
        if window.has("More settings of") {
            window.click_first("More settings of");
        }
        window.inspect(&format!("{}, {dialog:?}", protocol.name), complaints);
        window.act(Action::Dialog(None));
    }
    window.act(Action::Disconnect).click("Cursors").click("Step a frame on");
    window.inspect_panes(&format!("{} as a file", protocol.name), complaints);
}

fn walk_all(size: [f32; 2], scale: f32) {
    let mut complaints = Vec::new();
    for protocol in protocols::ALL {
        walk(protocol, size, scale, &mut complaints);
    }
    let mut window = Window::on_bench("moses");
    window.harness.set_size(vec2(size[0], size[1]) / scale);
    for dialog in [
        Dialog::Commands,
        Dialog::Keys,
        Dialog::About,
        Dialog::Manual("window.md".to_owned()),
        Dialog::Paste(String::new()),
    ] {
        window.act(Action::Dialog(Some(dialog.clone()))).inspect(&format!("{dialog:?}"), &mut complaints);
    }
    window
        .act(Action::Dialog(None))
        .click("Start the first lab")
        .on_page(0)
        .inspect("a page of a lab", &mut complaints);
    for (command, sign) in [
        ("All labs…", "Find a lab"),
        ("Write a lab", "Add a step"),
        ("Grade hand-ins", "Add a folder"),
        ("Mystery sheets for a class", "Roster"),
        ("Grade a board", "Lab to grade"),
        ("Mystery fault", "Reveal"),
    ] {
        window.act(Action::Dialog(None)).click("Labs").click(command).sees(sign).inspect(command, &mut complaints);
    }
    complaints.dedup();
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[test]
fn everything_fits_1024_by_600() {
    walk_all([1024.0, 600.0], 1.0);
}

#[test]
fn everything_fits_1366_by_768() {
    walk_all([1366.0, 768.0], 1.0);
}

#[test]
fn everything_fits_1366_by_768_at_150_percent() {
    walk_all([1366.0, 768.0], 1.5);
}

#[test]
fn everything_fits_1920_by_1080() {
    walk_all([1920.0, 1080.0], 1.0);
}

#[test]
fn those_checks_notice_a_window_that_is_too_small() {
    let mut window = Window::on_bench("modbus-rtu");
    window.harness.set_size(vec2(420.0, 200.0));
    window.harness.run_steps(3);
    assert!(!window.covered_texts().is_empty() && !window.controls_out_of_reach().is_empty());
}
