//! Dates and times of day as people and programs spell them, in seconds since 1970.

use jiff::civil::Date;

use super::cursor::{Cursor, tail, value_of};

pub(super) const DAY: f64 = 86_400.0;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A moment in both readings of a date such as 01/02/2024. A reading that is no date is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    pub day_first: f64,
    pub month_first: f64,
}

impl Moment {
    pub fn certain(seconds: f64) -> Self {
        Moment { day_first: seconds, month_first: seconds }
    }

    pub fn later(self, seconds: f64) -> Self {
        Moment { day_first: self.day_first + seconds, month_first: self.month_first + seconds }
    }
}

/// A date with an optional time of day and zone. One with no zone is taken as UTC.
pub(super) fn moment(text: &[u8]) -> Option<Moment> {
    iso(text).map(Moment::certain).or_else(|| any_spelling(text))
}

/// `2014-03-01T17:36:00`, read by position. Most long files have it, and this is several times faster.
fn iso(text: &[u8]) -> Option<f64> {
    let (head, rest) = text.split_first_chunk::<19>()?;
    let &[_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', _, _, b':', _, _, b':', _, _] = head else {
        return None;
    };
    let pair = |at: usize| {
        let [tens, ones] = [head[at], head[at + 1]].map(|digit| digit.wrapping_sub(b'0'));
        (tens < 10 && ones < 10).then(|| f64::from(10 * tens + ones))
    };
    let (minute, second) =
        (pair(14).filter(|&minute| minute < 60.0)?, pair(17).filter(|&second| second < 61.0)?);
    let day = start_of_day(100.0 * pair(0)? + pair(2)?, pair(5)?, pair(8)?)?;
    let mut cursor = Cursor(rest);
    let fraction = if cursor.eat(".") { value_of(b"0", cursor.digits()) } else { 0.0 };
    let ahead = match cursor.0 {
        b"" | b"Z" => 0.0,
        [b'+' | b'-', ..] => zone(&mut cursor).filter(|_| cursor.0.is_empty())?,
        _ => return None,
    };
    Some(day + 3600.0 * pair(11)? + 60.0 * minute + second - ahead + fraction)
}

fn any_spelling(text: &[u8]) -> Option<Moment> {
    let mut cursor = Cursor(text);
    if named(cursor.letters(), &WEEKDAYS).is_some() {
        cursor.skip(", ");
    } else {
        cursor = Cursor(text);
    }
    date_then_clock(cursor).or_else(|| year_after_clock(cursor))
}

/// `Mar  1 17:36:00 UTC 2014`, as Unix's `date` writes it.
fn year_after_clock(Cursor(text): Cursor) -> Option<Moment> {
    let year = tail(text, u8::is_ascii_digit);
    let mut cursor = Cursor(text[..text.len() - year.len()].strip_suffix(b" ")?);
    let Part::Month(month) = part(&mut cursor)? else { return None };
    cursor.skip(" ");
    let day = number(cursor.digits());
    cursor.skip(" ");
    let seconds = midnight(year, month, day) + clock(&mut cursor, false)? - zone(&mut cursor)?;
    (year.len() == 4 && cursor.0.is_empty() && seconds.is_finite()).then_some(Moment::certain(seconds))
}

fn date_then_clock(mut cursor: Cursor) -> Option<Moment> {
    let midnight =
        date(&mut cursor).filter(|date| !(date.day_first.is_nan() && date.month_first.is_nan()))?;
    cursor.skip("T ,:_@");
    if cursor.0.is_empty() {
        return Some(midnight);
    }
    let seconds = clock(&mut cursor, true)? - zone(&mut cursor)?;
    cursor.0.is_empty().then_some(midnight.later(seconds))
}

/// `17:36`, `17:36:00.5` or `5:36 PM`, in seconds since midnight.
pub(super) fn time_of_day(text: &[u8]) -> Option<f64> {
    let mut cursor = Cursor(text);
    clock(&mut cursor, false).filter(|_| cursor.0.is_empty())
}

/// The place of the name that `word` is, or is short for.
fn named(word: &[u8], names: &[&str]) -> Option<usize> {
    let starts =
        |name: &&str| name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(starts).filter(|_| word.len() >= 3)
}

enum Part<'a> {
    Digits(&'a [u8]),
    Month(f64),
}

fn part<'a>(cursor: &mut Cursor<'a>) -> Option<Part<'a>> {
    match cursor.digits() {
        [] => named(cursor.letters(), &MONTHS).map(|month| Part::Month(month as f64 + 1.0)),
        digits => Some(Part::Digits(digits)),
    }
}

fn number(digits: &[u8]) -> f64 {
    value_of(digits, &[])
}

