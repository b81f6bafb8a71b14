//! What-if questions about queues, memory and schedulers.

mod context;
mod error;
mod expr;
mod fit;
mod input;
pub mod markov;
pub mod models;
mod output;
mod render;
mod report;
pub mod sim;

pub use context::{Context, Work};
pub use error::{Error, ErrorKind, Result};
pub use expr::{Dim, Quantity};
pub use nalgebra;
pub use report::{Figure, Report, Table, Value};
