//! The program as a user runs it.

mod can;
mod delivery;
mod files;
mod finding;
mod labs;
mod layers;
mod lin;
mod modbus;
mod opcom;
mod outcomes;
mod pnet;
mod ports;
mod program;
mod recordings;
mod slcan;
mod truthful;
mod virtual_bus;
