//! The stationary distribution, by the method that suits the chain's size and structure.

use nalgebra::DVector;

use super::aggregate::Columns;
use super::chain::Chain;
use super::cycle::{Cycle, Stopping, sum};
use crate::context::{Context, Key, Stage};
use crate::error::{Error, ErrorKind, Result};
use crate::markov::anderson::Anderson;
use crate::markov::gth_with;

/// Up to this many entry states, the cycle's matrix is formed and eliminated.
pub(super) const DIRECT_WIDTH: usize = 160;
const MOST_PASSES: usize = 600;
/// The largest relative change in any entry state at which the iteration has converged.
const TOLERANCE: f64 = 1e-11;
/// Flows are scaled by this, so that the least of them stay clear of the slow subnormal numbers.
const SCALE: f64 = 1e180;
/// Every entry state keeps this share, so that each has a logarithm.
const FLOOR: f64 = 1e-280;
/// A probability under this may owe something to the floor, and is reported as zero.
const NEGLIGIBLE: f64 = 1e-260;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Method {
    Direct,
    Iterated {
        passes: usize,
        change: f64,
    },
    /// The general solver's method, and why it was needed.
    General(String, &'static str),
}

/// Why the structured solver does not apply, if it does not.
fn irregularity(chain: &Chain) -> Option<&'static str> {
    if chain.arrival_rate() == 0.0 || chain.junk[0] == 0.0 {
        Some("no junk is made, so there is no cycle")
    } else if chain.shares.contains(&0.0) {
        Some("some phases are never returned to")
    } else if chain.shrink.iter().all(|&rate| rate == 0.0) {
        Some("the queue never shrinks, so most states are never returned to")
    } else {
        None
    }
}

/// The probabilities and how they were found. `passes_check` has the last word on the structured solver.
pub(super) fn solve(
    chain: &Chain,
    context: &Context,
    passes_check: impl Fn(&[f64]) -> bool,
) -> Result<(Vec<f64>, Method)> {
    let reason = match irregularity(chain)
        .map_or_else(|| structured(chain, context).map(Ok), |reason| Ok(Err(reason)))
    {
        Ok(Ok(found)) if passes_check(&found.0) => return Ok(found),
        Ok(Err(reason)) => reason,
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
        _ => "the structured solver did not reach an answer that passed its check",
    };
    let solution = chain.generator(context)?.stationary_with(Some(&chain.start()), context)?;
    Ok((solution.probabilities().to_vec(), Method::General(solution.method().to_string(), reason)))
}

fn structured(chain: &Chain, context: &Context) -> Result<(Vec<f64>, Method)> {
    let cycle = Cycle::new(chain, Stopping::default(), context)?;
    if chain.grid.width() <= DIRECT_WIDTH {
        let eliminate = || Ok(gth_with(&cycle.matrix(context)?.0, context)?.as_slice().to_vec());
        let entry = context.cached(Stage::Factors, chain.key("cycle"), eliminate)?;
        let mut times = vec![0.0; chain.grid.len()];
        cycle.pass(&entry.iter().map(|share| share * SCALE).collect::<Vec<_>>(), None, &mut times);
        return Ok((normalised(times), Method::Direct));
    }
    let (shape, place) = (Key::new("gc-queue").with(&chain.grid), place(chain));
    let trail = context.warm_start::<Trail>(shape);
    let cold = || {
        DVector::from_iterator(
            chain.grid.width(),
            chain.shares.iter().cycle().map(|share| share.ln()).take(chain.grid.width()),
        )
    };
    let start = trail.as_ref().map_or_else(cold, |trail| trail.predict(&place));
    let (times, entry, method) = iterate(&cycle, chain, start, None, context)?;
    let mut trail = trail
        .map_or_else(Vec::new, |trail| trail.0.iter().rev().take(TRAIL_LENGTH - 1).rev().cloned().collect());
    trail.push((place, entry));
    context.keep_warm_start(shape, Trail(trail));
    Ok((times, method))
}

/// The distribution of `near`, to first order in its difference from `base`, on the base's factors.
///
/// With π the base's distribution, it solves x·Q_base = −π·(Q_near − Q_base).
pub(super) fn beside(
    near: &Chain,
    base: &Chain,
    probabilities: &[f64],
    context: &Context,
) -> Result<Vec<f64>> {
    if near.grid != base.grid || irregularity(near).or(irregularity(base)).is_some() {
        return Err(Error::numerical("the two chains differ in structure"));
    }
    let returned = probabilities[base.grid.row(super::Mode::Collection, 1)]
        .iter()
        .map(|probability| probability * base.collect);
    let entry = DVector::from_iterator(base.grid.width(), returned);
    let (mut sources, scale) = (vec![0.0; base.grid.len()], SCALE / entry.sum());
    for ((from, to, rate), (_, _, base_rate)) in near.transitions().zip(base.transitions()) {
        let flow = scale * probabilities[from] * (rate - base_rate);
        sources[from] -= flow;
        sources[to] += flow;
    }
    let start = (&entry / entry.sum()).map(|share| (share + FLOOR).ln());
    Ok(iterate(&Cycle::new(base, Stopping::default(), context)?, near, start, Some(&sources), context)?.0)
}

