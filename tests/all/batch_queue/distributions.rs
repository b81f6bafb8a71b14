//! Distributions and percentiles against closed forms and the means.

use proptest::prelude::*;
use queuelab::ErrorKind;
use queuelab::models::batch_queue::{BatchQueue, Service};

use super::{LAWS, assert_close, linear, random_queue, seeded};

#[test]
fn the_mm1_queue_has_exponential_delays_and_geometric_lengths() {
    for load in [1e-6, 0.5, 0.9999] {
        for queue in [BatchQueue::gated(load, [1.0]), BatchQueue::exhaustive(load, 1, 1.0)] {
            let solution = queue.solve().unwrap();
            for share in [0.001, 0.5, 0.99, 0.999_999] {
                let response = -f64::ln_1p(-share) / (1.0 - load);
                assert_close(solution.response_time_percentile(share).unwrap(), response, 1e-7);
                let waiting = (response + load.ln() / (1.0 - load)).max(0.0);
                assert_close(solution.waiting_time_percentile(share).unwrap(), waiting, 1e-7);
            }
            let lengths = solution.in_system_distribution().unwrap();
            for count in [0, 1, 30, 20_000] {
                assert_close(lengths.probability(count), (1.0 - load) * load.powi(count as i32), 1e-9);
            }
            assert_eq!(lengths.percentile(0.95), (0.05f64.ln() / load.ln()) as usize);
        }
    }
}

#[test]
fn the_md1_wait_follows_erlangs_formula() {
    let (load, queue) = (0.7, BatchQueue::gated(0.7, [1.0]).service(Service::Deterministic));
    let solution = queue.solve().unwrap();
    for time in [0.0, 0.4, 1.0, 1.5, 2.0, 5.3] {
        let term = |k: i32| {
            let x: f64 = load * (f64::from(k) - time);
            x.powi(k) * (-x).exp() / (1..=k).map(f64::from).product::<f64>()
        };
        let within = (1.0 - load) * (0..=time as i32).map(term).sum::<f64>();
        assert_close(solution.waiting_time_exceeds(time).unwrap(), 1.0 - within, 1e-11);
    }
    // Those who find the server idle all take exactly one service time.
    assert_close(solution.response_time_percentile(0.2).unwrap(), 1.0, 1e-11);
}

/// The integral of a tail from 0 to `end`, by a three-point Gauss rule on `steps` equal pieces.
fn area(end: f64, steps: u32, tail: impl Fn(f64) -> f64) -> f64 {
    let (width, offset) = (end / f64::from(steps), 0.15f64.sqrt());
    let rule = [(0.5 - offset, 5.0), (0.5, 8.0), (0.5 + offset, 5.0)];
    let piece =
        |step| rule.iter().map(|(node, weight)| weight * tail((f64::from(step) + node) * width)).sum::<f64>();
    (0..steps).map(piece).sum::<f64>() * width / 18.0
}

/// The jumps and corners of deterministic service all fall on multiples of a half here.
#[test]
fn the_tails_of_the_delays_integrate_to_their_means() {
    for service in LAWS {
        for times in [vec![0.5, 1.0], vec![4.0, 0.5, 1.0, 2.0]] {
            let solution = BatchQueue::gated(0.9, times).service(service).solve().unwrap();
            let end = solution.response_time_percentile(1.0 - 1e-9).unwrap().ceil();
            let steps = end as u32 * if service == Service::Deterministic { 4 } else { 12 };
            let response = area(end, steps, |time| solution.response_time_exceeds(time).unwrap());
            assert_close(response, solution.response_time(), 1e-6);
            let waiting = area(end, steps, |time| solution.waiting_time_exceeds(time).unwrap());
            assert_close(waiting, solution.waiting_time(), 1e-6);
        }
    }
}

#[test]
fn delays_are_exponential_in_heavy_traffic() {
    for service in LAWS {
        let solution = linear(40, 0.1, 0.999_999, service).solve().unwrap();
        let p99 = solution.waiting_time() * 100f64.ln();
        assert_close(solution.waiting_time_percentile(0.99).unwrap(), p99, 1e-4);
        assert_close(solution.response_time_percentile(0.99).unwrap(), p99, 1e-3);
        let lengths = solution.in_queue_distribution().unwrap();
        assert_close(lengths.percentile(0.99) as f64, solution.in_queue() * 100f64.ln(), 1e-4);
    }
}

#[test]
fn a_percentile_past_the_accuracy_of_the_tail_is_refused() {
    let solution = BatchQueue::gated(0.5, [1.0]).solve().unwrap();
    assert_eq!(solution.response_time_percentile(1.0 - 1e-13).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(solution.response_time_percentile(99.0).unwrap_err().kind(), ErrorKind::Input);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn lengths_sum_to_one_and_have_the_right_means((times, service) in random_queue()) {
        let solution = BatchQueue::gated(1.0, times).service(service).solve().unwrap();
        for (lengths, mean) in [
            (solution.in_system_distribution().unwrap(), solution.in_system()),
            (solution.in_queue_distribution().unwrap(), solution.in_queue()),
            (solution.batch_size_distribution(), solution.batch_size()),
        ] {
            assert_close(lengths.at_least(0), 1.0, 1e-10);
            assert_close(lengths.mean(), mean, 1e-10);
        }
    }
}
