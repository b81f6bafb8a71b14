//! Which columns hold the times and the values.

use super::heading::{names_row_number, names_time, stem};
use super::layout::{Column, Content, Layout};
use super::time::even_step;
use crate::error::{Error, Result, excerpt};

pub(super) struct Choice {
    pub time: Option<usize>,
    /// The time of day, where the date has a column to itself.
    pub clock: Option<usize>,
    /// A table may hold only the times at which something arrived.
    pub value: Option<usize>,
}

impl Layout {
    /// What a message calls a column.
    pub fn label(&self, column: usize) -> String {
        match self.columns[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => format!("`{}`", excerpt(name)),
        }
    }

    fn holding(&self, content: Content) -> impl Iterator<Item = usize> + '_ {
        (0..self.columns.len()).filter(move |&at| self.columns[at].content == content)
    }

    /// `wanted` is the name or the number of the column of values.
    pub fn choose(&self, wanted: Option<&str>) -> Result<Choice> {
        self.check_width()?;
        let named = wanted.map(|wanted| self.find(wanted)).transpose()?;
        let has_header = self.header_rows > 0;
        let is_row_number = |column: &Column| {
            has_header
                && names_row_number(&column.name)
                && column.sample.windows(2).all(|pair| pair[0] != pair[1])
        };
        let mut numbers: Vec<usize> = self.holding(Content::Number).filter(|&at| Some(at) != named).collect();
        if numbers.len() > 1 || named.is_some() {
            numbers.retain(|&at| !is_row_number(&self.columns[at]));
        }
        let (date, clock) = (self.holding(Content::Date).next(), self.holding(Content::TimeOfDay).next());
        let by_name = numbers.iter().copied().find(|&at| names_time(&self.columns[at].name));
        let has_others = numbers.len() > 1 || named.is_some();
        let by_shape = numbers.iter().copied().find(|&at| looks_like_time(&self.columns[at].sample));
        let first_of_two =
            numbers.first().copied().filter(|&at| !has_header && self.columns.len() == 2 && at == 0);
        // A lone column called `time` holds gaps, unless it rises or the one beside it is empty.
        let is_alone = self
            .columns
            .iter()
            .filter(|column| column.content != Content::Text && !column.name.is_empty())
            .count()
            == 1;
        let rises = |sample: &[f64]| sample.is_sorted() && sample.first() != sample.last();
        let by_name = by_name.filter(|&at| has_others || !is_alone || rises(&self.columns[at].sample));
        let time = date.or(clock).or(by_name).or(by_shape.or(first_of_two).filter(|_| has_others));
        numbers.retain(|&at| Some(at) != time && (time.is_none() || !names_time(&self.columns[at].name)));
        let value = match (named, numbers.as_slice()) {
            (Some(named), _) | (None, &[named]) => Some(named),
            (None, []) => None,
            (None, several) => {
                let is_value = |&&at: &&usize| stem(&self.columns[at].name) == "value";
                Some(*several.iter().find(is_value).ok_or_else(|| self.undecided(several))?)
            }
        };
        if let Some(value) = value.filter(|&value| Some(value) == time) {
            return Err(Error::new(format!("{} holds the times, not the values", self.label(value))));
        }
        Ok(Choice { time, clock: clock.filter(|_| date.is_some()), value })
    }

    /// Numbers beyond the header's last name are what a decimal comma leaves among commas.
    fn check_width(&self) -> Result<()> {
        let last_name = self.columns.iter().rposition(|column| !column.name.is_empty());
        if self.separator == b',' && last_name.is_some() && self.holding(Content::Number).last() > last_name {
            return Err(Error::new("its rows have more cells than its header has names").with_help(
                "if the numbers have decimal commas, put them in quotes or separate the cells with semicolons",
            ));
        }
        Ok(())
    }

    /// What is wrong with a column of text that seems to hold times.
    pub fn unread_times(&self) -> Option<String> {
        let at = self.holding(Content::Text).find(|&at| {
            let Column { name, first_cell, .. } = &self.columns[at];
            names_time(name) || first_cell.bytes().filter(u8::is_ascii_digit).count() >= 6
        })?;
        let (label, cell) = (self.label(at), excerpt(&self.columns[at].first_cell));
        Some(format!("{label} seems to hold times, but `{cell}` cannot be read as one"))
    }

    fn find(&self, wanted: &str) -> Result<usize> {
        let names = || self.columns.iter().map(|column| column.name.as_str());
        let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < self.columns.len());
        let mut by_stem =
            names().enumerate().filter(|(_, name)| stem(name) == stem(wanted)).map(|(at, _)| at);
        let only_stem = by_stem.next().filter(|_| by_stem.next().is_none());
        let found = names().position(|name| name.to_lowercase() == wanted.to_lowercase());
        found.or(only_stem).or_else(by_number).ok_or_else(|| {
            Error::unknown("column", wanted, names().filter(|name| !name.is_empty()))
                .or_help(format!("give its name, or its number from 1 to {}", self.columns.len()))
        })
    }

    fn undecided(&self, candidates: &[usize]) -> Error {
        let labels: Vec<String> = candidates.iter().take(12).map(|&at| self.label(at)).collect();
        let example = match self.columns[candidates[0]].name.as_str() {
            "" => (candidates[0] + 1).to_string(),
            name if name.contains(' ') => format!("\"{name}\""),
            name => name.into(),
        };
        Error::new(format!("more than one column could hold the values: {}", labels.join(", ")))
            .with_help(format!("pick one, as in `column {example}`"))
    }
}

/// Times nearly all differ, and come in order or evenly spaced.
fn looks_like_time(sample: &[f64]) -> bool {
    let mut sorted = sample.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let is_ordered = sample.is_sorted() || sample.iter().rev().is_sorted();
    let distinct = sorted.len() as f64 / sample.len() as f64;
    is_ordered && distinct > 0.8 || distinct > 0.97 && even_step(&sorted).is_some()
}
