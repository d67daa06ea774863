//! The engine's parts together, in one test program so that it links once.

mod diagram;
mod moses;
mod rig;
mod sigrok;
mod uart;