/// Finds the entry flow that a pass gives back, in logarithms so that tiny entries count as much as large ones.
///
/// Passes alone crawl where the phases or the queue change slowly beside one cycle. Those are just
/// the modes that the chain of queue level and phase has, so each pass is corrected by solving it.
fn iterate(
    cycle: &Cycle,
    chain: &Chain,
    mut entry: DVector<f64>,
    sources: Option<&[f64]>,
    context: &Context,
) -> Result<(Vec<f64>, DVector<f64>, Method)> {
    let (mut anderson, mut least_change) = (Anderson::default(), f64::INFINITY);
    let mut times = vec![0.0; chain.grid.len()];
    for passes in 1..=MOST_PASSES {
        context.advance("solving", (least_change.ln() / TOLERANCE.ln()).clamp(0.0, 1.0))?;
        context.count_iterations(1);
        let highest = entry.max();
        let flows = entry.map(|logarithm| (logarithm - highest).exp().max(FLOOR / 2.0));
        let mut returned = cycle.pass((&flows * (SCALE / flows.sum())).as_slice(), sources, &mut times);
        let columns = Columns::of(chain.grid, &times);
        let balanced = columns.balanced(chain, context)?;
        returned
            .iter_mut()
            .zip(balanced)
            .enumerate()
            .for_each(|(at, (flow, weight))| *flow = *flow / columns.total(at) * weight);
        let total = sum(&returned);
        let image = DVector::from_iterator(
            returned.len(),
            returned.iter().map(|flow| (flow.max(0.0) / total + FLOOR).ln()),
        );
        let change = image
            .iter()
            .zip(&entry)
            .map(|(after, before)| (after - before).abs())
            .max_by(f64::total_cmp)
            .unwrap_or(0.0);
        if std::env::var("QL_TRACE").is_ok() {
            eprintln!("{passes} {change:e} {}", (&image - &entry).iamax() / chain.grid.phases);
        }
        if change <= TOLERANCE {
            return Ok((normalised(times), image, Method::Iterated { passes, change }));
        }
        if !change.is_finite() {
            break;
        }
        // Far from the answer the map is far from linear, and past steps mislead.
        if change > 1.0 || change > 30.0 * least_change {
            (anderson, least_change) = (Anderson::default(), change);
        }
        least_change = least_change.min(change);
        entry = anderson.next(&entry, image);
    }
    Err(Error::numerical("the iteration did not converge"))
}

fn normalised(mut times: Vec<f64>) -> Vec<f64> {
    let total = sum(&times);
    times.iter_mut().for_each(|time| *time = if *time < total * NEGLIGIBLE { 0.0 } else { *time / total });
    times
}

/// How many earlier answers predict the next.
const TRAIL_LENGTH: usize = 4;

/// The last models solved on one grid, each with its answer.
struct Trail(Vec<(DVector<f64>, DVector<f64>)>);

/// A model as a point, so that one can tell how far along a sweep it is.
fn place(chain: &Chain) -> DVector<f64> {
    let rates = chain.switches.iter().chain(&chain.fill).chain([&chain.junk[0], &chain.collect, &chain.tick]);
    DVector::from_vec(rates.map(|rate| rate.max(f64::MIN_POSITIVE).ln()).collect())
}

impl Trail {
    /// The polynomial through the earlier answers that are in line with `place`, and not far from it.
    fn predict(&self, place: &DVector<f64>) -> DVector<f64> {
        let (last_place, last_answer) = &self.0[self.0.len() - 1];
        let step = place - last_place;
        let along = |other: &DVector<f64>| (other - last_place).dot(&step) / step.norm_squared();
        let mut known = vec![(0.0, last_answer)];
        for (other, answer) in self.0.iter().rev().skip(1) {
            let at = along(other);
            let is_in_line = (other - last_place - &step * at).norm() <= 1e-6 * step.norm();
            if is_in_line && step.amax() < 0.2 && known.iter().all(|(known, _)| (at - known).abs() > 0.2) {
                known.push((at, answer));
            }
        }
        let weight = |at: f64| {
            known
                .iter()
                .filter(|(other, _)| *other != at)
                .map(|(other, _)| (1.0 - other) / (at - other))
                .product::<f64>()
        };
        known.iter().map(|&(at, answer)| answer * weight(at)).sum()
    }
}
