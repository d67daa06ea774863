//! The engine's parts together, in one test program so that it links once.

mod diagram;
mod modbus_bench;
mod modbus_decoder;
mod modbus_port;
mod moses;
mod rig;
mod sigrok;
mod uart;
