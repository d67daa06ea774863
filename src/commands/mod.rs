//! One file a command.

pub mod bit_timing;
pub mod browse;
pub mod convert;
pub mod decode;
pub mod examples;
pub mod info;
pub mod monitor;
pub mod poll;
pub mod ports;
pub mod protocols;
pub mod replay;
pub mod scan;
pub mod send;
pub mod serve;
pub mod timer_test;
pub mod window;
