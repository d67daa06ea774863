//! The program as a user runs it.

mod can;
mod files;
mod modbus;
mod ports;
mod program;
mod virtual_bus;
