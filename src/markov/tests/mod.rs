//! Each solver against closed forms and against the others.

mod long_run;
mod passage;
mod transient;

use rand::RngExt;

use super::Generator;
use super::real::distance;
use crate::sim::Random;

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e} is not {expected:e}");
}

#[track_caller]
fn assert_each_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let pairs = found.iter().zip(expected).filter(|(found, expected)| found.max(**expected) > 1e-305);
    pairs.for_each(|(&found, &expected)| assert_close(found, expected, tolerance));
}

fn certain(state: usize, states: usize) -> Vec<f64> {
    (0..states).map(|other| f64::from(other == state)).collect()
}

/// `rates(n)` gives the rates from n up to n + 1, and from there back down.
fn birth_death(states: usize, rates: impl Fn(usize) -> (f64, f64)) -> Generator {
    Generator::new(states, (0..states - 1).flat_map(|n| [(n, n + 1, rates(n).0), (n + 1, n, rates(n).1)]))
        .unwrap()
}

/// Two chains that run side by side, so that their probabilities multiply.
fn side_by_side(slow: &Generator, fast: &Generator) -> Generator {
    let (rows, columns) = (slow.states(), fast.states());
    let across = (0..rows).flat_map(|row| {
        fast.transitions().map(move |(a, b, rate)| (row * columns + a, row * columns + b, rate))
    });
    let down = (0..columns).flat_map(|column| {
        slow.transitions().map(move |(a, b, rate)| (a * columns + column, b * columns + column, rate))
    });
    Generator::new(rows * columns, across.chain(down)).unwrap()
}

fn products(slow: &[f64], fast: &[f64]) -> Vec<f64> {
    slow.iter().flat_map(|slow| fast.iter().map(move |fast| slow * fast)).collect()
}

/// Rates are spread over `decades` powers of ten. A ring through all states makes it irreducible.
fn random_chain(states: usize, has_ring: bool, decades: f64, random: &mut Random) -> Generator {
    let mut ends: Vec<_> =
        (0..states).filter(|_| has_ring).map(|state| (state, (state + 1) % states)).collect();
    let extra = random.random_range(0..=3 * states);
    ends.extend((0..extra).map(|_| (random.random_range(0..states), random.random_range(0..states))));
    let rated = ends.into_iter().map(|(from, to)| (from, to, 10f64.powf(-decades * random.random::<f64>())));
    Generator::new(states, rated).unwrap()
}
