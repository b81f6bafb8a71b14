//! `-Xlog:gc`: `[1.2s][info][gc] GC(3) Pause Young (Allocation Failure) 24M->11M(256M) 7.965ms`.

use memchr::memmem::Finder;
use memchr::memrchr;

use super::{Line, Pause, PauseSort, heap_use};
use crate::input::measurements::cursor::{Cursor, is_decimal, tail};
use crate::input::measurements::date::moment;

const SORTS: [(&str, PauseSort); 6] = [
    ("Young", PauseSort::Young),
    ("Full", PauseSort::Full),
    ("Mixed", PauseSort::Young),
    ("Initial Mark", PauseSort::Young),
    ("Remark", PauseSort::Marking),
    ("Cleanup", PauseSort::Marking),
];

pub(super) struct Reader {
    pause: Finder<'static>,
    /// Whether the last record broke off.
    has_lost: bool,
}

impl Reader {
    pub fn new() -> Self {
        Reader { pause: Finder::new("Pause "), has_lost: false }
    }

    pub fn read(&mut self, text: &[u8]) -> Line {
        let Some(at) = self.pause.find(text) else { return Line::Other };
        let mut rest = Cursor(text[at + "Pause ".len()..].trim_ascii_end());
        let Some(&(_, sort)) = SORTS.iter().find(|(name, _)| rest.eat(name)) else { return Line::Other };
        let (decorators, id) = split_id(text[..at].trim_ascii_end());
        let arrow = memrchr(b'>', rest.0).and_then(|at| at.checked_sub(1));
        let heap = arrow.and_then(|arrow| heap_use(rest.0, arrow));
        if id.is_none() && heap.is_none() {
            return Line::Other;
        }
        // The application's own output can run on from the end of the line.
        let last_word = memrchr(b' ', rest.0).map_or(0, |space| space + 1);
        let after_heap = arrow.and_then(|arrow| Some(arrow + memchr::memchr(b' ', &rest.0[arrow..])? + 1));
        let mut figure = Cursor(&rest.0[after_heap.unwrap_or(last_word)..]);
        // JDK 9 puts the pause's start and end first.
        if figure.eat("(") {
            figure = Cursor(&rest.0[last_word..]);
        }
        match figure.decimal().filter(|_| figure.0.trim_ascii_start().starts_with(b"ms")) {
            Some(milliseconds) => Line::Pause(Pause {
                time: time_of(decorators),
                is_stamped_at_end: true,
                duration: milliseconds / 1e3,
                sort,
                heap,
                id,
                follows_start: false,
                follows_loss: std::mem::take(&mut self.has_lost),
            }),
            None if arrow.is_some() => {
                self.has_lost = true;
                Line::Broken
            }
            // With `gc+start`, a pause is announced before it is reported.
            None => Line::Other,
        }
    }
}

/// Takes `GC(3)` off the end.
fn split_id(text: &[u8]) -> (&[u8], Option<f64>) {
    let split = || {
        let inside = text.strip_suffix(b")")?;
        let digits = tail(inside, is_decimal);
        Some((inside[..inside.len() - digits.len()].strip_suffix(b"GC(")?, Cursor(digits).decimal()))
    };
    split().unwrap_or((text, None))
}

/// The last decorator that is a time. HotSpot's order puts the clocks that cannot jump last.
fn time_of(mut decorators: &[u8]) -> Option<f64> {
    loop {
        let inside = decorators.trim_ascii_end().strip_suffix(b"]")?;
        let open = inside.iter().rposition(|&byte| byte == b'[')?;
        let decorator = inside[open + 1..].trim_ascii();
        let mut cursor = Cursor(decorator);
        let time = cursor.decimal().and_then(|number| match cursor.0 {
            b"s" => Some(number),
            b"ms" => Some(number / 1e3),
            b"ns" => Some(number / 1e9),
            [b'-', ..] => moment(decorator).map(|moment| moment.day_first).filter(|time| time.is_finite()),
            _ => None,
        });
        if time.is_some() {
            return time;
        }
        decorators = &inside[..open];
    }
}
