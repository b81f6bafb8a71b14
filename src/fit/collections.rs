//! What a GC log says of cycles, pauses and allocation, added up as it is read.
//!
//! A cycle runs from one collection to the next in the same run of the JVM. Rates and means are
//! over whole cycles, so the start-up, holes and any time between runs count for nothing.

use super::durations::Durations;
use super::picture::Teeth;
use crate::error::{Error, Result};
use crate::expr::counted;
use crate::input::measurements::Source;
use crate::input::measurements::gc::{self, HeapUse, Log, Pause, PauseSort};

/// Sums over cycles, or over the part of one that has been seen.
#[derive(Clone, Copy, Default)]
struct Totals {
    cycles: f64,
    time: f64,
    time_squared: f64,
    paused: f64,
    allocated: f64,
    freed: f64,
}

#[derive(Default)]
pub(crate) struct Collections {
    pub log: Log,
    pub pauses: Durations,
    pub full: u64,
    pub marking: u64,
    /// How often the JVM started again, or its clock or numbering went back.
    pub restarts: u64,
    /// How often the numbering shows that collections are missing.
    pub holes: u64,
    /// Whether every size in the log is a whole number of MiB.
    pub is_coarse: bool,
    pub(super) teeth: Teeth,
    totals: Totals,
    /// The cycle that is under way, and the collection that began it.
    open: Option<(Totals, Pause)>,
    /// The last figure for the heap in use.
    in_use: f64,
    last: Option<Pause>,
    timed: u64,
    sized: u64,
}

impl Collections {
    pub fn read(source: &mut Source) -> Result<Collections> {
        let mut all = Collections { is_coarse: true, ..Collections::default() };
        let mut copies = 0;
        // Each pause waits for the next, which may turn out to hold it.
        let mut waiting: Option<Pause> = None;
        all.log = gc::read(source, |pause| match waiting.replace(pause) {
            Some(last) if last == pause && pause.time.is_some() => copies += 1,
            Some(last) => all.add(last, is_inside(&last, &pause)),
            None => {}
        })?;
        waiting.into_iter().for_each(|last| all.add(last, false));
        all.log.skipped.lines("with a copy of the pause before", copies);
        all.check(&source.label)?;
        Ok(all)
    }

    fn add(&mut self, pause: Pause, is_inside_next: bool) {
        const MIB: f64 = 1_048_576.0;
        self.pauses.add(pause.duration);
        self.full += u64::from(pause.sort == PauseSort::Full);
        self.marking += u64::from(pause.sort == PauseSort::Marking);
        self.timed += u64::from(pause.time.is_some());
        self.sized += u64::from(pause.heap.is_some());
        let Some(time) = pause.time.filter(|_| !is_inside_next) else { return };
        if self.last.replace(pause).is_some_and(|last| is_restart(&last, &pause)) {
            self.restarts += 1;
            self.open = None;
            self.teeth.restart();
        }
        let is_hole = self.open.is_some_and(|(_, first)| skips_numbers(&first, &pause));
        if is_hole || pause.follows_loss {
            self.holes += u64::from(is_hole);
            self.open = None;
            self.teeth.leave_gap();
        }
        self.teeth.add(time, &pause);
        let mut cycle = self.open.map(|(cycle, _)| cycle).unwrap_or_default();
        if let Some(HeapUse { before, after }) = pause.heap {
            self.is_coarse &= (before / MIB).fract() == 0.0;
            // Rounding can make one of these negative, and the next as much too large.
            cycle.allocated += before - std::mem::replace(&mut self.in_use, after);
            cycle.freed += before - after;
        }
        self.open = match (self.open, pause.sort, pause.heap) {
            (open, PauseSort::Marking, _) => {
                open.map(|(_, first)| (Totals { paused: cycle.paused + pause.duration, ..cycle }, first))
            }
            (_, _, None) => None,
            (open, ..) => {
                if let Some((_, first @ Pause { time: Some(start), .. })) = open {
                    let own_pause = if pause.is_stamped_at_end { pause.duration } else { first.duration };
                    let totals = &mut self.totals;
                    totals.cycles += 1.0;
                    totals.time += time - start;
                    totals.time_squared += (time - start).powi(2);
                    totals.paused += cycle.paused + own_pause;
                    totals.allocated += cycle.allocated;
                    totals.freed += cycle.freed;
                }
                Some((Totals::default(), pause))
            }
        };
    }

