//! What the USB serial drivers cannot do, although their calls succeed.

use std::os::fd::RawFd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Driver {
    /// `ftdi_sio` and `pl2303` mark every character of a USB packet for one error.
    MarksPackets,
    Ch341,
    CdcAcm,
    Other,
}

impl Driver {
    pub fn of(port: RawFd) -> Self {
        let name = || {
            let device = std::fs::read_link(format!("/proc/self/fd/{port}")).ok()?;
            let tty = std::path::Path::new("/sys/class/tty").join(device.file_name()?);
            Some(std::fs::read_link(tty.join("device/driver")).ok()?.file_name()?.to_string_lossy().into_owned())
        };
        Self::named(&name().unwrap_or_default())
    }

    fn named(name: &str) -> Self {
        match name {
            "ftdi_sio" | "pl2303" => Self::MarksPackets,
            "ch341-uart" => Self::Ch341,
            "cdc_acm" => Self::CdcAcm,
            _ => Self::Other,
        }
    }

    /// The driver's name, if it marks no parity or framing error.
    pub fn name_if_blind(self) -> Option<&'static str> {
        match self {
            Self::Ch341 => Some("CH340"),
            Self::CdcAcm => Some("CDC-ACM"),
            Self::MarksPackets | Self::Other => None,
        }
    }
}
