//! All terminal and socket input and output. It is public only so that the binary can call it.

mod cli;
mod console;
mod editor;
mod json_schema;
mod kernel;
mod markdown;
mod progress;
mod repl;

pub use cli::main;
