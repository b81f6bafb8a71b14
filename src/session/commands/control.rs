//! The session itself: `stats`, `digits` and `quit`.

use crate::context::Stage;
use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity, Scanner, counted};
use crate::report::{Report, Table, Value};
use crate::session::Session;

pub(super) fn stats(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    line.finish()?;
    let mut table = Table::new(["stage", "computed", "reused", "held", "size", "evicted"]);
    for (stage, stats) in Stage::ALL.iter().zip(session.context.cache_stats()) {
        let size = Quantity::bytes(stats.bytes as f64).into();
        table.push([
            Value::from(stage.name()),
            stats.computed.into(),
            stats.reused.into(),
            stats.entries.into(),
            size,
            stats.evicted.into(),
        ]);
    }
    let bound =
        format!("the cache holds at most {}", Quantity::bytes(session.context.cache_capacity() as f64));
    Ok(Report { notes: vec![bound], ..Report::rows(table) })
}

pub(super) fn digits(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    if !line.is_done() {
        let (digits, span) = session.read_number(line, "the number of digits", Dim::NONE)?;
        line.finish()?;
        if digits.fract() != 0.0 || !(1.0..=17.0).contains(&digits) {
            return Err(Error::new("the number of digits must be a whole number from 1 to 17").at(span));
        }
        session.state.digits = digits as usize;
    }
    Ok(Report::text(format!("showing {}", counted(session.state.digits, "significant digit"))))
}

pub(super) fn quit(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    line.finish()?;
    session.has_quit = true;
    Ok(Report::default())
}
