//! A small control unit: sessions, a reset, and data that can be read and written by identifier.

use super::uds::{self, NEGATIVE, RESPONSE_BIT, SUPPRESS_BIT, Uds};
use std::collections::BTreeMap;
use std::sync::Arc;

const SERVICE_NOT_SUPPORTED: u8 = 0x11;
const SUB_FUNCTION_NOT_SUPPORTED: u8 = 0x12;
const INCORRECT_LENGTH: u8 = 0x13;
const OUT_OF_RANGE: u8 = 0x31;
const DEFAULT_SESSION: u8 = 1;
/// It answers within 50 ms, or within 500 times 10 ms once it has asked for more time.
const SESSION_TIMES: [u8; 4] = [0x00, 0x32, 0x01, 0xF4];

#[derive(Clone)]
pub struct Ecu {
    pub session: u8,
    data: BTreeMap<u16, Arc<[u8]>>,
}

impl Default for Ecu {
    fn default() -> Self {
        // The serial number, the vehicle number, and the repair shop's code.
        let data: [(u16, &[u8]); 3] = [(0xF18C, b"0001"), (0xF190, b"BUSBENCH000000001"), (0xF198, &[0])];
        Self { session: DEFAULT_SESSION, data: data.into_iter().map(|(id, bytes)| (id, bytes.into())).collect() }
    }
}

impl Ecu {
    /// `None` if the message is no request, or asks for no response.
    pub fn answer(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let Uds::Request { service } = Uds::read(request)? else { return None };
        match self.serve(service, &request[1..]) {
            Ok(_) if uds::suppresses_response(request) => None,
            Ok(data) => Some([&[service | RESPONSE_BIT][..], &data].concat()),
            Err(code) => Some(vec![NEGATIVE, service, code]),
        }
    }

    /// What follows the service in the positive response, or else the negative response's code.
    fn serve(&mut self, service: u8, data: &[u8]) -> Result<Vec<u8>, u8> {
        match (service, data) {
            (0x10 | 0x11 | 0x3E, &[sub_function]) => match (service, sub_function & !SUPPRESS_BIT) {
                (0x10, session @ 1..=3) => {
                    self.session = session;
                    Ok([&[session][..], &SESSION_TIMES].concat())
                }
                (0x11, reset @ 1..=3) => {
                    self.session = DEFAULT_SESSION;
                    Ok(vec![reset])
                }
                (0x3E, 0) => Ok(vec![0]),
                _ => Err(SUB_FUNCTION_NOT_SUPPORTED),
            },
            (0x22, &[high, low]) => {
                let stored = self.data.get(&u16::from_be_bytes([high, low])).ok_or(OUT_OF_RANGE)?;
                Ok([data, stored].concat())
            }
            (0x2E, &[high, low, ref value @ ..]) if !value.is_empty() => {
                *self.data.get_mut(&u16::from_be_bytes([high, low])).ok_or(OUT_OF_RANGE)? = value.into();
                Ok(vec![high, low])
            }
            (0x10 | 0x11 | 0x22 | 0x2E | 0x3E, _) => Err(INCORRECT_LENGTH),
            _ => Err(SERVICE_NOT_SUPPORTED),
        }
    }
}