    fn check(&self, label: &str) -> Result<()> {
        let pauses = counted(self.pauses.count as usize, "pause");
        let (message, help) = match self.totals {
            _ if self.pauses.count == 0 && self.log.collector.is_none() && self.log.broken == 0 => (
                "is not a GC log: it holds no pause of a HotSpot JVM".into(),
                "`java -Xlog:gc:file=app.log` records one, or `java -Xloggc:app.log` up to JDK 8",
            ),
            _ if self.pauses.count > 0 && self.timed == 0 => (
                format!("has {pauses} but no time stamps, so it shows no cycle"),
                "record it with the `uptime` decorator, or with -XX:+PrintGCTimeStamps up to JDK 8",
            ),
            _ if self.pauses.count > 1 && self.sized == 0 => {
                (format!("has {pauses} but no sizes of the heap"), "record it with `-Xlog:gc`")
            }
            Totals { cycles: 0.0, .. } if self.restarts + self.holes > 1 => (
                format!("has {pauses}, but no collection that follows on from the one before"),
                "are its lines out of order, or filtered? A fit needs them all, oldest first",
            ),
            Totals { cycles: 0.0, .. } => (
                format!(
                    "is a GC log with too little data: it has {pauses}, and a cycle takes at least two collections in one run"
                ),
                "record a longer run, with `-Xlog:gc` from JDK 9 on",
            ),
            Totals { time, paused, .. } if !(time > paused && paused > 0.0 && time.is_finite()) => (
                "has time stamps that do not fit its pauses: they leave no time for one or the other".into(),
                "check that it is the log of one JVM, in its own order",
            ),
            Totals { allocated, freed, .. }
                if !(allocated > 0.0 && freed > 0.0 && (allocated + freed).is_finite()) =>
            {
                (
                    format!("has {pauses}, but they free no memory, so there is no cycle to fit"),
                    "record a run under load",
                )
            }
            _ => return Ok(()),
        };
        Err(Error::new(format!("{label} {message}")).with_help(help))
    }

    pub fn cycles(&self) -> f64 {
        self.totals.cycles
    }

    /// The time that the cycles cover.
    pub fn duration(&self) -> f64 {
        self.totals.time
    }

    pub fn cycle_time(&self) -> f64 {
        self.totals.time / self.totals.cycles
    }

    /// The standard deviation of a cycle's length over its mean.
    pub fn cycle_spread(&self) -> f64 {
        (self.totals.time_squared / self.totals.cycles / self.cycle_time().powi(2) - 1.0).max(0.0).sqrt()
    }

    /// The time paused in a cycle.
    pub fn gc_time(&self) -> f64 {
        self.totals.paused / self.totals.cycles
    }

    pub fn utilisation_gc(&self) -> f64 {
        self.totals.paused / self.totals.time
    }

    pub fn allocation_rate(&self) -> f64 {
        self.totals.allocated / self.totals.time
    }

    /// The bytes freed in a cycle.
    pub fn freed(&self) -> f64 {
        self.totals.freed / self.totals.cycles
    }

    /// The share of what was allocated that no collection freed.
    pub fn retained(&self) -> f64 {
        1.0 - self.totals.freed / self.totals.allocated
    }
}

/// Serial, up to JDK 11 or so, reports a full collection inside the young one that led to it.
fn is_inside(inner: &Pause, outer: &Pause) -> bool {
    let ends_together = inner.time.zip(outer.time).is_some_and(|(inner, outer)| outer >= inner);
    (inner.sort, outer.sort) == (PauseSort::Full, PauseSort::Young)
        && inner.id.zip(outer.id).is_some_and(|(inner, outer)| outer + 1.0 == inner)
        && ends_together
        && !outer.follows_start
}

/// Concurrent cycles and inner collections take numbers too, so a small step is no hole.
fn skips_numbers(last: &Pause, next: &Pause) -> bool {
    last.id.zip(next.id).is_some_and(|(last, next)| next > last + 3.0)
}

fn is_restart(last: &Pause, next: &Pause) -> bool {
    // Remark and Cleanup carry the number of a cycle that began some collections ago.
    let counts_back =
        next.sort != PauseSort::Marking && next.id.zip(last.id).is_some_and(|(next, last)| next < last);
    next.follows_start || next.time < last.time || counts_back
}
