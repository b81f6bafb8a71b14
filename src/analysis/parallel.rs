//! Many points on all cores, in an order that keeps neighbours together.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::context::Context;

/// Runs `work` for each index below `count`. After an interrupt, the points not reached are `None`.
///
/// Threads take runs of neighbours from the front, so that each point starts warm from the last and
/// an interrupt leaves the first rows.
pub(super) fn each_point<T: Send>(
    count: usize,
    label: &'static str,
    context: &Context,
    work: impl Fn(usize, &Context) -> T + Sync,
) -> Vec<Option<T>> {
    let threads = rayon::current_num_threads().min(count).max(1);
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let worker = |_| {
        let (line, mut results) = (context.nested(), Vec::new());
        loop {
            // Runs shorten towards the end, so that the threads finish together.
            let length = (count.saturating_sub(next.load(Relaxed)) / (2 * threads)).clamp(1, 32);
            let first = next.fetch_add(length, Relaxed);
            for index in first..first + length {
                if index >= count || context.advance(label, done.load(Relaxed) as f64 / count as f64).is_err()
                {
                    return results;
                }
                results.push((index, work(index, &line)));
                done.fetch_add(1, Relaxed);
            }
        }
    };
    let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
    for (index, result) in (0..threads).into_par_iter().flat_map_iter(worker).collect::<Vec<_>>() {
        results[index] = Some(result);
    }
    results
}