fn date(cursor: &mut Cursor) -> Option<Moment> {
    use Part::{Digits, Month};
    let first = part(cursor)?;
    if let Digits(digits) = first
        && digits.len() == 8
    {
        return Some(Moment::certain(midnight(&digits[..4], number(&digits[4..6]), number(&digits[6..]))));
    }
    let mark = *cursor.skip("-/. ").first()?;
    let second = part(cursor)?;
    let marks_agree = cursor.skip("-/., ").first() == Some(&mark);
    let third = cursor.digits();
    let certain = |year, month, day| Some(Moment::certain(midnight(year, month, number(day))));
    match (first, second) {
        (Digits(year), Month(month)) if year.len() == 4 => certain(year, month, third),
        // In `Mar 1 17:36:00`, 17 is no year.
        (Month(_), _) | (_, Month(_)) if third.len() < 4 && cursor.0.starts_with(b":") => None,
        (Digits(day), Month(month)) | (Month(month), Digits(day)) => certain(third, month, day),
        _ if !marks_agree || mark == b' ' => None,
        (Digits(year), Digits(month)) if year.len() == 4 => certain(year, number(month), third),
        (Digits(day), Digits(month)) if mark == b'.' => certain(third, number(month), day),
        (Digits(a), Digits(b)) => Some(Moment {
            day_first: midnight(third, number(b), number(a)),
            month_first: midnight(third, number(a), number(b)),
        }),
        _ => None,
    }
}

/// NaN where there is no such day.
fn midnight(year: &[u8], month: f64, day: f64) -> f64 {
    let year = match (year.len(), number(year)) {
        (2, year) => year + if year < 70.0 { 2000.0 } else { 1900.0 },
        (4, year) => year,
        _ => return f64::NAN,
    };
    start_of_day(year, month, day).unwrap_or(f64::NAN)
}

fn start_of_day(year: f64, month: f64, day: f64) -> Option<f64> {
    let date = Date::new(year as i16, month as i8, day as i8).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs() as f64)
}

fn clock(cursor: &mut Cursor, may_be_compact: bool) -> Option<f64> {
    let first = cursor.digits();
    let (mut hour, minute, second) = match first.len() {
        6 if may_be_compact => (number(&first[..2]), number(&first[2..4]), number(&first[4..])),
        1 | 2 if cursor.eat(":") => {
            let minute = Some(cursor.digits()).filter(|digits| digits.len() == 2)?;
            (number(first), number(minute), if cursor.eat(":") { cursor.decimal()? } else { 0.0 })
        }
        _ => return None,
    };
    // Newer spreadsheets put a no-break space before AM and PM.
    cursor.take_while(|byte| *byte == b' ' || !byte.is_ascii());
    if let [half @ (b'a' | b'A' | b'p' | b'P'), b'm' | b'M', rest @ ..] = cursor.0 {
        hour = hour % 12.0 + if half.eq_ignore_ascii_case(&b'p') { 12.0 } else { 0.0 };
        cursor.0 = rest;
    }
    (minute < 60.0 && second < 61.0).then_some(3600.0 * hour + 60.0 * minute + second)
}

/// Seconds ahead of UTC. A zone's name counts for nothing, as only the gaps between times matter.
fn zone(cursor: &mut Cursor) -> Option<f64> {
    cursor.skip(" ");
    cursor.letters();
    let sign = match cursor.skip("+-") {
        [] => return Some(0.0),
        b"+" => 1.0,
        _ => -1.0,
    };
    let (hours, minutes) = match cursor.digits() {
        digits if digits.len() == 4 => digits.split_at(2),
        hours if cursor.eat(":") => (hours, cursor.digits()),
        hours => (hours, &[][..]),
    };
    cursor.skip(" ");
    cursor.letters();
    (1..=2).contains(&hours.len()).then(|| sign * (3600.0 * number(hours) + 60.0 * number(minutes)))
}

#[cfg(test)]
mod tests {
    use super::{Moment, any_spelling, moment};

    #[test]
    fn every_spelling_is_the_same_moment() {
        let spellings = [
            "2014-03-01 17:36:00",
            "2014-03-01T17:36:00.000Z",
            "2014-03-01T19:06:00+01:30",
            "2014-03-01 12:36:00 -0500 EST",
            "2014-03-01 05:36:00 PM",
            "2014/3/1 17:36",
            "01.03.2014 17:36",
            "1-Mar-14 17:36",
            "March 1, 2014, 5:36\u{202f}PM",
            "Sat, 01 Mar 2014 17:36:00 GMT",
            "01/Mar/2014:10:36:00 -0700",
            "20140301T173600Z",
            "Sat Mar  1 17:36:00 2014",
            "Sat Mar 1 17:36:00 UTC 2014",
            "Mar 1, 2014 @ 17:36:00.000",
        ];
        for text in spellings {
            assert_eq!(moment(text.as_bytes()), Some(Moment::certain(1_393_695_360.0)), "{text}");
        }
    }

    #[test]
    fn the_quick_reading_agrees_with_the_general_one() {
        for start in
            ["2024-02-29T23:59:59", "2023-02-29 10:00:00", "1969-12-31 00:60:00", "20x4-01-01 00:00:00"]
        {
            for end in ["", "Z", ".25", ".125-0330", "+01:00", "+01:00x1", "-", "5", " AM"] {
                let text = format!("{start}{end}");
                assert_eq!(moment(text.as_bytes()), any_spelling(text.as_bytes()), "{text}");
            }
        }
    }

    #[test]
    fn numbers_and_impossible_days_are_not_dates() {
        for text in [
            "1.234.567",
            "12 345 678",
            "2014-02-30",
            "13/13/2014",
            "3.5",
            "10.0.0.1",
            "2014-03-01 x",
            "Mar 1 17:36:00",
            "1 Mar 17:36:00",
        ] {
            assert_eq!(moment(text.as_bytes()), None, "{text}");
        }
    }
}
