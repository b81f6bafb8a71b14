//! A column of values, and their times, from a table as people export and save them.

mod choice;
mod heading;
mod layout;
mod number;
mod time;

use std::io::Read;

use choice::Choice;
use csv::ByteRecord;
use layout::{Content, Layout};
use number::{Marks, Number, Numbers, Spelling, number};
pub(crate) use time::{Times, even_step};

use super::date::{Moment, moment, time_of_day};
use super::{Skipped, Source};
use crate::context::Context;
use crate::error::{Error, Result, excerpt};
use crate::expr::{Dim, Unit};
use crate::input::decode;

const HEAD_BYTES: u64 = 1 << 16;
/// What a row costs in memory by the time that it has been clustered and drawn.
const BYTES_PER_ROW: f64 = 120.0;

pub(crate) struct Readings {
    /// With the name of their column.
    pub times: Option<(Times, String)>,
    pub values: Option<Values>,
    pub skipped: Skipped,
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
    // With a last line end, the reader's place is always on the line after the row.
    let mut reader = records(source.by_ref().chain(&b"\n"[..]), layout.separator);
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

/// The chosen columns, as far as they have been read.
struct Rows<'a> {
    layout: &'a Layout,
    choice: Choice,
    dates: Vec<Moment>,
    bare_times: Numbers,
    values: Numbers,
    dim: Option<Option<Dim>>,
    marks: Marks,
    skipped: Skipped,
    /// How many rows were read, and how many could not be, with the first such cell and its line.
    good: u64,
    bad: u64,
    first_bad: Option<(u64, String)>,
}

enum Time {
    Date(Moment),
    Bare(Number),
}

impl<'a> Rows<'a> {
    fn new(layout: &'a Layout, choice: Choice) -> Self {
        let mut skipped = Skipped::default();
        skipped.lines("above the table", (layout.rows_above - layout.header_rows) as u64);
        let (bare_times, values, marks) = Default::default();
        Rows {
            layout,
            choice,
            dates: Vec::new(),
            bare_times,
            values,
            dim: None,
            marks,
            skipped,
            good: 0,
            bad: 0,
            first_bad: None,
        }
    }

    fn take(&mut self, record: &ByteRecord, line: u64) -> Result<()> {
        let Choice { time, clock, value } = self.choice;
        let (mut time_cell, mut clock_cell, mut value_cell, mut width) = (&b""[..], &b""[..], &b""[..], 0);
        for (at, cell) in cells(record, self.layout.separator).enumerate() {
            width = if cell.is_empty() { width } else { at + 1 };
            match Some(at) {
                at if at == time => time_cell = cell,
                at if at == value => value_cell = cell,
                at if at == clock => clock_cell = cell,
                _ => {}
            }
        }
        if record.as_slice().len() > 200 && memchr::memchr_iter(b'\n', record.as_slice()).count() > 10 {
            let line = record.position().map_or(line, csv::Position::line);
            return Err(Error::new(format!("a quote that opens on line {line} is not closed")));
        }
        let is_total = |cell: &[u8]| cell.get(..5).is_some_and(|start| start.eq_ignore_ascii_case(b"total"));
        if width == 0 {
            self.skipped.line("with empty cells only", line);
            return Ok(());
        } else if time.is_none() && record.get(0).is_some_and(is_total) {
            self.skipped.line("of totals", line);
            return Ok(());
        }
        let when = time.map(|column| self.time_of(column, time_cell, clock_cell));
        let number = value.map(|_| number(value_cell));
        match (when, number) {
            (Some(None), _) => self.reject("with no readable time", time_cell, line),
            (_, Some(Some(_))) if width > self.layout.columns.len() && self.layout.separator == b',' => {
                self.reject("with too many cells", &record.iter().collect::<Vec<_>>().join(&b','), line)
            }
            (_, Some(None)) if is_missing(value_cell) => self.reject("with no value", &[], line),
            (_, Some(None)) => self.reject("whose value is not a number", value_cell, line),
            (when, number) => {
                match when.flatten() {
                    Some(Time::Date(date)) => self.dates.push(date),
                    Some(Time::Bare(time)) => self.bare_times.push(time, &mut self.marks, line, time_cell),
                    None => {}
                }
                self.good += 1;
                return number.flatten().map_or(Ok(()), |number| self.keep(number, value_cell, line));
            }
        }
        Ok(())
    }

