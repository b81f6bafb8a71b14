//! The chosen columns of a table, row by row.

use csv::ByteRecord;

use super::choice::Choice;
use super::layout::{Content, Layout};
use super::number::{Marks, Number, Numbers, Spelling, number};
use super::{Readings, Values, cells, heading, is_missing, time};
use crate::error::{Error, Result, excerpt};
use crate::expr::Dim;
use crate::input::decode;
use crate::input::measurements::Skipped;
use crate::input::measurements::date::{Moment, moment, time_of_day};

/// The chosen columns, as far as they have been read.
pub(super) struct Rows<'a> {
    layout: &'a Layout,
    choice: Choice,
    dates: Vec<Moment>,
    bare_times: Numbers,
    values: Numbers,
    dim: Option<Option<Dim>>,
    marks: Marks,
    pub skipped: Skipped,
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
    pub fn new(layout: &'a Layout, choice: Choice) -> Self {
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

    pub fn take(&mut self, record: &ByteRecord, line: u64) -> Result<()> {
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
        if has_open_quote(record) {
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
            (_, Some(Some(_))) if width > self.layout.widest && self.has_stray_digits(record) => {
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

    /// Whether a comma in a number has split it, and so made one cell too many.
    fn has_stray_digits(&self, record: &ByteRecord) -> bool {
        self.layout.separator == b',' && record.get(self.layout.widest).and_then(number).is_some()
    }

    #[inline]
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

    pub fn finish(self) -> Result<Readings> {
        let (layout, columns) = (self.layout, &self.layout.columns);
        let warning = self.first_bad.map(|(line, what)| {
            format!(
                "{} of {} rows cannot be read, starting with line {line}, {what}",
                self.bad,
                self.bad + self.good
            )
        });
        if let Some(message) = warning.as_ref().filter(|_| self.bad > self.good.max(6) / 2) {
            return Err(Error::new(message));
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
            unread_times: layout.unread_times().filter(|_| self.choice.time.is_none()),
            values,
            skipped: self.skipped,
            warning,
        })
    }
}

/// A quote that is not closed takes in the rows after it, up to another quote or the file's end.
fn has_open_quote(record: &ByteRecord) -> bool {
    const MOST_LINES_IN_A_CELL: usize = 10;
    let text = record.as_slice();
    text.ends_with(b"\n\n")
        || text.len() > 100 && memchr::memchr_iter(b'\n', text).count() > MOST_LINES_IN_A_CELL
}
