//! The states, and where each is kept in a vector.
//!
//! A row is all the states with one junk level and mode, by queue level and then by phase. The
//! service rows come first, then the collection rows.

use std::ops::Range;

/// Whether the server works or the collector does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Data is served, and junk grows.
    Service,
    /// Junk is freed, and data waits.
    Collection,
}

/// One state of the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// i, counted from 0.
    pub phase: usize,
    /// j
    pub queue_level: usize,
    /// k
    pub junk_level: usize,
    /// l
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) struct Grid {
    pub phases: usize,
    pub junk_levels: usize,
    pub queue_levels: usize,
}

impl Grid {
    /// m: the queue levels that take the room of one junk level.
    pub fn ratio(self) -> usize {
        self.queue_levels / self.junk_levels
    }

    pub fn len(self) -> usize {
        self.width() * (self.junk_levels + 1)
    }

    /// The states of the longest row.
    pub fn width(self) -> usize {
        self.phases * self.queue_levels
    }

    /// How many queue levels a row has; zero for one that does not exist.
    pub fn levels(self, mode: Mode, junk_level: usize) -> usize {
        let full = if mode == Mode::Service { Some(junk_level) } else { junk_level.checked_sub(1) };
        full.map_or(0, |full| self.queue_levels.saturating_sub(self.ratio() * full))
    }

    pub fn row(self, mode: Mode, junk_level: usize) -> Range<usize> {
        let (base, before) =
            if mode == Mode::Service { (0, junk_level) } else { (self.len() / 2, junk_level - 1) };
        let start = base
            + self.phases
                * (before * self.queue_levels - self.ratio() * (before * before.saturating_sub(1) / 2));
        start..start + self.phases * self.levels(mode, junk_level)
    }

    /// Each row's mode and junk level, in order.
    pub fn rows(self) -> impl Iterator<Item = (Mode, usize)> {
        let service = (0..self.junk_levels).map(|junk_level| (Mode::Service, junk_level));
        service.chain((1..=self.junk_levels).map(|junk_level| (Mode::Collection, junk_level)))
    }

    pub fn states(self) -> impl Iterator<Item = State> {
        self.rows().flat_map(move |(mode, junk_level)| {
            (0..self.row(mode, junk_level).len()).map(move |at| State {
                phase: at % self.phases,
                queue_level: at / self.phases,
                junk_level,
                mode,
            })
        })
    }

    /// `None` for a state that is off the grid.
    pub fn index(self, state: State) -> Option<usize> {
        (state.queue_level < self.levels(state.mode, state.junk_level)).then(|| {
            self.row(state.mode, state.junk_level).start + state.queue_level * self.phases + state.phase
        })
    }
}
