//! Everything in Busbench that is not a pixel. Internal: the stable interface is the command line.
//!
//! Dependencies point one way: `capture` < `protocol` < `layer` < `protocols` < `port`, `analysis` < `diagram` <
//! `format` < `bench` < `replay`, `lab`. See `docs/development.md`.

pub mod analysis;
pub mod bench;
pub mod capture;
pub mod diagram;
pub mod format;
pub mod lab;
pub mod layer;
pub mod memory;
pub mod port;
mod problem;
mod progress;
pub mod protocol;
pub mod protocols;
pub mod replay;
pub mod text;
pub mod text_file;
mod time;
pub mod units;

pub use problem::{Problem, Result};
pub use progress::Progress;
