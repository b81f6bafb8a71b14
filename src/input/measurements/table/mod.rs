//! A column of values, and their times, from a table as people export and save them.

mod choice;
mod heading;
mod layout;
mod number;
mod rows;
mod time;

use std::io::Read;

use csv::ByteRecord;
use layout::Layout;
use rows::Rows;
pub(crate) use time::{Times, even_step};

use super::{Skipped, Source};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::expr::{Dim, Unit};
use crate::input::decode;

const HEAD_BYTES: u64 = 1 << 16;
/// What a row costs in memory by the time that it has been clustered and drawn.
const BYTES_PER_ROW: f64 = 120.0;

pub(crate) struct Readings {
    /// With the name of their column.
    pub times: Option<(Times, String)>,
    /// Why a column that seems to hold times gave none.
    pub unread_times: Option<String>,
    pub values: Option<Values>,
    pub skipped: Skipped,
    /// Of rows that hold something, but could not be read.
    pub warning: Option<String>,
}

pub(crate) struct Values {
    /// Where there are no times, a row without a value keeps its place as NaN.
    pub numbers: Vec<f64>,
    /// What messages call the column.
    pub label: String,
    /// The unit that the column's name gives.
    pub unit: Option<Unit>,
    /// Set where the cells have units of their own. The numbers are then in seconds and bytes.
    pub dim: Option<Dim>,
}

/// `column` is the name or the number of the column of values, where the user gave one.
pub(crate) fn read(source: &mut Source, column: Option<&str>, context: &Context) -> Result<Readings> {
    let label = source.label.clone();
    let in_file = |error: Error| error.prefixed(&label);
    let layout = layout_of(source)?;
    let choice = layout.choose(column).map_err(in_file)?;
    let mut rows = Rows::new(&layout, choice);
    // With these, the reader's place is always on the line after the row, and an open quote shows.
    let mut reader = records(source.by_ref().chain(&b"\n\n"[..]), layout.separator);
    let (mut record, mut previous, mut previous_line) = (ByteRecord::new(), ByteRecord::new(), 0);
    for count in 0.. {
        let outcome = reader.read_byte_record(&mut record);
        let line = reader.position().line() - 1;
        let source = &reader.get_ref().get_ref().0;
        let has_more = outcome.map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => source.error(error),
            _ => Error::new(format!("{label} is not a table")),
        })?;
        // Each row waits for the next, since the last one of a cut file may have lost some digits.
        if !has_more && source.is_cut {
            rows.skipped.line("where the gzip file breaks off", previous_line);
        } else if count > layout.rows_above {
            rows.take(&previous, previous_line).map_err(in_file)?;
        }
        if !has_more {
            break;
        }
        if count % 65_536 == 0 {
            context.check_memory(BYTES_PER_ROW * count as f64, || format!("the rows of {label}"))?;
        }
        std::mem::swap(&mut record, &mut previous);
        previous_line = line;
    }
    rows.finish().map_err(in_file)
}

fn layout_of(source: &mut Source) -> Result<Layout> {
    let head = source.peek(HEAD_BYTES)?;
    let whole_lines =
        head.iter().rposition(|byte| b"\r\n".contains(byte)).filter(|_| head.len() as u64 == HEAD_BYTES);
    let text = decode(&head[..whole_lines.unwrap_or(head.len())]);
    let fault = |what: &str| Error::new(format!("{} {what}", source.label));
    let start = text.trim_start();
    match start.as_bytes() {
        [] => Err(fault("is empty")),
        _ if text.contains('\0') => Err(fault("is not a text file")),
        [b'{', ..] | [b'[', b'{' | b'[' | b'\n', ..] => {
            Err(fault("is JSON, not a table").with_help("export it as CSV"))
        }
        _ if text.contains(") Pause ") || text.contains(" secs]") => {
            Err(fault("is a GC log, not a table").with_help("`fit gc` reads it"))
        }
        _ => Layout::of(&text).map_err(|error| error.prefixed(&source.label))?.ok_or_else(|| {
            fault("has no rows of numbers")
                .with_help("it needs one value a row, with or without a column of times")
        }),
    }
}

fn records<R: Read>(bytes: R, separator: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).buffer_capacity(1 << 16).from_reader(bytes)
}

/// A run of spaces is one separator.
fn cells(record: &ByteRecord, separator: u8) -> impl Iterator<Item = &[u8]> {
    let cells = record.iter().map(|cell| match cell.trim_ascii() {
        [b'"', inside @ .., b'"'] => inside,
        cell => cell,
    });
    cells.filter(move |cell| separator != b' ' || !cell.is_empty())
}

/// Empty, or a mark that stands for no value.
fn is_missing(cell: &[u8]) -> bool {
    const MARKS: [&str; 10] = ["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none"];
    MARKS.iter().any(|mark| mark.as_bytes().eq_ignore_ascii_case(cell))
}
