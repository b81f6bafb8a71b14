//! One pass round the cycle of service and collection.
//!
//! In service the junk only rises, and in a collection it only falls. So, given the flow that
//! enters service with no junk, the rows can be solved one after another. Every service row is a
//! leading part of the same block-tridiagonal matrix, and one factorization serves them all.

use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::chain::Chain;
use super::grid::Mode;
use crate::context::{Context, Key, Stage};
use crate::error::Result;
use crate::markov::add_scaled;
use crate::markov::block::{LevelFactors, Levels, Top};

/// The rates at which the chain is stopped, on top of its own transitions.
#[derive(Clone, Copy, Default)]
pub(super) struct Stopping {
    pub in_service: f64,
    pub in_collection: f64,
    /// Whether a rise of the junk stops it too.
    pub on_junk: bool,
}

pub(super) struct Cycle<'a> {
    pub chain: &'a Chain,
    pub stopping: Stopping,
    service: Arc<LevelFactors>,
    collection: Arc<LevelFactors>,
}

/// Adds `from`, scaled by each state's phase's rate, to `to`.
pub(super) fn add_flow(to: &mut [f64], from: &[f64], rates: &[f64]) {
    to.iter_mut().zip(from).zip(rates.iter().cycle()).for_each(|((to, from), rate)| *to += from * rate);
}

impl Chain {
    /// Adds the junk's steps up from a service row to `to`, whose first state is at `first_level`.
    fn add_junk_steps(&self, to: &mut [f64], service_row: &[f64], first_level: usize) {
        let lowest = if first_level == 0 { self.grid.phases.min(to.len()) } else { 0 };
        let from = &service_row[first_level * self.grid.phases..];
        add_flow(&mut to[..lowest], from, &self.junk_when_empty);
        add_scaled(&mut to[lowest..], self.junk[0], &from[lowest..]);
    }

    /// Adds to `flows` all the junk's steps up, from states with these `times`.
    pub fn add_all_junk_steps(&self, flows: &mut [f64], times: &[f64]) {
        for junk_level in 1..=self.grid.junk_levels {
            let (below, fitting) = (
                &times[self.grid.row(Mode::Service, junk_level - 1)],
                self.grid.levels(Mode::Service, junk_level),
            );
            self.add_junk_steps(&mut flows[self.grid.row(Mode::Service, junk_level)], below, 0);
            self.add_junk_steps(
                &mut flows[self.grid.row(Mode::Collection, junk_level)][fitting * self.grid.phases..],
                below,
                fitting,
            );
        }
    }
}

impl<'a> Cycle<'a> {
    /// Each half's factors are cached by the rates that it reads, so a new `gc_rate` keeps those of service.
    pub fn new(chain: &'a Chain, stopping: Stopping, context: &Context) -> Result<Self> {
        let factorize = |levels: Levels| {
            let lists = [levels.switches, levels.up, levels.down, levels.leave, levels.leave_lowest];
            let key = lists.into_iter().fold(Key::new("levels").with(&levels.count), Key::numbers);
            context.cached(Stage::Factors, key, || levels.factorize(context))
        };
        let (switches, phases) = (&chain.switches, chain.grid.phases);
        let stopped = |rates: &[f64]| rates.iter().map(|rate| rate + stopping.in_service).collect::<Vec<_>>();
        let (leave, leave_lowest) = (&stopped(&chain.junk), &stopped(&chain.junk_when_empty));
        let service = factorize(Levels {
            count: chain.grid.queue_levels,
            switches,
            up: &chain.grow,
            down: &chain.shrink,
            leave,
            leave_lowest,
        })?;
        let leave = &vec![chain.collect + stopping.in_collection; phases];
        let collection = factorize(Levels {
            count: 1,
            switches,
            up: &chain.fill,
            down: &vec![0.0; phases],
            leave,
            leave_lowest: leave,
        })?;
        Ok(Cycle { chain, stopping, service, collection })
    }

