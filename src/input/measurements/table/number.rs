//! Numbers in cells, with either decimal mark, marks between thousands, and units.

use super::heading::unit_named;
use crate::expr::{Dim, Unit};
use crate::input::decode;
use crate::input::measurements::cursor::{Cursor, scaled_value_of, value_of};

/// What a cell's spelling says about the marks in its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelling {
    Whole,
    /// This is the decimal mark.
    Decimal(u8),
    /// As in `1,234`: the mark could be either. The value takes it as a decimal mark.
    Doubtful(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    /// In seconds and bytes, if the cell has a unit.
    pub value: f64,
    pub spelling: Spelling,
    pub dim: Option<Dim>,
}

#[inline]
pub(super) fn number(cell: &[u8]) -> Option<Number> {
    plain(cell).or_else(|| dressed(cell)).filter(|number| number.value.is_finite())
}

/// `-12`, `1.5`, `1,5` or `1.5e3`.
#[inline]
fn plain(cell: &[u8]) -> Option<Number> {
    let mut cursor = Cursor(cell);
    let sign = cursor.sign();
    let whole = cursor.digits();
    let mark = cursor.0.first().copied().filter(|mark| matches!(mark, b'.' | b','));
    cursor.0 = &cursor.0[usize::from(mark.is_some())..];
    let fraction = cursor.digits();
    let size = match cursor.0 {
        _ if whole.is_empty() && fraction.is_empty() => return None,
        [] => value_of(whole, fraction),
        [b'e' | b'E', rest @ ..] => scaled_value_of(whole, fraction, exponent(rest)?),
        _ => return None,
    };
    let could_be_grouped = cursor.0.is_empty() && fraction.len() == 3 && is_first_group(whole);
    let spelling =
        mark.map_or(Spelling::Whole, if could_be_grouped { Spelling::Doubtful } else { Spelling::Decimal });
    Some(Number { value: sign * size, spelling, dim: None })
}

fn exponent(text: &[u8]) -> Option<isize> {
    let mut cursor = Cursor(text);
    let (sign, digits) = (cursor.sign(), cursor.digits());
    (cursor.0.is_empty() && !digits.is_empty()).then(|| (sign * value_of(digits, &[])) as isize)
}

fn is_first_group(digits: &[u8]) -> bool {
    digits.len() <= 3 && matches!(digits, [b'1'..=b'9', ..])
}

/// `1,234.5`, `1 234,5`, `1'234` or `12 MB/s`.
#[cold]
fn dressed(cell: &[u8]) -> Option<Number> {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        '\u{2212}' => '-',
        _ => c,
    };
    let cell: String = decode(cell).trim().chars().map(narrow).collect();
    let last_digit = cell.rfind(|c: char| c.is_ascii_digit())?;
    let (figures, unit) = cell.split_at(last_digit + 1);
    let unit: Option<Unit> = if unit.is_empty() { None } else { Some(unit_named(unit.trim())?) };

    let number = plain(figures.as_bytes()).or_else(|| grouped(figures))?;
    let value = unit.as_ref().map_or(number.value, |unit| unit.to_base(number.value));
    Some(Number { value, dim: unit.map(|unit| unit.dim), ..number })
}

fn grouped(figures: &str) -> Option<Number> {
    let mark = figures
        .chars()
        .skip(1)
        .find(|c| !c.is_ascii_digit())
        .filter(|&c| ",.'\u{2019}".contains(c) || c.is_whitespace())?;
    let mut groups = figures.trim_start_matches('-').split(mark);
    let is_group = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if !is_first_group(groups.next()?.as_bytes()) || !groups.all(is_group) {
        return None;
    }
    let number = plain(figures.replace(mark, "").as_bytes())?;
    let spelling = match (mark, number.spelling) {
        (',', _) => Spelling::Decimal(b'.'),
        ('.', _) => Spelling::Decimal(b','),
        (_, spelling) => spelling,
    };
    Some(Number { spelling, ..number })
}

/// What the numbers of a file have shown of its marks.
#[derive(Default)]
pub(super) struct Marks {
    point_is_decimal: bool,
    comma_is_decimal: bool,
}

/// The numbers of one column. Those like `1,234` wait for the rest of the file to explain them.
#[derive(Default)]
pub(super) struct Numbers {
    values: Vec<f64>,
    spellings: Vec<Spelling>,
    /// The line and the text of the first doubtful cell.
    doubt: Option<(u64, String)>,
}

impl Numbers {
    #[inline]
    pub fn push(&mut self, number: Number, marks: &mut Marks, line: u64, cell: &[u8]) {
        match number.spelling {
            Spelling::Decimal(b'.') => marks.point_is_decimal = true,
            Spelling::Decimal(_) => marks.comma_is_decimal = true,
            Spelling::Doubtful(_) if self.doubt.is_none() => self.doubt = Some((line, decode(cell))),
            _ => {}
        }
        self.values.push(number.value);
        self.spellings.push(number.spelling);
    }

    /// The values, or the line and text of a cell that stays in doubt.
    pub fn settled(mut self, marks: &Marks, separator: u8) -> Result<Vec<f64>, (u64, String)> {
        let Some(doubt) = self.doubt else { return Ok(self.values) };
        let has_whole = self.spellings.contains(&Spelling::Whole);
        let decimal_mark = |mark: u8| match (marks.point_is_decimal, marks.comma_is_decimal, mark, separator)
        {
            (true, false, ..) => Some(b'.'),
            (false, true, ..) => Some(b','),
            // Semicolons are chosen where the comma is the decimal mark, and commas where it is not.
            (.., b',', b';') => Some(b','),
            (.., b',', b',') if has_whole => Some(b'.'),
            (.., b',', _) => None,
            (.., b';') if has_whole => None,
            _ => Some(b'.'),
        };
        for (value, spelling) in self.values.iter_mut().zip(&self.spellings) {
            if let Spelling::Doubtful(mark) = *spelling
                && decimal_mark(mark).ok_or_else(|| doubt.clone())? != mark
            {
                *value *= 1000.0;
            }
        }
        Ok(self.values)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_number_is_read_as_the_standard_library_reads_it(text in (
            prop::sample::select(&["", "-", "+"][..]), 0..u64::MAX, 0..64u32, 0..12usize, prop::option::of(-30..30),
        ).prop_map(|(sign, bits, shift, decimals, exponent)| {
            let mut digits = format!("{:01$}", bits >> shift, decimals);
            digits.insert(digits.len() - decimals, '.');
            format!("{sign}{digits}{}", exponent.map(|power| format!("e{power}")).unwrap_or_default())
        })) {
            let read = |text: &str| super::number(text.as_bytes()).map(|number| number.value);
            prop_assert_eq!(read(&text), text.parse().ok());
            prop_assert_eq!(read(&text.replace('.', ",")), text.parse().ok());
        }
    }
}