    fn time_of(&self, column: usize, cell: &[u8], clock: &[u8]) -> Option<Time> {
        Some(match self.layout.columns[column].content {
            Content::Date if self.choice.clock.is_some() => {
                Time::Date(moment(cell)?.later(time_of_day(clock)?))
            }
            Content::Date => Time::Date(moment(cell)?),
            Content::TimeOfDay => Time::Date(Moment::certain(time_of_day(cell)?)),
            _ => Time::Bare(number(cell)?),
        })
    }

    fn keep(&mut self, number: Number, cell: &[u8], line: u64) -> Result<()> {
        let fault =
            |what: &str| Error::new(format!("the value `{}` on line {line} {what}", excerpt(&decode(cell))));
        if number.value < 0.0 {
            return Err(fault("is negative")
                .with_help("arrivals cannot be; leave the cell empty if it stands for no value"));
        }
        if number.value > 0.0 && *self.dim.get_or_insert(number.dim) != number.dim {
            return Err(fault("does not have the same sort of unit as those above it"));
        }
        self.values.push(number, &mut self.marks, line, cell);
        Ok(())
    }

    fn reject(&mut self, why: &'static str, cell: &[u8], line: u64) {
        self.skipped.line(why, line);
        if !cell.is_empty() {
            self.bad += 1;
            self.first_bad.get_or_insert_with(|| (line, format!("{why}: `{}`", excerpt(&decode(cell)))));
        }
        if self.choice.time.is_none() {
            let hole = Number { value: f64::NAN, spelling: Spelling::Decimal(0), dim: None };
            self.values.push(hole, &mut Marks::default(), line, cell);
        }
    }

    fn finish(self) -> Result<Readings> {
        let (layout, columns) = (self.layout, &self.layout.columns);
        if let Some((line, what)) = self.first_bad.filter(|_| self.bad > self.good.max(6) / 2) {
            let all = self.bad + self.good;
            return Err(Error::new(format!(
                "{} of its {all} rows cannot be read, starting with line {line}, {what}",
                self.bad
            )));
        }
        let names = columns.iter().rposition(|column| !column.name.is_empty()).map_or(0, |last| last + 1);
        if layout.separator == b','
            && names > 0
            && columns[names..].iter().any(|column| column.content == Content::Number)
        {
            return Err(Error::new("its rows have more cells than its header has names")
                .with_help("if the numbers have decimal commas, put them in quotes or separate the cells with semicolons"));
        }
        let settled = |numbers: Numbers| {
            numbers.settled(&self.marks, layout.separator).map_err(|(line, cell)| {
                Error::new(format!("`{cell}` on line {line} is ambiguous: its mark could be a decimal one or stand between thousands"))
                    .with_help("save the file with decimal points and no marks between thousands")
            })
        };
        let mixed = || Error::new("some of its dates can only be day first, and others only month first");
        let times = match self.choice.time.map(|column| (column, columns[column].content)) {
            None => None,
            Some((_, Content::Date)) => Some(time::from_dates(&self.dates).ok_or_else(mixed)?),
            Some((_, Content::TimeOfDay)) => {
                Some(time::from_times_of_day(self.dates.iter().map(|time| time.day_first).collect()))
            }
            Some((column, _)) => Some(time::from_numbers(settled(self.bare_times)?, &columns[column].name)),
        };
        let numbers = settled(self.values)?;
        let values = self.choice.value.map(|column| Values {
            numbers,
            label: layout.label(column),
            unit: heading::unit_in(&columns[column].name),
            dim: self.dim.flatten(),
        });
        Ok(Readings {
            times: times.zip(self.choice.time.map(|column| layout.label(column))),
            values,
            skipped: self.skipped,
        })
    }
}
