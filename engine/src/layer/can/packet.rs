//! A frame as SocketCAN and Wireshark have it.

use crate::capture::{CanFrame, CanKind};

/// A `can_frame` or `canfd_frame`, with its identifier highest byte first. `None` gives an error frame.
pub fn packet_bytes(frame: Option<&CanFrame>) -> Vec<u8> {
    const BUS_ERROR: u32 = 0x2000_0080;
    const IS_FD: u8 = 4;
    let Some(frame) = frame else { return [&BUS_ERROR.to_be_bytes()[..], &[8], &[0; 11]].concat() };
    let id = frame.id | u32::from(frame.is_extended) << 31 | u32::from(frame.kind == CanKind::Remote) << 30;
    let header = match frame.kind {
        CanKind::Fd { .. } => [frame.data.len() as u8, frame.fd_flags() | IS_FD, 0, 0],
        CanKind::Data | CanKind::Remote => [frame.dlc.min(8), 0, 0, if frame.dlc > 8 { frame.dlc } else { 0 }],
    };
    let mut bytes = [&id.to_be_bytes()[..], &header, &frame.data].concat();
    bytes.resize(if frame.is_fd() { 72 } else { 16 }, 0);
    bytes
}
