//! The course at the prompt.

use super::Session;
use crate::error::{Error, Result};
use crate::expr::Scanner;
use crate::report::Report;

#[derive(Default)]
pub(super) struct Course {}

/// The `tutorial` command.
pub(super) fn tutorial(_session: &mut Session, _line: &mut Scanner) -> Result<Report> {
    Err(Error::new("the course is not built yet"))
}

/// The words that may follow `tutorial`.
pub(super) fn words() -> Vec<String> {
    Vec::new()
}

/// Called after each command that succeeds, with its text and its report, to which it may add.
pub(super) fn after_command(_session: &mut Session, _command: &str, _report: &mut Report) {}
