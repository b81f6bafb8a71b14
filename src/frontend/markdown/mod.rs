//! Running the code blocks of a Markdown file.

use std::path::Path;

use super::console::Console;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Print,
    Write,
    Check,
}

pub(super) fn run(_path: &Path, _mode: Mode, _console: &mut Console) -> Result<()> {
    Err(Error::new("Markdown is not built yet"))
}
