//! Means against closed forms, a truncated chain and the simulation.

use proptest::prelude::*;
use queuelab::ErrorKind;
use queuelab::markov::gth;
use queuelab::models::batch_queue::{BatchQueue, Service};
use queuelab::nalgebra::DMatrix;
use queuelab::sim::Plan;

use super::{LAWS, assert_close, linear, random_queue, seeded};

#[test]
fn batches_of_one_give_the_pollaczek_khinchine_formula() {
    for (service, variability) in LAWS.into_iter().zip([1.0, 1.0 / 3.0, 1.0 / 40.0, 0.0]) {
        for load in [1e-12, 0.5, 0.9999] {
            let solution = BatchQueue::gated(load, [1.0]).service(service).solve().unwrap();
            let in_queue = load * load * (1.0 + variability) / (2.0 * (1.0 - load));
            assert_close(solution.in_queue(), in_queue, 1e-11);
            assert_close(solution.in_system(), in_queue + load, 1e-11);
            assert_close(solution.idle_probability(), 1.0 - load, 1e-11);
            assert_close(solution.batch_size(), 1.0, 1e-14);
        }
    }
}

/// With one exponential time, the number waiting at a batch's end is geometric with the bulk root.
#[test]
fn one_exponential_time_has_a_closed_form_at_any_size_and_load() {
    for (limit, load) in [(2, 0.5), (4, 0.9999), (1000, 0.8), (1000, 0.9999), (20_000, 0.5)] {
        let queue = linear(limit, 0.0, load, Service::Exponential);
        let (rate, bulk) = (load * limit as f64, BatchQueue::exhaustive(load * limit as f64, limit, 1.0));
        let waiting = bulk.solve().unwrap().in_system();
        let empty = 1.0 / (1.0 + waiting);
        let (x, solution) = (1.0 / waiting, queue.solve().unwrap());
        assert_close(-(-(limit as f64) * x.ln_1p()).exp_m1() / x, rate, 1e-12);
        assert_close(solution.idle_probability(), empty / (empty + rate), 1e-9);
        assert_close(solution.in_queue(), waiting * rate / (empty + rate), 1e-9);
    }
}

/// The law of the number waiting when a batch ends, from a chain that is cut off at `room`.
fn truncated(times: &[f64], service: Service, room: usize) -> Vec<f64> {
    let mut matrix = DMatrix::zeros(room, room);
    for waiting in 0..room {
        let size = waiting.clamp(1, times.len());
        let (mean, left) = (times[size - 1], waiting.saturating_sub(size));
        let phases = match service {
            Service::Exponential => 1.0,
            Service::Erlang(phases) => phases as f64,
            _ => 1e18,
        };
        let mut term = (-phases * (mean / phases).ln_1p()).exp();
        for (count, next) in (left..room).enumerate() {
            matrix[(waiting, next)] = term;
            term *= (count as f64 + phases) / (count as f64 + 1.0) * mean / (mean + phases);
        }
    }
    gth(&matrix).unwrap().iter().copied().collect()
}

#[test]
fn tiny_probabilities_keep_their_relative_accuracy() {
    let times: Vec<f64> = (1..=150).map(|size| 100.0 + 0.1 * f64::from(size)).collect();
    let expected = truncated(&times, Service::Deterministic, 500);
    let solution = BatchQueue::gated(1.0, times).service(Service::Deterministic).solve().unwrap();
    assert!(expected[0] < 1e-45);
    assert_close(solution.idle_probability() * solution.batch_size(), expected[0], 1e-10);
    let sizes = solution.batch_size_distribution();
    (2..150).for_each(|size| assert_close(sizes.probability(size), expected[size], 1e-10));
}

