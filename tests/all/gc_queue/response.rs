//! The response time against the tagged chain, written out in full.

use proptest::prelude::*;
use queuelab::models::gc_queue::{GcQueue, Mode};
use queuelab::nalgebra::{DMatrix, DVector, RowDVector};

use super::{queues, two_phases};
use crate::support::{assert_close, seeded};

/// The chain of state and ticks still to come, and where arriving data starts in it.
struct Tagged {
    start: RowDVector<f64>,
    rates: DMatrix<f64>,
}

impl Tagged {
    /// `is_published` counts the steps of the junk as the ticks.
    fn of(queue: &GcQueue, is_published: bool) -> Tagged {
        let (states, generator) = (queue.states().unwrap(), queue.generator().unwrap().to_dense());
        let (solution, count) = (queue.solve().unwrap(), states.len());
        let tick = queue.queue_levels as f64 * queue.service_rate / queue.memory;
        let ticks = DMatrix::from_fn(count, count, |from, to| match is_published {
            true if states[to].junk_level > states[from].junk_level => generator[(from, to)],
            false if from == to && states[from].mode == Mode::Service => tick,
            _ => 0.0,
        });
        let size = count * (queue.queue_levels - 1);
        let (mut start, mut rates) = (RowDVector::zeros(size), DMatrix::zeros(size, size));
        for first in (0..size).step_by(count) {
            rates.view_mut((first, first), (count, count)).copy_from(&(&generator - &ticks));
            if first > 0 {
                rates.view_mut((first, first - count), (count, count)).copy_from(&ticks);
            }
        }
        for (index, state) in states.iter().enumerate().filter(|(_, state)| state.queue_level > 0) {
            start[(state.queue_level - 1) * count + index] =
                solution.probabilities()[index] * queue.arrival_rates[state.phase] / solution.arrival_rate();
        }
        Tagged { start, rates }
    }

    fn mean_and_sd(&self) -> (f64, f64) {
        let factors = (-&self.rates).lu();
        let first = factors.solve(&DVector::repeat(self.start.len(), 1.0)).unwrap();
        let (mean, second) =
            ((&self.start * &first).x, 2.0 * (&self.start * factors.solve(&first).unwrap()).x);
        (mean, (second - mean * mean).sqrt())
    }

    fn above(&self, time: f64) -> f64 {
        (&self.start * (&self.rates * time).exp()).sum()
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn both_moments_match(queue in queues(1..3, 2..4)) {
        let solution = queue.solve().unwrap();
        let (right, published) = (Tagged::of(&queue, false).mean_and_sd(), Tagged::of(&queue, true).mean_and_sd());
        assert_close(solution.response_time().unwrap(), right.0, 1e-8);
        assert_close(solution.response_time_sd().unwrap(), right.1, 1e-8);
        assert_close(solution.response_time_published().unwrap(), published.0, 1e-8);
        assert_close(solution.response_time_sd_published().unwrap(), published.1, 1e-8);
    }
}

#[test]
fn percentiles_leave_the_right_share_above_them() {
    for gc_rate in [30.0, 200.0, 60_000.0] {
        let mut queue = two_phases().with_grid(2, 4);
        queue.gc_rate = gc_rate;
        let (solution, tagged) = (queue.solve().unwrap(), Tagged::of(&queue, false));
        for share_of_waiting in [0.97, 0.5, 0.1, 0.001] {
            let tail = share_of_waiting * tagged.start.sum();
            assert_close(tagged.above(solution.response_time_percentile(1.0 - tail).unwrap()), tail, 1e-6);
        }
        assert_eq!(solution.response_time_percentile(0.99 - tagged.start.sum()).unwrap(), 0.0);
    }
}

#[test]
fn a_wide_grid_gives_the_moments_of_its_phases_merged() {
    // Splitting a phase into like ones changes no measure, but takes the iterative methods.
    let narrow = two_phases().with_grid(14, 56);
    let split = [[0.0, 0.25, 0.25], [2.0, 0.0, 1.0], [2.0, 1.0, 0.0]];
    let (wide, narrow) =
        (narrow.clone().with_arrivals(&[2.0, 18.0, 18.0], &split).solve().unwrap(), narrow.solve().unwrap());
    assert_close(wide.response_time_sd().unwrap(), narrow.response_time_sd().unwrap(), 1e-9);
    assert_close(
        wide.response_time_percentile(0.95).unwrap(),
        narrow.response_time_percentile(0.95).unwrap(),
        1e-7,
    );
}
