//! What a run keeps for its picture, in memory that does not grow with its length.

use crate::report::Lane;

/// A record is thinned when it reaches this many entries.
const MOST_ENTRIES: usize = 16_384;
/// Thinning keeps the detail that this many columns across the run so far can show.
const COLUMNS: f64 = 2000.0;

/// Values over time. Thinning keeps the first, lowest, highest and last of each column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Signal {
    pub points: Vec<(f64, f64)>,
}

impl Signal {
    pub fn starting_at(value: f64) -> Self {
        Signal { points: vec![(0.0, value)] }
    }

    pub fn push(&mut self, time: f64, value: f64) {
        if self.points.len() >= MOST_ENTRIES {
            self.thin(time / COLUMNS);
        }
        self.points.push((time, value));
    }

    fn thin(&mut self, width: f64) {
        let mut kept = Vec::with_capacity(MOST_ENTRIES);
        for column in self.points.chunk_by(|a, b| (a.0 / width) as u64 == (b.0 / width) as u64) {
            let by_value = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
            let (lowest, highest) = ((0..column.len()).min_by(by_value), (0..column.len()).max_by(by_value));
            let mut picks = [0, lowest.unwrap_or(0), highest.unwrap_or(0), column.len() - 1];
            picks.sort_unstable();
            kept.extend(picks.chunk_by(usize::eq).map(|same| column[same[0]]));
        }
        self.points = kept;
    }
}

/// Adds a stretch of time to those before it. Thinning slides those that start in one column together,
/// which keeps the share of the time that they cover.
pub(super) fn extend(spans: &mut Vec<(f64, f64)>, from: f64, to: f64) {
    match spans.last_mut() {
        _ if from == to => {}
        Some(last) if last.1 == from => last.1 = to,
        _ => spans.push((from, to)),
    }
    if spans.len() >= MOST_ENTRIES {
        // A power of two, so that the columns of later thinnings hold whole columns of this one.
        let width = (to / COLUMNS).log2().floor().exp2();
        spans.dedup_by(|next, kept| {
            let is_same_column = (next.0 / width) as u64 == (kept.0 / width) as u64;
            if is_same_column {
                kept.1 += next.1 - next.0;
            }
            is_same_column
        });
    }
}

/// Flags a moment. Thinning keeps one in each column that has any.
pub(super) fn raise_alarm(lane: &mut Lane, time: f64) {
    lane.alarms.push(time);
    if lane.alarms.len() >= MOST_ENTRIES {
        lane.alarms.dedup_by(|next, kept| *next - *kept <= time / COLUMNS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_signal_stays_small_and_keeps_its_peaks() {
        let (spike, dip) = ((1234.0, 9.0), (765_432.0, -7.0));
        let mut signal = Signal::default();
        for time in (0..1_000_000).map(f64::from) {
            let peak = [spike, dip].into_iter().find(|peak| peak.0 == time);
            signal.push(time, peak.map_or(time.sin(), |peak| peak.1));
            assert!(signal.points.len() <= MOST_ENTRIES);
        }
        assert!(signal.points.contains(&spike) && signal.points.contains(&dip));
        assert!(signal.points.is_sorted_by_key(|point| point.0));
    }

    #[test]
    fn a_long_schedule_stays_small_and_keeps_its_load() {
        let mut spans = Vec::new();
        for start in (0..300_000).filter(|start| !(100_000..110_000).contains(start)).map(f64::from) {
            extend(&mut spans, start, start + 0.5);
        }
        assert!(spans.len() < MOST_ENTRIES);
        let covered = |from: f64, to: f64| -> f64 {
            spans.iter().map(|span| (span.1.min(to) - span.0.max(from)).max(0.0)).sum()
        };
        assert_eq!(covered(0.0, 300_000.0), 145_000.0);
        assert_eq!(covered(10_240.0, 20_480.0), 5120.0);
        assert_eq!(covered(100_000.0, 109_800.0), 0.0);
    }
}