/// Nearly every batch is then full, and the queue is that of a fluid with Gaussian noise.
#[test]
fn a_large_queue_near_overload_meets_the_heavy_traffic_limit() {
    for (service, variance) in [(Service::Erlang(3), 1e3 + 1e6 / 3.0), (Service::Deterministic, 1e3)] {
        let solution = linear(1000, 0.002, 1.0 - 1e-7, service).solve().unwrap();
        assert_close(solution.in_queue(), variance / (2.0 * 1e-4), 2e-4);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_infinite_queue_is_the_limit_of_truncated_ones((times, service) in random_queue()) {
        let law = truncated(&times, service, 700);
        let solution = BatchQueue::gated(1.0, times.clone()).service(service).solve().unwrap();
        let size: f64 = law.iter().enumerate().map(|(waiting, share)| share * waiting.clamp(1, times.len()) as f64).sum();
        assert_close(solution.batch_size(), size, 1e-9);
        assert_close(solution.idle_probability(), law[0] / size, 1e-9);
        // Those who leave the queue take it past a level as often as those who join it.
        let lengths = solution.in_queue_distribution().unwrap();
        for count in [1, 2, 9, 40] {
            assert_close(lengths.probability(count), law[count + 1..=count + times.len()].iter().sum::<f64>() / size, 1e-8);
        }
    }

    #[test]
    fn the_simulation_agrees_and_obeys_littles_law((times, service) in random_queue()) {
        assert_simulation_agrees(&BatchQueue::gated(2.0, times.iter().map(|time| time / 2.0)).service(service), 2.0);
    }
}

fn assert_simulation_agrees(queue: &BatchQueue, rate: f64) {
    let (exact, run) = (queue.solve().unwrap(), queue.simulate(&Plan::new().length(3e5 / rate)).unwrap());
    for (name, value) in [
        ("in_system", exact.in_system()),
        ("in_queue", exact.in_queue()),
        ("response_time", exact.response_time()),
        ("waiting_time", exact.waiting_time()),
        ("batch_size", exact.batch_size()),
        ("idle_probability", exact.idle_probability()),
    ] {
        let estimate = run.estimate(name).unwrap();
        assert!(
            (estimate.mean - value).abs() <= 2.0 * estimate.half_width + 1e-12,
            "{name}: {estimate:?}, {value}"
        );
    }
    let mean = |name| run.estimate(name).unwrap().mean;
    assert_close(mean("in_system"), rate * mean("response_time"), 0.01);
}

#[test]
fn the_partial_bulk_queue_has_its_textbook_root() {
    // 12(r + r²) = 20.
    let (queue, root) =
        (BatchQueue::exhaustive(20.0, 2, 1.0 / 12.0), ((1.0f64 + 20.0 / 3.0).sqrt() - 1.0) / 2.0);
    assert_close(queue.solve().unwrap().in_system(), root / (1.0 - root), 1e-13);
    assert_close(queue.published().unwrap().in_system, root / (1.0 - root), 1e-13);
    assert_simulation_agrees(&queue, 20.0);
}

#[test]
fn the_published_values_are_the_slides_closed_form_for_two() {
    for (rate, times) in [(1.0f64, [1.0, 1.0]), (1.0, [0.6, 0.9]), (0.2, [3.0, 0.5]), (7.9, [0.1, 0.25])] {
        let [one, two] = times.map(f64::recip);
        let root = ((1.0 + 4.0 * rate / two).sqrt() - 1.0) / 2.0;
        let c11 = two * (1.0 + root) * (rate + one) / (rate * rate);
        let c00 = (one * c11 + two) / rate;
        let p22 = 1.0 / (c00 + (rate + one) / one * c11 + 1.0 / (1.0 - root));
        let in_system = ((rate + one) / one).powi(2) * c11 * p22 + (2.0 - root) / (1.0 - root).powi(2) * p22;
        let published = BatchQueue::gated(rate, times).published().unwrap();
        assert_close(published.root, root, 1e-13);
        assert_close(published.idle_probability, c00 * p22, 1e-12);
        assert_close(published.in_system, in_system, 1e-12);
        assert_close(published.response_time, in_system / rate, 1e-12);
    }
}

#[test]
fn invalid_queues_are_refused() {
    let kind = |queue: BatchQueue| queue.solve().err().map(|error| error.kind());
    assert_eq!(kind(BatchQueue::gated(2.0, [1.0, 1.0])), Some(ErrorKind::Unstable));
    assert_eq!(kind(BatchQueue::gated(1.0 / 0.3, [0.1 + 0.2])), Some(ErrorKind::Unstable));
    assert_eq!(kind(BatchQueue::gated(f64::NAN, [1.0])), Some(ErrorKind::Input));
    assert_eq!(kind(BatchQueue::gated(0.1, [0.0, 1.0])), Some(ErrorKind::Input));
    assert_eq!(kind(BatchQueue::gated(0.1, [])), Some(ErrorKind::Limit));
    assert_eq!(kind(BatchQueue::gated(0.1, std::iter::repeat(1.0))), Some(ErrorKind::Limit));
    assert_eq!(kind(BatchQueue::gated(0.1, [1e300, 1.0])), Some(ErrorKind::Limit));
    assert_eq!(kind(BatchQueue::gated(0.1, [1.0]).service(Service::Erlang(0))), Some(ErrorKind::Limit));
    assert_eq!(
        kind(BatchQueue::exhaustive(0.1, 2, 1.0).service(Service::Deterministic)),
        Some(ErrorKind::Input)
    );
}
