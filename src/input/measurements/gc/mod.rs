//! HotSpot's GC logs, unified (JDK 9 and later) and older, as a stream of pauses.

mod legacy;
mod unified;

use memchr::memmem::{Finder, find};

use super::cursor::{Cursor, tail};
use super::{Skipped, Source};
use crate::error::{Error, Result};
use crate::input::decode;

/// One stop of the application. Times are in seconds and sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pause {
    /// On the log's own clock, if it has one.
    pub time: Option<f64>,
    /// Unified logs stamp the end of a pause, and older ones its start.
    pub is_stamped_at_end: bool,
    pub duration: f64,
    pub sort: PauseSort,
    pub heap: Option<HeapUse>,
    /// The number in `GC(7)`.
    pub id: Option<f64>,
    /// Whether a JVM announced its start since the pause before.
    pub follows_start: bool,
    /// Whether a record broke off since the pause before.
    pub follows_loss: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PauseSort {
    Young,
    Full,
    /// G1's Remark and Cleanup, which belong to a concurrent cycle and are not collections.
    Marking,
}

/// The heap in use on each side of a pause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HeapUse {
    pub before: f64,
    pub after: f64,
}

/// What a log tells besides its pauses.
#[derive(Default)]
pub(crate) struct Log {
    pub collector: Option<&'static str>,
    pub skipped: Skipped,
    /// Pause records that break off.
    pub broken: u64,
}

impl Log {
    fn lose_record(&mut self, line: u64) {
        self.skipped.line("in a record that breaks off", line);
        self.broken += 1;
    }
}

/// What a line is to one of the two formats.
enum Line {
    Other,
    /// Part of a record.
    Used,
    Broken,
    Pause(Pause),
}

const MODELLED: [&str; 3] = ["Serial", "Parallel", "G1"];

/// Words by which a collector gives itself away, with or without the log's first lines.
const MARKS: [(&str, &str); 24] = [
    ("Using The Z Garbage Collector", "ZGC"),
    ("Pause Mark Start", "ZGC"),
    (") Garbage Collection (", "ZGC"),
    (") Major Collection (", "ZGC"),
    (") Minor Collection (", "ZGC"),
    ("Using Shenandoah", "Shenandoah"),
    ("Pause Init Mark", "Shenandoah"),
    ("Pause Final Mark", "Shenandoah"),
    ("Pause Degenerated GC", "Shenandoah"),
    ("Using Concurrent Mark Sweep", "CMS"),
    ("-XX:+UseConcMarkSweepGC", "CMS"),
    ("[CMS", "CMS"),
    ("CMS-initial-mark", "CMS"),
    (") Concurrent Sweep", "CMS"),
    ("Using Epsilon", "Epsilon"),
    ("<verbosegc", "OpenJ9"),
    ("] Using Serial", "Serial"),
    ("DefNew", "Serial"),
    ("] Using Parallel", "Parallel"),
    ("PSYoungGen", "Parallel"),
    ("] Using G1", "G1"),
    ("(G1 ", "G1"),
    ("[GC pause", "G1"),
    ("Pause Remark", "G1"),
];

/// Lines are searched for marks until this many have gone by since the JVM started, and after that
/// only now and then: the search costs more than all the rest of the reading.
const LINES_SEARCHED: u64 = 2000;
const SEARCH_INTERVAL: u64 = 101;

