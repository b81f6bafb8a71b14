//! `fit`: parameters from measurements.

use crate::error::{Error, Result};
use crate::expr::Scanner;
use crate::report::Report;
use crate::session::Session;

/// The words that may follow `fit`.
pub(in crate::session) const WORDS: &[&str] =
    &["arrivals", "gc", "as", "rates", "amounts", "gaps", "column", "unit", "bin", "clusters"];

pub(super) fn fit(_session: &mut Session, _line: &mut Scanner) -> Result<Report> {
    Err(Error::new("fitting is not built yet"))
}
