//! A table of measurements as an arrival rate over time.

use super::resample::{Row, Step, from_events, from_levels, from_samples, round_length};
use super::{Form, Moments, Recipe};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::expr::{Quantity, counted};
use crate::input::measurements::table::{self, Readings, Values, even_step};
use crate::input::measurements::{Skipped, Source};

const FEWEST_STEPS: usize = 4;

#[derive(Default)]
pub(crate) struct Trace {
    pub(super) steps: Vec<Step>,
    /// The usual length of a step.
    pub step: f64,
    /// The rows that were used.
    pub rows: usize,
    pub moments: Moments,
    /// Which columns were read, and as what.
    pub reading: String,
    /// The standard deviation of the gaps over their mean, where the rows are single arrivals.
    pub gap_spread: Option<f64>,
    pub skipped: Skipped,
    pub warnings: Vec<String>,
}

impl Trace {
    pub fn read(source: &mut Source, recipe: &Recipe, context: &Context) -> Result<Trace> {
        let Readings { times, unread_times, values, skipped, warning } =
            table::read(source, recipe.column.as_deref(), context)?;
        let mut trace = Trace { skipped, warnings: Vec::from_iter(warning), ..Trace::default() };
        let times = times.map(|(times, label)| {
            trace.warnings.extend(times.warning);
            (times.seconds, format!("{label} ({})", times.reading))
        });
        let built = match (recipe.form, values, unread_times) {
            (Form::Gaps, values, _) => trace.take_gaps(times, values, recipe, context),
            (_, _, Some(why)) if recipe.bin.is_none() => Err(Error::new(why)
                .with_help("write times as 2024-03-01 17:36:00, or give the time between rows with `bin T`")),
            (_, Some(values), _) => trace.take_values(times, values, recipe, context),
            (_, None, _) => Err(Error::new("it has times, but no column of values")
                .with_help("if each row is one arrival, fit it `as gaps`")),
        };
        trace.moments = trace.measure();
        built.and_then(|()| trace.check()).map_err(|error| error.prefixed(&source.label))?;
        Ok(trace)
    }

    fn take_gaps(
        &mut self,
        times: Option<(Vec<f64>, String)>,
        values: Option<Values>,
        recipe: &Recipe,
        context: &Context,
    ) -> Result<()> {
        let size = recipe.unit_of(None)?;
        let mut moments = match (values, times) {
            (Some(values), _) => {
                let unit = recipe.gap_unit(&values);
                let gaps = values.numbers.iter().filter(|gap| !gap.is_nan()).map(|gap| gap * unit);
                let is_clock = always_rises(&values.numbers);
                let what = if is_clock { "moments of arrival, since they only rise," } else { "gaps" };
                self.reading = format!("{} as {what} in units of {}", values.label, Quantity::seconds(unit));
                let since_start = |time: &mut f64, gap: f64| {
                    *time += gap;
                    Some(*time)
                };
                if is_clock {
                    gaps.collect()
                } else {
                    [0.0].into_iter().chain(gaps.scan(0.0, since_start)).collect()
                }
            }
            (None, Some((times, label))) => {
                self.reading = format!("{label} as moments of arrival");
                times
            }
            (None, None) => Vec::new(),
        };
        moments.sort_by(f64::total_cmp);
        self.rows = moments.len().saturating_sub(1);
        enough_rows(self.rows)?;
        let mean = (moments[self.rows] - moments[0]) / self.rows as f64;
        let squares: f64 = moments.windows(2).map(|pair| ((pair[1] - pair[0]) / mean - 1.0).powi(2)).sum();
        self.gap_spread = Some((squares / self.rows as f64).sqrt());
        let rows: Vec<Row> = moments.into_iter().map(|time| (time, size.value)).collect();
        self.bin_events(&rows, recipe.bin, context)
    }

    fn take_values(
        &mut self,
        times: Option<(Vec<f64>, String)>,
        values: Values,
        recipe: &Recipe,
        context: &Context,
    ) -> Result<()> {
        let unit = recipe.unit_of(Some(&values))?;
        let is_amounts = recipe.form == Form::Amounts;
        let units = if values.dim.is_some() || unit == Quantity::plain(1.0) {
            String::new()
        } else {
            format!(" in units of {unit}")
        };
        self.reading = format!("{}{units}", values.label);
        if always_rises(&values.numbers) {
            self.warnings.push(format!(
                "{} only rises; if it is a running total or a clock, fit its differences instead",
                values.label
            ));
        }
        let scaled = values.numbers.iter().map(|value| value * unit.value);
        let Some((times, label)) = times else {
            let step = recipe.bin.unwrap_or(1.0);
            if recipe.bin.is_none() {
                self.warnings.push(
                    "there is no time column, so the rows were taken to be 1 s apart; `bin T` says otherwise"
                        .into(),
                );
            }
            let rows = scaled
                .enumerate()
                .filter(|(_, value)| !value.is_nan())
                .map(|(at, value)| (at as f64 * step, value));
            return self.sample(rows.collect(), step, is_amounts, None);
        };
        self.reading += &format!(" against {label}");
        let mut rows: Vec<Row> = times.into_iter().zip(scaled).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step = even_step(&rows.iter().map(|row| row.0).collect::<Vec<_>>());
        let repeats = rows.windows(2).filter(|pair| pair[0].0 == pair[1].0).count();
        if is_amounts && (step.is_none() || recipe.bin.is_some() && 10 * repeats > rows.len()) {
            self.reading += ", one arrival a row";
            self.rows = enough_rows(rows.len())?;
            return self.bin_events(&rows, recipe.bin, context);
        }
        if repeats > 0 {
            rows = self.one_row_a_time(&rows)?;
        }
        if let Some(step) = step {
            return self.sample(rows, step, is_amounts, recipe.bin);
        }
        self.rows = enough_rows(rows.len())?;
        let mut gaps: Vec<f64> = rows.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        let long_gap = *gaps.select_nth_unstable_by(9 * (rows.len() - 1) / 10, f64::total_cmp).1;
        self.step = recipe.bin.unwrap_or(round_length(long_gap / 2.0));
        self.reading += ", each rate holding until the next row";
        self.steps = from_levels(&rows, self.step, 10.0 * long_gap, context)?;
        Ok(())
    }

