//! One file a command.

pub mod decode;
pub mod monitor;
pub mod poll;
pub mod ports;
pub mod protocols;
pub mod scan;
pub mod send;
pub mod serve;
pub mod timer_test;
pub mod window;