    /// Fills `times` with the time spent in each state until the next return to service, by the flow
    /// `entry` into the first row and any `sources` in every state. Gives the flow that returns.
    pub fn pass(&self, entry: &[f64], sources: Option<&[f64]>, times: &mut [f64]) -> Vec<f64> {
        let (chain, grid) = (self.chain, self.chain.grid);
        let clear = |row: &mut [f64], start: usize| match sources {
            Some(sources) => row.copy_from_slice(&sources[start..start + row.len()]),
            None => row.fill(0.0),
        };
        for junk_level in 0..grid.junk_levels {
            let span = grid.row(Mode::Service, junk_level);
            let (earlier, row) = times[..span.end].split_at_mut(span.start);
            clear(row, span.start);
            if junk_level == 0 {
                add_scaled(row, 1.0, entry);
            } else if !self.stopping.on_junk {
                chain.add_junk_steps(row, &earlier[grid.row(Mode::Service, junk_level - 1)], 0);
            }
            self.service.solve(row, if junk_level == 0 { Top::Closed } else { Top::Leaves });
        }
        for junk_level in (1..=grid.junk_levels).rev() {
            let span = grid.row(Mode::Collection, junk_level);
            let (earlier, rest) = times.split_at_mut(span.start);
            let (row, later) = rest.split_at_mut(span.len());
            let (beside, fitting) =
                (grid.row(Mode::Service, junk_level), grid.levels(Mode::Service, junk_level));
            clear(row, span.start);
            add_scaled(row, chain.collect, &later[..beside.len()]);
            if !self.stopping.on_junk {
                chain.add_junk_steps(
                    &mut row[beside.len()..],
                    &earlier[grid.row(Mode::Service, junk_level - 1)],
                    fitting,
                );
            }
            if fitting > 0 {
                add_flow(
                    &mut row[beside.len()..],
                    &earlier[beside.end - grid.phases..beside.end],
                    &chain.grow,
                );
            }
            self.collection.solve(row, Top::Closed);
        }
        times[grid.row(Mode::Collection, 1)].iter().map(|time| time * chain.collect).collect()
    }

    /// The probabilities of going round once from each entry state to each, and of being stopped on the way.
    pub fn matrix(&self, context: &Context) -> Result<(DMatrix<f64>, Vec<f64>)> {
        const STATES_PER_TASK: usize = 1_000_000;
        let (width, states) = (self.chain.grid.width(), self.chain.grid.len());
        let (mut transposed, mut stopped) = (DMatrix::zeros(width, width), vec![0.0; width]);
        let rows_per_task = STATES_PER_TASK.div_ceil(states);
        let task = |times: &mut Vec<f64>, (number, (rows, stopped)): (usize, (&mut [f64], &mut [f64]))| {
            context.advance("closing the cycle", f64::NAN)?;
            for ((row, stopped), start) in rows.chunks_mut(width).zip(stopped).zip(number * rows_per_task..) {
                row[start] = 1.0;
                let returned = self.pass(row, None, times);
                row.copy_from_slice(&returned);
                if self.stopping.in_service > 0.0 {
                    let (service, collection) = times.split_at(states / 2);
                    *stopped = self.stopping.in_service * sum(service)
                        + self.stopping.in_collection * sum(collection);
                }
            }
            Ok(())
        };
        if rows_per_task >= width {
            task(&mut vec![0.0; states], (0, (transposed.as_mut_slice(), &mut stopped)))?;
        } else {
            let tasks = transposed
                .as_mut_slice()
                .par_chunks_mut(rows_per_task * width)
                .zip(stopped.par_chunks_mut(rows_per_task));
            tasks.enumerate().try_for_each_init(|| vec![0.0; states], task)?;
        }
        transposed.transpose_mut();
        Ok((transposed, stopped))
    }
}

/// A sum in several lanes, which the compiler can vectorise.
pub(super) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let lanes =
        chunks.iter().fold([0.0; 8], |lanes, chunk| std::array::from_fn(|lane| lanes[lane] + chunk[lane]));
    lanes.iter().chain(rest).sum()
}