    /// Drops copies of a row. Other rows that share a time each claim the same interval, so they are averaged.
    fn one_row_a_time(&mut self, rows: &[Row]) -> Result<Vec<Row>> {
        let groups = || rows.chunk_by(|a, b| a.0 == b.0);
        let differs = |group: &&[Row]| group.iter().any(|row| row.1 != group[0].1);
        let (times, in_doubt) = (groups().count(), groups().filter(differs).count());
        if 4 * in_doubt > times.max(8) {
            return Err(Error::new(format!("{} are repeated with different values, which is ambiguous", counted(in_doubt, "time")))
                .with_help("if it holds several series, export one; if each row is one arrival, fit it `as amounts` with a `bin`"));
        }
        let averaged: usize = groups().filter(differs).map(<[Row]>::len).sum();
        if in_doubt > 0 {
            self.warnings.push(format!(
                "{averaged} rows have repeated times and different values; those at each time were averaged"
            ));
        }
        self.skipped
            .lines("with the time and value of another", (rows.len() - times - (averaged - in_doubt)) as u64);
        let mean = |group: &[Row]| group.iter().map(|row| row.1).sum::<f64>() / group.len() as f64;
        Ok(groups()
            .map(|group| (group[0].0, if differs(&group) { mean(group) } else { group[0].1 }))
            .collect())
    }

    fn sample(&mut self, mut rows: Vec<Row>, step: f64, is_amounts: bool, bin: Option<f64>) -> Result<()> {
        self.rows = enough_rows(rows.len())?;
        let per_bin = bin.map_or(1.0, |bin| bin / step);
        if per_bin < 0.9 {
            return Err(Error::new(format!(
                "the bin is shorter than the {} between rows",
                Quantity::seconds(step)
            ))
            .with_help("leave out `bin`, or give a longer one"));
        }
        if is_amounts {
            rows.iter_mut().for_each(|row| row.1 /= step);
        }
        self.step = step * per_bin.round();
        self.steps = from_samples(&rows, step, per_bin.round() as usize);
        if 4 * self.holes() > self.rows {
            self.warnings.push(format!(
                "the rows are mostly {} apart, but often further; those times count as holes, not as quiet spells",
                Quantity::seconds(step)
            ));
        }
        Ok(())
    }

    fn bin_events(&mut self, rows: &[Row], bin: Option<f64>, context: &Context) -> Result<()> {
        /// With fewer, the luck of the count in a bin would pass for a change of rate.
        const ARRIVALS_PER_BIN: f64 = 50.0;
        const BINS_WANTED: f64 = 20.0;
        let span = rows[rows.len() - 1].0 - rows[0].0;
        if !(span > 0.0 && span.is_finite()) {
            return Err(Error::new(if span == 0.0 {
                "all its arrivals are at one time"
            } else {
                "its times are too large"
            }));
        }
        let usual = (ARRIVALS_PER_BIN * span / rows.len() as f64).min(span / BINS_WANTED);
        self.step = bin.unwrap_or(round_length(usual));
        self.steps = from_events(rows, self.step, context)?;
        if 5 * self.steps.len() > rows.len() {
            self.warnings.push(
                "a bin holds under 5 arrivals on average, so chance passes for bursts; try a longer `bin`"
                    .into(),
            );
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let Moments { mean, peak, .. } = self.moments;
        if self.steps.len() < FEWEST_STEPS {
            let (bins, width) = (counted(self.steps.len(), "bin"), Quantity::seconds(self.step));
            Err(Error::new(format!(
                "too little data: it fills {bins} of {width}, and a fit needs at least {FEWEST_STEPS}"
            ))
            .with_help("give a shorter `bin`"))
        } else if mean == 0.0 {
            Err(Error::new("every value is zero, so there are no arrivals to fit"))
        } else if !(mean > 1e-30 && peak < 1e30) {
            Err(Error::limit("its rates are past the limit of 1e-30 to 1e30 a second")
                .with_help("check the column and its unit"))
        } else {
            Ok(())
        }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn holes(&self) -> usize {
        self.steps.iter().skip(1).filter(|step| step.is_after_hole).count()
    }

    /// The time for which there is data.
    pub fn duration(&self) -> f64 {
        self.steps.iter().map(|step| step.length).sum()
    }

    /// Lengths of time, each with its rate, with the holes closed up.
    pub fn to_replay(&self) -> Vec<(f64, f64)> {
        self.steps.iter().map(|step| (step.length, step.rate)).collect()
    }
}

fn enough_rows(rows: usize) -> Result<usize> {
    if rows >= FEWEST_STEPS {
        return Ok(rows);
    }
    Err(Error::new(format!(
        "too little data: it has {}, and a fit needs at least {FEWEST_STEPS}",
        counted(rows, "usable row")
    )))
}

/// Whether a column is a clock or a counter. Measurements would not rise so often and never fall.
fn always_rises(values: &[f64]) -> bool {
    let pairs = || values.windows(2);
    !pairs().any(|pair| pair[1] < pair[0])
        && pairs().filter(|pair| pair[1] > pair[0]).count() >= (values.len() / 4).max(12)
}
