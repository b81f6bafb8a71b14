//! k-means in one dimension, exactly.
//!
//! The best clusters of sorted values are runs of them, so the best way to cut the first n values
//! into k runs follows from the best ways with k - 1. The start of the last run never moves left as
//! n grows, so halving finds it for every n in O(n log n).

use crate::context::Context;
use crate::error::Result;

/// The lowest value of each cluster, rising, for values with weights. Where there are fewer
/// distinct values than `clusters`, each has its own.
pub(super) fn lower_bounds(
    mut points: Vec<(f64, f64)>,
    clusters: usize,
    context: &Context,
) -> Result<Vec<f64>> {
    rayon::slice::ParallelSliceMut::par_sort_unstable_by(points.as_mut_slice(), |a, b| a.0.total_cmp(&b.0));
    // Values that differ only by rounding are one.
    points.dedup_by(|next, kept| {
        let is_same = next.0 - kept.0 <= 1e-9 * next.0.abs();
        kept.1 += if is_same { next.1 } else { 0.0 };
        is_same
    });
    let (count, clusters) = (points.len(), clusters.min(points.len()));
    context
        .check_memory(4.0 * (count * clusters) as f64, || format!("{clusters} clusters of {count} values"))?;
    let sums = Sums::of(&points);
    let mut scores: Vec<f64> = (0..=count).map(|end| sums.score(0, end)).collect();
    let (mut next, mut all_starts) = (vec![0.0; count + 1], Vec::new());
    for runs in 2..=clusters {
        context.advance("clustering", (runs - 2) as f64 / (clusters - 1) as f64)?;
        // With all the runs, only the whole is of interest.
        let first_end = if runs == clusters { count } else { runs };
        let mut starts = vec![0; count + 1];
        let layer = Layer { sums: &sums, before: &scores, context };
        layer.fill(first_end, (runs - 1, count - 1), &mut next[first_end..], &mut starts[first_end..]);
        context.check_interrupt()?;
        std::mem::swap(&mut scores, &mut next);
        all_starts.push(starts);
    }
    let mut bounds = vec![points[0].0];
    let mut end = count;
    for starts in all_starts.iter().rev() {
        end = starts[end] as usize;
        bounds.insert(1, points[end].0);
    }
    Ok(bounds)
}

/// Running totals of weight, and of weight times distance from the mean.
struct Sums(Vec<(f64, f64)>);

impl Sums {
    fn of(points: &[(f64, f64)]) -> Self {
        let weight: f64 = points.iter().map(|point| point.1).sum();
        let mean = points.iter().map(|point| point.0 * point.1).sum::<f64>() / weight;
        let totals = points.iter().scan((0.0, 0.0), |total, &(value, share)| {
            *total = (total.0 + share, total.1 + share * (value - mean));
            Some(*total)
        });
        Sums([(0.0, 0.0)].into_iter().chain(totals).collect())
    }

    /// The squared error that a run saves by having a mean of its own.
    fn score(&self, start: usize, end: usize) -> f64 {
        let (from, to) = (self.0[start], self.0[end]);
        (to.1 - from.1) * (to.1 - from.1) / (to.0 - from.0)
    }
}

/// One more run, given the best scores with one fewer.
struct Layer<'a> {
    sums: &'a Sums,
    before: &'a [f64],
    context: &'a Context,
}

impl Layer<'_> {
    /// For each end from `first_end` on, the best score, and the last run's start from `low` to `high`.
    fn fill(&self, first_end: usize, (low, high): (usize, usize), scores: &mut [f64], starts: &mut [u32]) {
        const LARGE: usize = 1 << 14;
        let is_large = scores.len() > LARGE;
        if scores.is_empty() || is_large && self.context.check_interrupt().is_err() {
            return;
        }
        let middle = scores.len() / 2;
        let end = first_end + middle;
        let mut best = (f64::NEG_INFINITY, low);
        for start in low..=high.min(end - 1) {
            let score = self.before[start] + self.sums.score(start, end);
            if score > best.0 {
                best = (score, start);
            }
        }
        (scores[middle], starts[middle]) = (best.0, best.1 as u32);
        let ((left_scores, right_scores), (left_starts, right_starts)) =
            (scores.split_at_mut(middle), starts.split_at_mut(middle));
        let mut left = || self.fill(first_end, (low, best.1), left_scores, left_starts);
        let mut right = || self.fill(end + 1, (best.1, high), &mut right_scores[1..], &mut right_starts[1..]);
        if is_large {
            rayon::join(left, right)
        } else {
            (left(), right())
        };
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::lower_bounds;
    use crate::context::Context;

    fn error(run: &[(f64, f64)]) -> f64 {
        let mean = run.iter().map(|(x, w)| x * w).sum::<f64>() / run.iter().map(|(_, w)| w).sum::<f64>();
        run.iter().map(|(x, w)| w * (x - mean).powi(2)).sum()
    }

    fn least_error(points: &[(f64, f64)], clusters: usize) -> f64 {
        let cuts = (1..points.len()).filter(|_| clusters > 1);
        cuts.map(|cut| error(&points[..cut]) + least_error(&points[cut..], clusters - 1))
            .fold(error(points), f64::min)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn no_other_cuts_are_better(drawn in prop::collection::vec((0..40u8, 0.1..3.0), 1..14), clusters in 1..6usize) {
            let mut points: Vec<(f64, f64)> = drawn.iter().map(|&(x, w)| (f64::from(x).powi(2), w)).collect();
            let bounds = lower_bounds(points.clone(), clusters, &Context::new()).unwrap();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let cluster = |x: f64| bounds.partition_point(|&bound| bound <= x);
            let found: f64 = points.chunk_by(|a, b| cluster(a.0) == cluster(b.0)).map(error).sum();
            prop_assert!(bounds.len() <= clusters);
            prop_assert!((found - least_error(&points, clusters)).abs() < 1e-6);
        }
    }
}
