//! One file a command.

pub mod bit_timing;
pub mod browse;
pub mod campaign;
pub mod completions;
pub mod convert;
pub mod decode;
pub mod detect;
pub mod examples;
pub mod grade;
pub mod info;
pub mod labs;
pub mod monitor;
pub mod mystery;
pub mod poll;
pub mod ports;
pub mod protocols;
pub mod replay;
pub mod scan;
pub mod send;
pub mod serve;
pub mod stats;
pub mod test;
pub mod timer_test;
pub mod values;
pub mod window;