/// Hands over each pause in the order of the file.
pub(crate) fn read(source: &mut Source, mut take: impl FnMut(Pause)) -> Result<Log> {
    let label = source.label.clone();
    let marks = MARKS.map(|(mark, collector)| (Finder::new(mark), collector));
    let (mut unified, mut legacy) = (unified::Reader::new(), legacy::Reader::new());
    let banner = Finder::new("Using ");
    let (mut log, mut lines, mut others, mut started_at, mut follows_start) =
        (Log::default(), 0, 0, 0, false);
    let mut deliver = |pause: Pause, follows_start: &mut bool| {
        take(Pause { follows_start: std::mem::take(follows_start), ..pause })
    };
    source.for_each_line(|text| {
        lines += 1;
        // A log that was pasted from a web page has no-break spaces.
        let respaced = (!text.is_ascii()).then(|| decode(text).replace('\u{a0}', " "));
        let text = respaced.as_ref().map_or(text, String::as_bytes);
        let line = match unified.read(text) {
            Line::Other => legacy.read(text, |pause| deliver(pause, &mut follows_start)),
            line => line,
        };
        match line {
            Line::Pause(pause) => deliver(pause, &mut follows_start),
            Line::Used => {}
            Line::Broken => log.lose_record(lines),
            Line::Other => {
                others += 1;
                if is_banner(text, &banner) {
                    legacy.flush(|pause| deliver(pause, &mut follows_start));
                    (started_at, follows_start) = (lines, true);
                }
            }
        }
        if lines - started_at < LINES_SEARCHED || lines % SEARCH_INTERVAL == 0 {
            match marks.iter().find(|(mark, _)| mark.find(text).is_some()) {
                Some(&(_, name)) if MODELLED.contains(&name) => log.collector = log.collector.or(Some(name)),
                Some(&(ref mark, name)) if !is_hearsay(text, mark.needle()) => {
                    return Err(unmodelled(&label, name, lines));
                }
                _ => {}
            }
        }
        Ok(())
    })?;
    legacy.flush(|pause| deliver(pause, &mut follows_start));
    if legacy.is_in_record() {
        log.lose_record(lines);
    }
    log.skipped.lines("with no pause", others);
    Ok(log)
}

/// Whether this is the line with which a JVM starts its log.
fn is_banner(text: &[u8], using: &Finder) -> bool {
    const NAMES: [&str; 7] = [
        "Serial",
        "Parallel",
        "G1",
        "The Z Garbage Collector",
        "Shenandoah",
        "Concurrent Mark Sweep",
        "Epsilon",
    ];
    let names_collector = |at: usize| NAMES.iter().any(|name| text[at + 6..].trim_ascii() == name.as_bytes());
    using.find(text).is_some_and(names_collector)
}

/// Whether a mark is only in the application's own words, such as a logger named `[CMSClient]`.
fn is_hearsay(text: &[u8], mark: &[u8]) -> bool {
    let has = |words: &str| find(text, words.as_bytes()).is_some();
    match mark {
        b"[CMS" => !has("[CMS-concurrent") && !has(" secs]"),
        [b'U', ..] => !text.trim_ascii_end().ends_with(mark),
        [b')', ..] => !has("GC("),
        _ => false,
    }
}

fn unmodelled(label: &str, collector: &str, line: u64) -> Error {
    let why = match collector {
        "OpenJ9" => "only HotSpot's logs are read",
        "Epsilon" => "it never collects",
        _ => "it collects while the application runs, and the model stops for each collection",
    };
    Error::new(format!("{label} is a GC log of {collector} (line {line}), which is not modelled: {why}"))
        .with_help("record a log with -XX:+UseG1GC, -XX:+UseParallelGC or -XX:+UseSerialGC")
}

/// `24M->11M` or `24.0M(256.0M)->11.5M`, around the arrow at this place.
fn heap_use(text: &[u8], arrow: usize) -> Option<HeapUse> {
    let size = |text: &[u8]| {
        let mut cursor = Cursor(text);
        let number = cursor.decimal()?;
        // HotSpot's units are powers of 1024.
        let power = b"BKMGT".iter().position(|unit| cursor.0.first() == Some(unit))?;
        Some(number * (1u64 << (10 * power)) as f64)
    };
    let before = tail(&text[..arrow], |byte| !b" :[]".contains(byte));
    Some(HeapUse { before: size(before)?, after: size(&text[arrow + 2..])? })
}
