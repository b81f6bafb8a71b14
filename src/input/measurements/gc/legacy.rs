//! Up to JDK 8: `1.2: [GC (Allocation Failure) [PSYoungGen: ...] 24K->11K(256K), 0.007 secs]`.
//!
//! A record runs to its closing bracket, which detail flags can put several lines further on. Only
//! what stands outside its inner brackets is about the whole heap and the whole pause.

use memchr::memmem::{Finder, find};
use memchr::{memchr_iter, memchr3_iter};

use super::{Line, Pause, PauseSort, heap_use};
use crate::input::measurements::cursor::{Cursor, is_decimal, tail};
use crate::input::measurements::date::moment;

pub(super) struct Reader {
    /// The record being read, and how many of its brackets are open.
    open: Option<(Pause, usize)>,
    /// A whole record with no heap figures. G1 gives them some lines later.
    waiting: Option<Pause>,
    secs: Finder<'static>,
    arrow: Finder<'static>,
}

impl Reader {
    pub fn new() -> Self {
        Reader { open: None, waiting: None, secs: Finder::new(" secs]"), arrow: Finder::new("->") }
    }

    pub fn is_in_record(&self) -> bool {
        self.open.is_some()
    }

    /// Gives up waiting for heap figures.
    pub fn flush(&mut self, mut take: impl FnMut(Pause)) {
        self.waiting.take().into_iter().for_each(&mut take);
    }

    /// A line can hold the end of one record and the whole of another, so pauses go to `take`.
    pub fn read(&mut self, mut text: &[u8], mut take: impl FnMut(Pause)) -> Line {
        let mut line = Line::Other;
        loop {
            let start = memchr_iter(b'[', text).find_map(|at| Some((at, sort_of(&text[at + 1..])?)));
            let before = &text[..start.map_or(text.len(), |(at, _)| at)];
            // Other lines inside a record are details or the application's, and may not balance.
            let goes_on = self.is_in_record()
                && (matches!(line, Line::Used | Line::Broken)
                    || self.secs.find(before).is_some()
                    || self.arrow.find(before).is_some());
            if goes_on && self.follow(before, &mut take) || self.complete(before, &mut take) {
                line = if matches!(line, Line::Broken) { line } else { Line::Used };
            }
            let Some((at, sort)) = start else { return line };
            self.flush(&mut take);
            line =
                if self.is_in_record() || matches!(line, Line::Broken) { Line::Broken } else { Line::Used };
            let pause = Pause {
                time: time_of(before),
                is_stamped_at_end: false,
                duration: 0.0,
                sort,
                heap: None,
                id: None,
                follows_start: false,
                follows_loss: self.is_in_record(),
            };
            self.open = Some((pause, 1));
            text = &text[at + 1..];
        }
    }

    /// Goes on through the open record, if there is one.
    fn follow(&mut self, text: &[u8], take: &mut impl FnMut(Pause)) -> bool {
        let Some((pause, depth)) = &mut self.open else { return false };
        for at in memchr3_iter(b'[', b']', b'>', text) {
            match (text[at], *depth) {
                (b'[', _) => *depth += 1,
                (b']', 2..) => *depth -= 1,
                (b'>', 1) if at > 0 => pause.heap = heap_use(text, at - 1).or(pause.heap),
                (b']', _) => {
                    let Some(duration) = duration_of(&text[..at]) else { continue };
                    let pause = Pause { duration, ..*pause };
                    self.open = None;
                    if pause.heap.is_some() {
                        take(pause)
                    } else {
                        self.waiting = Some(pause)
                    }
                    break;
                }
                _ => {}
            }
        }
        true
    }

    /// Reads G1's `[Eden: ... Heap: 24.0M(256.0M)->4.5M(256.0M)]`, or `[ 24M->4M(256M)]` in JDK 7.
    fn complete(&mut self, text: &[u8], take: &mut impl FnMut(Pause)) -> bool {
        let Some(pause) = self.waiting else { return false };
        let text = text.trim_ascii();
        let is_bare = matches!(text.strip_prefix(b"[").map(<[u8]>::trim_ascii), Some([b'0'..=b'9', ..]));
        let figures = find(text, b"Heap: ").map(|at| &text[at..]).or(is_bare.then_some(text));
        let Some(heap) = figures.and_then(|text| heap_use(text, self.arrow.find(text)?)) else {
            return false;
        };
        self.waiting = None;
        take(Pause { heap: Some(heap), ..pause });
        true
    }
}

/// The sort of pause, if a record starts here. `[GC concurrent-mark-end` and the like are not pauses.
fn sort_of(after_bracket: &[u8]) -> Option<PauseSort> {
    let mut cursor = Cursor(after_bracket);
    let sort = if cursor.eat("Full ") { PauseSort::Full } else { PauseSort::Young };
    if !cursor.eat("GC") {
        return None;
    }
    cursor.skip(" ");
    let rest = cursor.0;
    match rest {
        [] | [b'(' | b'[' | b'-' | b'#' | b'0'..=b'9', ..] => Some(sort),
        _ if cursor.eat("pause") || cursor.eat("AdaptiveSizePolicy") => Some(sort),
        _ => (cursor.eat("remark") || cursor.eat("cleanup")).then_some(PauseSort::Marking),
    }
}

/// `, 0.007 secs`, at the end.
fn duration_of(text: &[u8]) -> Option<f64> {
    let mut figure = Cursor(tail(text.strip_suffix(b" secs")?, is_decimal));
    figure.skip(",");
    figure.decimal()
}

/// The stamps before a record: a date, an uptime or both, and perhaps `#7: `.
fn time_of(text: &[u8]) -> Option<f64> {
    let mut text = text.trim_ascii_end().strip_suffix(b":")?;
    if let Some(rest) = text[..text.len() - tail(text, u8::is_ascii_digit).len()].strip_suffix(b"#") {
        text = rest.trim_ascii_end().strip_suffix(b":")?;
    }
    let stamp = tail(text, |byte| is_decimal(byte) || b"T:+-".contains(byte));
    let date = moment(stamp).map(|moment| moment.day_first).filter(|time| time.is_finite());
    date.or_else(|| Cursor(tail(stamp, is_decimal)).decimal())
}
