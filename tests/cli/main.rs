//! The program as a user runs it.

mod can;
mod files;
mod finding;
mod labs;
mod layers;
mod modbus;
mod opcom;
mod outcomes;
mod pnet;
mod ports;
mod program;
mod recordings;
mod virtual_bus;
