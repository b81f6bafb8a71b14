//! The `batch-queue` kind.

mod commands;
mod distributions;
mod means;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use queuelab::models::batch_queue::{BatchQueue, Service};

const LAWS: [Service; 4] =
    [Service::Exponential, Service::Erlang(3), Service::Erlang(40), Service::Deterministic];

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "found {found:e}, expected {expected:e}");
}

/// A queue whose batch of n takes `1 + slope * n`, at the given offered load.
fn linear(limit: usize, slope: f64, load: f64, service: Service) -> BatchQueue {
    let time = move |size: usize| 1.0 + slope * size as f64;
    BatchQueue::gated(load * limit as f64 / time(limit), (1..=limit).map(time)).service(service)
}

/// The times and the law of a gated queue with an arrival rate of one. The times need not rise.
fn random_queue() -> impl Strategy<Value = (Vec<f64>, Service)> {
    let shorter = prop::collection::vec(0.1..4.0, 0..7);
    (shorter, 0.05..0.85, prop::sample::select(&LAWS)).prop_map(|(mut times, load, service)| {
        times.push(load * (times.len() + 1) as f64);
        (times, service)
    })
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
