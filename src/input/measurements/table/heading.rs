//! What a column's name tells: whether it is a time or a row number, and its unit.

use crate::expr::{Dim, Unit};

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The name without its unit, in lower case.
pub(super) fn stem(name: &str) -> String {
    name.split(['(', '[', '（']).next().unwrap_or_default().trim().to_lowercase()
}

pub(super) fn names_time(name: &str) -> bool {
    const STARTS: [&str; 7] = ["time", "date", "datum", "zeit", "epoch", "unix", "uptime"];
    const WORDS: [&str; 13] = [
        "t", "ts", "when", "stamp", "elapsed", "sec", "second", "seconds", "minute", "minutes", "hour",
        "hours", "day",
    ];
    let first = words(name).next().unwrap_or_default().to_lowercase();
    let is_duration = name.to_lowercase().contains("between") || first.starts_with("timeout");
    !is_duration && (WORDS.contains(&first.as_str()) || STARTS.iter().any(|start| first.starts_with(start)))
}

pub(super) fn names_date(name: &str) -> bool {
    ["date", "datum"].iter().any(|word| name.to_lowercase().contains(word))
}

pub(super) fn names_row_number(name: &str) -> bool {
    ["", "#", "i", "id", "idx", "index", "no", "no.", "nr", "row", "seq", "unnamed: 0"]
        .contains(&stem(name).as_str())
}

/// A unit as exports spell it: `MB`, `mb`, `bytes/sec`, `Mbps`, `req/min`.
pub(super) fn unit_named(text: &str) -> Option<Unit> {
    let Some((above, below)) = text.split_once('/') else { return simple_unit(text) };
    let above = simple_unit(above.trim()).map(|unit| unit.name).unwrap_or_default();
    Unit::named(&format!("{above}/{}", simple_unit(below.trim())?.name))
}

fn simple_unit(word: &str) -> Option<Unit> {
    // Only in mixed case does a small b tell bits from bytes.
    let name = match (word, word.to_lowercase().as_str()) {
        ("Kb", _) => "kbit",
        ("Mb", _) => "Mbit",
        ("Gb", _) => "Gbit",
        ("Bps" | "kBps" | "KBps" | "MBps" | "GBps", _) => return unit_named(&word.replace("ps", "/s")),
        (_, "byte" | "bytes" | "octets") => "B",
        (_, "kbytes" | "kilobytes") => "kB",
        (_, "mbytes" | "megabytes") => "MB",
        (_, "gbytes" | "gigabytes") => "GB",
        (_, "bits") => "bit",
        (_, "nanos" | "nanoseconds") => "ns",
        (_, "usec" | "micros" | "microseconds") => "us",
        (_, "msec" | "millis" | "milliseconds") => "ms",
        (_, "sec" | "secs" | "second" | "seconds") => "s",
        (_, "mins" | "minute" | "minutes") => "min",
        (_, "hr" | "hour" | "hours") => "h",
        (_, "day" | "days") => "d",
        _ => Unit::names().find(|name| name.eq_ignore_ascii_case(word))?,
    };
    Unit::named(name)
}

/// The unit in a name such as `received (MB)`, `bytes_per_second` or `gap_ms`.
pub(super) fn unit_in(name: &str) -> Option<Unit> {
    let spelt = name.replace('/', " per ");
    let words: Vec<&str> = words(&spelt).collect();
    let per = words.iter().position(|word| word.eq_ignore_ascii_case("per"));
    let (above, below) = words.split_at(per.unwrap_or(words.len()));
    // A column may well be called `b` or `d`.
    let is_name = |at: usize, word: &str| at == 0 && word.len() == 1 && per.is_none();
    let units = above
        .iter()
        .enumerate()
        .filter(|&(at, word)| !is_name(at, word))
        .filter_map(|(_, word)| simple_unit(word));
    // In `bytes in 5 min`, the size is the unit.
    let unit = units.max_by_key(|unit| unit.dim != Dim::TIME);
    match (unit, below.get(1).and_then(|word| simple_unit(word))) {
        (Some(size), Some(time)) if size.dim == Dim::SIZE => {
            Unit::named(&format!("{}/{}", size.name, time.name))
        }
        (None, Some(time)) => Unit::named(&format!("/{}", time.name)),
        (unit, _) => unit,
    }
}
