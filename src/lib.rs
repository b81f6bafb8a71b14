//! What-if questions about queues, memory and schedulers.

mod analysis;
mod context;
mod error;
mod expr;
mod fit;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod frontend;
mod input;
pub mod markov;
pub mod models;
mod output;
mod render;
mod report;
mod session;
pub mod sim;

pub use context::{Context, Work};
pub use error::{Error, ErrorKind, Result};
pub use expr::{Dim, Quantity};
pub use nalgebra;
pub use report::{Figure, Report, Table, Value};
pub use session::Session;
