//! What the gateway does with a telegram or a CAN frame, apart from any wire.

use super::BOX_COUNT;
use super::settings::Settings;
use super::telegram::Telegram;
use crate::capture::{CanFrame, CanKind};
use crate::protocols::can::ErrorState;
use std::collections::VecDeque;

/// For a side that does not keep up, later telegrams are dropped.
const MAX_WAITING: usize = 16;
/// A box that the terminal only requests has this length on CAN.
const REMOTE_BOX_BYTES: u8 = 4;

#[derive(Clone, Debug, Default)]
pub struct MessageBox {
    pub data: Vec<u8>,
    /// The kind of frame that waits to go out on CAN.
    pub waiting: Option<CanKind>,
}

#[derive(Clone, Debug)]
pub struct Router {
    settings: Settings,
    pub boxes: [MessageBox; BOX_COUNT],
    pub to_terminal: VecDeque<Telegram>,
    pub to_drive: VecDeque<Telegram>,
    pub dropped_count: u64,
}

impl Router {
    pub fn new(settings: Settings) -> Self {
        let boxes = settings.lengths.map(|length| MessageBox {
            data: vec![0; usize::from(if length == 0 { REMOTE_BOX_BYTES } else { length })],
            waiting: None,
        });
        Self { settings, boxes, to_terminal: VecDeque::new(), to_drive: VecDeque::new(), dropped_count: 0 }
    }

    fn queue(&mut self, for_terminal: bool, telegram: Telegram) {
        let queue = if for_terminal { &mut self.to_terminal } else { &mut self.to_drive };
        if queue.len() < MAX_WAITING {
            queue.push_back(telegram);
        } else {
            self.dropped_count += 1;
        }
    }

    /// What comes from CAN, and every error, goes to the side that the firmware serves.
    pub fn report(&mut self, telegram: Telegram) {
        self.queue(self.settings.bridges, telegram);
    }

    pub fn take_from_terminal(&mut self, telegram: Telegram) {
        if self.settings.bridges {
            self.load_box(telegram);
        } else {
            self.queue(false, Telegram::new(false, telegram.box_number(), telegram.data));
        }
    }

    pub fn take_from_drive(&mut self, telegram: Telegram) {
        match telegram.is_for_can() {
            _ if self.settings.bridges => {}
            true => self.load_box(telegram),
            false => self.queue(true, telegram),
        }
    }

    fn load_box(&mut self, telegram: Telegram) {
        let number = telegram.box_number();
        let place = &mut self.boxes[usize::from(number)];
        if number == 0 || !(telegram.is_request() || telegram.data.len() == place.data.len()) {
            return self.report(Telegram::error(0));
        }
        if telegram.is_request() {
            place.waiting = Some(CanKind::Remote);
        } else {
            place.data = telegram.data;
            place.waiting = place.waiting.or((!self.settings.on_remote.contains(&number)).then_some(CanKind::Data));
        }
    }

    pub fn take_from_can(&mut self, frame: CanFrame) {
        let number = frame.id.wrapping_sub(self.settings.first_id) as usize;
        if number == 0 || frame.is_extended {
            return;
        }
        let Some(place) = self.boxes.get_mut(number) else { return };
        if frame.kind == CanKind::Remote {
            place.waiting = Some(CanKind::Data);
        } else {
            for (byte, new) in place.data.iter_mut().zip(frame.data.into_iter().chain(std::iter::repeat(0))) {
                *byte = new;
            }
            let telegram = Telegram::new(true, number as u8, place.data.clone());
            self.report(telegram);
        }
    }

    pub fn take_error_state(&mut self, state: ErrorState) {
        match state {
            ErrorState::Active => {}
            ErrorState::Warning => self.report(Telegram::error(1)),
            ErrorState::Passive => self.report(Telegram::error(2)),
            ErrorState::BusOff => self.report(Telegram::error(4)),
        }
    }

    /// The lowest box is served first.
    pub fn next_frame(&mut self) -> Option<CanFrame> {
        let (number, place) = (0..).zip(&mut self.boxes).find(|(_, place)| place.waiting.is_some())?;
        let kind = place.waiting.take()?;
        let data = if kind == CanKind::Remote { Vec::new() } else { place.data.clone() };
        Some(CanFrame {
            id: self.settings.first_id + number,
            is_extended: false,
            kind,
            dlc: place.data.len() as u8,
            data,
        })
    }
}
