//! From rules to the states that they reach, and then to the rates between those.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use rayon::prelude::*;

use super::rules::Rules;
use super::variables::State;
use super::{Explicit, bytes_to_solve};
use crate::context::{Cached, Context, Key, Stage};
use crate::error::{Error, Result};
use crate::expr::{Quantity, grouped};
use crate::markov::{MOST_STATES, Rows};

/// The target of a rule that applies but whose rate is zero.
const NOWHERE: u32 = u32::MAX;
/// How many states go by between checks of the memory and for an interrupt.
const BETWEEN_CHECKS: usize = 1024;

/// The states, and where the rules lead from each.
struct Space {
    states: Arc<Vec<State>>,
    /// Where each state's moves start, and where the last one's end.
    starts: Vec<usize>,
    /// A rule that applies, and its target.
    moves: Vec<(u32, u32)>,
}

impl Cached for Space {
    fn bytes(&self) -> usize {
        self.states.bytes() + self.starts.bytes() + self.moves.bytes()
    }
}

impl Rules {
    pub fn explicit(&self, context: &Context) -> Result<Arc<Explicit>> {
        context.cached(Stage::Vectors, self.key, || {
            let on_space = |key: Key| {
                self.weigh(&*context.cached(Stage::Structure, key, || self.explore(context))?, context)
            };
            // A rate that has become zero, or has stopped being so, can change which states are reached.
            on_space(self.structure_key)?
                .map_or_else(|| on_space(self.key), |explicit| Ok(Some(explicit)))?
                .ok_or_else(|| Error::numerical("the rules gave two different chains"))
        })
    }

    /// A breadth-first search from the start.
    fn explore(&self, context: &Context) -> Result<Space> {
        let mut numbers = Numbers::new(self.variables.bits, context);
        let (mut states, mut starts, mut moves) = (vec![self.start], vec![0], Vec::new());
        let mut slots = self.variables.slots();
        *numbers.of(self.start) = 1;
        while let Some(&state) = states.get(starts.len() - 1) {
            if starts.len() % BETWEEN_CHECKS == 0 {
                context.advance("exploring states", f64::NAN)?;
                self.check_room(&states, moves.len(), context)?;
            }
            self.variables.unpack(state, &mut slots);
            for (index, rule) in (0..).zip(&self.list).filter(|(_, rule)| rule.applies(&slots)) {
                if self.weight(rule, state, &slots)? == 0.0 {
                    moves.push((index, NOWHERE));
                    continue;
                }
                let target = self.target(rule, state, &slots)?;
                let number = numbers.of(target);
                if *number == 0 {
                    states.push(target);
                    *number = states.len() as u32;
                }
                moves.push((index, *number - 1));
            }
            starts.push(moves.len());
        }
        drop(numbers);
        Space { states: states.into(), starts, moves }.sorted(context)
    }

    fn check_room(&self, states: &[State], moves: usize, context: &Context) -> Result<()> {
        let limit = context.memory_limit() as f64;
        let limit = if states.len() > MOST_STATES / 2 {
            format!("limit of {} states", grouped((MOST_STATES / 2) as f64))
        } else if bytes_to_solve(states.len(), moves) > limit {
            format!("memory limit of {}", Quantity::bytes(limit))
        } else {
            return Ok(());
        };
        let (count, last) = (grouped(states.len() as f64), self.variables.describe(states[states.len() - 1]));
        Err(Error::limit(format!(
            "the chain is past the {limit}: the search stopped after {count} states, at {last}"
        ))
        .with_help("narrow the variables' ranges, raise --max-memory, or `simulate` it"))
    }

    /// `None` if the space was explored with other rates at zero than these.
    fn weigh(&self, space: &Space, context: &Context) -> Result<Option<Explicit>> {
        let mut rows = Rows::with_capacity(space.states.len(), space.moves.len(), self.is_discrete);
        let (mut slots, mut row) = (self.variables.slots(), Vec::new());
        for (number, &state) in space.states.iter().enumerate() {
            if number % BETWEEN_CHECKS == 0 {
                context.check_interrupt()?;
            }
            self.variables.unpack(state, &mut slots);
            row.clear();
            for &(rule, target) in space.moves_of(number) {
                match self.weight(&self.list[rule as usize], state, &slots) {
                    Ok(weight) if weight > 0.0 && target != NOWHERE => row.push((target, weight)),
                    Ok(0.0) if target == NOWHERE => {}
                    // An invalid rate counts only in a state that these rates reach, which a new search tells.
                    _ => return Ok(None),
                }
            }
            self.check_row(state, &row)?;
            rows.push(row.iter().copied());
        }
        Ok(Some(Explicit { generator: rows.finish()?, states: space.states.clone() }))
    }
}

impl Space {
    fn moves_of(&self, number: usize) -> &[(u32, u32)] {
        &self.moves[self.starts[number]..self.starts[number + 1]]
    }

    /// In the order of the states' values, which does not depend on the start or on the rules' order.
    fn sorted(&self, context: &Context) -> Result<Space> {
        let mut order: Vec<(State, u32)> = self.states.iter().copied().zip(0..).collect();
        order.par_sort_unstable();
        let mut ranks = vec![0; order.len()];
        (0..).zip(&order).for_each(|(rank, &(_, number))| ranks[number as usize] = rank);
        let (mut starts, mut moves) = (vec![0], Vec::with_capacity(self.moves.len()));
        for &(_, number) in &order {
            context.check_interrupt()?;
            let ranked =
                |&(rule, to): &(u32, u32)| (rule, ranks.get(to as usize).copied().unwrap_or(NOWHERE));
            moves.extend(self.moves_of(number as usize).iter().map(ranked));
            starts.push(moves.len());
        }
        Ok(Space { states: Arc::new(order.into_iter().map(|(state, _)| state).collect()), starts, moves })
    }
}

/// Each state's number, counted from 1, or zero if it has not been seen.
struct Numbers {
    /// For the lowest states. Memory that is never written is never really taken.
    table: Vec<u32>,
    /// For the rest, in runs, since neighbours are often found together.
    pages: HashMap<State, [u32; PAGE], BuildHasherDefault<StateHasher>>,
}

const PAGE: usize = 8;

impl Numbers {
    fn new(bits: u32, context: &Context) -> Self {
        let length = usize::min(1 << bits.min(26), context.memory_limit() / 16);
        Numbers { table: vec![0; length], pages: HashMap::default() }
    }

    #[inline]
    fn of(&mut self, state: State) -> &mut u32 {
        if state < self.table.len() as State {
            &mut self.table[state as usize]
        } else {
            &mut self.pages.entry(state / PAGE as State).or_default()[state as usize % PAGE]
        }
    }
}

/// The standard hasher would take most of the search's time.
#[derive(Default)]
struct StateHasher(u64);

impl Hasher for StateHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = xxhash_rust::xxh3::xxh3_64_with_seed(bytes, self.0);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
