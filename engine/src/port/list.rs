//! The serial ports of this computer. Listing opens none of them.

use serialport::SerialPortType;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortInfo {
    pub path: String,
    pub description: String,
}

pub(super) fn serial_ports() -> Vec<PortInfo> {
    // The crate panics where the system has no such folder, as in some containers.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let found = serialport::available_ports().unwrap_or_default().into_iter();
    let mut ports: Vec<_> =
        found.map(|port| PortInfo { path: port.port_name, description: describe(port.port_type) }).collect();
    ports.sort_by(|a, b| {
        (!a.description.starts_with("USB"), &a.path).cmp(&(!b.description.starts_with("USB"), &b.path))
    });
    ports
}

fn describe(kind: SerialPortType) -> String {
    match kind {
        SerialPortType::UsbPort(usb) => {
            let names = [usb.manufacturer, usb.product, usb.serial_number].into_iter().flatten();
            let words: Vec<_> = [format!("USB {:04x}:{:04x}", usb.vid, usb.pid)].into_iter().chain(names).collect();
            crate::text::printable(&words.join(" "))
        }
        SerialPortType::BluetoothPort => "Bluetooth serial port".to_owned(),
        SerialPortType::PciPort | SerialPortType::Unknown => "serial port".to_owned(),
    }
}
